"""The model's own critical point of each pure component. The components' Tc and Pc are only hints to it.

Of several it is the hottest, which is stable, since its isotherm rises at every density.
"""

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, PerComponent, Scalar
from jaxeos.models.model import Model, is_valid, liquid_mark
from jaxeos.properties.isotherm import core_volume, isotherm, pressure
from jaxeos.runtime.kernels import search
from jaxeos.solvers.newton import newton
from jaxeos.status import Cause, first_cause

_Scan = tuple[Code, Array, Array, Array, Scalar]  # round, lowest and highest T, packings, V

_PACKINGS = np.geomspace(1e-6, 0.9, 96)  # a chain of m segments is critical at about 0.3/m
_FRACTIONS = np.linspace(0.0, 1.0, 25)
# A finer grid must hold the point that it surrounds, or a barely subcritical isotherm may lose its loop.
_AROUND = np.linspace(-1.0, 1.0, _PACKINGS.size, endpoint=False)
_WIDEST_FACTOR = 1000.0
_WIDE_ROUNDS = 3
_HOTTER = 1 + np.array([1e-7, 0.01, 0.03, 0.1, 0.3, 0.8, 2.0, 5.0, 20.0, 100.0, _WIDEST_FACTOR])


def critical_conditions(shift: Array, model: Model, T: Array, V: Array, z: PerComponent) -> Array:
    """∂P/∂ρ and its own slope, at T and V moved by `shift` in their logarithms."""
    T, V = T * jnp.exp(shift[0]), V * jnp.exp(shift[1])
    return jnp.stack(jax.jvp(lambda V: isotherm(model, T, V, z).stiffness, (V,), (V,)))


def _softest(model: Model, T: Array, z: PerComponent, packings: Array) -> tuple[Array, Array, Array]:
    """The least stiffness of an isotherm, its place among the packings, and its volume."""
    V = core_volume(model, T, z) / packings
    stiffness = jax.lax.map(lambda V: isotherm(model, T, V, z).stiffness, V)
    if (dense := liquid_mark(model, T, np.array(1e5), z)) is not None:  # Past it, F may turn over at any T.
        stiffness = jnp.where(dense > V, jnp.inf, stiffness)
    return jnp.nanmin(stiffness), jnp.nanargmin(stiffness), V[jnp.nanargmin(stiffness)]


def near_hint(model: Model, z: PerComponent) -> tuple[Array, Array, Array]:
    """T and V by Newton's method from the component's Tc, and whether no hotter isotherm shows a loop.

    It takes an eighth of the scan's isotherms, which are most of the work of a step in a network's fit.
    """
    T = jnp.nan_to_num((z * model.components.Tc).sum(), nan=300.0)
    V = _softest(model, T, z, _PACKINGS)[2]
    shift, converged = newton(
        lambda shift: critical_conditions(shift, model, T, V, z), jnp.zeros(2), max_step=0.2, noise=2e-14
    )
    T, V = T * jnp.exp(shift[0]), V * jnp.exp(shift[1])
    hotter = jax.lax.map(lambda T: _softest(model, T, z, _PACKINGS)[0], T * _HOTTER)
    return T, V, converged & (hotter > 0).all()


def _scan(model: Model, z: PerComponent, rounds: int) -> tuple[Array, Array]:
    """The hottest isotherm with a loop below one with none, on a grid that closes in on it."""

    def refine(carry: _Scan) -> _Scan:
        count, low, high, packings, _ = carry
        T = low * (high / low) ** _FRACTIONS
        softest, places, volumes = jax.lax.map(lambda T: _softest(model, T, z, packings), T)
        closes = (softest[:-1] < 0) & (softest[1:] >= 0)
        last = closes.size - 1 - jnp.argmax(closes[::-1])
        best = places[last]
        # The first isotherms are too far apart to tell which loop is last. A finer grid finds hotter ones.
        spread = 3 * jnp.log(packings[1] / packings[0])
        finer = jnp.where(count + 1 < _WIDE_ROUNDS, packings, packings[best] * jnp.exp(spread * _AROUND))
        low, high = jnp.where(closes.any(), T[last], jnp.nan), T[last + 1]
        return count + 1, low, high * (high / low) ** (3 * jnp.sign(count)), finer, volumes[last]

    hint = jnp.nan_to_num((z * model.components.Tc).sum(), nan=300.0)
    begin: _Scan = (0, hint / _WIDEST_FACTOR, hint * _WIDEST_FACTOR, _PACKINGS, jnp.nan)
    _, T, _, _, V = jax.lax.while_loop(lambda carry: carry[0] < rounds, refine, begin)
    return T, jnp.asarray(V)


def find_pure_critical(model: Model, z: PerComponent) -> tuple[Array, Array, Array, Array]:
    """T, P, V and the cause, for the one component that z selects."""
    guess = model.critical_guess()
    T, V = _scan(model, z, 4) if guess is None else ((z * guess[0]).sum(), (z * guess[1]).sum())
    shift, converged = newton(
        lambda shift: critical_conditions(shift, model, T, V, z), jnp.zeros(2), max_step=0.2, noise=2e-14
    )
    cause = first_cause(
        (is_valid(model), Cause.BAD_PARAMETER),
        (jnp.isfinite(T), Cause.NO_CRITICAL_POINT),
        (converged, Cause.NOT_CONVERGED),
    )
    T, V = (
        jnp.where(cause == 0, T * jnp.exp(shift[0]), jnp.nan),
        jnp.where(cause == 0, V * jnp.exp(shift[1]), jnp.nan),
    )
    return T, pressure(model, T, V, z), V, cause


pure_critical = search(find_pure_critical)


def rough_critical(model: Model) -> tuple[Array, Array]:
    """T and V of each component to four digits or more, and NaN if it has no critical point.

    This needs only second derivatives of F, and so compiles in a fraction of the time of Newton's method.
    """
    if (guess := model.critical_guess()) is not None:
        return guess
    T, V = jax.lax.map(lambda z: _scan(model, z, 6), jnp.eye(len(model.components)))
    return T, jnp.where(jnp.isnan(T), jnp.nan, V)


def dividing_volumes(model: Model) -> Array:
    """For each component, the molar volume that divides liquid from vapour: the model's critical volume.

    It is zero for a component that has no critical point, since that is never a liquid.
    """
    return jnp.nan_to_num(rough_critical(model)[1])
