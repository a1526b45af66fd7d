"""From a jaxpr of one point to machine code for this processor, by LLVM.

The code takes a control block of integers: the first point and the one past the last, the address of the
order to take them in or else 0, and then an address and a stride in bytes for each argument and each result.
Arguments are doubles, and results are doubles or 64-bit integers.
"""

import ctypes
import functools
import itertools
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from jaxeos.runtime.generator import assembly, elementary, graph, tensors
from jaxeos.runtime.generator.graph import Node, Unsupported, integer, node
from jaxeos.runtime.generator.lowering import Lowering

# Larger arguments and results are moved by a loop. An entry of each lane takes a dozen instructions.
_ONE_BY_ONE, _COMMON_ONE_BY_ONE = 6, 256
# Past so many operations on floats, allocating registers well takes several seconds, and is left out. The
# program then runs half as fast.
_MOST_OPTIMISED = 45_000

_building = threading.Lock()  # there is one table of known nodes
_numbers = itertools.count()


@functools.cache
def processor() -> tuple[str, str, str, Any]:
    """All that decides what the code may be."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some ARM systems do not tell.
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, llvm.llvm_version_info


def lanes() -> int:
    return 8 if "+avx512dq" in processor()[2] else 4


def _argument(aval: tensors.Aval, address: Node, is_common: bool) -> tensors.Tensor:
    def entry(index: tensors.Index) -> Node:
        number = node("read", "f", address, integer(tensors.offset(index, aval.shape)))
        return elementary.converted(number, np.dtype(float), aval.dtype)

    whole = tensors.Tensor(aval.shape, elementary.kind_of(aval.dtype), entry)
    if aval.size > (_COMMON_ONE_BY_ONE if is_common else _ONE_BY_ONE):
        return tensors.Tensor(whole.shape, whole.kind, whole.stored())
    return tensors.Tensor(whole.shape, whole.kind, list(map(entry, tensors.indices(whole.shape))))


def _written(token: Node, result: tensors.Tensor, address: Node) -> Node:
    """Each write takes the one before it, so that the last stands for all."""

    def write(index: tensors.Index, before: list[Node]) -> list[Node]:
        place = integer(tensors.offset(index, result.shape))
        return [node("write", "i", *before, address, place, result[index])]

    if result.size > _ONE_BY_ONE:
        return tensors.sweep(result.shape, write, [token])[0]
    for index in tensors.indices(result.shape):
        (token,) = write(index, [token])
    return token


def assembled(function: Any, common: Sequence[bool], width: int) -> assembly.Assembly:
    """The loop over groups of points. Work on only the `common` arguments is done once, before it."""

    def word(place: int) -> Node:
        return node("read", "i", node("control", "i"), integer(place))

    def group(now: list[Node]) -> tuple[Node, list[Node]]:
        (first, token), unordered = now, word(2).equals(0)
        # Spare lanes repeat the last point, which costs no more iterations than it does.
        place = elementary.smaller(first + node("lane", "i"), word(1) - 1)
        (point,) = graph.branch([unordered, unordered ^ -1], [[place], [node("read", "i", word(2), place)]])
        flags = [*common, *[False] * len(function.out_avals)]
        rows = [word(3 + 2 * i) + (0 if flag else point * word(4 + 2 * i)) for i, flag in enumerate(flags)]
        results = Lowering()(function, list(map(_argument, function.in_avals, rows, common)))
        for result, address in zip(results, rows[len(common) :], strict=True):
            token = _written(token, result, address)
        return first < word(1), [first + width, token]

    with _building, np.errstate(all="ignore"):
        try:
            return assembly.assembled(graph.loop([word(0), integer(0)], group, 1)[1], width)
        except (RecursionError, KeyError, TypeError, AttributeError) as error:
            # A later JAX may give a primitive other options.
            raise Unsupported(f"the code generator does not understand the program ({error!r})") from error
        finally:
            graph.known.clear()


@functools.cache
def _target(triple: str, name: str, features: str, effort: int = 1) -> Any:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    place = {"codemodel": "large", "jit": True} if os.name == "nt" else {"codemodel": "small", "reloc": "pic"}
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=effort, **place)


def compiled(text: str, target: Sequence[str] | None = None) -> bytes:
    """An object file. The graph has been simplified as it was built, so only LLVM's back end runs."""
    module = llvm.parse_assembly(text)
    module.triple = (target or processor())[0]
    module.verify()
    effort = int(text.count(" contract ") <= _MOST_OPTIMISED)
    return _target(*(target or processor())[:3], effort).emit_object(module)


@functools.cache
def _linker() -> Any:
    _target(*processor()[:3])
    return llvm.create_lljit_compiler(use_jit_link=os.name != "nt", suppress_errors=True)


def loaded(code: bytes) -> Callable[[int, int], None]:
    """The function of the addresses of a control block and of scratch memory. A call releases the GIL."""
    builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process().export_symbol("run")
    try:
        library = builder.link(_linker(), f"program{next(_numbers)}")
    except RuntimeError as error:
        raise Unsupported(f"its machine code cannot be loaded here ({str(error).strip()})") from None
    function: Any = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(library["run"])
    function.library = library  # The code lives as long as this does.
    return function
