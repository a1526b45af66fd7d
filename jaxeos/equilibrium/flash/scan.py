"""The search for a vapour fraction among any number of phases.

The fraction need not rise with T or fall with P, so flashes scan the whole line, and each change of side is
closed in on. Those of a true vapour come first, and then those of the looser of two liquids. Where the
fraction turns back close to the one wanted, a finer scan follows.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent
from jaxeos.equilibrium.flash.brackets import along, limits, typical_T, vapor_share
from jaxeos.equilibrium.flash.equations import AT_T, Specification
from jaxeos.equilibrium.flash.settling import is_settled, settle
from jaxeos.equilibrium.hints import TC
from jaxeos.equilibrium.phases import Phases, alone
from jaxeos.equilibrium.tracing import HIGHEST_P
from jaxeos.models.model import Model
from jaxeos.solvers.bracket import Bracket
from jaxeos.solvers.rounds import repeat
from jaxeos.status import Cause

_POINTS, _SCANS = 64, 4
_EVENLY = np.linspace(0, 1, _POINTS)
_LOW_P = 1e3  # Below it the fraction only falls with P, and one step covers the rest.
_COLD, _HOT = 0.2, 1.5  # times the typical T, and the highest critical one


class _Scan(NamedTuple):
    grid: Array  # of ln T or ln P
    missed: Matrix  # at each point, the excess of the vapour's share, and of the last phase's
    pending: Flag


class _Crossings(NamedTuple):
    ranks: Matrix  # of those left to try, the lowest first
    phases: Phases
    cause: Code
    pending: Flag


def _whole_line(hints: Matrix, z: PerComponent, at_T: Flag) -> Array:
    cold, hot = _COLD * typical_T(hints, z), _HOT * jnp.where(z > 0, hints[TC], 0.0).max()
    low, high = jnp.log(jnp.where(at_T, _LOW_P, cold)), jnp.log(jnp.where(at_T, HIGHEST_P, hot))
    grid = low + (high - low) * _EVENLY
    return jnp.where(at_T & (_EVENLY == 0), limits(hints, z, False)[0], grid)


def _around_nearest(scan: _Scan) -> tuple[Array, Flag]:
    """A finer grid where the fraction comes nearest without crossing, and whether it might cross there."""
    missed = scan.missed[:, 1]
    before, here, after = (jnp.abs(missed[shift : shift + _POINTS - 2]) for shift in range(3))
    hopeful = (here < jnp.minimum(before, after)) & (here < 3 * (jnp.maximum(before, after) - here))
    hopeful &= missed[:-2] * missed[2:] > 0
    row = jnp.argmin(jnp.where(hopeful, here, jnp.inf))
    return scan.grid[row] + (scan.grid[row + 2] - scan.grid[row]) * _EVENLY, hopeful.any()


def scanned(
    model: Model, active: Flag, hints: Matrix, z: PerComponent, given: Specification, start: Phases
) -> tuple[Phases, Code]:
    """The phases and the cause at T or P, and a vapour fraction. `start` gives only the number of slots."""
    (held, value), (_, beta) = given
    at_T = held == AT_T

    def read(free: Array, active: Flag) -> tuple[Array, Array]:
        T, P = jnp.where(at_T, value, jnp.exp(free)), jnp.where(at_T, jnp.exp(free), value)
        feed, absent = alone(model, active, z, T, P, start.share.size)
        phases, _, cause = settle(model, active & (absent == 0), hints, z, feed, balanced=True)
        usable = is_settled(cause)
        shares = jnp.stack([vapor_share(hints, z, phases, or_liquid) for or_liquid in (False, True)])
        return jnp.where(usable, shares - beta, np.nan), (absent == 0) & ~usable

    def close_in(scan: _Scan, cause: Code) -> _Crossings:
        below = scan.missed < 0
        crossed = (below[:-1] != below[1:]) & jnp.isfinite(scan.missed[:-1] + scan.missed[1:])
        # As for a bubble or a dew point, the first is the one met on coming from the nearer single phase.
        order = jnp.where((beta > 0.5) == at_T, 1, -1) * np.arange(_POINTS - 1.0)
        ranks = jnp.where(crossed, order[:, None] + np.array([[0, 2 * _POINTS]]), jnp.inf)

        def advance(_: Code, now: _Crossings) -> _Crossings:
            best = jnp.argmin(now.ranks.ravel())
            row, or_liquid = jnp.divmod(best, 2)
            low, high, sign = scan.grid[row], scan.grid[row + 1], jnp.where(below[row, or_liquid], 1.0, -1.0)
            line = Bracket.around(low, low, high, high - low)
            phases, cause = along(
                model, now.pending, hints, z, given, line, sign, start, False, or_liquid == 1
            )
            ranks = jnp.where(np.arange(now.ranks.size).reshape(-1, 2) == best, jnp.inf, now.ranks)
            cause = jnp.where(cause == Cause.OUT_OF_REACH, now.cause, cause)
            return _Crossings(ranks, phases, cause, ~is_settled(cause) & (ranks.min() < jnp.inf))

        return repeat(advance, _Crossings(ranks, start, cause, scan.pending & crossed.any()), ranks.size)

    def rescan(_number: Code, now: tuple[_Scan, Phases, Code]) -> tuple[_Scan, Phases, Code]:
        scan, _, cause = now
        missed, failed = jax.lax.map(lambda free: read(free, scan.pending), scan.grid)
        scan = scan._replace(missed=missed)
        _, phases, cause, _ = close_in(scan, jnp.where(failed.any(), Cause.NOT_CONVERGED, cause))
        grid, hopeful = _around_nearest(scan)
        return scan._replace(grid=grid, pending=hopeful & ~is_settled(cause)), phases, cause

    whole = _Scan(_whole_line(hints, z, at_T), np.zeros((_POINTS, 2)), active)
    begin: tuple[_Scan, Phases, Code] = whole, start, int(Cause.NO_BOUNDARY)
    return repeat(rescan, begin, _SCANS, lambda now: now[0].pending)[1:]
