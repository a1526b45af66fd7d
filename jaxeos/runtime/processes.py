"""Work shared among the processes of `jax.distributed`, which finds them, joins them and notices a death."""

import json
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxeos.arrays import shown
from jaxeos.errors import InputError


def _from_all(tree: Any) -> Any:
    """Each process's pytree of arrays, along a new first axis."""
    if jax.process_count() == 1:
        return jax.tree.map(lambda leaf: np.asarray(leaf)[None], tree)
    from jax.experimental import multihost_utils

    return multihost_utils.process_allgather(jax.tree.map(np.asarray, tree))


def exchange(content: Any) -> list[Any]:
    """What each process holds, which must be fit for JSON. All must call this at the same place."""
    text = np.frombuffer(json.dumps(content).encode(), np.uint8)
    sizes = _from_all(text.size)
    rows = _from_all(np.pad(text, (0, sizes.max() - text.size)))
    return [json.loads(row[:size].tobytes()) for row, size in zip(rows, sizes, strict=True)]


def agree(call: str, job: Any) -> None:
    """Refuse a job that is not the same in every process.

    This also connects them while they are still in step: a first exchange waits only half a minute.
    """
    if len({json.dumps(other) for other in exchange(job)}) > 1:
        raise InputError(f"Every process must give {call} the same work, but they differ.")


def distribute(f: Callable[[Any], Any], items: Any) -> Any:
    """`f(items)`, with each process of `jax.distributed` computing its share and receiving the whole.

    `items` is a list, or an array whose first axis is shared out. `f` takes a part of it, and returns an
    array, or a dict or tuple of them, with one row for each item. Every process must make the same call. With
    one process it simply calls `f`.

    >>> propane = je.PengRobinson("propane")
    >>> table = je.distribute(lambda T: {"P": je.saturation(propane, T=T).P}, [250.0, 300.0])
    >>> (table["P"] / 1e5).round(1)
    array([ 2.2, 10. ])
    """
    if (
        not isinstance(items, list | tuple | np.ndarray | jax.Array)
        or getattr(items, "ndim", 1) == 0
        or not len(items)
    ):
        raise InputError(f"items must be a list or an array with at least one entry, not {shown(items)}.")
    count, processes = len(items), jax.process_count()
    agree("distribute", count)
    # Taking turns evens out work that grows along the items. The last one fills up a share that is short.
    own = np.minimum(jax.process_index() + processes * np.arange(-(-count // processes)), count - 1)
    result = f([items[i] for i in own] if isinstance(items, list | tuple) else np.asarray(items)[own])
    result = jax.tree.map(np.asarray, result, is_leaf=lambda part: isinstance(part, list))
    if any(leaf.shape[:1] != own.shape or leaf.dtype.kind not in "biuf" for leaf in jax.tree.leaves(result)):
        raise InputError(
            "f must return arrays of numbers, each with one row for every item that it was given."
        )
    return jax.tree.map(
        lambda leaf: leaf.swapaxes(0, 1).reshape(own.size * processes, *leaf.shape[2:])[:count],
        _from_all(result),
    )
