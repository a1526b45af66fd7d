"""Whether the rows of a table are at saturation, in one phase at (T, P), or a binary's equilibria."""

from collections import defaultdict, deque

import numpy as np

from fitting.data.columns.headers import FRACTIONS
from fitting.data.columns.points import AT_T_AND_P, Points
from fitting.data.series import DILUTE, SATURATED, SINGLE_PHASE
from jaxeos.errors import InputError
from jaxeos.status import Phase

_PER_PHASE = (*SINGLE_PHASE, "H", "S", "U")
_SUFFIXES = {"liq": Phase.LIQUID, "vap": Phase.VAPOR}


def settle(points: Points, said: str | None = None, *, free_P: bool = False) -> None:
    """Give each quantity the name of its series, and derive the changes on vaporisation.

    `said` is not None if the file says that it is at saturation, and "liq" or "vap" if it names the phase.
    `free_P` tells that the pressure is a constant or that of a compressed fluid, and so no vapour pressure.
    """
    values, origin = points.values, points.origin
    if "T" not in values:
        raise _lacks(origin, "temperature", "T")
    if values.keys() & {"H_excess", "V_excess"} and not values.keys() & set(FRACTIONS):
        raise points.error(
            "an excess property needs the composition: name a column z with columns= (--columns)."
        )
    if values.keys() & {*FRACTIONS, *DILUTE}:
        _settle_mixture(points)
        return
    if points.phase is not None:
        is_saturated = said is not None and _is_one_curve(points) if "P" in values else "P_sat" in values
        _unstack(points, points.phase, is_saturated or (said is not None and "P" not in values))
    if unlabelled := [name for name in SINGLE_PHASE if name in values]:
        if said in _SUFFIXES and not any(f"{name}_{said}" in values for name in unlabelled):
            for name in unlabelled:
                points.rename(name, f"{name}_{said}")
            points.note(
                f"taken as the saturated {'liquid' if said == 'liq' else 'vapour'}, as the title says."
            )
        elif said is not None or "P" not in values:
            name, label = unlabelled[0], points.labels[unlabelled[0]]
            choices = "rho_liq, rho_vap, " * (name == "V") + f"{name}_liq or {name}_vap"
            raise InputError(
                f"{origin}, {label} does not say which state it is of: for saturation, name it with columns= "
                f"(--columns) as {choices}; for one phase, name a column P there, or give P= (--P)."
            )
    if "P" in values and not any(name in values for name in SINGLE_PHASE):
        _settle_pressure(points, free_P)
    _compare_phases(points)
    if not any(name in values for name in (*SATURATED, *SINGLE_PHASE)):
        raise InputError(
            f"{origin} has no usable column beside the temperature: name the columns in order, as in "
            "columns=['T', 'P_sat', None] (--columns T,P_sat,-)."
        )


def _settle_mixture(points: Points) -> None:
    values = points.values
    if values.keys() & set(DILUTE) and not values.keys() & set(FRACTIONS):
        return
    if "P" not in values:
        points.rename("P_sat", "P")
    if "P" not in values:
        raise _lacks(points.origin, "pressure", "P")
    phases = [suffix for suffix in _SUFFIXES if any(f"{name}_{suffix}" in values for name in SINGLE_PHASE)]
    if "z" in values and len(phases) > 1:
        raise points.error(
            "one composition cannot be that of both phases, so skip one's columns with columns= (--columns)."
        )
    if "z" in values and phases:
        _take_as_one_phase(points, phases[0])
    if "z" in values and not values.keys() & {*AT_T_AND_P, "x", "y"}:
        raise points.error(
            "z needs a property beside it; for equilibria, name it x or y with columns= (--columns)."
        )


def _lacks(origin: str, quantity: str, symbol: str) -> InputError:
    return InputError(
        f"{origin} has no column of {quantity}: name one {symbol} with columns= (--columns), or give a "
        f"constant with {symbol}= (--{symbol})."
    )


def _settle_pressure(points: Points, set_apart: bool) -> None:
    """A plain pressure, beside nothing or beside the properties of named phases."""
    values, origin = points.values, points.origin
    phases = [suffix for suffix in _SUFFIXES if any(f"{name}_{suffix}" in values for name in SINGLE_PHASE)]
    if "P_sat" not in values and not set_apart and (len(phases) == 2 or _is_one_curve(points)):
        points.refuse((values["P"] == 0) & points.strict, points.labels["P"], values["P"], "positive")
        _take_as_vapor_pressure(points)
        points.note("the rows are taken to be at saturation, so P is P_sat.")
    elif len(phases) == 1 and "P_sat" not in values:
        _take_as_one_phase(points, phases[0])
        points.note("P is set apart from T, so the rows are of one phase, not at saturation.")
    elif any(name in values for name in SATURATED):
        points.note("P is left out, as no property is given at it.")
    else:
        raise InputError(
            f"{origin} has no usable column beside T and P, and P is not one curve in T as a vapour pressure "
            "is: name the columns in order with columns= (--columns)."
        )


def _take_as_one_phase(points: Points, suffix: str) -> None:
    for name in SINGLE_PHASE:
        points.rename(f"{name}_{suffix}", name)
    points.phase = np.full(len(points.keep), _SUFFIXES[suffix])


def _take_as_vapor_pressure(points: Points) -> None:
    points.values["P"] = np.where(points.values["P"] > 0, points.values["P"], np.nan)
    points.rename("P", "P_sat")


def _is_one_curve(points: Points) -> bool:
    """Whether P could be a vapour pressure, and is not set freely as on isotherms or isobars."""
    rows = points.keep & (points.values["P"] > 0) & ~np.isnan(points.values["T"])
    T, P = points.values["T"][rows], points.values["P"][rows]
    by_T = np.lexsort((P, T))
    T, P = T[by_T], P[by_T]
    if len(T) < 2:
        return True
    starts = np.flatnonzero(np.r_[True, np.diff(T) > 1e-4 * T[1:]])
    spread = np.maximum.reduceat(P, starts) / np.minimum.reduceat(P, starts)
    on_isotherms = np.diff(starts, append=len(T))[spread > 1.25].sum() > len(T) / 2
    # A vapour pressure grows at least as the fourth power of T; half of that leaves room for scatter.
    too_flat = np.log(P[-1] / P[0]) < 2 * np.log(T[-1] / T[0]) - 0.02
    return not (on_isotherms or too_flat)


def _unstack(points: Points, phase: np.ndarray, said: bool) -> None:
    """Turn rows of saturated liquid and rows of saturated vapour into the columns of both."""
    values = points.values
    P = values.get("P", values.get("P_sat"))
    partner = _partners(points, phase, np.zeros(len(phase)) if P is None else np.nan_to_num(P))
    paired = partner >= 0
    if not any(name in values for name in _PER_PHASE):
        return
    # An isotherm or isobar that crosses saturation has one such pair among many rows.
    if not said and 2 * paired.sum() <= points.keep.sum():
        if unused := [points.labels[name] for name in ("U", "H", "S") if name in values]:
            points.note(f"not used, away from saturation: {', '.join(unused)}.")
        return
    points.leave_out(phase < 0, "the phase is neither liquid nor vapour")
    is_liquid, is_vapor = phase == Phase.LIQUID, phase == Phase.VAPOR
    for mapping in (values, points.uncertainties):
        for name in (name for name in _PER_PHASE if name in mapping):
            column = mapping.pop(name)
            mapping[f"{name}_liq"] = np.where(is_liquid, column, np.nan)
            mapping[f"{name}_vap"] = np.where(is_vapor, column, np.where(paired, column[partner], np.nan))
            points.absent |= {f"{name}_liq": ~is_liquid, f"{name}_vap": ~is_vapor & ~paired}
    points.absent |= {f"d{name}_vap": ~paired for name in "HSU"}
    points.keep = points.keep & ~(is_vapor & paired)
    if "P" in values and "P_sat" not in values:
        _take_as_vapor_pressure(points)
    points.note("the rows of liquid and of vapour are at saturation.")


def _partners(points: Points, phase: np.ndarray, P: np.ndarray) -> np.ndarray:
    """For each row, the row of the other phase at the same T and P, or -1."""
    partner = np.full(len(phase), -1)
    conditions = list(zip(points.values["T"].tolist(), P.tolist(), strict=True))
    liquids: dict[tuple[float, float], deque[int]] = defaultdict(deque)
    vapors = np.flatnonzero(points.keep & (phase == Phase.VAPOR)).tolist()
    shared = {conditions[row] for row in vapors}
    for row in np.flatnonzero(points.keep & (phase == Phase.LIQUID)).tolist():
        if conditions[row] in shared:
            liquids[conditions[row]].append(row)
    for row in vapors:
        if waiting := liquids.get(conditions[row]):
            partner[row] = waiting.popleft()
            partner[partner[row]] = row
    return partner


def _compare_phases(points: Points) -> None:
    values = points.values
    if "V_liq" in values and "V_vap" in values:
        ratio = values["V_vap"] / values["V_liq"]
        points.leave_out(np.abs(ratio - 1) < 1e-9, "both phases are the same there (the critical point)")
        wanted = "less than the vapour's, so check the columns and their units"
        points.refuse(ratio < 1, "the liquid's volume", values["V_liq"], wanted, "m3/mol")
    for name in "HSU":
        if f"{name}_liq" in values and f"{name}_vap" in values and f"d{name}_vap" not in values:
            change = values.pop(f"{name}_vap") - values.pop(f"{name}_liq")
            points.add(f"d{name}_vap", change, f"{name} of the vapour less that of the liquid")
            points.note(f"d{name}_vap is {name}_vap - {name}_liq.")
