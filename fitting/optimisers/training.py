"""Any Optax optimiser on gradients alone, over all the rows or mini-batches of them."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from fitting.optimisers.stepper import Stepper
from jaxeos import InputError
from jaxeos.arrays import Array, shown

STEPS, MAX_STEPS = 3000, 10_000_000
_PATIENCE = 0.1  # the fraction of the steps that may pass with no improvement, over all the rows
_LEAST_PATIENCE = 300
_LEAST_ROUND = 50  # mini-batches between two looks at all the rows
_MOST_WAITS = 1000  # updates of zero in a row, as while gradients are being accumulated
_FAILURE = 1e3  # the error of a failed point, as a line search sees it

Batch = dict[str, np.ndarray] | None  # the indices of some rows of each objective, or None for all


class Score(NamedTuple):
    value: Array  # the objective, over the rows that have a solution
    failed: Array  # whether each row has none


class Loss(NamedTuple):
    """What is minimised, as functions of the vector of unknowns. They are called on concrete values."""

    sizes: Mapping[str, int]  # the number of rows of each objective
    with_gradient: Callable[[np.ndarray, Batch], tuple[Score, Array]]
    over_all: Callable[[np.ndarray], Score]  # needed only with mini-batches

    @classmethod
    def of(
        cls,
        residuals: Callable[[Array, Batch], Mapping[str, Array]],
        sizes: Mapping[str, int],
        weights: Mapping[str, float],
        squares: bool,
    ) -> Self:
        """By reverse mode through traceable `residuals(values, batch)`, which are NaN where a row fails."""

        def scored(values: Array, batch: Batch = None) -> tuple[Array, Score]:
            found, total = residuals(values, batch), jnp.zeros(())
            for name, weight in weights.items():
                solved = jnp.where(jnp.isfinite(found[name]), found[name], 0.0)
                total += weight * (solved**2 if squares else jnp.abs(solved)).mean()
            return total, Score(total, ~jnp.isfinite(jnp.concatenate([found[name] for name in weights])))

        both = jax.jit(lambda values, batch: jax.grad(scored, has_aux=True)(values, batch)[::-1])
        return cls(sizes, both, jax.jit(lambda values: scored(values)[1]))


@dataclass(frozen=True)
class Training:
    """An optimiser, how many updates it makes at most, and how many rows of each objective each one sees."""

    optimizer: Any
    steps: int
    batch_size: int | None
    seed: int

    @classmethod
    def of(cls, optimizer: Any, steps: Any = None, batch_size: Any = None, seed: int = 0) -> Self:
        """From a user's arguments. With no optimiser it is Adam."""
        for name, count in {"steps": steps, "batch_size": batch_size}.items():
            is_whole = isinstance(count, Integral) and not isinstance(count, bool)
            if count is not None and not (is_whole and 1 <= count <= MAX_STEPS):
                raise InputError(
                    f"{name} must be a whole number from 1 to {MAX_STEPS:,}, not {shown(count)}."
                )
        has_methods = all(callable(getattr(optimizer, name, None)) for name in ("init", "update"))
        if optimizer is not None and (isinstance(optimizer, type) or not has_methods):
            raise InputError(
                f"optimizer must be an Optax one, such as optax.adam(1e-2), not {shown(optimizer)}."
            )
        return cls(optimizer, int(steps or STEPS), batch_size and int(batch_size), seed)

    def run(
        self,
        loss: Loss,
        start: np.ndarray,
        bounds: tuple[Array, Array],
        tick: Callable[[float], None],
        scale: Array | float = 1.0,
        as_tree: Callable[[Array], Any] = lambda vector: vector,
    ) -> np.ndarray:
        """The best point that is visited, judged on all the rows. None is given up to improve the rest.

        The optimiser sees `as_tree(values / scale)`, which must only arrange the numbers.
        """
        low, high = bounds[0] / scale, bounds[1] / scale
        size = self.batch_size if self.batch_size and self.batch_size < max(loss.sizes.values()) else None
        batches = _batches(loss.sizes, size, self.seed) if size else itertools.repeat(None)
        every = max(_LEAST_ROUND, max(loss.sizes.values()) // size) if size else 1

        def evaluate(x: Array, batch: Batch) -> tuple[Score, np.ndarray]:
            score, gradient = loss.with_gradient(np.clip(np.asarray(x), low, high) * scale, batch)
            return Score(*map(np.asarray, score)), np.asarray(gradient) * scale

        def searched(batch: Batch, lost: Array, x: np.ndarray) -> tuple[Array, np.ndarray]:
            (value, failed), gradient = evaluate(x, batch)
            return value + _FAILURE * (failed & ~lost).sum(), gradient

        x = start / scale
        optimizer = _adam(x.size, self.steps) if self.optimizer is None else self.optimizer
        stepper = Stepper(optimizer, as_tree, x)
        best = _Best(x, loss.over_all(start) if size else evaluate(x, None)[0])
        for step in range(self.steps):
            found = evaluate(x, batch := next(batches))
            is_sound = bool(np.isfinite(found[1]).all())
            if is_sound and step % every == 0:
                is_sound = best.weigh(x, loss.over_all(x * scale) if size else found[0], step)
            update = (best.x - x) / 2
            for _ in range(_MOST_WAITS if is_sound else 0):
                nearby = functools.partial(searched, batch, found[0].failed)
                if (update := stepper.update(x, found[0].value, found[1], nearby)).any():
                    break
                found = evaluate(x, batch := next(batches)) if size else found
            following = np.clip(x + update, low, high)
            # A schedule may start with tiny steps. Mini-batches improve only once their steps have shrunk.
            at_rest = step > 9 and np.abs(following - x).max() < 1e-12
            is_stale = step - best.improved > max(_LEAST_PATIENCE, _PATIENCE * self.steps)
            if not update.any() or not np.isfinite(following).all() or (not size and (at_rest or is_stale)):
                break
            x = following
            tick(step / self.steps)
        best.weigh(x, loss.over_all(x * scale) if size else evaluate(x, None)[0], self.steps)
        return np.clip(best.x * scale, *bounds)


def _adam(unknowns: int, steps: int) -> Any:
    """Its rate rises, to where a step has about the same length for any number of unknowns, and dies away."""
    import optax

    peak = min(0.05, 0.3 / unknowns**0.5)
    rate = optax.warmup_cosine_decay_schedule(1e-3 * peak, peak, steps // 20, steps, 1e-5 * peak)
    return optax.adam(rate, b2=0.99, eps=1e-14)


@dataclass
class _Best:
    x: np.ndarray
    score: Score
    improved: int = 0  # the step of the last gain that was more than rounding

    def weigh(self, x: np.ndarray, score: Score, step: int) -> bool:
        """Keep a better point. False if it fails at a row that this one solves."""
        if (score.failed & ~self.score.failed).any():
            return False
        if (score.failed.sum(), score.value) < (self.score.failed.sum(), self.score.value):
            is_rounding = self.score.value * (1 - 1e-9) <= score.value < self.score.value
            self.x, self.score, self.improved = x, score, self.improved if is_rounding else step
        return True


def _batches(sizes: Mapping[str, int], size: int, seed: int) -> Iterator[Batch]:
    """Objectives of one length get the same draw, so that a row of a table is taken whole."""

    def draws(count: int) -> Iterator[np.ndarray]:
        random, each = np.random.default_rng(seed), min(size, count)
        while True:
            yield from random.permutation(count)[: count - count % each].reshape(-1, each)

    for rows in zip(*map(draws, sizes.values()), strict=True):
        yield dict(zip(sizes, rows, strict=True))
