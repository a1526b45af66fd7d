"""A phase of a given composition at T and P, as the iterations on composition need it."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array
from jaxeos.constants import R
from jaxeos.models.model import Model
from jaxeos.properties.formulas import Formulas
from jaxeos.properties.isotherm import energy
from jaxeos.properties.volume import outer_roots
from jaxeos.solvers.linear import solve_downhill


class Fluid(NamedTuple):
    V: Array
    ln_phi: Array


def ln_phi(model: Model, T: Array, P: Array, V: Array, x: Array) -> Array:
    return jax.grad(lambda n: energy(model, T, V, n))(x) - jnp.log(P * V / (R * T))


def root_near(model: Model, T: Array, P: Array, x: Array, V: Array, loyalty: Array, active: Array) -> Array:
    """The root nearer V, unless the other's G/RT is lower by more than `loyalty`. NaN if there is none."""
    dense, light = outer_roots(model, T, P, x, active)
    advantage = light.gibbs - dense.gibbs + jnp.where(V * V < dense.V * light.V, loyalty, -loyalty)
    take_dense = (dense.cause == 0) & ((advantage > 0) | (light.cause != 0))
    return jnp.where(take_dense, dense.V, jnp.where(light.cause == 0, light.V, jnp.nan))


def fluid_near(model: Model, T: Array, P: Array, x: Array, V: Array, loyalty: Array, active: Array) -> Fluid:
    V = root_near(model, T, P, x, V, loyalty, active)
    return Fluid(V, ln_phi(model, T, P, V, x))


def dln_phi_dn(model: Model, T: Array, P: Array, V: Array, x: Array) -> Array:
    return Formulas(model, T, P, V, x).dln_phi_dn()


def descent(coupling: Array, weights: Array, gradient: Array) -> Array:
    """The step of (I + coupling · weights) step = −gradient, bent downhill where that is no minimum.

    It is solved in symmetric form, in which a trace or an absent component is as well scaled as any other.
    """
    scale = jnp.maximum(jnp.sqrt(weights), 1e-100)
    matrix = jnp.eye(scale.size) + scale[:, None] * coupling * scale
    return solve_downhill(matrix, -scale * gradient, 1e-10)[0] / scale
