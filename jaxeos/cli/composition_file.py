"""The file of --composition: a substance and its amount in each row, or in each column."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fitting.readers.limits import check_count
from fitting.readers.numbers import is_missing, is_number, quoted
from jaxeos.cli.mixtures import MAX_COMPONENTS
from jaxeos.cli.named_tables import NamedTable, read_table
from jaxeos.errors import InputError
from jaxeos.substances.names import tidy

Place = tuple[int, int]  # a row and a column

_TOTAL = re.compile(r"(?:totals?|sum|soma|Σ)\b.*", re.IGNORECASE)
_MOLAR = re.compile(r"mol|^[xyzn] ?(?:i|feed)?\b", re.IGNORECASE)
_AMOUNT = re.compile(r"amount|frac|compos|percent|%|feed|quantidade|teor|conte", re.IGNORECASE)
_NOT_MOLAR = re.compile(
    r"\b(?:mass\w*|weight|wt|w|w/w|m/m|peso|k?g|lb|vol\w*|v/v|lv|ppm[wv])\b(?![- ]?mol)", re.IGNORECASE
)
_NOT_AN_AMOUNT = re.compile(
    r"/ ?k?mol|molecular|mol\w*\.? (?:mass|weight|wt|vol)|massa mol|\b(?:mw|[TPV]c|omega|uncert\w*|err\w*)\b",
    re.IGNORECASE,
)
_TOTAL_TOLERANCE = 0.005  # an analysis is rounded, and often misses its total by some hundredths of a percent


def read_composition(argument: str, known: Sequence[str] = ()) -> tuple[list[str], NDArray[np.float64]]:
    """The substances as the file spells them, and their mole fractions."""
    table = read_table(argument, known)
    origin = table.grid.origin
    entries, header, top = _in_columns(table) or _in_rows(table)
    check_count(origin, len(entries) - 1, MAX_COMPONENTS, "substances")
    _check_basis(table, header, top)
    signs = {row in table.in_percent for _, (row, _) in entries}
    if len(signs) > 1:
        raise InputError(f"{origin} has a % sign on only some amounts: put it on all, or on none.")

    typed: dict[str, str] = {}
    amounts: list[float] = []
    total = math.nan
    for ((row, column), (line, _)), amount in zip(
        entries, table.numbers([at for _, at in entries]), strict=True
    ):
        cell = table.rows[row][column]
        if _TOTAL.fullmatch(cell):
            total = amount
            continue
        name = table.substance(row, column)
        if name in typed:
            raise InputError(f"{table.grid.place(row)}: {name} is given twice, so keep one.")
        if not amount >= 0:
            raise InputError(f"{table.grid.place(line)}: {quoted(cell)} needs an amount of zero or more.")
        typed[name] = cell
        amounts.append(amount)
    if not 0 < sum(amounts) < math.inf:
        raise InputError(f"{origin}: the amounts must have a positive, finite sum.")
    if abs(sum(amounts) - total) > _TOTAL_TOLERANCE * total:
        raise InputError(
            f"{origin}: the amounts sum to {sum(amounts):g}, but the total is given as {total:g}."
        )
    return list(typed.values()), np.array(amounts) / sum(amounts)


def _in_columns(table: NamedTable) -> tuple[list[tuple[Place, Place]], str, int] | None:
    """If names stand abreast: the places of each with its amount, the amounts' label, and the first row."""
    for top, names in enumerate(table.rows):
        named = [column for column, cell in enumerate(names) if table.is_name(cell)]
        below = (
            [index for index in range(top + 1, len(table.rows)) if table.has_number(index)] if named else []
        )
        if named and table.has_number(top):
            return None
        if len(named) < 2 or not below or any(table.is_name(cell) for cell in table.rows[below[0]]):
            continue
        if len(below) > 1:
            raise InputError(f"{table.grid.place(below[1])}: this is a second row of amounts, so keep one.")
        amounts = table.rows[below[0]]
        table.check_width(below, names)
        if table.grid.delimiter == " " and sum(map(bool, names)) != sum(map(bool, amounts)):
            raise InputError(f"{table.grid.place(below[0])}: there is not one amount for each name above.")
        columns = [c for c, cell in enumerate(amounts) if c >= named[0] or is_number(cell)]
        entries = [((top, c), (below[0], c)) for c in columns if names[c] or amounts[c]]
        return entries, " ".join(amounts[: columns[0]]), top
    return None


def _in_rows(table: NamedTable) -> tuple[list[tuple[Place, Place]], str, int]:
    """The same, for a list."""
    numbered = [index for index in range(len(table.rows)) if table.has_number(index)]
    texts = [
        (index, column)
        for index in numbered
        for column, cell in enumerate(table.rows[index])
        if not is_number(cell) and not is_missing(cell)
    ]
    if not texts:
        raise InputError(
            f"{table.grid.origin} holds no composition: put a substance and its amount in each row."
        )
    anchor, column = next((at for at in texts if table.is_name(table.rows[at[0]][at[1]])), texts[0])
    first = table.start(anchor, column)
    while first and table.is_name(table.rows[first - 1][column]):  # one whose amount is missing
        first -= 1
    headers = table.headers(first)
    rest = [index for index in range(first, len(table.rows)) if not table.is_comment(index)]
    last = max(i for i in rest if table.has_number(i) or table.is_name(table.rows[i][column]))
    body = [index for index in rest if index <= last]
    table.check_width(body, headers)
    amounts = _amount_column(table, body, headers)
    return [((index, column), (index, amounts)) for index in body], headers[amounts], first


def _amount_column(table: NamedTable, body: Sequence[int], headers: Sequence[str]) -> int:
    numeric = [c for c in range(len(headers)) if any(is_number(table.rows[index][c]) for index in body)]
    words = {column: tidy(headers[column]) for column in numeric}
    possible = [column for column in numeric if not _NOT_AN_AMOUNT.search(words[column])]
    if len(numeric) > 1:
        by_mole = [column for column in possible if not _NOT_MOLAR.search(words[column])]
        possible = [column for column in by_mole if _MOLAR.search(words[column])] or [
            column for column in by_mole if _AMOUNT.search(words[column])
        ]
    if len(possible) != 1:
        listed = ", ".join(
            quoted(headers[c]) if headers[c] else str(c + 1) for c in (possible or numeric)[:6]
        )
        raise InputError(
            f"{table.grid.origin}: it is not clear which column of numbers ({listed}) holds the amounts, "
            "so head that one alone with 'mole fraction'."
        )
    return possible[0]


def _check_basis(table: NamedTable, header: str, top: int) -> None:
    """Refuse amounts that their header, or else the title, says are by mass or volume."""
    title = " ".join(cell for row in table.rows[:top] for cell in row if not _NOT_AN_AMOUNT.search(cell))
    for text in (tidy(header), tidy(title)):
        if found := _NOT_MOLAR.search(text):
            raise InputError(
                f"{table.grid.origin} speaks of {quoted(found[0])}, but amounts must be by mole: "
                "convert them, and head them with 'mole fraction'."
            )
        if _MOLAR.search(text):
            return
