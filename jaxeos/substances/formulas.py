"""The atoms of a molecular formula, and their mass. Importing this module loads `chemicals`."""

import re
from collections import Counter

from chemicals import elements

# In g/mol. Any other nuclide is taken at its mass number.
_NUCLIDES = {
    "[1H]": 1.007825,
    "[3He]": 3.016029,
    "[4He]": 4.002603,
    "[10B]": 10.012937,
    "[13C]": 13.003355,
    "[14C]": 14.003242,
    "[15N]": 15.000109,
    "[17O]": 16.999132,
    "[18O]": 17.999160,
}
_HYDROGENS = {"[2H]": "D", "[3H]": "T"}
_CHARGE = re.compile(r"[+-]\d*$")
_PART = re.compile(r"(\[\d{1,3}[A-Z][a-z]?\]|[A-Z][a-z]?|\(|\))([1-9]\d{0,3})?")


def atoms(formula: str, isotopes: bool = True) -> Counter[str]:
    """How many there are of each nuclide, or without `isotopes` of each element. Empty for no formula.

    >>> dict(atoms("(CH3)2[13C]O")), dict(atoms("(C2H4)n"))
    ({'C': 2, 'H': 6, '[13C]': 1, 'O': 1}, {})
    """
    text = _CHARGE.sub("", formula.replace(" ", ""))
    if _PART.sub("", text):
        return Counter()
    groups: list[Counter[str]] = [Counter()]
    for symbol, count in _PART.findall(text):
        if symbol == "(" and not count:
            groups.append(Counter())
        elif symbol == ")" and len(groups) > 1:
            inner = groups.pop()
            groups[-1].update({each: number * int(count or 1) for each, number in inner.items()})
        elif symbol in ("D", "T") or _element(symbol) in elements.periodic_table:
            groups[-1][_HYDROGENS.get(symbol, symbol) if isotopes else _element(symbol)] += int(count or 1)
        else:
            return Counter()
    return groups[0] if len(groups) == 1 else Counter()


def _element(symbol: str) -> str:
    """The element of which this may be an isotope."""
    return "H" if symbol in ("D", "T") else symbol.strip("[]0123456789")


def has_isotopes(formula: str) -> bool:
    return any(_element(symbol) != symbol for symbol in atoms(formula))


def molar_mass(formula: str) -> float | None:
    """In kg/mol, or None if the text is no formula.

    >>> molar_mass("H2[18O]")
    0.02001504
    """
    grams = sum(count * _weight(symbol) for symbol, count in atoms(formula).items())
    return float(f"{grams / 1000:.10g}") or None


def _weight(symbol: str) -> float:
    if symbol.startswith("["):
        return _NUCLIDES.get(symbol) or float(re.sub(r"\D", "", symbol))
    return float(elements.molecular_weight({symbol: 1}))
