"""How hard XLA works on a program."""

import functools
from typing import Any

import jax
import numpy as np

_in_a_hurry = False


def hurry() -> None:
    """Leave programs for few points unoptimised, in a process that runs each of them about once."""
    global _in_a_hurry
    _in_a_hurry = True


@functools.cache
def _older_generator() -> dict[str, Any]:
    """XLA's older code generator, where it is still there: it takes half the time, for slower code."""
    choice: dict[str, Any] = {"xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(lambda: np.zeros(())).lower().compile(choice)
    except jax.errors.JaxRuntimeError:
        return {}
    return choice


def effort(points: int, repeated: bool) -> str:
    """For a program of so many points, which may be one that an iteration calls again and again."""
    if _in_a_hurry:
        return "full" if points > 1024 else "some" if repeated and points > 1 else "least"
    return "full" if points > 128 or (repeated and points > 1) else "some"


def options(effort: str) -> dict[str, Any]:
    # Chunks are spread over the cores. Splitting each of a chunk's loops as well only makes threads wait.
    chosen: dict[str, Any] = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
    if effort != "full":
        chosen |= _older_generator()
    if effort == "least" and jax.default_backend() == "cpu":
        chosen["xla_backend_optimization_level"] = 0
    return chosen
