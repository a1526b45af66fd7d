"""`jaxeos saturation`: the coexisting liquid and vapor of a pure fluid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jaxeos as je
from jaxeos.cli import explanations, options, tables, terminal
from jaxeos.cli.destinations import check_destinations
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import Outcome, as_json, note_failures, place, point_by_point, run_each
from jaxeos.cli.systems import System, read_system
from jaxeos.figures.saving import figure_format, save_figure
from jaxeos.files import write_atomically
from jaxeos.frontend.columns import Column, as_csv, field_columns
from jaxeos.frontend.conditions import one_of, read_condition
from jaxeos.frontend.rows import Conditions, Row
from jaxeos.status import Cause

# Fields of each phase, and the short names under which data files hold them.
_VOLUMES = {"V": "V"}
_CALORIC = {"Cp": "Cp", "Cv": "Cv", "speed_of_sound": "w", "joule_thomson": "JT"}


@with_model_options(without=("composition", "kij", "lij"))
def saturation(
    substance: options.PureSubstance = None,
    T: options.Temperature = None,
    P: options.Pressure = None,
    *,
    choice: ModelOptions,
    explain: options.Explain = False,
    json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
) -> None:
    """Saturated liquid and vapor of a pure fluid, at T or at P.

    For example: jaxeos saturation water --T 300K:600K:10K --plot water.png
    """
    name, text = one_of(T=T, P=P)
    conditions = {name: read_condition(name, text)}
    check_destinations({"--csv": csv, "--plot": plot}, choice.files())
    if plot is not None:
        figure_format(plot)
    system = read_system(substance, choice, pure=True)

    if explain:
        explanations.check(conditions, json)
    outcomes = run_each(system, conditions, lambda model: _solve(model, conditions))
    rows = [row for outcome in outcomes for row in outcome.rows]
    if plot is not None:
        save_figure([outcome.result for outcome in outcomes if outcome.result is not None], plot)
    if csv is not None:
        labels = [Column("substance", [*system.names] * len(rows)), *field_columns(rows, ["eos", "status"])]
        write_atomically(csv, as_csv([*_columns(rows), *labels]))
    if json:
        terminal.show_json(as_json(outcomes, system, conditions))
    else:
        terminal.show(*system.heading(), *_table(rows, system, name))
    note_failures(outcomes, conditions)
    if explain:
        explanations.show(system, lambda model: je.saturation(model, **conditions))


def _solve(model: Any, conditions: Conditions) -> Outcome:
    outcome = point_by_point(je.saturation(model, **conditions), conditions)
    if too_high := [row for row in outcome.rows if row["reason"] == Cause.SUPERCRITICAL.reason]:
        critical = place(je.critical_point(model).to_dict(), ["T", "P"])
        for row in too_high:
            row["reason"] += f" ({critical})"
    return outcome


def _columns(rows: Sequence[Row]) -> list[Column]:
    def of_each_phase(fields: dict[str, str]) -> list[Column]:
        return [
            replace(column, name=f"{short_name}_{phase[:3]}")
            for field, short_name in fields.items()
            for phase in ("liquid", "vapor")
            for column in field_columns([row.get(phase, {}) for row in rows], [field])
        ]

    T, P = field_columns(rows, ["T", "P"])
    changes = field_columns(rows, ["dH_vap", "dS_vap", "dU_vap"])
    return [T, replace(P, name="P_sat"), *of_each_phase(_VOLUMES), *changes, *of_each_phase(_CALORIC)]


def _table(rows: Sequence[Row], system: System, given: str) -> list[str]:
    columns = _columns(rows)
    key = tables.as_given(columns.pop(0 if given == "T" else 1))
    if len(rows) == 1:
        return tables.down([key, *columns])
    eos = field_columns(rows, ["eos"]) if len(system.equations) > 1 else []
    return tables.across([*eos, key], columns)
