"""The loop for Optax optimisers, on a line whose least squares are known."""

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from support import close

import jaxeos as je
from fitting.optimisers.training import Loss, Training

X = np.linspace(-1.0, 1.0, 200)
Y = 0.5 * X + 0.2 + 0.01 * np.random.default_rng(0).normal(size=X.size)
FREE = np.full(2, -np.inf), np.full(2, np.inf)


def line(values, batch):
    rows = np.arange(X.size) if batch is None else batch["y"]
    return {"y": values[0] * jnp.asarray(X)[rows] + values[1] - jnp.asarray(Y)[rows]}


LOSS = Loss.of(line, {"y": X.size}, {"y": 1.0}, squares=True)


def trained(optimizer, steps, batch_size=None, seed=0, loss=LOSS, bounds=FREE, **options):
    return Training.of(optimizer, steps, batch_size, seed).run(
        loss, np.zeros(2), bounds, lambda _: None, **options
    )


def test_mini_batches_reach_the_optimum_of_all_rows_and_follow_the_seed():
    first, again, other = (trained(None, 400, 16, seed) for seed in (0, 0, 1))
    close(first, np.polyfit(X, Y, 1), 2e-3)
    assert first.tolist() == again.tolist() != other.tolist()


def test_the_optimiser_sees_the_tree_and_the_bounds_hold():
    only_slope = optax.multi_transform({"z": optax.sgd(1.0), "a": optax.set_to_zero()}, {"z": "z", "a": "a"})
    found = trained(only_slope, 50, as_tree=lambda x: {"z": x[0], "a": x[1]})
    close(found, [np.polyfit(X, Y, 1)[0], 0.0], 1e-7)
    assert trained(optax.sgd(0.5), 50, bounds=(FREE[0], np.array([0.3, 9.0])))[0] == 0.3


@pytest.mark.parametrize("batch_size", [None, 16])
def test_no_row_is_given_up(batch_size):
    def failing(values, batch):
        rows = np.arange(X.size) if batch is None else batch["y"]
        return {"y": jnp.where((values[0] > 0.4) & (rows < 5), jnp.nan, line(values, batch)["y"])}

    loss = Loss.of(failing, LOSS.sizes, {"y": 1.0}, squares=True)
    assert 0.3 < trained(optax.sgd(0.02), 400, batch_size, loss=loss)[0] <= 0.4


@pytest.mark.parametrize("count", [0, -1, 2.5, True, "8", 10**9])
def test_counts_are_whole_numbers(count):
    for name in ("steps", "batch_size"):
        with pytest.raises(je.InputError, match=f"{name} must be a whole number"):
            Training.of(None, **{name: count})
