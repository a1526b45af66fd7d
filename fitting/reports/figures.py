"""Figures of fits and fronts, and of models against data. matplotlib is imported when the first is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.data import SATURATED, UNITS, Data, Series
from fitting.data.handbooks import LABEL, is_computed
from fitting.data.series import OF_EQUILIBRIA
from fitting.objectives.predictions import predict
from fitting.objectives.rows import fractions, objectives_of, series_of
from fitting.objectives.unknowns import one_by_one
from fitting.reports.vle_figures import draw_diagrams
from fitting.studies.fit_result import Fit
from fitting.studies.fronts import Front
from jaxeos import InputError, Model
from jaxeos.arrays import shown
from jaxeos.figures.drawing import add_legend, as_text, axes_or_new, draw, model_label
from jaxeos.models.model import require_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Models = Model | Sequence[Model] | Mapping[str, Model]

_MOST_POINTS = 1000
_LINE_STYLES = ("-", "--", "-.", ":")
_MARKERS = "s^vDPX<>"
_KNEE: dict[str, Any] = {"marker": "*", "markersize": 13, "color": "black", "linestyle": "", "zorder": 3}


def plot_property(data: Data, name: str, models: Models, ax: Axes | None = None) -> Axes:
    """Draw one series against temperature, in SI, with each model's values, and return the axes.

    `models` is a model, a list of them, or a dict of them by label. A binary's P_bubble, T_bubble or y is
    drawn as a parity plot.

    >>> data = fitting.Data(T=[300.0, 400.0, 500.0], P_sat=[3537.0, 2.458e5, 2.639e6])
    >>> plot_property(data, "P_sat", {"from omega": je.PatelTeja("water")}).get_ylabel()
    'P_sat (Pa)'
    """
    curves, series, ax = _curves(data, name, _labelled(models)), series_of(data, name), axes_or_new(ax)
    rows, is_parity = _drawn_rows(series), name in OF_EQUILIBRIA
    T, values = series.T[rows], series.value[rows]
    low, high = values.min(), values.max()
    if is_parity:
        ax.plot([low, high], [low, high], color="black", linewidth=0.6)
        _finish(ax, *(f"{name} of the {side} ({OF_EQUILIBRIA[name][0]})" for side in ("data", "model")))
    else:
        ax.plot(T, values, "o", color="black", markerfacecolor="none", markersize=4, label="data")
        _finish(ax, "Temperature (K)", f"{name} ({UNITS[name]})")
    for index, (label, calculated) in enumerate(curves.items()):
        ax.plot(values if is_parity else T, calculated[rows], label=label, **_style(index, name in SATURATED))
    if 0 < 100 * low < high:
        ax.set(yscale="log", xscale="log" if is_parity else ax.get_xscale())
    return _explained(ax, data)


def plot_deviations(data: Data, name: str, models: Models, ax: Axes | None = None) -> Axes:
    """Draw each model's deviations (%) from one series against T/Tc, and return the axes.

    Tc is the first model's. For a fluid with no Tc the abscissa is T (K), and for a binary the liquid's x.

    >>> data = fitting.Data(T=[300.0, 400.0, 500.0], P_sat=[3537.0, 2.458e5, 2.639e6])
    >>> plot_deviations(data, "P_sat", je.PatelTeja("water")).get_xlabel()
    'Reduced temperature'
    """
    models = _labelled(models)
    lines = {label: (name, values) for label, values in _curves(data, name, models).items()}
    return _draw_deviations(
        axes_or_new(ax), next(iter(models.values())), data, lines, f"Deviation in {name} (%)"
    )


def plot_parameters(front: Front, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw each parameter along a front, against its first objective. There is one Axes a parameter."""
    if not isinstance(front, Front):
        raise InputError(f"front must be the result of fitting.pareto, not {shown(front)}.")
    parameters = one_by_one(front.values, of_front=True)
    count = len(parameters)
    if axes is None:
        from matplotlib import pyplot

        axes = list(pyplot.subplots(count, sharex=True, squeeze=False, layout="constrained")[1].ravel())
    panels = [axes_or_new(ax) for ax in np.ravel(np.array(axes, dtype=object))]
    if len(panels) != count:
        raise InputError(f"axes holds {len(panels)} Axes: give {count}, one for each parameter.")
    first = front.objectives[0]
    along, knee = np.asarray(front.aad[first]), front.knee_index
    for ax, (name, values) in zip(panels, parameters.items(), strict=True):
        ax.plot(along, values, marker="o", markersize=3, linestyle="-" if len(front.objectives) == 2 else "")
        ax.plot(along[knee : knee + 1], values[knee : knee + 1], **_KNEE)
        _finish(ax, "", name)
    _finish(panels[-1], _aad_title(first), panels[-1].get_ylabel())
    return panels


def _draw_deviations(
    ax: Axes, model: Model, data: Data, lines: Mapping[str, tuple[str, np.ndarray]], title: str
) -> Axes:
    """A line for each label, from its property's name and the calculated values."""
    Tc = np.asarray(model.components.Tc)
    reduced, binary = Tc.size == 1 and np.isfinite(Tc[0]), Tc.size == 2
    ax.axhline(0, color="black", linewidth=0.6)
    for index, (label, (name, calculated)) in enumerate(lines.items()):
        series = series_of(data, name)
        rows = _drawn_rows(series)
        rows = rows[series.value[rows] != 0]
        percent = 100 * (calculated[rows] - series.value[rows]) / np.abs(series.value[rows])
        along = fractions(series)[0] if binary else series.T / (Tc[0] if reduced else 1)
        ax.plot(along[rows], percent, label=label, **_style(index, name in SATURATED))
    temperature = "Reduced temperature" if reduced else "Temperature (K)"
    _finish(ax, f"Mole fraction of {model.components.names[0]}, x" if binary else temperature, title)
    return _explained(ax, data)


def mark_on_front(ax: Axes, front: Front, others: Mapping[str, Mapping[str, float]]) -> None:
    """Add other models to the figure of a front, from their deviations by label."""
    x, y = front.objectives[:2]
    for index, (label, aad) in enumerate(others.items()):
        ax.plot([aad[x]], [aad[y]], label=label, **_style(index, False))[0].set_markersize(6)
    add_legend(ax, framed=True)  # or its markers would pass for points


@draw.register(Fit)
def _draw_fit(fit: Fit, ax: Axes) -> None:
    """The deviations that are left in each objective. For a binary, its diagrams or a parity plot."""
    first = next(iter(fit.weights))
    if first not in OF_EQUILIBRIA:
        found = predict(fit.model, fit.data, list(fit.weights))
        lines = {f"{name}, AAD {fit.aad[name]:.3g}%": (name, values) for name, values in found.items()}
        _draw_deviations(ax, fit.model, fit.data, lines, "Deviation (%)")
    elif not draw_diagrams(ax, fit.model, fit.data):
        label = f"{model_label(fit.model)}, AAD {fit.aad[first]:.3g}%"
        plot_property(fit.data, first, {label: fit.model}, ax)


@draw.register(Front)
def _draw_front(front: Front, ax: Axes) -> None:
    """Two objectives against each other, and a third in colour. More stand side by side, a line a point."""
    aad = np.array([front.aad[name] for name in front.objectives])
    label, knee = model_label(front.start), aad[:, front.knee_index]
    if len(aad) > 3:
        places = np.arange(len(aad))
        ax.plot(places, aad, color="C0", alpha=0.3, linewidth=0.8)[0].set_label(label)
        ax.plot(places, knee, label="knee", **_KNEE)[0].set_linestyle("-")
        ax.set_xticks(places, front.objectives)
        _finish(ax, "", "AAD (%)")
    else:
        if len(aad) == 2:
            ax.plot(*aad, marker="o", markersize=3, label=label)
        else:
            dots = ax.scatter(aad[0], aad[1], c=aad[2], s=18)
            ax.figure.colorbar(dots, ax=ax, label=_aad_title(front.objectives[2]))
        ax.plot(knee[:1], knee[1:2], label="knee", **_KNEE)
        _finish(ax, *map(_aad_title, front.objectives[:2]))
    _explained(ax, front.data, framed=True)


def _explained(ax: Axes, data: Data, framed: bool = False) -> Axes:
    """With a legend, and a word if the data are computed."""
    add_legend(ax, framed=framed)
    if is_computed(data):
        ax.set_title(f"Data {LABEL}", loc="right", size="small")
    return ax


def _labelled(models: Models) -> dict[str, Model]:
    given: Any = list(models.values()) if isinstance(models, Mapping) else models
    listed = given if isinstance(given, list | tuple) else [given]
    for model in listed:
        require_model(model)
    if not listed:
        raise InputError("models is empty: give at least one model.")
    labels = [str(label) for label in models] if isinstance(models, Mapping) else [*map(model_label, listed)]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    return dict(zip(labels, listed, strict=True))


def _curves(data: Data, name: str, models: Mapping[str, Model]) -> dict[str, np.ndarray]:
    if not isinstance(data, Data):
        raise InputError(f"data must come from fitting.read or fitting.Data, not {shown(data)}.")
    if not isinstance(name, str) or name not in objectives_of(data):
        raise InputError(
            f"name is {shown(name)}, but the data hold {', '.join(objectives_of(data)) or 'nothing'}."
        )
    return {label: predict(model, data, names=[name])[name] for label, model in models.items()}


def _drawn_rows(series: Series) -> np.ndarray:
    """The rows in order of temperature, thinned evenly where there are more than a figure can show."""
    count = len(series)
    return np.argsort(series.T)[np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)]


def _style(index: int, joined: bool) -> dict[str, Any]:
    """A model's look, where its points are `joined` if they lie on one curve."""
    if joined:
        return {"color": f"C{index}", "linestyle": _LINE_STYLES[index % len(_LINE_STYLES)], "linewidth": 1.3}
    return {"color": f"C{index}", "linestyle": "", "marker": _MARKERS[index % len(_MARKERS)], "markersize": 3}


def _aad_title(objective: str) -> str:
    return f"AAD in {objective} (%)"


def _finish(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set_xlabel(as_text(xlabel), parse_math=False)
    ax.set_ylabel(as_text(ylabel), parse_math=False)
    ax.grid(visible=True, alpha=0.3)
