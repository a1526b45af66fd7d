"""For make_reference_tables.py: critical points, first guesses and zeros, solved from each equation."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import CoolProp
import jax
import numpy as np
import scipy.optimize

from jaxeos.constants import P_REFERENCE, T_REFERENCE, R
from jaxeos.models.multiparameter.coefficients import stacked
from jaxeos.models.multiparameter.ideal_gas import GROUPS, SINGLE, ideal_energy
from jaxeos.models.multiparameter.zeros import SATURATED
from jaxeos.substances import heat_capacities

Row = dict[str, Any]
State = Any  # CoolProp's AbstractState


def one_phase(backend: str, names: list[str]) -> Callable[[float, np.ndarray], State]:
    """The equation itself at T and the components' molar densities, with no test for a split."""
    state = CoolProp.AbstractState(backend, "&".join(names))
    state.specify_phase(CoolProp.iphase_gas)

    def at(T: float, densities: np.ndarray) -> State:
        state.set_mole_fractions((densities / densities.sum()).tolist())
        state.update(CoolProp.DmolarT_INPUTS, densities.sum(), T)
        return state

    return at


def solved(f: Callable[[np.ndarray], Any], start: Any, tolerance: float) -> np.ndarray:
    found = scipy.optimize.root(f, start, tol=1e-15)
    if not np.abs(found.fun).max() < tolerance:
        raise ValueError("no convergence")
    return found.x


def solved_critical(row: Row) -> tuple[float, float]:
    """T and the density, for one of GERG's equations."""
    at, scale = one_phase("GERG2008", [row["cas"]]), np.array([row["T_reducing"], row["rho_reducing"]])

    def slopes(u: np.ndarray) -> list[float]:
        state, P, D, T = at(u[0] * scale[0], u[1:] * scale[1]), CoolProp.iP, CoolProp.iDmolar, CoolProp.iT
        both = state.first_partial_deriv(P, D, T), state.second_partial_deriv(P, D, T, D, T) * scale[1]
        return [slope / (R * scale[0]) for slope in both]

    return tuple(solved(slopes, [1.0, 1.0], 1e-11) * scale)


def bubble(
    backend: str, names: list[str], z: np.ndarray, T: float | None, P: float | None
) -> tuple[float, float]:
    """T and the liquid's density at the bubble point. CoolProp's own answer is only the start."""
    at, start = one_phase(backend, names), CoolProp.AbstractState(backend, "&".join(names))
    start.set_mole_fractions(z.tolist())
    start.update(*((CoolProp.QT_INPUTS, 0, T) if P is None else (CoolProp.PQ_INPUTS, P, 0)))
    liquid, y = (
        start.saturated_liquid_keyed_output(CoolProp.iDmolar),
        z if z.size == 1 else start.mole_fractions_vapor(),
    )
    vapor = start.saturated_vapor_keyed_output(CoolProp.iDmolar) * np.array(y)

    def phase(T: float, densities: np.ndarray) -> np.ndarray:
        """P, and each chemical potential over RT. In a cold liquid, P has too few digits for ln φ."""
        state = at(T, densities)
        Z = 1 + state.delta() * state.dalphar_dDelta()
        if z.size == 1:
            return np.array([state.p(), np.log(densities[0]) + state.alphar() + Z])
        return np.array([state.p(), *np.log([state.fugacity(i) for i in range(z.size)])])

    def gaps(u: np.ndarray) -> list[float]:
        own_T, density, *others = np.exp(u)
        dense, light = phase(own_T, density * z), phase(own_T, np.array(others))
        given = np.log(own_T / T if T else light[0] / P)
        return [given, (dense[0] - light[0]) / (density * R * own_T), *(dense - light)[1:]]

    own_T, density, *others = np.exp(solved(gaps, np.log([start.T(), liquid, *vapor]), 1e-11))
    if density < 1.01 * sum(others):
        raise ValueError("no bubble point")
    return T or own_T, density


def guesses(backend: str, name: str, row: Row, critical: tuple[float, float]) -> Row:
    Tc, rho_c = critical
    Pc = one_phase(backend, [name])(Tc, np.array([rho_c])).p()
    T_r, rho_r, state = row["T_reducing"], row["rho_reducing"], CoolProp.AbstractState(backend, name)
    cold, liquid = [], []
    for u in np.linspace(0.15, np.cbrt(1 - row["T_min"] / T_r), 60):
        with contextlib.suppress(ValueError):
            state.update(CoolProp.QT_INPUTS, 0, T_r * (1 - u**3))
            cold.append(u), liquid.append(state.rhomolar() / rho_r)
    if len(cold) < 55:
        raise SystemExit(f"{backend} finds only {len(cold)} saturated liquids of {name}.")
    polynomial = np.polyfit([0, *cold], [rho_c / rho_r, *liquid], 4)
    return {"Tc": Tc, "Pc": Pc, "Vc": 1 / rho_c, "liquid_guess": polynomial.round(5).tolist()}


def ideal_values(rows: list[Row]) -> Row:
    singles = {
        name: np.array([row[name] for row in rows], float) for name in (*SINGLE, "T_reducing", "R_ideal")
    }
    offsets = dict.fromkeys(("H_offset", "S_offset"), np.zeros(len(rows)))
    return singles | offsets | stacked(rows, GROUPS[0] + GROUPS[1], 12)


@jax.jit
def ideal_gas(values: Row, R: float, T: float, V: float, z: np.ndarray) -> tuple[Any, Any, Any]:
    """H, S and Cp, with the default zero."""

    def A(T: Any) -> Any:
        return R * T * ideal_energy(values, R, T, V, z)

    S = -jax.grad(A)(T)
    return A(T) + T * S + R * T, S, R - T * jax.grad(jax.grad(A))(T)


def ideal_polynomial(row: Row) -> Row:
    """The ideal gas in the form that other models take from a component."""
    at = functools.partial(
        ideal_gas, jax.device_put(ideal_values([row])), row["R_ideal"], V=1.0, z=np.ones(1)
    )
    low, high = row["T_min"], row["T_max"]
    while low < high:
        correlation = heat_capacities.Correlation(lambda T: float(at(T=T)[2]), low, high, "the equation")
        if found := heat_capacities.fit(correlation, row["Tc"]):
            return {"cp_ideal": found.coefficients, "cp_range": found.limits}
        low += 25
    raise SystemExit(f"No polynomial follows the ideal gas of {row['cas']}.")


def published_zero(state: State) -> list[float]:
    """H and S of the ideal gas at 298.15 K and 1 bar."""
    gas_constant = state.gas_constant()
    ideal = one_phase("HEOS", state.fluid_names())(
        T_REFERENCE, np.array([P_REFERENCE / (gas_constant * T_REFERENCE)])
    )
    energy = ideal.tau() * ideal.dalpha0_dTau()
    return [gas_constant * T_REFERENCE * (1 + energy), gas_constant * (energy - ideal.alpha0())]


def saturated_zeros(backend: str, names: list[str], rows: list[Row], z: np.ndarray, R: float) -> Row:
    """The offsets of H and S for each zero whose saturated liquid exists."""
    zeros, molar_mass = {}, z @ [row["molar_mass"] for row in rows]
    for name, zero in SATURATED.items():
        try:
            T, density = bubble(backend, names, z, zero.T, zero.P)
        except (ValueError, RuntimeError):
            continue
        if z @ [row["T_min"] for row in rows] <= T:
            state = one_phase(backend, names)(T, density * z)
            H, S, _ = map(float, ideal_gas(ideal_values(rows), R, T, 1 / density, z))
            energy = state.tau() * state.dalphar_dTau()
            H += R * T * (energy + state.delta() * state.dalphar_dDelta())
            zeros[name] = [zero.H * molar_mass - H, zero.S * molar_mass - S - R * (energy - state.alphar())]
    return zeros
