"""`vmap` with the points on the last axis, where the processor's vector lanes are.

JAX's own puts them first, which leaves an axis of five components innermost and XLA's loops scalar. This one
also skips a branch of `lax.cond` that no point takes. It drops custom derivative rules, so its result must
not be differentiated.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxeos.arrays import Array
from jaxeos.solvers import compiling, fusion, graph

_ELEMENTWISE = frozenset(
    """abs add add_any and atan atan2 cbrt ceil clamp convert_element_type cos div eq erf exp expm1 floor
    ge gt integer_pow is_finite le log log1p logistic lt max min mul ne neg not or pow rem rsqrt select_n
    sign sin sqrt square sub tanh xor acos""".split()  # noqa: SIM905
)
_SAME_SHAPES = ("select_n", "add_any", "clamp")  # the others also take a scalar beside an array
_FOLDS: dict[str, Callable[[Array, Array], Array]] = {
    "reduce_sum": lax.add,
    "reduce_prod": lax.mul,
    "reduce_max": lax.max,
    "reduce_min": lax.min,
    "reduce_and": lax.bitwise_and,
    "reduce_or": lax.bitwise_or,
}
# A sum this short is written out, and then fuses with its neighbours.
_WRITTEN_OUT = 8
# XLA's own sum is vectorised over the points only while LLVM unrolls it. A longer one becomes a loop here.
_UNROLLED = 32


class _Held(NamedTuple):
    array: Array
    varies: bool  # whether it has a last axis of points


_Known = dict[graph.Node, list[_Held]]


def over_points(f: Callable[..., Any], arguments: Sequence[Array], varies: Sequence[bool]) -> Any:
    """f of each point. The arguments that vary, and all results if any does, have the points last."""
    held = [_Held(*pair) for pair in zip(arguments, varies, strict=True)]
    shapes = [jax.ShapeDtypeStruct(x.shape[: x.ndim - vary], x.dtype) for x, vary in held]
    function, result = jax.make_jaxpr(f, return_shape=True)(*shapes)
    if function.effects:
        return (
            jax.vmap(f, [-1 if vary else None for vary in varies], -1)(*arguments)
            if any(varies)
            else f(*arguments)
        )
    lanes = _Lanes(next((x.shape[-1] for x, vary in held if vary), 0))
    results = lanes.run(graph.build(function), held, {})
    leaves = [lanes.spread(x) if any(varies) else jnp.asarray(x.array) for x in results]
    return jax.tree.unflatten(jax.tree.structure(result), leaves)


def _bind(equation: Any, *arrays: Array) -> list[Array]:
    result = equation.primitive.bind(*arrays, **equation.primitive.get_bind_params(equation.params))
    return result if equation.primitive.multiple_results else [result]


class _Lanes:
    def __init__(self, count: int) -> None:
        self.count = count

    def spread(self, x: _Held, shape: tuple[int, ...] | None = None) -> Array:
        """The array with an axis of points, and at the per-point `shape` if that is given."""
        own = np.shape(x.array)[: np.ndim(x.array) - x.varies]
        shape = own if shape is None else shape
        if x.varies and shape == own:
            return x.array
        axes = (*range(len(own)), *[len(shape)] * x.varies)
        return lax.broadcast_in_dim(x.array, (*shape, self.count), axes)

    def run(self, block: graph.Block, arguments: Sequence[_Held], outer: _Known) -> list[_Held]:
        known = outer | {value.node: [x] for value, x in zip(block.arguments, arguments, strict=True)}
        nodes = graph.needed(block.results, known)
        kept = fusion.worth_keeping(nodes, block.results) if compiling.on_cpu() else ()
        for node in nodes:
            known[node] = self._compute(node, known)
            if node in kept:
                known[node] = [_Held(fusion.fenced(array), varies) for array, varies in known[node]]
        return [known[node][position] for node, position in block.results]

    def _compute(self, node: graph.Node, known: _Known) -> list[_Held]:
        if (equation := node.equation) is None:
            return [_Held(node.constant, False)]
        name = equation.primitive.name
        operands = [known[source][position] for source, position in node.operands]
        varies = any(known[source][position].varies for source, position in (*node.operands, *node.captured))
        if node.blocks:
            results = (self._while if name == "while" else self._cond)(node, operands, known, varies)
        elif name in _FOLDS:
            results = [self._fold(equation, operands[0].array)]
        elif name == "dot_general":
            results = [self._dot(equation, *operands)]
        elif not varies:
            results = _bind(equation, *(x.array for x in operands))
        elif name in _ELEMENTWISE:
            shape = equation.outvars[0].aval.shape
            plain = [not x.varies and not np.ndim(x.array) and name not in _SAME_SHAPES for x in operands]
            arrays = [
                x.array if keep else self.spread(x, shape) for x, keep in zip(operands, plain, strict=True)
            ]
            results = _bind(equation, *arrays)
        else:
            results = self._rearranged(equation, operands)
        return [_Held(result, varies) for result in results]

    def _rearranged(self, equation: Any, operands: list[_Held]) -> list[Array]:
        name, params, x = equation.primitive.name, equation.params, operands[0].array
        shape = (*equation.outvars[0].aval.shape, self.count)
        if name == "broadcast_in_dim":
            return [lax.broadcast_in_dim(x, shape, (*params["broadcast_dimensions"], len(shape) - 1))]
        if name == "squeeze" or (name == "reshape" and params["dimensions"] is None):
            return [lax.reshape(x, shape)]
        if name == "transpose":
            return [lax.transpose(x, (*params["permutation"], len(shape) - 1))]
        if name == "slice":
            strides = params["strides"] and (*params["strides"], 1)
            return [
                lax.slice(x, (*params["start_indices"], 0), (*params["limit_indices"], self.count), strides)
            ]
        if name == "pad" and not operands[1].varies:
            return [lax.pad(x, operands[1].array, (*params["padding_config"], (0, 0, 0)))]
        if name in ("concatenate", "split", "stack", "unstack"):
            return _bind(equation, *map(self.spread, operands))
        axes = [-1 if x.varies else None for x in operands]
        return jax.vmap(functools.partial(_bind, equation), axes, -1)(*(x.array for x in operands))

    def _fold(self, equation: Any, x: Array) -> Array:
        axes = sorted(equation.params["axes"], reverse=True)
        if any(self._is_left_to_xla(np.shape(x)[axis]) for axis in axes):
            return _bind(equation, x)[0]
        for axis in axes:
            row = functools.partial(_row, x, axis=axis)
            x = _folded(_FOLDS[equation.primitive.name], row, np.shape(x)[axis])
        return x

    def _is_left_to_xla(self, terms: int) -> bool:
        return not (0 < terms <= _WRITTEN_OUT or (terms > _UNROLLED and self.count and compiling.on_cpu()))

    def _dot(self, equation: Any, left: _Held, right: _Held) -> Array:
        (summed, paired), result = equation.params["dimension_numbers"], equation.outvars[0].aval
        sizes = [np.shape(left.array)[axis] for axis in summed[0]]
        varies = left.varies or right.varies
        if any(map(self._is_left_to_xla, sizes)) and not (left.varies and right.varies):
            (product,) = _bind(equation, left.array, right.array)
            return jnp.moveaxis(product, left.array.ndim - len(sizes) - 1, -1) if left.varies else product
        # Both sides are laid out as (summed, paired, left's own, right's own, points).
        shape = (*result.shape, *[self.count] * varies)
        common = offset = len(paired[0])
        sides = []
        for side, (x, vary) in enumerate((left, right)):
            first = [*summed[side], *paired[side]]
            order = first + [axis for axis in range(np.ndim(x)) if axis not in first]
            own = np.ndim(x) - vary - len(first)
            x = lax.transpose(lax.convert_element_type(x, result.dtype), order)
            places = (*range(common), *range(offset, offset + own), *[len(shape) - 1] * vary)
            sides.append((x.reshape(math.prod(sizes), *x.shape[len(sizes) :]), places))
            offset += own
        terms = math.prod(sizes)
        if self._is_left_to_xla(terms):
            a, b = (lax.broadcast_in_dim(x, (terms, *shape), (0, *(p + 1 for p in at))) for x, at in sides)
            return (a * b).sum(0)

        def term(index: Array) -> Array:
            return lax.mul(*(lax.broadcast_in_dim(_row(x, index, 0), shape, at) for x, at in sides))

        return _folded(lax.add, term, terms)

    def _while(self, node: graph.Node, start: list[_Held], known: _Known, varies: bool) -> list[Array]:
        def arrays(values: list[_Held]) -> list[Array]:
            return [self.spread(x) if varies else x.array for x in values]

        def run(block: graph.Block, carry: list[Array]) -> list[Array]:
            return arrays(self.run(block, [_Held(x, varies) for x in carry], known))

        def advance(now: Any) -> Any:
            (unfinished,), old = now
            new = run(node.blocks[1], old)
            if unfinished.ndim:
                new = [_chosen(unfinished, *pair, varies) for pair in zip(new, old, strict=True)]
            return run(node.blocks[0], new), new

        carry = arrays(start)
        return lax.while_loop(lambda now: jnp.any(now[0][0]), advance, (run(node.blocks[0], carry), carry))[1]

    def _cond(self, node: graph.Node, operands: list[_Held], known: _Known, varies: bool) -> list[Array]:
        index, *arguments = operands

        def branch(block: graph.Block) -> list[Array]:
            return [self.spread(x) if varies else x.array for x in self.run(block, arguments, known)]

        if not index.varies:
            return lax.switch(index.array, [functools.partial(branch, block) for block in node.blocks])

        def merged(block: graph.Block, taken: Array, old: list[Array]) -> list[Array]:
            return [_chosen(taken, *pair) for pair in zip(branch(block), old, strict=True)]

        results = [jnp.zeros((*out.aval.shape, self.count), out.aval.dtype) for out in node.equation.outvars]
        for number, block in enumerate(node.blocks):
            taken = index.array == number
            results = lax.cond(taken.any(), functools.partial(merged, block, taken), list, results)
        return results


def _chosen(mask: Array, new: Array, old: Array, varies: bool = True) -> Array:
    """The mask has the leading axes of any inner `vmap`, and the points last."""
    axes = (*range(mask.ndim - varies), *[new.ndim - 1] * varies)
    return lax.select(lax.broadcast_in_dim(mask, new.shape, axes), new, old)


def _row(x: Array, index: Array, axis: int) -> Array:
    if isinstance(index, int):
        return lax.index_in_dim(x, index, axis, keepdims=False)
    return lax.dynamic_index_in_dim(x, index, axis, keepdims=False, allow_negative_indices=False)


def _folded(combine: Callable[[Array, Array], Array], term: Callable[[Array], Array], count: int) -> Array:
    """All the terms combined in their order: the first few written out, and the rest in a loop."""
    first = (count - 1) % _WRITTEN_OUT + 1
    total = functools.reduce(combine, map(term, range(first)))
    if first == count:
        return total
    return lax.fori_loop(first, count, lambda i, total: combine(total, term(i)), total, unroll=_WRITTEN_OUT)
