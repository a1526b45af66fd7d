"""A kernel whose arguments are traced: as a call out of the caller's program, or as a part of it.

JAX does not see into a call out. Its derivatives come from a second kernel, the Jacobian of the function of
one point. That is differentiable in the same way, so every order is right, in forward and in reverse mode.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback

from jaxeos import meshes
from jaxeos.arrays import Array, Scalar, chosen, frozen, is_traced
from jaxeos.runtime import programs
from jaxeos.runtime.batches import Shape, as_columns, shaped
from jaxeos.runtime.packing import Layout, flattened
from jaxeos.status import Cause

# Past these, as for a network's weights, a Jacobian costs more than XLA's own reverse mode.
_MOST_DIRECTIONS, _MOST_IN_ALL = 512, 2**20
_MOST_LEAVES = 28  # With all the arrays of a multiparameter equation moving, LLVM would take minutes.
_CHUNK = 8192  # points that the caller's program works on at once


def _put(leaves: Sequence[Any], places: Sequence[int], values: Sequence[Any]) -> list[Any]:
    new = dict(zip(places, values, strict=True))
    return [new.get(place, leaf) for place, leaf in enumerate(leaves)]


def with_jacobian(f: Callable[..., Any], moving: tuple[int, ...]) -> Callable[..., Any]:
    """f's result, and for each of its leaves, the derivatives in the `moving` leaves of the arguments."""

    def both(*arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)

        def of(*changed: Array) -> Any:
            result = f(*jax.tree.unflatten(structure, _put(leaves, moving, changed)))
            return jax.tree.leaves(result), result

        return jax.jacfwd(of, tuple(range(len(moving))), has_aux=True)(*(leaves[i] for i in moving))[::-1]

    return both


@functools.partial(jax.jit, static_argnums=0)
def _pushed(
    cores: Sequence[Shape], has_answer: Array, jacobians: Any, tangents: Sequence[Array]
) -> list[Scalar]:
    """The tangents of the results. `cores` has the shape of each argument for one point."""

    def product(jacobian: Array, tangent: Array, core: Shape) -> Array:
        batch = tangent.shape[: tangent.ndim - len(core)]
        tangent = tangent.reshape(batch + (1,) * (jacobian.ndim - tangent.ndim) + core)
        return (chosen(has_answer, jacobian, 0.0) * tangent).sum(tuple(range(-len(core), 0)))

    return [chosen(has_answer, sum(map(product, row, tangents, cores)), 0.0) for row in jacobians]


class Call(NamedTuple):
    """A kernel with the shape and the options of one call. Its methods take `shared` and the points."""

    kernel: Any
    shape: Shape
    options: dict[str, Any]

    def __call__(self, shared: object, points: Sequence[Array]) -> Any:
        points = [x if isinstance(x, jax.Array) else np.asarray(x) for x in points]
        fixed = frozen((shared, points))
        if not self.kernel.differentiable:
            return meshes.without_explicit_axes(self._values, fixed[0], fixed[1], self.shape)
        if not is_traced(fixed):
            return self._with_derivatives(shared, points)
        run = self._with_derivatives if self._native(shared, points) else self._in_line
        return meshes.without_explicit_axes(run, shared, points, self.shape)

    def _native(self, shared: object, points: Sequence[Array]) -> programs.Native | None:
        """The program to call out to, if there is to be one."""
        if self.kernel.in_line:
            return None
        layout, parts = flattened(shared)
        kinds: list[programs.Kind] = [((sum(part.size for part in parts),), np.dtype(float))]
        kinds += [(x.shape[len(self.shape) :], x.dtype) for x in points]
        program = self.kernel.program(layout, tuple(kinds), 1, self.kernel.tiers(self.options)[0])
        return program if isinstance(program, programs.Native) else None

    def _values(self, shared: object, points: Sequence[Array]) -> Any:
        if not is_traced(shared, points):
            return self.kernel(shared, self.shape, *points, **self.options)
        if not (program := self._native(shared, points)):
            return self._in_line(shared, points)
        layout, parts = flattened(shared)
        results = _called_out(self, layout, program.outputs, parts, points)
        return program.structure.unflatten(meshes.varying_like(results, (shared, points)))

    def _with_derivatives(self, shared: object, points: Sequence[Array]) -> Any:
        leaves, structure = jax.tree.flatten((shared, points))
        batch_axes = [0] * (len(leaves) - len(points)) + [len(self.shape)] * len(points)
        traced = [place for place, leaf in enumerate(leaves) if isinstance(leaf, jax.core.Tracer)]
        # A closure must not keep a tracer.
        leaves, start = _put(leaves, traced, [None] * len(traced)), [leaves[place] for place in traced]

        @jax.custom_jvp
        def result(*primals: Array) -> Any:
            return self._values(*jax.tree.unflatten(structure, _put(leaves, traced, primals)))

        @functools.partial(result.defjvp, symbolic_zeros=True)
        def _(primals: Any, tangents: Any) -> Any:
            now, by_place = _put(leaves, traced, primals), dict(zip(traced, tangents, strict=True))
            moving = tuple(i for i, t in by_place.items() if eqx.is_inexact_array(t))  # A zero is no array.
            moves = [by_place[i] for i in moving]
            cores = tuple(now[i].shape[batch_axes[i] :] for i in moving)
            most = min(_MOST_DIRECTIONS, max(4, _MOST_IN_ALL // max(math.prod(self.shape), 1)))
            if len(moving) > _MOST_LEAVES or not 0 < sum(map(math.prod, cores)) <= most:
                at = [now[i] for i in moving]
                return jax.jvp(
                    lambda *x: self._in_line(*jax.tree.unflatten(structure, _put(now, moving, x))), at, moves
                )
            model, at = jax.tree.unflatten(structure, now)
            options = self.options | {"moving": (*self.options.get("moving", ()), moving)}
            value, jacobians = self.kernel(model, self.shape, *at, **options)
            pushed = _pushed(cores, at[0], jacobians, moves)
            return value, jax.tree.unflatten(jax.tree.structure(value), pushed)

        return result(*start)

    def _in_line(self, shared: object, points: Sequence[Array]) -> Any:
        programs.record(self.kernel.name, type(shared).__name__, "xla", "it is part of the caller's program")
        with jax.disable_jit(False):
            return _mapped(self, shared, points)


# As one program it shows `jax_debug_nans` only its results, and not the NaN of a missing guess or constant.
@eqx.filter_jit
def _called_out(
    call: Call, layout: Layout, outputs: list[programs.Kind], parts: list[Array], points: Sequence[Array]
) -> list[Array]:
    def fill(_: object, buffers: Sequence[Array], *arguments: Array) -> None:
        results = list(map(np.asarray, buffers))
        batch = results[0].shape[: results[0].ndim - len(outputs[0][0])]  # Each vmap has put an axis first.
        found = call.kernel.concrete(layout, batch, list(map(np.asarray, arguments)), call.options)
        for result, leaf in zip(results, jax.tree.leaves(found), strict=True):
            result[...] = leaf

    ones = (1,) * len(call.shape)
    kinds = [jax.ShapeDtypeStruct(call.shape + core, dtype) for core, dtype in outputs]
    numbers = jnp.concatenate(parts, axis=None).reshape(*ones, -1)
    arguments = [x if x.ndim else x.reshape(ones) for x in points]
    return buffer_callback(fill, kinds, vmap_method="expand_dims")(numbers, *arguments)


@eqx.filter_jit
def _mapped(call: Call, shared: object, points: Sequence[Array]) -> Any:
    """By `vmap`, in chunks for a large batch."""
    kernel, shape, options = call
    columns, count = as_columns(jnp, shape, points), math.prod(shape)

    def over(rows: list[Array | None], tier: dict[str, Any]) -> Any:
        point = [column[0] if row is None else row for row, column in zip(rows, columns, strict=True)]
        one = functools.partial(kernel.at_point, shared, options=tier, gate=True)
        if count == 1:
            return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], one(point))
        size = max([len(row) for row in rows if row is not None], default=count)
        return jax.vmap(one, ([None if row is None else 0 for row in rows],), axis_size=size)(point)

    def chunk(rows: list[Array | None]) -> Any:
        first, *later = kernel.tiers(options)
        quick = over(rows, first)
        if not later:
            return quick
        left = quick[-1] == Cause.UNSETTLED
        return jax.lax.cond(left.any(), lambda: chosen(left, over(rows, *later), quick), lambda: quick)

    rows = [None if len(column) == 1 else column for column in columns]
    if count <= 2 * _CHUNK or all(row is None for row in rows):
        return shaped(chunk(rows), shape)
    filled = jnp.minimum(jnp.arange(count + -count % _CHUNK), count - 1).reshape(-1, _CHUNK)
    result = jax.lax.map(chunk, jax.tree.map(lambda row: row[filled], rows))
    return shaped(jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], result), shape)
