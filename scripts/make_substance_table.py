"""Write the shipped table from `chemicals`, for the fluids in substance_names.txt.

Run it as `python scripts/make_substance_table.py`.
"""

import json
from pathlib import Path
from typing import Any

from jaxeos.constants import DEBYE
from jaxeos.files import write_atomically
from jaxeos.substances import databank, registry
from jaxeos.substances.names import key

NAMES = Path(__file__).with_name("substance_names.txt")
TABLE = Path(__file__).parents[1] / "jaxeos" / "substances" / "data" / "substances.json"

# Dipole moments in debye that chemicals lacks.
DIPOLES = {
    "R113": 0.803,
    "R123": 1.356,
    "R124": 1.469,
    "R134a": 2.058,
    "R141b": 2.014,
    "R227ea": 1.456,
    "R236fa": 1.982,
    "R245fa": 1.549,
    "R1234yf": 2.48,
    "R1234ze(E)": 1.27,
}
DIPOLE_SOURCE = "the fluid files of pychemqt"


def make_row(line: str) -> dict[str, Any]:
    name, cas, others = (cell.strip() for cell in line.split("|"))
    entry = registry.by_cas(cas)
    if entry is None:
        raise SystemExit(f"chemicals does not know {name} (CAS {cas}).")
    row = databank.read(name, cas, entry.formula).to_dict()
    if name in DIPOLES:
        row["dipole"], row["sources"]["dipole"] = DIPOLES[name] * DEBYE, DIPOLE_SOURCE
    missing = [label for label, value in row.items() if value is None and label != "cp_range"]
    if missing:
        raise SystemExit(f"No source has {', '.join(missing)} of {name}.")
    aliases = [alias.strip() for alias in others.split(";") if alias.strip()]
    if entry.formula not in aliases and len(registry.by_formula(entry.formula)) == 1:
        aliases.append(entry.formula)
    return row | {"aliases": aliases}


def make_table() -> str:
    """The table as JSON, with one line a fluid, and each source written once."""
    lines = NAMES.read_text(encoding="utf-8").splitlines()
    rows = [make_row(line) for line in lines if not line.startswith("#")]
    owners: dict[str, str] = {}
    for row in rows:
        for name in (row["name"], *row["aliases"]):
            if owners.setdefault(key(name), row["name"]) != row["name"]:
                raise SystemExit(f"{name} names both {owners[key(name)]} and {row['name']}.")
    sources = sorted({text for row in rows for text in row["sources"].values()})
    for row in rows:
        row["sources"] = {label: sources.index(text) for label, text in row["sources"].items()}
    listed = [",\n".join(json.dumps(each, ensure_ascii=False) for each in part) for part in (sources, rows)]
    return '{{"sources": [\n{}\n],\n"substances": [\n{}\n]}}\n'.format(*listed)


if __name__ == "__main__":
    write_atomically(TABLE, make_table())
