"""`jaxeos state`: every property at given conditions."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from jaxeos.cli import tables
from jaxeos.cli.fluids.systems import read_system
from jaxeos.cli.options.arguments import ConditionOptions, Substances
from jaxeos.cli.options.groups import only, without
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output
from jaxeos.cli.runs import Run
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column
from jaxeos.frontend.outcomes import has_values
from jaxeos.frontend.roots import is_untested, root_labels, roots

_SHOWN = (
    *("Z", "H_res", "S_res", "P", "V", "mass_density", "Z_res", "V_res", "U_res", "A_res", "G_res"),
    *("Cp_res", "Cv_res", "Cp", "Cv", "speed_of_sound", "joule_thomson", "ln_phi", "fugacity"),
)
_WRITTEN_TOO = ("density", "H", "S", "U", "A", "G", "compressibility", "expansivity", "z", "z_mass")
_SHOWN_TOO = ("H", "S", "U", "isentropic_exponent")


def state(
    substances: Substances,
    at: Annotated[ConditionOptions, only("T", "P", "V", "density")],
    choice: ModelOptions,
    output: Annotated[Output, without("plot")],
) -> None:
    """Properties at T and P, or at T and V.

    For example: jaxeos state butane --T 500K --P 50bar --eos all
    """
    if at.T is None:
        raise InputError("Give the temperature, such as --T 300K.")
    at.require_one("P", "V")
    system = read_system(substances, choice)
    run = Run(roots, system, at, output)

    # Every row gets the same keys, and one with no answer has no phase.
    blank = dict.fromkeys(next(row for row in run.rows if has_values(row)))
    fluid = {"components": list(system.names), "z": system.z.tolist()}
    unanswered = fluid | {"phase": None, "stable": False}
    run.rows = [blank | row | (fluid if has_values(row) else unanswered) for row in run.rows]
    run.show(lambda: _text(run), lambda: _csv(run), json=lambda: run.rows, notes=_splits(run))


def _splits(run: Run) -> Iterator[str]:
    for rows, _ in run.outcomes:
        for some, words in (
            ([row for row in rows if row.get("would_split")], "would split into two phases"),
            (list(filter(is_untested, rows)), "could not be tested for a split"),
        ):
            if places := list(dict.fromkeys(map(run.place, some))):
                where = places[0] + (f", and at {len(places) - 1} more" if len(places) > 1 else "")
                yield f"Warning: by {some[0]['eos']} the mixture {words} at {where}; see jaxeos flash."


def _text(run: Run) -> list[str]:
    varying = [name for name, values in run.conditions.items() if np.ptp(values) > 0]
    lines = run.heading(zero=True)
    if fixed := [name for name in run.conditions if name not in varying]:
        lines.append(tables.place(run.rows[0], fixed))
    keys = [*map(tables.as_given, run.columns(*varying)), *root_labels(run.rows)]
    columns = run.columns(*(field for field in (*_SHOWN, *_SHOWN_TOO) if field not in run.conditions))
    lines += run.table(keys, columns, most_down=0 if varying else 2)
    if any(row["would_split"] for row in run.rows):
        lines += ["", "Roots are compared at this composition, where the mixture would split."]
    return lines


def _csv(run: Run) -> list[Column]:
    fields = dict.fromkeys(
        ["eos", *run.conditions, "phase", *_SHOWN, *_WRITTEN_TOO, *_SHOWN_TOO, "status", "reason"]
    )
    columns = run.columns(*fields)
    words = {True: "true", False: "false", None: ""}
    flags = ["stable", "would_split"] if len(run.system.names) > 1 else ["stable"]
    columns[4:4] = [Column(flag, [words[row[flag]] for row in run.rows]) for flag in flags]
    return [run.substance(run.rows), *columns]
