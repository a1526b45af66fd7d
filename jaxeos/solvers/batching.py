"""Run a function of one point over arrays of points, compiling it for only a few sizes."""

import functools
import math
import threading
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import get_opaque_trace_state

from jaxeos.arrays import Array, is_traced
from jaxeos.solvers import cache, compiling, programs
from jaxeos.solvers.implicit import frozen, gated
from jaxeos.solvers.lanes import over_points
from jaxeos.solvers.packing import Layout, pack
from jaxeos.status import Cause

# Up to FEW concrete points run in SMALL chunks, by one program whichever arguments vary. More run in LARGE
# chunks, by a program that works only once on what they share. Memory does not grow with their number.
SMALL = 256
LARGE = 8192
FEW = 1024
NARROW = 16  # the chunk of a long search, whose points differ much in their number of steps
ONCE: dict[str, Any] = {"chunk": 1, "remember": True}  # the options for a fact about the model alone
_REMEMBERED = 64
# A hurried process optimises a program once it has been given so many numbers a lane. Counting time instead
# would make the last digit of a result depend on the machine's load.
_PATIENCE = 20_000
_TIERS: list[dict[str, bool]] = [{"thorough": False}, {"thorough": True}]

_probe = jax.jit(lambda: np.zeros(()))
_eager_trace: Any = None  # the latest that the probe found not to stage


@functools.cache
def _home() -> Any:
    return jax.local_devices()[0]


def is_staging() -> bool:
    """Whether `jit` or a loop is tracing, so that even concrete arguments give traced results."""
    global _eager_trace
    trace = get_opaque_trace_state()
    if trace == _eager_trace:  # The probe takes a tenth of the time of a call for one point.
        return False
    if isinstance(_probe(), jax.core.Tracer):
        return True
    _eager_trace = trace
    return False


class Kernel:
    """`f(shared, *point, **options)` for every point of a batch.

    Call it as `kernel(shared, shape, *points, **options)`. Each of `points` has the batch axes first, of
    the sizes in `shape` or of size 1, or is a scalar. `shared` is a pytree common to all, and `options`
    are compile-time choices. The result is f's pytree with the batch axes first: NumPy arrays, unless an
    argument is traced.

    A kernel is a search, and passes no derivatives, unless it is `differentiable`. Then f's first point
    argument says whether the point has an answer: one that has none is NaN and spoils no gradient.

    The option `chunk` fixes the size of a chunk, so that one program serves batches of every size. A size of
    1 suits a function that is called for few points, and is itself large. With `remember`, the latest
    concrete results are kept, and must not be changed.

    A `tiered` search returns a tuple that ends in a `Cause`. It runs with `thorough=False` on all points, and
    then with `thorough=True` on those that are left UNSETTLED.
    """

    def __init__(self, f: Callable[..., Any], differentiable: bool = False, tiered: bool = False) -> None:
        self._f, self._differentiable, self._tiered = f, differentiable, tiered
        self._programs: dict[Hashable, programs.Program] = {}
        self._results: dict[Hashable, Any] = {}
        self._work: Counter[Hashable] = Counter()
        self._locks: dict[Hashable, threading.Lock] = {}
        self._traceable = eqx.filter_jit(self._over_traced_points)

    def __call__(self, shared: Any, shape: tuple[int, ...], *points: Array, **options: Hashable) -> Any:
        if jax.config.jax_disable_jit:  # type: ignore[attr-defined]
            with jax.disable_jit(False):
                return self(shared, shape, *points, **options)
        packed = pack(shared)
        traced = packed is None or any(isinstance(point, jax.core.Tracer) for point in points)
        if traced and not self._differentiable:
            shared, points = frozen((shared, points))
            packed, traced = pack(shared), is_traced(points)
        count = math.prod(shape)
        if packed is None or traced or is_staging():
            result = self._traceable(shared, *_columns(jnp, shape, points), count, options)
        elif not shape and ONCE.keys().isdisjoint(options):
            return self._at_one_point(*packed, [np.asarray(point) for point in points], options)
        elif self._tiered:
            result = self._in_tiers(*packed, *_columns(np, shape, points), count, options)
        else:
            result = self._over_concrete_points(*packed, *_columns(np, shape, points), count, options)
        return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), result)

    def _point(self, shared: Any, point: Any, options: dict[str, Hashable], gate: bool) -> Any:
        if self._tiered and "thorough" not in options:
            quick = self._f(shared, *point, **options, thorough=False)
            thorough = functools.partial(self._f, shared, *point, **options, thorough=True)
            return jax.lax.cond(quick[-1] == Cause.UNSETTLED, thorough, lambda: quick)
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
        options = {name: value for name, value in options.items() if name not in ONCE}
        numbers, rest = eqx.partition(shared, eqx.is_array)
        leaves, structure = jax.tree.flatten(numbers)

        def one(*arguments: Array) -> Any:
            shared = eqx.combine(jax.tree.unflatten(structure, arguments[len(columns) :]), rest)
            return self._point(shared, arguments[: len(columns)], options, gate=True)

        def chunk(rows: list[Array]) -> Any:
            arguments = [column if row is None else row for row, column in zip(rows, columns, strict=True)]
            arguments, flags = [*arguments, *leaves], [*varies, *[False] * len(leaves)]
            if not any(varies):
                result = one(*arguments) if self._differentiable else over_points(one, arguments, flags)
                return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], result)
            if self._differentiable or not count:
                return jax.vmap(one, [0 if vary else None for vary in flags])(*arguments)
            arguments = [
                jnp.moveaxis(x, 0, -1) if vary else x for x, vary in zip(arguments, flags, strict=True)
            ]
            return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, -1, 0), over_points(one, arguments, flags))

        rows = [column if vary else None for column, vary in zip(columns, varies, strict=True)]
        if count <= 2 * LARGE:
            return chunk(rows)
        size = count + -count % LARGE
        rows = jax.tree.map(lambda row: _padded(jnp, row, size).reshape(-1, LARGE, *row.shape[1:]), rows)
        return jax.tree.map(
            lambda leaf: leaf.reshape(size, *leaf.shape[2:])[:count], jax.lax.map(chunk, rows)
        )

    def _at_one_point(self, layout: Layout, numbers: Array, point: list[Array], options: Any) -> Any:
        """By the program for a few points. Arranging a batch would take longer than the calculation."""
        signature = (tuple([(x.shape, x.dtype) for x in point]), (True,) * len(point), SMALL)
        for tier in _TIERS if self._tiered else [{}]:
            chosen = options | tier
            key = self._key(layout, (*signature, *chosen.items()), 1)
            result = self._program(key, numbers.size, chosen, _home()).at_one_point(numbers, point)
            if tier and int(result[-1]) != Cause.UNSETTLED:
                break
        return result

    def _in_tiers(
        self, layout: Layout, numbers: Array, columns: Any, varies: tuple[bool, ...], count: int, options: Any
    ) -> Any:
        run = functools.partial(self._over_concrete_points, layout, numbers)
        results = run(columns, varies, count, options | {"thorough": False})
        (left,) = np.nonzero(results[-1] == Cause.UNSETTLED)
        if not left.size:
            return results
        rows = [column[left] if vary else column for column, vary in zip(columns, varies, strict=True)]

        def merged(quick: np.ndarray, thorough: np.ndarray) -> np.ndarray:
            quick = np.require(quick, requirements="W")
            quick[left] = thorough
            return quick

        return jax.tree.map(merged, results, run(rows, varies, left.size, options | {"thorough": True}))

    def _over_concrete_points(
        self, layout: Layout, numbers: Array, columns: Any, varies: tuple[bool, ...], count: int, options: Any
    ) -> Any:
        options = dict(options)
        if options.pop("remember", False):
            asked = (layout, numbers.tobytes(), *(x.tobytes() for x in columns))
            if (result := self._results.get(asked)) is None:
                result = self._over_concrete_points(layout, numbers, columns, varies, count, options)
                self._results = dict([*self._results.items(), (asked, result)][-_REMEMBERED:])
            return result
        size = options.pop("chunk", None)
        kinds = tuple((x.shape[vary:], x.dtype) for x, vary in zip(columns, varies, strict=True))
        if size is None and count > FEW:
            size, shared = LARGE, [x.ravel() for x, vary in zip(columns, varies, strict=True) if not vary]
            columns = [x for x, vary in zip(columns, varies, strict=True) if vary]
        else:
            size, shared, varies = size or SMALL, [], (True,) * len(columns)
        key = self._key(layout, (kinds, varies, size, *options.items()), count)
        on = functools.partial(self._program, key, numbers.size, options)
        return on(_home())(np.concatenate([numbers, *shared]) if shared else numbers, columns, count, on)

    def _key(self, layout: Layout, signature: Any, count: int) -> Hashable:
        """Names the program for `count` more points, and ends in whether it is optimised."""
        if not compiling.is_in_a_hurry():
            return layout, signature, True
        kinds, _, size, *_ = signature
        groups = -(-count // min(size, programs.LANES))
        self._work[layout, signature] += groups * (16 + sum(math.prod(shape) for shape, _ in kinds))
        return layout, signature, self._work[layout, signature] > _PATIENCE

    def _program(self, key: Any, numbers: int, options: Any, device: Any) -> programs.Program:
        if program := self._programs.get((key, device)):
            return program
        layout, signature, optimised = key

        def one(numbers: Array, *point: Array) -> Any:
            return self._point(layout.unpack(numbers), point, options, gate=False)

        name = layout.portable_name and repr(
            (self._f.__module__, self._f.__qualname__, layout.portable_name, layout.leaves, *key[1:])
        )
        kinds, varies, size, *_ = signature
        build = functools.partial(programs.build, one, numbers, kinds, varies, size, optimised, device)
        with self._locks.setdefault((key, device), threading.Lock()):
            if (key, device) not in self._programs:
                self._programs[key, device] = cache.compiled(name if device == _home() else None, build)
        return self._programs[key, device]


search = Kernel
tiered = functools.partial(Kernel, tiered=True)
differentiable = functools.partial(Kernel, differentiable=True)


def _columns(xp: Any, shape: tuple[int, ...], points: Any) -> tuple[list[Array], tuple[bool, ...]]:
    """Each argument with one batch axis, or with none if all points share it, and which is which."""
    columns, varies = [], []
    count = math.prod(shape)
    for point in points:
        point = xp.asarray(point)
        core = point.shape[len(shape) :]
        vary = math.prod(point.shape[: len(shape)]) != 1
        columns.append(
            xp.broadcast_to(point, shape + core).reshape(count, *core) if vary else point.reshape(core)
        )
        varies.append(vary)
    if count != 1 and not any(varies):
        columns[0], varies[0] = xp.broadcast_to(columns[0], (count, *columns[0].shape)), True
    return columns, tuple(varies)


def _padded(xp: Any, rows: Array, size: int) -> Array:
    """Rows filled up with copies of the last, which cost no more iterations than it does."""
    if len(rows) == size:
        return rows
    filler = rows[-1:] if len(rows) else xp.zeros((1, *rows.shape[1:]), rows.dtype)
    return xp.concatenate([rows, xp.broadcast_to(filler, (size - len(rows), *rows.shape[1:]))])
