"""Write the shipped tables of SAFT-VR Mie, by fitting every fluid of `je.Reference` and of the handbooks.

Run it as `python scripts/make_mie_table.py`. With `--fluids` it fits only those, and prints their rows.
"""

import argparse
import contextlib
import csv
import io
import itertools
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from make_parameter_tables import FOLDER, UNITS, is_alcohol

import fitting
import jaxeos as je
from fitting.data import correlations, handbooks
from jaxeos.files import write_atomically
from jaxeos.models.multiparameter.tables import table

ON_THE_LINE = {"P_sat": 1.0, "V_liq": 1.0, "dH_vap": 0.5, "Cp_liq": 0.25, "w_liq": 0.5}
# A few compressed and supercritical states keep the correction from straying where it has no other data.
OFF_THE_LINE = {"V": 0.2, "w": 0.05}
HANDBOOK_RANGE = (0.45, 0.95)
POOR = {"P_sat": 5.0, "V_liq": 5.0, "dH_vap": 10.0, "Cp_liq": 15.0, "w_liq": 15.0}  # AAD% that earn a note
QUANTUM = re.compile("helium|(ortho|para)?(hydrogen|deuterium)")

SIZE, EXPONENTS, BOND = ("sigma", "epsilon_k"), ("lambda_r", "lambda_a"), ("rc_ab", "epsilon_k_ab")
DELTAS = ("delta_1", "delta_2", "delta_3")
FITTED = ("m", *SIZE, *EXPONENTS, *BOND, *DELTAS)
BOUNDS = {
    "m": (1.0, 20.0),
    "lambda_r": (8.0, 50.0),
    "lambda_a": (5.0, 7.5),
    "rc_ab": (0.25, 0.6),
    "delta_1": (-30.0, 5.0),
    "delta_2": (-30.0, 30.0),
    "delta_3": (-3.5, 3.0),
}


class Recipe(NamedTuple):
    """What is fitted, and the values that each fit starts from, or holds."""

    fitted: tuple[str, ...]
    starts: list[dict[str, float]]


TYPICAL = {"lambda_r": 28.0, "lambda_a": 5.2, "delta_1": -4.5, "delta_2": -7.0, "delta_3": -1.8}
STEEP, SOFT = {"lambda_r": 18.0, "lambda_a": 5.0}, {"lambda_r": 10.0, "lambda_a": 6.5}
BONDED = {"lambda_r": 12.0, "delta_1": -8.0}
# By the set, whether the data are a reference equation's, and whether the fluid has sites. Left free beside
# the whole correction, m falls to 1 for most fluids, and λr of water or an alcohol rises to 50. Both spoil
# mixtures. The handbooks have no speed of sound, and so fix fewer parameters.
RECIPES = {
    ("refit", True, False): Recipe((*SIZE, *EXPONENTS, *DELTAS), [TYPICAL, STEEP, SOFT]),
    ("refit", True, True): Recipe(("m", *SIZE, "lambda_r", *BOND, "delta_1"), [BONDED]),
    ("refit", False, False): Recipe(
        (*SIZE, "lambda_r", *DELTAS), [TYPICAL, TYPICAL | {"lambda_r": 18.0, "delta_2": 0.0}]
    ),
    ("refit", False, True): Recipe(
        ("m", *SIZE, "epsilon_k_ab", "delta_1"), [BONDED, BONDED | {"delta_1": -2.0}]
    ),
    ("refit_plain", True, False): Recipe(("m", *SIZE, *EXPONENTS), [STEEP, SOFT]),
    ("refit_plain", True, True): Recipe(("m", *SIZE, *EXPONENTS, *BOND), [STEEP, SOFT]),
}


class Bonds(NamedTuple):
    """A fluid's sites, and the range of their energy: pure fluids hardly fix it, and mixtures need it."""

    na: int
    nb: int
    epsilon_k_ab: tuple[float, float]


class Fluid(NamedTuple):
    component: je.Component
    source: str
    data: fitting.Data
    scored_on: fitting.Data  # the temperatures halfway between those

    @property
    def bonds(self) -> Bonds | None:
        name = self.component.name
        if name in ("water", "heavy water"):
            return Bonds(2, 2, (1300.0, 2000.0))
        if name == "ammonia":
            return Bonds(1, 1, (1000.0, 1800.0))
        if re.search("glycol$|diol$|glycer", name):
            return Bonds(2, 2, (2000.0, 3000.0))
        return Bonds(1, 1, (2400.0, 3100.0)) if is_alcohol(self.component) else None


def reference_fluid(name: str) -> Fluid:
    component = je.SAFTVRMie(name, m=1.0, sigma=3.0, epsilon_k=100.0, lambda_r=12.0).components[0]
    equation = je.Reference(name)
    (T_min, _, P_max), own = equation.stated_range(), equation.components[0]
    T = fitting.reference(name, properties="P_sat")["P_sat"].T
    # No polynomial follows the ideal gas of hydrogen's spin isomers down to their liquids.
    has_cp = not re.match("ortho|para", name)
    on_line, off_line = (list(ON_THE_LINE), list(OFF_THE_LINE)) if has_cp else (list(ON_THE_LINE)[:3], ["V"])
    coldest = max(0.3 * own.Tc, T_min)
    colder = [coldest, (coldest + T[0]) / 2] if coldest < 0.9 * T[0] else []
    P = np.minimum([2.5 * own.Pc, 8 * own.Pc], [0.9 * P_max, P_max])
    data = fitting.reference(name, properties=on_line, T=[*colder, *T])
    data += fitting.reference(name, (0.7, 1.6), 5, properties=off_line, P=P)
    return Fluid(
        component, "reference", data, fitting.reference(name, properties=on_line, T=(T[1:] + T[:-1]) / 2)
    )


def handbook_fluid(cas: str) -> Fluid | None:
    component = je.component(cas)
    finer = fitting.handbook(component, HANDBOOK_RANGE, 31)
    if not {"P_sat", "V_liq"} <= finer.keys() or None in (component.Tc, component.omega):
        return None
    usable = {name: name != "Cp_liq" or component.cp_ideal is not None for name in finer}
    books = handbooks.chosen(component, *HANDBOOK_RANGE)
    halves = (
        finer.subset({name: (np.arange(31) % 2 == odd) & usable[name] for name in finer}) for odd in (0, 1)
    )
    return Fluid(component, "+".join(sorted({books[name].book for name in finer if usable[name]})), *halves)


def all_fluids(only: Sequence[str]) -> list[Fluid]:
    known = {row["cas"]: name for name, row in table("reference_fluids")["fluids"].items()}
    numbers = [je.SAFTVRMie(name).components[0].cas for name in only] or [*known, *correlations.covered()]
    found = (
        reference_fluid(known[cas]) if cas in known else handbook_fluid(cas) for cas in dict.fromkeys(numbers)
    )
    return sorted(filter(None, found), key=lambda fluid: fluid.component.name.lower())


def start(fluid: Fluid, values: dict[str, Any]) -> je.SAFTVRMie:
    """A model with these values, and with the ε and σ that give about the fluid's Tc and its cold liquid."""
    one, bonds = fluid.component, fluid.bonds
    m = 1 + 3.7 * one.omega  # about the published m of the alkanes
    if bonds:  # ω is then the bonds' doing
        m = 1 + one.molar_mass / 0.06
        values = values | bonds._asdict() | {"rc_ab": 0.38, "epsilon_k_ab": np.mean(bonds.epsilon_k_ab)}
    model = je.SAFTVRMie(one, m=round(max(m, 1.0), 3), sigma=4.0, epsilon_k=0.6 * one.Tc, **values)
    for _ in range(6 if bonds else 1):
        model = model.replace(epsilon_k=model.epsilon_k * 1.03 * one.Tc / float(je.critical_point(model).T))
    liquid = fluid.data["V_liq"]
    volume = float(je.saturation(model, T=liquid.T[0]).liquid.V)
    return model.replace(sigma=4 * np.cbrt(liquid.value[0] / volume))


def best_fits(fluids: list[Fluid], recipe: Recipe) -> dict[str, fitting.Fit]:
    """Each fluid's best fit, of those that reach their optimum with every point solved.

    The fluids have the same sites and the same kinds of data.
    """
    limits = BOUNDS | ({"epsilon_k_ab": bonds.epsilon_k_ab} if (bonds := fluids[0].bonds) else {})
    best: dict[str, fitting.Fit] = {}
    for values in recipe.starts:
        starts = []
        for fluid in fluids:
            with contextlib.suppress(je.InputError):  # This start has no critical point, or no liquid.
                starts.append(start(fluid, values))
        fits = starts and fitting.fit_many(
            starts,
            {fluid.component.name: fluid.data for fluid in fluids},
            recipe.fitted,
            {name: (ON_THE_LINE | OFF_THE_LINE)[name] for name in fluids[0].data},
            bounds={name: limits[name] for name in recipe.fitted if name in limits},
        )
        for name in fits:
            if not any(fits[name].failed.values()):
                best[name] = min(best.get(name, fits[name]), fits[name], key=lambda fit: fit.objective)
    return best


def make_row(fluid: Fluid, fit: fitting.Fit) -> dict[str, str]:
    errors, T = fitting.deviations(fit.model, fluid.scored_on), fluid.data["P_sat"].T
    misses = " and ".join(f"{errors[name]:.0f}% in {name}" for name in errors if errors[name] > POOR[name])
    notes = ["a classical model cannot follow this quantum liquid"] * bool(
        QUANTUM.fullmatch(fluid.component.name)
    )
    return {
        "name": fluid.component.name,
        "cas": fluid.component.cas,
        **{name: f"{float(getattr(fit.model, name)[0]):.8g}" for name in (*FITTED, "na", "nb")},
        "source": fluid.source,
        "T_min": f"{T.min():.5g}",
        "T_max": f"{T.max():.5g}",
        **{f"aad_{name}": f"{errors[name]:.3f}" if name in errors else "" for name in ON_THE_LINE},
        **{f"stderr_{name}": f"{fit.stderr[name]:.2g}" if name in fit.values else "" for name in FITTED},
        "note": "; ".join(notes + [f"it misses its data by {misses}"] * bool(misses)),
    }


def make_table(name: str, fluids: list[Fluid]) -> str:
    kinds: dict[Any, list[Fluid]] = {}
    for fluid in fluids:
        if (key := (name, fluid.source == "reference", bool(fluid.bonds))) in RECIPES:
            kinds.setdefault((key, fluid.bonds, tuple(fluid.data)), []).append(fluid)
    fits = {}
    for (key, *_), alike in kinds.items():
        fits |= best_fits(alike, RECIPES[key])
    for fluid in itertools.chain(*kinds.values()):
        if fluid.component.name not in fits:
            print(f"{name} has no fit for {fluid.component.name}.")
    rows = [{"set": name} | make_row(x, fits[x.component.name]) for x in fluids if x.component.name in fits]
    text = io.StringIO()
    books = "; ".join(f"{key} is {book}" for key, book in correlations.BOOKS.items())
    text.write(f"# SAFT-VR Mie, written by scripts/make_mie_table.py. {UNITS}\n")
    text.write(f"# Fitted to values computed by je.Reference, or via {correlations.VERSION}: {books}\n")
    writer = csv.DictWriter(text, list(rows[0]) if rows else [], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fluids", nargs="+", default=[], metavar="NAME", help="fluids that have a row")
    parser.add_argument(
        "--sets", nargs="+", default=["refit", "refit_plain"], choices=["refit", "refit_plain"]
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", je.JaxeosWarning)  # Each row says how good it is.
    fluids = all_fluids(arguments.fluids)
    for name in arguments.sets:
        if arguments.fluids:
            print(make_table(name, fluids))
        else:
            write_atomically(FOLDER / f"saft_vr_mie_{name}.csv", make_table(name, fluids))


if __name__ == "__main__":
    main()
