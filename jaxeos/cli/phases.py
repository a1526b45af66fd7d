"""Showing and writing results that have a row for each equation and point."""

from collections.abc import Sequence
from dataclasses import replace

from jaxeos.cli import tables, terminal
from jaxeos.cli.outcomes import Conditions, Outcome, Row, as_json, has_values, note_failures
from jaxeos.cli.systems import System
from jaxeos.cli.tables import Column, field_columns
from jaxeos.files import write_atomically


def phase_columns(rows: Sequence[Row], components: Sequence[str]) -> list[Column]:
    """The composition, label and density of `liquid` and of `vapor`."""

    def of_each_phase(field: str) -> list[Column]:
        return [
            replace(column, name=f"{field}_{phase[:3]}")
            for phase in ("liquid", "vapor")
            for column in field_columns([row.get(phase, {}) for row in rows], [field])
        ]

    fractions = field_columns(rows, ["x", "y"], components) if len(components) > 1 else []
    return [*fractions, *of_each_phase("V"), *of_each_phase("mass_density")]


def phases_in_words(row: Row) -> str | None:
    """Such as "vapor", "liquid + vapor" or "two liquids"."""
    if not has_values(row):
        return None
    labels = [row[phase]["phase"].lower() for phase in ("liquid", "vapor")]
    labels = [label for label in labels if label != "undefined"]
    return f"two {labels[0]}s" if labels[1:] == labels[:1] else " + ".join(labels)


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
        write_atomically(csv, tables.as_csv([*given, *columns, *labels]))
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
