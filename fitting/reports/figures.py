"""Figures of fits, and of models against data. matplotlib is imported when the first is drawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.data import SATURATED, Data, Series
from fitting.data.series import DILUTE, OF_EQUILIBRIA, component_count
from fitting.objectives.predictions import predict
from fitting.objectives.rows import objectives_of, rows_of, series_of
from fitting.reports import marks
from fitting.reports.mixture_figures import draw_curves, draw_diagrams
from fitting.studies.fit_result import Fit
from jaxeos import InputError, Model
from jaxeos.arrays import shown
from jaxeos.figures.drawing import axes_or_new, draw, model_label
from jaxeos.figures.overlay import SAME_T, error_bars
from jaxeos.models.model import require_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Models = Model | Sequence[Model] | Mapping[str, Model]


def plot_property(data: Data, name: str, models: Models, ax: Axes | None = None) -> Axes:
    """Draw one objective of the data, in SI and with its error bars, beside each model, and return the axes.

    `models` is a model, a list of them, or a dict of them by label. A pure fluid's property is drawn against
    temperature. A binary's has the models' curves along composition, or else along T or P, and "lle" their
    binodals. Vapour-liquid objectives, and whatever lies on no curve, are drawn as a parity plot.

    >>> data = fitting.Data(T=[300.0, 400.0, 500.0], P_sat=[3537.0, 2.458e5, 2.639e6])
    >>> plot_property(data, "P_sat", {"from omega": je.PatelTeja("water")}).get_ylabel()
    'P_sat (Pa)'
    """
    models = _labelled(models)
    found, series, ax = _values(data, name, models), series_of(data, name), axes_or_new(ax)
    if draw_curves(ax, models, data, name):
        return ax
    along = _varying([series]) if component_count(series) == 1 or name in DILUTE else None
    rows = marks.thinned(np.argsort(getattr(series, along or "T"), kind="stable"))
    across, values = getattr(series, along or "value")[rows], series.value[rows]
    low, high = values.min(), values.max()
    if along:
        ax.plot(across, values, color="black", label="data", **marks.OF_DATA)
        error_bars(ax, across, values, marks.doubts(series, along, rows), marks.doubts(series, "value", rows))
        marks.finish(ax, marks.condition_title(along, ""), marks.with_unit(name))
    else:
        margin = 0.05 * (abs(low) or 1) * (low == high)
        ax.plot(*[[low - margin, high + margin]] * 2, color="black", linewidth=0.6)
        error_bars(
            ax, values, next(iter(found.values()))[rows], marks.doubts(series, "value", rows), None, "C0"
        )
        marks.finish(ax, *(marks.with_unit(name, f" of the {side}") for side in ("data", "model")))
    for index, (label, calculated) in enumerate(found.items()):
        ax.plot(across, calculated[rows], label=label, **marks.style(index, _is_joined(series, along)))
    if 0 < 100 * low < high:
        ax.set(yscale="log", xscale=ax.get_xscale() if along else "log")
    return marks.explained(ax, data, framed=not _is_joined(series, along))


def plot_deviations(data: Data, name: str, models: Models, ax: Axes | None = None) -> Axes:
    """Draw each model's deviations (%) from one objective of the data, and return the axes.

    The abscissa is T/Tc, with the first model's Tc, or a binary's composition. Failing that it is T (K),
    P (Pa), or the row's position. The first model's points carry the data's error bars.

    >>> data = fitting.Data(T=[300.0, 400.0, 500.0], P_sat=[3537.0, 2.458e5, 2.639e6])
    >>> plot_deviations(data, "P_sat", je.PatelTeja("water")).get_xlabel()
    'Reduced temperature'
    """
    models = _labelled(models)
    lines = {label: (name, values) for label, values in _values(data, name, models).items()}
    return _draw_deviations(
        axes_or_new(ax), next(iter(models.values())), data, lines, f"Deviation in {name} (%)"
    )


def _draw_deviations(
    ax: Axes, model: Model, data: Data, lines: Mapping[str, tuple[str, np.ndarray]], title: str
) -> Axes:
    """A line for each label, from its objective's name and the calculated values."""
    objectives = {name: rows_of(data, name) for name, _ in lines.values()}
    Tc, every = np.asarray(model.components.Tc), [rows.series for rows in objectives.values()]
    compositions = {each.name: _composition_of(each) for each in every}
    is_binary = Tc.size == 2 and not objectives.keys() <= {*DILUTE, "lle"}
    along = "z" if is_binary and np.ptp(np.concatenate([*compositions.values()])) > 0 else _varying(every)
    is_reduced, barred = along == "T" and Tc.size == 1 and np.isfinite(Tc[0]), set()
    ax.axhline(0, color="black", linewidth=0.6)
    for index, (label, (name, calculated)) in enumerate(lines.items()):
        series, unit = objectives[name].series, objectives[name].unit / 100
        across = {"z": compositions[name], "T": series.T / (Tc[0] if is_reduced else 1), "P": series.P}
        place = across[along] if along else objectives[name].place
        rows = marks.thinned(np.argsort(place))
        rows = rows[unit[rows] > 0]
        points = place[rows], (calculated - series.value)[rows] / unit[rows]
        ax.plot(*points, label=label, **marks.style(index, _is_joined(series, along)))
        if series.uncertainty is not None and name not in barred:
            error_bars(ax, *points, None, series.uncertainty[rows] / unit[rows], f"C{index}")
            barred.add(name)
    if along is None:
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    words = marks.condition_title(along, model.components.names[0]) if along else "Position in the series"
    marks.finish(ax, "Reduced temperature" if is_reduced else words, title)
    return marks.explained(ax, data, framed=not all(_is_joined(each, along) for each in every))


def _composition_of(series: Series) -> np.ndarray:
    """A binary's, at which each row of an objective is calculated. It is NaN for any other series."""
    given = series.y if series.name in ("P_dew", "T_dew") else series.x if series.z is None else series.z
    return given if given is not None and given.ndim == 1 else np.full(len(series), np.nan)


def _varying(every: Sequence[Series]) -> str | None:
    """T, or P for an isotherm, if every row has it."""
    T, P = (np.concatenate([getattr(each, label) for each in every]) for label in "TP")
    if np.ptp(P) > 0 and not np.ptp(T) > SAME_T and not all(each.name in SATURATED for each in every):
        return "P"
    return "T" if np.ptp(T) > 0 or (np.isfinite(T).all() and every[0].observable is None) else None


def _is_joined(series: Series, along: str | None) -> bool:
    return along == "T" and series.name in SATURATED and len(series) > 1


@draw.register(Fit)
def _draw_fit(fit: Fit, ax: Axes) -> None:
    """The deviations that are left in each objective. For a mixture's one series, that with the model."""
    if len(series := _of_mixtures(fit)) == 1 and len(series[0]) == len(fit.weights):
        return _draw_series(fit, series[0][0], ax)
    found = predict(fit.model, fit.data, list(fit.weights))
    lines = {f"{name}, AAD {fit.aad[name]:.3g}%": (name, values) for name, values in found.items()}
    _draw_deviations(ax, fit.model, fit.data, lines, "Deviation (%)")


def _of_mixtures(fit: Fit) -> list[list[str]]:
    """The objectives of each series of a mixture."""
    found: dict[str, list[str]] = {}
    for name in fit.weights if len(fit.model.components) > 1 else ():
        found.setdefault("vle" if name in OF_EQUILIBRIA else name, []).append(name)
    return list(found.values())


def _draw_series(fit: Fit, name: str, ax: Axes) -> None:
    if name not in OF_EQUILIBRIA or not draw_diagrams(ax, fit.model, fit.data):
        plot_property(fit.data, name, {f"fit, AAD {fit.aad[name]:.3g}%": fit.model}, ax)


def panels_of(fit: Fit) -> list[Callable[[Axes], object]]:
    """What `je.plot` draws, and then each series of a mixture that has several."""
    series = _of_mixtures(fit)
    return [partial(draw, fit), *(partial(_draw_series, fit, names[0]) for names in series if series[1:])]


def figure_of_fit(fit: Fit) -> Figure:
    from matplotlib.figure import Figure

    figure, panels = Figure(layout="constrained"), panels_of(fit)
    across, down = min(len(panels), 2), -(-len(panels) // 2)
    figure.set_size_inches(*figure.get_size_inches() * (across, down))
    # A subfigure's legend takes room from no other. Of an odd number, the first has a whole row.
    grid, odd = figure.add_gridspec(down, across), len(panels) % 2
    for place, panel in enumerate(panels, odd):
        cell = grid[0, :] if odd and place == 1 else grid[divmod(place, 2)]
        panel(figure.add_subfigure(cell).subplots())
    return figure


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


def _values(data: Data, name: str, models: Mapping[str, Model]) -> dict[str, np.ndarray]:
    if not isinstance(data, Data):
        raise InputError(f"data must come from fitting.read or fitting.Data, not {shown(data)}.")
    if not isinstance(name, str) or name not in objectives_of(data):
        raise InputError(
            f"name is {shown(name)}, but the data hold {', '.join(objectives_of(data)) or 'nothing'}."
        )
    return {label: predict(model, data, names=[name])[name] for label, model in models.items()}
