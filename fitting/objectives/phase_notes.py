"""What to say of a fit to equilibrium data: rows that it cannot use, phases that are not stable, a mix-up."""

import warnings
from collections.abc import Mapping

import numpy as np

from fitting.data import Data
from fitting.data.series import all_fractions
from fitting.objectives.rows import fractions, independent, row_count, rows_of, series_of
from jaxeos import FailedPointWarning, Model, stability, state
from jaxeos.equilibrium.ensembles import Ensemble, tested_bubble_point, tie_line

Errors = Mapping[str, np.ndarray]

_OF_BUBBLES, _OF_DEWS = ("P_bubble", "T_bubble", "y"), ("P_dew", "T_dew")
_ON_THE_PLANE = 1e-7  # the tangent-plane distance, over RT, of a phase that coexists


def notes(model: Model, data: Data, errors: Errors) -> list[str]:
    """From a fit's relative errors."""
    found = []
    with warnings.catch_warnings(action="ignore", category=FailedPointWarning):
        for names, write in ((_OF_BUBBLES, _of_bubbles), (_OF_DEWS, _of_dews), (("lle",), _of_tie_lines)):
            if own := {name: errors[name] for name in names if name in errors}:
                found += write(model, data, own)
    for names, kind in ((_OF_BUBBLES, "an x"), (_OF_DEWS, "no x")):
        is_left = errors.keys().isdisjoint(names) and not errors.keys().isdisjoint(_OF_BUBBLES + _OF_DEWS)
        if is_left and (count := row_count(data, names[0])):
            found.append(
                f"Rows with {kind} are left out, unless {names[0]} or {names[1]} is among the objectives: "
                f"{count} of {len(data['vle'])}."
            )
    return found


def _unstable(kind: str, splits: list[np.ndarray], meaning: str) -> list[str]:
    split = np.any(splits, axis=0)
    note = f"The fitted {kind} point is UNSTABLE in {split.sum()} of {split.size} rows: {meaning}."
    return [note] if split.any() else []


def _of_bubbles(model: Model, data: Data, errors: Errors) -> list[str]:
    rows = series_of(data, "y" if list(errors) == ["y"] and len(model.components) == 2 else "P_bubble")
    x, y = fractions(rows)
    temperatures = [rows.T] if errors.keys() & {"P_bubble", "y"} else []
    temperatures += [rows.T * (1 + errors["T_bubble"])] if "T_bubble" in errors else []
    points = [tested_bubble_point(model, all_fractions(x), T) for T in temperatures]
    splits = [np.asarray(split) for split, _ in points]
    found = _unstable("bubble", splits, "the model would split the liquid in two")
    agreement = ((independent(np.asarray(points[0][1])) - independent(x)) * independent(y - x)).sum(1)
    if (agreement < 0).sum() > 3 * (agreement > 0).sum() + 2:
        first, second, *others = model.components.names
        order = "in the model's order" if others else f"of {first}, and not of {second}"
        found.append(
            "The model and the data disagree on which component is the more volatile: "
            f"check that x and y are {order}."
        )
    return found


def _of_dews(model: Model, data: Data, errors: Errors) -> list[str]:
    rows, splits = series_of(data, "P_dew"), []
    for name, error in errors.items():
        T, P = (rows.T, rows.P * (1 + error)) if name == "P_dew" else (rows.T * (1 + error), rows.P)
        splits.append(_would_split(model, all_fractions(fractions(rows)[1]), T, P, "vapor"))
    return _unstable("dew", splits, "another phase would form first")


def _of_tie_lines(model: Model, data: Data, errors: Errors) -> list[str]:
    rows, found = rows_of(data, "lle"), []
    T, P, models = rows.series.T, rows.series.P, Ensemble.of([model]).at(np.zeros(len(rows.place), int))
    line = tie_line(models, T, P, *fractions(rows.series))
    # Either liquid has the same tangent plane, and a fraction near 1 has lost its digits.
    split = _would_split(model, all_fractions(np.minimum(line["x"], line["y"])), T, P, "liquid")
    if count := np.unique(rows.place[split]).size:
        found.append(
            f"The fitted tie line is UNSTABLE in {count} of {len(rows.origin)} rows: "
            "the model has a vapour or another liquid there of lower Gibbs energy."
        )
    if pure := np.isfinite(fractions(rows.origin)).sum() - len(rows.series):
        found.append(
            f"No model has a pure liquid on a tie line, so {pure} that are given as pure are left out."
        )
    return found


def _would_split(model: Model, z: np.ndarray, T: np.ndarray, P: np.ndarray, phase: str) -> np.ndarray:
    """Of phases that are in equilibrium with another: whether any third lies below their tangent plane."""
    distance = np.asarray(stability(model, z, T=T, P=P).distance)
    own, stable = (np.asarray(state(model, T=T, P=P, z=z, phase=root).V) for root in (phase, "stable"))
    return np.isfinite(own) & ~((distance > -_ON_THE_PLANE) & np.isclose(own, stable, rtol=1e-6, atol=0))
