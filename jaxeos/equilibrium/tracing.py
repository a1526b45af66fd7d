"""Michelsen's continuation along a line of two-phase states: an envelope, or a binary diagram."""

import math

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, Scalar, namespace
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_K, LN_P, LN_T, ROOM, TILT, imbalance
from jaxeos.equilibrium.hints import PC, TC
from jaxeos.models.model import Model
from jaxeos.solvers.continuation import End, Path, Rules, trace

HIGHEST_P = 1e9
DILUTE = 9.0  # a binary diagram is traced until −ln of the lesser mole fraction is this in both phases
_COLDEST, _HOTTEST = 0.1, 20.0  # times the lowest and the highest critical temperature


def lowest_ln_P(hints: Matrix, z: PerComponent) -> Array:
    """Where an envelope starts and ends: 1 bar, or less if that is near a component's critical pressure."""
    xp = namespace(hints, z)
    return xp.log(xp.minimum(1e5, 0.03 * xp.where(z > 0, hints[..., PC, :], np.inf).min(-1)))


def path_from(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, start: Array, held: Code, heading: Scalar
) -> Path:
    """The line through the unknowns `start` on which β and the unknown `held` are constant.

    An envelope (the tilt held) sets off in pressure. A binary diagram (ln T or ln P held) sets off in
    composition, from a feed of equal amounts, and ends at a critical point.
    """
    is_envelope = held == TILT
    Tc, Pc = (jnp.where(z > 0, hints[row], jnp.nan) for row in (TC, PC))
    merging = jnp.append(z > 0, np.arange(LN_T, 0) == GAP)

    def pace(u: Array) -> Array:
        apart = 0.12 + 0.2 * (jnp.abs(u) * merging).max()
        # Figures are linear in P, so a step in ln P may be long far below the critical pressures.
        ln_P = jnp.clip(0.08 + 0.13 * (jnp.log(jnp.nanmax(Pc)) - u[LN_P]), 0.08, 3.0)
        ln_P = jnp.maximum(ln_P, jnp.minimum(0.3 * (u[LN_P] - math.log(2e7)), 0.4))
        # A step changes neither phase's mole fraction by more than about 0.02.
        lean = jnp.minimum(jnp.abs(u[TILT]), jnp.abs(u[TILT] + u[0] - u[1 % z.size]))
        tilt = jnp.minimum(0.04 * (1 + jnp.cosh(lean)), 0.2 * lean + 0.1)
        return jnp.append(jnp.where(z > 0, apart, jnp.inf), jnp.stack([0.03, ln_P, apart, apart, 1.0, tilt]))

    def limits(u: Array) -> tuple[Array, Array]:
        volatility = u[0] - u[1 % z.size]
        low, high = jnp.full(u.size, -jnp.inf), jnp.full(u.size, jnp.inf)
        low = low.at[LN_T].set(jnp.log(_COLDEST * jnp.nanmin(Tc))).at[ROOM].set(-8.0)
        # Where two liquids compete, the dew side folds back, perhaps to below its start, before it goes on.
        fold = jnp.where((u[GAP] > 2) & (start[BETA] > 0.5), 14.0, 0.0)
        low = low.at[LN_P].set(jnp.where(is_envelope, lowest_ln_P(hints, z) - fold, -100.0))
        high = high.at[LN_T].set(jnp.log(_HOTTEST * jnp.nanmax(Tc))).at[LN_P].set(math.log(HIGHEST_P))
        low = low.at[TILT].set(-DILUTE - jnp.maximum(volatility, 0.0))
        high = high.at[TILT].set(DILUTE + jnp.maximum(-volatility, 0.0))
        # A binary diagram's tilt follows ln K, and must stay within the range of floats.
        widest = jnp.where(is_envelope, jnp.inf, 500.0)
        low, high = low.at[LN_K].set(-widest), high.at[LN_K].set(widest)
        return low.at[held].set(-jnp.inf), high.at[held].set(jnp.inf)

    fixed = jnp.stack([BETA, held, jnp.where(is_envelope, LN_P, TILT)]) + start.size
    rules = Rules(pace, limits, merging, (LN_T, LN_P), is_envelope)
    return trace(lambda u: imbalance(u, model, z), start, fixed, heading, rules, active)


def ends_at(path: Path, unknown: int) -> Array:
    """Whether a line ends at a limit of this unknown."""
    return (path.end >= End.LOW) & (path.limit == path.u.shape[1] + unknown)


def is_closed(path: Path) -> Array:
    """Whether a line came back down with its phases exchanged, the lighter being a gas."""
    last = path.u[path.size - 1]
    return ends_at(path, LN_P) & (path.end == End.LOW) & (last[GAP] < -2) & (last[ROOM] > 1)


def has_failed(path: Path) -> Array:
    return (path.end == End.NO_START) | (path.end == End.STUCK) | (path.end == End.FULL)
