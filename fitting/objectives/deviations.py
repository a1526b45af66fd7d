"""How far a model is from data."""

from collections.abc import Collection, Sequence

import jax
import jax.numpy as jnp
import numpy as np

from fitting.data import Data
from fitting.objectives import pairing, predictions
from fitting.objectives.rows import checked_names, objectives_of, required_objectives, rows_of
from jaxeos import FailedPointWarning, JaxeosWarning, Model
from jaxeos.arrays import is_traced
from jaxeos.errors import warn

NO_SOLUTION = "The model has no solution at some points, which the deviations leave out"


class Deviations(dict[str, float]):
    """AAD in % by property, over the `points` less those that `failed` to have a solution."""

    points: dict[str, int]
    failed: dict[str, int]


def summarise(errors: dict[str, np.ndarray]) -> Deviations:
    solved = {name: np.abs(error[np.isfinite(error)]) for name, error in errors.items()}
    result = Deviations({name: 100 * float(e.mean()) if e.size else np.nan for name, e in solved.items()})
    result.points = {name: error.size for name, error in errors.items()}
    result.failed = {name: errors[name].size - e.size for name, e in solved.items()}
    return result


def failure_note(aad: Deviations) -> str | None:
    listed = ", ".join(
        f"{count} of {aad.points[name]} for {name}" for name, count in aad.failed.items() if count
    )
    if not listed:
        return None
    return f"{NO_SOLUTION}: {listed}."


def aad_of(
    model: Model, data: Data, names: Sequence[str] = (), at: str = "model", near_critical: bool = False
) -> Deviations:
    """`deviations`, of some objectives or of all, with no warnings. A zero has no relative error."""
    errors = {}
    for name, values in predictions.predict(model, data, names, at, near_critical).items():
        rows = rows_of(data, name)
        errors[name] = (values - rows.series.value)[rows.unit > 0] / rows.unit[rows.unit > 0]
    return summarise(errors)


def residuals(
    model: Model, data: Data, objectives: str | Sequence[str] | None = None
) -> dict[str, jax.Array]:
    """The relative error, (calculated − data) / |data|, of each row of each objective of the data.

    It runs under `jit`, `grad` and `vmap`, so that your own optimiser or sampler can drive it. A row with no
    solution is NaN, and spoils no gradient of the others. `objectives` names some, in place of all.

    >>> data = fitting.Data(T=[300.0, 400.0], P_sat=[3536.8, 245770.0])
    >>> def squares(m):
    ...     return (fitting.residuals(je.PatelTeja("water", m=m), data)["P_sat"] ** 2).sum()
    >>> bool(jax.grad(squares)(0.6) < 0 < jax.grad(squares)(0.9))
    True
    """
    pairing.check_pair(model, data, traceable=True)
    targets = predictions.targets_of(
        model, data, [] if objectives is None else checked_names(required_objectives(data), objectives)
    )
    for name, target in targets.items():
        target.require_units(name)
    found = {
        name: jnp.asarray(targets[name].errors(values))
        for name, values in predictions.calculated(model, targets).items()
    }
    if objectives is None:
        _warn_of_skipped(data, found)
    if not is_traced(found) and (note := failure_note(summarise(jax.tree.map(np.asarray, found)))):
        warn(note.replace("the deviations leave out", "are NaN"), FailedPointWarning)
    return found


def _warn_of_skipped(data: Data, found: Collection[str]) -> None:
    if skipped := [name for name in objectives_of(data) if name not in found]:
        warn(f"{', '.join(skipped)} are left out: the model lacks cp_ideal or molar_mass.", JaxeosWarning)


def deviations(model: Model, data: Data, at: str = "model", near_critical: bool = False) -> Deviations:
    """The mean absolute relative deviation, in %, of each property of the data.

    A saturated property is taken at the model's own saturation, or with `at="measured"` at the data's T
    and P. `near_critical` gives Patel–Teja the ζc of each row's temperature. A mixture's data give the
    objectives of `fit`. Points with no solution are left out, and counted in the result's `failed`.

    >>> data = fitting.Data(T=[300.0, 400.0], P_sat=[3536.8, 245770.0])
    >>> round(fitting.deviations(je.PatelTeja("water", parameters="mota_psat"), data)["P_sat"], 1)
    0.2
    """
    result = aad_of(model, data, at=at, near_critical=near_critical)
    _warn_of_skipped(data, result)
    if note := failure_note(result):
        warn(note, FailedPointWarning)
    pairing.warn_of_cp_range(model, data, result)
    return result
