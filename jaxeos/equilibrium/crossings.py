"""All the points of a given vapour fraction at one T or P, found by tracing the feed's envelope."""

from typing import NamedTuple

import jax
import numpy as np

from jaxeos.arrays import Array
from jaxeos.equilibrium import tracing
from jaxeos.equilibrium.coexistence import BETA, GAP, LN_P, LN_T, replaced, swapped
from jaxeos.equilibrium.estimate import STEPS, estimate
from jaxeos.solvers.continuation import MAX_NODES, MERGE, Cubic, End, Node, Path
from jaxeos.solvers.stages import Batch, chosen

MOST = 4


class Crossings(NamedTuple):
    starts: Array  # the unknowns of each, interpolated, best first, and then NaN
    complete: Array  # whether the envelope was traced far enough to show that there are no others


class _Paths(NamedTuple):
    both: Path
    pending: Array


class _Bisection(NamedTuple):
    tau: Array
    pending: Array


def _paths(one: Batch, active: Array, hints: Array, z: Array, beta: Array) -> Path:
    """From the dew side, where a line of β turns into one of 1 − β. If it stays open, from the other side."""
    xp, size = one.xp, z.shape[1] - LN_T

    def advance(number: Array, now: _Paths) -> _Paths:
        share = xp.where((number == 0) == (beta > 0.5), beta, 1 - beta)
        start = one.run(estimate, active, hints, z, share, LN_P, tracing.lowest_ln_P(hints, z), STEPS)
        path = tracing.line_from(one, active, hints, z, start).path
        both = chosen(np.arange(2) == number, jax.tree.map(lambda leaf: leaf[None], path), now.both)
        return _Paths(both, active & ~tracing.is_closed(path))

    table, marks, zero = xp.zeros((2, MAX_NODES, size)), xp.zeros((2, MAX_NODES), int), xp.zeros(2, int)
    return one.repeat(advance, _Paths(Path(table, table, marks, marks, zero, zero, zero), active), 2).both


def crossings(
    one: Batch, active: Array, hints: Array, z: Array, beta: Array, order: Array, targets: Array, given: int
) -> Crossings:
    """For one feed and many values of ln T or ln P. `order` is 1 to have the lowest first, or −1."""
    xp, other = one.xp, LN_T + LN_P - given
    paths = _paths(one, active, hints, z, beta)
    length = MAX_NODES if one.traced else max(paths.count.max(), MOST + 1)
    first, second = (
        Node(*(field[:, part].reshape(2 * length - 2, -1) for field in paths[:2]))
        for part in (np.s_[: length - 1], np.s_[1:length])
    )
    middle = (first.u + second.u) / 2
    exchanged = middle[:, GAP] < 0
    wanted = xp.abs(xp.where(exchanged, 1 - middle[:, BETA], middle[:, BETA]) - beta) < 1e-12
    wanted &= (np.arange(1, length) < paths.count[:, None]).ravel()
    crossed = wanted & ((first.u[:, given] < targets[:, None]) != (second.u[:, given] < targets[:, None]))
    index = xp.argsort(xp.where(crossed, order * middle[:, other], np.inf), axis=1)[:, :MOST]

    cubics = Cubic.between(first, second, paths.spec[:, 1:length].ravel())
    along = Cubic(*(c[:, given][index] for c in cubics))
    rising = along.at(1.0) > along.c0

    def halve(number: Array, now: _Bisection) -> _Bisection:
        short = (along.at(now.tau) < targets[:, None]) == rising
        return now._replace(tau=now.tau + xp.where(short, 0.25, -0.25) * 0.5**number)

    tau = one.repeat(halve, _Bisection(xp.full(index.shape, 0.5), active), 44).tau
    u = Cubic(*(c[index] for c in cubics)).at(tau[..., None])
    u = replaced(replaced(chosen(exchanged[index], swapped(u), u), given, targets[:, None]), BETA, beta)
    starts = chosen(xp.take_along_axis(crossed, index, 1), u, np.nan)

    # Nothing is known of what lies beyond a path that failed, or below an end at low pressure.
    ends = xp.concatenate([paths.u[:, 0], paths.u[np.arange(2), paths.count - 1]])
    is_wanted = xp.abs(xp.where(ends[:, GAP] < 0, 1 - ends[:, BETA], ends[:, BETA]) - beta) < 1e-12
    is_low = xp.tile(paths.count > 0, 2) & (ends[:, LN_P] < tracing.lowest_ln_P(hints, z) + 1e-6)
    unknown = (is_wanted & is_low & (xp.abs(ends[:, GAP]) > 2) & (targets[:, None] <= ends[:, given])).any(1)
    # Lines of all vapour fractions meet at a critical point, where the interpolation cannot tell them apart.
    critical = ((paths.mark == MERGE) & (np.arange(MAX_NODES) < paths.count[:, None]))[:, :length].ravel()
    beside = xp.abs(paths.u[:, :length, given].ravel() - targets[:, None]) < 1e-5
    unknown |= (beta > 0) & (beta < 1) & (critical & beside).any(1)
    failed = tracing.has_failed(paths) | (paths.end == End.LOW) & (ends[2:, GAP] > 2) & (ends[2:, BETA] > 0.5)
    return Crossings(
        starts, ~unknown & ~failed[0] & ~(failed[1] & (paths.end[1] != End.NO_START) & is_wanted[1])
    )
