"""Pxy and Txy diagrams."""

import numpy as np

from jaxeos.diagrams.binary import BinaryDiagram
from jaxeos.figures import regions
from jaxeos.figures.curves import BAR, Mask, Pen, Vector, highest_shown, label_axes, steps_of, vectors
from jaxeos.figures.drawing import Axes, Series, add_legend, as_text, draw, model_label, overlay
from jaxeos.figures.overlay import SAME_P, SAME_T, binary_rows, error_bars, scatter
from jaxeos.properties.result import Result

BINARY_POINTS = {"azeotropes": "azeotrope", "critical_points": "critical point"}
_VARYING = {"T": "P", "P": "T"}


@draw.register
def _draw_diagram(result: BinaryDiagram, ax: Axes) -> None:
    x, y, height = vectors(result, "x", "y", varying := _VARYING[result.fixed])
    is_alone = not ax.get_lines()
    stretches = regions.stretches_of(result, height)
    liquids = np.zeros(x.size, bool)
    for stretch in stretches:
        liquids[stretch.rows] = stretch.two_liquids
    pen = _branches(result, ax, result.fixed, x, y, liquids)
    for point in result.three_phase:
        fractions, level = np.sort(point.compositions[:, 0]), np.full(3, getattr(point, varying))
        pen.line("three phases", fractions, level, np.ones(2, bool))
    for name, kind in BINARY_POINTS.items():
        pen.marks(kind, [(point.x, getattr(point, varying)) for point in getattr(result, name)])
    low, high = regions.window(result, stretches, height)
    shown = np.isfinite(height) & (np.ravel(result.ok) | (low <= height) & (height <= high))
    pen.frame(x, np.clip(height, low, high), shown, np.ravel(result.ok))
    _finish(result, ax, varying, crowded=bool(result.three_phase))
    # The regions of several diagrams overlap.
    for label in [text for text in ax.texts if text.get_gid() == regions.LABEL]:
        label.remove()
    if is_alone:
        regions.label(ax, result, stretches, height)


@overlay.register
def _overlay_diagram(result: BinaryDiagram, ax: Axes, data: Series) -> bool:
    return overlay_branches(result, ax, data, result.fixed)


def draw_branches(result: Result, ax: Axes, fixed: str, x: Vector, y: Vector) -> None:
    """The other of T and P against x and y, where the one that is `fixed` is the same at every point."""
    height, P = vectors(result, _VARYING[fixed], "P")
    pen = _branches(result, ax, fixed, x, y, np.zeros(x.size, bool))
    shown = np.isfinite(height) & ((highest_shown(result) >= P) | (fixed == "P"))
    pen.frame(x, height, shown, np.ravel(result.ok))
    _finish(result, ax, _VARYING[fixed])


def _branches(result: Result, ax: Axes, fixed: str, x: Vector, y: Vector, liquids: Mask) -> Pen:
    (height,), constant = vectors(result, _VARYING[fixed]), _constant(result, fixed)
    condition = f"{constant:.6g} K" if fixed == "T" else f"{constant / BAR:.6g} bar"
    pen = Pen(ax, model_label(result.model) + (f", {condition}" if np.isfinite(constant) else ""))
    stable, unstable = steps_of(result)
    pen.line("bubble points", x, height, stable & ~liquids[1:])
    pen.line("dew points", y, height, stable & ~liquids[1:])
    for fractions in (x, y):
        pen.line("two liquids", fractions, height, stable & liquids[1:])
        pen.line("liquid would split", fractions, height, unstable)
    return pen


def _finish(result: Result, ax: Axes, varying: str, crowded: bool = False) -> None:
    ax.set_xlim(0, 1)
    label_axes(ax, as_text(f"Mole fraction of {result.model.components.names[0]}, x and y"), varying)
    add_legend(ax, size="small", below=crowded)


def overlay_branches(result: Result, ax: Axes, data: Series, fixed: str) -> bool:
    T, P, x, y = binary_rows(data, result.model)
    constant = _constant(result, fixed)
    height, rows = (P, abs(T - constant) <= SAME_T) if fixed == "T" else (T, abs(P / constant - 1) <= SAME_P)
    drawn = []
    for phase, fractions, label in (("liquid", x, "u_x"), ("vapor", y, "u_y")):
        drawn.append(scatter(ax, f"data, {phase}", fractions, height, rows))
        doubts = (
            getattr(data["vle"], name, None) for name in (label, "uncertainty" if fixed == "T" else "u_T")
        )
        if drawn[-1]:
            u_x, u_height = (None if each is None else each[rows] for each in doubts)
            error_bars(ax, fractions[rows], height[rows], u_x, u_height)
    return any(drawn)


def _constant(result: Result, fixed: str) -> float:
    (values,) = vectors(result, fixed)
    return float(next(iter(values[np.isfinite(values)]), np.nan))
