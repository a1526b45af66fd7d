"""Running each equation of a system, and accounting for the points that have no answer."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import jaxeos as je
from jaxeos.cli import terminal
from jaxeos.cli.systems import Equation, System
from jaxeos.cli.tables import quantity
from jaxeos.errors import InputError
from jaxeos.frontend.rows import Conditions, Row, asked_points, has_values, is_range, sentence, split_points

MAX_NUMBERS = 30_000_000  # in all the results of one command; about 1 GB as Python objects
_MOST_THREADS = 4
_MOST_NOTES = 5  # for one equation


class NoAnswer(Exception):
    """The input is sound, but no point of any equation has an answer."""


@dataclass(frozen=True)
class Outcome:
    """What one equation gave: its rows, and the library's own result where a figure needs that."""

    rows: list[Row]
    result: Any = None


def point_by_point(result: Any, conditions: Conditions) -> Outcome:
    """A result with a row for each of its points."""
    rows = split_points(result.to_dict(), conditions)
    return Outcome([row | asked for row, asked in zip(rows, asked_points(conditions), strict=True)], result)


def as_json(outcomes: Sequence[Outcome], system: System, conditions: Conditions) -> Any:
    """An object as `to_dict` shapes it, with lists for a range. For several equations, a list of them."""

    def gathered(rows: Sequence[Row]) -> Row:
        columns = {key: [row[key] for row in rows] for key in rows[0]}
        return {key: gathered(v) if isinstance(v[0], dict) else v for key, v in columns.items()}

    objects = [
        (gathered(outcome.rows) if is_range(conditions) else outcome.rows[0])
        | {"eos": outcome.rows[0]["eos"], "components": list(system.names)}
        for outcome in outcomes
    ]
    return objects if len(objects) > 1 else objects[0]


def run_each(system: System, conditions: Conditions, compute: Callable[[Any], Outcome]) -> list[Outcome]:
    """Apply `compute` to each model, and raise unless some point has an answer.

    Every row gains `eos`. An equation that refuses the input gets a failed row for each point.
    """
    _check_size(system, conditions)

    def attempt(equation: Equation) -> Outcome:
        try:
            outcome = compute(equation.build())
        except InputError as error:
            failure = {"ok": False, "status": je.Status.INVALID_INPUT.name, "reason": str(error)}
            outcome = Outcome([point | failure for point in asked_points(conditions)])
        return Outcome([{"eos": equation.name} | row for row in outcome.rows], outcome.result)

    # One equation is traced while LLVM, outside the GIL, compiles another.
    pool = ThreadPoolExecutor(min(_MOST_THREADS, (os.cpu_count() or 1) + 1))
    try:
        outcomes = list(pool.map(attempt, system.equations))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)

    rows = [row for outcome in outcomes for row in outcome.rows]
    if all(row["status"] == je.Status.INVALID_INPUT.name for row in rows):
        raise InputError(sentence(rows[0]["reason"]))
    if not any(map(has_values, rows)):
        lead = "No point has an answer; the first is" if len(rows) > 1 else "No answer from"
        raise NoAnswer(f"{lead} {_account(rows[0], conditions)}")
    return outcomes


def note_failures(outcomes: Sequence[Outcome], conditions: Conditions) -> None:
    """Name the points that are not OK on standard error, each with its reason."""
    for outcome in outcomes:
        failed = [row for row in outcome.rows if row["status"] != je.Status.OK.name]
        for row in failed[:_MOST_NOTES]:
            terminal.note(_account(row, conditions))
        if rest := failed[_MOST_NOTES:]:
            last = place(rest[-1], conditions)
            terminal.note(f"{rest[0]['eos']}: {len(rest)} more not OK, the last at {last}.")


def place(row: Row, conditions: Sequence[str] | Conditions) -> str:
    return ", ".join(quantity(name, row[name]) for name in conditions)


def _account(row: Row, conditions: Conditions) -> str:
    where = f" at {place(row, conditions)}" if conditions else ""
    return f"{row['eos']}{where}: {sentence(row['reason'])}"


def _check_size(system: System, conditions: Conditions) -> None:
    points, count = max((values.size for values in conditions.values()), default=1), len(system.names)
    # Each of two states has some thirty scalars, seven vectors and the matrix dln_phi_dn.
    limit = MAX_NUMBERS // (2 * (30 + 7 * count + count**2) * len(system.equations))
    if points > limit:
        raise InputError(
            f"{points} points are more than the limit of {limit} for this many components and equations: "
            "take a larger step, or use the library from Python."
        )
