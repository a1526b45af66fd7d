"""A function of one point as a program for any number of concrete points: our own machine code, or XLA's."""

import contextlib
import ctypes
import functools
import gc
import itertools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jaxlib
import numpy as np
from jax.extend.core import jaxpr_as_fun

from jaxeos import arrays
from jaxeos.errors import InputError
from jaxeos.runtime import cache, cores
from jaxeos.runtime.graph import Unsupported

Kind = tuple[tuple[int, ...], np.dtype]  # the shape and the type of one point's array

# In operations: a chunk is short enough for Ctrl-C to be heard, and long enough to be worth a thread.
_CHUNK, _WORTH_A_THREAD = 20_000_000, 1_000_000
_XLA_CHUNKS = (32, 4096)  # in points


class Backend(NamedTuple):
    """How one calculation runs for one kind of model: `backend` is "native" or "xla"."""

    calculation: str
    model: str
    backend: str
    reason: str


history: list[Backend] = []


def backends() -> list[Backend]:
    """What has run each calculation of this process, and why, in the order of their first calls.

    Each entry has the fields `calculation`, `model`, `backend` ("native" or "xla") and `reason`. The
    environment variable `JAXEOS_BACKEND` insists on one of the two.

    >>> _ = je.state(je.PengRobinson("propane"), T=300.0, P=1e5)
    >>> {entry.backend for entry in je.backends() if entry.model == "PengRobinson"} <= {"native", "xla"}
    True
    """
    return list(dict.fromkeys(history))


def _aligned(size: int) -> np.ndarray:
    """Doubles on a 64-byte boundary, where JAX takes them without a copy."""
    memory = np.empty(size + 8)
    return memory[-memory.ctypes.data // 8 % 8 :][:size]


class _Frame:
    """The memory of one call, made ready for a single point."""

    def __init__(self, inputs: Sequence[Kind], outputs: Sequence[Kind], scratch: int) -> None:
        sizes = [math.prod(shape) for shape, _ in (*inputs, *outputs)]
        self.memory, self.scratch, starts = (
            np.empty(sum(sizes)),
            _aligned(scratch // 8),
            np.cumsum([0, *sizes]),
        )
        parts = np.split(self.memory, starts[1 : len(inputs) + 1])
        self.inputs = [part.reshape(shape) for part, (shape, _) in zip(parts, inputs, strict=False)]
        self.outputs, words = parts[-1], np.c_[self.memory.ctypes.data + 8 * starts[:-1], 0 * starts[:-1]]
        self.control = np.array([0, 1, 0, *words.ravel()], np.int64)
        self.addresses = [ctypes.c_void_p(x.ctypes.data) for x in (self.control, self.scratch)]


class Native:
    """Call it with the arguments' rows, the number of points, and the order to take them in, if any.

    An argument has a row for each point, or one for all. The results have the points first.
    """

    def __init__(self, inputs: Sequence[Kind], outputs: list[Kind], structure: Any, *code: Any) -> None:
        self.outputs, self.structure = outputs, structure
        self._run, scratch, self._work, self._lanes = code
        self._new_frame, self._frames = functools.partial(_Frame, inputs, outputs, scratch), list[_Frame]()
        ends = itertools.pairwise(itertools.accumulate((math.prod(shape) for shape, _ in outputs), initial=0))
        self.slots = [
            slice(*end) if kind[0] else (end[0], ...) for end, kind in zip(ends, outputs, strict=True)
        ]
        self._odd = [(i, *kind) for i, kind in enumerate(outputs) if len(kind[0]) > 1 or kind[1] != float]

    def _frame(self) -> _Frame:
        try:
            return self._frames.pop()
        except IndexError:
            return self._new_frame()

    def raw(self, point: Sequence[Any]) -> np.ndarray:
        """The results for one point, end to end as the machine code leaves them. `slots` tells where."""
        frame = self._frame()
        for place, value in zip(frame.inputs, point):  # noqa: B905 (strict costs time here)
            place[...] = value
        self._run(*frame.addresses)
        numbers = frame.outputs.copy()
        self._frames.append(frame)
        return numbers

    def at_one_point(self, point: Sequence[Any]) -> Any:
        numbers = self.raw(point)
        leaves = [numbers[slot] for slot in self.slots]
        for place, shape, dtype in self._odd:
            leaves[place] = _typed(leaves[place].reshape(shape), dtype)
        return self.structure.unflatten(leaves)

    def __call__(self, columns: Sequence[np.ndarray], count: int, order: np.ndarray | None) -> Any:
        results = [_aligned(count * math.prod(shape)).reshape(count, *shape) for shape, _ in self.outputs]
        tables = [*(np.require(column, float, "CA") for column in columns), *results]
        words = [0 if order is None else order.ctypes.data]
        for table in tables:
            words += table.ctypes.data, table.nbytes // len(table) if len(table) > 1 else 0

        # After an interrupt, another thread may finish its chunk when this call has ended, so it holds the memory.
        def run(_: Any, start: int, held: Any = (tables, order)) -> None:
            frame, control = self._frame(), np.array([start, min(start + size, count), *words], np.int64)
            self._run(control.ctypes.data, frame.addresses[1])
            self._frames.append(frame)

        groups = -(-count // self._lanes)
        workers = max(1, min(cores.core_count(), groups, groups * self._work // _WORTH_A_THREAD))
        size = self._lanes * max(1, min(_CHUNK // self._work, -(-groups // (4 * workers - 3))))
        cores.shared_out(run, range(workers), range(0, count, size))
        return self.structure.unflatten(
            [_typed(x, kind[1]) for x, kind in zip(results, self.outputs, strict=True)]
        )


def _typed(numbers: np.ndarray, dtype: np.dtype) -> np.ndarray:
    return (numbers if dtype.kind == "f" else numbers.view(np.int64)).astype(dtype, copy=False)


class Xla:
    """The same by `jit(vmap(...))`, in chunks of two sizes, on each accelerator or each core."""

    def __init__(self, function: Any, outputs: list[Kind], structure: Any, common: Sequence[bool]) -> None:
        self.outputs, self.structure, self._common = outputs, structure, common
        self._sizes = (1, 1) if all(common) else _XLA_CHUNKS
        axes = [None if flag else 0 for flag in common]
        self._jitted = functools.cache(
            lambda size: jax.jit(jax.vmap(jaxpr_as_fun(function), axes, axis_size=size))
        )

    def at_one_point(self, point: Sequence[np.ndarray]) -> Any:
        return jax.tree.map(lambda leaf: leaf[0, ...], self([x[None] for x in point], 1, None))

    def __call__(self, columns: Sequence[np.ndarray], count: int, order: np.ndarray | None) -> Any:
        arrays.require_xla()
        results = [np.empty((count, *shape), dtype) for shape, dtype in self.outputs]
        size, devices = self._sizes[count > 16 * self._sizes[0]], jax.local_devices()

        def run(device: Any, start: int) -> None:
            rows = np.minimum(np.arange(start, start + size), count - 1)
            rows = rows if order is None else order[rows]
            pairs = zip(columns, self._common, strict=True)
            chunk = [x[0] if flag else x[rows if len(x) > 1 else 0 * rows] for x, flag in pairs]
            found = cores.undisturbed(
                lambda: list(map(np.asarray, self._jitted(size)(*jax.device_put(chunk, device))))
            )
            for result, part in zip(results, found, strict=True):
                result[rows] = part

        workers = devices[:1] * cores.core_count() if devices[0].platform == "cpu" else devices
        cores.shared_out(run, workers[: max(1, -(-count // size))], range(0, count, size))
        return self.structure.unflatten(results)


def _machine(choice: str) -> Any:
    if choice == "xla":
        raise Unsupported("JAXEOS_BACKEND asks for it")
    if choice != "native" and (platform := jax.default_backend()) != "cpu":
        raise Unsupported(f"JAX's default device is a {platform}")
    try:
        from jaxeos.runtime import machine
    except (ImportError, OSError) as error:
        raise Unsupported(f"llvmlite cannot be imported ({error})") from None
    return machine


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Building makes millions of objects, and looking through them for cycles would take a third of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def build(
    f: Callable[..., Any],
    inputs: Sequence[Kind],
    common: Sequence[bool],
    label: tuple[str, str],
    name: str | None,
) -> Native | Xla:
    """The program of f. A `name` stands for f across processes, where all of f is the library's own code."""
    choice = os.environ.get("JAXEOS_BACKEND") or "auto"
    if choice not in ("auto", "native", "xla"):
        raise InputError(f"JAXEOS_BACKEND must be auto, native or xla, not {choice[:40]!r}.")

    @functools.cache
    def traced() -> tuple[Any, list[Kind], Any]:
        trace = jax.make_jaxpr(f, return_shape=True)
        function, shapes = cores.undisturbed(lambda: trace(*(jax.ShapeDtypeStruct(*kind) for kind in inputs)))
        if arrays.is_traced(function.consts):
            raise InputError(f"{label[1]} uses a traced value from outside: make that one of its fields.")
        leaves, structure = jax.tree.flatten(shapes)
        return function, [(leaf.shape, leaf.dtype) for leaf in leaves], structure

    def translated(compile: Callable[[str], tuple[bytes, str]]) -> tuple[Any, ...]:
        text, scratch, work = machine.assembled(traced()[0], common, lanes)
        return *compile(text), scratch, work, *traced()[1:]

    program: Native | Xla
    try:
        machine = _machine(choice)
        lanes = 1 if all(common) else machine.lanes()
        if name and (version := cache.source_version()):
            # This key needs no tracing, which is half of the wait.
            key = (
                name,
                inputs,
                common,
                version,
                jax.__version__,
                jaxlib.__version__,
                np.__version__,
                machine.processor(),
            )
            (code, _, *rest), reason = cache.kept(
                key, lambda: translated(lambda text: (machine.compiled(text), ""))
            )
        else:
            code, reason, *rest = translated(
                lambda text: cache.kept((text, machine.processor()), lambda: machine.compiled(text))
            )
        scratch, work, outputs, structure = rest
        program = Native(inputs, outputs, structure, machine.loaded(code), scratch, work, lanes)
    except Unsupported as error:
        if choice == "native":
            raise InputError(f"JAXEOS_BACKEND is native, but {label[1]} cannot run so: {error}.") from None
        program, reason = Xla(*traced(), common), str(error)
    history.append(Backend(*label, "native" if isinstance(program, Native) else "xla", reason))
    return program
