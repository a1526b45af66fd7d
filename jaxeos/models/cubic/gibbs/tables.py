"""The shipped tables of the activity models."""

import functools
import itertools
import json
from importlib import resources
from typing import Any

import numpy as np

from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components
from jaxeos.substances.lookup import cas_by_name, component

CHEMSEP = "ChemSep"
_MOST_NAMED = 6

Pair = tuple[int, int]


@functools.cache
def text_of(file: str) -> str:
    return (resources.files("jaxeos.models") / "data" / file).read_text(encoding="utf-8")


@functools.cache
def json_of(file: str) -> dict[str, Any]:
    return json.loads(text_of(file))


def cas_of(substance: Component) -> str:
    """Its CAS number, or that of its name. It is empty for a name of the user's own."""
    try:
        return substance.cas or cas_by_name(substance.name) or component(substance.name).cas or ""
    except InputError:
        return ""


def is_known(substance: Component) -> bool:
    """Whether `cas_of` has its answer without loading a databank, which a repr should not wait for."""
    return bool(substance.cas or cas_by_name(substance.name))


def row_of(file: str, substance: Component) -> list[str] | None:
    """The fields that follow a substance's CAS number. Searching the text is quicker than parsing it."""
    _, found, rest = text_of(file).partition(f"\n{cas_of(substance)},")
    return rest.partition("\n")[0].split(",") if found else None


def listing(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def named(pairs: list[Pair], components: Components) -> str:
    names = components.names
    return listing([f"{names[i]} + {names[j]}" for i, j in pairs])


def chemsep_pairs(model: str, columns: tuple[str, ...], components: Components) -> dict[str, np.ndarray]:
    """A matrix for each column of ChemSep's table for that activity model."""
    matrices, missing = chemsep_listed(model, columns, components)
    refuse_missing(model, missing, components)
    return matrices


def chemsep_listed(
    model: str, columns: tuple[str, ...], components: Components
) -> tuple[dict[str, np.ndarray], list[Pair]]:
    """The same with zeros for the pairs that it lacks, and those pairs."""
    table, count = json_of("activity_chemsep.json")[model], len(components)
    numbers = list(map(cas_of, components.identities))
    matrices, missing = np.zeros((count, count, len(columns))), []
    for i, j in itertools.combinations(range(count), 2):
        if (pair := f"{numbers[i]} {numbers[j]}") in table:
            matrices[i, j], matrices[j, i] = table[pair], table[f"{numbers[j]} {numbers[i]}"]
        elif not numbers[i] or numbers[i] != numbers[j]:  # A substance mixes ideally with itself.
            missing.append((i, j))
    return dict(zip(columns, np.moveaxis(matrices, -1, 0), strict=True)), missing


def refuse_missing(model: str, missing: list[Pair], components: Components) -> None:
    if missing:
        raise InputError(
            f"ChemSep's table has no {model} parameters for {named(missing, components)}: "
            "give bij (0 to fit it from there), or use je.activity.UNIFAC()."
        )


def chemsep_sizes(components: Components) -> dict[str, np.ndarray]:
    """UNIQUAC's r and q."""
    rows = [json_of("activity_chemsep.json")["sizes"].get(cas_of(one)) for one in components.identities]
    if missing := [name for name, row in zip(components.names, rows, strict=True) if not row]:
        raise InputError(f"ChemSep's table has no UNIQUAC r and q for {listing(missing)}: give them.")
    return dict(zip("rq", np.transpose(rows), strict=True))
