"""Bubble and dew points, the flash, the envelope, and the diagrams of a binary."""

from collections.abc import Iterator, Sequence
from typing import Any

import jaxeos as je
from jaxeos.explorer.answers import Note, Part, Table, picture
from jaxeos.explorer.entries import Entry, Values
from jaxeos.explorer.views.properties import EXPLAIN, worked
from jaxeos.frontend.columns import Column, field_columns
from jaxeos.frontend.rows import (
    Row,
    has_values,
    phase_columns,
    phases_in_words,
    remarks,
    sentence,
)

BOUNDARY = (Entry("boundary_at", "Temperature, or pressure (such as 10 bar)", "350 K", kind="TP"), EXPLAIN)
FLASH = (
    Entry("flash_T", "Temperature", "350 K", kind="T"),
    Entry("flash_P", "Pressure", "10 bar", kind="P"),
    EXPLAIN,
)
DIAGRAM = (Entry("diagram_at", "Temperature for Pxy, or pressure for Txy", "350 K", kind="TP"),)


def boundary(values: Values) -> Iterator[Part]:
    fluid = values["fluid"]
    solvers = {"bubble point": je.bubble_point, "dew point": je.dew_point}
    results = {
        name: solve(fluid.model(), fluid.z, **values["boundary_at"]) for name, solve in solvers.items()
    }
    return _two_phases("Bubble and dew points", results, ["T", "P"], values)


def flash(values: Values) -> Iterator[Part]:
    fluid = values["fluid"]
    result = je.flash(fluid.model(), fluid.z, **values["flash_T"], **values["flash_P"])
    return _two_phases("Flash", {"flash": result}, ["T", "P", "vapor_fraction", "V", "H", "S"], values)


def envelope(values: Values) -> Iterator[Part]:
    curve = je.envelope(values["fluid"].model(), values["fluid"].z)
    fields = curve.to_dict()
    titles = {
        "critical": "critical point",
        "cricondenbar": "cricondenbar",
        "cricondentherm": "cricondentherm",
    }
    special = [point | {"point": title} for name, title in titles.items() if (point := fields[name])]
    return _curve("envelope", curve, ["T", "P", "vapor_fraction", "x", "y"], special, ["T", "P"])


def diagram(values: Values) -> Iterator[Part]:
    is_pxy = "T" in values["diagram_at"]
    solve: Any = je.pxy if is_pxy else je.txy
    curve = solve(values["fluid"].model(), **values["diagram_at"])
    special = [point.to_dict() | {"point": "azeotrope"} for point in curve.azeotropes]
    special += [point.to_dict() | {"point": "critical point"} for point in curve.critical_points]
    name = "Pxy diagram" if is_pxy else "Txy diagram"
    return _curve(name, curve, ["T", "P", "x", "y"], special, ["T", "P", "x"])


def _two_phases(title: str, results: dict[str, Any], fields: Sequence[str], values: Values) -> Iterator[Part]:
    names = values["fluid"].names
    every = [result.to_dict() | {"point": name} for name, result in results.items()]
    rows = list(filter(has_values, every))
    for row in every:
        if row["reason"]:
            yield Note(
                f"{row['point'].capitalize()}: {sentence(row['reason'])}", "warning" if rows else "problem"
            )
    if rows:
        columns = [*field_columns(rows, ["point"]), Column("phases", list(map(phases_in_words, rows)))]
        columns += [*field_columns(rows, fields), *phase_columns(rows, names)]
        yield Table(f"{title} of {' + '.join(names)}", columns, down=True)
    if values["explain"]:
        yield from (worked(results[row["point"]]) for row in rows)


def _curve(
    name: str, curve: Any, fields: Sequence[str], special: Sequence[Row], of_special: Sequence[str]
) -> Iterator[Part]:
    content, keys = curve.to_dict(), [*fields, "piece", "status"]
    rows = [dict(zip(keys, point, strict=True)) for point in zip(*map(content.get, keys), strict=True)]
    if not any(map(has_values, rows)):
        yield Note(f"There is no {name}: {sentence(content['reason'][0])}", "problem")
        return
    yield picture(f"The {name}", lambda ax: je.plot(curve, ax))
    if special:
        yield Table("Special points", field_columns(special, ["point", *of_special]))
    yield Note(f"The {name} has {' '.join(remarks(content))}")
    yield Table(f"Points of the {name}", field_columns(rows, keys, content["components"]), folded=True)
