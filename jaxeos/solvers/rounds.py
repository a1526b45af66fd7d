"""The control flow of a search that tries one thing after another, for one point."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array

_State = TypeVar("_State")


def _like(new: Any, old: Any) -> Any:
    return jax.tree.map(lambda a, b: jnp.asarray(a, jnp.result_type(b)), new, old)


def when(needed: Array, f: Callable[[], _State], old: _State) -> _State:
    """`f()` if it is needed, and else `old`. `vmap` runs both, so f's loops must then end at once."""
    return jax.lax.cond(needed, lambda: _like(f(), old), lambda: old)


def repeat(step: Callable[[Array, _State], _State], state: _State, rounds: int) -> _State:
    """`state = step(round, state)` while `state.pending`, for at most so many rounds."""

    def unfinished(now: Any) -> Array:
        return (now[0] < rounds) & now[1].pending

    return jax.lax.while_loop(unfinished, lambda now: (now[0] + 1, _like(step(*now), state)), (0, state))[1]
