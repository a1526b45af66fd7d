"""Stability tests of a feed along an isotherm or an isobar, which find where it starts to split.

They know no families of curves, and so find those that no traced line leads to. They can step over a narrow
region, which tracing cannot.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, namespace
from jaxeos.equilibrium import tangent_plane
from jaxeos.equilibrium.coexistence import LN_P, LN_T, ROOM, Pair, one_phase, unknowns
from jaxeos.equilibrium.hints import TC, average, wilson_ln_K
from jaxeos.equilibrium.tracing import HIGHEST_P
from jaxeos.models.model import Model
from jaxeos.solvers.rounds import loop
from jaxeos.status import CAUSES_PER_STATUS, Status

MOST = 6
GAS, SPLIT = 1, 2
_TESTS, _RAREFIED, _HALVINGS = 44, 10, 15  # of which so many lie below 0.1 bar
_ROUNDING = 1e-11  # of the tangent-plane distance in a highly compressed liquid
# Times the feed's mean critical temperature, below which nearly every fluid is frozen, and its highest.
_FROZEN, _HOT = 0.3, 3.0


class Changes(NamedTuple):
    starts: Matrix  # the unknowns just inside each, from the gas on, with the feed as x; and then NaN
    complete: Flag  # whether every test gave a verdict
    first: Code  # what the feed is at the start: GAS, SPLIT or neither


class _Scan(NamedTuple):
    number: Code  # of the next test on the grid
    before: Code  # the verdict of the last: 1 for stable, −1 for unstable, or 0
    outside: Scalar  # the stable end of a bracket
    inside: Scalar
    halvings: Code  # that are left to do
    row: Code  # for the next change
    found: Changes


def span_of_ln_T(hints: Matrix, z: PerComponent) -> tuple[Array, Array]:
    """The coldest and the hottest that is searched."""
    xp = namespace(hints, z)
    return xp.log(_FROZEN * average(hints, TC, z)), xp.log(_HOT * xp.where(z > 0, hints[TC], 0.0).max())


def towards_trial(pair: Pair, verdict: tangent_plane.Verdict) -> Array:
    """The unknowns of the phase x with a first trace of the trial phase."""
    u = pair.u
    return unknowns(verdict.trial.ln_ratio, u[LN_T], u[LN_P], u[ROOM], verdict.room - u[ROOM], 0.0)


def _grid(hints: Matrix, z: PerComponent, at_T: Flag, target: Scalar, number: Code) -> Array:
    """ln P upwards from far below any vapour pressure, or ln T downwards."""
    rarest = jnp.where(z > 0, wilson_ln_K(hints, jnp.asarray(target), jnp.zeros(())), jnp.inf).min()
    rarest, middle, highest = jnp.clip(rarest - 15, -200.0, -5.0), math.log(1e4), math.log(HIGHEST_P)
    below = middle + (rarest - middle) * (1 - number / _RAREFIED) ** 2
    above = middle + (highest - middle) * (number - _RAREFIED) / (_TESTS - 1 - _RAREFIED)
    cold, hot = span_of_ln_T(hints, z)
    ln_T = hot + (cold - hot) * number / (_TESTS - 1)
    return jnp.where(at_T, jnp.where(number < _RAREFIED, below, above), ln_T)


def changes(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, at_T: Flag, target: Scalar
) -> Changes:
    """Where the feed's stability changes at this ln T or ln P."""

    def running(now: _Scan) -> Flag:
        return active & ((now.number < _TESTS) | (now.halvings > 0))

    def advance(now: _Scan) -> _Scan:
        # One loop both walks the grid and halves a bracket, so that the test is compiled once.
        halves, closes = now.halvings > 0, now.halvings == 1
        here, last = (_grid(hints, z, at_T, target, now.number - back) for back in (0, 1))
        free = jnp.where(closes, now.inside, jnp.where(halves, (now.inside + now.outside) / 2, here))
        T, P = jnp.exp(jnp.where(at_T, target, free)), jnp.exp(jnp.where(at_T, free, target))
        feed, cause = one_phase(model, running(now), z, T, P)
        verdict = tangent_plane.examine(model, running(now) & (cause == 0), hints, feed, closes)
        cause = jnp.where(cause == 0, verdict.cause, cause)
        splits = verdict.trial.distance < -_ROUNDING
        state = jnp.where(cause == 0, jnp.where(splits, -1, 1), 0)
        changed = ~halves & (state * now.before < 0)

        is_gas = (state == 1) & (jnp.logical_not(at_T) | (feed.u[ROOM] > 2))
        first = jnp.where(now.number == 0, GAS * is_gas + SPLIT * (state < 0), now.found.first)
        sure = (cause // CAUSES_PER_STATUS != Status.NOT_CONVERGED) & ~(closes & ~splits) & (now.row < MOST)
        is_row = closes & (np.arange(MOST) == now.row)
        starts = jnp.where(is_row[:, None], towards_trial(feed, verdict)[None], now.found.starts)
        return _Scan(
            now.number + ~halves,
            jnp.where(halves, now.before, state),
            jnp.where(splits, jnp.where(halves, now.outside, last), free),
            jnp.where(splits, free, jnp.where(halves, now.inside, last)),
            jnp.where(changed, _HALVINGS, now.halvings - halves),
            now.row + closes,
            Changes(starts, now.found.complete & sure, first),
        )

    nothing = Changes(jnp.full((MOST, z.size - LN_T), jnp.nan), active, 0)
    return loop(advance, _Scan(0, 0, 0.0, 0.0, 0, 0, nothing), running).found
