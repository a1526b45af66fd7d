"""`jaxeos substance`: the constants of a substance, and where each comes from."""

from typing import Annotated

import jaxeos as je
from jaxeos.cli import tables, terminal
from jaxeos.cli.fluids.systems import check_pure, resolution
from jaxeos.cli.options.arguments import PureSubstance
from jaxeos.cli.options.groups import only
from jaxeos.cli.options.output import Output
from jaxeos.errors import InputError
from jaxeos.frontend.columns import Column, constant_columns
from jaxeos.frontend.references import any_substance, availability, blend_named
from jaxeos.substances.components import Components


def substance(name: PureSubstance, output: Annotated[Output, only("mass", "json")]) -> None:
    """Constants of a substance, with their sources, and its reference equation.

    For example: jaxeos substance butane
    """
    if not name:
        raise InputError("Name a substance, such as butane.")
    check_pure(name)
    if blend := blend_named(name[0]):
        amounts = ", ".join(f"{fluid} {z:.6g}" for fluid, z in zip(blend.fluids, blend.z, strict=True))
        raise InputError(f"{blend.name} is a mixture, by mole {amounts}: --eos reference takes it by name.")
    found = any_substance(name[0])
    content, columns = found.to_dict(), constant_columns([found])
    if output.mass:
        Components.of([found]).require("molar_mass", "--mass")
        content |= {"Vc": found.Vc and found.Vc / content["molar_mass"], "units": {"Vc": "m3/kg"}}
        columns = [Column("Vc", [content["Vc"]], "m3/kg") if each.name == "Vc" else each for each in columns]
    if output.json:  # It holds the arguments of `Component`, and so nothing of the equations.
        return terminal.show(*terminal.json_lines(content))
    lines = [*tables.down(columns), "", *_heat_capacity(found), *_sources(found)]
    terminal.show(
        resolution(name[0], found.name), *lines, "", *terminal.wrapped(availability(name[0], found.name))
    )


def _heat_capacity(found: je.Component) -> list[str]:
    if found.cp_ideal is None:
        return ["The ideal-gas heat capacity is not known."]
    span = ", from {:g} K to {:g} K".format(*found.cp_range) if found.cp_range else ""
    terms = [f"  T^{power:<2} {term: }" for power, term in enumerate(found.cp_ideal)]
    return [f"Ideal-gas Cp/R in powers of T (K){span}", *terms]


def _sources(found: je.Component) -> list[str]:
    sources = found.sources
    credits = [
        f"{', '.join(key for key in sources if sources[key] == source)}: {source}"
        for source in dict.fromkeys(sources.values())
    ]
    return ["", "Sources", *terminal.wrapped(credits, "  ")] if sources else []
