"""The rows of an objective as arrays: how to calculate them, at what conditions, and what they should be."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fitting.data import SATURATED, Data, Series
from fitting.data.series import all_fractions, component_count
from fitting.objectives.calculations import OBJECTIVES, Calculation
from fitting.objectives.observables import Observed
from fitting.objectives.pairing import check_model
from fitting.objectives.rows import Rows, independent, rows_of
from jaxeos import InputError, Model
from jaxeos.arrays import Array, is_traced, namespace
from jaxeos.equilibrium import ensembles
from jaxeos.equilibrium.ensembles import ROOTS
from jaxeos.properties.state import dividing_volume

Column = tuple[str, int]  # one of an objective's `columns`, and the component if it is a composition
_BY_ROW = ("conditions", "measured", "unit", "component")


class Target(NamedTuple):
    calculation: Calculation
    field: str
    conditions: Array  # (rows, the calculation's arguments)
    measured: Array
    unit: Array  # what an error is relative to
    component: Array | None  # of each row, where the field has a value for each
    columns: tuple[Column, ...]
    rows: Rows

    def require_units(self, name: str) -> None:
        if not self.unit.all():
            raise InputError(f"{name} is zero in a row, which has no relative error: leave that row out.")

    def errors(self, calculated: Array) -> Array:
        return (calculated - self.measured) / self.unit

    @staticmethod
    def joined(targets: Sequence["Target"]) -> "Target":
        """Of one calculation, end to end. `rows` remains that of the first."""
        vectors = {name: [getattr(one, name) for one in targets] for name in _BY_ROW}
        whole: dict[str, Any] = {name: np.concatenate(x) for name, x in vectors.items() if x[0] is not None}
        return targets[0]._replace(**whole)

    def at(self, index: Array) -> "Target":
        """Some of its rows, by an index that may be traced. `rows` remains that of all."""
        xp = namespace(index)
        vectors = {name: getattr(self, name) for name in _BY_ROW}
        return self._replace(**{name: xp.asarray(x)[index] for name, x in vectors.items() if x is not None})


def target(model: Model, data: Data, name: str, at: str = "model") -> Target:
    """The rows of one of `objectives_of(data)`."""
    rows = rows_of(data, name)
    series = rows.series
    calculation: Calculation
    columns: dict[Column, Array]
    if series.observable is not None:
        calculation, place = Observed.of(series)
        field, columns = name, {("place", 0): place}
    else:
        check_model(model, name, component_count(series))
        (calculation, field, _), columns = OBJECTIVES[name], columns_of(model, series)
    if at == "measured" and name in SATURATED and name != "P_sat":
        if np.isnan(series.P).any():
            raise InputError(
                f"at='measured' needs the data's P_sat on every row of {name}: add it, or use at='model'."
            )
        calculation, columns = ensembles.outer_phases, columns | {("P", 0): series.P}
    conditions = namespace(columns).stack(list(columns.values()), axis=1)
    return Target(
        calculation, field, conditions, series.value, rows.unit, rows.component, tuple(columns), rows
    )


def columns_of(model: Model, series: Series) -> dict[Column, Array]:
    """The arguments of a built-in objective's calculation."""
    columns = {}
    for label in OBJECTIVES[series.name].columns:
        if label == "root":
            columns[label, 0] = _roots(model, series)
        elif (values := getattr(series, label.removeprefix("near_"))) is not None:
            columns |= {(label, k): column for k, column in enumerate(independent(values).T)}
    return columns


def _roots(model: Model, series: Series) -> Array:
    """The data's own phase where it is known: near saturation the model may find the other one stable."""
    phase: Array = np.full(len(series), -1) if series.phase is None else series.phase
    if series.name == "V" and (unknown := (phase < 0) & ~np.isnan(series.value)).any():
        limit = dividing_volume(model, np.ones((1, 1)) if series.z is None else all_fractions(series.z))
        phase = namespace(limit).where(unknown, series.value > limit, phase)
    return namespace(phase).asarray([ROOTS["stable"], ROOTS["liquid"], ROOTS["vapor"]])[phase + 1]


def picked(field: Array, point: Array, component: Array | None) -> Array:
    return field[point] if component is None else field[point, component]


class Block(NamedTuple):
    """Objectives that come from one calculation, which is run once at conditions that they share."""

    calculation: Calculation
    fields: list[str]
    conditions: Array
    points: dict[str, np.ndarray]  # where each objective's rows are among the conditions


def blocks(targets: Mapping[str, Target]) -> Iterator[Block]:
    for calculation in dict.fromkeys(one.calculation for one in targets.values()):
        own = {name: one for name, one in targets.items() if one.calculation == calculation}
        tables = [one.conditions for one in own.values()]
        conditions = namespace(tables).concatenate(tables)
        if len(tables) == 1 or is_traced(conditions):
            index = np.arange(len(conditions))
        else:
            conditions, index = np.unique(conditions, axis=0, return_inverse=True)
        points = np.split(index.ravel(), np.cumsum([len(table) for table in tables])[:-1])
        fields = [one.field for one in own.values()]
        yield Block(calculation, fields, conditions, dict(zip(own, points, strict=True)))
