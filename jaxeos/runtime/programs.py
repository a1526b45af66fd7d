"""A function of one point as a program for any number of concrete points: our own machine code, or XLA's."""

import array
import contextlib
import ctypes
import functools
import gc
import itertools
import math
import os
import struct
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import equinox
import jax
import numpy as np
from jax.extend.core import jaxpr_as_fun

from jaxeos import arrays, forks
from jaxeos.errors import InputError
from jaxeos.runtime import cache, cores
from jaxeos.runtime.generator.graph import Unsupported

Kind = tuple[tuple[int, ...], np.dtype]  # the shape and the type of one point's array

# In operations: a chunk is short enough for Ctrl-C to be heard, and long enough to be worth a thread.
_CHUNK, _WORTH_A_THREAD = 20_000_000, 4_000_000
_WORTH_SORTING = 100_000  # operations for a group, beside which sorting its points costs little


class Backend(NamedTuple):
    """How one calculation runs for one kind of model: `backend` is "native" or "xla"."""

    calculation: str
    model: str
    backend: str
    reason: str


history: dict[Backend, None] = {}


def record(*fields: str) -> None:
    history[Backend(*fields)] = None


def backends() -> list[Backend]:
    """What has run each calculation of this process, and why, in the order of their first calls.

    Each entry has the fields `calculation`, `model`, `backend` ("native" or "xla") and `reason`. The
    environment variable `JAXEOS_BACKEND` insists on one of the two.

    >>> _ = je.state(je.PengRobinson("propane"), T=300.0, P=1e5)
    >>> {entry.backend for entry in je.backends() if entry.model == "PengRobinson"} <= {"native", "xla"}
    True
    """
    return list(history)


def _aligned(size: int) -> np.ndarray:
    """Doubles on a 64-byte boundary, where JAX takes them without a copy."""
    memory = np.empty(size + 8)
    start = -_address(memory) // 8 % 8
    return memory[start : start + size]


def _address(table: np.ndarray) -> int:
    if table.size and table.flags.writeable:  # This takes a third of the time.
        return ctypes.addressof(ctypes.c_char.from_buffer(table.data))
    return table.ctypes.data


class Code(NamedTuple):
    """What the cache keeps of a program."""

    machine: bytes
    scratch: int  # bytes
    work: int  # roughly, the operations for a group of points
    lanes: int
    outputs: list[Kind]
    structure: Any


class _Frame:
    """The memory of one call, made ready for a single point."""

    def __init__(self, inputs: Sequence[Kind], code: Code) -> None:
        starts = np.cumsum([0, *(math.prod(shape) for shape, _ in (*inputs, *code.outputs))])
        self.memory, self.scratch = array.array("d", bytes(8 * starts[-1])), _aligned(code.scratch // 8)
        *parts, self.outputs = np.split(np.frombuffer(self.memory), starts[1 : len(inputs) + 1])
        self.inputs = [part.reshape(shape) for part, (shape, _) in zip(parts, inputs, strict=True)]
        self.numbers: np.ndarray | None = None  # what the first argument is known to hold
        second, self.first_result = starts[[1, len(inputs)]].tolist()
        self.put = functools.partial(
            struct.Struct(f"{self.first_result - second}d").pack_into, self.memory, 8 * second
        )
        words = np.c_[self.memory.buffer_info()[0] + 8 * starts[:-1], 0 * starts[:-1]]
        self.control = np.array([0, 1, 0, *words.ravel()], np.int64)
        self.addresses = [ctypes.c_void_p(x.ctypes.data) for x in (self.control, self.scratch)]


class Native:
    """Call it with the arguments' rows, the number of points, and the order to take them in, if any.

    An argument has a row for each point, or one for all. The results have the points first.
    """

    def __init__(self, inputs: Sequence[Kind], code: Code, run: Callable[..., None]) -> None:
        self.outputs, self.structure = code.outputs, code.structure
        self._inputs, self._code, self._run, self._frames = inputs, code, run, list[_Frame]()
        self.is_heavy = code.work > _WORTH_SORTING
        shapes = [shape for shape, _ in code.outputs]
        ends = itertools.pairwise(itertools.accumulate(map(math.prod, shapes), initial=0))
        self._slots = [
            slice(*end) if shape else (end[0], ...) for end, shape in zip(ends, shapes, strict=True)
        ]
        self._odd = [(i, *kind) for i, kind in enumerate(code.outputs) if kind[0][1:] or kind[1] != "f8"]

    def _frame(self) -> _Frame:
        try:
            return self._frames.pop()
        except IndexError:
            return _Frame(self._inputs, self._code)

    def of_floats(self, numbers: np.ndarray, point: Sequence[float]) -> array.array:
        """The results for the packed numbers and the rest of one point, each end to end. See `places`."""
        frame = self._frame()
        if frame.numbers is not numbers:
            frame.inputs[0][:] = frame.numbers = numbers
        frame.put(*point)
        self._run(*frame.addresses)
        results = frame.memory[frame.first_result :]
        self._frames.append(frame)
        return results

    def places(self) -> Any:
        """Where each result of one number lies among those of `of_floats`, and None for the others."""
        return self.structure.unflatten([slot[0] if type(slot) is tuple else None for slot in self._slots])

    def at_one_point(self, point: Sequence[Any]) -> Any:
        frame = self._frame()
        for argument, value in zip(frame.inputs, point, strict=True):
            argument[...] = value
        self._run(*frame.addresses)
        numbers, frame.numbers = frame.outputs.copy(), None
        self._frames.append(frame)
        leaves = [numbers[slot] for slot in self._slots]
        for place, shape, dtype in self._odd:
            leaves[place] = _typed(leaves[place].reshape(shape), dtype)
        return self.structure.unflatten(leaves)

    def __call__(self, columns: Sequence[np.ndarray], count: int, order: np.ndarray | None) -> Any:
        results = [_aligned(count * math.prod(shape)).reshape(count, *shape) for shape, _ in self.outputs]
        tables = [*map(_as_table, columns), *results]
        words = [0 if order is None else order.ctypes.data]
        for table in tables:
            words += _address(table), table.nbytes // len(table) if len(table) > 1 else 0

        # After an interrupt another thread's chunk may outlast this call, so it holds on to the memory.
        def run(_: int, start: int, held: object = (tables, order)) -> None:
            frame, control = self._frame(), np.array([start, min(start + size, count), *words], np.int64)
            self._run(_address(control), frame.addresses[1])
            self._frames.append(frame)

        groups = -(-count // self._code.lanes)
        workers = max(1, min(cores.core_count(), groups, groups * self._code.work // _WORTH_A_THREAD))
        size = self._code.lanes * max(1, min(_CHUNK // self._code.work, -(-groups // (4 * workers - 3))))
        cores.shared_out(run, range(workers), range(0, count, size))
        return self.structure.unflatten(
            [_typed(x, kind[1]) for x, kind in zip(results, self.outputs, strict=True)]
        )


def _as_table(column: np.ndarray) -> np.ndarray:
    table = np.asarray(column, float, order="C")
    return table if table.flags.aligned else table.copy()


def _typed(numbers: np.ndarray, dtype: np.dtype) -> np.ndarray:
    return (numbers if dtype.kind == "f" else numbers.view(np.int64)).astype(dtype, copy=False)


class Xla:
    """The same by `jit(vmap(...))`, in chunks of a few sizes, on each accelerator or each core."""

    is_heavy = False

    def __init__(self, function: Any, outputs: list[Kind], structure: Any, common: Sequence[bool]) -> None:
        self.outputs, self.structure, self._common = outputs, structure, common
        self._one = jax.jit(jaxpr_as_fun(function))
        self._many = all(common) or jax.jit(jax.vmap(self._one, [None if flag else 0 for flag in common]))

    def at_one_point(self, point: Sequence[np.ndarray]) -> Any:
        return jax.tree.map(lambda leaf: leaf[0, ...], self([x[None] for x in point], 1, None))

    def __call__(self, columns: Sequence[np.ndarray], count: int, order: np.ndarray | None) -> Any:
        forks.require_xla()
        results = [np.empty((count, *shape), dtype) for shape, dtype in self.outputs]
        size = 1 if count == 1 or all(self._common) else 32 if count < 512 else 2048
        f: Any = self._one if size == 1 else self._many

        def run(device: object, start: int) -> None:
            rows = np.minimum(np.arange(start, start + size), count - 1) if size > 1 else start
            rows = rows if order is None else order[rows]
            pairs = zip(columns, self._common, strict=True)
            chunk = [x[0] if flag else x[rows * (len(x) > 1)] for x, flag in pairs]
            found = cores.undisturbed(lambda: list(map(np.asarray, f(*jax.device_put(chunk, device)))))
            for result, part in zip(results, found, strict=True):
                result[rows] = part

        devices = jax.local_devices()
        workers = devices[:1] * cores.core_count() if devices[0].platform == "cpu" else devices
        cores.shared_out(run, workers[: max(1, -(-count // size))], range(0, count, size))
        return self.structure.unflatten(results)


def _machine(choice: str) -> ModuleType:
    forks.xla_has_started = True
    if choice == "xla":
        raise Unsupported("JAXEOS_BACKEND asks for it")
    if choice != "native" and (platform := jax.default_backend()) != "cpu":
        raise Unsupported(f"JAX's default device is a {platform}")
    try:
        from jaxeos.runtime.generator import machine
    except (ImportError, OSError) as error:
        raise Unsupported(f"llvmlite cannot be imported ({error})") from None
    return machine


def _trace(f: Callable[..., Any], inputs: Sequence[Kind]) -> tuple[Any, Any]:
    """The jaxpr, with JAX's composite primitives written out, and the shapes of the results."""
    traced = jax.jit(f).trace(*(jax.ShapeDtypeStruct(*kind) for kind in inputs))
    if arrays.is_traced(traced.jaxpr.consts) or len(traced.jaxpr.in_avals) > len(inputs):
        raise InputError("The model uses a traced value from outside: make that one of its fields.")
    return traced.lojax.jaxpr, traced.out_info


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Building makes millions of objects, and searching them for cycles would take a third of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@without_collecting()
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
        function, shapes = cores.undisturbed(lambda: _trace(f, inputs))
        leaves, structure = jax.tree.flatten(shapes)
        return function, [(leaf.shape, leaf.dtype) for leaf in leaves], structure

    def generated(reuse: bool) -> tuple[Code, str]:
        lanes = 1 if all(common) else machine.lanes()
        text, scratch, work = machine.assembled(traced()[0], common, lanes)
        # The text is the traced program with its constants, so an edited F has another key.
        code, reason = cache.kept(reuse and (text, machine.processor()), lambda: machine.compiled(text))
        return Code(code, scratch, work, lanes, *traced()[1:]), reason

    try:
        machine = _machine(choice)
        if name and (source := cache.source_version()):
            # This key needs no tracing, which is a third of the wait.
            versions = [library.__version__ for library in (jax, np, equinox)]
            key = name, inputs, common, source, machine.processor(), versions
            code, reason = cache.kept(key, lambda: generated(False)[0])
        else:
            code, reason = generated(True)
        program = Native(inputs, code, machine.loaded(code.machine))
    except Unsupported as error:
        if choice == "native":
            raise InputError(f"JAXEOS_BACKEND is native, but {label[1]} cannot run so: {error}.") from error
        record(*label, "xla", str(error))
        return Xla(*traced(), common)
    record(*label, "native", reason)
    return program
