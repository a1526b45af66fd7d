"""Splitting a feed into two phases at T and P, and the search for the split of least Gibbs energy."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, chosen
from jaxeos.equilibrium import fugacity, tangent_plane
from jaxeos.equilibrium.phases import ALIKE, Phases, alone
from jaxeos.equilibrium.tangent_plane import Verdict
from jaxeos.models.model import Model
from jaxeos.solvers.newton import shortened
from jaxeos.solvers.rounds import repeat, when
from jaxeos.status import Cause, first_cause

_SUBSTITUTIONS = 3
_ITERATIONS = 100
_ROUNDS = 12
_CLOSE = 0.03  # Between closer phases a level Gibbs energy does not fix the shares.
_LARGEST_LN_K = 300.0  # in the mass balance, which squares K. A long chain's is far larger.


class Split(NamedTuple):
    phases: Phases
    gibbs: Scalar  # over RT, less that of the feed as an ideal gas
    cause: Array


def _shares(z: PerComponent, K: PerComponent, active: Flag) -> Array:
    """The shares of x and y that solve Rachford and Rice's equation, held to between 0 and 1.

    The unknown is the lesser share. With its nearest pole multiplied out the equation is concave, so Newton's
    method falls to the root from one half without overshooting.
    """
    flipped = (z * (K - 1) / (K + 1)).sum() > 0
    excess = jnp.where(z > 0, jnp.where(flipped, 1 / K, K) - 1, 0.0)
    pole, inside = 1 / excess.max(), (z * excess).sum() > 0

    def advance(_: Code, now: tuple[Scalar, Flag]) -> tuple[Scalar, Flag]:
        share = now[0]
        value, slope = jax.jvp(lambda s: (s + pole) * (z * excess / (1 + s * excess)).sum(), (share,), (1.0,))
        step = value / slope
        return jnp.clip(share - step, 1e-10 * share, 0.5), step > 1e-8 * share

    begin: tuple[Scalar, Flag] = 0.5, active & inside
    share = jnp.where(inside, repeat(advance, begin, 60, lambda now: now[1])[0], 0.0)
    return jnp.where(flipped, jnp.stack([share, 1 - share]), jnp.stack([1 - share, share]))


class _Descent(NamedTuple):
    ln_K: PerComponent
    step: PerComponent
    shares: Array
    ln_ratio: Matrix
    V: Array
    crowding: Array
    gibbs: Scalar
    done: Flag
    pending: Flag


def two_phases(model: Model, active: Flag, z: Array, T: Array, P: Array, ln_K: Array, room: Array) -> Split:
    """Down the Gibbs energy from ln K and two rooms: by substitution, and then by Newton's method."""
    feed = jnp.stack([z, z])

    def advance(count: Array, now: _Descent) -> _Descent:
        ln_K = now.ln_K + now.step
        bounded = jnp.clip(ln_K, -_LARGEST_LN_K, _LARGEST_LN_K)
        K = jnp.exp(bounded)
        shares = _shares(z, K, now.pending)
        ratio = jnp.stack([jnp.ones_like(K), K]) / (shares[0] + shares[1] * K)[None]
        ratio /= (feed * ratio).sum(1, keepdims=True)
        x = feed * ratio
        ln_ratio = jnp.log(ratio) - jnp.maximum(jnp.stack([ln_K - bounded, bounded - ln_K]), 0.0)
        V, crowding, ln_phi = jax.lax.map(
            lambda phase: fugacity.fluid_near(model, T, P, phase[0], phase[1], now.pending),
            (x, now.crowding),
        )
        gibbs = (shares * (x * (ln_ratio + ln_phi)).sum(1)).sum()
        gradient = ln_K + ln_phi[1] - ln_phi[0]

        def newton(gradient: PerComponent) -> Array:
            slopes = jax.lax.map(lambda phase: fugacity.dln_phi_dn(model, T, P, *phase), (V, x))
            weights = z * ratio[0] * ratio[1]
            # The step is in ln(amount in y / amount in x), of which the change in β is no part of ln K.
            step = fugacity.descent(shares[1] * slopes[0] + shares[0] * slopes[1] - 1, weights, gradient)
            step -= (weights * step).sum()
            return shortened(step, 0.5 * jnp.abs(ln_K).max() + jnp.abs(gradient))

        second_order = (count >= _SUBSTITUTIONS) & (shares.min() > 0) & now.pending
        step = jax.lax.cond(second_order, newton, jnp.negative, gradient)
        noise = 1e-13 * (1 + jnp.abs(ln_phi).max())
        lower = gibbs < jnp.where(count < 2, jnp.inf, now.gibbs + noise)
        error = jnp.abs(gradient).max()
        done = (error < noise) | (error < 1e-10) & (jnp.abs(now.step).max() < 1e-8)
        new = _Descent(ln_K, step, shares, ln_ratio, V, crowding, gibbs, done, now.pending & ~done)
        moves = now.pending & (jnp.abs(now.step).max() > 1e-12)
        return chosen(lower, new, now._replace(step=now.step / 3, pending=moves))

    zero = jnp.zeros(2)
    begin = _Descent(ln_K, jnp.zeros_like(z), zero, feed, zero, jnp.exp(-room), jnp.inf, False, active)
    end = repeat(advance, begin, _ITERATIONS)
    room = -jnp.log(end.crowding)
    rows = end.ln_ratio, end.V, room, end.shares
    rows = chosen(room[0] > room[1], jax.tree.map(lambda both: jnp.stack([both[1], both[0]]), rows), rows)
    apart = jnp.maximum(jnp.abs(room[1] - room[0]), jnp.where(z > 0, jnp.abs(end.ln_K), 0.0).max())
    found = (end.shares.min() > 0) & (apart > ALIKE)
    return Split(
        Phases(T, P, np.array(2), *rows),
        end.gibbs,
        first_cause((end.done & ~(found & (apart < _CLOSE)), Cause.UNSETTLED), (found, Cause.NOT_CONVERGED)),
    )


class _Rounds(NamedTuple):
    best: Split
    verdict: Verdict
    failures: Code  # splits in a row that were no better than the best
    doubtful: Flag  # whether one of them did not converge
    pending: Flag


def least_gibbs(
    model: Model, active: Flag, hints: Matrix, z: Array, T: Array, P: Array, guess: Array
) -> Split:
    """The stable state of one or two phases. A split that is not stable is tried again with the new phase.

    It is the quick way, and may leave a point UNSETTLED. `guess` is a first trial phase, as ln(w/z), or NaN.
    """

    def advance(number: Array, now: _Rounds) -> _Rounds:
        old, failures = now.best.phases, now.failures
        is_alone = old.number == 1
        # The first trial below the plane usually gives the split. The lowest of all is the second resort.
        untested = now.pending & ((failures == 0) | is_alone)
        first_trial = jnp.where(is_alone, guess, np.nan)
        verdict = tangent_plane.below(model, untested, hints, z, old, number > 0, first_trial)
        verdict = chosen(untested, verdict, now.verdict)
        trial = verdict.trial
        pending = now.pending & (trial.distance < 0)
        cause = jnp.where(is_alone & verdict.shallow, Cause.UNSETTLED, verdict.cause)
        cause = jnp.where(pending, now.best.cause, cause)

        # The new phase takes the place of the lesser, and if that fails, of the greater.
        keeps_lesser = (failures == 1) & ~is_alone
        first, second = zip(old.ln_ratio, old.room, strict=True)
        ln_ratio, room = chosen((old.share[1] > 0.5) != keeps_lesser, second, first)
        ln_K = trial.ln_ratio - ln_ratio - jnp.where(keeps_lesser, 0.0, trial.distance)
        room = jnp.stack([room, verdict.room])
        split = when(pending, lambda: two_phases(model, pending, z, T, P, ln_K, room), now.best)
        margin = jnp.where(is_alone, 1e-11, -1e-14)
        better = pending & (split.cause == 0) & (split.gibbs < now.best.gibbs + margin)
        failures = jnp.where(better, 0, failures + 1)
        spent = pending & ((failures == 2) | (number == _ROUNDS - 1))
        doubtful = ~better & (now.doubtful | (split.cause == Cause.UNSETTLED))
        unresolved = jnp.where(is_alone | doubtful, Cause.UNSETTLED, Cause.MORE_PHASES)
        best = chosen(better, split, now.best._replace(cause=cause))
        cause = jnp.where(spent, unresolved, best.cause)
        return _Rounds(best._replace(cause=cause), verdict, failures, doubtful, pending & ~spent)

    feed, cause = alone(model, active, z, T, P, 2)
    best = Split(feed, (z * fugacity.ln_phi(model, T, P, feed.V[0], z)).sum(), cause.astype(int))
    return repeat(
        advance, _Rounds(best, Verdict.blank(z.size), 0, False, active & (cause == 0)), _ROUNDS
    ).best
