"""What a parameter file says of one substance, of a pair or of a bond, whatever its format."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.substances.names import key

SEGMENTS = ("m", "sigma", "epsilon_k")
BOND = ("kappa_ab", "epsilon_k_ab")
ASSOCIATION = (*BOND, "na", "nb")
MOMENTS = ("mu", "q")
NO_BOND = (
    1e-30  # a pair's volume or energy that a file sets to zero, where zero would mean the combining rule
)

_LACKING = {
    "z|charge": "a charge",
    "nc": "sites that bond with their own kind",
    "n_.*": "sites of a third kind",
    "site_indices": "a bond between further sets of sites",
}


class Identity(NamedTuple):
    """The names of a substance in a file, with the main one first, and its CAS number if that is given."""

    names: tuple[str, ...]
    cas: str | None

    @property
    def label(self) -> str:
        return shown(self.names[0] if self.names else self.cas)

    @property
    def keys(self) -> set[str]:
        return set(map(key, self.names))

    @property
    def likely_cas(self) -> str | None:
        """Its own, or that of the one shipped substance that goes by any of its names."""
        found = {self.cas} if self.cas else {one.cas for one in map(shipped_by_name, self.names) if one}
        return found.pop() if len(found) == 1 else None


class Record(NamedTuple):
    """A substance, with its parameters not yet checked. `place` is its file, and in a table its line."""

    identity: Identity
    entries: dict[str, Any]
    place: str
    is_row: bool = False


class Pair(NamedTuple):
    """Two substances, and for a bond the site of each."""

    sides: tuple[Identity, Identity]
    entries: dict[str, Any]
    place: str
    is_row: bool = False
    sites: tuple[str, ...] = ()


def numbers(entries: dict[str, Any], keys: Collection[str], subject: str) -> dict[str, float]:
    """The entries with these keys. Any other could change F, and so is refused and not dropped."""
    for name, value in entries.items():
        if name not in keys and value not in (0, None, []):
            what = next((what for pattern, what in _LACKING.items() if re.fullmatch(pattern, name)), None)
            term = f"{what} ({shown(name)[1:-1]})" if what else f"the term {shown(name)}"
            raise InputError(f"{subject} has {term}, which this PC-SAFT lacks: use a set fitted without it.")
        if name in keys and value is not None and type(value) not in (int, float):
            raise InputError(f"{name} of {subject} must be a number, not {shown(value)}.")
    return {name: float(entries[name]) for name in keys if entries.get(name) is not None}


def check_values(values: dict[str, float], required: Collection[str], subject: str) -> None:
    if missing := [name for name in required if name not in values]:
        raise InputError(f"{subject} lacks {' and '.join(missing)}.")
    for name, value in values.items():
        if (value < 0 and name not in ("q", "quadrupole")) or (value == 0 and name in required):
            raise InputError(f"{name} of {subject} must be positive, not {value:g}.")
