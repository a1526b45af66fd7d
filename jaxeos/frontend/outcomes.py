"""A calculation by several equations, with its results as rows of plain values."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Row
from jaxeos.frontend.conditions import Conditions, asked_points, is_range
from jaxeos.properties.result import Result
from jaxeos.runtime.cores import side_by_side


class Equation(NamedTuple):
    """One equation to run. It is built late, so that its refusal of a substance spares the others."""

    name: str
    title: str
    build: Callable[[], je.Model]

    @property
    def heading(self) -> str:
        title = self.title.replace("–", "-")
        return title if title == self.name else f"{title} ({self.name})"


class Outcome(NamedTuple):
    """What one equation gave: its rows, and the library's results to draw or to explain."""

    rows: list[Row]
    results: Sequence[Any] = ()  # of whichever kind the calculation gives


Calculation = Callable[[je.Model, np.ndarray, Conditions], Outcome]  # of a model and its mole fractions


def by_each(
    equations: Sequence[Equation], calculate: Calculation, z: np.ndarray, conditions: Conditions
) -> list[Outcome]:
    """Every row gains `eos`. An equation that refuses the input gets a failed row for each point."""

    def attempt(equation: Equation) -> Outcome:
        try:
            rows, results = calculate(equation.build(), z, conditions)
        except InputError as error:
            failure = {"ok": False, "status": je.Status.INVALID_INPUT.name, "reason": str(error)}
            rows, results = [point | failure for point in asked_points(conditions)], ()
        return Outcome([{"eos": equation.name} | row for row in rows], results)

    return side_by_side(attempt, equations)


def point_by_point(solve: Callable[..., Result]) -> Calculation:
    """A function such as `je.flash` as a calculation with a row for each point."""

    def calculate(model: je.Model, z: np.ndarray, conditions: Conditions) -> Outcome:
        result = solve(model, z, **conditions)
        return Outcome(points_of(result, conditions), [result])

    return calculate


def points_of(result: Result, conditions: Conditions) -> list[Row]:
    """A row for each point, with its conditions, which a failed result no longer holds."""
    return rows_of(result.to_dict(), conditions)


def rows_of(fields: Row, conditions: Conditions) -> list[Row]:
    """The same from what `to_dict` gives."""

    def by_point(values: Row | list[Any]) -> list[Any]:
        if isinstance(values, dict):
            return split(values)
        return list(map(list, zip(*map(split, values), strict=True))) if are_rows(values) else values

    def split(fields: Row) -> list[Row]:
        fields = {name: values for name, values in fields.items() if name != "components"}
        if not is_range(conditions):
            return [fields]
        columns = map(by_point, fields.values())
        return [dict(zip(fields, values, strict=True)) for values in zip(*columns, strict=True)]

    return [row | asked for row, asked in zip(split(fields), asked_points(conditions), strict=True)]


def are_rows(values: object) -> bool:
    """Whether it is a list of results, such as "phases"."""
    return isinstance(values, list) and bool(values) and isinstance(values[0], dict)


def has_values(row: Row) -> bool:
    kept = (je.Status.OK.name, je.Status.MORE_PHASES.name, je.Status.UNSTABLE.name)
    return row["status"] in kept and row.get("n_phases") != 0  # A flash with MORE_PHASES may keep none.


def sentence(reason: str) -> str:
    return reason if reason.endswith((".", "?")) else f"{reason}."
