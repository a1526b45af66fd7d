"""A binary's data beside the curves of models: Pxy and Txy diagrams, binodals, and properties."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fitting.data import SINGLE_PHASE, Data
from fitting.data.series import DILUTE, EXCESS, component_count
from fitting.objectives.rows import series_of
from fitting.objectives.targets import target
from fitting.reports import marks
from fitting.reports.curves import a_few, binodal, curves_of, traced
from jaxeos import FailedPointWarning, Model, pxy, txy
from jaxeos.figures.drawing import KEY, add_legend, as_text, draw, model_label, overlay
from jaxeos.figures.overlay import error_bars

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DIAGRAMS, _MOST_CURVES = 4, 5
# What may vary along an objective's curves, and what is then held, in order of preference.
_WAYS = {
    **dict.fromkeys((*SINGLE_PHASE, *EXCESS), (("z", "TP"), ("T", "zP"), ("P", "zT"))),
    **dict.fromkeys((*DILUTE, "lle"), (("T", "P"), ("P", "T"))),
}


def draw_diagrams(ax: Axes, model: Model, data: Data) -> bool:
    """Draw a few isotherms or isobars with their rows, if at least half of the rows lie on such curves."""
    rows = data["vle"]
    curves = max(
        (curves_of(rows, None, held) for held in "TP"),
        key=lambda curves: (sum(len(curve.rows) for curve in curves), -len(curves)),
    )
    if component_count(rows) != 2 or not curves:
        return False
    with warnings.catch_warnings(action="ignore", category=FailedPointWarning):  # The figure marks them.
        diagrams = [
            pxy(model, held["T"]) if "T" in held else txy(model, held["P"])
            for _, held in a_few(curves, _MOST_DIAGRAMS)
        ]
    diagrams = [diagram for diagram in diagrams if np.isfinite(diagram.x).any()]
    if not diagrams:
        return False
    for diagram in diagrams:
        first = len(ax.lines)
        draw(diagram, ax)
        color, count = ax.lines[first].get_color(), len(ax.lines)
        overlay(diagram, ax, {"vle": rows})
        for points in ax.lines[count:] if diagrams[1:] else ():
            points.set_color(color)
    add_legend(ax, size="small")
    if len(curves) > 1:  # What their labels share becomes the title.
        for line in ax.get_lines():
            line.set_label(str(line.get_label()).removeprefix(f"{model_label(model)}, "))
        ax.set_title(as_text(model_label(model)), fontsize="medium", **marks.AS_TEXT)
        marks.legend_aside(ax, len(curves), len(diagrams))
    return True


def draw_curves(ax: Axes, models: Mapping[str, Model], data: Data, name: str) -> bool:
    """The same for any other objective of a binary. A colour is a curve, or a model if there is one curve."""
    series = series_of(data, name)
    ways = _WAYS.get(name, ()) if component_count(series) == 2 else ()
    found = ((along, curves) for along, held in ways if (curves := curves_of(series, along, held)))
    along, curves = next(found, ("", []))
    if not curves:
        return False
    shown, is_alone = a_few(curves, _MOST_CURVES), len(curves) == 1
    # Two liquids have their composition across, as in any phase diagram.
    trace, order = (binodal, -1) if name == "lle" else (traced, 1)
    for place, curve in enumerate(shown):
        rows, color = marks.thinned(curve.rows), "black" if is_alone else f"C{place}"
        x, y = (getattr(series, each)[rows] for each in (along, "value")[::order])
        u_x, u_y = (marks.doubts(series, each, rows) for each in (along, "value")[::order])
        label = curve.label if not is_alone else "data" if name in DILUTE else f"data, {curve.label}"
        ax.plot(x, y, color=color, label=label, **marks.OF_DATA)
        error_bars(ax, x, y, u_x, u_y, color)
    for index, (label, model) in enumerate(models.items()):
        own, style = target(model, data, name), marks.style(index, True)
        for place, curve in enumerate(shown):
            (line,) = ax.plot(*trace(model, own, curve, along)[::order], **style)
            line.update({"label": label} if is_alone else {"color": f"C{place}"})
        if not is_alone:
            ax.plot([], [], label=label, gid=KEY, **style)[0].set_color("black")
    first = next(iter(models.values())).components.names[0]
    value = f"Mole fraction of {first}, in each liquid" if name == "lle" else marks.with_unit(name)
    marks.finish(ax, *(marks.condition_title(along, first), value)[::order])
    if along == "z" or name == "lle":
        ax.set_xlim(-0.02, 1.02)
    if is_alone:
        add_legend(ax)
    else:
        marks.legend_aside(ax, len(curves), len(shown))
    return True
