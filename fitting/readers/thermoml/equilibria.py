"""Phase equilibria, of which ThermoML often gives the pressure and each fraction in a data set of its own."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from fitting.data.columns.substances import System
from fitting.data.series import Series
from fitting.readers.thermoml.amounts import Column, mole_fraction, mole_fractions
from fitting.readers.thermoml.meaning import Meaning
from fitting.readers.thermoml.terms import is_liquid
from fitting.readers.thermoml.values import add, add_fractions, composition, cut, in_si, new_points

Name = tuple[Any, ...]  # ("T",), ("P",), or the name of a phase's composition and an `Amount`


class Part:
    """What one data set says of some equilibria.

    Attributes:
        fixed, measured: The names of the columns that were set, and of those that were found.
        is_own: The points that have not been joined to those of an earlier set.
    """

    def __init__(self, meaning: Meaning, system: System, liquids: Sequence[str]) -> None:
        self.meaning, self.system = meaning, system
        self.columns: dict[Name, Column] = {}
        self.is_own = np.ones(len(meaning.data_set.numbers), dtype=bool)
        found: dict[Name, bool] = {}
        for label, quantity in meaning.conditions.items():
            self.columns[label,], found[label,] = in_si(meaning, quantity), quantity.is_property
        count, freedom = len(system), sum(not each.is_property for each in meaning.conditions.values())
        for phase, quantities in meaning.amounts.items():
            if meaning.equilibrium == "vle":
                label = "x" if is_liquid(phase) else "y"
            else:
                label = "x_I" if phase == liquids[0] else "x_II"
            given, roles = composition(meaning, phase, system), [each.is_property for each in quantities]
            freedom += min(roles.count(False), count - 1)
            fractions, doubts = mole_fractions(given, system, meaning.data_set)
            # Sets can be compared on a whole composition, whichever measure and component each gives.
            if len(set(roles)) == 1 and len({name.component for name in given}) >= count - 1:
                given = {mole_fraction(at, count): (fractions[:, at], doubts[:, at]) for at in range(count)}
                roles = roles[:1] * count
            for (name, (values, spread)), role in zip(given.items(), roles, strict=True):
                self.columns[label, name], found[label, name] = (values.copy(), spread.copy()), role
        self.measured = tuple(sorted(name for name in found if found[name]))
        # By the phase rule, fewer conditions than components do not tell which equilibrium is meant.
        self.fixed = tuple(sorted(name for name in found if not found[name])) if freedom >= count else ()

    def key(self, names: Sequence[Name], row: int) -> tuple[str, ...] | None:
        if not all(self.has(name, row) for name in names):
            return None
        # Rounded, so that x and 1 - (1 - x) are the same.
        return tuple(f"{self.columns[name][0][row]:.9e}" for name in names)

    def has(self, name: Name, row: int) -> bool:
        return name in self.columns and not np.isnan(self.columns[name][0][row])

    def take(self, row: int, other: "Part", theirs: int) -> None:
        other.is_own[theirs] = False
        for name, column in other.columns.items():
            if name not in self.columns:
                self.columns[name] = np.full(len(self.is_own), np.nan), np.full(len(self.is_own), np.nan)
            for own, given in zip(self.columns[name], column, strict=True):
                own[row] = given[theirs] if np.isnan(own[row]) else own[row]

    def series(self, notes: list[str]) -> list[Series]:
        data_set = self.meaning.data_set
        if not self.is_own.any():
            return []
        points = new_points(data_set, notes)
        points.keep = self.is_own.copy()
        blank = np.full(len(self.is_own), np.nan)
        for label in "TP":
            add(points, label, self.columns.get((label,), (blank, blank)), label)
        for label in ("x", "y") if self.meaning.equilibrium == "vle" else ("x_I", "x_II"):
            given = {name[1]: column for name, column in self.columns.items() if name[0] == label}
            fractions, doubts = mole_fractions(given, self.system, data_set)
            add_fractions(points, label, (fractions, doubts))
            some = ~np.isnan([blank, *(values for values, _ in given.values())]).all(axis=0)
            if (partial := self.is_own & some & np.isnan(fractions[:, 0])).any():
                points.note(f"no {label}, as the fractions of too few components are given.", partial)
        return cut(points)


def join(parts: Sequence[Part], notes: list[str]) -> None:
    """Move what a set measured to the earliest point that has the same conditions and lacks it."""
    waiting: dict[object, dict[object, deque[tuple[Part, int]]]] = defaultdict(lambda: defaultdict(deque))
    listed: dict[object, int] = {}
    for place, part in enumerate(parts):
        if not part.fixed:
            continue
        search = (part.meaning.equilibrium, part.fixed, part.measured)
        for earlier in parts[listed.get(search, 0) : place]:
            if earlier.meaning.equilibrium == part.meaning.equilibrium:
                for row in np.flatnonzero(earlier.is_own).tolist():
                    if key := earlier.key(part.fixed, row):
                        waiting[search][key].append((earlier, row))
        listed[search] = place
        joined = defaultdict(list)
        for row in range(len(part.is_own)):
            queue = waiting[search].get(part.key(part.fixed, row), deque())
            while queue and any(queue[0][0].has(name, queue[0][1]) for name in part.measured):
                queue.popleft()
            if queue:
                earlier, theirs = queue.popleft()
                earlier.take(theirs, part, row)
                joined[earlier.meaning.data_set.label].append(row)
        for label, rows in joined.items():
            where = part.meaning.data_set.at(None if len(rows) == len(part.is_own) else rows)
            notes.append(f"{where}: joined to the same equilibria in data {label}.")
