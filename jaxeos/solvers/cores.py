"""Spreading chunks of work over the machine. XLA runs each chunk on one core or device, outside the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax

from jaxeos.errors import InputError


def core_count() -> int:
    """`JAXEOS_CORES`, or else the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("JAXEOS_CORES") or str(cores)
    if not (wanted.isascii() and wanted.isdigit() and len(wanted) < 7 and int(wanted)):
        raise InputError(f"JAXEOS_CORES must be a positive whole number, not {wanted[:40]!r}.")
    return min(int(wanted), cores)


def places() -> list[Any]:
    """Where chunks run side by side: on each accelerator, or on each core, where one program serves all."""
    devices = jax.local_devices()
    return devices[:1] * core_count() if devices[0].platform == "cpu" else devices


def on_every_core(work: Callable[[Any, Any], None], items: Sequence[Any]) -> None:
    """Call `work(device, item)` on each item, in no fixed order."""
    first, *others = places()[: len(items)]
    pending = iter(items)

    def drain(device: Any) -> None:
        try:
            for item in pending:
                work(device, item)
        finally:
            # After an error or an interrupt, the other threads find nothing more to do.
            for _ in pending:
                pass

    if not others:
        return drain(first)
    with ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(drain, device) for device in others]
        drain(first)
        for future in futures:
            future.result()
