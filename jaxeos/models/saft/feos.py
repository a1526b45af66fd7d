"""Parameter files in feos's format: a JSON list with a record for each substance, or for each pair."""

from typing import Any

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.models.saft.records import (
    ASSOCIATION,
    BOND,
    MOMENTS,
    SEGMENTS,
    Identity,
    Pair,
    Record,
    check_values,
    numbers,
)
from jaxeos.models.strict_json import parsed

_REQUIRED = ("molarweight", *SEGMENTS)
# Labels, and correlations for transport properties, which are no part of F.
_HARMLESS = ("identifier", "id", "id1", "id2", "viscosity", "diffusion", "thermal_conductivity")


def read(text: str, path: str) -> list[Record | Pair]:
    try:
        listed = parsed(text.encode())
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    if not isinstance(listed, list):
        raise InputError(f"{path} is not a PC-SAFT parameter file, which is a JSON list of records.")
    found: list[Record | Pair] = []
    for number, entries in enumerate(listed, 1):
        is_pair = isinstance(entries, dict) and bool(entries.keys() & {"id1", "id2"})
        for key in ("id1", "id2") if is_pair else ("identifier",):
            if not isinstance(entries, dict) or not isinstance(entries.get(key), dict):
                raise InputError(
                    f'Record {number} of {path} lacks "{key}", the object that names a substance.'
                )
        if is_pair:
            found.append(Pair((_identity(entries["id1"]), _identity(entries["id2"])), entries, path))
        else:
            found.append(Record(_identity(entries["identifier"]), entries, path))
    return found


def parameters(record: Record, subject: str, in_a_bond: bool) -> dict[str, float]:
    entries, sites = _with_sites(record.entries, subject)
    if not any(part.get(key) for part in (entries, *sites) for key in BOND):
        # Such sites bond only by the parameters of a pair. Without those, it is no matter what they are.
        left_out = BOND if in_a_bond else (*BOND, "nc")
        entries, *sites = ({k: v for k, v in part.items() if k not in left_out} for part in (entries, *sites))
        sites = sites if len(sites) == 1 or in_a_bond else [{}]
    values = numbers(_flat(entries, sites, subject), (*_REQUIRED, *ASSOCIATION, *MOMENTS), subject)
    check_values(values, (*_REQUIRED, "kappa_ab") if values.get("epsilon_k_ab") else _REQUIRED, subject)
    return values


def of_pair(pair: Pair, subject: str) -> dict[str, float]:
    """Its k_ij, and the volume and energy of its bond, as far as it gives them."""
    entries = _flat(*_with_sites(pair.entries, subject), subject)
    if entries.get("site_indices") == [0, 0]:
        del entries["site_indices"]
    values = numbers(entries, ("k_ij", *BOND), subject)
    check_values({name: values[name] for name in BOND if name in values}, (), subject)
    return values


def _with_sites(entries: dict[str, Any], subject: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    entries = _unnested(entries, subject)
    sites = entries.pop("association_sites", None) or [{}]
    if not isinstance(sites, list) or not all(isinstance(site, dict) for site in sites):
        raise InputError(f"association_sites of {subject} must be a list of objects, not {shown(sites)}.")
    return entries, sites


def _flat(entries: dict[str, Any], sites: list[dict[str, Any]], subject: str) -> dict[str, Any]:
    if len(sites) > 1:
        raise InputError(f"{subject} has {len(sites)} sets of association sites, but this PC-SAFT takes one.")
    return _merged(entries, sites[0], subject)


def _identity(identifier: dict[str, Any]) -> Identity:
    texts = {key: text.strip().casefold() for key, text in identifier.items() if isinstance(text, str)}
    return Identity(tuple(texts[key] for key in ("name", "iupac_name") if key in texts), texts.get("cas"))


def _unnested(entries: dict[str, Any], subject: str) -> dict[str, Any]:
    """Older files hold the parameters in an object of their own."""
    inner = entries.get("model_record", {})
    if not isinstance(inner, dict):
        raise InputError(f"model_record of {subject} must be an object, not {shown(inner)}.")
    return _merged({key: value for key, value in entries.items() if key != "model_record"}, inner, subject)


def _merged(outer: dict[str, Any], inner: dict[str, Any], subject: str) -> dict[str, Any]:
    if repeated := outer.keys() & inner.keys():
        raise InputError(f"{subject} gives {shown(min(repeated))} twice.")
    return {key: value for key, value in (outer | inner).items() if key not in _HARMLESS}
