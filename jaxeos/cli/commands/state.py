"""`jaxeos state`: every property at given conditions."""

from collections.abc import Sequence

import numpy as np

import jaxeos as je
from jaxeos.cli import explanations, options, tables, terminal
from jaxeos.cli.destinations import check_destinations
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import Outcome, note_failures, place, run_each
from jaxeos.cli.systems import System, read_system
from jaxeos.errors import InputError
from jaxeos.files import write_atomically
from jaxeos.frontend.columns import Column, as_csv, field_columns
from jaxeos.frontend.conditions import grid, one_of, read_condition
from jaxeos.frontend.rows import (
    Conditions,
    Row,
    has_values,
    roots_at_pressure,
    roots_at_volume,
    standing,
    tested,
)

_SHOWN = (
    *("Z", "H_res", "S_res", "P", "V", "mass_density", "Z_res", "V_res", "U_res", "A_res", "G_res"),
    *("Cp_res", "Cv_res", "Cp", "Cv", "speed_of_sound", "joule_thomson", "ln_phi", "fugacity"),
)
_WRITTEN_TOO = ("density", "H", "S", "U", "A", "G", "compressibility", "expansivity", "z")


@with_model_options()
def state(
    substances: options.Substances = None,
    T: options.Temperature = None,
    P: options.Pressure = None,
    V: options.Volume = None,
    *,
    choice: ModelOptions,
    explain: options.Explain = False,
    json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """Properties at T and P, or at T and V.

    For example: jaxeos state butane --T 500K --P 50bar --eos all
    """
    if T is None:
        raise InputError("Give the temperature, such as --T 300K.")
    name, text = one_of(P=P, V=V)
    check_destinations({"--csv": csv}, choice.files())
    system = read_system(substances, choice)
    conditions = grid(T=read_condition("T", T), **{name: read_condition(name, text, system.molar_mass)})

    if explain:
        explanations.check(conditions, json)
    compute = roots_at_pressure if name == "P" else roots_at_volume
    outcomes = run_each(
        system,
        conditions,
        lambda model: Outcome(tested(model, system.z, compute(model, system.z, conditions))),
    )
    rows = _alike([row for outcome in outcomes for row in outcome.rows], system)
    if csv is not None:
        write_atomically(csv, as_csv(_csv_columns(rows, system, conditions)))
    if json:
        terminal.show_json(rows)
    else:
        terminal.show(*system.heading(), *_table(rows, system, conditions))
    note_failures(outcomes, conditions)
    for outcome in outcomes:
        _warn_of_splits(outcome.rows, conditions)
    if explain:
        explanations.show(system, lambda model: je.state(model, **conditions, z=system.z))


def _warn_of_splits(rows: Sequence[Row], conditions: Conditions) -> None:
    untested = [row for row in rows if row["ok"] and row["P"] > 0 and row["would_split"] is None]
    for some, words in (
        ([row for row in rows if row.get("would_split")], "would split into two phases"),
        (untested, "could not be tested for a split"),
    ):
        if places := list(dict.fromkeys(place(row, conditions) for row in some)):
            more = f", and at {len(places) - 1} more" if len(places) > 1 else ""
            terminal.note(
                f"Warning: by {some[0]['eos']} the mixture {words} at {places[0]}{more}; see jaxeos flash."
            )


def _alike(rows: Sequence[Row], system: System) -> list[Row]:
    """The rows, all with the same keys, and with no phase where there is no answer."""
    blank = dict.fromkeys(next(row for row in rows if has_values(row)))
    fluid = {"components": list(system.names), "z": system.z.tolist()}
    return [
        blank | row | fluid | ({} if has_values(row) else {"phase": None, "stable": False}) for row in rows
    ]


def _table(rows: Sequence[Row], system: System, conditions: Conditions) -> list[str]:
    varying = [name for name, values in conditions.items() if np.ptp(values) > 0]
    fixed = [name for name in conditions if name not in varying]
    labels = [
        Column("phase", [(row["phase"] or "").lower() for row in rows]),
        Column("root", [standing(row) for row in rows]),
    ]
    columns = field_columns(rows, [field for field in _SHOWN if field not in conditions], system.names)
    lines = [place(rows[0], fixed)] if fixed else []
    if len(system.equations) == 1 and len(rows) <= 2 and not varying:
        lines += tables.down([*labels, *columns])
    else:
        eos = field_columns(rows, ["eos"]) if len(system.equations) > 1 else []
        keys = map(tables.as_given, field_columns(rows, varying))
        lines += tables.across([*eos, *keys, *labels], columns)
    if any(row["would_split"] for row in rows):
        lines += ["", "Roots are compared at this composition, where the mixture would split."]
    return lines


def _csv_columns(rows: Sequence[Row], system: System, conditions: Conditions) -> list[Column]:
    fields = dict.fromkeys(["eos", *conditions, "phase", *_SHOWN, *_WRITTEN_TOO, "status", "reason"])
    columns = field_columns(rows, fields, system.names)
    columns.insert(4, Column("stable", [str(row["stable"]).lower() for row in rows]))
    if len(system.names) > 1:
        words = {True: "true", False: "false", None: ""}
        columns.insert(5, Column("would_split", [words[row["would_split"]] for row in rows]))
    return [Column("substance", [" + ".join(system.names)] * len(rows)), *columns]
