"""From files of feos or Clapeyron.jl to the components and parameters of a model."""

import dataclasses
import difflib
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxeos.errors import InputError, warn
from jaxeos.files import PathLike, read_bytes
from jaxeos.models.saft import clapeyron, feos, file_pairs
from jaxeos.models.saft.records import ASSOCIATION, BOND, MOMENTS, NO_BOND, SEGMENTS, Pair, Record
from jaxeos.models.strict_json import require_path
from jaxeos.substances.component import Component, check_text
from jaxeos.substances.components import Components, as_list
from jaxeos.substances.labels import parameter_in_order
from jaxeos.substances.lookup import component
from jaxeos.substances.names import key
from jaxeos.tables.grid import decode
from jaxeos.tables.workbook import is_workbook

MAX_BYTES = 16_000_000
MAX_FILES = 20


def read(
    paths: Any, substances: Any, binary: PathLike | None, given: dict[str, Any]
) -> tuple[list[Component], dict[str, Any]]:
    """The components, with the files' molar masses, and their parameters: those `given`, or the files'."""
    paths = paths if isinstance(paths, list | tuple) else [paths]
    if not 1 <= len(paths) <= MAX_FILES:
        raise InputError(f"path must be from 1 to {MAX_FILES} files, not {len(paths)}.")
    substances = as_list(substances)
    listed = [entry for path in paths for entry in _listed(path)]
    records = [entry for entry in listed if isinstance(entry, Record)]
    pairs = [entry for entry in listed if isinstance(entry, Pair)]
    where = " or ".join(map(str, paths))
    if pairs and not records:
        raise InputError(f"{where} holds only pairs: give the file of the pure substances too.")
    for entry in _listed(binary) if binary is not None else ():
        if isinstance(entry, Record):
            raise InputError(f"binary must be a file of pairs, but {binary} holds pure substances.")
        pairs.append(entry)

    chosen = [_find(substance, records, where) for substance in substances]
    of_pairs, bonds = file_pairs.values_of(pairs, chosen, records)
    bonded = {index for pair, values in of_pairs.items() if values.keys() & BOND for index in pair}
    rows = [_row(record, index in bonded) for index, record in enumerate(chosen)]
    file_pairs.add_bonds(chosen, rows, of_pairs, bonds)

    names = (*SEGMENTS, *ASSOCIATION, *MOMENTS)
    values: dict[str, Any] = {name: [row.get(name) for row in rows] for name in names}
    for name, filed in {"kij": "k_ij", "kappa_ab_ij": "kappa_ab", "epsilon_k_ab_ij": "epsilon_k_ab"}.items():
        values[name] = matrix = np.zeros((len(chosen), len(chosen)))
        for (i, j), found in of_pairs.items():
            if filed in found:
                matrix[i, j] = matrix[j, i] = found[filed] or NO_BOND * (filed in BOND)
    if (binary is not None or not all(pair.sites for pair in pairs)) and not of_pairs and len(chosen) > 1:
        warn(f"{binary or where} has no pair of these components, so every k_ij is zero.")
    components = list(map(_component, substances, chosen, (row.get("molarweight") for row in rows)))
    values = _replaced(values, given, components)
    file_pairs.settle_unbonded(chosen, values, given)
    return components, values


def _row(record: Record, in_a_bond: bool) -> dict[str, float]:
    subject = f"{record.identity.label} in {record.place}"
    row = (
        clapeyron.parameters(record, subject)
        if record.is_row
        else feos.parameters(record, subject, in_a_bond)
    )
    return row | {"q": abs(row["q"])} if "q" in row else row  # only its square counts


def _replaced(filed: dict[str, Any], given: dict[str, Any], components: list[Component]) -> dict[str, Any]:
    """The files' values, but for those that are given. In a list, None keeps the file's."""
    values = dict(filed)
    for name, value in given.items():
        if isinstance(value, Mapping):
            value = parameter_in_order(name, value, Components.of(components))
        if isinstance(value, list | tuple) and name in filed and len(value) == len(components):
            values[name] = [old if new is None else new for new, old in zip(value, filed[name], strict=True)]
        elif value is not None:
            values[name] = value
    return values


def _listed(path: PathLike) -> list[Record | Pair]:
    require_path(path)
    return _parsed(read_bytes(path, MAX_BYTES), str(path))


@functools.lru_cache(maxsize=4)  # by content, so a file that has changed is never mistaken
def _parsed(content: bytes, path: str) -> list[Record | Pair]:
    if not is_workbook(content) and (text := decode(content, path)).lstrip().startswith(("[", "{")):
        return feos.read(text, path)
    return clapeyron.read(content, path)


def _known(name: str | None) -> Component | None:
    try:
        return component(name) if name else None
    except InputError:
        return None


def _find(substance: Any, records: list[Record], where: str) -> Record:
    """By the file's own names first, and then by the CAS number that the name has here."""
    name = substance.name if isinstance(substance, Component) else substance
    check_text("A substance's name", name)
    wanted = name.strip().casefold()
    matches = [record for record in records if record.identity.names[:1] == (wanted,)]
    matches = matches or [one for one in records if wanted in (*one.identity.names, one.identity.cas)]
    matches = matches or [record for record in records if key(name) in record.identity.keys]
    if not matches and (known := substance if getattr(substance, "cas", None) else _known(name)):
        matches = [record for record in records if known.cas and record.identity.likely_cas == known.cas]
        unnumbered = (record for record in records if not record.identity.likely_cas)
        matches = matches or [record for record in unnumbered if key(known.name) in record.identity.keys]
    if not matches:
        close = difflib.get_close_matches(wanted, [x for one in records for x in one.identity.names], 1, 0.8)
        raise InputError(f"{name!r} is not in {where}" + (f"; did you mean {close[0]!r}?" if close else "."))
    if any(match.entries != matches[0].entries for match in matches):
        labels = (one.place.rpartition(", ")[2] if one.is_row else one.identity.label for one in matches[:5])
        raise InputError(
            f"{name!r} fits {len(matches)} records of {where} ({', '.join(labels)}): "
            "give a name that only one has, or delete the others."
        )
    return matches[0]


def _component(substance: str | Component, record: Record, molar_mass: float | None) -> Component:
    """With all that is known of the substance, since properties such as Cp need more than the file has."""
    if isinstance(substance, str):
        known = _known(record.identity.likely_cas)
        if not known and record.is_row:
            # Such tables seldom have CAS numbers, so the molar mass must bear out what the name leads to.
            known = _known(substance)
            if (
                known
                and molar_mass
                and not math.isclose(1000 * (known.molar_mass or 0), molar_mass, rel_tol=0.01)
            ):
                known = None
        substance = known or Component(substance)
    elif substance.molar_mass is not None:
        return substance
    if molar_mass is None:
        return substance
    sources = {**substance.sources, "molar_mass": "PC-SAFT parameter file"}
    return dataclasses.replace(substance, molar_mass=molar_mass / 1000, sources=sources)
