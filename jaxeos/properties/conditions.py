"""Checking the conditions of a call. A bad scalar raises; a bad point of an array gets a status."""

import contextlib
import functools
from typing import Any

import numpy as np

from jaxeos.arrays import (
    PLAIN_NUMBERS,
    Array,
    Flag,
    Labelled,
    Numbers,
    PerComponent,
    Scalar,
    is_traced,
    namespace,
    real_array,
    shown,
)
from jaxeos.errors import InputError
from jaxeos.models.model import Model, own_feed, require_model
from jaxeos.runtime.packing import Layout, Packed, pack
from jaxeos.status import Cause, first_cause
from jaxeos.substances.labels import feed_in_order, require_aligned
from jaxeos.units import conversion

MAX_POINTS = 10**9
PURE = np.broadcast_to(1.0, 1)
OK = np.broadcast_to(np.int32(0), ())
_PLAIN = {*PLAIN_NUMBERS, np.ndarray, list, type(None)}
_UNITS = {"T": "K", "P": "Pa", "V": "m³/mol", "H": "J/mol", "S": "J/(mol K)", "U": "J/mol"}
_POSITIVE = ("T", "P", "V")


def short_path(model: Model, first: Any, second: Any = 1.0) -> Packed | None:
    """The packed model, if it is concrete and the conditions are positive Python numbers."""
    plain = (
        type(first) in PLAIN_NUMBERS
        and type(second) in PLAIN_NUMBERS
        and 0 < first < 1e300
        and 0 < second < 1e300
    )
    packed = pack(model) if plain and Model in type(model).__mro__ else None
    return packed if packed and _is_one_model(packed.layout) else None


@functools.cache
def _is_one_model(layout: Layout) -> bool:
    return layout.unpack(np.zeros(layout.places[-1].stop)).components.Tc.ndim == 1


def exactly_one(call: str, **given: Numbers | None) -> tuple[str, Any]:
    """The name and value of the one condition that is not None."""
    names = [name for name, value in given.items() if value is not None]
    if len(names) != 1:
        found = "both were" if len(names) == 2 else "neither was"
        raise InputError(f"{call} takes exactly one of {' and '.join(given)}, but {found} given.")
    return names[0], given[names[0]]


def checked(name: str, value: Numbers | None) -> Array:
    """One condition as an array: T, P, V, H, S, U, or else a fraction."""
    if isinstance(value, float) and _is_allowed(name, value):
        return np.array(value)
    array = real_array(name, value)
    if name in _UNITS and hasattr(type(value), "attrs") and (unit := value.attrs.get("units")):  # type: ignore[union-attr]
        _require_si(name, str(unit))
    if array.ndim == 0 and isinstance(array, np.ndarray) and not _is_allowed(name, float(array)):
        wanted = "positive and finite" if name in _POSITIVE else "finite"
        wanted = f"{wanted}, in {_UNITS[name]}" if name in _UNITS else "from 0 to 1"
        raise InputError(f"{name} must be {wanted}, not {shown(array)}.")
    return array


def _require_si(name: str, unit: str) -> None:
    """A DataArray or a Series may state its unit."""
    with contextlib.suppress(InputError):
        if conversion(unit, _UNITS[name]) == (1, 0):
            return
    raise InputError(f"{name} must be in {_UNITS[name]}, but its attrs say {shown(unit)}: convert it first.")


def _is_allowed(name: str, value: Scalar) -> Flag:
    if name not in _UNITS:
        return (value >= 0) & (value <= 1)
    return (value > (0 if name in _POSITIVE else -np.inf)) & (value < np.inf)


def batch(model: Model, z: Labelled | None, **given: Numbers | None) -> tuple[tuple[int, ...], list[Array]]:
    """The shape of a call's batch, then its checked z and conditions, with that many axes, not broadcast."""
    require_model(model)
    conditions = {name: checked(name, value) for name, value in given.items()}
    if not _PLAIN.issuperset(map(type, (z, *given.values()))):
        require_aligned(model.components, z, **given)
    return aligned(composition(model, z), **conditions)


def composition(model: Model, z: Labelled | None) -> Array:
    """Mole fractions, with the components last. A bad row of an array becomes NaN."""
    count = model.components.Tc.shape[-1]
    if z is None and count == 1:
        return PURE
    z = own_feed(model) if z is None else z
    array = (
        None
        if z is None
        else real_array("z", z if type(z) is np.ndarray else feed_in_order(z, model.components))
    )
    if array is None or array.shape[-1:] != (count,):
        names = shown(list(model.components.names))
        raise InputError(
            f"z must have one amount for each of the {count} components {names}, not {shown(z)}."
        )
    if array.ndim == 1 and not is_traced(array):
        amounts = array.tolist()
        if min(amounts) >= 0 and 0 < (total := sum(amounts)) < np.inf:
            return array / total
    xp = namespace(array)
    good = ((array >= 0) & (array < np.inf)).all(-1, keepdims=True) & (array > 0).any(-1, keepdims=True)
    if array.ndim == 1 and not is_traced(array) and not good.all():
        raise InputError(f"{Cause.BAD_Z.reason}, not {shown(array)}.")
    array = xp.where(good, array, 1.0)
    return xp.where(good, array / array.sum(-1, keepdims=True), np.nan)


def aligned(z: Array, **conditions: Array) -> tuple[tuple[int, ...], list[Array]]:
    """The shape of the batch, and z and the conditions, each with that many axes but not yet broadcast."""
    if z.ndim == 1 and not any([value.ndim for value in conditions.values()]):
        return (), [z, *conditions.values()]
    shapes = {name: value.shape for name, value in conditions.items()} | {"z": z.shape[:-1]}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{name} of shape {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"{listed} (not counting components) must broadcast together.") from None
    if np.prod(shape, dtype=float) > MAX_POINTS:
        raise InputError(
            f"The conditions broadcast to the shape {shape}, past the limit of {MAX_POINTS:,} points."
        )
    padded = [value.reshape((1,) * (len(shape) - value.ndim) + value.shape) for value in conditions.values()]
    return shape, [z.reshape((1,) * (len(shape) + 1 - z.ndim) + z.shape), *padded]


def input_cause(model_is_valid: Flag, z: PerComponent, **conditions: Scalar) -> Array:
    """What is wrong with the input of one point, inside a kernel."""
    checks = [(_is_allowed(name, value), Cause[f"BAD_{name}"]) for name, value in conditions.items()]
    return first_cause((model_is_valid, Cause.BAD_PARAMETER), *checks, (z[0] >= 0, Cause.BAD_Z))
