"""From molecules to their UNIFAC subgroups, and from those to the arrays that `energies.unifac` takes."""

import functools
import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.models.shipped import json_of, listing, row_of
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components
from jaxeos.substances.labels import place_of

TABLES = {
    "original": "the published table of the original UNIFAC",
    "PSRK": "the published table of PSRK (Horstmann et al. 2005)",
}
INTERACTIONS = ("amn", "bmn", "cmn")
MOST_OF_A_GROUP = 100_000
_BLOCK = 4  # Main groups are filled up to a multiple of this, so that most mixtures share their programs.

Counts = dict[int, float]  # by subgroup number


class Subgroup(NamedTuple):
    name: str
    main: int
    R: float
    Q: float


@functools.cache
def subgroups(table: str) -> dict[int, Subgroup]:
    return {
        int(number): Subgroup(*row) for number, row in json_of("unifac.json")[f"{table} subgroups"].items()
    }


def shipped_counts(table: str, substance: Component) -> Counts:
    """It is empty if the substance has no assignment."""
    original, psrk = row_of("unifac_groups.csv", substance) or ("", "")
    entries = (
        entry.split(":") for entry in (original if table == "original" or psrk == "=" else psrk).split()
    )
    return {int(number): int(count) for number, count in entries}


def _number(table: str, key: object) -> int:
    known, text = subgroups(table), str(key).strip().upper()
    found = [number for number, one in known.items() if text in (str(number), one.name)]
    if len(found) > 1:
        choices = " or ".join(f"{number} (main group {known[number].main})" for number in found)
        raise InputError(f"Two subgroups are named {text}: give its number, {choices}.")
    if not found:
        raise InputError(
            f"The {table} UNIFAC table has no subgroup {shown(key)}: give a number such as 1, "
            "or a name such as 'CH3'."
        )
    return found[0]


def checked_count(name: str, key: object, count: Any) -> float:
    is_number = isinstance(count, numbers.Real) and not isinstance(count, bool)
    if not (is_number and 0 <= count <= MOST_OF_A_GROUP):
        raise InputError(
            f"The count of {shown(key)} in {name} must be from 0 to {MOST_OF_A_GROUP:,}, not {shown(count)}."
        )
    return float(count)


def _own_counts(table: str, name: str, given: object) -> Counts:
    counts: Counts = {}
    for key, count in given.items() if isinstance(given, Mapping) else ():
        number = _number(table, key)
        counts[number] = counts.get(number, 0) + checked_count(name, key, count)
    if not any(count * subgroups(table)[number].Q for number, count in counts.items()):
        raise InputError(
            f"The groups of {name} must count subgroups that have an area, such as {{'CH3': 2}}, "
            f"not {shown(given)}."
        )
    return {number: count for number, count in counts.items() if count}


def one_each(groups: Any, components: Components) -> list[Any]:
    """What `groups` gives for each component, or None."""
    given: list[Any] = [None] * len(components)
    if isinstance(groups, Mapping) and all(isinstance(x, Mapping) for x in groups.values()):
        for label, counts in groups.items():
            if given[place := place_of("groups", label, components)] is not None:
                raise InputError(f"groups names {components.names[place]} twice: name it once.")
            given[place] = counts
    elif isinstance(groups, Sequence) and not isinstance(groups, str) and len(groups) == len(given):
        given = list(groups)
    elif groups is not None:
        raise InputError(
            f"groups must hold a dict of counts for each of the {len(given)} components, in a list or by "
            f"their names, not {shown(groups)}."
        )
    return given


def assignments(table: str, groups: Any, components: Components) -> list[Counts]:
    """Each component's subgroups: those in `groups`, or else the shipped ones."""
    pairs = list(zip(components.identities, one_each(groups, components), strict=True))
    found = [shipped_counts(table, x) if own is None else _own_counts(table, x.name, own) for x, own in pairs]
    if missing := [one for (one, _), counts in zip(pairs, found, strict=True) if not counts]:
        other = next(name for name in TABLES if name != table)
        can_switch = all(shipped_counts(other, one) for one in missing)
        raise InputError(
            f"The {table} UNIFAC table has no group assignment for {listing([one.name for one in missing])}: "
            + (f"use UNIFAC(table={other!r}), or " if can_switch else "")
            + f"give groups={{{missing[0].name!r}: {{subgroup: count}}}}."
        )
    return found


def interactions(table: str, mains: Sequence[int]) -> dict[str, np.ndarray]:
    """a, b and c between these main groups, with NaN for a pair that the table lacks. Group 0 is a filler."""
    rows, found = json_of("unifac.json")[f"{table} interactions"], np.zeros((3, len(mains), len(mains)))
    for (i, m), (j, n) in itertools.permutations(enumerate(mains), 2):
        if m and n:
            values = rows.get(str(m), {}).get(str(n), [np.nan])
            found[: len(values), i, j] = values
    return dict(zip(INTERACTIONS, found, strict=True))


def sizes(table: str, counts: Counts, mains: Sequence[int]) -> tuple[float, list[float]]:
    """A molecule's r, and its area in each of these main groups."""
    parts = [(subgroups(table)[number], count) for number, count in sorted(counts.items())]
    areas = [sum(count * one.Q for one, count in parts if one.main == main) for main in mains]
    return sum(count * one.R for one, count in parts), areas


def arrays(table: str, groups: Any, components: Components) -> dict[str, np.ndarray]:
    molecules, labels = assignments(table, groups, components), dict[int, str]()
    for name, counts in zip(components.names, molecules, strict=True):
        for one in map(subgroups(table).__getitem__, counts):
            if one.Q:  # A group with no area interacts with nothing.
                labels.setdefault(one.main, f"{one.name} (in {name})")
    mains = sorted(labels) + [0] * (_BLOCK * math.ceil(len(labels) / _BLOCK) - len(labels))
    pairs = interactions(table, mains)
    lacking = np.argwhere(np.triu(np.isnan(pairs["amn"] + pairs["amn"].T)))
    if missing := [f"{labels[mains[i]]} with {labels[mains[j]]}" for i, j in lacking]:
        raise InputError(
            f"The {table} UNIFAC table has no parameters for the groups {listing(missing)}: "
            "use another activity model, or other groups."
        )
    r, areas = zip(*(sizes(table, counts, mains) for counts in molecules), strict=True)
    return {"r": np.array(r), "areas": np.array(areas, float), "main_groups": np.array(mains, float), **pairs}


def described(table: str, counts: Counts) -> str:
    return " + ".join(f"{count:g} {subgroups(table)[number].name}" for number, count in counts.items())
