"""The loops and branches of a search, for one point.

A state is a pytree, which may start with Python numbers. Each leaf keeps the type that it starts with.
"""

import operator
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array, Code, Flag, Tree


def _like(new: Tree, old: Tree) -> Tree:
    return jax.tree.map(lambda a, b: jnp.asarray(a, jnp.result_type(b)), new, old)


def when(needed: Flag, f: Callable[[], Tree], old: Any) -> Tree:
    """`f()` if it is needed, and else `old`. `vmap` runs both, so f's loops must then end at once."""
    return jax.lax.cond(needed, lambda: _like(f(), old), lambda: old)


def each(needed: Array, f: Callable[..., Tree], rows: tuple[Array, ...], blank: Any) -> Tree:
    """`f(*row)` for each row that is needed, and `blank` for the others, stacked."""
    return jax.lax.map(lambda row: when(row[0], lambda: f(*row[1:]), _like(blank, blank)), (needed, *rows))


def loop(step: Callable[[Tree], Tree], state: Tree, goes_on: Callable[[Tree], Flag]) -> Tree:
    """`state = step(state)` while `goes_on(state)`."""
    # From a Python number's weak type JAX would trace the step twice, and a loop within it four times.
    return jax.lax.while_loop(goes_on, lambda now: _like(step(now), state), _like(state, state))


def repeat(
    step: Callable[[jax.Array, Tree], Tree],
    state: Tree,
    rounds: Code,
    goes_on: Callable[[Tree], Flag] = operator.attrgetter("pending"),
) -> Tree:
    """The same with `step(round, state)`, for at most so many rounds. By default, while `state.pending`."""
    begin = jnp.asarray(0), state
    return loop(lambda now: (now[0] + 1, step(*now)), begin, lambda now: (now[0] < rounds) & goes_on(now[1]))[
        1
    ]
