"""Where the tables are in a grid of cells: their titles, their rows of numbers and their footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from fitting.data.columns.headers import understand
from fitting.data.columns.meanings import FRACTIONS
from fitting.data.columns.mentions import mentions
from fitting.data.columns.options import Options
from fitting.data.columns.statements import CONDITION, statements
from fitting.data.columns.table import Table
from fitting.data.columns.words import state_named
from fitting.readers.header_rows import Head, Page, known
from jaxeos.errors import InputError
from jaxeos.tables import limits
from jaxeos.tables.grid import Grid, Row, is_comment
from jaxeos.tables.limits import check_count
from jaxeos.tables.numbers import is_missing, is_number, quoted

_SUMMARY = re.compile(r"(?:total|sum|mean|average|soma|m[eé]dia)s?:?", re.IGNORECASE)
_SENTENCE = re.compile(r"=|\([1-9]\) ?[-+–/]|\b(?:uncertaint|incerteza)", re.IGNORECASE)


@dataclass
class _Block:
    headers: Row
    units: Row
    titles: list[tuple[str, ...]]
    rows: list[int] = field(default_factory=list)


def find_tables(grid: Grid, text: str, options: Options) -> list[Table]:
    """The tables of a grid: one, unless new headers or a new title follow some rows of numbers.

    `text` is that of the file, or empty for a workbook.
    """
    page = Page(grid, re.split(r"\r\n?|\n", text) if grid.delimiter == " " else (), options.components)
    first = _first_data_row(page)
    size = sum(len(page.line(index)) for index in range(first))
    check_count(grid.origin, size, limits.MAX_TITLE_CHARACTERS, "characters above its numbers")
    head = _head(page, range(first), first)
    blocks = [_Block(head.headers, head.units, [head.title, *filter(None, [head.subtitle])])]
    if title := " ".join(head.title + head.subtitle):
        grid.note(f"the title is {quoted(title)}.")
    left_out: list[int] = []
    seen, size = set[str](), 0
    rest = range(first, len(grid.rows))
    for is_data, run in groupby(rest, lambda index: _is_data(grid.rows[index], grid)):
        rows = list(run)
        if is_data:
            blocks[-1].rows += rows
            continue
        for line in {page.line(index) for index in _spoken(grid, rows)} - seen:
            seen.add(line)
            size += len(line)
        check_count(grid.origin, size, limits.MAX_TITLE_CHARACTERS, "characters of text among its numbers")
        if rows[-1] < rest[-1] and (block := _next_block(page, rows, blocks[-1])):
            blocks.append(block)
            check_count(grid.origin, len(blocks), limits.MAX_TABLES, "tables")
        else:
            left_out += rows
    if left_out:
        grid.note("left out, as text and not data.", left_out)
    remarks = dict.fromkeys(map(page.line, _spoken(grid, left_out)))
    return [_table(grid, block, len(options.columns or ()), tuple(remarks)) for block in blocks if block.rows]


def _has_value(cell: str) -> bool:
    return is_number(cell) or ("±" in cell and is_number(cell.partition("±")[0].strip()))


def _is_data(row: Row, grid: Grid) -> bool:
    if _has_value(row[0]):
        # A comma has cut a name such as 1,4-dioxane, or spaces a condition such as 298.15 K.
        is_cut = len(row) > 1 and len(row[0]) == 1 and re.match(r"[0-9]-[a-z]{3}", row[1])
        return not (
            is_cut or (len(row) == 2 and grid.delimiter == " " and CONDITION.fullmatch(" ".join(row)))
        )
    if is_comment(row) or _SUMMARY.fullmatch(row[0]):
        return False
    filled, values = list(filter(None, row)), sum(map(_has_value, row))
    if _SENTENCE.search(" ".join(row) if grid.delimiter == " " else filled[0]) and not _has_value(filled[0]):
        return False
    if grid.delimiter == " " and (len(row) > 2 * values + 2 or CONDITION.search(" ".join(row[:50]))):
        return False
    if (
        not values
        and filled
        and all(map(CONDITION.fullmatch, filled))
        and len({each[-1] for each in filled}) == 1
    ):
        return False  # the conditions of the columns below
    if values == 1 and len(filled) < 4 and (label := understand(filled[0])) and label.kind in ("T", "P"):
        return False
    if not values and known(row):
        return False
    # Cells such as "300 K" and "12.5*" are faulty data, which must not pass for a remark.
    return values > 0 or sum(bool(re.match(r"[0-9](?![0-9,]*-[a-z])", cell)) for cell in row) > 1


def _first_data_row(page: Page) -> int:
    """The first row of numbers under known headers, or else the first that is mostly numbers."""
    grid = page.grid
    rows = grid.rows[: limits.MAX_TITLE_ROWS]
    counts = [sum(map(_has_value, row)) if _is_data(row, grid) else 0 for row in rows]
    start = 0
    for index, row in enumerate(rows):
        if _is_data(row, grid):
            if any(known(page.cells(above, len(row))) > 1 for above in range(start, index)):
                return index
            if index and min(counts[index - 1 : index + 1]) > 1 and all(map(_has_value, filter(None, row))):
                break  # a table with no known headers is under way
            start = index + 1
    for least in (2, 1):
        for index, row in enumerate(rows):
            words = sum(not is_missing(cell) for cell in row) - counts[index]
            if counts[index] >= least and (counts[index] > words or least == 1):
                # Rows just above that begin with a number are data too, though with gaps or faults.
                while index and _has_value(rows[index - 1][0]) and len(rows[index - 1]) == len(row):
                    index -= 1
                return index
    where = f" in its first {len(rows):,} rows" if len(rows) < len(grid.rows) else ""
    raise InputError(f"{grid.origin} has no row of numbers{where}: give a table with one point a row.")


def _head(page: Page, above: Sequence[int], first: int) -> Head:
    above, grid = above[-limits.MAX_TITLE_ROWS :], page.grid
    last_data = max((at for at, index in enumerate(above) if _is_data(grid.rows[index], grid)), default=-1)
    return page.head(above, first, last_data)


def _spoken(grid: Grid, rows: Sequence[int]) -> list[int]:
    """Those that say something. A row of data that was turned into a comment does not."""
    return [i for i in rows if not (is_comment(grid.rows[i]) and _is_numbers(" ".join(grid.rows[i])))]


def _is_numbers(comment: str) -> bool:
    words = comment[:2000].lstrip("#%!/ ").split()
    return bool(words) and (
        sum(map(is_number, words)) > 1 and not _SENTENCE.search(comment) and is_number(words[0])
    )


def _next_block(page: Page, between: list[int], current: _Block) -> _Block | None:
    """The table that some rows of text begin, or None if the one before goes on."""
    first, between = between[-1] + 1, _spoken(page.grid, between)
    head = _head(page, between, first)
    head.title += head.subtitle
    if known(head.headers) < 2 and not head.units:
        head = Head(current.headers, current.units, tuple(map(page.line, between)))
    block = _Block(head.headers or current.headers, head.units, _with_title(current.titles, head.title, page))
    kinds = {heading.kind for heading in map(understand, block.headers) if heading}
    kinds |= set(FRACTIONS) if kinds & set(FRACTIONS) else set()
    said = statements(head.title)
    # Conditions and phases that have a column of their own need no heading.
    stated = {*said.vague, *(value.heading.kind for value in said.values), *["phase"] * bool(said.state)}
    topics = said.topics & {"vle", "lle", "bubble", "dew"} if "phase" in kinds else said.topics
    is_new = stated - kinds - {"u"} or said.bases or topics or mentions(head.title, page.wanted)
    return block if is_new or (block.headers, block.units) != (current.headers, current.units) else None


def _with_title(titles: list[tuple[str, ...]], new: tuple[str, ...], page: Page) -> list[tuple[str, ...]]:
    """The titles that hold for a part: its own, and the earlier ones that speak of other things."""

    def matters(title: tuple[str, ...]) -> object:
        said, named = statements(title), mentions(title, page.wanted)
        headings = {value.heading for value in said.values}
        return (
            headings,
            said.topics,
            bool(said.state),
            said.bases,
            said.units,
            len(named.spoken),
            named.subjects,
        )

    return [titles[0], *(title for title in titles[1:] if matters(title) != matters(new)), new]


def _table(grid: Grid, block: _Block, named_columns: int, footnotes: tuple[str, ...]) -> Table:
    rows = [grid.rows[index] for index in block.rows]
    width = max(map(len, rows))
    expected = max(len(block.headers), named_columns) or len(rows[0])
    # A workbook's cells cannot slip sideways, but those of a text file do where a delimiter is astray.
    for index, row in zip(block.rows, rows, strict=True) if grid.delimiter else ():
        too_long = any(row[expected:])
        too_short = grid.delimiter == " " and len(row) < expected and state_named(row[-1]) is None
        if too_long or (too_short and len(row) < max(width, len(block.headers))):
            cure = "put a number with a decimal comma in quotes" if too_long else "mark an empty cell with -"
            raise InputError(
                f"{grid.at(index)} has {len(row)} cells for {expected} columns: correct the line, "
                f"{cure}, or name the columns with columns= (--columns)."
            )
    width = max(width, len(block.headers))
    headers, units = ((*row, *[""] * width)[:width] for row in (block.headers, block.units))
    if (last := understand(headers[-1])) and last.kind == "phase":
        # The WebBook's vapour rows have no cell for the surface tension, which stands just before the phase.
        rows = [
            (*row[:-1], "", row[-1]) if len(row) == width - 1 and state_named(row[-1]) is not None else row
            for row in rows
        ]
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    numbers = [grid.numbers[index] for index in block.rows]
    return Table(
        grid.origin, numbers, grid.word, columns, headers, units, block.titles, footnotes, grid.delimiter
    )
