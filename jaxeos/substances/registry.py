"""Which substance in the `chemicals` package a name, CAS number or formula stands for.

Its own search also takes atomic numbers, SMILES and trade names, and picks one isomer of a formula without
a word, so this module reads its indexes instead. Importing it loads `chemicals`.
"""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from chemicals import critical, heat_capacity, identifiers

from jaxeos.substances.names import key
from jaxeos.substances.structures import true_formula


class Entry(NamedTuple):
    name: str
    cas: str
    formula: str | None


def by_cas(cas: str) -> Entry | None:
    """The substance with that CAS number."""
    record = identifiers.pubchem_db.search_CAS(cas)
    return _entry(record) if record else None


def by_structure(inchi: str) -> Entry | None:
    """The substance with that standard InChI, less its prefix."""
    record = identifiers.pubchem_db.search_InChI(inchi)
    return _entry(record) if record else None


def by_name(name: str) -> Entry | None:
    """The substance that has this as its common name, its IUPAC name, or its name in a handbook."""
    wanted = key(name)
    # The short list of common substances is already loaded; the whole takes two seconds more.
    record = identifiers.pubchem_db.search_name(name.lower(), autoload=False)
    if record and wanted in (key(record.common_name), key(record.iupac_name)):
        return _entry(record)
    for cas in handbook_names().get(wanted, ()):
        if entry := by_cas(cas):
            return entry._replace(name=name.lower()) if len(entry.name) > len(name) else entry
    record = _own_names().get(wanted)
    return _entry(record) if record else None


def by_synonym(name: str) -> Entry | None:
    """The substance that has this among its synonyms, which include brands, mixtures and misspellings."""
    record = identifiers.pubchem_db.search_name(name.lower())
    return _entry(record) if record else None


def by_formula(formula: str) -> list[Entry]:
    """Every isomer of a formula in Hill's order, those in the handbooks first."""
    records = sorted(_formulas().get(formula, ()), key=lambda each: (not is_fluid(each.CASs), each.CAS))
    structures: dict[str, Entry] = {}
    for record in records:
        structures.setdefault(record.InChI or record.CASs, _entry(record))
    return list(structures.values())


def is_fluid(cas: str) -> bool:
    """Whether a handbook gives it a critical point, as none does for a radical or an ion."""
    return any(cas in table.index for table in _critical_tables())


@cache
def handbook_names() -> dict[str, list[str]]:
    """CAS numbers by the key of their name in the tables of critical constants and heat capacities."""
    names = defaultdict(list)
    for table in (*_critical_tables(), heat_capacity.TRC_gas_data):
        for cas, name in table["Chemical"].items():
            if isinstance(name, str) and isinstance(cas, str):
                names[key(name)].append(cas)
    return dict(names)


def _critical_tables() -> tuple[Any, ...]:
    return (
        critical.critical_data_IUPAC,
        critical.critical_data_CRC,
        critical.critical_data_Matthews,
        critical.critical_data_PSRKR4,
        critical.critical_data_Yaws,
    )


def _entry(record: Any) -> Entry:
    name = record.common_name or record.iupac_name
    return Entry(name if 0 < len(name) <= 100 else record.CASs, record.CASs, true_formula(record))


@cache
def _own_names() -> dict[str, Any]:
    return {
        key(name): each for each in identifiers.pubchem_db for name in (each.iupac_name, each.common_name)
    }


@cache
def _formulas() -> dict[str, list[Any]]:
    records = defaultdict(list)
    for record in identifiers.pubchem_db:
        records[true_formula(record) or ""].append(record)
    return dict(records)
