"""The search for the point at which a feed has a given vapour fraction: 0 for bubble, and 1 for dew.

Newton's method starts from an estimate, and then from any phase that the stability test found. If neither
gives a stable, ordinary point, it starts from each place where the feed's envelope crosses the given T or P.
"""

import functools
from typing import NamedTuple

import numpy as np

from jaxeos.arrays import Array
from jaxeos.equilibrium import tangent_plane
from jaxeos.equilibrium.coexistence import (
    BETA,
    GAP,
    LN_K,
    LN_P,
    LN_T,
    ROOM,
    Pair,
    Solution,
    replaced,
    separation,
    solve,
    unknowns,
)
from jaxeos.equilibrium.crossings import MOST, Crossings, crossings
from jaxeos.equilibrium.estimate import STEPS, estimate
from jaxeos.equilibrium.hints import VC, average
from jaxeos.equilibrium.tangent_plane import Verdict
from jaxeos.solvers.stages import Batch, chosen
from jaxeos.status import Cause

_QUICK = 2  # rounds before the envelope is traced
_NONE, _UNSTABLE, _STABLE, _WANTED = range(4)
# Closer to a critical point than this, Newton's method amplifies rounding past the error of interpolation.
_INTERPOLATED = 0.004


class _Rounds(NamedTuple):
    best: Pair
    rank: Array
    retry: Array  # the next quick start, or NaN
    crossings: Crossings
    doubtful: Array  # whether a solution may have been missed
    pending: Array


def _towards_trial(pair: Pair, verdict: Verdict) -> Array:
    """The unknowns with the trial phase in the place of x."""
    u, gap = pair.u, pair.u[:, ROOM] + pair.u[:, GAP] - verdict.room
    return unknowns(u[LN_K] - verdict.trial.ln_ratio, u[:, LN_T], u[:, LN_P], verdict.room, gap, u[:, BETA])


def at_fraction(
    batch: Batch,
    active: Array,
    hints: Array,
    z: Array,
    beta: Array,
    value: Array,
    given: int,
    branch: int = 0,
    guess: Array = None,
    tested: bool = True,
    quick: bool = False,
) -> tuple[Pair, Array]:
    """The phases and the cause at T or P = `value`. `branch` is 1 for the lowest, −1 for the highest.

    Unless `tested`, any mechanically stable solution is taken to be stable. If `quick`, nothing is traced.
    """
    xp, size, other = batch.xp, z.shape[1], LN_T + LN_P - given
    target = xp.log(value)
    order = xp.where((beta > 0.5) == (given == LN_T), 1.0, -1.0) if branch == 0 else np.full(1, float(branch))
    missing, no = Pair.missing(batch, size), batch.full(False)
    unsolved, untested = Solution(missing, no, no, no), Verdict.blank(batch, size)
    trace = functools.partial(crossings, given=given)

    def advance(number: Array, now: _Rounds) -> _Rounds:
        is_quick = number < _QUICK
        fresh = now.pending & (number == (0 if guess is None else 1)) & xp.isnan(now.retry[:, 0])
        start = batch.update(now.retry, estimate, fresh, hints, z, beta, given, target, STEPS)
        found = batch.when(
            now.pending & (number == _QUICK),
            lambda: batch.grouped(now.crossings, trace, now.pending, [hints, z, beta, order], target),
            now.crossings,
        )
        start = batch.when(~is_quick, lambda: found.starts[:, number - _QUICK], start)
        tried = now.pending & xp.isfinite(start[:, 0])
        interpolated = ~is_quick & (separation(z, start) < _INTERPOLATED)
        iterations = xp.where(interpolated, 0, xp.where(is_quick, 14, 60))
        pair, converged, sound, ordinary = batch.update(unsolved, solve, tried, z, start, given, iterations)

        least = xp.where(interpolated, 1e-8, xp.where(is_quick, 0.02, _INTERPOLATED / 2))
        solved = (converged | interpolated) & (separation(z, pair.u) > least)
        valid = tried & solved & sound & (pair.u[:, GAP] > 0)
        verdict = (
            tangent_plane.examine(batch, untested, valid, hints, pair, beta == 1) if tested else untested
        )
        unstable = verdict.trial.distance < 0
        rank = xp.where(unstable, _UNSTABLE, xp.where(ordinary | (branch != 0), _WANTED, _STABLE))
        # An unstable pair of liquids that Newton's method strayed to is no bubble or dew point.
        strayed = is_quick & unstable & (pair.V_y < average(hints, VC, pair.y))
        rank = xp.where(valid & (verdict.cause == 0) & ~strayed, rank, _NONE)
        # The same point, found again, differs by rounding.
        further = order * (pair.u[:, other] - now.best.u[:, other]) < -1e-12
        better = (rank > now.rank) | (rank == now.rank) & (rank > _NONE) & further

        pending = now.pending & ~((rank == _WANTED) & (~is_quick | (branch == 0))) & (is_quick | tried)
        again = pending & valid & unstable & (beta == 1)
        retry = batch.when(again, lambda: chosen(again, _towards_trial(pair, verdict), np.nan), missing.u)
        doubtful = now.doubtful | tried & (~is_quick & ~solved | (verdict.cause != 0))
        best = chosen(better, pair, now.best)
        return _Rounds(best, xp.maximum(rank, now.rank), retry, found, doubtful, pending)

    first = missing.u if guess is None else batch.spread(replaced(replaced(guess, given, target), BETA, beta))
    nowhere = Crossings(xp.broadcast_to(np.nan, (batch.count, MOST, size - LN_T)), no)
    begin = _Rounds(missing, batch.full(_NONE), first, nowhere, no, active)
    end = batch.repeat(advance, begin, _QUICK if quick else _QUICK + MOST)
    sure = end.crossings.complete & ~end.doubtful
    split = xp.where((beta > 0) & (beta < 1), Cause.THIRD_PHASE, Cause.WOULD_SPLIT)
    failure = xp.where(end.rank == _UNSTABLE, split, xp.where(sure, Cause.NO_BOUNDARY, Cause.NOT_CONVERGED))
    return end.best, xp.where(end.rank >= _STABLE, 0, failure)
