"""What `fit` and `pareto` are asked, checked once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from fitting.data import Data
from fitting.objectives import alpha_constraints, losses, pairing, propagation, rows, targets
from fitting.objectives.residuals import Case, Problem
from fitting.objectives.unknowns import Unknowns
from fitting.objectives.vectors import MOST_FOR_A_JACOBIAN
from fitting.optimisers.descent import Members
from jaxeos import InputError, Model
from jaxeos.arrays import shown

Objectives = str | Sequence[str] | Mapping[str, float] | None
Bounds = Mapping[str, tuple[float | None, float | None]] | None


@dataclass(frozen=True, eq=False)
class Setting:
    start: Model
    data: Data  # the rows to fit
    held_out: Data | None
    case: Case
    weights: dict[str, float]
    loss: str
    seed: int
    arguments: dict[str, Any]  # as plain values, to repeat the call

    @cached_property
    def problem(self) -> Problem:
        return Problem([self.case])

    def members(self, problem: Problem) -> Members:
        """Each case of a problem at its start, with these weights."""
        return Members.weighted(
            np.arange(len(problem.first)), problem.first, np.array([*self.weights.values()])
        )

    @classmethod
    def of(
        cls,
        model: Model,
        data: Data,
        parameters: object,
        objectives: object,
        loss: str,
        bounds: Bounds,
        holdout: object,
        seed: int,
        consistent: object = False,
    ) -> Self:
        pairing.check_pair(model, data)
        kind = losses.loss_named(loss)
        seed = checked_seed(seed)
        unknowns, weights = Unknowns.of(model, parameters, bounds), _weights(data, objectives, kind)
        reach = alpha_constraints.range_of(model, consistent)
        require_holdable(reach, unknowns)
        data, held_out = _split(model, data, holdout, seed)
        case = Case(unknowns, checked_targets(model, data, weights, kind), reach, kind)
        if not unknowns.is_network:
            require_enough(case.points, unknowns.first.size)
        arguments = {
            "parameters": list(unknowns.shapes),
            "objectives": weights,
            "loss": loss,
            "bounds": plain_bounds(bounds),
            "holdout": "other data" if isinstance(holdout, Data) else holdout,
            "seed": seed,
        }
        if reach is not None:
            arguments["consistent"] = list(reach)
        return cls(model, data, held_out, case, weights, loss, seed, arguments)


def checked_seed(seed: object) -> int:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a whole number, zero or more, not {shown(seed)}.")
    return int(seed)


def checked_targets(
    model: Model, data: Data, names: Collection[str], loss: losses.Loss
) -> dict[str, targets.Target]:
    found = {name: targets.target(model, data, name) for name in names}
    for name, target in found.items():
        target.require_units(name)
        if loss.by_uncertainty:
            propagation.require_uncertainties(name, target)
    pairing.warn_of_cp_range(model, data, names)
    return found


def require_holdable(reach: alpha_constraints.Range | None, unknowns: Unknowns) -> None:
    if reach is not None and unknowns.is_large:
        raise InputError(f"consistent can be held for at most {MOST_FOR_A_JACOBIAN} fitted numbers.")


def require_enough(points: int, unknowns: int) -> None:
    if points < unknowns:
        raise InputError(
            f"There are fewer points ({points}) than parameters ({unknowns}): "
            "give more data, or fit fewer parameters."
        )


def plain_bounds(bounds: Bounds) -> dict[str, list[float | None]]:
    return {name: [None if x is None else float(x) for x in pair] for name, pair in (bounds or {}).items()}


def _weights(data: Data, objectives: object, loss: losses.Loss) -> dict[str, float]:
    if objectives is None:
        objectives = rows.default_objectives(data, each_once=loss.by_uncertainty)
    return checked_weights(rows.required_objectives(data), objectives)


def checked_weights(known: list[str], objectives: object) -> dict[str, float]:
    """Positive weights that sum to one."""
    names = rows.checked_names(known, objectives)
    weights = objectives if isinstance(objectives, Mapping) else dict.fromkeys(names, 1.0)
    if not all(isinstance(w, Real) and 0 <= float(w) < np.inf for w in weights.values()) or not any(
        weights.values()
    ):
        raise InputError(f"The weights must be finite, not negative and not all zero, not {shown(weights)}.")
    return {name: float(weight / sum(weights.values())) for name, weight in weights.items()}


def _split(model: Model, data: Data, holdout: object, seed: int) -> tuple[Data, Data | None]:
    if holdout is None:
        return data, None
    if isinstance(holdout, Data):
        pairing.check_pair(model, holdout)
        return data, holdout
    if not isinstance(holdout, Real) or not 0 < float(holdout) < 1:
        raise InputError(f"holdout must be a fraction between 0 and 1, or other Data, not {shown(holdout)}.")
    held = {}
    for name, series in data.items():
        # Series of one length get the same draw, so that a row of a table is held out whole.
        count = min(max(1, round(float(holdout) * len(series))), len(series) - 1)
        held[name] = np.random.default_rng(seed).permutation(len(series)) < count
    if not any(mask.any() for mask in held.values()):
        raise InputError("There are too few rows to hold any out: leave out holdout.")
    kept = data.subset({name: ~mask for name, mask in held.items()})
    return kept, data.subset({name: mask for name, mask in held.items() if mask.any()})
