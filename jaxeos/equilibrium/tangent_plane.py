"""Michelsen's tangent-plane test: the search for a phase that would lower the Gibbs energy.

A trial phase w is held as ln(w/z), which is finite for an absent component too. It starts on the vapour or
the liquid root and keeps to that branch, since every minimum lies on one of them. Each point works through
its own list of trials in one loop, so a batch waits only for the longest total.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, chosen
from jaxeos.equilibrium import fugacity
from jaxeos.equilibrium.coexistence import GAP, LN_K, LN_P, LN_T, Pair
from jaxeos.equilibrium.hints import wilson_ln_K
from jaxeos.equilibrium.phases import Phases, ratios
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume, isotherm
from jaxeos.solvers.newton import shortened
from jaxeos.solvers.rounds import loop, when
from jaxeos.status import Cause

# Distances above minus these are rounding error: of one phase, and of a converged equilibrium.
FEED_TOLERANCE = 1e-13
PAIR_TOLERANCE = 1e-9

_APART = 1e-4  # in ln x or ln V: a trial that is closer to the first phase is that phase
_MIXED_TRIALS = 5  # before the nearly pure ones
_SUBSTITUTIONS = 14  # before Newton's method takes over, whose step costs as much as several
_ITERATIONS = 250
_NEIGHBOURS = 4.0  # the most that two phases with a third between them differ, in ln x and the room together
_REPELLED = 3.0  # in ln K above Wilson's
# A molecule this many times the size of the feed's can have a phase of its own at a tiny mole fraction. Its
# trial starts at 99% by volume and creeps down, since its usual steps would leap over that phase.
_LARGE = 8.0
_CREEP, _CREEPING_STEPS = 0.3, 33


class Trial(NamedTuple):
    ln_ratio: PerComponent
    V: Scalar
    crowding: Scalar
    distance: Scalar  # from the tangent plane, over RT


class Verdict(NamedTuple):
    """The trial phase furthest below the tangent plane, or the first phase at a distance of zero."""

    trial: Trial
    cause: Code
    shallow: Flag = False  # A trial came to rest close by, too near the plane for rounding to tell its side.

    @property
    def room(self) -> Array:
        return -jnp.log(self.trial.crowding)

    @property
    def outcome(self) -> Array:
        """The cause of a state that is meant to be stable."""
        return jnp.where(self.trial.distance < 0, Cause.WOULD_SPLIT, self.cause)

    @classmethod
    def blank(cls, components: int) -> "Verdict":
        return cls(Trial(np.zeros(components), np.nan, np.nan, 0.0), 0)


class _Search(NamedTuple):
    number: Code  # of the trial
    steps: Code  # that it has taken
    base: Trial  # its lowest point so far
    step: PerComponent
    known: Trial  # the last phase, or another minimum, which need not be found twice
    known_w: PerComponent
    best: Trial
    cause: Code
    shallow: Flag


def _normalised(ln_z: PerComponent, ln_ratio: PerComponent) -> tuple[Array, Array]:
    peak = (ln_z + ln_ratio).max()
    w = jnp.exp(ln_z + ln_ratio - peak)
    return w / w.sum(), ln_ratio - peak - jnp.log(w.sum())


def _is_settling(
    z: Array, w: Array, now: Trial, gradient: Array, p: Array, minimum: Trial, surely: Array
) -> Array:
    """Whether the trial is on the parabolic slopes of a minimum at the composition p, or `surely` near it."""
    offset = jnp.where(z > 0, now.ln_ratio - minimum.ln_ratio, 0.0)
    rise, push = now.distance - minimum.distance, ((w - p) * gradient).sum()
    ideal = ((w - p) * offset).sum()
    swelling = jnp.abs(now.V / minimum.V - 1)
    # Beside a critical azeotrope it is the volume that tells two phases apart, and not the composition.
    parabolic = (jnp.abs(2 * rise - push) < 0.2 * push) & (push > 0.1 * ideal) & (swelling**2 < 30 * ideal)
    # Wilson's K does not point along a split of liquids, so there a gentle slope can hide another minimum.
    surely = jnp.where((push < 0.03 * ideal) & (now.crowding > 1.5), jnp.minimum(surely, 0.01), surely)
    away = jnp.maximum(jnp.abs(offset).max(), 3 * swelling)
    return away < jnp.where(parabolic, 0.3, surely)


def _halfway(z: PerComponent, phases: Phases) -> PerComponent:
    """Between the closest two neighbours, or NaN. Near a tricritical point only that trial finds a third."""
    rows, room = phases.ln_ratio, phases.room
    apart = jnp.where(z[None] > 0, jnp.abs(rows[1:] - rows[:-1]), 0.0).max(1) + jnp.abs(room[1:] - room[:-1])
    apart = jnp.where(phases.present[1:], apart, jnp.inf)
    closest = (apart == apart.min()) & (apart < _NEIGHBOURS)
    return jnp.where(
        closest.any(), jnp.where(closest[:, None], rows[1:] + rows[:-1], 0.0).sum(0) / 2, jnp.nan
    )


def _blend(z: PerComponent, phases: Phases, wilson: PerComponent) -> PerComponent:
    """A liquid can hide between phases that repel a component. Equal moles of the last two, or NaN."""
    rows = phases.ln_ratio
    before = jnp.where((phases.slots == phases.number - 2)[:, None], rows, 0.0).sum(0)
    repels = (phases.number > 1) & ((z > 0) & (rows[-1] - before - wilson > _REPELLED)).any()
    return jnp.where(repels, jnp.logaddexp(before, rows[-1]), jnp.nan)


def examine(
    model: Model, active: Flag, hints: Matrix, pair: Pair, exhaustive: Flag, guess: PerComponent | None = None
) -> Verdict:
    """The test of a pair, with its phase x in the place of the feed."""
    u, x, _, V_x, V_y = pair
    number = jnp.where((u[GAP] == 0) & (u[LN_K] == 0).all(), 1, 2)
    ln_ratio, V, room = jnp.stack([jnp.zeros_like(x), u[LN_K]]), jnp.stack([V_x, V_y]), np.arange(2) * u[GAP]
    phases = Phases(jnp.exp(u[LN_T]), jnp.exp(u[LN_P]), number, ln_ratio, V, room, np.array([1.0, 0.0]))
    return below(model, active, hints, x, phases, exhaustive, guess)


def below(
    model: Model,
    active: Flag,
    hints: Matrix,
    z: PerComponent,
    phases: Phases,
    exhaustive: Flag,
    guess: PerComponent | None = None,
) -> Verdict:
    """Test the plane of phases in equilibrium: to the first trial below it, or if `exhaustive` to the lowest.

    `guess` is a first trial phase, as ln(w/z), or NaN.
    """
    T, rows, ln_z, index = phases.T, phases.ln_ratio, jnp.log(z), np.arange(z.size)
    guess = _halfway(z, phases) if guess is None else jnp.where(jnp.isnan(guess), _halfway(z, phases), guess)
    minima = [Trial(row, V, 1.0, 0.0) for row, V in zip(rows, phases.V, strict=True)]
    places = z[None] * ratios(rows)
    x, V_x = places[0], phases.V[0]
    # A state interpolated near a critical point is tested at its own pressure, to cancel that error.
    _, Z, stiffness = isotherm(model, T, V_x, x)
    P = jnp.where(Z > 0.05, Z * model.gas_constant * T / V_x, phases.P)
    plane = rows[0] + fugacity.ln_phi(model, T, P, V_x, x)
    # In a stiff liquid the last digit of V is magnified in ln φ.
    noise = FEED_TOLERANCE * jnp.maximum((x * jnp.abs(plane)).sum(), stiffness / 100).clip(1.0)
    tolerance = jnp.where(phases.number == 1, noise, jnp.maximum(noise, PAIR_TOLERANCE))
    wilson = wilson_ln_K(hints, jnp.log(T), jnp.log(phases.P))
    blend = _blend(z, phases, wilson)
    after_guess = jnp.where(jnp.isnan(blend[0]), 0, -1)
    light, heavy = chosen(phases.room[-1] > phases.room[0], (rows[-1], rows[0]), (rows[0], rows[-1]))
    # A guess, a blend, four that Wilson's K would give, and the ideal gas. Then come each component nearly
    # pure, and a trial on either side of each phase between the lightest and the heaviest.
    mixed = [guess, blend, light + wilson, heavy - wilson, plane, light - wilson / 3, heavy + wilson / 3]
    beside, after_pure = (
        [row + side * wilson / 3 for row in rows[1:-1] for side in (1, -1)],
        _MIXED_TRIALS + z.size,
    )

    core, sizes = jax.value_and_grad(lambda z: core_volume(model, T, z))(z)
    large = sizes > _LARGE * core
    rich = jnp.where(large, jnp.log(99 * core / jnp.maximum(sizes, core)), 7.0) - ln_z

    def start(number: Code) -> Array:
        ln_ratio = jnp.where(index == number - _MIXED_TRIALS, rich, 0.0)
        for other, mixture in [*enumerate(mixed, -2), *enumerate(beside, after_pure)]:
            ln_ratio = jnp.where(number == other, mixture, ln_ratio)
        return ln_ratio

    def advance(now: _Search) -> _Search:
        fresh = now.steps == 0
        w, ln_ratio = _normalised(ln_z, jnp.where(fresh, start(now.number), now.base.ln_ratio + now.step))
        is_light = (now.number == 0) | (now.number == 2) | (now.number == -2) & ((guess * wilson).sum() > 0)
        near = jnp.where(fresh, jnp.where(is_light, 0.0, jnp.inf), now.base.crowding)
        V, crowding, ln_phi = fugacity.fluid_near(model, T, P, w, near, running(now))
        excess = ln_ratio + ln_phi - plane
        trial = Trial(ln_ratio, V, crowding, (w * excess).sum())
        gradient = excess - trial.distance
        lower = trial.distance < jnp.where(fresh, jnp.inf, now.base.distance + noise)

        def newton(gradient: PerComponent) -> Array:
            step = fugacity.descent(fugacity.dln_phi_dn(model, T, P, V, w), w, gradient)
            return shortened(step, 2 + jnp.abs(gradient))

        # Near a zero pivot Newton's method zigzags, so substitution has a turn now and then.
        is_slow = (now.steps >= _SUBSTITUTIONS) & ((now.steps - _SUBSTITUTIONS) % 19 < 15) & running(now)
        step = jax.lax.cond(is_slow, newton, jnp.negative, gradient) if z.size > 1 else -gradient

        def crept() -> Array:
            creeps = (large & (index == now.number - _MIXED_TRIALS)).any() & (now.steps < _CREEPING_STEPS)
            return jnp.where(creeps, step.clip(-_CREEP, _CREEP), step)

        step = when(large.any(), crept, step)
        steepest = jnp.where(z > 0, jnp.abs(gradient), 0.0).max()
        # Where F's terms are large and cancel, the first phase itself can lie below its plane by rounding.
        offset = jnp.where(z > 0, jnp.abs(ln_ratio - rows[0]), 0.0).max()
        is_below = (trial.distance < -tolerance) & (jnp.maximum(offset, jnp.abs(V / V_x - 1)) > _APART)
        slight = ~is_below & ((w * gradient**2).sum() < 1e-5 * jnp.maximum(trial.distance, 1e-13))
        flat = (steepest < 1e-10) | (steepest < 0.03) & slight
        # Near a critical point the slopes are not parabolic, but Wilson's trials have come down both of them.
        is_pure = (now.number >= _MIXED_TRIALS) & (now.number < after_pure)
        surely = jnp.where(now.number < 2, 1e-5, jnp.where(is_pure, 0.2, 0.01))
        settling = _is_settling(z, w, trial, gradient, now.known_w, now.known, surely)
        for place, minimum in zip(places[:-1], minima, strict=False):
            settling |= _is_settling(z, w, trial, gradient, place, minimum, surely)
        settling &= ~(trial.distance < jnp.minimum(now.known.distance, 0.0) - tolerance)
        stalled = ~lower & (fresh | ~(jnp.abs(now.step).max() > 1e-7))
        ended = lower & (flat | settling) | stalled
        tired = ~ended & (now.steps >= _ITERATIONS)

        later = (index + _MIXED_TRIALS > now.number) & (z > 0)
        following = jnp.maximum(jnp.where(later, index, z.size).min() + _MIXED_TRIALS, now.number + 1)
        following = jnp.where(now.number < _MIXED_TRIALS - 1, now.number + 1, following)
        following = jnp.where(now.number == -2, after_guess, following)
        # A split starts better from a trial that has had a few steps.
        enough = is_below & (trial.distance < -PAIR_TOLERANCE) & jnp.logical_not(exhaustive)
        enough &= (now.steps >= 2) | ended
        number = jnp.where(enough, last, jnp.where(ended | tired, following, now.number))
        learnt = lower & flat & ~settling & (phases.number < len(minima))

        shallow = ended & (jnp.abs(trial.distance) < tolerance) & (phases.number == 1)
        shallow &= (offset > _APART) & (offset < 0.1)
        return _Search(
            number,
            jnp.where(ended | tired, 0, now.steps + 1),
            chosen(lower, trial, now.base),
            jnp.where(lower, step, now.step / 3),
            chosen(learnt, trial, now.known),
            jnp.where(learnt, w, now.known_w),
            chosen(is_below & (trial.distance < now.best.distance + 1e-13), trial, now.best),
            jnp.where(tired, Cause.NOT_CONVERGED, now.cause),
            now.shallow | shallow,
        )

    def running(now: _Search) -> Flag:
        return active & (now.number < last)

    first = jnp.where(jnp.isnan(guess[0]), after_guess, -2)
    last = after_pure + 2 * jnp.maximum(phases.number - 2, 0)
    last = last if z.size > 1 else jnp.array(2)  # A pure fluid has only its two roots to try.
    end = loop(
        advance,
        _Search(first, 0, minima[0], jnp.zeros_like(z), minima[-1], places[-1], minima[0], 0, False),
        running,
    )
    cause = jnp.where(end.best.distance < 0, 0, end.cause)
    return Verdict(end.best, jnp.where(jnp.isfinite(plane.sum()), cause, Cause.UNDEFINED), end.shallow)
