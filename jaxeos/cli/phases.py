"""Showing and writing results that have a row for each equation and point."""

from collections.abc import Sequence

from jaxeos.cli import tables, terminal
from jaxeos.cli.outcomes import Outcome, as_json, note_failures
from jaxeos.cli.systems import System
from jaxeos.files import write_atomically
from jaxeos.frontend.columns import Column, as_csv, field_columns
from jaxeos.frontend.rows import Conditions


def report(
    outcomes: Sequence[Outcome],
    system: System,
    conditions: Conditions,
    columns: Sequence[Column],
    json: bool,
    csv: str | None,
) -> None:
    """Write the CSV, print the table or the JSON, and name the points that are not OK."""
    rows = [row for outcome in outcomes for row in outcome.rows]
    given = field_columns(rows, conditions)
    columns = [column for column in columns if column.name not in conditions]
    if csv is not None:
        labels = [Column("substance", [" + ".join(system.names)] * len(rows))]
        labels += field_columns(rows, ["eos", "status", "reason"])
        write_atomically(csv, as_csv([*given, *columns, *labels]))
    if json:
        terminal.show_json(as_json(outcomes, system, conditions))
    else:
        if not all(row["ok"] for row in rows):
            columns = [*field_columns(rows, ["status"]), *columns]
        keys = [tables.as_given(column) for column in given]
        eos = field_columns(rows, ["eos"]) if len(system.equations) > 1 else []
        table = tables.down([*keys, *columns]) if len(rows) == 1 else tables.across([*eos, *keys], columns)
        terminal.show(*system.heading(), *table)
    note_failures(outcomes, conditions)
