"""The kernels of a flash. Each keeps one slot more than it may report, to hold the phase that is too many."""

import functools
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Matrix, PerComponent, chosen
from jaxeos.equilibrium.coexistence import BETA, LN_K
from jaxeos.equilibrium.flash import equations, starts
from jaxeos.equilibrium.flash.brackets import bracketed, coldest_trusted, limits, typical_T
from jaxeos.equilibrium.flash.equations import AT_T, AT_V, Given, Specification, has
from jaxeos.equilibrium.flash.result import numbers_of, of_record, stored
from jaxeos.equilibrium.flash.scan import scanned
from jaxeos.equilibrium.flash.settling import Settled, is_settled, settle
from jaxeos.equilibrium.flash.split import least_gibbs
from jaxeos.equilibrium.hints import PC, average, input_cause
from jaxeos.equilibrium.phases import Phases, alone, resized
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume
from jaxeos.runtime.kernels import Kernel, differentiable, ordered
from jaxeos.solvers.rounds import repeat
from jaxeos.status import CAUSES_PER_STATUS, Cause, Status, first_cause

_tiered = functools.partial(Kernel, tiered=True, ordered=True)
_UNSETTLED = int(Cause.UNSETTLED)
_INPUTS = ("T", "P", "V", "H", "S", "U", "FRACTION")

Values = dict[str, Array]


def _slots(z: PerComponent, most: int) -> int:
    """By the phase rule, only at single points are there more phases than one beyond the components."""
    return min(most, z.size + 1) + 1


def _reported(hints: Matrix, z: PerComponent, phases: Phases, cause: Code, most: int) -> Values:
    """Fewer phases than the stable ones would meet the specification at another T or P, so none are kept."""
    too_many = (cause == Cause.MORE_PHASES) | (cause == 0) & (phases.number > most)
    return stored(hints, z, resized(phases, most), jnp.where(too_many, Cause.ONLY_MORE_PHASES, cause))


def _is_near(guess: Phases, T: Array, P: Array) -> Array:
    return (jnp.abs(jnp.log(guess.T / T)) < 0.03) & (jnp.abs(jnp.log(guess.P / P)) < 0.2) & (guess.number > 1)


def _at_T_and_P(
    model: Model, hints: Matrix, z: PerComponent, T: Array, P: Array, guess: Phases | None, most: int
) -> Values:
    """From the guess if it is near, and if that fails, from the feed."""
    cause = input_cause(hints, z, P=P, T=T)
    feed, failure = alone(model, cause == 0, z, T, P, min(most, z.size) + 1)
    cause = first_cause((failure == 0, failure), after=cause)
    near, guess = (
        (np.array(False), feed) if guess is None else (_is_near(guess, T, P), guess._replace(T=T, P=P))
    )

    def attempt(number: Array, _: Settled) -> Settled:
        warm = near & (number == 0)
        return settle(model, cause == 0, hints, z, chosen(warm, guess, feed), balanced=~warm)

    begin = Settled(feed, feed, np.array(int(Cause.NOT_CONVERGED)))
    phases, within, failure = repeat(attempt, begin, 1 + near, lambda now: ~is_settled(now.cause))
    failure = jnp.where((failure == 0) & (phases.number > most), Cause.MORE_PHASES, failure)
    return stored(hints, z, resized(within, most), jnp.where(cause == 0, failure, cause))


@ordered
def at_T_and_P(
    model: Model, hints: Matrix, z: PerComponent, T: Array, P: Array, record: Array, u: Array, most: int
) -> Values:
    guess = starts.of_guess(model, z, record, u, min(most, z.size) + 1)
    return _at_T_and_P(model, hints, z, T, P, guess, most)


@_tiered
def two_at_T_and_P(
    model: Model, hints: Matrix, z: PerComponent, T: Array, P: Array, u: Array, thorough: bool
) -> tuple[Values, Array]:
    if thorough:
        values = _at_T_and_P(model, hints, z, T, P, None, 2)
        return values, values["cause"]
    cause = input_cause(hints, z, P=P, T=T)
    # The phase of the guess that differs more from this feed is the first trial phase.
    trial = u[LN_K] * jnp.where(u[BETA] < 0.5, 1, -1)
    phases, _, failure = least_gibbs(model, cause == 0, hints, z, T, P, trial)
    cause = jnp.where(cause == 0, failure, cause)
    return stored(hints, z, phases, cause), cause


def _input_cause(model: Model, hints: Matrix, z: PerComponent, given: Specification) -> Array:
    cause = input_cause(hints, z)
    for quantity, value in given:
        for place, name in enumerate(_INPUTS):
            cause = jnp.where(
                (cause == 0) & (quantity == place), input_cause(hints, z, **{name: value}), cause
            )
    # A minimum volume may shrink on heating.
    ends = jnp.where(given[0].quantity == AT_T, given[0].value, jnp.exp(jnp.stack(limits(hints, z, True))))
    least = jnp.minimum(core_volume(model, ends[0], z), core_volume(model, ends[1], z))
    return first_cause((~has(given, AT_V) | ~(given[1].value <= least), Cause.BAD_V), after=cause)


@_tiered
def at_any_pair(
    model: Model,
    hints: Matrix,
    z: PerComponent,
    first: Array,
    second: Array,
    pair: Array,
    record: Array,
    u: Array,
    most: int,
    thorough: bool,
) -> tuple[Values, Array]:
    """Newton's method from the guess or from Wilson's K, and if `thorough`, brackets."""
    given, slots = _specification(pair, first, second), _slots(z, most)
    cause = _input_cause(model, hints, z, given)
    if thorough:
        T = jnp.maximum(0.9 * typical_T(hints, z), 250.0)
        start = alone(model, cause == 0, z, T, average(hints, PC, z) / 4, slots)[0]
        phases, failure = bracketed(model, cause == 0, hints, z, given, start)
    else:
        guess = starts.of_guess(model, z, record, u, slots)
        start, met = starts.for_any_pair(model, cause == 0, hints, z, given, guess)
        phases, _, failure = settle(model, cause == 0, hints, z, start, given, False, met)
        low, high = jnp.exp(jnp.stack(limits(hints, z, True)))
        low = jnp.maximum(low, jnp.where(jnp.isnan(guess.T), coldest_trusted(model, z), 0.0))
        in_range = has(given, AT_T) | (low < phases.T) & (high > phases.T)
        failure = jnp.where((failure == 0) & in_range, 0, _UNSETTLED)
    cause = jnp.where(cause == 0, failure, cause)
    return _reported(hints, z, phases, cause, most), cause


@_tiered
def at_vapor_fraction(
    model: Model,
    hints: Matrix,
    z: PerComponent,
    value: Array,
    beta: Array,
    pair: Array,
    u: Array,
    cause: Array,
    most: int,
    thorough: bool,
) -> tuple[Values, Array]:
    """From the unknowns and the cause that the search for two phases gave, and if `thorough`, by a scan."""
    phases = starts.of_pair(model, z, u, _slots(z, most))
    if thorough:
        phases, outcome = scanned(model, cause != 0, hints, z, _specification(pair, value, beta), phases)
        return _reported(hints, z, phases, outcome, most), jnp.asarray(outcome)
    # A dew point has two phases. The bubble point of a liquid that would split stays UNSTABLE, if it must.
    settled = (cause == 0) | (cause // CAUSES_PER_STATUS == Status.INVALID_INPUT) | (beta == 1)
    settled |= (cause == Cause.WOULD_SPLIT) & (most == 2)
    return _reported(hints, z, phases, cause, most), jnp.where(settled, cause, _UNSETTLED)


def code_of(names: tuple[str, str]) -> int:
    """A pair of quantities as one number."""
    return len(_INPUTS) * equations.QUANTITIES.index(names[0]) + equations.QUANTITIES.index(names[1])


def _specification(pair: Any, first: Array, second: Array) -> Specification:
    quantities = divmod(pair, len(_INPUTS))
    return Given(quantities[0], first), Given(quantities[1], second)


@differentiable
def followed(
    model: Model, z: PerComponent, record: Array, label: Array, first: Array, second: Array, pair: int
) -> Values:
    found = of_record(record, z.size)
    return numbers_of(z, equations.followed(model, z, found, _specification(pair, first, second)), label)
