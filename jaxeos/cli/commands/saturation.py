"""`jaxeos saturation`: the coexisting liquid and vapor of a pure fluid."""

from dataclasses import replace
from typing import Annotated

import numpy as np

import jaxeos as je
from jaxeos.cli import tables
from jaxeos.cli.fluids.systems import read_system
from jaxeos.cli.options.arguments import ConditionOptions, PureSubstance
from jaxeos.cli.options.groups import only, without
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output
from jaxeos.cli.runs import Run
from jaxeos.frontend.conditions import Conditions
from jaxeos.frontend.outcomes import Outcome, points_of
from jaxeos.frontend.phases import of_each_phase
from jaxeos.status import Cause


def saturation(
    substance: PureSubstance,
    at: Annotated[ConditionOptions, only("T", "P")],
    choice: Annotated[
        ModelOptions,
        without("composition", "basis", "kij", "lij", "mixing", "activity", "missing_pairs", "departure"),
    ],
    output: Output,
) -> None:
    """Saturated liquid and vapor of a pure fluid, at T or at P.

    For example: jaxeos saturation water --T 300K:600K:10K --plot water.png
    """
    at.require_one("T", "P")
    run = Run(_solve, read_system(substance, choice, pure=True), at, output)
    # The columns have the names under which data files hold them.
    T, P = run.columns("T", "P")
    P = replace(P, name="P_sat")
    columns = [
        *of_each_phase(run.rows, V="V"),
        *run.columns("dH_vap", "dS_vap", "dU_vap"),
        *of_each_phase(run.rows, Cp="Cp", Cv="Cv", w="speed_of_sound", JT="joule_thomson"),
    ]
    # A cubic's molar CSV keeps to the columns that need no zero.
    caloric = of_each_phase(run.rows, H="H", S="S")
    given, found = (P, T) if at.T is None else (T, P)
    run.show(
        text=lambda: [
            *run.heading(zero=True),
            *run.table([tables.as_given(given)], [found, *columns, *caloric]),
        ],
        csv=lambda: [
            T,
            P,
            *columns,
            *caloric * bool(output.mass or run.system.zero),
            run.substance(run.rows),
            *run.columns("eos", "status"),
        ],
    )


def _solve(model: je.Model, z: np.ndarray, conditions: Conditions) -> Outcome:
    result = je.saturation(model, **conditions)
    rows = points_of(result, conditions)
    if too_high := [row for row in rows if row["reason"] == Cause.SUPERCRITICAL.reason]:
        critical = tables.place(je.critical_point(model).to_dict(), ["T", "P"])
        for row in too_high:
            row["reason"] += f" ({critical})"
    return Outcome(rows, [result])
