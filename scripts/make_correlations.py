"""Refit Patel–Teja's m(ω) and ζc(ω) over the handbook's fluids, and score them on fluids that are left out.

Run it as `python scripts/make_correlations.py`. It writes the set "refit_omega", and prints the figures of
docs/shared-fits.md.
"""

import argparse
import json
import math
import re
from pathlib import Path

import jax.numpy as jnp
import numpy as np
from make_parameter_tables import FOLDER, VOLUMETRIC, fluids

import fitting
import jaxeos as je
from fitting.data import correlations
from jaxeos.files import write_atomically

FOLDS = 5
ORIGINAL = {name: np.array(rule.polynomial) for name, rule in je.PatelTeja.from_omega.items()}
Scores = dict[je.Component, dict[str, float]]


def build(values: dict, fluid: je.Component) -> je.Model:
    return je.PatelTeja(fluid, **{name: jnp.polyval(x[::-1], fluid.omega) for name, x in values.items()})


def fitted(data: dict[je.Component, fitting.Data], left_out: list[je.Component]) -> fitting.SharedFit:
    family = fitting.fit_shared(build, ORIGINAL, data, VOLUMETRIC, holdout=left_out)
    if not family.ok:
        raise SystemExit(f"The fit failed: {family.reason}.")
    return family


def cross_validated(data: dict[je.Component, fitting.Data]) -> Scores:
    """Each fluid's AAD% by the correlations that were fitted without it."""
    order, keys, scores = np.random.default_rng(0).permutation(len(data)), list(data), {}
    for fold in range(FOLDS):
        scores |= fitted(data, [keys[index] for index in order[fold::FOLDS]]).holdout_aad
    return scores


def print_scores(scores: dict[str, Scores]) -> None:
    hydrocarbons = [fluid for fluid in fluids() if re.fullmatch(r"C\d*H\d+", fluid.formula)]
    others = [fluid for fluid in fluids() if fluid not in hydrocarbons]
    print("| Fluids | Correlations | " + " | ".join(VOLUMETRIC) + " |\n|---|---|--:|--:|")
    for group, chosen in {"fluids": fluids(), "hydrocarbons": hydrocarbons, "others": others}.items():
        for title, own in scores.items():
            errors = ([own[fluid][name] for fluid in chosen] for name in VOLUMETRIC)
            cells = [f"{np.mean(each):.2f} ({np.median(each):.2f})" for each in errors]
            print(f"| {len(chosen)} {group} | {title} | " + " | ".join(cells) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=FOLDER, metavar="FOLDER", help="else the package's")
    folder = parser.parse_args().into
    folder.mkdir(exist_ok=True)
    handbook = {fluid: fitting.handbook(fluid) for fluid in fluids()}
    data = {
        fluid: one.subset({name: one[name].T > 0 for name in VOLUMETRIC}) for fluid, one in handbook.items()
    }
    family, omegas = fitted(data, []), [fluid.omega for fluid in data]
    entry = {
        "polynomials": {name: values.round(5).tolist() for name, values in family.values.items()},
        "omega": [math.floor(100 * min(omegas)) / 100, math.ceil(100 * max(omegas)) / 100],
        "source": f"Written by scripts/make_correlations.py. Fitted to the P_sat and V_liq of {len(data)} "
        f"fluids, computed from handbook correlations via {correlations.VERSION}.",
    }
    text = json.dumps({"patel_teja": {"refit_omega": entry}}, indent=2)
    write_atomically(folder / "correlations.json", f"{text}\n")
    print(entry)
    original = {fluid: fitting.deviations(je.PatelTeja(fluid), one) for fluid, one in data.items()}
    print_scores({"Patel and Teja's": original, "Refitted without the fluid": cross_validated(data)})


if __name__ == "__main__":
    main()
