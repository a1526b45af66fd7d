"""`jaxeos compare`: how far each model and parameter set is from data."""

from collections.abc import Sequence

import jaxeos as je
from fitting import Data
from fitting.reports.model_comparison import Survey, as_figure, survey
from jaxeos.cli import tables
from jaxeos.cli.fits.data_notes import extent, origin, understood
from jaxeos.cli.fits.wording import in_options
from jaxeos.cli.fluids.mixtures import check_distinct
from jaxeos.cli.fluids.references import typed_blend
from jaxeos.cli.fluids.selection import compared
from jaxeos.cli.fluids.systems import resolution
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.fit import CompareOptions
from jaxeos.cli.options.output import Output
from jaxeos.cli.runs import NoAnswer
from jaxeos.cli.terminal import wrapped
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column
from jaxeos.frontend.fit_entries import typed_names
from jaxeos.frontend.fit_results import origin_column
from jaxeos.frontend.references import any_substance, equations_of
from jaxeos.models.catalog import REFERENCES

_PAIRED = {"kij", "bij", "amn"}
_MAPS = "Add --reference to map the errors against this fluid's reference equation."


def compare(typed: Sequence[str], source: DataOptions, settings: CompareOptions, output: Output) -> None:
    if not typed and not source.data:
        raise InputError("Name the fluid, as in jaxeos compare toluene, or give --data FILE.")
    if not source.data and (typed[1:] or typed_blend(typed)):
        raise InputError(
            "A mixture needs --data FILE, or --reference: give one, or put quotes around a name with spaces."
        )
    equations, rules = compared(settings)
    keywords, fluids = settings.keywords(), [any_substance(name) for name in typed]
    check_distinct(typed, [fluid.name for fluid in fluids])
    hints = [_MAPS] if not source.data and equations_of(fluids[0]) else []
    try:
        data = source.read(fluids or None)
    except InputError as error:
        raise InputError(" ".join([str(error), *hints])) from None
    if not (fluids := fluids or [je.component(name) for name in data.components]):
        raise InputError("The data do not name their substance: give it, as in jaxeos compare water.")
    if rules and len(fluids) == 1:
        raise InputError("--mixing and --activity are for a mixture: leave them out.")
    parameters = typed_names(settings.fit) if settings.fit else []
    result = survey(fluids, data, equations, parameters, keywords.get("objectives"), keywords["loss"], rules)
    notes = [in_options(note) for note in result.notes]
    is_bare = [one.eos not in REFERENCES and not one.sources.keys() & _PAIRED for one in result.scores]
    if len(fluids) > 1 and not parameters and any(is_bare):
        others = ", ".join(one.label for one, bare in zip(result.scores, is_bare, strict=True) if not bare)
        which = f"No model but {others}" if others else "No model"
        notes.insert(0, f"{which} has binary parameters here: --fit kij gives each its own.")
    result, names = result._replace(notes=notes), [fluid.name for fluid in fluids]
    if all(one.aad.failed == one.aad.points for one in result.scores):
        raise NoAnswer("No model has a solution at any point of the data.")
    output.deliver(
        text=lambda: [
            " + ".join(map(resolution, typed or names, names)),
            "",
            *_text(result, data),
            *wrapped(hints),
        ],
        json=lambda: _json(result, data),
        csv=lambda: _csv(result, data),
        plot=lambda: as_figure(result),
    )


def _text(result: Survey, data: Data) -> list[str]:
    lines = [*understood(data), "", "AAD%, over", *(f"  {extent(data, name)}" for name in result.properties)]
    deviations = [
        Column(name, [float(f"{one.aad[name]:.3g}") for one in result.scores]) for name in result.properties
    ]
    labels = [one.label + " *" * bool(one.fitted_to) for one in result.scores]
    notes = [f"* {note}" if note.startswith("Fitted to") else note for note in result.notes]
    tables_read = {one.label: one.sources[x] for one in result.scores for x in one.sources.keys() & _PAIRED}
    notes += [
        f"The pairs of {label} are from {text}.".replace("–", "-") for label, text in tables_read.items()
    ]
    return [
        *lines,
        *tables.across([Column("", labels)], [*deviations, *_extras(result)]),
        "",
        *wrapped(notes),
    ]


def _extras(result: Survey) -> list[Column]:
    """χ² and the fitted parameters, if they were asked for."""
    scores = result.scores
    names = dict.fromkeys(name for one in scores for name in one.values)
    chi2 = [Column("chi2", [one.chi2 for one in scores], digits=4)] * (scores[0].chi2 is not None)
    return [*chi2, *(Column(name, [one.values.get(name) for one in scores]) for name in names)]


def _csv(result: Survey, data: Data) -> list[Column]:
    scores, names = result.scores, result.properties
    return [
        Column("eos", [one.eos for one in scores]),
        Column("parameters", [one.parameters for one in scores]),
        *(Column(f"AAD {name}", [one.aad[name] for one in scores], "%") for name in names),
        *_extras(result),
        Column("points with no solution", [sum(one.aad.failed.values()) for one in scores]),
        Column("fitted to these data", [" ".join(one.fitted_to) for one in scores]),
        *origin_column([data] * len(scores)),
    ]


def _json(result: Survey, data: Data) -> dict[str, object]:
    return {
        "components": [each.name for each in result.substances],
        "points": result.scores[0].aad.points,
        "models": [one._asdict() | {"failed": one.aad.failed} for one in result.scores],
        "notes": result.notes,
        "data": origin(data),
    }
