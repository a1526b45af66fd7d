"""Galo's (2020) tables of Patel–Teja's deviations, recomputed, with a fit of our own beside the five sets."""

import csv
import dataclasses
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

import fitting
import jaxeos as je

FOLDER = Path(__file__).parent / "thesis_data"
OWN = "own_fit"
SETS = ["mota_vsat", "mota_intermediate", "mota_psat", "patel_teja_1982", "forero_velasquez_2010", OWN]
SATURATED = ["V_liq", "V_vap", "dH_vap", "dS_vap", "dU_vap"]
CALORIC = [f"{name}_{phase}" for name in ("Cp", "Cv", "w", "JT") for phase in ("liq", "vap")]
# Cp/R as the thesis has it, from Poling, for the two fluids whose liquids it misses.
POLINGS_CP = {
    "hydrogen": [2.883, 0.003681, -7.72e-06, 6.92e-09, -2.13e-12],
    "carbon monoxide": [3.912, -0.003913, 1.182e-05, -1.3e-08, 5.15e-12],
}


def rows(name):
    return list(csv.DictReader((FOLDER / name).read_text(encoding="utf-8").splitlines()))


def as_galo(model, data):
    """Her method: each phase at the table's T and P, with the near-critical ζc."""
    Tc = float(model.Tc[0])
    inner = data.select(T_min=0.48 * Tc, T_max=0.98 * Tc)
    # She takes Poling's ideal-gas Cp below its stated range for hydrogen, n-butane and n-pentane.
    with warnings.catch_warnings(action="ignore", category=je.RangeWarning):
        saturated = fitting.deviations(model, data, at="measured", near_critical=True)
        caloric = fitting.deviations(model, inner, at="measured", near_critical=True)
    return {name: saturated[name] for name in SATURATED} | {name: caloric[name] for name in CALORIC}


def show(title, header, lines):
    print(f"\n{title}")
    for label, cells in [("", header), *lines.items()]:
        texts = ["-" if cell is None else cell if isinstance(cell, str) else f"{cell:.4g}" for cell in cells]
        columns = (f"{text:>{max(len(name), 7)}}" for text, name in zip(texts, header, strict=True))
        print(f"{label:16}", *columns, sep="  ")


models = defaultdict(dict)
for row in rows("galo_parameters.csv"):
    substance = je.component(row["substance"])
    substance = dataclasses.replace(substance, cp_ideal=POLINGS_CP.get(substance.name, substance.cp_ideal))
    published = je.PatelTeja(substance, parameters=row["set"])
    models[row["substance"]][row["set"]] = published.replace(molar_mass=float(row["molar_mass (kg/mol)"]))

fits, recomputed = {}, {}
for fluid, sets in models.items():
    data = fitting.read(FOLDER / "saturation" / f"{fluid.replace(' ', '_')}.csv", components=fluid)
    start = je.PatelTeja(sets["mota_vsat"].components)  # her constants, with m and ζc from ω
    fits[fluid] = fitting.fit(start, data.select(T_max=0.9 * float(start.Tc[0])), ["m", "zeta_c"])
    for name, model in {**sets, OWN: fits[fluid].model}.items():
        recomputed[fluid, name] = as_galo(model, data)

show(
    "Own fit to P_sat and V_liq at equal weights, for Tr <= 0.9",
    ["m", "zeta_c", "P_sat AAD%", "V_liq AAD%"],
    {fluid: [*fit.values.values(), fit.aad["P_sat"], fit.aad["V_liq"]] for fluid, fit in fits.items()},
)
for quantity in SATURATED + CALORIC:
    table = {fluid: [recomputed.get((fluid, name), {}).get(quantity) for name in SETS] for fluid in models}
    show(f"AAD% in {quantity}", SETS, table)

cells = defaultdict(list)
for row in rows("galo_deviations.csv"):
    ours = recomputed[row["substance"], row["set"]][row["property"]]
    cells[row["property"]].append([float(row["AAD printed (%)"]), ours])
means = {
    quantity: [*np.mean(pairs, axis=0), np.mean([recomputed[fluid, OWN][quantity] for fluid in models])]
    for quantity, pairs in cells.items()
}
show("Mean AAD% over the fluids and sets", ["printed", "recomputed", OWN], means)
print("\nThe printed Cp, Cv, w and JT inherit a wrong sign in her Eq. 130.")
print("The data are computed, and the published sets were fitted to other data, which favours our own fit.")
