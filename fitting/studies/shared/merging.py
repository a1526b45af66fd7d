"""A long traced program of many alike parts, as a short one of batched steps.

Equal operations on equal operands are done once. Those of one kind and depth become one `vmap`, whatever
parts they came from, so the parts need not be one program. Compiling then hardly grows with their number.
"""

import functools
import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var, jaxpr_as_fun

from jaxeos.arrays import Array

# Arrays of one shape are stacked in blocks: the input, the constants, and each result of each step.
Place = tuple[int, int]  # a block, and a row of it


@dataclass(frozen=True)
class _Step:
    kind: Hashable
    sources: tuple[tuple[int, ...], ...]  # of each operand, the blocks that it is drawn from
    results: tuple[int, ...]
    run: Callable[..., Sequence[Array]] = field(compare=False)


class _Plan(NamedTuple):
    """All that decides the code. Constants and rows are arguments, so a second fit compiles nothing."""

    steps: tuple[_Step, ...]
    outputs: tuple[int, ...]


class _Arguments(NamedTuple):
    constants: dict[int, np.ndarray]
    rows: list[list[np.ndarray]]  # of each operand of each step, or one number if it is the same throughout
    entries: Array


def _run(plan: _Plan, arguments: _Arguments, vector: Array) -> Array:
    blocks = {0: vector[None], **arguments.constants}
    for step, rows in zip(plan.steps, arguments.rows, strict=True):
        drawn = zip(step.sources, rows, strict=True)
        operands = [jnp.concatenate([blocks[one] for one in sources])[at] for sources, at in drawn]
        axes = [0 if at.ndim else None for at in rows]
        found = jax.vmap(step.run, axes, axis_size=max((at.size for at in rows), default=1))(*operands)
        blocks.update(zip(step.results, found, strict=True))
    return jnp.concatenate([blocks[one].ravel().astype(float) for one in plan.outputs])[arguments.entries]


_values = jax.jit(_run, static_argnums=0)


@functools.partial(jax.jit, static_argnums=0)
def _with_jacobian(plan: _Plan, arguments: _Arguments, vector: Array) -> tuple[Array, Array]:
    jacobian = jax.jacfwd if vector.size <= arguments.entries.size else jax.jacrev
    return jacobian(lambda at: (_run(plan, arguments, at),) * 2, has_aux=True)(vector)[::-1]


class Merged:
    """The function of one vector that `traced` holds. It gives its distinct outputs, end to end.

    Attributes:
        entries: For each output, where its numbers lie among those.
    """

    def __init__(self, traced: ClosedJaxpr) -> None:
        graph = _Graph(traced)
        outputs = [graph.place(one) for one in traced.jaxpr.outvars]
        sizes = {place: one.aval.size for place, one in zip(outputs, traced.jaxpr.outvars, strict=True)}
        width = {block: size for (block, _), size in sizes.items()}
        first = _offsets({block: graph.heights[block] * size for block, size in width.items()})
        entries = [first[block] + row * size + np.arange(size) for (block, row), size in sizes.items()]
        offsets = _offsets(sizes)
        self.entries = [offsets[place] + np.arange(sizes[place]) for place in outputs]

        steps, rows = [], []
        for (_, kind), batch in sorted(graph.batches.items(), key=lambda item: item[0][0]):
            drawn = [graph.drawn(places) for places in zip(*batch.members, strict=True)]
            steps.append(_Step(kind, tuple(sources for sources, _ in drawn), batch.results, batch.run))
            rows.append([at for _, at in drawn])
        constants = {block: np.stack(arrays) for block, arrays in graph.constants.items()}
        self._bound = _Plan(tuple(steps), tuple(width)), _Arguments(constants, rows, np.concatenate(entries))

    def __call__(self, vector: Array) -> np.ndarray:
        return np.asarray(_values(*self._bound, vector))

    def traced(self, vector: Array) -> Array:
        return _run(*self._bound, vector)

    def with_jacobian(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, jacobian = _with_jacobian(*self._bound, vector)
        return np.asarray(values), np.asarray(jacobian)


def _offsets(sizes: dict[Any, int]) -> dict[Any, int]:
    return dict(zip(sizes, itertools.accumulate(sizes.values(), initial=0), strict=False))


class _Batch(NamedTuple):
    run: Callable[..., Sequence[Array]]
    results: tuple[int, ...]
    members: dict[tuple[Place, ...], int]  # the row of each, by its operands


class _Graph:
    """The operations that the outputs need, sorted into batches."""

    def __init__(self, traced: ClosedJaxpr) -> None:
        jaxpr = traced.jaxpr
        self.heights, self._depths = [1], [0]  # of each block
        self.batches: dict[tuple[int, Hashable], _Batch] = {}
        self.constants: dict[int, list[np.ndarray]] = {}
        self._known: dict[Hashable, Any] = {}
        self._places: dict[Var, Place] = {jaxpr.invars[0]: (0, 0)}
        self._given = dict(zip(jaxpr.constvars, traced.consts, strict=True))
        needed, equations = {x for x in jaxpr.outvars if type(x) is not Literal}, []
        for equation in reversed(jaxpr.eqns):
            if not needed.isdisjoint(equation.outvars):
                needed.update(x for x in equation.invars if type(x) is not Literal)
                equations.append(equation)
        for equation in reversed(equations):
            self._add(jaxpr, equation)

    def _block(self, depth: int) -> int:
        self.heights.append(0)
        self._depths.append(depth)
        return len(self.heights) - 1

    def _constant(self, array: np.ndarray) -> Place:
        if (block := self._known.get(form := (array.shape, array.dtype))) is None:
            block = self._known[form] = self._block(0)
        if (row := self._known.get(content := (block, array.tobytes()))) is None:
            row = self._known[content] = self.heights[block]
            self.constants.setdefault(block, []).append(array)
            self.heights[block] += 1
        return block, row

    def place(self, atom: Any) -> Place:
        dtype = atom.aval.dtype
        if type(atom) is Literal:
            return self._constant(np.asarray(atom.val, dtype))
        if atom not in self._places:
            self._places[atom] = self._constant(np.asarray(self._given[atom], dtype))
        return self._places[atom]

    def _add(self, jaxpr: Jaxpr, equation: Any) -> None:
        operands, options = tuple(map(self.place, equation.invars)), equation.params
        # A part often takes its own entry of the values. With the index as an operand, all do the same.
        is_slice = equation.primitive is jax.lax.slice_p and not options["strides"]
        if is_slice:
            operands += (self._constant(np.array(options["start_indices"], int)),)
        detail = equation.outvars[0].aval.shape if is_slice else _structure(options, self._known)
        kind = equation.primitive, is_slice, detail, tuple([x.aval for x in equation.invars])
        depth = 1 + max([self._depths[block] for block, _ in operands], default=0)
        if (batch := self.batches.get((depth, kind))) is None:
            run = functools.partial(_sliced, detail) if is_slice else _alone(jaxpr, equation)
            results = tuple(self._block(depth) for _ in equation.outvars)
            batch = self.batches[depth, kind] = _Batch(run, results, {})
        row = batch.members.setdefault(operands, len(batch.members))
        for result, block in zip(equation.outvars, batch.results, strict=True):
            self._places[result], self.heights[block] = (block, row), len(batch.members)

    def drawn(self, places: Sequence[Place]) -> tuple[tuple[int, ...], np.ndarray]:
        """The blocks that hold these, and the row of each once those are joined."""
        first = _offsets({block: self.heights[block] for block, _ in places})
        rows = np.array([first[block] + row for block, row in places])
        return tuple(first), rows if np.ptp(rows) else np.array(rows[0])


def _sliced(shape: Any, array: Array, start: Array) -> list[Array]:
    return [jax.lax.dynamic_slice(array, list(start), shape)]


def _alone(jaxpr: Jaxpr, equation: JaxprEqn) -> Callable[..., Sequence[Array]]:
    """One operation, as a function of all its operands."""
    operands, results = ([Var(x.aval) for x in atoms] for atoms in (equation.invars, equation.outvars))
    only = equation.replace(invars=[*operands], outvars=results)
    parts = {"constvars": [], "invars": operands, "outvars": results, "eqns": [only]}
    return jaxpr_as_fun(ClosedJaxpr(jaxpr.replace(**parts, effects=equation.effects), []))


def _structure(part: Any, known: dict[Hashable, Any]) -> Hashable:
    """What an operation's options say, in a form that is equal where they mean the same."""
    if type(part) is dict:
        return tuple([(name, _structure(value, known)) for name, value in part.items()])
    if type(part) in (tuple, list):
        return tuple([_structure(value, known) for value in part])
    if type(part) is Literal:
        return part.aval, np.asarray(part.val).tobytes()
    if isinstance(part, ClosedJaxpr) and not part.consts:
        part = part.jaxpr
    if isinstance(part, Jaxpr) and not part.constvars:
        if part not in known:
            made = [*part.invars, *(x for one in part.eqns for x in one.outvars)]
            numbers = {variable: (number, variable.aval) for number, variable in enumerate(made)}

            def named(atoms: Sequence[Any]) -> Hashable:
                return tuple([_structure(x, known) if type(x) is Literal else numbers[x] for x in atoms])

            body = [(one.primitive, _structure(one.params, known), named(one.invars)) for one in part.eqns]
            known[part] = named(part.invars), tuple(body), named(part.outvars)
        return known[part]
    # A custom derivative, such as that of a ReLU, is wrapped anew at each call, and is known by its source.
    return part.debug_info.func_src_info if type(part).__name__ == "WrappedFun" else part
