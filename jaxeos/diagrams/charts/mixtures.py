"""A mixture's states, from its flashes and its envelope."""

from functools import cached_property

import numpy as np

from jaxeos.diagrams.charts.fluids import Fluid, Pair, Points, Tracer, blank, mixed
from jaxeos.diagrams.envelope import Envelope, envelope
from jaxeos.equilibrium.boundary import INDEX
from jaxeos.equilibrium.flash import Flash, flash
from jaxeos.equilibrium.fraction import at_fraction
from jaxeos.equilibrium.hints import hints_for
from jaxeos.properties.result import stored_in, value_of
from jaxeos.properties.volume import ROOTS

_LOW_START = 1.01e5  # Pa: an envelope's line that comes up from low pressure starts below this
_PLAIN = 0.999  # of the critical pressure, below which a pressure has one point of such a line


class Mixture(Fluid):
    @cached_property
    def _dew_line(self) -> Envelope:
        return envelope(self.model, self.z, vapor_fraction=1.0)

    @cached_property
    def critical(self) -> Points:
        point = self._dew_line.critical
        return blank(1) if point is None else self.phase(*(np.ravel(value_of(point, x)) for x in "TPV"))

    def lines_of_quality(self, fractions: np.ndarray, trace: Tracer) -> list[Points]:
        """An envelope's nodes go round its turns. Where it only rises they are sparse, and stop at 1 bar."""
        lines = [self._nodes(fraction) for fraction in fractions]
        ceiling = np.fmin(self.P[1], _PLAIN * self.critical["P"][0])
        tops = np.minimum([_top_of_rise(line["P"]) for line in lines], ceiling)
        (rising,) = np.nonzero(tops > self.P[0])
        ends = (blank(len(rising), P=P, vapor_fraction=fractions[rising]) for P in (self.P[0], tops[rising]))
        for index, foot in zip(rising, trace(("P", "vapor_fraction"), *ends), strict=True):
            if len(foot := foot[np.isfinite(foot["P"])]):
                beyond = np.argmin(np.append(lines[index]["P"] <= foot["P"][-1] * (1 + 1e-9), False))
                lines[index] = np.concatenate([foot, lines[index][beyond:]])
        return [self.within(line) for line in lines]

    def _nodes(self, fraction: float) -> Points:
        curve = self._dew_line if fraction == 1 else envelope(self.model, self.z, vapor_fraction=fraction)
        T, P, x, y, piece = (np.asarray(value_of(curve, name)) for name in ("T", "P", "x", "y", "piece"))
        T = np.where(curve.ok, T, np.nan)
        looser = np.where(stored_in(curve)["two_liquids"], ROOTS["liquid"], ROOTS["vapor"])
        phases = self.one_phase(T, P, ROOTS["liquid"], x), self.one_phase(T, P, looser, y)
        is_critical = np.abs(np.log(T / self.critical["T"])) + np.abs(np.log(P / self.critical["P"])) < 1e-9
        liquid, vapor = (np.where(is_critical, self.critical, phase) for phase in phases)
        points = mixed(liquid, vapor, fraction)
        return np.insert(points, np.flatnonzero(np.diff(piece)) + 1, blank(1))

    def at_T_and_P(self, T: np.ndarray, P: np.ndarray) -> Points:
        return self._whole(flash(self.model, self.z, T=T, P=P))

    def boiling(self, given: str, value: np.ndarray, fraction: np.ndarray | float) -> Points:
        shape, beta = value.shape, np.broadcast_to(fraction, value.shape).astype(float)
        hints = hints_for(self.model, shape)
        found = at_fraction(self.model, shape, hints, self.z[None], beta, value, INDEX[given], quick=True)
        liquid, vapor = (self.phase(found["T"], found["P"], found[f"V_{x}"], found[x]) for x in "xy")
        return np.where(found["cause"] == 0, mixed(liquid, vapor, beta), blank(1))

    def _solved(self, pair: Pair, first: np.ndarray, second: np.ndarray) -> Points:
        result = flash(self.model, self.z, **{pair[0]: first, pair[1]: second * self.amount})
        return np.where(result.ok, self._whole(result), blank(1))

    def _whole(self, result: Flash) -> Points:
        T, P, count, fraction, slots, V = (
            value_of(result, name) for name in ("T", "P", "n_phases", "vapor_fraction", "slots", "volumes")
        )
        liquid, vapor = (self.phase(T, P, V[:, slot], slots[:, slot]) for slot in (0, 1))
        return np.where(count > 1, mixed(liquid, vapor, fraction), liquid)


def _top_of_rise(P: np.ndarray) -> float:
    """How high a line rises from low pressure before it turns or ends, and 0 if it starts elsewhere."""
    return P[np.argmin(np.append(np.diff(P) > 0, False))] if P[0] < _LOW_START else 0.0
