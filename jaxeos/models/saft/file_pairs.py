"""What parameter files say of the pairs among the chosen substances, and of their bonds."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxeos.errors import InputError, warn
from jaxeos.models.saft import clapeyron, feos
from jaxeos.models.saft.records import BOND, Identity, Pair, Record

OfPairs = dict[tuple[int, int], dict[str, float]]  # k_ij and a bond's parameters, for the places i < j


def values_of(
    pairs: list[Pair], chosen: list[Record], records: list[Record]
) -> tuple[OfPairs, clapeyron.Bonds]:
    """The pairs' values, and apart from them the rows of any assoc table."""
    found: OfPairs = {}
    bonds: clapeyron.Bonds = {}
    for pair, i, j, subject in _among(pairs, chosen, records):
        if pair.sites:
            clapeyron.add_bond(bonds, pair, i, j, subject)
            continue
        values = {"k_ij": clapeyron.kij(pair, subject)} if pair.is_row else feos.of_pair(pair, subject)
        if i != j:
            _merge(found.setdefault((min(i, j), max(i, j)), {}), values, subject)
    return found, bonds


def _merge(known: dict[str, float], values: dict[str, float], subject: str) -> None:
    for name, value in values.items():
        if known.setdefault(name, value) != value:
            raise InputError(f"{subject} has two different values of {name}.")


def add_bonds(
    chosen: list[Record], rows: list[dict[str, float]], of_pairs: OfPairs, bonds: clapeyron.Bonds
) -> None:
    """Put an assoc table's bonds with the rest, and refuse a pair's bond that cannot be as the files say."""
    with_sites = [one for one, row in zip(chosen, rows, strict=True) if row.get("na") or row.get("nb")]
    if len(kinds := {clapeyron.is_lettered(one): one.identity.label for one in with_sites}) > 1:
        raise InputError(
            f"The sites of {kinds[True]} are named a and b, which does not say how they bond with those of "
            f"{kinds[False]}: name them H and e in its tables."
        )
    clapeyron.add_own_bonds(chosen, rows, bonds)
    for (i, j), bond in clapeyron.pair_bonds(chosen, rows, bonds).items():
        _merge(of_pairs.setdefault((i, j), {}), dict(zip(BOND, bond, strict=True)), _named(chosen, i, j))
    for (i, j), values in of_pairs.items():
        lacking = [name for name in BOND if name not in values]
        if len(lacking) == 1 and not (rows[i].get("kappa_ab") and rows[j].get("kappa_ab")):
            raise InputError(
                f"{_named(chosen, i, j)} has a bond with no {lacking[0]}, and one of them has none of its "
                "own to combine: add it to the pair's record."
            )
        if not any(rows[a].get("na") and rows[b].get("nb") for a, b in ((i, j), (j, i))):
            if all(values.get(name) for name in BOND):
                raise InputError(
                    f"{_named(chosen, i, j)} has a bond, but their records lack the sites for it: "
                    "use the pure substances' file that the pair was fitted with."
                )
            of_pairs[i, j] = {name: value for name, value in values.items() if name not in BOND}


def _named(chosen: list[Record], i: int, j: int) -> str:
    return f"The pair {chosen[i].identity.label} and {chosen[j].identity.label}"


def settle_unbonded(chosen: list[Record], values: dict[str, Any], given: dict[str, Any]) -> None:
    """Refuse or drop a substance's sites of both kinds, if neither the files nor the caller bond them."""
    volumes, counts = values["kappa_ab"], [values["na"], values["nb"]]
    if not all(isinstance(x, list) and len(x) == len(chosen) for x in (volumes, *counts)):
        return
    for index, (record, volume) in enumerate(zip(chosen, volumes, strict=True)):
        subject = f"{record.identity.label} in {record.place}"
        if isinstance(volume, float) and math.isnan(volume) and record.is_row:
            raise InputError(
                f"{subject} has association sites, but no bond: "
                "give its assoc table too, such as PCSAFT_assoc.csv, or kappa_ab and epsilon_k_ab."
            )
        if volume is not None or any(given.get(name) is not None for name in ("na", "nb", "kappa_ab_ij")):
            continue
        if all(count[index] for count in counts) and not np.any(values["kappa_ab_ij"][index]):
            values["na"][index] = values["nb"][index] = None
            if not record.is_row:  # A table has said that the volume is zero.
                warn(
                    f"{subject} has sites of both kinds, but no parameters for their bond, so it is left "
                    "out: give kappa_ab and epsilon_k_ab."
                )


def _among(
    pairs: list[Pair], chosen: list[Record], records: list[Record]
) -> Iterator[tuple[Pair, int, int, str]]:
    """The pairs of chosen substances, each with their places and words for it."""
    listed = functools.cache(lambda: {name for record in records for name in record.identity.keys})
    own = [(record.identity.cas, record.identity.keys, record.identity.likely_cas) for record in chosen]

    def places(side: Identity) -> Iterator[int]:
        for place, (cas, names, likely) in enumerate(own):
            # Two CAS numbers decide, whatever the names. A name that some record has means that record.
            if side.cas and cas:
                is_meant = side.cas == cas
            else:
                keys = side.keys
                is_meant = bool(keys & names if keys & listed() else likely and side.likely_cas == likely)
            if is_meant:
                yield place

    for pair in pairs:
        for i, j in itertools.product(*map(places, pair.sides)):
            labels = " and ".join(chosen[place].identity.label for place in sorted((i, j)))
            yield pair, i, j, f"The pair {labels} in {pair.place}"
