"""The maps of `error_maps` as one figure, with a panel for each model and one scale for all."""

from typing import TYPE_CHECKING

import numpy as np

from jaxeos.figures.curves import BAR
from jaxeos.figures.drawing import Axes, as_text
from jaxeos.frontend.error_maps import ErrorMap, ErrorMaps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEPS = np.array([1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30])  # percent
_BANDS = 5  # on each side of zero
_BLANK = "0.7"


def error_figure(found: ErrorMaps, most_across: int = 4) -> "Figure":
    from matplotlib import colormaps
    from matplotlib.colors import BoundaryNorm
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    count = len(found.maps)
    down = -(-count // most_across)
    across = -(-count // down)
    size = (7.4, 5.2) if count == 1 else (1.8 + 2.8 * across, 1.3 + 2.4 * down + 0.8 * (down == 1))
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    levels, colours = _levels(found), colormaps["RdBu_r"].with_extremes(bad=_BLANK)
    norm = BoundaryNorm(levels, colours.N, extend="both")
    T, P = _edges(found.T), np.exp(_edges(np.log(found.P / BAR)))
    for place, (ax, one) in enumerate(zip(axes, found.maps, strict=False)):
        mesh = ax.pcolormesh(T, P, one.error, cmap=colours, norm=norm, rasterized=True)
        _annotate(ax, found, one)
        ax.set(xlim=T[[0, -1]], ylim=P[[0, -1]], yscale="log")
        ax.yaxis.set(major_formatter="{x:g}")
        if place + across >= count:
            ax.set_xlabel("Temperature (K)")
            ax.tick_params(labelbottom=True)
        if place % across == 0:
            ax.set_ylabel("Pressure (bar)")
    for ax in axes[count:]:
        ax.remove()
    bar = figure.colorbar(mesh, ax=axes[:count].tolist(), ticks=levels, aspect=15 + 8 * down)
    bar.set_ticks(levels.tolist(), labels=[f"{level:+g}".replace("-", "−") for level in levels])
    bar.set_label("Model less reference (%)")
    keys = list({line.get_label(): line for ax in axes[:count] for line in ax.get_lines()}.values())
    blanks = ["two phases"] * bool((found.phase == "two phases").any())
    blanks += ["no solution"] * any((one.failed | (found.phase == "none")).any() for one in found.maps)
    patches = [Patch(color=_BLANK, label=", or ".join(blanks))] * bool(blanks)
    figure.legend(handles=[*keys, *patches], loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    title = f"{found.fluid}: error in {found.quantity.replace('_', ' ')} against the reference equation"
    figure.suptitle(as_text(title), parse_math=False, wrap=True)
    return figure


def _annotate(ax: Axes, found: ErrorMaps, one: ErrorMap) -> None:
    is_pure = " + " not in found.fluid
    line = "saturation line" if is_pure else "phase envelope"
    ax.plot(found.boundary[0], found.boundary[1] / BAR, color="black", linewidth=1, label=line, zorder=3)
    if one.other_phase.any():
        rows, columns = np.nonzero(one.other_phase)
        at = found.T[columns], found.P[rows] / BAR
        ax.plot(*at, "x", color="limegreen", markersize=3, mew=0.8, label="the model has the other phase")
    sizes = np.abs(one.error[np.isfinite(one.error)])
    mean = f", mean {sizes.mean():.2g}%" if sizes.size else ""
    ax.set_title(as_text(one.label) + mean, size=9 if found.maps[1:] else 11, parse_math=False)


def _levels(found: ErrorMaps) -> np.ndarray:
    """Bands that widen away from zero, so that a poor model does not wash out a good one."""
    sizes = np.abs([one.error for one in found.maps])
    typical = np.quantile(sizes[np.isfinite(sizes)], 0.98) if np.isfinite(sizes).any() else 1.0
    top = np.clip(np.searchsorted(_STEPS, typical), _BANDS - 1, _STEPS.size - 1)
    steps = _STEPS[top + 1 - _BANDS : top + 1]
    return np.concatenate([-steps[::-1], steps])


def _edges(middles: np.ndarray) -> np.ndarray:
    half = (middles[1] - middles[0]) / 2
    return np.append(middles - half, middles[-1] + half)
