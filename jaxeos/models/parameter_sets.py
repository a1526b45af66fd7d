"""Named sets of parameters that ship with the library."""

import csv
import functools
from importlib import resources

import numpy as np

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.components import CONSTANTS, Components
from jaxeos.substances.lookup import component

_TEXT_COLUMNS = ("set", "name", "cas")


@functools.cache
def sets(equation: str) -> dict[str, dict[str, dict[str, str]]]:
    """The rows of an equation's tables, by the name of the set and then by CAS number."""
    found: dict[str, dict[str, dict[str, str]]] = {}
    for table in sorted((resources.files(__package__) / "data").iterdir(), key=lambda table: table.name):
        if table.name.startswith(equation):
            lines = table.read_text(encoding="utf-8").splitlines()
            for row in csv.DictReader(line for line in lines if not line.startswith("#")):
                found.setdefault(row["set"], {})[row["cas"]] = row
    return found


def _cas(substance: Component) -> str | None:
    try:
        return substance.cas or component(substance.name).cas
    except InputError:
        return None


def look_up(equation: str, name: str, components: Components) -> tuple[Components, dict[str, np.ndarray]]:
    """The components with the constants that the set `name` was fitted with, and the set's parameters."""
    table = sets(equation).get(name.lower()) if isinstance(name, str) else None
    if table is None:
        raise InputError(f"parameters must be one of {', '.join(sets(equation))}, not {shown(name)}.")
    rows = []
    for substance in components.identities:
        cas = _cas(substance)
        if cas not in table:
            others = [other for other, held in sets(equation).items() if cas in held]
            advice = f"use {' or '.join(others)}" if others else "give its parameters, or leave the set out"
            raise InputError(f"The parameter set {name} has no values for {substance.name}: {advice}.")
        rows.append(table[cas])
    columns = {
        key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key not in _TEXT_COLUMNS
    }
    constants = {key: columns.pop(key) for key in CONSTANTS if key in columns}
    return components.with_constants(**constants), columns
