"""From any phases to the stable ones: test them, add the phase that the test finds, solve, and test again."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, chosen
from jaxeos.equilibrium import fugacity, tangent_plane
from jaxeos.equilibrium.flash.correction import correct
from jaxeos.equilibrium.flash.descent import descend
from jaxeos.equilibrium.flash.equations import Specification
from jaxeos.equilibrium.phases import Phases, has_false_phase, joined
from jaxeos.equilibrium.tangent_plane import Trial, Verdict
from jaxeos.models.model import Model
from jaxeos.solvers.linear import solve_downhill
from jaxeos.solvers.rounds import repeat, when
from jaxeos.status import Cause

_ROUNDS = 10  # and two more for each slot
_STRAYS = 3
_CLEARLY = 1e-6  # With a curvature below minus this, flashes at T and P can close in on the split.
_PARTED = 0.02  # in ln x


class _Rounds(NamedTuple):
    phases: Phases
    within: Phases  # the latest that left a slot spare
    balanced: Flag  # whether they are in equilibrium with each other
    met: Flag  # and meet the specification too
    strays: Code  # how often Newton's method has failed
    cause: Code
    pending: Flag


class Settled(NamedTuple):
    phases: Phases
    within: Phases  # the same, or if they fill every slot, the best that did not
    cause: Array


def is_settled(cause: Code) -> Array:
    """Whether there are phases to go by."""
    return jnp.asarray((cause == 0) | (cause == Cause.MORE_PHASES))


def _halves(model: Model, z: PerComponent, feed: Phases, trial: Trial) -> tuple[Phases, Array]:
    """The feed parted along its softest direction, and the curvature of its Gibbs energy that way.

    Beside a critical point the curvature shows a split long before the distance from the plane does.
    """
    # Beside an azeotrope, as a trial phase shows, a small change of composition is a large one of volume.
    offset, swelling = jnp.where(z > 0, jnp.abs(trial.ln_ratio), 0.0).max(), jnp.abs(trial.V / feed.V[0] - 1)
    parted = jnp.where(swelling > 3 * offset, jnp.minimum(offset, _PARTED), _PARTED)
    matrix = jnp.eye(z.size) + fugacity.dln_phi_dn(model, feed.T, feed.P, feed.V[0], z) * z[None]
    direction, pivot = solve_downhill(matrix, np.sqrt(np.arange(1.0, z.size + 1)), 1e-10)
    direction -= z @ direction
    direction *= parted / jnp.where(z > 0, jnp.abs(direction), 0.0).max()
    ln_ratio = jnp.where(feed.slots[:, None] == 0, -direction[None], direction[None])
    return feed._replace(number=np.array(2), ln_ratio=ln_ratio, share=0.5 * (feed.slots < 2)), pivot


def settle(
    model: Model,
    active: Flag,
    hints: Matrix,
    z: PerComponent,
    start: Phases,
    given: Specification | None = None,
    at_T_and_P: Flag = True,
    balanced: Flag = False,
) -> Settled:
    """The stable phases at the T and P of `start`, or else at what is `given`.

    `balanced` says that those of `start` are in equilibrium already, and meet the specification. Phases that
    fill every slot and are still not stable have the cause MORE_PHASES.
    """
    slots, most = start.share.size, (z > 0).sum() + 1

    def advance(number: Array, now: _Rounds) -> _Rounds:
        old, tested = now.phases, now.pending & now.balanced
        if given is not None:
            # Newton's method can end on a false branch, which no trial phase would be below.
            tested &= ~has_false_phase(model, tested, z, old)
        verdict = when(
            tested,
            lambda: tangent_plane.below(model, tested, hints, z, old, number > 2 * slots),
            Verdict.blank(z.size),
        )
        trial = verdict.trial
        grows = (trial.distance < 0) & (old.number < slots)
        grown = chosen(grows, joined(old, trial.ln_ratio, trial.V, verdict.room), old)
        marginal = trial.distance > -tangent_plane.PAIR_TOLERANCE
        shallow = tested & (old.number == 1) & marginal & (verdict.shallow | grows)
        halves, curvature = (
            when(shallow, lambda: _halves(model, z, old, trial), (old, 0.0))
            if z.size > 1
            else (old, np.zeros(()))
        )
        curved = curvature < -1e-11
        grown, grows = chosen(curved, halves, grown), grows | curved

        # A start for another specification is far from equilibrium at its own T and P.
        direct = (number == 0) & ~tested & jnp.logical_not(at_T_and_P)
        descends = now.pending & ~direct & (grows | ~tested)
        new, balanced = when(descends, lambda: descend(model, descends, z, grown), (old, True))
        met, strays, goes_on = at_T_and_P, now.strays, balanced

        if given is not None:
            corrects = (direct | tested & (grows | ~now.met)) & now.pending & jnp.logical_not(at_T_and_P)
            # Where T and P have a phase give way to the new one, the specification may have them coexist.
            gave_way = (new.number <= old.number) & (now.met | (old.number == 1))
            begin = chosen((gave_way | ~balanced) & (grown.number <= most), grown, new)
            found, solved = when(corrects, lambda: correct(model, corrects, z, begin, given), (new, False))
            new, balanced, met = chosen(corrects, (found, solved, solved), (new, balanced, met))
            strays += corrects & ~solved
            goes_on = (goes_on | corrects) & (strays < _STRAYS)

        # A phase that is below the plane by little more than rounding, and comes to nothing, is not there.
        vain = marginal & ~(balanced & (new.number > old.number))
        vain &= at_T_and_P | (curvature > -_CLEARLY)
        ended = tested & now.met & (vain | ~grows)
        cause = jnp.where(ended, jnp.where(vain, verdict.cause, Cause.MORE_PHASES), now.cause)
        new = chosen(ended, old, new)
        within = chosen(new.number < slots, new, now.within)
        return _Rounds(new, within, balanced, met, strays, cause, now.pending & goes_on & ~ended)

    begin = _Rounds(start, start, balanced, at_T_and_P | balanced, 0, int(Cause.NOT_CONVERGED), active)
    end = repeat(advance, begin, _ROUNDS + 2 * slots)
    return Settled(end.phases, end.within, jnp.asarray(end.cause))
