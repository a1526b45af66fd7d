"""Which optimiser a fit gets."""

import dataclasses

import numpy as np

from fitting.objectives.residuals import Problem
from fitting.optimisers import descent, flexible, optax_loop
from fitting.optimisers.descent import Members, Outcome, Tick, Verdict
from fitting.optimisers.training import Training
from jaxeos import InputError

_BATCH = 256  # rows of each objective, for the default Adam
_MOST_AT_ONCE = 4096  # for any other optimiser, since reverse mode keeps every layer of every row


def solve(
    problem: Problem,
    member: Members,
    tick: Tick,
    optimizer: object = None,
    steps: int | None = None,
    batch_size: int | None = None,
    seed: int = 0,
) -> Outcome:
    """From any start to the optimum. With many unknowns, or any of `fit`'s options, there is one case."""
    many = flexible.Flexible(problem, member) if flexible.suits(problem) else None
    if optimizer is None and batch_size is None and (many is None or many.has_jacobian):
        if steps is not None:
            raise InputError("steps counts an Optax optimiser's updates: give optimizer or batch_size too.")
        return many.solved(tick) if many else descent.solve(problem, member, tick)[1]

    training = Training.of(optimizer, steps, batch_size, seed)
    if batch_size is None and problem.cases[0].unknowns.is_large:
        training = dataclasses.replace(training, batch_size=_BATCH if optimizer is None else _MOST_AT_ONCE)
    if training.batch_size and problem.constraints:
        raise InputError("consistent cannot be held on mini-batches: leave out one of it and batch_size.")
    if many:
        outcome = many.trained(training, tick)
    else:
        outcome = descent.settled(
            problem, member, lambda problem, start: optax_loop.descend_with(training, problem, start, tick)
        )[1]
    is_ours = (outcome.verdict == Verdict.SHORT) & (optimizer is None)
    return outcome._replace(verdict=np.where(is_ours, Verdict.EXHAUSTED, outcome.verdict))


def settings(optimizer: object, steps: int | None, batch_size: int | None) -> dict[str, object]:
    """Those that were given, as plain values."""
    counts = {name: int(count) for name, count in (("steps", steps), ("batch_size", batch_size)) if count}
    return {**({} if optimizer is None else {"optimizer": "the user's own"}), **counts}
