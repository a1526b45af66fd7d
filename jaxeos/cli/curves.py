"""What the commands of traced curves share. Here a row of an `Outcome` is a whole curve."""

from collections.abc import Callable, Sequence
from typing import Any

import jaxeos as je
from jaxeos.cli import tables, terminal
from jaxeos.cli.outcomes import Outcome, note_failures, place
from jaxeos.cli.systems import System
from jaxeos.errors import InputError
from jaxeos.files import write_atomically
from jaxeos.frontend.columns import Column, as_csv, field_columns
from jaxeos.frontend.rows import Conditions, Row, has_values

MAX_CURVES = 50  # of one equation


def check_count(option: str, count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(f"{option} asks for {count} curves, and the limit is {MAX_CURVES}.")


def traced(curves: Sequence[Any], asked: Sequence[Row]) -> Outcome:
    """A row for each curve, which is OK if any of its points has values. `curve` holds its `to_dict()`."""
    rows = []
    for curve, conditions in zip(curves, asked, strict=True):
        fields = curve.to_dict()
        verdict = {"status": je.Status.OK.name}
        if not any(has_values({"status": status}) for status in fields["status"]):
            verdict = {"status": fields["status"][0], "reason": fields["reason"][0]}
        rows.append(conditions | verdict | {"curve": fields})
    return Outcome(rows, [curve for curve, row in zip(curves, rows, strict=True) if has_values(row)])


def drawable(outcomes: Sequence[Outcome]) -> list[Any]:
    return [curve for outcome in outcomes for curve in outcome.result or ()]


def report(
    outcomes: Sequence[Outcome],
    system: System,
    conditions: Conditions,
    fields: Sequence[str],
    summary: Callable[[Row], list[str]],
    *,
    json: bool,
    csv: str | None,
    listed: bool,
    amounts: bool = True,
) -> None:
    """Write the CSV, and print the JSON or each curve's `summary`, after its points if they are `listed`."""
    rows = [row for outcome in outcomes for row in outcome.rows]
    curves = [row for row in rows if has_values(row)]
    if csv is not None:
        points = [point for row in curves for point in _points(row, fields)]
        labels = [Column("substance", [" + ".join(system.names)] * len(points))]
        labels += field_columns(points, ["eos", "status"])
        write_atomically(csv, as_csv([*field_columns(points, [*fields, "piece"], system.names), *labels]))
    if json:
        objects = [row["curve"] | {"eos": row["eos"]} if "curve" in row else row for row in rows]
        terminal.show_json(objects if len(objects) > 1 else objects[0])
    else:
        lines = system.heading(amounts)
        for row in curves:
            title = [row["eos"]] * (len(system.equations) > 1) + [place(row, conditions)]
            lines += ["", ", ".join(filter(None, title))] if any(title) else []
            lines += (
                _table(_points(row, fields), [f for f in fields if f not in conditions]) if listed else []
            )
            lines += summary(row)
        terminal.show(*lines)
    note_failures(outcomes, conditions)
    unfinished = [row for row in curves if je.Status.NOT_CONVERGED.name in row["curve"]["status"]]
    for name in dict.fromkeys(
        " at ".join(filter(None, [row["eos"], place(row, conditions)])) for row in unfinished
    ):
        terminal.note(f"{name}: a curve is not complete, as some points did not converge.")


def special_points(points: Sequence[tuple[str, Row]], fields: Sequence[str]) -> list[str]:
    """A table of named points."""
    names = Column("", [name for name, _ in points])
    return tables.across([names], field_columns([point for _, point in points], fields)) if points else []


def _points(row: Row, fields: Sequence[str]) -> list[Row]:
    names = [*fields, "piece", "status"]
    columns = [row["curve"][name] for name in names]
    return [dict(zip(names, values, strict=True), eos=row["eos"]) for values in zip(*columns, strict=True)]


def _table(points: Sequence[Row], fields: Sequence[str]) -> list[str]:
    """The scalar fields. A mixture's compositions would fill screens, and are left to the files."""
    shown = [field for field in fields if not isinstance(points[0][field], list)]
    shown += ["piece"] * (len({point["piece"] for point in points}) > 1)
    shown += ["status"] * any(point["status"] != je.Status.OK.name for point in points)
    return tables.across([], field_columns(points, shown))
