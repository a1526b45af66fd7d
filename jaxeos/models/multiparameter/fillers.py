"""Which numbers of a multi-fluid model are its equation's, and which are zeros that fill up a row."""

from collections.abc import Sequence

import numpy as np

from jaxeos.models.multiparameter.coefficients import TERMS, Row

# A term has a factor where the first of the factor's coefficients is not zero.
_MARKS = {name: names[:1] for names in TERMS[1:] for name in names}
_MARKS |= dict.fromkeys(TERMS[0], ("d", "t", "g", "eta"))
_MARKS |= {
    prefix + name: tuple(prefix + x for x in marks)
    for name, marks in _MARKS.items()
    for prefix in ("special_", "departure_")
}
_MARKS |= dict.fromkeys(("ideal_n", "ideal_t"), ("ideal_t",))
_MARKS |= dict.fromkeys(("ideal_v", "ideal_theta"), ("ideal_theta",))


def in_use(name: str, values: Row, departures: Sequence[int]) -> np.ndarray | None:
    """A flag for each stored number of a parameter, or None for one that has no fillers."""
    if name == "F_ij":
        return np.isin(np.arange(values[name].size), departures)
    if name not in _MARKS:
        return None
    return np.any([np.asarray(values[mark]) != 0 for mark in _MARKS[name] if mark in values], axis=0)
