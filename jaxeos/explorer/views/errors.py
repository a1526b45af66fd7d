"""The errors of the chosen equation, or of all, against the reference equation."""

from collections.abc import Iterator

import jaxeos as je
from fitting.reports import markup
from jaxeos.errors import InputError
from jaxeos.explorer.answers import Note, Part, Picture, Table
from jaxeos.explorer.entries import Entry, Mixing, Values
from jaxeos.frontend.error_figure import error_figure
from jaxeos.frontend.error_maps import PROPERTIES, error_maps, rivals
from jaxeos.frontend.error_tables import caption, point_columns, summary_columns

ENTRIES = (
    Entry("mapped", "Property", PROPERTIES[0], PROPERTIES),
    Entry("map_all", "All equations side by side", False),
)


def errors(values: Values) -> Iterator[Part]:
    fluid = values["fluid"]
    reference = fluid.equation(je.Reference.title).build()
    if values["map_all"]:
        equations, left_out = rivals(reference, pairs=fluid.interactions)
        if fluid.title == je.GERG2008.title or fluid.mixing != Mixing():
            chosen = fluid.equation(fluid.title)
            equations.append(chosen._replace(name=chosen.name + " as chosen" * (fluid.mixing != Mixing())))
    elif fluid.title == je.Reference.title:
        raise InputError(
            "Choose another equation to set against the reference equation, or all side by side."
        )
    else:
        equations, left_out = [fluid.equation(fluid.title)], []
    found = error_maps(reference, fluid.z, equations, values["mapped"], left_out=left_out)
    yield Picture(markup.image(error_figure(found, most_across=3), f"Maps of the error in {found.quantity}"))
    yield Table(f"Errors in {found.quantity}", summary_columns(found))
    yield from map(Note, [caption(found), *found.notes])
    yield Table("Errors at each point", point_columns(found), listed=False)
