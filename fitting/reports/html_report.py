"""One HTML file that shows a fit or a front, and says what is needed to repeat it."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.data import SATURATED, Data
from fitting.data.computed import caveat
from fitting.objectives.deviations import aad_of
from fitting.objectives.rows import objectives_of, rows_of
from fitting.objectives.unknowns import numbers_of
from fitting.objectives.vectors import plain
from fitting.reports import figures, front_figures, misses
from fitting.reports.fit_table import Summary, failure_note, standard_errors, summary_of
from fitting.reports.marks import title_of
from fitting.reports.markup import bullets, element, image, page, table
from fitting.reports.mixture_figures import draw_diagrams
from fitting.reports.parameters import MOST_LISTED, listed, networks
from fitting.studies.fit_result import Fit
from fitting.studies.fronts import Front
from jaxeos import InputError
from jaxeos.arrays import shown
from jaxeos.figures.drawing import draw, model_label
from jaxeos.files import PathLike, check_ending, write_atomically
from jaxeos.models.model import name_of
from jaxeos.models.provenance import described

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PACKAGES = ("jaxeos", "jax", "jaxlib", "optax", "equinox", "numpy")
_MOST_OUTLIERS = 50


def report(result: Fit | Front, path: PathLike) -> None:
    """Write a fit or a front as one HTML file that needs no other file and no network.

    It holds the parameters and deviations beside the published sets, the figures, χ² by data set, the
    outliers, and the versions, file hashes, options and constants of the run. An earlier file is replaced,
    but never a file of the data.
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
    where = " at the knee" * isinstance(result, Front)
    parts += [*_diagrams(summary.chosen, where), *_uncertainty(summary.chosen, where)]
    parts += [*_misses(summary.chosen, where), *_properties(summary)]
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
    yield from (
        element("p", sentence) for sentence in [*_units(summary.chosen), *caveat(summary.chosen.data)]
    )
    columns = summary.columns()
    yield table(zip((entry.label for entry in summary.entries), *columns.values(), strict=True), [*columns])
    yield bullets(summary.notes)


def _units(fit: Fit) -> Iterator[str]:
    """Where an error is relative to something else than its value."""
    if "lle" in fit.weights:
        yield "For lle, |data| is the smaller of a liquid's two mole fractions."
    for name in [name for name in fit.weights if name != "lle"]:
        rows = rows_of(fit.data, name)
        if (raised := rows.unit > np.abs(rows.series.value)).any():
            least = rows.unit[raised].max()
            yield f"For {name}, which comes near zero, |data| counts as at least {least:.3g}, in its unit."


def _front(front: Front, summary: Summary) -> Iterator[str]:
    yield element("h2", "The front")
    yield element("p", "The knee (star) has the least sum of the objectives, each scaled to its range here.")
    count = len(summary.start.values)
    figure = _figure(max(4.2, 1.4 * count))
    grid = figure.add_gridspec(count, 2)
    ax = figure.add_subplot(grid[:, 0])
    draw(front, ax)
    if len(front.objectives) == 2:
        front_figures.mark_on_front(ax, front, {entry.label: entry.aad for entry in summary.published})
    front_figures.plot_parameters(front, [figure.add_subplot(grid[row, 1]) for row in range(count)])
    yield image(figure, "The front, and the parameters along it")


def _diagrams(fit: Fit, where: str) -> Iterator[str]:
    if "vle" not in fit.data:
        return
    figure = _figure(5.5)
    if draw_diagrams(figure.subplots(), fit.model, fit.data):
        yield element("h2", f"Phase diagram{where}")
        yield image(figure, "The fitted model's bubble and dew points, with the data")


def _uncertainty(fit: Fit, where: str) -> Iterator[str]:
    yield element("h2", f"Uncertainty{where}")
    yield element("p", f"Method: {fit.uncertainty_method}.")
    if not (errors := standard_errors(fit)):
        return
    values, intervals = listed(fit.values), fit.interval()
    low, high = (listed({name: ends[side] for name, ends in intervals.items()}) for side in (0, 1))
    columns = [[part[name] for name in errors] for part in (values, errors, low, high)]
    header = ["value", "standard error", "95% from", "95% to"]
    if 1 < len(values) == len(errors) <= MOST_LISTED:
        columns += list(fit.correlation)
        header += [f"correlation with {name}" for name in values]
    yield table(zip(errors, *columns, strict=True), header)


def _misses(fit: Fit, where: str) -> Iterator[str]:
    listings = misses.chi2_listing(fit), misses.outlier_listing(fit, _MOST_OUTLIERS)
    for title, columns, caption in filter(None, listings):
        yield element("h2", title + f",{where}" * bool(where))
        yield element("p", caption)
        yield table(zip(*columns.values(), strict=True), [*columns][1:])


def _properties(summary: Summary) -> Iterator[str]:
    fit = summary.chosen
    models = {
        entry.label: entry.model for entry in (*summary.fitted, *(summary.published or [summary.start]))
    }
    for name in fit.weights:
        yield element("h2", f"{title_of(name)}, {name}")
        figure = _figure(4.2)
        left, right = figure.subplots(1, 2)
        figures.plot_property(fit.data, name, models, left)
        legend = figures.plot_deviations(fit.data, name, models, right).get_legend()
        if legend and len(fit.model.components) == 1:  # On a mixture's left, a colour may stand for a curve.
            legend.remove()
        yield image(figure, f"{name} of the data and of the models, and their deviations")


def _other_properties(summary: Summary) -> Iterator[str]:
    fit = summary.chosen
    others = [name for name in objectives_of(fit.data) if name not in fit.weights]
    if not others:
        return
    found = {entry.label: aad_of(entry.model, fit.data) for entry in summary.entries}
    yield element("h2", "Properties that were not fitted")
    is_saturated = any(name in SATURATED for name in others)
    how = ", with a saturated property taken at each model's own saturation pressure" * is_saturated
    yield element("p", f"AAD% of each model{how}.")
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
    yield bullets(described(fit.start))
    given = {name: value for name, value in numbers_of(fit.start).items() if not np.isnan(value).all()}
    yield table(_in_full(given, networks(fit.start.parameters)))
    yield element("h3", "Fitted values, in full")
    yield table(_in_full(fit.values, networks(fit.values)))


def _in_full(values: Mapping[str, Any], large: Mapping[str, np.ndarray]) -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if name in large:
            yield name, f"{large[name].size} numbers, which are not listed"
        else:
            yield name, repr(plain(value))


def _data(data: Data) -> Iterator[str]:
    for source in data.sources:
        options = [(name, repr(value)) for name, value in source.options.items()]
        yield table([("file", source.path), ("SHA-256", source.sha256), *options])
    if not data.sources:
        yield element("p", "The data were not read from a file.")
    yield bullets(data.notes)
    rows = (
        [name, str(len(series)), *(end.reduce(series.T) for end in (np.fmin, np.fmax))]
        for name, series in data.items()
    )
    yield table(rows, ["points", "from T (K)", "to T (K)"])


def _every_point(front: Front) -> Iterator[str]:
    yield element("h2", "Every point of the front")
    labels = (f"{index}{' (knee)' * (index == front.knee_index)}" for index in range(len(front)))
    columns = {
        **listed(front.values, of_front=True),
        **{f"{name} AAD%": front.aad[name] for name in front.objectives},
    }
    yield table(zip(labels, *columns.values(), strict=True), [*columns])
