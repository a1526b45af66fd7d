"""`jaxeos state`: every property at given conditions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.cli import explanations, options, tables, terminal
from jaxeos.cli.conditions import grid, one_of, read_condition
from jaxeos.cli.destinations import check_destinations
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import (
    Conditions,
    Outcome,
    Row,
    asked_points,
    has_values,
    note_failures,
    place,
    run_each,
    split_points,
)
from jaxeos.cli.systems import System, read_system
from jaxeos.cli.tables import Column, field_columns
from jaxeos.errors import InputError
from jaxeos.files import write_atomically

_SHOWN = (
    *("Z", "H_res", "S_res", "P", "V", "mass_density", "Z_res", "V_res", "U_res", "A_res", "G_res"),
    *("Cp_res", "Cv_res", "Cp", "Cv", "speed_of_sound", "joule_thomson", "ln_phi", "fugacity"),
)
_WRITTEN_TOO = ("density", "H", "S", "U", "A", "G", "compressibility", "expansivity", "z")
_SAME_ROOT = 1e-7  # relative difference in volume: above the solver's error even beside a spinodal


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
    compute = _at_pressure if name == "P" else _at_volume
    outcomes = run_each(
        system, conditions, lambda model: _tested(model, system, compute(model, system, conditions))
    )
    rows = _alike([row for outcome in outcomes for row in outcome.rows], system)
    if csv is not None:
        write_atomically(csv, tables.as_csv(_csv_columns(rows, system, conditions)))
    if json:
        terminal.show_json(rows)
    else:
        terminal.show(*system.heading(), *_table(rows, system, conditions))
    note_failures(outcomes, conditions)
    for outcome in outcomes:
        _warn_of_splits(outcome.rows, conditions)
    if explain:
        explanations.show(system, lambda model: je.state(model, **conditions, z=system.z))


def _tested(model: Any, system: System, rows: Sequence[Row]) -> Outcome:
    """Each row gains `would_split`, of the feed at its T and P. It is None where that is not known."""
    splits: dict[tuple[float, float], bool | None] = {
        (row["T"], row["P"]): False for row in rows if has_values(row) and row["P"] > 0
    }
    if splits and np.count_nonzero(system.z) > 1:
        T, P = np.squeeze(np.transpose(list(splits)))
        test = je.stability(model, system.z, T=T, P=P)
        for point, ok, stable in zip(splits, np.ravel(test.ok), np.ravel(test.stable), strict=True):
            splits[point] = not stable if ok else None
    return Outcome([row | {"would_split": splits.get((row["T"], row["P"]))} for row in rows])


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


def _at_pressure(model: Any, system: System, conditions: Conditions) -> list[Row]:
    """A row for each distinct root of each point, the denser first."""
    liquid, vapor, stable = (
        split_points(je.state(model, **conditions, z=system.z, phase=phase).to_dict(), conditions)
        for phase in ("liquid", "vapor", "stable")
    )
    rows = []
    for asked, dense, light, best in zip(asked_points(conditions), liquid, vapor, stable, strict=True):
        if has_values(dense) and has_values(light) and not _same_root(dense["V"], light["V"]):
            roots = [root | {"stable": _same_root(root["V"], best["V"])} for root in (dense, light)]
        else:
            roots = [best | {"stable": has_values(best)}]
        rows += [root | asked for root in roots]
    return rows


def _at_volume(model: Any, system: System, conditions: Conditions) -> list[Row]:
    """A row for each point, which is stable if it is the root that its own pressure would give."""
    rows = split_points(je.state(model, **conditions, z=system.z).to_dict(), conditions)
    # Under tension no state is stable; any positive pressure keeps such a point from being refused.
    P = np.reshape([row["P"] if row["P"] > 0 else 1.0 for row in rows], conditions["T"].shape)
    best = np.ravel(np.asarray(je.state(model, T=conditions["T"], P=P, z=system.z).V)).tolist()
    return [
        row | asked | {"stable": row["ok"] and row["P"] > 0 and _same_root(row["V"], V)}
        for asked, row, V in zip(asked_points(conditions), rows, best, strict=True)
    ]


def _same_root(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_ROOT)


def _alike(rows: Sequence[Row], system: System) -> list[Row]:
    """The rows, all with the same keys, and with no phase where there is no answer."""
    blank = dict.fromkeys(next(row for row in rows if has_values(row)))
    fluid = {"components": list(system.names), "z": system.z.tolist()}
    return [
        blank | row | fluid | ({} if has_values(row) else {"phase": None, "stable": False}) for row in rows
    ]


def _root(row: Row) -> str:
    """One word for a root's standing."""
    if not has_values(row):
        return "none"
    return "stable" if row["stable"] else "metastable" if row["ok"] else "unstable"


def _table(rows: Sequence[Row], system: System, conditions: Conditions) -> list[str]:
    varying = [name for name, values in conditions.items() if np.ptp(values) > 0]
    fixed = [name for name in conditions if name not in varying]
    labels = [
        Column("phase", [(row["phase"] or "").lower() for row in rows]),
        Column("root", [_root(row) for row in rows]),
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
