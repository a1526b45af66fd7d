"""Bubble and dew points, the flash, the envelope, and the diagrams of a binary."""

from collections.abc import Iterator, Mapping, Sequence

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.explorer.answers import Note, Part, Table, picture
from jaxeos.explorer.entries import Entry, Values
from jaxeos.explorer.views.properties import EXPLAIN, MASS, reasons, worked
from jaxeos.frontend.by_mass import rows_by_mass
from jaxeos.frontend.columns import Row, field_columns
from jaxeos.frontend.curves import curve_points, remarks, special_points, traced
from jaxeos.frontend.flashes import flash_rows, is_pair, whole_flash
from jaxeos.frontend.outcomes import has_values, sentence
from jaxeos.frontend.phases import FLASH_FIELDS, phase_columns
from jaxeos.properties.result import Result

BOUNDARY = (
    Entry("boundary_at", "Temperature, or pressure (such as 10 bar)", "350 K", kind="TP"),
    MASS,
    EXPLAIN,
)
FLASH = (
    Entry("flash_T", "Temperature, or V, H, U, S or % vapor", "350 K", kind=(*"TVHS", "vapor_fraction")),
    Entry(
        "flash_P",
        "Pressure, or V, density, S or % vapor",
        "10 bar",
        kind=(*"PVS", "density", "vapor_fraction"),
    ),
    MASS,
    EXPLAIN,
)
DIAGRAM = (Entry("diagram_at", "Temperature for Pxy, or pressure for Txy", "350 K", kind="TP"),)


def boundary(values: Values) -> Iterator[Part]:
    model, z, at = values["fluid"].model(), values["fluid"].z, values["boundary_at"]
    results = {"bubble point": je.bubble_point(model, z, **at), "dew point": je.dew_point(model, z, **at)}
    points = [result.to_dict() for result in results.values()]
    return _phases("Bubble and dew points", results, points, ["phases", "T", "P"], values)


def flash(values: Values) -> Iterator[Part]:
    at = values["flash_T"] | values["flash_P"]
    if at.keys() == {"H", "V"}:  # The unit cannot tell U from H.
        at = {"U": at["H"], "V": at["V"]}
        yield Note("With a volume, the energy is the internal energy U.")
    if not is_pair(*at):
        raise InputError("Give a temperature or a pressure as one of the two, or else U with V, or H with S.")
    result = whole_flash(values["fluid"].model(), values["fluid"].z, at)
    fields = [*FLASH_FIELDS, "U"] if "U" in at else FLASH_FIELDS
    if result.status == je.Status.MORE_PHASES:  # The worked solution would advise an argument of Python.
        values = {**values, "explain": False}
    yield from _phases("Flash", {"flash": result}, flash_rows(result, at), fields, values)


def envelope(values: Values) -> Iterator[Part]:
    return _curve("envelope", je.envelope(values["fluid"].model(), values["fluid"].z), ["T", "P"])


def diagram(values: Values) -> Iterator[Part]:
    model, at = values["fluid"].model(), values["diagram_at"]
    if "T" in at:
        return _curve("Pxy diagram", je.pxy(model, **at), ["T", "P", "x"])
    return _curve("Txy diagram", je.txy(model, **at), ["T", "P", "x"])


def _phases(
    title: str,
    results: Mapping[str, je.PhaseBoundary | je.Flash],
    points: Sequence[Row],
    fields: Sequence[str],
    values: Values,
) -> Iterator[Part]:
    """`points` has a row for each of the results."""
    names = values["fluid"].names
    every = [row | {"point": name} for name, row in zip(results, points, strict=True)]
    if values["mass"]:
        every = rows_by_mass(every, next(iter(results.values())).model.components, values["fluid"].z)
    yield from reasons(every, [name.capitalize() for name in results])
    if rows := list(filter(has_values, every)):
        yield Table(
            f"{title} of {' + '.join(names)}", phase_columns(rows, ["point", *fields], names), down=True
        )
    if values["explain"]:
        yield from (worked(results[row["point"]]) for row in rows)


def _curve(name: str, result: Result, of_special: Sequence[str]) -> Iterator[Part]:
    (row,) = traced([result], [{}]).rows
    if not has_values(row):
        yield Note(f"There is no {name}: {sentence(row['reason'])}", "problem")
        return
    curve, points = row["curve"], curve_points(row["curve"])
    yield picture(f"The {name}", lambda ax: je.plot(result, ax))
    if special := [point for point in special_points(curve) if "T" in point]:
        yield Table("Special points", field_columns(special, ["point", *of_special]))
    yield Note(" ".join(remarks(f"The {name}", curve)))
    yield Table(f"Points of the {name}", field_columns(points, points[0], curve["components"]), folded=True)
