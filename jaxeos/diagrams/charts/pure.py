"""A pure fluid's states, from its saturation and its single phases, which compile far sooner than a flash."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from jaxeos.diagrams.charts.fluids import Fluid, Pair, Points, Tracer, blank, mixed
from jaxeos.equilibrium.saturation import curve_end, saturated_values
from jaxeos.properties.result import value_of
from jaxeos.properties.state import state
from jaxeos.properties.volume import ROOTS

_CRITICAL = 1e-9  # how close to the critical temperature the two phases are drawn as one
_MARGIN = 1e-9  # by which a bracket of T is widened, for an answer at its very end


class Pure(Fluid):
    @cached_property
    def critical(self) -> Points:
        T, P, V, cause = map(np.ravel, curve_end(self.model))
        return self.phase(T, P, np.where(cause == 0, V, np.nan))

    def lines_of_quality(self, fractions: np.ndarray, trace: Tracer) -> list[Points]:
        spans = self.T[0], min(self.T[1], self.critical["T"][0])
        if np.isnan(self.critical["T"][0]) or spans[0] >= spans[1]:
            return [blank(0) for _ in fractions]
        ends = (blank(len(fractions), T=T, vapor_fraction=fractions) for T in spans)
        return trace(("T", "vapor_fraction"), *ends)

    def at_T_and_P(self, T: np.ndarray, P: np.ndarray) -> Points:
        return self.one_phase(T, P, ROOTS["stable"])

    def boiling(self, given: str, value: np.ndarray, fraction: np.ndarray | float) -> Points:
        liquid, vapor = self._saturated(given, value)
        return mixed(liquid, vapor, fraction)

    def _saturated(self, given: str, value: np.ndarray) -> list[Points]:
        T = value if given == "T" else self._boiling_T(value)
        found = saturated_values(self.model, T.shape, "T", T)
        phases = (self.phase(T, found["P"], found[V]) for V in ("V_liquid", "V_vapor"))
        return [np.where(self._is_critical(T), self.critical, phase) for phase in phases]

    def _is_critical(self, T: np.ndarray) -> np.ndarray:
        return np.abs(T / self.critical["T"] - 1) < _CRITICAL

    def _ln_P(self, T: np.ndarray) -> np.ndarray:
        P = saturated_values(self.model, T.shape, "T", T)["P"]
        return np.log(np.where(self._is_critical(T), self.critical["P"], P))

    @cached_property
    def _curve(self) -> tuple[np.ndarray, np.ndarray]:
        """T and ln P at saturation, from as far down in the range as the one falls with the other."""
        Tc = self.critical["T"][0]
        T = np.linspace(min(self.T[0] * (1 - _MARGIN) or 0.1 * Tc, Tc), Tc, 400)
        ln_P = self._ln_P(T)
        first = np.flatnonzero(~(np.diff(ln_P, prepend=np.nan) > 0))[-1]
        return T[first:], ln_P[first:]

    def _boiling_T(self, P: np.ndarray) -> np.ndarray:
        """Saturation at P would be one more program, and the slowest of all to compile."""
        T, ln_P = self._curve
        above = np.minimum(np.searchsorted(ln_P, np.log(P)), len(T) - 1)
        return _root(lambda T, P: self._ln_P(T) - np.log(P), T[np.maximum(above - 1, 0)], T[above], P)

    def _solved(self, pair: Pair, first: np.ndarray, second: np.ndarray) -> Points:
        liquid, vapor = self._saturated(pair[0], first)
        fraction = (second - liquid[pair[1]]) / (vapor[pair[1]] - liquid[pair[1]])
        points, dry = mixed(liquid, vapor, fraction), ~((fraction >= 0) & (fraction <= 1))
        if dry.any() and pair[0] == "T":
            V = second[dry] * self.amount
            points[dry] = self.phase(first[dry], value_of(state(self.model, first[dry], V=V), "P"), V)
        elif dry.any():
            points[dry] = self._heated(pair[1], first[dry], second[dry], liquid["T"][dry], fraction[dry] < 0)
        return points

    def _heated(
        self, name: str, P: np.ndarray, target: np.ndarray, boiling: np.ndarray, is_liquid: np.ndarray
    ) -> Points:
        """The single phase at P whose H or S is the `target`, on its side of the `boiling` temperature."""

        def excess(T: np.ndarray, P: np.ndarray, root: np.ndarray, target: np.ndarray) -> np.ndarray:
            return self.one_phase(T, P, root)[name] - target

        boils = (self.T[0] <= boiling) & (boiling <= self.T[1])
        low = np.where(boils & ~is_liquid, boiling, self.T[0]) * (1 - _MARGIN)
        high = np.where(boils & is_liquid, boiling, self.T[1]) * (1 + _MARGIN)
        root = np.where(boils, np.where(is_liquid, ROOTS["liquid"], ROOTS["vapor"]), ROOTS["stable"])
        return self.one_phase(_root(excess, low, high, P, root, target), P, root)


def _root(f: Callable[..., np.ndarray], low: np.ndarray, high: np.ndarray, *args: np.ndarray) -> np.ndarray:
    """Where f is zero between each `low` and `high`, and NaN if it does not change its sign there."""
    from scipy.optimize.elementwise import find_root

    found = find_root(f, (low, high), args=args, tolerances={"xrtol": 1e-13})
    return np.where(found.success, found.x, np.nan)
