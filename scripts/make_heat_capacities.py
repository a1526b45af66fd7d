"""Write the ideal-gas Cp of the fluids whose reference equation knows it better than `chemicals` does.

Run it as `python scripts/make_heat_capacities.py`, and then make_substance_table.py. It needs CoolProp, from
the extra `bench`.
"""

import json
import re
from pathlib import Path
from typing import Any

import CoolProp
import numpy as np
from numpy.polynomial import Polynomial

from jaxeos.constants import T_REFERENCE, R
from jaxeos.files import write_atomically
from jaxeos.substances import heat_capacities
from jaxeos.substances.heat_capacities import MOST_TERMS, Correlation, CpPolynomial

TABLE = Path(__file__).parents[1] / "jaxeos" / "substances" / "data" / "heat_capacities.json"
TOLERANCE = 0.02  # of the handbooks' Cp, over the liquid's range


def of_equation(fluid: Any) -> Correlation:
    def cp(T: float) -> float:
        fluid.update(CoolProp.DmolarT_INPUTS, 1e-9, T)
        return fluid.cp0molar()

    source = f"the reference equation of state in CoolProp {CoolProp.__version__}"
    return Correlation(cp, fluid.Tmin(), fluid.Tmax(), source)


def continued(equation: Correlation, others: list[Correlation], Tc: float) -> Correlation:
    """Many equations end near 500 K. Between the liquid and that end, Cp passes over to a handbook's."""
    other = next((x for x in others if x.T_min < equation.T_max < min(x.T_max, 1500)), None)
    if other is None:
        return equation
    start = min(max(Tc, other.T_min, T_REFERENCE), 0.8 * equation.T_max)
    end, cold = max(equation.T_max, start + 200), equation.T_min

    def cp(T: float) -> float:
        if cold > T:
            return other.cp(T) * equation.cp(cold) / other.cp(cold)
        share = np.sin(np.pi / 2 * np.clip((T - start) / (end - start), 0, 1)) ** 2
        return equation.cp(min(T, end)) * (1 - share) + (share and share * other.cp(T))

    source = f"{equation.source}, and beyond the liquid to {other.source}"
    return Correlation(cp, min(cold, max(other.T_min, round(0.25 * Tc, -1), 50)), other.T_max, source)


def rough_fit(correlation: Correlation, Tc: float) -> CpPolynomial:
    """For a curve such as hydrogen's, which no polynomial follows. The liquid and warm gas come first."""
    T = np.linspace(correlation.T_min, min(correlation.T_max, 1500), 1500)
    exact = np.array([correlation.cp(each) for each in T.tolist()]) / R
    liquid, warm, stated = (0.5 * Tc <= T) & (Tc >= T), T > 250, T <= 1000
    # The hottest points only keep it tame beyond its stated range.
    weight = np.select([liquid, ~stated, warm], [2.0, 0.05, 1.0], 0.3)
    while True:  # No gas has less than the Cp of translation.
        fitted = Polynomial.fit(T, exact.clip(2.501), MOST_TERMS - 1, w=weight / exact).convert()
        if not (below := stated & (fitted(T) < 2.5)).any():
            break
        weight[below] *= 1.2
    coefficients = [float(f"{each:.12g}") for each in fitted.coef]
    error = np.ceil(1000 * np.abs(Polynomial(coefficients)(T) / exact - 1)) / 10
    most, usual = error[stated].max(), error[(liquid | warm) & stated].max()
    within = f"{most:g}%" + f" ({usual:g}% for the liquid, and above 250 K)" * bool(usual < most)
    limits = round(float(T[0]), 3), float(min(T[-1], 1000))
    return CpPolynomial(coefficients, limits, f"polynomial fitted within {within} to {correlation.source}")


def follows(found: CpPolynomial | None, equation: Correlation, liquid: np.ndarray) -> bool:
    if found is None or (found.limits and (found.limits[0] > liquid[0] or found.limits[1] < 1000)):
        return False
    exact = np.array([equation.cp(T) for T in liquid.tolist()])
    return bool(np.abs(R * Polynomial(found.coefficients)(liquid) / exact - 1).max() < TOLERANCE)


def better(fluid: Any, cas: str) -> CpPolynomial | None:
    """A fit to the equation's ideal gas, unless the handbooks follow it, or two of them outvote it."""
    equation, Tc = of_equation(fluid), fluid.T_critical()
    liquid = np.linspace(max(equation.T_min, 0.5 * Tc), Tc, 30)
    others = list(heat_capacities.correlations(cas))
    against = [x for x in others if not heat_capacities.agrees(equation.cp, x, max(T_REFERENCE, x.T_min))]
    if len(against) > 1 or follows(heat_capacities.from_handbooks(cas, Tc), equation, liquid):
        return None
    whole = continued(equation, others, Tc)
    found = heat_capacities.fit(whole, Tc)
    # A polynomial soon runs wild beyond its range, so it must cover all that is known.
    if found and found.limits and found.limits[0] <= liquid[0] and found.limits[1] >= min(whole.T_max, 1500):
        return found
    return rough_fit(whole, Tc)


def make_table() -> str:
    rows = []
    for name in sorted(CoolProp.CoolProp.FluidsList()):
        fluid = CoolProp.AbstractState("HEOS", name)
        # Blends and spin isomers have no CAS number of their own.
        if re.fullmatch(r"\d+-\d\d-\d", cas := fluid.fluid_param_string("CAS")) and (x := better(fluid, cas)):
            rows.append(f"{json.dumps(cas)}: {json.dumps({'fluid': name} | x._asdict())}")
    return "{\n" + ",\n".join(rows) + "\n}\n"


if __name__ == "__main__":
    write_atomically(TABLE, make_table())
