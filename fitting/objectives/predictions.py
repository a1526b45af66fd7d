"""What a model gives at the rows of a data set, or at a user's conditions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fitting.data import SATURATED, Data, Series
from fitting.data.series import DILUTE, SINGLE_PHASE
from fitting.objectives import pairing, rows
from fitting.objectives.calculations import OBJECTIVES
from fitting.objectives.targets import Target, blocks, columns_of, picked, target
from jaxeos import InputError, Model
from jaxeos.arrays import Array, Numbers, is_traced, shown
from jaxeos.equilibrium.ensembles import Ensemble, Models
from jaxeos.models.model import name_of
from jaxeos.properties.conditions import batch


def _at_all_rows(model: Model, first_column: Array) -> Models:
    if is_traced(model, first_column):
        return model
    return Ensemble.of([model]).at(np.zeros(len(first_column), int))


def calculated(
    model: Model, targets: Mapping[str, Target], spread: Callable[[Model, Array], Models] = _at_all_rows
) -> dict[str, Array]:
    """The value at each row, for a model that may be traced."""
    values: dict[str, Array] = {}
    for calculation, fields, conditions, points in blocks(targets):
        found = calculation(spread(model, conditions[:, 0]), fields, *conditions.T)
        for name, point in points.items():
            values[name] = picked(found[targets[name].field], point, targets[name].component)
    return {name: values[name] for name in targets}


def targets_of(model: Model, data: Data, names: Sequence[str] = (), at: str = "model") -> dict[str, Target]:
    """Of these objectives, or of all that the model has the constants for."""
    if at not in ("model", "measured"):
        raise InputError(f"at must be 'model' or 'measured', not {shown(at)}.")
    known = rows.required_objectives(data)
    possible = [name for name in known if pairing.has_constants(model, name)]
    return {name: target(model, data, name, at) for name in names or possible or known}


def predict(
    model: Model, data: Data, names: Sequence[str] = (), at: str = "model", near_critical: bool = False
) -> dict[str, Any]:
    """The model's value for each row of `targets_of`."""
    pairing.check_pair(model, data)
    return calculated(
        model, targets_of(model, data, names, at), _near_critical if near_critical else _at_all_rows
    )


def _near_critical(model: Model, T: Array) -> Ensemble:
    if not hasattr(model, "near_critical"):
        raise InputError(f"near_critical belongs to Patel–Teja, not to {name_of(model)}.")
    if len(model.components) > 1:
        raise InputError("near_critical is for a pure fluid: leave it out for a mixture.")
    # All rows below Tr = 0.9 share one model.
    distinct, owner = np.unique(np.maximum(T, 0.9 * model.components.Tc[0]), return_inverse=True)
    return Ensemble.of([model.near_critical(T) for T in distinct]).at(owner)


def with_slopes(
    model: Model,
    moving: tuple[int, ...],
    name: object,
    T: Numbers | None,
    P: Numbers | None,
    x: Numbers | None,
) -> tuple[np.ndarray, np.ndarray]:
    """An objective at a user's T, P and composition, and its Jacobian in the model's `moving` leaves."""
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"The property must be one of {', '.join(OBJECTIVES)}, not {shown(name)}.")
    (calculation, field, labels), count = OBJECTIVES[name], len(model.components)
    is_pure = name in SATURATED or (name in SINGLE_PHASE and count == 1)
    pairing.check_model(model, name, 1 if is_pure else 2 if name in (*DILUTE, "lle") else max(count, 2))
    needed = [label for label in "TP" if label in labels] + ["x"] * (not is_pure and name not in DILUTE)
    P = rows.ATMOSPHERE if name in DILUTE and P is None else P
    given = {label: value for label, value in {"T": T, "P": P, "x": x}.items() if value is not None}
    if list(given) != needed:
        raise InputError(f"{name} takes {'T alone' if name in SATURATED else ' and '.join(needed)}.")
    shape, (z, *columns) = batch(model, given.pop("x") if count > 2 else np.ones(count), **given)
    points = {label: np.broadcast_to(each, shape).ravel() for label, each in zip(given, columns, strict=True)}
    # With no measured phase it is the stable one, and with nothing to be near it is the ordinary point.
    unknown = np.full(np.prod(shape, dtype=int), np.nan)
    own = np.broadcast_to(z, (*shape, count)).reshape(-1, count) if count > 2 else points.get("x")
    own = None if own is None else np.where((own >= 0) & (own <= 1), own, np.nan)
    own = np.full(unknown.size, DILUTE.index(name)) if name in DILUTE else own
    other = unknown if name == "lle" else own
    series = Series(name, points.get("T", unknown), points.get("P", unknown), unknown, x=own, y=other, z=own)
    models = Ensemble.of([model], moving).at(np.zeros(unknown.size, int))
    found = np.asarray(calculation(models, [field], *columns_of(model, series).values())[field])
    if found.ndim == 3 and count == 2:
        found = found[:, int(name == DILUTE[1])]
    found = found.reshape(*shape, *found.shape[1:])
    return found[..., 0], found[..., 1:]
