"""Three phases of a binary: their equations, and how they are found on a line of two.

A triple is ln T, ln P and then the tilt and the room of each phase, the closest packed first. A third phase
that is unlike the two shows in the tangent-plane test. Near a critical end point it is too like one of them
for that, but the line then folds back on itself, and crosses itself at the triple.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, chosen
from jaxeos.equilibrium import tangent_plane
from jaxeos.equilibrium.binaries.lines import EQUAL, SIZE, between, level_of, ln_fractions, places
from jaxeos.equilibrium.coexistence import (
    BETA,
    LN_K,
    LN_P,
    LN_T,
    Pair,
    has_false_root,
    imbalance,
    longest_steps,
    pair_of,
    separation,
    volume_of,
)
from jaxeos.equilibrium.tangent_plane import Verdict
from jaxeos.models.model import Model
from jaxeos.properties.isotherm import energy_and_slopes
from jaxeos.properties.volume import is_false_root, root_near
from jaxeos.solvers.continuation import PLAIN, TURN, Cubic, Node, correct
from jaxeos.solvers.linear import along_each, solve_downhill
from jaxeos.solvers.rounds import repeat, when
from jaxeos.status import Cause

MISSING: Array = np.full(8, np.nan)
_DISTINCT = 2e-4  # in tilt or room: phases closer than this balance to within rounding anywhere
_LEAP = 0.03  # the separation within which a line leaps over a critical point
_ZOOMS = 8


def phases_of(triple: Array) -> Matrix:
    """The tilt and the room of each phase, as three rows."""
    return triple[2:].reshape(3, 2)


def pair_in(triple: Array, first: Code, second: Code) -> Array:
    """The unknowns of two of the phases."""
    return between(triple[0], triple[1], phases_of(triple)[first], phases_of(triple)[second])


def triple_imbalance(triple: Array, model: Model) -> Array:
    """That of the first phase with each of the others, without what is repeated or holds by construction."""
    both = jax.lax.map(lambda other: imbalance(pair_in(triple, 0, other), model, EQUAL), np.array([1, 2]))
    return jnp.concatenate([both[0, :4], both[1, :2], both[1, 3:4]])


def _joined(u: Array, third: Array) -> Array:
    return jnp.concatenate([u[LN_T : LN_P + 1], places(u).ravel(), third])


def _is_sound(model: Model, active: Flag, ln_T: Array, ln_P: Array, place: Array) -> Array:
    """Whether a phase is stable against small changes, and no artefact of the model."""
    T, x = jnp.exp(ln_T), jnp.exp(ln_fractions(place[0]))
    V, scale = volume_of(model, T, place[1], x), jnp.sqrt(x)
    hessian = along_each(lambda n: energy_and_slopes(model, T, V, n)[1][2], x, np.eye(2))[1]
    pivot = solve_downhill(jnp.eye(2) + scale[:, None] * hessian * scale[None], scale)[1]
    return (pivot > 0) & ~is_false_root(model, T, jnp.exp(ln_P), x, V, active)


def converge(model: Model, active: Flag, given: Code, start: Array) -> Array:
    """Newton's method at the ln T or ln P of `start`. NaN unless it finds three distinct phases."""
    longest = jnp.append(np.array([0.05, 2.0]), 0.4 + 0.3 * jnp.abs(start[2:]))
    fixed, tolerance = jnp.stack([given - LN_T]), 1e-10 * jnp.abs(start).max()
    (triple, _), converged = correct(
        lambda triple: triple_imbalance(triple, model), start, fixed, longest, active, tolerance, 40
    )
    phases = phases_of(triple)
    distinct = jnp.abs(phases - phases[np.array([1, 2, 0])]).max(1).min() > _DISTINCT
    room = phases[:, 1]
    rank = ((room[:, None] > room[None]) | (room[:, None] == room[None]) & np.tri(3, k=-1, dtype=bool)).sum(1)
    phases = jnp.where((rank[None] == np.arange(3)[:, None])[..., None], phases[None], 0.0).sum(1)
    # Two phases on either side of a spinodal all but balance too.
    found = active & converged & distinct
    found &= jax.lax.map(lambda place: _is_sound(model, found, triple[0], triple[1], place), phases).all()
    return jnp.where(found, jnp.append(triple[:2], phases), jnp.nan)


def examined(model: Model, active: Flag, hints: Matrix, u: Array, exhaustive: Flag) -> tuple[Pair, Verdict]:
    """Where a line folds over, the third phase may lie halfway between the two, and be barely more stable."""
    pair = pair_of(model, EQUAL, u)
    return pair, tangent_plane.examine(model, active, hints, pair, exhaustive, u[LN_K] / 2)


class Step(NamedTuple):
    """From one node of a line to the next."""

    before: Node
    after: Node
    spec: Code
    mark: Code

    def fold(self, given: Code) -> tuple[Cubic, Array, Array]:
        """The cubic, its inflection in level, and the square of the distance from there to its turns."""
        cubic = Cubic.between(self.before, self.after, self.spec)
        c1, c2, c3 = (c[level_of(given)] for c in cubic[1:])
        return cubic, -c2 / (3 * c3), (c2**2 - 3 * c1 * c3) / (3 * c3) ** 2

    def may_fold(self, given: Code) -> Array:
        """Whether the level turns back, or all but does. A stable line turns only at an azeotrope."""
        u, (cubic, middle, square) = self.after.u, self.fold(given)
        is_plain = (jnp.abs(u[LN_K]).max() > 1e-4) & (separation(EQUAL, u) > _LEAP)
        dips = (
            ((cubic.c1 * cubic.c3)[level_of(given)] > 0) & (jnp.abs(middle - 0.5) < 0.65) & (square > -0.06)
        )
        return is_plain & ((self.mark >= TURN) | dips & (self.spec != level_of(given) + SIZE))

    def tested(self, model: Model, active: Flag, hints: Matrix) -> tuple[Pair, Array]:
        """The phases of the new node, and its cause. One that is interpolated at a merge is less exact."""
        pair, verdict = examined(model, active, hints, self.after.u, False)
        is_rough = (self.mark != PLAIN) & (separation(EQUAL, pair.u) < _LEAP)
        cause = jnp.where(is_rough & (verdict.trial.distance > -1e-6), 0, verdict.outcome)
        return pair, jnp.where(has_false_root(model, active, pair), Cause.WOULD_SPLIT, cause)


def _crossing(model: Model, active: Flag, given: Code, step: Step) -> Array:
    """A start where a small fold crosses itself, or NaN if a closer look shows no fold."""
    fixed = jnp.stack([BETA + SIZE, given + SIZE, step.spec])

    def zoom(_: Code, now: tuple[Step, Array, Array]) -> tuple[Step, Array, Array]:
        # A cubic regains the level of its inflection √3 times as far from it as it turns.
        cubic, middle, square = now[0].fold(given)
        reach = jnp.clip(jnp.sqrt(3 * jnp.maximum(square, 0.0)), 0.12, 2.0)

        def node(tau: Array) -> tuple[Node, Array]:
            start = cubic.at(tau)
            residual = lambda u: imbalance(u, model, EQUAL)  # noqa: E731
            return correct(residual, start, fixed, longest_steps(start), now[2], 1e-12, 20)

        nodes, converged = jax.lax.map(node, jnp.clip(middle, -2.0, 3.0) + reach * np.array([-1.0, 1.0]))
        before, after = (Node(nodes.u[side], nodes.tangent[side]) for side in (0, 1))
        settled = (jnp.abs(reach - 0.5) < 0.01) & (jnp.abs(middle - 0.5) < 0.01)
        wide = jnp.abs(places(after.u) - places(before.u)).max() > _DISTINCT
        folds = converged.all() & wide & (square > 0)
        return (
            step._replace(before=before, after=after),
            folds,
            converged.all() & wide & ~settled & (square > -1),
        )

    begin: tuple[Step, Array, Array] = step, jnp.asarray(False), jnp.asarray(active)
    end, folds, _ = repeat(zoom, begin, _ZOOMS, lambda now: now[2])
    before, after = places(end.before.u), places(end.after.u)
    moves = jnp.abs(after - before).max(1)
    # About an azeotrope, or two, the level turns as well.
    folds &= (before[1, 0] - before[0, 0]) * (after[1, 0] - after[0, 0]) > 0
    folds &= jnp.abs(end.after.u[LN_K]).max() > 0.02
    return jnp.where(
        folds, _joined(end.before.u, jnp.where(moves[0] > moves[1], after[0], after[1])), jnp.nan
    )


class _Tries(NamedTuple):
    triple: Array  # the latest, which is yet to be tested
    third: Array  # the place of the latest phase that a test found
    pending: Flag


def triple_on(model: Model, active: Flag, hints: Matrix, given: Code, step: Step) -> tuple[Array, Array]:
    """The stable triple at which a line loses its stability, in or near this step, and the cause.

    That is NO_VOLUME where there is none, because the model is too cold to have a liquid of each component.
    """
    crossing = when(active, lambda: _crossing(model, active, given, step), MISSING)

    def advance(number: Array, now: _Tries) -> _Tries:
        solved = jnp.isfinite(now.triple[0])
        u = jnp.where(solved, pair_in(now.triple, 0, 2), step.after.u)
        verdict = examined(model, now.pending & (solved | (number == 0)), hints, u, True)[1]
        ratio = verdict.trial.ln_ratio
        trial = jnp.stack([places(u)[0, 0] + ratio[0] - ratio[1], verdict.room])
        third = jnp.where(verdict.trial.distance < 0, trial, now.third)
        pending = now.pending & ~(solved & (verdict.outcome == 0))
        start = _joined(jnp.where(number % 2 == 0, step.before.u, step.after.u), third)
        start = jnp.where(number == 1, crossing, start)
        return _Tries(jnp.where(pending, converge(model, pending, given, start), now.triple), third, pending)

    end = repeat(advance, _Tries(MISSING, MISSING[:2], active), 6)
    expected = jnp.isfinite(crossing[0]) | jnp.isfinite(end.third[0])
    cause = jnp.where(end.pending, jnp.where(expected, Cause.NOT_CONVERGED, Cause.NO_THREE_PHASES), 0)
    T, P = jnp.exp(step.after.u[LN_T]), jnp.exp(step.after.u[LN_P])
    liquids = jax.lax.map(lambda z: root_near(model, T, P, z, jnp.array(jnp.inf), end.pending)[0], np.eye(2))
    cause = jnp.where(end.pending & jnp.isnan(liquids).any(), Cause.NO_VOLUME, cause)
    return chosen(cause == 0, end.triple, MISSING), cause
