"""What the figures of fits share: the look of data and of models, error bars, labels and legends."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.data import TITLES, UNITS, Data, Series, computed
from fitting.data.series import OF_EQUILIBRIA
from jaxeos.figures.drawing import add_legend, as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OF_DATA: dict[str, Any] = {"marker": "o", "linestyle": "", "markerfacecolor": "none", "markersize": 4}
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_POINTS = 1000
_TITLE_WIDTH = 46  # letters
_LINE_STYLES = ("-", "--", "-.", ":", (0, (9, 2)), (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "s^vDPX<>"
_OBJECTIVES = (
    {name: (unit, TITLES[name]) for name, unit in UNITS.items()}
    | OF_EQUILIBRIA
    | {"lle": ("mole fraction", TITLES["lle"])}
)


def title_of(name: str) -> str:
    return _OBJECTIVES[name][1] if name in _OBJECTIVES else "Observable"


def with_unit(name: str, words: str = "") -> str:
    """An objective's name for an axis. An observable has no known unit."""
    unit = _OBJECTIVES[name][0] if name in _OBJECTIVES else ""
    return name + words + f" ({unit})" * bool(unit)


def condition_title(label: str, first: str) -> str:
    """Of "T", "P", or a composition, which is that of the `first` component."""
    return {"T": "Temperature (K)", "P": "Pressure (Pa)"}.get(label, f"Mole fraction of {first}, x")


def thinned(order: np.ndarray) -> np.ndarray:
    """These rows, or an even choice of them where there are more than a figure can show."""
    return order[np.linspace(0, order.size - 1, min(order.size, _MOST_POINTS)).round().astype(int)]


def doubts(series: Series, label: str, rows: np.ndarray) -> np.ndarray | None:
    """The standard uncertainties of a condition, or of the "value"."""
    given = getattr(series, "uncertainty" if label == "value" else f"u_{label}")
    return None if given is None else given[rows]


def style(index: int, joined: bool) -> dict[str, Any]:
    """A model's look, where its points are `joined` if they lie on one curve."""
    if joined:
        return {"color": f"C{index}", "linestyle": _LINE_STYLES[index % len(_LINE_STYLES)], "linewidth": 1.3}
    return {"color": f"C{index}", "linestyle": "", "marker": _MARKERS[index % len(_MARKERS)], "markersize": 3}


def finish(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set_xlabel(as_text(xlabel), **AS_TEXT)
    ax.set_ylabel(as_text(ylabel), **AS_TEXT)
    ax.grid(visible=True, alpha=0.3)


def explained(ax: Axes, data: Data, framed: bool = False) -> Axes:
    """With a legend, and a word if the data are computed."""
    add_legend(ax, framed=framed)
    if origin := computed.label(data):
        ax.set_title(textwrap.fill(f"Data {origin}", _TITLE_WIDTH), loc="right", size="small")
    return ax


def legend_aside(ax: Axes, count: int, shown: int) -> None:
    """Several curves leave no room for it. It says so if only some of the `count` curves are `shown`."""
    add_legend(ax, size="small")
    if legend := ax.get_legend():
        legend.set_loc("upper left")
        legend.set_bbox_to_anchor((1, 1))
        legend.set_title(f"{shown} of {count} curves" * (shown < count))
        legend.get_title().set_fontsize("small")
