"""Results of several phases as columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from jaxeos.frontend.columns import Column, Row, field_columns
from jaxeos.frontend.outcomes import has_values

FLASH_FIELDS = ("phases", "T", "P", "vapor_fraction", "vapor_fraction_mass", "V", "H", "S")
_NUMBERS = ("two", "three", "four", "five", "six", "seven", "eight")


def phase_columns(rows: Sequence[Row], fields: Sequence[str], components: Sequence[str]) -> list[Column]:
    """The fields, of which "phases" is put in words, and then each phase's composition and density.

    x and V_liq are of the first phase, and y and V_vap of the last. Those between have x2, V_liq2, x3…
    """
    between = [_between(row) for row in rows]
    numbers = range(2, 2 + max(map(len, between)))
    rows = [_flattened(row, liquids, numbers) for row, liquids in zip(rows, between, strict=True)]
    fields = list(fields)
    if numbers and "vapor_fraction" in fields:
        place = fields.index("vapor_fraction")
        fields[place:place] = [f"fraction_liq{number}" for number in ("", *numbers)]
    if len(components) > 1:
        fields += ["x", *(f"x{number}" for number in numbers), "y"]
        fields += ["x_mass", *(f"x{number}_mass" for number in numbers), "y_mass"]
    densities = of_each_phase(rows, numbers, V="V", mass_density="mass_density")
    return [*field_columns(rows, fields, components), *densities]


def of_each_phase(rows: Sequence[Row], numbers: Sequence[int] = (), **fields: str) -> list[Column]:
    """With w="speed_of_sound", that field of the liquid as w_liq, and of the vapor as w_vap."""
    keys = {"liq": "liquid", **{f"liq{number}": f"liquid{number}" for number in numbers}, "vap": "vapor"}
    return [
        replace(column, name=f"{name}_{suffix}")
        for name, field in fields.items()
        for suffix, key in keys.items()
        for column in field_columns([row.get(key, {}) for row in rows], [field])
    ]


def with_ends(row: Row) -> Row:
    """The row of a three-phase point, with its first and last phases named as in a flash."""
    if not has_values(row):
        return row
    liquid, *_, vapor = row["phases"]
    return _with_phase(_with_phase(row, "liquid", "x", liquid), "vapor", "y", vapor)


def _with_phase(row: Row, key: str, symbol: str, phase: Row) -> Row:
    """The row with the phase under `key`, and its composition as `symbol`."""
    names = {name: name.replace("z", symbol) for name in ("z", "z_mass") if name in phase}
    units = row.get("units", {}) | {
        names[z]: unit for z, unit in phase.get("units", {}).items() if z in names
    }
    return row | {key: phase, "units": units} | {new: phase[old] for old, new in names.items()}


def _between(row: Row) -> list[Row]:
    """The phases that are neither the first nor the last. All are liquids."""
    return [phase for phase in row.get("phases", ()) if phase["phase"] != "UNDEFINED"][1:-1]


def _flattened(row: Row, between: Sequence[Row], numbers: Sequence[int]) -> Row:
    if not has_values(row):
        return row | {"phases": None}
    flat = row | {"phases": _in_words([row["liquid"], *between, row["vapor"]])}
    for number, phase in zip(numbers, between, strict=False):
        flat = _with_phase(flat, f"liquid{number}", f"x{number}", phase)
    if numbers and "fractions" in row:
        flat["fraction_liq"] = row["fractions"][0] if has_values(row["liquid"]) else 0.0
        flat |= {f"fraction_liq{n}": row["fractions"][n - 1] if f"x{n}" in flat else 0.0 for n in numbers}
    return flat


def _in_words(phases: Sequence[Row]) -> str:
    """Such as "vapor", "liquid + vapor" or "two liquids + vapor"."""
    counts = Counter(phase["phase"].lower() for phase in phases if phase["phase"] != "UNDEFINED")
    return " + ".join(label if n == 1 else f"{_NUMBERS[n - 2]} {label}s" for label, n in counts.items())
