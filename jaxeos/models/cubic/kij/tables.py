"""Which pairs a table of k_ij has, and what becomes of the others."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxeos.arrays import Array, namespace, shown
from jaxeos.errors import InputError
from jaxeos.models.cubic.kij import groups
from jaxeos.models.cubic.kij.groups import METHODS, Counts, Pair
from jaxeos.models.parameters import PerPair, by_pair
from jaxeos.models.shipped import cas_of, json_of, listing
from jaxeos.substances.components import Components
from jaxeos.substances.lookup import cas_by_name
from jaxeos.substances.names import key

CHEMSEP, ZERO = "chemsep", "zero"
TITLES = {CHEMSEP: "ChemSep's table", **METHODS}


def table_named(text: object) -> str | None:
    return next((name for name in TITLES if isinstance(text, str) and key(text) == key(name)), None)


def all_pairs(components: Components) -> list[Pair]:
    return list(itertools.combinations(range(len(components)), 2))


def pair_names(pairs: list[Pair], components: Components) -> list[str]:
    names = components.names
    return [f"{names[i]} + {names[j]}" for i, j in pairs]


def in_chemsep(components: Components, thorough: bool = True) -> dict[Pair, float]:
    """ChemSep's values. A search that is not `thorough` loads no databank."""
    numbers = [cas_of(x) if thorough else x.cas or cas_by_name(x.name) or "" for x in components.identities]
    table = json_of("kij.json")[CHEMSEP]
    keys = {(i, j): " ".join(sorted((numbers[i], numbers[j]))) for i, j in all_pairs(components)}
    return {pair: table[name] for pair, name in keys.items() if name in table}


def covered(method: str, molecules: list[Counts], pairs: list[Pair]) -> list[Pair]:
    return [(i, j) for i, j in pairs if groups.covers(method, molecules[i], molecules[j])]


def _supplied(missing_pairs: Any, components: Components) -> tuple[dict[Pair, Array], dict[Pair, float]]:
    """The values that are given for single pairs, and those that stand in where the table has none."""
    given: dict[Pair, Array] = {}
    spare: dict[Pair, float] = {}
    for choice in missing_pairs if isinstance(missing_pairs, list | tuple) else [missing_pairs]:
        if isinstance(choice, Mapping):
            given = by_pair("missing_pairs", choice, components, PerPair()) | given
        elif table_named(choice) == CHEMSEP:
            spare = in_chemsep(components) | spare
        elif isinstance(choice, str) and key(choice) == ZERO:
            spare = dict.fromkeys(all_pairs(components), 0.0) | spare
        elif choice is not None:
            raise InputError(
                "missing_pairs must be 'zero', 'chemsep', a dict such as {('methane', 'water'): 0.5}, "
                f"or a list of those, not {shown(choice)}."
            )
    return given, spare


def _refusal(table: str, pairs: list[Pair], molecules: list[Counts], components: Components) -> InputError:
    names, (i, j) = components.names, pairs[0]
    advice = f"missing_pairs={{({names[i]!r}, {names[j]!r}): k_ij}}, or accept missing_pairs='zero'"
    if table == CHEMSEP:
        listed = listing(pair_names(pairs, components))
        return InputError(f"ChemSep's table has no k_ij for {listed}: give {advice}.")
    wider = "e-ppr78"
    can_switch = (
        table != wider and covered(wider, groups.assignments(wider, None, components), pairs) == pairs
    )
    lead = f"use kij={wider!r}, or give " if can_switch else "give "
    if bare := [names[place] for place in sorted({*itertools.chain(*pairs)}) if not molecules[place]]:
        return InputError(
            f"{METHODS[table]} has no group assignment for {listing(bare)}, and so no k_ij for "
            f"{listing(pair_names(pairs, components))}: {lead}groups={{{bare[0]!r}: {{group: count}}}} "
            f"or {advice}."
        )
    gaps = [
        f"{' and '.join(map(groups.named, groups.lacking(table, molecules[i], molecules[j])))} (in {name})"
        for (i, j), name in zip(pairs, pair_names(pairs, components), strict=True)
    ]
    return InputError(f"{METHODS[table]} has no parameters for the groups {listing(gaps)}: {lead}{advice}.")


def values_from(table: str, components: Components, own_groups: Any, missing_pairs: Any) -> dict[str, Any]:
    """`kij`, and where any pair is predicted from its groups, the other parameters of `by_groups`."""
    given, spare = _supplied(missing_pairs, components)
    molecules = [] if table == CHEMSEP else groups.assignments(table, own_groups, components)
    pairs = [pair for pair in all_pairs(components) if pair not in given]
    predicted = set(covered(table, molecules, pairs) if molecules else ())
    numbers = spare | (in_chemsep(components) if table == CHEMSEP else dict.fromkeys(predicted, 0.0)) | given
    if missing := [pair for pair in pairs if pair not in numbers]:
        raise _refusal(table, missing, molecules, components)

    def matrix(values: list[Any]) -> Array:
        return PerPair().read(namespace(values).asarray(values, float), components)

    values = {"kij": matrix([numbers[pair] for pair in all_pairs(components)])}
    if not predicted:
        return values
    groups.warn_of_doubts(table, molecules, predicted)
    number = 1 + list(METHODS).index(table)
    flags = matrix([number * (pair in predicted) for pair in all_pairs(components)])
    return values | {"predicted": flags} | groups.arrays(table, molecules)


def offers(components: Components, kij: np.ndarray) -> dict[str, list[Pair]]:
    """For each table that has any, the pairs that are zero in `kij`, and that it has another value for."""
    zeros, listed = [pair for pair in all_pairs(components) if not kij[pair]], in_chemsep(components, False)
    found = {CHEMSEP: [pair for pair in zeros if listed.get(pair)]}
    for method in METHODS:
        molecules = [groups.shipped_counts(method, x) if x.cas else {} for x in components.identities]
        found[method] = covered(method, molecules, zeros)
    return {table: pairs for table, pairs in found.items() if pairs}
