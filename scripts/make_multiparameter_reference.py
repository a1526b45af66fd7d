"""Write tests/reference/multiparameter.json, with CoolProp and teqp and no part of jaxeos.

Run it as `python scripts/make_multiparameter_reference.py`. It needs the extra `bench`.
"""

import contextlib
import itertools
import json
from pathlib import Path
from typing import Any

import CoolProp
import CoolProp.CoolProp as library
import numpy as np
import teqp

FILE = Path(__file__).parents[1] / "tests" / "reference" / "multiparameter.json"
_NAMES = (
    "methane nitrogen carbondioxide ethane propane isobutane n-butane isopentane n-pentane n-hexane "
    "n-heptane n-octane n-nonane n-decane hydrogen oxygen carbonmonoxide water hydrogensulfide helium argon"
)
GERG = _NAMES.split()
SHARE = 0.3  # of the first component of a pair
ZEROS = {
    "IIR": (CoolProp.QT_INPUTS, 0, 273.15),
    "ASHRAE": (CoolProp.QT_INPUTS, 0, 233.15),
    "NBP": (CoolProp.PQ_INPUTS, 101325, 0),
}


def rounded(*numbers: float) -> list[float]:
    return [float(f"{x:.13g}") for x in numbers]


def at(state: Any, T: float, density: float) -> list[float]:
    """T and the density, to few digits. The state is moved there, with no test for a split."""
    T, density = float(f"{T:.5g}"), float(f"{density:.5g}")
    state.specify_phase(CoolProp.iphase_gas)
    state.update(CoolProp.DmolarT_INPUTS, density, T)
    state.unspecify_phase()
    return [T, density]


def saturated_liquids(state: Any) -> dict[str, list[float]]:
    found = {}
    for zero, inputs in ZEROS.items():
        with contextlib.suppress(ValueError):
            state.update(*inputs)
            if state.T() > state.Tmin() - 1e-9:
                found[zero] = [state.T(), state.rhomolar()]
    return found


def fluid(name: str) -> dict[str, Any]:
    state = CoolProp.AbstractState("HEOS", name)
    Tc, critical = state.T_critical(), state.rhomolar_critical()
    Pc = library.PropsSI(
        "P", "T|gas", Tc, "Dmolar", critical, name
    )  # Its stored Pc is 1e-6 off for chlorine.
    state.update(CoolProp.QT_INPUTS, 0, T := (state.Tmin() + Tc) / 2)
    points = [(T, 1.02 * state.rhomolar()), (1.01 * Tc, 1.1 * critical), (state.Tmax(), critical / 50)]
    results = (state.p, state.cpmolar, state.speed_sound, state.hmolar, state.smolar)
    states = [at(state, *point) + rounded(*(result() for result in results)) for point in points]
    return {"states": states, "critical": rounded(Tc, Pc), "zeros": saturated_liquids(state)}


def reference_pairs(names: dict[str, str]) -> list[list[Any]]:
    rows = []
    for listed in library.get_global_param_string("mixture_binary_pairs_list").split(","):
        if None not in (pair := [names.get(cas) for cas in listed.split("&")]):
            state = CoolProp.AbstractState("HEOS", "&".join(pair))
            state.set_mole_fractions([SHARE, 1 - SHARE])
            point = at(state, 1.05 * state.T_reducing(), 1.3 * state.rhomolar_reducing())
            rows.append([*pair, *point, *rounded(state.alphar())])
    return rows


def gerg(kind: str, *names: str) -> Any:
    return teqp.make_model({"kind": f"GERG2008{kind}", "model": {"names": names}})


def gerg_pairs() -> list[list[Any]]:
    rows, z = [], np.array([SHARE, 1 - SHARE])
    for pair in itertools.combinations(GERG, 2):
        model = gerg("resid", *pair)
        T, density = round(1.05 * model.get_Tr(z), 1), round(1.3 * model.get_rhor(z))
        rows.append([*pair, T, density, *rounded(model.get_Ar00(T, density, z))])
    return rows


def gerg_ideal_gases() -> list[list[Any]]:
    """U/(RT) and A/(RT) at 500 K and 40 mol/m³."""
    gases = {name: gerg("idealgas", name) for name in GERG}
    point = 500.0, 40.0, np.ones(1)
    return [[name, *rounded(gas.get_Ar10(*point), gas.get_Ar00(*point))] for name, gas in gases.items()]


def main() -> None:
    names = library.get_global_param_string("FluidsList").split(",")
    names = sorted(name for name in names if library.get_fluid_param_string(name, "pure") == "true")
    parts = {
        "fluids": [[name, fluid(name)] for name in names],
        "pairs": reference_pairs({library.get_fluid_param_string(name, "CAS"): name for name in names}),
        "R410A": list(saturated_liquids(CoolProp.AbstractState("HEOS", "R410A.mix")).items()),
        "gerg_pairs": gerg_pairs(),
        "gerg_ideal_gases": gerg_ideal_gases(),
    }
    origin = f"Computed with CoolProp {CoolProp.__version__} and teqp {teqp.__version__}"
    lines = (
        f'"{name}": [\n' + ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows) + "\n]"
        for name, rows in parts.items()
    )
    FILE.write_text(f'{{"origin": "{origin}", "share": {SHARE},\n' + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    main()
