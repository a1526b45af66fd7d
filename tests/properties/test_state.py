import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import Berthelot, close, difference

import jaxeos as je

PROPANE = je.PengRobinson("propane")
GAS = je.PengRobinson(["methane", "n-butane"], kij=0.02)
OWN = Berthelot("propane", a=347.0, b=9.05e-5)


def berthelot_roots(T, P):
    """Both outer roots by bisection on the pressure equation itself, from a fine grid."""
    gap = np.geomspace(1e-12, 1e22, 4000)

    def excess(gap):
        return je.R * T / gap - 347.0 / (T * (gap + 9.05e-5) ** 2) - P

    falls = np.flatnonzero((excess(gap[:-1]) > 0) & (excess(gap[1:]) <= 0))[[0, -1]]
    low, high = gap[falls], gap[falls + 1]
    for _ in range(60):
        middle = (low + high) / 2
        low, high = np.where(excess(middle) > 0, [middle, high], [low, middle])
    return low + 9.05e-5


def test_general_solver_finds_the_outer_roots_at_any_pressure():
    T, P = np.array([60.0, 150, 300, 350, 369, 371, 2000])[:, None], np.geomspace(1e-15, 1e10, 51)
    expected = np.array([[berthelot_roots(t, p) for p in P] for t in T[:, 0]])
    close(je.state(OWN, T, P, phase="liquid").V, expected[..., 0], 1e-11)
    close(je.state(OWN, T, P, phase="vapor").V, expected[..., 1], 1e-11)


@pytest.mark.parametrize("name", ["propane", "hydrogen"])
def test_cubic_roots_give_back_their_pressure(name):
    model = je.PengRobinson(name)
    T, P = model.Tc * np.array([0.15, 0.5, 0.9, 0.999, 1, 1.001, 9])[:, None], np.geomspace(1e-15, 1e10, 51)
    liquid, vapor, stable = (je.state(model, T, P, phase=phase) for phase in ("liquid", "vapor", "stable"))
    for root in (liquid, vapor):
        assert root.ok.all()
        error = (je.state(model, T, V=root.V).P - P) * root.compressibility
        close(error, 0, atol=1e-12)
    close(stable.G_res, np.minimum(liquid.G_res, vapor.G_res), 1e-12)


def test_the_critical_point_itself_has_a_volume():
    close(je.state(PROPANE, PROPANE.Tc[0], PROPANE.Pc[0]).Z, 0.3074013087, 1e-4)


def test_phases_are_labelled_by_density():
    assert je.state(PROPANE, 300.0, [1e5, 2e6]).phase.tolist() == [je.Phase.VAPOR, je.Phase.LIQUID]
    assert je.state(je.PengRobinson("hydrogen"), 300.0, 1e5, phase="liquid").phase == je.Phase.VAPOR


def test_tension_and_the_spinodal():
    stretched = je.state(PROPANE, 250.0, V=8e-5)
    assert stretched.ok and stretched.P < 0
    assert np.isnan(stretched.S_res) and np.isfinite([stretched.S, stretched.H_res, stretched.Cp]).all()
    with pytest.warns(je.FailedPointWarning, match="spinodal"):
        inside = je.state(PROPANE, 300.0, V=3e-4)
    assert inside.status == je.Status.UNSTABLE and inside.compressibility < 0


def test_a_bad_point_spoils_neither_neighbours_nor_gradients():
    T = np.array([300.0, -1.0, np.nan, 400.0])
    with pytest.warns(je.FailedPointWarning, match="2 of 4"):
        state = je.state(PROPANE, T, 1e5)
    assert state.status.tolist() == [0, je.Status.INVALID_INPUT, je.Status.INVALID_INPUT, 0]
    assert np.isnan(state.H).tolist() == [False, True, True, False]

    def total(omega):
        return jnp.nansum(je.state(PROPANE.replace(omega=omega), T, 1e5).H_res)

    with pytest.warns(je.FailedPointWarning):
        close(jax.grad(total)(0.15), difference(total, 0.15, 1e-3), 1e-8)


def test_transformations_agree_with_plain_calls():
    T = np.array([300.0, 400.0])
    plain = je.state(PROPANE, T, 1e6)
    traced = jax.jit(jax.vmap(lambda T: je.state(PROPANE, T, 1e6)))
    mapped = traced(T)
    close(mapped.Cp, plain.Cp, 1e-12)
    assert mapped.phase.tolist() == plain.phase.tolist()
    assert traced(np.array([300.0, -1.0])).status.tolist() == [je.Status.OK, je.Status.INVALID_INPUT]


@pytest.mark.parametrize("shape", [(0,), (1,), (2, 3), (4100,)])
def test_shapes(shape):
    T = np.linspace(300, 400, np.prod(shape)).reshape(shape)
    state = je.state(GAS, T, 1e5, [4, 1])
    assert (state.Z.shape, state.ln_phi.shape, state.z.shape) == (shape, (*shape, 2), (*shape, 2))
    if T.size:
        close(state.ln_phi.reshape(-1, 2)[-1], je.state(GAS, T.flat[-1], 1e5, [0.8, 0.2]).ln_phi, 1e-13)


def test_a_new_substance_or_value_compiles_nothing(monkeypatch):
    compiled = []

    def count(event, duration, **_):
        compiled.extend([event] * ("compile" in event))

    je.state(PROPANE, 300.0, 1e5).to_dict()
    jax.monitoring.register_event_duration_secs_listener(count)
    monkeypatch.setattr("jaxeos.runtime.programs.build", None)
    je.state(je.PengRobinson("water").replace(omega=0.3), 500, 2e5, phase="vapor").to_dict()
    jax.monitoring.unregister_event_duration_listener(count)
    assert compiled == []


def test_a_missing_constant_stops_only_what_needs_it():
    state = je.state(je.PengRobinson(je.Component("x", Tc=400.0, Pc=4e6, omega=0.2)), 300.0, 1e5)
    with pytest.raises(je.InputError, match=r"cp_ideal.*for x"):
        _ = state.Cp
    assert "Cp_res" in state.to_dict() and "Cp" not in state.to_dict()


def test_heat_capacity_outside_its_range_warns():
    with pytest.warns(je.RangeWarning, match="propane"):
        assert je.state(PROPANE, 5000.0, 1e5).Cv_res > -1 and np.isfinite(je.state(PROPANE, 5000.0, 1e5).Cp)


def test_wilsons_negative_alpha_is_named():
    assert je.state(je.Wilson("nitrogen"), 400.0, 1e5).ok
    with pytest.warns(je.FailedPointWarning):
        state = je.state(je.Wilson(["nitrogen", "oxygen", "argon"]), 340.0, 1e5, [1, 1, 1])
    assert state.status == je.Status.NO_SOLUTION and "negative for nitrogen" in state.reason


def test_printing_escapes_names():
    state = je.state(je.PengRobinson(je.Component("<b>", Tc=400.0, Pc=4e6, omega=0.2)), 300.0, 1e5)
    assert "VAPOR" in repr(state) and "&lt;b&gt;" in state._repr_html_()


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"T": -1.0, "P": 1e5}, "T must be positive"),
        ({"T": np.nan, "P": 1e5}, "T must be positive"),
        ({"T": "300", "P": 1e5}, "real number"),
        ({"T": 300.0}, "neither"),
        ({"T": 300.0, "P": 1e5, "V": 1.0}, "both"),
        ({"T": 300.0, "V": 1e-6}, "co-volume"),
        ({"T": 300.0, "P": 1e5, "z": [1, 1, 1]}, "each of the 2"),
        ({"T": 300.0, "P": 1e5, "z": None}, "each of the 2"),
        ({"T": 300.0, "P": 1e5, "z": [1, -1]}, "not negative"),
        ({"T": 300.0, "P": 1e5, "z": [0, 0]}, "above zero"),
        ({"T": [1.0, 2.0], "P": [1.0, 2.0, 3.0]}, "broadcast"),
        ({"T": 300.0, "P": 1e5, "phase": "solid"}, "phase must be"),
    ],
)
def test_bad_conditions(conditions, message):
    with pytest.raises(je.InputError, match=message):
        je.state(GAS, **{"z": [1, 1]} | conditions)
