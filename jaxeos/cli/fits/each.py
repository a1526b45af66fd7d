"""`jaxeos fit --each`: several substances, fitted apart."""

from collections.abc import Sequence
from dataclasses import replace

import fitting
from fitting.data.computed import caveat
from fitting.reports.fit_table import failure_note
from fitting.reports.parameters import listed
from jaxeos.cli import tables, terminal
from jaxeos.cli.fluids.systems import System, read_start, resolution
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.fit import FitOptions
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output
from jaxeos.cli.runs import NoAnswer
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column
from jaxeos.frontend.fit_entries import fitted_names
from jaxeos.frontend.fit_results import origin_column
from jaxeos.models.provenance import source_lines


def fit(
    substances: Sequence[str] | None,
    source: DataOptions,
    choice: ModelOptions,
    settings: FitOptions,
    output: Output,
) -> None:
    keywords, paths = settings.keywords(), source.data or []
    if not substances:
        raise InputError("--each needs the substances, as in jaxeos fit benzene toluene --each.")
    if paths and len(paths) != len(substances):
        raise InputError(
            f"--each takes one --data for each of the {len(substances)} substances, in their order, or none."
        )
    systems, starts, data, refused = [], [], [], dict[str, str]()
    for index, typed in enumerate(substances):
        try:
            system, start = read_start([typed], choice)
            data.append(replace(source, data=paths[index : index + 1]).read(start.components.identities))
            systems.append(system)
            starts.append(start)
        except InputError as error:
            refused[typed] = str(error)
    if not starts:
        raise InputError(next(iter(refused.values())))

    fits = fitting.fit_many(starts, data, fitted_names(settings.fit or (), starts[0], "--fit"), **keywords)
    failures = refused | fits.failures
    if not fits:
        name, reason = next(iter(fits.failures.items()))
        raise NoAnswer(f"There is no fit for any substance. For {name}: {reason}")

    output.deliver(
        text=lambda: _text(fits, systems),
        json=lambda: {"eos": systems[0].equations[0].name, **fits.to_dict(), "failures": failures},
        csv=lambda: _csv(fits, failures),
    )
    for name, reason in failures.items():
        terminal.note(f"No fit for {name}: {reason}")


def _columns(fits: Sequence[fitting.Fit]) -> list[Column]:
    values = [listed(fit.values) for fit in fits]
    objectives = dict.fromkeys(name for fit in fits for name in fit.aad)
    columns = [Column(name, [each.get(name) for each in values]) for name in values[0]]
    columns += [Column(f"AAD {name}", [fit.aad.get(name) for fit in fits], "%", 3) for name in objectives]
    if all(totals := [fit.chi2 for fit in fits]):
        columns.append(Column("chi2", [each and each.total for each in totals], digits=4))
        columns.append(Column("degrees of freedom", [each and each.freedom for each in totals]))
    for label, end in (("T_min", min), ("T_max", max)):
        columns.append(
            Column(label, [end(end(fit.data[name].T) for name in fit.aad) for fit in fits], "K", 4)
        )
    return columns


def _text(fits: fitting.Fits, systems: Sequence[System]) -> list[str]:
    shown = {one.names[0]: resolution(one.typed[0], one.names[0]) for one in systems}
    notes = caveat(*(fit.data for fit in fits.values()))
    notes += [failure_note(name, fit.failed) for name, fit in fits.items() if any(fit.failed.values())]
    lines = [systems[0].equations[0].heading, *systems[0].settings]
    if sources := source_lines(*(fit.start for fit in fits.values())):
        lines += ["Starting parameters:", *terminal.wrapped(sources, "  ")]
    lines += tables.across([Column("", [shown[name] for name in fits])], _columns(list(fits.values())))
    return [*lines, "", *terminal.wrapped(notes)] if notes else lines


def _csv(fits: fitting.Fits, failures: dict[str, str]) -> list[Column]:
    """A row for each fit, and then one for each failure."""
    columns = _columns(list(fits.values()))
    columns.append(Column("points with no solution", [sum(fit.failed.values()) for fit in fits.values()]))
    columns += origin_column([fit.data for fit in fits.values()])
    padded = [replace(column, values=[*column.values, *[None] * len(failures)]) for column in columns]
    reasons = Column("failure", [*[""] * len(fits), *failures.values()])
    return [Column("substance", [*fits, *failures]), *padded, reasons]
