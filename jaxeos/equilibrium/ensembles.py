"""The calculations of a fit, for a batch in which each point has its own model, or for one traced model.

These run the searches of `saturation`, `state`, `bubble_point` and `dew_point`, and give the fields that are
named as those results name them, such as "P" or "liquid.V". The conditions are vectors, which are not
checked: a point with no answer is NaN. Where the models have moving parameters, or the conditions have
slopes, each field is `Sloped`.
"""

import operator
from collections.abc import Collection
from typing import Any

import numpy as np

from jaxeos.arrays import Array
from jaxeos.equilibrium.binaries import tie_lines
from jaxeos.equilibrium.boundary import followed
from jaxeos.equilibrium.coexistence import LN_P, LN_T
from jaxeos.equilibrium.fraction import at_fraction
from jaxeos.equilibrium.hints import hints_for
from jaxeos.equilibrium.saturation import CHANGES, change, saturated_values
from jaxeos.models.model import Model
from jaxeos.properties import excess as excess_properties
from jaxeos.properties.state import evaluated, volume_at
from jaxeos.properties.volume import ROOTS
from jaxeos.runtime.packing import Ensemble, Sloped, is_differentiated, without_slopes
from jaxeos.status import CAUSES_PER_STATUS, Status

__all__ = ["ROOTS", "Ensemble", "Fields", "Models", "Sloped", "without_slopes"]

Fields = dict[str, Any]
Models = Ensemble | Model

_PURE = np.ones((1, 1))
# Without slopes a field is cheap and a program is not, so many are computed at once.
_TOGETHER = {*CHANGES.values(), "Cp", "Cv", "speed_of_sound", "joule_thomson"}


def _one_phase(
    models: Models, names: Collection[str], T: Array, P: Array, V: Array, cause: Array, z: Array = _PURE
) -> Fields:
    wanted = {CHANGES.get(name, name.rpartition(".")[2]) for name in names} - {"P", "V"}
    fields, point = {"V": V}, (cause == 0, T, P, V, z)
    if not wanted.isdisjoint(excess_properties.NAMES):
        fields |= excess_properties.excess(models, cause.shape, *point)
    if wanted := wanted.difference(excess_properties.NAMES):
        computed = tuple(sorted(wanted if is_differentiated(models, T) else wanted | _TOGETHER))
        fields |= evaluated(models, cause.shape, *point, names=computed)
    return fields


def _two_phases(names: Collection[str], liquid: Fields, vapor: Fields) -> Fields:
    fields = {name: change(name, operator.getitem, liquid, vapor) for name in names if name in CHANGES}
    for side, phase in {"liquid": liquid, "vapor": vapor}.items():
        fields |= {f"{side}.{name}": values for name, values in phase.items()}
    return fields


def _volume(models: Models, T: Array, P: Array, z: Array, root: Array | int) -> tuple[Array, Array]:
    root = np.asarray(root) if isinstance(root, int) else without_slopes(root).astype(int)
    return volume_at(models, T.shape[:1], T, P, z, root)


def state(
    models: Models, names: Collection[str], T: Array, P: Array, root: Array | int, z: Array = _PURE
) -> Fields:
    """`root` holds values of `ROOTS`."""
    return _one_phase(models, names, T, P, *_volume(models, T, P, z, root), z)


def activity_coefficients(models: Models, T: Array, P: Array, z: Array) -> Array:
    """Of a liquid, against the pure liquids. They are NaN if any of those does not exist."""
    V, cause = _volume(models, T, P, z, ROOTS["liquid"])
    return excess_properties.excess(models, cause.shape, cause == 0, T, P, V, z, of_liquids=True)["gamma"]


def saturation(models: Models, names: Collection[str], T: Array) -> Fields:
    """Of pure fluids, at each model's own vapour pressure."""
    found = saturated_values(models, T.shape[:1], "T", T)
    P, cause = found["P"], found["cause"]
    liquid, vapor = (_one_phase(models, names, T, P, found[V], cause) for V in ("V_liquid", "V_vapor"))
    return _two_phases(names, liquid, vapor) | {"P": P}


def outer_phases(models: Models, names: Collection[str], T: Array, P: Array) -> Fields:
    """The fields of `saturation`, from the densest and the lightest root at a given pressure."""
    return _two_phases(names, *(state(models, names, T, P, ROOTS[phase]) for phase in ("liquid", "vapor")))


def _hints(models: Models) -> Array:
    return hints_for(models, () if isinstance(models, Ensemble) else (1,))


def tie_line(models: Models, T: Array, P: Array, x: Array, other: Array) -> Fields:
    """A binary's two liquids, as "x" and "y". The first stands for x, and `other` may guess the second."""
    u, found = tie_lines.find(models, T.shape[:1], _hints(models), T, P, x, other)
    return tie_lines.followed(models, found.shape, found, T, P, u)


def binodal_clearance(models: Models, T: Array, P: Array, x: Array) -> Array:
    """How far a binary's liquid is from splitting in two: zero on the binodal, and negative inside it."""
    *liquids, found = tie_lines.find_rival(models, T.shape[:1], _hints(models), T, P, x)
    return tie_lines.clearance(models, found.shape, found, T, P, *liquids)


def boundary(
    models: Models, z: Array, beta: float, given: str, value: Array, near: Array | None = None
) -> Fields:
    """The bubble point (β = 0) or dew point (β = 1) where "T" or "P" is `value`. Stability is not tested.

    A liquid may have two bubble temperatures, and a vapour two dew pressures. This is the one on the side of
    `near`, the other of T and P, or the ordinary one where that is None or NaN.
    """
    hints, (held, other) = _hints(models), (LN_T, LN_P) if given == "T" else (LN_P, LN_T)

    def at(given: int, value: Array, near: Array | None = None) -> Fields:
        feed, value = without_slopes(z), without_slopes(value)
        if isinstance(models, Ensemble):
            return _shared_search(models, hints, feed, beta, given, value, near)
        return at_fraction(models, value.shape, hints, feed, beta, value, given, 0, near, False, stay=True)

    found = at(held, value, None if near is None else at(other, near)["u"])
    return followed(models, found, z, beta, value, held)


def tested_bubble_point(model: Model, x: np.ndarray, T: np.ndarray) -> tuple[Array, Array]:
    """Whether each liquid would split in two at its bubble point, and its vapour's composition."""
    found = at_fraction(model, T.shape, hints_for(model, T.shape), x, 0.0, T, LN_T)
    return found["cause"] // CAUSES_PER_STATUS == Status.UNSTABLE, found["y"]


def _shared_search(
    models: Ensemble, hints: Array, z: Array, beta: float, given: int, value: Array, near: Array | None
) -> Fields:
    """Tracing an envelope costs as much as thousands of Newton solutions, so the models share it.

    At each condition, one of the models that Newton's method fails for is traced. If it has such a point,
    that starts the others. If it has none, they count as failed too.
    """

    def search(points: np.ndarray, **options: Any) -> Fields:
        known = hints[points], z[points], beta, value[points], given
        return at_fraction(models.at(points), points.shape, *known, tested=False, **options)

    def unsolved(points: np.ndarray) -> np.ndarray:
        cause = found["cause"][points]
        return points[(cause != 0) & (cause // CAUSES_PER_STATUS != Status.INVALID_INPUT)]

    def try_again(points: np.ndarray, **options: Any) -> None:
        for name, values in search(points, **options).items() if points.size else ():
            found[name][points] = values

    everywhere = np.arange(len(z))
    found = search(everywhere, quick=True, guess=near, stay=True)
    if not (pending := unsolved(everywhere)).size:
        return found
    condition = np.unique(np.c_[value, z], axis=0, return_inverse=True)[1].ravel()
    starts, solved = np.full_like(found["u"], np.nan), found["cause"] == 0
    starts[condition[solved]] = found["u"][solved]
    while pending.size:
        helped = pending[np.isfinite(starts[condition[pending], 0])]
        try_again(helped, quick=True, guess=starts[condition[helped]])
        pending = unsolved(pending)
        traced = pending[np.unique(condition[pending], return_index=True)[1]]
        try_again(traced)
        starts[condition[traced]] = found["u"][traced]
        pending = unsolved(pending[~np.isin(condition[pending], condition[unsolved(traced)])])
    return found
