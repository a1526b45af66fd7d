"""Data from arrays and DataFrames."""

from typing import Any

import numpy as np

from fitting.data import SINGLE_PHASE, Data, Series, assemble
from jaxeos.substances.lookup import component


def from_memory(table: Any, arrays: Any, components: Any, columns: Any, units: Any) -> Data:
    given = dict(
        zip(arrays, np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in arrays.values())))
    )
    T = given.pop("T")
    P = given.pop("P", given.get("P_sat", T * np.nan))
    series = []
    if "x" in given:
        series.append(Series("vle", T, P, P, x=given.pop("x"), y=given.pop("y", T * np.nan)))
    for name, value in given.items():
        if name.startswith("rho"):
            name, value = "V" + name[3:], 1 / value
        ok = np.isfinite(value)
        series.append(
            Series(
                name, T[ok], P[ok], value[ok], phase=np.full(ok.sum(), -1) if name in SINGLE_PHASE else None
            )
        )
    names = [] if components is None else components if isinstance(components, list | tuple) else [components]
    return assemble(series, [component(name) for name in names])
