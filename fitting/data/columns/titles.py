"""A table's title and footnotes: the sort of data that they name, and the units that they give columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitting.data.columns.headers import understand
from fitting.data.columns.meanings import DIMENSIONLESS, FRACTIONS, SI, Heading, basis
from fitting.data.columns.options import Options
from fitting.data.columns.statements import Value, statements
from fitting.data.columns.table import Column, Table, stated_unit, units_option
from fitting.data.columns.words import spelt
from fitting.data.series import DILUTE
from jaxeos.errors import InputError
from jaxeos.tables.numbers import quoted

_RIVALS = ({"vle", "lle"}, {"bubble", "dew"}, {"saturated", "compressed"}, {"calculated", "measured"})


class Titles:
    """All that is said around a table.

    Attributes:
        layers: What each title states, from the nearest to the rows to the farthest, and then the footnotes.
            The first that speaks of a thing holds.
        topics: The sorts of data that they name.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.layers = [statements(lines) for lines in (*table.titles[::-1], table.footnotes) if lines]
        self.topics: set[str] = set().union(*(layer.topics for layer in self.layers))
        for rivals in _RIVALS:
            self.topics -= rivals - next((e.topics for e in self.layers if e.topics & rivals), rivals)

    def saturation(self) -> str | None:
        """None unless a title speaks of saturation; then "liq" or "vap" if of that phase alone, or ""."""
        titles = map(statements, self.table.titles[::-1])
        layer = next((each for each in titles if "saturated" in each.topics & self.topics), None)
        if layer is None:
            return None
        text = " ".join([spelt(layer.state), *(prose for _, prose in layer.prose)])
        text = re.sub(r"vapou?r pressure|pressao de vapor", "", text)
        liquid, vapor = (bool(re.search(words, text)) for words in ("liquid|rhol", "vapo|gas|rhov|v/l"))
        return "" if liquid == vapor else "liq" if liquid else "vap"

    def promoted(self, column: Column, kinds: set[str]) -> Column | None:
        """A column whose header only the title or the other columns make clear."""
        is_dilute = "dilute" in self.topics and kinds.isdisjoint(DIMENSIONLESS)
        if is_dilute and (heading := understand(f"{column.header} inf")) and heading.kind in DILUTE:
            return replace(column, heading=_from_zero(heading))
        is_excess = "excess" in self.topics and kinds & set(FRACTIONS) and "H_excess" not in kinds
        header = re.sub(r"(?i)^(?:[δ∆]|delta ?)(?:H|h)_?m?(?![a-z])|^[Hh]_?mix", "HE", column.header)
        if is_excess and header != column.header and (heading := understand(header)):
            return replace(column, heading=replace(heading, unit=heading.unit or column.heading.unit))
        heading = understand(re.sub(r"(?i)^T_?b(?![a-z])", "T", column.header))
        if heading and heading.kind == "T" and "T" not in kinds:
            return replace(column, heading=replace(heading, unit=heading.unit or column.heading.unit))
        return None

    def as_fraction(self, column: Column) -> Column:
        """A bare w is the speed of sound, unless the title speaks of fractions by mass."""
        by_mass = any(basis(each.unit) == "mass" for layer in self.layers for each in layer.bases)
        is_named = self.options.columns or "w" in self.options.units
        is_bare = column.heading == Heading("w") and not is_named
        return column.meaning(kind="z", by_mass=True) if by_mass and is_bare else column

    def with_units(self, column: Column, columns: Sequence[Column]) -> Column:
        """A column with the unit that the user gives it, or else its header, or else the title."""
        heading = column.heading
        if heading.kind not in SI:
            return column
        unit = stated_unit(column, self.options, self.table)
        if heading.kind not in FRACTIONS:
            units = [layer.units[heading.kind] for layer in self.layers if heading.kind in layer.units]
            return column.meaning(unit=unit or (units[0] if units and not heading.uncertainty else None))
        own = basis(unit) or basis(heading.unit) or "mass" * heading.by_mass
        said = self._basis(column, own, has_w=any(each.heading.by_mass for each in columns))
        others = [c for c in columns if c.heading.kind in FRACTIONS and c.header[:1] in ("x", "y")]
        is_bare = not (own or said or heading.uncertainty or self.options.columns) and column.header[:1] in (
            "x",
            "y",
        )
        if (
            is_bare
            and unit is None
            and any(basis(c.heading.unit) == "mass" and c.heading.kind != heading.kind for c in others)
        ):
            raise self._left_open("the other phase's header", column)
        if "%" in said and unit is None and not heading.uncertainty and heading.factor == 1:
            unit = said
        return column.meaning(unit=unit, by_mass=(own or basis(said)) == "mass")

    def column(self, value: Value) -> Column:
        """A stated value in every row."""
        cells = np.full(len(self.table.numbers), value.number)
        return Column(f"the line {quoted(value.text)}", "", _from_zero(value.heading), cells, True)

    def _basis(self, column: Column, own: str, has_w: bool) -> str:
        """What the title says of how a column's fractions are given, as a unit."""
        symbol = "w" if column.heading.by_mass else column.heading.kind[0]
        for layer in self.layers:
            named = [each for each in layer.bases if symbol in each.symbols]
            general = [e for e in layer.bases if not e.symbols or ("x" in e.symbols and symbol != "w")]
            # Beside a column w, words on mass are about that one.
            only = own or ("mole" if has_w and not named else "")
            bases = [each for each in named or general if only in ("", basis(each.unit))]
            if len({basis(each.unit) for each in bases}) > 1:
                raise self._left_open(quoted(bases[0].line), column)
            if bases:
                return bases[0].unit
        return ""

    def _left_open(self, what: str, column: Column) -> InputError:
        return self.table.error(
            f"{what} leaves open whether {column.label} is by mass or by mole: give "
            f"its unit as in {units_option(column.heading.kind, 'kg/kg')}, or as mol/mol."
        )


def _from_zero(heading: Heading) -> Heading:
    return replace(heading, index=heading.index and heading.index - 1)
