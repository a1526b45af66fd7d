"""Levenberg–Marquardt for tens to thousands of unknowns, which may outnumber the rows.

A step is one linear solve, in the smaller of the two dimensions. A network's valleys are long and curved,
so a step that misses is aimed again from where it landed, with the same factors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fitting.optimisers.descent import Tick, Verdict

ITERATIONS = 600
_CORRECTIONS = 3
_TOLERANCE = 1e-9  # on a step's gain, as a fraction of the objective
_LEG, _LEVEL = 20, 2.5e-4  # a fit also ends when this many steps gain less than this fraction
_KNEES = (1.0, 0.1, 1e-2, 1e-3, 1e-4)  # below which |r| counts as a square, as fractions of the mean |r|
_BLUNT = 1e-4  # a step that gains less than this calls for the next knee
_HEAVIEST = 1e12


class Rows(NamedTuple):
    """The objective is `weights · |residuals|`, or the same of their squares. A row that fails is NaN."""

    residuals: Callable[[np.ndarray], np.ndarray]
    jacobian: Callable[[np.ndarray], np.ndarray]
    weights: np.ndarray
    squares: bool

    def value(self, residuals: np.ndarray) -> float:
        return float(np.nansum(self.weights * (residuals**2 if self.squares else np.abs(residuals))))


class _Point(NamedTuple):
    x: np.ndarray
    residuals: np.ndarray


class _Linearised:
    """The goal about a point, as a sum of squares. For absolute values it is one that lies above them."""

    def __init__(
        self, rows: Rows, at: _Point, bounds: tuple[np.ndarray, np.ndarray], scale: np.ndarray, knee: float
    ) -> None:
        self._rows, self._at, self._bounds, self._scale = rows, at, bounds, scale
        self._solved = np.isfinite(at.residuals)
        residuals, weights = at.residuals[self._solved], rows.weights[self._solved]
        self._knee = np.inf if rows.squares else knee * rows.value(at.residuals) / weights.sum()
        self._root = np.sqrt(weights / np.maximum(np.abs(residuals) / self._knee, 1.0))
        design = rows.jacobian(at.x)[self._solved] * self._root[:, None] * scale
        design[~np.isfinite(design)] = 0.0
        self._errors, self.value = self._root * residuals, self._smoothed(at.residuals)
        slope = self._errors @ design
        design[:, ((at.x <= bounds[0]) & (slope > 0)) | ((at.x >= bounds[1]) & (slope < 0))] = 0.0
        self._design, self._is_wide = design, design.shape[0] < design.shape[1]
        self._gram = design @ design.T if self._is_wide else design.T @ design

    def _smoothed(self, residuals: np.ndarray) -> float:
        sizes = np.abs(residuals[self._solved])
        inner = np.minimum(sizes, self._knee)
        return float(self._rows.weights[self._solved] @ (inner * (2 * sizes - inner)))

    def tried(self, damping: float) -> tuple[_Point, float, float]:
        """Where a step leads, the gain that it makes, and the gain that was expected."""
        from scipy.linalg import cho_factor, cho_solve

        shift = damping * self.value + 4e-15 * np.trace(self._gram) + 1e-300
        factors = cho_factor(self._gram + shift * np.eye(len(self._gram)))
        best, most, expected, errors = self._at, -np.inf, 0.0, self._errors
        for attempt in range(1 + _CORRECTIONS):
            if self._is_wide:
                step = cho_solve(factors, errors) @ self._design
            else:
                step = cho_solve(factors, errors @ self._design)
            if not attempt:
                change = self._design @ step
                expected = change @ (2 * errors - change)
            x = np.clip(self._at.x - step * self._scale, *self._bounds)
            reached = _Point(x, self._rows.residuals(x))
            # A row that fails has no error, so none may be lost, and one that is won outweighs all else.
            if not np.isfinite(gain := self.value - self._smoothed(reached.residuals)):
                return (best, most, expected) if attempt else (best, np.nan, expected)
            if np.isfinite(reached.residuals).sum() > self._solved.sum():
                return reached, np.inf, expected
            if gain <= most:
                break
            best, most = reached, gain
            if gain > 0.75 * expected:
                break
            errors = self._root * reached.residuals[self._solved] - self._design @ (
                (x - self._at.x) / self._scale
            )
        return best, most, expected


def minimise(
    rows: Rows,
    start: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    scale: np.ndarray,
    tick: Tick = lambda fraction: None,
    is_enough: Callable[[int, np.ndarray], bool] = lambda steps, residuals: False,
    iterations: int = ITERATIONS,
) -> tuple[np.ndarray, Verdict]:
    """The values at the end, and why it ended. `scale` has a unit for each unknown.

    `is_enough` may end it early, from the count of steps so far and the residuals.
    """
    at, damping, knees = _Point(start, rows.residuals(start)), 1.0, [*_KNEES[: 1 if rows.squares else None]]
    if not rows.weights @ np.isfinite(at.residuals):
        return start, Verdict.NOTHING_SOLVED
    milestone, blocked = np.inf, False
    for iteration in range(1, iterations + 1):
        if not rows.value(at.residuals) or is_enough(iteration - 1, at.residuals):
            return at.x, Verdict.CONVERGED
        linear, gain = _Linearised(rows, at, bounds, scale, knees[0]), 0.0
        while not gain > 0 and damping < _HEAVIEST:
            reached, gain, expected = linear.tried(damping)
            # An edge drives the damping up, and a mere overshoot does not.
            blocked = bool(np.isnan(gain)) or (blocked and damping > 1.0)
            at = reached if gain > 0 else at
            if expected <= _TOLERANCE * linear.value and not gain > 0:
                break
            damping *= 0.25 if gain > 0.5 * expected else 1.0 if gain > 0.2 * expected else 4.0
        damping = max(damping, 1e-12)
        is_held_back = gain > 0.5 * expected > 0 and damping > 1e-6  # a gain that is small for that alone
        at_rest = not (is_held_back or gain > (_BLUNT if knees[1:] else _TOLERANCE) * linear.value)
        if iteration % _LEG == 0:
            value = rows.value(at.residuals)
            at_rest, milestone = at_rest or abs(milestone - value) <= _LEVEL * value, value
        if at_rest and not knees[1:]:
            return at.x, Verdict.BLOCKED if blocked else Verdict.CONVERGED
        if at_rest:
            knees, damping = knees[1:], min(damping, 1.0)
        tick(1 - 0.98**iteration)
    return at.x, Verdict.EXHAUSTED
