"""What every fit has, of one model or of many: values, a status, and their uncertainty."""

import abc
import html
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fitting.objectives import losses
from fitting.objectives.residuals import Problem
from fitting.objectives.vectors import MOST_FOR_A_JACOBIAN
from fitting.optimisers.descent import Members, Outcome, Verdict, scales
from fitting.studies import diagnostics, uncertainty
from jaxeos import FailedPointWarning, InputError, JaxeosWarning, Status
from jaxeos.arrays import shown
from jaxeos.errors import warn

_Estimate = TypeVar("_Estimate", bound="Estimate")
_UNDETERMINED = "the data do not determine the weights of a network one by one"

# Of each `Verdict`, in its order. Checkpoints hold the sentences.
STATUSES, REASONS = zip(
    (Status.OK, ""),
    (Status.NOT_CONVERGED, "the optimiser ran out of iterations"),
    (
        Status.NOT_CONVERGED,
        "the optimum lies where some points would have no solution, and the fit stopped at that edge",
    ),
    (
        Status.NO_SOLUTION,
        "the model has no solution for some objective at any of its points, from this start",
    ),
    (Status.NOT_CONVERGED, "the given optimiser stopped short of the optimum"),
    (
        Status.NO_SOLUTION,
        "no values of the fitted parameters were found at which α meets the consistency conditions",
    ),
    strict=True,
)


class Estimate(abc.ABC):
    """The outcome of a problem with one case."""

    def __init__(
        self,
        problem: Problem,
        settings: dict[str, Any],
        member: Members,
        outcome: Outcome,
        weights: np.ndarray | None = None,
    ) -> None:
        self._unscaled, self._unknowns, self._member = problem, problem.cases[0].unknowns, member
        self._vector, self._all_errors = outcome.values, outcome.errors
        self._weights = member.weights[0] if weights is None else weights
        self._errors = {name: outcome.errors[problem.rows_of(name)] for name in problem.objectives}
        self.values, self.loss, self.settings = (
            self._unknowns.named(self._vector),
            problem.loss.name,
            settings,
        )
        self.weights = dict(zip(problem.objectives, self._weights.tolist(), strict=True))
        self.ok = bool(outcome.verdict == Verdict.CONVERGED)
        self.status, self.reason = STATUSES[outcome.verdict], REASONS[outcome.verdict]

    @cached_property
    def _problem(self) -> Problem:
        return self._unscaled.rescaled(self._vector[None])

    @cached_property
    def objective(self) -> float:
        """The weighted mean of the AADs, or of the squared errors in %². For χ², the weighted total."""
        problem, total = self._problem, 0.0
        for name, errors in self._errors.items():
            rows = problem.rows_of(name)
            sizes = (
                np.abs(losses.tamed(errors * problem.gain[0, rows], problem.knee[0, rows])[0]) / losses.SIGMA
            )
            sizes = sizes[np.isfinite(sizes)] ** (2 if problem.squares else 1)
            count = 1 / len(self.weights) if problem.loss.by_uncertainty else sizes.size
            total += self.weights[name] * float(sizes.sum() / count if sizes.size else np.nan)
        return total

    @cached_property
    def chi2(self) -> diagnostics.Chi2 | None:
        """χ² by data set, with its `total`, `points` and `freedom`. None for a loss with no χ²."""
        problem = self._problem
        return (
            diagnostics.chi2_of(problem, self._vector, self._all_errors)
            if problem.loss.by_uncertainty
            else None
        )

    @cached_property
    def outliers(self) -> list[diagnostics.Outlier]:
        """The rows that are missed by over 3.5 standard deviations, the worst first. They are fitted too."""
        return diagnostics.outliers_of(self._problem, self._vector, self._all_errors)

    @cached_property
    def _linear(self) -> uncertainty.Linearisation:
        return uncertainty.Linearisation.at(self._problem, self._vector, self._weights)

    @cached_property
    def has_covariance(self) -> bool:
        """False for a network whose weights the data do not determine one by one."""
        is_small = self._vector.size <= MOST_FOR_A_JACOBIAN
        return not self._unknowns.is_network or (is_small and self._linear.determines_all)

    @cached_property
    def _spread(self) -> uncertainty.Spread:
        if not self.has_covariance:
            raise InputError(f"There is no covariance, since {_UNDETERMINED}: judge the fit by holdout.")
        return uncertainty.spread(
            self._problem, self._vector, self._member, self._linear, self.settings["seed"]
        )

    @cached_property
    @abc.abstractmethod
    def notes(self) -> list[str]: ...

    def _notes_on_values(self, named: Callable[[], list[str]]) -> list[str]:
        if self._unknowns.is_network:
            return self._notes_on_networks()
        problem, vector, labels = self._problem, self._vector, named()
        room = np.minimum(vector - problem.low[0], problem.high[0] - vector)
        held = np.flatnonzero(room < 1e-6 * scales(problem.first, self._linear.jacobian[None])[0])
        bounds = [f"{labels[index]} is held by its bound at {vector[index]:.6g}." for index in held]
        return uncertainty.separation_notes(self._linear, labels) + bounds

    def _notes_on_networks(self) -> list[str]:
        unknowns, notes = self._unknowns, []
        held = (self._vector <= unknowns.low) | (self._vector >= unknowns.high)
        for name, own in unknowns.places.items():
            if count := np.count_nonzero(held[own]):
                notes.append(f"{name} is held by its bounds in {count} of {held[own].size} numbers.")
            elif (self._vector[own] == unknowns.first[own]).all() and np.nan_to_num(self._all_errors).any():
                notes.append(f"The fit has not moved {name}: the fitted properties may not depend on it.")
        return notes

    @cached_property
    def _notes_on_misses(self) -> list[str]:
        problem = self._problem
        return diagnostics.notes(problem, self.chi2, self.outliers) if problem.loss.has_scales else []

    @property
    def covariance(self) -> np.ndarray:
        """Of the parameters, in the order of `values`."""
        return self._spread.covariance.copy()

    @property
    def stderr(self) -> Any:
        """The standard error of each parameter. It is infinite for one that the data do not determine."""
        return self._unknowns.named(np.sqrt(self._variance))

    @property
    def _variance(self) -> np.ndarray:
        return np.diag(self.covariance) if self.has_covariance else np.full(self._vector.size, np.inf)

    @property
    def correlation(self) -> np.ndarray:
        """The matrix of correlations, in the order of `values`."""
        covariance = self.covariance
        # Data with no scatter at all still have the correlations of their design.
        exact = (np.diag(covariance) == 0).any()
        return uncertainty.correlation_of(
            self._linear.inverse(self._linear.weight)[0] if exact else covariance
        )

    @property
    def uncertainty_method(self) -> str:
        """Where the covariance comes from, in words."""
        return self._spread.method if self.has_covariance else f"none: {_UNDETERMINED}"

    def _half_width(self, variance: np.ndarray, level: float) -> np.ndarray:
        from scipy.special import stdtrit

        if not isinstance(level, float) or not 0 < level < 1:
            raise InputError(f"level must be between 0 and 1, such as 0.95, not {shown(level)}.")
        return stdtrit(self._spread.freedom if self.has_covariance else 1, (1 + level) / 2) * np.sqrt(
            variance
        )

    def interval(self, level: float = 0.95) -> Any:
        """The confidence interval (low, high) of each parameter, or of the whole if `values` is no dict."""
        half = self._half_width(self._variance, level)
        low, high = self._unknowns.named(self._vector - half), self._unknowns.named(self._vector + half)
        return {name: (low[name], high[name]) for name in low} if isinstance(low, dict) else (low, high)

    def to_dict(self) -> dict[str, Any]:
        return {
            "correlation": self.correlation.tolist() if self.has_covariance else None,
            "uncertainty_method": self.uncertainty_method,
            "chi2": self.chi2 and self.chi2.to_dict(),
            "outliers": [outlier._asdict() for outlier in self.outliers],
            **{key: getattr(self, key) for key in ("weights", "loss", "objective", "ok", "reason", "notes")},
            "status": self.status.name,
            "settings": self.settings,
        }

    def _shown(self, title: str, rows: list[tuple[str, str]], caveats: list[str]) -> str:
        rows = [*rows, ("status", ": ".join(filter(None, [self.status.name, self.reason])))]
        width = max(len(name) for name, _ in rows)
        lines = [f"{name:<{width}}  {text}".replace("\n", "\n" + " " * (width + 4)) for name, text in rows]
        return "\n  ".join([title, *lines, *self.notes, *caveats])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def announced(fit: _Estimate) -> _Estimate:
    """The fit itself, after a warning if it is not OK, and one for each note not of a bound or of misses."""
    if not fit.ok:
        warn(f"The fit is {fit.status.name}: {fit.reason}.", FailedPointWarning)
    for note in fit.notes:
        if " is held by " not in note and note not in fit._notes_on_misses:
            warn(note, FailedPointWarning if "no solution" in note or "UNSTABLE" in note else JaxeosWarning)
    return fit
