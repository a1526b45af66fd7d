"""The uncertainty of a row's error: its value's, and its conditions' through the model's slopes."""

import numpy as np

from fitting.data import Series
from fitting.objectives.calculations import MEASURED
from fitting.objectives.rows import has_uncertainties, independent
from fitting.objectives.targets import Target, picked
from jaxeos import InputError
from jaxeos.equilibrium.ensembles import Ensemble, Sloped


def require_uncertainties(name: str, target: Target) -> None:
    rows = target.rows
    if (lacking := np.flatnonzero(~has_uncertainties(rows.series))).size:
        first = lacking[0]
        what = name if rows.label[first] == name else f"{rows.label[first]} (for {name})"
        where = f"{lacking.size} of its {len(rows.series)} rows, first at position {rows.place[first]}"
        raise InputError(
            f"χ² needs a positive uncertainty of {what}, which is missing or zero in "
            f"{'every row' if lacking.size == len(rows.series) else where}: give it, or choose other "
            "objectives or another loss."
        )


def contributions(model: Ensemble, target: Target) -> np.ndarray:
    """What one standard error in the value, and then in each column of conditions, adds to a row's error.

    A condition with no uncertainty is exact. `model` is an ensemble of one point.
    """
    series, count = target.rows.series, len(target.measured)
    doubts = np.zeros(target.conditions.shape)
    for place, (label, component) in enumerate(target.columns):
        if label in MEASURED and (given := getattr(series, f"u_{label}")) is not None:
            doubts[:, place] = np.nan_to_num(independent(given)[:, component])
    if doubts.any():
        directions = np.eye(len(target.columns))
        columns = [
            np.c_[column, np.tile(direction, (count, 1))].view(Sloped) if label in MEASURED else column
            for column, direction, (label, _) in zip(
                target.conditions.T, directions, target.columns, strict=True
            )
        ]
        models = model.at(np.zeros(count, int))._replace(moving=())
        found = np.asarray(target.calculation(models, [target.field], *columns)[target.field])
        slopes = picked(found, np.arange(count), target.component)[:, 1:]
        if series.per_mass is not None and series.z is not None:
            # The value was made molar with the same z, and moves with it.
            masses = model.layout.unpack(model.numbers[model.owner[0]]).components.molar_mass
            extra = np.nan_to_num(masses[:-1] - masses[-1])
            per_kg = series.per_mass * series.value / (masses[-1] + independent(series.z) @ extra)
            slopes[:, -extra.size :] -= np.nan_to_num(np.outer(per_kg, extra))
        doubts *= np.nan_to_num(slopes)
    assert series.uncertainty is not None
    return np.c_[-series.uncertainty, doubts]


def readings(target: Target) -> list[tuple[object, ...]]:
    """Which measurement each of `contributions` comes from, row after row.

    Objectives share a reading, and so its error, where it is the same number in the same data set. Equal
    numbers within one series, such as the T of an isotherm, are separate readings.
    """
    rows, known = target.rows, dict[tuple[str, int], list[tuple[object, ...]]]()

    def reading(row: int, label: str, component: int) -> tuple[object, ...]:
        if (label, component) not in known:
            known[label, component] = _numbered(rows.origin, label, component)
        return known[label, component][rows.place[row]]

    own = np.zeros(len(rows.place), int) if rows.component is None else rows.component
    return [
        reading(row, *column)
        for row, label in enumerate(rows.label)
        for column in ((label, own[row]), *target.columns)
    ]


def _numbered(series: Series, label: str, component: int) -> list[tuple[object, ...]]:
    values = getattr(series, label) if label in MEASURED else None
    if values is None:
        return [(series.name, label, row) for row in range(len(series))]
    sets = [""] * len(series) if series.dataset is None else series.dataset
    seen, found = dict[tuple[object, ...], int](), list[tuple[object, ...]]()
    for dataset, value in zip(sets, np.nan_to_num(independent(values)[:, component]).tolist(), strict=True):
        key = label, component, dataset, value
        seen[key] = seen.get(key, 0) + 1
        found.append((*key, seen[key]))
    return found
