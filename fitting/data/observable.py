"""Data of anything that can be computed from a model."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitting.data.series import OF_EQUILIBRIA, UNITS, Series, masked
from jaxeos.arrays import Numbers, is_traced, read_only, real_array, shown
from jaxeos.errors import InputError
from jaxeos.tables import limits

_TAKEN = (*UNITS, *OF_EQUILIBRIA, "T", "P", "x", "y", "z")


class Observable:
    """Values of any differentiable function of the model, which `Data` takes as a series of a new name.

    Args:
        function: It is called as `function(model, **conditions)`, on all rows at once, and gives an array of
            the shape of `value`, with NaN where the model has no answer.
        value: What it should give, in any unit, with NaN for a missing value.
        uncertainty: The standard uncertainty of each value, or one for all, in the same unit.
        conditions: Its other arguments. A T (K) and a P (Pa) also serve `select` and the figures.

    >>> def Z(model, T, P):
    ...     return je.state(model, T=T, P=P).Z
    >>> data = fitting.Data(Z=fitting.Observable(Z, value=[0.983, 0.992], T=[300.0, 350.0], P=10e5))
    >>> round(fitting.deviations(je.PengRobinson("methane"), data)["Z"], 1)
    0.4
    """

    def __init__(
        self,
        function: Callable[..., Numbers],
        /,
        value: ArrayLike,
        uncertainty: ArrayLike | None = None,
        **conditions: Any,
    ) -> None:
        if not callable(function):
            raise InputError(f"An Observable needs a function of the model first, not {shown(function)}.")
        if is_traced(value, uncertainty, conditions):
            raise InputError("An Observable holds concrete data: make it outside jit, grad and vmap.")
        self.function, self.value = function, read_only(real_array("value", value))
        self.conditions = {name: _kept(each) for name, each in conditions.items()}
        limits.check_count("An Observable", self.value.size, limits.MAX_ROWS, "rows")
        if np.isinf(self.value).any() or np.isnan(self.value).all():
            raise InputError("An Observable's value must hold finite numbers, with NaN for a missing one.")
        self.uncertainty = self.by_row(
            np.nan if uncertainty is None else real_array("uncertainty", uncertainty)
        )
        if self.uncertainty is None or (self.uncertainty < 0).any() or np.isinf(self.uncertainty).any():
            raise InputError(
                "An Observable's uncertainty must be finite and not negative, and be one number or have the "
                f"shape {self.value.shape} of its value."
            )

    def by_row(self, given: Any) -> np.ndarray | None:
        """None unless it is numbers that broadcast to the values."""
        try:
            return np.broadcast_to(np.asarray(given, float), self.value.shape).ravel()
        except (TypeError, ValueError):
            return None

    def as_series(self, name: str) -> Series:
        if name in _TAKEN:
            raise InputError(f"{name} has a meaning of its own in Data: give the Observable another name.")
        value = np.ravel(self.value)
        found = (self.by_row(self.conditions.get(label, np.nan)) for label in ("T", "P"))
        T, P = (np.nan * value if each is None else each for each in found)
        origin = {"observable": np.full(value.size, self), "place": np.arange(value.size)}
        return masked(Series(name, T, P, value, self.uncertainty, **origin), ~np.isnan(value))


def _kept(condition: Any) -> Any:
    """Numbers become an array that later changes to the caller's cannot reach."""
    if isinstance(condition, list | tuple | np.ndarray) or hasattr(condition, "to_numpy"):
        try:
            if (array := np.array(condition)).dtype.kind in "iufb":
                return read_only(array)
        except ValueError:
            pass  # ragged
    return condition
