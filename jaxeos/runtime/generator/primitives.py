"""JAX's primitives that move, index and reduce arrays. Every computed index is clamped to its array."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxeos.runtime.generator import elementary, graph, tensors
from jaxeos.runtime.generator.elementary import clamp, kind_of, narrowed
from jaxeos.runtime.generator.graph import Node, Unsupported, select
from jaxeos.runtime.generator.tensors import Aval, Index, Tensor, offset, reshaped, sweep, tensor, view

_WORTH_A_LOOK = 200  # entries of a matrix

# Each takes the abstract value of its result, or a list of them, and then the operands and options.
RULES: dict[str, Callable[..., Any]] = {}


def _rule(f: Callable[..., Any]) -> Callable[..., Any]:
    return RULES.setdefault(f.__name__[1:], f)


def mapped(out: Aval, f: Callable[..., Node], *operands: Tensor) -> Tensor:
    """An operand may have no axes, or axes of length 1."""
    if all(x.items and x.shape == out.shape for x in operands):
        return Tensor(out.shape, kind_of(out.dtype), list(map(f, *[x.items or () for x in operands])))

    def entry(index: Index) -> Node:
        return f(
            *[x[tuple(i if n != 1 else 0 for i, n in zip(index, x.shape, strict=False))] for x in operands]
        )

    return tensor(out.shape, kind_of(out.dtype), entry, *operands)


def _merged(*groups: tuple[Sequence[int], Sequence[int | Node]]) -> Index:
    """An index from groups of axes, each with its entries."""
    entries = {axis: entry for axes, group in groups for axis, entry in zip(axes, group, strict=False)}
    return tuple(entries[axis] for axis in range(len(entries)))


def _others(x: Aval | Tensor, axes: Sequence[int]) -> list[int]:
    return [axis for axis in range(len(x.shape)) if axis not in axes]


def _shifted(axis: int, by: int) -> Callable[[Index], Index]:
    return lambda index: (*index[:axis], index[axis] + by, *index[axis + 1 :])


@_rule
def _select_n(out: Aval, which: Tensor, *cases: Tensor) -> Tensor:
    def chosen(number: Node, result: Node, *others: Node) -> Node:
        for place, other in enumerate(others):
            result = select(number > place, other, result)
        return result

    return mapped(out, chosen, which, *cases)


@_rule
def _broadcast_in_dim(out: Aval, x: Tensor, broadcast_dimensions: Index, **_: object) -> Tensor:
    axes = list(zip(broadcast_dimensions, x.shape, strict=True))
    return view(x, out.shape, lambda index: [index[axis] if size != 1 else 0 for axis, size in axes])


@_rule
def _reshape(out: Aval, x: Tensor, dimensions: Index | None = None, **_: object) -> Tensor:
    return reshaped(x if dimensions is None else _transpose(None, x, dimensions), out.shape)


RULES["squeeze"] = lambda out, x, **_: reshaped(x, out.shape)


@_rule
def _transpose(_: object, x: Tensor, permutation: Index) -> Tensor:
    return view(x, tuple(x.shape[axis] for axis in permutation), lambda index: _merged((permutation, index)))


@_rule
def _rev(out: Aval, x: Tensor, dimensions: Index) -> Tensor:
    ends = {axis: x.shape[axis] - 1 for axis in dimensions}
    return view(x, out.shape, lambda index: [ends[a] - i if a in ends else i for a, i in enumerate(index)])


def _spaced(starts: Sequence[int | Node], strides: Sequence[int] | None = None) -> Callable[[Index], Index]:
    steps = strides or [1] * len(starts)
    return lambda index: tuple(i * step + start for i, step, start in zip(index, steps, starts, strict=True))


@_rule
def _slice(out: Aval, x: Tensor, start_indices: Index, strides: Index | None, **_: object) -> Tensor:
    return view(x, out.shape, _spaced(start_indices, strides))


@_rule
def _split(outs: list[Aval], x: Tensor, sizes: Index, axis: int) -> list[Tensor]:
    starts = itertools.accumulate(map(int, sizes), initial=0)
    return [view(x, out.shape, _shifted(axis, start)) for out, start in zip(outs, starts, strict=False)]


@_rule
def _unstack(outs: list[Aval], x: Tensor, axis: int) -> list[Tensor]:
    return [row(x, place, axis) for place in range(len(outs))]


def row(x: Tensor, place: int | Node, axis: int = 0) -> Tensor:
    shape, chosen = x.shape[:axis] + x.shape[axis + 1 :], Tensor((), "i", [graph.integer(place)])
    return tensor(shape, x.kind, lambda index: x[*index[:axis], place, *index[axis:]], x, chosen, cost=0)


@_rule
def _concatenate(out: Aval, *parts: Tensor, dimension: int) -> Tensor:
    starts = itertools.accumulate((part.shape[dimension] for part in parts), initial=0)
    places = [_shifted(dimension, start) for start in starts]
    return tensors.assembled(out.shape, parts[0].kind, list(zip(parts, places, strict=False)))


@_rule
def _stack(out: Aval, *parts: Tensor, axis: int) -> Tensor:
    shape = (*out.shape[:axis], 1, *out.shape[axis + 1 :])
    return _concatenate(out, *(reshaped(part, shape) for part in parts), dimension=axis)


@_rule
def _tile(out: Aval, x: Tensor, reps: Index) -> Tensor:
    shape = tuple(size for pair in zip(reps, x.shape, strict=True) for size in pair)
    return reshaped(view(x, shape, lambda index: index[1::2]), out.shape)


@_rule
def _pad(out: Aval, x: Tensor, filler: Tensor, padding_config: Sequence[Index]) -> Tensor:
    lows, strides = [int(low) for low, _, _ in padding_config], [int(gap) + 1 for *_, gap in padding_config]
    # Padding may be negative, so all is placed in a larger array, and then cut out.
    cuts = [max(-low, 0) for low in lows]
    shape = tuple(
        n + max(-low, 0) + max(-high, 0) for n, (low, high, _) in zip(out.shape, padding_config, strict=True)
    )
    parts = [(view(filler, shape, lambda _: ()), tuple), (x, _spaced([max(low, 0) for low in lows], strides))]
    return view(tensors.assembled(tuple(map(int, shape)), x.kind, parts), out.shape, _spaced(cuts))


@_rule
def _iota(out: Aval, dimension: int, **_: object) -> Tensor:
    def entry(index: Index) -> Node:
        return elementary.converted(graph.integer(index[dimension]), np.dtype(np.int64), out.dtype)

    return tensor(out.shape, kind_of(out.dtype), entry, cost=0)


@_rule
def _empty(out: Aval, **_: object) -> Tensor:
    return tensor(out.shape, kind_of(out.dtype), lambda _: graph.constant(0, kind_of(out.dtype)), cost=0)


@_rule
def _platform_index(out: Aval, platforms: Sequence[Sequence[str] | None]) -> Tensor:
    place = next(place for place, names in enumerate(platforms) if names is None or "cpu" in names)
    return Tensor((), "i", [graph.integer(place)])


def _corner(starts: Sequence[Node], whole: Index, part: Index) -> list[Node]:
    return [
        clamp(0, x, n - m) if n > m else graph.integer(0) for x, n, m in zip(starts, whole, part, strict=True)
    ]


@_rule
def _dynamic_slice(out: Aval, x: Tensor, *starts: Tensor, **_: object) -> Tensor:
    place = _spaced(_corner([start[()] for start in starts], x.shape, out.shape))
    return tensor(out.shape, x.kind, lambda index: x[place(index)], x, *starts, cost=0)


@_rule
def _dynamic_update_slice(out: Aval, x: Tensor, part: Tensor, *starts: Tensor) -> Tensor:
    place = _spaced(_corner([start[()] for start in starts], x.shape, part.shape))
    return Tensor(x.shape, x.kind, tensors.written(x.stored(), x.shape, part, place))


def _located(
    x: Tensor, starts: Tensor, windows: Aval | Tensor, axes: Any, index: Index
) -> tuple[Index, Node]:
    """Where an entry of the windows of a gather or a scatter lies in x, and whether its window fits there."""
    window_axes, collapsed, started, x_batch, starts_batch = axes
    batch = [index[axis] for axis in _others(windows, window_axes)]
    spanned = _others(x, (*collapsed, *x_batch))
    sizes = dict(zip(spanned, (windows.shape[axis] for axis in window_axes), strict=True))
    place: list[Any] = [0] * len(x.shape)
    for axis, entry in zip(
        [*spanned, *x_batch],
        [*(index[a] for a in window_axes), *(batch[a] for a in starts_batch)],
        strict=True,
    ):
        place[axis] = entry
    fits = graph.integer(-1)
    for column, axis in enumerate(started):
        start = starts[(*batch, column)]
        inside = clamp(0, start, x.shape[axis] - sizes.get(axis, 1))
        place[axis], fits = place[axis] + inside, fits & inside.equals(start)
    return tuple(place), fits


@_rule
def _gather(
    out: Aval, x: Tensor, starts: Tensor, dimension_numbers: Any, mode: Any, fill_value: Any, **_: object
) -> Tensor:
    def entry(index: Index) -> Node:
        place, fits = _located(x, starts, out, dimension_numbers, index)
        if mode.name != "FILL_OR_DROP":
            return x[place]
        return select(fits, x[place], -int(fill_value) if out.dtype.kind == "b" else fill_value)

    return tensor(out.shape, x.kind, entry, x.reused(), starts)


def _scatter(join: Any, out: Aval, x: Tensor, starts: Tensor, parts: Tensor, **options: Any) -> Tensor:
    if join is None and options["update_jaxpr"] is not None:
        raise Unsupported("the code generator has no scatter that applies a function")

    def target(index: Index) -> tuple[Any, Node]:
        place, fits = _located(x, starts, parts, options["dimension_numbers"], index)
        return offset(place, x.shape), fits | -(options["mode"].name == "CLIP")

    def new(index: Index, old: Node, fits: Node) -> Node:
        return select(fits, narrowed(join(old, parts[index]), out.dtype) if join else parts[index], old)

    def step(index: Index, now: list[Node]) -> list[Node]:
        place, fits = target(index)
        return [graph.store(now[0], place, new(index, graph.load(now[0], place), fits))]

    if x.items and parts.items and all(start.op == "constant" for start in starts.items or [x.stored()]):
        items = list(x.items)
        for index in np.ndindex(parts.shape):
            place, fits = target(index)
            items[place] = new(index, items[place], fits)
        return Tensor(x.shape, x.kind, items)
    return Tensor(x.shape, x.kind, sweep(parts.shape, step, [x.stored()])[0]) if x.size else x


def _unit(name: str, dtype: np.dtype) -> Node:
    low, high = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind in "iu" else (-math.inf, math.inf)
    return graph.constant({"mul": 1, "and": -1, "max": low, "min": high}.get(name, 0), kind_of(dtype))


def _reduce(name: str, out: Aval, x: Tensor, axes: Index, **_: object) -> Tensor:
    kept, lengths = _others(x, axes), tuple(x.shape[axis] for axis in axes)

    def entry(index: Index) -> Node:
        terms = lambda inner: x[_merged((kept, index), (axes, inner))]  # noqa: E731
        join, unit = elementary.RULES[name], _unit(name, out.dtype)
        return narrowed(tensors.folded(lengths, terms, join, unit, x.cost), out.dtype)

    return tensor(out.shape, x.kind, entry, x, terms=math.prod(lengths))


@_rule
def _dot_general(out: Aval, a: Tensor, b: Tensor, dimension_numbers: Any, **_: object) -> Tensor:
    (a_summed, b_summed), (a_batch, b_batch) = dimension_numbers
    a_free, b_free = _others(a, (*a_summed, *a_batch)), _others(b, (*b_summed, *b_batch))
    lengths, first = tuple(a.shape[axis] for axis in a_summed), len(a_batch)

    def entry(index: Index) -> Node:
        def term(inner: Index) -> Node:
            left = a[_merged((a_batch, index), (a_free, index[first:]), (a_summed, inner))]
            return (
                left * b[_merged((b_batch, index), (b_free, index[first + len(a_free) :]), (b_summed, inner))]
            )

        return narrowed(tensors.folded(lengths, term, Node.__add__, _unit("add", out.dtype)), out.dtype)

    result = tensor(out.shape, a.kind, entry, a, b, terms=math.prod(lengths))
    vector, matrix = sorted((a, b), key=lambda x: len(x.shape))
    is_product = (len(vector.shape), len(matrix.shape), len(lengths)) == (1, 2, 1)
    if not (is_product and matrix.size > _WORTH_A_LOOK and matrix.scope < vector.scope):
        return result
    # Most tables of interactions are all zeros, which is found out outside the loop. A NaN still spreads.
    is_zero = tensors.folded(
        matrix.shape, lambda index: matrix[index].equals(0), operator.and_, graph.integer(-1)
    )
    nought = tensors.folded(lengths, lambda index: vector[index] * 0, operator.add, _unit("add", out.dtype))
    cases = [tensor(out.shape, a.kind, lambda _: nought).nodes(), result.nodes()]
    return tensors.from_nodes([result], graph.branch([is_zero, is_zero ^ -1], cases))[0]


def _argument(beats: Callable[[Node, Node], Node], out: Aval, x: Tensor, axes: Index, **_: object) -> Tensor:
    """The first extreme, or the first NaN."""

    def entry(index: Index) -> Node:
        def step(inner: Index, best: list[Node]) -> list[Node]:
            value = x[_merged((_others(x, axes), index), (axes, inner))]
            better = (beats(value, best[0]) | (value.equals(value) ^ -1)) & best[0].equals(best[0])
            return [select(better, value, best[0]), select(better, graph.integer(inner[0]), best[1])]

        start = [x[_merged((_others(x, axes), index), (axes, [0]))], graph.integer(0)]
        return sweep((x.shape[axes[0]],), step, start)[1]

    return tensor(out.shape, "i", entry, x, terms=x.shape[axes[0]])


def _cumulative(name: str, out: Aval, x: Tensor, axis: int, reverse: bool) -> Tensor:
    def step(index: Index, now: list[Node]) -> list[Node]:
        along = x.shape[axis] - 1 - index[-1] if reverse else index[-1]
        place = (*index[:axis], along, *index[axis:-1])
        before = select(graph.integer(index[-1]).equals(0), _unit(name, out.dtype), now[1])
        total = narrowed(elementary.RULES[name](before, x[place]), out.dtype)
        return [graph.store(now[0], offset(place, x.shape), total), total]

    shape = (*x.shape[:axis], *x.shape[axis + 1 :], x.shape[axis])
    return Tensor(
        x.shape, x.kind, sweep(shape, step, [graph.blank(x.kind, x.size), _unit(name, out.dtype)])[0]
    )


for _name, _join in {"sum": "add", "prod": "mul", "max": "max", "min": "min"}.items():
    RULES[f"reduce_{_name}"] = functools.partial(_reduce, _join)
    RULES[f"cum{_name}"] = functools.partial(_cumulative, _join)
    RULES[f"scatter-{_join}"] = functools.partial(_scatter, elementary.RULES[_join])
RULES |= {f"reduce_{name}": functools.partial(_reduce, name) for name in ("and", "or")}
RULES |= {
    "argmax": functools.partial(_argument, Node.__gt__),
    "argmin": functools.partial(_argument, Node.__lt__),
}
RULES |= {"scatter": functools.partial(_scatter, None), "empty2": _empty}
