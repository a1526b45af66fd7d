"""The lines of two-phase states of a binary at one T or P: where they start, and how they are followed.

The unknowns are those of `coexistence`, for a feed of equal amounts with β = 0, so that the tilt is
ln(x₁/x₂). The level is whichever of ln T and ln P is not held.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, Scalar, chosen, frozen, namespace
from jaxeos.equilibrium.coexistence import (
    BETA,
    GAP,
    LN_K,
    LN_P,
    LN_T,
    ROOM,
    TILT,
    Pair,
    imbalance,
    replaced,
    room_of,
    unknowns,
)
from jaxeos.equilibrium.hints import PC, SLOPE, TC, VC
from jaxeos.equilibrium.pure_coexistence import coexisting_volumes
from jaxeos.equilibrium.tracing import COLDEST, HIGHEST_P, HOTTEST, ends_at
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import core_volume, energy, energy_and_slopes, pressure
from jaxeos.properties.volume import ROOTS, find_volume
from jaxeos.solvers.continuation import Path, Rules, trace
from jaxeos.solvers.newton import bracketed_newton
from jaxeos.status import Cause

EQUAL = np.full(2, 0.5)
SIZE = 2 - LN_T  # of the unknowns
LEVELS = 96  # at which a scan looks for two phases
NEARLY_CRITICAL = 0.01  # a pure component's gap, below which no line can be told from its critical point

_DILUTE = 9.0  # a line is traced until −ln of the lesser mole fraction is this in both phases
_WIDEST = 590.0  # the largest logarithm of a ratio, within the range of floats
_LEAST_ROOM = -8.0
_CRITICAL_ROOM = 1.3  # roughly, for any model
_TILTS = 1.5 * np.sinh(np.linspace(-4.4, 4.4, 128))


def level_of(given: Any) -> Any:
    return LN_T + LN_P - given


def ln_fractions(tilt: Array) -> Array:
    """Of both components, on a new last axis. A trace keeps its relative accuracy."""
    xp = namespace(tilt)
    return -xp.logaddexp(0.0, xp.stack([-tilt, tilt], -1))


def places(u: Array) -> Array:
    """The tilt and the room of each of the two phases, as two rows."""
    xp = namespace(u)
    x = xp.stack([u[..., TILT], u[..., ROOM]], -1)
    return xp.stack([x, x + xp.stack([u[..., 0] - u[..., 1], u[..., GAP]], -1)], -2)


def between(ln_T: Scalar, ln_P: Scalar, x: Array, y: Array) -> Array:
    """The unknowns of the phases at two such places."""
    ln_K = ln_fractions(y[..., 0]) - ln_fractions(x[..., 0])
    return replaced(unknowns(ln_K, ln_T, ln_P, x[..., 1], y[..., 1] - x[..., 1], 0.0), TILT, x[..., 0])


def boiling(model: Model, hints: Matrix, given: Code, value: Array, side: Code) -> tuple[Pair, Array]:
    """The pure component at x₁ = `side` where it boils, and the cause. The tilt is where its line starts."""
    z, at_T = jnp.where(np.array([1, 0]) == side, 1.0, 0.0), given == LN_T
    Tc, Pc, Vc, slope = ((hints[row] * z).sum() for row in (TC, PC, VC, SLOPE))
    active = value < 1.001 * jnp.where(at_T, Tc, Pc)

    def shortfall(coldness: Array) -> tuple[Array, tuple[Array, Array, Array]]:
        T = Tc / coldness
        V_x, V_y, cause = coexisting_volumes(model, frozen(T), z, Tc, Vc, active)
        # Maxwell's pressure is stationary in the volumes, so it has the right slope with them held.
        work = energy(model, T, V_x, z) - energy(model, T, V_y, z) + jnp.log(V_y / V_x)
        P = model.gas_constant * T * work / (V_y - V_x)
        failed = jnp.where(coldness < 1.01, -jnp.inf, jnp.nan)
        miss = jnp.where(at_T, jnp.log(value / T), jnp.where(cause == 0, jnp.log(value / P), failed))
        return miss, (V_x, V_y, jnp.asarray(cause, int))

    start = jnp.where(at_T, Tc / value, 1 + jnp.maximum(jnp.log(Pc / value), 0.0) / slope)
    blank = jnp.nan, jnp.nan, jnp.asarray(0)
    coldness, (V_x, V_y, cause), converged = bracketed_newton(
        shortfall, start, 0.999, 20 * start, tolerance=3e-14, extra=blank, active=active
    )
    T, V = jnp.where(at_T, value, Tc / coldness), jnp.stack([V_x, V_y])
    potentials = jax.lax.map(lambda V: energy_and_slopes(model, T, V, z)[1][2] - jnp.log(V), V)
    ln_K, room = (potentials[0] - potentials[1]) * (1 - z), room_of(model, T, V, z)
    P = jnp.where(at_T, pressure(model, T, V_y, z), value)
    u = unknowns(ln_K, jnp.log(T), jnp.log(P), room[0], room[1] - room[0], 0.0)
    # Even a little of the other may be too much, if it is a long chain or the critical point is close.
    bulk = jnp.log(core_volume(model, T, 1 - z) / core_volume(model, T, z))
    dilute = _DILUTE + ln_K.max() + jnp.maximum(bulk, 0.0) - 2 * jnp.minimum(jnp.log(u[GAP]), 0.0)
    found = active & converged & (cause == 0) & (dilute < _WIDEST)
    lacking = (
        ~active | (dilute >= _WIDEST) | (coldness < 1.001) | (cause != 0) & (cause < Cause.NOT_CONVERGED)
    )
    pair = Pair(replaced(u, TILT, (2 * side - 1) * dilute), z, z, V_x, V_y)
    failure = jnp.where(lacking, Cause.NO_TWO_PHASES, Cause.NOT_CONVERGED)
    return chosen(found, pair, Pair.missing(2)), jnp.where(found, 0, failure)


def is_near(u: Array, pure: Matrix) -> Array:
    """Whether two phases are nearly those of each pure component. That both are dilute is not enough."""
    dilute = (places(u)[None, :, 0] * np.array([[-1.0], [1.0]]) > _DILUTE - 3).all(1)
    moved = abs(u[LN_T] - pure[:, LN_T]) + abs(u[LN_P] - pure[:, LN_P])
    return dilute & (moved < 0.05) & (abs(abs(u[GAP]) / pure[:, GAP] - 1) < 0.1)


def line_through(
    model: Model,
    active: Flag,
    hints: Matrix,
    pure: Matrix,
    given: Code,
    start: Array,
    by: Code,
    heading: Scalar,
) -> Path:
    """The line through `start`, setting off up or down (`heading` ±1) in the unknown `by`.

    It ends at a critical point, at a limit, or at one of the two `pure` ends, which are from `boiling`.
    """
    merging = np.append([True, True], np.arange(LN_T, 0) == GAP)

    def pace(u: Array) -> Array:
        apart, (tilts, rooms) = 0.12 + 0.2 * (jnp.abs(u) * merging).max(), places(u).T
        # Figures are linear in P, so a step in ln P may be long far below the critical pressures.
        ln_P = jnp.maximum(0.08 + 0.13 * (jnp.log(hints[PC].max()) - u[LN_P]), 0.08)
        ln_P = jnp.maximum(ln_P, jnp.minimum(0.3 * (u[LN_P] - math.log(2e7)), 0.25))
        # A step changes neither phase's mole fraction by more than about 0.02.
        lean = jnp.abs(tilts)
        tilt = jnp.minimum(0.04 * (1 + jnp.cosh(jnp.minimum(lean, 20.0))), 0.15 * lean + 0.1)
        ln_K = jnp.minimum(apart, 1.5 * tilt[1])
        # Nor does it pass over a narrow loop of an isotherm.
        room, gap = jnp.minimum(apart, 0.15 + 0.25 * jnp.abs(rooms - _CRITICAL_ROOM))
        return jnp.stack([ln_K, ln_K, 0.03, ln_P, room, gap, 1.0, tilt.min()])

    def limits(u: Array) -> tuple[Array, Array]:
        low, high = jnp.full(SIZE, -jnp.inf), jnp.full(SIZE, jnp.inf)
        ends = jnp.where(is_near(u, pure), pure[:, TILT], np.array([-_WIDEST, _WIDEST]))
        low = low.at[TILT].set(jnp.minimum(ends[0], u[TILT] - 1e-3))
        high = high.at[TILT].set(jnp.maximum(ends[1], u[TILT] + 1e-3)).at[LN_K].set(_WIDEST)
        low = (
            low.at[LN_T]
            .set(jnp.log(COLDEST * hints[TC].min()))
            .at[LN_P]
            .set(-_WIDEST)
            .at[ROOM]
            .set(_LEAST_ROOM)
        )
        high = high.at[LN_T].set(jnp.log(HOTTEST * hints[TC].max())).at[LN_P].set(math.log(HIGHEST_P))
        return low.at[given].set(-jnp.inf), high.at[given].set(jnp.inf)

    rules = Rules(pace, limits, merging, (LN_T, LN_P), False)
    fixed = jnp.stack([BETA, given, by]) + SIZE
    return trace(lambda u: imbalance(u, model, EQUAL), start, fixed, heading, rules, active)


def scanned_levels(hints: Matrix, given: Code) -> Array:
    """Towards the densest states that are traced. Far below the critical pressures, liquids do not feel P."""
    xp = namespace(hints, given)
    first = xp.where(given == LN_T, 0.05 * hints[PC].min(), HOTTEST * hints[TC].max())
    last = xp.where(given == LN_T, HIGHEST_P, COLDEST * hints[TC].min())
    return xp.log(first) + xp.log(last / first) * np.linspace(1e-3, 1 - 1e-3, LEVELS)


def reaches_pure(path: Path) -> Array:
    return ends_at(path, TILT) & ~is_extreme(path.u[path.size - 1])


def is_extreme(u: Array) -> Array:
    """Whether a phase is too pure or too dense for its line to be followed any further."""
    xp = namespace(u)
    return (xp.append(u[LN_K], xp.stack([abs(u[TILT]), -u[LN_P]])).max() > _WIDEST - 1) | (
        u[ROOM] < _LEAST_ROOM + 0.01
    )


class Gaps(NamedTuple):
    """What a grid of compositions shows at one T and P."""

    starts: Matrix  # the rough unknowns of the first and of the last tie line, or NaN
    softness: Array  # the least slope of ln(f₁/f₂) in the tilt: 1 if ideal, and 0 at a critical point


def gaps_at(model: Model, active: Flag, given: Code, value: Array, level: Array) -> Gaps:
    """The tie lines of the convex hull of the Gibbs energy, on a grid that is dense at both ends."""
    ln_T, ln_P = (jnp.where(given == each, jnp.log(value), level) for each in (LN_T, LN_P))
    T, ln_x, index = jnp.exp(ln_T), ln_fractions(_TILTS), np.arange(_TILTS.size)

    def phase(x: Array) -> tuple[Array, Array]:
        V, _, cause = find_volume(model, T, jnp.exp(ln_P), x, ROOTS["stable"], active)
        V = jnp.where(cause == 0, V, jnp.nan)
        return energy_and_slopes(model, T, V, x)[1][2] - jnp.log(V), room_of(model, T, V, x)

    x = np.exp(ln_x)
    excess, rooms = jax.lax.map(phase, x)
    ln_f = excess + ln_x
    gibbs = x[:, 0] * ln_f[:, 0] + x[:, 1] * ln_f[:, 1]  # XLA, unoptimised, gets this wrong as a reduction.
    splits = jax.lax.map(lambda f: (gibbs - x[:, 0] * f[0] - x[:, 1] * f[1] < -1e-9).any(), ln_f)

    def around(inside: Array) -> Array:
        low = jnp.where(~splits & (index < inside), index, 0).max()
        high = jnp.where(~splits & (index > inside), index, index[-1]).min()
        return between(ln_T, ln_P, *(jnp.stack([jnp.asarray(_TILTS)[i], rooms[i]]) for i in (low, high)))

    starts = jax.lax.map(around, jnp.stack([splits.argmax(), jnp.where(splits, index, 0).max()]))
    slopes = jnp.diff(ln_f[:, 0] - ln_f[:, 1]) / np.diff(_TILTS)
    return Gaps(jnp.where(splits.any() & jnp.isfinite(rooms).all(), starts, jnp.nan), slopes.min())
