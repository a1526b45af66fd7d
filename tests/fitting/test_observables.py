"""A user's own series, and a user's own loop."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from support import close, difference

import fitting
import jaxeos as je

WATER, BOTH = je.PatelTeja("water"), ["m", "zeta_c"]
TRUTH, T = WATER.replace(m=0.69, zeta_c=0.27), np.linspace(400.0, 600.0, 6)


def virial(model, T):
    def one(T):
        return jax.grad(lambda rho: model.F(T, 1 / rho, jnp.ones(1)))(1e-6)

    return jax.vmap(one)(T)


@pytest.fixture(scope="module")
def pressures():
    return fitting.Data(T=T, P_sat=je.saturation(TRUTH, T=T).P, components="water")


@pytest.fixture(scope="module")
def B():
    return fitting.Observable(virial, value=virial(TRUTH, T), uncertainty=1e-7, T=list(T))


def test_an_observable_is_fitted_beside_other_data_and_held_out(B, pressures):
    best = fitting.fit(WATER, fitting.Data(B=B) + pressures, BOTH, holdout=0.3)
    assert best.ok and best.aad.points == {"P_sat": 4, "B": 4} and best.holdout_aad["B"] < 1e-6
    close(list(best.values.values()), [0.69, 0.27], 1e-7)
    assert len(fitting.Data(B=B).select(T_min=500.0)["B"]) == 3 and "Observable" in repr(best.data)


def test_chi2_of_an_observable_and_of_one_number(B):
    Zc = fitting.Observable(lambda model: model.parameters["zeta_c"], value=0.27, uncertainty=1e-6)
    best = fitting.fit(WATER, fitting.Data(B=B, Zc=Zc), BOTH, loss="chi2")
    slopes = difference(lambda m: virial(TRUTH.replace(m=m), T), 0.69, 1e-4) / 1e-7
    close(list(best.stderr.values()), [(slopes @ slopes) ** -0.5, 1e-6], 1e-3)


def test_each_fluid_keeps_its_own_observable():
    def own(power, m):
        def function(model):  # It branches on a value, and so cannot be jitted.
            return model.parameters["m"] ** power if model.parameters["m"][0] > 0 else jnp.zeros(1)

        return fitting.Data(B=fitting.Observable(function, value=[m**power]))

    fits = fitting.fit_many(["benzene", "toluene"], [own(1, 0.7), own(2, 0.8) + own(3, 0.8)], "m")
    close([fit.values["m"] for fit in fits.values()], [0.7, 0.8], 1e-7)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda model, T: T[:2], r"shape \(2,\), but must give one number for each of its values"),
        (lambda model, T: T[:, None], r"shape \(6, 1\)"),
        (lambda model, T: None, "function of B gives must be a real number"),
        (lambda model, T: np.asarray(model.parameters["m"]) * T, "cannot be differentiated"),
    ],
)
def test_a_bad_function_gets_a_sentence(function, message):
    with pytest.raises(je.InputError, match=message):
        fitting.fit(WATER, fitting.Data(B=fitting.Observable(function, value=T, T=T)), BOTH)


def test_a_bad_observable_gets_a_sentence(B):
    with pytest.raises(je.InputError, match="another name"):
        fitting.Data(P_sat=B)
    with pytest.raises(je.InputError, match=r"shape \(6,\) of its value"):
        fitting.Observable(virial, value=T, uncertainty=[1.0, 2.0], T=T)
    with pytest.raises(je.InputError, match="needs a function"):
        fitting.Observable(T, value=T)


def test_residuals_under_jit_grad_and_vmap(B, pressures):
    data = pressures + fitting.Data(B=B)
    plain = fitting.residuals(WATER, data)
    close(plain["P_sat"], je.saturation(WATER, T=T).P / pressures["P_sat"].value - 1)
    close(plain["B"], (virial(WATER, T) - B.value) / abs(B.value))
    close(jax.jit(fitting.residuals)(WATER, data)["P_sat"], plain["P_sat"])

    whole = jax.grad(lambda model: fitting.residuals(model, pressures)["P_sat"][0])(WATER)
    by_Pc = whole.components.Pc * WATER.components.Pc
    close(by_Pc, 1 + plain["P_sat"][0])

    @jax.jit
    def loss(m):
        return sum((errors**2).sum() for errors in fitting.residuals(TRUTH.replace(m=m), data).values())

    close(
        jax.vmap(jax.grad(loss))(jnp.array([0.6, 0.7])), [difference(loss, m, 1e-4) for m in (0.6, 0.7)], 1e-7
    )


def test_a_row_with_no_solution_is_nan_and_spoils_no_gradient(pressures):
    data = pressures + fitting.Data(T=700.0, P_sat=3e7)
    with pytest.warns(je.FailedPointWarning, match="are NaN: 1 of 7"):
        assert np.isnan(fitting.residuals(WATER, data)["P_sat"]).tolist() == [False] * 6 + [True]
    optimiser = optax.sgd(0.02)

    def step(carry, _):
        slope = jax.grad(lambda m: jnp.nanmean(fitting.residuals(TRUTH.replace(m=m), data)["P_sat"] ** 2))
        update, state = optimiser.update(slope(carry[0]), carry[1])
        return (carry[0] + update, state), None

    close(jax.lax.scan(step, (0.6, optimiser.init(0.6)), length=200)[0][0], 0.69, 1e-8)
    with pytest.raises(je.InputError, match="same substances"):
        jax.jit(lambda m: fitting.residuals(je.PatelTeja("benzene", m=m), data))(0.7)
