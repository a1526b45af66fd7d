"""A file of a composition: from the amounts in their own units to mole fractions."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.files import PathLike
from jaxeos.substances.amount_units import SHARE, Measure, is_no_amount, measure
from jaxeos.substances.components import MAX_COMPONENTS
from jaxeos.substances.composition_basis import measures_of
from jaxeos.substances.composition_layout import TOTAL, Entry, find_layout
from jaxeos.substances.lookup import component
from jaxeos.substances.named_tables import NamedTable, read_table
from jaxeos.tables.limits import check_count
from jaxeos.tables.numbers import quoted

MAX_CELLS = 20_000  # each may be searched for a unit
_BALANCE = re.compile(r"bal(?:ance|anço|\.)?|rest|remainder", re.IGNORECASE)
_TOLERANCE = 0.005  # an analysis is rounded, and often misses its total by some hundredths of a percent
_PERCENT = 0.01
_LARGEST = 1e290  # which no change of unit takes to infinity


def read_composition_file(
    path: PathLike,
    known: Mapping[str, float] | None = None,
    sheet: str | int | None = None,
    basis: str | None = None,
) -> tuple[list[str], np.ndarray]:
    """The substances as the file spells them, and their mole fractions.

    `known` has the molar masses of the user's own components, by name.
    """
    if basis is not None and (not isinstance(basis, str) or basis not in ("mole", "mass")):
        raise InputError(f"basis must be 'mole' or 'mass', not {shown(basis)}.")
    known = known or {}
    table = read_table(path, list(known), sheet)
    check_count(table.origin, len(table.rows) * len(table.rows[0]), MAX_CELLS, "cells")
    layout = find_layout(table, basis)
    totals = [entry for entry in layout.entries if TOTAL.fullmatch(table.cell(entry.name))]
    entries = [entry for entry in layout.entries if not TOTAL.fullmatch(table.cell(entry.name))]
    # A report goes on below its total with the properties of the whole.
    while (
        totals
        and entries[1:]
        and entries[-1].name > totals[-1].name
        and is_no_amount(table.cell(entries[-1].name))
    ):
        entries.pop()
    check_count(table.origin, max(len(entries), len(totals)), MAX_COMPONENTS, "substances")
    balance = next((entry for entry in entries if _BALANCE.fullmatch(table.cell(entry.amount))), None)
    counted = [entry for entry in entries if entry != balance]
    values = table.values([entry.amount for entry in counted + totals])
    amounts = np.array(values[: len(counted)])
    typed = _names(table, entries)
    for entry in (entry for entry, amount in zip(counted, amounts, strict=True) if not amount >= 0):
        raise table.error(
            f"{quoted(table.cell(entry.name))} needs an amount of zero or more.", entry.amount[0]
        )
    if not 0 < (found := sum(amounts.tolist())) < _LARGEST:
        raise table.error("the amounts must have a positive, finite sum.")

    is_whole = _is_near(found, 1) or _is_near(found, 100)
    common, measures = measures_of(table, layout, counted, basis, is_whole)
    if not is_whole and (common.size or 1) >= _PERCENT and not any(entry.unit for entry in counted):
        for row, line in (layout.title | layout.footnotes).items():
            if re.search(r"(?i)(?<![0-9] )\bpp[mb]", line):
                raise table.error("some amounts may be in this unit, so put it beside each of them.", row)
    sizes = _sizes(table, counted, measures, common, amounts)
    amounts, by_mass = amounts * sizes, np.array([each.basis == "mass" for each in measures])
    is_mixed = len(set(by_mass)) > 1
    is_share = SHARE in (common.kind, *(each.kind for each in measures))
    if balance:
        if is_mixed or not is_share or amounts.sum() > 1:
            raise table.error("a balance needs the others as shares of one whole.", balance.amount[0])
        amounts = np.insert(amounts, entries.index(balance), 1 - amounts.sum())
        by_mass = np.full(len(entries), by_mass[0])
    if totals and not is_mixed:
        # A total with no unit of its own has that of the largest amount.
        size = measure(totals[-1].unit).size if len(set(sizes)) > 1 or balance else None
        found = amounts.sum() / (size or (sizes.max() if balance else sizes[amounts.argmax()]))
        if abs(found - values[-1]) > _TOLERANCE * values[-1]:
            raise table.error(f"the amounts sum to {found:g}, but the total is given as {values[-1]:g}.")
    if by_mass.any():
        masses = np.array([_molar_mass(table, name, typed[name], known) for name in typed])
        amounts = _as_moles(table, amounts, masses, by_mass, is_mixed and is_share)
    return list(typed.values()), amounts / amounts.sum()


def _names(table: NamedTable, entries: Sequence[Entry]) -> dict[str, str]:
    """The file's spelling of each substance, by its name."""
    typed: dict[str, str] = {}
    for entry in entries:
        if (name := table.substance(*entry.name)) in typed:
            raise table.error(f"{name} is given twice, so keep one.", entry.name[0])
        typed[name] = table.spelling(table.cell(entry.name))
    return typed


def _is_near(found: float, whole: float) -> bool:
    return abs(found - whole) <= _TOLERANCE * whole


def _sizes(
    table: NamedTable,
    entries: Sequence[Entry],
    measures: Sequence[Measure],
    common: Measure,
    amounts: np.ndarray,
) -> np.ndarray:
    """The size of each amount's unit, such that all of one basis can be added."""
    own = np.array([each.size or np.nan for each in measures])
    bare, kinds = np.isnan(own), {each.kind for each in measures if each.size}
    if bare.all() and len({each.basis == "mass" for each in measures}) == 1:
        return np.full(len(own), common.size or 1.0)
    listed = ", ".join(list(dict.fromkeys(quoted(entry.unit) for entry in entries if entry.unit))[:6])
    if len(kinds | ({common.kind} if bare.any() and common.size else set())) > 1:
        raise table.error(f"amounts in {listed} cannot be added to the others, so give all in one unit.")
    if not bare.any():
        return own
    if common.size and (common.kind, common.size) != (SHARE, 1.0):
        return np.where(bare, common.size, own)
    for size in filter(None, (common.size, _PERCENT)) if kinds == {SHARE} else ():
        if _is_near(amounts @ np.where(bare, size, own), 1):
            return np.where(bare, size, own)
    # A unit is often written once, beside the first amount. That of a trace is not meant for the rest.
    if bare[1:].all() and not bare[0] and entries[0].unit != "%" and (kinds != {SHARE} or own[0] >= _PERCENT):
        return np.full(len(own), own[0])
    raise table.error(f"only some amounts have a unit ({listed}): put one on all, or on none.")


def _molar_mass(table: NamedTable, name: str, typed: str, known: Mapping[str, float]) -> float:
    mass = known[name] if name in known else component(typed).molar_mass
    if mass is None or not mass > 0:
        raise table.error(f"{name} has no molar mass, so give the amounts by mole.")
    return mass


def _as_moles(
    table: NamedTable, amounts: np.ndarray, masses: np.ndarray, by_mass: np.ndarray, of_one_whole: bool
) -> np.ndarray:
    """With `of_one_whole`, some are mole fractions and the others mass fractions of the same mixture."""
    moles = np.where(by_mass, amounts / masses, amounts)
    if of_one_whole:
        rest = 1 - amounts[by_mass].sum()
        moles[by_mass] *= (amounts @ np.where(by_mass, 0.0, masses)) / rest if rest > 0 else math.inf
        if not _is_near(moles.sum(), 1):
            raise table.error(
                "the shares by mole and by mass do not make one whole, so give all in one unit."
            )
    return moles
