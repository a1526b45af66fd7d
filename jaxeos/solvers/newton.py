"""Newton's method for one point. Pair it with `implicit` for derivatives."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array
from jaxeos.solvers.linear import solve_once, value_and_jacobian


def newton(
    residual: Callable[[Array], Array],
    start: Array,
    *,
    max_step: Array = 1.0,
    tolerance: float = 1e-9,
    noise: float = 0.0,
    iterations: int = 50,
    active: Array = True,
) -> tuple[Array, Array]:
    """A root of `residual` near the vector `start`, and whether it was found.

    It ends on a step below `tolerance`, which is still taken and leaves an error of about its square, or
    on a residual below `noise`, where a step would only amplify rounding. A step is shortened to
    `max_step`, a number or one for each variable. A point that is not `active` holds no batch up.
    """

    def unfinished(carry: Any) -> Array:
        x, converged, count = carry
        return active & ~converged & jnp.isfinite(x).all() & (count < iterations)

    def advance(carry: Any) -> Any:
        x, _, count = carry
        value, jacobian = value_and_jacobian(residual, x)
        step = jnp.where((jnp.abs(value) <= noise).all(), 0.0, -solve_once(jacobian, value))
        x = x + step / jnp.maximum(1.0, (jnp.abs(step) / max_step).max())
        return x, (jnp.abs(step) <= tolerance).all(), count + 1

    x, converged, _ = jax.lax.while_loop(unfinished, advance, (start, False, 0))
    return x, converged


def bracketed_newton(
    f: Callable[[Array], tuple[Array, Any]],
    start: Array,
    low: Array,
    high: Array,
    *,
    tolerance: float,
    extra: Any,
    iterations: int = 100,
    active: Array = True,
) -> tuple[Array, Any, Array]:
    """Where an increasing scalar function crosses zero between `low` and `high`.

    `f` returns its value and anything else, shaped like `extra`. A NaN counts as positive, and a step out
    of the bracket becomes a bisection. Returns the root, the last extra, and whether it converged.
    """

    def unfinished(carry: Any) -> Array:
        _, low, high, _, converged, count = carry
        return active & ~converged & (high - low > tolerance / 16) & (count < iterations)

    def advance(carry: Any) -> Any:
        x, low, high, _, _, count = carry
        value, slope, extra = jax.jvp(f, (x,), (jnp.ones_like(x),), has_aux=True)
        low, high = jnp.where(value < 0, x, low), jnp.where(value < 0, high, x)
        proposal = x - value / slope
        converged = jnp.abs(proposal - x) <= tolerance
        inside = (low < proposal) & (proposal < high)
        return (
            jnp.where(converged | inside, proposal, (low + high) / 2),
            low,
            high,
            extra,
            converged,
            count + 1,
        )

    x, _, _, extra, converged, _ = jax.lax.while_loop(
        unfinished, advance, (start, low, high, extra, False, 0)
    )
    return x, extra, converged
