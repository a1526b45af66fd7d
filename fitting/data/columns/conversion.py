"""From a table with headers to data: its substances, its quantities in SI, and then its series."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from fitting.data.columns.compositions import Mixture, add_composition
from fitting.data.columns.headers import FRACTIONS, OF_A_PHASE, SI, Heading, phase_named, spelling
from fitting.data.columns.options import Options
from fitting.data.columns.points import Points, to_series
from fitting.data.columns.states import settle
from fitting.data.columns.substances import System, choose, describe, identify, named_in_title, order
from fitting.data.columns.table import Column, Table, stated_unit, understood, units_option
from fitting.data.series import DILUTE, EXCESS, Series
from jaxeos.errors import InputError
from jaxeos.tables import limits
from jaxeos.tables.numbers import Notation, is_missing, is_number, quoted
from jaxeos.units import UnclearUnitError, conversion, convert, parse_unit

_EXAMPLES = {"P": "bar", "rho": "kg/m3", "x": "%", "y": "%"}
_ADVICE = (
    "give the decimal mark with decimal=',' or decimal='.' (--decimal)",
    "correct it or leave the cell empty",
)


def from_table(table: Table, options: Options, *, strict: bool = False) -> tuple[list[Series], System]:
    """The data in a table. With `strict`, a zero that cannot be is an error, and not a rounded value."""
    columns = understood(table, options)
    is_binary = any(column.heading.kind in (*FRACTIONS, *DILUTE) for column in columns)
    substances, direction = _substances(table, columns, options.components, 1 + is_binary)
    if substances and (len(substances) > 1) != is_binary:
        has = "mole fractions, so it needs two substances" if is_binary else "no column x or y of a binary"
        raise InputError(f"{table.origin} has {has}, but the components are {describe(substances)}.")
    if len(substances) > 2 and any(column.heading.kind in DILUTE for column in columns):
        raise table.error(f"infinite dilution is of two substances, not of {describe(substances)}.")
    numeric = [column for column in columns if column.heading.kind in SI]
    points = Points(table.origin, table.numbers, table.word, direction != 0, strict, notes=table.notes)
    texts = [column.cells for column in numeric if not isinstance(column.cells, np.ndarray)]
    notation = Notation.of(texts, options.decimal, table.delimiter)
    _read_columns(points, table, numeric, options, notation, substances, direction < 0)
    for column in columns:
        if column.heading.kind == "phase" and any(c.heading.kind in (*OF_A_PHASE, *EXCESS) for c in numeric):
            points.phase = _phases(column, points)
    for label, constant in options.constants.items():
        if label not in points.values:
            points.values[label] = np.full(len(direction), constant)
            table.note(f"{label} is {constant:.10g} {SI[label]} throughout, as given.")
        elif not options.shared:
            raise InputError(
                f"{table.origin} has a column of {label}, so {label}= (--{label}) must be left out."
            )
    said = None if options.columns else _says_saturated(table, columns)
    settle(points, said, constant_P="P" in options.constants and "P" not in points.labels)
    return to_series(points), substances


def _says_saturated(table: Table, columns: list[Column]) -> str | None:
    """None unless the headers or the title speak of saturation; then "liq" for that of the liquid."""
    title = re.sub(r"vapou?r[ _]pressure|press.o de vapor", "", " ".join(table.title).lower())
    if re.search(r"\bsatura", title):
        return "liq" if re.search(r"l[ií]quid|rhol", title) and not re.search("vapo|gas|rhov", title) else ""
    # The WebBook gives the surface tension only along saturation.
    in_webbook = any(header.lower().startswith("surf. tension") for header in table.headers)
    return "" if in_webbook or any(c.heading.saturated and c.heading.kind != "P" for c in columns) else None


def _substances(table: Table, columns: list[Column], wanted: System, count: int) -> tuple[System, np.ndarray]:
    """The substances of the data, and for each row 1, -1 if it has them in reverse, or 0 if it has others."""
    naming = [c for c in columns if c.heading.kind == "substance" and not isinstance(c.cells, np.ndarray)]
    naming = sorted((c for c in naming if not is_number(str(c.cells[0]))), key=lambda c: c.heading.index or 0)
    if naming:
        rows, last = [], tuple[str, ...]()
        for cells in zip(*(column.cells for column in naming), strict=True):
            last = tuple(filter(None, cells)) or last  # a name holds until the next
            rows.append(last)
        names = {name for row in set(rows) for name in row}
        limits.check_count(table.origin, len(names), limits.MAX_SUBSTANCES, "substances")
        found = {name: identify(name, wanted) for name in names}
        systems = {row: tuple(found[name] for name in row) for row in dict.fromkeys(rows) if row}
        substances = choose(list(systems.values()), wanted, table.origin)
        directions = {row: order(system, substances) for row, system in systems.items()}
        direction = np.array([directions.get(row, 0) for row in rows])
        if not direction.all():
            table.note("left out, as of other substances.", direction == 0)
    else:
        named = named_in_title(table.title, wanted)
        if len(named) != count and (not wanted or any(order((a,), (b,)) for a in named for b in wanted)):
            named = ()  # the title speaks of more, or of less, than the table holds
        substances = choose([named] if named else [], wanted, table.origin)
        direction = np.full(len(table.numbers), order(named, substances) if named else 1)
    if (direction < 0).any():
        first = substances[0].name
        table.notes.append(f"{table.origin} names its substances in the other order: x and y are of {first}.")
    return substances, direction


def _read_columns(
    points: Points,
    table: Table,
    columns: list[Column],
    options: Options,
    notation: Notation,
    substances: System,
    is_reversed: np.ndarray,
) -> None:
    # A density before its volume, since tables derive the second; and uncertainties after their values.
    columns.sort(key=lambda c: (bool(c.heading.uncertainty), c.heading.kind != "T", c.heading.kind == "V"))
    units: dict[str, str] = {}
    taken = []
    places = np.column_stack([is_reversed, ~is_reversed]).astype(int) if is_reversed.any() else None
    mixture = Mixture(substances, places)
    for name in FRACTIONS:
        own = [column for column in columns if column.heading.kind == name]
        if any(not column.heading.uncertainty for column in own):
            parsed = [(c, _to_si(c, stated_unit(c, options, table), table, notation, None)[0]) for c in own]
            add_composition(points, name, parsed, mixture)
            taken += [f"{c.label.removeprefix('column ')} as {c.heading.name}" for c in own]
    columns = [column for column in columns if column.heading.kind not in FRACTIONS]
    masses: Any = substances[0].molar_mass if len(substances) == 1 else None
    z = points.values.get("z", points.values.get("x"))
    if z is not None and substances and all(each.molar_mass for each in substances):
        masses = (np.column_stack([z, 1 - z]) if z.ndim == 1 else z) @ mixture.molar_masses("")
    for column in columns:
        heading, name = column.heading, column.heading.quantity
        unit = stated_unit(column, options, table)
        if heading.uncertainty:
            name = name if name in units else {"P": "P_sat", "P_sat": "P"}.get(name, name)
            name = next((each for each in (name, f"{name}_liq") if each in units), "")
            has_two_phases = name.replace("_liq", "_vap") in units.keys() - {name}
            if not name or (name != heading.quantity and has_two_phases):
                table.note(f"left out, as the uncertainty of no one column: {column.label}.")
                continue
            if unit and spelling(unit, "x") == "%":
                column = replace(column, heading=replace(heading, uncertainty="relative"))
            unit = unit or (units[name] if column.heading.uncertainty == "absolute" else None)
        elif unit is None and heading.kind in ("H", "U", "S") and not heading.phase:
            table.note(f"left out, as it has no unit: {column.label}.")
            continue
        if unit and "mpa" in unit and _is_hot(points, substances):
            unit = unit.replace("mpa", "MPa")
        values, unit = _to_si(column, unit, table, notation, masses)
        if heading.uncertainty:
            points.add_uncertainty(name, values, column.label, column.heading.uncertainty == "relative")
        else:
            units.setdefault(name, unit)
            points.add(name, values, column.label)
        role = f"the uncertainty of {name}" if heading.uncertainty else name
        taken.append(f"{column.label.removeprefix('column ')} as {role}" + f" in {unit}" * (unit != "1"))
    table.notes.insert(0, f"{table.origin}: read column {'; '.join(taken)}.")


def _is_hot(points: Points, substances: System) -> bool:
    """Whether the fluid gets too warm for any pressure of interest to be written in millipascals."""
    T = points.values.get("T", np.zeros(1))
    return bool(substances) and all(each.Tc and (0.55 * each.Tc < T).any() for each in substances)


def _to_si(
    column: Column, unit: str | None, table: Table, notation: Notation, mass: Any
) -> tuple[np.ndarray, str]:
    """A column's values in SI, or as fractions for a relative uncertainty, and the unit that was read."""
    heading, cells, where = column.heading, column.cells, f"{table.origin}, {column.label}"
    kind = "x" if heading.uncertainty == "relative" else heading.kind
    if kind in (*FRACTIONS, *DILUTE):
        if not isinstance(cells, np.ndarray) and all(c.endswith("%") or is_missing(c) for c in cells):
            cells, unit = [cell.removesuffix("%").strip() for cell in cells], "%"
        unit = unit or "1"
    option = units_option(heading.name, _EXAMPLES.get(kind, SI[kind]))
    if unit is None:
        raise InputError(f"{where} has no unit: put it in the header, or give it as in {option}.")
    if (written := spelling(unit, kind)) is None:
        raise InputError(
            f"{where}: {_fault(unit, heading)}; give the unit as in {option}, or say what the column holds "
            "with columns= (--columns)."
        )
    if not isinstance(cells, np.ndarray):
        cells = notation.parse(cells, lambda index: f"{table.at(index)}, {column.label}", *_ADVICE)
    try:
        if isinstance(mass, np.ndarray):
            per_kg, per_two = (conversion(written, SI[kind], molar_mass=each)[0] for each in (1.0, 2.0))
            if per_kg != per_two:
                return cells * float(per_kg) * (mass if per_two > per_kg else 1 / mass), written
            mass = None
        return convert(
            cells, written, SI[kind], molar_mass=mass, difference=bool(heading.uncertainty)
        ), written
    except InputError:
        raise InputError(
            f"{where} is by mass ({unit}), which needs the molar mass: name a substance that has one "
            "with components=."
        ) from None


def _fault(unit: str, heading: Heading) -> str:
    if heading.kind in ("x", "y"):
        return f"{quoted(unit)} is not a mole fraction or a mole percentage"
    try:
        parse_unit(unit)
    except InputError as error:
        if isinstance(error, UnclearUnitError):
            return str(error).rstrip(".").replace("The unit", "the unit")
    return f"{quoted(unit)} is not a unit of {heading.quantity}"


def _phases(column: Column, points: Points) -> np.ndarray:
    """The `Phase` of each row, or -1. Rows of any other state of matter are left out."""
    if isinstance(column.cells, np.ndarray):
        bad = ~np.isin(column.cells, (-1, 0, 1)) & ~np.isnan(column.cells)
        points.refuse(bad, column.label, column.cells, "'liquid', 'vapor' or a Phase")
        return np.nan_to_num(column.cells, nan=-1).astype(np.int64)
    codes = {cell: -1 if is_missing(cell) else phase_named(cell) for cell in set(column.cells)}
    phase = np.array([-2 if codes[cell] is None else codes[cell] for cell in column.cells])
    if (phase == -2).all():
        raise InputError(
            f"{points.at(0)}, {column.label}: {quoted(column.cells[0])} is not liquid, vapor or "
            "supercritical, so correct it, or skip the column with columns= (--columns)."
        )
    points.leave_out(phase == -2, "the phase is not liquid, vapour or supercritical")
    return phase.clip(min=-1)
