"""All the points of a given vapour fraction at one T or P, found by tracing the feed's envelope."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, PerComponent
from jaxeos.equilibrium import scan, tracing
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_P, LN_T, ROOM, replaced, swapped
from jaxeos.equilibrium.estimate import STEPS, estimate
from jaxeos.models.model import Model
from jaxeos.solvers.continuation import MAX_NODES, MERGE, Cubic, End, Node, Path
from jaxeos.solvers.newton import bracketed_newton
from jaxeos.solvers.rounds import repeat

MOST = 6
_FROM_ABOVE = 2  # the number of the path that starts at the highest pressure


class Crossings(NamedTuple):
    starts: Matrix  # the unknowns of each, interpolated, best first, and then NaN
    own: Array  # whether each is on a line that comes from low pressure
    merges: Flag  # whether a line has a critical point near this T or P
    covered: Flag  # whether the T or P is one at which the lines would show a point
    finished: Flag  # whether they were traced to their ends


class _Paths(NamedTuple):
    all: Path
    closed: Flag


def _last(paths: Path) -> Matrix:
    return paths.u[np.arange(len(paths.u)), paths.size - 1]


def _paths(model: Model, hints: Matrix, z: PerComponent, beta: Array, scanned: Flag) -> Path:
    """From the dew side, where a line of β turns into one of 1 − β. If it stays open, from the other side.

    If the feed is `scanned`, a third comes down from the highest pressure: the dew line of water, say.
    """
    above = scan.changes(model, scanned, hints, z, False, math.log(tracing.HIGHEST_P)).starts

    def advance(number: Array, now: _Paths) -> _Paths:
        descends, last = number == _FROM_ABOVE, _last(now.all)
        reached = jnp.abs(above[:, None, LN_T:ROOM] - last[None, :, LN_T:ROOM]).max(2) < 1e-3
        is_new = jnp.isfinite(above[:, 0]) & ~reached.any(1)
        rises = ~descends & ~now.closed & (z[0] >= 0)
        share = jnp.where((number == 0) == (beta > 0.5), beta, 1 - beta)
        start = estimate(model, rises, hints, z, share, LN_P, tracing.lowest_ln_P(hints, z), STEPS)
        start, heading = jnp.where(descends, above[is_new.argmax()], start), jnp.where(descends, -1.0, 1.0)
        path = tracing.path_from(model, rises | descends & is_new.any(), hints, z, start, heading)
        paths = jax.tree.map(
            lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new, number, 0), now.all, path
        )
        return _Paths(paths, tracing.is_closed(path))

    table, marks = jnp.zeros((3, MAX_NODES, z.size - LN_T)), jnp.zeros((3, MAX_NODES), int)
    zero = jnp.zeros(3, int)
    begin = _Paths(Path(table, table, marks, marks, zero, zero, zero), False)
    return repeat(advance, begin, 3, lambda _: True).all


def crossings(
    model: Model,
    hints: Matrix,
    z: Array,
    beta: Array,
    scanned: Flag,
    order: Array,
    target: Array,
    at_T: Array,
) -> Crossings:
    """At this ln T or ln P. `order` is 1 to have the lowest first, or −1."""
    paths = _paths(model, hints, z, beta, scanned)

    def given(u: Array) -> Array:
        return jnp.where(at_T, u[..., LN_T], u[..., LN_P])

    def is_wanted(u: Array) -> Array:
        return jnp.abs(jnp.where(u[..., GAP] < 0, 1 - u[..., BETA], u[..., BETA]) - beta) < 1e-12

    is_node = np.arange(MAX_NODES)[None] < paths.size[:, None]
    middle, below = (paths.u[:, :-1] + paths.u[:, 1:]) / 2, given(paths.u) < target
    crossed = is_wanted(middle) & is_node[:, 1:] & (below[:, :-1] != below[:, 1:])
    keys = jnp.where(crossed, order * jnp.where(at_T, middle[..., LN_P], middle[..., LN_T]), jnp.inf).ravel()

    def take_best(keys: jax.Array, _: object) -> tuple[jax.Array, tuple[Array, Array]]:
        best = jnp.argmin(keys)
        side, row = jnp.divmod(best, MAX_NODES - 1)
        first, second = (Node(paths.u[side, at], paths.tangent[side, at]) for at in (row, row + 1))
        cubic = Cubic.between(first, second, paths.spec[side, row + 1])
        along, rising = Cubic(*map(given, cubic)), jnp.where(below[side, row], 1.0, -1.0)

        def excess(tau: Array) -> tuple[Array, None]:
            return rising * (along.at(tau) - target), None

        exists = keys[best] < jnp.inf
        u = cubic.at(bracketed_newton(excess, 0.5, 0.0, 1.0, tolerance=1e-12, extra=None, active=exists)[0])
        u = jnp.where(middle[side, row, GAP] < 0, swapped(u), u)
        u = replaced(replaced(u, jnp.where(at_T, LN_T, LN_P), target), BETA, beta)
        return keys.at[best].set(jnp.inf), (jnp.where(exists, u, jnp.nan), side != _FROM_ABOVE)

    # Nothing is known of what lies beyond a path that failed, or below an end at low pressure.
    last = _last(paths)
    ends = jnp.concatenate([paths.u[:_FROM_ABOVE, 0], last[:_FROM_ABOVE]])
    is_low = jnp.tile(paths.size[:_FROM_ABOVE] > 0, 2) & (
        ends[:, LN_P] < tracing.lowest_ln_P(hints, z) + 1e-6
    )
    below_an_end = (is_wanted(ends) & is_low & (jnp.abs(ends[:, GAP]) > 2) & (target <= given(ends))).any()
    # Lines of all vapour fractions meet at a critical point, where the interpolation cannot tell them apart.
    critical = (paths.mark == MERGE) & is_node
    at_critical = (beta > 0) & (beta < 1) & (critical & (jnp.abs(given(paths.u) - target) < 1e-5)).any()
    failed = tracing.has_failed(paths) | (paths.end == End.LOW) & (last[:, GAP] > 2) & (last[:, BETA] > 0.5)
    unfinished = failed[0] | failed[1] & (paths.end[1] != End.NO_START) & is_wanted(ends[1])
    starts, own = jax.lax.scan(take_best, keys, length=MOST)[1]
    merges = (critical & (jnp.abs(given(paths.u) - target) < 0.2)).any()
    return Crossings(starts, own, merges, ~(below_an_end | at_critical), ~unfinished)
