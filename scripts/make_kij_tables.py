"""Write the tables of k_ij: ChemSep's, the group interactions of PPR78 and E-PPR78, and molecules' groups.

Run it as `python scripts/make_kij_tables.py`. It needs thermo and RDKit.
"""

import itertools
import json
from collections import Counter
from pathlib import Path
from typing import Any

from chemicals import identifiers
from rdkit import Chem, RDLogger
from rdkit.Chem.rdMolDescriptors import CalcMolFormula
from thermo.group_contribution import ppr78
from thermo.interaction_parameters import IPDB

from jaxeos.files import write_atomically
from jaxeos.substances import registry
from jaxeos.substances.lookup import shipped

FOLDER = Path(__file__).parents[1] / "jaxeos" / "models" / "data"

# thermo rounds E-PPR78 to one decimal. These are the values that Clapeyron.jl has to more, by the first group
# of their pair. Each replaces those in that group's row that it rounds to.
MORE_DIGITS = {
    "CH3": "65.54 28.48 20.25 3.775 8.922 98.83 43.58 60.05 38.09 88.19 7.892 48.73 44.27 47.01 58.33 -12.29 "
    "16.54 91.24 94.24 11.27 55.48 -6.86 41.52 72.06",
    "CH2": "39.05 41.59 37.75 74.81 29.85 65.88 25.05 64.51 5.147 -7.549 -17.84 -4.118 8.579 27.79 63.48 "
    "-74.46 83.73 59.71 82.35 9.608 50.79 64.85 51.82 34.31 51.13 58.33 68.63 86.47 -40.49 45.55 520.52 "
    "673.22",
    "CH": "-86.13 96.77 56.62 48.73 -89.22 73.09 71.37 18.53 -55.59 84.76 91.62 15.78 -44.61 4.46",
    "C": "35.69 25.05 81.33",
    "CH4": "9.951 13.73 67.26 33.97 5.49 30.88 37.06 19.22 33.29 48.73 92.99 14.43 20.92 15.97 24.48 44.61 "
    "-95.05 74.81",
    "C2H6": "41.18 50.79 67.94 73.43 61.59 84.92 7.549 20.93 26.77 -5.147 96.08 87.16 79.27 95.55 15.42 "
    "43.81",
    "CHaro": "-16.47 16.47 28.82 65.54 36.72 98.48 21.28 6.177 25.74 78.92 9.951 61.42 1.716 -31.57 43.24 "
    "29.17 96.08",
    "Caro": "53.53 -99.17 9.608 -36.72 67.94 -48.38 27.79 -7.206 -8.922 5.147 78.62",
    "Cfused_aromatic": "-99.17 9.608 -36.72 -65.88",
    "CH2cyclic": "35.69 35.34 -15.44 24.36 31.91 69.32 42.55 -68.63",
    "CHcyclic": "71.37 -60.39 2.745 -51.82 34.31",
    "CO2": "73.09 60.74 74.81 87.85 66.91 36.25 63.49 48.73 29.51 86.82 59.02 83.04 3.77 14.07 60.05 -80.98",
    "N2": "92.65 59.71 94.71 23.33 6.488 8.774",
    "H2S": "98.14",
    "SH": "30.88",
    "C2H4": "14.76 11.32 -98.83 84.55 -7.515",
    "CH2CHalkenic": "24.71 14.07 -12.35 88.21 12.87 76.86 64.51 -41.86 -11.78",
    "Calkenic": "23.68",
    "H2": "75.84 74.81 95.49",
    "C2F6": "-14.47 -87.05 60.74",
    "CF3": "17.55 -92.99 28.14 8.235",
    "C2H4F2": "-4.118 4.118 -58.68",
    "CO": "4.042 8.18 28.82",
    "Ar": "7.89",
}
# Where the two copies differ beyond rounding, thermo's value stands. Clapeyron.jl's is then mostly a visible
# slip: an A of zero beside a B that is not (Caro with He, SO2 and CO), or a moved decimal point (CH3 with
# C2H2F4). For the pairs below nothing tells which is right, and a model that uses one warns.
ONLY_IN_CLAPEYRON = {
    "CO2 SH": [484.15, 646.58],
    "N2 SH": [1042.0, 1722.68],
    "CH CHCcycloalkenic": [0.52, -7.2],
}
DOUBTFUL = ["Caro O2", *ONLY_IN_CLAPEYRON]
# thermo fills in zero for a pair that was never fitted. These are zero in the published tables.
TRUE_ZEROS = {"ppr78": "Caro Cfused_aromatic", "e-ppr78": "CF3 CF2"}

# The molecules that are a group of their own, by CAS number
WHOLE = {
    "74-82-8": "CH4",
    "74-84-0": "C2H6",
    "124-38-9": "CO2",
    "7727-37-9": "N2",
    "7783-06-4": "H2S",
    "7732-18-5": "H2O",
    "74-85-1": "C2H4",
    "1333-74-0": "H2",
    "2099490000-00-0": "H2",  # para
    "2099479000-00-0": "H2",  # ortho
    "76-16-4": "C2F6",
    "75-37-6": "C2H4F2",
    "811-97-2": "C2H2F4",
    "630-08-0": "CO",
    "7440-59-7": "He",
    "7440-37-1": "Ar",
    "7446-09-5": "SO2",
    "7782-44-7": "O2",
    "10102-43-9": "NO",
    "463-58-1": "COS",
    "7664-41-7": "NH3",
    "10102-44-0": "NO2N2O4",
    "10544-72-6": "NO2N2O4",
    "10024-97-2": "N2O",
    "74-86-2": "C2H2",
}
# An atom belongs to the first pattern that covers it.
PATTERNS = [
    ("CF3", "[CX4;H0;$(C[#6])](F)(F)F"),
    ("CF2", "[CX4;H0;$(C([#6])[#6])](F)F"),
    ("CF2CFdouble", "[CX3;H0;!R;$(C=C)](F)F"),
    ("CF2CFdouble", "[CX3;H0;!R;$(C=C)]F"),
    ("HC≡C", "[CH1]#[CH0]"),
    ("C≡C", "[CH0]#[CH0]"),
    ("SH", "[SX2;H1;$(S[#6])]"),
    ("Cfused_aromatic", "[c;$(c(:c)(:c):c)]"),
    ("CHaro", "[cH1]"),
    ("Caro", "[cH0]"),
    ("CHCcycloalkenic", "[C;R;$(C=C)]"),
    ("Calkenic", "[CH0;$(C=C)]"),
    ("CH2CHalkenic", "[C;$(C=C)]"),
    ("CH2cyclic", "[CX4;R;H2]"),
    ("CHcyclic", "[CX4;R]"),
    ("CH3", "[CX4;H3]"),
    ("CH2", "[CX4;H2]"),
    ("CH", "[CX4;H1]"),
    ("C", "[CX4;H0]"),
]
_COMPILED = [(group, Chem.MolFromSmarts(pattern)) for group, pattern in PATTERNS]


def interactions(name: str, groups: list[str], table: dict[tuple[str, str], Any]) -> dict[str, Any]:
    """A and B (MPa) of each pair that has them."""
    pairs = {pair: list(table[pair]) for pair in itertools.combinations(groups, 2) if any(table[pair])}
    for first, text in MORE_DIGITS.items() if name == "e-ppr78" else ():
        for value in map(float, text.split()):
            row = [pair for pair in pairs if pair[0] == first]
            places = [(pair, at) for pair in row for at in (0, 1) if abs(table[pair][at] - value) < 0.0501]
            if not places or any(pairs[pair][at] != table[pair][at] for pair, at in places):
                raise SystemExit(f"{value} does not stand for one value in thermo's row of {first}.")
            for pair, at in places:
                pairs[pair][at] = value
    found = {" ".join(pair): values for pair, values in pairs.items()} | {TRUE_ZEROS[name]: [0.0, 0.0]}
    more = {"pairs": found | ONLY_IN_CLAPEYRON, "doubtful": DOUBTFUL} if name == "e-ppr78" else {}
    return {"groups": groups, "pairs": found, "doubtful": []} | more


def groups_in(smiles: str, formula: str | None) -> Counter[str]:
    """It is empty unless the groups cover every atom of one plain molecule that has this formula."""
    molecule = Chem.MolFromSmiles(smiles)
    if molecule is None or "." in smiles or CalcMolFormula(molecule) != formula:
        return Counter()
    if any(x.GetFormalCharge() or x.GetNumRadicalElectrons() or x.GetIsotope() for x in molecule.GetAtoms()):
        return Counter()
    left, counts = set(range(molecule.GetNumAtoms())), Counter[str]()
    for group, pattern in _COMPILED:
        for atoms in molecule.GetSubstructMatches(pattern):
            if left.issuperset(atoms):
                left -= set(atoms)
                counts[group] += 1
    return Counter() if left else counts


def assignments() -> dict[str, Counter[str]]:
    """Those of every substance that a handbook gives a critical point."""
    found, ours = {}, {one.cas for one in shipped()}
    for record in identifiers.pubchem_db:
        if (registry.is_fluid(cas := record.CASs) or cas in ours) and (entry := registry.by_cas(cas)):
            found[cas] = groups_in(record.smiles, entry.formula)
    found |= {cas: Counter([group]) for cas, group in WHOLE.items()}
    return {cas: counts for cas, counts in sorted(found.items()) if counts}


def main() -> None:
    RDLogger.DisableLog("rdApp.*")
    chemsep = {" ".join(sorted(pair.split())): row["kij"] for pair, row in IPDB.tables["ChemSep PR"].items()}
    tables = {
        "chemsep": dict(sorted(chemsep.items())),
        "ppr78": interactions("ppr78", list(ppr78.PPR78_GROUPS), ppr78.PPR78_INTERACTIONS_BY_STR),
        "e-ppr78": interactions("e-ppr78", list(ppr78.EPPR78_GROUPS), ppr78.EPPR78_INTERACTIONS_BY_STR),
    }
    write_atomically(
        FOLDER / "kij.json", json.dumps(tables, ensure_ascii=False).replace('], "', '],\n"') + "\n"
    )
    rows = [
        f"{cas},{' '.join(f'{group}:{count}' for group, count in sorted(counts.items()))}\n"
        for cas, counts in assignments().items()
    ]
    title = (
        "# The groups of E-PPR78 in each molecule, computed from its SMILES by scripts/make_kij_tables.py\n"
    )
    write_atomically(FOLDER / "ppr78_groups.csv", "".join([title, "cas,groups\n", *rows]))
    print(f"{len(chemsep)} pairs of ChemSep's, and the groups of {len(rows)} molecules.")


if __name__ == "__main__":
    main()
