"""Spreading chunks of work over the processor's cores. XLA runs each loop on one, outside the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_every_core(work: Callable[[Any], None], items: Sequence[Any]) -> None:
    """Call `work` on each item, in no fixed order."""
    workers, pending = min(core_count(), len(items)), iter(items)

    def drain() -> None:
        try:
            for item in pending:
                work(item)
        finally:
            # After an error or an interrupt, the other threads find nothing more to do.
            for _ in pending:
                pass

    if workers <= 1:
        return drain()
    with ThreadPoolExecutor(workers - 1) as pool:
        others = [pool.submit(drain) for _ in range(workers - 1)]
        drain()
        for other in others:
            other.result()
