"""The result of a fit."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

from fitting.data.computed import caveat
from fitting.objectives import alpha_constraints, phase_notes, predictions
from fitting.objectives.deviations import aad_of, failure_note, summarise
from fitting.objectives.rows import objectives_of
from fitting.objectives.unknowns import one_by_one
from fitting.objectives.vectors import floats_by_path, plain
from fitting.optimisers.descent import Members, Outcome
from fitting.studies.arguments import Setting
from fitting.studies.estimate import Estimate
from jaxeos import FailedPointWarning, Model
from jaxeos.arrays import Numbers
from jaxeos.errors import warn
from jaxeos.models.model import name_of
from jaxeos.models.parameters import is_pytree

_MOST_SHOWN = 8  # numbers of a pytree


class Band(NamedTuple):
    """A prediction, and the limits of its confidence interval."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Fit(Estimate):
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
        self._setting = setting
        super().__init__(setting.problem, setting.arguments, member, outcome, weights)
        self.start, self.data, self.held_out = setting.start, setting.data, setting.held_out
        self.model, self.aad = self._unknowns.model(self._vector), summarise(self._errors)
        self.failed = self.aad.failed

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on failed or unstable points, inseparable parameters, bounds that hold, and outliers."""
        notes = list(filter(None, [failure_note(self.aad)]))
        notes += phase_notes.notes(self.model, self.data, self._errors)
        notes += self._notes_on_values(lambda: list(one_by_one(self.values)))
        if self.ok and (ends := self._setting.case.consistent):
            notes += alpha_constraints.notes(self.model, ends)
        return notes + self._notes_on_misses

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
        covariance = self.covariance
        if callable(quantity):
            value = np.asarray(quantity(self.model))
            jacobian = np.asarray(jax.jacfwd(lambda at: quantity(self._unknowns.model(at)))(self._vector))
        else:
            value, jacobian = predictions.with_slopes(self.model, self._unknowns.moving, quantity, T, P, x)
            jacobian = jacobian[..., self._unknowns.columns or slice(None)]
            if missing := np.count_nonzero(np.isnan(value)):
                warn(f"The model has no {quantity} at {missing} of {value.size} points.", FailedPointWarning)
        half = self._half_width(np.einsum("...i,ij,...j", jacobian, covariance, jacobian), level)
        return Band(value, value - half, value + half)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain numbers and lists, with its uncertainty."""
        return {
            "components": list(self.model.components.names),
            **{key: as_lists(getattr(self, key)) for key in ("values", "aad", "holdout_aad")},
            "stderr": as_lists(self.stderr) if self.has_covariance else None,
            "points": self.aad.points,
            "failed": self.failed,
            **super().to_dict(),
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
        return self._shown(f"Fit of {fluid} ({name_of(self.model)})", rows, caveat(self.data))


def as_lists(values: Mapping[str, Numbers]) -> dict[str, Any]:
    return {name: plain(value) for name, value in values.items()}


def as_digits(value: Any, precision: int = 6) -> str:
    if not is_pytree(value):
        return np.array2string(np.asarray(value), precision=precision)
    if (count := sum(map(np.size, floats_by_path(value).values()))) > _MOST_SHOWN:
        return f"{type(value).__name__} of {count:,} numbers"
    return ", ".join(f"{path} {x:.{precision}g}" for path, x in one_by_one({"": value}).items())
