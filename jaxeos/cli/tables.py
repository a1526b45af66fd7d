"""Columns of results, laid out for a terminal or written as CSV.

The layout is done here because rich fits a table to the screen by cutting or folding its cells.
A table that is too wide is continued below instead, so a number is always whole.
"""

import csv
import io
import math
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxeos import Saturation, State
from jaxeos.cli.terminal import printable
from jaxeos.constants import DEBYE
from jaxeos.properties.result import Field
from jaxeos.units import convert

_GAP = "  "

# The SI unit of each field of a result, in ASCII so that any terminal or spreadsheet shows it.
SI_UNITS = {
    name: field.unit.replace("³", "3")
    for kind in (State, Saturation)
    for name, field in vars(kind).items()
    if isinstance(field, Field)
} | {"vapor_fraction": ""}
_SHOWN_UNITS = {"Pa": "bar", "m3/mol": "cm3/mol", "K/Pa": "K/bar", "kg/mol": "g/mol", "C m": "debye"}


@dataclass(frozen=True)
class Column:
    """Text, or numbers in the SI `unit`. None and NaN stand for no value."""

    name: str
    values: Sequence[Any]
    unit: str = ""
    digits: int = 6

    @property
    def is_text(self) -> bool:
        return any(isinstance(value, str) for value in self.values)

    @property
    def shown_unit(self) -> str:
        return _SHOWN_UNITS.get(self.unit, self.unit)

    def cells(self) -> list[str]:
        if self.is_text:
            return [printable(value or "-") for value in self.values]
        # jaxeos.units knows no electrical units: to it, C is Celsius.
        scale = 1 / DEBYE if self.unit == "C m" else convert(1.0, self.unit, self.shown_unit)
        numbers = scale * np.array(self.values, dtype=float) + 0.0  # the sum turns -0 into 0
        return ["-" if math.isnan(number) else f"{number:.{self.digits}g}" for number in numbers]


def field_columns(
    rows: Sequence[dict[str, Any]], fields: Iterable[str], components: Sequence[str] = ()
) -> list[Column]:
    """A column for each field that any row has, or one a component where the field is a vector."""
    columns = []
    for field in fields:
        values, unit = [row.get(field) for row in rows], SI_UNITS.get(field, "")
        if any(isinstance(value, list) for value in values):
            for index, component in enumerate(components):
                name = field if len(components) == 1 else f"{field}[{component}]"
                columns.append(Column(name, [value and value[index] for value in values], unit))
        elif any(value is not None for value in values):
            columns.append(Column(field, values, unit))
    return columns


def as_given(column: Column) -> Column:
    """A column of conditions, which are echoed in full so that close points can be told apart."""
    return replace(column, digits=12)


def quantity(field: str, value: float) -> str:
    """One condition in words, such as "P = 50 bar"."""
    column = as_given(Column(field, [value], SI_UNITS[field]))
    return f"{field} = {column.cells()[0]} {column.shown_unit}".rstrip()


def across(keys: Sequence[Column], columns: Sequence[Column]) -> list[str]:
    """A line a row, in as many blocks as the terminal's width needs, each led by the `keys`."""
    lead = [_padded([key.name, key.shown_unit, *key.cells()], key.is_text) for key in keys]
    room = shutil.get_terminal_size().columns - sum(len(cells[0] + _GAP) for cells in lead)
    blocks: list[list[list[str]]] = []
    for column in columns:
        cells = _padded([column.name, column.shown_unit, *column.cells()], column.is_text)
        if not blocks or sum(len(other[0] + _GAP) for other in blocks[-1]) + len(cells[0]) > room:
            blocks.append([])
        blocks[-1].append(cells)
    return [line for block in blocks for line in ["", *filter(None, _joined([*lead, *block]))]]


def down(columns: Sequence[Column]) -> list[str]:
    """A line a quantity, for a result of one or two rows."""
    rows = zip(*(column.cells() for column in columns), strict=True)
    names = _padded([column.name for column in columns], left=True)
    units = [column.shown_unit for column in columns]
    return ["", *_joined([names, *(_padded(row, left=False) for row in rows), units])]


def as_csv(columns: Sequence[Column]) -> str:
    """CSV in SI at full precision, with the units in the header and an empty cell for no value."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_csv_cell(f"{c.name} ({c.unit})" if c.unit else c.name) for c in columns)
    writer.writerows(zip(*(map(_csv_cell, column.values) for column in columns), strict=True))
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet runs a cell that starts like a formula, and may also split cells at semicolons.
        pieces = printable(value).split(";")
        return ";".join(f"'{p}" if p.lstrip(' "').startswith(("=", "+", "-", "@")) else p for p in pieces)
    return "" if value is None or math.isnan(value) else value


def _padded(cells: Sequence[str], left: bool) -> list[str]:
    cells = [printable(cell) for cell in cells]
    width = max(map(len, cells))
    return [cell.ljust(width) if left else cell.rjust(width) for cell in cells]


def _joined(columns: Sequence[Sequence[str]]) -> list[str]:
    return [_GAP.join(line).rstrip() for line in zip(*columns, strict=True)]
