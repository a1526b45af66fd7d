"""The shipped tables of the activity models."""

import itertools

import numpy as np

from jaxeos.errors import InputError
from jaxeos.models.shipped import cas_of, json_of, listing
from jaxeos.substances.components import Components

CHEMSEP = "ChemSep"

Pair = tuple[int, int]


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
