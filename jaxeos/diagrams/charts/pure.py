"""A pure fluid's states, from its saturation and its single phases, which compile far sooner than a flash."""

from functools import cached_property

import numpy as np

from jaxeos.diagrams.charts.fluids import Fluid, Pair, Points, Tracer, blank, mixed
from jaxeos.equilibrium.critical import critical_point
from jaxeos.equilibrium.saturation import saturated_values
from jaxeos.properties.result import value_of
from jaxeos.properties.state import state
from jaxeos.properties.volume import ROOTS

_CRITICAL = 1e-9  # how close to the critical T or P the two phases are drawn as one
_MARGIN = 1e-9  # by which a bracket of T is widened, for an answer at its very end


class Pure(Fluid):
    @cached_property
    def critical(self) -> Points:
        point = critical_point(self.model)
        return self.phase(*(np.ravel(value_of(point, name)) for name in "TPV"))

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
        found = saturated_values(self.model, value.shape, given, value)
        is_critical = np.abs(value / self.critical[given] - 1) < _CRITICAL
        phases = (self.phase(found["T"], found["P"], found[V]) for V in ("V_liquid", "V_vapor"))
        return [np.where(is_critical, self.critical, phase) for phase in phases]

    def _solved(self, pair: Pair, first: np.ndarray, second: np.ndarray) -> Points:
        liquid, vapor = self._saturated(pair[0], first)
        fraction = (second - liquid[pair[1]]) / (vapor[pair[1]] - liquid[pair[1]])
        points, dry = mixed(liquid, vapor, fraction), ~((fraction >= 0) & (fraction <= 1))
        if pair[0] == "P":
            dry |= liquid["T"] < self.T[0] * (1 - _MARGIN)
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
        from scipy.optimize.elementwise import find_root

        def excess(T: np.ndarray, P: np.ndarray, root: np.ndarray, target: np.ndarray) -> np.ndarray:
            return self.one_phase(T, P, root)[name] - target

        boils = (self.T[0] <= boiling) & (boiling <= self.T[1])
        low = np.where(boils & ~is_liquid, boiling, self.T[0]) * (1 - _MARGIN)
        high = np.where(boils & is_liquid, boiling, self.T[1]) * (1 + _MARGIN)
        root = np.where(boils, np.where(is_liquid, ROOTS["liquid"], ROOTS["vapor"]), ROOTS["stable"])
        found = find_root(excess, (low, high), args=(P, root, target), tolerances={"xrtol": 1e-13})
        return self.one_phase(np.where(found.success, found.x, np.nan), P, root)
