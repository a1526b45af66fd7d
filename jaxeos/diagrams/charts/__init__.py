"""The textbook's charts of one fluid: P–h, T–s, h–s and P–v."""

import re
import warnings
from collections.abc import Mapping
from functools import partial

import numpy as np

from jaxeos.arrays import Labelled, Numbers, is_traced, real_array, shown
from jaxeos.diagrams.charts.fluids import EXTENSIVE, QUANTITIES, Fluid, Points, Span, blank
from jaxeos.diagrams.charts.mixtures import Mixture
from jaxeos.diagrams.charts.pure import Pure
from jaxeos.diagrams.charts.ranges import (
    ZERO_CELSIUS,
    Asked,
    asked_range,
    ranged,
    round_values,
    warn_if_beyond,
)
from jaxeos.diagrams.charts.result import AXES, Chart, Line
from jaxeos.diagrams.charts.tracing import Frame, frame_of, trace, trimmed
from jaxeos.errors import FailedPointWarning, InputError, JaxeosWarning, warn
from jaxeos.models.model import Model, lacking, require, require_model
from jaxeos.properties import conditions
from jaxeos.substances.components import mean_molar_mass

__all__ = ["Chart", "chart", "kind_of"]

MAX_ISOLINES = 100  # of one quantity
# The most lines of each quantity that a kind of chart has room for.
_USUAL = {
    "PH": {"T": 20, "S": 20, "V": 12, "vapor_fraction": 10},
    "TS": {"P": 14, "H": 16, "V": 6, "vapor_fraction": 10},
    "HS": {"P": 14, "T": 18, "vapor_fraction": 10},
    "PV": {"T": 14, "S": 10, "vapor_fraction": 5},
}


def kind_of(kind: object) -> str:
    """The kind by its two capitals, from any of "PH", "P-h", "log p–h" and "hp"."""
    letters = re.sub(r"^LOG|[\s_,/()–—-]", "", kind.upper()) if isinstance(kind, str) else ""
    for name in AXES:
        if letters in (name, name[::-1]):
            return name
    raise InputError(f"There is no chart of the kind {shown(kind)}: give 'PH', 'TS', 'HS' or 'PV'.")


def chart(
    model: Model,
    kind: str = "PH",
    z: Labelled | None = None,
    *,
    T: Asked | None = None,
    P: Asked | None = None,
    isolines: Mapping[str, Numbers] | None = None,
    per_mass: bool = True,
    celsius: bool = False,
) -> Chart:
    """The dome and the isolines of a pure fluid or a feed z, for `plot` to draw.

    Args:
        kind: "PH", "TS", "HS" or "PV". "P-h" and the like do too.
        T, P: The ranges (lowest, highest), in K and Pa. An end that is None is chosen, where the model holds.
        isolines: Values in SI for "T", "P", "V", "H", "S" or "vapor_fraction", in place of the round ones.
            An empty list leaves those lines out.
        per_mass: Whether V, H and S are per kilogram, or else per mole.
        celsius: Whether temperatures are round, and are drawn, in °C. The numbers stay in K.

    >>> chart = je.chart(je.PengRobinson("propane"), "PH", isolines={"T": [300.0]})
    >>> line = chart.isolines[0]
    >>> boiling = line.H[line.vapor_fraction >= 0]
    >>> print(line.quantity, line.value, f"{boiling[-1] - boiling[0]:.3g} J/kg")
    T 300.0 3.35e+05 J/kg
    """
    require_model(model)
    kind, asked = kind_of(kind), (asked_range("T", T), asked_range("P", P))
    own = _own_values(isolines)
    for name, value in {"per_mass": per_mass, "celsius": celsius}.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {shown(value)}.")
    usual = dict(_USUAL[kind])
    if kind != "PV" or any(len(own.get(name, ())) for name in "PHS"):
        require(model, "cp_ideal", "This chart")
    elif lacking(model, "cp_ideal"):
        del usual["S"]
    fluid = _fluid(model, z, per_mass)

    with warnings.catch_warnings(action="ignore", category=JaxeosWarning), np.errstate(all="ignore"):
        fluid = ranged(fluid, *asked)
        limits = _limits(fluid)
        frame, critical = frame_of(AXES[kind], limits), fluid.within(fluid.critical)[0]
        values = {name: _round(name, most, limits, critical, celsius) for name, most in usual.items()} | own
        fractions = np.append([0.0, 1.0], values["vapor_fraction"])
        liquid, vapor, *inner = map(trimmed, fluid.lines_of_quality(fractions, partial(trace, fluid, frame)))
        traced = {name: _isolines(fluid, frame, name, values[name]) for name in "TPVHS" if name in values}
    lines = [
        Line.of(points, name, float(value))
        for name, family in (traced | {"vapor_fraction": inner}).items()
        for value, points in zip(values[name], family, strict=True)
        if len(points) > 1
    ]
    _warn_if_unmet(own, lines, per_mass)
    warn_if_beyond(fluid)
    if fluid.failures:
        warn("The chart's lines have gaps, where no stable state was found.", FailedPointWarning)
    top = None if np.isnan(critical["T"]) else Line.of(critical)
    dome = Line.of(_joined(liquid, vapor, frame))
    return Chart(kind, bool(per_mass), bool(celsius), dome, top, tuple(lines), limits, fluid)


def _fluid(model: Model, z: Labelled | None, per_mass: bool) -> Fluid:
    feed = conditions.composition(model, z)
    if is_traced(model, feed):
        raise InputError("chart traces lines of unknown length, so it cannot run under jit, grad or vmap.")
    if feed.ndim != 1:
        raise InputError(f"chart takes one feed z at a time, not {shown(z)}.")
    feed = np.asarray(feed)
    amount = mean_molar_mass(model.components, feed) if per_mass else 1.0
    if np.isnan(amount):
        raise InputError(
            f"A chart per kilogram needs the molar mass of {' and '.join(lacking(model, 'molar_mass'))}: "
            "give it with je.Component(name, molar_mass=...), or give per_mass=False."
        )
    return (Pure if len(feed) == 1 else Mixture)(model, feed, amount)


def _own_values(isolines: object) -> dict[str, np.ndarray]:
    if not isinstance(isolines, Mapping | None) or not set(isolines or ()) <= set(QUANTITIES):
        raise InputError(
            f"isolines must be a dict of values by {', '.join(QUANTITIES[:-1])} or {QUANTITIES[-1]}, "
            f"not {shown(isolines)}."
        )
    own = {name: np.ravel(real_array(name, values)) for name, values in (isolines or {}).items()}
    for name, values in own.items():
        if values.size > MAX_ISOLINES:
            raise InputError(f"isolines has {values.size} values of {name}, and the limit is {MAX_ISOLINES}.")
        for value in values:
            conditions.checked(name, value)
    return {name: np.unique(values) for name, values in own.items()}


def _limits(fluid: Fluid) -> dict[str, Span]:
    """V, H and S have their extremes on the edges of the ranges."""
    edges = np.concatenate(
        [*fluid.ends("T", np.linspace(*fluid.T, 17)), *fluid.ends("P", np.geomspace(*fluid.P, 33))]
    )
    if np.isnan(edges["V"]).all():
        raise InputError(
            f"The model has no state from {fluid.T[0]:g} to {fluid.T[1]:g} K and from {fluid.P[0]:g} to "
            f"{fluid.P[1]:g} Pa: give other ranges as T and P."
        )
    spans = {
        name: (float(np.fmin.reduce(edges[name])), float(np.fmax.reduce(edges[name]))) for name in EXTENSIVE
    }
    return {"T": fluid.T, "P": fluid.P} | spans


def _round(name: str, most: int, limits: dict[str, Span], critical: Points, celsius: bool) -> np.ndarray:
    if name == "vapor_fraction":
        return np.arange(1, most) / most
    low, high = limits[name]
    if name == "V":  # A liquid's isochores would crowd against the saturation line.
        low = np.fmax(low, 0.6 * critical["V"])
    return round_values(name, (low, high), most, ZERO_CELSIUS * (celsius and name == "T"))


def _isolines(fluid: Fluid, frame: Frame, name: str, values: np.ndarray) -> list[Points]:
    """Isotherms go by V and isobars by H, in which they do not jump across the dome."""
    if not len(values):
        return []
    if name in "TP":
        starts, ends = fluid.ends(name, values)
        starts[name] = ends[name] = values
        return trace(fluid, frame, ("T", "V") if name == "T" else ("P", "H"), starts, ends)
    along = "T" if name == "V" else "P"
    starts, ends = (blank(len(values), **{name: values, along: end}) for end in getattr(fluid, along))
    return trace(fluid, frame, (along, name), starts, ends)


def _warn_if_unmet(own: dict[str, np.ndarray], lines: list[Line], per_mass: bool) -> None:
    met = {(line.quantity, line.value) for line in lines}
    if unmet := [f"{name} = {x:g}" for name, values in own.items() for x in values if (name, x) not in met]:
        more, per = f" or {len(unmet) - 1} more" * (len(unmet) > 1), "kilogram" if per_mass else "mole"
        warn(f"The chart's ranges hold no line of {unmet[0]}{more} (in SI, and per {per}).")


def _joined(liquid: Points, vapor: Points, frame: Frame) -> Points:
    meet = len(liquid) and len(vapor) and abs(frame(liquid[-1]) - frame(vapor[-1])) < 1e-6
    return trimmed(np.concatenate([liquid, blank(0 if meet else 1), vapor[::-1]]))
