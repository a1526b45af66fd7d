"""Data with no file: values computed from a fluid's reference equation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fitting.data import SATURATED, SINGLE_PHASE, Data, Series, assemble, computed
from fitting.data.series import masked
from jaxeos import Component, InputError, Phase, Reference, saturation, state
from jaxeos.arrays import real_array, shown

ON_THE_LINE = ("P_sat", "V_liq", "V_vap", "dH_vap", "Cp_liq", "w_liq")
MAX_STATES = 1_000_000
_REDUCED_PRESSURES = np.array([0.1, 0.5, 2.0, 5.0])
_FIELDS = {"w": "speed_of_sound", "JT": "joule_thomson"}


def reference(
    name: str | Component,
    Tr: tuple[float, float] | None = None,
    points: int | None = None,
    *,
    properties: str | Sequence[str] | None = None,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
) -> Data:
    """Properties of a pure fluid, computed from its reference equation, on the saturation line or off it.

    The points keep within the equation's stated range. `notes` gives its paper, and says what was cut.

    Args:
        name: Any pure fluid of `je.Reference`.
        Tr: The range of T over the equation's own Tc, by default (0.5, 0.95). Off the line it may pass 1.
        points: How many even temperatures, by default 16.
        properties: Any of a pure fluid's in `Data`. By default P_sat, V_liq, V_vap, dH_vap, Cp_liq and w_liq,
            or with `P`, those of the stable single phase: V, Cp, Cv, w and JT.
        T: Temperatures (K), in place of `Tr` and `points`.
        P: The single phase's pressures (Pa), each at every temperature. By default 0.1, 0.5, 2 and 5 Pc.

    >>> data = fitting.reference("propane", Tr=(0.5, 0.95))
    >>> round(float(data["P_sat"].T[-1]), 1), round(float(data["P_sat"].value[-1]))
    (351.4, 3030354)
    >>> len(fitting.reference("CO2", T=[300.0, 350.0], P=[1e6, 1e7, 2e7])["Cp"])
    6
    """
    model = Reference(name)
    if len(model.components) > 1:
        raise InputError(f"reference gives the data of one pure fluid, and {shown(name)} is a mixture.")
    names = _checked(properties, P is not None)
    on_line, off_line = ([x for x in names if x in kind] for kind in (SATURATED, SINGLE_PHASE))
    if P is not None and not off_line:
        raise InputError(f"P is for the properties of one phase: add one of {', '.join(SINGLE_PHASE)}.")
    (fluid,), (paper,) = model.components.identities, model.papers.values()
    authors, _, title = paper.partition("). ")
    notes = [computed.origin_note(f"the reference equation of {authors})", title.rstrip("."))]
    if T is None:
        low, high = computed.reduced_range((0.5, 0.95) if Tr is None else Tr, np.inf if off_line else 1.0)
        computed.check_points(points := 16 if points is None else points)
        T = np.linspace(*_within_range(model, low, high, notes), points)
    elif Tr is not None or points is not None:
        raise InputError("T takes the place of Tr and points: give it, or them.")
    T = _vector("T", T, "K")
    series = _saturated(model, on_line, T, notes) if on_line else []
    if off_line:
        P = _vector("P", _REDUCED_PRESSURES * model.components.Pc if P is None else P, "Pa")
        series += _single_phase(model, off_line, T, P, notes)
    return assemble(series, [fluid], notes=notes)


def _checked(properties: object, has_pressures: bool) -> Sequence[str]:
    if properties is None:
        return SINGLE_PHASE if has_pressures else ON_THE_LINE
    names, known = [properties] if isinstance(properties, str) else properties, SATURATED + SINGLE_PHASE
    is_list = isinstance(names, Sequence) and len(names) > 0
    for name in names if is_list else [names]:  # type: ignore[attr-defined]
        if not isinstance(name, str) or name not in known:
            raise InputError(f"properties must be names from {', '.join(known)}, not {shown(name)}.")
    return list(dict.fromkeys(names))  # type: ignore[call-overload]


def _vector(label: str, given: object, unit: str) -> np.ndarray:
    values = np.atleast_1d(real_array(label, given))
    if values.ndim > 1 or not 0 < values.size <= MAX_STATES or not (np.isfinite(values) & (values > 0)).all():
        raise InputError(
            f"{label} must be a list of 1 to {MAX_STATES:,} positive numbers in {unit}, not {shown(given)}."
        )
    return values


def _range(model: Reference) -> list[float]:
    return [float(end) for end in model.stated_range()]


def _within_range(model: Reference, low: float, high: float, notes: list[str]) -> tuple[float, float]:
    """The temperatures at these Tr, or the ends of the equation's range where it is narrower."""
    (T_min, T_max, _), Tc = _range(model), float(model.components.Tc[0])
    first, last, name = max(low * Tc, T_min), min(high * Tc, T_max), model.components.names[0]
    if first >= last:
        raise InputError(
            f"The equation of {name} holds from Tr = {T_min / Tc:.3g} to {T_max / Tc:.3g}, "
            f"and not between {low:g} and {high:g}: give another Tr."
        )
    if first > low * Tc:
        notes.append(
            f"The points start at Tr = {first / Tc:.3g} instead of {low:g}, since the triple point, "
            f"or the lowest temperature of the equation, is {first:g} K."
        )
    if last < high * Tc:
        notes.append(
            f"The points end at Tr = {last / Tc:.3g} instead of {high:g}, with the equation, at {last:g} K."
        )
    return first, last


def _kept(model: Reference, keep: np.ndarray, what: str, why: str, notes: list[str]) -> np.ndarray:
    if not keep.any():
        raise InputError(f"All the {what} of {model.components.names[0]} are {why}: give other conditions.")
    if not keep.all():
        notes.append(f"Left out {np.count_nonzero(~keep)} of {keep.size} {what}, as {why}.")
    return keep


def _saturated(model: Reference, names: list[str], T: np.ndarray, notes: list[str]) -> list[Series]:
    (T_min, T_max, P_max), Tc = _range(model), float(model.components.Tc[0])
    if model.components.Pc[0] > P_max:
        T_max = min(T_max, float(saturation(model, P=P_max).T))
    why = f"outside the equation's saturation line, from {T_min:g} to {min(T_max, Tc):g} K"
    T = T[_kept(model, (T_min <= T) & (T_max >= T) & (Tc > T), "saturated points", why, notes)]
    line = saturation(model, T=T)

    def values(name: str) -> np.ndarray:
        if name == "P_sat" or name.startswith("d"):
            return getattr(line, name.removesuffix("_sat"))
        kind, side = name.split("_")
        return getattr(line.liquid if side == "liq" else line.vapor, _FIELDS.get(kind, kind))

    return _series(T, np.asarray(line.P), {name: values(name) for name in names})


def _single_phase(
    model: Reference, names: list[str], T: np.ndarray, P: np.ndarray, notes: list[str]
) -> list[Series]:
    if T.size * P.size > MAX_STATES:
        raise InputError(f"T and P may make at most {MAX_STATES:,} states, not {T.size * P.size:,}.")
    (T_min, T_max, P_max), (T, P) = _range(model), (x.ravel() for x in np.meshgrid(T, P))
    why = f"outside the equation's range of {T_min:g} to {T_max:g} K and up to {P_max / 1e6:g} MPa"
    keep = _kept(model, (T_min <= T) & (T_max >= T) & (P_max >= P), "single-phase points", why, notes)
    T, P = T[keep], P[keep]
    found = state(model, T=T, P=P)
    keep = _kept(model, np.asarray(found.Cv) > 0, "single-phase points", "too dense for a fluid", notes)
    # Near saturation another model may find the other phase stable, so the data name their own.
    phase = np.where(model.components.Vc[0] > found.V, Phase.LIQUID, Phase.VAPOR)
    phase = np.where(model.components.Tc[0] > T, phase, -1)
    values = {name: np.asarray(getattr(found, _FIELDS.get(name, name)))[keep] for name in names}
    return _series(T[keep], P[keep], values, phase[keep])


def _series(
    T: np.ndarray, P: np.ndarray, values: dict[str, np.ndarray], phase: np.ndarray | None = None
) -> list[Series]:
    """Without any point that failed, of which there was a warning."""
    whole = (Series(name, T, P, value, phase=phase) for name, value in values.items())
    return [masked(series, np.isfinite(series.value)) for series in whole]
