"""Driving an Optax optimiser on a batch of fits."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from fitting import optimiser
from fitting.optimiser import Goal
from fitting.problem import Problem
from jaxeos.arrays import Array, shown
from jaxeos.errors import InputError
from jaxeos.solvers.batching import search
from jaxeos.status import Status

ITERATIONS = 400
OWN_ITERATIONS = 3000  # for a user's optimiser
_NUMBERS_AT_ONCE = 2**22
_FAILURE = 1e3  # the error of a failed point, as a line search sees it

CONVERGED, EXHAUSTED, BLOCKED, NOTHING_SOLVED, SHORT = range(5)
REASONS = (
    "",
    "the optimiser ran out of iterations",
    "the optimum lies where some points would have no solution, and the fit stopped at that edge",
    "the model has no solution for some objective at any of its points, from this start",
    "the given optimiser stopped short of the optimum",
)
STATUSES = (Status.OK, Status.NOT_CONVERGED, Status.NOT_CONVERGED, Status.NO_SOLUTION, Status.NOT_CONVERGED)

Tick = Callable[[float], None]  # takes the fraction of the work that is done


class Members(NamedTuple):
    """A batch of fits. Each is one case of the problem, with a goal of its own."""

    case: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    slopes: np.ndarray
    offsets: np.ndarray
    counts: np.ndarray | None = None  # of each row, in a bootstrap sample

    @classmethod
    def weighted(cls, case: Array, values: Array, weights: Array, counts: Array = None) -> "Members":
        count = len(values)
        weights = np.broadcast_to(weights, (count, np.shape(weights)[-1]))
        return cls(np.broadcast_to(case, count), values, weights, 0 * weights, 0 * weights, counts)


class Outcome(NamedTuple):
    values: np.ndarray
    errors: np.ndarray  # relative, of each row; NaN where it failed
    verdict: np.ndarray


def take(tree: Any, index: Array) -> Any:
    return jax.tree.map(lambda leaf: leaf[index], tree)


def scales(values: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
    """A unit for each unknown: its own size, or where it is near zero, what moves the errors by a tenth."""
    effect = np.sqrt((jacobian**2).sum(1) / np.maximum((jacobian != 0).any(2).sum(1), 1)[:, None])
    return np.maximum(np.abs(values), 0.1 / np.maximum(effect, 0.1))


@search
def _update(_: None, *leaves: Array, squares: bool) -> Any:
    x, residuals, jacobian, failed = leaves[:4]
    goal, state = Goal(*leaves[4 : 4 + len(Goal._fields)]), optimiser.State(*leaves[4 + len(Goal._fields) :])
    extra = {"residuals": residuals, "jacobian": jacobian, "failed": failed, "goal": goal, "squares": squares}
    updates, state = optimiser.gauss_newton(residuals.size).update(None, state, x, **extra)
    return x + updates, tuple(state)


def _goal(problem: Problem, members: Members, scale: np.ndarray) -> Goal:
    bounds = problem.low[members.case] / scale, problem.high[members.case] / scale
    return Goal(
        problem.shares(members.case, members.counts),
        members.weights,
        members.slopes,
        members.offsets,
        *bounds,
    )


def _step(problem: Problem, x: Array, found: Any, goal: Goal, state: Any, squares: bool) -> Any:
    lanes = max(1, min(32, 2**15 // problem.rows))
    x, state = _update(None, x.shape[:1], x, *found, *goal, *state, squares=squares, chunk=lanes)
    return x, optimiser.State(*state)


def descend(
    problem: Problem,
    members: Members,
    squares: bool,
    tick: Tick,
    softened: bool = False,
    iterations: int = ITERATIONS,
) -> Outcome:
    """Run the default optimiser on all members together, until each has converged."""
    count, at_once = len(members.case), max(1, _NUMBERS_AT_ONCE // (problem.rows * (4 + len(problem.places))))
    if count > at_once:
        parts = []
        for start in range(0, count, at_once):
            part = take(members, slice(start, start + at_once))
            parts.append(descend(problem, part, squares, lambda _: None, softened, iterations))
            tick(start / count)
        return Outcome(*map(np.concatenate, zip(*parts, strict=True)))

    residuals, jacobian, failed = problem.residuals(members.values, members.case, softened)
    scale = scales(members.values, jacobian)
    goal, x, active = _goal(problem, members, scale), members.values / scale, np.arange(count)
    state = jax.tree.map(np.copy, optimiser.initial_state(x, problem.rows))
    for iteration in range(iterations):
        found = residuals, jacobian * scale[active, None], failed
        x[active], new = _step(problem, x[active], found, take(goal, active), take(state, active), squares)
        for whole, part in zip(state, new, strict=True):
            whole[active] = part
        active = active[~new.converged]
        tick(max(1 - active.size / count, 1 - 0.95**iteration))
        if not active.size:
            break
        residuals, jacobian, failed = problem.residuals(
            x[active] * scale[active], members.case[active], softened
        )

    verdict = np.where(state.converged, np.where(state.blocked, BLOCKED, CONVERGED), EXHAUSTED)
    return _outcome(problem, members, state.x * scale, state.residuals, state.failed, verdict)


def _outcome(
    problem: Problem, members: Members, values: Array, residuals: Array, failed: Array, verdict: Array
) -> Outcome:
    solved = (problem.shares(members.case) * ~failed[:, None]).any(-1).all(-1)
    values = np.clip(values, problem.low[members.case], problem.high[members.case])
    return Outcome(values, np.where(failed, np.nan, residuals), np.where(solved, verdict, NOTHING_SOLVED))


def approach(problem: Problem, members: Members, squares: bool) -> Members:
    """The members moved from any start into the neighbourhood of their optimum."""
    values = members.values.copy()
    _, jacobian, failed = problem.residuals(values, members.case, softened=True)
    # A failed row gives no slope. Seeded jumps look for a start at which fewer rows fail.
    jumps = np.random.default_rng(0).normal(size=(48, values.shape[1])) * np.geomspace(0.05, 2.0, 48)[:, None]
    jumps = jumps[:: max(1, problem.rows // 4096)]
    for member in np.flatnonzero(failed.any(1)):
        case, start = members.case[member], values[member]
        unit = scales(values, jacobian)[member]
        trials = np.where(unit == np.abs(start), start * np.exp(jumps), start + unit * jumps)
        trials = np.clip(trials, problem.low[case], problem.high[case])
        losses = problem.residuals(trials, np.full(len(trials), case))[2].sum(1)
        if losses.min() < failed[member].sum():
            values[member] = trials[losses.argmin()]
    rough = descend(problem, members._replace(values=values), squares, lambda _: None, True, iterations=40)
    return members._replace(values=rough.values)


def descend_with(optimizer: Any, problem: Problem, members: Members, squares: bool, tick: Tick) -> Outcome:
    """Run a user's Optax optimiser on one member, in scaled unknowns, and keep the best point that it visits."""
    import optax

    if not isinstance(optimizer, optax.GradientTransformation):
        raise InputError(f"optimizer must be an Optax one, such as optax.adam(1e-2), not {shown(optimizer)}.")
    scale = scales(members.values, problem.residuals(members.values, members.case)[1])
    batch_goal = _goal(problem, members, scale)
    goal = take(batch_goal, 0)

    def evaluate(x: Array) -> tuple[Array, Array, Array]:
        residuals, jacobian, failed = problem.residuals(x[None] * scale, members.case)
        return residuals[0], jacobian[0] * scale, failed[0]

    def score(residuals: Array, jacobian: Array, failed: Array) -> tuple[Array, Array]:
        value, slopes = jax.value_and_grad(goal.value)(residuals, squares)
        return value + _FAILURE * (failed & ~lost).sum(), slopes @ jacobian

    @jax.custom_jvp
    def objective(x: Array) -> Array:
        return score(*evaluate(jnp.clip(x, goal.low, goal.high)))[0]

    @objective.defjvp
    def _(primals: Any, tangents: Any) -> tuple[Array, Array]:
        value, gradient = score(*evaluate(jnp.clip(primals[0], goal.low, goal.high)))
        return value, gradient @ tangents[0]

    @jax.jit
    def advance(x: Array, state: Any, found: Any) -> Any:
        value, gradient = score(*found)
        extra = {"value": value, "grad": gradient, "value_fn": objective}
        updates, state = optax.with_extra_args_support(optimizer).update(gradient, state, x, **extra)
        return value, jnp.clip(optax.apply_updates(x, updates), goal.low, goal.high), state

    x = best_x = members.values[0] / scale[0]
    best = found = evaluate(x)
    lost, state, least, improved = found[2], optimizer.init(jnp.asarray(x)), np.inf, 0
    for iteration in range(OWN_ITERATIONS):
        value, following, state = advance(x, state, found)
        if (found[2].sum(), value) < (best[2].sum(), least) and not (found[2] & ~best[2]).any():
            improved = iteration if value < least * (1 - 1e-9) else improved
            best_x, best, least = x, found, float(value)
        # A step that loses a point is taken back halfway.
        following = (x + best_x) / 2 if (found[2] & ~best[2]).any() else np.asarray(following)
        if (
            iteration - improved > 300
            or not np.isfinite(following).all()
            or (iteration > 9 and (following == x).all())
        ):
            break
        x, found = following, evaluate(following)
        tick(iteration / OWN_ITERATIONS)

    # The default optimiser's next step says how much is left to gain.
    fresh = optimiser.initial_state(best_x[None], problem.rows)._replace(damping=np.full(1, 1e-3))
    left = _step(problem, best_x[None], [part[None] for part in best], batch_goal, fresh, squares)[1].promised
    verdict = np.where(left <= 0.005 * least + (1e-16 if squares else 1e-8), CONVERGED, SHORT)
    return _outcome(problem, members, best_x * scale, best[0][None], best[2][None], verdict)
