"""`jaxeos compare --reference`: each model's error against the reference equation, over T and P."""

from collections.abc import Sequence

import jaxeos as je
from jaxeos.cli import tables
from jaxeos.cli.fits.wording import in_options, naming_options
from jaxeos.cli.fluids.selection import compared
from jaxeos.cli.fluids.systems import System, read_system
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.fit import CompareOptions, MapOptions
from jaxeos.cli.options.model import ModelOptions
from jaxeos.cli.options.output import Output
from jaxeos.cli.terminal import wrapped
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming, flag, one_value
from jaxeos.frontend.error_figure import error_figure
from jaxeos.frontend.error_maps import ErrorMaps, error_maps, property_named, rivals
from jaxeos.frontend.error_tables import caption, point_columns, summary_columns


def compare(
    typed: Sequence[str], source: DataOptions, settings: CompareOptions, mapped: MapOptions, output: Output
) -> None:
    unused = [
        *source.given("data", "source"),
        *settings.given("fit", "objectives"),
        *["loss"] * (settings.loss != "aad"),
    ]
    if unused:
        advice = "choose one with --property" if unused[0] == "objectives" else "leave one of them out"
        raise InputError(f"--{unused[0]} is for a comparison with data, and not with --reference: {advice}.")
    with blaming("--property"):
        quantity = property_named(mapped.property or "density")
    window = {}
    for name, text in (source.given("T_min", "T_max") | mapped.given("P_min", "P_max")).items():
        with blaming(f"{flag(name)} {text}"):
            window[name] = one_value(name[0], text)
    kinds, rules = compared(settings)
    if kinds == [je.Reference]:
        raise InputError(
            "--eos names the models to set against the reference equation: name another, or none."
        )
    system = read_system(typed, ModelOptions(eos=["reference"], missing_pairs=mapped.missing_pairs))
    reference = system.equations[0].build()
    equations, left_out = rivals(reference, kinds, rules)
    with naming_options():
        found = error_maps(reference, system.z, equations, quantity, window, left_out)
    found = found._replace(notes=[in_options(note) for note in found.notes])
    output.deliver(
        text=lambda: _text(found, system, output),
        json=lambda: _json(found, system),
        csv=lambda: point_columns(found),
        plot=lambda: error_figure(found),
    )


def _text(found: ErrorMaps, system: System, output: Output) -> list[str]:
    labels, *columns = summary_columns(found)
    notes = found.notes + ["Add --plot FILE to draw the maps."] * (output.plot is None)
    lines = [*system.heading(), "", *wrapped([caption(found)]), *tables.across([labels], columns)]
    return [*lines, "", *wrapped(notes)] if notes else lines


def _json(found: ErrorMaps, system: System) -> dict[str, object]:
    columns = {column.name.replace(" ", "_"): column.values for column in summary_columns(found)}
    return {
        "components": list(system.names),
        "z": system.z.tolist(),
        "property": found.quantity,
        "T": found.T.tolist(),
        "P": found.P.tolist(),
        "models": [
            {name: values[place] for name, values in columns.items()} | {"error": one.error.tolist()}
            for place, one in enumerate(found.maps)
        ],
        "notes": found.notes,
    }
