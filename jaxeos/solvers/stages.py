"""Searches made of several kernels, each of which runs only on the points that still need it.

The code that joins the stages is written once, on whole arrays. With concrete arguments it runs in NumPy: a
stage sees only its active points, and is not even compiled until one needs it. Under tracing the same code
becomes masks and `lax` loops in the caller's program.
"""

import functools
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced, namespace
from jaxeos.solvers.batching import SMALL, Kernel, is_staging
from jaxeos.solvers.implicit import frozen
from jaxeos.solvers.packing import Template, pack
from jaxeos.solvers.programs import LANES

_BLOCK = 2**16  # points in progress at once


class Stage:
    """`f(shared, active, *point)` for one point. One that is not active must not hold up a loop."""

    def __init__(self, f: Callable[..., Any]) -> None:
        @functools.wraps(f)
        def with_own_numbers(template: Template, numbers: Array, *point: Array, **options: Any) -> Any:
            return f(template.layout.unpack(numbers), *point, **options)

        self.shared, self.own = Kernel(f), Kernel(with_own_numbers)


def chosen(mask: Array, new: Any, old: Any) -> Any:
    """The rows of the pytree `new` where `mask` holds, and those of `old` elsewhere."""
    xp = namespace(mask, new, old)

    def choose(a: Array, b: Array) -> Array:
        return xp.where(mask.reshape(mask.shape + (1,) * (max(np.ndim(a), np.ndim(b)) - mask.ndim)), a, b)

    return jax.tree.map(choose, new, old)


def _like(new: Any, old: Any) -> Any:
    return jax.tree.map(lambda a, b: jnp.broadcast_to(jnp.asarray(a, b.dtype), b.shape), new, old)


@dataclass(frozen=True)
class Batch:
    """So many points. A column has one row for each, or one row for all, or is a scalar."""

    shared: Any
    count: int
    traced: bool = False
    numbers: Array = None  # each point's own numbers, if `shared` is a `Template`

    @property
    def xp(self) -> Any:
        return jnp if self.traced else np

    def full(self, value: Any, *core: int) -> Array:
        return self.xp.full((self.count, *core), value, type(value) if type(value) in (bool, float) else int)

    def spread(self, column: Array) -> Array:
        return self.xp.broadcast_to(column, (self.count, *np.shape(column)[1:]))

    def one(self, row: int = 0) -> "Batch":
        """A batch of one of these points."""
        shared = self.shared if self.numbers is None else self.shared.layout.unpack(self.numbers[row])
        return Batch(shared, 1, self.traced)

    def run(self, stage: Stage, active: Array, *columns: Array, **options: Hashable) -> Any:
        """The stage's results for all points. Those of points that are not active mean nothing."""
        options.setdefault("chunk", SMALL)
        if self.numbers is None:
            return stage.shared(self.shared, (self.count,), active, *columns, **options)
        return stage.own(self.shared, (self.count,), self.numbers, active, *columns, **options)

    def update(self, old: Any, stage: Stage, active: Array, *columns: Array, **options: Hashable) -> Any:
        """`old`, with the rows of the active points replaced by the stage's results."""
        if self.traced:
            return chosen(active, _like(self.run(stage, active, *columns, **options), old), old)
        (rows,) = np.nonzero(active)
        if rows.size in (0, self.count):
            return self.run(stage, active, *columns, **options) if rows.size else old
        few = replace(self, count=rows.size, numbers=_taken(self.numbers, rows))
        return _scattered(old, rows, few.run(stage, True, *(_taken(x, rows) for x in columns), **options))

    def when(self, needed: Array, f: Callable[[], Any], old: Any) -> Any:
        """`f()`, or `old` if no point needs it."""
        if self.traced:
            return jax.lax.cond(jnp.any(needed), lambda: _like(f(), old), lambda: old)
        return f() if np.any(needed) else old

    def repeat(self, step: Callable[[Array, Any], Any], state: Any, rounds: int) -> Any:
        """`state = step(round, state)` while any point is `state.pending`, for at most so many rounds."""
        if self.traced:
            state = jax.tree.map(jnp.asarray, state)
            return jax.lax.while_loop(
                lambda now: (now[0] < rounds) & now[1].pending.any(),
                lambda now: (now[0] + 1, _like(step(*now), state)),
                (0, state),
            )[1]
        for number in np.arange(rounds):
            if not state.pending.any():
                break
            state = step(number, state)
        return state

    def grouped(
        self, old: Any, f: Callable[..., Any], active: Array, keys: list[Array], column: Array
    ) -> Any:
        """`update` by `f(batch of one, active, *keys, rows of column)`, once for points with equal keys."""
        column = self.spread(column)
        if self.traced and all(len(key) == 1 for key in keys):
            return chosen(active, _like(f(self.one(), active.any()[None], *keys, column), old), old)
        keys = [self.spread(key) for key in keys]
        if self.traced:

            def of_row(row: Any) -> Any:
                kept, (is_active, *rest) = jax.tree.map(lambda x: x[None], row)
                new = self.when(is_active, lambda: f(self.one(), is_active, *rest), kept)
                return jax.tree.map(lambda x: x[0], new)

            return chosen(active, jax.lax.map(of_row, (old, (active, *keys, column))), old)
        groups: dict[bytes, list[int]] = {}
        (rows,) = np.nonzero(active)
        table = np.column_stack(
            [x[rows].reshape(rows.size, -1) for x in (*keys, self.numbers) if x is not None]
        )
        if (table == table[0]).all():
            groups[b""] = rows.tolist()
        else:
            for row, key in zip(rows, table, strict=True):
                groups.setdefault(key.tobytes(), []).append(int(row))
        parts = [
            f(self.one(own[0]), np.ones(1, bool), *(key[own[:1]] for key in keys), column[own])
            for own in groups.values()
        ]
        return _scattered(old, np.concatenate(list(groups.values())), _joined(parts))


def _taken(column: Array, rows: Any) -> Array:
    return column[rows] if np.ndim(column) and len(column) > 1 else column


def _joined(parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else jax.tree.map(lambda *leaves: np.concatenate(leaves), *parts)


def _scattered(old: Any, rows: np.ndarray, new: Any) -> Any:
    def merged(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
        whole = np.array(whole)
        whole[rows] = part
        return whole

    return jax.tree.map(merged, old, new)


def _by_neighbours(*conditions: np.ndarray) -> np.ndarray:
    """An order in which each run of `LANES` points is a small patch of the plane of these conditions."""
    order = np.argsort(conditions[-1], kind="stable")
    if len(conditions) == 1:
        return order
    strip = np.arange(order.size) // (LANES * math.ceil(math.sqrt(order.size / LANES)))
    return order[np.lexsort((conditions[-2][order], strip))]


def _concrete_search(f: Any, shared: Any, count: int, columns: list[Array], options: Any) -> Any:
    """Points that iterate together wait for the slowest, and neighbours take about as many steps."""
    conditions = [column for column in columns if column.ndim == 1 and len(column) > SMALL]
    if not conditions:
        return f(Batch(shared, count), *columns, **options)
    order = _by_neighbours(*conditions)
    result = f(Batch(shared, count), *(_taken(column, order) for column in columns), **options)
    back = np.empty_like(order)
    back[order] = np.arange(count)
    return jax.tree.map(lambda leaf: leaf[back], result)


@eqx.filter_jit
def _traced_search(f: Any, shared: Any, count: int, columns: Any, options: Any) -> Any:
    return f(Batch(shared, count, True), *columns, **options)


def staged(f: Callable[..., Any], shared: Any, shape: tuple[int, ...], *points: Array, **options: Any) -> Any:
    """The search `f(batch, *columns, **options)`, called as a `Kernel` is. It passes no derivatives."""
    if is_traced(shared, points):
        shared, points = frozen((shared, points))
    traced = pack(shared) is None or is_traced(points) or is_staging()
    xp, count, columns = jnp if traced else np, math.prod(shape), []
    for point in map(xp.asarray, points):
        core = point.shape[len(shape) :]
        if math.prod(point.shape[: len(shape)]) == 1:
            columns.append(point.reshape(1, *core))
        else:
            columns.append(xp.broadcast_to(point, shape + core).reshape(count, *core))
    if not count:
        columns = [xp.full((1, *column.shape[1:]), np.nan, column.dtype) for column in columns]
    if traced:
        result = _traced_search(f, shared, max(count, 1), columns, options)
    else:
        parts = []
        for start in range(0, max(count, 1), _BLOCK):
            block = [_taken(column, slice(start, start + _BLOCK)) for column in columns]
            with np.errstate(all="ignore"):
                parts.append(_concrete_search(f, shared, min(_BLOCK, max(count, 1) - start), block, options))
        result = _joined(parts)
    return jax.tree.map(lambda leaf: leaf[:count].reshape(shape + leaf.shape[1:]), result)
