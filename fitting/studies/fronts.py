"""Pareto fronts: the best trade-offs between objectives."""

import html
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

import jax
import numpy as np

from fitting.data import Data
from fitting.data.computed import caveat
from fitting.objectives.residuals import Problem
from fitting.objectives.vectors import MOST_FOR_A_JACOBIAN
from fitting.optimisers import descent
from fitting.optimisers.descent import Members, Outcome, Tick, Verdict, take
from fitting.studies import front_geometry
from fitting.studies.arguments import Bounds, Setting
from fitting.studies.estimate import REASONS, STATUSES, announced
from fitting.studies.fit_result import Fit, as_digits, as_lists
from fitting.studies.progress import bar, part
from jaxeos import FailedPointWarning, InputError, Model
from jaxeos.arrays import shown
from jaxeos.errors import warn
from jaxeos.models.model import name_of

MAX_POINTS = 2000
_TIE_BREAK = 1e-3  # the weight of the sum beside the maximum, so that no point is only weakly optimal


class _Points(NamedTuple):
    members: Members
    outcome: Outcome
    scores: np.ndarray  # the mean loss of each objective


class Front:
    """Models of which none is better than another in every objective, by increasing first objective.

    `front[i]`, `best` and `knee` are fits.

    Attributes:
        values: For each parameter, its value at each point.
        aad: For each objective, its AAD in % at each point.
        ok: Whether each point converged; `status` and `reason` say why not.
    """

    def __init__(self, setting: Setting, points: _Points) -> None:
        self._setting, self._points, self._fits = setting, points, dict[int, Fit]()
        self.start, self.data, self.settings = setting.start, setting.data, setting.arguments
        self.objectives = list(setting.weights)
        self.values = setting.case.unknowns.named(points.outcome.values)
        self.aad = dict(zip(self.objectives, 100 * _solved_means(setting, points.outcome).T, strict=True))
        self.ok = points.outcome.verdict == Verdict.CONVERGED
        self.status = np.array(STATUSES)[points.outcome.verdict]
        self.reason = np.array(REASONS, dtype=object)[points.outcome.verdict]
        self.knee_index = int(
            np.argmin(front_geometry.normalised(np.stack(list(self.aad.values()), 1)).sum(1))
        )

    def __len__(self) -> int:
        return len(self.ok)

    def __iter__(self) -> Iterator[Fit]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Fit:
        index = range(len(self))[index]
        if index not in self._fits:
            members, outcome, _ = self._points
            member = take(members, [index])
            weights = member.weights[0] if not member.slopes.any() else self._normal(index)
            self._fits[index] = Fit(self._setting, member, take(outcome, index), weights)
        return self._fits[index]

    def _normal(self, index: int) -> np.ndarray:
        """The weights at which the front is level at this point."""
        scores = self._points.scores
        weights = self._points.members.slopes[index]
        if len(self.objectives) == 2 and len(self) > 1:
            weights = np.abs(scores[min(index + 1, len(self) - 1)] - scores[max(index - 1, 0)])[::-1]
        return weights / weights.sum()

    def best(self, objective: str) -> Fit:
        """The point of least error in one objective."""
        if objective not in self.objectives:
            raise InputError(
                f"The front has no objective {shown(objective)}: it has {', '.join(self.objectives)}."
            )
        return self[int(np.argmin(self.aad[objective]))]

    @property
    def knee(self) -> Fit:
        """The point of least sum, with each objective scaled to its range on the front."""
        return self[self.knee_index]

    @cached_property
    def notes(self) -> list[str]:
        """The knee's notes, and why the front has fewer points than were asked for."""
        notes = list(self.knee.notes)
        if len(self) == 1 and self.ok.all():
            notes.append("The objectives do not conflict: one model is the best for all of them.")
        elif len(self) < self.settings["points"]:
            notes.append(f"Of {self.settings['points']} points, {len(self)} are distinct and not dominated.")
        return notes

    def to_dict(self) -> dict[str, Any]:
        """The front as plain numbers and lists."""
        return {
            "components": list(self.start.components.names),
            "objectives": self.objectives,
            "values": as_lists(self.values),
            "aad": as_lists(self.aad),
            "knee_index": self.knee_index,
            "ok": self.ok.tolist(),
            "status": [STATUSES[verdict].name for verdict in self._points.outcome.verdict],
            "reason": self.reason.tolist(),
            "notes": self.notes,
            "settings": self.settings,
            "data": {"notes": list(self.data.notes)},
        }

    def __repr__(self) -> str:
        fluid = " + ".join(self.start.components.names)
        title = f"Front of {fluid} ({name_of(self.start)}), {len(self)} points"
        rows = {f"best {name}": self.best(name) for name in self.objectives} | {"knee": self.knee}
        lines = []
        for label, fit in rows.items():
            cells = [f"{name} {as_digits(value)}" for name, value in fit.values.items()]
            cells += [f"{name} {value:.3f} %" for name, value in fit.aad.items()]
            lines.append("  ".join([label.ljust(max(map(len, rows))), *cells]))
        return "\n  ".join([title, *lines, *self.notes, *caveat(self.data)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _solved_means(setting: Setting, outcome: Outcome) -> np.ndarray:
    solved, shares = np.isfinite(outcome.errors), setting.problem.shares(np.zeros(1, int))[0]
    with np.errstate(invalid="ignore"):
        return (np.abs(np.nan_to_num(outcome.errors)) @ shares.T) / (solved @ shares.T)


def _solve(problem: Problem, members: Members, tick: Tick) -> _Points:
    outcome = descent.excused(problem, members, descent.descend(problem, members, problem.squares, tick))
    errors = np.abs(problem.scaled(np.nan_to_num(outcome.errors))) ** (2 if problem.squares else 1)
    return _Points(members, outcome, errors @ problem.shares(np.zeros(1, int))[0].T)


def _best_of(*batches: _Points) -> _Points:
    """The points that lose no more rows than others, and that nothing dominates."""
    points = jax.tree.map(lambda *leaves: np.concatenate(leaves), *batches)
    failures = np.isnan(points.outcome.errors).sum(1)
    points = take(points, failures == failures.min())
    return take(points, front_geometry.non_dominated(points.scores))


def _aimed(known: _Points, blend: np.ndarray) -> Members:
    """Members that each head for the front from a blend of known points, along the diagonal of its ranges."""
    extent = np.ptp(known.scores, axis=0).clip(1e-6 * known.scores.max())
    slopes = np.broadcast_to(1 / extent / (1 / extent).sum(), (len(blend), extent.size))
    case, values = np.zeros(len(blend), int), blend @ known.outcome.values
    return Members(case, values, _TIE_BREAK * slopes, slopes, slopes * (blend @ known.scores))


def _trace(setting: Setting, count: int, extent: float, tick: Tick) -> _Points:
    problem, dimensions = setting.problem, len(setting.weights)
    if problem.loss.has_scales:  # All points share those of one fit, so that their losses can be compared.
        problem = descent.solve(problem, setting.members(problem))[0]
    # Weighted sums find the ends and the convex hull. Points that are aimed at the gaps then find the rest.
    blend = front_geometry.on_simplex(dimensions, max(dimensions + 1, 16 if dimensions == 2 else count))
    weights = blend * extent + (1 - blend) * (1 - extent) / (dimensions - 1)
    members = Members.weighted(0, np.repeat(problem.first, len(blend), 0), weights)
    sums = _solve(problem, descent.approach(problem, members), part(tick, 0, 3))
    known = hull = _best_of(sums)
    if len(hull.scores) == 1:
        return hull
    if dimensions > 2:
        corners = np.argmin(hull.scores @ weights[:dimensions].T, axis=0)
        blend = (
            front_geometry.on_simplex(dimensions, 2 * count)[dimensions:] @ np.eye(len(hull.scores))[corners]
        )
        known = _best_of(hull, _solve(problem, _aimed(hull, blend), part(tick, 1, 2)))
        corners = np.argmin(known.scores @ weights[: dimensions + 1].T, axis=0)
        return take(known, front_geometry.far_apart(known.scores, count, corners))
    ends = take(hull, [0, -1])
    for stage in (1, 2) if count > 2 else ():
        places = front_geometry.along_curve(known.scores, count)[1:-1]
        if stage == 2:  # One point goes to the very corner.
            knee = np.argmin(front_geometry.normalised(known.scores).sum(1)).clip(places[0], places[-1])
            places[np.argmin(np.abs(places - knee))] = knee
        blend = (1 - np.abs(places[:, None] - np.arange(len(known.scores)))).clip(0)
        inner = _solve(problem, _aimed(known, blend), part(tick, stage, 3))
        known = _best_of(hull if stage == 1 else ends, inner)
    return known if count > 2 else ends


def pareto(
    model: Model,
    data: Data,
    parameters: str | Sequence[str],
    objectives: Sequence[str] | None = None,
    points: int = 50,
    *,
    loss: str = "aad",
    bounds: Bounds = None,
    consistent: bool | tuple[float, float] = False,
    extent: float = 0.95,
    holdout: float | Data | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Front:
    """The Pareto front of two or more objectives, with all its points solved as one batch.

    It runs between the optima that give one objective the weight `extent`, since its true ends, at 1, are
    useless models. The other arguments are those of `fit`.

    >>> data = fitting.Data(T=[300.0, 400.0, 500.0], P_sat=[3537.0, 245770.0, 2639200.0],
    ...                     V_liq=[1.8078e-5, 1.9217e-5, 2.1671e-5])
    >>> front = fitting.pareto(je.PatelTeja("water"), data, ["m", "zeta_c"], points=10)
    >>> front.best("P_sat").aad["P_sat"] < front.best("V_liq").aad["P_sat"]
    True
    """
    if isinstance(objectives, Mapping):
        raise InputError(f"A front tries all weights: give objectives as a list, such as {list(objectives)}.")
    setting = Setting.of(model, data, parameters, objectives, loss, bounds, holdout, seed, consistent)
    names = list(setting.weights)
    if setting.case.unknowns.is_large:
        raise InputError(f"A front takes at most {MOST_FOR_A_JACOBIAN} fitted numbers: use fit for more.")
    if len(names) < 2:
        raise InputError(
            f"A front needs two or more objectives, and there is only {names[0]}: use fit for one."
        )
    if not isinstance(points, Integral) or not len(names) <= int(points) <= MAX_POINTS:
        raise InputError(
            f"points must be a whole number from {len(names)} to {MAX_POINTS}, not {shown(points)}."
        )
    if not isinstance(extent, Real) or not 0.5 < extent <= 1:
        raise InputError(f"extent must be above 0.5 and at most 1, not {shown(extent)}.")
    setting.arguments.update(objectives=names, points=int(points), extent=float(extent))
    with bar("Tracing the front", progress) as tick:
        front = Front(setting, _trace(setting, int(points), min(float(extent), 1 - 1e-6), tick))
    if announced(front.knee).ok and not front.ok.all():
        first = front.reason[np.argmin(front.ok)]
        warn(
            f"{np.count_nonzero(~front.ok)} of {len(front)} points of the front are not OK: {first}.",
            FailedPointWarning,
        )
    return front
