"""The one-fluid mixing rules, for amounts n: each result is the molar one times a power of Σn."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero

from jaxeos.arrays import Array


def dot(x: Array, y: Array) -> Array:
    return (x * y).sum()


@jax.custom_jvp
def quadratic(matrix: Array, x: Array) -> Array:
    """ΣΣ xᵢxⱼ Mᵢⱼ for a symmetric M. JAX cannot know that it is, and would multiply by it twice as often."""
    return dot(x, matrix @ x)


@partial(quadratic.defjvp, symbolic_zeros=True)
def _quadratic_jvp(primals: Any, tangents: Any) -> tuple[Array, Array]:
    (matrix, x), (matrix_moves, x_moves) = primals, tangents
    product = matrix @ x
    slope = 0.0 if isinstance(x_moves, SymbolicZero) else dot(2 * product, x_moves)
    return dot(x, product), slope if isinstance(matrix_moves, SymbolicZero) else slope + dot(
        x, matrix_moves @ x
    )


def attraction(n: Array, a: Array, kij: Array, kij_T: Array, warming: Array) -> Array:
    """ΣΣ nᵢnⱼ √(aᵢaⱼ) (1 − kᵢⱼ − kᵢⱼ_T · warming). A pure fluid needs no root, so its a may be negative."""
    if n.size == 1:
        return n[0] ** 2 * a[0]
    s = n * jnp.sqrt(a)
    return s.sum() ** 2 - quadratic(kij, s) - warming * quadratic(kij_T, s)


def covolume(n: Array, b: Array, lij: Array) -> Array:
    """ΣΣ nᵢnⱼ (bᵢ + bⱼ)/2 (1 − lᵢⱼ) / Σn."""
    if n.size == 1:
        return n[0] * b[0]
    return dot(n, b) - quadratic((b[:, None] + b) / 2 * lij, n) / n.sum()
