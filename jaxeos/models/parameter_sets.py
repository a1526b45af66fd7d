"""Named sets of parameters that ship with the library."""

import csv
import functools
from typing import NamedTuple

import numpy as np

from jaxeos.arrays import shown
from jaxeos.errors import InputError, RangeWarning, warn
from jaxeos.models.shipped import FOLDER, json_of
from jaxeos.substances.component import Component
from jaxeos.substances.components import CONSTANTS, Components
from jaxeos.substances.lookup import component

POOR = 5.0  # AAD% in P_sat or V_liq, above which a row warns

# The columns that describe a row, beside its errors. Only our own fits have the last four.
_DESCRIBING = ("set", "name", "cas", "source", "T_min", "T_max", "note")
_ERRORS = ("aad_", "stderr_")

Row = dict[str, str]


@functools.cache
def sets(equation: str) -> dict[str, dict[str, Row]]:
    """The rows of an equation's tables, by the name of the set and then by CAS number."""
    found: dict[str, dict[str, Row]] = {}
    for table in sorted(FOLDER.iterdir(), key=lambda table: table.name):
        if table.name.startswith(equation):
            lines = table.read_text(encoding="utf-8").splitlines()
            for row in csv.DictReader(line for line in lines if not line.startswith("#")):
                found.setdefault(row["set"], {})[row["cas"]] = row
    return found


class Correlations(NamedTuple):
    """A set for any fluid: polynomials in ω, from the constant term up, and the range of their data."""

    polynomials: dict[str, list[float]]
    omega: list[float]


@functools.cache
def correlation_sets(equation: str) -> dict[str, Correlations]:
    found = json_of("correlations.json").get(equation, {})
    return {name: Correlations(one["polynomials"], one["omega"]) for name, one in found.items()}


def set_names(equation: str | None) -> list[str]:
    return [] if equation is None else [*sets(equation), *correlation_sets(equation)]


def rows_of(equation: str, substance: Component) -> dict[str, Row]:
    """A substance's row in each set that has one."""
    try:
        cas = substance.cas or component(substance.name).cas
    except InputError:
        return {}
    return {name: table[cas] for name, table in sets(equation).items() if cas in table}


def is_refit(row: Row) -> bool:
    """Whether the row is one of our fits to handbook correlations, and not a published one."""
    return row.get("set", "").startswith("refit")


def look_up(equation: str, name: str, components: Components) -> tuple[Components, dict[str, np.ndarray]]:
    """The components with the constants that the set `name` was fitted with, and the set's parameters."""
    if not isinstance(name, str) or name.lower() not in sets(equation):
        raise InputError(f"parameters must be one of {', '.join(set_names(equation))}, not {shown(name)}.")
    rows = []
    for substance in components.identities:
        held = rows_of(equation, substance)
        if name.lower() not in held:
            advice = f"use {' or '.join(held)}" if held else "give its parameters, or leave the set out"
            raise InputError(f"The parameter set {name} has no values for {substance.name}: {advice}.")
        rows.append(held[name.lower()])
        _warn_if_poor(rows[-1], substance.name)
    numeric = [key for key in rows[0] if key not in _DESCRIBING and not key.startswith(_ERRORS)]
    columns = {key: np.array([float(row[key]) for row in rows]) for key in numeric}
    constants = {key: columns.pop(key) for key in CONSTANTS if key in columns}
    return components.with_constants(**constants), columns


def _warn_if_poor(row: Row, name: str) -> None:
    if row.get("note"):
        return warn(f"The set {row['set']} fits {name} poorly: {row['note']}.", RangeWarning)
    errors = {key: float(row.get(f"aad_{key}", 0)) for key in ("P_sat", "V_liq")}
    if poor := [f"{error:.3g}% in {key}" for key, error in errors.items() if error > POOR]:
        warn(
            f"The set {row['set']} fits {name} poorly: it misses its own data by {' and '.join(poor)}, "
            f"from {row['T_min']} to {row['T_max']} K.",
            RangeWarning,
        )
