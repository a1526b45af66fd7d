"""`jaxeos flash`: the phases that a feed settles into."""

import jaxeos as je
from jaxeos.cli import explanations, options, phases
from jaxeos.cli.destinations import check_destinations
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import point_by_point, run_each
from jaxeos.cli.systems import read_system
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column, field_columns
from jaxeos.frontend.conditions import flag, grid, read_condition
from jaxeos.frontend.rows import phase_columns, phases_in_words

_PAIRS = (("T", "P"), ("P", "H"), ("P", "S"), ("T", "vapor_fraction"), ("P", "vapor_fraction"))


@with_model_options()
def flash(
    substances: options.Substances = None,
    T: options.Temperature = None,
    P: options.Pressure = None,
    H: options.Enthalpy = None,
    S: options.Entropy = None,
    vapor_fraction: options.VaporFraction = None,
    *,
    choice: ModelOptions,
    explain: options.Explain = False,
    json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """The phases of a feed, their amounts and their compositions.

    Give --P with --T, --H or --S, or --vapor-fraction with --T or --P.
    For example: jaxeos flash methane=0.8 n-butane=0.2 --T 250K --P 30bar
    """
    texts = {"T": T, "P": P, "H": H, "S": S, "vapor_fraction": vapor_fraction}
    given = {name: text for name, text in texts.items() if text is not None}
    if tuple(given) not in _PAIRS:
        wrong = f", not {' with '.join(map(flag, given))}{' alone' * (len(given) == 1)}" if given else ""
        raise InputError(f"Give --P with --T, --H or --S, or --vapor-fraction with --T or --P{wrong}.")
    check_destinations({"--csv": csv}, choice.files())
    system = read_system(substances, choice)
    conditions = grid(**{name: read_condition(name, text, system.molar_mass) for name, text in given.items()})

    if explain:
        explanations.check(conditions, json)
    outcomes = run_each(
        system, conditions, lambda model: point_by_point(je.flash(model, system.z, **conditions), conditions)
    )
    rows = [row for outcome in outcomes for row in outcome.rows]
    shown = [
        Column("phases", [phases_in_words(row) for row in rows]),
        *field_columns(rows, ["T", "P", "vapor_fraction", "V", "H", "S"]),
        *phase_columns(rows, system.names),
    ]
    phases.report(outcomes, system, conditions, shown, json, csv)
    if explain:
        explanations.show(system, lambda model: je.flash(model, system.z, **conditions))
