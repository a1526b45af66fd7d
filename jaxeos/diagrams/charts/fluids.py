"""A fluid's stable states at any pair of quantities, as a chart needs them: many at once, in NumPy."""

import abc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxeos.arrays import Array
from jaxeos.models.model import Model
from jaxeos.properties.state import evaluated, volume_at

QUANTITIES = ("T", "P", "V", "H", "S", "vapor_fraction")
EXTENSIVE = ("V", "H", "S")
LOGARITHMIC = ("P", "V")

# A structured array with a field for each quantity. The vapour fraction of a single phase is NaN.
Points = np.ndarray
Span = tuple[float, float]
Pair = tuple[str, str]
Tracer = Callable[[Pair, Points, Points], list[Points]]  # the lines from some points to others

_ROUNDING = 1e-12


def blank(count: int, **known: Array | float) -> Points:
    """Points that are NaN but for the `known` quantities."""
    points = np.full(count, np.nan, [(name, float) for name in QUANTITIES])
    for name, values in known.items():
        points[name] = values
    return points


@dataclass
class Fluid(abc.ABC):
    """V, H and S are per `amount`: the molar mass, or 1 for a mole."""

    model: Model
    z: np.ndarray
    amount: float
    T: Span = (0.0, np.inf)
    P: Span = (0.0, np.inf)
    failures: int = 0  # points inside those ranges that had no answer

    @property
    @abc.abstractmethod
    def critical(self) -> Points:
        """One point, which is NaN if there is none."""

    @abc.abstractmethod
    def lines_of_quality(self, fractions: np.ndarray, trace: Tracer) -> list[Points]:
        """The line of each vapour fraction, up to the critical point."""

    @abc.abstractmethod
    def at_T_and_P(self, T: np.ndarray, P: np.ndarray) -> Points: ...

    @abc.abstractmethod
    def boiling(self, given: str, value: np.ndarray, fraction: np.ndarray | float) -> Points:
        """At a vapour fraction, and at the T or P that is `given`."""

    @abc.abstractmethod
    def _solved(self, pair: Pair, first: np.ndarray, second: np.ndarray) -> Points: ...

    def at(self, pair: Pair, first: np.ndarray, second: np.ndarray) -> Points:
        """At T with V, P with H or S, or either with a vapour fraction. Outside the ranges it is NaN."""
        if pair[1] == "vapor_fraction":
            return self.within(self.boiling(pair[0], first, second))
        low, high = (end[pair[1]] for end in self.ends(pair[0], first))
        # An end that has no answer rules nothing out.
        inside = _between(first, getattr(self, pair[0])) & ~(second < low) & ~(second > high)
        points = blank(len(first))
        if inside.any():
            points[inside] = self._solved(pair, first[inside], second[inside])
        self.failures += int((inside & np.isnan(points["T"])).sum())
        return points

    def ends(self, name: str, values: np.ndarray) -> list[Points]:
        """Where isotherms or isobars leave the ranges: at their dense ends, and at their light ones."""
        if name == "T":
            return np.split(self.at_T_and_P(np.tile(values, 2), np.repeat(self.P[::-1], len(values))), 2)
        return np.split(self.at_T_and_P(np.repeat(self.T, len(values)), np.tile(values, 2)), 2)

    def within(self, points: Points) -> Points:
        return np.where(_between(points["T"], self.T) & _between(points["P"], self.P), points, blank(1))

    def phase(self, T: Array, P: Array, V: Array, z: Array | None = None) -> Points:
        """One phase of a known molar volume. H and S alone compile in half the time of a `State`."""
        known, points = np.isfinite(V), blank(len(V))
        x = self.z[None] if z is None else z
        caloric = evaluated(self.model, V.shape, known, T, P, V, x, names=("H", "S"))
        for name, values in {"T": T, "P": P, "V": V, **caloric}.items():
            points[name] = np.where(known, values, np.nan) / (self.amount if name in EXTENSIVE else 1.0)
        return points

    def one_phase(self, T: np.ndarray, P: np.ndarray, root: Array | int, z: Array | None = None) -> Points:
        root = np.full(T.shape, root, int)
        V, _ = volume_at(self.model, T.shape, T, P, self.z[None] if z is None else z, root)
        return self.phase(T, P, V, z)


def _between(values: np.ndarray, span: Span) -> np.ndarray:
    return (values >= span[0] * (1 - _ROUNDING)) & (values <= span[1] * (1 + _ROUNDING))


def mixed(liquid: Points, vapor: Points, fraction: Array | float) -> Points:
    """The lever rule."""
    points = vapor.copy()
    for name in EXTENSIVE:
        points[name] = (1 - fraction) * liquid[name] + fraction * vapor[name]
    points["vapor_fraction"] = np.where(np.isnan(points["T"]), np.nan, fraction)
    return points
