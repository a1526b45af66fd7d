"""`jaxeos bubble` and `jaxeos dew`: where a second phase appears."""

from collections.abc import Callable
from typing import Any

import jaxeos as je
from jaxeos.cli import explanations, options, phases
from jaxeos.cli.drawings import Drawing
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import point_by_point, run_each
from jaxeos.cli.systems import read_system
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column, field_columns
from jaxeos.frontend.conditions import one_of, read_condition
from jaxeos.frontend.rows import phase_columns, phases_in_words


def _command(kind: str, solve: Callable[..., Any], purpose: str) -> Callable[..., None]:
    @with_model_options()
    def command(
        substances: options.Substances = None,
        T: options.Temperature = None,
        P: options.Pressure = None,
        branch: options.Branch = None,
        *,
        choice: ModelOptions,
        explain: options.Explain = False,
        json: options.Json = False,
        csv: options.Csv = None,
        plot: options.Plot = None,
        data: options.DrawnData = None,
        columns: options.Columns = None,
        units: options.Units = None,
        decimal: options.Decimal = None,
        sheet: options.Sheet = None,
    ) -> None:
        name, text = one_of(T=T, P=P)
        conditions = {name: read_condition(name, text)}
        if branch is not None and (branch := branch.lower()) not in ("lower", "upper"):
            raise InputError(f"--branch is lower or upper, not '{branch}'.")
        drawing = Drawing(plot, data, columns, units, decimal, sheet)
        drawing.check(csv, choice)
        system = read_system(substances, choice)

        if explain:
            explanations.check(conditions, json)
        outcomes = run_each(
            system,
            conditions,
            lambda model: point_by_point(solve(model, system.z, **conditions, branch=branch), conditions),
        )
        drawing.save([outcome.result for outcome in outcomes if outcome.result is not None])
        rows = [row for outcome in outcomes for row in outcome.rows]
        shown = [
            *field_columns(rows, ["T", "P"]),
            Column("phases", [phases_in_words(row) for row in rows]),
            *phase_columns(rows, system.names),
        ]
        phases.report(outcomes, system, conditions, shown, json, csv)
        if explain:
            explanations.show(system, lambda model: solve(model, system.z, **conditions, branch=branch))

    command.__name__ = kind
    command.__doc__ = f"{purpose}\n\nFor example: jaxeos {kind} methane=0.2 n-butane=0.8 --T 300K"
    return command


bubble = _command("bubble", je.bubble_point, "Where a liquid starts to boil, at T or at P.")
dew = _command("dew", je.dew_point, "Where a vapor starts to condense, at T or at P.")
