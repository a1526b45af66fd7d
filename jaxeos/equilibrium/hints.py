"""First guesses of K values, from the model's own critical points and not from its components' constants."""

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array, Matrix, PerComponent
from jaxeos.models.model import Model, is_valid
from jaxeos.properties import conditions
from jaxeos.properties.isotherm import pressure
from jaxeos.properties.pure_critical import rough_critical
from jaxeos.runtime.kernels import search
from jaxeos.runtime.packing import Ensemble

TC, PC, VC, SLOPE = range(4)  # the rows of a table of hints, which has one column a component

# Wilson's 5.373 (1 + ω) is about this fraction of the slope of ln P in ln T at the critical point.
WILSON_SLOPE = 0.93
_PERMANENT_GAS = (5.0, 1e6, 0.0, 4.0)  # stands in for a component that has no critical point


@search
def hint_table(model: Model) -> Matrix:
    """It is NaN if the model's parameters are not valid."""
    T, V = rough_critical(model)

    def with_slope(T: Array, V: Array, z: PerComponent) -> tuple[Array, Array]:
        return jax.jvp(lambda T: pressure(model, T, V, z), (T,), (T,))

    P, slope = jax.lax.map(lambda row: with_slope(*row), (T, V, jnp.eye(len(T))))
    table = jnp.stack([T, P, V, WILSON_SLOPE * slope / P])
    # A negative α leaves a mixture's F undefined at a heavy component's Tc, even with only that one present.
    constants = jnp.stack([T, model.components.Pc, V, 5.373 * (1 + model.components.omega)])
    table = jnp.where((table > 0).all(0), table, constants)
    table = jnp.where((table > 0).all(0), table, jnp.array(_PERMANENT_GAS)[:, None])
    return jnp.where(is_valid(model), table, jnp.nan)


def hints_for(model: Model | Ensemble, shape: tuple[int, ...] = ()) -> Array:
    """The table, as an argument for a batch of this shape."""
    return hint_table(model, ())[(None,) * len(shape)]


def input_cause(hints: Matrix, z: PerComponent, **given: Array) -> Array:
    """What is wrong with the input of one point."""
    return conditions.input_cause(hints[TC, 0] > 0, z, **given)


def wilson_ln_K(hints: Matrix, ln_T: Array, ln_P: Array) -> PerComponent:
    ln_K = jnp.log(hints[PC]) - ln_P + hints[SLOPE] * (1 - hints[TC] * jnp.exp(-ln_T))
    return jnp.clip(ln_K, -300.0, 300.0)


def average(hints: Matrix, row: int, z: PerComponent) -> Array:
    return (hints[..., row, :] * z).sum(-1)
