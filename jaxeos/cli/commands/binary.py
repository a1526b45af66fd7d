"""`jaxeos pxy` and `jaxeos txy`: the phase diagrams of two substances."""

from typing import Any

import jaxeos as je
from jaxeos.cli import curves, options
from jaxeos.cli.drawings import Drawing
from jaxeos.cli.model_options import ModelOptions, with_model_options
from jaxeos.cli.outcomes import Outcome, run_each
from jaxeos.cli.systems import read_binary
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import read_condition
from jaxeos.frontend.rows import Row, asked_points, remarks

_FIELDS = ("T", "P", "x", "y")


@with_model_options(without=("composition", "m", "zeta_c"))
def pxy(
    substances: options.TwoSubstances = None,
    T: options.Temperature = None,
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
    """Pressure against the compositions of a binary, at one T.

    For example: jaxeos pxy CO2 2-butanol --T 363.06K --kij 0.08 --plot pxy.png
    """
    if T is None:
        raise InputError("Give the temperature, such as --T 300K.")
    _diagram(substances, "T", T, choice, Drawing(plot, data, columns, units, decimal, sheet), json, csv)


@with_model_options(without=("composition", "m", "zeta_c"))
def txy(
    substances: options.TwoSubstances = None,
    P: options.Pressure = None,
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
    """Temperature against the compositions of a binary, at one P.

    For example: jaxeos txy benzene p-xylene --P 1atm --plot txy.png
    """
    if P is None:
        raise InputError("Give the pressure, such as --P 1atm.")
    _diagram(substances, "P", P, choice, Drawing(plot, data, columns, units, decimal, sheet), json, csv)


def _diagram(
    substances: list[str] | None,
    fixed: str,
    text: str,
    choice: ModelOptions,
    drawing: Drawing,
    json: bool,
    csv: str | None,
) -> None:
    conditions = {fixed: read_condition(fixed, text)}
    curves.check_count(f"--{fixed} {text}", conditions[fixed].size)
    drawing.check(csv, choice)
    system = read_binary(substances, choice)
    asked = asked_points(conditions)
    solve: Any = je.pxy if fixed == "T" else je.txy

    def trace(model: Any) -> Outcome:
        return curves.traced([solve(model, **point) for point in asked], asked)

    def summary(row: Row) -> list[str]:
        curve = row["curve"]
        special = [("azeotrope", point) for point in curve["azeotropes"]]
        special += [("critical point", point) for point in curve["critical_points"]]
        table = curves.special_points(special, ["x", "P" if fixed == "T" else "T"])
        count, *others = remarks(curve)
        return [*table, "", f"x and y are of {system.names[0]}. The diagram has {count}", *others]

    outcomes = run_each(system, conditions, trace)
    drawing.save(curves.drawable(outcomes), **(asked[0] if len(asked) == 1 else {}))
    listed = csv is None and drawing.plot is None
    curves.report(
        outcomes, system, conditions, _FIELDS, summary, json=json, csv=csv, listed=listed, amounts=False
    )
