"""Which of the rows above some numbers are headers, which are units, and which are the title."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from fitting.data.columns.headers import understand
from fitting.data.columns.meanings import DIMENSIONLESS, SI, basis, spelling
from fitting.data.columns.stacking import is_unit, qualifies, with_row
from fitting.data.columns.statements import CONDITION
from fitting.data.columns.substances import System
from fitting.data.columns.words import liquid_named, state_named
from jaxeos.tables import limits
from jaxeos.tables.grid import Grid, Row, is_comment, split_header
from jaxeos.tables.numbers import is_missing, is_number

_MAX_LINE = 2000
_MAX_ROWS = 3  # of headers, above the main one


@dataclass
class Head:
    headers: Row
    units: Row
    title: tuple[str, ...]
    subtitle: tuple[str, ...] = ()  # the lines between the headers and the numbers


@dataclass
class Page:
    """A grid, with the lines of its text where only spaces show which column a word stands over."""

    grid: Grid
    lines: Sequence[str]
    wanted: System

    def line(self, index: int) -> str:
        grid = self.grid
        if grid.delimiter == " " and self.lines:
            return " ".join(self._raw(index)[:_MAX_LINE].split()).lstrip("#%!/ ")
        text = (", " if grid.delimiter != " " else " ").join(filter(None, grid.rows[index]))[:_MAX_LINE]
        # The delimiter has cut names such as 1,4-dioxane.
        return re.sub(r"(?<![\w.])([0-9N]), (?=(?:[0-9], )*[0-9N]-[^\W\d])", r"\1,", text.lstrip("#%!/ "))

    def cells(self, index: int, width: int) -> Row:
        """A row of text, without its comment mark, and divided at spaces if the delimiter did not."""
        row = self.grid.rows[index]
        if len(row) == 1 and width > 1:
            parts = re.split("[,;]", row[0].lstrip("#%!/ "), maxsplit=limits.MAX_COLUMNS)
            cells = tuple(map(str.strip, parts)) if len(parts) == width else split_header(row[0], width)
            return cells if len(cells) == width else row
        if self.grid.delimiter == " " and self.lines and any(map(is_number, row)):
            return split_header(self._raw(index), width)
        return (row[0].lstrip("#%!/ "), *row[1:]) if is_comment(row) else row

    def head(self, above: Sequence[int], first: int, last_data: int = -1) -> Head:
        """The title, headers and units in the rows `above` the row `first`, after the one at `last_data`."""
        width, lines = len(self.grid.rows[first]), [self.line(index) for index in above]
        rows = {at: self.cells(index, width) for at, index in enumerate(above) if at > last_data}
        wide = [at for at, row in rows.items() if sum(not is_missing(cell) for cell in row) > 1 or known(row)]
        if not wide:
            return Head((), (), tuple(lines))
        # Cut at its spaces, a long sentence may hold more symbols than the headers do.
        wide = [at for at in wide if self.grid.delimiter != " " or len(rows[at]) < 2 * width + 2] or wide
        most = max(known(rows[at]) for at in wide)
        best = [at for at in wide[::-1] if known(rows[at]) == most]
        at = next((at for at in best if len(best) > 1 and not _are_units(rows[at])), best[0])
        if not known(rows[at]) and _are_units(rows[at]) and at == wide[0]:
            return Head((), rows[at], tuple(lines[:at]))
        aligned = {
            near: self._aligned(above[near], row, first)
            for near, row in rows.items()
            if near >= at - _MAX_ROWS
        }
        headers = aligned[at] if len(rows[at]) < width == len(aligned[at]) else rows[at]
        units, below = tuple[str, ...](), []
        for lower in range(at + 1, len(above)):
            if not units and _are_units(row := aligned[lower]):
                headers, units = _with_units(headers, row)
            elif self._belongs(aligned[lower], headers):
                headers = with_row(headers, aligned[lower], is_above=False)
            elif not all(map(is_missing, aligned[lower])):
                below.append(lines[lower])
        for upper in range(at - 1, max(last_data, at - 1 - _MAX_ROWS), -1):
            # A sentence may happen to fall into as many pieces as there are columns.
            is_sentence = self.grid.delimiter != " " and len(self.grid.rows[above[upper]]) == 1
            if is_sentence or not self._belongs(aligned[upper], headers):
                break
            headers, at = with_row(headers, aligned[upper], is_above=True), upper
        return Head(headers, units, tuple(lines[:at]), tuple(below))

    def _raw(self, index: int) -> str:
        return self.lines[self.grid.numbers[index] - 1].expandtabs()

    def _aligned(self, index: int, row: Row, first: int) -> Row:
        """Where spaces divide a table, a row with each cell in the column that it stands over."""
        if self.grid.delimiter != " " or not self.lines:
            return row
        spans = [each.span() for each in re.finditer(r"\S+", self._raw(first))]
        text = re.sub(r"^[#%!]", " ", self._raw(index)[:_MAX_LINE])
        if len(row) == len(spans) == len(text.split()) or (
            len(row) == len(spans) and "  " not in text.strip()
        ):
            return row if not text.startswith("    ") or "  " in text.strip() else (text.strip(),)
        cells = [""] * len(spans)
        for word in re.finditer(r"\S+(?: \S+)*", text):
            gaps = [max(start - word.end(), word.start() - end) for start, end in spans]
            at = next((at for at, gap in enumerate(gaps) if gap < 0), gaps.index(min(gaps)))
            if cells[at]:
                return row
            cells[at] = word[0]
        return tuple(cells) if any(cells[1:]) else row if len(row) == len(spans) else (text.strip(),)

    def _belongs(self, row: Row, headers: Row) -> bool:
        """Whether a row is more of the headers, and no line of the title."""
        filled = [at for at, cell in enumerate(row) if not is_missing(cell)]
        start = next((at for at, header in enumerate(headers) if header), 0)
        if not filled or filled == [start] or filled[-1] > len(headers) or any(map(is_number, row)):
            return False
        if self.grid.delimiter == " " and len(row) != len(headers):
            return False
        if filled[0] <= start:
            # Over the first column it may be a title, as in "Fluid, propane", or a sentence cut by commas.
            cell, own = row[filled[0]], understand(headers[filled[0]])
            spans = (state_named(cell) or liquid_named(cell) or CONDITION.fullmatch(cell)) and filled[
                1:2
            ] != [filled[0] + 1]
            heading = understand(cell)
            if not (spans or (heading and heading.kind in SI and (own or heading).kind == heading.kind)):
                return False
        names = (*headers, "")
        # What stands over a column that is not read does not matter.
        said = [at for at in filled if understand(names[at])] or filled
        return all(qualifies(row[at], names[at], self.wanted) for at in said)


def known(cells: Row) -> int:
    """How many cells are headers that are understood."""
    plain = (CONDITION.sub("", cell).strip() if len(cell) < 100 else "" for cell in cells)
    return sum(understand(cell) is not None and not basis(cell) for cell in plain if cell)


def _with_units(headers: Row, row: Row) -> tuple[Row, Row]:
    """The headers and the units, where the row of units names the substance or the phase of some columns."""
    words = [
        cell if (own := understand(header)) and own.kind in DIMENSIONLESS and not spelling(cell, "x") else ""
        for header, cell in zip(headers, row, strict=False)
    ]
    units = tuple("" if word else cell for word, cell in zip_longest(words, row))
    return (with_row(headers, words, is_above=False) if any(words) else headers), units


def _are_units(cells: Row) -> bool:
    return any(map(is_unit, cells)) and sum(map(is_unit, cells)) >= known(cells)
