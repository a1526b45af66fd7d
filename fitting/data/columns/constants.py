"""The temperature, pressure, composition and phase that a title gives all the rows of a table."""

import math
from collections.abc import Sequence

from fitting.data.columns.headers import understand
from fitting.data.columns.meanings import DIMENSIONLESS, FRACTIONS, OF_A_PHASE, SI, Heading, spelling
from fitting.data.columns.statements import Statements, Value
from fitting.data.columns.table import NAME_THEM, Column, kinds_of
from fitting.data.columns.titles import Titles
from fitting.data.series import DILUTE, EXCESS
from jaxeos.tables.numbers import quoted
from jaxeos.units import convert

_QUANTITIES = {"T": "temperature", "P": "pressure"}
_ROUNDING = {"T": 1e-3, "P": 2e-2}  # 1 atm is often given as 0.1 MPa


def constants(titles: Titles, columns: Sequence[Column]) -> list[Column]:
    """A column for each condition that the table needs and has none of."""
    kinds = kinds_of(columns)
    needs_z = kinds.isdisjoint(DIMENSIONLESS) and kinds & {*OF_A_PHASE, *EXCESS}
    values = _composition(titles) if needs_z else []
    is_mixture = bool(values or kinds & {*FRACTIONS, *EXCESS})
    if "T" not in kinds:
        values += _condition(titles, "T", is_needed=True)
    if "P" not in kinds and (is_mixture or kinds & set(DILUTE)):
        values += _condition(titles, "P", is_needed=is_mixture)
    elif "P" not in kinds and kinds & set(OF_A_PHASE):
        values += _pressure_of_a_fluid(titles, [column.heading for column in columns])
    elif any(column.heading.name == "P_sat" for column in columns) and kinds & set(OF_A_PHASE):
        _check_saturated(titles)
    found = list(map(titles.column, values))
    if "phase" not in kinds and (state := next((each.state for each in titles.layers if each.state), "")):
        cells = [state] * len(titles.table.numbers)
        found.append(Column(f"the line {quoted(state)}", "", Heading("phase"), cells, is_constant=True))
    return found


def _composition(titles: Titles) -> list[Value]:
    for layer in titles.layers:
        values = [v for v in layer.values if v.heading.kind in FRACTIONS and not v.heading.uncertainty]
        # Of a pure fluid, a bare x is the vapour fraction.
        if len(titles.options.components) < 2:
            values = [value for value in values if value.heading.index or value.heading.substance]
        if values:
            return values
    return []


def _pressure_of_a_fluid(titles: Titles, headings: Sequence[Heading]) -> list[Value]:
    """The pressure of a pure fluid's rows, unless they are at saturation."""
    table, options = titles.table, titles.options
    named = [understand(name) for name in options.columns or () if name]
    if {each.phase for each in headings} >= {"liq", "vap"} or any(each.saturated for each in headings):
        return []
    if any(each and each.phase for each in named):
        return []  # the user's rho_liq is the saturated liquid's
    layer = next((e for e in titles.layers if "saturated" in e.topics or _speaks_of(e, "P")), None)
    is_saturated = bool(layer and "saturated" in layer.topics)
    values = _condition(titles, "P", not is_saturated) if layer and _speaks_of(layer, "P") else []
    if options.columns is not None:
        return values
    if values and is_saturated:
        raise table.error(
            f"{quoted(values[0].text)} gives a pressure to rows that are said to be saturated: {NAME_THEM}, "
            "as rho_liq at saturation or rho at that pressure."
        )
    if not layer and titles.topics & {"compressed", "pressed"} and "P" not in options.constants:
        raise table.error(
            "the title speaks of a fluid under pressure, and does not say which: give it with P= (--P), or "
            f"{NAME_THEM}."
        )
    return values


def _check_saturated(titles: Titles) -> None:
    """Stop where a title gives properties beside a vapour pressure another one, above that of a room."""
    for value in (value for layer in titles.layers for value in layer.values if value.heading.name == "P"):
        if _in_si(value) > 2e5 and titles.options.columns is None:
            raise titles.table.error(
                f"{quoted(value.text)} gives a pressure, but a vapour pressure stands beside the properties: "
                f"{NAME_THEM}, as rho_liq at saturation or rho at that pressure."
            )


def _in_si(value: Value) -> float:
    kind = value.heading.kind
    return float(convert(value.number, spelling(value.heading.unit or "", kind) or "", SI[kind]))


def _speaks_of(layer: Statements, kind: str) -> bool:
    return kind in layer.vague or any(value.heading.name == kind for value in layer.values)


def _condition(titles: Titles, kind: str, is_needed: bool) -> list[Value]:
    table, options, option = titles.table, titles.options, f"{kind}= (--{kind})"
    layer = next((each for each in titles.layers if _speaks_of(each, kind)), None)
    if layer is None:
        return []
    given, values = options.constants.get(kind), [v for v in layer.values if v.heading.name == kind]
    numbers = list(map(_in_si, values))
    if kind in layer.vague or not math.isclose(min(numbers), max(numbers), rel_tol=2e-3):
        if is_needed and given is None and options.columns is None:
            raise table.error(
                f"{quoted(layer.vague.get(kind) or values[-1].text)} gives no one {_QUANTITIES[kind]} that "
                f"is understood: put it in a column, give it with {option}, or {NAME_THEM}."
            )
        return []
    if given is None or options.shared:
        return values[:1]
    if options.columns is None and not math.isclose(given, numbers[0], rel_tol=_ROUNDING[kind]):
        line = quoted(values[0].text)
        raise table.error(f"{line} gives another {_QUANTITIES[kind]} than {option}: correct one of them.")
    return []
