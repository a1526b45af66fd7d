"""Whether what is left of a fit's errors is the noise of its data.

A flexible model can lower its errors almost without end, by following that noise. It has no optimum worth
reaching, so it is finished once the errors of every objective are within their uncertainties, or are scatter.
"""

from functools import cached_property

import numpy as np

from fitting.objectives import losses
from fitting.objectives.residuals import Part, Problem
from fitting.objectives.rows import has_uncertainties
from fitting.objectives.targets import Target

FINEST = 1e-5  # the relative uncertainty of data that state none
_MOST_TREND = 0.1  # the correlation of neighbouring errors, which is the share of the loss that is smooth
_FEWEST_ROWS = 10  # in which a trend would show, before they are doubled for each condition that varies


class Noise:
    """Of one case of a problem, in the objectives that have weight."""

    def __init__(self, problem: Problem, weights: np.ndarray, case: int = 0) -> None:
        self._squares, alike = problem.squares, dict[str, list[Part]]()
        for part in problem.parts(problem.first[case], case):
            if weights[problem.objectives.index(part.name)] > 0:
                alike.setdefault(part.name, []).append(part)
        self._parts = [
            (np.hstack([x.rows for x in parts]), np.hstack([_level(x, problem.loss) for x in parts]), parts)
            for parts in alike.values()
        ]

    @cached_property
    def _neighbours(self) -> list[np.ndarray | None]:
        return [_neighbours_within(parts) for _, _, parts in self._parts]

    def explains(self, residuals: np.ndarray, margin: float = 1.0) -> bool:
        """From the problem's residuals, NaN where they fail. A `margin` scales the uncertainties."""
        for number, (rows, level, _) in enumerate(self._parts):
            errors = residuals[rows]
            if np.isnan(errors).all():
                return False
            if np.nanmean((errors / level) ** 2) > margin**2:
                roots = errors if self._squares else np.sign(errors) * np.sqrt(np.abs(errors))
                if not is_scatter(roots, self._neighbours[number]):
                    return False
        return True


def _level(part: Part, loss: losses.Loss) -> np.ndarray:
    series = part.target.rows.series
    if series.uncertainty is None or loss.by_uncertainty:
        return np.full(len(series), losses.SIGMA if loss.by_uncertainty else FINEST)
    return np.where(has_uncertainties(series), series.uncertainty / part.target.unit, FINEST)


def _neighbours_within(parts: list[Part]) -> np.ndarray | None:
    found, first = [], 0
    for part in parts:
        if (near := neighbours(_conditions(part.target))) is None:
            return None
        found.append(first + near)
        first += part.rows.size
    return np.concatenate(found)


def _conditions(target: Target) -> np.ndarray:
    series = target.rows.series
    if series.observable is None or series.place is None:
        return np.column_stack([x for x in (target.conditions, target.component) if x is not None])
    # The order of an observable's rows means nothing, and only conditions that go by row say which are near.
    first, *others = dict.fromkeys(series.observable)
    columns = [] if others else [first.by_row(each) for each in first.conditions.values()]
    if others or any(each is None for each in columns):
        return np.zeros((len(series), 0))
    return np.reshape(columns, (-1, first.value.size)).T[series.place]


def neighbours(conditions: np.ndarray) -> np.ndarray | None:
    """The two nearest rows to each, or None if they are too sparse. Conditions count by their order alone."""
    from scipy.spatial import KDTree

    ranks = [np.unique(column, return_inverse=True)[1] for column in conditions.T]
    places = [rank / rank.max() for rank in ranks if rank.any()]
    if not places or len(conditions) < _FEWEST_ROWS * 2 ** len(places):
        return None
    # The jitter settles ties, so that the nearest of all is the row itself.
    points = np.transpose(places) + 1e-9 * np.random.default_rng(0).random((len(conditions), len(places)))
    return KDTree(points).query(points, [2, 3])[1]


def is_scatter(errors: np.ndarray, near: np.ndarray | None) -> bool:
    """Whether a row's error says next to nothing of its neighbours'."""
    if near is None:
        return False
    products = errors[:, None] * errors[near]
    paired = products[np.isfinite(products)]
    return bool(paired.size >= len(near) and paired.mean() < _MOST_TREND * np.nanmean(errors**2))
