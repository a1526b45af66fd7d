"""Jacobians and linear solves for the small systems of one point."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Flag, Matrix, Scalar, Tree
from jaxeos.meshes import varying_like

# Up to these sizes Cramer's rule and an unrolled elimination fuse into the surrounding code. LAPACK is never
# called: a call for each point costs more than the work, and cannot be kept in the program cache.
_WRITTEN_OUT = 3
_UNROLLED = 6
_Two = tuple[Array, Array]


def directional(f: Callable[[Array], Tree], x: Scalar, direction: Scalar) -> Tree:
    """The derivative of f at x along `direction`."""
    return jax.jvp(f, (x,), (varying_like(direction, x),))[1]


def along_each(f: Callable[[Array], Tree], x: Array, directions: Matrix) -> tuple[Tree, Tree]:
    """f(x), and its derivative along each direction, with those on the first axis.

    A loop takes the directions in turn: `vmap` would take longer to trace, and multiply the code.
    """
    return f(x), jax.lax.map(lambda direction: directional(f, x, direction), directions)


def value_and_jacobian(f: Callable[[Array], Array], x: Array) -> tuple[Array, Matrix]:
    """f(x) and its Jacobian, for a vector x."""
    if x.size > _WRITTEN_OUT:
        value, slopes = along_each(f, x, np.eye(x.size))
        return value, slopes.T
    value, linear = jax.linearize(f, x)
    return value, jnp.stack([linear(varying_like(unit, x)) for unit in np.eye(x.size)], axis=-1)


def _determinant(rows: list[list[Array]]) -> Scalar:
    if not rows:
        return 1.0
    return sum(entry * _cofactor(rows, 0, j) for j, entry in enumerate(rows[0]))


def _cofactor(rows: list[list[Array]], i: int, j: int) -> Scalar:
    minor = _determinant([row[:j] + row[j + 1 :] for row in rows[:i] + rows[i + 1 :]])
    return -minor if (i + j) % 2 else minor


def gauss_jordan(matrix: Matrix, rhs: Array) -> Array:
    """X of `matrix @ X = rhs`, with partial pivoting."""
    rows = np.arange(len(matrix))

    def eliminate(carry: _Two, k: Array) -> tuple[_Two, Array]:
        table, is_free = carry
        column = _row(table, k, 1)
        pivot = jnp.argmax(jnp.where(is_free, jnp.abs(column), -1.0))
        row = _row(table, pivot) * (1 / _row(column, pivot))
        table = jnp.where((rows == pivot)[:, None], row, table - column[:, None] * row[None])
        return (table, is_free & (rows != pivot)), pivot

    begin: _Two = jnp.concatenate([matrix, rhs], axis=1), rows >= 0
    (table, _), pivots = jax.lax.scan(eliminate, begin, rows)
    return table[pivots, rows.size :]


def _row(table: Array, index: Array, axis: int = 0) -> Array:
    return jax.lax.dynamic_index_in_dim(table, index, axis, keepdims=False, allow_negative_indices=False)


@jax.custom_jvp
def _inverse(matrix: Matrix) -> Array:
    return gauss_jordan(matrix, jnp.eye(len(matrix)))


@_inverse.defjvp
def _inverse_jvp(primals: tuple[Matrix], tangents: tuple[Matrix]) -> tuple[Matrix, Matrix]:
    inverse = _inverse(*primals)
    return inverse, -inverse @ tangents[0] @ inverse


def solve_once(matrix: Matrix, rhs: Array) -> Array:
    """`solve` for a search, which is not differentiated."""
    return solve(matrix, rhs) if rhs.size <= _WRITTEN_OUT else gauss_jordan(matrix, rhs[:, None])[:, 0]


def solve_downhill(
    matrix: Matrix, rhs: Array, floor: Scalar = 1e-300, bend: Flag = True
) -> tuple[Array, Array]:
    """Newton's step for a symmetric Hessian, and the least pivot, which is positive if the Hessian is.

    If `bend`, a pivot is replaced by its magnitude, and by at least `floor`, so that the step leads downhill.
    """
    index = np.arange(rhs.size)

    def eliminate(carry: _Two, k: Array) -> tuple[_Two, Array]:
        matrix, rhs = carry
        # What is left of the matrix is symmetric, but the rows above it are not.
        here, row, column = index == k, _row(matrix, k), _row(matrix, k, 1)
        scale = 1 / jnp.maximum(jnp.abs(pivot := _row(row, k)), floor)
        scale = scale if bend is True else jnp.where(bend | (pivot > 0), scale, -scale)
        row, value = jnp.where(index > k, row * scale, 0.0), _row(rhs, k) * scale
        matrix = jnp.where(here[:, None], row, matrix - column[:, None] * row[None])
        return (matrix, jnp.where(here, value, rhs - column * value)), pivot

    (_, solution), pivots = jax.lax.scan(eliminate, (matrix, rhs), index, unroll=rhs.size <= _UNROLLED)
    return solution, pivots.min()


def solve(matrix: Matrix, rhs: Array) -> Array:
    """The x of `matrix @ x = rhs`. Linear in `rhs`, so that reverse mode can transpose it."""
    size = rhs.size
    if size > _WRITTEN_OUT:
        return _inverse(matrix) @ rhs
    rows = [[matrix[i, j] for j in range(size)] for i in range(size)]
    scale = 1 / _determinant(rows)
    columns = [[_cofactor(rows, i, j) * scale * rhs[i] for i in range(size)] for j in range(size)]
    return jnp.stack([sum(terms[1:], terms[0]) for terms in columns])
