"""`jaxeos substance`: the constants of a substance, and where each comes from."""

import shutil
import textwrap
from typing import Any

import jaxeos as je
from jaxeos.cli import options, tables, terminal
from jaxeos.cli.systems import check_pure, resolution
from jaxeos.errors import InputError
from jaxeos.frontend.columns import CONSTANT_UNITS, Column


def substance(name: options.PureSubstance = None, json: options.Json = False) -> None:
    """Constants of a substance, with their sources.

    For example: jaxeos substance butane
    """
    if not name:
        raise InputError("Name a substance, such as butane.")
    check_pure(name)
    constants = je.component(name[0]).to_dict()
    if json:
        terminal.show_json(constants)
        return
    columns = [Column(key, [constants[key]]) for key in ("formula", "cas")]
    columns += [Column(key, [constants[key]], unit) for key, unit in CONSTANT_UNITS.items()]
    terminal.show(
        resolution(name[0], constants["name"]),
        *tables.down(columns),
        *_heat_capacity(constants),
        *_sources(constants["sources"]),
    )


def _heat_capacity(constants: dict[str, Any]) -> list[str]:
    if constants["cp_ideal"] is None:
        return ["", "The ideal-gas heat capacity is not known."]
    span = ", from {:g} K to {:g} K".format(*constants["cp_range"]) if constants["cp_range"] else ""
    terms = [f"  T^{power:<2} {term: }" for power, term in enumerate(constants["cp_ideal"])]
    return ["", f"Ideal-gas Cp/R in powers of T (K){span}", *terms]


def _sources(sources: dict[str, str]) -> list[str]:
    lines = ["", "Sources"] if sources else []
    for source in dict.fromkeys(sources.values()):
        lines += textwrap.wrap(
            f"{', '.join(key for key in sources if sources[key] == source)}: {source}",
            max(shutil.get_terminal_size().columns, 40),
            initial_indent="  ",
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    return lines
