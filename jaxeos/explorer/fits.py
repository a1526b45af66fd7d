"""Fitting an uploaded file, and the choice of a point on its Pareto front."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes

import fitting
from fitting.objectives.losses import LOSSES
from fitting.objectives.pairing import has_constants
from fitting.objectives.rows import default_objectives
from fitting.reports.figures import panels_of
from fitting.reports.fit_table import Summary, summary_of
from fitting.reports.misses import not_fitted
from jaxeos import PatelTeja
from jaxeos.errors import InputError
from jaxeos.explorer.answers import File, Note, Part, Table, answered, picture
from jaxeos.explorer.entries import TITLES, Entry, Mixing, Reading, Values, mixing_entries, positive
from jaxeos.explorer.wording import BOXES
from jaxeos.figures.drawing import add_legend, draw
from jaxeos.frontend.columns import Column
from jaxeos.frontend.fit_entries import column_names, fitted_names, named_units
from jaxeos.frontend.fit_results import listing_columns, listings, model_file, result_columns
from jaxeos.frontend.outcomes import sentence
from jaxeos.models.provenance import source_lines
from jaxeos.units import parse_number

MAX_UPLOAD = 5_000_000  # bytes
_POINTS = 30
_MOST_OUTLIERS = 100


def _listed(separator: str, text: str) -> list[str]:
    return [word.strip() for word in re.split(separator, text) if word.strip()]


def _optional(key: str, hint: str, parse: Callable[[str], object] = str) -> Entry:
    return Entry(key, BOXES[key], hint=hint, parse=lambda text: parse(text) if text else None)


_PLUS = r"\+(?!\))"  # but not the sign in (+)-limonene
ENTRIES = (
    Entry(
        "fitted",
        "Substance, or several with + between",
        "water",
        hint="as named in the file",
        parse=partial(_listed, _PLUS),
    ),
    Entry("fit_equation", "Equation", PatelTeja.title, list(TITLES)),
    *mixing_entries("fit_"),
    _optional("parameters", "the model's own, such as kij", partial(_listed, ",")),
    _optional("objectives", "such as P_sat, V_liq", partial(_listed, ",")),
    Entry("loss", BOXES["loss"], "aad", list(LOSSES)),
    Entry("pareto", "Trace the Pareto front", True),
)
MIXING_KEYS = ("fit_equation", "fit_mixing", "fit_activity")
FILE_ENTRIES = (  # the keywords of `fitting.read`
    _optional("columns", "in order: T, P_sat, -, rho_liq", column_names),
    _optional("units", "such as T=C, P_sat=bar", named_units),
    _optional("T", "such as 300 K", partial(positive, "T")),
    _optional("P", "such as 1 atm", partial(positive, "P")),
    _optional("decimal", ". or ,"),
    _optional("sheet", "its name or number"),
    _optional("coverage", "of expanded uncertainties, such as 2", lambda text: float(parse_number(text))),
)


class Upload(NamedTuple):
    name: str
    content: bytes


class Outcome(NamedTuple):
    """`result` is None if there is no fit. `parts` are what holds for every point of a front."""

    result: fitting.Fit | fitting.Front | None
    parts: Sequence[Part]


def read(typed: Values) -> Reading:
    return Reading(typed, [*ENTRIES, *FILE_ENTRIES], count=0)


def run(entered: Reading, upload: Upload | None) -> Outcome:
    """Fit the file, or without one the values that handbook correlations give."""
    if entered.problems:
        return Outcome(None, [Note("Correct the marked entry, and fit again.", "problem")])
    results, notes = [], list[str]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")  # the browser's name for the file is only ever shown

        def solve() -> Iterator[Part]:
            data = _data(entered.values, upload, path)
            notes.extend(data.notes)
            result = _fit(entered.values, data)
            summary = summary_of(result)
            if not summary.chosen.ok:
                raise InputError(f"There is no fit: {summary.chosen.reason}.")
            results.append(result)
            yield from _overview(result, summary)

        parts = answered(solve) + answered(lambda: map(Note, notes))
    name = upload.name if upload else ""
    parts = [replace(p, text=p.text.replace(str(path), name)) if isinstance(p, Note) else p for p in parts]
    return Outcome(results[0] if results else None, parts)


def _overview(result: fitting.Fit | fitting.Front, summary: Summary) -> Iterator[Part]:
    columns = [Column(name, values) for name, values in summary.columns().items()]
    yield Table("Comparison", [Column("model", [entry.label for entry in summary.entries]), *columns])
    if others := ", ".join(not_fitted(summary.chosen)):
        yield Note(f"The data also have {others}, which the fit leaves out: see the box “Objectives”.")
    yield from map(Note, summary.notes)
    yield from (Note(f"At the start: {line}") for line in source_lines(summary.chosen.start))
    for listing in listings(summary.chosen, _MOST_OUTLIERS):
        where = ", at the knee" * isinstance(result, fitting.Front)
        yield Table(listing.title + where, listing_columns(listing))
        yield Note(listing.caption)
    if isinstance(result, fitting.Front):
        yield Table("Points of the front", result_columns(result), folded=True)


def _data(values: Values, upload: Upload | None, path: Path) -> fitting.Data:
    names = values["fitted"]
    if upload is None:
        if len(names) != 1:
            raise InputError("Upload a data file, or name one substance to fit its handbook correlations.")
        return fitting.handbook(names[0])
    if len(upload.content) > MAX_UPLOAD:
        raise InputError(f"{upload.name} is larger than the limit of {MAX_UPLOAD / 1e6:g} MB.")
    path.write_bytes(upload.content)
    return fitting.read(path, names or None, **{entry.key: values[entry.key] for entry in FILE_ENTRIES})


def _fit(values: Values, data: fitting.Data) -> fitting.Fit | fitting.Front:
    if not data.components:
        raise InputError("The file does not name its substance: enter it.")
    title, named = values["fit_equation"], values["parameters"]
    mixing = Mixing.read(*(values[key] for key in MIXING_KEYS)) if len(data.components) > 1 else Mixing()
    model = TITLES[title](
        data.components, **mixing.keywords(title, data.components, "bij" in (named or ["bij"]))
    )
    parameters = fitted_names(
        named, model, f"the box “{BOXES['parameters']}”", values["objectives"] or list(data)
    )
    lacking = [name for name in default_objectives(data) if not has_constants(model, name)]
    if lacking and not values["objectives"]:
        raise InputError(
            f"{lacking[0]} needs the ideal gas's Cp or a molar mass, which is not known here: "
            "name other properties in the box “Objectives”."
        )
    objectives, loss = values["objectives"] or None, values["loss"]
    if values["pareto"] and len(objectives or default_objectives(data, LOSSES[loss].by_uncertainty)) > 1:
        return fitting.pareto(model, data, parameters, objectives, _POINTS, loss=loss, progress=False)
    return fitting.fit(model, data, parameters, objectives, loss, progress=False)


def answer(outcome: Outcome | None, point: int = 1) -> list[Part]:
    """The fit, or the front with its `point` chosen, counted from 1."""
    if outcome is None:
        return [
            Note("Upload a table, a workbook, a NIST WebBook file or a ThermoML file, and press Fit."),
            Note("With no file, the data are computed from the substance's handbook correlations."),
        ]
    if (result := outcome.result) is None:
        return list(outcome.parts)
    return [*answered(lambda: _chosen(result, point)), *outcome.parts]


def _chosen(result: fitting.Fit | fitting.Front, point: int) -> Iterator[Part]:
    fit = result[point - 1] if isinstance(result, fitting.Front) else result

    def front(ax: Axes) -> None:
        draw(result, ax)
        if len(fit.aad) <= 3:
            ax.plot(*list(fit.aad.values())[:2], "o", label="chosen", color="C3", ms=14, mfc="none")
            add_legend(ax, framed=True)

    (first, *others), fitted = panels_of(fit), len(fit.model.components) > 1
    if fit is result:
        yield picture("The fitted model against the data", first, fitted=fitted)
    else:
        yield picture("The front, and the chosen model against the data", front, first, fitted=fitted)
    for start in range(0, len(others), 2):
        yield picture("The model against each series", *others[start : start + 2], fitted=True)
    if not fit.ok:
        yield Note(f"This point is not a fit: {sentence(fit.reason)}", "warning")
    substance = Column("substance", [" + ".join(fit.model.components.names)])
    if fit is result:
        yield Table(
            "Fitted model", [substance, *(c for c in result_columns(fit) if not c.name.startswith("chi2 "))]
        )
    else:  # The point's row has no standard errors, which would take seconds at each move of the slider.
        row = [replace(column, values=[column.values[point - 1]]) for column in result_columns(result)]
        yield Table("Chosen model", [substance, *(c for c in row if c.name not in ("knee", "ok"))])
    yield File("Download the model", "model.json", model_file(fit.model))
