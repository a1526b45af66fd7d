"""All the points of a given vapour fraction at one T or P, found by tracing the feed's envelope."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array
from jaxeos.equilibrium import tracing
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_P, LN_T, TILT, replaced, swapped
from jaxeos.equilibrium.estimate import STEPS, estimate
from jaxeos.models.model import Model
from jaxeos.solvers.continuation import MAX_NODES, MERGE, Cubic, End, Node, Path
from jaxeos.solvers.rounds import repeat

MOST = 4


class Crossings(NamedTuple):
    starts: Array  # the unknowns of each, interpolated, best first, and then NaN
    complete: Array  # whether the envelope was traced far enough to show that there are no others


class _Paths(NamedTuple):
    both: Path
    pending: Array


def _paths(model: Model, hints: Array, z: Array, beta: Array) -> Path:
    """From the dew side, where a line of β turns into one of 1 − β. If it stays open, from the other side."""

    def advance(number: Array, now: _Paths) -> _Paths:
        share = jnp.where((number == 0) == (beta > 0.5), beta, 1 - beta)
        start = estimate(model, now.pending, hints, z, share, LN_P, tracing.lowest_ln_P(hints, z), STEPS)
        path = tracing.path_from(model, now.pending, hints, z, start, TILT, 1.0)
        both = jax.tree.map(
            lambda old, new: jax.lax.dynamic_update_index_in_dim(old, new, number, 0), now.both, path
        )
        return _Paths(both, ~tracing.is_closed(path))

    table, marks, zero = (
        jnp.zeros((2, MAX_NODES, z.size - LN_T)),
        jnp.zeros((2, MAX_NODES), int),
        jnp.zeros(2, int),
    )
    return repeat(advance, _Paths(Path(table, table, marks, marks, zero, zero, zero), z[0] >= 0), 2).both


def crossings(
    model: Model, hints: Array, z: Array, beta: Array, order: Array, target: Array, at_T: Array
) -> Crossings:
    """At this ln T or ln P. `order` is 1 to have the lowest first, or −1."""
    paths = _paths(model, hints, z, beta)

    def given(u: Array) -> Array:
        return jnp.where(at_T, u[..., LN_T], u[..., LN_P])

    def is_wanted(u: Array) -> Array:
        return jnp.abs(jnp.where(u[..., GAP] < 0, 1 - u[..., BETA], u[..., BETA]) - beta) < 1e-12

    middle, below = (paths.u[:, :-1] + paths.u[:, 1:]) / 2, given(paths.u) < target
    crossed = (
        is_wanted(middle)
        & (jnp.arange(1, MAX_NODES) < paths.count[:, None])
        & (below[:, :-1] != below[:, 1:])
    )
    keys = jnp.where(crossed, order * jnp.where(at_T, middle[..., LN_P], middle[..., LN_T]), jnp.inf).ravel()

    def take_best(keys: Array, _: None) -> Any:
        best = jnp.argmin(keys)
        side, row = jnp.divmod(best, MAX_NODES - 1)
        first, second = (Node(paths.u[side, at], paths.tangent[side, at]) for at in (row, row + 1))
        cubic = Cubic.between(first, second, paths.spec[side, row + 1])
        along = Cubic(*map(given, cubic))

        def halve(carry: Any) -> Any:
            tau, step = carry
            short = (along.at(tau) < target) == (along.at(1.0) > along.c0)
            return tau + jnp.where(short, step, -step), step / 2

        u = cubic.at(jax.lax.while_loop(lambda carry: carry[1] > 2e-14, halve, (0.5, 0.25))[0])
        u = jnp.where(middle[side, row, GAP] < 0, swapped(u), u)
        u = replaced(replaced(u, jnp.where(at_T, LN_T, LN_P), target), BETA, beta)
        return keys.at[best].set(jnp.inf), jnp.where(keys[best] < jnp.inf, u, jnp.nan)

    # Nothing is known of what lies beyond a path that failed, or below an end at low pressure.
    ends = jnp.concatenate([paths.u[:, 0], paths.u[np.arange(2), paths.count - 1]])
    is_low = jnp.tile(paths.count > 0, 2) & (ends[:, LN_P] < tracing.lowest_ln_P(hints, z) + 1e-6)
    unknown = (is_wanted(ends) & is_low & (jnp.abs(ends[:, GAP]) > 2) & (target <= given(ends))).any()
    # Lines of all vapour fractions meet at a critical point, where the interpolation cannot tell them apart.
    critical = (paths.mark == MERGE) & (jnp.arange(MAX_NODES) < paths.count[:, None])
    unknown |= (beta > 0) & (beta < 1) & (critical & (jnp.abs(given(paths.u) - target) < 1e-5)).any()
    failed = tracing.has_failed(paths) | (paths.end == End.LOW) & (ends[2:, GAP] > 2) & (ends[2:, BETA] > 0.5)
    complete = ~unknown & ~failed[0] & ~(failed[1] & (paths.end[1] != End.NO_START) & is_wanted(ends[1]))
    return Crossings(jax.lax.scan(take_best, keys, length=MOST)[1], complete)
