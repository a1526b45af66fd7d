"""Jacobians and linear solves for the small systems of one point."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array

# Up to this size scalar formulas fuse into the surrounding code, and beat a call to LAPACK for each point.
_WRITTEN_OUT = 3


def directional(f: Callable[[Array], Array], x: Array, direction: Array) -> Array:
    """The derivative of f at x along `direction`."""
    return jax.jvp(f, (x,), (direction,))[1]


def value_and_jacobian(f: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """f(x) and its Jacobian, for a vector x, from one evaluation of f."""
    value, linear = jax.linearize(f, x)
    if x.size <= _WRITTEN_OUT:
        return value, jnp.stack([linear(unit) for unit in np.eye(x.size)], axis=-1)
    return value, jax.vmap(linear, out_axes=-1)(jnp.eye(x.size))


def _determinant(rows: list[list[Array]]) -> Array:
    if not rows:
        return 1.0
    return sum(entry * _cofactor(rows, 0, j) for j, entry in enumerate(rows[0]))


def _cofactor(rows: list[list[Array]], i: int, j: int) -> Array:
    minor = _determinant([row[:j] + row[j + 1 :] for row in rows[:i] + rows[i + 1 :]])
    return -minor if (i + j) % 2 else minor


def solve(matrix: Array, rhs: Array) -> Array:
    """The x of `matrix @ x = rhs`. Linear in `rhs`, so that reverse mode can transpose it."""
    size = rhs.size
    if size > _WRITTEN_OUT:
        return jnp.linalg.solve(matrix, rhs)
    rows = [[matrix[i, j] for j in range(size)] for i in range(size)]
    scale = 1 / _determinant(rows)
    columns = [[_cofactor(rows, i, j) * scale * rhs[i] for i in range(size)] for j in range(size)]
    return jnp.stack([sum(terms[1:], terms[0]) for terms in columns])
