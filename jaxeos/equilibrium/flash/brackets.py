"""The sure search for a specification: flashes at T and P close in on it along a line.

V, H and S rise with T at a given P, and V and S fall with P at a given T. Across a narrow band of phases they
change almost by a jump, and across a pure fluid's dome by exactly one. So from each flash Newton's method is
tried, with any phase that only the other side of the bracket has. U rises with T at a given V, and H with P
at a given S, so those two pairs take a second bracket around the first.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, chosen
from jaxeos.equilibrium.flash.equations import (
    AT_FRACTION,
    AT_P,
    AT_T,
    AT_U,
    Given,
    Specification,
    excess,
    is_caloric,
    terms,
)
from jaxeos.equilibrium.flash.settling import is_settled, settle
from jaxeos.equilibrium.hints import TC, average
from jaxeos.equilibrium.phases import Phases, alone, ends_in_liquid, joined, separations
from jaxeos.models.model import Model
from jaxeos.solvers.bracket import Bracket
from jaxeos.solvers.rounds import repeat
from jaxeos.status import Cause

_COLDEST, _HOTTEST = 0.05, 6000.0  # times the typical T, and in K
_LOWEST_P, _HIGHEST_P = 1e-100, 1e10
_FLASHES, _LINES = 90, 80


def typical_T(hints: Matrix, z: PerComponent) -> Array:
    """The feed's mean critical temperature, but for a polymer's, which is of no use as a scale."""
    return jnp.minimum(average(hints, TC, z), 1000.0)


def limits(hints: Matrix, z: PerComponent, of_T: Flag) -> tuple[Array, Array]:
    """Of ln T or ln P, where it is not given."""
    low = jnp.where(of_T, _COLDEST * typical_T(hints, z), _LOWEST_P)
    return jnp.log(low), jnp.log(jnp.where(of_T, _HOTTEST, _HIGHEST_P))


def coldest_trusted(model: Model, z: PerComponent) -> Scalar:
    """Below the stated range of a component its liquid may vanish, and a cold gas then has a wet one's H."""
    ranges = [model.stated_range(pure) for pure in np.eye(z.size)]
    return jnp.where(z > 0, jnp.array([one.T_min if one else 0.0 for one in ranges]), 0.0).max()


def _opened(model: Model, hints: Matrix, z: PerComponent, of_T: Flag, start: Array) -> Bracket:
    trusted = jnp.where(of_T, jnp.log(coldest_trusted(model, z)), -np.inf)
    return Bracket.around(start, *limits(hints, z, of_T), jnp.where(of_T, 0.2, 1.0), trusted)


def vapor_share(hints: Matrix, z: PerComponent, phases: Phases, or_liquid: Flag) -> Array:
    """The last phase's share. A liquid's counts only if `or_liquid`, and never if it is alone."""
    counts = ~ends_in_liquid(hints, z, phases) | or_liquid & (phases.number > 1)
    return jnp.where(counts, phases.last_share, -1.0)


def _reading(model: Model, z: PerComponent, phases: Phases, given: Specification, share: Scalar) -> Array:
    """The excess of each quantity. It is NaN where a Cp polynomial has made the energy fall with T."""

    def whole(T: Array) -> Array:
        def molar(row: tuple[Array, Array]) -> Array:
            return terms(model, z, T, phases.P, row[0], row[1], is_caloric(given)).molar

        return phases.share @ jax.lax.map(molar, (phases.ln_ratio, phases.room))

    value, slope = jax.jvp(whole, (phases.T,), (phases.T,))
    excesses = jnp.stack([excess(model, each, phases.T, phases.P, value, share) for each in given])
    return jnp.where(slope[1] >= 0, excesses, np.nan)


def _with_stranger(z: PerComponent, ours: Phases, theirs: Phases, trace: Array) -> tuple[Phases, Array]:
    """Our phases with the one of theirs that is least like any of them, and how unlike it is.

    A share of no more than `trace` is passed over.
    """
    apart = jnp.where(theirs.share > trace, separations(z, ours, theirs).min(0), 0.0)
    slot = jnp.argmax(apart)
    return joined(ours, *(rows[slot] for rows in theirs.rows[:3])), apart[slot]


class _Line(NamedTuple):
    bracket: Bracket
    low: Phases
    high: Phases
    start: Phases
    probing: Flag  # whether a flash comes next, or Newton's method
    doubtful: Flag
    cause: Code
    pending: Flag


def along(
    model: Model,
    active: Flag,
    hints: Matrix,
    z: PerComponent,
    given: Specification,
    bracket: Bracket,
    sign: Scalar,
    start: Phases,
    warm: Flag,
    or_liquid: Flag = True,
) -> tuple[Phases, Code]:
    """The phases and the cause at a given T or P, and a quantity that times `sign` rises along the other.

    If `warm`, Newton's method is first tried from `start`.
    """
    (held, value), of_fraction = given[0], given[1].quantity == AT_FRACTION
    trace = jnp.where(of_fraction, jnp.clip(given[1].value / 10, 1e-13, 1e-7), 0.0)

    def advance(number: Array, now: _Line) -> _Line:
        free = jnp.exp(now.bracket.probe)
        T, P = jnp.where(held == AT_T, value, free), jnp.where(held == AT_T, free, value)
        feed, absent = alone(model, now.pending & now.probing, z, T, P, start.share.size)
        begin, runs = chosen(now.probing, feed, now.start), now.pending & ~(now.probing & (absent != 0))
        phases, _, cause = settle(model, runs, hints, z, begin, given, now.probing, now.probing)
        usable = runs & is_settled(cause)
        missed = _reading(model, z, phases, given, vapor_share(hints, z, phases, or_liquid))[1]
        missed = jnp.where(usable, sign * missed, np.nan)
        reached = jnp.log(jnp.where(held == AT_T, phases.P, phases.T))
        found = ~now.probing & (jnp.abs(missed) < 1e-6) & now.bracket.holds(reached, 1e-6)

        bracket, is_low = now.bracket.narrowed(missed)
        low, high = chosen(is_low, phases, now.low), chosen(is_low, now.high, phases)
        grown, unlike = _with_stranger(z, phases, chosen(is_low, high, low), trace)
        joins = bracket.closed & (unlike > 12 * bracket.width) & (phases.number <= (z > 0).sum())
        doubtful = now.doubtful | runs & ~usable
        # Where the phases on both sides of a jump in the vapour fraction are alike, only their labels differ.
        jumped = bracket.closed & ~(of_fraction & (unlike < 1e-3))
        failure = jnp.where(doubtful | jumped, Cause.NOT_CONVERGED, Cause.OUT_OF_REACH)
        attempts = usable & (bracket.closed | (number < 3)) & (joins | (phases.number > 1) | ~of_fraction)
        probed = _Line(
            bracket,
            low,
            high,
            chosen(joins, grown, phases),
            ~attempts,
            doubtful,
            failure,
            attempts | ~bracket.spent,
        )
        tried = now._replace(
            start=phases,
            probing=True,
            cause=jnp.where(found, cause, now.cause),
            pending=~found & ~now.bracket.spent,
        )
        return chosen(now.probing, probed, tried)

    begin = _Line(
        bracket, start, start, start, jnp.logical_not(warm), False, int(Cause.NOT_CONVERGED), active
    )
    end = repeat(advance, begin, 2 * _FLASHES)
    return end.start, jnp.where(end.pending, Cause.NOT_CONVERGED, end.cause)


class _Lines(NamedTuple):
    bracket: Bracket
    phases: Phases
    warm: Flag
    doubtful: Flag
    cause: Code
    pending: Flag


def bracketed(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, given: Specification, start: Phases
) -> tuple[Phases, Code]:
    """The phases and the cause, from the T and P of `start`. The first of `given` is T, P, U or H."""
    outer, inner = given
    is_single, holds_T = outer.quantity <= AT_P, (outer.quantity == AT_T) | (outer.quantity == AT_U)

    def advance(_: Code, now: _Lines) -> _Lines:
        held = Given(
            jnp.where(holds_T, AT_T, AT_P), jnp.where(is_single, outer.value, jnp.exp(now.bracket.probe))
        )
        line = _opened(model, hints, z, ~holds_T, jnp.log(jnp.where(holds_T, now.phases.P, now.phases.T)))
        sign = jnp.where(holds_T, -1.0, 1.0)
        phases, cause = along(model, now.pending, hints, z, (held, inner), line, sign, now.phases, now.warm)
        usable = is_settled(cause)
        missed = jnp.where(usable, _reading(model, z, phases, given, 0.0)[0], np.nan)
        bracket, _ = now.bracket.narrowed(missed, interpolate=True)
        found = is_single | (jnp.abs(missed) < jnp.where(bracket.spent, 1e-8, 1e-12))
        doubtful = now.doubtful | (cause == Cause.NOT_CONVERGED)
        failure = jnp.where(
            doubtful | bracket.closed | ~bracket.spent, Cause.NOT_CONVERGED, Cause.OUT_OF_REACH
        )
        phases = chosen(usable, phases, now.phases)
        return _Lines(
            bracket,
            phases,
            now.warm | usable,
            doubtful,
            jnp.where(found, cause, failure),
            ~found & ~bracket.spent,
        )

    bracket = _opened(model, hints, z, holds_T, jnp.log(jnp.where(holds_T, start.T, start.P)))
    end = repeat(advance, _Lines(bracket, start, False, False, int(Cause.NOT_CONVERGED), active), _LINES)
    return end.phases, end.cause
