"""A calculation by each equation of a system, and the showing of its rows and its failures."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.cli import tables, terminal
from jaxeos.cli.fluids.systems import System
from jaxeos.cli.options.arguments import ConditionOptions
from jaxeos.cli.options.output import Output
from jaxeos.errors import InputError
from jaxeos.frontend.by_mass import per_kilogram, rows_by_mass
from jaxeos.frontend.columns import Column, Row, field_columns
from jaxeos.frontend.conditions import Conditions, flag, is_range
from jaxeos.frontend.outcomes import Calculation, Outcome, are_rows, by_each, has_values, sentence
from jaxeos.substances.components import mean_molar_mass

MAX_NUMBERS = 30_000_000  # in all the results of one command; about 1 GB as Python objects
_MOST_NOTES = 5  # for one equation


class NoAnswer(Exception):
    """The input is sound, but no point of any equation has an answer."""


class Run:
    """The `rows` of all the equations, of which at least one has values, and the library's `results`."""

    def __init__(self, calculate: Calculation, system: System, at: ConditionOptions, output: Output) -> None:
        read = functools.cache(at.read)
        conditions = read(system.molar_mass)
        if output.explain and is_range(conditions):
            raise InputError("--explain works through one point: give single values, not a range.")
        check_size(system, conditions)
        self.system, self.conditions, self.output = system, conditions, output

        def with_own_masses(model: je.Model, z: np.ndarray, _: Conditions) -> Outcome:
            """A reference equation has molar masses of its own, which differ in the last digits."""
            return calculate(model, z, read(mean_molar_mass(model.components, z)))

        if output.mass:
            system.components.require("molar_mass", "--mass")
            calculate = per_kilogram(calculate)
        self.outcomes = [
            one._replace(rows=rows_by_mass(one.rows, system.components, system.z))
            if output.mass and "units" not in one.rows[0]  # The rows of a refusal hold the conditions.
            else one
            for one in by_each(system.equations, with_own_masses, system.z, conditions)
        ]
        self.rows = rows = [row for outcome in self.outcomes for row in outcome.rows]
        self.results = [result for outcome in self.outcomes for result in outcome.results]
        if all(row["status"] == je.Status.INVALID_INPUT.name for row in rows):
            raise InputError(sentence(rows[0]["reason"]))
        if not any(map(has_values, rows)):
            lead = "No point has an answer; the first is" if len(rows) > 1 else "No answer from"
            raise NoAnswer(f"{lead} {self._account(rows[0])}")

    def columns(self, *fields: str) -> list[Column]:
        return field_columns(self.rows, fields, self.system.names)

    def heading(self, amounts: bool = True, zero: bool = False) -> list[str]:
        lines = self.system.heading(amounts, zero)
        if self.output.mass and len(self.system.names) > 1:
            lines.append("Fractions are by mole, but for those named _mass.")
        return lines

    def substance(self, rows: Sequence[Row]) -> Column:
        return Column("substance", [" + ".join(self.system.names)] * len(rows))

    def place(self, row: Row) -> str:
        return tables.place(row, self.conditions)

    def table(self, keys: Sequence[Column], columns: Sequence[Column], most_down: int = 1) -> list[str]:
        """The `keys`, which tell the rows apart, and the columns. A few rows are shown down the screen."""
        eos = self.columns("eos") if len(self.system.equations) > 1 else []
        if len(self.rows) <= most_down and not eos:
            return tables.down([*keys, *columns])
        return tables.across([*eos, *keys], columns)

    def show(
        self,
        text: Callable[[], Sequence[str]],
        csv: Callable[[], Sequence[Column]],
        json: Callable[[], object] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        """Deliver the answer, name the points that are not OK on standard error, and explain if asked."""
        self.output.deliver(
            text,
            lambda: self.system.with_sources((json or self._as_json)()),
            csv,
            lambda: self.output.figure(self.results, self.conditions),
        )
        for note in (*self._failures(), *notes, *self.system.hints):
            terminal.note(note)
        for result in self.results if self.output.explain else ():
            with contextlib.suppress(InputError):  # A point with no answer has been named, with its reason.
                worked = str(je.explain(result)).replace("max_phases", flag("max_phases"))
                terminal.show("", *worked.splitlines())

    def _as_json(self) -> Row | list[Row]:
        """An object as `to_dict` shapes it, with lists for a range. For several equations, a list of them."""
        objects = [
            (_gathered(rows) if is_range(self.conditions) else rows[0])
            | {"eos": rows[0]["eos"], "components": list(self.system.names)}
            for rows, _ in self.outcomes
        ]
        return objects if len(objects) > 1 else objects[0]

    def _failures(self) -> Iterable[str]:
        for rows, _ in self.outcomes:
            failed = [row for row in rows if row["status"] != je.Status.OK.name]
            yield from map(self._account, failed[:_MOST_NOTES])
            if rest := failed[_MOST_NOTES:]:
                yield f"{rest[0]['eos']}: {len(rest)} more not OK, the last at {self.place(rest[-1])}."

    def _account(self, row: Row) -> str:
        where = f" at {self.place(row)}" if self.conditions else ""
        return f"{row['eos']}{where}: {sentence(row['reason'])}"


def _gathered(rows: Sequence[Row]) -> Row:
    def joined(values: list[Any]) -> Row | list[Any]:
        if are_rows(values[0]):
            return list(map(_gathered, zip(*values, strict=True)))
        return _gathered(values) if are_rows(values) else values

    return {key: x if key == "units" else joined([row[key] for row in rows]) for key, x in rows[0].items()}


def check_size(system: System, conditions: Conditions, states: int = 2) -> None:
    points, count = max((values.size for values in conditions.values()), default=1), len(system.names)
    # Each of a point's states has some thirty scalars, seven vectors and the matrix dln_phi_dn.
    limit = MAX_NUMBERS // (states * (30 + 7 * count + count**2) * len(system.equations))
    if points > limit:
        many = "components and equations" if states == 2 else "components, phases and equations"
        raise InputError(
            f"{points} points are more than the limit of {limit} for this many {many}: "
            "take a larger step, or use the library from Python."
        )
