"""Tables that stand side by side or one below another, read as one set of data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fitting.data.columns.conversion import from_table
from fitting.data.columns.headers import is_calculated, understand
from fitting.data.columns.meanings import DIMENSIONLESS, SI
from fitting.data.columns.options import Options
from fitting.data.columns.phrases import known
from fitting.data.columns.stacking import is_clear
from fitting.data.columns.statements import CONDITION, statements
from fitting.data.columns.substances import System, choose, describe, order, permutation
from fitting.data.columns.systems import spoken_of
from fitting.data.columns.table import Table
from fitting.data.columns.titles import Titles
from fitting.data.columns.words import state_named, typed
from fitting.data.series import Series, reordered
from jaxeos.tables import limits


def from_tables(
    tables: Sequence[Table], options: Options, *, strict: bool = False
) -> tuple[list[Series], System, list[str]]:
    """The series, substances and notes of the tables of one file. Those of other substances are left out."""
    wanted, origin = options.components, tables[0].origin
    if not options.columns:
        tables = [part for table in tables for part in _side_by_side(_with_constants(table), wanted)]
    limits.check_count(origin, len(tables), limits.MAX_TABLES, "tables")
    systems = [spoken_of(table, wanted).spoken for table in tables]
    holds_ours = any(order(system, wanted) for system in systems if system)
    calculated = ["calculated" in Titles(table, options).topics for table in tables]
    parts, notes = [], []
    for table, system, is_computed in zip(tables, systems, calculated, strict=True):
        state = next(filter(None, (statements(lines).state for lines in table.titles[::-1])), "")
        if holds_ours and system and not order(system, wanted):
            table.note(f"left out the table of {describe(system)} that starts here.", [0])
        elif len(tables) > 1 and state_named(state) == "solid":
            table.note("left out the table of a solid that starts here.", [0])
        elif is_computed and not all(calculated):
            table.note("left out the table of calculated values that starts here.", [0])
        else:
            parts.append(from_table(table, options, strict=strict))
        notes += table.notes
    if not parts:
        raise tables[0].error("every table is of a solid or of other substances.")
    substances = choose([system for _, system in parts if system], wanted, origin)
    series = [reordered(each, permutation(substances, own) or ()) for found, own in parts for each in found]
    return series, substances, list(dict.fromkeys(notes))


def _with_constants(table: Table) -> Table:
    """A column such as "Basis", with the same words in every row, is a line of the title."""
    columns, lines = list(table.columns), []
    for at, header in enumerate(table.headers):
        if re.fullmatch(r"(?i)(?:composition )?basis|conditions?", header) and len(set(columns[at])) == 1:
            line = f"{header}: {columns[at][0]}"
            if (said := statements((line,))).bases or said.values:
                lines.append(line)
                columns[at] = [""] * len(columns[at])
    return replace(table, columns=columns, titles=[*table.titles, tuple(lines)]) if lines else table


def _folds(table: Table, wanted: System) -> list[list[int]]:
    """The columns of each run, where a long table goes on to the right under the same headers."""
    filled = [at for at, header in enumerate(table.headers) if header]
    names = [table.headers[at] for at in filled]
    width = len(set(names))
    if width in (0, 1, len(names)) or names != names[:width] * (len(names) // width):
        return []
    # Fractions alone are repeated for a second phase, and a title may tell the runs apart.
    kinds = {heading.kind for heading in map(understand, names) if heading}
    is_apart = len(spoken_of(table, wanted).spoken) > max(len(wanted), 1) or any(
        is_calculated(line) or re.search("(?i)solid|sublim", line) for lines in table.titles for line in lines
    )
    if is_apart or kinds <= set(DIMENSIONLESS):
        return []
    return [filled[start : start + width] for start in range(0, len(filled), width)]


def _side_by_side(table: Table, wanted: System) -> Iterator[Table]:
    """A table for each condition, fluid or sort of point that headers name, with the common columns."""
    headings = [heading for heading in map(understand, table.headers) if heading]
    is_mixture = any(heading.kind in DIMENSIONLESS for heading in headings)
    has_both = is_mixture and {heading.point for heading in headings} >= {"bubble", "dew"}
    split = [_apart(header, wanted, is_mixture, has_both) for header in table.headers]
    groups = dict.fromkeys(said for _, said in split if said)
    runs = [
        ([at for at, (_, said) in enumerate(split) if said in ("", group)], [(group,)]) for group in groups
    ]
    runs = runs or [(own, []) for own in _folds(table, wanted)]
    for own, title in runs:
        yield replace(
            table,
            columns=[table.columns[at] for at in own],
            headers=[split[at][0] for at in own],
            units=[table.units[at] for at in own],
            titles=[*table.titles, *title],
            notes=[],
        )
    if not runs:
        yield table


def _apart(header: str, wanted: System, is_mixture: bool, by_point: bool) -> tuple[str, str]:
    """A header without what holds for its column alone, and that as a line of a title."""
    text = typed(header[:200])
    if (heading := understand(header)) and heading.point and by_point:
        return header, f"{heading.point} points"
    if conditions := CONDITION.findall(text):
        rest = _tidied(CONDITION.sub(" ", text))
        if (own := understand(rest)) and own.name != "P_sat":
            return rest, ", ".join(conditions)
    if is_mixture or is_clear(header):
        return header, ""
    words = list(re.finditer(r"[^\s_()\[\]/]+", text))[:12]
    for count in (3, 2, 1):
        for first, last in zip(words, words[count - 1 :], strict=False):
            rest = _tidied(
                re.sub(r"(?i)\b(?:of|for|d[eoa]) $", "", text[: first.start()]) + " " + text[last.end() :]
            )
            is_property = (
                is_clear(rest) and (own := understand(rest)) and own.kind in SI.keys() - {"T", *DIMENSIONLESS}
            )
            if is_property and (substance := known(text[first.start() : last.end()], wanted)):
                return rest, substance.name
    return header, ""


def _tidied(header: str) -> str:
    header = re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]])", "", header)
    return " ".join(re.sub(r"[(\[] *[)\]]", " ", header).split()).strip(" ,;_")
