"""Driving an Optax optimiser on a batch of fits."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, Self

import jax
import numpy as np

from fitting.objectives.noise import Noise
from fitting.objectives.residuals import Problem, Residuals
from fitting.optimisers import gauss_newton
from fitting.optimisers.gauss_newton import MANY_ROWS, Goal, State
from jaxeos.arrays import Array, Tree
from jaxeos.runtime.kernels import Kernel

ITERATIONS = 400
_NUMBERS_AT_ONCE = 2**22
_LIGHT = 0.01  # the first damping of a smooth fit, from near its optimum
_NEAR = 0.3  # the mean logarithmic error below which the relative ones serve as well
# A penalty is exact once it exceeds what breaking a constraint would gain, but a heavy one slows the steps.
_PENALTIES = (1.0, 1e2, 1e4)
_ROUNDS = 12  # of settling the rows' scales. Any that are near the right ones give a sound estimate.

Tick = Callable[[float], None]  # takes the fraction of the work that is done


class Verdict(IntEnum):
    CONVERGED = 0
    EXHAUSTED = 1
    BLOCKED = 2  # by rows that would fail
    NOTHING_SOLVED = 3
    SHORT = 4
    INFEASIBLE = 5


class Members(NamedTuple):
    """A batch of fits. Each is one case of the problem, with a goal of its own."""

    case: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    slopes: np.ndarray
    offsets: np.ndarray
    counts: np.ndarray | None = None  # of each row, in a bootstrap sample

    @classmethod
    def weighted(cls, case: np.ndarray | int, values: np.ndarray, weights: np.ndarray) -> Self:
        count = len(values)
        weights = np.broadcast_to(weights, (count, np.shape(weights)[-1]))
        return cls(np.broadcast_to(case, count), values, weights, 0 * weights, 0 * weights)


class Outcome(NamedTuple):
    values: np.ndarray
    errors: np.ndarray  # relative, of each row; NaN where it failed
    verdict: np.ndarray


def _silent(fraction: float) -> None:
    pass


def take(tree: Tree, index: object) -> Tree:
    return jax.tree.map(lambda leaf: leaf[index], tree)


def scales(values: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
    """A unit for each unknown: its own size, or where it is near zero, what moves the errors by a tenth."""
    effect = np.sqrt((jacobian**2).sum(1) / np.maximum((jacobian != 0).any(2).sum(1), 1)[:, None])
    return np.maximum(np.abs(values), 0.1 / np.maximum(effect, 0.1))


def _update(_: None, *leaves: Array, squares: bool) -> tuple[Array, tuple[Array, ...]]:
    x, *found = leaves[:4]
    goal, state = Goal(*leaves[4 : 4 + len(Goal._fields)]), State(*leaves[4 + len(Goal._fields) :])
    optimiser = gauss_newton.transformation(found[0].size)
    updates, state = optimiser.update(None, state, x, found=found, goal=goal, squares=squares)
    return x + updates, tuple(state)


# Lanes would only multiply the memory of one fit to many rows.
_side_by_side, _alone = Kernel(_update), Kernel(_update, common=4 + len(Goal._fields + State._fields))


def goal_of(problem: Problem, members: Members, scale: np.ndarray, penalty: float = _PENALTIES[0]) -> Goal:
    bounds = problem.low[members.case] / scale, problem.high[members.case] / scale
    return Goal(
        problem.shares(members.case, members.counts),
        members.weights,
        members.slopes,
        members.offsets,
        *bounds,
        np.tile(penalty * (np.arange(problem.rows) >= problem.rows - problem.constraints), (len(scale), 1)),
    )


def step(
    problem: Problem, x: np.ndarray, found: Residuals, goal: Goal, state: State, squares: bool
) -> tuple[np.ndarray, State]:
    kernel = _alone if len(x) == 1 and problem.rows > MANY_ROWS else _side_by_side
    leaves = x, *found, *goal, *state
    if len(x) == 1:  # It is the same program, which is quicker to call for one point.
        x, new = kernel(None, (), *[leaf[0] for leaf in leaves], squares=squares)
        return x[None], State(*[leaf[None] for leaf in new])
    x, state = kernel(None, x.shape[:1], *leaves, squares=squares)
    return x, State(*state)


def descend(
    problem: Problem,
    members: Members,
    squares: bool,
    tick: Tick = _silent,
    softened: bool = False,
    iterations: int = ITERATIONS,
    penalties: tuple[float, ...] = _PENALTIES,
) -> Outcome:
    """Run the default optimiser on all members together, until each has converged."""
    count, unknowns = members.values.shape
    if count > (at_once := max(1, _NUMBERS_AT_ONCE // (problem.rows * (4 + unknowns)))):
        parts = []
        for start in range(0, count, at_once):
            some = take(members, slice(start, start + at_once))
            parts.append(descend(problem, some, squares, _silent, softened, iterations, penalties))
            tick(start / count)
        return Outcome(*map(np.concatenate, zip(*parts, strict=True)))

    found = problem.residuals(members.values, members.case, softened)
    if softened and found.failed.any():
        members = _jumped(problem, members, found)
        found = problem.residuals(members.values, members.case, softened)
    scale = scales(members.values, found.jacobian)
    goal, x, active = goal_of(problem, members, scale, penalties[0]), members.values / scale, np.arange(count)
    state = jax.tree.map(np.copy, gauss_newton.initial_state(x, problem.rows))
    if not softened and _is_smooth(problem, members):
        state.damping.fill(_LIGHT)
    for iteration in range(iterations):
        found = found._replace(jacobian=found.jacobian * scale[active, None])
        own = (goal, state) if active.size == count else take((goal, state), active)
        x[active], new = step(problem, x[active], found, *own, squares)
        for whole, part in zip(state, new, strict=True):
            whole[active] = part
        active = active[~new.converged]
        tick(max(1 - active.size / count, 1 - 0.95**iteration))
        if not active.size:
            break
        found = problem.residuals(x[active] * scale[active], members.case[active], softened)

    at_rest = np.where(state.blocked, Verdict.BLOCKED, Verdict.CONVERGED)
    verdict = np.where(state.converged, at_rest, Verdict.EXHAUSTED)
    outcome = outcome_of(problem, members, state.x * scale, state.residuals, state.failed, verdict)
    if (again := outcome.verdict == Verdict.INFEASIBLE).any() and penalties[1:] and not softened:
        rest = take(members._replace(values=outcome.values), again)
        held = descend(problem, rest, squares, iterations=iterations, penalties=penalties[1:])
        for whole, part in zip(outcome, held, strict=True):
            whole[again] = part
    return outcome


def outcome_of(
    problem: Problem, members: Members, values: Array, residuals: Array, failed: Array, verdict: Array
) -> Outcome:
    shares = problem.shares(members.case)
    solved = ((shares * ~failed[:, None]).any(-1) == shares.any(-1)).all(-1)
    values = np.clip(values, problem.low[members.case], problem.high[members.case])
    verdict = np.where(problem.allows(values, members.case), verdict, Verdict.INFEASIBLE)
    verdict = np.where(solved, verdict, Verdict.NOTHING_SOLVED)
    return Outcome(values, np.where(failed, np.nan, problem.relative(residuals, members.case)), verdict)


def _is_smooth(problem: Problem, members: Members) -> bool:
    """Whether it is one fit with no kinks that matter, which undamped steps finish soonest."""
    is_plain = not (problem.loss.robust or problem.constraints or problem.has_stand_in.any())
    return is_plain and len(members.case) == 1 and (problem.squares or problem.rows > MANY_ROWS)


def approach(problem: Problem, members: Members) -> Members:
    """The members moved from any start into the neighbourhood of their optimum."""
    squares = problem.squares and not problem.loss.robust  # Outliers do not sway absolute errors.
    if _is_smooth(problem, members):
        found = problem.residuals(members.values, members.case, softened=True)
        size = (np.abs(found.errors / _NEAR) ** (2 if squares else 1)).sum() / problem.points
        # Among very many rows a few have no solution at any values, such as those above Tc.
        if size < 1 and found.failed.sum() <= problem.points // 200 * (problem.points > MANY_ROWS):
            return members
    members = members._replace(values=descend(problem, members, squares, softened=True, iterations=40).values)
    if problem.has_stand_in.any():
        members = _jumped(problem, members, problem.residuals(members.values, members.case))
    return members


def settled(
    problem: Problem, members: Members, run: Callable[[Problem, Members], Outcome], rounds: int = _ROUNDS
) -> tuple[Problem, Outcome]:
    """Run an optimiser on one member a case, again while the scales of the rows change with the model."""
    problem = problem.rescaled(members.values)
    for _ in range(rounds):
        outcome, before = run(problem, members), problem
        problem, members = problem.rescaled(outcome.values), members._replace(values=outcome.values)
        if np.allclose(problem.gain, before.gain, 1e-5, 0) and np.allclose(
            problem.knee, before.knee, 1e-3, 0
        ):
            break
    return problem, outcome


def solve(problem: Problem, members: Members, tick: Tick = _silent) -> tuple[Problem, Outcome]:
    """From any start to the optimum, for one member a case. The problem comes back with its scales there."""
    problem, outcome = settled(
        problem,
        approach(problem, members),
        lambda problem, near: descend(problem, near, problem.squares, tick),
    )
    return problem, excused(problem, members, outcome)


def excused(problem: Problem, members: Members, outcome: Outcome) -> Outcome:
    """A member that ran out of iterations is finished if it has reached the noise of its data."""
    verdict = outcome.verdict.copy()
    for k in np.flatnonzero(verdict == Verdict.EXHAUSTED):
        noise = Noise(problem, members.weights[k], members.case[k])
        if noise.explains(problem.scaled(outcome.errors[k], members.case[k])):
            verdict[k] = Verdict.CONVERGED
    return outcome._replace(verdict=verdict)


def _jumped(problem: Problem, members: Members, found: Residuals) -> Members:
    """A failed row gives no slope. Seeded jumps look for a start at which fewer rows fail."""
    values, units, failed = members.values.copy(), scales(members.values, found.jacobian), found.failed
    jumps = np.random.default_rng(0).normal(size=(48, values.shape[1])) * np.geomspace(0.05, 2.0, 48)[:, None]
    jumps = jumps[:: max(1, problem.rows // 4096)]
    for member in np.flatnonzero(failed.any(1)):
        case, start = members.case[member], values[member]
        trials = np.where(start != 0, start * np.exp(jumps), start + units[member] * jumps)
        trials = np.clip(trials, problem.low[case], problem.high[case])
        losses = problem.residuals(trials, np.full(len(trials), case)).failed.sum(1)
        if losses.min() < failed[member].sum():
            values[member] = trials[losses.argmin()]
    return members._replace(values=values)
