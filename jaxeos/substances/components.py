"""The constants of a model's components, stacked into arrays."""

import dataclasses
import hashlib
import struct
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, Self

import equinox as eqx
import numpy as np

from jaxeos.arrays import Array, frozen, is_traced, namespace, read_only, shown
from jaxeos.errors import InputError, RangeWarning, warn
from jaxeos.substances.component import MAX_NAME_LENGTH, Component
from jaxeos.substances.lookup import component

MAX_COMPONENTS = 200
CONSTANTS = ("Tc", "Pc", "omega", "Vc", "Zc", "Tb", "molar_mass", "dipole")
_CP_TERMS = 8

# Names as static fields would recompile a user's `jit` for every substance, and `jax.grad` takes no integers.
# So a pytree holds a key for each, as the ratios of a few floats, which weight decay leaves alone.
_IDENTITIES: dict[tuple[int, ...], Component] = {}
_DIGIT = 2**16
_NAMED: dict[tuple[str, ...], "Components"] = {}
_MOST_NAMED = 1024


def _register(substance: Component) -> list[float]:
    numbers = dict.fromkeys((*CONSTANTS, "cp_ideal", "cp_range"))
    if is_traced([getattr(substance, name) for name in numbers]):
        substance = dataclasses.replace(substance, **numbers)  # type: ignore[arg-type]
    text = (substance.name, substance.cas, substance.formula, dict(substance.sources or {}))
    # A source holds only for the value that it came with, so sourced constants are part of the identity.
    sourced = [getattr(substance, name, None) for name in substance.sources or ()]
    key = struct.unpack("<3H", hashlib.blake2b(repr((text, sourced)).encode(), digest_size=6).digest())
    _IDENTITIES.setdefault(key, substance)
    return [1.0, *(digit / _DIGIT for digit in key)]


def _registered(scale: float, *digits: float) -> Component | None:
    if not all(0 <= digit < scale < np.inf for digit in digits):
        return None
    return _IDENTITIES.get(tuple(round(digit / scale * _DIGIT) for digit in digits))


def as_list(substances: object) -> list[str | Component]:
    if isinstance(substances, str | Component):
        substances = [substances]
    if not isinstance(substances, Iterable) or isinstance(substances, set | frozenset | dict):
        raise InputError(f"components must be a name, a Component or a list, not {shown(substances)}.")
    entries = list(substances)
    if not 1 <= len(entries) <= MAX_COMPONENTS:
        raise InputError(f"A model takes from 1 to {MAX_COMPONENTS} components, not {len(entries)}.")
    return entries


def _stack(values: list[Any]) -> Array:
    return read_only(namespace(values).asarray([np.nan if x is None else x for x in values], dtype=float))


def _padded_cp(coefficients: Any, terms: int) -> list[Any]:
    return [np.nan] * terms if coefficients is None else [*coefficients, *[0.0] * (terms - len(coefficients))]


class Components(eqx.Module):
    """The constants of `Component`, each as an array with one entry a component, and NaN where unknown.

    >>> gas = je.PengRobinson(["C1", "CO2"]).components
    >>> gas.names, gas.Tc.shape
    (('methane', 'carbon dioxide'), (2,))
    """

    Tc: Array
    Pc: Array
    omega: Array
    Vc: Array
    Zc: Array
    Tb: Array
    molar_mass: Array
    dipole: Array
    cp_ideal: Array
    cp_range: Array
    _keys: Array

    # Equinox makes a pytree of each method that is looked up, which takes longer than a flash.
    __getattribute__ = object.__getattribute__

    @classmethod
    def of(cls, substances: "Substances") -> "Components":
        """From one name or `Component`, or a list of them."""
        if isinstance(substances, Components):
            return substances
        entries = as_list(substances)
        listed = [component(entry) for entry in entries]
        if all(isinstance(entry, str) for entry in entries):
            return _named(tuple(map(str, entries)), listed)
        return cls._stacked(listed)

    @classmethod
    def _stacked(cls, listed: list[Component]) -> "Components":
        terms = max(_CP_TERMS, *(0 if one.cp_ideal is None else len(one.cp_ideal) for one in listed))
        return cls(
            **{name: _stack([getattr(one, name) for one in listed]) for name in CONSTANTS},
            cp_ideal=_stack([_padded_cp(one.cp_ideal, terms) for one in listed]),
            cp_range=_stack([one.cp_range or (np.nan, np.nan) for one in listed]),
            _keys=_stack([_register(one) for one in listed]),
        )

    def __len__(self) -> int:
        return self._keys.shape[-2]

    def __iter__(self) -> Iterator[Component]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Component:
        """One component, with its constants as they are now."""
        values: dict[str, Any] = {name: float(np.asarray(getattr(self, name))[index]) for name in CONSTANTS}
        cp_ideal = np.asarray(self.cp_ideal)[index]
        values["cp_ideal"] = tuple(np.trim_zeros(cp_ideal, "b").tolist()) or (0.0,)
        values["cp_range"] = tuple(np.asarray(self.cp_range)[index].tolist())
        values = {name: None if np.isnan(value).any() else value for name, value in values.items()}
        identity = self.identities[index]
        sources = {
            name: source
            for name, source in (identity.sources or {}).items()
            if name not in values or values[name] == getattr(identity, name)
        }
        return dataclasses.replace(identity, **values, sources=sources)

    def __reduce__(self) -> Any:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        found = (_registered(*key) for key in np.reshape(self._keys, (-1, 4)).tolist())
        return _unpickle, (fields, list(filter(None, found)))

    def __repr__(self) -> str:
        return f"Components({list(self.names)})"

    @property
    def identities(self) -> tuple[Component, ...]:
        """The substances as first given, for their names. Under `jit` of a whole model these are unknown."""
        keys = frozen(self._keys)
        stacks = (
            [[]] * len(self)
            if is_traced(keys)
            else np.reshape(keys, (-1, len(self), 4)).swapaxes(0, 1).tolist()
        )
        return tuple(_identity(stack, f"component {place + 1}") for place, stack in enumerate(stacks))

    @property
    def are_named(self) -> bool:
        """Whether the names are known, and are those of one model."""
        return self._keys.ndim == 2 and not is_traced(frozen(self._keys))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(identity.name for identity in self.identities)

    def with_constants(self, **constants: Array) -> Self:
        changed = object.__new__(type(self))
        changed.__dict__.update(self.__dict__, **{name: read_only(x) for name, x in constants.items()})
        return changed

    def lacking(self, constant: str) -> list[str]:
        """The names of the components that are known to lack `constant`."""
        values = getattr(self, constant)
        if is_traced(values) or 1 not in np.isnan(values).tobytes():
            return []
        unknown = np.isnan(values[..., 0] if constant == "cp_ideal" else values).reshape(-1, len(self))
        return [name for name, missing in zip(self.names, unknown.any(0), strict=True) if missing]

    def require(self, constant: str, purpose: str) -> None:
        if names := self.lacking(constant):
            raise InputError(
                f"{purpose} needs {constant}, which is not known for {' and '.join(names)}: "
                f"give it with je.Component(name, {constant}=...)."
            )

    def warn_outside_cp_range(self, T: Array, z: Array) -> None:
        """Warn if a component that is present is at a temperature outside its Cp correlation."""
        if is_traced(T, z, self.cp_range):
            return
        T, z = np.asarray(T), np.asarray(z)
        if not T.ndim and self.cp_range.ndim == 2:
            one = float(T)
            if all(low <= one <= high for low, high in self.cp_range.tolist()):
                return
        ranges = np.reshape(self.cp_range, (-1, 2))[: len(self)]
        coldest, hottest = np.fmin.reduce(T, None, initial=np.inf), np.fmax.reduce(T, None, initial=0.0)
        outside = [
            f"{self.names[i]} ({low:g} to {high:g} K)"
            for i, (low, high) in enumerate(ranges)
            if (coldest < low or hottest > high) and (((low > T) | (high < T)) & (z[..., i] > 0)).any()
        ]
        if outside:
            warn(f"The ideal-gas Cp is used outside its range for {' and '.join(outside)}.", RangeWarning)


def _identity(stack: list[list[float]], unknown: str) -> Component:
    """The component in one place of a model, or one that lists those in that place of a stack of models."""
    found = [_registered(*key) or Component(unknown) for key in dict.fromkeys(map(tuple, stack))]
    if len(names := list(dict.fromkeys(one.name for one in found))) > 1:
        return Component(textwrap.shorten(" | ".join(names), MAX_NAME_LENGTH, placeholder=" …"))
    return found[0] if found else Component(unknown)


def _named(names: tuple[str, ...], listed: list[Component]) -> Components:
    """Models of the same names share their constants."""
    if (found := _NAMED.get(names)) is None:
        found = Components._stacked(listed)
        if len(_NAMED) >= _MOST_NAMED:
            _NAMED.clear()
        _NAMED[names] = found
    return found


def _unpickle(fields: dict[str, Array], registered: list[Component]) -> Components:
    for substance in registered:
        _register(substance)
    return Components(**{name: read_only(values) for name, values in fields.items()})


Substances = str | Component | Iterable[str | Component] | Components


def mean_molar_mass(components: Components, z: np.ndarray) -> float:
    """In kg/mol. NaN if a substance that is present has none."""
    return float(z[z > 0] @ np.asarray(components.molar_mass)[z > 0])
