"""What computed data share: the checks of their range, and the label that every output carries."""

import re
from numbers import Integral

import numpy as np

from fitting.data import Data
from jaxeos.arrays import real_array, shown
from jaxeos.errors import InputError

MAX_POINTS = 1000
_MOST_NAMED = 3  # origins in one label
_NOTE = re.compile(r"The data are computed from (.+?), not measured: ")


def reduced_range(Tr: object, limit: float = 1.0) -> tuple[float, float]:
    pair = real_array("Tr", Tr)
    if pair.shape != (2,) or not 0 < pair[0] < pair[1] < limit:
        below = f" < {limit:g}" * bool(np.isfinite(limit))
        raise InputError(f"Tr must be (low, high), with 0 < low < high{below}, not {shown(Tr)}.")
    return float(pair[0]), float(pair[1])


def check_points(points: object) -> None:
    if not isinstance(points, Integral) or not 2 <= int(points) <= MAX_POINTS:
        raise InputError(f"points must be a whole number from 2 to {MAX_POINTS}, not {shown(points)}.")


def origin_note(origin: str, details: str) -> str:
    """The note that marks data as computed. It stays with them when they are cut or combined."""
    return f"The data are computed from {origin}, not measured: {details}."


def origins(*data: Data) -> list[str]:
    found = (_NOTE.match(note) for each in data for note in each.notes)
    return list(dict.fromkeys(match[1] for match in found if match))


def label(*data: Data) -> str:
    """Such as "computed from handbook correlations", or nothing if none of the data are computed."""
    names = origins(*data)
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} other sources"]
    return f"computed from {' and '.join(names)}" if names else ""


def caveat(*data: Data) -> list[str]:
    """The sentence that every output carries, if any of the data are computed."""
    return [f"The data are {words}, not measured."] if (words := label(*data)) else []
