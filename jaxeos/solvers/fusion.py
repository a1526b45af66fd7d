"""Telling XLA which intermediate values to store.

On a processor it merges cheap operations into the loop of whatever uses them, and so computes a value again
for each use, and for each element of a larger result. In a Jacobian of F that multiplies the work many times.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from jax import lax

from jaxeos.arrays import Array
from jaxeos.solvers.graph import Node, Value

_VIEWS = ("broadcast_in_dim", "reshape", "squeeze", "slice", "transpose", "split", "unstack")
_JOINS = ("concatenate", "pad", "stack")
_COSTS = {"dot_general": 10, "reduce_sum": 4, "reduce_max": 4, "reduce_min": 4} | dict.fromkeys(_VIEWS, 0)
_WORTH_STORING = 6  # operations


def _size(node: Node) -> int:
    return max((result.aval.size for result in node.equation.outvars), default=1) if node.equation else 1


def worth_keeping(nodes: Sequence[Node], results: Sequence[Value]) -> set[Node]:
    """Those of the nodes, given in order, that take several operations and would be computed again."""
    operations = [(node, node.equation.primitive.name) for node in nodes if node.equation]
    uses = Counter(value.node for value in results)
    for node, name in reversed(operations):
        for source, _ in {*node.operands, *node.captured}:
            again = name in _JOINS or name == "dot_general" or _size(node) > _size(source)
            uses[source] += (uses[node] if name in _VIEWS else 1) * (1 + again)
    costs: Counter[Node] = Counter()
    kept = set()
    for node, name in operations:
        cost = _COSTS.get(name, 1) + sum(costs[source] for source, _ in set(node.operands))
        if node.blocks or name in _VIEWS:
            costs[node] = 0 if node.blocks else cost
        elif (uses[node] > 1 and cost >= _WORTH_STORING) or (name in _JOINS and cost > 1):
            kept.add(node)
        else:
            costs[node] = cost
    return kept


def fenced(x: Array) -> Array:
    """x over a one that only LLVM can see: XLA repeats no division, though it drops its own barriers."""
    if x.dtype != np.float64:
        return x
    bits, one = lax.bitcast_convert_type(x, np.int64), np.int64(1)
    return lax.div(x, lax.convert_element_type(lax.bitwise_and(lax.bitwise_or(bits, one), one), np.float64))
