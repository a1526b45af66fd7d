"""The ideal gas's Cp/R as one polynomial, from a reference equation or a correlation in `chemicals`."""

import functools
import json
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any, NamedTuple, cast

import chemicals
import numpy as np
from chemicals import heat_capacity
from numpy.polynomial import Polynomial

from jaxeos.constants import T_REFERENCE, R
from jaxeos.substances import chemsep

POLING = "Poling, Prausnitz & O'Connell, The Properties of Gases and Liquids, 5th ed."
_FIT_TOLERANCE = 0.003
MOST_TERMS = 8


class Correlation(NamedTuple):
    cp: Callable[[float], float]  # J/(mol K)
    T_min: float
    T_max: float
    source: str


class CpPolynomial(NamedTuple):
    coefficients: list[float]
    limits: tuple[float, float] | None
    source: str


def polynomial(cas: str, Tc: float | None) -> CpPolynomial | None:
    """The shipped fit to the fluid's reference equation, where the handbooks fail its liquid, or theirs."""
    if row := _from_equations().get(cas):
        return CpPolynomial(row["coefficients"], tuple(row["limits"]), row["source"])
    found = from_handbooks(cas, Tc)
    return found and found._replace(source=f"{found.source}, via chemicals {chemicals.__version__}")


def from_handbooks(cas: str, Tc: float | None) -> CpPolynomial | None:
    """Poling's polynomial, or else a fit to the correlation that covers most of the liquid's range."""
    others = list(correlations(cas))
    poling = _poling(cas)
    if poling and not (others and _is_outvoted(poling, others, Tc)):
        return poling
    trusted = [each for each in others if agrees(each.cp, others[0], max(T_REFERENCE, others[0].T_min))]
    fits = (fit(each, Tc) for each in sorted(trusted, key=lambda each: _lowest(each, Tc)))
    return next(filter(None, fits), None)


def fit(correlation: Correlation, Tc: float | None) -> CpPolynomial | None:
    """The shortest polynomial that follows a correlation, over as much of its range as one can."""
    low = _lowest(correlation, Tc)
    for high in (float(min(correlation.T_max, limit)) for limit in (1500, 1000, 800, 600)):
        if high <= low:
            return None
        T = np.linspace(low, high, 300)
        exact = np.array([correlation.cp(each) for each in T.tolist()]) / R
        if not np.all(exact > 2.49):  # below translation alone, the correlation is at fault
            return None
        for terms in range(3, MOST_TERMS + 1):
            fitted = Polynomial.fit(T, exact, terms - 1, w=1 / exact).convert()
            coefficients = [float(f"{each:.9g}") for each in fitted.coef]
            error = np.max(np.abs(Polynomial(coefficients)(T) / exact - 1))
            if error < _FIT_TOLERANCE:
                percent = max(np.ceil(error * 1e3), 1) / 10
                source = f"polynomial fitted within {percent:g}% to {correlation.source}"
                return CpPolynomial(coefficients, (low, high), source)
    return None


def _lowest(correlation: Correlation, Tc: float | None) -> float:
    """Few liquids last below 0.25 Tc, and what lies there is the hardest part for a polynomial."""
    wanted = np.clip(round(0.25 * (Tc or 0), -1), 50, 250)
    return round(float(max(correlation.T_min, wanted)), 3)


def agrees(cp: Callable[[float], float], reference: Correlation, T: float) -> bool:
    return abs(cp(T) / reference.cp(T) - 1) < 0.03


def _is_outvoted(poling: CpPolynomial, others: list[Correlation], Tc: float | None) -> bool:
    """By the most trusted correlation at room temperature, or by all somewhere in the liquid's range.

    Some rows are mistyped or swapped in chemicals: 3-methylpentane's is four times too low, and hexadecane's
    is right at 298 K alone.
    """

    def cp(T: float) -> float:
        return R * Polynomial(poling.coefficients)(T)

    low, high = poling.limits or (0.0, np.inf)
    for T in np.linspace(0.6 * Tc, Tc, 9).tolist() if Tc else ():
        votes = [agrees(cp, each, T) for each in others if max(low, each.T_min) <= T <= min(high, each.T_max)]
        if votes and not any(votes):
            return True
    return not agrees(cp, others[0], max(T_REFERENCE, others[0].T_min))


@functools.cache
def _from_equations() -> dict[str, dict[str, Any]]:
    return json.loads((resources.files(__package__) / "data" / "heat_capacities.json").read_bytes())


def _poling(cas: str) -> CpPolynomial | None:
    table = heat_capacity.Cp_data_Poling
    if cas not in table.index or np.isnan(table.at[cas, "a0"]):
        return None
    row = table.loc[cas]
    coefficients = np.trim_zeros([float(row[f"a{power}"]) for power in range(5)], "b")
    limits = None if np.isnan(row["Tmin"]) else (float(row["Tmin"]), float(row["Tmax"]))
    return CpPolynomial(list(coefficients), limits, POLING)


def correlations(cas: str) -> Iterator[Correlation]:
    """The other correlations, the most trusted first."""
    if cas in heat_capacity.TRC_gas_data.index:
        row = heat_capacity.TRC_gas_data.loc[cas]
        terms = [float(row[f"a{index}"]) for index in range(8)]
        source = "the TRC correlation (Frenkel et al. 1994)"
        yield Correlation(lambda T: heat_capacity.TRCCp(T, *terms), row["Tmin"], row["Tmax"], source)
    if cas in heat_capacity.WebBook_Shomate_gases:
        pieces = cast(dict[str, Any], heat_capacity.WebBook_Shomate_gases)[cas]
        source = "the Shomate equation of the NIST Chemistry WebBook"
        yield Correlation(pieces.force_calculate, pieces.Tmin, pieces.Tmax, source)
    if found := chemsep.heat_capacity(cas):
        yield Correlation(*found, f"the correlation of {chemsep.SOURCE}")
