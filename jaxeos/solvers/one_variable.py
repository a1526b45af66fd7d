"""Functions of one variable, written so that their derivatives make little code."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from jaxeos.arrays import Array, Scalar


def horner(coefficients: Sequence[Any] | Array, x: Scalar) -> Array:
    """The polynomial with these coefficients along the first axis, from the constant term up."""
    *lower, highest = coefficients
    return functools.reduce(lambda total, coefficient: total * x + coefficient, reversed(lower), highest)


@jax.custom_jvp
def polynomial(coefficients: Array, x: Array) -> Array:
    """`horner`, each of whose derivatives is one shorter polynomial."""
    return horner(coefficients, x) + (jnp.zeros_like(x) if len(coefficients) == 1 else 0.0)


@functools.partial(polynomial.defjvp, symbolic_zeros=True)
def _polynomial_jvp(primals: tuple[Array, Array], tangents: tuple[Any, Any]) -> tuple[Array, Array]:
    (c, x), (c_moves, x_moves), value = primals, tangents, polynomial(*primals)
    change = jnp.zeros_like(value) if isinstance(c_moves, SymbolicZero) else horner(c_moves, x)
    if len(c) > 1 and not isinstance(x_moves, SymbolicZero):
        change += polynomial((c[1:].T * np.arange(1, len(c))).T, x) * x_moves
    return value, change


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def over_gap(numerator: tuple[float, ...], power: int, x: Array) -> Array:
    """A polynomial in x over (1 − x)^power. Its derivative is another such."""
    return horner(numerator, x) * (1 / (1 - x)) ** power


@over_gap.defjvp
def _over_gap_jvp(numerator: Any, power: int, primals: tuple[Array], tangents: tuple[Array]) -> Any:
    above = np.polynomial.Polynomial(numerator)
    slope = above.deriv() * [1, -1] + power * above
    value, rate = over_gap(numerator, power, *primals), over_gap(tuple(slope.coef), power + 1, *primals)
    return value, rate * tangents[0]


def of_one_variable(f: Callable[..., Any]) -> Callable[..., Any]:
    """`f(x, *constants)`, differentiated once for each order, however many variables x depends on.

    f works on each entry of x alone, and gives arrays that x broadcasts to. Its constants are arrays, which
    can be differentiated too.
    """
    wrapped = jax.custom_jvp(jax.jit(f))

    def derivative(x: Array, *constants: Array) -> Any:
        return jax.jvp(lambda x: f(x, *constants), (x,), (jnp.ones_like(x),))[1]

    slope = functools.cache(lambda: of_one_variable(derivative))

    def rule(primals: Sequence[Array], tangents: Sequence[Any]) -> tuple[Any, Any]:
        moving = {i: tangent for i, tangent in enumerate(tangents) if not isinstance(tangent, SymbolicZero)}
        changes = []
        if 0 in moving:
            changes.append(jax.tree.map(functools.partial(operator.mul, moving.pop(0)), slope()(*primals)))
        if moving:
            at = {i: primals[i] for i in moving}
            moved = jax.jvp(lambda at: f(*(dict(enumerate(primals)) | at).values()), (at,), (moving,))
            changes.append(moved[1])
        return wrapped(*primals), jax.tree.map(lambda *parts: functools.reduce(operator.add, parts), *changes)

    wrapped.defjvp(rule, symbolic_zeros=True)
    return wrapped
