"""`jaxeos envelope`, `pxy` and `txy`: traced curves. Here a row of a run is a whole curve."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np

import jaxeos as je
from jaxeos.cli import tables
from jaxeos.cli.fluids.systems import System, read_binary, read_system
from jaxeos.cli.options.arguments import FRACTION, Binary, ConditionOptions, Substances
from jaxeos.cli.options.groups import Texts, only, option, without
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output, Overlaid
from jaxeos.cli.runs import Run
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column, Row, field_columns
from jaxeos.frontend.conditions import Conditions, asked_points, read_condition
from jaxeos.frontend.curves import curve_points, remarks, special_points, traced
from jaxeos.frontend.outcomes import Outcome, has_values

MAX_CURVES = 50  # of one equation

BinaryModel = Annotated[ModelOptions, without("composition", "basis", "m", "zeta_c")]
Drawn = Annotated[Overlaid, without("explain")]


def envelope(
    substances: Substances,
    vapor_fraction: Annotated[Texts, option(FRACTION, "Add this inner line: repeatable, or a range.")],
    choice: ModelOptions,
    output: Drawn,
) -> None:
    """The phase envelope, with its critical point and its extremes.

    For example: jaxeos envelope methane=94.5 ethane=2.6 nitrogen=1.6 --plot gas.png
    """
    typed = {float(x) for text in vapor_fraction or () for x in read_condition("vapor_fraction", text).flat}
    inner = sorted(typed - {0.0, 1.0})  # Those two are the envelope itself.
    _check_count("--vapor-fraction", len(inner))

    def trace(model: je.Model, z: np.ndarray, _: Conditions) -> Outcome:
        lines = [None, *inner]
        curves = [je.envelope(model, z, vapor_fraction=line) for line in lines]
        outcome = traced(curves, [{"line": line} for line in lines])
        for row in outcome.rows[1:]:
            if "reason" in row:
                row["reason"] = f"at a vapor fraction of {row['line']:g}, {row['reason']}"
        return outcome

    def summary(row: Row) -> list[str]:
        curve = row["curve"]
        if row["line"] is not None:
            return ["", *remarks(f"The line of vapor fraction {row['line']:g}", curve)]
        subject = f"The envelope is {'closed' if curve['closed'] else 'open'}, and"
        return [*_special(curve, ["T", "P"]), "", *remarks(subject, curve)]

    run = Run(trace, read_system(substances, choice), ConditionOptions(), output)
    _show(run, run.heading(), summary)


def pxy(
    substances: Binary, at: Annotated[ConditionOptions, only("T")], choice: BinaryModel, output: Drawn
) -> None:
    """Pressure against the compositions of a binary, at one T.

    For example: jaxeos pxy CO2 2-butanol --T 363.06K --kij 0.08 --plot pxy.png
    """
    if at.T is None:
        raise InputError("Give the temperature, such as --T 300K.")
    _diagram(je.pxy, read_binary(substances, choice), at, output)


def txy(
    substances: Binary, at: Annotated[ConditionOptions, only("P")], choice: BinaryModel, output: Drawn
) -> None:
    """Temperature against the compositions of a binary, at one P.

    For example: jaxeos txy benzene p-xylene --P 1atm --plot txy.png
    """
    if at.P is None:
        raise InputError("Give the pressure, such as --P 1atm.")
    _diagram(je.txy, read_binary(substances, choice), at, output)


def _diagram(
    solve: Callable[..., je.BinaryDiagram], system: System, at: ConditionOptions, output: Output
) -> None:
    ((fixed, text),) = at.given().items()
    asked = asked_points(at.read())
    _check_count(f"--{fixed} {text}", len(asked))

    def summary(row: Row) -> list[str]:
        table = _special(row["curve"], ["x", "P" if fixed == "T" else "T"])
        return [*table, "", *remarks(f"x and y are of {system.names[0]}. The diagram", row["curve"])]

    run = Run(lambda model, *_: traced([solve(model, **one) for one in asked], asked), system, at, output)
    _show(run, run.heading(amounts=False), summary)


def _check_count(argument: str, count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(f"{argument} asks for {count} curves, and the limit is {MAX_CURVES}.")


def _show(run: Run, heading: Sequence[str], summary: Callable[[Row], list[str]]) -> None:
    """Each curve's `summary` follows its points, unless a file takes those."""
    curves = list(filter(has_values, run.rows))

    def text() -> list[str]:
        lines = list(heading)
        for row in curves:
            title = [row["eos"]] * (len(run.system.equations) > 1) + [run.place(row)]
            lines += ["", ", ".join(filter(None, title))] if any(title) else []
            if run.output.csv is None and run.output.plot is None:
                lines += _listing(curve_points(row["curve"]), run.conditions)
            lines += summary(row)
        return lines

    def csv() -> list[Column]:
        points = [point for row in curves for point in curve_points(row["curve"])]
        *columns, status = field_columns(points, points[0], run.system.names)
        eos = Column("eos", [row["eos"] for row in curves for _ in row["curve"]["status"]])
        return [*columns, run.substance(points), eos, status]

    objects = [row["curve"] | {"eos": row["eos"]} if "curve" in row else row for row in run.rows]
    unfinished = [row for row in curves if je.Status.NOT_CONVERGED.name in row["curve"]["status"]]
    names = dict.fromkeys(" at ".join(filter(None, [row["eos"], run.place(row)])) for row in unfinished)
    notes = [f"{name}: a curve is not complete, as some points did not converge." for name in names]
    run.show(text, csv, lambda: objects if len(objects) > 1 else objects[0], notes)


def _special(curve: Row, fields: Sequence[str]) -> list[str]:
    points = special_points(curve)
    names = Column("", [point["point"] for point in points])
    return tables.across([names], field_columns(points, fields)) if points else []


def _listing(points: Sequence[Row], given: Conditions) -> list[str]:
    """The scalar fields. A mixture's compositions would fill screens, and are left to the files."""
    shown = [name for name, value in points[0].items() if name not in given and not isinstance(value, list)]
    if len({point["piece"] for point in points}) == 1:
        shown.remove("piece")
    if all(point["status"] == je.Status.OK.name for point in points):
        shown.remove("status")
    return tables.across([], field_columns(points, shown))
