"""Bubble points, dew points and envelopes of feeds whose boundary has several families."""

import json

import boundaries
import jax
import numpy as np
import pytest
from support import close, difference, failing_case, model_of, padded

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning", "ignore::jaxeos.RangeWarning")
WET_CO2 = model_of(failing_case("wet-co2-dense-dew"))
DAMP = [0.999, 0.001]


def feed_of(name):
    case = failing_case(name)
    case = padded(case) if case["eos"] == "PR" else case
    return model_of(case), case["z"], case


@pytest.mark.parametrize("name", ["pe-hexane-bubble", "pp-propylene-bubble"])
def test_a_polymer_solution_boils_though_it_also_demixes(name):
    model, z, case = feed_of(name)
    for branch in None, "lower", "upper":
        point = je.bubble_point(model, z, T=case["T"], branch=branch)
        assert (point.status, point.vapor.phase) == (je.Status.OK, je.Phase.VAPOR)
        close(point.P, case["expected"]["P"], 1e-7)
        assert point.y[1] < 1e-300
    for branch in None, "lower":
        close(je.bubble_point(model, z, P=point.P, branch=branch).T, case["T"])


def test_the_slope_of_a_polymer_solutions_bubble_pressure():
    model, z, case = feed_of("pp-propylene-bubble")

    def pressure(T):
        return je.bubble_point(model, z, T=T).P

    close(jax.grad(pressure)(case["T"]), difference(pressure, case["T"], 0.01), 1e-7)


@pytest.mark.parametrize("name", ["wet-gas-heptane-dew", "wet-co2-dense-dew"])
def test_a_dew_point_of_a_second_family(name):
    model, z, case = feed_of(name)
    point = je.dew_point(model, z, P=case["P"])
    assert point.ok
    close(point.T, case["expected"]["T"])
    close(point.x[: len(case["expected"]["x"])], case["expected"]["x"], 1e-7)
    others = [je.dew_point(model, z, T=point.T, branch=branch).P for branch in ("lower", "upper")]
    assert others[0] < case["P"] * (1 + 1e-7) and others[1] > case["P"] * (1 - 1e-7)


def test_no_dew_point_where_the_feed_is_stable_at_every_pressure():
    assert je.dew_point(WET_CO2, DAMP, T=400.0).status == je.Status.NO_SOLUTION


def test_the_first_of_three_dew_points_of_a_dense_gas():
    model, z = boundaries.make_feed(2, 134)
    usual, lower, upper = (je.dew_point(model, z, P=8.925e6, branch=b).T for b in (None, "lower", "upper"))
    close(usual, upper)
    assert lower < upper - 10


def test_a_cold_split_of_the_liquid_is_not_the_lower_dew_point():
    model, z = je.PengRobinson(["methane", "n-butane"], kij=0.04), [0.8, 0.2]
    curve = je.envelope(model, z)
    assert len(curve.ends) > 1
    close(je.dew_point(model, z, P=30e5, branch="lower").T, je.dew_point(model, z, P=30e5).T)


@pytest.mark.parametrize("name", ["helium-trace-bubble-side", "helium-nitrogen-bubble-side"])
def test_a_trace_of_helium_keeps_the_bubble_side(name):
    model, z, case = feed_of(name)
    dew, *bubbles = case["expected"]["stable_points"]
    for fraction, points in (None, [dew, *bubbles]), (0.0, bubbles), (1.0, [dew]):
        curve = je.envelope(model, z, vapor_fraction=fraction)
        places, ok = np.log(np.c_[curve.T, curve.P]), np.asarray(curve.ok)
        joined = ok[:-1] & ok[1:] & (np.diff(curve.piece) == 0)
        drawn = np.linspace(places[:-1][joined], places[1:][joined], 100)
        for point in points:
            assert np.abs(drawn - np.log([point["T"], point["P"]])).max(-1).min() < 0.01


def test_two_phases_are_incipient_at_a_three_phase_point():
    curve = je.envelope(WET_CO2, DAMP)
    assert len(curve.three_phase) == 2 and len(curve.ends) == 3 and not curve.closed
    close(curve.critical.T, je.critical_point(WET_CO2, DAMP).T)
    for point in curve.three_phase:
        (rows,) = np.nonzero(np.isclose(curve.P, point.P, rtol=1e-9) & curve.ok)
        phases = np.unique(np.vstack([curve.x[rows], curve.y[rows]]).round(13), axis=0)
        fugacity = je.state(WET_CO2, point.T, point.P, phases).fugacity
        assert (len(rows), len(phases)) == (2, 3)
        close(fugacity, fugacity[np.zeros(3, int)], 1e-7)
    assert len(json.loads(json.dumps(curve.to_dict()))["three_phase"]) == 2
    assert "three_phase" in repr(curve)


def test_the_derivative_of_a_three_phase_point():
    def temperature(water):
        return je.envelope(WET_CO2, jax.numpy.array([1 - water, water])).three_phase[0].T

    close(jax.grad(temperature)(0.001), difference(temperature, 0.001, 1e-6), 1e-6)


def test_a_line_of_constant_vapour_fraction_marks_its_third_phase():
    line = je.envelope(WET_CO2, DAMP, vapor_fraction=0.5)
    (point,) = line.three_phase
    flashes = je.flash(WET_CO2, DAMP, T=point.T + np.array([-0.01, 0.01]), vapor_fraction=0.5)
    assert flashes.status.tolist() == [je.Status.MORE_PHASES, je.Status.OK]


def test_a_split_too_cold_to_be_searched_for_is_mentioned():
    (end,) = je.envelope(je.PengRobinson(["methane", "n-butane"], kij=0.02), [0.8, 0.2]).ends
    assert "also splits below 71.2 K" in end


def test_a_part_of_the_check_against_a_grid():
    tally, faults = boundaries.check(0, range(10), saft=False)
    assert faults == []
    assert tally["Three-phase points"] > 2 and tally["Changes of stability"] > 500


def test_the_figure_marks_every_piece():
    curve = je.envelope(WET_CO2, DAMP)
    ax = je.plot(curve, pytest.importorskip("matplotlib.figure").Figure().subplots())
    lines = {line.get_gid(): line.get_xydata() for line in ax.get_lines()}
    close(lines["three phases"], [(point.T, point.P) for point in curve.three_phase])
    assert {"bubble points", "dew points", "two liquids"} < lines.keys()
    assert curve.critical.P < ax.get_ylim()[1] < 1e8
