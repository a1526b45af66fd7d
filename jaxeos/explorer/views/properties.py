"""Properties at (T, P) or (T, V), by one equation or by all."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.explorer.answers import Note, Part, Table, Worked
from jaxeos.explorer.entries import Entry, Fluid, Values
from jaxeos.frontend.columns import Column, field_columns
from jaxeos.frontend.rows import (
    Conditions,
    Row,
    has_values,
    roots_at_pressure,
    roots_at_volume,
    sentence,
    standing,
    tested,
)
from jaxeos.models.catalog import EQUATIONS

EXPLAIN = Entry("explain", "Show the worked solution", False)
ENTRIES = (
    Entry("T", "Temperature", "450 K", kind="T"),
    Entry("PV", "Pressure, or volume (such as 2 L/mol)", "20 bar", kind="PV"),
    Entry("all", "All equations side by side", False),
    EXPLAIN,
)
_FIELDS = (
    *("T", "P", "V", "Z", "mass_density", "H_res", "S_res", "U_res", "A_res", "G_res", "V_res", "Cp_res"),
    *("Cv_res", "H", "S", "Cp", "Cv", "speed_of_sound", "joule_thomson", "ln_phi", "fugacity"),
)
_THREADS = 3  # compiling runs outside the GIL


def properties(values: Values) -> Iterator[Part]:
    fluid, conditions = values["fluid"], values["T"] | values["PV"]
    equations = EQUATIONS.values() if values["all"] else [fluid.equation]
    with ThreadPoolExecutor(_THREADS) as pool:
        every = [
            row for rows in pool.map(lambda eos: _roots(fluid, eos, conditions), equations) for row in rows
        ]
    rows = list(filter(has_values, every))
    for row in every:
        if row["reason"]:
            yield Note(f"{row['eos']}: {sentence(row['reason'])}", "warning" if rows else "problem")
    if splitting := dict.fromkeys(row["eos"] for row in rows if row["would_split"]):
        by = ", ".join(splitting)
        yield Note(f"By {by} the mixture would split into two phases here: see Flash.", "warning")
    if any(row["ok"] and row["P"] > 0 and row["would_split"] is None for row in rows):
        yield Note("The mixture could not be tested for a split into two phases.", "warning")
    if not rows:
        return
    title = f"Properties of {' + '.join(fluid.names)}"
    others = [row for row in rows if not row["stable"]]
    if values["all"] and 0 < len(others) < len(rows):  # Two roots of each equation are too wide for a screen.
        yield _table(title, [row for row in rows if row["stable"]], fluid)
        yield _table("Roots that are not stable", others, fluid)
    else:
        yield _table(title, rows, fluid)
    if values["explain"]:
        yield worked(je.state(fluid.model(), **conditions, z=fluid.z))


def worked(result: Any) -> Worked:
    return Worked(je.explain(result).to_markdown())


def _table(title: str, rows: list[Row], fluid: Fluid) -> Table:
    labels = [
        *field_columns(rows, ["eos"]),
        Column("phase", [row["phase"].lower() for row in rows]),
        Column("root", [standing(row) for row in rows]),
    ]
    fields = [*_FIELDS, "z"] if len(fluid.names) > 1 else _FIELDS
    return Table(title, [*labels, *field_columns(rows, fields, fluid.names)], down=True)


def _roots(fluid: Fluid, equation: Any, conditions: Conditions) -> list[Row]:
    """An equation that refuses the fluid gets one failed row, and spares the others."""
    find = roots_at_pressure if "P" in conditions else roots_at_volume
    try:
        model = fluid.model(equation)
        rows = tested(model, fluid.z, find(model, fluid.z, conditions))
    except InputError as error:
        rows = [{"status": je.Status.INVALID_INPUT.name, "reason": str(error)}]
    return [row | {"eos": equation.short_name} for row in rows]
