"""Write CPA's published sets, each with its errors against the handbooks' vapour pressure and liquid volume.

Run it as `python scripts/make_cpa_table.py`. It needs thermopack and thermo.
"""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import thermo
from thermopack.cpa import cpa
from thermopack.cubic import cubic

import fitting
import jaxeos as je
from fitting.data import correlations
from jaxeos.files import write_atomically

TABLE = Path(__file__).parents[1] / "jaxeos" / "models" / "data" / "cpa_published.csv"
COLUMNS = ("Tc", "a0", "b", "c1", "epsilon_ab", "beta_ab", "na", "nb")
REDUCED_RANGE = (0.5, 0.9)

PAPERS = {
    "Kontogeorgis1999": "Kontogeorgis and others (1999), doi 10.1016/S0378-3812(99)00060-6",
    "Kontogeorgis2008": "Kontogeorgis and others (2008), doi 10.2516/ogst:2008025",
    "Queimada2005": "Queimada and others (2005), doi 10.1016/j.fluid.2004.08.011",
    "Oliveira2008": "Oliveira and others (2008), doi 10.1016/j.fluid.2008.02.020",
}
# The set, the substance, and thermopack's names for it and for its record
IN_THERMOPACK = [
    ("published", "water", "H2O", "Kontogeorgis1999"),
    ("published", "methanol", "MEOH", "Kontogeorgis2008"),
    ("published", "ethanol", "ETOH", "Queimada2005"),
    ("published", "1-hexanol", "HEX1OL", "Oliveira2008"),
    ("oliveira_2008", "ethanol", "ETOH", "Oliveira2008"),
    ("oliveira_2008", "1-propanol", "PROP1OL", "Oliveira2008"),
    ("oliveira_2008", "1-butanol", "BUT1OL", "Oliveira2008"),
    ("oliveira_2008", "1-pentanol", "PENT1OL", "Oliveira2008"),
]
# Clapeyron.jl's tables have no Tc. It is NeqSim's where that has the set, or else (None) the databank's.
SIMPLIFIED = "Clapeyron.jl's table for simplified CPA"
ORIGINAL = "Clapeyron.jl's table for the original CPA"
ELSEWHERE = [
    ("1-propanol", 536.78, 1.19102, 6.41e-5, 0.9171, 21000, 0.0081, 1, SIMPLIFIED),
    ("2-propanol", 508.3, 1.06019, 6.41e-5, 0.9468, 21000, 0.0091, 1, SIMPLIFIED),
    ("1-butanol", None, 1.56949, 7.97e-5, 0.9784, 21000, 0.0082, 1, SIMPLIFIED),
    ("1-pentanol", None, 2.27576, 9.74e-5, 0.9358, 21000, 0.0036, 1, SIMPLIFIED),
    ("1-octanol", None, 4.15822, 1.485e-4, 1.1486, 26759, 0.00014, 1, SIMPLIFIED),
    ("tert-butanol", None, 1.6183, 7.96e-5, 0.9191, 21000, 0.0014, 1, ORIGINAL),
    ("1-dodecanol", None, 6.6463, 2.149e-4, 1.2624, 21000, 0.0014, 1, ORIGINAL),
    ("phenol", None, 1.8842, 8.01e-5, 0.9087, 17488, 0.0453, 1, ORIGINAL),
    ("ethylene glycol", 720.0, 1.0819, 5.14e-5, 0.6744, 19752, 0.0141, 2, SIMPLIFIED),
    ("diethylene glycol", 744.6, 2.6408, 9.21e-5, 0.7991, 19684, 0.0064, 2, SIMPLIFIED),
    ("triethylene glycol", 769.5, 3.9126, 1.321e-4, 1.1692, 14337, 0.0188, 2, SIMPLIFIED),
    ("1,2-propanediol", 626.0, 1.3836, 6.75e-5, 0.9372, 17442, 0.019, 2, SIMPLIFIED),
    ("glycerol", 850.0, 2.002043, 7.06e-5, 1.32642, 14036, 0.025, 2, "NeqSim 3.30's table of components"),
]


def published() -> Iterator[tuple[str, je.Component, list[float], str]]:
    for set_name, name, short, record in IN_THERMOPACK:
        a0, b, epsilon, beta, c1 = cpa(short, "SRK", parameter_reference=record).get_pure_params(1)
        Tc, sites = cubic(short, "SRK").critical_temperature(1), 2 if name == "water" else 1
        if name == "1-pentanol":  # thermopack's 580 K is 8 K too low, and costs 7% in the vapour pressure.
            Tc = je.component(name).Tc
        values = [Tc, a0 * 1e-6, b * 1e-3, c1, epsilon, beta, sites, sites]
        yield set_name, je.component(name), values, f"{PAPERS[record]}, as in thermopack"
    for name, Tc, *values, sites, source in ELSEWHERE:
        fluid = je.component(name)
        yield "published", fluid, [Tc or fluid.Tc, *values, sites, sites], source


def data_of(fluid: je.Component) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """T and the values of P_sat and V_liq, from the handbooks or else from thermo's correlations."""
    if fluid.cas in correlations.covered():
        data = fitting.handbook(fluid, REDUCED_RANGE)
        return {name: (data[name].T, data[name].value) for name in ("P_sat", "V_liq")}
    chemical, found = thermo.Chemical(fluid.cas), {}
    if chemical.VolumeLiquid.method == "MMSNM0":  # There are only estimates, and COSTALD is the usual one.
        chemical.VolumeLiquid.method = "HTCOSTALD"
    for name, curve in (("P_sat", chemical.VaporPressure), ("V_liq", chemical.VolumeLiquid)):
        T = np.linspace(*np.clip(np.multiply(REDUCED_RANGE, fluid.Tc), *curve.T_limits[curve.method]), 16)
        found[name] = T, np.array([curve.T_dependent_property(each) for each in T])
        print(f"{name} of {fluid.name} is checked against thermo's {curve.method}.")
    return found


def errors(fluid: je.Component, values: dict[str, float]) -> dict[str, str]:
    data, aad = data_of(fluid), {}
    for name, (T, value) in data.items():
        found = je.saturation(je.CPA(fluid, **values), T=T)
        computed = found.P if name == "P_sat" else found.liquid.V
        aad[f"aad_{name}"] = f"{100 * np.abs(computed / value - 1).mean():.3f}"
    return {"T_min": f"{data['P_sat'][0].min():.5g}", "T_max": f"{data['P_sat'][0].max():.5g}", **aad}


def main() -> None:
    rows = []
    for set_name, fluid, numbers, source in published():
        values = {name: f"{number:.8g}" for name, number in zip(COLUMNS, numbers, strict=True)}
        checked = errors(fluid, {name: float(text) for name, text in values.items()})
        rows.append(
            {"set": set_name, "name": fluid.name, "cas": fluid.cas, **values, "source": source, **checked}
        )
    text = io.StringIO()
    text.write("# CPA, written by scripts/make_cpa_table.py. Units are SI, and deviations are in %.\n")
    text.write(f"# They are from values computed from correlations, via {correlations.VERSION} or thermo.\n")
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(sorted(rows, key=lambda row: row["set"] != "published"))
    write_atomically(TABLE, text.getvalue())


if __name__ == "__main__":
    main()
