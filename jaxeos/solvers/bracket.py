"""Closing in on the zero of a rising function whose values are costly, and which may be undefined far out."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Scalar

_BEYOND = 1e-3  # The ends start this far outside the limits, so that a probe can reach a limit.


class Bracket(NamedTuple):
    probe: Scalar  # where to evaluate next
    low: Scalar
    high: Scalar
    at_low: Scalar  # the value there, or NaN
    at_high: Scalar
    stride: Scalar  # the next step, until there is a value on each side
    was_low: Flag
    trusted: Scalar  # Below it the function may no longer rise, so it is probed before anything lower.

    @classmethod
    def around(
        cls, start: Scalar, low: Scalar, high: Scalar, stride: Scalar, trusted: Scalar = -np.inf
    ) -> "Bracket":
        start = jnp.clip(jnp.maximum(start, trusted), low, high)
        return cls(start, low - _BEYOND, high + _BEYOND, np.nan, np.nan, stride, False, trusted)

    @property
    def width(self) -> Scalar:
        return self.high - self.low

    @property
    def closed(self) -> Array:
        return jnp.isfinite(self.at_low + self.at_high)

    @property
    def spent(self) -> Array:
        """Whether there is nowhere left to look."""
        return ~(self.width > jnp.where(self.closed, 3e-15 * (1 + jnp.abs(self.low)), 1e-3 * _BEYOND))

    def holds(self, x: Scalar, margin: float) -> Flag:
        return (self.low - margin < x) & (x < self.high + margin)

    def narrowed(self, value: Array, interpolate: bool = False) -> tuple["Bracket", Array]:
        """With the value at the probe, and whether that became the low end.

        A NaN is a wall, on the side that has no value yet. The next probe bisects, or if `interpolate`
        follows the Illinois rule.
        """
        is_low = jnp.where(jnp.isnan(value), jnp.isnan(self.at_low) & ~jnp.isnan(self.at_high), value < 0)
        fade = jnp.where(self.closed & (is_low == self.was_low), 0.5, 1.0)
        low, at_low = jnp.where(is_low, self.probe, self.low), jnp.where(is_low, value, fade * self.at_low)
        high, at_high = (
            jnp.where(is_low, self.high, self.probe),
            jnp.where(is_low, fade * self.at_high, value),
        )
        inner = low + (high - low) * (at_low / (at_low - at_high) if interpolate else 0.5)
        probe = jnp.where(
            jnp.isfinite(at_low + at_high), inner, self.probe + jnp.where(is_low, 1, -1) * self.stride
        )
        probe = jnp.where((low < probe) & (probe < high), probe, (low + high) / 2)
        probe = jnp.where((probe < self.trusted) & (self.trusted < high), self.trusted, probe)
        return Bracket(probe, low, high, at_low, at_high, 1.5 * self.stride, is_low, self.trusted), is_low
