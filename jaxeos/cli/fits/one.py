"""`jaxeos fit` of one fluid or mixture: one best fit, or a Pareto front."""

from collections.abc import Sequence

import fitting
from fitting import Fit, Front
from fitting.optimisers.descent import Verdict
from fitting.reports.figures import figure_of_fit
from fitting.reports.fit_table import Summary, standard_errors, summary_of
from fitting.reports.html_report import as_html
from fitting.reports.misses import not_fitted
from fitting.studies.estimate import REASONS
from jaxeos.cli import tables
from jaxeos.cli.fits.data_notes import extent, origin, understood
from jaxeos.cli.fits.wording import in_options
from jaxeos.cli.fluids.systems import System, read_start, resolution
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.fit import FitOptions, FitOutput
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.runs import NoAnswer
from jaxeos.cli.terminal import wrapped
from jaxeos.figures.saving import figure_of
from jaxeos.frontend.columns import Column
from jaxeos.frontend.fit_entries import fitted_names, typed_names
from jaxeos.frontend.fit_results import listing_columns, listings, model_file, result_columns

_MOST_OUTLIERS = 10


def fit(
    substances: Sequence[str] | None,
    source: DataOptions,
    choice: ModelOptions,
    settings: FitOptions,
    output: FitOutput,
    command: str,
) -> None:
    keywords, named = settings.keywords(), typed_names(settings.fit) if settings.fit else []
    if substances or choice.model is not None:
        system, start = read_start(substances, choice, named)
        data = source.read(start.components.identities)
    else:
        data = source.read()
        system, start = read_start(data.components, choice, named)
    solve = fitting.pareto if settings.pareto else fitting.fit
    result = solve(
        start,
        data,
        fitted_names(settings.fit or (), start, "--fit", keywords.get("objectives") or list(data)),
        **keywords,
    )
    summary = summary_of(result)
    if not summary.chosen.ok:
        raise NoAnswer(_refusal(summary.chosen))

    files: dict[str, str | bytes] = {}
    saved = []
    if output.save is not None:
        files[output.save] = model_file(summary.chosen.model)
        saved = [f"Saved the {'knee' if settings.pareto else 'model'} in {output.save}."]
    if output.report is not None:
        files[output.report] = as_html(result, summary, command)
    output.deliver(
        text=lambda: [*_text(result, summary, system), *saved],
        json=lambda: system.with_sources(_json(result, summary, system)),
        csv=lambda: result_columns(result),
        plot=lambda: figure_of([result]) if isinstance(result, Front) else figure_of_fit(result),
        others=files,
    )


def _text(result: Fit | Front, summary: Summary, system: System) -> list[str]:
    fit, equation = summary.chosen, system.equations[0]
    names = " + ".join(map(resolution, system.typed, system.names))
    lines = [names, equation.heading, *system.particulars("Starting parameters")]
    lines += ["", *understood(result.data), ""]

    if isinstance(result, Front):
        lines.append(f"Pareto front of {len(result)} points, by {fit.loss}, for")
    else:
        lines.append(f"Best fit, by {fit.loss}, to")
    for name, weight in fit.weights.items():
        share = "" if isinstance(result, Front) else f", weight {weight:.3g}"
        lines.append(f"  {extent(fit.data, name)}{share}")

    labels = Column("", [entry.label for entry in summary.entries])
    columns = [
        Column(name, values, digits=6 if name in summary.start.values else 4)
        for name, values in summary.columns().items()
    ]
    lines += tables.across([labels], columns)
    where = " at the knee" if isinstance(result, Front) else ""
    if errors := standard_errors(fit):
        lines += ["", *wrapped([f"Standard errors{where} ({fit.uncertainty_method}):"])]
        cells = Column("", list(errors.values()), digits=2).cells()
        lines += [f"  {name} {cell}" for name, cell in zip(errors, cells, strict=True)]
    for listing in listings(fit, _MOST_OUTLIERS):
        first, *others = listing_columns(listing)
        lines += ["", *wrapped([f"{listing.title}{where and ','}{where}. {listing.caption}"])]
        lines += tables.across([first], others)
    return [*lines, "", *wrapped(notes)] if (notes := _notes(summary)) else lines


def _notes(summary: Summary) -> list[str]:
    others = ", ".join(not_fitted(summary.chosen))
    left_out = [f"The data also have {others}, which the fit leaves out: see --objectives."] * bool(others)
    return [*left_out, *map(in_options, summary.notes)]


def _refusal(fit: Fit) -> str:
    """Why a fit that is not OK is no answer, and for a binary what to try."""
    advice = ""
    if "T_bubble" in fit.weights and fit.reason == REASONS[Verdict.BLOCKED]:
        advice = "; leave out the rows nearest a critical point, or try --objectives P_bubble"
    return f"There is no fit: {fit.reason}{advice}."


def _json(result: Fit | Front, summary: Summary, system: System) -> dict[str, object]:
    compared = {
        entry.label: {"values": dict(entry.values), "aad": dict(entry.aad), "failed": dict(entry.failed)}
        for entry in summary.entries
    }
    return (
        result.to_dict()
        | {
            "eos": system.equations[0].name,
            "components": list(system.names),
            "data": origin(result.data),
            "compared": compared,
            "not_fitted": not_fitted(summary.chosen),
            "notes": _notes(summary),
        }
        | ({"knee": result.knee.to_dict()} if isinstance(result, Front) else {})
    )
