"""`jaxeos chart`: a P-h, T-s, h-s or P-v chart."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from typer import Argument

import jaxeos as je
from jaxeos.cli import tables, terminal
from jaxeos.cli.fluids.systems import read_system
from jaxeos.cli.options.arguments import FRACTION, Substances
from jaxeos.cli.options.groups import Group, Text, Texts, option, without
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output
from jaxeos.diagrams.charts import kind_of
from jaxeos.diagrams.charts.fluids import EXTENSIVE
from jaxeos.diagrams.charts.ranges import ZERO_CELSIUS
from jaxeos.errors import InputError
from jaxeos.figures.saving import figure_of
from jaxeos.frontend.columns import Column
from jaxeos.frontend.conditions import blaming, flag, one_value, read_condition


@dataclass(frozen=True)
class Ranges(Group):
    T_min: Annotated[Text, option("--T-min VALUE", "The lowest temperature, such as -40C.")] = None
    T_max: Annotated[Text, option("--T-max VALUE", "The highest temperature.")] = None
    P_min: Annotated[Text, option("--P-min VALUE", "The lowest pressure, such as 0.5bar.")] = None
    P_max: Annotated[Text, option("--P-max VALUE", "The highest pressure.")] = None

    def read(self, name: str) -> tuple[float | None, float | None]:
        ends = {}
        for end, text in self.given(f"{name}_min", f"{name}_max").items():
            with blaming(f"{flag(end)} {text}"):
                ends[end] = one_value(name, text)
        low, high = ends.get(f"{name}_min"), ends.get(f"{name}_max")
        if low is not None and high is not None and low >= high:
            raise InputError(f"--{name}-min must be below --{name}-max.")
        return low, high


@dataclass(frozen=True)
class Isolines(Group):
    T: Annotated[Texts, option("--T -T VALUE", "Your own isotherms: repeatable, or 0:100:10C.")] = None
    P: Annotated[Texts, option("--P -P VALUE", "Your own isobars.")] = None
    V: Annotated[Texts, option("--V -V VALUE", "Your own isochores.")] = None
    H: Annotated[Texts, option("--H -H VALUE", "Your own isenthalps.")] = None
    S: Annotated[Texts, option("--S -S VALUE", "Your own isentropes.")] = None
    vapor_fraction: Annotated[Texts, option(FRACTION, "Your own lines of quality.")] = None

    def read(self, molar_mass: float, per_mass: bool) -> dict[str, np.ndarray]:
        values = {
            name: np.hstack([read_condition(name, text, molar_mass) for text in texts])
            for name, texts in self.given().items()
        }
        # An unknown molar mass is left for the chart to name.
        amount = molar_mass if per_mass and molar_mass > 0 else 1.0
        return {name: x / amount if name in EXTENSIVE else x for name, x in values.items()}


def chart(
    kind: Annotated[Text, Argument(metavar="KIND", help="PH, TS, HS or PV.")],
    substances: Substances,
    ranges: Ranges,
    isolines: Isolines,
    choice: ModelOptions,
    output: Annotated[Output, without("explain")],
    molar: Annotated[bool, option("--molar", "Per mole, and not per kg.")] = False,
    celsius: Annotated[bool, option("--celsius", "Draw temperatures in degrees Celsius.")] = False,
) -> None:
    """A P-h, T-s, h-s or P-v chart, with its isolines.

    For example: jaxeos chart PH R134a --eos reference --celsius --plot R134a.png
    """
    if kind is None:
        raise InputError("Give the kind of chart and the substance, as in jaxeos chart PH water.")
    kind, T, P = kind_of(kind), ranges.read("T"), ranges.read("P")
    if molar and output.mass:
        raise InputError("--molar and --mass ask for opposites: keep one.")
    system = read_system(substances, choice)
    if len(system.equations) > 1:
        raise InputError(f"--eos names {len(system.equations)} equations, and a chart takes one.")
    (equation,), own = system.equations, isolines.read(system.molar_mass, not molar)
    result = je.chart(
        equation.build(), kind, system.z, T=T, P=P, isolines=own, per_mass=not molar, celsius=celsius
    )
    output.deliver(
        text=lambda: [*system.heading(zero=True), *_summary(result, output)],
        json=lambda: system.with_sources(result.to_dict() | {"eos": equation.name}),
        csv=lambda: _points(result),
        plot=lambda: figure_of([result]),
    )
    for hint in system.hints:
        terminal.note(hint)


def _summary(result: je.Chart, output: Output) -> list[str]:
    """The corners of the chart, and the values of its isolines."""
    top = result.critical
    names = Column("", ["lowest", "highest", *["critical point"] * (top is not None)])
    columns = [
        Column(name, [*span, *([] if top is None else [float(getattr(top, name))])], result.units[name])
        for name, span in result.limits.items()
    ]
    lines = [*tables.across([names], columns), ""]
    for name in dict.fromkeys(str(line.quantity) for line in result.isolines):
        values = np.array([line.value for line in result.isolines if line.quantity == name])
        column = Column(name, values.tolist(), result.units.get(name, ""))
        if name == "T" and result.celsius:
            column = Column(name, (values - ZERO_CELSIUS).round(9).tolist(), "C")
        lines.append(f"Lines of {name}: {', '.join(column.cells())} {column.shown_unit}".rstrip())
    hint = "Add --plot FILE to draw it, or --csv FILE for its points."
    return lines if any(output.outputs().values()) else [*lines, "", hint]


def _points(result: je.Chart) -> list[Column]:
    frame = result.to_frame()
    return [Column(name, frame[name].tolist(), result.units.get(name, "")) for name in frame]
