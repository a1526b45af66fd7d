"""Every built-in model and parameter set of one fluid, against the same data."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from fitting.data import Data
from fitting.data.handbooks import LABEL, is_computed
from fitting.objectives import pairing, rows
from fitting.objectives.deviations import Deviations, aad_of
from fitting.reports.fit_table import failure_note
from jaxeos import Component, Cubic, InputError, RangeWarning
from jaxeos.figures.drawing import as_text
from jaxeos.models.catalog import EQUATIONS
from jaxeos.models.parameter_sets import Row, is_refit, rows_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = {"PT": "patel_teja", "PCSAFT": "pcsaft"}
_PANELS_ACROSS = 4
_LEAST_DRAWN = 0.01  # AAD%, on a logarithmic axis


class Score(NamedTuple):
    eos: str
    parameters: str | None  # the named set
    aad: Deviations
    fitted_to: list[str]  # the properties of these very data that the set was fitted to

    @property
    def label(self) -> str:
        return f"{self.eos} {self.parameters or ''}".strip()


class Survey(NamedTuple):
    substance: Component
    data: Data
    scores: list[Score]
    notes: list[str]

    @property
    def properties(self) -> list[str]:
        return list(self.scores[0].aad)


def survey(substance: Component, data: Data) -> Survey:
    """The deviations of each cubic with its parameters from ω, and of each set that covers the fluid."""
    models, notes = [], []
    for eos, name, row, build in _candidates(substance):
        try:
            # A set's warning of its own deviations would only repeat the table.
            with warnings.catch_warnings(action="ignore", category=RangeWarning):
                models.append((eos, name, row, build()))
        except InputError as error:
            notes.append(f"{eos} is left out: {error}")
    if not models:
        raise InputError(f"No model covers {substance.name}. {notes[0]}")
    if not rows_of(_TABLES["PCSAFT"], substance):
        notes.append(f"PCSAFT is left out: it has no shipped parameters for {substance.name}.")

    scores = []
    for eos, name, row, model in models:
        aad = aad_of(model, data)
        scores.append(Score(eos, name, aad, [x for x in aad if is_computed(data) and f"aad_{x}" in row]))
    notes += [failure_note(one.label, one.aad.failed) for one in scores if any(one.aad.failed.values())]

    if skipped := [name for name in rows.objectives_of(data) if name not in scores[0].aad]:
        notes.append(f"Left out, for want of the ideal gas's Cp or a molar mass: {', '.join(skipped)}.")
    pairing.warn_of_cp_range(models[0][-1], data, scores[0].aad)
    return Survey(substance, data, scores, [*_origins(scores, [row for _, _, row, _ in models]), *notes])


def _candidates(substance: Component) -> Iterator[tuple[str, str | None, Row, Callable[[], Any]]]:
    for eos, equation in EQUATIONS.items():
        build = functools.partial(cast(Any, equation), substance)
        if issubclass(equation, Cubic):
            yield eos, None, {}, build
        for name, row in rows_of(_TABLES[eos], substance).items() if eos in _TABLES else ():
            yield eos, name, row, functools.partial(build, parameters=name)


def _origins(scores: list[Score], rows: list[Row]) -> Iterator[str]:
    if fitted := [f"{one.label} ({', '.join(one.fitted_to)})" for one in scores if one.fitted_to]:
        yield f"Fitted to these very data, which flatters them: {'; '.join(fitted)}."
    elif any(map(is_refit, rows)):
        yield "The refit sets were fitted to handbook correlations, and not to these data."
    if any(row and not is_refit(row) for row in rows):
        yield "The published sets were fitted by their authors, to data of their own."


def as_figure(result: Survey) -> Figure:
    """A panel a property, with a dot for each model."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    names, scores = result.properties, result.scores
    across = min(len(names), _PANELS_ACROSS)
    down = -(-len(names) // across)
    size = max(2.2 + 2.3 * across, 7.0), 0.9 + down * (0.8 + 0.23 * len(scores))
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    for ax, name in zip(axes, names, strict=False):
        aad = np.array([one.aad[name] for one in scores])
        drawn, places = np.maximum(aad, _LEAST_DRAWN), np.arange(len(scores))
        colours = ["white" if name in one.fitted_to else "C0" for one in scores]
        ax.scatter(drawn, places, facecolors=colours, edgecolors="C0", linewidths=1.5, zorder=3)
        for place in places[np.isfinite(aad)]:
            text = f"{float(f'{aad[place]:.2g}'):g}{'*' * bool(scores[place].aad.failed[name])}"
            ax.annotate(text, (drawn[place], place), (6, 0), textcoords="offset points", va="center", size=8)
        limits = np.fmin.reduce(drawn, initial=0.9) / 2, np.fmax.reduce(drawn, initial=5.0) ** 1.2 * 3
        ax.set(xscale="log", xlim=limits, title=name, xlabel="AAD (%)", ylim=(len(scores) - 0.4, -0.6))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        ax.set_yticks(places, [one.label for one in scores])
        ax.grid(color="0.92")
    for ax in axes[len(names) :]:
        ax.remove()
    against = f"values {LABEL}" if is_computed(result.data) else "the data"
    figure.suptitle(as_text(f"{result.substance.name}: deviations from {against}"), parse_math=False)
    keys = ["Hollow: the set was fitted to these data."] * any(one.fitted_to for one in scores)
    keys += ["* Some points have no solution."] * any(any(one.aad.failed.values()) for one in scores)
    figure.supxlabel("  ".join(keys), size=9)
    return figure
