"""Mole fractions from ThermoML's measures of composition.

Each measure is a ratio of two sums over the components, so its value is one linear equation in the mole
fractions. A phase of n components needs n - 1 of them, of any kinds.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fitting.data.columns.substances import System, describe
from fitting.readers.thermoml.sets import Quantity
from jaxeos.errors import InputError
from jaxeos.tables import limits
from jaxeos.tables.places import Places

_AGREEMENT = 0.02  # of fractions that say the same thing twice, and were rounded
_ROUNDING = 0.002  # by which several fractions may add up to more than one
_BINARY_RATIO = "ratio of component to other component of binary solvent"
# Whether the component is counted by mass, whether what it is divided by is, and what that is.
_MEASURES = {
    "Mole fraction": (False, False, "all"),
    "Mass fraction": (True, True, "all"),
    "Ratio of amount of solute to mass of solution, mol/kg": (False, True, "all"),
    "Molality, mol/kg": (False, True, "solvent"),
    "Amount ratio of solute to solvent": (False, False, "solvent"),
    "Mass ratio of solute to solvent": (True, True, "solvent"),
    "Solvent: Mole fraction": (False, False, "solvent"),
    "Solvent: Mass fraction": (True, True, "solvent"),
    "Solvent: Ratio of amount of component to mass of solvent, mol/kg": (False, True, "solvent"),
    "Solvent: Molality, mol/kg": (False, True, "rest of the solvent"),
    f"Solvent: Amount {_BINARY_RATIO}": (False, False, "rest of the solvent"),
    f"Solvent: Mass {_BINARY_RATIO}": (True, True, "rest of the solvent"),
}
_BY_VOLUME = (
    "Amount concentration (molarity), mol/dm3",
    "Volume fraction",
    "Ratio of mass of solute to volume of solution, kg/m3",
    "Volume ratio of solute to solvent",
)

Column = tuple[np.ndarray, np.ndarray]  # values and their standard uncertainties


class NotReadError(InputError):
    """Why some points are left out, as the words that follow "as"."""


class Amount(NamedTuple):
    """A measure of one component, and the components that it is divided by, all by their places."""

    component: int
    by_mass: bool
    over_mass: bool
    over: tuple[int, ...]


def is_amount(quantity: Quantity) -> bool:
    # Nothing is nothing in any measure, as at infinite dilution.
    return quantity.title in _MEASURES or (quantity.title in _BY_VOLUME and not quantity.values.any())


def mole_fraction(component: int, count: int) -> Amount:
    return Amount(component, False, False, tuple(range(count)))


def amounts(quantities: Sequence[Quantity], system: System) -> list[Amount]:
    """What each quantity of one phase measures."""
    if any(each.compound not in system for each in quantities):
        raise NotReadError("a composition is not said to be of one of the components")
    solutes = [each for each in quantities if not each.title.startswith("Solvent:")]
    found = []
    for each in quantities:
        place = system.index(each.compound)
        by_mass, over_mass, over = _MEASURES.get(each.title, _MEASURES["Mole fraction"])
        if over == "all":
            found.append(Amount(place, by_mass, over_mass, tuple(range(len(system)))))
            continue
        solvent = each.solvent or [one for one in system if all(one != other.compound for other in solutes)]
        is_clear = each.solvent or each not in solutes or len({other.title for other in solutes}) == 1
        places = [
            at for at, one in enumerate(system) if one in solvent and (over == "solvent" or at != place)
        ]
        if not (is_clear and places):
            raise NotReadError("the solvent is not named")
        found.append(Amount(place, by_mass, over_mass, tuple(places)))
    return found


def molar_masses(system: System) -> np.ndarray:
    if unknown := tuple(each for each in system if each.molar_mass is None):
        raise NotReadError(
            f"they are by mass, but the molar mass of {describe(unknown)} is not known: give a Component of "
            "that name that has one, with components="
        )
    return np.array([each.molar_mass for each in system])


def mole_fractions(given: Mapping[Amount, Column], system: System, places: Places) -> Column:
    """A row for each point and a column for each component, with NaN where too little is given."""
    count, names = len(system), list(given)
    fractions, doubts = np.full((2, len(places.numbers), count), np.nan)
    if not given:
        return fractions, doubts
    values, uncertainties = (np.column_stack(each) for each in zip(*given.values(), strict=True))
    _refuse(places, ((values < 0) | np.isinf(values) | (uncertainties < 0)).any(axis=1))
    patterns, groups = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    for group, pattern in enumerate(patterns):
        present = [name for name, is_there in zip(names, pattern, strict=True) if is_there]
        if len({name.component for name in present}) >= count - 1:
            rows = groups.ravel() == group
            solved = _solve(present, values[rows][:, pattern], uncertainties[rows][:, pattern], system)
            fractions[rows], doubts[rows] = solved
            _refuse(places, rows & ~(fractions >= (-1e-9 if count == 2 else -_ROUNDING)).all(axis=1))
    for row in np.flatnonzero(np.isinf(doubts).any(axis=1))[:1]:
        raise places.error("the uncertainty of the composition must be finite.", int(row))
    # An absent component must be exactly so.
    fractions = np.where(fractions < 1e-15, 0.0, fractions)
    return fractions / fractions.sum(axis=1, keepdims=True), doubts


def _refuse(places: Places, bad: np.ndarray) -> None:
    for row in np.flatnonzero(bad)[:1]:
        raise places.error("the composition must give mole fractions from 0 to 1 that add up to 1.", int(row))


def _solve(names: list[Amount], values: np.ndarray, doubts: np.ndarray, system: System) -> Column:
    """NaN where the values contradict each other."""
    count = len(system)
    limits.check_count("A data set", len(values) * count**2, limits.MAX_CELLS, "points times components²")
    masses = molar_masses(system) if any(name.by_mass or name.over_mass for name in names) else np.ones(count)
    above, below = np.zeros((2, len(names), count))
    for row, name in enumerate(names):
        above[row, name.component] = masses[name.component] if name.by_mass else 1.0
        below[row, list(name.over)] = masses[list(name.over)] if name.over_mass else 1.0
    stated = values
    if (
        len(names) == count
        and len({name[1:] for name in names}) == 1
        and (above.sum(axis=0) == below[0]).all()
    ):
        # Every fraction is given, and their sum is one only to rounding.
        values = values / values.sum(axis=1, keepdims=True).clip(min=1e-300)
    # One equation for each component. The fractions within a solvent may follow from each other, so go last.
    rows = {name.component: row for row, name in enumerate(names)}.values()
    used = sorted(rows, key=lambda row: below[row, names[row].component] > 0 == below[row].min())[: count - 1]
    # As the fractions add up to one, what all terms below share moves right: a mole fraction stays exact.
    shared = below[used].min(axis=1)
    matrix, right = np.ones((len(values), count, count)), np.ones((len(values), count))
    matrix[:, :-1] = above[used] - values[:, used, None] * (below[used] - shared[:, None])
    right[:, :-1] = values[:, used] * shared
    if not (np.linalg.cond(matrix) < 1e13).all():
        raise NotReadError("what is given does not fix the composition")
    inverse = np.linalg.inv(matrix)
    fractions = np.einsum("pij,pj->pi", inverse, right)
    totals = fractions @ below.T
    slopes = inverse[:, :, :-1] * totals[:, None, used]
    spread = np.sqrt(
        np.square(np.where(np.abs(slopes) > 1e-14, slopes * doubts[:, None, used], 0.0)).sum(axis=2)
    )
    for row, name in enumerate(names):
        if name == mole_fraction(name.component, count):
            spread[:, name.component] = np.where(
                np.isnan(doubts[:, row]), spread[:, name.component], doubts[:, row]
            )
    gaps = np.abs(fractions @ above.T - stated * totals) > _AGREEMENT * np.maximum(stated, 1) * totals + 1e-12
    return np.where(gaps.any(axis=1, keepdims=True), np.nan, fractions), spread
