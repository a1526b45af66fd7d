"""Small files of numbers beside the names of substances: what compositions and pair parameters share."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.files import PathLike, read_bytes
from jaxeos.substances.component import Component
from jaxeos.substances.double_names import single_name
from jaxeos.substances.lookup import component, shipped_by_name
from jaxeos.substances.names import key
from jaxeos.tables.grid import Grid, Row, is_comment, to_grid
from jaxeos.tables.limits import check_count
from jaxeos.tables.numbers import Notation, is_missing, is_number, quoted, without_percent
from jaxeos.tables.workbook import is_workbook

MAX_BYTES = 5_000_000
MAX_ROWS = 50_000  # above every pair of the largest mixture, in both orders
_LONGEST_NAME = 5  # words

Cell = tuple[int, int]  # a row and a column


@dataclass
class NamedTable(Grid):
    """A grid whose rows are of one width, and whose numbers have lost their % signs.

    Attributes:
        known: The names of the model's components, which need not be those of any table of substances.
        in_percent: The cells that had a % sign.
    """

    known: Sequence[str]
    in_percent: set[Cell]

    def cell(self, place: Cell) -> str:
        return self.rows[place[0]][place[1]]

    def spelling(self, cell: str) -> str:
        """The cell, or its first name if it gives a substance two."""
        if shipped_by_name(cell) or key(cell) in map(key, self.known):
            return cell
        return single_name(cell, shipped_by_name) or single_name(cell, _found) or cell

    def is_name(self, cell: str) -> bool:
        """Whether a cell surely names a substance. It loads no large table, so a rare one may be missed."""
        return _is_name(cell, self.known)

    def names_in(self, row: int) -> list[int]:
        return [column for column, cell in enumerate(self.rows[row]) if self.is_name(cell)]

    def has_number(self, row: int) -> bool:
        return not is_comment(self.rows[row]) and any(map(is_number, self.rows[row]))

    def numbered(self, start: int = 0) -> list[int]:
        """The rows from `start` on that have a number."""
        return [row for row in range(start, len(self.rows)) if self.has_number(row)]

    def numeric(self, body: Sequence[int]) -> list[int]:
        """The columns that have a number in these rows."""
        return [c for c in range(len(self.rows[0])) if any(is_number(self.rows[row][c]) for row in body)]

    def substance(self, row: int, column: int) -> str:
        """The name of the substance in a cell: one of `known` if it is that, in whichever spelling."""
        if not (cell := self.spelling(self.rows[row][column])):
            raise self.error(f"column {column + 1} should name a substance, but is empty.", row)
        own = [name for name in self.known if name == cell]
        if len(own := own or [name for name in self.known if key(name) == key(cell)]) == 1:
            return own[0]
        try:
            found = component(cell)
        except InputError as error:
            raise self.error(str(error)[0].lower() + str(error)[1:], row) from None
        # The user's own "CO2" is carbon dioxide, unless the file has both, as it may have C7 and n-heptane.
        own = [name for name in self.known if shipped_by_name(name) is found and key(name) not in self._keys]
        return own[0] if len(own) == 1 else found.name

    def values(self, places: Sequence[Cell]) -> list[float]:
        """The numbers in these cells, with NaN for an empty one."""
        cells = [self.rows[row][column] for row, column in places]
        notation = Notation.of([cells], delimiter=self.delimiter)
        return notation.parse(cells, lambda at: self.at(places[at][0])).tolist()

    def listing(self, count: int) -> tuple[list[int], list[int], Row] | None:
        """The columns of names, the rows and the headers of a list with `count` names a row, if any."""
        numbered = self.numbered()
        candidates = (
            (row, [column for column, cell in enumerate(self.rows[row]) if could_be_name(cell)])
            for could_be_name in (self.is_name, _is_text)
            for row in numbered
        )
        anchor, columns = next((each for each in candidates if len(each[1]) >= count), (0, []))
        if not columns:
            return None
        rest = range(self._start(anchor, columns[0]), len(self.rows))
        rows = [row for row in rest if not is_comment(self.rows[row])]
        body = [row for row in rows if self.has_number(row) or self.is_name(self.rows[row][columns[0]])]
        headers = self._headers(body[0])
        self.check_width(body, headers)
        return columns[:count], body, headers

    def check_width(self, body: Sequence[int], headers: Row) -> None:
        """Refuse a number with no header, as when a decimal comma stands unquoted between commas."""
        for row in body if any(headers) and self.delimiter != " " else ():
            last = max(column for column, header in enumerate(headers) if header)
            if extra := [cell for cell in self.rows[row][last + 1 :] if is_number(cell)]:
                raise self.error(f"{quoted(extra[0])} stands beyond the last header.", row)

    @cached_property
    def _keys(self) -> set[str]:
        return {key(cell) for row in self.rows for cell in row}

    def _start(self, anchor: int, column: int) -> int:
        """Where the list starts that has a name at this row and column. A misspelt name above it counts."""
        first = anchor
        for row in range(anchor - 1, -1, -1):
            cell = self.rows[row][column]
            is_entry = self.has_number(row) and cell and any(map(is_number, self.rows[row][column + 1 :]))
            if is_entry or (self.is_name(cell) and sum(map(bool, self.rows[row])) > 1):
                first = row
            elif not is_comment(self.rows[row]) and self._is_heading(row):
                break
        return first

    def _is_heading(self, row: int) -> bool:
        filled = [cell for cell in self.rows[row] if not is_missing(cell)]
        return len(filled) > 1 and not any(map(is_number, filled)) and not self.names_in(row)

    def _headers(self, first: int) -> Row:
        """The header of each column of the table that starts at `first`, with any units below it."""
        above = [row for row in range(max(first - 3, 0), first) if not self.has_number(row)]
        found = next((row for row in reversed(above) if self._is_heading(row)), None)
        if found is None:
            return ("",) * len(self.rows[0])
        lines = [self.rows[row] for row in above if row == found or not self.rows[row][0]]
        return tuple(" ".join(filter(None, cells)) for cells in zip(*lines, strict=True))


def read_table(path: PathLike, known: Sequence[str] = (), sheet: str | int | None = None) -> NamedTable:
    """The table in FILE, or in FILE#SHEET."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the path of a file, not {shown(path)}.")
    origin, suffix = split_sheet(os.fspath(path)) if sheet is None else (os.fspath(path), None)
    content = read_bytes(origin, MAX_BYTES)
    if (suffix or sheet is not None) and not is_workbook(content):
        raise InputError(
            f"{origin} is not a workbook, so {f'#{suffix}' if suffix else 'sheet='} must be left out."
        )
    grid = to_grid(content, origin, suffix or sheet, least=1, advice=f"give {origin}#SHEET")
    check_count(grid.origin, len(grid.rows), MAX_ROWS, "rows")
    typed = [_with_whole_names(row, known) for row in grid.rows] if grid.delimiter == " " else grid.rows
    width = max(map(len, typed))
    rows = [(*map(without_percent, row), *[""] * (width - len(row))) for row in typed]
    in_percent = {(r, c) for r, row in enumerate(typed) for c, cell in enumerate(row) if cell != rows[r][c]}
    return NamedTable(grid.origin, grid.numbers, grid.word, rows, grid.delimiter, known, in_percent)


def split_sheet(argument: str) -> tuple[str, str | None]:
    """The path and the sheet in FILE or FILE#SHEET."""
    match = None if os.path.exists(argument) else re.fullmatch(r"(.+?\.[A-Za-z]{3,4})#(.+)", argument)
    return (match[1], match[2]) if match else (argument, None)


def _is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def _is_name(cell: str, known: Sequence[str]) -> bool:
    if not _is_text(cell):
        return False
    return bool(shipped_by_name(cell) or key(cell) in map(key, known) or single_name(cell, shipped_by_name))


def _found(name: str) -> Component | None:
    try:
        return component(name)
    except InputError:
        return None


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
