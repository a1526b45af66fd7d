"""Columns of words: phases, substances and remarks, and what they say of their rows."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from fitting.data.columns.headers import is_calculated
from fitting.data.columns.meanings import OF_A_PHASE, basis
from fitting.data.columns.phrases import all_known
from fitting.data.columns.points import Points
from fitting.data.columns.statements import CONDITION
from fitting.data.columns.substances import System
from fitting.data.columns.table import SKIP_IT, Column, has_text, kinds_of
from fitting.data.columns.words import DOUBT, SOLID, liquid_named, spelt, state_named
from fitting.data.series import EXCESS
from jaxeos.errors import InputError
from jaxeos.status import Phase
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.substances.names import key
from jaxeos.tables.numbers import is_missing, quoted

_ASIDE = re.compile(
    r"^(?:n|no|nr|num|id|i|#|point|index|u ?\w?\(.*|d\(.*|)\W*$|\b(?:(?<!carbon )number"
    r"|run|row|ncomp|year|date|time|page"
    r"|table|weight$|skip|flag|method|apparatus|operator|bath|calibra\w+|purity|supplier|dev(?:iation)?s?"
    rf"|diff(?:erence)?|residuals?|aad|ard|rd|d(?:elta ?)?[ptxy][0-9]?|stirr\w+|unnamed|{DOUBT})\b"
)
_OF_APPARATUS = re.compile(r"comment|note|remark|(?:carrier|purge) gas|bath|calibra|method|apparatus")
_SOLID = re.compile(rf"\b(?:{SOLID}|below (?:the |its )?(?:melting|freezing|triple))\b")
_COMPUTED = re.compile(
    r"(?:calc|pred|estim|extrapol|correl|model|simul|eos)\w*\.?(?: values?| \(.*\)| (?:by|from|with) .*)?"
)
_IN_A_CELL = re.compile(
    r"(?:by )?(?:mass|weight|wt|vol(?:ume)?)\W*(?:%|frac\w*|basis)?|ppm|gauge|expanded"
    r"|k ?= ?[23]|(?:bar|psi|kpa)g"
)


def recognised(column: Column, wanted: System) -> Column | None:
    """A column whose header is not known, if its cells are states of matter or substances."""
    if not has_text(column):
        return None
    cells = list(islice(dict.fromkeys(str(cell) for cell in column.cells if not is_missing(cell)), 200))
    states = [state_named(cell) for cell in cells]
    is_worded = max(map(len, cells)) > 2 or {"liquid"} < set(states)
    is_phases = any(states) or (len(cells) == 2 and re.search("phase|layer", spelt(column.header)))
    if is_worded and is_phases and all(state_named(cell) or liquid_named(cell) for cell in cells):
        return column.meaning(kind="phase", unit=None)
    if _OF_APPARATUS.search(header := spelt(column.header[:200])):
        return None
    if not is_aside(column) and any(len(c) > 2 and state_named(c) == "liquid" for c in cells):
        return column.meaning(kind="phase", unit=None)  # whose other words must then be understood
    names, common = {key(each.name) for each in wanted}, [shipped_by_name(cell) for cell in cells]
    ours = [
        cell for cell, each in zip(cells, common, strict=True) if key(each.name if each else cell) in names
    ]
    # Short forms such as C1 and C3 may be the labels of runs.
    has_ours = any(len(cell) > 3 for cell in ours) or (
        ours and not is_aside(column) and (all(common) or not any(common))
    )
    if not has_ours and 2 * sum(bool(all_known(cell, wanted)) for cell in cells[:8]) < len(cells[:8]):
        return None
    number = re.search(r"(?<![0-9])([1-9])\W*$", header)
    return column.meaning(
        kind="substance", unit=None, index=int(number[1]) - 1 if number else None, of="cells"
    )


def states_of(column: Column) -> np.ndarray:
    """For each row a word of `state_named`, the name of a liquid, "" for an empty cell, or "?"."""
    if isinstance(column.cells, np.ndarray):
        words = {0.0: "liquid", 1.0: "vapor", -1.0: ""}
        return np.array([words.get(cell, "?") for cell in np.nan_to_num(column.cells, nan=-1).tolist()])
    names = {
        cell: ""
        if is_missing(cell)
        else state_named(cell) or (f"={spelt(cell)}" if liquid_named(cell) else "?")
        for cell in set(column.cells)
    }
    states = np.array([names[cell] for cell in column.cells])
    # A phase that is written only where it changes holds until the next.
    written = states[states != ""]
    if states[0] and "solid" in written and len(written) > 1 and (written[1:] != written[:-1]).all():
        return written[np.cumsum(states != "") - 1]
    return states


def take_phases(points: Points, column: Column, columns: Sequence[Column]) -> None:
    """Give each row its `Phase` where properties need one, and leave out rows of other states of matter."""
    states = states_of(column)
    kinds = kinds_of(columns)
    is_of_one = bool(kinds_of([each for each in columns if not each.heading.phase]) & {*OF_A_PHASE, *EXCESS})
    is_liquid = np.char.startswith(states, "=")
    unknown = (states == "?") | (is_liquid & kinds.isdisjoint({"x_I", "x_II"}))
    if unknown.all() or (
        (unknown & points.keep).any() and (not is_of_one or isinstance(column.cells, np.ndarray))
    ):
        row = int(np.argmax(unknown & points.keep))
        raise InputError(
            f"{points.at(row)}, {column.label}: {quoted(str(column.cells[row]))} is not liquid, vapor, "
            "supercritical or solid, so correct it, or skip the column with columns= (--columns)."
        )
    points.leave_out(states == "solid", "they are of a solid")
    if kinds & {"x", "y"}:
        points.leave_out(states == "lle", "they are of two liquids")
    if kinds <= {"T", "P", "phase", "dataset"}:  # The critical point itself is a vapour pressure.
        is_beyond = np.char.startswith(np.char.lower(np.array(column.cells, str)), "supercrit")
        points.leave_out(is_beyond, "they are supercritical")
    if is_of_one:
        is_other = unknown | np.isin(states, ("two", "lle"))
        points.leave_out(is_other, "the phase is not liquid, vapour or supercritical")
        is_phase = [np.isin(states, names) for names in (("liquid", "bubble"), ("vapor", "dew"))]
        points.phase = np.select(is_phase, [Phase.LIQUID, Phase.VAPOR], -1)


def take_remarks(points: Points, column: Column, kinds: set[str]) -> None:
    """Leave out the rows that a column of remarks marks as solid or as calculated."""
    remarks = {str(cell): spelt(str(cell)[:200]) for cell in set(column.cells)}

    def rows(cells: set[str]) -> np.ndarray:
        return np.array([cell in cells for cell in column.cells]) & points.keep

    computed = rows({cell for cell, text in remarks.items() if _COMPUTED.fullmatch(text)})
    if not computed[points.keep].all():
        points.leave_out(computed, f"{column.label} says that they are calculated")
    if column.heading.kind == "dataset":
        return
    solid = {cell for cell in remarks if len(cell) > 2 and state_named(cell) == "solid"}
    points.leave_out(rows(solid), "they are of a solid")
    unclear = {
        cell
        for cell, text in remarks.items()
        if _SOLID.search(text)
        or (text in ("s", "cr") and not column.header)
        or (
            (_IN_A_CELL.fullmatch(text) or ("/" in text and basis(text) == "mass"))
            and not _ASIDE.search(spelt(column.header))
        )
        or (
            CONDITION.search(cell[:200])
            and not {"T", "P"} <= kinds
            and not re.search(r"(?i)[0-9] ?(K|°)", cell)
        )
        or (re.search(r"\bunit", spelt(column.header)) and len(remarks) > 1)
    }
    for row in np.flatnonzero(rows(unclear))[:1]:
        raise InputError(
            f"{points.at(int(row))}, {column.label}: {quoted(str(column.cells[row]))} may change the "
            f"row's meaning, and is not understood, so {SKIP_IT}."
        )


def take_quality(points: Points, column: Column) -> None:
    """Leave out the rows of one fluid's table whose vapour fraction lies between 0 and 1."""
    is_wet = [re.fullmatch(r"0[.,]0*[1-9][0-9]*", str(cell)) is not None for cell in column.cells]
    points.leave_out(np.array(is_wet), "they are of two phases")


def is_aside(column: Column) -> bool:
    """Whether a column keeps the books or judges the data, and so changes the meaning of no row."""
    header = column.header[:200]
    return bool(header and _ASIDE.search(spelt(header))) or is_calculated(header)
