"""Finding a substance: in the shipped table first, and then in the `chemicals` package."""

import difflib
import json
import re
from collections.abc import Container, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxeos.errors import InputError, warn
from jaxeos.substances.component import Component, check_text
from jaxeos.substances.names import cas_number, hill_formula, is_special_form, key, spin_isomer, tidy

if TYPE_CHECKING:
    from jaxeos.substances.registry import Entry

_TABLE = Path(__file__).with_name("data") / "substances.json"

_AIR = "nitrogen=0.7812 oxygen=0.2096 argon=0.0092"
_MIXTURES = re.compile(
    r"r[45]\d\d[a-z]?|c\d+(\+|plus)|naturalgas|gasnatural|syngas|biogas|fluegas|lng|lpg|glp|gnl|gasoline"
    r"|gasolina|petrol|diesel|kerosene|naphtha|petroleumether|crudeoil|seawater|brine|xylenes|hexanes"
)
_FAMILIES = {
    "xylene": ("o-xylene", "m-xylene", "p-xylene"),
    "xileno": ("o-xylene", "m-xylene", "p-xylene"),
    "dimethylbenzene": ("o-xylene", "m-xylene", "p-xylene"),
    "butene": ("1-butene", "cis-2-butene", "trans-2-butene", "isobutene"),
    "butylene": ("1-butene", "cis-2-butene", "trans-2-butene", "isobutene"),
    "2butene": ("cis-2-butene", "trans-2-butene"),
    "decalin": ("cis-decalin", "trans-decalin"),
    "cresol": ("o-cresol", "m-cresol", "p-cresol"),
    "dichloroethane": ("1,1-dichloroethane", "1,2-dichloroethane"),
    "methylpentane": ("2-methylpentane", "3-methylpentane"),
    "dimethylbutane": ("2,2-dimethylbutane", "2,3-dimethylbutane"),
}
# What sets a chemical name apart from the brands and codes among the synonyms that `chemicals` holds.
_SYSTEMATIC = re.compile(
    r"(yl|[0-9]|chlor|fluor|brom|hydr|oxy|benz|phen|meth|eth|prop|but|pent|hex|hept|oct|non|dec|sulf|nitr)"
    r".*(ane|ene|yne|ol|al|one|ate|ide|ine|ile|yde|ether|ester|acid)$"
)


def component(name: str | Component) -> Component:
    """A substance by name, CAS number, formula or short form, in any letter case.

    Names that the shipped table lacks go to the `chemicals` package. An unknown or ambiguous name raises
    InputError, with suggestions. A `Component` is returned as it is.

    >>> butane = component("nC4")
    >>> butane.name, butane.Tc, butane.Pc
    ('n-butane', 425.125, 3796000.0)
    """
    if isinstance(name, Component):
        return name
    check_text("A substance's name", name)
    found, by_synonym = _resolve(name)
    if by_synonym:
        warn(f"{name!r} was read as {found.name} (CAS {found.cas}); give that name or number to confirm it.")
    return found


@cache
def shipped() -> tuple[Component, ...]:
    """Every substance of the shipped table.

    >>> shipped()[0].name
    'methane'
    """
    return tuple(_shipped(cas) for cas in _rows())


def shipped_by_name(name: str) -> Component | None:
    """The shipped substance of that name or short form, if there is one. It loads no other table."""
    return _shipped(cas) if (cas := _index().get(key(name))) else None


def cas_by_name(name: str) -> str | None:
    """The CAS number for a shipped name, or for one that CoolProp has for a fluid. It loads no databank."""
    return _index().get(key(name)) or _other_names().get(key(name))


def names_of(numbers: Container[str]) -> dict[str, str]:
    """Those of the CAS numbers, by the key of each name that `cas_by_name` knows."""
    return {name: cas for name, cas in (_index() | _other_names()).items() if cas in numbers}


@cache
def _other_names() -> dict[str, str]:
    return json.loads(_TABLE.with_name("other_names.json").read_bytes())["cas"]


@cache
def _table() -> dict[str, Any]:
    return json.loads(_TABLE.read_bytes())


@cache
def _rows() -> dict[str, dict[str, Any]]:
    return {row["cas"]: row for row in _table()["substances"]}


@cache
def _index() -> dict[str, str]:
    """CAS numbers by the key of every shipped name."""
    return {key(name): cas for cas, row in _rows().items() for name in (row["name"], *row["aliases"])}


@cache
def _shipped(cas: str) -> Component:
    row = {label: value for label, value in _rows()[cas].items() if label != "aliases"}
    row["sources"] = {label: _table()["sources"][number] for label, number in row["sources"].items()}
    return Component(**row)


@lru_cache(maxsize=1024)
def _resolve(name: str) -> tuple[Component, bool]:
    """The substance, and whether only an unvetted synonym led to it."""
    text, wanted = tidy(name), key(name)
    if usual := spin_isomer(name) or ("helium-3" if wanted in ("he3", "3he") else None):
        return _by_name(usual)
    if wanted in _index():
        return _shipped(_index()[wanted]), False
    if cas := cas_number(text):
        return _by_cas(name, cas), False
    if wanted in ("air", "dryair", "r729", "arseco", "aratmosferico"):
        raise InputError(f"{name!r} is a mixture, so give its components and their amounts: {_AIR}.")
    if _MIXTURES.fullmatch(wanted):
        raise InputError(f"{name!r} is a mixture, so give its components and their amounts.")
    if wanted in _FAMILIES:
        raise _ambiguous(name, _FAMILIES[wanted])
    if (formula := hill_formula(text)) and (found := _by_formula(name, formula)):
        return found, False
    if not re.search("[a-z]{3}", wanted):  # a number, a symbol or a code
        raise _unknown(name)
    return _by_name(name)


def _by_cas(name: str, cas: str) -> Component:
    if cas in _rows():
        return _shipped(cas)
    *digits, check = (int(digit) for digit in cas if digit != "-")
    if sum(place * digit for place, digit in enumerate(reversed(digits), 1)) % 10 != check:
        raise InputError(f"{name!r} is not a valid CAS number: its last digit does not match the others.")
    from jaxeos.substances import registry

    if entry := registry.by_cas(cas):
        return _read(entry)
    raise InputError(f"No substance has the CAS number {name!r}; give a name, or a Component with constants.")


def _by_formula(name: str, formula: str) -> Component | None:
    ours = [row for row in _rows().values() if row["formula"] == formula]
    if len(ours) > 1:
        raise _ambiguous(name, [row["name"] for row in ours])
    if ours and formula in ours[0]["aliases"]:
        return _shipped(ours[0]["cas"])
    from jaxeos.substances import registry

    isomers = registry.by_formula(formula)
    if len(isomers) > 1:
        others = [each.name for each in isomers if each.cas not in _rows()]
        raise _ambiguous(name, [row["name"] for row in ours] + others)
    return _read(isomers[0]) if isomers and registry.is_fluid(isomers[0].cas) else None


def _by_name(name: str) -> tuple[Component, bool]:
    from jaxeos.substances import formulas, registry

    text, wanted = tidy(name), key(name)
    if entry := registry.by_name(text):
        return _read(entry), False
    unbranched = re.fullmatch(r"(?:n[- ]|normal )((?:(?!yl)[a-z])+ane)", text.lower())
    if unbranched and (entry := registry.by_name(unbranched[1])):
        return _read(entry), False
    entry = registry.by_synonym(text)
    if is_special_form(name) and not (entry and formulas.has_isotopes(entry.formula or "")):
        # The ordinary substance has a name much like it, and may have it as a synonym.
        raise InputError(
            f"Unknown substance {name!r}; an isotope's constants are its own, so give a CAS number, or a "
            "Component with constants."
        )
    if entry is None:
        raise _unknown(name, _close(wanted, cutoff=0.85) or _close_in_handbooks(wanted))
    # One plain word that is nearly a common fluid's name (benzine) is more likely a slip than a synonym.
    misspelt = _close(wanted, cutoff=0.85) and text.isalpha() and "yl" not in wanted
    if _SYSTEMATIC.search(wanted) and not misspelt:
        return _read(entry), True
    meant = _rows()[entry.cas]["name"] if entry.cas in _rows() else entry.name
    raise _unknown(name, [meant, *_close(wanted, cutoff=0.85)])


@lru_cache(maxsize=1024)
def _read(entry: "Entry") -> Component:
    if entry.cas in _rows():
        return _shipped(entry.cas)
    from jaxeos.substances import databank

    return databank.read(*entry)


def _close(wanted: str, cutoff: float = 0.75) -> list[str]:
    """The shipped substances with a name like this one, the likeliest first."""
    with_letter_o = wanted.replace("0", "o")  # C02, H20
    if with_letter_o in _index():
        return [_rows()[_index()[with_letter_o]]["name"]]
    if len(wanted) < 4:  # every short code is like some other
        return []
    matches = difflib.get_close_matches(wanted, _index(), n=6, cutoff=cutoff)
    likeness = {match: difflib.SequenceMatcher(None, match, wanted).ratio() for match in matches}
    matches = [match for match in matches if likeness[match] > likeness[matches[0]] - 0.08]
    return list(dict.fromkeys(_rows()[_index()[match]]["name"] for match in matches))[:3]


def _close_in_handbooks(wanted: str) -> list[str]:
    from jaxeos.substances import registry

    names = registry.handbook_names()
    matches = difflib.get_close_matches(wanted, names, n=3, cutoff=0.85)
    return [entry.name for match in matches if (entry := registry.by_cas(names[match][0]))]


def _unknown(name: str, suggestions: Sequence[str] = ()) -> InputError:
    if suggestions := list(dict.fromkeys(suggestions or _close(key(name)))):
        return InputError(f"Unknown substance {name!r}; did you mean {_either(suggestions)}?")
    return InputError(
        f"Unknown substance {name!r}; give a chemical name, a CAS number, or a Component with constants."
    )


def _ambiguous(name: str, candidates: Sequence[str]) -> InputError:
    shown = [*candidates[:6], "another isomer"] if len(candidates) > 7 else candidates
    return InputError(f"{name!r} is ambiguous: it could be {_either(shown)}, so give a name or CAS number.")


def _either(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"
