"""`jaxeos envelope`: the boundary of the two-phase region in T and P."""

from collections.abc import Sequence
from typing import Any

import jaxeos as je
from jaxeos.cli import curves, options
from jaxeos.cli.drawings import Drawing
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import Outcome, run_each
from jaxeos.cli.systems import System, read_system
from jaxeos.frontend.conditions import read_condition
from jaxeos.frontend.rows import Row, remarks

_FIELDS = ("T", "P", "vapor_fraction", "x", "y")
_SPECIAL = {"critical": "critical point", "cricondenbar": "cricondenbar", "cricondentherm": "cricondentherm"}


@with_model_options()
def envelope(
    substances: options.Substances = None,
    vapor_fraction: options.InnerLines = None,
    *,
    choice: ModelOptions,
    json: options.Json = False,
    csv: options.Csv = None,
    plot: options.Plot = None,
    data: options.DrawnData = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """The phase envelope, with its critical point and its extremes.

    For example: jaxeos envelope methane=94.5 ethane=2.6 nitrogen=1.6 --plot gas.png
    """
    fractions = sorted(
        {each for text in vapor_fraction or () for each in read_condition("vapor_fraction", text).flat}
        - {0.0, 1.0}  # which are the envelope itself
    )
    curves.check_count("--vapor-fraction", len(fractions))
    drawing = Drawing(plot, data, columns, units, decimal, sheet)
    drawing.check(csv, choice)
    system = read_system(substances, choice)

    outcomes = run_each(system, {}, lambda model: _trace(model, system, fractions))
    drawing.save(curves.drawable(outcomes))
    listed = csv is None and plot is None
    curves.report(outcomes, system, {}, _FIELDS, _summary, json=json, csv=csv, listed=listed)


def _trace(model: Any, system: System, fractions: Sequence[float]) -> Outcome:
    lines = [None, *map(float, fractions)]
    traces = [je.envelope(model, system.z, vapor_fraction=line) for line in lines]
    outcome = curves.traced(traces, [{"line": line} for line in lines])
    for row in outcome.rows[1:]:
        if "reason" in row:
            row["reason"] = f"at a vapor fraction of {row['line']:g}, {row['reason']}"
    return outcome


def _summary(row: Row) -> list[str]:
    curve = row["curve"]
    count, *others = remarks(curve)
    if row["line"] is not None:
        return ["", f"The line of vapor fraction {row['line']:g} has {count}", *others]
    special = [(title, curve[name] or {}) for name, title in _SPECIAL.items()]
    table = curves.special_points(special, ["T", "P"])
    return [
        *table,
        "",
        f"The envelope is {'closed' if curve['closed'] else 'open'}, and has {count}",
        *others,
    ]
