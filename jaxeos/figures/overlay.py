"""The points of a set of data that belong on a curve. The data are used only as a mapping of series."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxeos.errors import InputError
from jaxeos.figures.curves import Mask, Vector
from jaxeos.figures.drawing import KEY, Axes, Series
from jaxeos.models.model import Model
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.substances.names import key

# How far a row may lie from a curve's condition: an isotherm of 318.15 K is often reported as 318.1 or 318 K.
SAME_T = 0.5  # K
SAME_P = 0.01  # relative
SAME_Z = 0.002

_STYLES = {"data": "o", "data, liquid": "o", "data, vapor": "s"}


def binary_rows(data: Series, model: Model) -> tuple[Vector, Vector, Vector, Vector]:
    """T, P, and the x and y of the model's first component."""
    series = _series(data, "vle", model, 2)
    T, P, x, y = (np.asarray(getattr(series, name), dtype=float) for name in ("T", "P", "x", "y"))
    return (T, P, 1 - x, 1 - y) if _is_reversed(data, model) else (T, P, x, y)


def on_isopleth(ax: Axes, data: Series, model: Model, z: Vector, phases: tuple[str, ...]) -> bool:
    """Draw, as P against T, the rows in which one of these phases has the composition z."""
    if len(z) == 1:
        series = _series(data, "P_sat", model, 1)
        _is_reversed(data, model)
        return scatter(ax, "data", series.T, series.value, np.isfinite(series.value))
    T, P, x, y = binary_rows(data, model)
    fractions = {"liquid": x, "vapor": y}
    return any([scatter(ax, f"data, {each}", T, P, abs(fractions[each] - z[0]) <= SAME_Z) for each in phases])


def scatter(ax: Axes, label: str, x: Vector, y: Vector, rows: Mask) -> bool:
    """Draw the rows that are chosen, and say whether there were any."""
    rows = rows & np.isfinite(x) & np.isfinite(y)
    if rows.any():
        is_new = all(line.get_label() != label for line in ax.get_lines())
        ax.plot(
            x[rows],
            y[rows],
            _STYLES[label],
            color="black",
            markerfacecolor="none",
            markersize=4,
            markeredgewidth=0.8,
            label=label if is_new else "_nolegend_",
            gid=KEY,
        )
    return bool(rows.any())


def error_bars(
    ax: Axes, x: Vector, y: Vector, u_x: Vector | None, u_y: Vector | None, color: str = "black"
) -> None:
    """One standard uncertainty to each side, where there is one."""
    if u_x is not None or u_y is not None:
        ax.errorbar(x, y, u_y, u_x, fmt="none", ecolor=color, elinewidth=0.7, capsize=0, alpha=0.7)


def _series(data: Series, name: str, model: Model, count: int) -> Any:
    if len(model.components) != count:
        raise InputError(f"Data are of a pure fluid or a binary, not of {len(model.components)} components.")
    if not isinstance(data, Mapping):
        raise InputError(f"data is of type {type(data).__name__}: give the result of fitting.read.")
    if name not in data:
        raise InputError(
            f"This figure shows data of {name}, but the data have {', '.join(data) or 'no points'}."
        )
    return data[name]


def _is_reversed(data: Series, model: Model) -> bool:
    names = getattr(data, "components", ())
    theirs, ours = (
        [key(known.name if (known := shipped_by_name(name)) else name) for name in side]
        for side in (names, model.components.names)
    )
    if theirs and ours not in (theirs, theirs[::-1]):
        raise InputError(f"The data are of {' + '.join(names)}, not of {' + '.join(model.components.names)}.")
    return bool(theirs) and ours != theirs
