"""Where a composition file has its names, its amounts, and the words that say what the amounts are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxeos.errors import InputError
from jaxeos.substances.amount_units import SHARE, has_number, is_no_amount, measure, says_amount, symbol_basis
from jaxeos.substances.double_names import two_parts
from jaxeos.substances.named_tables import Cell, NamedTable
from jaxeos.substances.names import tidy
from jaxeos.tables.grid import Row, is_comment
from jaxeos.tables.numbers import is_missing, is_number, quoted

TOTAL = re.compile(r"(?:totals?|sum|soma|Σ)\b.*", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?) ?(\D.{0,40})")
_UNIT_HEADER = re.compile(
    r"(?:\w+ )?(?:units?|uom|unidade?s?|einheit|unites?|measure|basis|base)\b.*", re.IGNORECASE
)
_REMARKS = re.compile(r"note|remark|comment|method|type|source|obs|descr|class|group", re.IGNORECASE)
_BEARING = re.compile(r"(?:scal(?:e|ing)(?: factor)?|factor|multiplier|exponent|dilution.*)", re.IGNORECASE)
_SEVERAL = re.compile(r"(?:stream|sample|mixture|case|feed|amostra|corrente)(?: (?:name|id))?", re.IGNORECASE)


class Entry(NamedTuple):
    """The cells of a name and of its amount, and the amount's own unit, which may be empty."""

    name: Cell
    amount: Cell
    unit: str


class Layout(NamedTuple):
    """The entries, and the text around them.

    Attributes:
        header: The label of all the amounts.
        is_alone: Whether the amounts are the only numbers beside the names.
        title: The other text above the entries, by row.
        footnotes: That among and below them.
    """

    entries: list[Entry]
    header: str
    is_alone: bool
    title: dict[int, str]
    footnotes: dict[int, str]


def find_layout(table: NamedTable, basis: str | None) -> Layout:
    """`basis` chooses among columns of amounts. Units that share a cell are taken out of the table."""
    taken = _take_units(table)
    entries, header, top, used = _in_columns(table) or _in_rows(table, basis)
    texts = {
        row: " ".join(cell for column, cell in enumerate(cells) if cell and (row, column) not in used)
        for row, cells in enumerate(table.rows)
    }
    # "Unit,wt%" is "Unit: wt%".
    texts = {
        row: re.sub(r"(?i)^(units?|basis) (?![:=])", r"\1: ", text) for row, text in texts.items() if text
    }
    return Layout(
        [
            Entry(name, amount, " ".join(filter(None, (taken.get(name), taken.get(amount), unit))))
            for name, amount, unit in entries
        ],
        header,
        sum(map(is_number, table.rows[entries[0].name[0]])) < 2,
        {row: text for row, text in texts.items() if row < top},
        {row: text for row, text in texts.items() if row >= top},
    )


# The entries, their header, their first row, and the cells that are no title or footnote.
_Found = tuple[list[Entry], str, int, set[Cell]]


def _take_units(table: NamedTable) -> dict[Cell, str]:
    """Leave 200 of "200 ppm", and H2S of "H2S (ppm)" or "w(H2S)"."""
    taken = dict.fromkeys(table.in_percent, "%")
    for row, cells in enumerate(table.rows):
        has_name = bool(table.names_in(row) or (row and table.names_in(row - 1)) or TOTAL.fullmatch(cells[0]))
        kept = list(cells)
        for column, cell in enumerate(cells):
            if not cell or is_number(cell) or table.is_name(cell):
                continue
            number = _WITH_UNIT.fullmatch(cell) if has_name else None
            if (
                number
                and is_number(number[1])
                and (measure(number[2]).is_unit or re.search("[a-z].*[%/]", number[2]))
            ):
                kept[column], unit = number[1], number[2]
            elif named := _name_and_unit(table, cell):
                kept[column], unit = named
            else:
                continue
            taken[row, column] = f"{taken.get((row, column), '')} {unit}".strip()
        table.rows[row] = tuple(kept)
    return taken


def _name_and_unit(table: NamedTable, cell: str) -> tuple[str, str] | None:
    last = re.fullmatch(r"(.+) ?[(\[]([^()\[\]]+)[)\]]", cell[:200])
    ways = (two_parts(cell), last and last.groups(), cell.rsplit(" ", 1), re.split("[ _]", cell, maxsplit=1))
    for parts in ways:
        for name, unit in (parts, parts[::-1]) if parts and len(parts) == 2 else ():
            if table.is_name(name := name.strip()):
                if unit in ("x", "y", "z", "w"):
                    return name, f"{symbol_basis(unit)} basis"
                # (g) and (l) may be phases.
                if len(unit.strip("()[]")) > 1 and measure(unit).is_unit and not has_number(unit):
                    return name, unit
    return None


def _in_columns(table: NamedTable) -> _Found | None:
    """Nothing, unless the names stand abreast."""
    for top, names in enumerate(table.rows):
        named = table.names_in(top)
        if named and table.has_number(top):
            return None
        if len(named) < 2 or not (below := table.numbered(top + 1)) or table.names_in(below[0]):
            continue
        if len(below) > 1:
            raise table.error("this is a second row of amounts, so keep one.", below[1])
        row, amounts = below[0], table.rows[below[0]]
        table.check_width(below, names)
        if table.delimiter == " " and sum(map(bool, names)) != sum(map(bool, amounts)):
            raise table.error("there is not one amount for each name above.", row)
        columns = [c for c, cell in enumerate(amounts) if c >= named[0] or is_number(cell)]
        columns = [c for c in columns if names[c] or amounts[c]]
        labels = [c for c in columns if _UNIT_HEADER.fullmatch(names[c]) and not is_number(amounts[c])]
        columns = [c for c in columns if c not in labels]
        labels = [*range(columns[0]), *labels]
        near = (r for r in range(max(top - 1, 0), min(row + 2, len(table.rows))) if r not in (top, row))
        lines = {r: [table.rows[r][c] for c in columns] for r in near}
        units = [r for r, cells in lines.items() if any(cells[1:]) and _are_units(table.rows[r][0], cells)]
        shared = [amounts[c] for c in labels if _UNIT_HEADER.fullmatch(names[c])]
        entries = [
            Entry((top, c), (row, c), " ".join([*(table.rows[r][c] for r in units), *shared]).strip())
            for c in columns
        ]
        used = {(r, c) for r in (row, *units) for c in range(len(names))} | {(top, c) for c in columns}
        used |= {(top, c) for c in labels if _UNIT_HEADER.fullmatch(names[c])}
        return entries, " ".join(amounts[c] for c in labels if amounts[c] not in shared), top + 1, used
    return None


def _in_rows(table: NamedTable, basis: str | None) -> _Found:
    if not (listing := table.listing(1)):
        raise InputError(f"{table.origin} holds no composition: put a substance and its amount in each row.")
    (column,), body, headers = listing
    numeric = table.numeric(body)
    numeric = [c for c in numeric if headers[c].lower() not in ("unit", "units")] or numeric
    amounts = _amount_column(table, body, {c: headers[c] for c in numeric}, basis)
    # A name just above the list, and any text within it, is a substance whose amount is missing.
    first = body[0]
    while first and table.is_name(table.rows[first - 1][column]):
        first -= 1
    for row, line in enumerate(table.rows if column else ()):
        if line[0].startswith("%") and table.is_name(line[column]) and is_number(line[amounts]):
            raise table.error("% may be a unit or begin a comment, so put units last, or use #.", row)
    rows = [row for row in range(first, body[-1] + 1) if not is_comment(table.rows[row])]
    others = {
        c: [table.rows[row][c] for row in rows] for c in range(len(headers)) if c not in (column, amounts)
    }
    others = {c: cells for c, cells in others.items() if any(cells)}
    for c, cells in others.items():
        if signs := [row for row, cell in zip(rows, cells, strict=True) if cell in ("<", ">", "≤", "≥")]:
            raise table.error(
                "a limit is no amount, so give the amount to use, and delete the sign.", signs[0]
            )
        differs = len(set(filter(None, cells))) > 1
        if differs and (
            _BEARING.fullmatch(headers[c]) or (_SEVERAL.fullmatch(headers[c]) and c not in numeric)
        ):
            raise table.error(
                f"the column {quoted(headers[c])} differs between rows, but a composition is one fluid on "
                "one scale: keep the rows of one, and delete that column."
            )
    units = _unit_columns(
        {c: cells for c, cells in others.items() if c not in numeric}, headers, numeric, amounts
    )
    if table.delimiter == " " and units:  # "mol %" is two cells
        end = min((c for c in numeric if c > units[-1]), default=len(headers))
        start = max(c for c in (-1, column, *numeric) if c < units[0])
        units = [c for c in range(start + 1, end) if c != column]
    entries = [
        Entry(
            (row, column),
            (row, amounts),
            " ".join(cell for c in units if not is_missing(cell := table.rows[row][c])),
        )
        for row in rows
    ]
    used = {(row, c) for row in rows for c in range(len(headers))}
    above = range(max(first - 3, 0), first)
    used |= {(row, c) for row in above for c in (amounts, *others) if table.rows[row][c] in headers[c]}
    return entries, headers[amounts], first, used


def _are_units(header: str, cells: Sequence[str]) -> bool:
    """Whether a column or a row gives units, understood or not."""
    texts = {cell for cell in cells if not is_missing(cell)}
    if _UNIT_HEADER.fullmatch(tidy(header)):
        return bool(texts)
    # One letter may be a phase or a flag.
    said = [measure(text) for text in texts if not (header and re.fullmatch("[A-Za-z]", text))]
    if _REMARKS.match(header):  # where "gravimetric" is a method, and "fraction" a cut of oil
        said = [each for each in said if each.size and (each.basis or each.size != 1)]
    return any(each.is_unit for each in said)


def _unit_columns(
    texts: dict[int, list[str]], headers: Row, numeric: Sequence[int], amounts: int
) -> list[int]:
    """Those that follow the amounts, or else any others that do not give the unit of something else."""
    found = [c for c, cells in texts.items() if _are_units(headers[c], cells)]
    if not headers[amounts] and any(
        re.search("%|[a-z0-9]/", cell) and not is_missing(cell) for cell in texts.get(amounts + 1, ())
    ):
        found = sorted({*found, amounts + 1})
    own = [c for c in found if max((n for n in numeric if n < c), default=amounts) == amounts]
    others = [
        n for n in numeric if is_no_amount(headers[n]) or says_amount(headers[n]) or measure(headers[n]).basis
    ]
    loose = [c for c in found if c - 1 not in others or c + 1 == amounts]
    return own or [c for c in loose if not any(map(is_no_amount, [headers[c], *texts[c]]))]


def _amount_column(table: NamedTable, body: Sequence[int], headers: dict[int, str], basis: str | None) -> int:
    possible = [column for column in headers if not is_no_amount(headers[column])]
    if len(headers) > 1:
        bases = {c: measure(headers[c]).basis or symbol_basis(headers[c]) for c in possible}
        plain = [c for c in possible if not bases[c] and says_amount(headers[c])]
        by_mole, by_mass, by_volume = (
            [c for c in bases if bases[c] == one] for one in ("mole", "mass", "volume")
        )
        valued = [c for c in possible if re.fullmatch("(?i)values?|results?|valor", headers[c])]
        if plain and basis != "mass":  # beside "Fraction", "Mass" may be the molar mass
            by_mass = [c for c in by_mass if measure(headers[c]).kind == SHARE]
        stated = (by_mass if basis == "mass" else by_mole) or by_mass or by_mole
        possible = stated or plain or valued or by_volume
        # A stream is often listed both as flows and as shares.
        flows = [c for c in stated if measure(headers[c]).kind in ("", "/s")]
        if len(stated) == 2 and len(flows) == 1:
            first, second = (np.nan_to_num(table.values([(row, c) for row in body])) for c in stated)
            if np.allclose(first * second.sum(), second * first.sum(), 0, 1e-3 * first.sum() * second.sum()):
                possible = flows
    if len(possible) != 1:
        labels = [quoted(headers[c]) if headers[c] else str(c + 1) for c in possible or headers]
        raise table.error(
            f"it is not clear which column of numbers ({', '.join(labels[:6])}) holds the amounts, "
            "so head that one alone with 'mole fraction' or 'mass fraction'."
        )
    return possible[0]
