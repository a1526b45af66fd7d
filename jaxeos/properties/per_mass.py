"""A result's fields by mass in place of by mole. A field's unit says how it converts."""

from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxeos.arrays import Array, is_traced, namespace, on_device, on_host, shown
from jaxeos.errors import html_table
from jaxeos.models.model import require
from jaxeos.properties.result import Result, numbers_as_text, text_table

_UNITS = {"m³/mol": "m³/kg", "J/mol": "J/kg", "J/(mol K)": "J/(kg K)", "mol/m³": "kg/m³"}
_MOLE_FRACTIONS = ("z", "x", "y", "compositions")
_PHASES = ("liquid", "vapor")


def scaled(value: Array, by: Array, divide: bool = False) -> Array:
    """The product or the quotient. Where either is NaN so is the result, but no gradient is."""
    if not is_traced(value, by):
        return value / by if divide else value * by
    xp = namespace(value, by)
    keep = ~(xp.isnan(value) | xp.isnan(by))
    value, by = xp.where(keep, value, 1.0), xp.where(keep, by, 1.0)
    return xp.where(keep, value / by if divide else value * by, np.nan)


def shares(parts: Array) -> Array:
    """Each part over the sum along the last axis."""
    return scaled(parts, parts.sum(-1, keepdims=True), divide=True)


class Molar(Result):
    """A result for one mole of a fluid, whose mole fractions it stores as z."""

    _shares: tuple[str, ...] = ()  # fields that are shares of the moles, which a subclass converts

    @property
    def molar_mass(self) -> jax.Array:
        """The molar mass of the whole, kg/mol. A value per kg, times this, is per mole."""
        require(self.model, "molar_mass", "The mean molar mass")
        return on_device(self._masses_in(self._value("z")).sum(-1))

    @property
    def per_mass(self) -> "PerMass":
        """The same fields by mass: m³/kg, J/kg, J/(kg K) and kg/m³, and mass fractions for mole fractions.

        >>> gas = je.state(je.PengRobinson("propane"), T=300.0, P=1e5)
        >>> print(f"{gas.per_mass.V:.3f} m³/kg, {gas.per_mass.Cp:.0f} J/(kg K)")
        0.556 m³/kg, 1693 J/(kg K)
        """
        require(self.model, "molar_mass", "per_mass")
        return PerMass(self)

    def _molar_masses(self, axes: int) -> Array:
        """Of the components, to go with an array of so many axes."""
        masses = on_host(self.model.components.molar_mass)
        return masses.reshape(*masses.shape[:-1], *[1] * (axes - masses.ndim), masses.shape[-1])

    def _masses_in(self, x: Array) -> Array:
        """The mass of each component in a mole of the composition x."""
        return scaled(x, self._molar_masses(x.ndim))

    def _mass_units(self) -> dict[str, str]:
        """The fields that have a form by mass, with its unit."""
        return {
            name: _UNITS.get(field.unit, "kg/kg")
            for name, field in self.fields.items()
            if field.unit in _UNITS or name in (*_MOLE_FRACTIONS, *self._shares)
        }

    def _by_mass(self, name: str) -> Array:
        value = self._value(name)
        if name in _MOLE_FRACTIONS:
            return shares(self._masses_in(value))
        if value.ndim > len(self.shape):  # A partial property is per kg of its own component.
            return scaled(value, self._molar_masses(value.ndim), divide=True)
        mass = self._masses_in(self._value("z")).sum(-1)
        return scaled(value, mass, divide=not self.fields[name].unit.startswith("mol"))

    def _mass_table(self) -> tuple[str, list[tuple[str, str, str]]]:
        title, rows = self._title(), []
        if is_traced(self):
            return f"{title}, per mass, traced", []
        available = self._available()
        for name, unit in self._mass_units().items():
            if name in available and not name.endswith("_res") and not name.startswith("partial_"):
                rows.append((name, numbers_as_text(np.asarray(self._by_mass(name))), unit))
        return f"{title}, per mass", [*rows, ("status", self._outcome(), "")]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, repr=False, eq=False)
class PerMass:
    """What `result.per_mass` gives. Each field is converted when it is read."""

    _result: Molar

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        result = self._result
        if name in result._mass_units():
            return on_device(result._by_mass(name))
        if name in _PHASES and hasattr(result, name):
            return getattr(result, name).per_mass
        if name in result.fields:
            raise AttributeError(f"{name} has no form by mass: read it from the {type(result).__name__}.")
        raise AttributeError(f"per_mass has no field {shown(name)}: it has {', '.join(self.__dir__())}.")

    def __dir__(self) -> list[str]:
        return [*self._result._mass_units(), *(name for name in _PHASES if hasattr(self._result, name))]

    def __repr__(self) -> str:
        return text_table(*self._result._mass_table())

    def _repr_html_(self) -> str:
        return html_table(*self._result._mass_table())
