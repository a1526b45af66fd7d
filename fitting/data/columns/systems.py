"""Which substances a table's rows are of, and in which order it numbers them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitting.data.columns.compositions import Mixture
from fitting.data.columns.meanings import DIMENSIONLESS, FRACTIONS
from fitting.data.columns.mentions import Mentions, among_words, mentions, without_asides
from fitting.data.columns.options import Options
from fitting.data.columns.phrases import all_known, known
from fitting.data.columns.statements import statements
from fitting.data.columns.substances import System, choose, describe, identify, order, permutation
from fitting.data.columns.table import NAME_THEM, Column, Table, kinds_of
from fitting.data.series import DILUTE
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.tables import limits
from jaxeos.tables.numbers import is_missing, is_number, quoted

_SETTLE = "name the columns with columns= (--columns), as x_water or x1 for the first of the components"


def spoken_of(table: Table, wanted: System) -> Mentions:
    """What the nearest title that names substances says of them, with what the others say of their roles."""
    titles = [mentions(lines, wanted) for lines in table.titles[::-1]]
    # A footnote may name what the apparatus was calibrated with, so only its labels, numbers and roles count.
    others = [*titles, footnote := mentions(table.footnotes, wanted)]
    is_of_rows = footnote.is_labelled or (footnote.is_mixture and order(footnote.spoken, wanted))
    named = next(filter(None, titles), footnote if is_of_rows else Mentions())
    subjects = next((each.subjects for each in others if each.subjects), {})
    numbered = named.numbered or footnote.numbered
    if len(named.spoken) < 2:
        numbered = next((each.numbered for each in others if len(each.numbered) > 1), {}) | numbered
    # Under "benzene (1) + an alkane (2)", a part may be headed by the alkane alone.
    if len(numbered) == 2 and None in numbered.values() and any(numbered.values()) and len(titles) > 1:
        slots = [numbered[number] for number in sorted(numbered)]
        if not named.numbered and len(system := _filled(slots, named.spoken)) == 2:
            named, numbered = replace(named, spoken=system), dict(enumerate(system, 1))
    solvent = next((each.solvent for each in titles if each.solvent), None)
    return replace(named, subjects=subjects, numbered=numbered, solvent=solvent)


def with_subjects(columns: Sequence[Column], said: Mentions, options: Options) -> list[Column]:
    """The columns, where those with no number or name take the substance that the title gives them."""
    wanted, has_names = options.components, "substance" in kinds_of(columns)

    def with_subject(column: Column) -> Column:
        heading = column.heading
        if heading.index is not None or heading.substance or heading.uncertainty:
            return column
        if heading.kind == DILUTE[0] and not (options.columns or has_names):
            within = said.solvent and f"in {said.solvent.name}"
            return column.meaning(substance=said.solute.name if said.solute else within)
        name = said.subjects.get(column.header[:1].lower()) or next(iter(said.subjects.values()), "")
        if heading.kind not in FRACTIONS or not name:
            return column
        if re.match(r"(?i)(?:the )?(?:second comp|comp\w+ 2\b)", name):
            return column.meaning(index=1)
        if re.match(r"(?i)(?:the )?(?:more volatile|lighter)", name) and wanted and all(e.Tb for e in wanted):
            name = min(wanted, key=lambda each: each.Tb or 0.0).name
        is_usable = known(name, wanted) or not (options.columns or has_names)
        return column.meaning(substance=name) if is_usable else column

    columns = list(map(with_subject, columns))
    fractions = [c.heading for c in columns if c.heading.kind in FRACTIONS and not c.heading.uncertainty]

    def like_the_others(column: Column) -> Column:
        """Beside "x1 (water)", y1 is of water too."""
        names = {each.substance for each in fractions if each.index == column.heading.index} - {None}
        is_bare = column.heading in fractions and not column.heading.substance
        return column.meaning(substance=names.pop()) if is_bare and len(names) == 1 else column

    return list(map(like_the_others, columns))


def mixture_of(
    table: Table, columns: Sequence[Column], said: Mentions, options: Options
) -> tuple[Mixture, np.ndarray]:
    """The substances of the data with their places, and which rows are of them."""
    wanted, keep = options.components, np.ones(len(table.numbers), dtype=bool)
    is_mixture = any(column.heading.kind in (*FRACTIONS, *DILUTE) for column in columns)
    if rows := _named_by_row(table, columns, said, wanted, is_mixture):
        systems, which = rows
    else:
        named = _in_title(table, columns, said, options) if is_mixture else _pure(table, said, options)
        if is_mixture and not named and options.columns is None:
            _check_unplaced(table, columns, wanted)
        systems, which = [named], np.zeros(len(keep), dtype=int)
    substances = choose([each for each in systems if each], wanted, table.origin)
    if substances and (len(substances) > 1) != is_mixture:
        has = "mole fractions, so it needs two substances" if is_mixture else "no column x or y of a binary"
        raise InputError(
            f"{table.origin} has {has}, but the components are {describe(substances)}: name the "
            f"right ones with components= (the substances on the command line), or {NAME_THEM}."
        )
    if len(substances) > 2 and any(column.heading.kind in DILUTE for column in columns):
        raise table.error(f"infinite dilution is of two substances, not of {describe(substances)}.")
    same = list(range(len(substances)))
    places = [permutation(system, substances) if system or rows else same for system in systems]
    keep = np.array([each is not None for each in places])[which]
    if not keep.all():
        table.note("left out, as of other substances.", ~keep)
    if all(each in (None, same) for each in places):
        return Mixture(substances), keep
    table.notes.append(
        f"{table.origin} names its substances in another order: fractions are now of {substances[0].name}."
    )
    return Mixture(substances, np.array([each or same for each in places])[which]), keep


def _pure(table: Table, said: Mentions, options: Options) -> System:
    wanted, named = options.components, said.spoken
    is_of_pure = any(re.search(r"(?i)\bpur[eoa]\b", line) for lines in table.titles for line in lines)
    if said.is_mixture and len(named) > 1 and len(wanted) < 2 and not is_of_pure and options.columns is None:
        raise table.error(
            f"the title speaks of {describe(named)}, but no column gives a composition: add one, or if the "
            "rows are of a pure fluid, say what each column holds with columns= (--columns)."
        )
    if len(named) != 1 and (not wanted or any(order((a,), (b,)) for a in named for b in wanted)):
        return ()  # the title speaks of more than the table holds
    return named


def _in_title(table: Table, columns: Sequence[Column], said: Mentions, options: Options) -> System:
    """The components of a mixture in the table's order, or none where nothing tells it."""
    wanted = options.components
    pool = wanted or said.spoken
    if said.numbered:
        slots = [said.numbered.get(number + 1) for number in range(max(*said.numbered, len(wanted), 2))]
        if system := _filled(slots, pool):
            if None in said.numbered.values():
                table.note(f"the substances of the title are taken to be {describe(system)}.")
            return system
        by_number = any(c.heading.kind in (*FRACTIONS, *DILUTE) and not c.heading.substance for c in columns)
        if wanted and by_number and options.columns is None:
            raise table.error(
                f"the title numbers substances that are not known to be {describe(wanted)}: {_SETTLE}."
            )
        return ()
    first = next(filter(None, (known(name, wanted) for name in said.subjects.values())), None) or said.solute
    system = _filled([first, said.solvent], pool) or _filled([first, None], pool)
    if len(pool) == 2 and order(system, pool) and len(said.spoken) < 2 + bool(first):
        return system
    headed = [
        known(c.heading.substance, wanted)
        for c in columns
        if c.heading.substance and c.heading.kind in FRACTIONS
    ]
    in_headers = tuple({each.name: each for each in headed if each}.values())
    if not wanted:
        return said.spoken if len(said.spoken) > 1 else in_headers if len(in_headers) > 1 else ()
    ours = tuple(each for each in said.spoken if any(order((each,), (other,)) for other in wanted))
    if (
        len(said.spoken) == len(wanted)
        or not ours
        or (said.is_mixture and len(said.spoken) > len(wanted) and not options.columns)
    ):
        return said.spoken
    return ours if len(ours) == len(wanted) else ()


def _check_unplaced(table: Table, columns: Sequence[Column], wanted: System) -> None:
    """Stop where a title speaks of a later component alone, which the fractions may then be of."""
    if any(column.heading.kind in DIMENSIONLESS and column.heading.substance for column in columns):
        return
    for line, prose in (each for lines in table.titles for each in statements(lines).prose):
        alone = among_words(
            re.sub(r"\S+[ -](?:bath|content|jacket|cooled|rich)", "", without_asides(prose)), wanted
        )
        if len(alone) == 1 and not order(alone, wanted[:1]):
            raise table.error(
                f"{quoted(line)} names {describe(alone)}, and does not say whether the columns are of it: "
                f"{_SETTLE}."
            )


def _filled(slots: Sequence[Component | None], pool: System) -> System:
    """The substances of some places, where one that is not known is the one that is left of the pool."""
    named = [each for each in slots if each]
    left = [each for each in pool if not any(order((each,), (other,)) for other in named)]
    if len(named) == len(slots):
        return tuple(named)
    if len(named) == len(slots) - 1 and len(left) == 1:
        return tuple(each or left[0] for each in slots)
    # Substances that are not of the pool are given as they are, to be refused by name.
    return tuple(named) if named and pool and len(left) == len(pool) else ()


def _named_by_row(
    table: Table, columns: Sequence[Column], said: Mentions, wanted: System, is_mixture: bool
) -> tuple[list[System], np.ndarray] | None:
    """The systems that columns of names give, and which of them each row is of."""
    naming = [c for c in columns if c.heading.kind == "substance" and not isinstance(c.cells, np.ndarray)]
    naming = [column for column in naming if not is_number(str(column.cells[0]))]
    # A formula or a CAS number beside a name says the same again.
    naming = [c for c in naming if not re.match(r"(?i)cas|formula|inchi|smiles|abbr", c.header)] or naming[:1]
    if not is_mixture and any(column.heading.of != "cells" for column in naming):
        naming = [column for column in naming if column.heading.of != "cells"]
    if not naming:
        return None
    naming.sort(key=lambda column: (column.heading.index or 0, column.heading.of == "solvent"))
    seen: dict[tuple[str, ...], int] = {}
    which, last = [], ("",) * len(naming)
    for cells in zip(*(column.cells for column in naming), strict=True):
        # A name holds until the next, unless the row names a system of fewer substances.
        own = tuple("" if is_missing(cell) or cell in ('"', "idem") else cell for cell in cells)
        is_whole = sum(map(bool, own)) > 1 or (
            own[0] and not any(c.heading.of in ("solute", "solvent") for c in naming)
        )
        last = own if is_whole else tuple(new or old for new, old in zip(own, last, strict=True))
        which.append(seen.setdefault(last, len(seen)))
    names = {name for row in seen for name in row if name}
    limits.check_count(table.origin, len(names), limits.MAX_SUBSTANCES, "substances")
    found = {name: _in_cell(name, wanted) for name in names}
    systems = [tuple(each for name in row if name for each in found[name]) for row in seen]
    if is_mixture and len(naming) == 1:
        systems = [
            _with_partner(each[0], naming[0], said, wanted) if len(each) == 1 else each for each in systems
        ]
    return systems, np.array(which)


def _in_cell(name: str, wanted: System) -> System:
    if (one := identify(name, wanted)).cas or one in wanted:
        return (one,)
    if len(said := mentions((name,), wanted).numbered) > 1 and all(said.values()):
        return tuple(filter(None, (said[number] for number in sorted(said))))
    parts = re.split(r" ?\+ ?", name)[: limits.MAX_SUBSTANCES]
    return (
        all_known(name, wanted) or tuple(identify(part, wanted) for part in parts if part.strip()) or (one,)
    )


def _with_partner(own: Component, column: Column, said: Mentions, wanted: System) -> System:
    """A binary of which a column names one substance, and the title or the user the other."""
    heading = column.heading
    numbered = {number: each for number, each in said.numbered.items() if each}
    partner = next(iter(numbered.values()), None) or said.solvent or next(iter(said.spoken), None)
    place = 1 if heading.of == "solvent" else 0 if heading.of == "solute" else heading.index
    if place is None and partner:
        place = 1 if 1 in numbered else 0 if numbered or said.solvent else None
    if place is None or len(said.spoken) > 1:
        return (own,)
    slots = [partner, own] if place else [own, partner]
    return _filled(slots, wanted) or (own,)
