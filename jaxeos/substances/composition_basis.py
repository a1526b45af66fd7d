"""Whether each amount of a composition is by mole or by mass, from all that its file says."""

from collections.abc import Sequence

from jaxeos.substances import amount_units as units
from jaxeos.substances.amount_units import UNCLEAR, Measure, measure
from jaxeos.substances.composition_layout import Entry, Layout
from jaxeos.substances.named_tables import NamedTable
from jaxeos.tables.numbers import quoted

_OPTION = "say whether the amounts are by mole or by mass, with basis= or --basis"


def measures_of(
    table: NamedTable, layout: Layout, entries: Sequence[Entry], basis: str | None, is_whole: bool
) -> tuple[Measure, list[Measure]]:
    """What is said of all amounts, and each amount's own unit, with its basis settled."""
    own = [measure(entry.unit) for entry in entries]
    is_one = len({entry.unit for entry in entries} - {""}) == 1
    for entry, said in zip(entries, own, strict=True):
        is_scaled = entry.unit != "1" and units.has_number(
            entry.unit
        )  # which matters only beside other units
        if (is_scaled and not is_one) or ((said.unknown or said.basis == UNCLEAR) and not (basis and is_one)):
            advice = _OPTION if is_one else "give that amount in mol%, wt%, ppm or the unit of the others"
            raise table.error(f"the unit {quoted(entry.unit)} is not understood: {advice}.", entry.amount[0])
    stated = {said.basis for said in own} - {None, UNCLEAR}
    common = _common(table, layout, bool(stated or basis), is_whole)
    if common.basis and stated and common.basis not in stated and all(said.basis for said in own):
        raise table.error(
            f"the amounts are said to be by {common.basis}, but their units are not: correct one."
        )
    every = stated | {common.basis} - {None}
    if "volume" in every and basis != "mole":
        raise table.error(
            "the amounts are by volume, which is by mole only for an ideal gas: "
            "for one, give basis='mole' or --basis mole, and otherwise convert them."
        )
    every = {"mole" if each == "volume" else each for each in every}
    if basis and every and basis not in every:
        raise table.error(f"the amounts are by {every.pop()}, so leave out the basis {basis!r}.")
    default = common.basis or basis or (next(iter(every), "mole") if len(every) < 2 else None)
    for entry, said in zip(entries, own, strict=True):
        if not said.basis and not default:
            raise table.error(f"this amount could be by mole or by mass: {_OPTION}.", entry.amount[0])
    return common, [said._replace(basis=said.basis if said.basis in stated else default) for said in own]


def _common(table: NamedTable, layout: Layout, is_settled: bool, is_whole: bool) -> Measure:
    """What the header, the title and the footnotes say. Doubts count only if nothing settles the basis."""
    header = measure(layout.header)
    lines = layout.title | layout.footnotes
    stated = [(row, said) for row, line in lines.items() for said in units.statements(line)]
    clear = [said for _, said in stated if said.is_unit]
    bases = {said.basis for said in clear if said.basis}
    if header.basis and header.basis != UNCLEAR:
        # Where there are other columns, a title may tell of those.
        others = [row for row, said in stated if said.is_unit and said.basis not in (None, header.basis)]
        if others and header.basis not in bases and not is_settled and layout.is_alone:
            raise table.error(
                f"this disagrees with the header {quoted(layout.header)}: {_OPTION}.", others[0]
            )
        bases = {header.basis}
    elif header.basis:
        bases = {UNCLEAR}
    elif symbol := units.symbol_basis(layout.header):
        # Many write x for any fraction, but then it must be said which.
        bases = bases | {symbol} if not is_settled else set()
    if UNCLEAR in bases or len(bases) > 1:
        if not is_settled:
            raise table.error(f"the header and the title do not say one thing of the amounts: {_OPTION}.")
        bases = set()
    elif not is_settled and not header.basis and not any(said.basis for said in clear):
        doubts = [row for row, said in stated if said.unknown and (said.basis or not bases)]
        doubts += [
            row for row, line in layout.title.items() if units.mentioned_basis(line) not in (None, "mole")
        ]
        if doubts:
            raise table.error(f"{quoted(lines[doubts[0]])} may bear on the amounts: {_OPTION}.", doubts[0])
        if header.unknown and not bases and not units.is_label(layout.header, is_whole):
            raise table.error(f"the header {quoted(layout.header)} is not understood: {_OPTION}.")
    sized = {said[1:3] for said in ([header] if header.size else clear) if said.size}
    return Measure(next(iter(bases), None), *(sized.pop() if len(sized) == 1 else (None, None)))
