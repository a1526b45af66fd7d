"""The search for a binary's three phases at one T or P, which needs no guess.

Three regions of two phases meet at a triple, so it is enough to follow every stable line to its end: those
from the components that boil, and then those through any tie line that a scan of the levels finds.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix
from jaxeos.equilibrium import tracing
from jaxeos.equilibrium.binaries import lines as binary_lines
from jaxeos.equilibrium.binaries import triples
from jaxeos.equilibrium.binaries.lines import EQUAL, LEVELS, NEARLY_CRITICAL, SIZE, level_of
from jaxeos.equilibrium.binaries.triples import MISSING, Step
from jaxeos.equilibrium.coexistence import GAP, LN_T, TILT
from jaxeos.equilibrium.hints import input_cause
from jaxeos.models.model import Model
from jaxeos.runtime.kernels import Kernel
from jaxeos.solvers.continuation import FILLER, MAX_NODES, MERGE, End, Node, Path
from jaxeos.solvers.rounds import loop, repeat, when
from jaxeos.status import Cause

_LINES = 40  # the most that are followed


class _Along(NamedTuple):
    row: Code
    triple: Array
    cause: Code
    pending: Flag


def _triple_along(model: Model, active: Flag, hints: Matrix, given: Code, path: Path) -> _Along:
    """The first triple on a line, and the row at which the search stopped."""

    def step_to(row: Code) -> Step:
        before, after = (Node(path.u[each], path.tangent[each]) for each in (jnp.maximum(row - 1, 0), row))
        return Step(before, after, path.spec[row], path.mark[row])

    def test(now: tuple[Code, Flag]) -> tuple[Code, Flag]:
        row, step = now[0] + 1, step_to(now[0] + 1)
        cause = step.tested(model, is_open(now) & (step.mark != FILLER), hints)[1]
        return row, (cause == Cause.WOULD_SPLIT) | step.may_fold(given)

    def is_open(now: tuple[Code, Flag]) -> Flag:
        return active & jnp.logical_not(now[1]) & (now[0] < last)

    def advance(now: _Along) -> _Along:
        begin: tuple[Code, Flag] = now.row, jnp.logical_not(now.pending)
        row, suspect = loop(test, begin, is_open)
        suspect &= now.pending
        blank: tuple[Array, Code] = MISSING, int(Cause.NO_THREE_PHASES)
        triple, cause = when(
            suspect, lambda: triples.triple_on(model, suspect, hints, given, step_to(row)), blank
        )
        return _Along(row, triple, cause, suspect & (cause == Cause.NO_THREE_PHASES))

    last = jnp.where(path.end == End.MERGED, jnp.argmax(path.mark == MERGE), path.size - 1)
    return loop(advance, _Along(-1, MISSING, int(Cause.NO_THREE_PHASES), active), lambda now: now.pending)


class _Lines(NamedTuple):
    triple: Array
    seeds: Matrix  # a rough tie line at each level, or NaN
    seed: Code  # the level whose line is being followed
    tried: Array  # for each level
    passed: Array
    doubtful: Flag
    pending: Flag


def _by_tracing(model: Model, active: Flag, hints: Matrix, given: Code, value: Array) -> tuple[Array, Array]:
    pure, causes = jax.lax.map(
        lambda side: binary_lines.boiling(model, hints, given, value, side), np.arange(2)
    )
    levels, level = binary_lines.scanned_levels(hints, given), level_of(given)

    def scan(wanted: Flag) -> Matrix:
        return jax.lax.map(lambda at: binary_lines.gaps_at(model, wanted, given, value, at).starts[0], levels)

    def advance(number: Array, now: _Lines) -> _Lines:
        scans, from_pure = now.pending & (number == 2), number < 2
        seeds = when(scans, lambda: scan(scans), now.seeds)
        # A seed serves twice: upwards and then downwards.
        waiting, heading = jnp.isfinite(seeds[:, 0]) & ~now.tried & ~now.passed, 1.0 - 2 * (number % 2)
        seed = jnp.where(heading > 0, waiting.argmax(), now.seed)
        start = jnp.where(from_pure, pure.u[number % 2], seeds[seed])
        goes = now.pending & jnp.isfinite(start[0]) & (from_pure | waiting.any() | (heading < 0))
        by = jnp.where(from_pure, TILT, level)
        path = binary_lines.line_through(model, goes, hints, pure.u, given, start, by, heading)
        row, triple, cause, _ = _triple_along(model, goes, hints, given, path)

        walked = path.u[jnp.minimum(np.arange(MAX_NODES), row), level]
        onward = jnp.where(binary_lines.is_extreme(path.u[row]), jnp.where(given == LN_T, 100.0, -100.0), 0.0)
        low, high = walked.min() + jnp.minimum(onward, 0.0), walked.max() + jnp.maximum(onward, 0.0)
        passed = now.passed | goes & (row >= 0) & (low <= levels) & (levels <= high)
        tried = now.tried | ~from_pure & (np.arange(LEVELS) == seed)
        excused = jnp.where(from_pure, start[GAP] < NEARLY_CRITICAL, path.end == End.NO_START)
        doubtful = now.doubtful | goes & (
            tracing.has_failed(path) & ~excused | (cause == Cause.NOT_CONVERGED)
        )
        pending = (goes | now.pending & from_pure) & (cause != 0)
        return _Lines(triple, seeds, seed, tried, passed, doubtful, pending)

    never, unsure = np.zeros(LEVELS, bool), (causes == Cause.NOT_CONVERGED).any()
    end = repeat(
        advance, _Lines(MISSING, np.full((LEVELS, SIZE), np.nan), 0, never, never, unsure, active), _LINES
    )
    doubtful = end.doubtful | (jnp.isfinite(end.seeds[:, 0]) & ~end.passed).any()
    none = jnp.where(doubtful, Cause.NOT_CONVERGED, Cause.NO_THREE_PHASES)
    return end.triple, jnp.where(jnp.isfinite(end.triple[0]), 0, none)


@functools.partial(Kernel, tiered=True)
def find_triple(
    model: Model, hints: Matrix, given: Array, value: Array, guess: Array, thorough: bool
) -> tuple[Array, Array]:
    """The triple at T or P = `value`, and the cause. The quick tier only starts from the guess."""
    cause = jnp.where(given == LN_T, input_cause(hints, EQUAL, T=value), input_cause(hints, EQUAL, P=value))
    valid = cause == 0
    if thorough:
        triple, failure = _by_tracing(model, valid, hints, given, jnp.where(valid, value, jnp.nan))
    else:
        start = jnp.where(np.arange(guess.size) == given - LN_T, jnp.log(value), guess)
        triple = triples.converge(model, valid, given, start)
        solved = jnp.isfinite(triple[0])
        verdict = triples.examined(model, solved, hints, triples.pair_in(triple, 0, 2), False)[1]
        failure = jnp.where(solved & (verdict.outcome == 0), 0, Cause.UNSETTLED)
    cause = jnp.where(valid, failure, cause)
    return jnp.where(cause == 0, triple, jnp.nan), cause
