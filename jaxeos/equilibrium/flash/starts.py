"""The phases that a flash starts from."""

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent, chosen
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_K, LN_P, LN_T, ROOM
from jaxeos.equilibrium.estimate import estimate
from jaxeos.equilibrium.flash.brackets import coldest_trusted, typical_T
from jaxeos.equilibrium.flash.equations import AT_P, AT_T, AT_V, Specification, excess, is_caloric, terms
from jaxeos.equilibrium.flash.result import of_record
from jaxeos.equilibrium.hints import PC, WILSON_SLOPE, average
from jaxeos.equilibrium.phases import ALIKE, Phases, balanced, distinct, only, resized, single, volumes
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume
from jaxeos.properties.volume import root_near
from jaxeos.solvers.linear import solve, value_and_jacobian
from jaxeos.solvers.newton import shortened
from jaxeos.solvers.rounds import repeat, when

_ITERATIONS = 14


def of_pair(model: Model, z: PerComponent, u: Array, slots: int) -> Phases:
    """From the unknowns of two phases."""
    T, share, room = jnp.exp(u[LN_T]), jnp.stack([1 - u[BETA], u[BETA]]), u[ROOM] + np.arange(2) * u[GAP]
    ln_ratio = balanced(jnp.stack([jnp.zeros_like(z), u[LN_K]]), share)
    pair = Phases(
        T, jnp.exp(u[LN_P]), np.array(2), ln_ratio, volumes(model, z, T, ln_ratio, room), room, share
    )
    return resized(distinct(z, pair, pair.present), slots)


def of_guess(model: Model, z: PerComponent, record: Array, u: Array, slots: int) -> Phases:
    """From a flash's record, or else from the unknowns of a pair. With neither, its T is NaN."""
    phases = resized(of_record(record, z.size), slots)
    phases = when(record[0] > 0, lambda: only(phases, phases.present), phases)
    return when(jnp.isfinite(u[LN_T]), lambda: of_pair(model, z, u, slots), phases)


def _as_gas(model: Model, hints: Matrix, z: PerComponent, given: Specification, slots: int) -> Phases:
    """The feed, hot and dilute but for what is given."""
    (first, value), (second, volume) = given
    T = jnp.where(first == AT_T, value, jnp.maximum(1.2 * typical_T(hints, z), 300.0))
    P, b = jnp.where(first == AT_P, value, average(hints, PC, z) / 4), core_volume(model, T, z)
    V = jnp.where(second == AT_V, jnp.maximum(volume, 1.02 * b), b + model.gas_constant * T / P)
    return single(z, T, P, V, jnp.log(V / b - 1), slots)


def _as_one_phase(
    model: Model, active: Flag, z: PerComponent, given: Specification, start: Phases
) -> tuple[Phases, Array]:
    """Where Newton's method on the feed alone leads, and whether that meets the specification."""

    def phase_at(unknowns: Array) -> tuple[Array, Array, Array]:
        T = jnp.exp(unknowns[0])
        own = terms(model, z, T, np.zeros(()), jnp.zeros_like(z), unknowns[1], is_caloric(given))
        return T, own.pressure * model.gas_constant * T / own.molar[0], own.molar

    def outputs(unknowns: Array) -> Array:
        T, P, molar = phase_at(unknowns)
        return jnp.stack([*(excess(model, each, T, P, molar, 0.0) for each in given), P, molar[1]])

    def advance(_: Array, now: tuple[Array, Array, Flag]) -> tuple[Array, Array, Flag]:
        value, slopes = value_and_jacobian(outputs, now[0])
        step = -solve(slopes[:2], value[:2])
        sound, small = (slopes[2, 1] < 0) & (slopes[3, 0] >= 0), jnp.abs(step).max() < 1e-8
        return now[0] + shortened(step, np.array([0.4, 2.0])), sound & small, sound & ~small

    begin: tuple[Array, Array, Flag] = jnp.stack([jnp.log(start.T), start.room[0]]), np.array(False), active
    unknowns, met, _ = repeat(advance, begin, _ITERATIONS, lambda now: now[2])
    T, P, molar = phase_at(unknowns)
    return single(z, T, P, molar[0], unknowns[1], start.share.size), met & (P > 0)


def _beside_the_dome(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, given: Specification, slots: int
) -> Phases:
    """A pure fluid's liquid, its vapour or both, as the lever rule says, near where it boils at T or P."""
    (held, value), (Tc, Pc, _, slope) = given[0], hints[:, 0]
    # Near the top only the critical isochore's slope leads between the spinodals. Wilson's is better below.
    below = jnp.where(held == AT_P, jnp.log(Pc / value) / slope, Tc / value - 1)
    slope /= WILSON_SLOPE + (1 - WILSON_SLOPE) * jnp.clip(below / 0.3, 0.0, 1.0)
    T = jnp.where(held == AT_P, Tc / jnp.maximum(1 + jnp.log(Pc / value) / slope, 0.8), 0.8 * Tc)
    T = jnp.where(held == AT_T, value, T)
    P = jnp.where(held == AT_P, value, Pc * jnp.exp(jnp.minimum(slope * (1 - Tc / T), 1.0)))

    def root(side: Array) -> tuple[Array, Array, Array]:
        V, crowding = root_near(model, T, P, z, side, active)
        molar = terms(model, z, T, P, jnp.zeros(1), -jnp.log(crowding), is_caloric(given)).molar
        over = excess(model, given[1], T, P, molar, 0.0)
        return V, -jnp.log(crowding), jnp.where(given[1].quantity == AT_V, jnp.expm1(over), over)

    V, room, over = jax.lax.map(root, np.array([np.inf, 0.0]))
    beta = jnp.where(room[1] - room[0] > ALIKE, over[0] / (over[0] - over[1]), -1.0)
    beta = jnp.where(held <= AT_P, beta, 0.5)
    share = jnp.stack([1 - beta, beta]).clip(0.0, 1.0)
    pair = Phases(T, P, np.array(2), jnp.zeros((2, 1)), V, room, share)
    return resized(only(pair, share > 0), slots)


def for_any_pair(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, given: Specification, guess: Phases
) -> tuple[Phases, Array]:
    """The phases to start from, and whether they meet the specification already.

    The feed alone is tried first, unless the guess has split. Next comes the guess, and then half liquid and
    half vapour by Wilson's K. A pure fluid at a given T or P starts beside its dome.
    """
    slots, cold = guess.share.size, jnp.isnan(guess.T)
    start = chosen(cold, _as_gas(model, hints, z, given, slots), guess)
    direct = cold & (given[0].quantity <= AT_P) & (z.size == 1)
    tried = active & (start.number == 1) & ~direct
    feed, met = when(tried, lambda: _as_one_phase(model, tried, z, given, start), (start, False))
    met &= ~cold | (given[0].quantity == AT_T) | (coldest_trusted(model, z) < feed.T)
    (quantity, value), splits = given[0], active & cold & ~met
    value = jnp.where(quantity <= AT_P, value, 0.8 * typical_T(hints, z))

    def halves() -> Phases:
        if z.size == 1:
            near = _beside_the_dome(model, splits, hints, z, given, slots)
            return chosen(jnp.isfinite(near.V.sum()), near, start)
        u = estimate(model, splits, hints, z, 0.5, jnp.where(quantity == AT_P, LN_P, LN_T), jnp.log(value), 1)
        return chosen(u[GAP] > 0.5, of_pair(model, z, u, slots), start)

    return when(splits, halves, chosen(met, feed, start)), met
