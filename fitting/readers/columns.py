"""The columns of a table: what each one holds, and its values in SI."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitting.data import Vector
from fitting.readers.headers import SI, Heading, spelling, understand, unit_in
from fitting.readers.layout import Table
from fitting.readers.numbers import Notation, is_missing, quoted
from fitting.readers.options import NAMES, Options
from fitting.readers.substances import System
from jaxeos.errors import InputError
from jaxeos.units import convert, parse_unit

_EXAMPLES = {"P": "bar", "rho": "kg/m3", "x": "%", "y": "%"}


@dataclass
class Column:
    """A column that is understood. `label` is what messages call it."""

    label: str
    header: str
    heading: Heading
    cells: Sequence[str] | Vector


def understood(table: Table, options: Options, notes: list[str]) -> list[Column]:
    """The columns that are known and not empty. A note lists the rest."""
    origin = table.places.origin
    empty = [
        bool(np.isnan(c).all()) if isinstance(c, np.ndarray) else all(map(is_missing, c))
        for c in table.columns
    ]
    headings = _headings(table, options, empty)
    zero_based = any(heading and heading.index == 0 for heading in headings)
    columns, left_out = [], []
    for at, (header, heading) in enumerate(zip(table.headers, headings, strict=True)):
        label = f"column {quoted(header)}" if header else f"column {at + 1}"
        if heading and not heading.kind:
            before = headings[at - 1] if at else None
            heading = before and replace(before, unit=heading.unit, uncertainty=heading.uncertainty)
        if heading and heading.kind and not empty[at] and _is_used(heading, headings):
            if heading.index is not None and not zero_based:
                heading = replace(heading, index=heading.index - 1)
            heading = _with_unit_row(heading, table.units[at], f"{origin}, {label}")
            columns += _with_own_uncertainty(Column(label, header, heading, table.columns[at]))
        elif header or not empty[at]:
            left_out.append(label.removeprefix("column ") + " (empty)" * empty[at])
    if not any(column.heading.kind in SI for column in columns):
        seen = ", ".join(quoted(header) for header in table.headers[:12] if header)
        raise InputError(
            f"{origin} has no usable column{f' among {seen}' if seen else ', as it has no headers'}: name "
            "them in order, as in columns=['T', 'P_sat', None] (--columns T,P_sat,-)."
        )
    if left_out:
        notes.append(f"{origin}: left out, as not a property that is read: column {', '.join(left_out)}.")
    return columns


def check_unit_names(options: Options, headers: Sequence[str]) -> None:
    """Refuse a key of `units` that can mean no column."""
    for name in options.units or ():
        if name not in headers and not understand(name) and not options.shared:
            raise InputError(f"units names {quoted(name)}, but its keys must be among {', '.join(NAMES)}.")


def stated_unit(column: Column, options: Options, origin: str, notes: list[str]) -> str | None:
    """The unit that the file or the user gives a column, as written."""
    heading, given = column.heading, _option_for(column, options)
    if given is None:
        return heading.unit
    ours, theirs = (spelling(unit, heading.kind) if unit else None for unit in (heading.unit, given))
    if ours and (not theirs or parse_unit(ours) != parse_unit(theirs)):
        if not options.shared:
            raise InputError(
                f"{origin}, {column.label} is in {quoted(ours)}, but units (--units) says {quoted(given)}: "
                "correct one of them."
            )
        notes.append(f"{origin}: {column.label} keeps its own unit, and not {quoted(given)}.")
        return ours
    return given


def to_si(
    column: Column, unit: str | None, table: Table, notation: Notation, substances: System
) -> tuple[Vector, str]:
    """A column's values in SI, or as fractions for a relative uncertainty, and the unit that was read."""
    heading, where = column.heading, f"{table.places.origin}, {column.label}"
    kind = "x" if heading.uncertainty == "relative" else heading.kind
    cells = column.cells
    if kind in ("x", "y"):
        if not isinstance(cells, np.ndarray) and all(c.endswith("%") or is_missing(c) for c in cells):
            cells, unit = [cell.removesuffix("%").strip() for cell in cells], "%"
        unit = unit or "1"
    example = _EXAMPLES.get(kind, SI[kind])
    option = f"units={{'{heading.name}': '{example}'}} (--units {heading.name}={example})"
    if unit is None:
        raise InputError(f"{where} has no unit: put it in the header, or give it as in {option}.")
    if (written := spelling(unit, kind)) is None:
        raise InputError(
            f"{where}: {_fault(unit, heading)}; give the unit as in {option}, or say what the column holds "
            "with columns= (--columns)."
        )
    if not isinstance(cells, np.ndarray):
        cells = notation.parse(cells, lambda index: f"{table.places.at(index)}, {column.label}")
    molar_mass = substances[0].molar_mass if len(substances) == 1 else None
    try:
        with np.errstate(over="ignore"):
            values = convert(
                cells, written, SI[kind], molar_mass=molar_mass, difference=bool(heading.uncertainty)
            )
    except InputError:
        raise InputError(
            f"{where} is by mass ({unit}), which needs the molar mass: name a substance that has one "
            "with components=."
        ) from None
    return values, written


def _fault(unit: str, heading: Heading) -> str:
    if heading.kind in ("x", "y"):
        return f"{quoted(unit)} is not a mole fraction or a mole percentage"
    try:
        parse_unit(unit)
    except InputError as error:
        if "gauge" in str(error) or "millipascal" in str(error):
            return str(error).rstrip(".").replace("The unit", "the unit")
    return f"{quoted(unit)} is not a unit of {heading.quantity}"


def _headings(table: Table, options: Options, empty: Sequence[bool]) -> list[Heading | None]:
    own = [understand(header) for header in table.headers]
    if options.columns is None:
        # Hvap is the usual name of the enthalpy of vaporisation, unless the liquid's stands beside it.
        if not any(heading and heading.name == "H_liq" for heading in own):
            return [
                replace(heading, kind="dH_vap", phase="")
                if heading and header.lower()[:4] == "hvap"
                else heading
                for header, heading in zip(table.headers, own, strict=True)
            ]
        return own
    names = list(options.columns)
    used = [at for at, header in enumerate(table.headers) if header or not empty[at]]
    if len(names) == len(used):
        by_position = dict(zip(used, names, strict=True))
    elif used and used[-1] < len(names) and not any(names[len(own) :]):
        by_position = dict(enumerate(names))
    else:
        raise InputError(
            f"{table.places.origin} has {len(used)} columns, but columns (--columns) names {len(names)}: "
            "name each in order, with None (-) for one to skip."
        )
    headings = []
    for at, (header, read) in enumerate(zip(table.headers, own, strict=True)):
        heading = understand(name) if (name := by_position.get(at)) else None
        if heading and heading.kind in SI and heading.unit is None:
            if read and read.kind == heading.kind:
                heading = replace(heading, unit=read.unit, substance=read.substance)
            else:
                heading = replace(heading, unit=unit_in(header, heading.kind))
        headings.append(heading)
    return headings


def _is_used(heading: Heading, headings: Sequence[Heading | None]) -> bool:
    """Energies and entropies count only as differences between two phases."""
    if heading.uncertainty:
        return heading.kind not in ("T", "x", "y", "H", "U", "S", "phase", "substance")
    if heading.kind not in ("H", "U", "S"):
        return True
    names = {each.name for each in headings if each}
    if heading.phase:
        return {f"{heading.kind}_liq", f"{heading.kind}_vap"} <= names
    return "phase" in names and spelling(heading.unit or SI[heading.kind], heading.kind) is not None


def _with_unit_row(heading: Heading, unit: str, where: str) -> Heading:
    if is_missing(unit) or heading.kind not in SI:
        return heading
    if heading.unit is None:
        return replace(heading, unit=unit.strip("[]/ "))
    first, second = spelling(heading.unit, heading.kind), spelling(unit, heading.kind)
    if first and second and parse_unit(first) != parse_unit(second):
        raise InputError(f"{where} has {quoted(unit)} below it, which is another unit: correct one of them.")
    return heading


def _with_own_uncertainty(column: Column) -> list[Column]:
    """A column, or two if its cells are like 1.23 ± 0.02."""
    if isinstance(column.cells, np.ndarray) or "±" not in "".join(column.cells):
        return [column]
    parts = [cell.partition("±") for cell in column.cells]
    values = replace(
        column, cells=[part[0].strip() or cell for part, cell in zip(parts, column.cells, strict=True)]
    )
    if column.heading.uncertainty:
        return [replace(column, cells=[cell.lstrip("± ") for cell in column.cells])]
    heading = replace(column.heading, uncertainty="absolute")
    doubts = replace(
        column, label=f"± in {column.label}", heading=heading, cells=[p[2].strip() for p in parts]
    )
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
