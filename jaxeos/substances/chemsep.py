"""The ChemSep databank, which the `chemicals` package carries as a file but has no functions for."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import chemicals

SOURCE = "the ChemSep databank (Kooijman & Taylor), which includes estimates"


def dipole(cas: str) -> float | None:
    """The dipole moment in C·m."""
    element = _find(cas, "DipoleMoment")
    return None if element is None else float(element.attrib["value"])


def heat_capacity(cas: str) -> tuple[Callable[[float], float], float, float] | None:
    """The ideal gas's Cp(T) in J/(mol K), and the lowest and highest T at which it holds."""
    element = _find(cas, "IdealGasHeatCapacityCp")
    terms = {} if element is None else {each.tag: float(each.attrib["value"]) for each in element}
    if terms.get("eqno") != 16:
        return None
    a, b, c, d, e = (terms.get(letter, 0.0) for letter in "ABCDE")
    return lambda T: (a + math.exp(b / T + c + d * T + e * T**2)) / 1000, terms["Tmin"], terms["Tmax"]


def _find(cas: str, tag: str) -> ElementTree.Element | None:
    return _compounds()[cas].find(tag) if cas in _compounds() else None


@cache
def _compounds() -> dict[str, ElementTree.Element]:
    files = sorted(Path(chemicals.__file__).with_name("Misc").glob("ChemSep*.xml"))
    compounds = ElementTree.parse(files[-1]).getroot() if files else ()
    return {cas.attrib["value"]: each for each in compounds for cas in each.findall("CAS")}
