"""A file of k_ij or l_ij: a matrix with names, whole or triangular, or a list of pairs."""

import math
import re
from collections.abc import Sequence

import numpy as np

from jaxeos.errors import InputError, warn
from jaxeos.files import PathLike
from jaxeos.substances.components import MAX_COMPONENTS
from jaxeos.substances.named_tables import Cell, NamedTable, read_table
from jaxeos.tables.grid import is_comment
from jaxeos.tables.limits import check_count
from jaxeos.tables.numbers import is_number

Pairs = dict[Cell, tuple[str, str]]  # the two substances that a cell is of


def read_pair_file(
    parameter: str,
    path: PathLike,
    names: Sequence[str],
    sheet: str | int | None = None,
    ordered: bool = False,
    absent: float = 0.0,
) -> np.ndarray:
    """The matrix of `parameter`, for the names that a model has for its components.

    It is symmetric, unless the pairs are `ordered`: then a row's substance, or the first of two, is i.
    """
    table = read_table(path, names, sheet)
    matrix = _of_matrix(table)
    pairs = matrix or _of_list(table, parameter)
    if signed := table.in_percent & pairs.keys():
        raise table.error(f"{parameter} is a plain number, and takes no % sign.", min(signed)[0])
    given: dict[Cell, float] = {}
    for ((row, column), (first, second)), value in zip(pairs.items(), table.values(list(pairs)), strict=True):
        is_gap = bool(matrix) and not re.search(r"\w", table.rows[row][column])
        if not math.isnan(value):
            given[row, column] = value
        elif not is_gap and first != second and {first, second} <= set(names):
            raise table.error(f"{first}:{second} needs a number, if only 0.", row)

    values: dict[object, float] = {}
    key = tuple if ordered else frozenset
    for cell in _without_blank_half(given, pairs) if matrix and not ordered else given:
        (first, second), value = pairs[cell], given[cell]
        if first == second and value:
            raise table.error(f"{parameter} of {first} with itself is {value:g}, not 0.", cell[0])
        if (earlier := values.setdefault(key((first, second)), value)) != value:
            raise table.error(
                f"{first}:{second} is {value} here and {earlier} above, but a pair has one value.", cell[0]
            )
    named = {name for pair in pairs.values() for name in pair}
    if len(named & set(names)) < 2:
        raise InputError(f"{table.origin} has no pair of the components ({'; '.join(names)}).")
    if unnamed := [name for name in names if name not in named]:
        warn(f"{table.origin} does not name {'; '.join(unnamed)}, so it gives no {parameter} there.")
    return np.array([[values.get(key((a, b)), absent) for b in names] for a in names])


def _of_matrix(table: NamedTable) -> Pairs:
    """Nothing, unless a row of names stands above rows of one name each."""
    rows = table.rows
    top = next((row for row in range(len(rows)) if len(table.names_in(row)) > 1), None)
    if top is None or table.has_number(top) or is_comment(rows[top]):
        return {}
    if not (body := table.numbered(top + 1)) or len(table.names_in(body[0])) > 1:
        return {}
    side = next(column for column, cell in enumerate(rows[body[0]]) if cell)
    if is_number(rows[body[0]][side]):
        raise table.error("each row of a matrix must start with its substance.", body[0])
    # The corner may be empty, hold a label, or be left out.
    headers = rows[top]
    start = side if table.is_name(headers[side]) else side + 1
    end = max(column for column, cell in enumerate(headers) if cell) + 1
    width = len(headers)
    if start > side and not table.is_name(headers[end - 1]) and end - 1 not in table.numeric(body):
        end = width = end - 1  # a last column of remarks
    names = [table.substance(top, column) for column in range(start, end)]
    check_count(table.origin, max(len(names), len(body)), MAX_COMPONENTS, "substances")
    labels = [table.substance(row, side) for row in body]
    counts = [max(c for c, cell in enumerate(rows[row][:width]) if cell) - side for row in body]
    skips = _indents(table, names, labels, counts)
    pairs: Pairs = {}
    for row, label, count, skip in zip(body, labels, counts, skips, strict=True):
        if count > len(names):
            raise table.error(f"there are {count} cells under {len(names)} names.", row)
        pairs |= {(row, side + 1 + at): (label, names[skip + at]) for at in range(count)}
    return pairs


def _indents(table: NamedTable, names: list[str], labels: list[str], counts: list[int]) -> list[int]:
    """The column at which each row starts. Spaces keep no empty cells, so only the rows' lengths can tell."""
    if table.delimiter != " " or all(count == len(names) for count in counts):
        return [0] * len(counts)
    fitting = set()
    if set(labels) <= set(names):
        places = [names.index(label) for label in labels]
        for diagonal in (0, 1):
            if counts == [place + diagonal for place in places]:
                fitting.add((0,) * len(counts))
            if counts == [len(names) - 1 - place + diagonal for place in places]:
                fitting.add(tuple(len(names) - count for count in counts))
    if len(fitting) != 1:
        raise InputError(
            f"{table.origin} is neither a whole matrix nor a triangle: put - in its empty cells."
        )
    return list(fitting.pop())


def _without_blank_half(given: dict[Cell, float], pairs: Pairs) -> list[Cell]:
    """A triangle is often filled up with zeros, which then contradict nothing."""
    order = {name: at for at, name in enumerate(dict.fromkeys(pairs[cell][0] for cell in given))}
    offsets = {cell: order[pairs[cell][0]] - order.get(pairs[cell][1], len(order)) for cell in given}
    for sign in (1, -1):
        if not any(value for cell, value in given.items() if sign * offsets[cell] > 0):
            return [cell for cell in given if sign * offsets[cell] <= 0]
    return list(given)


def _of_list(table: NamedTable, parameter: str) -> Pairs:
    if not (listing := table.listing(2)):
        raise InputError(
            f"{table.origin} holds no {parameter}: give a matrix with names along its top and side, "
            "or two substances and a number in each row."
        )
    (left, right), body, headers = listing
    numeric = table.numeric(body)
    letters = [_parameter_letter(headers[column]) for column in numeric]
    possible = [
        column
        for column, letter in zip(numeric, letters, strict=True)
        if letter == parameter.partition("ij")[0]
    ]
    if len(possible := numeric if letters == [None] else possible) != 1:
        raise table.error(
            f"it is not clear which column holds {parameter}, so head that one alone with '{parameter}'."
        )
    return {(row, possible[0]): (table.substance(row, left), table.substance(row, right)) for row in body}


def _parameter_letter(header: str) -> str | None:
    match = re.fullmatch(
        r"([kl]|(?:alpha|a|b)(?=[ _(]*[i1]))[ _(]*(?:i,?j|1,?2)?\)?(?: ?[(\[].*)?", header.lower()
    )
    return match[1] if match else None
