"""From files of feos or Clapeyron.jl to the components and parameters of a model."""

import dataclasses
import difflib
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jaxeos.errors import InputError, warn
from jaxeos.files import PathLike, read_bytes
from jaxeos.models.saft import clapeyron, feos
from jaxeos.models.saft.records import ASSOCIATION, SEGMENTS, Identity, Pair, Record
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
    rows = [
        (clapeyron if record.is_row else feos).parameters(
            record, f"{record.identity.label} in {record.place}"
        )
        for record in chosen
    ]
    bonds: clapeyron.Bonds = {}
    kij: dict[tuple[int, int], float] = {}
    for pair, i, j, subject in _among(pairs, chosen, records):
        if pair.sites:
            clapeyron.add_bond(bonds, pair, i, j, subject)
            continue
        value = (clapeyron if pair.is_row else feos).kij(pair, subject)
        if i != j and kij.setdefault((min(i, j), max(i, j)), value) != value:
            raise InputError(f"{subject} has two different values of k_ij.")
    clapeyron.apply_bonds(chosen, rows, bonds)

    values: dict[str, Any] = {name: [row.get(name) for row in rows] for name in (*SEGMENTS, *ASSOCIATION)}
    if binary is not None or not all(pair.sites for pair in pairs):
        if not kij and len(chosen) > 1:
            warn(f"{binary or where} has no pair of these components, so every k_ij is zero.")
        values["kij"] = matrix = np.zeros((len(chosen), len(chosen)))
        for (i, j), value in kij.items():
            matrix[i, j] = matrix[j, i] = value
    components = list(map(_component, substances, chosen, (row.get("molarweight") for row in rows)))
    values = _replaced(values, given, components)
    if isinstance(volumes := values["kappa_ab"], list) and len(volumes) == len(chosen):
        for record, volume in zip(chosen, volumes, strict=True):
            if isinstance(volume, float) and math.isnan(volume) and record.is_row:
                raise InputError(
                    f"{record.identity.label} in {record.place} has association sites, but no bond: "
                    "give its assoc table too, such as PCSAFT_assoc.csv, or kappa_ab and epsilon_k_ab."
                )
        # Sites with no bond volume bond with nothing.
        for name in (name for name in ("na", "nb") if given.get(name) is None):
            values[name] = [None if x is None else n for n, x in zip(values[name], volumes, strict=True)]
    return components, values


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
    content = read_bytes(path, MAX_BYTES)
    if not is_workbook(content) and (text := decode(content, str(path))).lstrip().startswith(("[", "{")):
        return feos.read(text, str(path))
    return clapeyron.read(content, str(path))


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


def _among(
    pairs: list[Pair], chosen: list[Record], records: list[Record]
) -> Iterator[tuple[Pair, int, int, str]]:
    """The pairs of chosen substances, each with their places and words for it."""
    listed = {name for record in records for name in record.identity.keys}
    own = [(record.identity.cas, record.identity.keys, record.identity.likely_cas) for record in chosen]

    def places(side: Identity) -> Iterator[int]:
        keys = side.keys
        for place, (cas, names, likely) in enumerate(own):
            # Two CAS numbers decide, whatever the names. A name that some record has means that record.
            if side.cas and cas:
                is_meant = side.cas == cas
            else:
                is_meant = bool(keys & names if keys & listed else likely and side.likely_cas == likely)
            if is_meant:
                yield place

    for pair in pairs:
        for i, j in itertools.product(*map(places, pair.sides)):
            labels = " and ".join(chosen[place].identity.label for place in sorted((i, j)))
            yield pair, i, j, f"The pair {labels} in {pair.place}"
