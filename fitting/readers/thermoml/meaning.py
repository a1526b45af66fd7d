"""What a ThermoML data set is of: which of its quantities are conditions, and which give a series."""

from dataclasses import dataclass, field

import numpy as np

from fitting.data.series import EXCESS
from fitting.readers.thermoml.amounts import NotReadError
from fitting.readers.thermoml.sets import AIR, DataSet, Quantity
from fitting.readers.thermoml.terms import fluid_phases, is_liquid, is_whole, kind_of
from jaxeos.tables.numbers import quoted

_PURE_STATES = (
    "Pure compound",
    "Pure liquid solute",
    "Pure solute at the same temperature and pressure",
    "Pure components in the same proportion at the same temperature and pressure",
)


@dataclass
class Meaning:
    """How a data set is read.

    Attributes:
        conditions: The quantities that are T and P.
        amounts: The quantities that give the composition of each phase.
        values: The name of each quantity that gives a series by itself.
        equilibrium: "vle" or "lle" if the conditions and the amounts are themselves what was measured.
        left_out: Why each of the other properties is not read.
    """

    data_set: DataSet
    conditions: dict[str, Quantity] = field(default_factory=dict)
    amounts: dict[str, list[Quantity]] = field(default_factory=dict)
    values: dict[Quantity, str] = field(default_factory=dict)
    equilibrium: str = ""
    left_out: dict[Quantity, str] = field(default_factory=dict)

    @property
    def is_read(self) -> bool:
        return bool(self.values or self.equilibrium)

    def phase_of(self, quantity: Quantity) -> str:
        """Its own phase, or else the only one."""
        phases = [each for each in self.data_set.phases if each != AIR]
        return quantity.phase or (phases[0] if len(phases) == 1 else "")


def interpret(data_set: DataSet) -> Meaning:
    """Nothing is read from a set with a phase, a variable or a constraint that is not understood."""
    meaning = Meaning(data_set)
    for each in data_set.properties:
        if reason := each.objection or ("" if kind_of(each) else "that property is not read"):
            meaning.left_out[each] = reason
    try:
        _interpret(meaning)
    except NotReadError as error:
        return Meaning(data_set, left_out=dict.fromkeys(data_set.properties, str(error)) | meaning.left_out)
    return meaning


def _interpret(meaning: Meaning) -> None:
    data_set = meaning.data_set
    phases = fluid_phases(data_set, [each for each in data_set.properties if each not in meaning.left_out])
    for each in data_set.quantities:
        if each.phase and each.phase not in phases and (each.phase, kind_of(each)) != (AIR, "P"):
            reason = (
                f"{quoted(each.title)} is of the phase {quoted(each.phase)}, which is not a fluid of the set"
            )
            if not each.is_property:
                raise NotReadError(reason)
            meaning.left_out.setdefault(each, reason)
    kinds = {each: kind_of(each) for each in data_set.quantities if each not in meaning.left_out}
    _take_conditions(meaning, kinds, phases)
    is_pure = len(data_set.system) == 1
    is_saturated = is_pure and len(phases) == 2 and _is_on_saturation(meaning)
    if is_pure and len(phases) == 2 and not is_saturated:
        data_set.note("not taken as saturated, as T and P were both set and trace no saturation curve.")
    measured = [each for each, kind in kinds.items() if each.is_property and kind in ("T", "P", "amount")]
    if len(phases) == 2 and measured and not is_pure:
        meaning.equilibrium = "lle" if all(map(is_liquid, phases)) else "vle"
        if meaning.equilibrium == "lle" and len(data_set.system) > 2:
            raise NotReadError("tie lines are read for two components only")
    elif len(phases) == 1 and any(kinds[each] == "amount" for each in measured):
        raise NotReadError("a composition was measured, but no second phase is named")
    for each, kind in kinds.items():
        if kind == "P" and is_saturated and "T" in meaning.conditions:
            meaning.values[each] = "P_sat"
        elif kind not in ("T", "P", "amount", "probe"):
            try:
                meaning.values[each] = _name(meaning, each, kind, phases, is_saturated)
            except NotReadError as error:
                if not each.is_property:
                    raise
                meaning.left_out[each] = str(error)
    if not any(each.is_property for each in (*meaning.values, *measured)):
        raise NotReadError("nothing else in the set is read")
    if not meaning.is_read:
        raise NotReadError("there is no temperature" if is_saturated else "no second phase is named")


def _take_conditions(meaning: Meaning, kinds: dict[Quantity, str], phases: list[str]) -> None:
    is_pure = len(meaning.data_set.system) == 1
    for each, kind in kinds.items():
        if kind in ("T", "P"):
            first = meaning.conditions.setdefault(kind, each)
            is_another_curve = (
                is_pure and kind == "P" and first.is_property and each.is_property and len(phases) == 2
            )
            if not (is_another_curve or np.array_equal(first.values, each.values, equal_nan=True)):
                raise NotReadError(f"{quoted(first.title)} and {quoted(each.title)} differ")
        elif kind == "amount" and is_pure:
            if not is_whole(each):
                raise NotReadError(f"{quoted(each.title)} is not 1, though there is one component")
        elif kind == "amount":
            if not (phase := each.phase or (phases[0] if len(phases) == 1 else "")):
                raise NotReadError(f"the phase of {quoted(each.title)} is not named")
            meaning.amounts.setdefault(phase, []).append(each)
        elif not each.is_property and kind not in ("rho", "V", "probe"):
            raise NotReadError(f"they depend on {quoted(each.title)}, which is not understood")


def _is_on_saturation(meaning: Meaning) -> bool:
    """Whether the gas beside a pure liquid is its vapour. If both T and P were set, it may be air."""
    T, P = meaning.conditions.get("T"), meaning.conditions.get("P")
    if not (T and P) or T.is_property or P.is_property:
        return True
    known = (T.values > 0) & (P.values > 0)
    ln_T, ln_P = np.log([T.values[known], P.values[known]])[:, np.argsort(T.values[known])]
    # Along any saturation curve, ln P rises 3 to 100 times as fast as ln T. The rest allows for scatter.
    steps = (np.diff(ln_P) > -0.05) & (np.diff(ln_P) < 100 * np.diff(ln_T) + 0.05)
    return bool(known.any() and steps.all() and np.ptp(ln_P) > 3 * np.ptp(ln_T) > 0)


def _name(meaning: Meaning, quantity: Quantity, kind: str, phases: list[str], is_saturated: bool) -> str:
    """What `Points` calls this quantity."""
    data_set, phase = meaning.data_set, meaning.phase_of(quantity)
    count = len(data_set.system)
    if "T" not in meaning.conditions:
        raise NotReadError("there is no temperature")
    if kind == "dH_vap":
        if count > 1 or len(phases) == 1:
            raise NotReadError("they are not of a pure liquid and its vapour")
        return kind
    if not phase:
        raise NotReadError("their phase is not named")
    if kind in ("Cp", "Cv") and any(each.title.startswith("Frequency") for each in data_set.quantities):
        raise NotReadError("they depend on a frequency")
    if kind in (*EXCESS, "gamma_infinite"):
        if count == 1:
            raise NotReadError("there is only one component")
        for state in quantity.reference:
            if state not in (*_PURE_STATES, phase) and not (is_liquid(state) and is_liquid(phase)):
                raise NotReadError(f"they are stated against {quoted(state)}")
    if is_saturated:
        return f"{kind}_liq" if is_liquid(phase) else f"{kind}_vap"
    if len({each.compound for each in meaning.amounts.get(phase, ())}) < count - 1:
        raise NotReadError("the composition of their phase is not given")
    if kind == "gamma_infinite":
        if count > 2 or not is_liquid(phase) or quantity.compound not in data_set.system:
            raise NotReadError("they are not of one solute in one liquid solvent")
    elif "P" not in meaning.conditions:
        raise NotReadError("there is no pressure")
    return kind
