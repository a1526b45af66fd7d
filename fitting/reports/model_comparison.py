"""Every built-in model and parameter set of a fluid or a mixture, against the same data."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from fitting.data import Data, computed, handbooks
from fitting.objectives import pairing, predictions, propagation, rows
from fitting.objectives.deviations import Deviations, aad_of
from fitting.objectives.losses import loss_named
from fitting.reports.fit_table import failure_note
from fitting.reports.parameters import listed
from fitting.studies.one_fit import fit
from jaxeos import PCSAFT, Component, InputError, JaxeosWarning, Model, RangeWarning
from jaxeos.equilibrium.ensembles import Ensemble
from jaxeos.figures.drawing import as_text
from jaxeos.models.catalog import BUILT_IN, EQUATIONS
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
    values: dict[str, float]  # of the parameters that were fitted for this comparison
    chi2: float | None

    @property
    def label(self) -> str:
        return f"{self.eos} {self.parameters or ''}".strip()


class Survey(NamedTuple):
    substances: Sequence[Component]
    data: Data
    scores: list[Score]
    notes: list[str]

    @property
    def properties(self) -> list[str]:
        return list(self.scores[0].aad)


def survey(
    substances: Sequence[Component],
    data: Data,
    equations: Collection[type] = tuple(EQUATIONS.values()),
    parameters: Sequence[str] = (),
    objectives: Sequence[str] | Mapping[str, float] | None = None,
    loss: str = "aad",
) -> Survey:
    """The deviations of each cubic with its parameters from ω, and of each set that covers the substances.

    Each model is first fitted in the `parameters`, if there are any. A `loss` of χ² adds that.
    """
    names = [] if objectives is None else rows.checked_names(rows.required_objectives(data), objectives)
    of_chi2 = (names or rows.default_objectives(data, each_once=True)) * loss_named(loss).by_uncertainty
    scores, models, sets, notes, refusals = [], [], [], list[str](), dict[str, InputError]()
    for eos, name, row, build in candidates(substances, equations):
        try:
            # A set's warning of its own deviations would only repeat the table.
            with warnings.catch_warnings(action="ignore", category=RangeWarning):
                model, values, doubts = _fitted(build(), data, parameters, objectives, loss)
            aad = aad_of(model, data, names)
            chi2 = _chi2(model, data, of_chi2) if of_chi2 else None
        except InputError as error:
            refusals[f"{eos} {name or ''}".strip()] = error
            continue
        own = [x for x in aad if handbooks.ORIGIN in computed.origins(data) and f"aad_{x}" in row]
        scores.append(Score(eos, name, aad, own, values, chi2))
        models.append(model)
        sets.append(row)
        notes += [f"{scores[-1].label}: {doubt}" for doubt in doubts]
    notes += [f"{label} is left out: {error}" for label, error in refusals.items()]
    fluid = " + ".join(each.name for each in substances)
    if PCSAFT in equations and not _sets("PCSAFT", substances):
        notes.append(f"PCSAFT is left out: it has no shipped parameters for {fluid}.")
    if not scores:
        raise next(iter(refusals.values()), InputError(f"No model covers {fluid}. {notes[0]}"))
    notes += [failure_note(one.label, one.aad.failed) for one in scores if any(one.aad.failed.values())]

    if skipped := [name for name in names or rows.objectives_of(data) if name not in scores[0].aad]:
        notes.append(f"Left out, for want of the ideal gas's Cp or a molar mass: {', '.join(skipped)}.")
    if of_chi2:
        count = sum(scores[0].aad.points[name] for name in of_chi2)
        notes.insert(0, f"χ² is the sum over the {count} rows of {', '.join(of_chi2)}.")
    pairing.warn_of_cp_range(models[0], data, scores[0].aad)
    return Survey(substances, data, scores, [*_origins(scores, sets), *notes])


def candidates(
    substances: Sequence[Component], equations: Collection[type]
) -> Iterator[tuple[str, str | None, Row, Callable[..., Any]]]:
    """Each model's equation, its parameter set's name and row, and the function that builds it."""
    for eos, equation in BUILT_IN.items():
        build = functools.partial(cast(Any, equation), list(substances))
        if equation in equations and equation is not PCSAFT:
            yield eos, None, {}, build
        for name, row in _sets(eos, substances).items() if equation in equations else ():
            yield eos, name, row, functools.partial(build, parameters=name)


def _sets(eos: str, substances: Sequence[Component]) -> dict[str, Row]:
    """The first substance's row in each set that has them all."""
    held = [rows_of(_TABLES[eos], each) if eos in _TABLES else {} for each in substances]
    return {name: row for name, row in held[0].items() if all(name in each for each in held)}


def _fitted(
    model: Model, data: Data, parameters: Sequence[str], objectives: Any, loss: str
) -> tuple[Model, dict[str, float], list[str]]:
    """The model, its fitted values, and the fit's warnings but for the count of points with no solution."""
    if not parameters:
        return model, {}, []
    with warnings.catch_warnings(record=True, action="always", category=JaxeosWarning) as caught:
        best = fit(model, data, parameters, objectives, loss)
    if not best.ok:
        raise InputError(f"There is no fit: {best.reason}.")
    doubts = [str(each.message) for each in caught if "no solution" not in str(each.message)]
    return best.model, listed(best.values), [doubt for doubt in doubts if doubt in best.notes]


def _chi2(model: Model, data: Data, names: Sequence[str]) -> float:
    """Over the rows that have a solution."""
    targets, total = predictions.targets_of(model, data, names), 0.0
    for name, values in predictions.calculated(model, targets).items():
        propagation.require_uncertainties(name, target := targets[name])
        variances = (propagation.contributions(Ensemble.of([model]), target) ** 2).sum(1)
        total += float(np.nansum((values - target.measured) ** 2 / variances))
    return total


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
    against = f"values {origin}" if (origin := computed.label(result.data)) else "the data"
    fluid = " + ".join(each.name for each in result.substances)
    figure.suptitle(as_text(f"{fluid}: deviations from {against}"), parse_math=False, wrap=True)
    keys = ["Hollow: the set was fitted to these data."] * any(one.fitted_to for one in scores)
    keys += ["* Some points have no solution."] * any(any(one.aad.failed.values()) for one in scores)
    figure.supxlabel("  ".join(keys), size=9)
    return figure
