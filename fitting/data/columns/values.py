"""The numbers of understood columns in SI molar units, with their standard uncertainties."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.data.columns.compositions import Mixture, add_composition
from fitting.data.columns.meanings import FRACTIONS, SI, Heading, spelling
from fitting.data.columns.points import Points
from fitting.data.columns.table import NAME_THEM, Column, Table, units_option
from fitting.data.series import DILUTE, all_fractions
from jaxeos.errors import InputError
from jaxeos.tables.numbers import Notation, is_missing, quoted
from jaxeos.units import UnclearUnitError, conversion, convert, parse_unit

_EXAMPLES = {"P": "bar", "rho": "kg/m3", **dict.fromkeys(FRACTIONS, "%")}
_ADVICE = (
    "give the decimal mark with decimal=',' or decimal='.' (--decimal)",
    "correct it or leave the cell empty",
)


@dataclass
class Reader:
    """Takes the columns of one table into its points. `masses` is the molar mass, or that of each row."""

    points: Points
    table: Table
    notation: Notation
    mixture: Mixture
    masses: np.ndarray | float | None = None

    def read(self, columns: Sequence[Column]) -> None:
        # A density before its volume, since tables derive the second; and uncertainties after their values.
        columns = sorted(
            columns, key=lambda c: (bool(c.heading.uncertainty), c.heading.kind != "T", c.heading.kind == "V")
        )
        taken = [each for name in FRACTIONS for each in self._fractions(name, columns)]
        substances, z = self.mixture.substances, self.points.values.get("z")
        if len(substances) == 1:
            self.masses = substances[0].molar_mass
        elif z is not None and substances and all(each.molar_mass for each in substances):
            self.masses = all_fractions(z) @ self.mixture.molar_masses("")
        units: dict[str, str] = {}
        for column in columns:
            if column.heading.kind in DILUTE:
                taken += self._dilution(column, columns)
            elif column.heading.kind not in FRACTIONS:
                taken += (
                    self._uncertainty(column, units)
                    if column.heading.uncertainty
                    else self._value(column, units)
                )
        self.table.notes.insert(0, f"{self.table.origin}: read column {'; '.join(taken)}.")

    def _fractions(self, name: str, columns: Sequence[Column]) -> list[str]:
        own = [column for column in columns if column.heading.kind == name]
        if not own or own[0].heading.uncertainty:
            return []
        parsed, unit = [], "1"
        for column in own:
            if (
                column.heading.uncertainty
                and not column.heading.unit
                and column.heading.uncertainty == "absolute"
            ):
                column = column.meaning(unit="1" if column.is_constant else unit)
            elif column.heading.uncertainty and column.heading.unit == "%" and unit == "1":
                column = column.meaning(uncertainty="relative")
            values, written = self._to_si(column)
            unit = unit if column.heading.uncertainty else written
            parsed.append((column, values))
        add_composition(self.points, name, parsed, self.mixture)
        return [_account(column, name, "1") for column in own]

    def _dilution(self, column: Column, columns: Sequence[Column]) -> list[str]:
        """An activity coefficient is of the data's first or second component, and may be of either by row."""
        points, own = self.points, column
        if column.heading.uncertainty and column.heading.index is None and not column.heading.substance:
            alike = [
                c for c in columns if c.heading.kind == column.heading.kind and not c.heading.uncertainty
            ]
            own = alike[0] if len(alike) == 1 else column
        where, heading = f"{points.origin}, {own.label}", own.heading
        solute, _, solvent = f" {heading.substance or ''}".partition(" in ")
        places = [self.mixture.find(name, where) for name in (solute, solvent) if name.strip()]
        if (heading.index or 0) > 1:
            raise InputError(f"{where} is of a third component, but infinite dilution is of two substances.")
        place = (
            self.mixture.place(heading.index or 0)
            if not places
            else places[0]
            if solute.strip()
            else 1 - places[0]
        )
        place = 1 - place if heading.kind == DILUTE[1] else place
        values = self._to_si(
            column.meaning(uncertainty="relative") if column.heading.unit == "%" else column
        )[0]
        is_relative = (
            column.heading.uncertainty == "relative"
            or column.heading.unit == "%"
            or column.heading.is_logarithm
        )
        for at, name in enumerate(DILUTE):
            if not (rows := np.broadcast_to(place == at, values.shape) & points.keep).any():
                continue
            if not column.heading.uncertainty:
                with np.errstate(over="ignore"):
                    points.add(
                        name,
                        np.where(rows, np.exp(values) if heading.is_logarithm else values, np.nan),
                        column.label,
                    )
                points.absent[name] = ~rows
            elif name in points.values:
                points.add_uncertainty(name, values, column.label, is_relative)
        return [_account(column, "gamma_infinite", "1")]

    def _value(self, column: Column, units: dict[str, str]) -> list[str]:
        heading = column.heading
        if heading.unit is None and heading.kind in ("H", "U", "S") and not heading.phase:
            self.table.note(f"left out, as it has no unit: {column.label}.")
            return []
        values, unit = self._to_si(column)
        units.setdefault(heading.quantity, unit)
        self.points.add(heading.quantity, values, column.label, bool(mass_power(unit, heading.kind)))
        return [_account(column, heading.quantity, unit)]

    def _uncertainty(self, column: Column, units: dict[str, str]) -> list[str]:
        own, unit = column.heading.quantity, column.heading.unit
        name = own if own in units else {"P": "P_sat", "P_sat": "P"}.get(own, own)
        names = (
            [name] if name in units else [each for each in (f"{name}_liq", f"{name}_vap") if each in units]
        )
        if not names or (len(names) > 1 and not column.is_constant):
            self.table.note(f"left out, as the uncertainty of no one column: {column.label}.")
            return []
        if unit and spelling(unit, "x") == "%":
            column = column.meaning(uncertainty="relative")
        is_relative = column.heading.uncertainty == "relative"
        values, unit = self._to_si(column.meaning(unit=unit or (None if is_relative else units[names[0]])))
        for name in names:
            self.points.add_uncertainty(name, values, column.label, is_relative)
        return [_account(column, " and ".join(names), unit)]

    def _is_hot(self) -> bool:
        """Whether the fluid gets too warm for any pressure of interest to be written in millipascals."""
        T, substances = self.points.values.get("T", np.zeros(1)), self.mixture.substances
        return bool(substances) and all(each.Tc and (0.55 * each.Tc < T).any() for each in substances)

    def _to_si(self, column: Column) -> tuple[np.ndarray, str]:
        """A column's values in SI, or as fractions for a relative uncertainty, and the unit that was read."""
        heading, cells, unit, table = column.heading, column.cells, column.heading.unit, self.table
        where = f"{table.origin}, {column.label}"
        kind = "x" if heading.uncertainty == "relative" else heading.kind
        if unit and "mpa" in unit and self._is_hot():
            unit = unit.replace("mpa", "MPa")
        if kind in (*FRACTIONS, *DILUTE):
            if not isinstance(cells, np.ndarray) and all(c.endswith("%") or is_missing(c) for c in cells):
                cells, unit = [cell.removesuffix("%").strip() for cell in cells], "%"
            unit = unit or "1"
        option = units_option(heading.name, _EXAMPLES.get(kind, SI[kind]))
        if unit is None:
            raise InputError(f"{where} has no unit: put it in the header, or give it as in {option}.")
        if (written := spelling(unit, kind)) is None:
            raise InputError(
                f"{where}: {_fault(unit, heading)}; give the unit as in {option}, or {NAME_THEM}."
            )
        if not isinstance(cells, np.ndarray):
            cells = self.notation.parse(cells, lambda index: f"{table.at(index)}, {column.label}", *_ADVICE)
        cells, mass = cells * (heading.factor / (heading.coverage or 1.0)), self.masses
        try:
            if isinstance(mass, np.ndarray):
                if power := mass_power(written, kind):
                    return convert(cells, written, SI[kind], molar_mass=1.0) * mass**power, written
                mass = None
            return convert(
                cells, written, SI[kind], molar_mass=mass, difference=bool(heading.uncertainty)
            ), written
        except InputError:
            raise InputError(
                f"{where} is by mass ({unit}), which needs the molar mass: name a substance that has one "
                "with components=."
            ) from None


def mass_power(unit: str, kind: str) -> int:
    """The power of the molar mass that makes a value in this unit molar."""
    of_one, of_two = (conversion(unit, SI[kind], molar_mass=mass)[0] for mass in (1.0, 2.0))
    return int(np.sign(float(of_two - of_one)))


def _account(column: Column, name: str, unit: str) -> str:
    heading = column.heading
    role = f"the uncertainty of {name}" if heading.uncertainty else name
    divided = f", divided by k = {heading.coverage:g}" if heading.coverage not in (None, 1.0) else ""
    return f"{column.label.removeprefix('column ')} as {role}" + f" in {unit}" * (unit != "1") + divided


def _fault(unit: str, heading: Heading) -> str:
    if heading.kind in FRACTIONS:
        return f"{quoted(unit)} is not a mole fraction, a mass fraction or a percentage of either"
    try:
        parse_unit(unit)
    except InputError as error:
        if isinstance(error, UnclearUnitError):
            return str(error).rstrip(".").replace("The unit", "the unit")
    return f"{quoted(unit)} is not a unit of {heading.quantity}"
