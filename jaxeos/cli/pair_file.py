"""The file of --kij or --lij: a matrix with names, whole or triangular, or a list of pairs."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fitting.readers.limits import check_count
from fitting.readers.numbers import is_missing, is_number
from jaxeos.cli.mixtures import MAX_COMPONENTS
from jaxeos.cli.named_tables import NamedTable, read_table
from jaxeos.errors import InputError, warn

Entry = tuple[str, str, int, int]  # two substances, and the row and column of their number


def read_pair_file(parameter: str, argument: str, components: Sequence[str]) -> NDArray[np.float64]:
    """The symmetric matrix of `parameter`, "kij" or "lij". The file may hold other substances too."""
    table = read_table(argument, components)
    matrix_entries = _of_matrix(table)
    entries = matrix_entries or _of_list(table, parameter)
    if signed := table.in_percent & {row for _, _, row, _ in entries}:
        raise InputError(
            f"{table.grid.place(min(signed))}: {parameter} is a plain number, and takes no % sign."
        )
    values = table.numbers([(row, column) for _, _, row, column in entries])
    for (first, second, row, column), value in zip(entries, values, strict=True):
        is_gap = bool(matrix_entries) and not re.search(r"\w", table.rows[row][column])
        if math.isnan(value) and not is_gap and first != second and {first, second} <= set(components):
            raise InputError(f"{table.grid.place(row)}: {first}:{second} needs a number, if only 0.")
    given = [(entry, value) for entry, value in zip(entries, values, strict=True) if not math.isnan(value)]
    if matrix_entries:
        given = _without_blank_half(given)

    pairs: dict[frozenset[str], float] = {}
    for (first, second, row, _), value in given:
        if first == second and value:
            raise InputError(
                f"{table.grid.place(row)}: {parameter} of {first} with itself is {value:g}, not 0."
            )
        if (earlier := pairs.setdefault(frozenset((first, second)), value)) != value:
            raise InputError(
                f"{table.grid.place(row)}: {first}:{second} is {value} here and {earlier} above, "
                "but a pair has one value."
            )
    named = {name for entry in entries for name in entry[:2]}
    if len(named & set(components)) < 2:
        raise InputError(f"{table.grid.origin} has no pair of the components ({'; '.join(components)}).")
    if absent := [name for name in components if name not in named]:
        warn(f"{table.grid.origin} does not name {'; '.join(absent)}, so it gives no {parameter} there.")
    return np.array([[pairs.get(frozenset((a, b)), 0.0) for b in components] for a in components])


def _of_matrix(table: NamedTable) -> list[Entry]:
    """Nothing, unless a row of names stands above rows of one name each."""
    top = next((i for i, row in enumerate(table.rows) if sum(map(table.is_name, row)) > 1), None)
    if top is None or table.has_number(top) or table.is_comment(top):
        return []
    body = [index for index in range(top + 1, len(table.rows)) if table.has_number(index)]
    if not body or sum(map(table.is_name, table.rows[body[0]])) > 1:
        return []
    side = next(column for column, cell in enumerate(table.rows[body[0]]) if cell)
    if is_number(table.rows[body[0]][side]):
        raise InputError(f"{table.grid.place(body[0])}: each row of a matrix must start with its substance.")
    # The corner may be empty, hold a label, or be left out.
    headers = table.rows[top]
    start = side if table.is_name(headers[side]) else side + 1
    end = max(column for column, cell in enumerate(headers) if cell) + 1
    width = len(headers)
    if (
        start > side
        and not table.is_name(headers[end - 1])
        and not any(is_number(table.rows[i][end - 1]) for i in body)
    ):
        end = width = end - 1  # a last column of remarks
    names = [table.substance(top, column) for column in range(start, end)]
    check_count(table.grid.origin, max(len(names), len(body)), MAX_COMPONENTS, "substances")
    labels = [table.substance(index, side) for index in body]
    counts = [max(c for c, cell in enumerate(table.rows[index][:width]) if cell) - side for index in body]
    skips = _indents(table, names, labels, counts) if table.grid.delimiter == " " else [0] * len(body)
    entries = []
    for index, label, count, skip in zip(body, labels, counts, skips, strict=True):
        if count > len(names):
            raise InputError(f"{table.grid.place(index)}: there are {count} cells under {len(names)} names.")
        entries += [(label, names[skip + at], index, side + 1 + at) for at in range(count)]
    return entries


def _indents(table: NamedTable, names: list[str], labels: list[str], counts: list[int]) -> list[int]:
    """The column at which each row starts. Spaces keep no empty cells, so only the rows' lengths can tell."""
    if all(count == len(names) for count in counts):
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
            f"{table.grid.origin} is neither a whole matrix nor a triangle: put - in its empty cells."
        )
    return list(fitting.pop())


def _without_blank_half(given: list[tuple[Entry, float]]) -> list[tuple[Entry, float]]:
    """A triangle is often filled up with zeros, which then contradict nothing."""
    order = {name: at for at, name in enumerate(dict.fromkeys(entry[0] for entry, _ in given))}
    for sign in (1, -1):
        in_half = [sign * (order[a] - order.get(b, len(order))) > 0 for (a, b, _, _), _ in given]
        if not any(value for (_, value), inside in zip(given, in_half, strict=True) if inside):
            return [each for each, inside in zip(given, in_half, strict=True) if not inside]
    return given


def _of_list(table: NamedTable, parameter: str) -> list[Entry]:
    texts = {
        index: [c for c, cell in enumerate(row) if not is_number(cell) and not is_missing(cell)]
        for index, row in enumerate(table.rows)
        if table.has_number(index)
    }
    named = {i: [c for c in columns if table.is_name(table.rows[i][c])] for i, columns in texts.items()}
    found = next(((i, each) for by in (named, texts) for i, each in by.items() if len(each) > 1), None)
    if found is None:
        raise InputError(
            f"{table.grid.origin} holds no {parameter}: give a matrix with names along its top and side, "
            "or two substances and a number in each row."
        )
    anchor, (left, right, *_) = found
    first = table.start(anchor, left)
    body = [i for i in range(first, len(table.rows)) if i in texts or table.is_name(table.rows[i][left])]
    headers = table.headers(first)
    table.check_width(body, headers)
    column = _value_column(table, body, headers, parameter)
    return [(table.substance(i, left), table.substance(i, right), i, column) for i in body]


def _value_column(table: NamedTable, body: Sequence[int], headers: Sequence[str], parameter: str) -> int:
    def is_headed(column: int, letter: str) -> bool:
        return bool(
            re.fullmatch(rf"{letter}[ _(]*(?:i,?j|1,?2)?\)?(?: ?[(\[].*)?", headers[column], re.IGNORECASE)
        )

    numeric = [c for c in range(len(headers)) if any(is_number(table.rows[index][c]) for index in body)]
    possible = [column for column in numeric if is_headed(column, parameter[0])]
    if not possible and len(numeric) == 1 and not is_headed(numeric[0], "[kl]"):
        possible = numeric
    if len(possible) != 1:
        raise InputError(
            f"{table.grid.origin}: it is not clear which column holds {parameter}, "
            f"so head that one alone with '{parameter}'."
        )
    return possible[0]
