"""A fit, or the ends and the knee of a front, beside the starting model and the published sets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitting.objectives.deviations import aad_of
from fitting.objectives.losses import LOSSES
from fitting.objectives.unknowns import Unknowns
from fitting.reports.parameters import index_notes, listed, networks
from fitting.studies.fit_result import Fit
from fitting.studies.fronts import Front
from jaxeos import Model, PatelTeja
from jaxeos.models.parameter_sets import is_refit, rows_of

OTHER_DATA = (
    "Mota and the other authors fitted other data, so part of any gain over their sets comes from the data. "
    "Each set is used with its own Tc and Pc."
)


@dataclass(frozen=True)
class Entry:
    """One model of a summary. `failed` counts the points that it could not solve, by property."""

    label: str
    model: Model
    values: Mapping[str, float]
    aad: Mapping[str, float]
    failed: Mapping[str, int]
    holdout_aad: Mapping[str, float]


@dataclass(frozen=True)
class Summary:
    """`chosen` is the fit itself, or the knee of a front."""

    chosen: Fit
    fitted: Sequence[Entry]
    start: Entry
    published: Sequence[Entry]
    notes: Sequence[str]

    @property
    def entries(self) -> list[Entry]:
        return [*self.fitted, self.start, *self.published]

    def columns(self) -> dict[str, list[float]]:
        """The table by heading: each parameter, then each objective's AAD%, with NaN for no value."""
        entries, chosen = self.entries, self.chosen
        table = {name: [entry.values.get(name, np.nan) for entry in entries] for name in entries[0].values}
        for name in chosen.weights:
            table[f"{name} AAD%"] = [entry.aad[name] for entry in entries]
        for name in chosen.holdout_aad:
            table[f"{name} held out AAD%"] = [entry.holdout_aad.get(name, np.nan) for entry in entries]
        return table


def summary_of(result: Fit | Front) -> Summary:
    """Every model is measured on the same rows."""
    if isinstance(result, Front):
        chosen = result.knee
        first, *others = ((f"best {name}", result.best(name)) for name in result.objectives)
        fits = dict([first, ("knee", chosen), *others])
    else:
        chosen, fits = result, {"fit": result}

    def beside(label: str, model: Model) -> Entry:
        aad, held_out = aad_of(model, chosen.data, list(chosen.weights)), chosen.held_out
        tested = aad_of(model, held_out, list(chosen.holdout_aad)) if held_out and chosen.holdout_aad else {}
        return Entry(label, model, _values(model, chosen.values), aad, aad.failed, tested)

    fitted = [
        Entry(name, f.model, listed(f.values), f.aad, f.failed, f.holdout_aad) for name, f in fits.items()
    ]
    start = beside("start", chosen.start)
    published = [beside(label, model) for label, model in _published(chosen.start).items()]
    others_failed = (
        failure_note(entry.label, entry.failed)
        for entry in (*fitted, start, *published)
        if entry.failed != chosen.failed
    )
    notes = [*index_notes(chosen.model, chosen.values), *result.notes, *others_failed]
    if LOSSES[chosen.loss].robust and not chosen.outliers:
        notes.append("No row is outlying, by the scatter of the others.")
    if "kij" in chosen.values and np.any(chosen.start.parameters.get("predicted", 0)):
        notes.append(
            "The fitted kij takes the place of the predicted kij(T), whose start is shown at 298.15 K."
        )
    notes += [OTHER_DATA] if published else []
    return Summary(chosen, fitted, start, published, notes)


def standard_errors(fit: Fit) -> dict[str, float]:
    """Of each number that is not in a network."""
    errors, large = fit.stderr if fit.has_covariance else {}, networks(fit.values)
    return listed({name: error for name, error in errors.items() if name not in large})


def failure_note(label: str, failed: Mapping[str, int]) -> str:
    counts = ", ".join(f"{count} of {name}" for name, count in failed.items() if count)
    return f"Points with no solution, left out of the AAD of {label}: {counts or 'none'}."


def _published(model: Model) -> dict[str, Model]:
    if type(model) is not PatelTeja or len(model.components) > 1:
        return {}
    rows = rows_of("patel_teja", model.components.identities[0])
    return {
        name: PatelTeja(model.components, parameters=name) for name, row in rows.items() if not is_refit(row)
    }


def _values(model: Model, names: Iterable[str]) -> dict[str, float]:
    """Those of the fitted parameters that this model has too."""
    parameters = model.parameters
    shared = [name for name in names if name in parameters]
    if not shared:
        return {}
    unknowns = Unknowns.of(model, shared)
    return listed(unknowns.named(unknowns.first))
