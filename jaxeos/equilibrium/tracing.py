"""Michelsen's continuation along a feed's envelope, or a line of constant vapour fraction."""

import math

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent, Scalar, namespace
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_P, LN_T, ROOM, TILT, imbalance
from jaxeos.equilibrium.hints import PC, TC
from jaxeos.models.model import Model
from jaxeos.solvers.continuation import End, Path, Rules, trace

HIGHEST_P = 1e9
COLDEST, HOTTEST = 0.1, 20.0  # times the lowest and the highest critical temperature


def lowest_ln_P(hints: Matrix, z: PerComponent) -> Array:
    """Where an envelope starts and ends: 1 bar, or less if that is near a component's critical pressure."""
    xp = namespace(hints, z)
    return xp.log(xp.minimum(1e5, 0.03 * xp.where(z > 0, hints[..., PC, :], np.inf).min(-1)))


def path_from(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, start: Array, heading: Scalar
) -> Path:
    """The line of constant β through the unknowns `start`. It sets off upwards in P if `heading` is 1."""
    Tc, Pc = (jnp.where(z > 0, hints[row], jnp.nan) for row in (TC, PC))
    merging = jnp.append(z > 0, np.arange(LN_T, 0) == GAP)

    def pace(u: Array) -> Array:
        apart = 0.12 + 0.2 * (jnp.abs(u) * merging).max()
        # Figures are linear in P, so a step in ln P may be long far below the critical pressures.
        ln_P = jnp.clip(0.08 + 0.13 * (jnp.log(jnp.nanmax(Pc)) - u[LN_P]), 0.08, 3.0)
        ln_P = jnp.maximum(ln_P, jnp.minimum(0.3 * (u[LN_P] - math.log(2e7)), 0.4))
        return jnp.append(jnp.where(z > 0, apart, jnp.inf), jnp.stack([0.03, ln_P, apart, apart, 1.0, 1.0]))

    def limits(u: Array) -> tuple[Array, Array]:
        low, high = jnp.full(u.size, -jnp.inf), jnp.full(u.size, jnp.inf)
        low = low.at[LN_T].set(jnp.log(COLDEST * jnp.nanmin(Tc))).at[ROOM].set(-8.0)
        # Where two liquids compete, the dew side folds back, perhaps to below its start, before it goes on.
        fold = jnp.where((u[GAP] > 2) & (start[BETA] > 0.5), 14.0, 0.0)
        low = low.at[LN_P].set(lowest_ln_P(hints, z) - fold)
        return low, high.at[LN_T].set(jnp.log(HOTTEST * jnp.nanmax(Tc))).at[LN_P].set(math.log(HIGHEST_P))

    fixed = jnp.array([BETA, TILT, LN_P]) + start.size
    rules = Rules(pace, limits, merging, (LN_T, LN_P), True)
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
