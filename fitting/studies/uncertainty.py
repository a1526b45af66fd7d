"""The covariance of fitted parameters. It describes scatter in the data, not the model's own bias."""

from typing import NamedTuple, Self

import numpy as np

from fitting.objectives import losses, propagation
from fitting.objectives.residuals import Problem
from fitting.optimisers import descent

SAMPLES = 200
_MOST_ROWS_TO_RESAMPLE, _MOST_VALUES_TO_RESAMPLE = 4096, 24
_SINGULAR = 1e-9
_INSEPARABLE = 0.999


class Spread(NamedTuple):
    covariance: np.ndarray
    freedom: float
    method: str


class Linearisation(NamedTuple):
    """The solved rows of a fit that carry weight. Those of a robust fit are least squares of like spread."""

    errors: np.ndarray
    jacobian: np.ndarray
    weight: np.ndarray
    group: np.ndarray
    row: np.ndarray

    @classmethod
    def at(cls, problem: Problem, values: np.ndarray, weights: np.ndarray) -> Self:
        case = np.zeros(1, int)
        errors, jacobian, failed = (part[0] for part in problem.residuals(values[None], case))
        weight = weights @ problem.shares(case)[0]
        kept = (weight > 0) & ~failed
        linear = cls(errors[kept], jacobian[kept], weight[kept], problem.group[0, kept], np.flatnonzero(kept))
        return linear._as_squares(problem.knee[0, kept]) if problem.loss.robust else linear

    def _as_squares(self, knee: np.ndarray) -> Self:
        """By Huber's theory: a row pulls with the slope of its loss, against the mean curvature."""
        errors = losses.untamed(self.errors, knee)
        slope, square = losses.tamed(errors, knee)[1], (errors / knee) ** 2
        curvature = np.bincount(self.group, (1 - square) / (1 + square) ** 2) / np.bincount(self.group).clip(
            1
        )
        curvature = curvature.clip(0.1)[self.group]
        pull, jacobian = self.errors * slope, self.jacobian / slope[:, None]
        return self._replace(errors=pull / curvature, jacobian=jacobian, weight=self.weight * curvature)

    @property
    def determines_all(self) -> bool:
        return self.errors.size > self.jacobian.shape[1] and np.trace(self.inverse(self.weight)[1]) < 0.5

    def inverse(self, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pseudo-inverse of JᵀWJ, and the projector on the directions that the data do not see."""
        design = self.jacobian * np.sqrt(weight)[:, None]
        norms = np.linalg.norm(design, axis=0)
        norms[norms == 0] = 1.0
        _, singular, directions = np.linalg.svd(design / norms, full_matrices=False)
        seen = singular > _SINGULAR * singular.max(initial=0.0)
        root = directions[seen] / singular[seen, None] / norms
        return root.T @ root, np.eye(norms.size) - directions[seen].T @ directions[seen]


def correlation_of(covariance: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        deviation = np.sqrt(np.diag(covariance))
        correlation = np.clip(covariance / np.outer(deviation, deviation), -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def separation_notes(linear: Linearisation, labels: list[str]) -> list[str]:
    """A sentence for parameters that the data do not determine, or determine only together."""
    idle = ~linear.jacobian.any(0)
    notes = [f"The fitted properties do not depend on {labels[i]}." for i in np.flatnonzero(idle)]
    if len(labels) == 1:
        return notes
    inverse, unseen = linear.inverse(linear.weight)
    if (tied := np.flatnonzero((np.diag(unseen) > 1e-6) & ~idle)).size:
        names = " and ".join(labels[i] for i in tied)
        return [*notes, f"The data cannot separate {names}: only a combination of them is determined."]
    correlation = correlation_of(inverse)
    return notes + [
        f"The data can hardly separate {labels[i]} and {labels[j]}: "
        f"their correlation is {correlation[i, j]:.5f}."
        for i, j in np.argwhere(np.triu(np.abs(correlation) > _INSEPARABLE, 1))
    ]


def spread(
    problem: Problem, values: np.ndarray, goal: descent.Members, linear: Linearisation, seed: int
) -> Spread:
    inverse, unseen = linear.inverse(linear.weight)
    freedom: float = linear.errors.size - values.size
    if problem.loss.by_uncertainty and not problem.loss.robust:
        covariance, freedom = _propagated(problem, values, linear, inverse), np.inf
        method = "the exact Jacobian and the uncertainties of the data"
    elif freedom <= 0:
        return Spread(np.full(inverse.shape, np.nan), 1, "none: there are no more points than parameters")
    elif problem.squares:
        covariance = _sandwich(linear, inverse)
        method = "the exact Jacobian, with each property's own scatter"
    elif problem.rows > _MOST_ROWS_TO_RESAMPLE or values.size > _MOST_VALUES_TO_RESAMPLE:
        covariance, method = _large_sample(linear), "the exact Jacobian, by large-sample theory for AAD fits"
    else:
        covariance = _bootstrap(problem, goal._replace(values=values[None]), seed)
        method = f"a bootstrap of {SAMPLES} samples, with the seed {seed}"
    unknown = np.diag(unseen) > 1e-6
    covariance[unknown, :] = covariance[:, unknown] = np.nan
    covariance[unknown, unknown] = np.inf
    return Spread(covariance, freedom, method)


def _propagated(
    problem: Problem, values: np.ndarray, linear: Linearisation, inverse: np.ndarray
) -> np.ndarray:
    """Each reading's error moves the parameters through all the rows that use it."""
    influence = np.zeros((problem.rows, values.size))
    influence[linear.row] = linear.weight[:, None] * linear.jacobian @ inverse
    numbers, moves, readings = dict[object, int](), [], list[int]()
    for owner, _, target, rows, model in problem.parts(values):
        parts = propagation.contributions(model, target) * (problem.gain[0, rows] / target.unit)[:, None]
        moves.append((parts[..., None] * influence[rows, None]).reshape(-1, values.size))
        readings += [numbers.setdefault((owner, each), len(numbers)) for each in propagation.readings(target)]
    total = np.zeros((len(numbers), values.size))
    np.add.at(total, readings, np.concatenate(moves))
    return total.T @ total


def _sandwich(linear: Linearisation, inverse: np.ndarray) -> np.ndarray:
    """The weights are preferences and not inverse variances, so the scatter enters apart from them."""
    influence = linear.weight[:, None] * linear.jacobian @ inverse
    leverage = (influence * linear.jacobian).sum(1)
    freedom = np.bincount(linear.group, 1 - leverage)
    pooled = linear.errors @ linear.errors / freedom.sum()
    variance = np.where(freedom >= 1, np.bincount(linear.group, linear.errors**2) / freedom.clip(1), pooled)
    return influence.T @ (variance[linear.group, None] * influence)


def _large_sample(linear: Linearisation) -> np.ndarray:
    density = np.zeros_like(linear.errors)  # of |error| at zero
    for group in np.unique(linear.group):
        rows = linear.group == group
        density[rows] = 0.2 / (np.quantile(np.abs(linear.errors[rows]), 0.2) + 1e-16)
    influence = linear.weight[:, None] * linear.jacobian @ linear.inverse(linear.weight * density)[0]
    return influence.T @ influence


def _bootstrap(problem: Problem, member: descent.Members, seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    counts = np.zeros((SAMPLES, problem.rows))
    for group in range(len(problem.objectives)):
        (rows,) = np.nonzero(problem.group[0] == group)
        counts[:, rows] = random.multinomial(rows.size, np.full(rows.size, 1 / rows.size), SAMPLES)
    samples = descent.take(member, np.zeros(SAMPLES, int))._replace(counts=counts)
    refits = descent.descend(problem, samples, False, iterations=60)
    return np.atleast_2d(np.cov(refits.values.T))
