"""Small files of numbers beside the names of substances: what compositions and pair parameters share."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import jaxeos as je
from fitting.readers.grid import Grid, Row, decode, is_comment, is_workbook, to_grid
from fitting.readers.limits import check_count
from fitting.readers.numbers import Notation, is_missing, is_number, quoted
from jaxeos.cli.mixtures import split_sheet
from jaxeos.errors import InputError
from jaxeos.files import read_bytes
from jaxeos.frontend.conditions import blaming
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.substances.names import key

MAX_BYTES = 5_000_000
MAX_ROWS = 50_000  # above every pair of the largest mixture, in both orders
MAX_SHEETS = 20
_LONGEST_NAME = 5  # words
_PERCENT = re.compile(r"(?<=[0-9])[ \xa0]?%")


@dataclass(frozen=True)
class NamedTable:
    """The rows of a file, all of one width.

    Attributes:
        known: The names of the model's components, which need not be those of any table of substances.
        in_percent: The rows that had a % sign after a number.
    """

    grid: Grid
    rows: list[Row]
    known: Sequence[str]
    in_percent: frozenset[int]

    def is_name(self, cell: str) -> bool:
        """Whether a cell surely names a substance. It loads no large table, so a rare one may be missed."""
        return _is_name(cell, self.known)

    def is_comment(self, index: int) -> bool:
        return is_comment(self.rows[index])

    def has_number(self, index: int) -> bool:
        return not self.is_comment(index) and any(map(is_number, self.rows[index]))

    def substance(self, index: int, column: int) -> str:
        """The name of the substance in a cell."""
        cell = self.rows[index][column]
        with blaming(self.grid.place(index)):
            if not cell:
                raise InputError(f"Column {column + 1} should name a substance, but is empty.")
            own = [name for name in self.known if name == cell]
            own = own or [name for name in self.known if key(name) == key(cell)]
            return own[0] if len(own) == 1 else je.component(cell).name

    def numbers(self, places: Sequence[tuple[int, int]]) -> list[float]:
        """The numbers at these rows and columns, with NaN for an empty cell."""
        cells = [self.rows[index][column] for index, column in places]
        notation = Notation.of([cells], delimiter=self.grid.delimiter)
        try:
            return notation.parse(cells, lambda at: self.grid.place(places[at][0])).tolist()
        except InputError as error:
            # The advice for data files speaks of an option that these files do not have.
            advice = r"so give the decimal mark.*", "so write it with one more decimal."
            raise InputError(re.sub(*advice, str(error)).replace(" or leave the cell empty", "")) from None

    def start(self, anchor: int, column: int) -> int:
        """Where the list starts that has a name at this row and column. A misspelt name above it counts."""
        first = anchor
        for index in range(anchor - 1, -1, -1):
            cell = self.rows[index][column]
            is_entry = self.has_number(index) and cell and any(map(is_number, self.rows[index][column + 1 :]))
            if is_entry or (self.is_name(cell) and sum(map(bool, self.rows[index])) > 1):
                first = index
            elif not self.is_comment(index) and self.is_heading(index):
                break
        return first

    def is_heading(self, index: int) -> bool:
        filled = [cell for cell in self.rows[index] if not is_missing(cell)]
        return len(filled) > 1 and not any(map(is_number, filled)) and not any(map(self.is_name, filled))

    def headers(self, first: int) -> Row:
        """The header of each column of the table that starts at `first`, with any units below it."""
        above = [index for index in range(max(first - 3, 0), first) if not self.has_number(index)]
        found = next((index for index in reversed(above) if self.is_heading(index)), None)
        if found is None:
            return ("",) * len(self.rows[0])
        lines = [self.rows[index] for index in above if index == found or not self.is_comment(index)]
        lines = [line for line in lines if line is self.rows[found] or not line[0]]
        return tuple(" ".join(filter(None, cells)) for cells in zip(*lines, strict=True))

    def check_width(self, body: Sequence[int], headers: Row) -> None:
        """Refuse a number with no header, as when a decimal comma stands unquoted between commas."""
        for index in body if any(headers) and self.grid.delimiter != " " else ():
            last = max(column for column, header in enumerate(headers) if header)
            if extra := [cell for cell in self.rows[index][last + 1 :] if is_number(cell)]:
                raise InputError(
                    f"{self.grid.place(index)}: {quoted(extra[0])} stands beyond the last header."
                )


def read_table(argument: str, known: Sequence[str] = ()) -> NamedTable:
    """The table in FILE, or in FILE#SHEET."""
    path, sheet = split_sheet(argument)
    content = read_bytes(path, MAX_BYTES)
    if is_workbook(content):
        grid = _sheet(content, path, sheet)
        signed = {
            n for n, row in zip(grid.numbers, grid.rows, strict=True) if _PERCENT.search("\t".join(row))
        }
    elif sheet is not None:
        raise InputError(f"{path} is not a workbook, so #{sheet} must be left out.")
    else:
        # With its sign a cell would not count as a number, and numbers are what shows the delimiter.
        lines = re.split(r"\r\n?|\n", decode(content, path))
        signed = {number for number, line in enumerate(lines, 1) if _PERCENT.search(line)}
        grid = to_grid(_PERCENT.sub("", "\n".join(lines)).encode(), path)
    check_count(grid.origin, len(grid.rows), MAX_ROWS, "rows")
    rows = [tuple(_PERCENT.sub("", cell) if "%" in cell else cell for cell in row) for row in grid.rows]
    if grid.delimiter == " ":
        rows = [_with_whole_names(row, known) for row in rows]
    width = max(map(len, rows))
    in_percent = frozenset(index for index, number in enumerate(grid.numbers) if number in signed)
    return NamedTable(grid, [row + ("",) * (width - len(row)) for row in rows], known, in_percent)


def _sheet(content: bytes, path: str, sheet: str | None) -> Grid:
    """The sheet that is named, or else the only visible one with numbers."""
    import openpyxl

    try:
        grid = to_grid(content, path, sheet)
    except InputError as error:
        raise InputError(str(error).replace("choose with sheet= (--sheet)", f"give {path}#SHEET")) from None
    if sheet is not None:
        return grid
    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    check_count(path, len(sheets), MAX_SHEETS, "sheets")
    titles = [
        each.title
        for each in sheets
        if each.sheet_state == "visible"
        and any(is_number(str(cell)) for row in each.iter_rows(values_only=True) for cell in row)
    ]
    if len(titles) > 1:
        raise InputError(
            f"{path} has numbers in the sheets {', '.join(map(quoted, titles))}: give {path}#SHEET."
        )
    return to_grid(content, path, titles[0]) if titles else grid


def _is_name(cell: str, known: Sequence[str]) -> bool:
    if is_missing(cell) or is_number(cell):
        return False
    return shipped_by_name(cell) is not None or key(cell) in map(key, known)


def _with_whole_names(row: Row, known: Sequence[str]) -> Row:
    """A row that spaces divide, with a name such as carbon dioxide back in one cell."""
    cells: list[str] = []
    rest = [cell.strip('"') for cell in row]
    while rest:
        lengths = range(min(len(rest), _LONGEST_NAME), 1, -1)
        runs = (n for n in lengths if not any(map(is_number, rest[:n])))
        length = next((n for n in runs if _is_name(" ".join(rest[:n]), known)), 1)
        cells.append(" ".join(rest[:length]))
        del rest[:length]
    return tuple(cells)
