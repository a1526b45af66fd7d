"""PC-SAFT for long chains and when cold, where an isotherm has more than one loop."""

import jax
import numpy as np
import pytest
from support import close, failing_case, model_of

import jaxeos as je
from jaxeos.properties.isotherm import isotherm

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")

MELT = model_of(failing_case("pe-critical"))
PROPANE = model_of(failing_case("propane-spurious-root"))
PACKINGS = np.append(np.geomspace(1e-9, 0.3, 4000), np.linspace(0.3, 0.8, 20000)[1:])


@jax.jit
def _isotherm(model, T):
    V = model.min_volume(T, np.ones(1)) / PACKINGS
    return V, *jax.vmap(lambda V: isotherm(model, T, V, np.ones(1)))(V)


def on_grid(model, T):
    """V, P, A/RT and the stiffness."""
    V, F, Z, stiffness = map(np.asarray, _isotherm(model, float(T)))
    return V, Z * je.R * T / V, F - np.log(V), stiffness


def test_a_melt_is_a_liquid_with_a_critical_point_at_positive_pressure():
    point, expected = je.critical_point(MELT), failing_case("pe-critical")["expected"]
    close([point.T, point.P], [expected["T"], expected["P"]], 1e-9)
    melt = je.state(MELT, 450.0, 1e5)
    assert melt.phase == je.Phase.LIQUID
    close(melt.Z, failing_case("pe-melt-label")["expected"]["Z"])


@pytest.mark.parametrize("m", [30, 66, 90, 100, 130, 526, 3027])
def test_a_chain_boils_into_its_most_stable_phases(m):
    model = MELT.replace(m=m)
    T = float(je.critical_point(model).T) * np.array([0.25, 0.8, 0.95, 0.97, 0.98, 0.99, 1 - 1e-7])
    found = je.saturation(model, T=T)
    assert found.ok.all()
    assert (found.liquid.phase == je.Phase.LIQUID).all()
    close(je.saturation(model, P=found.P).T, T)
    for t, P, ln_f in zip(T, np.asarray(found.P), np.log(found.vapor.fugacity[:, 0]), strict=True):
        V, _, A, _ = on_grid(model, t)
        assert (A + P * V / (je.R * t)).min() > ln_f - np.log(je.R * t) + 1 - 1e-8


@pytest.mark.parametrize(("m", "T", "P"), [(90, 1073.5, 3491.0), (100, 1070.0, 2000.0), (80, 1053.9, 1.4e4)])
def test_a_root_between_a_chains_two_loops_is_found(m, T, P):
    model = MELT.replace(m=m)
    V, pressure, A, _ = on_grid(model, T)
    roots = np.flatnonzero((pressure[:-1] < P) & (pressure[1:] >= P))
    stable = roots[(A + P * V / (je.R * T))[roots].argmin()]
    for phase, root in (("vapor", roots[0]), ("liquid", roots[-1]), ("stable", stable)):
        close(je.state(model, T, P, phase=phase).V, V[root], 0.006)


def test_an_associating_fluid_boils_far_below_its_triple_point():
    case = failing_case("methanol-cold-saturation")
    found = je.saturation(model_of(case), T=case["T"])
    close([found.P, found.liquid.V, found.vapor.V], list(case["expected"].values()))


@pytest.mark.parametrize("m", [1.0, 2.002, 8.0, 526.0])
def test_the_liquid_branch_ends_at_a_loop_however_narrow(m):
    model, cold, hot = PROPANE.replace(m=m), 50.0, 200.0
    for _ in range(25):
        T = (cold + hot) / 2
        cold, hot = (T, hot) if on_grid(model, T)[3][PACKINGS > 0.5].min() < 0 else (cold, T)
    for T in cold * (1 - np.array([1e-6, 1e-4, 1e-2, 0.1])):
        _, P, _, stiffness = on_grid(model, T)
        end = P[np.flatnonzero((stiffness < 0) & (PACKINGS > 0.5))[0]]
        for phase in ("liquid", "vapor", "stable"):
            found = je.state(model, T, abs(end) * np.array([0.9999, 1.0001, 1.01, 1.2, 3]), phase=phase)
            assert found.status.tolist() == [je.Status.OK] + 4 * [je.Status.NO_SOLUTION]


def test_the_spurious_root_of_cold_propane_is_no_solution():
    assert je.state(PROPANE, 104.4, 1e9).status == je.Status.NO_SOLUTION


def test_of_a_chains_two_stable_critical_points_the_less_dense_is_given():
    model = MELT.replace(m=93)
    point = je.critical_point(model)
    V, P, A, stiffness = on_grid(model, point.T)
    assert stiffness.min() < 0 < point.P
    assert abs(stiffness[np.argmin(np.abs(V - float(point.V)))]) < 1e-4
    close(P[np.argmin(A + float(point.P / (je.R * point.T)) * V)], point.P, 1e-6)
