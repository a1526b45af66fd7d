"""ThermoML's words for quantities and phases, and the phases and components that a data set really has."""

import re
from dataclasses import replace

from fitting.readers.thermoml.amounts import NotReadError, is_amount
from fitting.readers.thermoml.sets import AIR, DataSet, Quantity
from jaxeos.tables.numbers import quoted

_KINDS = {
    "T": "temperature|boiling temperature at pressure p|normal boiling temperature"
    "|liquid-liquid equilibrium temperature",
    "P": "pressure|vapor or sublimation pressure",
    "rho": "(mass|amount) density",
    "V": "(molar|specific) volume",
    "Cp": "(molar |specific )?heat capacity at constant pressure( per unit mass)?",
    "Cv": "(molar |specific )?heat capacity at constant volume( per unit mass)?",
    "w": "speed of sound",
    "JT": "joule-thomson coefficient",
    "dH_vap": "(molar |specific )?enthalpy of vaporization( or sublimation)?",
    "H_excess": r"excess (molar |specific )?enthalpy( \(molar enthalpy of mixing\))?",
    "V_excess": "excess (molar |specific )?volume",
    "gamma_infinite": "activity coefficient",
    "probe": "frequency|wavelength",  # of the sound or the light with which a property was measured
}
_OF_A_PHASE = ("rho", "V", "Cp", "Cv", "w", "JT")
_LIQUID = re.compile(r"Liquid( mixture \d)?|Solution( \d)?")
_FLUID = "Fluid (supercritical or subcritical phases)"
_WITH_VAPOR = re.compile("vapor|boiling", re.IGNORECASE)


def kind_of(quantity: Quantity) -> str:
    """A key of `_KINDS`, "amount", or nothing."""
    words = quantity.title.partition(", ")[0].lower()
    kinds = (kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, words))
    return "amount" if is_amount(quantity) else next(kinds, "")


def is_liquid(phase: str) -> bool:
    return bool(_LIQUID.fullmatch(phase))


def without_absent(data_set: DataSet) -> DataSet:
    """The same set without the components that a constraint shuts out, as x = 1 does all but one."""
    fixed = [each for each in data_set.quantities if each.role == "Constraint" and is_amount(each)]
    liquids, absent = list(filter(is_liquid, data_set.phases)), set()
    # A vapour or one of two liquids may be taken as pure, while the other phase is not.
    for each in (each for each in fixed if len(data_set.phases) == 1 or liquids == [each.phase]):
        if each.compound and is_whole(each):
            absent |= set(data_set.system) - {each.compound}
        elif each.compound and not each.values.any():
            absent.add(each.compound)
    # A trace of a solute is still a component, if something of it is measured.
    absent -= {each.compound for each in data_set.properties}
    if not absent or absent >= set(data_set.system):
        return data_set
    quantities = [each for each in data_set.quantities if each not in fixed or each.compound not in absent]
    system = tuple(each for each in data_set.system if each not in absent)
    return replace(data_set, system=system, quantities=quantities)


def is_whole(amount: Quantity) -> bool:
    return amount.title in ("Mole fraction", "Mass fraction") and bool((amount.values == 1).all())


def fluid_phases(data_set: DataSet, read: list[Quantity]) -> list[str]:
    """The one or two phases of a set, of which these properties are read."""
    if not len(data_set.numbers):
        raise NotReadError("the set has no points, and equations are not read")
    if not data_set.system or len(set(data_set.system)) < len(data_set.system):
        raise NotReadError("the set does not list different components")
    if data_set.additives:
        raise NotReadError(f"the set has an auxiliary substance, {quoted(data_set.additives[0])}")
    phases = [each for each in data_set.phases if each != AIR]
    for each in phases:
        if not (is_liquid(each) or each in ("Gas", _FLUID)):
            raise NotReadError(f"the phase {quoted(each)} is not read")
    kinds = set(map(kind_of, data_set.quantities))
    boils = any(_WITH_VAPOR.search(each.title) for each in read)
    if boils and AIR in data_set.phases:
        raise NotReadError("they were measured under air")
    if boils and all(map(is_liquid, phases)) and phases and not kinds & set(_OF_A_PHASE):
        phases.append("Gas")
    liquids = sum(map(is_liquid, phases))
    if len(phases) not in (1, 2) or (len(phases) == 2 and not 1 <= liquids <= len(data_set.system)):
        raise NotReadError(f"the phases are {' + '.join(phases[:4]) or 'not named'}")
    return phases
