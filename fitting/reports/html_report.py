"""One HTML file that shows a fit or a front, and says what is needed to repeat it."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterator
from importlib import metadata
from typing import TYPE_CHECKING

import numpy as np

from fitting.data import TITLES, Data
from fitting.data.handbooks import caveat
from fitting.data.series import OF_EQUILIBRIA
from fitting.objectives.deviations import aad_of
from fitting.objectives.rows import objectives_of
from fitting.objectives.unknowns import numbers_of, one_by_one
from fitting.objectives.vectors import plain
from fitting.reports import figures
from fitting.reports.fit_table import Summary, failure_note, summary_of
from fitting.reports.markup import bullets, element, image, page, table
from fitting.reports.vle_figures import draw_diagrams
from fitting.studies.fit_result import Fit
from fitting.studies.fronts import Front
from jaxeos import InputError
from jaxeos.arrays import shown
from jaxeos.figures.drawing import draw, model_label
from jaxeos.files import PathLike, check_ending, write_atomically
from jaxeos.models.model import name_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PACKAGES = ("jaxeos", "jax", "jaxlib", "optax", "equinox", "numpy")


def report(result: Fit | Front, path: PathLike) -> None:
    """Write a fit or a front as one HTML file that needs no other file and no network.

    It holds the parameters and deviations beside the published sets, the figures, and the versions, file
    hashes, options and constants of the run. An earlier file is replaced, but never a file of the data.
    """
    if not isinstance(result, Fit | Front):
        raise InputError(f"result must come from fitting.fit or fitting.pareto, not {shown(result)}.")
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {shown(path)}.")
    for source in result.data.sources:
        if os.path.exists(path) and os.path.exists(source.path) and os.path.samefile(path, source.path):
            raise InputError(f"{path} is a file of the data: choose another name for the report.")
    check_ending(path, "report")
    write_atomically(path, as_html(result, summary_of(result)))


def as_html(result: Fit | Front, summary: Summary, command: str | None = None) -> str:
    kind = "Pareto front" if isinstance(result, Front) else "Fit"
    title = f"{kind} of {', '.join(result.values)}: {model_label(result.start)}"
    parts = [*_overview(summary)]
    if isinstance(result, Front):
        parts += _front(result, summary)
    parts += _diagrams(summary.chosen, isinstance(result, Front))
    parts += [*_uncertainty(summary.chosen, isinstance(result, Front)), *_properties(summary)]
    parts += _other_properties(summary)
    parts += _repeating(result, summary.chosen, command)
    if isinstance(result, Front):
        parts += _every_point(result)
    return page(title, parts)


def _figure(height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(11, height), layout="constrained")


def _overview(summary: Summary) -> Iterator[str]:
    if not summary.chosen.ok:
        yield element("strong", f"Not converged: {summary.chosen.reason}")
    yield element(
        "p", "AAD% is 100 × the mean of |calculated − data| / |data|, over the rows that were fitted."
    )
    yield from (element("p", sentence) for sentence in caveat(summary.chosen.data))
    columns = summary.columns()
    yield table(zip((entry.label for entry in summary.entries), *columns.values(), strict=True), [*columns])
    yield bullets(summary.notes)


def _front(front: Front, summary: Summary) -> Iterator[str]:
    yield element("h2", "The front")
    yield element("p", "The knee (star) has the least sum of the objectives, each scaled to its range here.")
    count = len(summary.start.values)
    figure = _figure(max(4.2, 1.4 * count))
    grid = figure.add_gridspec(count, 2)
    ax = figure.add_subplot(grid[:, 0])
    draw(front, ax)
    if len(front.objectives) == 2:
        figures.mark_on_front(ax, front, {entry.label: entry.aad for entry in summary.published})
    figures.plot_parameters(front, [figure.add_subplot(grid[row, 1]) for row in range(count)])
    yield image(figure, "The front, and the parameters along it")


def _diagrams(fit: Fit, at_knee: bool) -> Iterator[str]:
    if "vle" not in fit.data:
        return
    figure = _figure(5.5)
    if draw_diagrams(figure.subplots(), fit.model, fit.data):
        yield element("h2", "Phase diagram at the knee" if at_knee else "Phase diagram")
        yield image(figure, "The fitted model's bubble and dew points, with the data")


def _uncertainty(fit: Fit, at_knee: bool) -> Iterator[str]:
    yield element("h2", "Uncertainty at the knee" if at_knee else "Uncertainty")
    yield element("p", f"Method: {fit.uncertainty_method}.")
    if not fit.has_covariance:
        return
    values, intervals = one_by_one(fit.values), fit.interval()
    low, high = ({name: ends[side] for name, ends in intervals.items()} for side in (0, 1))
    columns = [one_by_one(part).values() for part in (fit.values, fit.stderr, low, high)]
    header = ["value", "standard error", "95% from", "95% to", *(f"correlation with {n}" for n in values)]
    yield table(zip(values, *columns, *fit.correlation, strict=True), header)


def _properties(summary: Summary) -> Iterator[str]:
    fit = summary.chosen
    models = {
        entry.label: entry.model for entry in (*summary.fitted, *(summary.published or [summary.start]))
    }
    for name in fit.weights:
        yield element(
            "h2", f"{OF_EQUILIBRIA[name][1] if name in OF_EQUILIBRIA else TITLES.get(name, name)}, {name}"
        )
        figure = _figure(4.2)
        left, right = figure.subplots(1, 2)
        figures.plot_property(fit.data, name, models, left)
        if legend := figures.plot_deviations(fit.data, name, models, right).get_legend():
            legend.remove()
        yield image(figure, f"{name} of the data and of the models, and their deviations")


def _other_properties(summary: Summary) -> Iterator[str]:
    fit = summary.chosen
    others = [name for name in objectives_of(fit.data) if name not in fit.weights]
    if not others:
        return
    found = {entry.label: aad_of(entry.model, fit.data) for entry in summary.entries}
    yield element("h2", "Properties that were not fitted")
    how = ", with a saturated property taken at each model's own saturation pressure" * (
        "vle" not in fit.data
    )
    yield element("p", f"AAD%{how}.")
    rows = ([label, *(aad.get(name, np.nan) for name in others)] for label, aad in found.items())
    yield table(rows, others, digits=3)
    yield bullets(failure_note(label, aad.failed) for label, aad in found.items() if any(aad.failed.values()))


def _repeating(result: Fit | Front, fit: Fit, command: str | None) -> Iterator[str]:
    yield element("h2", "To repeat this fit")
    if command:
        yield element("pre", command)
    versions = [f"Python {platform.python_version()}", *(f"{p} {metadata.version(p)}" for p in _PACKAGES)]
    yield table([("versions", ", ".join(versions)), *((k, repr(v)) for k, v in result.settings.items())])
    yield element("h3", "Data")
    yield from _data(result.data)
    yield element("h3", f"Starting model: {name_of(fit.start)}, in SI")
    given = numbers_of(fit.start)
    yield table((name, repr(value.tolist())) for name, value in given.items() if not np.isnan(value).all())
    yield element("h3", "Fitted values, in full")
    yield table((name, repr(plain(value))) for name, value in fit.values.items())


def _data(data: Data) -> Iterator[str]:
    for source in data.sources:
        options = [(name, repr(value)) for name, value in source.options.items()]
        yield table([("file", source.path), ("SHA-256", source.sha256), *options])
    if not data.sources:
        yield element("p", "The data were not read from a file.")
    yield bullets(data.notes)
    rows = ([name, str(len(series)), series.T.min(), series.T.max()] for name, series in data.items())
    yield table(rows, ["points", "from T (K)", "to T (K)"])


def _every_point(front: Front) -> Iterator[str]:
    yield element("h2", "Every point of the front")
    labels = (f"{index}{' (knee)' * (index == front.knee_index)}" for index in range(len(front)))
    columns = {
        **one_by_one(front.values, of_front=True),
        **{f"{name} AAD%": front.aad[name] for name in front.objectives},
    }
    yield table(zip(labels, *columns.values(), strict=True), [*columns])
