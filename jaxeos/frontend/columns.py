"""Columns of results, and the files that hold them."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxeos import Component, Saturation, State
from jaxeos.constants import DEBYE
from jaxeos.errors import printable
from jaxeos.properties.result import Field
from jaxeos.units import convert

Row = dict[str, Any]  # one point of one equation: plain values under the library's field names

# The SI unit of each field of a result, in ASCII so that any terminal or spreadsheet shows it.
SI_UNITS = {
    name: field.unit.replace("³", "3")
    for kind in (State, Saturation)
    for name, field in vars(kind).items()
    if isinstance(field, Field)
} | {"vapor_fraction": ""}
_SHOWN_UNITS = {"Pa": "bar", "m3/mol": "cm3/mol", "K/Pa": "K/bar", "kg/mol": "g/mol", "C m": "debye"}
_SHOWN_UNITS |= {"J/kg": "kJ/kg", "J/(kg K)": "kJ/(kg K)"}
_CONSTANT_UNITS = {
    "molar_mass": "kg/mol",
    "Tb": "K",
    "Tc": "K",
    "Pc": "Pa",
    "Vc": "m3/mol",
    "Zc": "",
    "omega": "",
    "dipole": "C m",
}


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

    @property
    def heading(self) -> str:
        """Of the column in a file."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def cells(self) -> list[str]:
        if self.is_text:
            return [printable(value or "-") for value in self.values]
        # jaxeos.units knows no electrical units: to it, C is Celsius.
        scale = 1 / DEBYE if self.unit == "C m" else convert(1.0, self.unit, self.shown_unit)
        numbers = scale * np.array(self.values, dtype=float) + 0.0  # the sum turns -0 into 0
        return ["-" if math.isnan(number) else f"{number:.{self.digits}g}" for number in numbers]


def field_columns(rows: Sequence[Row], fields: Iterable[str], components: Sequence[str] = ()) -> list[Column]:
    """A column for each field that any row has, or one a component where the field is a vector."""
    columns, units = [], dict(SI_UNITS)
    for row in rows:
        units |= row.get("units", {})  # of a row that is per kilogram
    for field in fields:
        values, unit = [row.get(field) for row in rows], units.get(field, "")
        if any(isinstance(value, list) for value in values):
            for index, component in enumerate(components):
                name = field if len(components) == 1 else f"{field}[{component}]"
                columns.append(Column(name, [value and value[index] for value in values], unit))
        elif any(value is not None for value in values):
            columns.append(Column(field, values, unit))
    return columns


def constant_columns(substances: Sequence[Component]) -> list[Column]:
    units = {"formula": "", "cas": ""} | _CONSTANT_UNITS
    return [Column(name, [getattr(each, name) for each in substances], unit) for name, unit in units.items()]


def as_csv(columns: Sequence[Column], delimiter: str = ",") -> str:
    """CSV in SI at full precision, with the units in the header and an empty cell for no value."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(_csv_cell(column.heading) for column in columns)
    writer.writerows(zip(*(map(_csv_cell, column.values) for column in columns), strict=True))
    return text.getvalue()


def _csv_cell(value: str | float | None) -> str | float:
    if isinstance(value, str):
        # A spreadsheet runs a cell that starts like a formula, and may also split cells at semicolons.
        pieces = printable(value).split(";")
        return ";".join(f"'{p}" if p.lstrip(' "').startswith(("=", "+", "-", "@")) else p for p in pieces)
    return "" if value is None or math.isnan(value) else value


def as_xlsx(columns: Sequence[Column]) -> bytes:
    """A workbook of what `as_csv` writes, in which no text is a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(value: str | float | None) -> object:
        if not isinstance(value, str):
            return float(value) if value is not None and math.isfinite(value) else None
        text = WriteOnlyCell(sheet, printable(value))
        text.data_type, text.quotePrefix = "s", True  # it stays text even when the cell is edited
        return text

    book = Workbook(write_only=True)  # which keeps no cell in memory
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"
    for place, column in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(place)].width = max(14, len(column.heading) + 2)
    for row in zip(*([column.heading, *column.values] for column in columns), strict=True):
        sheet.append(list(map(cell, row)))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
