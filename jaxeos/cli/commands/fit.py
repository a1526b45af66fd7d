"""`jaxeos fit` and `jaxeos compare`: models against data."""

import shlex
from typing import Annotated

import typer

from jaxeos.cli.fits.wording import naming_options
from jaxeos.cli.options.arguments import FittedSubstances
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.fit import CompareOptions, FitOptions, FitOutput, MapOptions, StartOptions
from jaxeos.cli.options.groups import only, without
from jaxeos.cli.options.output import Output
from jaxeos.errors import InputError


def fit(
    context: typer.Context,
    substances: FittedSubstances,
    source: DataOptions,
    choice: Annotated[StartOptions, without("composition", "basis", "m", "zeta_c")],
    settings: FitOptions,
    output: Annotated[FitOutput, without("explain", "mass")],
) -> None:
    """Fit parameters to data: one best fit, or a Pareto front.

    For example: jaxeos fit water --data water.csv --fit m,zeta_c --pareto --report water.html

    Without --data, the values are computed from handbook correlations: jaxeos fit benzene toluene --each

    Several names are otherwise a mixture: jaxeos fit ethanol water --data vle.csv --eos PR --fit kij

    For a polar mixture: jaxeos fit ethanol water --data vle.csv --mixing WS --activity NRTL
    """
    from jaxeos.cli.fits import each, one

    single = settings.given("pareto", "holdout", "seed") | output.given("report", "save", "plot")
    given = [
        name
        for name, value in (single | choice.given("model", "kij", "lij", "mixing", "activity")).items()
        if value
    ]
    if settings.each and given:
        raise InputError(f"--{given[0]} is for one fit at a time: leave it out, or leave out --each.")
    with naming_options():
        if settings.each:
            return each.fit(substances, source, choice, settings, output)
        one.fit(substances, source, choice, settings, output, shlex.join(["jaxeos", *context.obj]))


def compare(
    substances: FittedSubstances,
    source: DataOptions,
    settings: Annotated[CompareOptions, only("eos", "mixing", "activity", "fit", "objectives", "loss")],
    mapped: MapOptions,
    output: Annotated[Output, without("explain", "mass")],
) -> None:
    """Deviations of every model and parameter set from data, or from the reference equation.

    For example: jaxeos compare toluene --plot toluene.png

    Without --data, the values are computed from handbook correlations, or by --source reference.

    For a map of the errors over T and P: jaxeos compare propane --reference --plot propane.png

    For a mixture, fit each model first: jaxeos compare ethanol water --data vle.csv --fit kij
    """
    from jaxeos.cli.fits import comparison, maps

    if mapped.reference:
        return maps.compare(substances or [], source, settings, mapped, output)
    with naming_options():
        comparison.compare(substances or [], source, settings, output)
