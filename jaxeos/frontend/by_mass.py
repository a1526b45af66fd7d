"""Rows per kilogram. A row then has `units`, which names the unit of each field that has a basis."""

import functools
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.frontend.columns import SI_UNITS, Row
from jaxeos.frontend.conditions import Conditions
from jaxeos.frontend.outcomes import Calculation, Outcome, are_rows
from jaxeos.substances.components import Components

_BY_MASS = {"m3/mol": "m3/kg", "J/mol": "J/kg", "J/(mol K)": "J/(kg K)", "mol/m3": "kg/m3"}
# These stay by mole, as they are typed. A mixture's have a twin by mass, such as x_mass.
_FRACTIONS = ("z", "x", "y", "compositions", "fractions", "vapor_fraction")


def per_kilogram(calculate: Calculation) -> Calculation:
    def converted(model: je.Model, z: np.ndarray, conditions: Conditions) -> Outcome:
        rows, results = calculate(model, z, conditions)
        return Outcome(rows_by_mass(rows, model.components, z), results)

    return converted


def rows_by_mass(rows: list[Row], components: Components, z: np.ndarray) -> list[Row]:
    """The rows of a feed z. Each phase within a row is per kilogram of that phase."""
    components.require("molar_mass", "A value per kilogram")
    masses = np.asarray(components.molar_mass)
    return [_converted(row, masses, z) for row in rows]


def _converted(row: Row, masses: np.ndarray, z: Any) -> Row:
    z = z if row.get("z") is None else row["z"]
    mean, converted = np.asarray(z, float) @ masses, dict(row)
    for name, value in row.items():
        if isinstance(value, dict):
            converted[name] = _converted(value, masses, z)
        elif are_rows(value):
            converted[name] = [_converted(each, masses, z) for each in value]
        elif value is not None and (unit := SI_UNITS.get(name, "")) in _BY_MASS:
            mass = masses if name.startswith("partial_") else mean
            converted[name] = (value * mass if unit == "mol/m3" else value / mass).tolist()
    if masses.size > 1 and "status" in row:
        converted |= _mass_fractions(row, masses, mean)
    return converted | {"units": _units(tuple(converted), masses.size > 1)}


def _mass_fractions(row: Row, masses: np.ndarray, mean: np.ndarray) -> Row:
    found = {}
    for name in ("z", "x", "y", "compositions"):
        if name in row and ("azeotropes" in row or not isinstance(row[name], list)):
            first = np.asarray(row[name])  # A binary's diagram holds the first component's alone.
            found[f"{name}_mass"] = (
                first * masses[0] / (masses[1] + first * (masses[0] - masses[1]))
            ).tolist()
        elif name in row:
            parts = np.asarray(row[name]) * masses
            found[f"{name}_mass"] = (parts / parts.sum(-1, keepdims=True)).tolist()
    for share, phase in (("vapor_fraction", "y"), ("fractions", "compositions")):
        if share in row and f"{phase}_mass" in found:
            # An absent phase has no composition, and a share of zero.
            ratio = np.nan_to_num(np.asarray(row[phase]) @ masses) / mean
            found[f"{share}_mass"] = (row[share] * ratio).tolist()
    return found


@functools.lru_cache(maxsize=64)
def _units(names: tuple[str, ...], is_mixture: bool) -> dict[str, str]:
    units = {name: _BY_MASS[SI_UNITS[name]] for name in names if SI_UNITS.get(name) in _BY_MASS}
    for name in _FRACTIONS if is_mixture else ():
        units |= {key: unit for key, unit in ((name, "mol/mol"), (f"{name}_mass", "kg/kg")) if key in names}
    return units
