"""Notes and tables as HTML. Every text that passes through here is escaped."""

import re
from collections.abc import Sequence

from fitting.reports.markup import element
from jaxeos import State
from jaxeos.explorer.answers import Note, Table
from jaxeos.frontend.columns import Column

_MEANINGS = {name: field.meaning for name, field in State.fields.items() if name != "phase"} | {
    "vapor_fraction": "Share of the moles in the vapor",
    "fraction_liq": "Share of the moles in the liquid",
    "V_liq": "Molar volume of the liquid",
    "V_vap": "Molar volume of the vapor",
    "mass_density_liq": "Mass density of the liquid",
    "mass_density_vap": "Mass density of the vapor",
    "vapor_fraction_mass": "Share of the mass in the vapor",
    "z_mass": "Mass fractions",
    "x_mass": "Mass fractions of the liquid",
    "y_mass": "Mass fractions of the vapor",
    "x": "Mole fractions of the liquid",
    "y": "Mole fractions of the vapor",
}


def note(part: Note) -> str:
    role = ' role="alert"' if part.kind == "problem" else ""
    return f'<div class="je-{part.kind}"{role}>{element("span", part.text)}</div>'


def table(part: Table) -> str:
    head, *body = _down(part.columns) if part.down else _across(part.columns)
    rows = "".join(f"<tr>{row}</tr>" for row in body)
    html = f'<div class="je-table"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'
    return f"<details><summary>Show the {len(body)} rows</summary>{html}</details>" if part.folded else html


def _cell(tag: str, text: str, style: str = "") -> str:
    return f'<{tag} class="je-{style or "number"}">{element("span", text)}</{tag}>'


def _meaning(name: str, unit: str = "") -> str:
    if "/kg" in unit:
        return _meaning(name).replace("Molar", "Specific")
    symbol = name.partition("[")[0]
    if further := re.fullmatch(r"(x|\w+_liq)(\d)", symbol):
        return _MEANINGS[further[1]].replace("the liquid", f"liquid {further[2]}")
    return _MEANINGS.get(symbol, "")


def _unit(column: Column) -> str:
    return column.shown_unit.replace("m3", "m³")


def _across(columns: Sequence[Column]) -> list[str]:
    styles = ["text" if column.is_text else "number" for column in columns]
    head = "".join(
        f'<th class="je-{style}">{element("span", column.name)}{element("small", _unit(column))}</th>'
        for column, style in zip(columns, styles, strict=True)
    )
    rows = zip(*(column.cells() for column in columns), strict=True)
    return [head, *("".join(_cell("td", *cell) for cell in zip(row, styles, strict=True)) for row in rows)]


def _down(columns: Sequence[Column]) -> list[str]:
    """The first column heads the table. Each symbol's meaning is spelled out where there is room."""
    first, *others = columns
    is_narrow = len(first.values) <= 4

    def line(column: Column, name: str, tag: str) -> str:
        meaning = _cell(tag, _meaning(name, column.unit), "aside") * is_narrow
        cells = "".join(_cell(tag, text) for text in column.cells())
        return _cell("th", name, "text") + _cell(tag, _unit(column), "aside") + cells + meaning

    return [line(first, "", "th"), *(line(column, column.name, "td") for column in others)]
