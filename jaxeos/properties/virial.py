"""The virial coefficients, as limits at zero density: F = Bρ + Cρ²/2 + …, so B = F′(0) and C = F″(0).

F is a function of V, and cannot be evaluated at ρ = 0. Close to it F″ is a small difference of large terms.
So the exact F′ and F″ at densities that halve are carried to zero by Richardson's method. The densities go
down until the limit settles, which takes far lower ones where molecules bond strongly.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Labelled, Numbers, PerComponent, Scalar, chosen
from jaxeos.models.model import Model, is_valid
from jaxeos.properties import conditions
from jaxeos.properties.isotherm import core_volume, energy
from jaxeos.properties.result import Field, Result, announced
from jaxeos.runtime.kernels import differentiable, search
from jaxeos.runtime.packing import is_differentiated
from jaxeos.solvers.linear import directional
from jaxeos.solvers.rounds import repeat
from jaxeos.status import Cause, first_cause

_DENSITIES = 2.0 ** np.arange(10)  # over the lowest
# The polynomial through values at those densities is, at zero, their sum with these weights.
_WEIGHTS = np.array([np.prod([x / (x - own) for x in _DENSITIES if x != own]) for own in _DENSITIES])
_HALVINGS = 200
_ROUNDING = 2e-16
_SETTLED = 1e-8  # from here on, an error that grows is rounding
_TOLERANCE = 1e-6  # as much is left where the terms of F are huge and cancel, as in cold methanol


class Virial(Result):
    """The coefficients of Z = 1 + B/V + C/V² + …, in SI."""

    T = Field("Temperature", "K")
    z = Field("Mole fractions")
    B = Field("Second virial coefficient", "m³/mol")
    C = Field("Third virial coefficient", "m⁶/mol²")


class _Limit(NamedTuple):
    value: Array  # B and C
    V: Scalar  # at the lowest density that it came from
    error: Scalar


class _Descent(NamedTuple):
    slopes: Array  # a row for each of the densities
    latest: _Limit
    best: _Limit
    pending: Flag


def _slopes(model: Model, T: Array, V: Array, z: PerComponent) -> Array:
    """F′ and F″ in density."""

    def first(thickening: Array) -> Scalar:
        return directional(lambda factor: energy(model, T, V / factor, z), thickening, 1.0)

    slope, curvature = jax.jvp(first, (jnp.ones_like(V),), (jnp.ones_like(V),))
    return jnp.stack([slope * V, curvature * V**2])


@search
def _search(model: Model, T: Array, z: PerComponent) -> tuple[Array, Array, Array]:
    """B and C, the largest volume that they came from, and the cause."""
    cause, b = conditions.input_cause(is_valid(model), z, T=T), core_volume(model, T, z)

    def thinner(_: Code, now: _Descent) -> _Descent:
        V = 2 * jnp.asarray(now.latest.V)
        slopes = jnp.vstack([_slopes(model, T, V, z), now.slopes[:-1]])
        value = _WEIGHTS @ slopes
        # Either coefficient may pass through zero, so errors are measured against the molecule's size too.
        size = jnp.abs(value[0]) + b
        scale = jnp.stack([size, jnp.abs(value[1]) + b * size])
        rounding = _ROUNDING * size * V / scale[1]
        latest = _Limit(value, V, (jnp.abs(value - now.latest.value) / scale).max() + rounding)
        # A limit's error is about the change to the next. That may be small by chance, so its own counts too.
        judged = now.latest._replace(error=jnp.maximum(latest.error, now.latest.error / 16))
        is_better = judged.error < now.best.error
        is_over = (rounding > jnp.minimum(now.best.error, 1.0)) | ~is_better & (now.best.error < _SETTLED)
        return _Descent(slopes, latest, chosen(is_better, judged, now.best), ~is_over)

    unknown = _Limit(np.full(2, np.nan), b, np.inf)
    begin = _Descent(np.full((_WEIGHTS.size, 2), np.nan), unknown, unknown, cause == 0)
    slopes, _, best, _ = repeat(thinner, begin, _HALVINGS)
    cause = first_cause(
        (jnp.isfinite(slopes).any() | jnp.isfinite(best.error), Cause.UNDEFINED),
        (best.error < _TOLERANCE, Cause.NO_VIRIAL_SERIES),
        after=cause,
    )
    return jnp.where(cause == 0, best.value, jnp.nan), jnp.asarray(best.V), cause


@differentiable
def _with_derivatives(model: Model, T: Array, z: PerComponent, V: Array) -> Array:
    return _WEIGHTS @ jax.lax.map(lambda V: _slopes(model, T, V, z), V / _DENSITIES)


def virial(model: Model, z: Labelled | None = None, T: Numbers | None = None) -> Virial:
    """The second and third virial coefficients, B (m³/mol) and C (m⁶/mol²), of a gas z at temperatures T (K).

    z may be left out for a pure fluid.

    >>> gas = je.virial(je.PengRobinson("methane"), T=300.0)
    >>> print(f"{gas.B * 1e6:.1f} cm³/mol, {gas.C * 1e12:.0f} cm⁶/mol²")
    -54.3 cm³/mol, 5064 cm⁶/mol²
    """
    shape, (z, T) = conditions.batch(model, z, T=T)
    values, V, cause = _search(model, shape, T, z)
    if is_differentiated(model, T, z):
        values = _with_derivatives(model, shape, cause == 0, T, z, V)
    return announced(Virial(model, T=T, z=z, B=values[..., 0], C=values[..., 1], cause=cause))
