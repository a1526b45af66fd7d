"""`plot`, and the registry through which each kind of result says how it is drawn."""

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxeos.errors import InputError
from jaxeos.models.model import Model, name_of
from jaxeos.models.provenance import added_rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:  # matplotlib is imported with the first figure
    Axes = object

Series = Mapping[str, Any]  # a `fitting.Data`, which lies in a layer above
KEY = "key"  # the id of a line that explains a style or a marker, and so follows the curves in a legend


@functools.singledispatch
def draw(result: object, ax: Axes) -> None:
    """Draw a result on the axes. A new kind of result adds its own with `@draw.register`."""
    raise _not_drawable(result)


@functools.singledispatch
def overlay(result: object, ax: Axes, data: Series) -> bool:
    """Draw the points of `data` that belong on a result's curve, and say whether there were any."""
    raise InputError(f"Data cannot be laid over a {type(result).__name__}: leave data out.")


@functools.singledispatch
def page_size(result: object) -> tuple[float, float] | None:
    """The width and height (inches) of a new figure for a result, or None for matplotlib's own."""
    return None


def plot(result: object, ax: Axes | None = None, data: Any = None) -> Axes:
    """Draw a curve, on new axes or on `ax`, and return the axes.

    The plotted numbers are in SI, also where the ticks show bar. `data`, from `fitting.read`, adds the points
    that belong on the curve: those at its temperature, pressure or composition. On a chart, `data` is a
    State, a Flash, a list of them, or a dict of them by label.

    >>> import jaxeos as je
    >>> curve = je.saturation(je.PengRobinson("propane"), T=[250.0, 300.0, 350.0])
    >>> je.plot(curve).get_xlabel()
    'Temperature (K)'
    """
    if draw.dispatch(type(result)) is draw.dispatch(object):
        raise _not_drawable(result)
    ax = axes_or_new(ax, page_size(result))
    draw(result, ax)
    if data is not None:
        lay_over([result], ax, data)
    return ax


def lay_over(results: Sequence[object], ax: Axes, data: Series) -> None:
    """Add the points of `data` that belong on any of the curves, of which there must be some."""
    known = len(_labelled(ax))
    if not any([overlay(result, ax, data) for result in results]):
        series = data["vle"]
        raise InputError(
            "No point of the data is at the curve's temperature, pressure or composition: they lie at "
            f"{min(series.T):.6g} to {max(series.T):.6g} K and {min(series.P):.6g} to {max(series.P):.6g} Pa."
        )
    if len(_labelled(ax)) > known:
        legend = ax.get_legend()
        add_legend(ax, size=None if legend is None else legend.get_texts()[0].get_fontsize())


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is None:
        # Through pyplot, so that notebooks and plt.show() find the figure. It needs no display.
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise InputError(f"ax is of type {type(ax).__name__}: give one matplotlib Axes, or None.")
    return ax


def as_text(label: str) -> str:
    """The label without control characters, which no font can draw and no SVG file may hold."""
    return "".join(letter if letter.isprintable() else " " for letter in label)


def model_label(model: Model) -> str:
    """The fluid and the equation, such as "propane, PR"."""
    return f"{' + '.join(model.components.names)}, {equation_label(model)}"


def feed_label(model: Model, z: np.ndarray) -> str:
    """Such as "90% methane + 10% ethane, PR", or "R410A, reference"."""
    if hasattr(model, "blend_at") and (blend := model.blend_at(z)):
        return f"{blend}, {equation_label(model)}"
    names = model.components.names
    present = [index for index in np.argsort(-z, kind="stable") if z[index] > 0]
    parts = [f"{100 * z[i]:.4g}% {names[i]}" if len(present) > 1 else names[i] for i in present]
    parts = parts if len(parts) < 3 else [parts[0], f"{len(parts) - 1} others"]
    return ", ".join(filter(None, [" + ".join(parts), equation_label(model)]))


def equation_label(model: Model) -> str:
    """Such as PR or PR WS-NRTL. A user's model goes by the names of its classes."""
    name, choice = getattr(model, "short_name", name_of(model)), added_rule(model)
    return f"{name} {choice.label}" if choice else name


def add_legend(
    ax: Axes, framed: bool = False, size: str | float | None = None, below: bool = False, columns: int = 2
) -> None:
    """A legend of the labelled lines, in which a label is text: never mathtext or TeX, and never hidden.

    It goes `below` the axes only if the figure's layout makes room for it.
    """
    from matplotlib.transforms import ScaledTranslation

    place: dict[str, Any] = {}
    if below and (figure := ax.figure.figure).get_layout_engine():
        under = ax.transAxes + ScaledTranslation(0, -0.5, figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under, "ncols": columns}
    lines = sorted(_labelled(ax), key=lambda line: line.get_gid() == KEY)
    legend = ax.legend(lines, [""] * len(lines), frameon=framed, fontsize=size, **place)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=as_text(str(line.get_label())), parse_math=False, usetex=False)


def _labelled(ax: Axes) -> list[Any]:
    # matplotlib names an unlabelled line "_child0", and would drop any label with a leading underscore.
    return [line for line in ax.get_lines() if not str(line.get_label()).startswith(("_child", "_nolegend"))]


def pin_legend(ax: Axes) -> np.ndarray:
    """Keep the legend from moving. Gives two opposite corners of it, in fractions of the frame."""
    if (legend := ax.get_legend()) is None:
        return np.zeros((2, 2))
    corners = ax.transAxes.inverted().transform(legend.get_window_extent().get_points())
    if corners[1, 1] > 0:
        across, up = np.digitize(corners.mean(0), [0.48, 0.52])
        place: Any = f"{('lower', 'center', 'upper')[up]} {('left', 'center', 'right')[across]}"
        legend.set_loc(place.replace("center center", "center"))
    return corners


def _not_drawable(result: object) -> InputError:
    return InputError(
        f"Cannot plot a {type(result).__name__}: give a curve, such as the result of saturation or envelope, "
        "or give states as the data of a chart."
    )
