"""Our own batching against JAX's, on the constructs that a user's F may hold."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close

from jaxeos.solvers.lanes import over_points


def nested_loops(x, matrix):
    def outer(carry):
        count, total = carry
        inner = jax.lax.while_loop(lambda y: y < x[0] * 9 + total, lambda y: y + jnp.exp(x[1]), matrix[0, 0])
        return count + 1, total + inner / 7

    return jax.lax.while_loop(lambda carry: carry[0] < 5 * x[2], outer, (0, 0.0))[1]


def branches(x, matrix):
    inner = jax.lax.cond(matrix[0, 0] > 0, lambda: x * 2, lambda: x)
    return jax.lax.switch((3 * x[0]).astype(int), [jnp.sin, lambda y: y @ matrix, jnp.zeros_like], inner)


FUNCTIONS = [
    nested_loops,
    branches,
    lambda x, A: jax.vmap(lambda row: nested_loops(row * x, A))(A[:3]),
    lambda x, A: jax.hessian(lambda x: jnp.log(x @ A @ x) / x.sum() ** -2)(x),
    lambda x, A: jnp.einsum("ij,jk,k,i->ki", A * x, A, x, x) + jnp.einsum("ij,ij->i", jnp.outer(x, x), A),
    lambda x, A: jnp.tensordot(A * x, A) + (A * x) @ (A + x).T,
    lambda x, A: jnp.linalg.solve(A + jnp.diag(x), x)[::2],
    lambda x, A: x.at[jnp.argmax(x)].set(A[jnp.argmin(x), 1]).cumsum()[::-1] + jnp.sort(x),
    lambda x, A: jax.lax.fori_loop(0, 3, lambda i, y: y * x[i] + A[i], x),
    lambda x, A: jnp.where(x[0] > 0.5, jnp.pad(x, 1).max(), jnp.clip(A, x[0], 2).prod(0)),
    lambda x, A: jnp.stack([x, A[0]], axis=1).reshape(-1) ** x[0] + jax.nn.softplus(x).mean(),
]


@pytest.mark.parametrize("size", [3, 9, 43])
@pytest.mark.parametrize("f", FUNCTIONS)
def test_agrees_with_vmap(f, size):
    random = np.random.default_rng(0)
    x, matrix = random.uniform(0.1, 0.9, (size, 6)), random.uniform(0.1, 0.9, (size, size))

    def both(x, matrix):
        return over_points(f, (x, matrix), (True, False)), jax.vmap(f, (-1, None), -1)(x, matrix)

    close(*jax.jit(both)(x, matrix), 1e-11, 1e-12)
