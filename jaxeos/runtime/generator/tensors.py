"""Arrays of scalar nodes. A small one is written out, and a large one is a loop.

A large array is at first only a rule for its entry at an index, so that a chain of operations is one loop. It
is stored in a table where the rule would be followed more than once.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import numpy as np

from jaxeos.runtime.generator import graph
from jaxeos.runtime.generator.elementary import kind_of
from jaxeos.runtime.generator.graph import Node

Shape = tuple[int, ...]
Aval = jax.core.ShapedArray | jax.ShapeDtypeStruct  # a shape and a dtype
Index = tuple[Any, ...]  # of ints and of integer nodes, always within the shape
Place = Callable[[Index], Sequence[int | Node]]  # from an index of one array to that of another

# These trade the time of compiling against that of running.

SMALL = 32  # entries of an array that is written out
_WORK = 128  # operations on it, where each entry is a sum
_INNER = 3  # entries of the last axes that a loop's body writes out
_BLOCK = 24  # terms of a sum that it does
_COSTLY = 2  # rules behind a term, from which a loop costs little beside it
_DEEPEST = 24  # rules that follow each other


def offset(index: Sequence[int | Node], shape: Shape) -> Any:
    total: Any = 0
    for entry, size in zip(index, shape, strict=True):
        total = total * size + entry
    return total.value if type(total) is Node and total.op == "constant" else total


def indices(shape: Shape) -> Iterator[Index]:
    return itertools.product(*map(range, shape))


class Tensor:
    """Its entries are listed in `items`, or follow a `rule`, or lie in a `table`.

    `cost` is the length of the chain of arithmetic behind the rule, and 0 for a mere view.
    """

    def __init__(self, shape: Shape, kind: str, source: Any, scope: int = 0, cost: int = 0) -> None:
        self.shape, self.kind, self.size, self.scope, self.cost = shape, kind, math.prod(shape), scope, cost
        self.items: list[Node] | None = source if type(source) is list else None
        self.table: Node | None = source if type(source) is Node else None
        self.rule: Callable[[Index], Node] | None = source if callable(source) else None
        if self.table and self.size <= SMALL:
            self.items = [graph.load(self.table, place) for place in range(self.size)]
        self.identity = (shape, *self.items) if self.items else object()
        if not self.rule:
            self.scope = self.table.scope if self.table else max([x.scope for x in source], default=0)

    def __getitem__(self, index: Sequence[int | Node]) -> Node:
        if self.rule:
            return self.rule(tuple(index))
        place = offset(index, self.shape)
        if self.items and (type(place) is int or self.is_uniform):
            return self.items[place if type(place) is int else 0]
        return graph.load(self.stored(), place)

    @functools.cached_property
    def is_uniform(self) -> bool:
        return len(set(self.items or ())) == 1

    def stored(self) -> Node:
        if self.rule:
            self.table = written(graph.blank(self.kind, self.size), self.shape, self, lambda index: index)
            self.rule, self.cost = None, 0
        elif not self.table:
            self.table = graph.node("pack", self.kind.upper(), *self.items or (), value=(self.size,))
        assert self.table
        return self.table

    def reused(self) -> "Tensor":
        """Itself, made fit for reading each entry many times."""
        if self.cost:
            self.stored()
        return self

    def nodes(self) -> list[Node]:
        """As the variables of a loop or the results of a branch."""
        return [self[index] for index in indices(self.shape)] if self.size <= SMALL else [self.stored()]


def from_nodes(like: Sequence[Tensor], nodes: Sequence[Node]) -> list[Tensor]:
    """The inverse of `nodes`, for several tensors in a row."""
    rest = iter(nodes)
    return [
        Tensor(x.shape, x.kind, list(itertools.islice(rest, x.size)) if x.size <= SMALL else next(rest))
        for x in like
    ]


def constant(array: np.ndarray) -> Tensor:
    kind = kind_of(array.dtype)
    numbers = -array.astype(np.int64) if array.dtype.kind == "b" else array.astype(kind + "8")
    if array.size <= SMALL:
        return Tensor(array.shape, kind, [graph.constant(x, kind) for x in numbers.ravel().tolist()])
    return Tensor(array.shape, kind, graph.node("data", kind.upper(), value=(array.size, numbers.tobytes())))


def tensor(
    shape: Shape, kind: str, rule: Callable[[Index], Node], *sources: Tensor, cost: int = 1, terms: int = 1
) -> Tensor:
    """The array of `rule(index)`, which reads the sources, and sums so many terms."""
    size, scope = math.prod(shape), max([x.scope for x in sources], default=0)
    for source in sources:
        # Stored, it is computed outside the loops that it does not depend on.
        if source.cost and (source.scope < scope or source.size < size * terms or source.cost > _DEEPEST):
            source.stored()
    if size <= 1 or (size <= SMALL and size * terms <= _WORK):
        return Tensor(shape, kind, [rule(index) for index in indices(shape)])
    result = Tensor(shape, kind, rule, scope, cost + max([x.cost for x in sources], default=0))
    return Tensor(shape, kind, result.stored()) if size <= SMALL else result


def view(x: Tensor, shape: Shape, source: Place) -> Tensor:
    return tensor(shape, x.kind, lambda index: x[source(index)], x, cost=0)


def reshaped(x: Tensor, shape: Shape) -> Tensor:
    old, new = ([axis for axis, size in enumerate(sizes) if size != 1] for sizes in (x.shape, shape))
    if x.rule and [x.shape[axis] for axis in old] == [shape[axis] for axis in new]:
        axes = dict(zip(old, new, strict=True))
        return view(x, shape, lambda index: [index[axes[a]] if a in axes else 0 for a in range(len(x.shape))])
    return Tensor(shape, x.kind, x.stored() if x.items is None else x.items)


def sweep(
    shape: Shape, step: Callable[[Index, list[Node]], list[Node]], values: list[Node], *outer: int | Node
) -> list[Node]:
    """`values = step(index, values)` for each index in order."""
    if math.prod(shape) <= _INNER:
        for index in indices(shape):
            values = step((*outer, *index), values)
        return values
    if shape[0] == 1:
        return sweep(shape[1:], step, values, *outer, 0)
    return graph.repeat(shape[0], lambda i, now: sweep(shape[1:], step, now, *outer, i), values)


def written(table: Node, shape: Shape, part: Tensor, place: Place) -> Node:
    """The table of an array of this shape, with each entry of `part` stored at `place(its index)`."""

    def step(index: Index, now: list[Node]) -> list[Node]:
        return [graph.store(now[0], offset(place(index), shape), part[index])]

    return sweep(part.shape, step, [table])[0]


def assembled(shape: Shape, kind: str, parts: Sequence[tuple[Tensor, Place]]) -> Tensor:
    """The array that these parts cover, each at `place(its index)`, the later over the earlier."""
    if math.prod(shape) <= SMALL:
        entries = {offset(place(i), shape): part[i] for part, place in parts for i in indices(part.shape)}
        return Tensor(shape, kind, [entries[place] for place in range(len(entries))])
    table = graph.blank(kind, math.prod(shape))
    for part, place in parts:
        table = written(table, shape, part, place)
    return Tensor(shape, kind, table)


def folded(
    shape: Shape, term: Callable[[Index], Node], join: Callable[[Node, Node], Node], unit: Node, cost: int = 0
) -> Node:
    """The terms at all indices, joined in any order. Of those with a high `cost`, few are written out."""
    most = _INNER if cost >= _COSTLY else _BLOCK

    def of(terms: list[Node]) -> Node:
        # Several chains do not wait for each other.
        chains = [terms[first::3] for first in range(3)] if len(terms) > 8 else [terms or [unit]]
        return functools.reduce(join, [functools.reduce(join, chain) for chain in chains])

    if math.prod(shape) <= most:
        return of([term(index) for index in indices(shape)])
    *outer, length = shape
    width = length if length <= most else min(most, 8)
    blocks, rest = divmod(length, width)

    def block(index: Index, now: list[Node]) -> list[Node]:
        return [join(now[0], of([term((*index[:-1], index[-1] * width + k)) for k in range(width)]))]

    def tail(index: Index, now: list[Node]) -> list[Node]:
        return [join(now[0], of([term((*index, k)) for k in range(length - rest, length)]))]

    total = sweep((*outer, blocks), block, [unit])
    return (sweep(tuple(outer), tail, total) if rest else total)[0]
