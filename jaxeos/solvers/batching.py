"""Run a function of one point over arrays of points, compiling it for only a few sizes."""

import functools
import math
import threading
from collections.abc import Callable, Hashable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced
from jaxeos.solvers import cache
from jaxeos.solvers.implicit import frozen, gated
from jaxeos.solvers.packing import Layout, pack

# Concrete points run in chunks of one of three sizes: 1, SMALL or LARGE. A large chunk's intermediate
# arrays still fit in the processor's cache, and memory does not grow with the number of points.
SMALL = 128
LARGE = 4096
FEW = 8 * SMALL

_probe = jax.jit(lambda: np.zeros(()))


def is_staging() -> bool:
    """Whether `jit` or a loop is tracing, so that even concrete arguments give traced results."""
    return isinstance(_probe(), jax.core.Tracer)


class Kernel:
    """`f(shared, *point, **options)` for every point of a batch.

    Call it as `kernel(shared, shape, *points, **options)`. Each of `points` has the batch axes first, of
    the sizes in `shape` or of size 1, or is a scalar. `shared` is a pytree common to all, and `options`
    are compile-time choices. The result is f's pytree with the batch axes first: NumPy arrays, unless an
    argument is traced.

    A kernel is a search, and passes no derivatives, unless it is `differentiable`. Then f's first point
    argument says whether the point has an answer: one that has none is NaN and spoils no gradient.
    """

    def __init__(self, f: Callable[..., Any], differentiable: bool = False) -> None:
        self._f, self._differentiable = f, differentiable
        self._programs: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}
        self._traceable = eqx.filter_jit(self._over_traced_points)

    def __call__(self, shared: Any, shape: tuple[int, ...], *points: Array, **options: Hashable) -> Any:
        packed = pack(shared)
        traced = packed is None or any(isinstance(point, jax.core.Tracer) for point in points)
        if traced and not self._differentiable:
            shared, points = frozen((shared, points))
            packed, traced = pack(shared), is_traced(points)
        if packed is None or traced or is_staging():
            columns, varies = _columns(jnp, shape, points, share=True)
            result = self._traceable(shared, columns, varies, math.prod(shape), options)
        else:
            result = self._over_concrete_points(*packed, shape, points, options)
        return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), result)

    def _point(self, shared: Any, point: Any, options: dict[str, Hashable], gate: bool) -> Any:
        if not self._differentiable:
            return self._f(shared, *point, **options)
        has_answer, *point = point
        if gate:
            shared, point = gated(has_answer, (shared, point))
        result = self._f(shared, *point, **options)
        return jax.tree.map(lambda leaf: jnp.where(has_answer, leaf, jnp.nan), result)

    def _over_traced_points(
        self, shared: Any, columns: list[Array], varies: tuple[bool, ...], count: int, options: Any
    ) -> Any:
        def one(rows: list[Array]) -> Any:
            point = [row if vary else column for row, column, vary in zip(rows, columns, varies, strict=True)]
            return self._point(shared, point, options, gate=True)

        rows = [column if vary else None for column, vary in zip(columns, varies, strict=True)]
        if not any(varies):
            return jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, (count, *jnp.shape(leaf))), one(rows))
        if count <= 2 * LARGE:
            return jax.vmap(one)(rows)
        rows = jax.tree.map(lambda row: _padded(jnp, row, count + -count % LARGE), rows)
        return jax.tree.map(lambda leaf: leaf[:count], jax.lax.map(one, rows, batch_size=LARGE))

    def _over_concrete_points(
        self, layout: Layout, numbers: Array, shape: tuple[int, ...], points: Any, options: Any
    ) -> Any:
        count = math.prod(shape)
        size = 1 if count == 1 else SMALL if count <= FEW else LARGE
        columns, varies = _columns(np, shape, points, share=size != SMALL)

        def chunk(start: int) -> list[Array]:
            return [
                _padded(np, column[start : start + size], size) if vary else column
                for column, vary in zip(columns, varies, strict=True)
            ]

        first = chunk(0)
        program = self._program(layout, numbers, first, varies, options)
        if count <= size:
            return jax.tree.map(
                lambda leaf: np.asarray(leaf)[:count] if any(varies) else np.asarray(leaf)[None],
                program(numbers, *first),
            )
        results: list[np.ndarray] = []
        for start in range(0, count, size):
            leaves, structure = jax.tree.flatten(program(numbers, *chunk(start)))
            results = results or [np.empty((count, *leaf.shape[1:]), leaf.dtype) for leaf in leaves]
            for result, leaf in zip(results, leaves, strict=True):
                result[start : start + size] = np.asarray(leaf)[: count - start]
        return jax.tree.unflatten(structure, results)

    def _program(
        self, layout: Layout, numbers: Array, columns: list[Array], varies: tuple[bool, ...], options: Any
    ) -> Any:
        signature = (varies, *((column.shape, column.dtype) for column in columns), *options.items())
        key = (layout, signature)
        if key in self._programs:
            return self._programs[key]

        def run(numbers: Array, *columns: Array) -> Any:
            shared = layout.unpack(numbers)

            def one(*point: Array) -> Any:
                return self._point(shared, point, options, gate=False)

            axes = [0 if vary else None for vary in varies]
            return jax.vmap(one, axes)(*columns) if any(varies) else one(*columns)

        name = layout.portable_name and repr(
            (self._f.__module__, self._f.__qualname__, layout.portable_name, layout.leaves, signature)
        )
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._programs:
                self._programs[key] = cache.compiled(name, lambda: _compile(run, numbers, *columns))
        return self._programs[key]


search = Kernel
differentiable = functools.partial(Kernel, differentiable=True)


def _compile(f: Callable[..., Any], *args: Array) -> Any:

    return jax.jit(f).lower(*args).compile()


def _columns(
    xp: Any, shape: tuple[int, ...], points: Any, share: bool
) -> tuple[list[Array], tuple[bool, ...]]:
    """Each argument with one batch axis, or with none if all points may `share` it, and which is which."""
    columns, varies = [], []
    count = math.prod(shape)
    for point in points:
        point = xp.asarray(point)
        core = point.shape[len(shape) :]
        vary = not share or math.prod(point.shape[: len(shape)]) != 1
        columns.append(
            xp.broadcast_to(point, shape + core).reshape(count, *core) if vary else point.reshape(core)
        )
        varies.append(vary)
    if count > 1 and not any(varies):
        columns[0], varies[0] = xp.broadcast_to(columns[0], (count, *columns[0].shape)), True
    return columns, tuple(varies)


def _padded(xp: Any, rows: Array, size: int) -> Array:
    """Rows filled up with copies of the last, which cost no more iterations than it does."""
    if len(rows) == size:
        return rows
    filler = rows[-1:] if len(rows) else xp.zeros((1, *rows.shape[1:]), rows.dtype)
    return xp.concatenate([rows, xp.broadcast_to(filler, (size - len(rows), *rows.shape[1:]))])
