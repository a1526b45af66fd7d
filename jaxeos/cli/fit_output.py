"""A fit or a front as lines for a terminal, as CSV and as JSON."""

import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from fitting import Fit, Front
from fitting.summary import Summary, one_by_one
from jaxeos.cli import tables
from jaxeos.cli.systems import System, resolution
from jaxeos.cli.tables import Column


def as_lines(result: Fit | Front, summary: Summary, system: System) -> list[str]:
    fit, equation = summary.chosen, system.equations[0]
    names = " + ".join(map(resolution, system.typed, system.names))
    lines = [names, f"{equation.title.replace('–', '-')} ({equation.name})", *system.settings, ""]
    lines += [*_wrapped(result.data.notes), ""]

    if isinstance(result, Front):
        lines.append(f"Pareto front of {len(result)} points, by {fit.loss}, for")
    else:
        lines.append(f"Best fit, by {fit.loss}, to")
    for name, weight in fit.weights.items():
        T = fit.data[name].T
        share = "" if isinstance(result, Front) else f", weight {weight:.3g}"
        lines.append(f"  {name}: {len(T)} points, {T.min():.6g} to {T.max():.6g} K{share}")

    labels = Column("", [entry.label for entry in summary.entries])
    columns = [
        Column(name, values, digits=6 if name in summary.start.values else 4)
        for name, values in summary.columns().items()
    ]
    lines += tables.across([labels], columns)
    errors = ", ".join(f"{name} {error:.2g}" for name, error in one_by_one(fit.stderr).items())
    where = " at the knee" if isinstance(result, Front) else ""
    return [
        *lines,
        "",
        *_wrapped([f"Standard errors{where} ({fit.uncertainty_method}): {errors}.", *summary.notes]),
    ]


def as_csv(result: Fit | Front) -> str:
    """A row for each point of a front, or the one row of a fit."""
    names = result.objectives if isinstance(result, Front) else result.weights
    parameters = one_by_one(result.values, of_front=isinstance(result, Front))
    columns = [Column(name, np.atleast_1d(values).tolist()) for name, values in parameters.items()]
    columns += [Column(f"AAD {name}", np.atleast_1d(result.aad[name]).tolist(), "%") for name in names]
    if isinstance(result, Front):
        columns.append(Column("knee", [int(index == result.knee_index) for index in range(len(result))]))
        columns.append(Column("ok", [int(ok) for ok in result.ok]))
    else:
        columns += [Column(f"held out AAD {name}", [aad], "%") for name, aad in result.holdout_aad.items()]
        columns += [Column(f"stderr {name}", [error]) for name, error in one_by_one(result.stderr).items()]
    return tables.as_csv(columns)


def as_json(result: Fit | Front, summary: Summary, system: System) -> dict[str, Any]:
    compared = {
        entry.label: {"values": dict(entry.values), "aad": dict(entry.aad), "failed": dict(entry.failed)}
        for entry in summary.entries
    }
    sources = [{"path": source.path, "sha256": source.sha256} for source in result.data.sources]
    return result.to_dict() | {
        "eos": system.equations[0].name,
        "components": list(system.names),
        "data": {"sources": sources, "notes": list(result.data.notes)},
        "compared": compared,
        "notes": list(summary.notes),
    }


def _wrapped(sentences: Iterable[str]) -> list[str]:
    width = max(shutil.get_terminal_size().columns, 40)
    wrapper = textwrap.TextWrapper(
        width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [line for sentence in sentences for line in wrapper.wrap(sentence)]
