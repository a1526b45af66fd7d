"""Which rows of a series lie on one curve, such as an isotherm, and a model's values all along it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fitting.data import Series
from fitting.objectives.predictions import calculated
from fitting.objectives.targets import Target
from jaxeos import Model
from jaxeos.figures.curves import BAR
from jaxeos.figures.overlay import SAME_P, SAME_T, SAME_Z

_SAME = {"T": SAME_T, "P": SAME_P, "z": SAME_Z}
_FEWEST_ROWS = 3  # on a curve
_STEPS = np.linspace(0.0, 1.0, 81)
_BEYOND = 0.3  # of the data's range, by which a binodal goes on, so that a critical point nearby is seen


class Curve(NamedTuple):
    rows: np.ndarray
    held: dict[str, float]  # the conditions that they share

    @property
    def label(self) -> str:
        words = {"T": "{:.5g} K", "P": "{:.4g} bar", "z": "x = {:.3g}"}
        return ", ".join(words[k].format(x / BAR if k == "P" else x) for k, x in self.held.items())


def curves_of(series: Series, along: str | None, held: str) -> list[Curve]:
    """The rows that share the `held` conditions and differ `along` another. None, if most rows do not."""

    def scaled(label: str, rows: np.ndarray) -> np.ndarray:
        values = getattr(series, label)[rows]
        return (np.log(values) if label == "P" else values) / _SAME[label]

    groups = [np.arange(len(series))]
    for label in held:
        groups = [rows[part] for rows in groups for part in _alike(scaled(label, rows))]
    groups = [rows for rows in groups if along is None or np.ptp(scaled(along, rows)) > 1]
    if 2 * sum(map(len, groups)) < len(series):
        return []
    return [Curve(rows, {k: float(np.median(getattr(series, k)[rows])) for k in held}) for rows in groups]


def _alike(values: np.ndarray) -> list[np.ndarray]:
    """The rows of each value that several share to within one, in rising order."""
    order = np.argsort(values)
    groups = np.split(order, 1 + np.flatnonzero(np.diff(values[order]) > 1))
    return [rows for rows in groups if len(rows) >= _FEWEST_ROWS and np.ptp(values[rows]) <= 1]


def a_few(curves: list[Curve], most: int) -> list[Curve]:
    return [
        curves[index] for index in np.linspace(0, len(curves) - 1, min(len(curves), most)).round().astype(int)
    ]


def traced(model: Model, target: Target, curve: Curve, along: str) -> tuple[np.ndarray, np.ndarray]:
    """The condition and the model's value, over all compositions or over the rows' T or P."""
    given = getattr(target.rows.series, along)[curve.rows]
    grid = _STEPS if along == "z" else given.min() + np.ptp(given) * _STEPS
    return grid, _at(model, {"value": target}, curve, along, grid)["value"]


def binodal(model: Model, target: Target, curve: Curve, along: str) -> tuple[np.ndarray, np.ndarray]:
    """T or P, and the composition: up one liquid and down the other, with NaN where they do not meet."""

    def liquids(grid: np.ndarray) -> np.ndarray:
        found = _at(model, {side: target._replace(field=side) for side in "xy"}, curve, along, grid)
        return np.c_[grid, np.sort(np.c_[found["x"], found["y"]])]

    given = getattr(target.rows.series, along)[curve.rows]
    low, high = (
        max(given.min() - _BEYOND * np.ptp(given), given.min() / 2),
        given.max() + _BEYOND * np.ptp(given),
    )
    points = liquids(low + (high - low) * _STEPS)
    # Near a critical point the liquids approach as a square root, and need far smaller steps.
    for edge in np.flatnonzero(np.diff(np.isnan(points[:, 1])))[:2]:
        points = np.r_[points, liquids(points[edge, 0] + (high - low) * _STEPS[1] * _STEPS)]
    heights, lean, rich = points[np.argsort(points[:, 0])].T
    return np.r_[heights, np.nan, heights], np.r_[lean, np.nan, rich]


def _at(
    model: Model, targets: Mapping[str, Target], curve: Curve, along: str, grid: np.ndarray
) -> dict[str, np.ndarray]:
    """Each point takes its phase, and which solution is meant, from the nearest row."""
    moved = {}
    for name, target in targets.items():
        given = getattr(target.rows.series, along)[curve.rows]
        near = target.at(curve.rows[np.abs(given - grid[:, None]).argmin(1)])
        conditions = np.array(near.conditions)
        for label, values in (curve.held | {along: grid}).items():
            conditions[:, target.columns.index((label, 0))] = values
        moved[name] = near._replace(conditions=conditions)
    return {name: np.asarray(values) for name, values in calculated(model, moved).items()}
