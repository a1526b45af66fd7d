"""Each calculation on a binary, against the others and against identities."""

import json
import pickle

import numpy as np
import pytest
from support import close

import jaxeos as je

GAS = je.PengRobinson(["methane", "n-butane"], kij=0.02)
WET = je.PengRobinson(["water", "n-hexane"], kij=0.4)
AZEOTROPIC = je.PengRobinson(["CO2", "ethane"], kij=0.13)
Z = np.array([0.8, 0.2])
pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning", "ignore::jaxeos.RangeWarning")


def in_equilibrium(result):
    close(result.liquid.fugacity, result.vapor.fugacity, 1e-10)
    assert np.all(np.abs(np.log(result.liquid.V / result.vapor.V)) > 1e-4)


def test_the_flash_splits_exactly_between_the_dew_points():
    lower, upper = (je.dew_point(GAS, Z, T=310.0, branch=branch) for branch in ("lower", "upper"))
    assert lower.P == je.dew_point(GAS, Z, T=310.0).P < upper.P
    P = np.outer([lower.P, upper.P], [1 - 1e-7, 1 + 1e-7]).ravel()
    assert je.flash(GAS, Z, T=310.0, P=P).n_phases.tolist() == [1, 2, 2, 1]
    assert je.stability(GAS, Z, T=310.0, P=P).stable.tolist() == [True, False, False, True]
    in_equilibrium(upper)


def test_points_exist_right_up_to_the_special_points_and_not_beyond():
    curve, near = je.envelope(GAS, Z), np.array([1 - 1e-9, 1 + 1e-9])
    none = [je.Status.OK, je.Status.NO_SOLUTION]
    assert je.dew_point(GAS, Z, T=curve.cricondentherm.T * near).status.tolist() == none
    assert je.dew_point(GAS, Z, P=curve.cricondenbar.P * near).status.tolist() == none
    close_by = je.bubble_point(GAS, Z, T=curve.critical.T * np.array([1 - 1e-6, 1 + 1e-6]))
    assert close_by.status.tolist() == none
    close(close_by.P[0], curve.critical.P, 1e-5)
    close(je.critical_point(GAS, Z).P, curve.critical.P, 1e-11)


def test_four_dew_points_at_one_temperature():
    z = [0.9985, 0.0015]
    model = GAS.replace(kij=0.0)
    curve = je.envelope(model, z)
    dew = np.asarray(curve.T)[np.asarray(curve.vapor_fraction) == 1]
    turns = dew[1:-1][np.diff(np.sign(np.diff(dew))) != 0]
    T = (turns[1] + turns[2]) / 2
    lower, upper = (je.dew_point(model, z, T=T, branch=branch).P for branch in ("lower", "upper"))
    P = np.append(np.linspace(lower * 0.99, 4.4e6, 50), np.linspace(4.4e6, 4.8e6, 400))
    two = np.asarray(je.flash(model, z, T=T, P=P).n_phases) == 2
    assert P[two].min() > lower > P[0]
    assert 0 < upper - P[two].max() < 1100


def test_every_kind_of_flash_finds_the_same_state():
    T, P = np.meshgrid([120.0, 200.0, 285.0, 320.0, 500.0], [1e5, 3e6, 1.35e7])
    flash = je.flash(GAS, Z, T=T, P=P)
    assert flash.ok.all()
    beta, two = np.asarray(flash.vapor_fraction), np.asarray(flash.n_phases) == 2
    close(flash.x + beta[..., None] * (flash.y - flash.x), np.broadcast_to(Z, flash.x.shape), 1e-13)
    assert set(beta[~two]) == {0.0, 1.0}
    for name in "HS":
        back = je.flash(GAS, Z, P=P, **{name: getattr(flash, name)})
        close(back.T, T, 1e-10)
        close(back.vapor_fraction, beta, 1e-7)
    ordinary = two & (P < 1e7)
    close(je.flash(GAS, Z, P=P[ordinary], vapor_fraction=beta[ordinary]).T, T[ordinary])
    close(je.flash(GAS, Z, T=T[ordinary], vapor_fraction=beta[ordinary]).P, P[ordinary])


def test_a_large_batch_answers_in_the_order_asked():
    random = np.random.default_rng(0)
    z, T, P = random.dirichlet([4, 2], 700), random.uniform(200, 380, 700), random.uniform(1e5, 1.2e7, 700)
    T[[3, 500]], P[40] = np.nan, -1.0
    for call, conditions in (je.flash, {"T": T, "P": P}), (je.bubble_point, {"T": T}):
        whole = call(GAS, z, **conditions)
        assert len(set(whole.status.tolist())) > 1
        for rows in np.split(np.arange(700), 7):
            part = call(GAS, z[rows], **{name: values[rows] for name, values in conditions.items()})
            np.testing.assert_array_equal(whole.status[rows], part.status)
            for name in "P", "x", "y":
                np.testing.assert_allclose(getattr(whole, name)[rows], getattr(part, name), rtol=1e-10)


def test_one_phase_leaves_the_other_absent():
    flash = je.flash(GAS, Z, T=400.0, P=1e5)
    assert (flash.n_phases, flash.vapor_fraction, flash.vapor.phase) == (1, 1, je.Phase.VAPOR)
    close(flash.H, je.state(GAS, 400.0, 1e5, Z).H, 1e-13)
    assert np.isnan([flash.liquid.V, flash.liquid.H]).all()
    assert not flash.liquid.ok


@pytest.mark.parametrize("z", [[0, 1], [1e-12, 1], [1e-6, 1]])
def test_a_pure_or_nearly_pure_fluid_inside_its_dome(z):
    boiling = je.saturation(je.PengRobinson("n-butane"), P=[1e3, 1e6, 3.79e6])
    flash = je.flash(GAS, z, P=boiling.P, H=0.7 * boiling.liquid.H + 0.3 * boiling.vapor.H)
    close(flash.vapor_fraction, 0.3, 1e-9 + 1e3 * z[0])
    close(flash.T, boiling.T, 1e-10 + z[0])
    in_equilibrium(flash)


def test_a_pure_fluid_given_as_a_mixture():
    T = np.array([0.15, 0.7, 0.9999, 1.001]) * GAS.Tc[1]
    for call in (je.bubble_point, je.dew_point):
        point = call(GAS, [0, 1], T=T)
        close(point.P[:3], je.saturation(je.PengRobinson("n-butane"), T=T[:3]).P)
        assert point.status[3] == je.Status.NO_SOLUTION
    curve = je.envelope(GAS, [0, 1])
    close([curve.critical.T, curve.cricondenbar.P], [GAS.Tc[1], GAS.Pc[1]], 1e-11)


def test_two_liquids_and_a_liquid_that_would_split():
    flash = je.flash(WET, [0.5, 0.5], T=300.0, P=1e6)
    assert (flash.status, flash.liquid.phase, flash.vapor.phase) == (0, je.Phase.LIQUID, je.Phase.LIQUID)
    in_equilibrium(flash)
    point = je.bubble_point(WET, [0.05, 0.95], T=330.0)
    assert point.status == je.Status.UNSTABLE
    in_equilibrium(point)


def test_the_dew_point_is_that_of_the_liquid_which_forms_first():
    z = np.stack([np.linspace(0.05, 0.6, 12), np.linspace(0.95, 0.4, 12)], 1)
    point = je.dew_point(WET, z, P=1e5)
    assert point.ok.all()
    assert je.stability(WET, z, T=point.T + 1e-4, P=1e5).stable.all()
    assert point.x[0, 0] < 0.1 < 0.9 < point.x[-1, 0]


def test_a_third_phase():
    model = je.PengRobinson(["water", "methane", "n-decane", "ethane", "propane"])
    flash = je.flash(model, [0.3, 0.3, 0.4, 0, 0], T=300.0, P=1e6)
    assert flash.status == je.Status.MORE_PHASES
    in_equilibrium(flash)


def test_a_line_of_constant_vapour_fraction():
    for beta in (0.0, 0.3, 0.5, 1.0):
        line = je.envelope(GAS, Z, vapor_fraction=beta)
        close(line.x + beta * (line.y - line.x), np.broadcast_to(Z, line.x.shape), 1e-8)
        close([line.T[-1], line.P[-1]], [line.critical.T, line.critical.P], 1e-12)
        if 0 < beta < 1:
            close(je.flash(GAS, Z, T=line.T[:-4], P=line.P[:-4]).vapor_fraction, beta, 1e-7)


@pytest.mark.parametrize(
    ("model", "given", "critical", "azeotropes"),
    [
        (GAS, {"T": 300.0}, 1, 0),
        (GAS, {"P": 1e5}, 0, 0),
        (GAS, {"P": 80e5}, 2, 0),
        (AZEOTROPIC, {"P": 20e5}, 1, 1),
        (AZEOTROPIC, {"T": 295.0}, 2, 0),
    ],
)
def test_binary_diagrams(model, given, critical, azeotropes):
    diagram = (je.pxy if "T" in given else je.txy)(model, **given)
    assert (len(diagram.critical_points), len(diagram.azeotropes)) == (critical, azeotropes)
    x, y, T, P = (np.asarray(getattr(diagram, name)) for name in "xyTP")
    assert np.abs(np.diff(x))[np.diff(diagram.piece) == 0].max() < 0.06
    apart = np.asarray(diagram.ok) & (np.abs(x - y) > 0.02)
    middle = (x + y)[apart] / 2
    close(je.flash(model, np.c_[middle, 1 - middle], T=T[apart], P=P[apart]).x[:, 0], x[apart], 1e-7)
    for point in (point for point in diagram.critical_points if point.T > 200):  # Colder is of two liquids.
        exact = je.critical_point(model, [point.x, 1 - point.x])
        close([point.T, point.P], [exact.T, exact.P], 1e-11)
    for point in diagram.azeotropes:
        close(je.bubble_point(model, [point.x, 1 - point.x], **given).y[0], point.x, 1e-8)


def test_a_liquid_liquid_region_is_marked():
    model = je.PengRobinson(["methanol", "n-hexane"], kij=0.05)
    diagram = je.pxy(model, T=300.0)
    low, high = sorted(
        float(phase[0]) for f in [je.flash(model, [0.6, 0.4], 300.0, 4e4)] for phase in (f.x, f.y)
    )
    boils = ~diagram.two_liquids & ~np.isclose(diagram.P, diagram.three_phase[0].P, rtol=1e-9)
    np.testing.assert_array_equal(
        (diagram.status == je.Status.UNSTABLE)[boils], ((low < diagram.x) & (diagram.x < high))[boils]
    )
    assert diagram.azeotropes == ()
    immiscible = je.txy(WET, P=1e5)
    assert immiscible.T[immiscible.ok & ~immiscible.two_liquids].min() > 330


def test_no_answer_is_told_from_bad_input():
    flash = je.flash(GAS, [Z, Z, Z, [-1, 1]], P=1e5, H=[1e12, -1e7, np.nan, 0.0])
    assert flash.status.tolist() == [1, 1, 3, 3]
    assert np.isnan([flash.T, flash.vapor_fraction]).all()
    assert je.txy(GAS, P=300e5).status.tolist() == [je.Status.NO_SOLUTION]
    assert je.bubble_point(GAS, Z, T=[]).P.shape == (0,)


def test_a_guess_changes_no_answer():
    far, upper = je.flash(GAS, Z, T=150.0, P=1e5), je.dew_point(GAS, Z, T=310.0, branch="upper")
    for guess in (far, upper):
        close(je.dew_point(GAS, Z, T=310.0, guess=guess).P, je.dew_point(GAS, Z, T=310.0).P)
        close(je.flash(GAS, Z, 250.0, 3e6, guess=guess).x, je.flash(GAS, Z, 250.0, 3e6).x)
    test = je.stability(GAS, Z, 250.0, 3e6)
    close(je.stability(GAS, Z, 250.0, 3e6, guess=test).trial, test.trial)
    curve = je.envelope(GAS, Z)
    close(je.envelope(GAS, Z, guess=curve).critical.T, je.critical_point(GAS, Z, guess=curve.critical).T)


def test_results_print_and_serialise():
    results = [je.flash(GAS, Z, 250.0, 3e6), je.stability(GAS, Z, 250.0, 3e6), je.envelope(GAS, Z)]
    for result in [*results, je.pxy(GAS, 300.0), je.dew_point(GAS, Z, T=250.0)]:
        assert "methane + n-butane" in repr(result)
        assert json.loads(json.dumps(result.to_dict()))["T"] == result.T.tolist()
        close(pickle.loads(pickle.dumps(result)).P, result.P, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: je.bubble_point(GAS, Z, T=250.0, P=1e5), "exactly one of T and P"),
        (lambda: je.dew_point(GAS, Z, T=250.0, branch="middle"), "branch must be"),
        (lambda: je.dew_point(GAS, Z, T=250.0, guess=3e6), "guess must be an earlier result"),
        (lambda: je.flash(GAS, Z, T=250.0, H=0.0), "was given T and H"),
        (lambda: je.flash(GAS, Z, T=250.0, vapor_fraction=1.5), "from 0 to 1"),
        (lambda: je.stability(GAS, Z, T=250.0), "P must be"),
        (lambda: je.envelope(GAS, [Z, Z]), "one feed"),
        (lambda: je.pxy(je.PengRobinson(["C1", "C2", "C3"]), T=250.0), "two components, not 3"),
        (lambda: je.txy(GAS, P=[1e5, 2e5]), "one P at a time"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(je.InputError, match=message):
        call()
