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


def effort(many_points: bool) -> str:
    return "full" if many_points else "least" if _in_a_hurry else "some"


def options(effort: str) -> dict[str, Any]:
    # Chunks are spread over the cores. Splitting each of a chunk's loops as well only makes threads wait.
    chosen: dict[str, Any] = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
    if effort != "full":
        chosen |= _older_generator()
    if effort == "least" and jax.default_backend() == "cpu":
        chosen["xla_backend_optimization_level"] = 0
    return chosen
