"""Flashes with any number of phases, at every pair of specifications."""

import json
import pickle

import binaries
import boundaries
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, difference, failing_case, model_of, padded, records

import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning", "ignore::jaxeos.RangeWarning")

CASES = {case["id"]: case for case in records("multiphase.json")["cases"] if "flash" in case["task"]}
PAIRS = ["PH", "PS", "TV", "TS", "PV", "UV", "HS"]
WET = je.PengRobinson(["n-hexane", "water"], kij=0.48)
KIJ = np.zeros((5, 5))
KIJ[0, 1:] = KIJ[1:, 0] = [0.19, 0.48, 0.48, 0.48]
KIJ[1, 2:] = KIJ[2:, 1] = 0.1
WELL = je.PengRobinson(["water", "CO2", "methane", "propane", "n-decane"], kij=KIJ)
FEED = np.array([0.3, 0.05, 0.3, 0.1, 0.25])


def flash(model, z, **given):
    """With one `max_phases` for each number of components, since each compiles."""
    return je.flash(model, z, max_phases=3 if len(model.components) == 2 else 4, **given)


@pytest.mark.parametrize("name", CASES)
def test_reference_flashes(name):
    case, size = padded(CASES[name]), len(CASES[name]["z"])
    found = flash(model_of(case), case["z"], **{key: case[key] for key in case["task"][-2:]})
    expected = case["expected"]
    assert (found.status, found.n_phases) == (je.Status.OK, len(expected["phases"]))
    close([found.T, found.P], [expected["T"], expected["P"]], 1e-10)
    by_volume = np.argsort([phase.V for phase in found.phases[: found.n_phases]])
    for slot, phase in zip(by_volume, expected["phases"], strict=True):
        close([found.fractions[slot], found.phases[slot].V], [phase["fraction"], phase["V"]], 1e-8)
        close(found.compositions[slot, :size], phase["x"], 1e-8)


def test_the_fields_of_three_phases():
    drum = flash(WELL, FEED, T=np.array([320.0, 700.0, np.nan]), P=2e6)
    assert drum.n_phases.tolist() == [3, 1, 0]
    assert (drum.fractions.shape, drum.compositions.shape, len(drum.phases)) == ((3, 4), (3, 4, 5), 4)
    close(drum.fractions[0, :3] @ drum.compositions[0, :3], FEED, 1e-13)
    assert drum.fractions[1].tolist() == [1, 0, 0, 0]
    assert [int(phase.phase[0]) for phase in drum.phases] == [0, 0, 1, -1]
    assert np.isnan(drum.compositions[0, 3]).all()
    assert np.isnan([drum.phases[3].T[0], drum.phases[3].V[0], drum.phases[1].H[1]]).all()
    close([drum.x[0], drum.y[0]], drum.compositions[0, np.array([0, 2])], 0)
    close([drum.liquid.V[0], drum.vapor.V[0]], [drum.phases[0].V[0], drum.phases[2].V[0]], 0)
    close(drum.vapor_fraction[:2], [drum.fractions[0, 2], 1], 0)
    close(drum.U[:2], (drum.H - drum.P * drum.V)[:2], 1e-12)
    for phase in drum.phases[1:3]:
        close(phase.fugacity[0], drum.phases[0].fugacity[0], 1e-10)
    assert 0 < drum.x[0, 4] < 1e-25


def test_three_phases_print_and_serialise():
    drum = flash(WELL, FEED, T=320.0, P=2e6)
    assert "fractions" in repr(drum)
    assert json.loads(json.dumps(drum.to_dict()))["phases"][1]["V"] == drum.phases[1].V
    assert drum.to_frame()["phases[1].z[n-decane]"][0] == drum.compositions[1, 4]
    close(pickle.loads(pickle.dumps(drum)).y, drum.y, 0)
    assert "as 3 phases" in str(je.explain(drum))


@pytest.mark.parametrize("pair", PAIRS)
def test_each_pair_returns_the_flash_that_it_was_made_from(pair):
    random = np.random.default_rng(0)
    z = random.dirichlet(np.ones(5), 300) * (random.random((300, 5)) < 0.7) + [0, 0, 1e-9, 0, 0]
    made = flash(WELL, z, T=random.uniform(250, 600, 300), P=10 ** random.uniform(4, 7, 300))
    assert set(made.n_phases.tolist()) >= {1, 2, 3}
    given = {name: getattr(made, name) for name in pair}
    near = flash(WELL, z, T=made.T + 1, P=made.P * 1.01)
    for guess in (None, near, je.flash(WELL, FEED, T=400.0, P=1e5)):
        found = flash(WELL, z, **given, guess=guess)
        assert found.n_phases.tolist() == made.n_phases.tolist()
        close([found.T, found.P], [made.T, made.P], 1e-8)


@pytest.mark.parametrize("pair", [*PAIRS, ("T", "vapor_fraction"), ("P", "vapor_fraction")])
def test_where_T_and_P_do_not_fix_the_state(pair):
    line = flash(WET, [0.5, 0.5], P=np.array([1e3, 1e5, 3e6]), vapor_fraction=0.3)
    dome = flash(WET, [1, 0], T=np.array([0.4, 0.8, 0.9999]) * WET.Tc[0], vapor_fraction=0.3)
    for made, number in ((line, 3), (dome, 2)):
        found = flash(WET, made.z, **{name: getattr(made, name) for name in pair})
        assert (found.n_phases == number).all()
        close([found.T, found.P], [made.T, made.P], 1e-10)
        close(found.fractions, made.fractions, 1e-6)


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("hexane-water-ph-three", [0.4187, 0.1586, 0.4227]),
        ("hexane-water-fraction-three", [0.4420, 0.2580, 0.3]),
        ("propane-water-fraction-denied", [0.4993, 0.3007, 0.2]),
    ],
)
def test_a_specification_that_only_three_phases_meet(name, shares):
    case = failing_case(name) | {"cp_ideal": [[4.0]] * 2}
    given = {key: case[key] for key in ("P", "H", "vapor_fraction") if key in case}
    three, two = flash(model_of(case), case["z"], **given), je.flash(model_of(case), case["z"], **given)
    close(three.T, case["expected"]["T"])
    close(three.fractions, shares, 0, 6e-5)
    assert two.status == je.Status.MORE_PHASES
    assert "max_phases" in two.reason
    assert np.isnan([two.T, two.H, two.vapor_fraction, two.x[0]]).all()


def test_the_bubble_point_of_two_liquids():
    point = flash(WET, [[0.5, 0.5], [1e-6, 1]], P=1e5, vapor_fraction=0.0)
    assert point.n_phases.tolist() == [3, 3]
    close(point.vapor_fraction, 0, 0, 1e-15)
    close(point.T, failing_case("hexane-water-ph-three")["expected"]["T"])


def test_vapour_fractions_of_a_feed_rich_in_hydrogen():
    case = failing_case("h2-hexane-half-vapour")
    found = je.flash(model_of(case), case["z"], P=case["P"], vapor_fraction=0.5)
    for name, value in case["expected"].items():
        close(getattr(found, name), value)
    case = failing_case("h2-c1-fraction-none")
    assert je.flash(model_of(case), case["z"], T=150.0, vapor_fraction=0.5).status == je.Status.NO_SOLUTION


def test_a_polymer_under_its_monomer():
    case = failing_case("pp-propylene-flash")
    found = je.flash(model_of(case), case["z"], T=case["T"], P=case["P"])
    assert (found.status, found.liquid.phase, found.vapor.phase, found.y[1]) == (0, 0, 1, 0)
    close([*found.x, found.vapor_fraction], [*case["expected"]["x"], case["expected"]["vapor_fraction"]])


def test_polymer_solutions_lie_below_every_trial_phase():
    random, m = np.random.default_rng(0), np.array([2.6896, 50.0])
    components = [je.Component("solvent"), je.Component("chain")]

    def by_segments(share):
        moles = np.stack([1 - share, share], -1) / m
        return moles / moles.sum(-1, keepdims=True)

    for m[1] in (50.0, 1000.0):
        model = je.PCSAFT(components, m=m, sigma=[3.7729, 4.0217], epsilon_k=[231.2, 252.0], kij=0.01)
        z, trials = (
            by_segments(np.exp(random.uniform(-7, -0.1, 2000))),
            by_segments(np.geomspace(1e-4, 0.99, 60)),
        )
        T, P = random.uniform(400, 500, 2000), 10 ** random.uniform(4, 7.3, 2000)
        found = je.flash(model, z, T=T, P=P)
        assert found.ok.all()
        plane = np.log(found.x) + np.asarray(found.phases[0].ln_phi)
        ln_f = np.log(trials) + np.asarray(je.state(model, T[:, None], P[:, None], trials).ln_phi)
        assert (trials * (ln_f - plane[:, None])).sum(-1).min() > -1e-8


def test_the_shares_beside_a_critical_point_are_near_one_half():
    gas, z = je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2]
    critical = je.critical_point(gas, z)
    P = critical.P * (1 - np.array([3e-5, 1e-5, 3e-6]))
    for found in (je.flash(gas, z, T=critical.T, P=P), flash(gas, z, T=critical.T, P=P)):
        close(found.vapor_fraction, 0.5, 0.01)
        close(flash(gas, z, T=critical.T, V=found.V).P, P, 1e-9)


def test_the_middle_phase_beside_a_tricritical_point():
    model, x = binaries.binary(np.random.default_rng([0, 67])), np.linspace(0.005, 0.1, 400)
    at = {"T": 320.2569, "P": 6045980.46}
    found, trials = je.flash(model, [0.05, 0.95], **at), je.state(model, z=np.c_[x, 1 - x], **at)
    assert (trials.z * np.log(trials.fugacity / found.liquid.fugacity[None])).sum(1).min() > -1e-12


def test_a_shallow_split_into_two_liquids():
    """The trial phase is that of the envelope, 0.05 K away."""
    model, z = boundaries.make_feed(0, 94)
    trial = [0.72849786, 0.02825347, 0.02181977, 0.04893866, 0.17249024]
    feed, other = (je.state(model, 364.015, 1e9, x) for x in (z, trial))
    distance = other.z @ np.log(other.fugacity / feed.fugacity)
    assert je.stability(model, z, 364.015, 1e9).distance <= distance < 0


def test_a_vapour_fraction_beside_its_minimum():
    z = [0.4004, 0.2399, 0.0912, 0.2176, 0.0509]
    found = flash(WELL, z, T=428.64, vapor_fraction=0.556)
    assert found.n_phases == 3
    close(flash(WELL, z, T=found.T, P=found.P).vapor_fraction, 0.556)


def test_a_flash_at_T_and_P_can_start_a_scan():
    def heated(tank, _):
        return flash(WET, tank.z, U=tank.U + 2e3, V=tank.V, guess=tank), None

    start = flash(WET, [0.5, 0.5], T=330.0, P=5e4)
    end, _ = jax.lax.scan(heated, start, length=3)
    close(end.T, flash(WET, [0.5, 0.5], U=start.U + 6e3, V=start.V).T)


def test_what_cannot_be_reached_is_a_status():
    found = flash(
        WET, [0.5, 0.5], U=np.array([-1e7, 1e12, 0.0, np.inf]), V=np.array([1e-3, 1e-3, 1e-6, 1e-3])
    )
    assert found.status.tolist() == [1, 1, 3, 3]
    assert np.isnan([found.T, found.P, found.fractions[:, 0]]).all()
    assert "co-volume" in flash(WET, [0.5, 0.5], T=300.0, V=1e-6).reason


def test_a_volume_needs_no_heat_capacity():
    bare = model_of(failing_case("hexane-water-ph-three"))
    made = flash(bare, [0.5, 0.5], T=400.0, P=3e5)
    close(flash(bare, [0.5, 0.5], T=400.0, V=made.V).P, 3e5)
    with pytest.raises(je.InputError, match="A flash at U and V"):
        flash(bare, [0.5, 0.5], U=0.0, V=1e-3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"U": 0.0, "P": 1e5}, "was given P and U"),
        ({"T": 300.0, "P": 1e5, "V": 1.0}, "was given T and P and V"),
        ({"T": 300.0, "P": 1e5, "max_phases": 1}, "from 2 to 8, not 1"),
        ({"T": 300.0, "P": 1e5, "max_phases": 9}, "from 2 to 8, not 9"),
        ({"T": 300.0, "P": 1e5, "max_phases": 3.0}, "whole number"),
        ({"T": 300.0, "V": -1.0}, "V must be positive"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(je.InputError, match=message):
        je.flash(WET, [0.5, 0.5], **given)


def test_two_orders_of_derivatives_with_one_two_and_three_phases():
    made = flash(WET, [0.5, 0.5], P=1e5, V=np.array([0.04, 0.024, 0.01]))
    assert made.n_phases.tolist() == [1, 2, 3]

    def f(p, heat=0.0):
        model, z = WET.replace(kij=0.48 + p[0]), jnp.stack([0.5 + p[1], 0.5 - p[1]])
        tank = flash(model, z, U=made.U + 1e3 * (p[2] + heat), V=made.V)
        return (tank.T + tank.P / 1e4 + 100 * tank.y[:, 0] + 10 * tank.fractions[:, 0]).sum()

    def slopes(heat):
        return jax.grad(f)(np.zeros(3), heat)

    close(slopes(0.0), [difference(lambda h, e=unit: f(h * e), 0.0, 1e-3) for unit in np.eye(3)], 1e-6)
    # One row of the Hessian compiles in a fraction of the time of the whole.
    close(jax.jvp(slopes, (0.0,), (1.0,))[1], difference(slopes, 0.0, 1e-3), 1e-5, 1e-6)


def test_the_entropy_of_three_phases_has_the_slopes_1_over_T_and_P_over_T():
    made = flash(WET, [0.5, 0.5], P=1e5, V=0.01)
    slopes = jax.grad(lambda p: flash(WET, [0.5, 0.5], U=p[0], V=p[1]).S)(jnp.stack([made.U, made.V]))
    close(slopes, [1 / made.T, made.P / made.T], 1e-9)
