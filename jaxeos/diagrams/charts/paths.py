"""The user's own states: where they lie in a chart, if they belong in it, and the steps between them."""

import dataclasses
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import numpy as np

from jaxeos.arrays import is_traced, shown
from jaxeos.constants import T_REFERENCE, R
from jaxeos.diagrams.charts.fluids import EXTENSIVE, Fluid, Pair, Points, blank
from jaxeos.diagrams.charts.tracing import Frame, trace
from jaxeos.equilibrium.flash import Flash
from jaxeos.errors import InputError, JaxeosWarning
from jaxeos.models.model import Model, lacking, require
from jaxeos.properties.result import value_of
from jaxeos.properties.state import State, evaluated

States = State | Flash | Sequence["States"] | Mapping[Any, "States"]
Step = tuple[Points, str | None, float | None]  # with the quantity that it keeps, and its value

MAX_STATES = 100_000
MAX_RESULTS = 1000
_MOST_FOLLOWED = 200  # steps: a longer path has enough points to show its own course
_SAME_Z = 1e-6
_SAME_ZERO = 1e-3  # in H/RT and S/R. A zero at 1 atm is 0.013 from one at 1 bar.
_KEPT = 1e-7
_MEETS = 2e-3  # of the frame
_PAIRS = {"P": ("P", "H"), "T": ("T", "V"), "H": ("P", "H"), "S": ("P", "S"), "V": ("T", "V")}


def located(fluid: Fluid, axes: Pair, states: States, complete: bool) -> tuple[Points, tuple[str, ...]]:
    """The states as points, and a label for each. If they must be `complete`, one that failed is refused."""
    found: list[tuple[str, State | Flash]] = []
    for entry in _listed(states, "", 0):
        found.append(entry)
        if len(found) > MAX_RESULTS:
            raise InputError(
                f"A chart takes at most {MAX_RESULTS} results at once: compute them as one array."
            )
    sizes = [math.prod(result.shape) for _, result in found]
    if not 0 < sum(sizes) <= MAX_STATES:
        raise InputError(f"A chart takes from 1 to {MAX_STATES:,} states at once, not {sum(sizes):,}.")
    points = np.concatenate([_points(fluid, axes, result) for _, result in found])
    labels = np.array(
        [x * (not i) for (x, _), size in zip(found, sizes, strict=True) for i in range(size)], object
    )
    known = np.isfinite(points[axes[0]] + points[axes[1]]) & (points["P"] > 0 if "P" in axes else True)
    if not known.any() or (complete and not known.all()):
        first = int(np.argmin(known))
        raise InputError(
            f"State {shown(labels[first] or first + 1)} has no {' and '.join(axes)} that can be drawn: "
            "see its status."
        )
    return points[known], tuple(labels[known])


def _listed(states: object, label: str, depth: int) -> Iterator[tuple[str, State | Flash]]:
    if isinstance(states, State | Flash):
        if is_traced(states):
            raise InputError("A chart takes concrete states: draw them outside jit, grad and vmap.")
        yield label, states
    elif isinstance(states, Mapping) and depth < 8 and not hasattr(states, "components"):
        for key, entry in states.items():
            yield from _listed(entry, str(key), depth + 1)
    elif isinstance(states, list | tuple) and depth < 8:
        for place, entry in enumerate(states):
            yield from _listed(entry, label * (not place), depth + 1)
    else:
        raise InputError(
            "A chart takes a State, a Flash, or a list or dict of them, such as a saturation's liquid and "
            f"vapor, not a {type(states).__name__}."
        )


def _points(fluid: Fluid, axes: Pair, result: State | Flash) -> Points:
    _require_same_fluid(fluid, result)
    if caloric := [name for name in axes if name in "HS"]:
        require(result.model, "cp_ideal", f"A state's {caloric[0]}")
        _require_same_zero(fluid, result, caloric)
    names = "TPV" if lacking(result.model, "cp_ideal") else "TPVHS"
    with warnings.catch_warnings(action="ignore", category=JaxeosWarning):
        values = {name: np.ravel(value_of(result, name)) for name in names}
    points = blank(len(values["T"]), **values)
    for name in EXTENSIVE:
        points[name] /= fluid.amount
    if isinstance(result, Flash):
        count, fraction = (np.ravel(value_of(result, name)) for name in ("n_phases", "vapor_fraction"))
        points["vapor_fraction"] = np.where(count > 1, fraction, np.nan)
    return points


def _feeds(result: State | Flash) -> np.ndarray:
    z = np.reshape(value_of(result, "z"), (-1, len(result.model.components)))
    return z[np.isfinite(z).all(1) & np.isfinite(np.ravel(value_of(result, "P")))]


def _require_same_fluid(fluid: Fluid, result: State | Flash) -> None:
    """The two models may list their components in any order, and may have absent ones."""
    ours, theirs = (
        [x.cas or x.name for x in model.components.identities] for model in (fluid.model, result.model)
    )
    names, z = list(dict.fromkeys(ours + theirs)), _feeds(result)
    ours_to_all, theirs_to_all = (np.equal.outer(side, names) for side in (ours, theirs))
    gaps = np.abs(z @ theirs_to_all - fluid.z @ ours_to_all).max(1)
    if (gaps > _SAME_Z).any():
        raise InputError(
            f"A state is of {_described(result.model, z[gaps.argmax()])}, and the chart is of "
            f"{_described(fluid.model, fluid.z)}: make a chart of that fluid for it."
        )


def _described(model: Model, z: np.ndarray) -> str:
    present = [(name, x) for name, x in zip(model.components.names, z, strict=True) if x > 0]
    return " + ".join(f"{100 * x:.6g}% {name}" if len(present) > 1 else name for name, x in present)


def _require_same_zero(fluid: Fluid, result: State | Flash, names: list[str]) -> None:
    """Models that share a zero agree on the ideal gas at the temperature of the usual one."""

    def ideal_gas(model: Model, z: np.ndarray) -> Any:
        T, V = np.full(1, T_REFERENCE), np.full(1, 1e6)
        return evaluated(model, (1,), np.ones(1, bool), T, R * T / V, V, z, names=("H", "S"))

    if len(z := _feeds(result)):
        # What comes out of vmap has a model for each point.
        first = (0,) * (result.model.components.Tc.ndim - 1)
        model = jax.tree.map(lambda leaf: leaf[first] if eqx.is_array(leaf) else leaf, result.model)
        ours, theirs = ideal_gas(fluid.model, fluid.z[None]), ideal_gas(model, z[:1])
        for name in names:
            gap, unit = (theirs[name] - ours[name])[0], R * (T_REFERENCE if name == "H" else 1.0)
            if not abs(gap) < _SAME_ZERO * unit:
                raise InputError(
                    f"A state counts {name} from another zero than the chart does: "
                    "compute both with one model, or give both models the same zero."
                )


def steps_between(fluid: Fluid, frame: Frame, points: Points, closed: bool) -> list[Step]:
    """From each point to the next: along the isoline that they share, or else straight."""
    points = np.concatenate([points, points[:1]]) if closed else points
    if len(points) - 1 > _MOST_FOLLOWED:
        return [(points, None, None)]
    starts, ends = points[:-1], points[1:]
    found: list[Step] = [(points[index : index + 2], None, None) for index in range(len(starts))]
    T, P = points["T"], np.abs(points["P"])
    # A step may leave the chart's ranges, as the states may.
    wider = dataclasses.replace(
        fluid,
        T=(min(fluid.T[0], 0.98 * T.min()), max(fluid.T[1], 1.02 * T.max())),
        P=(min(fluid.P[0], 0.9 * P.min()), max(fluid.P[1], 1.1 * P.max())),
    )
    floors = {"H": R * T[1:] / fluid.amount, "S": R / fluid.amount}
    left = np.abs(frame(ends) - frame(starts)) > _MEETS
    with warnings.catch_warnings(action="ignore", category=JaxeosWarning), np.errstate(all="ignore"):
        for name, pair in _PAIRS.items():
            is_kept = np.abs(ends[name] - starts[name]) <= _KEPT * floors.get(name, starts[name])
            (rows,) = np.nonzero(left & is_kept & np.isfinite(starts[pair[1]] + ends[pair[1]]))
            for row, line in zip(rows, trace(wider, frame, pair, starts[rows], ends[rows]), strict=True):
                # A metastable state, or one of another equation, does not lie on the chart's isoline.
                is_whole = len(line) and np.isfinite(line["T"]).all()
                if is_whole and (np.abs(frame(line[[0, -1]]) - frame(points[row : row + 2])) < _MEETS).all():
                    found[row], left[row] = (line, name, float(starts[name][row])), False
    return found
