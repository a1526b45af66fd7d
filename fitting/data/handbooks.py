"""Data with no file: values computed from handbook correlations."""

import numpy as np

from fitting.data import Data, Series, assemble, computed, correlations
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import component

REDUCED_RANGE = (0.45, 0.9)
ORIGIN = "handbook correlations"
_NARROWEST = 0.01  # in Tr: a correlation that holds at one temperature is no curve to fit


def handbook(name: str | Component, Tr: tuple[float, float] = REDUCED_RANGE, points: int = 16) -> Data:
    """P_sat, V_liq, dH_vap and Cp_liq, computed from the correlations that `chemicals` holds.

    Each property is Perry's, or else that of the VDI Heat Atlas, at `points` even temperatures within both
    `Tr` and the correlation's own range. A property with none there is left out. Tr is reduced by the
    handbook's own Tc. Cp_liq also keeps to the range of the ideal gas's Cp. `notes` gives the sources.

    >>> data = fitting.handbook("toluene")
    >>> list(data), round(float(data["P_sat"].T[0]), 1)
    (['P_sat', 'V_liq', 'dH_vap', 'Cp_liq'], 266.3)
    """
    substance, (low, high) = component(name), computed.reduced_range(Tr)
    computed.check_points(points)
    if (critical := correlations.critical_point(_cas(substance))) is None:
        raise InputError(f"The handbooks have no correlations for {substance.name}: give data of your own.")
    series, books = list[Series](), dict[str, list[str]]()
    for label, one in chosen(substance, low, high).items():
        T = np.linspace(one.T_min, one.T_max, points)
        values = np.array([one.at(each) for each in T.tolist()])
        series.append(Series(label, T, values if label == "P_sat" else T * np.nan, values))
        books.setdefault(correlations.BOOKS[one.book], []).append(label)
    if not series:
        raise InputError(
            f"No correlation for {substance.name} holds between Tr = {low:g} and {high:g}: "
            "give another range, or data of your own."
        )
    sources = "; ".join(f"{', '.join(names)} from {book}" for book, names in books.items())
    note = computed.origin_note(ORIGIN, f"{sources}, via {correlations.VERSION}")
    return assemble(series, [substance], notes=[note, *_disagreement(substance, *critical)])


def chosen(substance: Component, low: float, high: float) -> dict[str, correlations.Correlation]:
    """For each property, the first correlation that holds between these Tr, with its range cut to them."""
    available, found = correlations.correlations(_cas(substance)), {}
    Tc = available["P_sat"][0].T_max
    for label, candidates in available.items():
        limits = (label == "Cp_liq" and substance.cp_range) or (0.0, np.inf)
        for one in candidates:
            first, last = max(low * Tc, one.T_min, limits[0]), min(high * Tc, one.T_max, limits[1])
            if last - first >= min(_NARROWEST, (high - low) / 2) * Tc:
                found[label] = one._replace(T_min=first, T_max=last)
                break
    return found


def _cas(substance: Component) -> str:
    try:
        return substance.cas or component(substance.name).cas or ""
    except InputError:  # a name of the user's own
        return ""


def _disagreement(substance: Component, Tc: float, Pc: float) -> list[str]:
    """A cubic passes through its own critical point, so it cannot follow a curve that ends elsewhere."""
    ours = substance.Tc or Tc, substance.Pc or Pc
    if abs(ours[0] / Tc - 1) < 0.01 and abs(ours[1] / Pc - 1) < 0.05:
        return []
    return [
        f"The handbook's vapour pressure ends at {Tc:.5g} K and {Pc / 1e5:.4g} bar, while the substance has "
        f"Tc = {ours[0]:.5g} K and Pc = {ours[1] / 1e5:.4g} bar: a cubic fits better with the handbook's."
    ]
