"""Derivatives of a kernel that JAX does not see into, from a second kernel that is its Jacobian.

JAX differentiates the function of one point to make that kernel. It is differentiable in turn, in the same
way, so every order is right, in forward and in reverse mode.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax.custom_derivatives import SymbolicZero

from jaxeos.arrays import Array, chosen

# Past these, as for a network's weights, the Jacobian costs more than XLA's own reverse mode.
_MOST_DIRECTIONS, _MOST_IN_ALL = 128, 2**22


def _put(leaves: Sequence[Any], places: Sequence[int], values: Sequence[Any]) -> list[Any]:
    new = dict(zip(places, values, strict=True))
    return [new.get(place, leaf) for place, leaf in enumerate(leaves)]


def with_jacobian(f: Callable[..., Any], moving: tuple[int, ...]) -> Callable[..., Any]:
    """f's result, and for each of its leaves, the derivatives in the `moving` leaves of the arguments."""

    def both(*arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)

        def of(*changed: Array) -> Any:
            result = f(*structure.unflatten(_put(leaves, moving, changed)))
            return jax.tree.leaves(result), result

        return jax.jacfwd(of, tuple(range(len(moving))), has_aux=True)(*(leaves[i] for i in moving))[::-1]

    return both


@functools.partial(jax.jit, static_argnums=0)
def _pushed(
    ranks: tuple[int, ...], has_answer: Array, jacobians: Any, tangents: Sequence[Array]
) -> list[Array]:
    """`ranks` counts each tangent's axes that are not the batch's."""

    def product(jacobian: Array, tangent: Array, rank: int) -> Array:
        batch, core = tangent.shape[: tangent.ndim - rank], tangent.shape[tangent.ndim - rank :]
        tangent = tangent.reshape(batch + (1,) * (jacobian.ndim - tangent.ndim) + core)
        return (chosen(has_answer, jacobian, 0.0) * tangent).sum(tuple(range(-rank, 0)))

    return [chosen(has_answer, sum(map(product, row, tangents, ranks)), 0.0) for row in jacobians]


def attached(
    values: Any, kernel: Any, in_line: Any, shared: Any, points: Any, shape: tuple[int, ...], options: Any
) -> Any:
    """`values(shared, points, shape, options)` with the derivatives of `kernel`, or else those of `in_line`."""
    leaves, structure = jax.tree.flatten((shared, points))
    first_point = len(leaves) - len(points)
    traced = [place for place, leaf in enumerate(leaves) if isinstance(leaf, jax.core.Tracer)]
    # A closure must not keep a tracer.
    leaves, start = _put(leaves, traced, [None] * len(traced)), [leaves[place] for place in traced]

    @jax.custom_jvp
    def result(*primals: Array) -> Any:
        return values(*structure.unflatten(_put(leaves, traced, primals)), shape, options)

    @functools.partial(result.defjvp, symbolic_zeros=True)
    def _(primals: Any, tangents: Any) -> Any:
        now = _put(leaves, traced, primals)
        moves = {
            i: t
            for i, t in zip(traced, tangents, strict=True)
            if not isinstance(t, SymbolicZero) and t.dtype == float
        }
        moving = tuple(moves)
        ranks = tuple(max(np.ndim(now[i]) - len(shape) * (i >= first_point), 0) for i in moving)
        directions = sum(
            math.prod(np.shape(now[i])[np.ndim(now[i]) - r :]) for i, r in zip(moving, ranks, strict=True)
        )
        if not 0 < directions <= min(_MOST_DIRECTIONS, max(4, _MOST_IN_ALL // max(math.prod(shape), 1))):
            moved = lambda *x: in_line(*structure.unflatten(_put(now, moving, x)), shape, options)  # noqa: E731
            return jax.jvp(moved, [now[i] for i in moving], list(moves.values()))
        model, at = structure.unflatten(now)
        value, jacobians = kernel(
            model, shape, *at, **options | {"moving": (*options.get("moving", ()), moving)}
        )
        return value, jax.tree.structure(value).unflatten(
            _pushed(ranks, at[0], jacobians, list(moves.values()))
        )

    return result(*start)
