"""The warnings for a model that is used where its equation, or its ideal gas's Cp, is not known to hold."""

import numpy as np

from jaxeos.arrays import Array, Scalar, is_traced
from jaxeos.errors import RangeWarning, warn
from jaxeos.models.model import Model, has_own_ideal_gas, has_stated_range, name_of


def warn_outside_range(model: Model, T: Scalar, P: Scalar, z: Array | None) -> None:
    """Warn if any point is beyond the model's stated range. A NaN is no point."""
    if not (has_stated_range(model) and (stated := model.stated_range(z))) or is_traced(T, P, stated):
        return
    low, high, most = stated
    # A point that is solved for may pass the end of the range by its rounding.
    outside = (low * (1 - 1e-9) > T) | (high * (1 + 1e-9) < T) | (most * (1 + 1e-9) < P)
    if outside is False or not np.any(outside):
        return
    first = np.argmax(outside)
    T, P, low, high, most = (np.broadcast_to(x, np.shape(outside)).flat[first] for x in (T, P, *stated))
    more = np.count_nonzero(outside) - 1
    warn(
        f"{name_of(model)} is stated for {' + '.join(model.components.names)} from {low:.6g} to {high:.6g} K "
        f"and up to {most / 1e6:.6g} MPa, but is used at {T:.6g} K{f' and {P / 1e6:.6g} MPa' if P else ''}"
        f"{f', and at {more:,} more such point(s)' if more else ''}.",
        RangeWarning,
    )


def warn_outside_cp_range(model: Model, T: Array, z: Array) -> None:
    if not has_own_ideal_gas(model):
        model.components.warn_outside_cp_range(T, z)
