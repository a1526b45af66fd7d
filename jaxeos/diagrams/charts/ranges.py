"""What a chart covers unless it is told: its ranges of T and P, and the round values of its isolines."""

import dataclasses
import math

import numpy as np

from jaxeos.arrays import real_array, shown
from jaxeos.constants import R
from jaxeos.diagrams.charts.fluids import LOGARITHMIC, Fluid, Span
from jaxeos.equilibrium.hints import PC, TC, average, hints_for
from jaxeos.errors import InputError, RangeWarning, warn
from jaxeos.models.model import Model, has_own_ideal_gas
from jaxeos.properties.volume import ROOTS

ZERO_CELSIUS = 273.15

_WIDEST = {"T": (1e-3, 1e5, "K"), "P": (1e-12, 1e12, "Pa")}
_HIGHEST = 2.4  # times the critical pressure
_SUPERHEATS = np.linspace(1.1, 1.6, 11)  # times the critical temperature
_SUPERHEAT = 3.0  # in H/(R Tc)
# A chart goes down to where the fluid boils at 0 °C, as one of steam does, but stays between these.
_LOWEST_P, _LOWEST_REDUCED_P = 500.0, 1 / 400
_LADDERS = ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3), (1,))

Asked = tuple[float | None, float | None]


def asked_range(name: str, given: object) -> Asked:
    """The user's (lowest, highest), either of which may be None."""
    if given is None:
        return None, None
    least, most, unit = _WIDEST[name]
    ends = list(given) if isinstance(given, list | tuple) or np.ndim(given) == 1 else []  # type: ignore
    values = [None if end is None else real_array(name, end) for end in ends]
    if len(ends) == 2 and all(x is None or (not x.ndim and least <= x <= most) for x in values):
        low, high = (None if x is None else float(x) for x in values)
        if low is None or high is None or low * (1 + 1e-6) < high:
            return low, high
    raise InputError(
        f"{name} must be a range (lowest, highest) within {least:g} to {most:g} {unit}, not {shown(given)}."
    )


def _known_range(model: Model, z: np.ndarray) -> tuple[float, float, float]:
    """The lowest and highest T, and the highest P, at which the model is known to hold."""
    if stated := model.stated_range(z):
        return float(stated[0]), float(stated[1]), float(stated[2])
    if has_own_ideal_gas(model):
        return 0.0, np.inf, np.inf
    low, high = np.asarray(model.components.cp_range)[z > 0].T
    return np.nanmax(low, initial=0.0), np.nanmin(high, initial=np.inf), np.inf


def ranged(fluid: Fluid, T: Asked, P: Asked) -> Fluid:
    """The fluid with its ranges: those that are asked for, and else round the dome, where the model holds."""
    coldest, hottest, highest = _known_range(fluid.model, fluid.z)
    Tc, Pc = (fluid.critical[name][0] for name in "TP")
    if np.isnan(Tc):
        Tc, Pc = (float(average(hints_for(fluid.model), row, fluid.z)) for row in (TC, PC))
    if coldest > 0.9 * Tc:  # A chart without its dome is of no use.
        coldest = 0.0

    def boiling(given: str, value: float, fractions: tuple[float, ...]) -> float:
        """The other of T and P, at the first of these vapour fractions that has one."""
        found = fluid.boiling(given, np.full(len(fractions), value), np.array(fractions))
        return next(iter(found[np.isfinite(found["T"])]["P" if given == "T" else "T"]), np.nan)

    low_T, low_P = T[0], P[0]
    if low_P is None:
        top = min(Pc, P[1] or Pc)
        usual = np.fmin(np.maximum(boiling("T", ZERO_CELSIUS, (1.0,)), _LOWEST_P), top * _LOWEST_REDUCED_P)
        at_coldest = boiling("T", low_T or coldest, (1.0,)) if low_T or coldest else np.nan
        wanted = at_coldest if low_T and at_coldest > 0 else np.fmax(usual, at_coldest)
        low_P = _below(max(min(wanted, top / 4), _WIDEST["P"][0] / 4))
    if low_T is None:
        boils = np.nan_to_num(boiling("P", low_P, (0.0, 1.0)), nan=(0.9 if low_P > Pc / 2 else 0.4) * Tc)
        step = _above(Tc / 100)
        low_T = max(coldest, step * math.floor(min(boils, 0.9 * (T[1] or np.inf)) / step))
    step = _above(Tc / 40)
    high_T = T[1] or step * math.ceil(_superheated(fluid, max(Tc, low_T), Pc * _LOWEST_REDUCED_P) / step)
    high_P = P[1] or _above(_HIGHEST * max(Pc, low_P))
    high_T = hottest if T[1] is None and low_T < hottest < high_T else high_T
    high_P = highest if P[1] is None and low_P < highest < high_P else high_P
    if low_T >= high_T:
        raise InputError(f"The model holds from {coldest:g} K, which is above T: give both ends of T.")
    return dataclasses.replace(fluid, T=(float(low_T), float(high_T)), P=(float(low_P), float(high_P)))


def _superheated(fluid: Fluid, Tc: float, P: float) -> float:
    """Where a chart ends. A heavy molecule's gas would soon take all the room from its dome."""
    T = Tc * np.append(1.0, _SUPERHEATS)
    H = fluid.one_phase(T, np.full(len(T), P), ROOTS["vapor"])["H"] * fluid.amount
    return min(T[H - H[0] > _SUPERHEAT * R * Tc], default=T[-1])


def warn_if_beyond(fluid: Fluid) -> None:
    coldest, hottest, highest = _known_range(fluid.model, fluid.z)
    passed = [
        limit
        for limit, is_passed in (
            (f"below {coldest:g} K", fluid.T[0] < coldest),
            (f"above {hottest:g} K", fluid.T[1] > hottest),
            (f"above {highest:g} Pa", fluid.P[1] > highest),
        )
        if is_passed
    ]
    if passed:
        what = "the model" if fluid.model.stated_range(fluid.z) else "the ideal-gas Cp"
        warn(f"The chart goes {' and '.join(passed)}, where {what} is not known to hold.", RangeWarning)


def round_values(name: str, span: Span, most: int, zero: float = 0.0) -> np.ndarray:
    """No more than about `most` values inside the span, which are round when counted from `zero`."""
    low, high = span[0] - zero, span[1] - zero
    if name in LOGARITHMIC and high > 4 * low:
        powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
        for ladder in _LADDERS:
            values = np.array([float(f"{digit}e{power}") for power in powers for digit in ladder])
            if len(values := values[(low <= values) & (values <= high)]) <= most:
                return values
        return values[:: math.ceil(len(values) / most)]
    step = _above((high - low) / most)
    multiples = range(math.ceil(low / step - 1e-13), math.floor(high / step + 1e-13) + 1)
    return np.array([float(f"{step * count + zero:.12g}") for count in multiples])


def _above(value: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that is no less."""
    return min(rung for rung in _rungs(value) if rung >= value * (1 - 1e-9))


def _below(value: float) -> float:
    return max(rung for rung in _rungs(value) if rung <= value * (1 + 1e-9))


def _rungs(value: float) -> list[float]:
    return [float(f"{digit}e{math.floor(math.log10(value))}") for digit in (0.5, 1, 2, 5, 10)]
