"""The result of a shared fit."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fitting.data import Data
from fitting.data.computed import caveat
from fitting.objectives import alpha_constraints, phase_notes
from fitting.objectives.deviations import NO_SOLUTION, Deviations, aad_of, summarise
from fitting.objectives.rows import objectives_of
from fitting.objectives.vectors import plain
from fitting.optimisers.descent import Members, Outcome, Verdict
from fitting.studies.estimate import Estimate
from fitting.studies.fit_result import as_digits
from fitting.studies.many_fluids import listed
from fitting.studies.shared.family import label
from fitting.studies.shared.problem import SharedProblem
from fitting.studies.shared.values import spans
from jaxeos import FailedPointWarning
from jaxeos.errors import warn


class SharedFit(Estimate):
    """Values that many models share. Its status, χ², outliers and uncertainty read as those of a `Fit` do.

    Attributes:
        values: The fitted pytree, in the form of `start`.
        models: The model of each key, fitted or held out.
        data: The data that were fitted, by key.
        held_out: Those that were kept out of the fit, by key.
        aad: For each fitted key, the AAD in % of each objective, over the points with a solution.
        failed: Likewise, how many points have no solution.
    """

    def __init__(
        self,
        problem: SharedProblem,
        data: dict[Hashable, Data],
        held_out: dict[Hashable, Data],
        settings: dict[str, Any],
        member: Members,
        outcome: Outcome,
    ) -> None:
        self._by_key = {
            key: {name: outcome.errors[rows] for name, rows in own.items()}
            for key, own in problem.rows_by_key.items()
        }
        self.aad = {key: summarise(errors) for key, errors in self._by_key.items()}
        if any(np.isnan(value) for own in self.aad.values() for value in own.values()):
            outcome = outcome._replace(verdict=np.array(Verdict.NOTHING_SOLVED))
        super().__init__(problem, settings, member, outcome)
        numbers, self.data, self.held_out = problem.family.program(self._vector), data, held_out
        self.models = {key: problem.family.model(key, numbers) for key in problem.family}
        self.failed = {key: own.failed for key, own in self.aad.items()}

    @cached_property
    def holdout_aad(self) -> dict[Hashable, Deviations]:
        """The same as `aad`, of the keys that were held out."""
        found = {
            key: aad_of(self.models[key], data, [x for x in self.weights if x in objectives_of(data)])
            for key, data in self.held_out.items()
        }
        for note in _failure_notes(found):
            warn(f"Among the held-out data, {note[0].lower()}{note[1:]}", FailedPointWarning)
        return found

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on failed or unstable points, inseparable values, bounds that hold, and outliers."""
        notes, ends = _failure_notes(self.aad), self.settings.get("consistent")
        for key, errors in self._by_key.items():
            own = phase_notes.notes(self.models[key], self.data[key], errors)
            notes += [f"For {label(key)}, {note[0].lower()}{note[1:]}" for note in own]
            notes += alpha_constraints.notes(self.models[key], ends) if self.ok and ends else []
        return notes + self._notes_on_values(lambda: list(spans(self.values))) + self._notes_on_misses

    def to_dict(self) -> dict[str, Any]:
        """The result as plain numbers and lists. Keys are written as text."""
        return {
            "values": plain(self.values),
            "stderr": plain(self.stderr) if self.has_covariance else None,
            "aad": _written(self.aad),
            "holdout_aad": _written(self.holdout_aad),
            "points": _written({key: own.points for key, own in self.aad.items()}),
            "failed": _written(self.failed),
            **super().to_dict(),
            "data": {"notes": caveat(*self.data.values())},
        }

    def __repr__(self) -> str:
        names = spans(self.values)
        rows = [(name, f"{x:.7g}") for name, x in zip(names, self._vector, strict=False)]
        if self._unknowns.is_network:
            rows = [("values", as_digits(self.values))]
        for title, by_key in {"AAD": self.aad, "held-out AAD": self.holdout_aad}.items():
            for name in self.weights:
                if found := [own[name] for own in by_key.values() if np.isfinite(own.get(name, np.nan))]:
                    spread = f"{np.mean(found):.4g} % (mean of {len(found)}, the largest {max(found):.4g} %)"
                    rows.append((f"{title} {name}", spread))
        if chi2 := self.chi2:
            rows.append(("χ²", f"{chi2.total:.4g} in {sum(chi2.points.values())} rows"))
        title = f"Shared fit of {listed([*map(label, self.data)])}"
        return self._shown(title, rows, caveat(*self.data.values()))


def _failure_notes(by_key: Mapping[Hashable, Deviations]) -> list[str]:
    failing = [
        f"{count} of {own.points[name]} for {name} of {label(key)}"
        for key, own in by_key.items()
        for name, count in own.failed.items()
        if count
    ]
    return [f"{NO_SOLUTION}: {listed(failing)}."] if failing else []


def _written(by_key: Mapping[Hashable, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    return {label(key): dict(own) for key, own in by_key.items()}
