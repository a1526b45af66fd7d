"""Columns of fractions, of any components and by mole or by mass, as a series holds them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.data.columns.points import Points
from fitting.data.columns.substances import System, describe, identify, order
from fitting.data.columns.table import Column, units_option
from jaxeos.errors import InputError
from jaxeos.tables.numbers import quoted

_ROUNDING = 0.02  # by which printed fractions may miss a sum of one
_NAME_THEM = "name every substance with components= (the substances on the command line)"

Parsed = tuple[Column, np.ndarray]


@dataclass(frozen=True)
class Mixture:
    """The substances of the data, and for each row the place among them of the file's first, second, ..."""

    substances: System
    places: np.ndarray | None = None

    def place(self, index: int) -> np.ndarray | int:
        return index if self.places is None else self.places[:, index]

    def find(self, name: str, where: str) -> int:
        """The place of a substance that a column names."""
        named = identify(name, self.substances)
        for position, each in enumerate(self.substances):
            if order((named,), (each,)):
                return position
        raise InputError(
            f"{where} is of {quoted(named.name)}, which is not among the components "
            f"({describe(self.substances) or 'none were given'}): {_NAME_THEM}, or say what the column holds "
            "with columns= (--columns)."
        )

    def molar_masses(self, where: str) -> np.ndarray:
        masses = [each.molar_mass for each in self.substances]
        if not masses or not all(masses):
            raise InputError(
                f"{where}, which needs the molar mass: name substances that have one with components=."
            )
        return np.array(masses, dtype=float)


def add_composition(points: Points, name: str, given: Sequence[Parsed], mixture: Mixture) -> None:
    """Take in the columns of one phase's fractions, and those of their uncertainties."""
    values = [each for each in given if not each[0].heading.uncertainty]
    # Where both are given, mole fractions need no converting.
    by_mass = all(column.heading.by_mass for column, _ in values)
    given = [each for each in given if each[0].heading.by_mass == by_mass]
    values = [each for each in values if each[0].heading.by_mass == by_mass]
    label = values[0][0].label
    for column, cells in values:
        wanted = f"a mole fraction from 0 to 1; for percentages give {units_option(name, '%')}"
        wanted = wanted.replace("mole", "mass") if by_mass else wanted
        points.refuse((cells < 0) | (cells > 1), column.label, cells, wanted)
    count = _count(points, values, mixture)
    fractions = _spread(points, values, mixture, count)
    doubts = np.full(fractions.shape, np.nan)
    for column, cells in (each for each in given if each[0].heading.uncertainty):
        points.refuse(cells < 0, column.label, cells, "an uncertainty of zero or more")
        heading, rows = column.heading, np.arange(len(cells))
        is_of_one = heading.index is not None or heading.substance is not None
        for each in [column] if is_of_one else [each for each, _ in values]:
            if (each.heading.index or 0) < count:
                at = rows, _place(points, each, mixture)
                own = cells * fractions[at] if heading.uncertainty == "relative" else cells
                doubts[at] = np.where(np.isnan(doubts[at]), own, doubts[at])
    _complete(doubts, np.sqrt(np.nansum(doubts**2, axis=1)))
    if by_mass:
        masses = mixture.molar_masses(f"{points.origin}, {label} is not a mole fraction but by mass")
        fractions, doubts = _by_mole(fractions, doubts, masses)
        points.note(f"{name} is converted from mass fractions.")
    kept = np.s_[:, 0] if count == 2 else np.s_[:]
    points.values[name], points.labels[name] = fractions[kept], label
    points.uncertainties[name] = doubts[kept]


def _count(points: Points, values: Sequence[Parsed], mixture: Mixture) -> int:
    """The number of components. A column beyond them may be there if it is empty or zero."""
    present = [column for column, cells in values if (cells[points.keep] > 0).any()]
    last = max(present, key=lambda column: column.heading.index or 0, default=values[0][0])
    count, indices = max(2, (last.heading.index or 0) + 1), {column.heading.index for column, _ in values}
    if count > (len(mixture.substances) or max(2, len(indices))):
        ordinal = "a third component" if count == 3 else f"component {count}"
        raise InputError(f"{points.origin}, {last.label} is of {ordinal}, so {_NAME_THEM}.")
    return len(mixture.substances) or count


def _spread(points: Points, values: Sequence[Parsed], mixture: Mixture, count: int) -> np.ndarray:
    """A column for each component. The one fraction that a row lacks is what the others leave."""
    fractions, rows = np.full((len(points.keep), count), np.nan), np.arange(len(points.keep))
    labels = ", ".join(column.label for column, _ in values)
    for column, cells in values:
        if (column.heading.index or 0) < count:
            at = rows, _place(points, column, mixture)
            if (np.abs(fractions[at] - cells)[points.keep] > _ROUNDING / 10).any():
                raise points.error(
                    f"two of {labels} give the same fraction, and differ, so say what each holds with "
                    "columns= (--columns), with None (-) for one to skip."
                )
            fractions[at] = np.where(np.isnan(fractions[at]), cells, fractions[at])
    total, lacking = np.nansum(fractions, axis=1), np.isnan(fractions).sum(axis=1)
    if count > 2 and not (lacking[points.keep] < 2).any():
        raise points.error(
            f"{count} components need the fractions of at least {count - 1}, but there is only {labels}: "
            "name the others with columns= (--columns)."
        )
    wrong = np.where(lacking == 0, np.abs(total - 1), total - 1) > _ROUNDING
    points.refuse(wrong, f"the sum of {labels}", total, f"1, so correct it, or {_NAME_THEM}")
    _complete(fractions, (1 - total).clip(min=0))
    if count == 2:
        first = _place(points, values[0][0], mixture) == 0
        fractions[:, 0] = np.where(first | (lacking > 0), fractions[:, 0], 1 - fractions[:, 1])
        fractions[:, 1] = 1 - fractions[:, 0]
        return fractions
    total = fractions.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(total - 1) < 1e-12, fractions, fractions / total)


def _complete(matrix: np.ndarray, rest: np.ndarray) -> None:
    gaps = np.isnan(matrix)
    np.copyto(matrix, rest[:, None], where=gaps & (gaps.sum(axis=1, keepdims=True) == 1))


def _place(points: Points, column: Column, mixture: Mixture) -> np.ndarray | int:
    """Which of the data's substances a column is about."""
    if column.heading.substance is None:
        return mixture.place(column.heading.index or 0)
    return mixture.find(column.heading.substance, f"{points.origin}, {column.label}")


def _by_mole(fractions: np.ndarray, doubts: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mole fractions from mass fractions. Each uncertainty is for the others in fixed proportions."""
    amounts = fractions / masses
    total = amounts.sum(axis=1, keepdims=True)
    others = total - amounts
    # The moles in a unit mass of the rest; where there is no rest, that of equal masses.
    evenly = ((1 / masses).sum() - 1 / masses) / (len(masses) - 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        rest = np.where(fractions < 1 - 1e-9, others / (1 - fractions), evenly)
        return amounts / total, doubts * rest / (masses * total**2)
