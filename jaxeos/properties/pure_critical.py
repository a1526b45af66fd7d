"""The model's own critical point of each pure component. The components' Tc and Pc are only hints to it."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume, isotherm, pressure
from jaxeos.solvers.batching import search
from jaxeos.solvers.newton import newton
from jaxeos.status import Cause, first_cause

_PACKINGS = np.geomspace(0.002, 0.9, 80)
_FRACTIONS = np.linspace(0.0, 1.0, 49)
_WIDEST_FACTOR = 1000.0


def critical_conditions(shift: Array, model: Model, T: Array, V: Array, z: Array) -> Array:
    """∂P/∂ρ and its own slope, at T and V moved by `shift` in their logarithms."""
    T, V = T * jnp.exp(shift[0]), V * jnp.exp(shift[1])
    return jnp.stack(jax.jvp(lambda V: isotherm(model, T, V, z).stiffness, (V,), (V,)))


def _scan(model: Model, z: Array) -> tuple[Array, Array]:
    """The hottest isotherm with a loop below one with none, on a grid that is refined once."""

    def softest(T: Array) -> tuple[Array, Array]:
        volumes = core_volume(model, T, z) / _PACKINGS
        stiffness = jax.vmap(lambda V: isotherm(model, T, V, z).stiffness)(volumes)
        return jnp.nanmin(stiffness), volumes[jnp.nanargmin(stiffness)]

    def refine(_: int, bracket: Any) -> Any:
        low, high, _ = bracket
        T = low * (high / low) ** _FRACTIONS
        stiffness, V = jax.vmap(softest)(T)
        closes = (stiffness[:-1] < 0) & (stiffness[1:] >= 0)
        last = closes.size - 1 - jnp.argmax(closes[::-1])
        return jnp.where(closes.any(), T[last], jnp.nan), T[last + 1], V[last]

    hint = jnp.nan_to_num((z * model.components.Tc).sum(), nan=300.0)
    T, _, V = jax.lax.fori_loop(0, 2, refine, (hint / _WIDEST_FACTOR, hint * _WIDEST_FACTOR, jnp.nan))
    return T, V


def find_pure_critical(model: Model, z: Array) -> tuple[Array, Array, Array, Array]:
    """T, P, V and the cause, for the one component that z selects."""
    guess = model.critical_guess()
    T, V = _scan(model, z) if guess is None else ((z * guess[0]).sum(), (z * guess[1]).sum())
    shift, converged = newton(
        lambda shift: critical_conditions(shift, model, T, V, z), jnp.zeros(2), max_step=0.2, noise=2e-14
    )
    cause = first_cause(
        (model._is_valid(), Cause.BAD_PARAMETER),
        (jnp.isfinite(T), Cause.NO_CRITICAL_POINT),
        (converged, Cause.NOT_CONVERGED),
    )
    T, V = (
        jnp.where(cause == 0, T * jnp.exp(shift[0]), jnp.nan),
        jnp.where(cause == 0, V * jnp.exp(shift[1]), jnp.nan),
    )
    return T, pressure(model, T, V, z), V, cause


pure_critical = search(find_pure_critical)


def dividing_volumes(model: Model) -> Array:
    """For each component, the molar volume that divides liquid from vapour: the model's critical volume.

    It is zero for a component that has no critical point, since that is never a liquid.
    """
    if (guess := model.critical_guess()) is not None:
        return guess[1]
    z = jnp.eye(len(model.components))
    return jnp.nan_to_num(jax.lax.map(lambda z: find_pure_critical(model, z)[2], z))
