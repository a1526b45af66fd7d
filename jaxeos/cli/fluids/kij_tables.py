"""--kij with the name of a table, and the note that one has a value for a pair that was left at zero."""

import re
from collections.abc import Sequence
from typing import Any

from jaxeos.cli.fluids.mixtures import pair_entries
from jaxeos.cli.options.model import ModelOptions, is_file
from jaxeos.errors import InputError
from jaxeos.frontend.outcomes import Equation
from jaxeos.models.cubic.kij.model import unused_tables
from jaxeos.models.cubic.kij.tables import CHEMSEP, TITLES, ZERO, pair_names, table_named
from jaxeos.models.shipped import listing

REWORDINGS = {
    r"groups=\{.*?\}\} or ": "",
    r"missing_pairs=\{.*k_ij\}": "--kij A:B=NUMBER too",
    r"missing_pairs='zero'": "--missing-pairs zero",
    r"kij='([\w-]+)'": r"--kij \1",
}


def chosen_table(options: ModelOptions) -> str | None:
    tables = list(filter(None, map(table_named, options.kij or ())))
    if len(tables) > 1:
        raise InputError(f"--kij names {len(tables)} tables: keep one.")
    return tables[0] if tables else None


def table_keywords(options: ModelOptions, table: str, names: Sequence[str]) -> dict[str, Any]:
    """The constructor's arguments. Pairs that are typed beside the table take the place of its values."""
    entries = [entry for entry in options.kij or () if not table_named(entry)]
    if any(map(is_file, entries)):
        raise InputError("--kij names both a table and a file: keep one.")
    rules = re.split(r"\s*,\s*", options.missing_pairs) if options.missing_pairs else []
    if unknown := [rule for rule in rules if rule.lower() not in (ZERO, CHEMSEP)]:
        raise InputError(f"With --kij {table}, --missing-pairs is zero or chemsep, not '{unknown[0]}'.")
    typed = {(names[i], names[j]): x for (i, j), x in pair_entries("--kij", entries, names).items()}
    return {"kij": table, "missing_pairs": [typed, *rules]}


def hints(options: ModelOptions, equations: Sequence[Equation], names: Sequence[str]) -> list[str]:
    """At most one line. A zero that was typed, or accepted beside a table, was not left so."""
    fitting = [one for one in equations if one.name in ("PR", "PR78")]
    if not fitting or len(names) < 2 or chosen_table(options):
        return []
    entries = [entry for entry in options.kij or () if not is_file(entry)]
    typed = {(min(pair), max(pair)) for pair in pair_entries("--kij", entries, names)}
    try:
        model = fitting[0].build()
    except InputError:  # The calculation reports it.
        return []
    offers = {table: left for table, pairs in unused_tables(model).items() if (left := {*pairs} - typed)}
    if not (pairs := sorted(set().union(*offers.values()))):
        return []
    choices = ", ".join(
        f"{TITLES[table]} ({'--eos PR78 ' * (table != CHEMSEP)}--kij {table}"
        + (f", {len(own)} of them)" if len(own) < len(pairs) else ")")
        for table, own in offers.items()
    )
    named = listing(pair_names(pairs, model.components))
    return [f"Note: k_ij is zero for {named}, but has a value in {choices}."]
