"""Parameter tables in Clapeyron.jl's format: of substances (like), of pairs (unlike) and of bonds (assoc)."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from jaxeos.errors import InputError, warn
from jaxeos.models.saft.records import BOND, Identity, Pair, Record, check_values, numbers
from jaxeos.tables.grid import Grid, is_comment, to_grid
from jaxeos.tables.numbers import Notation, is_missing, is_number, quoted

Bonds = dict[tuple[int, int], tuple[float, float]]  # volume and energy, from one's H or a to another's e or b

_LIKE = {
    "Mw": "molarweight",
    "segment": "m",
    "sigma": "sigma",
    "epsilon": "epsilon_k",
    "dipole": "mu",
    "quadrupole": "q",
    "n_H": "na",
    "n_e": "nb",
    "n_a": "na",
    "n_b": "nb",
}
_BOND = ("bondvol", "epsilon_assoc")
_SPELLINGS = {re.sub("_", "", name.lower()): name for name in (*_LIKE, *_BOND, "k")} | {"m": "segment"}
# Labels, and constants that are no part of F.
_HARMLESS = re.compile(
    r"(?:species|site|cas|dippr(?:number)?|(?:canonical)?smiles|inchi(?:key)?|formula|name)[12]?"
    r"|sources?|references?|doi|notes?|comments?|remarks?|[tpv]c|acentricfactor|type|boundsviolation"
)
# This equation, with or without its polar terms. Others have its columns, but not its F.
_OURS = re.compile(r"(?:q?(?:ppc|pcp|pc))?saft")
_EQUATION = re.compile(r"\w*(?:saft|cpa\b)\w*|\w+[- ]dependent")
_ROUNDING = 2e-3  # of a bond's parameters, as printed


def read(content: bytes, path: str) -> list[Record | Pair]:
    grid = to_grid(content, path, None, least=1, advice="save each as a file of its own")
    top, headers = _headers(grid)
    rows = {at: row for at, row in enumerate(grid.rows) if at > top and not is_comment(row)}
    columns = [column for column, header in enumerate(headers) if not _HARMLESS.fullmatch(header)]
    titles = grid.rows[top] + ("",) * len(headers)
    names = [_SPELLINGS.get(headers[c], titles[c].lower() or f"column {c + 1}") for c in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise grid.error(f"the column {quoted(twice[0])} stands twice, so keep one.", top)
    last = max((column for column in columns if headers[column]), default=0)
    cells = ([row[c] for row in rows.values() if c < len(row)] for c in columns)
    notation = Notation.of(cells, delimiter=grid.delimiter)

    found: list[Record | Pair] = []
    for at, row in rows.items():
        # A sheet keeps no empty cells at the end of a row.
        if grid.delimiter and len(row) <= last and any(map(is_number, row)):
            raise grid.error(f"the row ends before the column {quoted(titles[last])}, so complete it.", at)
        row += ("",) * (len(headers) - len(row))
        labels = dict(zip(headers, row, strict=True))
        entries = {
            name: _value(row[c], notation, grid.at(at)) for name, c in zip(names, columns, strict=True)
        }
        if isinstance(entries.get("Mw"), str) and is_missing(entries["Mw"]):
            del entries["Mw"]
        if "species" in labels:
            found.append(Record(_identity(labels, ""), entries, grid.at(at), is_row=True))
        else:
            sides = _identity(labels, "1"), _identity(labels, "2")
            sites = tuple(labels.get(f"site{side}", "") for side in "12" if "site1" in labels)
            found.append(Pair(sides, entries, grid.at(at), is_row=True, sites=sites))
    return found


def parameters(record: Record, subject: str) -> dict[str, float]:
    values = numbers(record.entries, _LIKE, subject)
    check_values(values, ["segment", "sigma", "epsilon", *values.keys() & {"Mw"}], subject)
    if not 0.1 < values["sigma"] < 100:
        raise InputError(f"sigma of {subject} is {values['sigma']:g}, but must be in ångström.")
    if is_lettered(record) and (values.get("n_H") or values.get("n_e")):
        raise InputError(f"{subject} has two sets of association sites, but this PC-SAFT takes one.")
    return {_LIKE[name]: value for name, value in values.items() if value}


def is_lettered(record: Record) -> bool:
    """Whether its sites are named a and b, which does not say which of them is the hydrogen."""
    return record.is_row and bool(record.entries.get("n_a") or record.entries.get("n_b"))


def kij(pair: Pair, subject: str) -> float:
    return numbers(pair.entries, ["k"], subject).get("k", 0.0)


def add_bond(bonds: Bonds, pair: Pair, i: int, j: int, subject: str) -> None:
    values = numbers(pair.entries, _BOND, subject)
    check_values(values, _BOND if len(values) < 2 else (), subject)
    if sorted(pair.sites) not in (["H", "e"], ["a", "b"]):
        sites = " and ".join(map(quoted, pair.sites))
        raise InputError(
            f"{subject} bonds by the sites {sites}, but in this PC-SAFT only H bonds with e, and a with b."
        )
    bond = values["bondvol"], values["epsilon_assoc"]
    if bonds.setdefault((i, j) if pair.sites[0] in ("H", "a") else (j, i), bond) != bond:
        raise InputError(f"{subject} has two different bonds, so keep one.")


def add_own_bonds(records: Sequence[Record], rows: Sequence[dict[str, float]], bonds: Bonds) -> None:
    """Put each substance's own bond in its row, with NaN for the volume of one that no table has."""
    for i, (record, row) in enumerate(zip(records, rows, strict=True)):
        if not (record.is_row and row.get("na") and row.get("nb")):
            continue
        if (i, i) not in bonds:
            row["kappa_ab"] = math.nan
        elif bonds[i, i][0]:
            row["kappa_ab"], row["epsilon_k_ab"] = bonds[i, i]


def pair_bonds(records: Sequence[Record], rows: Sequence[dict[str, float]], bonds: Bonds) -> Bonds:
    """The bonds of the pairs i < j that depart from the combining rule, with κ in the model's own units."""
    found, unlisted = {}, []
    for i, j in itertools.combinations(range(len(rows)), 2):
        names = f"{records[i].identity.label} and {records[j].identity.label}"
        ways = [(a, b) for a, b in ((i, j), (j, i)) if rows[a].get("na") and rows[b].get("nb")]
        if any(bonds.get(way, [0])[0] for way in {(i, j), (j, i)} - set(ways)):
            raise InputError(
                f"The assoc table bonds {names} by a site that one of them lacks: "
                "correct the sites in that row, or their numbers in the like table."
            )
        # Clapeyron.jl multiplies κ by the cube of the arithmetic mean of σ, and not of the geometric mean.
        sigma = rows[i]["sigma"], rows[j]["sigma"]
        unit = (sum(sigma) / 2) ** 3 / math.prod(sigma) ** 1.5
        kappa, epsilon = ([rows[k].get(name, 0.0) for k in (i, j)] for name in BOND)
        ruled = math.sqrt(math.prod(kappa)) / unit, sum(epsilon) / 2
        listed = [bonds[way] for way in ways if way in bonds]
        if math.isnan(ruled[0]):
            continue
        if all(_are_alike(bond, ruled) for bond in listed):
            are_rows = records[i].is_row and records[j].is_row
            unlisted += [names] * bool(ruled[0] and are_rows and len(listed) < len(ways))
        elif len(listed) == len(ways) and _are_alike(listed[0], listed[-1]):
            found[i, j] = listed[0][0] * unit, listed[0][1]
        else:
            raise InputError(
                f"The assoc table does not bond {names} alike both ways round, but this PC-SAFT has one "
                "bond for a pair: give both rows the same values, or delete them for the combining rule."
            )
    if unlisted:
        warn(
            f"The assoc table lacks a bond between {unlisted[0]}. This PC-SAFT combines their "
            "own bonds, which Clapeyron.jl by default does not."
        )
    return found


def _are_alike(first: tuple[float, float], second: tuple[float, float]) -> bool:
    return not (first[0] or second[0]) or all(
        math.isclose(*both, rel_tol=_ROUNDING) for both in zip(first, second, strict=True)
    )


def _headers(grid: Grid) -> tuple[int, list[str]]:
    """The row of headers, and each column's as Clapeyron.jl compares them. The title above is checked."""
    width = max(map(len, grid.rows))
    for top, row in enumerate(grid.rows[:20]):
        headers = [re.sub(r"[\W_]", "", cell.lower()) for cell in row]
        if "species" in headers or {"species1", "species2"} <= set(headers):
            return top, headers + [""] * (width - len(row))
        title = re.sub(r"(?<=\w)-(?=saft|pc-?saft)|(?<=saft)-(?=\w)", "", " ".join(row).lower())
        if other := [name for name in _EQUATION.findall(title) if not _OURS.fullmatch(name)]:
            advice = "use a set fitted for PC-SAFT"
            raise grid.error(f"the title says {quoted(other[0])}, which is another equation: {advice}.", top)
    raise InputError(
        f"Cannot read {grid.origin}: it is not JSON as feos writes it, nor a table of Clapeyron.jl, "
        "which has a column 'species'."
    )


def _identity(labels: dict[str, str], side: str) -> Identity:
    names, numbers = (
        [
            part.strip().casefold()
            for part in labels.get(header + side, "").split("~|~")
            if not is_missing(part)
        ]
        for header in ("species", "cas")
    )
    return Identity(tuple(names), numbers[0] if numbers else None)


def _value(cell: str, notation: Notation, place: str) -> Any:
    """A cell that is no number stays text, which is refused only for a substance that is chosen."""
    if not is_number(cell):
        return cell if cell.strip("-") and cell != "missing" else None
    value = notation.parse([cell], lambda _: place).item()
    return value if math.isfinite(value) else cell
