"""One fit by an Optax optimiser, and the verdict on where it ended."""

import jax
import numpy as np

from fitting.objectives.residuals import Problem
from fitting.optimisers import descent, gauss_newton
from fitting.optimisers.descent import Members, Outcome, Tick, Verdict
from fitting.optimisers.training import Batch, Loss, Score, Training

CLOSE_ENOUGH = 0.005  # of the objective


def trained(
    training: Training, problem: Problem, member: Members, scale: np.ndarray, tick: Tick
) -> np.ndarray:
    """The best values that the optimiser finds. It sees them over `scale`, and pytrees as they are."""
    unknowns, goal = problem.cases[0].unknowns, descent.take(descent.goal_of(problem, member, scale[None]), 0)
    sizes = {name: problem.rows_of(name).size for name in problem.objectives}
    if unknowns.is_large or training.batch_size:
        weights = dict(zip(sizes, (goal.weights * goal.shares.sum(1)).tolist(), strict=True))
        loss = Loss.of(
            lambda x, rows: problem.traced(unknowns.model(x), rows), sizes, weights, problem.squares
        )
    else:
        of_residuals = jax.jit(jax.value_and_grad(lambda residuals: goal.value(residuals, problem.squares)))

        def with_gradient(values: np.ndarray, _: Batch = None) -> tuple[Score, np.ndarray]:
            residuals, jacobian, failed = descent.take(problem.residuals(values[None], member.case), 0)
            value, slopes = map(np.asarray, of_residuals(residuals))
            return Score(value, failed), slopes @ jacobian

        loss = Loss(sizes, with_gradient, lambda values: with_gradient(values)[0])
    as_tree = unknowns.floats if unknowns.has_trees else lambda vector: vector
    return training.run(loss, member.values[0], (unknowns.low, unknowns.high), tick, scale, as_tree)


def descend_with(training: Training, problem: Problem, member: Members, tick: Tick) -> Outcome:
    """For few unknowns. The default optimiser's next step says how much is left to gain."""
    scale = descent.scales(member.values, problem.residuals(member.values, member.case).jacobian)
    values = trained(training, problem, member, scale[0], tick)[None]
    goal, found = descent.goal_of(problem, member, scale), problem.residuals(values, member.case)
    found = found._replace(jacobian=found.jacobian * scale)
    fresh = gauss_newton.initial_state(values / scale, problem.rows)._replace(damping=np.full(1, 1e-3))
    left = descent.step(problem, values / scale, found, goal, fresh, problem.squares)[1]
    least = descent.take(goal, 0).value(found.errors[0], problem.squares)
    arrived = left.promised <= CLOSE_ENOUGH * float(least) + (1e-16 if problem.squares else 1e-8)
    verdict = np.where(arrived, Verdict.CONVERGED, Verdict.SHORT)
    return descent.outcome_of(problem, member, values, found.errors, found.failed, verdict)
