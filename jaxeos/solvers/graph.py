"""A traced function as a graph in which nothing is computed twice.

Each derivative of F traces F again, and a solver's loop repeats all that depends only on the parameters or
on T. Here calls are inlined and equal operations become one node, so that work which does not depend on a
loop's variables ends up outside it.
"""

import functools
import itertools
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import numpy as np

_CALLS = {"jit", "pjit", "closed_call", "custom_jvp_call", "custom_vjp_call", "checkpoint"}
_SYMMETRIC = {"add", "add_any", "mul"}
_serial = itertools.count()


class Value(NamedTuple):
    node: "Node"
    position: int = 0


class Block(NamedTuple):
    """A loop's body or condition, or a branch."""

    arguments: list[Value]
    results: list[Value]


@dataclass(eq=False, slots=True)
class Node:
    """An operation, a constant, or else an argument of the function or of a block."""

    equation: Any = None
    operands: Sequence[Value] = ()
    blocks: Sequence[Block] = ()
    captured: Sequence[Value] = ()  # what the blocks use from outside
    constant: Any = None
    depth: int = 0  # of the innermost block whose arguments it depends on
    serial: int = field(default_factory=_serial.__next__)


def needed(results: Iterable[Value], known: Container[Node] = ()) -> list[Node]:
    """The nodes that lead from the `known` ones to the results, in an order in which they can be computed."""
    found, pending = set(), [value.node for value in results]
    while pending:
        node = pending.pop()
        if node not in found and node not in known:
            found.add(node)
            pending += (value.node for value in (*node.operands, *node.captured))
    return sorted(found, key=lambda node: node.serial)


def build(function: Any) -> Block:
    """The graph of a closed jaxpr."""
    return _Builder().block(function, [], 0)


@functools.cache
def _by_reciprocal(power: int, *kinds: Any) -> Any:
    """The jaxpr of x to a negative power, or else of x/y."""

    def rewritten(x: Any, y: Any = None) -> Any:
        return (x**-1) ** -power if power else jax.lax.mul(x, y**-1)

    return jax.make_jaxpr(rewritten)(*(jax.ShapeDtypeStruct(*kind) for kind in kinds))


class _Builder:
    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}

    def block(self, function: Any, leading: Sequence[Value], depth: int) -> Block:
        arguments = [Value(Node(depth=depth)) for _ in function.jaxpr.invars[len(leading) :]]
        return Block(arguments, self._inline(function, [*leading, *arguments], depth))

    def _constant(self, constant: Any, dtype: Any) -> Value:
        if isinstance(constant, np.ndarray | np.generic | int | float):
            constant = np.asarray(constant, dtype)
            key: Hashable = (constant.dtype, constant.shape, constant.tobytes())
        else:
            key = id(constant)
        return Value(self._nodes.setdefault(key, Node(constant=constant)))

    def _inline(self, function: Any, arguments: Sequence[Value], depth: int) -> list[Value]:
        jaxpr = getattr(function, "jaxpr", function)
        constants = zip(jaxpr.constvars, getattr(function, "consts", ()), strict=True)
        values = {name: self._constant(constant, name.aval.dtype) for name, constant in constants}
        values.update(zip(jaxpr.invars, arguments, strict=True))

        def read(atom: Any) -> Value:
            return self._constant(atom.val, atom.aval.dtype) if hasattr(atom, "val") else values[atom]

        for equation in jaxpr.eqns:
            results = self._apply(equation, list(map(read, equation.invars)), depth)
            values.update(zip(equation.outvars, results, strict=True))
        return list(map(read, jaxpr.outvars))

    def _apply(self, equation: Any, operands: list[Value], depth: int) -> list[Value]:
        name, params = equation.primitive.name, equation.params
        if name in _CALLS:
            return self._inline(params.get("jaxpr") or params["call_jaxpr"], operands, depth)
        if name in ("stop_gradient", "copy") or (
            name == "convert_element_type" and equation.invars[0].aval.dtype == params["new_dtype"]
        ):
            return operands
        # XLA gives each division a loop of its own. All that share a divisor can share its reciprocal.
        power = params["y"] if name == "integer_pow" else 0
        if power < -1 or (name == "div" and equation.outvars[0].aval.dtype == np.float64):
            kinds = ((atom.aval.shape, atom.aval.dtype) for atom in equation.invars)
            return self._inline(_by_reciprocal(power, *kinds), operands, depth)
        if name in _SYMMETRIC:
            operands.sort(key=lambda value: (value.node.serial, value.position))
        try:
            hash(key := (name, *operands, *params.items()))
        except TypeError:
            key = (id(equation), *operands)
        if key not in self._nodes:
            self._nodes[key] = self._node(equation, operands, depth + 1)
        return [Value(self._nodes[key], position) for position in range(len(equation.outvars))]

    def _node(self, equation: Any, operands: list[Value], inner: int) -> Node:
        name, params = equation.primitive.name, equation.params
        blocks = []
        if name == "while":
            first, second = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]
            body = self.block(params["body_jaxpr"], operands[first:second], inner)
            blocks, operands = (
                [self.block(params["cond_jaxpr"], operands[:first], inner), body],
                operands[second:],
            )
        elif name == "cond":
            # Every operand is an argument, so that a branch's work stays inside it.
            blocks = [self.block(branch, [], inner) for branch in params["branches"]]
        used = [value for block in blocks for value in block.results]
        used += [x for node in needed(used) if node.depth >= inner for x in (*node.operands, *node.captured)]
        captured = [value for value in dict.fromkeys(used) if value.node.depth < inner]
        depth = max((value.node.depth for value in (*operands, *captured)), default=0)
        return Node(equation, operands, blocks, captured, depth=depth)
