"""`jaxeos critical`: where two phases become one."""

import jaxeos as je
from jaxeos.cli import options, phases
from jaxeos.cli.destinations import check_destinations
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import point_by_point, run_each
from jaxeos.cli.systems import read_system
from jaxeos.frontend.columns import field_columns


@with_model_options()
def critical(
    substances: options.Substances = None,
    *,
    choice: ModelOptions,
    json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """The critical point of a pure fluid or a mixture.

    For example: jaxeos critical methane=0.85 ethane=0.15 --eos PR,SRK
    """
    check_destinations({"--csv": csv}, choice.files())
    system = read_system(substances, choice)

    outcomes = run_each(system, {}, lambda model: point_by_point(je.critical_point(model, system.z), {}))
    rows = [row for outcome in outcomes for row in outcome.rows]
    phases.report(outcomes, system, {}, field_columns(rows, ["T", "P", "V"]), json, csv)
