"""From molecules to their groups, and from those to the arrays that `ppr78` takes."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from jaxeos.arrays import shown
from jaxeos.errors import InputError, warn
from jaxeos.models.cubic.gibbs.groups import checked_count, one_each
from jaxeos.models.shipped import json_of, listing, row_of
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components

# In a model's `predicted`, a method is its place here, counted from 1.
METHODS = {"ppr78": "PPR78", "e-ppr78": "E-PPR78"}
ARRAYS = ("group_shares", "group_A", "group_B")
# The groups are filled up to one of these numbers, so that the mixtures of a size share their programs.
_SIZES, _FEW_COMPONENTS = (8, 12, 16, 24, 40), 4

Counts = dict[str, float]
Pair = tuple[int, int]


def names_of(method: str) -> list[str]:
    return json_of("kij.json")[method]["groups"]


@functools.cache
def interactions(method: str) -> dict[frozenset[str], list[float]]:
    """A and B (MPa) of each pair of groups that has them."""
    return {frozenset(pair.split()): x for pair, x in json_of("kij.json")[method]["pairs"].items()}


def shipped_counts(method: str, substance: Component) -> Counts:
    """It is empty if the method's groups do not make up the molecule."""
    entries = (entry.split(":") for entry in (row_of("ppr78_groups.csv", substance) or [""])[0].split())
    counts = {group: float(count) for group, count in entries}
    return counts if counts.keys() <= set(names_of(method)) else {}


def _own_counts(method: str, name: str, given: object) -> Counts:
    entries = given.items() if isinstance(given, Mapping) else ()
    counts = {group: checked_count(name, group, count) for group, count in entries}
    if unknown := [group for group in counts if group not in names_of(method)]:
        raise InputError(
            f"{METHODS[method]} has no group {shown(unknown[0])}: it has {', '.join(names_of(method))}."
        )
    if not any(counts.values()):
        raise InputError(f"The groups of {name} must be counts such as {{'CH3': 2}}, not {shown(given)}.")
    return {group: count for group, count in counts.items() if count}


def assignments(method: str, groups: Any, components: Components) -> list[Counts]:
    """Each component's groups: those in `groups`, or else the shipped ones, or none."""
    return [
        shipped_counts(method, one) if own is None else _own_counts(method, one.name, own)
        for one, own in zip(components.identities, one_each(groups, components), strict=True)
    ]


def _share(counts: Counts, group: str) -> float:
    return counts.get(group, 0.0) / sum(counts.values()) if counts else 0.0


def _needed(first: Counts, second: Counts) -> list[frozenset[str]]:
    """The pairs of groups that count between two molecules."""
    differing = [group for group in first | second if _share(first, group) != _share(second, group)]
    return list(map(frozenset, itertools.combinations(differing, 2)))


def lacking(method: str, first: Counts, second: Counts) -> list[frozenset[str]]:
    """Those of them that the method has no parameters for."""
    return [pair for pair in _needed(first, second) if pair not in interactions(method)]


def covers(method: str, first: Counts, second: Counts) -> bool:
    return bool(first and second) and not lacking(method, first, second)


def named(pair: Iterable[str]) -> str:
    return " with ".join(sorted(pair))


def warn_of_doubts(method: str, molecules: list[Counts], pairs: Iterable[Pair]) -> None:
    doubtful = [frozenset(pair.split()) for pair in json_of("kij.json")[method]["doubtful"]]
    used = {needed for i, j in pairs for needed in _needed(molecules[i], molecules[j])}
    if found := [named(pair) for pair in doubtful if pair in used]:
        warn(
            f"Two copies of {METHODS[method]}'s table disagree on the groups {listing(found)}: check kij_at."
        )


def arrays(method: str, molecules: list[Counts]) -> dict[str, np.ndarray]:
    """Each group's share in each molecule, and A and B (Pa) for each pair of groups k < l."""
    present = [group for group in names_of(method) if any(group in counts for counts in molecules)]
    size = next(size for size in _SIZES[len(molecules) > _FEW_COMPONENTS :] if size >= len(present))
    present += [""] * (size - len(present))
    shares = np.array([[_share(counts, group) for group in present] for counts in molecules])
    # A pair of groups with no parameters is in no pair of molecules that is predicted.
    values = [interactions(method).get(frozenset(x), [0.0, 0.0]) for x in itertools.combinations(present, 2)]
    return dict(zip(ARRAYS, (shares, *1e6 * np.transpose(values)), strict=True))


def described(counts: Counts) -> str:
    return " + ".join(f"{count:g} {group}" for group, count in counts.items())
