"""`jaxeos fit` and `jaxeos compare`: models against data."""

import shlex
from typing import Annotated

import typer

from jaxeos.cli.fluids.systems import check_pure
from jaxeos.cli.options.arguments import FittedSubstances, PureSubstance
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.fit import FitOptions, FitOutput, StartOptions
from jaxeos.cli.options.groups import without
from jaxeos.cli.options.output import Output
from jaxeos.errors import InputError


def fit(
    context: typer.Context,
    substances: FittedSubstances,
    source: DataOptions,
    choice: Annotated[StartOptions, without("composition", "basis", "m", "zeta_c")],
    settings: FitOptions,
    output: Annotated[FitOutput, without("explain")],
) -> None:
    """Fit parameters to data: one best fit, or a Pareto front.

    For example: jaxeos fit water --data water.csv --fit m,zeta_c --pareto --report water.html

    Without --data, the values are computed from handbook correlations: jaxeos fit benzene toluene --each

    Two names are otherwise a binary: jaxeos fit ethanol water --data vle.csv --eos PR --fit kij
    """
    from jaxeos.cli.fits import each, one

    if not settings.each:
        return one.fit(substances, source, choice, settings, output, shlex.join(["jaxeos", *context.obj]))
    single = settings.given("pareto", "holdout", "seed") | output.given("report", "save", "plot")
    if given := [name for name, value in (single | choice.given("model", "kij", "lij")).items() if value]:
        raise InputError(f"--{given[0]} is for one fit at a time: leave it out, or leave out --each.")
    each.fit(substances, source, choice, settings, output)


def compare(
    substance: PureSubstance, source: DataOptions, output: Annotated[Output, without("explain")]
) -> None:
    """Deviations of every model and parameter set from a fluid's data.

    For example: jaxeos compare toluene --plot toluene.png

    Without --data, the values are computed from handbook correlations.
    """
    from jaxeos.cli.fits import comparison

    if not substance:
        raise InputError("Name the fluid, as in jaxeos compare toluene.")
    check_pure(substance)
    comparison.compare(substance[0], source, output)
