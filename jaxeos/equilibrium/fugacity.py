"""A phase of a given composition at T and P, as the iterations on composition need it."""

import equinox as eqx
import jax.numpy as jnp

from jaxeos.arrays import Array, Flag, Matrix, PerComponent
from jaxeos.models.model import Model
from jaxeos.properties.formulas import Formulas
from jaxeos.properties.isotherm import energy_and_slopes
from jaxeos.properties.volume import root_near
from jaxeos.solvers.linear import solve_downhill


def ln_phi(model: Model, T: Array, P: Array, V: Array, x: PerComponent) -> Array:
    return energy_and_slopes(model, T, V, x)[1][2] - jnp.log(P * V / (model.gas_constant * T))


@eqx.filter_jit
def fluid_near(
    model: Model, T: Array, P: Array, x: PerComponent, crowding: Array, active: Flag
) -> tuple[Array, ...]:
    """V, the crowding b/(V − b) and ln φ on the branch of an earlier crowding, for as long as that lasts."""
    V, crowding = root_near(model, T, P, x, crowding, active)
    return V, crowding, ln_phi(model, T, P, V, x)


@eqx.filter_jit
def dln_phi_dn(model: Model, T: Array, P: Array, V: Array, x: PerComponent) -> Matrix:
    return Formulas(model, T, P, V, x).together("Vn").dln_phi_dn()


@eqx.filter_jit
def descent(coupling: Matrix, weights: PerComponent, gradient: PerComponent) -> Array:
    """The step of (I + coupling · weights) step = −gradient, bent downhill where that is no minimum.

    It is solved in symmetric form, in which a trace or an absent component is as well scaled as any other.
    """
    scale = jnp.maximum(jnp.sqrt(weights), 1e-100)
    matrix = jnp.eye(scale.size) + scale[:, None] * coupling * scale[None]
    return solve_downhill(matrix, -scale * gradient, 1e-10)[0] / scale
