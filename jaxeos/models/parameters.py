"""How a named parameter is checked, stored and read back.

A concrete value that is bad raises. A traced one cannot, so it is stored as infinity, which every calculation
reports as INVALID_INPUT.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Scalar, all_true, is_traced, namespace, read_only, real_array, shown
from jaxeos.errors import InputError
from jaxeos.substances.components import Components
from jaxeos.substances.labels import axes_of, parameter_in_order, place_of

# A value that is not given. A NaN would trip jax_debug_nans, and this outlasts an optimiser's weight decay.
_UNSET = -1e100
FROM_ZERO = -1e-200  # a lower bound that admits zero, as the bound itself is excluded


def is_unset(stored: Any) -> Any:
    return stored < -1e50


def _checked(name: str, value: Array, valid: Flag, requirement: str) -> Array:
    if is_traced(value, valid):
        return jnp.where(valid, value, jnp.inf)
    if not all_true(valid):
        raise InputError(f"{name} must be {requirement}, not {shown(value)}.")
    return read_only(np.array(value))


def _filled(shape: tuple[int, ...], value: float) -> np.ndarray:
    array = np.empty(shape)
    array.fill(value)
    array.setflags(write=False)
    return array


# Outside `jit`, each separate operation on a tracer takes as long as this whole call.
@functools.partial(jax.jit, static_argnums=(1, 2, 3))
def _traced_between(value: Array, low: float, high: float, shape: tuple[int, ...]) -> Array:
    return jnp.broadcast_to(jnp.where((low < value) & (value < high), value, jnp.inf), shape)


@dataclass(frozen=True)
class Parameter:
    """An array of a fixed shape, with values strictly between `low` and `high`. A number fills it."""

    can_be_fitted: ClassVar[bool] = True

    shape: tuple[int, ...] | None = None  # None: one value a component
    low: float = -np.inf
    high: float = np.inf

    def checked(self, name: str, value: Any, components: Components) -> Any:
        """The stored form of what a user gives, which may go by the components' names."""
        if type(value) is not float and value is not None:
            value = parameter_in_order(name, value, components, per_component=self.shape is None)
        return self.stored(name, value, len(components))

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
        if (self.low, self.high) == (FROM_ZERO, np.inf):
            return "zero or positive"
        if self.high < np.inf:
            return f"between {self.low:g} and {self.high:g}" if self.low > -np.inf else f"below {self.high:g}"
        return "finite" if self.low == -np.inf else "positive" if self.low == 0 else f"above {self.low:g}"


@dataclass(frozen=True)
class FromOmega(Parameter):
    """One value a component, which follows a polynomial in ω until it is set. None unsets it."""

    polynomial: tuple[float, ...] = ()

    def stored(self, name: str, value: Any, count: int) -> Array:
        if (entries := value) is None:
            return _filled((count,), _UNSET)
        if not isinstance(entries, list | tuple) or all(entry is not None for entry in entries):
            return super().stored(name, value, count)
        inside = (self.low + self.high) / 2 if np.isfinite(self.high) else max(self.low + 1, 0.0)
        given = super().stored(name, [inside if entry is None else entry for entry in entries], count)
        return read_only(
            namespace(given).where(np.array([entry is None for entry in entries]), _UNSET, given)
        )

    def read(self, stored: Array, components: Components) -> Array:
        if not is_traced(stored, components.omega) and stored.shape == components.omega.shape == (
            len(components),
        ):
            pairs = zip(stored.tolist(), components.omega.tolist(), strict=True)
            return np.array([self._default(omega) if is_unset(given) else given for given, omega in pairs])
        xp = namespace(stored, components.omega)
        unset = is_unset(stored)
        default = xp.where(unset, self._default(xp.where(unset, components.omega, 0.0)), 0.0)
        return default + (_zero_if_unset(stored) if xp is jnp else np.where(unset, 0, stored))

    def polynomial_at(self, omega: float) -> tuple[float, ...]:
        return self.polynomial

    def _default(self, omega: Scalar) -> Scalar:
        *lower, highest = self.polynomial or (0.0,)
        default: Scalar = highest
        for coefficient in reversed(lower):
            default = default * omega + coefficient
        return default


@jax.custom_jvp
def _zero_if_unset(x: Array) -> Array:
    """Its slope is always 1, so the gradient of a whole model has an entry for a parameter that is unset."""
    return jnp.where(is_unset(x), 0.0, x)


_zero_if_unset.defjvp(lambda primals, tangents: (_zero_if_unset(*primals), tangents[0]))


@dataclass(frozen=True)
class PerPair(Parameter):
    """A symmetric matrix, or one whose halves are `reciprocal`, stored as one number for each pair i < j."""

    diagonal: float = 0.0
    reciprocal: bool = False

    def checked(self, name: str, value: Any, components: Components) -> Array:
        if name == "kij" and isinstance(value, str):
            raise InputError(
                f"kij must be numbers here, not {shown(value)}: a table can be named only when a model is "
                "built with the usual mixing rule, 'chemsep' for PengRobinson or PengRobinson78, and 'ppr78' "
                "or 'e-ppr78' for PengRobinson78."
            )
        # The rows of a dict would say nothing of the order of their columns.
        return super().checked(
            name, real_array(name, value) if isinstance(value, Mapping) else value, components
        )

    def stored(self, name: str, value: Any, count: int) -> Array:
        value = value if isinstance(value, float) else real_array(name, value)
        if np.shape(value) == () and (count == 2 or (not is_traced(value) and value == self.diagonal)):
            return Parameter((count * (count - 1) // 2,), self.low, self.high).stored(name, value, count)
        if np.shape(value) != (count, count):
            raise InputError(
                f"{name} must be a {'' if self.reciprocal else 'symmetric '}{count}×{count} matrix (a number "
                f"will do only for two components), not {shown(value)}."
            )
        xp, (rows, columns) = namespace(value), np.triu_indices(count, 1)
        value = Parameter(value.shape, self.low, self.high).stored(name, value, count)
        if self.reciprocal:
            mirrored = xp.abs(value * value.T - 1) <= 1e-8, "a matrix with [j, i] = 1/[i, j]"
        else:
            mirrored = xp.abs(value - value.T) <= 1e-14, "symmetric"
        value = _checked(name, value, mirrored[0].all(), mirrored[1])
        on_diagonal = (xp.diagonal(value) == self.diagonal).all()
        value = _checked(name, value, on_diagonal, f"{'1' if self.diagonal else 'zero'} on its diagonal")
        upper = value[rows, columns]
        return read_only(upper if self.reciprocal else (upper + value[columns, rows]) / 2)

    def read(self, stored: Array, components: Components) -> Array:
        xp, count, pairs = namespace(stored), len(components), stored.shape[-1]
        position, upper = np.zeros((count, count), int), np.triu_indices(count, 1)
        position[upper], position.T[upper] = 1 + np.arange(2 * pairs).reshape(2, pairs)
        parts = (
            xp.full((*stored.shape[:-1], 1), self.diagonal),
            stored,
            1 / stored if self.reciprocal else stored,
        )
        return xp.concatenate(parts, axis=-1)[..., position]


def by_pair(
    name: str, entries: Mapping[Any, Any], components: Components, rule: Parameter
) -> dict[tuple[int, int], Array]:
    """A dict such as {("methane", "ethane"): 1.02}, by places i < j."""
    found = {}
    for pair, value in entries.items():
        places = [place_of(name, one, components) for one in pair] if isinstance(pair, tuple) else []
        if len(places) != 2 or len(set(places)) != 2:
            raise InputError(f"Each key of {name} must be a pair of different components, not {shown(pair)}.")
        both, value = (min(places), max(places)), real_array(name, value)
        if value.shape or both in found:
            raise InputError(f"{name} must have one number, once, for {shown(pair)}.")
        value = rule.stored(name, value, 2)[0]
        found[both] = 1 / value if getattr(rule, "reciprocal", False) and places[0] > places[1] else value
    return found


class FreeDiagonal(PerPair):
    """A symmetric matrix whose diagonal has no effect. One number will do for all pairs."""

    def stored(self, name: str, value: Any, count: int) -> Array:
        value = real_array(name, value)
        if value.shape not in ((), (count, count)):
            raise InputError(
                f"{name} must be a number or a symmetric {count}×{count} matrix, not {shown(value)}."
            )
        return super().stored(name, namespace(value).where(np.eye(count, dtype=bool), 0.0, value), count)


class PerOrderedPair(PerPair):
    """A matrix with a zero diagonal, stored as its other entries, row by row."""

    def stored(self, name: str, value: Any, count: int) -> Array:
        value = real_array(name, value)
        is_zero = value.shape == () and not is_traced(value) and value == 0
        if value.shape != (count, count) and not is_zero:
            raise InputError(f"{name} must be a {count}×{count} matrix, or 0, not {shown(value)}.")
        value = Parameter((count, count), self.low, self.high).stored(name, value, count)
        value = _checked(name, value, (value.diagonal() == 0).all(), "zero on its diagonal")
        return read_only(value[~np.eye(count, dtype=bool)])

    def read(self, stored: Array, components: Components) -> Array:
        xp, others = namespace(stored), ~np.eye(len(components), dtype=bool)
        position = others * others.cumsum().reshape(others.shape)
        return xp.concatenate([xp.zeros((*stored.shape[:-1], 1)), stored], axis=-1)[..., position]


@dataclass(frozen=True)
class NotNegative(Parameter):
    low: float = FROM_ZERO


@dataclass(frozen=True)
class ZeroUnlessGiven(NotNegative, FromOmega):
    """None leaves a value out, and it then reads as zero."""


class Count(ZeroUnlessGiven):
    can_be_fitted = False


class Pytree(Parameter):
    """A parameter that is no single array, such as a network."""

    def checked(self, name: str, value: Any, components: Components) -> Any:
        def of_leaf(leaf: Any, in_module: bool = False) -> Any:
            if isinstance(leaf, eqx.Module) and not in_module:  # Its Python numbers may be settings.
                return jax.tree.map(lambda x: of_leaf(x, True), leaf, is_leaf=lambda x: type(x) is Components)
            if hasattr(type(leaf), "units") or (isinstance(leaf, float) and not in_module):
                leaf = real_array(name, leaf)
            if eqx.is_inexact_array(leaf) and not is_traced(leaf) and not np.isfinite(leaf).all():
                raise InputError(f"Every number in {name} must be finite.")
            return read_only(leaf.copy()) if isinstance(leaf, np.ndarray) else leaf

        if not any(map(eqx.is_array_like, jax.tree.leaves(value))):
            raise InputError(f"{name} must be numbers, or a pytree that holds some, not {shown(value)}.")
        return jax.tree.map(of_leaf, value, is_leaf=lambda x: isinstance(x, eqx.Module))


class _AsGiven(Parameter):
    """A parameter whose first value decides its shape, or that it is a `Pytree`."""

    def checked(self, name: str, value: Any, components: Components) -> Any:
        if is_pytree(value):
            return Pytree().checked(name, value, components)
        array = real_array(name, parameter_in_order(name, value, components, per_component=False))
        return Parameter(array.shape).stored(name, array, len(components))


def _shape(value: Any) -> tuple[int, ...] | None:
    """That of the array which numbers in nested lists make, or None if they make none."""
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        shapes = set(map(_shape, value))
        return (len(value), *shape) if len(shapes) == 1 and (shape := shapes.pop()) is not None else None
    return (
        np.shape(value)
        if eqx.is_array_like(value) or axes_of(value) or hasattr(type(value), "units")
        else None
    )


def is_array_valued(value: Any) -> bool:
    """Whether it is real numbers in the shape of an array. An array of integers is not: it may be indices."""
    if eqx.is_array(value):
        return bool(jnp.issubdtype(value.dtype, jnp.floating))
    return not isinstance(value, bool) and _shape(value) is not None


def is_pytree(value: object) -> bool:
    return value is not None and _shape(value) is None and not jax.tree_util.all_leaves([value])


def rule_for(value: Any) -> Parameter:
    return Pytree() if (shape := _shape(value)) is None else Parameter(shape)


AS_GIVEN = _AsGiven()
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
