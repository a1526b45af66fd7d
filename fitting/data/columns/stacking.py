"""Headers of several rows, read down each column as one."""

from collections.abc import Sequence

from fitting.data.columns.headers import is_calculated, understand
from fitting.data.columns.meanings import FRACTIONS, SI, basis, spelling
from fitting.data.columns.phrases import known
from fitting.data.columns.statements import CONDITION
from fitting.data.columns.substances import System
from fitting.data.columns.words import MEASURED, liquid_named, squashed, state_named, typed
from fitting.data.series import DILUTE
from jaxeos.tables.numbers import is_missing

_KINDS = ("T", "P", "rho", "V", "H", "Cp", "w", "JT")


def is_unit(cell: str) -> bool:
    # Long words are passed over, since only pint could tell that they are no units, and it loads slowly.
    is_short = 0 < len(cell) < (12 if cell.isalpha() else 30) and not (
        cell.isalpha() and state_named(cell) and len(cell) > 1
    )
    if not is_short or (len(cell) > 1 and cell[0] not in "([{" and not basis(cell) and understand(cell)):
        return False
    return cell == "%" or bool(basis(cell)) or any(spelling(cell.lstrip("/ "), kind) for kind in _KINDS)


def joined(upper: str, lower: str) -> str:
    """Two cells as one header, in the order that is understood."""
    if is_missing(upper) or is_missing(lower):
        return lower if is_missing(upper) else upper
    ways = (f"{upper} {lower}", f"{lower} {upper}")
    return next(filter(is_clear, ways), ways[0])


def is_clear(header: str) -> bool:
    """Whether a header is understood, unit and all."""
    heading = understand(CONDITION.sub("", typed(header)).strip())
    return bool(
        heading and (not heading.unit or heading.kind not in SI or spelling(heading.unit, heading.kind))
    )


def qualifies(cell: str, header: str, wanted: System) -> bool:
    """Whether a cell above or below a header says more about its column."""
    heading = understand(header)
    if CONDITION.fullmatch(typed(cell).strip("()")) or squashed(cell) in ("phase", *MEASURED.split("|")):
        return True
    if state_named(cell) or liquid_named(cell) or (len(cell) < 25 and is_calculated(cell)):
        return True
    if (heading and heading.kind in (*FRACTIONS, *DILUTE)) or known(cell, wanted):
        return len(cell) < 60
    return bool(understand(cell)) or is_clear(joined(cell, header))


def with_row(headers: Sequence[str], row: Sequence[str], is_above: bool) -> tuple[str, ...]:
    """The headers with another of their rows. A cell above them spans the empty cells to its right."""
    width = max(len(headers), len(row))
    own, cells = ([*each, *[""] * width][:width] for each in (headers, row))
    starts = [at for at, cell in enumerate(cells) if cell]
    # The last cell spans no more columns than the one before it.
    ends = [*starts[1:], 2 * starts[-1] - starts[-2] if len(starts) > 1 else width]
    if not is_above:  # a header spans the cells below it
        for at in (at for at in starts if at and cells[at - 1] and not understand(cells[at])):
            own[at] = own[at] or own[at - 1]
    merged = list(own)
    spans = is_above or (starts[1:] and not starts[0] and CONDITION.fullmatch(typed(cells[0])))
    for start, end in zip(starts, ends, strict=True):
        cell = cells[start]
        for at in range(start, min(end, width) if spans else start + 1):
            both = joined(cell, own[at]) if is_above else joined(own[at], cell)
            heading = understand(own[at])
            if CONDITION.fullmatch(typed(cell).strip("()")):
                fits = bool(own[at]) or at == start
            elif is_calculated(cell):
                fits = at == start or own[at] in own[:start]
            elif heading and heading.kind in ("T", "P") and (at > start or heading.kind == "T"):
                fits = at == start and is_clear(both)
            else:
                fits = at == start or (bool(own[at]) and (is_clear(both) or bool(known(cell))))
            merged[at] = both if fits else own[at]
    return tuple(merged)
