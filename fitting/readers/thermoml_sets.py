"""The compounds and the data sets of a ThermoML document, as they are written there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from fitting.readers import limits
from fitting.readers.numbers import quoted
from fitting.readers.substances import System, identify
from jaxeos.errors import InputError
from jaxeos.substances.component import MAX_NAME_LENGTH, Component
from jaxeos.substances.names import hill_formula

MAX_QUANTITIES = 20  # in one data set
_ATMOSPHERE = 101.325  # kPa


@dataclass(frozen=True)
class Quantity:
    """A property, variable or constraint. `is_direct` is false for a ratio or a difference."""

    title: str
    phase: str = ""
    compound: Component | None = None
    is_property: bool = False
    is_direct: bool = True


@dataclass(frozen=True)
class DataSet:
    """A table with a row for each point and a column for each quantity, and its standard uncertainties."""

    origin: str
    system: System
    phases: set[str]
    quantities: list[Quantity]
    values: NDArray[np.float64]
    doubts: NDArray[np.float64]

    @property
    def titles(self) -> list[str]:
        return [each.title for each in self.quantities if each.is_property]


def compounds(root: Element, wanted: System, origin: str) -> dict[str, Component]:
    """Each compound, by the number with which data sets refer to it."""
    elements = root.findall("Compound")
    limits.check_count(origin, len(elements), limits.MAX_SUBSTANCES, "substances")
    found: dict[str, Component] = {}
    for element in elements:
        substance = _compound(element, wanted)
        found |= dict.fromkeys(_references(element), substance)
    return found


def data_sets(root: Element, known: dict[str, Component], origin: str) -> Iterator[DataSet]:
    """Each data set that has points."""
    for number, element in enumerate(root.findall("PureOrMixtureData"), 1):
        if element.find("NumValues") is not None:
            yield _data_set(element, known, f"{origin}, data set {number}")


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _references(element: Element) -> list[str]:
    tags = ("nOrgNum", "nCompIndex", "nCASRNum")
    return [f"{tag} {text}" for tag in tags if (text := _text(element, f".//{tag}"))]


def _compound(element: Element, wanted: System) -> Component:
    """By CAS number, by structure, or by the first name that leads to the right formula."""
    tags = ("sCommonName", "sIUPACName", "sCASName")
    names = [text for tag in tags for each in element.findall(tag)[:5] if (text := (each.text or "").strip())]
    formula = _text(element, "sFormulaMolec")[:MAX_NAME_LENGTH]
    for each in wanted:
        if each.cas is None and any(identify(name, (each,)) is each for name in names):
            return each
    digits = _text(element, "RegNum/nCASRNum").replace("-", "")
    numbers = [f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1:]}"] if digits else []
    if not numbers and (inchi := _text(element, "sStandardInChI")):
        from chemicals.identifiers import pubchem_db

        record = pubchem_db.search_InChI(inchi.removeprefix("InChI=1S/"), autoload=False)
        numbers = [record.CASs] if record else []
    for name in (*numbers, *names):
        found = identify(name, wanted)
        formulas = {hill_formula(text or "") for text in (formula, found.formula)} - {None}
        if found.cas and len(formulas) < 2:
            return found
    return Component([*names, formula or "an unnamed compound"][0][:MAX_NAME_LENGTH])


def _data_set(element: Element, known: dict[str, Component], origin: str) -> DataSet:
    def compound(part: Element | None) -> Component | None:
        references = [] if part is None else _references(part)
        if references and not any(each in known for each in references):
            raise InputError(f"{origin} refers to a compound that the file does not describe.")
        return next((known[each] for each in references if each in known), None)

    quantities: list[Quantity] = []
    positions: dict[tuple[str, str], int] = {}
    constants: dict[int, float] = {}
    coverage: dict[tuple[int, str], float] = {}
    for part in element:
        at = len(quantities)
        limits.check_count(origin, at, MAX_QUANTITIES, "quantities")
        if part.tag == "Property":
            positions["Prop", _text(part, "nPropNumber")] = at
            is_direct = _text(part, "ePresentation") in ("", "Direct value, X")
            title, phase = _text(part, ".//ePropName"), _text(part, "PropPhaseID/ePropPhase")
            quantities.append(
                Quantity(title, phase, compound(part.find("Property-MethodID")), True, is_direct)
            )
            coverage |= {(at, number): factor for number, factor in _coverage(part, origin)}
            if title.startswith("Normal boiling temperature"):
                constants[at + 1] = _ATMOSPHERE
                quantities.append(Quantity("Pressure, kPa"))
        elif part.tag in ("Variable", "Constraint"):
            title = _text(part, f"{part.tag}ID/{part.tag}Type/*")
            phase = _text(part, ".//eVarPhase") or _text(part, ".//eConstraintPhase")
            quantities.append(Quantity(title, phase, compound(part.find(f"{part.tag}ID"))))
            if part.tag == "Variable":
                positions["Var", _text(part, "nVarNumber")] = at
            else:
                constants[at] = _number(part, "nConstraintValue", origin)
    rows = element.findall("NumValues")
    values, doubts = np.full((2, len(rows), len(quantities)), np.nan)
    for at, constant in constants.items():
        values[:, at] = constant
    for index, row in enumerate(rows):
        where = f"{origin}, point {index + 1}"
        for cell in row:
            if role := {"VariableValue": "Var", "PropertyValue": "Prop"}.get(cell.tag):
                column = positions.get((role, _text(cell, f"n{role}Number")))
                if column is None:
                    raise InputError(f"{where} has a value of a quantity that the set does not describe.")
                values[index, column] = _number(cell, f"n{role}Value", where)
                doubts[index, column] = _uncertainty(cell, column, coverage, where)
    system = tuple(filter(None, map(compound, element.findall("Component"))))
    phases = {_text(each, "ePhase") for each in element.findall("PhaseID")}
    return DataSet(
        origin, system, phases or {q.phase for q in quantities if q.phase}, quantities, values, doubts
    )


def _number(element: Element, tag: str, where: str) -> float:
    """NaN where there is no such element, as for a value that is given only as a limit."""
    if not (text := _text(element, tag)):
        return math.nan
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{where}: {tag} is {quoted(text)}, but must be a number.") from None


def _coverage(described: Element, origin: str) -> Iterator[tuple[str, float]]:
    """The factor by which each assessment of a property expands the standard uncertainty."""
    from statistics import NormalDist

    for tag, prefix in (("CombinedUncertainty", "nComb"), ("PropUncertainty", "n")):
        for each in described.findall(tag):
            factor = _number(each, f"{prefix}CoverageFactor", origin)
            level = _number(each, f"{prefix}UncertLevOfConfid", origin)
            if not factor > 0 and 1 < level < 100:
                factor = 2.0 if level == 95 else NormalDist().inv_cdf(0.5 + level / 200)
            yield prefix + _text(each, f"{prefix}UncertAssessNum"), factor if factor > 0 else math.nan


def _uncertainty(cell: Element, column: int, coverage: dict[tuple[int, str], float], where: str) -> float:
    """The standard uncertainty: the combined one if there is one, and else that of the property alone."""
    for tag, prefix in (("CombinedUncertainty", "nComb"), ("PropUncertainty", "n")):
        for each in cell.findall(tag):
            factor = coverage.get((column, prefix + _text(each, f"{prefix}UncertAssessNum")), math.nan)
            standard = _number(each, f"{prefix}StdUncertValue", where)
            for value in (standard, _number(each, f"{prefix}ExpandUncertValue", where) / factor):
                if not math.isnan(value):
                    return value
    return math.nan
