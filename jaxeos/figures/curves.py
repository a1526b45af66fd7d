"""What the phase diagrams share: stretches of a curve, special points, and the axis of pressure."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxeos.arrays import Scalar
from jaxeos.figures.drawing import KEY, Axes
from jaxeos.properties.result import Result, value_of
from jaxeos.status import Status

if TYPE_CHECKING:
    from matplotlib.lines import Line2D

Vector = np.ndarray
Mask = np.ndarray  # of booleans

BAR = 1e5
_STRAY = 0.3  # of the extent of the stable points
_CURVE = "curve"  # the id of the line that stands for a whole curve in the legend
_OPEN = {"linestyle": "", "markerfacecolor": "white", "zorder": 3}
_STYLES: dict[str, dict[str, Any]] = {
    "bubble points": {"linestyle": "-"},
    "dew points": {"linestyle": "--"},
    "two liquids": {"linestyle": "-."},
    "three phases": {"linewidth": 0.9, "marker": "s", "markersize": 4, "zorder": 3},
    "vapor fraction": {"linestyle": "-", "linewidth": 0.6},
    "Joule–Thomson inversion": {"linestyle": (0, (6, 1.5)), "linewidth": 1.8},
    "not stable": {"linestyle": ":", "linewidth": 1.1, "alpha": 0.7},
    "liquid would split": {"linestyle": ":", "linewidth": 1.1, "alpha": 0.7},
    "critical point": {"linestyle": "", "marker": "o", "markersize": 5.5, "zorder": 4},
    "cricondenbar": _OPEN | {"marker": "^", "markersize": 7},
    "cricondentherm": _OPEN | {"marker": ">", "markersize": 7},
    "azeotrope": _OPEN | {"marker": "D", "markersize": 5.5},
}


class Pen:
    """Draws the parts of one curve in one colour, and puts each kind of part in the legend once.

    With `shared`, the curve takes the colour of the last one of the same label, if there is one.
    """

    def __init__(self, ax: Axes, label: str, shared: bool = False) -> None:
        self.ax = ax
        same = [line for line in ax.get_lines() if (line.get_gid(), line.get_label()) == (_CURVE, label)]
        self.color = (
            same[-1] if same and shared else ax.plot([], [], label=label, gid=_CURVE)[0]
        ).get_color()

    def line(self, kind: str, x: Vector, y: Vector, steps: Mask) -> None:
        """Join each point to the next where `steps` holds. The axes do not grow to hold the line."""
        if steps.any():
            touched = np.append(steps, False) | np.append(False, steps)
            gaps = np.flatnonzero(~steps & touched[:-1] & touched[1:]) + 1
            data = [np.insert(np.where(touched, values, np.nan), gaps, np.nan) for values in (x, y)]
            self._add(kind).set_data(*data)

    def marks(self, kind: str, points: Iterable[tuple[Scalar, Scalar]], **style: Any) -> None:
        if finite := [point for point in np.array(list(points), dtype=float) if np.isfinite(point).all()]:
            self._add(kind, **style).set_data(*np.transpose(finite))

    def frame(self, x: Vector, y: Vector, shown: Mask, ok: Mask) -> None:
        """Let the axes hold the points that are shown, but for unstable ones that stray far from the rest."""
        points, stable = np.column_stack([x, y])[shown], ok[shown]
        if stable.sum() > 1:
            low, high = points[stable].min(0), points[stable].max(0)
            points = np.clip(points, low - _STRAY * (high - low), high + _STRAY * (high - low))
        self.ax.update_datalim(points)
        self.ax.autoscale_view()

    def _add(self, kind: str, **extra: Any) -> "Line2D":
        if not any((line.get_gid(), line.get_label()) == (KEY, kind) for line in self.ax.get_lines()):
            self.ax.plot([], [], color="black", label=kind, gid=KEY, **_STYLES[kind] | extra)
        return self.ax.plot([], [], color=self.color, gid=kind, **_STYLES[kind] | extra)[0]


def vectors(result: Result, *names: str) -> list[Vector]:
    return [np.ravel(np.asarray(getattr(result, name))) for name in names]


def steps_of(result: Result) -> tuple[Mask, Mask]:
    """Of the steps from each point to the next: those that are stable, and those that are not."""
    (status,) = vectors(result, "status")
    ok = status == Status.OK
    kept = ok | (status >= Status.MORE_PHASES)
    joined = kept[:-1] & kept[1:]
    if hasattr(result, "piece"):
        joined &= np.diff(result.piece) == 0
    stable = joined & ok[:-1] & ok[1:]
    return stable, joined & ~stable


def label_axes(ax: Axes, x: str, y: str) -> None:
    """Name the axes, where "T" and "P" stand for those quantities. Data stay in Pa, and ticks show bar."""
    titles = {"T": "Temperature (K)", "P": "Pressure (bar)"}
    ax.set_xlabel(titles.get(x, x), parse_math=False, usetex=False)
    ax.set_ylabel(titles[y])
    if y == "P":
        ax.yaxis.set_major_formatter(lambda P, _: f"{P / BAR:.10g}".replace("-", "−"))
        ax.yaxis.set_minor_formatter("")
    else:
        ax.ticklabel_format(axis="y", useOffset=False)
    ax.tick_params(direction="in", top=True, right=True)


def highest_shown(result: Result, *special: Result | None) -> float:
    """Where to cut a curve that runs on to enormous pressures: well above all that is of interest."""
    (P,) = vectors(result, "P")
    pressures = [value_of(point, "P") for point in special if point is not None]
    scale = np.nanmax(np.hstack([result.model.components.Pc, *pressures]), initial=0.0)
    return float(2.5 * scale) if scale and np.nanmax(P, initial=0.0) > 20 * scale else np.inf
