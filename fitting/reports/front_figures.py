"""Figures of Pareto fronts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.reports.marks import AS_TEXT, explained, finish, style
from fitting.reports.parameters import listed
from fitting.studies.fronts import Front
from jaxeos import InputError
from jaxeos.arrays import shown
from jaxeos.figures.drawing import add_legend, as_text, axes_or_new, draw, model_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KNEE: dict[str, Any] = {"marker": "*", "markersize": 13, "color": "black", "linestyle": "", "zorder": 3}
_PANEL_HEIGHT = 1.2  # inches, at least


def plot_parameters(front: Front, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw each parameter along a front, against its first objective. There is one Axes a parameter.

    A network has one Axes, for the root mean square of its weights.
    """
    if not isinstance(front, Front):
        raise InputError(f"front must be the result of fitting.pareto, not {shown(front)}.")
    parameters = listed(front.values, of_front=True)
    count = len(parameters)
    if axes is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
        figure.set_figheight(max(figure.get_figheight(), _PANEL_HEIGHT * count))
        axes = list(figure.subplots(count, sharex=True, squeeze=False).ravel())
    panels = [axes_or_new(ax) for ax in np.ravel(np.array(axes, dtype=object))]
    if len(panels) != count:
        raise InputError(f"axes holds {len(panels)} Axes: give {count}, one for each parameter.")
    first = front.objectives[0]
    along, knee = np.asarray(front.aad[first]), front.knee_index
    for ax, (name, values) in zip(panels, parameters.items(), strict=True):
        ax.plot(along, values, marker="o", markersize=3, linestyle="-" if len(front.objectives) == 2 else "")
        ax.plot(along[knee : knee + 1], values[knee : knee + 1], **_KNEE)
        finish(ax, "", name)
    finish(panels[-1], _aad_title(first), panels[-1].get_ylabel())
    return panels


def mark_on_front(ax: Axes, front: Front, others: Mapping[str, Mapping[str, float]]) -> None:
    """Add other models to the figure of a front, from their deviations by label."""
    x, y = front.objectives[:2]
    for index, (label, aad) in enumerate(others.items()):
        ax.plot([aad[x]], [aad[y]], label=label, **style(index, False))[0].set_markersize(6)
    add_legend(ax, framed=True)  # or its markers would pass for points


@draw.register(Front)
def _draw_front(front: Front, ax: Axes) -> None:
    """Two objectives against each other, and a third in colour. More stand side by side, a line a point."""
    aad = np.array([front.aad[name] for name in front.objectives])
    label, knee = model_label(front.start), aad[:, front.knee_index]
    if len(aad) > 3:
        places = np.arange(len(aad))
        ax.plot(places, aad, color="C0", alpha=0.3, linewidth=0.8)[0].set_label(label)
        ax.plot(places, knee, label="knee", **_KNEE)[0].set_linestyle("-")
        ax.set_xticks(places, [*map(as_text, front.objectives)], **AS_TEXT)
        finish(ax, "", "AAD (%)")
    else:
        if len(aad) == 2:
            ax.plot(*aad, marker="o", markersize=3, label=label)
        else:
            dots = ax.scatter(aad[0], aad[1], c=aad[2], s=18)
            ax.figure.colorbar(dots, ax=ax).set_label(as_text(_aad_title(front.objectives[2])), **AS_TEXT)
        ax.plot(knee[:1], knee[1:2], label="knee", **_KNEE)
        finish(ax, *map(_aad_title, front.objectives[:2]))
    explained(ax, front.data, framed=True)


def _aad_title(objective: str) -> str:
    return f"AAD in {objective} (%)"
