"""The result of a fit."""

import html
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import jax
import numpy as np

from fitting.data.handbooks import caveat
from fitting.objectives import alpha_constraints, losses, phase_notes, predictions
from fitting.objectives.deviations import aad_of, failure_note, summarise
from fitting.objectives.residuals import Problem
from fitting.objectives.rows import objectives_of
from fitting.objectives.unknowns import one_by_one
from fitting.optimisers.descent import Members, Outcome, Verdict, scales
from fitting.studies import diagnostics, uncertainty
from fitting.studies.arguments import Setting
from jaxeos import FailedPointWarning, InputError, JaxeosWarning, Model, Status
from jaxeos.arrays import Numbers, shown
from jaxeos.errors import warn
from jaxeos.models.model import name_of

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


class Band(NamedTuple):
    """A prediction, and the limits of its confidence interval."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Fit:
    """Fitted parameters, with their deviations in % and their uncertainty, which is computed when first read.

    Attributes:
        model: The fitted model.
        start: The model that the fit started from.
        data: The rows that were fitted.
        held_out: The rows that were kept out of the fit, or None.
        values: The fitted parameters, by name.
        aad: The mean absolute relative deviation of each objective, in %, over the points with a solution.
        failed: For each objective, how many points have no solution.
        weights: The weight of each objective. For a point of a front, those of the front's tangent there.
        ok: Whether the fit reached its optimum. If not, `status` and `reason` say why.
        settings: The arguments that repeat the fit, as plain values.
    """

    def __init__(
        self, setting: Setting, member: Members, outcome: Outcome, weights: np.ndarray | None = None
    ) -> None:
        self._setting, self._member, self._vector = setting, member, outcome.values
        self._unknowns, names, self._all_errors = setting.case.unknowns, list(setting.weights), outcome.errors
        self._weights = member.weights[0] if weights is None else weights
        self._errors = {name: outcome.errors[setting.problem.rows_of(name)] for name in names}
        self.start, self.data, self.held_out = setting.start, setting.data, setting.held_out
        self.loss, self.settings = setting.loss, setting.arguments
        self.model, self.values = self._unknowns.model(self._vector), self._unknowns.named(self._vector)
        self.weights = dict(zip(names, self._weights.tolist(), strict=True))
        self.aad = summarise(self._errors)
        self.failed = self.aad.failed
        self.ok = bool(outcome.verdict == Verdict.CONVERGED)
        self.status, self.reason = STATUSES[outcome.verdict], REASONS[outcome.verdict]

    @cached_property
    def _problem(self) -> Problem:
        return self._setting.problem.rescaled(self._vector[None])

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
        return diagnostics.chi2_of(problem, self._all_errors) if problem.loss.by_uncertainty else None

    @cached_property
    def outliers(self) -> list[diagnostics.Outlier]:
        """The rows that are missed by over 3.5 standard deviations, the worst first. They are fitted too."""
        return diagnostics.outliers_of(self._problem, self._all_errors)

    @cached_property
    def _linear(self) -> uncertainty.Linearisation:
        return uncertainty.Linearisation.at(self._problem, self._vector, self._weights)

    @cached_property
    def _spread(self) -> uncertainty.Spread:
        return uncertainty.spread(self._problem, self._vector, self._member, self._linear, self._setting.seed)

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on failed or unstable points, inseparable parameters, bounds that hold, and outliers."""
        unknowns, values = self._unknowns, one_by_one(self.values)
        notes = list(filter(None, [failure_note(self.aad)]))
        notes += phase_notes.notes(self.model, self.data, self._errors)
        notes += uncertainty.separation_notes(self._linear, list(values))
        room = np.minimum(self._vector - unknowns.low, unknowns.high - self._vector)
        held = room < 1e-6 * scales(unknowns.first[None], self._linear.jacobian[None])[0]
        notes += [f"{name} is held by its bound at {values[name]:.6g}." for name in compress(values, held)]
        if self.ok and (ends := self._setting.case.consistent):
            notes += alpha_constraints.notes(self.model, ends)
        return notes + self._notes_on_misses

    @cached_property
    def _notes_on_misses(self) -> list[str]:
        loss = self._problem.loss
        return diagnostics.notes(loss, self.chi2, self.outliers) if loss.has_scales else []

    @cached_property
    def holdout_aad(self) -> dict[str, float]:
        """The AAD in % of each objective on the held-out rows. Empty if there are none."""
        held = self.held_out
        names = [] if held is None else [name for name in self.aad if name in objectives_of(held)]
        if held is None or not names:
            return {}
        result = aad_of(self.model, held, names)
        if note := failure_note(result):
            warn(f"Among the held-out rows, {note[0].lower()}{note[1:]}", FailedPointWarning)
        return result

    @property
    def covariance(self) -> np.ndarray:
        """Of the parameters, in the order of `values`."""
        return self._spread.covariance.copy()

    @property
    def stderr(self) -> dict[str, Any]:
        """The standard error of each parameter. It is infinite for one that the data do not determine."""
        return self._unknowns.named(np.sqrt(np.diag(self.covariance)))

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
        return self._spread.method

    def _half_width(self, variance: np.ndarray, level: float) -> np.ndarray:
        from scipy.special import stdtrit

        if not isinstance(level, float) or not 0 < level < 1:
            raise InputError(f"level must be between 0 and 1, such as 0.95, not {shown(level)}.")
        return stdtrit(self._spread.freedom, (1 + level) / 2) * np.sqrt(variance)

    def interval(self, level: float = 0.95) -> dict[str, tuple[Any, Any]]:
        """The confidence interval (low, high) of each parameter."""
        half = self._half_width(np.diag(self.covariance), level)
        low, high = self._unknowns.named(self._vector - half), self._unknowns.named(self._vector + half)
        return {name: (low[name], high[name]) for name in low}

    def band(
        self,
        quantity: str | Callable[[Model], Numbers],
        T: Numbers | None = None,
        P: Numbers | None = None,
        level: float = 0.95,
        *,
        x: Numbers | None = None,
    ) -> Band:
        """A prediction with its confidence band, in SI, from the covariance and the exact Jacobian.

        `quantity` names a property of the data, at T (K) and for one phase also P (Pa). For a mixture, `x` is
        the composition that the objective is taken at. Or `quantity` is any function
        of the model, such as `lambda model: je.critical_point(model).V`.
        """
        if callable(quantity):
            value = np.asarray(quantity(self.model))
            jacobian = np.asarray(jax.jacfwd(lambda at: quantity(self._unknowns.model(at)))(self._vector))
        else:
            value, jacobian = predictions.with_slopes(self.model, self._unknowns.moving, quantity, T, P, x)
            if missing := np.count_nonzero(np.isnan(value)):
                warn(f"The model has no {quantity} at {missing} of {value.size} points.", FailedPointWarning)
        half = self._half_width(np.einsum("...i,ij,...j", jacobian, self.covariance, jacobian), level)
        return Band(value, value - half, value + half)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain numbers and lists, with its uncertainty."""
        return {
            "components": list(self.model.components.names),
            **{key: as_lists(getattr(self, key)) for key in ("values", "stderr", "aad", "holdout_aad")},
            "correlation": self.correlation.tolist(),
            "uncertainty_method": self.uncertainty_method,
            "points": self.aad.points,
            "chi2": self.chi2 and self.chi2.to_dict(),
            "outliers": [outlier._asdict() for outlier in self.outliers],
            **{
                key: getattr(self, key)
                for key in ("failed", "weights", "loss", "objective", "ok", "reason", "notes")
            },
            "status": self.status.name,
            "settings": self.settings,
            "data": {"notes": list(self.data.notes)},
        }

    def __repr__(self) -> str:
        fluid = " + ".join(self.model.components.names)
        rows = [(name, as_digits(value, 7)) for name, value in self.values.items()]
        rows += [(f"AAD {name}", f"{value:.4g} %") for name, value in self.aad.items()]
        rows += [(f"held-out AAD {name}", f"{value:.4g} %") for name, value in self.holdout_aad.items()]
        if chi2 := self.chi2:
            rows += [
                (f"χ² {name}", f"{value:.4g} in {chi2.points[name]} rows") for name, value in chi2.items()
            ]
        rows.append(("status", ": ".join(filter(None, [self.status.name, self.reason]))))
        width = max(len(name) for name, _ in rows)
        lines = [f"{name:<{width}}  {text}" for name, text in rows] + self.notes + caveat(self.data)
        return "\n  ".join([f"Fit of {fluid} ({name_of(self.model)})", *lines])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def announced(fit: Fit) -> Fit:
    """The fit itself, after a warning if it is not OK, and one for each note not of a bound or of misses."""
    if not fit.ok:
        warn(f"The fit is {fit.status.name}: {fit.reason}.", FailedPointWarning)
    for note in fit.notes:
        if " is held by " not in note and note not in fit._notes_on_misses:
            warn(note, FailedPointWarning if "no solution" in note or "UNSTABLE" in note else JaxeosWarning)
    return fit


def as_lists(values: Mapping[str, Numbers]) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in values.items()}


def as_digits(value: Numbers, precision: int = 6) -> str:
    return np.array2string(np.asarray(value), precision=precision)
