"""Spreading chunks of work over threads. Each chunk runs outside the GIL."""

import collections
import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import jax

from jaxeos.errors import InputError

_Result = TypeVar("_Result")
_Worker = TypeVar("_Worker")
_MOST_COMPILING = 4


def core_count() -> int:
    """`JAXEOS_CORES`, or else the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("JAXEOS_CORES") or str(cores)
    if not (wanted.isascii() and wanted.isdigit() and len(wanted) < 7 and int(wanted)):
        raise InputError(f"JAXEOS_CORES must be a positive whole number, not {wanted[:40]!r}.")
    return min(int(wanted), cores)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(256, "jaxeos")  # It starts a thread only when none is idle.


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _started(f: Callable[[], _Result]) -> Callable[[], _Result]:
    """Start f on another thread, and give the function that waits for its result."""
    try:
        return _pool().submit(f).result
    except RuntimeError:  # Python is exiting, and starts no more threads.
        return f


def undisturbed(f: Callable[[], _Result]) -> _Result:
    """`f()` on another thread, out of reach of the caller's trace, mesh and other JAX contexts."""

    def run() -> _Result:
        # NaN marks what is missing or has failed, and the caller's own checks see what comes of it.
        with jax.enable_x64(True), jax.disable_jit(False), jax.debug_nans(False), jax.debug_infs(False):
            return f()

    return _started(run)()


def shared_out(work: Callable[[_Worker, int], None], workers: Sequence[_Worker], items: range) -> None:
    """Call `work(worker, item)` on each item, in no fixed order, with a thread for each worker."""
    pending = iter(items)

    def drain(worker: _Worker) -> None:
        try:
            for item in pending:
                work(worker, item)
        finally:
            # After an error or an interrupt, the other threads find nothing more to do.
            collections.deque(pending, 0)

    others = [_started(functools.partial(drain, worker)) for worker in workers[1:]]
    drain(workers[0])
    for wait in others:
        wait()


def side_by_side(f: Callable[[_Worker], _Result], equations: Sequence[_Worker]) -> list[_Result]:
    """`f` of each, on a few threads: one is traced while LLVM, outside the GIL, compiles another."""
    pool = ThreadPoolExecutor(min(_MOST_COMPILING, (os.cpu_count() or 1) + 1))
    try:
        return list(pool.map(f, equations))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
