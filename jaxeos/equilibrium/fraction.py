"""The search for the point at which a feed has a given vapour fraction: 0 for bubble, and 1 for dew.

Newton's method starts from an estimate, and then from any phase that the stability test found. If neither
gives a stable, ordinary point, it starts from each place where the feed's envelope crosses the given T or P,
and for a bubble or dew point from each place where a scan finds that the feed's stability changes.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, chosen
from jaxeos.equilibrium import scan, tangent_plane
from jaxeos.equilibrium.coexistence import (
    BETA,
    GAP,
    LN_P,
    LN_T,
    Pair,
    exchanged,
    has_false_root,
    replaced,
    separation,
    solve,
    swapped,
)
from jaxeos.equilibrium.crossings import MOST, crossings
from jaxeos.equilibrium.estimate import STEPS, estimate
from jaxeos.equilibrium.hints import VC, average, input_cause
from jaxeos.equilibrium.tangent_plane import Verdict
from jaxeos.equilibrium.two_phases import are_two_liquids, stored
from jaxeos.models.model import Model
from jaxeos.runtime.kernels import Kernel
from jaxeos.runtime.packing import Ensemble
from jaxeos.solvers.rounds import repeat, when
from jaxeos.status import Cause

_UNSETTLED = int(Cause.UNSETTLED)
_QUICK = 2  # rounds before the envelope is traced
# The ranks of solutions. A liquid that only demixes comes after one that boils, even if that is not stable.
_NONE, _UNSTABLE_LIQUIDS, _DEMIXES, _UNSTABLE, _DEPOSITS, _STABLE, _WANTED = range(7)
# Closer to a critical point than this, Newton's method amplifies rounding past the error of interpolation.
_INTERPOLATED = 0.004
_NEAR_CRITICAL = 0.03  # and closer than this, a trial phase is a poor start


class _Rounds(NamedTuple):
    best: Pair
    rank: Code
    retry: Array  # the next quick start, or NaN
    doubtful: Flag  # whether a solution may have been missed
    pending: Array


class _Starts(NamedTuple):
    u: Array  # a row each, or NaN
    own: Array  # whether each is on the envelope that is traced from low pressure
    complete: Flag  # whether they show that there is no other solution


def _starts(
    model: Model, hints: Array, z: Array, beta: Array, tested: Flag, order: Array, target: Array, at_T: Array
) -> _Starts:
    scanned = tested & ((beta == 0) | (beta == 1))
    traced = crossings(model, hints, z, beta, scanned, order, target, at_T)
    u, complete, first = scan.changes(model, scanned, hints, z, at_T, target)
    # A polymer condenses at any pressure that a float can hold, but no bubble point lies below that.
    complete &= (first == scan.GAS) | (first == scan.SPLIT) & at_T & (beta == 0)
    u = jnp.where(beta == 1, swapped(u), u)
    useless = (u[:, GAP] < -_NEAR_CRITICAL) | traced.merges & (separation(z[None], u) < _NEAR_CRITICAL)
    u = replaced(jnp.where(useless[:, None], jnp.nan, u), jnp.where(at_T, LN_T, LN_P), target)
    complete = traced.covered & jnp.where(scanned, complete, traced.finished)
    return _Starts(jnp.vstack([traced.starts, u]), jnp.append(traced.own, np.zeros(len(u), bool)), complete)


# Points of one feed share the tracing of its envelope, which depends on the first four arguments alone.
@functools.partial(Kernel, tiered=True, ordered=True, common=4)
def _search(
    model: Model,
    hints: Array,
    z: Array,
    beta: Array,
    tested: Array,
    value: Array,
    given: Array,
    branch: Array,
    guess: Array,
    stay: Array,
    thorough: bool,
) -> tuple[dict[str, Array], Array]:
    at_T, target = given == LN_T, jnp.log(value)
    causes = [input_cause(hints, z, **{name: value}, FRACTION=beta) for name in "TP"]
    cause = jnp.where(at_T, causes[0], causes[1])
    order = jnp.where(branch != 0, branch, jnp.where((beta > 0.5) == at_T, 1.0, -1.0))
    missing = Pair.missing(z.size)
    found = _starts(model, hints, z, beta, tested, order, target, at_T) if thorough else None

    def progress(u: Array, best: Pair) -> Array:
        """How much further than the best so far a point lies, in the order that is asked for."""
        return order * jnp.where(at_T, best.u[LN_P] - u[LN_P], best.u[LN_T] - u[LN_T])

    def advance(number: Array, now: _Rounds) -> _Rounds:
        is_quick = number < _QUICK
        fresh = now.pending & (number == jnp.isfinite(guess[0])) & jnp.isnan(now.retry[0])
        start = when(fresh, lambda: estimate(model, fresh, hints, z, beta, given, target, STEPS), now.retry)
        own = jnp.asarray(False)
        if found is not None:
            start, own = jnp.where(is_quick, start, found.u[number - _QUICK]), found.own[number - _QUICK]
        own, is_traced = own & ~is_quick, ~is_quick & (number < _QUICK + MOST)
        hopeless = ~is_quick & (now.rank == _WANTED) & (progress(start, now.best) < -0.01)
        tried = now.pending & jnp.isfinite(start[0]) & ~hopeless
        interpolated = is_traced & (separation(z, start) < _INTERPOLATED)
        stays = stay & (number == 0) & jnp.isfinite(guess[0])
        hasty = is_quick & ~stays
        iterations = jnp.where(interpolated, 0, jnp.where(hasty, 14, 60))
        pair, converged, sound, ordinary = solve(model, tried, z, start, given, iterations)

        least = jnp.where(interpolated, 1e-8, jnp.where(hasty, 0.02, _INTERPOLATED / 2))
        solved = (converged | interpolated) & (separation(z, pair.u) > least)
        valid = tried & solved & sound & (pair.u[GAP] > 0)
        valid &= ~has_false_root(model, valid, pair)
        plane = exchanged(beta == 1, pair)  # the feed's: a component may underflow in the other phase
        verdict = when(
            valid & tested,
            lambda: tangent_plane.examine(model, valid & tested, hints, plane, beta == 1),
            Verdict.blank(z.size),
        )
        unstable = verdict.trial.distance < 0
        rank = jnp.where(ordinary | stays | (branch != 0), _WANTED, _STABLE)
        # The envelope itself may pass from a vapour to a second liquid by degrees. Any other split of a
        # liquid is a last resort: nearly every liquid has one, if it is cold or compressed enough.
        liquids = are_two_liquids(hints, pair) & ~stays
        rank = jnp.where(liquids & (beta < 1) & ~(own & ordinary), _DEMIXES, rank)
        rank = jnp.where(liquids & (beta == 1) & ~own & ~at_T, _DEPOSITS, rank)
        rank = jnp.where(unstable, jnp.where(liquids, _UNSTABLE_LIQUIDS, _UNSTABLE), rank)
        # An unstable pair of liquids that Newton's method strayed to is no bubble or dew point.
        is_dense = pair.V_y < average(hints, VC, pair.y)
        strayed = unstable & ~own & (~is_quick | is_dense)
        rank = jnp.where(valid & (verdict.cause == 0) & ~strayed, rank, _NONE)
        # The same point, found again, differs by rounding.
        further = progress(pair.u, now.best) > 1e-12
        better = (rank > now.rank) | (rank == now.rank) & (rank > _NONE) & further

        # The dew line of a dense gas can rise and fall, so that an ordinary point need not be the first.
        settled = (rank == _WANTED) & is_quick & (branch == 0) & ~(is_dense & (beta == 1) & ~stays)
        pending = now.pending & ~settled
        retry = swapped(scan.towards_trial(plane, verdict))
        retry = jnp.where(pending & valid & unstable & (beta == 1), retry, jnp.nan)
        lost = ~is_quick & ~solved | ~is_quick & ~is_traced & valid & unstable
        doubtful = now.doubtful | tried & (lost | (verdict.cause != 0))
        return _Rounds(chosen(better, pair, now.best), jnp.maximum(rank, now.rank), retry, doubtful, pending)

    begin = _Rounds(missing, _NONE, replaced(replaced(guess, given, target), BETA, beta), False, cause == 0)
    end = repeat(advance, begin, _QUICK + (MOST + scan.MOST) * thorough)
    split = jnp.where((beta > 0) & (beta < 1), Cause.THIRD_PHASE, Cause.WOULD_SPLIT)
    none = jnp.where(
        (found is not None and found.complete) & ~end.doubtful, Cause.NO_BOUNDARY, Cause.NOT_CONVERGED
    )
    unstable = (end.rank == _UNSTABLE) | (end.rank == _UNSTABLE_LIQUIDS)
    failure = jnp.where(end.rank == _NONE, none, jnp.where(unstable, split, 0))
    values = stored(hints, end.best, jnp.where(cause == 0, failure, cause))
    return values, (end.pending & (not thorough)) * _UNSETTLED


def at_fraction(
    model: Model | Ensemble,
    shape: tuple[int, ...],
    hints: Array,
    z: Array,
    beta: Array | float,
    value: Array,
    given: int,
    branch: int = 0,
    guess: Array | None = None,
    tested: bool = True,
    quick: bool = False,
    stay: bool = False,
) -> dict[str, Array]:
    """What a result stores of the points at T or P = `value`. `branch` is 1 for the lowest, or −1.

    Unless `tested`, any mechanically stable solution is taken to be stable. If `quick`, nothing is traced.
    With `stay`, the point that a guess leads to is kept even if it is not the ordinary one.
    """
    guess = np.full((1,) * len(shape) + (z.shape[-1] - LN_T,), np.nan) if guess is None else guess
    tier = {"thorough": False} if quick else {}
    return _search(model, shape, hints, z, beta, tested, value, given, branch, guess, stay, **tier)[0]
