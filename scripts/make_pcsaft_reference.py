"""Write tests/reference/pcsaft.json: PC-SAFT values computed by feos, in SI units."""

import json
from pathlib import Path
from typing import Any

import feos
import numpy as np
from si_units import JOULE, KELVIN, METER, MOL, PASCAL

# Gross and Sadowski, Ind. Eng. Chem. Res. 40, 1244 (2001) and 41, 5510 (2002).
NAMES = ("m", "sigma", "epsilon_k", "kappa_ab", "epsilon_k_ab", "na", "nb")
PARAMETERS = {
    "methane": (1.0, 3.7039, 150.03, 0, 0, 0, 0),
    "propane": (2.002, 3.6184, 208.11, 0, 0, 0, 0),
    "n-butane": (2.3316, 3.7086, 222.88, 0, 0, 0, 0),
    "n-decane": (4.6627, 3.8384, 243.87, 0, 0, 0, 0),
    "methanol": (1.5255, 3.23, 188.9, 0.035176, 2899.5, 1, 1),
    "water": (1.0656, 3.0007, 366.51, 0.034868, 2500.7, 1, 1),
}
COLDEST = {"methane": 60.0, "propane": 85.0, "n-decane": 130.0, "water": 200.0}
RESIDUAL = feos.Contributions.Residual


def equation(names: list[str], kij: float = 0.0) -> Any:
    records = []
    for name in names:
        values = list(zip(NAMES, PARAMETERS[name], strict=True))
        sites = {"association_sites": [dict(values[3:])]} if values[-1][1] else {}
        records.append(feos.PureRecord(feos.Identifier(name=name), 1.0, **dict(values[:3]), **sites))
    if len(names) == 1:
        return feos.EquationOfState.pcsaft(feos.Parameters.new_pure(*records))
    return feos.EquationOfState.pcsaft(feos.Parameters.new_binary(records, k_ij=kij), tol_cross_assoc=1e-13)


def volume(state: Any) -> float:
    return MOL / METER**3 / state.density


def described(state: Any) -> dict[str, Any]:
    return {"T": state.temperature / KELVIN, "P": state.pressure() / PASCAL, "V": volume(state)}


def state_at(eos: Any, T: float, P: float, phase: str, z: list[float]) -> dict[str, Any]:
    state = feos.State(
        eos, T * KELVIN, pressure=P * PASCAL, composition=np.array(z), density_initialization=phase
    )
    found = {"T": T, "P": P, "z": z, "phase": phase, "V": volume(state)}
    # Below that pressure, feos's Z of a liquid is rounding error.
    if P >= 1e5:
        found["ln_phi"] = state.ln_phi().tolist()
        found["H_res"] = state.molar_enthalpy(RESIDUAL) / (JOULE / MOL)
        found["Cp_res"] = state.molar_isobaric_heat_capacity(RESIDUAL) / (JOULE / MOL / KELVIN)
    return found


def coexisting(pair: Any) -> dict[str, Any]:
    return described(pair.vapor) | {
        "V_liquid": volume(pair.liquid),
        "x": pair.liquid.molefracs.tolist(),
        "y": pair.vapor.molefracs.tolist(),
    }


def pure(name: str) -> dict[str, Any]:
    eos, cold = equation([name]), COLDEST[name]
    critical = described(feos.State.critical_point(eos))
    Tc = critical["T"]
    states = [(cold, P, "liquid") for P in (1e-15, 1.0, 1e5, 1e8)]
    states += [(0.5 * Tc, 1e9, "liquid"), (0.9 * Tc, 1e5, "vapor"), (1.5 * Tc, 2e7, "vapor")]
    boiling = [feos.PhaseEquilibrium.pure(eos, T * KELVIN) for T in np.linspace(cold, 0.999 * Tc, 6)]
    return {
        "critical": critical,
        "states": [state_at(eos, *state, [1.0]) for state in states],
        "saturation": [coexisting(pair) for pair in boiling],
    }


def binary(names: list[str], kij: float, T: float, z: list[float]) -> dict[str, Any]:
    eos = equation(names, kij)
    states = [(T, 3e7, "liquid", z), (0.6 * T, 1e8, "liquid", z), (2 * T, 1e6, "vapor", z)]
    states.append((T, 1e7, "liquid", [0.0, 1.0]))
    bubbles = [
        feos.PhaseEquilibrium.bubble_point(eos, T * KELVIN, np.array([x, 1 - x])) for x in (0.05, 0.3, 0.6)
    ]
    return {
        "names": names,
        "kij": kij,
        "critical": described(feos.State.critical_point(eos, np.array(z))) | {"z": z},
        "states": [state_at(eos, *state) for state in states],
        "bubble_points": [coexisting(pair) for pair in bubbles],
    }


if __name__ == "__main__":
    reference = {
        "feos": feos.__version__,
        "parameters": {name: dict(zip(NAMES, values, strict=True)) for name, values in PARAMETERS.items()},
        "pure": {name: pure(name) for name in COLDEST},
        "binary": [
            binary(["methanol", "water"], -0.05, 350.0, [0.4, 0.6]),
            binary(["methane", "n-butane"], 0.02, 280.0, [0.5, 0.5]),
        ],
    }
    path = Path(__file__).parents[1] / "tests" / "reference" / "pcsaft.json"
    path.write_text(json.dumps(reference, indent=1) + "\n", encoding="utf-8")
