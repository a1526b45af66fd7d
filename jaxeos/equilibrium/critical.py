"""Critical points."""

from functools import partial

import jax.numpy as jnp

from jaxeos.arrays import Array, Labelled, Matrix, PerComponent, chosen, is_traced
from jaxeos.equilibrium import criticality
from jaxeos.equilibrium.hints import hint_table, hints_for, input_cause
from jaxeos.equilibrium.two_phases import guessed
from jaxeos.models.model import Model
from jaxeos.properties import conditions
from jaxeos.properties.isotherm import pressure
from jaxeos.properties.per_mass import Molar
from jaxeos.properties.pure_critical import critical_conditions, find_pure_critical
from jaxeos.properties.result import Field, announced
from jaxeos.runtime.kernels import differentiable, search
from jaxeos.solvers.implicit import implicit
from jaxeos.status import Cause, has_values


class CriticalPoint(Molar):
    """Where two phases become one."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    V = Field("Molar volume", "m³/mol")


@differentiable
def _pure_with_derivatives(model: Model, T: Array, V: Array, z: PerComponent) -> tuple[Array, Array, Array]:
    shift = implicit(critical_conditions, jnp.zeros(2), model, T, V, z)
    T, V = T * jnp.exp(shift[0]), V * jnp.exp(shift[1])
    return T, pressure(model, T, V, z), V


_with_derivatives = differentiable(criticality.follow)


@search
def _search(model: Model, hints: Matrix, z: PerComponent, guess: Array) -> tuple[criticality.Critical, Array]:
    cause = input_cause(hints, z)
    point, failure = criticality.find_critical(model, cause == 0, hints, z, guess)
    cause = jnp.where(cause == 0, failure, cause)
    return chosen(has_values(cause), point, criticality.Critical.missing(z.size)), cause


@partial(search, tiered=True)
def _pure_search(model: Model, z: PerComponent, thorough: bool) -> tuple[Array, ...]:
    """The hottest critical point. If that is as loose as a chain's, a less dense one may be stable too."""
    T, P, V, cause = find_pure_critical(model, z)
    if not thorough:
        is_chain = (cause == 0) & (model.min_volume(T, z) < 0.06 * V) & (model.critical_guess() is None)
        return T, P, V, jnp.where(is_chain, Cause.UNSETTLED, cause)
    first, failure = criticality.find_critical(model, True, hint_table.f(model), z, jnp.full(3, jnp.nan))
    return *chosen((failure == 0) & (first.V > 1.01 * V), first[1:], (T, P, V)), cause


def as_result(model: Model, z: PerComponent, point: criticality.Critical, cause: Array) -> CriticalPoint:
    """What a search has found, with its derivatives."""
    if is_traced(model, z):
        point = _with_derivatives(model, cause.shape, has_values(cause), z, point.found)
    return CriticalPoint(model, **point._asdict(), z=z, cause=cause)


def critical_point(
    model: Model, z: Labelled | None = None, *, guess: CriticalPoint | None = None
) -> CriticalPoint:
    """The model's own critical point of a pure fluid or of a feed z: T (K), P (Pa) and V (m³/mol).

    Of several, it is the least dense that is stable. One that lies where the feed would split is UNSTABLE.
    `guess` is an earlier result, which is started from if the usual search finds no stable point.

    >>> point = je.critical_point(je.PengRobinson("propane"))
    >>> print(f"{point.T:.2f} K, Z = {point.P * point.V / (je.R * point.T):.4f}")
    369.89 K, Z = 0.3074
    >>> print(f"{je.critical_point(je.PengRobinson(['methane', 'n-butane']), [0.5, 0.5]).T:.0f} K")
    374 K
    """
    shape, (z,) = conditions.batch(model, z)
    name = "found" if len(model.components) > 1 else "T"
    start = guessed(model, guess, shape, name, z.shape[-1] + 2, CriticalPoint, "critical_point")
    if len(model.components) > 1:
        return announced(as_result(model, z, *_search(model, shape, hints_for(model, shape), z, start)))
    T, P, V, cause = _pure_search(model, shape, z)
    if is_traced(model, z):
        T, P, V = _pure_with_derivatives(model, shape, cause == 0, T, V, z)
    return announced(CriticalPoint(model, T=T, P=P, V=V, z=z, cause=cause))
