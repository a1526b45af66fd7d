"""`jaxeos flash`, `bubble`, `dew`, `three-phase` and `critical`: a row for each equation and point."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated

import numpy as np

import jaxeos as je
from jaxeos.cli import tables
from jaxeos.cli.fluids.systems import read_binary, read_system
from jaxeos.cli.options.arguments import Binary, ConditionOptions, Substances
from jaxeos.cli.options.groups import Text, only, option, without
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output, Overlaid
from jaxeos.cli.runs import Run, check_size
from jaxeos.equilibrium.flash import MOST_PHASES
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column
from jaxeos.frontend.conditions import Conditions, flag
from jaxeos.frontend.flashes import flash_rows, is_pair, phases_shown, whole_flash
from jaxeos.frontend.outcomes import Outcome, point_by_point
from jaxeos.frontend.phases import FLASH_FIELDS, phase_columns, with_ends

_PAIRS = (
    "Give --T or --P with the other, or with --V, --S or --vapor-fraction; "
    "or --P with --H, --U with --V, or --H with --S"
)
_MAX_PHASES = option("--max-phases N", f"Look for at most N phases, from 2 to {MOST_PHASES} (the default).")


def flash(
    substances: Substances,
    at: ConditionOptions,
    max_phases: Annotated[int | None, _MAX_PHASES],
    choice: ModelOptions,
    output: Annotated[Output, without("plot")],
) -> None:
    """The phases of a feed, their amounts and their compositions.

    Give --T or --P with the other, or with --V, --S or --vapor-fraction; or --P with --H, --U with --V,
    or --H with --S. For example: jaxeos flash methane=0.8 n-butane=0.2 --T 250K --P 30bar
    """
    if not is_pair(*at.names):
        given = at.given()
        wrong = f", not {' with '.join(map(flag, given))}{' alone' * (len(given) == 1)}" if given else ""
        raise InputError(f"{_PAIRS}{wrong}.")
    if not 2 <= (most := MOST_PHASES if max_phases is None else max_phases) <= MOST_PHASES:
        raise InputError(f"--max-phases is from 2 to {MOST_PHASES}, not {most}.")
    system = read_system(substances, choice)

    def calculate(model: je.Model, z: np.ndarray, conditions: Conditions) -> Outcome:
        result = whole_flash(model, z, conditions, most)
        if (count := phases_shown(result)) > 2:
            check_size(system, conditions, states=count + 2)
        return Outcome(
            flash_rows(result, conditions, ": raise --max-phases" * (most < MOST_PHASES)), [result]
        )

    run = Run(calculate, system, at, output)
    _show(run, phase_columns(run.rows, FLASH_FIELDS, system.names))


def three_phase(
    substances: Binary,
    at: Annotated[ConditionOptions, only("T", "P")],
    choice: Annotated[ModelOptions, without("composition", "basis", "m", "zeta_c")],
    output: Annotated[Output, only("mass", "json", "csv")],
) -> None:
    """Where three phases of a binary coexist, at T or at P.

    For example: jaxeos three-phase water n-hexane --P 1atm --kij 0.48
    """
    at.require_one("T", "P")
    system = read_binary(substances, choice)
    run = Run(point_by_point(lambda model, _, **at: je.three_phase_point(model, **at)), system, at, output)
    _show(
        run, phase_columns(list(map(with_ends, run.rows)), ["T", "P", "phases"], system.names), amounts=False
    )


def critical(
    substances: Substances, choice: ModelOptions, output: Annotated[Output, only("mass", "json", "csv")]
) -> None:
    """The critical point of a pure fluid or a mixture.

    For example: jaxeos critical methane=0.85 ethane=0.15 --eos PR,SRK
    """
    run = Run(point_by_point(je.critical_point), read_system(substances, choice), ConditionOptions(), output)
    _show(run, run.columns("T", "P", "V"))


def _boundary(kind: str, solve: Callable[..., je.PhaseBoundary], purpose: str) -> Callable[..., None]:
    def command(
        substances: Substances,
        at: Annotated[ConditionOptions, only("T", "P")],
        branch: Annotated[Text, option("--branch NAME", "lower or upper, where there are several answers.")],
        choice: ModelOptions,
        output: Overlaid,
    ) -> None:
        at.require_one("T", "P")
        if branch is not None and (branch := branch.lower()) not in ("lower", "upper"):
            raise InputError(f"--branch is lower or upper, not '{branch}'.")
        system = read_system(substances, choice)
        run = Run(point_by_point(partial(solve, branch=branch)), system, at, output)
        _show(run, phase_columns(run.rows, ["T", "P", "phases"], system.names))

    command.__name__ = kind
    command.__doc__ = f"{purpose}\n\nFor example: jaxeos {kind} methane=0.2 n-butane=0.8 --T 300K"
    return command


bubble = _boundary("bubble", je.bubble_point, "Where a liquid starts to boil, at T or at P.")
dew = _boundary("dew", je.dew_point, "Where a vapor starts to condense, at T or at P.")


def _show(run: Run, columns: Sequence[Column], amounts: bool = True) -> None:
    given = list(map(tables.as_given, run.columns(*run.conditions)))
    found = [column for column in columns if column.name not in run.conditions]
    status = [] if all(row["ok"] for row in run.rows) else run.columns("status")
    run.show(
        text=lambda: [*run.heading(amounts, zero="H" in run.rows[0]), *run.table(given, [*status, *found])],
        csv=lambda: [*given, *found, run.substance(run.rows), *run.columns("eos", "status", "reason")],
    )
