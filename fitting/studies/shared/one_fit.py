"""A fit of one set of values to the data of many fluids or binaries."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fitting.data import Data
from fitting.objectives import alpha_constraints, losses, pairing, rows
from fitting.objectives.residuals import Case
from fitting.optimisers import descent, methods
from fitting.studies.arguments import (
    Bounds,
    Objectives,
    checked_seed,
    checked_targets,
    plain_bounds,
    require_enough,
    require_holdable,
)
from fitting.studies.estimate import announced
from fitting.studies.progress import bar
from fitting.studies.shared.arguments import among, blaming, objectives_by_key, split
from fitting.studies.shared.family import Build, Family, label
from fitting.studies.shared.problem import SharedProblem
from fitting.studies.shared.result import SharedFit
from fitting.studies.shared.values import Values
from jaxeos import InputError, Model
from jaxeos.arrays import shown

MAX_ENTRIES = 25_000_000  # of a Jacobian, of which a fit holds several


def fit_shared(
    build: Build,
    start: Any,
    data: Mapping[Any, Data],
    objectives: Objectives = None,
    loss: str = "aad",
    *,
    bounds: Bounds = None,
    consistent: bool | tuple[float, float] = False,
    optimizer: object = None,
    steps: int | None = None,
    batch_size: int | None = None,
    holdout: float | Collection[Any] | Mapping[Any, Data] | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> SharedFit:
    """Fit one set of values to many fluids or binaries at once. The other options are those of `fit`.

    Args:
        build: `build(values, key)` gives the model for `data[key]`. It is differentiated in the values.
        start: Any pytree of floats: coefficients, group contributions, or a network.
        data: In SI, for up to 10,000 keys. Each may have other series.
        objectives: Their rows are pooled over the keys that have them.
        bounds: (low, high) by the name of a value, such as "a", "m[1]", or "m" for all its numbers.
        holdout: A fraction of the keys to leave out of the fit, a list of them, or other data by key.

    >>> def build(values, name):
    ...     return je.PatelTeja(name, m=values["a"] + values["b"] * je.component(name).omega)
    >>> data = {name: fitting.handbook(name) for name in ("ethane", "n-butane", "n-hexane")}
    >>> family = fitting.fit_shared(build, {"a": 0.5, "b": 1.0}, data, "P_sat", holdout=["n-butane"])
    >>> family.ok, round(family.values["b"], 1), family.holdout_aad["n-butane"]["P_sat"] < 3
    (True, 1.2, True)
    """
    if not callable(build) or isinstance(build, Model):
        raise InputError(
            f"build must be a function of the values and a key that gives a model, not {shown(build)}."
        )
    kind, seed, values = losses.loss_named(loss), checked_seed(seed), Values.starting_at(start, bounds)
    fitted, held_out = split(data, holdout, seed)
    weights, names = objectives_by_key(fitted, objectives, kind)
    family = Family(build, values.flat, list(dict.fromkeys([*data, *held_out])))
    numbers, cases = family.program(values.first), {}
    for key, own in fitted.items():
        unknowns = family.unknowns(key, numbers)
        with blaming(key):
            pairing.check_pair(unknowns.start, own)
            reach = alpha_constraints.range_of(unknowns.start, consistent)
            cases[key] = Case(unknowns, checked_targets(unknowns.start, own, names[key], kind), reach, kind)
    for key, own in held_out.items():
        model, judged = family.unknowns(key, numbers).start, among(key, rows.objectives_of(own), weights)
        with blaming(key):
            pairing.check_pair(model, own)
            checked_targets(model, own, judged, losses.LOSSES["aad"])
    require_holdable(reach, values)
    problem = SharedProblem(family, values, cases, list(weights))
    if not values.is_large and (entries := problem.points * values.first.size) > MAX_ENTRIES:
        raise InputError(
            f"Rows times values may be at most {MAX_ENTRIES:,}, not {entries:,}: give fewer rows."
        )
    if not values.is_network:
        require_enough(problem.points, values.first.size)

    member = descent.Members.weighted(0, problem.first, np.array([*weights.values()]))
    with bar(f"Fitting {len(fitted)} models", progress) as tick:
        outcome = descent.take(methods.solve(problem, member, tick, optimizer, steps, batch_size, seed), 0)
    settings = {
        "objectives": weights,
        "loss": loss,
        "bounds": plain_bounds(bounds),
        "holdout": "other data" if isinstance(holdout, Mapping) else list(map(label, held_out)) or None,
        "seed": seed,
        **({} if reach is None else {"consistent": list(reach)}),
        **methods.settings(optimizer, steps, batch_size),
    }
    return announced(SharedFit(problem, fitted, held_out, settings, member, outcome))
