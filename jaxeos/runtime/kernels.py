"""Run a function of one point over arrays of points, whether they are concrete or traced."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback

from jaxeos import arrays
from jaxeos.arrays import Array, frozen, gated, is_traced
from jaxeos.errors import InputError
from jaxeos.runtime import cache, derivatives, meshes, programs
from jaxeos.runtime.packing import Layout, Packed, pack, pack_traced
from jaxeos.status import Cause

_REMEMBERED = 64
_TRACED_CHUNK = 8192  # points that a caller's program works on at once
_SORTED, _PATCH = 2**16, 16  # points that are sorted together, and that make a neighbourhood
_UNSETTLED = int(Cause.UNSETTLED)


class Kernel:
    """`f(shared, *point, **options)` for every point of a batch.

    Call it as `kernel(shared, shape, *points, **options)`. Each of `points` has the batch axes first, of
    the sizes in `shape` or of size 1, or is a scalar. `shared` is a pytree common to all, or a `Packed` with a
    row for each point, and `options` are compile-time choices. The result is f's pytree with the batch axes
    first: NumPy arrays, unless an argument is traced. The latest results of a kernel that takes no points
    are remembered, and must not be changed.

    A kernel is a search, and passes no derivatives, unless it is `differentiable`. Then f's first point
    argument says whether the point has an answer: one that has none is NaN and spoils no gradient.

    A `tiered` search returns a tuple that ends in a `Cause`. It runs with `thorough=False` on all points, and
    then with `thorough=True` on those that are left UNSETTLED, so that this is compiled only when needed.

    Under `jit` a kernel is a call out of the caller's program, unless it is small enough to stay `in_line`.
    An `ordered` one takes a large batch in an order that puts neighbours together.

    Where the first `common` arguments are the same for all points, work on them alone is done only once, by a
    program of its own. The quick tier never has one.
    """

    def __init__(
        self,
        f: Callable[..., Any],
        *,
        differentiable: bool = False,
        tiered: bool = False,
        in_line: bool = False,
        ordered: bool = False,
        common: int = 0,
    ) -> None:
        self.f, self._differentiable, self._tiered, self._ordered = f, differentiable, tiered, ordered
        self._stays, self._common, self._name = in_line, common, f"{f.__module__}.{f.__qualname__}"
        self._programs: dict[Hashable, programs.Native | programs.Xla] = {}
        self._results: dict[Hashable, Any] = {}
        self._inline = eqx.filter_jit(self._over_traced_points)

    def __call__(self, shared: Any, shape: tuple[int, ...], *points: Array, **options: Hashable) -> Any:
        packed = pack(shared)
        if packed and not points and not shape:
            return self._remembered(*packed, options)
        if packed and not arrays.any_tracer(points):
            return self._concrete(packed.layout, shape, [packed.numbers, *map(np.asarray, points)], options)
        arrays.require_xla()
        if not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
            raise InputError(
                "jaxeos needs 64-bit floats under jit, grad and vmap, but jax_enable_x64 is off."
            )
        if not self._differentiable:
            shared, points = frozen((shared, points))
        run = functools.partial(self._traced, shape, options, staged := is_traced(frozen((shared, points))))
        return meshes.without_explicit_axes(run, shared, points, shape) if staged else run(shared, points)

    def _traced(self, shape: tuple[int, ...], options: Any, staged: bool, shared: Any, points: Any) -> Any:
        if not self._differentiable:
            return self._values(shared, points, shape, options)
        if staged and not self._calls_out(shared, shape, points, options):
            return self._in_line(shared, points, shape, options)
        return derivatives.attached(self._values, self, self._in_line, shared, points, shape, options)

    def _point(self, shared: Any, point: Sequence[Array], options: dict[str, Any], gate: bool = False) -> Any:
        if not self._differentiable:
            return self.f(shared, *point, **options)
        options = dict(options)
        moving = options.pop("moving", ())
        f = functools.reduce(
            derivatives.with_jacobian, moving, lambda shared, point: self.f(shared, *point[1:], **options)
        )
        result = f(*(gated(point[0], (shared, point)) if gate else (shared, point)))
        return jax.tree.map(lambda leaf: jnp.where(point[0], leaf, jnp.nan), result)

    def _program(self, layout: Layout, kinds: tuple[Any, ...], common: int, options: dict[str, Any]) -> Any:
        """For arguments of these kinds, the packed numbers first, of which so many are common to all points."""
        key = (layout, kinds, common, *options.items())
        if program := self._programs.get(key):
            return program
        name = layout.portable_name and repr((self._name, layout.portable_name, layout.leaves, options))
        program = programs.build(
            lambda numbers, *point: self._point(layout.unpack(numbers), point, options),
            kinds,
            [place < common for place in range(len(kinds))],
            (self._name, layout.kind.__name__),
            name if cache.is_own_code(self.f, layout.kind) else None,
        )
        return self._programs.setdefault(key, program)

    def _concrete(
        self, layout: Layout, shape: tuple[int, ...], points: list[np.ndarray], options: Any
    ) -> Any:
        tiered = self._tiered and "thorough" not in options
        if not shape:
            if len(points) == 1:
                return self._remembered(layout, points[0], options)
            kinds = tuple([(x.shape, x.dtype) for x in points])
            if tiered:
                result = self._program(layout, kinds, 1, options | {"thorough": False}).at_one_point(points)
                if int(result[-1]) != _UNSETTLED:
                    return result
                options = options | {"thorough": True}
            return self._program(
                layout, kinds, 1 + self._common * options.get("thorough", True), options
            ).at_one_point(points)
        if points[0].ndim == 1:
            points[0] = points[0][(None,) * len(shape)]
        columns, count = _columns(np, shape, points), math.prod(shape)
        result = self._over(layout, columns, count, options | {"thorough": False} if tiered else options)
        if tiered and (left := np.flatnonzero(result[-1] == _UNSETTLED)).size:
            rows = [x[left] if len(x) > 1 else x for x in columns]
            found = self._over(layout, rows, left.size, options | {"thorough": True})
            for whole, part in zip(jax.tree.leaves(result), jax.tree.leaves(found), strict=True):
                whole[left] = part
        return result if len(shape) == 1 else _shaped(result, shape)

    def _remembered(self, layout: Layout, numbers: np.ndarray, options: Any) -> Any:
        asked = (layout, numbers.tobytes(), *options.items())
        if (result := self._results.get(asked)) is None:
            result = self._program(layout, ((numbers.shape, numbers.dtype),), 1, options).at_one_point(
                [numbers]
            )
            self._results = dict([*self._results.items(), (asked, result)][-_REMEMBERED:])
        return result

    def _over(self, layout: Layout, columns: list[np.ndarray], count: int, options: Any) -> Any:
        common = 1 + self._common * options.get("thorough", True)
        if any(len(x) != 1 for x in columns[:common]):
            common = int(len(columns[0]) == 1)
        program = self._program(layout, tuple([(x.shape[1:], x.dtype) for x in columns]), common, options)
        conditions = [x for x in columns if x.ndim == 1 and len(x) > _PATCH**2 and x.dtype == float]
        return program(columns, count, _by_neighbours(conditions) if self._ordered and conditions else None)

    def _calls_out(self, shared: Any, shape: tuple[int, ...], points: Any, options: Any) -> Any:
        """The native program to call out to, if there is to be one."""
        if self._stays:
            return None
        layout, size = pack_traced(shared)[:2]
        kinds = [((size,), np.dtype(float))]
        kinds += [(np.shape(x)[len(shape) :], np.dtype(jnp.result_type(x))) for x in points]
        quick = options | {"thorough": False} if self._tiered else options
        program = self._program(layout, tuple(kinds), 1, quick)
        return program if isinstance(program, programs.Native) else None

    def _values(self, shared: Any, points: Any, shape: tuple[int, ...], options: Any) -> Any:
        """The results for arguments that carry no derivatives."""
        if not is_traced(shared, points):
            return self(shared, shape, *points, **options)
        if not (program := self._calls_out(shared, shape, points, options)):
            return self._in_line(shared, points, shape, options)
        layout, _, numbers = pack_traced(shared)
        ones = (1,) * len(shape)

        def fill(_: Any, results: Any, *arguments: Any) -> None:
            # Each vmap puts an axis before all the others.
            results = list(map(np.asarray, results))
            whole = results[0].shape[: results[0].ndim - len(program.outputs[0][0])]
            found = self._concrete(layout, whole, list(map(np.asarray, arguments)), options)
            for result, leaf in zip(results, jax.tree.leaves(found), strict=True):
                result[...] = leaf

        kinds = [jax.ShapeDtypeStruct(shape + core, dtype) for core, dtype in program.outputs]
        arguments = [
            jnp.reshape(x, ones + np.shape(x)[len(shape) :]) if np.ndim(x) < len(shape) else x for x in points
        ]
        call = buffer_callback(fill, kinds, vmap_method="expand_dims")
        results = call(numbers().reshape(*ones, -1), *arguments)
        return program.structure.unflatten(meshes.varying_like(results, (shared, points)))

    def _in_line(self, shared: Any, points: Any, shape: tuple[int, ...], options: Any) -> Any:
        with jax.disable_jit(False):
            return self._inline(shared, [jnp.asarray(x) for x in points], shape, options)

    def _over_traced_points(
        self, shared: Any, points: list[Array], shape: tuple[int, ...], options: Any
    ) -> Any:
        title = type(shared).__name__
        programs.history.append(
            programs.Backend(self._name, title, "xla", "it is part of the caller's program")
        )
        columns, count = _columns(jnp, shape, points), math.prod(shape)

        def over(rows: list[Array], **tier: bool) -> Any:
            point = [column[0] if row is None else row for row, column in zip(rows, columns, strict=True)]
            one = functools.partial(self._point, shared, options=options | tier, gate=True)
            if count == 1:
                return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], one(point))
            size = max([len(row) for row in rows if row is not None], default=count)
            return jax.vmap(one, ([None if row is None else 0 for row in rows],), axis_size=size)(point)

        def chunk(rows: list[Array]) -> Any:
            if not self._tiered or "thorough" in options:
                return over(rows)
            left = (quick := over(rows, thorough=False))[-1] == _UNSETTLED
            return jax.lax.cond(
                left.any(), lambda: arrays.chosen(left, over(rows, thorough=True), quick), lambda: quick
            )

        rows = [None if len(column) == 1 else column for column in columns]
        if count <= 2 * _TRACED_CHUNK or all(row is None for row in rows):
            return _shaped(chunk(rows), shape)
        filled = np.minimum(np.arange(count + -count % _TRACED_CHUNK), count - 1).reshape(-1, _TRACED_CHUNK)
        result = jax.lax.map(chunk, jax.tree.map(lambda row: row[filled], rows))
        return _shaped(jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], result), shape)


class ShortCall:
    """A kernel at one concrete point, with nothing checked or arranged, for the calls that loops are made of.

    The arguments' shapes and types must follow from the model's. It gives the raw results, in which only
    doubles and a zero read as they are, and where each lies in them. Without machine code it gives None.
    """

    def __init__(self, kernel: Kernel, **options: Hashable) -> None:
        self._kernel, self._options, self._found = kernel, options, dict[Layout, Any]()

    def __call__(self, packed: Packed, *point: Any) -> tuple[np.ndarray, Any] | None:
        layout, numbers = packed
        if (found := self._found.get(layout)) is None:
            kinds = tuple((x.shape, x.dtype) for x in map(np.asarray, (numbers, *point)))
            program = self._kernel._program(layout, kinds, 1, self._options)
            is_native = isinstance(program, programs.Native)
            found = self._found[layout] = is_native and (
                program.raw,
                program.structure.unflatten(program.slots),
            )
        return (found[0]((numbers, *point)), found[1]) if found else None


search = Kernel
differentiable = functools.partial(Kernel, differentiable=True)
ordered = functools.partial(Kernel, ordered=True)


def _columns(xp: Any, shape: tuple[int, ...], points: Sequence[Array]) -> list[Array]:
    """Each argument with one batch axis, which has length 1 if all points share it."""
    columns = []
    for point in points:
        batch, core = point.shape[: len(shape)], point.shape[len(shape) :]
        if math.prod(batch) != 1 and batch != shape:
            point, batch = xp.broadcast_to(point, shape + core), shape
        columns.append(point.reshape(math.prod(batch), *core))
    return columns


def _shaped(result: Any, shape: tuple[int, ...]) -> Any:
    return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), result)


def _by_neighbours(conditions: list[np.ndarray]) -> np.ndarray:
    """An order in which each run of points is a small patch of the plane of the last two conditions.

    Points that iterate together wait for the slowest, and neighbours take about as many steps.
    """
    blocks = []
    for start in range(0, len(conditions[0]), _SORTED):
        order = start + np.argsort(conditions[-1][start : start + _SORTED])
        if len(conditions) > 1:
            strips = np.array_split(order, math.isqrt(order.size // _PATCH) + 1)
            order = np.concatenate([strip[np.argsort(conditions[-2][strip])] for strip in strips])
        blocks.append(order)
    return np.concatenate(blocks).astype(np.int64, copy=False)
