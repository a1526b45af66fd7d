"""A substance's constants, and their sources, from the `chemicals` package.

Importing this module loads `chemicals`, which takes about a second.
"""

import statistics
from typing import Any

import chemicals

from jaxeos.constants import DEBYE
from jaxeos.substances import chemsep, formulas, heat_capacities
from jaxeos.substances.component import Component

_CRC = "CRC Handbook of Chemistry and Physics"
_SOURCES = {
    "HEOS": "reference equation of state in NIST REFPROP (Huber et al. 2022)",
    "IUPAC": "IUPAC reviews of critical properties (Ambrose, Tsonopoulos et al.)",
    "MATTHEWS": "Mathews 1972, critical constants of inorganic substances",
    "CRC": _CRC,
    "CRC_ORG": _CRC,
    "CRC_INORG": _CRC,
    "PD": "Passut & Danner 1973",
    "WEBBOOK": "NIST Chemistry WebBook",
    "PSRK": "PSRK table (Horstmann et al. 2005), which includes estimates",
    "PINAMARTINES": "Piña-Martinez, Privat & Jaubert, which includes estimates",
    "YAWS": "Yaws 2014, which includes estimates",
    "COMMON_CHEMISTRY": "CAS Common Chemistry",
    "WIKIDATA": "Wikidata",
    "CCCBDB": "NIST Computational Chemistry Comparison and Benchmark Database",
    "MULLER": "Muller et al. 2012",
    "POLING": heat_capacities.POLING,
    "JOBACK": "estimate by Joback's group contributions",
    "WILSON_JASPERSON": "estimate by Wilson and Jasperson's group contributions",
    "FEDORS": "estimate by Fedors's group contributions",
    "ACENTRIC_DEFINITION": "estimate from a vapour-pressure correlation",
    "PSI4_2022A": "estimate computed by quantum chemistry (Psi4)",
}
# For each constant: its function in chemicals, the function that lists its sources, and its unit in SI.
_READERS = {
    "Tc": (chemicals.Tc, chemicals.Tc_methods, 1.0),
    "Pc": (chemicals.Pc, chemicals.Pc_methods, 1.0),
    "omega": (chemicals.omega, chemicals.omega_methods, 1.0),
    "Tb": (chemicals.Tb, chemicals.Tb_methods, 1.0),
    "Vc": (chemicals.Vc, chemicals.Vc_methods, 1.0),
    "dipole": (chemicals.dipole_moment, chemicals.dipole_moment_methods, DEBYE),
}
# Entries of chemicals that are plainly wrong, by CAS number and source.
_MISTAKES = {
    ("96-37-7", "IUPAC"),  # methylcyclopentane has the critical point of cyclohexane
    ("110-82-7", "MULLER"),  # cyclohexane, which has a centre of symmetry, has a dipole
    ("110-82-7", "POLING"),
}


def _outvoted(cas: str) -> set[str]:
    """The sources whose Tc is over 10% from the median of three or more: phenanthrene's first is 0.869 K."""
    methods = [
        method for method in chemicals.Tc_methods(cas) if not _SOURCES.get(method, "").startswith("estimate")
    ]
    values = {method: float(chemicals.Tc(cas, method=method)) for method in methods}
    if len(values) < 3:
        return set()
    middle = statistics.median_low(values.values())
    return {method for method, value in values.items() if abs(value / middle - 1) > 0.1}


def read(name: str, cas: str, formula: str | None) -> Component:
    """The substance with that CAS number, from the first source that `chemicals` has for each constant."""
    values: dict[str, Any] = {"molar_mass": formulas.molar_mass(formula or "")}
    sources = {"molar_mass": "the formula and standard atomic weights"} if values["molar_mass"] else {}
    outvoted = _outvoted(cas)
    for constant, (reader, methods, unit) in _READERS.items():
        for method in methods(cas):
            if (cas, method) in _MISTAKES or method in outvoted:
                continue
            value = float(reader(cas, method=method))
            # Group contributions run wild on large molecules, as far as negative temperatures.
            if value > (-1 if constant == "omega" else 0) or (constant == "dipole" and value == 0):
                values[constant], sources[constant] = value * unit, _SOURCES.get(method, method)
                break
    is_computed = sources.get("dipole") == _SOURCES["PSI4_2022A"]
    if ("dipole" not in values or is_computed) and (dipole := chemsep.dipole(cas)) is not None:
        values["dipole"], sources["dipole"] = dipole, chemsep.SOURCE
    sources = {label: f"{text}, via chemicals {chemicals.__version__}" for label, text in sources.items()}
    if found := heat_capacities.polynomial(cas, values.get("Tc")):
        values["cp_ideal"], values["cp_range"], sources["cp_ideal"] = found
    if {"Tc", "Pc", "Vc"} <= values.keys():
        estimated = any("estimate" in sources[label] for label in ("Tc", "Pc", "Vc"))
        sources["Zc"] = "Pc Vc / (R Tc)" + (", which may be estimates" if estimated else "")
    return Component(name, cas=cas, formula=formula, sources=sources, **values)
