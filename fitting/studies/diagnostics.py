"""Which rows a fit misses: χ² by data set, and the outliers."""

from typing import Any, NamedTuple

import numpy as np

from fitting.objectives import losses
from fitting.objectives.residuals import Part, Problem

OUTLYING = 3.5  # standard deviations, which normal errors pass once in 2,000 rows
_WIDE = 3.0  # the scatter, in uncertainties, beyond which a robust fit's note says so
_UNLIKELY = 1e-3  # the chance of so large a χ², below which a note says so


class Chi2(dict[str, float]):
    """χ² of each objective, and of each data set in it where there are several.

    Attributes:
        points: The rows in each. Those with no solution are not among them.
        total: The sum of them all.
        freedom: All the rows, less the fitted numbers.
    """

    points: dict[str, int]
    total: float
    freedom: int

    def to_dict(self) -> dict[str, Any]:
        return {"total": self.total, "freedom": self.freedom, "sets": dict(self), "points": self.points}


class Outlier(NamedTuple):
    """A row that the fit misses by far more than the rest. Its numbers are SI."""

    objective: str
    row: int  # its position in its series of the fit's data
    dataset: str
    T: float
    P: float
    value: float
    calculated: float
    score: float  # its error in standard deviations


def _datasets(part: Part) -> list[str]:
    series = part.target.rows.series
    labels = [""] * len(series) if series.dataset is None else series.dataset
    return [", ".join(filter(None, [part.owner, label])) for label in labels]


def chi2_of(problem: Problem, values: np.ndarray, errors: np.ndarray) -> Chi2:
    """From the relative errors of a problem's one case."""
    result, sets = Chi2(), [(part.name, part.rows, _datasets(part)) for part in problem.parts(values)]
    result.points, has_several = {}, len({label for *_, labels in sets for label in labels}) > 1
    for name, rows, labels in sets:
        squares = (errors[rows] * problem.gain[0, rows] / losses.SIGMA) ** 2
        for label, square in zip(labels, squares.tolist(), strict=True):
            key, solved = f"{name} of {label}" if has_several and label else name, square == square
            result[key] = result.get(key, 0.0) + (square if solved else 0.0)
            result.points[key] = result.points.get(key, 0) + solved
    result.total, result.freedom = sum(result.values()), sum(result.points.values()) - values.size
    return result


def outliers_of(problem: Problem, values: np.ndarray, errors: np.ndarray) -> list[Outlier]:
    """The worst first."""
    found, all_scores = [], errors * problem.gain[0, : errors.size]
    for rows in map(problem.rows_of, problem.objectives):
        all_scores[rows] /= losses.scatter(all_scores[rows], values.size, problem.loss)
    for part in problem.parts(values):
        _, name, target, rows, _ = part
        series, sets, scores = target.rows.series, _datasets(part), all_scores[rows]
        numbers = np.c_[series.T, series.P, series.value, series.value + errors[rows] * target.unit, scores]
        found += [
            Outlier(name, int(target.rows.place[row]), sets[row], *numbers[row].tolist())
            for row in np.flatnonzero(np.abs(scores) > OUTLYING)
        ]
    return sorted(found, key=lambda outlier: -abs(outlier.score))


def notes(problem: Problem, chi2: Chi2 | None, outliers: list[Outlier]) -> list[str]:
    from scipy.special import chdtrc

    loss, found = problem.loss, []
    if chi2 and loss.robust:
        widest = problem.knee[problem.group >= 0].max() / losses.KNEE / losses.SIGMA
        if widest > _WIDE:
            found.append(
                f"The model misses most rows by more than their uncertainties, typically {widest:.3g} times "
                "as much. Outliers and standard errors are judged by that scatter."
            )
    if chi2 and not loss.robust and chi2.freedom > 0 and chdtrc(chi2.freedom, chi2.total) < _UNLIKELY:
        ratio = chi2.total / chi2.freedom
        found.append(
            f"χ² is {ratio:.3g} a degree of freedom, so the model misses the data by more than their "
            f"uncertainties. As scatter, that would make the standard errors {ratio**0.5:.2g} times as large."
        )
    if outliers:
        first, rows = outliers[0], f"{len(outliers)} rows are" if outliers[1:] else "1 row is"
        found.append(
            f"{rows} outlying, by up to {abs(first.score):.3g} standard deviations ({first.objective}"
            f"{first.dataset and ' of '}{first.dataset} at position {first.row}). "
            f"All rows are fitted{', these with little weight' * loss.robust}."
        )
    return found
