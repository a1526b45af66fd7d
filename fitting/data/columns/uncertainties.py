"""The uncertainties that titles and footnotes state, and the factor that makes each a standard one."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fitting.data.columns.headers import is_letter, names_in
from fitting.data.columns.meanings import SI
from fitting.data.columns.table import Column
from fitting.data.columns.titles import Titles
from fitting.data.columns.words import coverage_in, spelt
from jaxeos.errors import InputError
from jaxeos.tables.numbers import quoted


def stated(titles: Titles, columns: Sequence[Column]) -> list[Column]:
    """A column for each uncertainty that is stated. They come after the table's own, which hold."""
    values = [c for c in columns if c.heading.kind in SI and not c.heading.uncertainty]
    found, unclear = [], [layer.vague["u"] for layer in titles.layers if "u" in layer.vague]
    for layer in titles.layers:
        for value in (value for value in layer.values if value.heading.uncertainty):
            heading = value.heading
            if is_letter(heading):
                like = next((c.heading for c in values if heading.of in names_in(c.header)), heading)
                heading = replace(heading, kind=like.kind, phase=like.phase, by_mass=like.by_mass)
            rivals = {each.number for each in layer.values if each.heading == value.heading}
            if len(rivals) > 1 or heading.kind not in SI or heading.kind in ("H", "U", "S"):
                unclear.append(value.text)
            else:
                found.append(titles.column(replace(value, heading=heading)))
    for line in dict.fromkeys(unclear):
        titles.table.note(f"an uncertainty in {quoted(line)} is not understood, and is not used.")
    return found


def with_coverage(titles: Titles, columns: Sequence[Column]) -> Iterator[Column]:
    """The columns, with each uncertainty's `coverage` made the factor that divides it."""
    table, given = titles.table, titles.options.coverage
    text = "; ".join(line for lines in (*table.titles, table.footnotes) for line in lines)
    for header, cells in zip(table.headers, table.columns, strict=True):
        if re.fullmatch("k|(?i:coverage.*)", header):
            text += "".join(f"; k = {cell}" for cell in set(cells))
    factor, headers = coverage_in(text), "".join(table.headers)
    is_expanded = "expand" in spelt(text) or factor not in (None, 1.0)
    # Where both sorts are spoken of, u is the standard one, and any other name could be either.
    has_both = is_expanded and bool(re.search(r"standard (?:\w+ )?unc|incertezas? padrao", spelt(text)))
    has_both |= any(column.heading.coverage not in (None, 1.0) for column in columns)
    in_capitals = headers.isupper() and bool(re.search("[A-Z]{3}", headers))
    for column in columns:
        k = column.heading.coverage
        if not column.heading.uncertainty:
            yield column
            continue
        if k is None and has_both:
            is_standard = column.is_constant or re.match(r"(?:[0-9^]+ ?)?u(?!nc)", column.header)
            k = 1.0 if is_standard else given or (math.nan if is_expanded else 1.0)
        elif k is None or math.isnan(k):
            is_plain = not is_expanded and (k is None or in_capitals)
            k = given or (1.0 if is_plain else factor or math.nan)
        if not math.isnan(k):
            yield column.meaning(coverage=k)
            continue
        fault = f"{column.label} may be an expanded uncertainty, whose coverage factor k is not clear"
        cure = "give it as in coverage=2 (--coverage 2), or 1 for a standard one"
        if not column.is_constant:
            raise InputError(f"{table.origin}, {fault}: {cure}.")
        table.note(f"{fault}, so it is not used: {cure}.")
