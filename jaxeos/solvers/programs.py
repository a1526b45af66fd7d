"""A function of one point as a compiled program, for any number of concrete points.

A call costs about as much for each array that it passes as for a hundred points. So all arguments travel as
the rows of one matrix, with a column for each point, and all results as another. The program works through
its columns a few at a time, which keeps its intermediate values in the processor's nearest cache, and lets
each group leave a loop as soon as its own points have converged.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array
from jaxeos.solvers import compiling
from jaxeos.solvers.cores import on_every_core, places
from jaxeos.solvers.lanes import over_points

LANES = 64
_ONE_GROUP = np.ones(1)


class Slot(NamedTuple):
    """One argument or result of a point."""

    shape: tuple[int, ...]
    dtype: Any
    rows: slice


def _slots(kinds: Sequence[tuple[tuple[int, ...], Any]], first: int = 0) -> list[Slot]:
    slots = []
    for shape, dtype in kinds:
        slots.append(Slot(shape, dtype, slice(first, first + math.prod(shape))))
        first = slots[-1].rows.stop
    return slots


def _aligned(rows: int, columns: int) -> np.ndarray:
    """An empty matrix with each row on a 64-byte boundary, where JAX takes it without a copy."""
    width = columns + -columns % 8
    memory = np.empty(rows * width + 8)
    first = -memory.ctypes.data // 8 % 8
    return memory[first : first + rows * width].reshape(rows, width)[:, :columns]


class Program(NamedTuple):
    code: Any  # takes the shared numbers, which end in the number of groups, and the matrix
    size: int
    lanes: int
    inputs: list[Slot]  # those that vary
    outputs: list[Slot]
    structure: Any

    def __call__(self, shared: np.ndarray, columns: Sequence[np.ndarray], count: int, on: Any = None) -> Any:
        """The results, with the points first. A column has a row for each point, or is one row for all.

        `on(device)` gives the same program for another device.
        """
        table = _aligned(self.outputs[-1].rows.stop, count)
        height = self.inputs[-1].rows.stop
        sources = [
            (slot.rows, x.reshape(-1, slot.rows.stop - slot.rows.start).T)
            for slot, x in zip(self.inputs, columns, strict=True)
        ]

        def run(device: Any, start: int) -> None:
            used = min(share, count - start)
            groups = -(-used // self.lanes)
            matrix = _aligned(height, self.size)
            for rows, source in sources:
                matrix[rows, :used] = source if source.shape[1] == 1 else source[:, start : start + used]
            # Copies of the last point cost no more iterations than it does.
            matrix[:, used : groups * self.lanes] = matrix[:, used - 1 : used]
            code = on(device).code if on and device else self.code
            result = code(np.concatenate([shared, (groups,)]), matrix)
            table[:, start : start + used] = np.asarray(result)[:, :used]

        share = self._share(count)
        if count > share:
            on_every_core(run, range(0, count, share))
        elif count:
            run(None, 0)
        leaves = [
            table[rows].T.reshape(count, *shape).astype(kind, copy=False)
            for shape, kind, rows in self.outputs
        ]
        return jax.tree.unflatten(self.structure, leaves)

    def _share(self, count: int) -> int:
        """The points of a chunk, in whole groups, so that all cores get as much work."""
        if 2 * count <= self.size or self.size == self.lanes:
            return self.size
        workers = len(places())
        chunks = workers * -(-count // (workers * self.size))
        return max(self.lanes * -(-count // (chunks * self.lanes)), self.size // 4)

    def at_one_point(self, shared: np.ndarray, point: Sequence[np.ndarray]) -> Any:
        """The results for arguments that have no axis of points."""
        matrix = np.empty((self.inputs[-1].rows.stop, self.size))
        matrix[:, : self.lanes] = np.concatenate(point, axis=None)[:, None]
        column = np.asarray(self.code(np.concatenate([shared, _ONE_GROUP]), matrix))[:, 0]
        return self.structure.unflatten(
            [column[rows].reshape(shape).astype(kind) for shape, kind, rows in self.outputs]
        )


def build(
    f: Callable[..., Any],
    numbers: int,
    kinds: Sequence[tuple[tuple[int, ...], Any]],
    varies: Sequence[bool],
    size: int,
    optimised: bool,
    device: Any,
) -> Program:
    """The program of `f(vector of numbers, *point)`. Arguments that do not vary follow those numbers."""
    lanes = min(size, LANES) if compiling.on_cpu() else size
    inputs = _slots([kind for kind, vary in zip(kinds, varies, strict=True) if vary])
    common = _slots([kind for kind, vary in zip(kinds, varies, strict=True) if not vary], numbers)
    function = jax.jit(f, inline=True)
    shapes = [jax.ShapeDtypeStruct(*kind) for kind in [((numbers,), float), *kinds]]
    leaves, structure = jax.tree.flatten(function.eval_shape(*shapes))
    outputs, axis = _slots([(leaf.shape, leaf.dtype) for leaf in leaves]), (lanes,) * (lanes > 1)

    def whole(shared: Array, matrix: Array) -> Array:
        def group(number: Array, table: Array) -> Array:
            block = jax.lax.dynamic_slice_in_dim(
                matrix, number * lanes, lanes, 1, allow_negative_indices=False
            )
            own = iter(block[rows].reshape(shape + axis).astype(kind) for shape, kind, rows in inputs)
            others = iter(shared[rows].reshape(shape).astype(kind) for shape, kind, rows in common)
            point = [next(own if vary else others) for vary in varies]
            results = over_points(
                function, [shared[:numbers], *point], [False, *(v and lanes > 1 for v in varies)]
            )
            for slot, leaf in zip(outputs, jax.tree.leaves(results), strict=True):
                place = (slot.rows.start, number * lanes)
                leaf = leaf.astype(float).reshape(-1, lanes)
                table = jax.lax.dynamic_update_slice(table, leaf, place, allow_negative_indices=False)
            return table

        # XLA aborts on a function that leaves an argument unused, so the blank table is made from the matrix.
        blank = jnp.full((outputs[-1].rows.stop, size), matrix[0, 0])
        return jax.lax.fori_loop(0, shared[-1].astype(int), group, blank)

    length = (common[-1].rows.stop if common else numbers) + 1
    arguments = [
        jax.ShapeDtypeStruct(shape, float, sharding=jax.sharding.make_single_device_sharding(device))
        for shape in [(length,), (inputs[-1].rows.stop, size)]
    ]
    return Program(compiling.compiled(whole, arguments, optimised), size, lanes, inputs, outputs, structure)
