"""From a table with headers to data: its substances, its quantities in SI, and then its series."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fitting.data import Data, Vector, assemble
from fitting.readers import limits
from fitting.readers.columns import Column, check_unit_names, stated_unit, to_si, understood
from fitting.readers.headers import OF_A_PHASE, SI, phase_named, spelling
from fitting.readers.layout import Table
from fitting.readers.numbers import Notation, is_missing, is_number, quoted
from fitting.readers.options import Options
from fitting.readers.points import Points, to_series
from fitting.readers.states import settle
from fitting.readers.substances import System, choose, describe, identify, named_in_title, order
from jaxeos.errors import InputError


def from_table(table: Table, options: Options, *, strict: bool = False) -> Data:
    """The data in a table. With `strict`, a zero that cannot be is an error, and not a rounded value."""
    notes: list[str] = []
    origin = table.places.origin
    check_unit_names(options, table.headers)
    columns = understood(table, options, notes)
    is_binary = any(column.heading.kind in ("x", "y") for column in columns)
    substances, direction = _substances(table, columns, options.components, 1 + is_binary, notes)
    if substances and len(substances) != 1 + is_binary:
        has = (
            "has mole fractions, so it needs two substances"
            if is_binary
            else "has no column x or y of a binary"
        )
        raise InputError(f"{origin} {has}, but the components are {describe(substances)}.")
    points = Points(table.places, notes, keep=direction != 0, strict=strict)
    _read_columns(points, table, columns, options, substances, direction)
    for label, constant in (("T", options.T), ("P", options.P)):
        if constant is None:
            continue
        if label not in points.values:
            points.values[label] = np.full(len(direction), constant)
            notes.append(f"{origin}: {label} is {constant:.10g} {SI[label]} throughout, as given.")
        elif not options.shared:
            raise InputError(f"{origin} has a column of {label}, so {label}= (--{label}) must be left out.")
    said = None if options.columns else _says_saturated(table, columns)
    settle(points, said, constant_P=options.P is not None and "P" not in points.labels)
    return assemble(to_series(points), substances, (), notes)


def _says_saturated(table: Table, columns: list[Column]) -> str | None:
    """None unless the headers or the title speak of saturation; then "liq" for that of the liquid."""
    title = re.sub(r"vapou?r[ _]pressure|press.o de vapor", "", " ".join(table.title).lower())
    if re.search(r"\bsatura", title):
        return "liq" if re.search(r"l[ií]quid|rhol", title) and not re.search("vapo|gas|rhov", title) else ""
    # The WebBook gives the surface tension only along saturation.
    in_webbook = any(header.lower().startswith("surf. tension") for header in table.headers)
    return "" if in_webbook or any(c.heading.saturated and c.heading.kind != "P" for c in columns) else None


def _substances(
    table: Table, columns: list[Column], wanted: System, count: int, notes: list[str]
) -> tuple[System, NDArray[np.int64]]:
    """The substances of the data, and for each row 1, -1 if it has them in reverse, or 0 if it has others."""
    origin, length = table.places.origin, len(table.places.numbers)
    naming = [c for c in columns if c.heading.kind == "substance" and not isinstance(c.cells, np.ndarray)]
    naming = sorted((c for c in naming if not is_number(str(c.cells[0]))), key=lambda c: c.heading.index or 0)
    if naming:
        rows, last = [], tuple[str, ...]()
        for cells in zip(*(column.cells for column in naming), strict=True):
            last = tuple(filter(None, cells)) or last  # a name holds until the next
            rows.append(last)
        names = {name for row in set(rows) for name in row}
        limits.check_count(origin, len(names), limits.MAX_SUBSTANCES, "substances")
        found = {name: identify(name, wanted) for name in names}
        systems = {row: tuple(found[name] for name in row) for row in dict.fromkeys(rows) if row}
        substances = choose(list(systems.values()), wanted, origin)
        directions = {row: order(system, substances) for row, system in systems.items()}
        direction = np.array([directions.get(row, 0) for row in rows])
        if not direction.all():
            notes.append(
                f"{table.places.of(np.flatnonzero(direction == 0))}: left out, as of other substances."
            )
    else:
        named = named_in_title(table.title, wanted)
        if len(named) != count and (not wanted or any(order((a,), (b,)) for a in named for b in wanted)):
            named = ()  # the title speaks of more, or of less, than the table holds
        substances = choose([named] if named else [], wanted, origin)
        direction = np.full(length, order(named, substances) if named else 1)
    if (direction < 0).any():
        notes.append(
            f"{origin} names its substances in the other order: x and y are of {substances[0].name}."
        )
    return substances, direction


def _read_columns(
    points: Points,
    table: Table,
    columns: list[Column],
    options: Options,
    substances: System,
    direction: NDArray[np.int64],
) -> None:
    origin, notes = table.places.origin, points.notes
    numeric = [column for column in columns if column.heading.kind in SI]
    if any(column.heading.kind in ("x", "y") for column in columns):
        if others := [column.label for column in numeric if column.heading.kind not in ("T", "P", "x", "y")]:
            notes.append(
                f"{origin}: left out, as of a mixture only T, P, x and y are read: {', '.join(others)}."
            )
        numeric = [column for column in numeric if column.heading.kind in ("T", "P", "x", "y")]
    texts = [column.cells for column in numeric if not isinstance(column.cells, np.ndarray)]
    notation = Notation.of(texts, options.decimal, table.delimiter)
    # A density before its volume, since tables derive the second; and uncertainties after their values.
    numeric.sort(key=lambda c: (bool(c.heading.uncertainty), c.heading.kind != "T", c.heading.kind == "V"))
    units: dict[str, str] = {}
    taken = []
    for column in numeric:
        heading, name = column.heading, column.heading.quantity
        unit = stated_unit(column, options, origin, notes)
        if heading.uncertainty:
            name = name if name in units else {"P": "P_sat", "P_sat": "P"}.get(name, name)
            name = next((each for each in (name, f"{name}_liq") if each in units), "")
            if not name or (
                name != heading.quantity and name.replace("_liq", "_vap") in units.keys() - {name}
            ):
                notes.append(f"{origin}: left out, as the uncertainty of no one column: {column.label}.")
                continue
            if unit and spelling(unit, "x") == "%":
                column = replace(column, heading=replace(heading, uncertainty="relative"))
            unit = unit or (units[name] if column.heading.uncertainty == "absolute" else None)
        elif unit is None and heading.kind in ("H", "U", "S") and not heading.phase:
            notes.append(f"{origin}: left out, as it has no unit: {column.label}.")
            continue
        if unit and "mpa" in unit and _is_hot(points, substances):
            unit = unit.replace("mpa", "MPa")
        values, unit = to_si(column, unit, table, notation, substances)
        if heading.uncertainty:
            points.add_uncertainty(name, values, column.label, column.heading.uncertainty == "relative")
        elif heading.kind in ("x", "y"):
            points.add(name, _of_first(values, column, substances, direction, points), column.label)
        else:
            units.setdefault(name, unit)
            points.add(name, values, column.label)
        role = f"the uncertainty of {name}" if heading.uncertainty else name
        taken.append(
            f"{column.label.removeprefix('column ')} as {role}{'' if unit == '1' else f' in {unit}'}"
        )
    notes.insert(0, f"{origin}: read column {'; '.join(taken)}.")
    for column in columns:
        if column.heading.kind == "phase" and any(c.heading.kind in OF_A_PHASE for c in numeric):
            points.phase = _phases(column, points)


def _is_hot(points: Points, substances: System) -> bool:
    """Whether the fluid gets too warm for any pressure of interest to be written in millipascals."""
    T = points.values.get("T", np.zeros(1))
    return bool(substances) and all(each.Tc and (0.55 * each.Tc < T).any() for each in substances)


def _of_first(
    values: Vector, column: Column, substances: System, direction: NDArray[np.int64], points: Points
) -> Vector:
    """Mole fractions of the first substance, from those of whichever one the column is about."""
    heading, where = column.heading, f"{points.places.origin}, {column.label}"
    if (heading.index or 0) > 1:
        if (values[points.keep] > 0).any():
            raise InputError(f"{where} is of a third component, but only binary equilibria are read.")
        return np.full(len(values), np.nan)
    option = f"units={{'{heading.kind}': '%'}} (--units {heading.kind}=%)"
    bad = (values < 0) | (values > 1)
    points.refuse(bad, column.label, values, f"a mole fraction from 0 to 1; for percentages give {option}")
    if heading.substance is None:
        return np.where((direction < 0) ^ (heading.index == 1), 1 - values, values)
    named = identify(heading.substance, substances)
    for position, each in enumerate(substances):
        if order((named,), (each,)):
            return 1 - values if position else values
    raise InputError(
        f"{where} is of {quoted(named.name)}, which is not among the components "
        f"({describe(substances) or 'none were given'}): name both substances with components=."
    )


def _phases(column: Column, points: Points) -> NDArray[np.int64]:
    """The `Phase` of each row, or -1. Rows of any other state of matter are left out."""
    if isinstance(column.cells, np.ndarray):
        bad = ~np.isin(column.cells, (-1, 0, 1)) & ~np.isnan(column.cells)
        points.refuse(bad, column.label, column.cells, "'liquid', 'vapor' or a Phase")
        return np.nan_to_num(column.cells, nan=-1).astype(np.int64)
    codes = {cell: -1 if is_missing(cell) else phase_named(cell) for cell in set(column.cells)}
    phase = np.array([-2 if codes[cell] is None else codes[cell] for cell in column.cells])
    if (phase == -2).all():
        raise InputError(
            f"{points.places.at(0)}, {column.label}: {quoted(column.cells[0])} is not liquid, vapor or "
            "supercritical, so correct it, or skip the column with columns= (--columns)."
        )
    points.leave_out(phase == -2, "the phase is not liquid, vapour or supercritical")
    return phase.clip(min=-1)
