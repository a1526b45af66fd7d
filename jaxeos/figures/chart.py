"""The textbook's charts, with the user's states on top."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxeos.diagrams.charts.fluids import LOGARITHMIC
from jaxeos.diagrams.charts.ranges import ZERO_CELSIUS
from jaxeos.diagrams.charts.result import Chart, Line, Path
from jaxeos.errors import InputError
from jaxeos.figures.curves import BAR
from jaxeos.figures.drawing import KEY, Axes, add_legend, as_text, draw, feed_label, overlay, page_size

if TYPE_CHECKING:
    from jaxeos.figures.labels import Labels

_MARGIN = 0.02  # of the frame
_MOST_MARKED = 200  # states, above which the marks are dots
_PATH_COLORS = ("black", "#e66100", "#c2007a", "#00838f")


class _Look(NamedTuple):
    name: str
    symbol: str
    color: str
    dashes: Any = "-"


_LOOKS = {
    "T": _Look("Temperature", "T", "#c0392b"),
    "P": _Look("Pressure", "P", "#6a3d9a"),
    "V": _Look("Volume", "v", "#2e8b57", (0, (5, 2))),
    "H": _Look("Enthalpy", "h", "#b8741a", (0, (7, 2, 1, 2))),
    "S": _Look("Entropy", "s", "#1f6fb4"),
    "vapor_fraction": _Look("Vapor fraction", "x", "#707070"),
}
# How far along each family of lines its labels would best lie, where the others leave room.
_PLACES = {
    "PH": {"T": 1.0, "S": 1.0, "V": 0.8, "vapor_fraction": 0.1},
    "TS": {"P": 1.0, "H": 0.0, "V": 0.8, "vapor_fraction": 0.1},
    "HS": {"P": 1.0, "T": 1.0, "vapor_fraction": 0.1},
    "PV": {"T": 0.3, "S": 0.8, "vapor_fraction": 0.2},
}


class _Unit(NamedTuple):
    """As shown, a value is (SI − zero) / size."""

    name: str
    size: float = 1.0
    zero: float = 0.0

    def text(self, value: float, digits: int = 6) -> str:
        shown = round(value - self.zero, 9) if self.zero else value
        return f"{shown / self.size + 0.0:.{digits}g}".replace("-", "−")


def _unit(chart: Chart, name: str) -> _Unit:
    if name == "T":
        return _Unit("°C", zero=ZERO_CELSIUS) if chart.celsius else _Unit("K")
    by_mass = {"V": _Unit("m³/kg"), "H": _Unit("kJ/kg", 1e3), "S": _Unit("kJ/(kg K)", 1e3)}
    by_mole = {"V": _Unit("L/mol", 1e-3), "H": _Unit("kJ/mol", 1e3), "S": _Unit("J/(mol K)")}
    fraction = _Unit("by moles" if np.count_nonzero(chart.z) > 1 else "")
    return ({"P": _Unit("bar", BAR)} | (by_mass if chart.per_mass else by_mole)).get(name, fraction)


@page_size.register
def _page(result: Chart) -> tuple[float, float]:
    return 10.0, 7.0


@draw.register
def _draw_chart(result: Chart, ax: Axes) -> None:
    from jaxeos.figures.labels import Labels

    if Labels.of(ax) is not None:
        raise InputError("These axes hold a chart already: draw on other axes, or give its states as data.")
    labels = Labels(ax)
    for axis, name in zip((ax.xaxis, ax.yaxis), result.axes, strict=True):
        _set_up(ax, axis, result, name)
    ax.set_title(as_text(feed_label(result.model, result.z)), parse_math=False, usetex=False)
    ax.tick_params(which="both", direction="in", top=True, right=True)
    ax.grid(visible=True, color="0.92", linewidth=0.5)
    ax.set_axisbelow(True)

    dome = _coordinates(result, result.dome)
    ax.plot(*dome, color="black", linewidth=1.5, zorder=2.4, gid="dome")
    labels.keep_clear(*dome)
    if result.critical is not None:
        ax.plot(
            *_coordinates(result, result.critical), "o", color="black", markersize=5, gid="critical point"
        )
    for name in dict.fromkeys(str(line.quantity) for line in result.isolines):
        _draw_family(result, ax, labels, name)
    for path in result.paths:
        _draw_path(result, ax, labels, path)
    _finish(ax, labels)


@overlay.register
def _overlay_chart(result: Chart, ax: Axes, data: Any) -> bool:
    from jaxeos.figures.labels import Labels

    labels = Labels.of(ax) or Labels(ax)
    _draw_path(result, ax, labels, result.with_states(data).paths[-1])
    _finish(ax, labels)
    return True


def _coordinates(chart: Chart, line: Line) -> tuple[np.ndarray, np.ndarray]:
    return getattr(line, chart.axes[0]), getattr(line, chart.axes[1])


def _set_up(ax: Axes, axis: Any, chart: Chart, name: str) -> None:
    """The numbers stay in SI, and the ticks show the usual units."""
    from jaxeos.figures.labels import ShiftedTicks

    unit, which = _unit(chart, name), axis.axis_name
    ax.set(**{f"{which}scale": "log" if name in LOGARITHMIC else "linear"})
    low, high = axis.get_transform().transform(chart.limits[name])
    margin = 0.0 if name in "TP" else _MARGIN * (high - low)
    ax.set(**{f"{which}lim": axis.get_transform().inverted().transform([low - margin, high + margin])})
    axis.set_label_text(f"{_LOOKS[name].name} ({unit.name})")
    axis.set_major_formatter(lambda value, _: unit.text(value, 10))
    axis.set_minor_formatter("")
    if name not in LOGARITHMIC:
        axis.set_major_locator(ShiftedTicks(unit.zero))
    elif high - low < 4.5:
        from matplotlib.ticker import LogLocator

        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _draw_family(chart: Chart, ax: Axes, labels: "Labels", name: str) -> None:
    look, unit = _LOOKS[name], _unit(chart, name)
    style: dict[str, Any] = {"color": look.color, "linestyle": look.dashes, "linewidth": 0.6}
    ax.plot([], [], label=f"{look.name} {look.symbol} ({unit.name})".removesuffix(" ()"), gid=KEY, **style)
    for line in chart.isolines:
        if line.quantity == name and line.value is not None:
            number = unit.text(line.value)
            text = f"{number} {unit.name}" if name in "TP" else f"{look.symbol} = {number}"
            ax.plot(*_coordinates(chart, line), gid=f"{name} = {line.value:.12g}", **style)
            labels.along(text, *_coordinates(chart, line), _PLACES[chart.kind].get(name, 0.5), look.color)


def _draw_path(chart: Chart, ax: Axes, labels: "Labels", path: Path) -> None:
    """A step that follows no isoline is dashed, as its course is not known."""
    color = _PATH_COLORS[sum(line.get_gid() == "states" for line in ax.get_lines()) % len(_PATH_COLORS)]
    for step in path.steps:
        is_guessed = step.quantity is None and len(step.T) == 2 and len(path.steps) < 20
        points = _coordinates(chart, step)
        ax.plot(*points, "--" if is_guessed else "-", color=color, linewidth=2, zorder=4, gid="step")
        labels.keep_clear(*points)
        _hold(ax, *points)
    x, y = _coordinates(chart, path.states)
    is_few = len(x) <= _MOST_MARKED
    marks: dict[str, Any] = (
        {"markerfacecolor": "white", "markeredgewidth": 1.5} if is_few else {"markersize": 2}
    )
    ax.plot(x, y, "o", color=color, zorder=5, gid="states", **marks)
    if path.label:
        line = "-" if path.steps else ""
        ax.plot([], [], f"o{line}", color=color, linewidth=2, label=path.label, gid=KEY, **marks)
    _hold(ax, x, y)
    for text, across, up in zip(path.labels, x, y, strict=True):
        if text:
            labels.beside(as_text(text), across, up, color)
        if is_few:
            labels.keep_clear(np.array([across]), np.array([up]))


def _hold(ax: Axes, *points: np.ndarray) -> None:
    """Widen the frame for points outside it."""
    for which, axis, values in zip("xy", (ax.xaxis, ax.yaxis), points, strict=True):
        scale = axis.get_transform()
        (low, high), values = scale.transform(axis.get_view_interval()), scale.transform(values)
        margin = 2 * _MARGIN * (max(high, values.max()) - min(low, values.min()))
        low = values.min() - margin if values.min() < low else low
        high = values.max() + margin if values.max() > high else high
        ax.set(**{f"{which}lim": scale.inverted().transform([low, high])})


def _finish(ax: Axes, labels: "Labels") -> None:
    add_legend(ax, framed=not ax.figure.figure.get_layout_engine(), size="small", below=True, columns=6)
    labels.place()
