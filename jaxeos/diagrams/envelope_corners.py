"""The corners of an envelope, where a line loses its stability to a third phase."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Matrix, PerComponent, namespace
from jaxeos.diagrams.envelope_lines import Feed, plane_is_of_y
from jaxeos.equilibrium.coexistence import (
    BETA,
    LN_P,
    LN_T,
    ROOM,
    TILT,
    imbalance,
    longest_steps,
    pair_of,
    replaced,
    separation,
    solved,
    swapped,
)
from jaxeos.equilibrium.fugacity import ln_phi
from jaxeos.models.model import Model
from jaxeos.properties.volume import differentiable_volume
from jaxeos.runtime.kernels import differentiable, search
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.newton import newton
from jaxeos.status import Cause

_PARTS, _ROUNDS = 8, 3  # a step is cut into so many parts, so many times
_DISTINCT = 2e-3  # phases that are closer than this are one


class Corner(NamedTuple):
    """Two sets of unknowns at one T and P, which share the phase x."""

    u: Array  # on the line that was followed
    rival: Array  # with a first trace of the third phase
    heading: Array  # 1 if the rival's line is stable towards higher pressure, or −1


def _conditions(both: Array, model: Model, z: PerComponent, beta: Array) -> Array:
    u, rival = rows = both.reshape(2, -1)
    feeds = jnp.stack([z, pair_of(model, z, u).x])
    balances = jax.lax.map(lambda row: imbalance(row[0], model, row[1]), (rows, feeds))
    held = jnp.stack([u[BETA] - beta, u[TILT], rival[BETA], rival[TILT]])
    return jnp.concatenate([balances.ravel(), held, (u - rival)[LN_T:ROOM]])


def _heading(model: Model, z: PerComponent, rows: Matrix) -> Array:
    """Along its line the rival stays on the feed's tangent plane, and the other phase must rise from it."""

    def slopes(u: Array) -> Array:
        pair = pair_of(model, z, u)

        def distance(at: Array) -> Array:
            T, P = jnp.exp(at)
            phases = jnp.stack([pair.x, pair.y]), jnp.stack([pair.V_x, pair.V_y])
            both = jax.lax.map(
                lambda phase: ln_phi(model, T, P, differentiable_volume(model, T, P, *phase), phase[0]),
                phases,
            )
            return pair.y @ (both[1] - both[0])

        return jax.jacfwd(distance)(u[LN_T:ROOM])

    (old_T, old_P), (new_T, new_P) = jax.lax.map(slopes, rows)
    return jnp.sign(old_P - old_T * new_P / new_T)


@search
def _converged(model: Model, z: PerComponent, u: Array, rival: Array) -> tuple[Corner, Array]:
    both, settled = newton(
        lambda both: _conditions(both, model, z, u[BETA]),
        jnp.append(u, rival),
        max_step=jnp.append(longest_steps(u), longest_steps(rival)) / 4,
        tolerance=1e-7,
        noise=1e-13,
    )
    # Rounding must not move β off 0 or 1, which tell the feed from the new phase.
    rows = replaced(replaced(both.reshape(2, -1), BETA, jnp.stack([u[BETA], 0.0])), TILT, 0.0)
    return Corner(rows[0], rows[1], _heading(model, z, rows)), settled


@differentiable
def followed(model: Model, z: PerComponent, beta: Array, u: Array, rival: Array) -> Array:
    """A corner's `u`, with its derivatives."""
    return implicit(_conditions, jnp.append(u, rival), model, z, beta)[: u.size]


def oriented(u: Array) -> Array:
    """The unknowns with x as the phase that is tested."""
    return namespace(u).where(plane_is_of_y(u)[..., None], swapped(u), u)


def _narrowed(feed: Feed, stable: Array, unstable: Array) -> tuple[Array, Array] | None:
    """The first unstable point on the way between two nodes, nearly, and its rival."""
    model, _, z = feed
    # The step's own parameter: the unknown that changes most, with T counted as the tracer counts it.
    weights = np.append((z > 0) / (1 + np.abs(stable[:LN_T])), [6.0, 1.0, 1.0, 1.0, 0.0, 0.0])
    spec, found = np.argmax(np.abs(unstable - stable) * weights) - stable.size, None
    for _ in range(_ROUNDS):
        starts = np.linspace(stable, unstable, _PARTS + 1)[1:]
        points = solved(model, (_PARTS,), True, z[None], starts, spec, 30)
        u = points.pair.u[points.converged & (separation(z, points.pair.u) > _DISTINCT)]
        _, cause, rival = feed.tested(u, halfway=True, lowest=True)
        if not (rows := np.flatnonzero(cause == Cause.WOULD_SPLIT)).size:
            break
        stable, unstable = u[rows[0] - 1] if rows[0] else stable, u[rows[0]]
        found = unstable, rival[rows[0]]
    return found


def corner_between(feed: Feed, stable: Array, unstable: Array) -> Corner | None:
    """Between two nodes of a line, or None if it cannot be solved for."""
    if (near := _narrowed(feed, stable, unstable)) is None:
        return None
    corner, settled = _converged(feed.model, (), feed.z, oriented(near[0]), near[1])
    apart = min(separation(feed.z, u) for u in (corner.u, corner.rival, corner.u - corner.rival))
    moved = np.abs(corner.u - near[0])[[LN_T, LN_P]].max()
    if not (settled and apart > _DISTINCT and moved < np.abs(unstable - stable)[[LN_T, LN_P]].max()):
        return None
    return corner if feed.tested(corner.u[None], halfway=True).cause[0] == 0 else None
