"""Write the tables of the activity models and of PSRK, from the packages thermo and chemicals.

Run it as `python scripts/make_activity_tables.py`, or name the tables to write. The groups need RDKit.
"""

import argparse
import csv
import dataclasses
import io
import json
import warnings
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import chemicals
import numpy as np
from chemicals import critical, identifiers
from thermo import unifac
from thermo.group_contribution.group_contribution_base import smarts_fragment_priority
from thermo.interaction_parameters import IPDB

import fitting
import jaxeos as je
from fitting.data import correlations
from jaxeos.files import write_atomically
from jaxeos.substances.lookup import shipped

FOLDER = Path(__file__).parents[1] / "jaxeos" / "models" / "data"
WRITTEN = "written by scripts/make_activity_tables.py"
THERMO, CHEMICALS = (f"{name} {version(name)}" for name in ("thermo", "chemicals"))
PAIRS = {"NRTL": ("bij", "alphaij"), "Wilson": ("aij", "bij"), "UNIQUAC": ("bij",)}

Groups = dict[int, int]

# A molecule of these subgroups can be cut in one way only, and so needs no second opinion.
PLAIN = {*range(1, 18), *range(54, 58), 70, *range(78, 82), 152}
HYDROGEN = 113  # Its pattern also matches any two hydrogens that are left over.
SETTLED: dict[str, Groups] = {
    "1333-74-0": {HYDROGEN: 1},
    "7789-20-0": {16: 1},  # heavy water, whose isotopes the patterns do not match
    "110-88-3": {27: 3},  # trioxane, whose ether groups are in a ring
    "123-63-7": {1: 3, 26: 3},  # paraldehyde
    "108-24-7": {18: 1, 21: 1},  # acetic anhydride, as a ketone and an ester
    "123-62-6": {1: 2, 19: 1, 22: 1},  # propionic anhydride
    "624-92-0": {102: 2},  # dimethyl disulfide
}
COEFFICIENTS = ("c1", "c2", "c3")
GAS = 200.0  # K. A fluid with a lower Tc is mostly used above it, where c1 alone counts.
WORST = 5.0  # AAD% in P_sat, beyond which coefficients are not used


def as_json(origin: str, tables: dict[str, dict[str, Any]]) -> str:
    """With one entry a line."""

    def lines(table: dict[str, Any]) -> str:
        return ",\n".join(f'"{key}":{json.dumps(x, separators=(",", ":"))}' for key, x in table.items())

    parts = (f'"{name}": {{\n{lines(table)}\n}}' for name, table in tables.items())
    return "{" + ",\n".join([f'"origin": {json.dumps(f"{origin}; {WRITTEN}")}', *parts]) + "}\n"


def as_csv(notes: str, header: str, rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    text.writelines(f"# {line}\n" for line in notes.splitlines())
    csv.writer(text, lineterminator="\n").writerows([header.split(), *rows])
    return text.getvalue()


def from_chemsep(*tags: str) -> dict[str, list[float]]:
    """By CAS number, for the compounds that have the first tag. The file leaves out a zero."""
    root = ElementTree.parse(Path(chemicals.__file__).with_name("Misc") / "ChemSep8.32.xml").getroot()
    compounds = ({entry.tag: entry.get("value", "") for entry in compound} for compound in root)
    return {
        x["CAS"]: [float(x.get(tag, 0)) for tag in tags] for x in compounds if x.get("CAS") and tags[0] in x
    }


def chemsep() -> str:
    tables: dict[str, dict[str, Any]] = {}
    for model, names in PAIRS.items():
        found = IPDB.tables[f"ChemSep {model}"]
        whole = (pair for pair in sorted(found) if " ".join(pair.split()[::-1]) in found)
        tables[model] = {pair: [found[pair][name] for name in names] for pair in whole}
    tables["sizes"] = from_chemsep("UniquacR", "UniquacQ")
    columns = "; ".join(f"{model}: {', '.join(names)}" for model, names in PAIRS.items())
    return as_json(f"ChemSep, via {THERMO} and {CHEMICALS}. {columns}; sizes: r, q", tables)


def interactions() -> str:
    tables: dict[str, dict[str, Any]] = {}
    for name, subgroups, pairs in (
        ("original", unifac.UFSG, unifac.UFIP),
        ("PSRK", unifac.PSRKSG, unifac.PSRKIP),
    ):
        tables[f"{name} subgroups"] = {
            str(k): [one.group, one.main_group_id, one.R, one.Q] for k, one in sorted(subgroups.items())
        }
        tables[f"{name} interactions"] = {
            str(m): {n: np.trim_zeros(np.ravel(x), "b").tolist() for n, x in sorted(row.items())}
            for m, row in sorted(pairs.items())
        }
    columns = "subgroups: name, main group, R, Q; interactions: a, b, c, without the last zeros"
    return as_json(f"The published tables of UNIFAC and PSRK, via {THERMO}. {columns}", tables)


def assigned(record: Any, subgroups: dict[int, Any], second_opinions: dict[str, Groups]) -> Groups:
    """The subgroups that a structure is cut into, or none if that is in doubt."""
    if record.CASs in SETTLED:
        return SETTLED[record.CASs] if SETTLED[record.CASs].keys() <= subgroups.keys() else {}
    patterns = [one for number, one in subgroups.items() if number != HYDROGEN]
    counts, *_, is_whole, _ = smarts_fragment_priority(patterns, smi=record.smiles)
    if not is_whole or not any(subgroups[number].Q for number in counts):
        return {}
    if other := second_opinions.get(record.InChI_key):
        return counts if counts == other else {}
    return counts if counts.keys() <= PLAIN or sum(counts.values()) == 1 else {}


def molecules() -> Iterator[Any]:
    """Every small, neutral molecule that has a tabulated critical point or a place in one of our tables."""
    books = ("IUPAC", "Matthews", "CRC", "PSRKR4", "PassutDanner", "Yaws", "PinaMartines")
    listed = {x for book in books for x in getattr(critical, f"critical_data_{book}").index}
    numbers = {x if isinstance(x, str) else identifiers.int_to_CAS(x) for x in listed}
    numbers |= {one.cas for one in shipped()} | {*correlations.covered()}
    numbers |= {x for model in PAIRS for pair in IPDB.tables[f"ChemSep {model}"] for x in pair.split()}
    for cas in sorted(numbers):
        record = identifiers.pubchem_db.search_CAS(cas)
        if record and record.CASs == cas and record.smiles and "." not in record.smiles and not record.charge:
            yield record


def groups() -> str:
    unifac.load_group_assignments_DDBST()
    rows = []
    for record in molecules():
        original, psrk = (
            " ".join(f"{number}:{count}" for number, count in sorted(assigned(record, *table).items()))
            for table in (
                (unifac.UFSG, unifac.DDBST_UNIFAC_assignments),
                (unifac.PSRKSG, unifac.DDBST_PSRK_assignments),
            )
        )
        if original or psrk:
            rows.append([record.CASs, original, "=" if psrk == original else psrk])
    notes = (
        f"UNIFAC's subgroups as number:count, {WRITTEN}. = means the same in both tables.\n"
        f"Computed from the SMILES of {CHEMICALS}, with the patterns of {THERMO} and RDKit."
    )
    return as_csv(notes, "cas original PSRK", rows)


def psrk_fluids() -> Iterator[tuple[je.Component, str]]:
    """Each with PSRK's own critical point if it has one, and where its constants are from."""
    table = critical.critical_data_PSRKR4
    for cas in sorted({*table.index, *correlations.covered()}):
        try:
            fluid = je.component(cas)
        except je.InputError:
            continue
        own = {x: float(table.at[cas, x]) for x in ("Tc", "Pc", "omega")} if cas in table.index else {}
        # A few rows are far from every other source.
        if own and np.isfinite([*own.values()]).all() and abs(own["Tc"] / (fluid.Tc or own["Tc"]) - 1) < 0.1:
            yield dataclasses.replace(fluid, **own, Zc=None), "PSRK"
        elif fluid.Tc and fluid.Pc and fluid.omega is not None:
            yield fluid, "usual"


def vapour_pressures(fluid: Any) -> fitting.Data | None:
    """From 1 kPa to near the critical point."""
    for curve in correlations.correlations(fluid.cas).get("P_sat", ()):
        T = np.linspace(curve.T_min, min(curve.T_max, 0.98 * fluid.Tc), 200)
        T = T[[curve.at(one) > 1e3 for one in T.tolist()]]
        if T.size and np.ptp(T) > 0.15 * fluid.Tc:
            T = np.linspace(T.min(), T.max(), 16)
            return fitting.Data(T=T, P_sat=[curve.at(one) for one in T.tolist()])
    return None


def error_of(model: Any, data: fitting.Data) -> float:
    curve = data["P_sat"]
    return float(100 * np.abs(np.asarray(je.saturation(model, T=curve.T).P) / curve.value - 1).mean())


def best_alpha(fluid: Any, published: list[float] | None, data: fitting.Data | None) -> tuple[Any, str]:
    """PSRK's groups were fitted with the published coefficients, so those stay unless they are far out."""
    model = je.SoaveRedlichKwong(fluid, alpha=je.MathiasCopeman(*published or ()))
    if published and (data is None or fluid.Tc < GAS or error_of(model, data) < WORST):
        return model, "published"
    model = je.SoaveRedlichKwong(fluid, alpha=je.MathiasCopeman())
    if data is not None:
        fitted = fitting.fit(model, data, COEFFICIENTS[: 1 if fluid.Tc < GAS else 3]).model
        if error_of(fitted, data) < WORST:
            return fitted, "fitted"
    return model, "omega"


def psrk() -> str:
    rows, published = [], from_chemsep(*(f"MatthiasCopeman{x.upper()}" for x in COEFFICIENTS))
    for fluid, constants in psrk_fluids():
        data = vapour_pressures(fluid)
        with warnings.catch_warnings(action="ignore", category=je.JaxeosWarning):
            model, source = best_alpha(fluid, published.get(fluid.cas or ""), data)
            T = data["P_sat"].T if data else None
            quality = (
                [f"{T.min():.4g}", f"{T.max():.4g}", f"{error_of(model, data):.2f}"] if data else [""] * 3
            )
        if (constants, source) != ("usual", "omega"):
            numbers = (round(float(model.parameters[x][0]), 5) for x in ("Tc", "Pc", "omega", *COEFFICIENTS))
            rows.append([fluid.cas, *(f"{x:.9g}" for x in numbers), constants, source, *quality])
    notes = (
        f"PSRK's pure fluids, {WRITTEN}. Units are SI, and deviations are in %.\n"
        f"constants: Tc, Pc and omega are PSRK's (Horstmann et al. 2005, via {CHEMICALS}), or as usual.\n"
        "alpha: c1, c2 and c3 are published by ChemSep; or fitted here to vapour pressures computed from\n"
        "the correlations of Perry's Handbook or the VDI Heat Atlas; or c1 is Soave's m of omega."
    )
    return as_csv(notes, "cas Tc Pc omega c1 c2 c3 constants alpha T_min T_max aad_P_sat", rows)


TABLES = {
    "activity_chemsep.json": chemsep,
    "unifac.json": interactions,
    "unifac_groups.csv": groups,
    "psrk.csv": psrk,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}")
    chosen = parser.parse_args().tables or TABLES
    if unknown := set(chosen) - TABLES.keys():
        parser.error(f"{min(unknown)} is not a table: choose from {', '.join(TABLES)}")
    for name in chosen:
        write_atomically(FOLDER / name, TABLES[name]())


if __name__ == "__main__":
    main()
