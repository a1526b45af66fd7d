"""The shipped tables of fluids, pairs and blends, and the names by which they are found."""

import difflib
import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from jaxeos.errors import InputError, warn
from jaxeos.models.multiparameter.coefficients import Row
from jaxeos.models.shipped import json_of
from jaxeos.substances.component import Component, check_text
from jaxeos.substances.lookup import cas_by_name, component, names_of
from jaxeos.substances.names import cas_number, key, tidy

_CONSTANTS = ("Tc", "Pc", "Vc", "omega", "molar_mass")


def table(name: str) -> dict[str, Any]:
    """One file of models/data, which scripts/make_reference_tables.py writes."""
    return json_of(f"{name}.json")


@cache
def pairs_in(name: str) -> dict[tuple[str, str], list[Any]]:
    """β_T, γ_T, β_v, γ_v, F, the departure function's name and the paper's number, for either order."""
    found = {}
    for i, j, beta_T, gamma_T, beta_v, *others in table(name)["pairs"]:
        found[i, j] = [beta_T, gamma_T, beta_v, *others]
        found[j, i] = [1 / beta_T, gamma_T, 1 / beta_v, *others]
    return found


def blend_named(name: str, blends: Mapping[str, Row]) -> str | None:
    wanted = key(name).removesuffix(".mix")
    found = next((own for own, row in blends.items() if wanted in map(key, (own, *row["aliases"]))), None)
    if not found and re.fullmatch(r"r[45]\d\d[a-z]?", wanted):  # The 400 and 500 series are all blends.
        nearest = max(blends, key=lambda own: [a == b for a, b in zip(key(own), wanted, strict=False)])
        raise InputError(
            f"There is no blend {name!r}: the nearest name is {nearest}, or give its components."
        )
    return found


def known_as(name: str, fluids: Mapping[str, Row]) -> str | None:
    """The table's own name for a name or a CAS number. It loads no databank."""
    check_text("A substance's name", name)
    return _with_cas(cas_by_name(name) or cas_number(tidy(name)), fluids)


def _with_cas(cas: str | None, fluids: Mapping[str, Row]) -> str | None:
    return next((name for name, row in fluids.items() if row["cas"] == cas), None)


def fluid_named(substance: str | Component, fluids: Mapping[str, Row], lacks: str) -> str:
    """The table's own name for a substance. `lacks` starts the sentence that refuses it."""
    given = substance.cas or substance.name if isinstance(substance, Component) else substance
    name = known_as(given, fluids) or _with_cas(given, fluids) or _from_databank(substance, fluids, lacks)
    Tc = substance.Tc if isinstance(substance, Component) and "Tc" not in substance.sources else None
    if isinstance(Tc, float) and abs(Tc / fluids[name]["Tc"] - 1) > 0.01:
        warn(
            f"The given Tc of {Tc:.6g} K is not used: the equation of {name} has {fluids[name]['Tc']:.6g} K."
        )
    return name


def _from_databank(substance: str | Component, fluids: Mapping[str, Row], lacks: str) -> str:
    given = substance.name if isinstance(substance, Component) else substance
    known = table("reference_fluids")["fluids"]
    try:
        if isinstance(substance, Component) and substance.cas:
            found = substance
        else:
            found = described(name, known[name]) if (name := known_as(given, known)) else component(given)
    except InputError as error:
        if "Unknown substance" not in str(error):  # It is ambiguous, a mixture or a mistyped number.
            raise
        is_own = isinstance(substance, Component) and substance.Tc
        nearest = _likest(substance, fluids) if is_own else _closest_spelling(given, fluids)  # type: ignore[arg-type]
        raise InputError(f"{lacks} {given!r}: the nearest {'' if is_own else 'name '}is {nearest}.") from None
    if name := _with_cas(found.cas, fluids):
        return name
    raise InputError(f"{lacks} {found.name} (CAS {found.cas}): the nearest is {_likest(found, fluids)}.")


def _closest_spelling(name: str, fluids: Mapping[str, Row]) -> str:
    owners = {row["cas"]: own for own, row in fluids.items()}
    spellings = {alias: owners[cas] for alias, cas in names_of(owners).items()}
    if slip := spellings.get(key(name).replace("0", "o")):  # C02, H20
        return slip
    close = difflib.get_close_matches(key(name), spellings, 1, cutoff=0.7)
    # With nothing close, an alias would lead to a name that looks unrelated.
    return spellings[(close or difflib.get_close_matches(key(name), map(key, fluids), 1, cutoff=0.0))[0]]


def _likest(substance: Component, fluids: Mapping[str, Row]) -> str:
    """The fluid with most nearly the same atoms, critical point and ω, and if possible the same suffix."""
    from jaxeos.substances.formulas import atoms

    own = atoms(substance.formula or "", isotopes=False)

    def distance(name: str) -> float:
        row = fluids[name]
        other = atoms(row["formula"], isotopes=False)
        gap = ((own - other) + (other - own)).total() / (own + other).total() if own else 0.0
        for element in own.keys() ^ other.keys() if own else ():
            gap += 0.5 if element != "H" else 0.1
        gap += abs(own["O"] - other["O"]) / 4 - 0.5 * (name[-3:] == substance.name[-3:])
        for constant, weight in (("Tc", 2.0), ("Pc", 0.5), ("molar_mass", 0.5)):
            gap += weight * abs(math.log((getattr(substance, constant) or row[constant]) / row[constant]))
        return gap + (0.0 if substance.omega is None else abs(substance.omega - row["omega"]))

    return min(fluids, key=distance)


def described(name: str, row: Row) -> Component:
    """The component with the equation's own constants, and a polynomial Cp for any other model to use."""
    return Component(
        name,
        **{field: row[field] for field in (*_CONSTANTS, "cas", "formula", "cp_ideal", "cp_range")},
        sources={
            "equation": row["paper"],
            **dict.fromkeys(_CONSTANTS, "the equation"),
            "cp_ideal": "polynomial fitted within 0.3% to the equation's ideal gas",
        },
    )
