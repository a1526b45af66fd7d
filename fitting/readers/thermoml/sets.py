"""The data sets of a ThermoML document, as they are written there."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from xml.etree.ElementTree import Element

import numpy as np

from fitting.data.columns.substances import System
from fitting.readers.thermoml.compounds import references
from fitting.readers.thermoml.document import number, text
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.tables import limits
from jaxeos.tables.numbers import quoted
from jaxeos.tables.places import Places

MAX_QUANTITIES = 100  # in one data set
AIR = "Air at 1 atmosphere"
_ATMOSPHERE = 101.325  # kPa
# Each kind of assessment of uncertainty, the best first, and what its tags have after their first letter.
_ASSESSMENTS = {
    "CombinedUncertainty": "Comb",
    "PropUncertainty": "",
    "VarUncertainty": "",
    "ConstrUncertainty": "",
}
_COMPUTED = re.compile(
    r"predict|simulation|molecular dynamics|monte carlo|group.contribution|ab initio", re.IGNORECASE
)


@dataclass(eq=False)
class Quantity:
    """A property, variable or constraint, with a value and a standard uncertainty at each point, or NaN.

    Attributes:
        role: "Property", "Variable" or "Constraint".
        compound, solvent: For an amount, what it is of, and what it is in.
        objection: Why a property is no measured value of its own kind, if it is not.
        reference: The states and phases that a property is stated against.
        is_combined: Where the uncertainty takes in those of the variables and constraints.
    """

    title: str
    role: str
    values: np.ndarray
    phase: str = ""
    compound: Component | None = None
    solvent: System = ()
    objection: str = ""
    reference: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.doubts = np.full(len(self.values), np.nan)
        self.is_combined = np.zeros(len(self.values), dtype=bool)
        self.is_property = self.role == "Property"


@dataclass
class DataSet(Places):
    """One PureOrMixtureData. Its `notes` are of values and uncertainties that could not be taken."""

    label: str
    system: System
    phases: list[str]
    quantities: list[Quantity]
    additives: list[str] = field(default_factory=list)

    @property
    def properties(self) -> list[Quantity]:
        return [each for each in self.quantities if each.is_property]


def data_sets(root: Element, known: Mapping[str, Component], origin: str) -> list[DataSet]:
    return [
        _data_set(element, known, f"{origin}, data set {place}", f"set {place}")
        for place, element in enumerate(root.findall("PureOrMixtureData"), 1)
    ]


def _data_set(element: Element, known: Mapping[str, Component], origin: str, label: str) -> DataSet:
    rows = element.findall("NumValues")
    parts = [part for role in ("Property", "Constraint", "Variable") for part in element.findall(role)]
    limits.check_count(origin, len(parts), MAX_QUANTITIES, "quantities")
    limits.check_count(origin, len(parts) * len(rows), limits.MAX_XML_TAGS, "values")
    described = [(_quantity(part, len(rows), known, origin), part) for part in parts]
    quantities = [quantity for quantity, _ in described]
    system = _substances(element.findall("Component"), known, origin)
    phases = [text(each, "ePhase") for each in element.findall("PhaseID")]
    phases = list(dict.fromkeys(filter(None, phases or (each.phase for each in quantities))))
    additives = [
        text(each, "eFunction") or text(each, "sFunction")
        for each in element.findall("AuxiliarySubstance")
        if (text(each, "eFunction"), text(each, "ePhase")) != ("Inert", "Gas")  # a carrier gas
    ]
    found = DataSet(origin, range(1, len(rows) + 1), "point", label, system, phases, quantities, additives)
    _fill(found, described, rows)
    implied = [
        (title, number(part, tag, origin))
        for part in element.findall("Property")
        for tag, title in (("nTemperature-K", "Temperature, K"), ("nPressure-kPa", "Pressure, kPa"))
        if part.find(tag) is not None
    ]
    titles = [each.title for each in quantities] + [title for title, _ in implied]
    if "Pressure, kPa" not in titles and (AIR in phases or "Normal boiling temperature, K" in titles):
        implied.append(("Pressure, kPa", _ATMOSPHERE))
    quantities += [Quantity(title, "Constraint", np.full(len(rows), value)) for title, value in implied]
    return found


def _substances(parts: list[Element], known: Mapping[str, Component], origin: str) -> System:
    found = []
    for numbers in filter(None, map(references, parts)):
        if not (substance := next((known[each] for each in numbers if each in known), None)):
            raise InputError(f"{origin} refers to a compound that the file does not describe.")
        found.append(substance)
    return tuple(found)


def _quantity(part: Element, length: int, known: Mapping[str, Component], origin: str) -> Quantity:
    role, values = part.tag, np.full(length, number(part, "nConstraintValue", origin))
    identity = "Property-MethodID" if role == "Property" else f"{role}ID"
    compound = next(iter(_substances(part.findall(identity), known, origin)), None)
    solvent = _substances(part.findall("Solvent/RegNum"), known, origin)
    for index in part.findall("Solvent/nCompIndex"):
        holder = Element("Solvent")
        holder.append(index)
        solvent += _substances([holder], known, origin)
    if role != "Property":
        phase = text(part, ".//eVarPhase") or text(part, ".//eConstraintPhase")
        return Quantity(text(part, f"{identity}/{role}Type/*"), role, values, phase, compound, solvent)
    # An enthalpy of vaporisation has two phases, of which the gas says the least.
    phases = sorted((text(each, "ePropPhase") for each in part.findall("PropPhaseID")), key="Gas".__eq__)
    against = (text(part, path) for path in ("eStandardState", "eRefStateType", "RefPhaseID/eRefPhase"))
    title, reference = text(part, ".//ePropName"), tuple(filter(None, against))
    return Quantity(title, role, values, [*phases, ""][0], compound, solvent, _objection(part), reference)


def _objection(part: Element) -> str:
    if part.find(".//Prediction") is not None or _COMPUTED.search(text(part, ".//sMethodName")):
        return "they are predicted, not measured"
    if part.find(".//CriticalEvaluation") is not None:
        return "they come from a critical evaluation, not from a measurement"
    if (presentation := text(part, "ePresentation")) not in ("", "Direct value, X"):
        return f"they are given as {quoted(presentation)}"
    return ""


def _fill(data_set: DataSet, described: list[tuple[Quantity, Element]], rows: list[Element]) -> None:
    """Give each quantity its values and uncertainties."""
    remarks: dict[str, list[int]] = {}

    def assess(quantity: Quantity, points: list[int], cell: Element, part: Element, where: str) -> None:
        stated = list(_uncertainties(cell, part, where))
        if best := next((each for each in stated if not math.isnan(each[0])), None):
            quantity.doubts[points], quantity.is_combined[points] = best
        elif stated:
            remark = "an expanded one is given with no coverage factor or level of confidence"
            remarks.setdefault(f"no uncertainty of {quoted(quantity.title)}, as {remark}.", []).extend(points)

    numbered = {}
    for quantity, part in described:
        assess(quantity, list(range(len(rows))), part, part, data_set.origin)
        name = (part.tag, text(part, "nPropNumber") or text(part, "nVarNumber"))
        if name in numbered and part.tag != "Constraint":
            raise data_set.error(f"two of its quantities have the number {quoted(name[1])}.")
        numbered[name] = quantity, part
    for index, row in enumerate(rows):
        where = f"{data_set.origin}, point {index + 1}"
        for role, prefix in (("Variable", "nVar"), ("Property", "nProp")):
            for cell in row.findall(f"{role}Value"):
                if (name := (role, text(cell, f"{prefix}Number"))) not in numbered:
                    raise InputError(f"{where} has a value of a quantity that the set does not describe.")
                quantity, part = numbered[name]
                quantity.values[index] = number(cell, f"{prefix}Value", where)
                assess(quantity, [index], cell, part, where)
                if cell.find("PropLimit") is not None:
                    quantity.values[index] = math.nan
                    remarks.setdefault(f"{quoted(quantity.title)} is only a limit.", []).append(index)
    for remark, points in remarks.items():
        data_set.note(remark, sorted(set(points)))


def _uncertainties(cell: Element, part: Element, where: str) -> Iterator[tuple[float, bool]]:
    """Each uncertainty that is stated, as a standard one or NaN, and whether it is combined."""
    for tag, kind in _ASSESSMENTS.items():
        for each in cell.findall(tag):
            if not math.isnan(standard := _size(each, f"{kind}StdUncert", where)):
                yield standard, bool(kind)
            elif not math.isnan(expanded := _size(each, f"{kind}ExpandUncert", where)):
                label = f"n{kind}UncertAssessNum"
                same = [other for other in part.findall(tag) if text(other, label) == text(each, label)]
                factors = (_coverage(one, kind, where) for one in (each, *same))
                yield expanded / next(filter(None, factors), math.nan), bool(kind)


def _size(assessment: Element, name: str, where: str) -> float:
    """The value, or the larger side of an asymmetric one."""
    if (sides := assessment.find(f"Asym{name}")) is not None:
        above, below = (abs(number(sides, f"n{side}Value", where)) for side in ("Positive", "Negative"))
        return float(np.fmax(above, below))
    return number(assessment, f"n{name}Value", where)


def _coverage(assessment: Element, kind: str, where: str) -> float | None:
    if (factor := number(assessment, f"n{kind}CoverageFactor", where)) > 0:
        return factor
    level = number(assessment, f"n{kind}UncertLevOfConfid", where)
    return 2.0 if level == 95 else NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 100 else None
