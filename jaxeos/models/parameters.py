"""How a named parameter is checked, stored and read back.

A concrete value that is bad raises. A traced one cannot, so it is stored as infinity, which every calculation
reports as INVALID_INPUT. NaN is kept to mean "not given".
"""

import functools
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, all_true, is_traced, namespace, real_array, shown
from jaxeos.errors import InputError
from jaxeos.substances.components import Components


def _checked(name: str, value: Array, valid: Array, requirement: str) -> Array:
    if is_traced(value, valid):
        return jnp.where(valid, value, jnp.inf)
    if not all_true(valid):
        raise InputError(f"{name} must be {requirement}, not {shown(value)}.")
    value = np.array(value)
    value.flags.writeable = False
    return value


def _filled(shape: tuple[int, ...], value: float) -> np.ndarray:
    array = np.empty(shape)
    array.fill(value)
    array.setflags(write=False)
    return array


# Outside `jit`, each separate operation on a tracer takes as long as this whole call.
@functools.partial(jax.jit, static_argnums=(1, 2, 3), inline=True)
def _traced_between(value: Array, low: float, high: float, shape: tuple[int, ...]) -> Array:
    return jnp.broadcast_to(jnp.where((low < value) & (value < high), value, jnp.inf), shape)


@dataclass(frozen=True)
class Parameter:
    """An array of a fixed shape, with values strictly between `low` and `high`. A number fills it."""

    can_be_fitted: ClassVar[bool] = True

    shape: tuple[int, ...] | None = None  # None: one value a component
    low: float = -np.inf
    high: float = np.inf

    def stored(self, name: str, value: Any, count: int) -> Array:
        shape = (count,) if self.shape is None else self.shape
        if isinstance(value, float) and self.low < value < self.high:
            return _filled(shape, value)
        value = real_array(name, value)
        if value.shape not in ((), shape):
            wanted = (
                f"one value for each of the {count} components" if self.shape is None else f"of shape {shape}"
            )
            raise InputError(f"{name} must be a number or {wanted}, not {shown(value)}.")
        if is_traced(value):
            return _traced_between(value, self.low, self.high, shape)
        value = _checked(name, value, (self.low < value) & (value < self.high), self._requirement())
        return np.broadcast_to(value, shape)

    def read(self, stored: Array, components: Components) -> Array:
        return stored

    def _requirement(self) -> str:
        if self.high < np.inf:
            return f"between {self.low:g} and {self.high:g}" if self.low > -np.inf else f"below {self.high:g}"
        return "finite" if self.low == -np.inf else "positive" if self.low == 0 else f"above {self.low:g}"


@dataclass(frozen=True)
class FromOmega(Parameter):
    """One value a component, which follows a polynomial in ω until it is set. None unsets it."""

    polynomial: tuple[float, ...] = ()

    def stored(self, name: str, value: Any, count: int) -> Array:
        if (entries := value) is None:
            return _filled((count,), np.nan)
        if not isinstance(entries, list | tuple) or all(entry is not None for entry in entries):
            return super().stored(name, value, count)
        inside = (self.low + self.high) / 2 if np.isfinite(self.high) else max(self.low + 1, 0.0)
        given = super().stored(name, [inside if entry is None else entry for entry in entries], count)
        return namespace(given).where(np.array([entry is None for entry in entries]), np.nan, given)

    def read(self, stored: Array, components: Components) -> Array:
        if not is_traced(stored, components.omega) and stored.shape == components.omega.shape == (
            len(components),
        ):
            pairs = zip(stored.tolist(), components.omega.tolist(), strict=True)
            return np.array([given if given == given else self._default(omega) for given, omega in pairs])
        xp = namespace(stored, components.omega)
        unset = xp.isnan(stored)
        default = xp.where(unset, self._default(xp.where(unset, components.omega, 0.0)), 0.0)
        return default + (_zero_for_nan(stored) if xp is jnp else np.where(unset, 0, stored))

    def _default(self, omega: Array) -> Array:
        *lower, default = self.polynomial or (0.0,)
        for coefficient in reversed(lower):
            default = default * omega + coefficient
        return default


@jax.custom_jvp
def _zero_for_nan(x: Array) -> Array:
    """Its slope is always 1, so the gradient of a whole model has an entry for a parameter that is unset."""
    return jnp.where(jnp.isnan(x), 0.0, x)


_zero_for_nan.defjvp(lambda primals, tangents: (_zero_for_nan(*primals), *tangents))


@dataclass(frozen=True)
class PerPair(Parameter):
    """A symmetric matrix with a zero diagonal, stored as one number a pair."""

    def stored(self, name: str, value: Any, count: int) -> Array:
        value = value if isinstance(value, float) else real_array(name, value)
        if np.shape(value) == () and (count == 2 or (not is_traced(value) and value == 0)):
            return Parameter((count * (count - 1) // 2,), self.low, self.high).stored(name, value, count)
        if np.shape(value) != (count, count):
            raise InputError(
                f"{name} must be a symmetric {count}×{count} matrix (a number will do only for two "
                f"components), not {shown(value)}."
            )
        xp, (rows, columns) = namespace(value), np.triu_indices(count, 1)
        value = Parameter(value.shape, self.low, self.high).stored(name, value, count)
        value = _checked(name, value, (xp.abs(value - value.T) <= 1e-14).all(), "symmetric")
        value = _checked(name, value, (xp.diagonal(value) == 0).all(), "zero on its diagonal")
        return (value[rows, columns] + value[columns, rows]) / 2

    def read(self, stored: Array, components: Components) -> Array:
        xp, count = namespace(stored), len(components)
        position = np.zeros((count, count), int)
        position[np.triu_indices(count, 1)] = 1 + np.arange(stored.shape[-1])
        return xp.concatenate([xp.zeros((*stored.shape[:-1], 1)), stored], axis=-1)[
            ..., position + position.T
        ]


POSITIVE = Parameter(low=0.0)
CONSTANT_RULES = {
    "Tc": POSITIVE,
    "Pc": POSITIVE,
    "omega": Parameter(),
    "Vc": POSITIVE,
    "Zc": POSITIVE,
    "Tb": POSITIVE,
    "molar_mass": POSITIVE,
    "dipole": Parameter(),
}


@functools.cache
def constant_rules(cp_shape: tuple[int, ...]) -> dict[str, Parameter]:
    return {**CONSTANT_RULES, "cp_ideal": Parameter(cp_shape)}
