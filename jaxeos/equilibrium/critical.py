"""Critical points."""

from typing import Any

import jax.numpy as jnp

from jaxeos.arrays import Array, is_traced
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.isotherm import pressure
from jaxeos.properties.pure_critical import critical_conditions, pure_critical
from jaxeos.properties.result import Field, Result
from jaxeos.solvers.batching import differentiable
from jaxeos.solvers.implicit import implicit


class CriticalPoint(Result):
    """Where two phases become one."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    V = Field("Molar volume", "m³/mol")


@differentiable
def _with_derivatives(model: Model, T: Array, V: Array, z: Array) -> tuple[Array, Array, Array]:
    shift = implicit(critical_conditions, jnp.zeros(2), model, T, V, z)
    T, V = T * jnp.exp(shift[0]), V * jnp.exp(shift[1])
    return T, pressure(model, T, V, z), V


def critical_point(model: Model, z: Any = None) -> CriticalPoint:
    """The model's own critical point of a pure fluid: T (K), P (Pa) and V (m³/mol).

    >>> point = je.critical_point(je.PengRobinson("propane"))
    >>> print(f"{point.T:.2f} K, Z = {point.P * point.V / (je.R * point.T):.4f}")
    369.89 K, Z = 0.3074
    """
    require_model(model)
    if len(model.components) != 1:
        raise InputError(f"critical_point takes a pure fluid, not {len(model.components)} components.")
    shape, (z,) = conditions.aligned(conditions.composition(model, z))
    T, P, V, cause = pure_critical(model, shape, z)
    if is_traced(model, z):
        T, P, V = _with_derivatives(model, shape, cause == 0, T, V, z)
    return CriticalPoint(model, T=T, P=P, V=V, cause=cause)._announced()
