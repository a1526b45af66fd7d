"""A binary's data beside a model: Pxy or Txy diagrams where the rows lie on some, and else a parity plot."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from fitting.data import Data
from jaxeos.equilibrium.binary import pxy, txy
from jaxeos.errors import FailedPointWarning
from jaxeos.figures.drawing import draw, lay_over
from jaxeos.figures.overlay import SAME_P, SAME_T
from jaxeos.models.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 4
_FEWEST_ROWS = 3  # on a curve


def draw_diagrams(ax: Axes, model: Model, data: Data) -> bool:
    """Draw a few isotherms or isobars with their rows, if at least half of the rows lie on such curves."""
    rows = data["vle"]
    kinds = [(pxy, rows.T, _curves(rows.T, SAME_T)), (txy, rows.P, _curves(np.log(rows.P), SAME_P))]
    trace, values, curves = max(kinds, key=lambda kind: (sum(map(len, kind[2])), -len(kind[2])))
    if 2 * sum(map(len, curves)) < len(rows):
        return False
    shown = np.linspace(0, len(curves) - 1, min(len(curves), _MOST_CURVES)).round().astype(int)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FailedPointWarning)  # the figure marks what is unstable
        diagrams = [trace(model, float(np.median(values[curves[index]]))) for index in shown]
    diagrams = [diagram for diagram in diagrams if np.isfinite(diagram.x).any()]
    for diagram in diagrams:
        draw(diagram, ax)
    if diagrams:
        lay_over(diagrams, ax, {"vle": rows})
    return bool(diagrams)


def _curves(values: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """The rows of each value that several share, in rising order."""
    order = np.argsort(values)
    groups = np.split(order, 1 + np.flatnonzero(np.diff(values[order]) > tolerance))
    return [rows for rows in groups if len(rows) >= _FEWEST_ROWS and np.ptp(values[rows]) <= tolerance]
