"""Charts: their lines against flashes and saturation, their figures, and the user's states on them."""

import itertools
import json
import warnings

import jax
import numpy as np
import pandas
import pytest
from matplotlib import pyplot
from support import close

import jaxeos as je
from jaxeos.cli import main
from jaxeos.figures.drawing import feed_label

pytestmark = pytest.mark.filterwarnings("error::jaxeos.JaxeosWarning")

PROPANE = je.PengRobinson("propane")
BLEND, Z = je.PengRobinson(["propane", "n-pentane"]), [0.6, 0.4]
KINDS = ["PH", "TS", "HS", "PV"]


@pytest.fixture(autouse=True)
def _no_figures_left():
    yield
    pyplot.close("all")


def drawn(ax, gid):
    return [line.get_xydata() for line in ax.get_lines() if line.get_gid() == gid]


def kinks(line):
    """The rows at which a line enters or leaves the dome."""
    wet, known = np.isfinite(line.vapor_fraction), np.isfinite(line.T)
    dry = np.pad(known & ~wet, 1)
    return np.flatnonzero(wet & (dry[:-2] | dry[2:]))


def check_lines(chart):
    """Each point has its line's value and lies in the ranges, and each kink is on the dome."""
    for line in chart.isolines:
        known = np.isfinite(line.T)
        scale = np.abs(chart.limits.get(line.quantity, 1.0)).max() * (line.quantity in "HS")
        close(getattr(line, line.quantity)[known], line.value, 1e-7, 1e-8 * scale)
        for name in "TP":
            low, high = chart.limits[name]
            values = getattr(line, name)[known]
            assert low * (1 - 1e-6) <= values.min() and values.max() <= high * (1 + 1e-6)
        fractions = line.vapor_fraction[kinks(line)]
        close(fractions, fractions.round(), 0, 1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_lines_of_a_pure_fluid_are_the_states_that_a_flash_finds(kind):
    chart = je.chart(PROPANE, kind)
    check_lines(chart)
    lines = [line for line in chart.isolines if line.quantity != "vapor_fraction"]
    T, P, V, H, S = (np.hstack([getattr(line, name) for line in lines]) for name in "TPVHS")
    found = je.flash(PROPANE, P=P, H=H * PROPANE.components.molar_mass[0])
    close(found.T, T, 1e-8)
    close(found.per_mass.V, V, 1e-6)
    close(found.per_mass.S, S, 0, 1e-4)


def test_an_isotherm_turns_exactly_at_the_saturated_phases():
    (line,) = je.chart(
        PROPANE, "PH", isolines={"T": 300.0, "S": [], "V": [], "vapor_fraction": []}, per_mass=False
    ).isolines
    boiling, rows = je.saturation(PROPANE, T=300.0), kinks(line)
    close(line.H[rows], [boiling.liquid.H, boiling.vapor.H], 1e-8)
    close(line.P[rows[0] : rows[1] + 1], boiling.P)


def test_an_isentrope_of_a_dry_fluid_crosses_the_dew_line_twice():
    pentane = je.PengRobinson("n-pentane")
    S = float(je.saturation(pentane, T=440.0).vapor.per_mass.S)
    (line,) = [x for x in je.chart(pentane, "TS", isolines={"S": S}).isolines if x.quantity == "S"]
    first, second = line.T[kinks(line)]
    close(first, 440.0, 1e-7)
    close(je.saturation(pentane, T=second).vapor.per_mass.S, S, 1e-7)
    assert second > 450.0


def test_the_dome_goes_over_the_critical_point():
    chart, point = je.chart(PROPANE, "PV"), je.critical_point(PROPANE)
    close([chart.critical.T, chart.critical.V], [point.T, point.per_mass.V])
    assert (np.diff(chart.dome.V) >= 0).all() and chart.dome.P.max() == chart.critical.P
    close(chart.dome.P[[0, -1]], chart.limits["P"][0], 1e-8)


def test_a_blend_glides_from_its_bubble_point_to_its_dew_point():
    chart = je.chart(BLEND, "PH", Z, isolines={"T": 350.0, "vapor_fraction": 0.5})
    check_lines(chart)
    line, ends = chart.isolines[0], (je.bubble_point, je.dew_point)
    close(line.P[kinks(line)], [point(BLEND, Z, T=350.0).P for point in ends], 1e-6)
    half = chart.isolines[-1]
    rows = half.T < chart.critical.T - 2
    found = je.flash(BLEND, Z, T=half.T[rows], P=half.P[rows])
    close(found.vapor_fraction, 0.5, 1e-6)
    close(found.per_mass.H, half.H[rows], 0, 0.1)
    assert np.isfinite(chart.dome.T).all()
    close(chart.dome.P[-1], chart.limits["P"][0], 1e-8)


def test_ranges_are_kept_and_temperatures_are_round_in_celsius():
    chart = je.chart(PROPANE, "PH", T=(233.15, 353.15), P=(1e5, 30e5), celsius=True)
    check_lines(chart)
    assert chart.critical is None and np.isnan(chart.dome.T).sum() == 1
    close([x.value for x in chart.isolines if x.quantity == "T"], 273.15 + np.arange(-40, 81, 10))
    assert not je.chart(PROPANE, "TS", T=(400.0, 500.0), P=(50e5, None)).dome.T.size


@pytest.mark.parametrize(
    ("options", "words"),
    [({"T": (None, 3000.0)}, "above 1000 K"), ({"isolines": {"S": [1e6, 2e6]}}, "S = 1e+06 or 1 more")],
)
def test_what_lies_outside_gets_one_warning(options, words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        je.chart(PROPANE, "PH", **options)
    assert len(caught) == 1 and words in str(caught[0].message)


def test_a_fluid_with_no_heat_capacity_has_its_chart_of_volumes():
    bare = je.PengRobinson(je.Component("bare", Tc=400.0, Pc=40e5, omega=0.1))
    assert {x.quantity for x in je.chart(bare, "PV", per_mass=False).isolines} == {"T", "vapor_fraction"}
    with pytest.raises(je.InputError, match="per_mass=False"):
        je.chart(bare, "PV")
    with pytest.raises(je.InputError, match="needs cp_ideal"):
        je.chart(bare, "PH", per_mass=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "PT"}, "no chart of the kind 'PT'"),
        ({"kind": None}, "no chart of the kind None"),
        ({"T": 300.0}, "T must be a range"),
        ({"P": (2e5, 1e5)}, "P must be a range"),
        ({"isolines": {"G": [1.0]}}, "isolines must be a dict"),
        ({"isolines": {"V": [-1.0]}}, "V must be positive"),
        ({"isolines": {"T": np.arange(200.0, 400.0)}}, "the limit is 100"),
        ({"T": (1.0, 1e300)}, "within 0.001 to 100000 K"),
        ({"per_mass": "molar"}, "True or False"),
        ({"z": [[1.0], [1.0]]}, "one feed"),
    ],
)
def test_bad_input_gets_a_sentence(options, words):
    with pytest.raises(je.InputError, match=words):
        je.chart(PROPANE, **options)


def check_labels(ax):
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.get_points())
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
    return len(boxes)


@pytest.mark.parametrize(
    ("kind", "scales"), [("p-h", "linear log"), ("Ts", "linear linear"), ("P–v", "log log")]
)
def test_labels_keep_apart_and_inside_the_frame(kind, scales):
    chart = je.chart(PROPANE, kind)
    ax = je.plot(chart)
    assert f"{ax.get_xscale()} {ax.get_yscale()}" == scales
    assert check_labels(ax) >= 0.9 * len(chart.isolines)
    ax.figure.set_size_inches(5, 4)
    ax.set_ylim(np.mean(ax.get_ylim()) / 1.2, None)
    assert check_labels(ax) > 3


def test_a_cycle_follows_the_isolines_that_its_states_share():
    suction, liquid = je.saturation(PROPANE, T=260.0).vapor, je.saturation(PROPANE, T=320.0).liquid
    hot, cold = je.state(PROPANE, T=350.0, P=liquid.P), je.flash(PROPANE, P=suction.P, H=liquid.H)
    states = {"$1": suction, "_2 $x^$": hot, "3\n": liquid, 4: cold}
    chart = je.chart(PROPANE, "TS").with_path(states, closed=True, label="_$\\bad$")
    steps = chart.paths[0].steps
    assert [step.quantity for step in steps] == [None, "P", "H", "P"]
    close(steps[1].S[kinks(steps[1])[0]], je.saturation(PROPANE, T=320.0).vapor.per_mass.S, 1e-7)
    ax = je.plot(chart)
    check_labels(ax)
    close(drawn(ax, "states")[0], [[s.per_mass.S, s.T] for s in states.values()])
    assert [text.get_text() for text in ax.texts if text.get_visible()][-4:] == ["$1", "_2 $x^$", "3 ", "4"]
    assert ax.get_legend().get_texts()[-1].get_text() == "_$\\bad$"
    assert json.loads(json.dumps(chart.to_dict()))["paths"][0]["labels"][3] == "4"


def test_states_as_data_are_marked_even_outside_the_ranges():
    with pytest.warns(je.FailedPointWarning):
        states = je.state(PROPANE, T=[300.0, -1.0, 700.0], P=1e5)
    chart = je.chart(PROPANE, "PH", per_mass=False)
    ax = je.plot(chart, data=states)
    close(drawn(ax, "states")[0][:, 0], np.asarray(states.H)[::2])
    assert ax.get_xlim()[1] > states.H[2] and not drawn(ax, "step")
    with pytest.raises(je.InputError, match="State 2 has no H and P"):
        chart.with_path(states)


def test_states_that_would_lie_in_the_wrong_place_are_refused():
    chart = je.chart(PROPANE, "PH")
    chart.with_states(je.state(BLEND, 300.0, 1e5, [1.0, 0.0]))
    for states, words in [
        (je.state(je.PengRobinson("ethane"), 300.0, 1e5), "is of ethane, and the chart is of propane"),
        (je.state(BLEND, 400.0, 1e5, Z), "is of 60% propane"),
        (je.saturation(PROPANE, T=300.0), "not a Saturation"),
        ([], "from 1 to 100,000 states"),
    ]:
        with pytest.raises(je.InputError, match=words):
            je.plot(chart, data=states)
    with pytest.raises(je.InputError, match="under jit"):
        jax.make_jaxpr(lambda omega: je.chart(PROPANE.replace(omega=omega)))(0.1)


def test_a_steam_chart_starts_at_the_triple_point_and_has_one_zero():
    chart = je.chart(je.Reference("water", zero="published"), "PH", isolines={"T": 450.0})
    assert chart.limits["T"][0] == chart.dome.T.min() == 273.16
    line = chart.isolines[0]
    close(line.H[kinks(line)], [749.161585e3, 2774.41078e3], 1e-8)  # IAPWS-95's check values at 450 K
    close(line.P[kinks(line)], 0.932203564e6, 1e-8)
    with pytest.raises(je.InputError, match="counts H from another zero"):
        chart.with_states(je.state(je.Reference("water"), 500.0, 1e5))


def test_a_blend_goes_by_its_name_at_its_own_composition():
    blend = je.Reference("R410A")
    assert feed_label(blend, np.asarray(blend.z)) == "R410A, reference"
    assert feed_label(blend, np.array([0.5, 0.5])) == "50% R32 + 50% R125, reference"


def test_the_command_writes_the_points_of_the_library(tmp_path, capsys):
    table = tmp_path / "chart.csv"
    assert main(["chart", "p-h", "propane", "--S", "-1kJ/kg/K", "--P-min", "1bar", "--csv", str(table)]) == 0
    assert "Lines of S: -1" in capsys.readouterr().out
    written = pandas.read_csv(table)
    frame = je.chart(PROPANE, "PH", P=(1e5, None), isolines={"S": -1e3}).to_frame()
    assert written["line"].tolist() == frame["line"].tolist()
    close(written["H (J/kg)"], frame["H"], 1e-8)
    assert main(["chart", "PT", "propane"]) == 2
    assert capsys.readouterr().err.count("\n") == 1
