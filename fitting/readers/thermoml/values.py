"""The series of a ThermoML data set's properties, in SI molar units."""

import numpy as np

from fitting.data.columns.headers import SI
from fitting.data.columns.points import Points, to_series
from fitting.data.columns.substances import System
from fitting.data.columns.values import mass_power
from fitting.data.series import DILUTE, SATURATED, Series
from fitting.readers.thermoml.amounts import (
    Amount,
    Column,
    NotReadError,
    amounts,
    molar_masses,
    mole_fractions,
)
from fitting.readers.thermoml.meaning import Meaning
from fitting.readers.thermoml.sets import DataSet, Quantity
from fitting.readers.thermoml.terms import is_liquid, kind_of
from jaxeos.errors import InputError
from jaxeos.status import Phase
from jaxeos.tables.numbers import quoted
from jaxeos.units import convert


def property_series(meaning: Meaning, quantity: Quantity, system: System, notes: list[str]) -> list[Series]:
    """The series of one quantity. `system` is the set's own, in the order that was asked for."""
    data_set, name, phase = meaning.data_set, meaning.values[quantity], meaning.phase_of(quantity)
    points = new_points(data_set, notes)
    fractions = np.ones((len(data_set.numbers), 1))
    if len(system) > 1:
        fractions, doubts = mole_fractions(composition(meaning, phase, system), system, data_set)
        if name in DILUTE:
            solute = system.index(quantity.compound)
            points.leave_out(fractions[:, solute] != 0, "the solute is not at infinite dilution")
            name = DILUTE[solute]
        else:
            add_fractions(points, "z", (fractions, doubts))
    is_saturated = name.replace("rho", "V") in SATURATED
    for label, condition in meaning.conditions.items():
        if label == "T" or not is_saturated:
            add(points, label, in_si(meaning, condition), condition.title)
        elif name != "P_sat" and condition in meaning.values:
            add(points, "P_sat", in_si(meaning, condition), condition.title)
    add(
        points, name, in_si(meaning, quantity, system, fractions), quantity.title, bool(_mass_power(quantity))
    )
    side = Phase.LIQUID if is_liquid(phase) else Phase.VAPOR if phase == "Gas" else -1
    points.phase = np.full(len(data_set.numbers), side)
    return [each for each in cut(points) if each.name == name.replace("rho", "V")]


def composition(meaning: Meaning, phase: str, system: System) -> dict[Amount, Column]:
    quantities = meaning.amounts.get(phase, [])
    names = amounts(quantities, system)
    if len(set(names)) < len(names):
        raise NotReadError("a composition is given twice")
    return {name: (each.values, _doubts(meaning, each)) for name, each in zip(names, quantities, strict=True)}


def in_si(
    meaning: Meaning, quantity: Quantity, system: System = (), fractions: np.ndarray | None = None
) -> Column:
    """The values and their uncertainties. Those by mass need the mole fractions of `system`."""
    kind, unit = kind_of(quantity), quantity.title.partition(", ")[2]
    try:
        factor = convert(1.0, unit, SI[kind], molar_mass=1.0, difference=True)
        values = convert(quantity.values, unit, SI[kind], molar_mass=1.0)
    except InputError:
        raise NotReadError(f"the unit of {quoted(quantity.title)} is not understood") from None
    scale = (fractions @ molar_masses(system)) ** power if (power := _mass_power(quantity)) else 1.0
    return values * scale, _doubts(meaning, quantity) * factor * scale


def _mass_power(quantity: Quantity) -> int:
    return mass_power(quantity.title.partition(", ")[2], kind_of(quantity))


def counted_twice(meaning: Meaning) -> np.ndarray:
    """Where the conditions' uncertainties are already in the combined ones of the properties."""
    read = [each for each in meaning.data_set.properties if each not in meaning.left_out]
    return np.logical_and.reduce([each.is_combined for each in read])


def _doubts(meaning: Meaning, quantity: Quantity) -> np.ndarray:
    return (
        quantity.doubts if quantity.is_property else np.where(counted_twice(meaning), np.nan, quantity.doubts)
    )


def new_points(data_set: DataSet, notes: list[str]) -> Points:
    length = len(data_set.numbers)
    labels = np.full(length, data_set.label, dtype=object)
    return Points(
        data_set.origin, data_set.numbers, "point", np.ones(length, dtype=bool), dataset=labels, notes=notes
    )


def add(points: Points, name: str, column: Column, title: str, per_mass: bool = False) -> None:
    points.add(name, column[0], quoted(title), per_mass)
    points.add_uncertainty(name, column[1], quoted(title))


def add_fractions(points: Points, name: str, column: Column) -> None:
    """A binary has only the first component's."""
    points.values[name], points.uncertainties[name] = (
        each[:, 0] if each.shape[1] == 2 else each for each in column
    )


def cut(points: Points) -> list[Series]:
    """A set with no whole point gives no series, and does not stop the others from being read."""
    try:
        return to_series(points)
    except InputError:
        raise NotReadError("no point has both its conditions and a value") from None
