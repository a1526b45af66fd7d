"""Every built-in model and parameter set of a fluid or a mixture, against the same data."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fitting.data import Data, computed, handbooks
from fitting.objectives import pairing, predictions, propagation, rows
from fitting.objectives.deviations import Deviations, aad_of
from fitting.objectives.losses import loss_named
from fitting.reports.candidates import candidates
from fitting.reports.fit_table import failure_note
from fitting.reports.parameters import listed
from fitting.studies.one_fit import fit
from jaxeos import Component, InputError, JaxeosWarning, Model, RangeWarning
from jaxeos.equilibrium.ensembles import Ensemble
from jaxeos.figures.drawing import as_text
from jaxeos.models.catalog import BUILT_IN, EQUATIONS, traits
from jaxeos.models.cubic.gibbs.choices import Choice
from jaxeos.models.parameter_sets import Row, is_refit
from jaxeos.models.provenance import sources_of
from jaxeos.runtime.cores import side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS_ACROSS = 4
_LEAST_DRAWN = 0.01  # AAD%, on a logarithmic axis


class Score(NamedTuple):
    eos: str
    parameters: str | None  # the named set, the table of k_ij or the mixing rule
    aad: Deviations
    fitted_to: list[str]  # the properties of these very data that the set was fitted to
    values: dict[str, float]  # of the parameters that were fitted for this comparison
    chi2: float | None
    sources: dict[str, str]  # of its parameters, before any fit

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
    equations: Collection[type] | None = None,
    parameters: Sequence[str] = (),
    objectives: Sequence[str] | Mapping[str, float] | None = None,
    loss: str = "aad",
    rules: Sequence[Choice] = (),
) -> Survey:
    """The deviations of each of the `candidates`.

    Each model is first fitted in the `parameters`, if there are any. A `loss` of χ² adds that.
    """
    names = [] if objectives is None else rows.checked_names(rows.required_objectives(data), objectives)
    of_chi2 = (names or rows.default_objectives(data, each_once=True)) * loss_named(loss).by_uncertainty
    found, absent = candidates(substances, equations, rules, parameters)
    # Mixing rules differ in what they have for a pair, so each model is fitted in those that it has.
    optional = {x for one in found for x in traits(BUILT_IN[one.eos]).pairs}
    optional |= {x for rule in rules for x in rule.pairs}
    ready, notes, refusals = [], list[str](), dict[str, InputError]()
    for one in found:
        try:
            # A set's warning of its own deviations would only repeat the table.
            with warnings.catch_warnings(action="ignore", category=RangeWarning):
                start = one.build()
                passed = {*parameters} & optional - start.parameters.keys() if one.eos in EQUATIONS else set()
                own = [name for name in parameters if name not in passed]
                model, values, doubts = _fitted(start, data, own, objectives, loss)
        except InputError as error:
            refusals[one.label] = error
            continue
        ready.append((one, model, values, sources_of(start)))
        notes += [f"{one.label}: {doubt}" for doubt in doubts]

    scored: dict[str, Score] = {}

    def score(eos: str) -> None:
        """An equation's sets share their programs, so they take turns."""
        for one, model, values, sources in (each for each in ready if each[0].eos == eos):
            try:
                aad, chi2 = aad_of(model, data, names), _chi2(model, data, of_chi2) if of_chi2 else None
            except InputError as error:
                refusals[one.label] = error
                continue
            flattered = [name for name in aad if _was_fitted(one.row, name, data)]
            scored[one.label] = Score(eos, one.variant, aad, flattered, values, chi2, sources)

    side_by_side(score, list(dict.fromkeys(one.eos for one in reversed(found))))  # The slowest are last.
    ready = [each for each in ready if each[0].label in scored]
    scores, sets = [scored[one.label] for one, *_ in ready], [one.row for one, *_ in ready]
    refusals = {one.label: refusals[one.label] for one in found if one.label in refusals}
    if parameters and (unfitted := [one.label for one in scores if not one.values]):
        notes.append(f"Not fitted, for want of {' and '.join(parameters)}: {', '.join(unfitted)}.")
    notes += [f"{label} is left out: {error}" for label, error in refusals.items()] + absent
    if not scores:
        fluid = " + ".join(each.name for each in substances)
        raise next(iter(refusals.values()), InputError(f"No model covers {fluid}. {notes[0]}"))
    notes += [failure_note(one.label, one.aad.failed) for one in scores if any(one.aad.failed.values())]

    if skipped := [name for name in names or rows.objectives_of(data) if name not in scores[0].aad]:
        notes.append(f"Left out, for want of the ideal gas's Cp or a molar mass: {', '.join(skipped)}.")
    if of_chi2:
        count = sum(scores[0].aad.points[name] for name in of_chi2)
        notes.insert(0, f"χ² is the sum over the {count} rows of {', '.join(of_chi2)}.")
    pairing.warn_of_cp_range(ready[0][1], data, scores[0].aad)
    return Survey(substances, data, scores, [*_origins(scores, sets), *notes])


def _origin(row: Row) -> str:
    return "the reference equation" if row["source"] == "reference" else handbooks.ORIGIN


def _was_fitted(row: Row, name: str, data: Data) -> bool:
    is_own = is_refit(row) and any(each.startswith(_origin(row)) for each in computed.origins(data))
    return is_own and bool(row.get(f"aad_{name}"))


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
    others = [row for one, row in zip(scores, rows, strict=True) if is_refit(row) and not one.fitted_to]
    if origins := set(map(_origin, others)):
        which = "The other refit sets" if fitted else "The refit sets"
        yield f"{which} were fitted to {' or '.join(sorted(origins))}, and not to these data."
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
