"""A substance's constants, and their sources, from the `chemicals` package.

Importing this module loads `chemicals`, which takes about a second.
"""

from collections.abc import Callable
from typing import Any

import chemicals
import numpy as np
from chemicals import heat_capacity
from numpy.polynomial import Polynomial

from jaxeos.substances.component import DEBYE, Component

_R = 8.31446261815324  # J/(mol K)
_POLING = "Poling, Prausnitz & O'Connell, The Properties of Gases and Liquids, 5th ed."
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
    "POLING": _POLING,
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
_FIT_TOLERANCE = 0.003
_FIT_TERMS = 8

_HeatCapacity = tuple[list[float], tuple[float, float] | None, str]


def read(name: str, cas: str, formula: str) -> Component:
    """The substance with that CAS number, from the first source that `chemicals` has for each constant."""
    grams = chemicals.molecular_weight(chemicals.nested_formula_parser(formula))
    values: dict[str, Any] = {"molar_mass": float(f"{grams / 1000:.10g}")}
    sources = {"molar_mass": "the formula and standard atomic weights"}
    for constant, (reader, methods, unit) in _READERS.items():
        for method in methods(cas):
            value = float(reader(cas, method=method))
            # Group contributions run wild on large molecules, as far as negative temperatures.
            if value > (-1 if constant == "omega" else 0) or (constant == "dipole" and value == 0):
                values[constant], sources[constant] = value * unit, _SOURCES.get(method, method)
                break
    if found := _poling(cas) or _fitted(cas, values.get("Tc")):
        values["cp_ideal"], values["cp_range"], sources["cp_ideal"] = found
    sources = {label: f"{text}, via chemicals {chemicals.__version__}" for label, text in sources.items()}
    if {"Tc", "Pc", "Vc"} <= values.keys():
        estimated = any("estimate" in sources[label] for label in ("Tc", "Pc", "Vc"))
        sources["Zc"] = "Pc Vc / (R Tc)" + (", which may be estimates" if estimated else "")
    return Component(name, cas=cas, formula=formula, sources=sources, **values)


def _poling(cas: str) -> _HeatCapacity | None:
    table = heat_capacity.Cp_data_Poling
    if cas not in table.index or np.isnan(table.at[cas, "a0"]):
        return None
    row = table.loc[cas]
    coefficients = np.trim_zeros([float(row[f"a{power}"]) for power in range(5)], "b")
    limits = None if np.isnan(row["Tmin"]) else (float(row["Tmin"]), float(row["Tmax"]))
    return list(coefficients), limits, _POLING


def _correlation(cas: str) -> tuple[Callable[[float], float], float, float, str] | None:
    """Another correlation of the ideal gas's Cp in J/(mol K), with its range and its name."""
    if cas in heat_capacity.TRC_gas_data.index:
        row = heat_capacity.TRC_gas_data.loc[cas]
        terms = [float(row[f"a{index}"]) for index in range(8)]
        source = "the TRC correlation (Frenkel et al. 1994)"
        return lambda T: heat_capacity.TRCCp(T, *terms), row["Tmin"], row["Tmax"], source
    if cas in heat_capacity.WebBook_Shomate_gases:
        pieces = heat_capacity.WebBook_Shomate_gases[cas]
        return pieces.force_calculate, pieces.Tmin, pieces.Tmax, "the NIST WebBook's Shomate equation"
    if cas in heat_capacity.Cp_dict_characteristic_temperatures_adjusted_psi4_2022a:
        thetas = np.array(heat_capacity.Cp_dict_characteristic_temperatures_adjusted_psi4_2022a[cas])

        def vibrating(T: float) -> float:
            x = thetas[thetas > 0] / (2 * T)
            return _R * (4 + np.sum((x / np.sinh(x)) ** 2))

        return vibrating, 100.0, 1000.0, "an estimate from vibration frequencies computed with Psi4"
    return None


def _fitted(cas: str, Tc: float | None) -> _HeatCapacity | None:
    """The shortest polynomial that follows another correlation, over as much of its range as one can."""
    correlation = _correlation(cas)
    if correlation is None:
        return None
    cp, T_min, T_max, source = correlation
    # Few liquids last below 0.25 Tc, and what lies there is the hardest part for a polynomial.
    low = float(max(T_min, 50, round(0.25 * (Tc or 0), -1) if Tc and Tc < 1200 else 0))
    for high in (float(min(T_max, limit)) for limit in (1500, 1000, 800, 600)):
        if high <= low:
            return None
        T = np.linspace(low, high, 300)
        exact = np.array([cp(each) for each in T.tolist()]) / _R
        if not np.all(exact > 2.49):  # below translation alone, the correlation is at fault
            return None
        for terms in range(3, _FIT_TERMS + 1):
            fit = Polynomial.fit(T, exact, terms - 1, w=1 / exact).convert()
            coefficients = [float(f"{each:.9g}") for each in fit.coef]
            error = np.max(np.abs(Polynomial(coefficients)(T) / exact - 1))
            if error < _FIT_TOLERANCE:
                percent = max(np.ceil(error * 1e4), 1) / 100
                return coefficients, (low, high), f"polynomial fitted within {percent:g}% to {source}"
    return None
