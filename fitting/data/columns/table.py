"""A table, and what each of its columns holds and in which unit, as its header and the options say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from fitting.data.columns.headers import is_letter, names_in, understand, unit_in
from fitting.data.columns.meanings import FRACTIONS, SI, Heading, basis, spelling, unwrapped
from fitting.data.columns.options import NAMES, Options
from jaxeos.errors import InputError
from jaxeos.tables.numbers import is_missing, is_number, quoted
from jaxeos.tables.places import Places
from jaxeos.units import parse_unit

NAME_THEM = "say what each column holds with columns= (--columns)"
SKIP_IT = f"{NAME_THEM}, with None (-) for one to skip"


@dataclass
class Table(Places):
    """Columns of equal length, as text or already as numbers.

    Attributes:
        headers: One a column, and blank where there is none.
        units: The cells of a row of units, likewise.
        titles: The lines above the headers, and then those above each part of the table down to this one.
        footnotes: The lines below the last row.
    """

    columns: Sequence[Sequence[str] | np.ndarray]
    headers: Sequence[str]
    units: Sequence[str]
    titles: Sequence[tuple[str, ...]] = ()
    footnotes: tuple[str, ...] = ()
    delimiter: str | None = None


@dataclass
class Column:
    """A column, or with `is_constant` a value that a title gives every row. Messages call it `label`."""

    label: str
    header: str
    heading: Heading
    cells: Sequence[str] | np.ndarray
    is_constant: bool = False

    def meaning(self, **changes: Any) -> "Column":
        return replace(self, heading=replace(self.heading, **changes))


def understood(table: Table, options: Options) -> tuple[list[Column], list[Column]]:
    """The columns that are known, and the rest that the user has not skipped. Empty ones are in neither."""
    for name in options.units or ():
        if name not in table.headers and not understand(name) and not options.shared:
            raise InputError(f"units names {quoted(name)}, but its keys must be among {', '.join(NAMES)}.")
    empty = [
        bool(np.isnan(c).all()) if isinstance(c, np.ndarray) else all(map(is_missing, c))
        for c in table.columns
    ]
    headings = _headings(table, options, empty)
    zero_based = any(heading and heading.index == 0 for heading in headings)
    columns, unknown, passed = [], [], []
    for at, (header, heading) in enumerate(zip(table.headers, headings, strict=True)):
        label = f"column {quoted(header)}" if header else f"column {at + 1}"
        if heading and heading.uncertainty:
            heading = _of_its_column(at, table.headers, headings)
        if heading and not empty[at] and _is_used(heading, headings):
            if heading.index is not None and not zero_based:
                heading = replace(heading, index=heading.index - 1)
            heading = _with_unit_row(heading, table.units[at], f"{table.origin}, {label}")
            columns += _with_own_uncertainty(Column(label, header, heading, table.columns[at]))
        elif not empty[at] and options.columns is None:
            unit = None if is_missing(table.units[at]) else table.units[at]
            unknown.append(Column(label, header, Heading("", unit=unit), table.columns[at]))
        elif header or not empty[at]:
            passed.append(label.removeprefix("column ") + " (empty)" * empty[at])
    if passed:
        table.note(f"left out: column {', '.join(passed)}.")
    return columns, unknown


def kinds_of(columns: Sequence[Column]) -> set[str]:
    """What the columns hold, apart from uncertainties."""
    return {column.heading.kind for column in columns if not column.heading.uncertainty}


def has_text(column: Column) -> bool:
    """Whether most of a column's cells that are filled hold words."""
    if isinstance(column.cells, np.ndarray):
        return False
    cells = list(islice((cell for cell in column.cells if not is_missing(cell)), 200))
    return 2 * sum(is_number(re.split("[±%]", cell)[0].strip()) for cell in cells) < len(cells)


def _of_its_column(at: int, headers: Sequence[str], headings: Sequence[Heading | None]) -> Heading | None:
    """An uncertainty as that of the column that it names by its symbol, or else of the one before it."""
    own = headings[at]
    assert own
    if not is_letter(own):
        return own
    values = [i for i, each in enumerate(headings) if each and each.kind in SI and not each.uncertainty]
    named = [i for i in values if own.of in names_in(headers[i])]
    if not (
        other := headings[named[0]] if own.of and named else None if own.of or not at else headings[at - 1]
    ):
        return own if own.kind else None
    if other.kind not in SI or (other.uncertainty and not own.of):
        return None
    if own.unit and not own.of and not any(spelling(own.unit, kind) for kind in (other.kind, "x")):
        # Its unit may show that it is of an earlier column.
        alike = [each for i in values if (each := headings[i]) and spelling(own.unit, each.kind)]
        other = alike[0] if len(alike) == 1 else other
    changes: dict[str, Any] = {"unit": own.unit, "uncertainty": own.uncertainty, "coverage": own.coverage}
    return replace(other, **changes, factor=own.factor if own.unit or own.factor != 1 else other.factor)


def units_option(name: str, unit: str) -> str:
    return f"units={{'{name}': '{unit}'}} (--units {name}={unit})"


def stated_unit(column: Column, options: Options, table: Table) -> str | None:
    """The unit that the file or the user gives a column, as written."""
    heading, given = column.heading, _option_for(column, options)
    if given is None or column.is_constant:
        return heading.unit
    ours, theirs = (spelling(unit, heading.kind) if unit else None for unit in (heading.unit, given))
    if heading.kind in FRACTIONS and heading.unit in ("mass", "mole"):
        ours = theirs  # such a header does not rule out percentages
    clash = {basis(heading.unit), basis(given)} >= {"mass", "mole"}
    if ours and (not theirs or clash or parse_unit(ours) != parse_unit(theirs)):
        if not options.shared:
            raise InputError(
                f"{table.origin}, {column.label} is in {quoted(heading.unit or ours)}, but units "
                f"(--units) says {quoted(given)}: correct one of them."
            )
        table.note(f"{column.label} keeps its own unit, and not {quoted(given)}.")
        return heading.unit
    return given


def _headings(table: Table, options: Options, empty: Sequence[bool]) -> list[Heading | None]:
    own = [understand(header) for header in table.headers]
    if options.columns is None:
        # Hvap is the usual name of the enthalpy of vaporisation, unless the liquid's stands beside it.
        beside_liquid = any(heading and heading.name == "H_liq" for heading in own)
        for at, heading in enumerate(own):
            if heading and table.headers[at].lower().startswith("hvap") and not beside_liquid:
                own[at] = replace(heading, kind="dH_vap", phase="")
        return own
    names = list(options.columns)
    used = [at for at, header in enumerate(table.headers) if header or not empty[at]]
    if len(names) == len(used):
        by_position = dict(zip(used, names, strict=True))
    elif used and used[-1] < len(names) and not any(names[len(own) :]):
        by_position = dict(enumerate(names))
    else:
        raise InputError(
            f"{table.origin} has {len(used)} columns, but columns (--columns) names {len(names)}: "
            "name each in order, with None (-) for one to skip."
        )
    headings = []
    for at, (header, read) in enumerate(zip(table.headers, own, strict=True)):
        heading = understand(name) if (name := by_position.get(at)) else None
        if heading and heading.kind in SI and heading.unit is None:
            if read and (read.kind == heading.kind or {read.kind, heading.kind} <= set(FRACTIONS)):
                kept = ("unit", "substance", "by_mass", "is_logarithm", "coverage")
                both: dict[str, Any] = {name: getattr(heading, name) or getattr(read, name) for name in kept}
                heading = replace(heading, **both, factor=heading.factor * read.factor)
                if read.uncertainty == "relative" and heading.uncertainty:
                    heading = replace(heading, uncertainty="relative")
            else:
                heading = replace(heading, unit=unit_in(header, heading.kind))
        headings.append(heading)
    return headings


def _is_used(heading: Heading, headings: Sequence[Heading | None]) -> bool:
    """Energies and entropies count only as differences between two phases."""
    if heading.uncertainty:
        return heading.kind not in ("H", "U", "S", "phase", "substance")
    if heading.kind not in ("H", "U", "S"):
        return True
    names = {each.name for each in headings if each}
    if heading.phase:
        return {f"{heading.kind}_liq", f"{heading.kind}_vap"} <= names
    return "phase" in names and spelling(heading.unit or SI[heading.kind], heading.kind) is not None


def _with_unit_row(heading: Heading, unit: str, where: str) -> Heading:
    if is_missing(unit) or heading.kind not in SI:
        return heading
    if heading.uncertainty and (own := understand(f"u({heading.kind}) / {unit}")) and own.coverage:
        return replace(heading, unit=heading.unit or own.unit, coverage=own.coverage)
    if heading.unit is None:
        # A power of ten may stand with the unit.
        scaled = understand(f"{heading.kind} / {unwrapped(unit.strip('/ '))}") if "10" in unit else None
        if scaled and scaled.factor != 1:
            return replace(heading, unit=scaled.unit, factor=heading.factor * scaled.factor)
        return replace(heading, unit=unit.strip("[]/ "))
    first, second = spelling(heading.unit, heading.kind), spelling(unit, heading.kind)
    if first and second and parse_unit(first) != parse_unit(second):
        raise InputError(f"{where} has {quoted(unit)} below it, which is another unit: correct one of them.")
    return heading


def _with_own_uncertainty(column: Column) -> list[Column]:
    """A column, or two if its cells are like 1.23 ± 0.02."""
    if isinstance(column.cells, np.ndarray) or "±" not in "".join(column.cells):
        return [column]
    if column.heading.uncertainty:
        return [replace(column, cells=[cell.lstrip("± ") for cell in column.cells])]
    values = replace(column, cells=[cell.partition("±")[0].strip() or cell for cell in column.cells])
    heading = replace(column.heading, uncertainty="absolute")
    cells = [cell.partition("±")[2].strip() for cell in column.cells]
    doubts = Column(f"± in {column.label}", column.header, heading, cells)
    return [values, doubts] if _is_used(heading, ()) else [values]


def _option_for(column: Column, options: Options) -> str | None:
    units, heading = options.units or {}, column.heading
    for name in (column.header, heading.name):
        if name in units:
            return units[name]
    # P_sat may be the name of a column headed "p", and rho serves for both phases.
    for name, unit in units.items():
        other = understand(name)
        alike = other and other.kind == heading.kind and bool(other.uncertainty) == bool(heading.uncertainty)
        if other and alike and other.phase in ("", heading.phase) and not heading.unit:
            return unit
    return None
