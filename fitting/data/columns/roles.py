"""Whether a table's fractions are of a liquid and its vapour, of two liquids, or of one mixture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitting.data.columns.labels import states_of
from fitting.data.columns.meanings import FRACTIONS, OF_A_PHASE
from fitting.data.columns.table import SKIP_IT, Column, Table, kinds_of
from fitting.data.series import DILUTE, EXCESS, SATURATED
from jaxeos.errors import InputError

_PROPERTIES = {*OF_A_PHASE, *EXCESS} - {"H", "U", "S"}
_EQUILIBRIA = {"vle", "lle", "bubble", "dew"}
# Marks that stand for a liquid and its vapour as often as for two liquids.
_UNCLEAR = ("'", "''", "i", "aq", "aqueous", "alpha")


def topics_of(columns: Sequence[Column]) -> set[str]:
    """The sorts of equilibria that the headers, or a column of phases, speak of."""
    topics = {column.heading.point for column in columns if column.heading.point}
    topics |= {"vle" for c in columns if c.heading.saturated and c.heading.kind in ("T", "P")}
    for column in (column for column in columns if column.heading.kind == "phase" and not column.is_constant):
        topics |= {"compressed" for cell in set(column.cells) if "compressed" in str(cell).lower()}
        states = {"vle" if state == "two" else state for state in np.unique(states_of(column)).tolist()}
        topics |= states & _EQUILIBRIA if states != {"vle", "lle"} else {"vle"}
    return topics


def with_roles(table: Table, columns: Sequence[Column], topics: set[str], is_named: bool) -> list[Column]:
    """The columns, with each fraction as x, y, z, x_I or x_II, and without those that then have no use.

    With `is_named` the user has named the columns, so only a property beside x or y alone makes that z.
    """
    fractions = [c for c in columns if c.heading.kind in FRACTIONS and not c.heading.uncertainty]
    doubts = [c for c in columns if c.heading.kind in FRACTIONS and c.heading.uncertainty]
    others = [c for c in columns if c.heading.kind not in FRACTIONS]
    if not fractions:
        return others
    has_property = any(c.heading.kind in _PROPERTIES and not c.heading.uncertainty for c in others)
    phases = next((c for c in others if c.heading.kind == "phase" and not c.is_constant), None)
    topics = set() if is_named else topics
    kinds = {column.heading.kind for column in fractions}
    if len(kinds) == 1 and kinds_of(others) & set(DILUTE) and not has_property:
        raise table.error(
            f"infinite dilution has no composition, but {fractions[0].label} is one: {SKIP_IT}."
        )
    if kinds & {"x_I", "x_II"}:
        pass
    elif liquids := _two_liquids(table, fractions, phases, topics, has_property):
        fractions = liquids
    elif has_property and len(kinds) == 1 and (kinds == {"z"} or not _is_at_equilibrium(others, topics)):
        fractions = [column.meaning(kind="z") for column in fractions]
    elif len(kinds) == 1 and not has_property:
        fractions = _of_one_phase(fractions, phases, topics)
    elif kinds == {"z", "y"} and not is_named:
        fractions = [
            c.meaning(kind="x") if c.heading.kind == "z" and c.header[:1] not in "zZ" else c
            for c in fractions
        ]
    kinds = {column.heading.kind for column in fractions}
    kept = kinds & {"x_I", "x_II"} or kinds & {"x", "y"} or kinds
    unused = [column for column in fractions if column.heading.kind not in kept]
    useless = {*SATURATED, *DILUTE, *(() if kept == {"z"} else (*OF_A_PHASE, *EXCESS))}
    unused += [column for column in others if column.heading.kind in useless]
    if unused:
        sort = "the properties of a mixture" if kept == {"z"} else "equilibria"
        table.note(f"left out, as the table is read as {sort}: {', '.join(c.label for c in unused)}.")
    fractions = [column for column in fractions if column.heading.kind in kept]
    others = [column for column in others if column.heading.kind not in useless]
    return [*others, *fractions, *(each for doubt in doubts for each in _following(doubt, fractions))]


def _is_at_equilibrium(columns: Sequence[Column], topics: set[str]) -> bool:
    """Whether rows with one composition and a property are bubble or dew points."""
    if kinds_of(columns) & set(EXCESS):
        return False
    # A title that names both sorts of data may be that of the paper.
    is_either = "property" in topics and not topics & {"saturated", "bubble", "dew"}
    return bool(topics & _EQUILIBRIA and (topics_of(columns) or not is_either))


def _two_liquids(
    table: Table, fractions: list[Column], phases: Column | None, topics: set[str], has_property: bool
) -> list[Column]:
    """The fractions as those of two liquids, the first in the file being x_I; or none, if they are not."""
    is_said = "lle" in topics and "vle" not in topics
    named = [column for column in fractions if column.heading.liquid]
    if phases and not named:
        states = states_of(phases)
        names = [name for name in dict.fromkeys(states.tolist()) if name.startswith("=")]
        named = [_in_rows(c, states == name).meaning(liquid=name) for name in names for c in fractions]
    names = list(dict.fromkeys(column.heading.liquid for column in named))
    has_vapor = any(column.heading.kind == "y" for column in fractions)
    if not names:
        if has_vapor and "tie" in topics and topics.isdisjoint(_EQUILIBRIA):
            raise table.error(
                "tie lines may join two liquids, or a liquid and its vapour: name the fractions x_I and "
                "x_II, or x and y, with columns= (--columns)."
            )
        if not is_said or (has_property and len(fractions) == 1):
            return []
        own = [column for column in fractions if column.heading.kind != "z"] or fractions
        seen = [replace(column.heading, unit=None) for column in own]
        # The second liquid is called y, or has the same headers again.
        return [
            column.meaning(kind="x_II" if column.heading.kind == "y" or seen[at] in seen[:at] else "x_I")
            for at, column in enumerate(own)
        ]
    if (
        len(names) == 1
        and not is_said
        and (has_vapor or has_property or topics & {*_EQUILIBRIA, "solubility"})
    ):
        return []
    if names == ["'", "''"] and "vle" in topics and "lle" not in topics:
        return [column.meaning(kind="x" if column.heading.liquid == "'" else "y") for column in named]
    is_vague = set(names) <= set(_UNCLEAR) or (len(names) == 1 and names[0].startswith("in "))
    is_clear = "tie" in topics or not (is_vague or topics & (_EQUILIBRIA - {"lle"}))
    has_unnamed = not phases and any(c.heading.kind == "x" and not c.heading.liquid for c in fractions)
    if len(names) > 2 or (len(names) == 1 and has_unnamed) or not (is_said or is_clear or "lle" in topics):
        raise InputError(
            f"{table.origin}, {named[-1].label} may be of one of two liquids, or of a liquid or its vapour: "
            "name the fractions x_I and x_II, or x and y, with columns= (--columns)."
        )
    is_second = len(names) == 1 and names[0].endswith(("ii", "2", "''", "beta", "second"))
    return [c.meaning(kind="x_II" if is_second or c.heading.liquid != names[0] else "x_I") for c in named]


def _of_one_phase(fractions: list[Column], phases: Column | None, topics: set[str]) -> list[Column]:
    """The one composition of a dew point is the vapour's, and that of a bubble point the liquid's."""
    is_y = fractions[0].heading.kind == "y"
    if phases and not is_y and (is_dew := np.isin(states_of(phases), ("dew", "vapor"))).any():
        return [
            _in_rows(c, rows).meaning(kind=kind)
            for kind, rows in (("x", ~is_dew), ("y", is_dew))
            for c in fractions
        ]
    points = topics & {"bubble", "dew"}
    if points == {"dew"} and "liq" not in fractions[0].header.lower():
        return [column.meaning(kind="y") for column in fractions]
    if fractions[0].heading.kind == "z" and points == {"bubble"}:
        return [column.meaning(kind="x") for column in fractions]
    # Said to be bubble and dew points, with nothing to tell which: as z, they are refused.
    return [column.meaning(kind="z") for column in fractions] if len(points) > 1 else fractions


def _in_rows(column: Column, rows: np.ndarray) -> Column:
    if isinstance(column.cells, np.ndarray):
        return replace(column, cells=np.where(rows, column.cells, np.nan))
    return replace(
        column, cells=[cell if kept else "" for cell, kept in zip(column.cells, rows, strict=True)]
    )


def _following(doubt: Column, fractions: Sequence[Column]) -> list[Column]:
    """An uncertainty for each phase whose fractions it is of, whatever role they were given."""
    heading = doubt.heading
    alike = [column for column in fractions if heading.liquid in ("", column.heading.liquid)]
    own = [column for column in alike if column.heading.kind == heading.kind]
    if heading.by_mass and heading.kind == "z":
        own = alike
    elif not own and heading.kind == "y":
        own = [column for column in alike if column.header[:1] in ("y", "Y")]
    elif not own:
        own = [column for column in alike if column.header[:1] not in ("y", "Y")]
    return [doubt.meaning(kind=kind) for kind in dict.fromkeys(column.heading.kind for column in own)]
