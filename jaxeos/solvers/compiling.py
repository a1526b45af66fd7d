"""How XLA is asked to compile a program."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

_in_a_hurry = False
_UNTRIED_JAX = (0, 13)
# Operations that XLA's processor back end can run only as calls to its libraries.
_LIBRARY_CALLS = (
    "custom_call",
    "stablehlo.sort",
    "stablehlo.fft",
    "cholesky",
    "triangular_solve",
    "convolution",
)


def hurry() -> None:
    """Leave each program unoptimised until it has had much work, in a process that may end before that."""
    global _in_a_hurry
    _in_a_hurry = True


def is_in_a_hurry() -> bool:
    return _in_a_hurry


def on_cpu() -> bool:
    return jax.default_backend() == "cpu"


@functools.cache
def _known(name: str, value: Any) -> dict[str, Any]:
    """The option, if this version of XLA has it."""
    try:
        jax.jit(lambda: np.zeros(())).lower().compile({name: value})
    except jax.errors.JaxRuntimeError:
        return {}
    return {name: value}


@functools.cache
def _options(optimised: bool) -> dict[str, Any]:
    # Chunks are spread over the cores. Splitting each of a chunk's loops as well only makes threads wait.
    chosen: dict[str, Any] = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
    # The older code generator takes half the time, and can write a whole program as one function.
    chosen |= _known("xla_cpu_use_fusion_emitters", False) | _known(
        "xla_cpu_experimental_ynn_fusion_type", ""
    )
    chosen |= _known("xla_cpu_prefer_vector_width", 512)
    return chosen | {"xla_backend_optimization_level": 3 if optimised else 0}


def _as_one_function(f: Callable[..., Any]) -> Callable[..., Any]:
    """f, marked as XLA marks its own small loops: to become one machine function, not a list of kernels."""
    try:
        from jax.experimental.xla_metadata import xla_metadata_call  # type: ignore[attr-defined]
    except ImportError:
        from jax.experimental.scheduling_groups import xla_metadata_call
    return xla_metadata_call(f, xla_cpu_small_call="true", inlineable="false")


def compiled(f: Callable[..., Any], arguments: list[jax.ShapeDtypeStruct], optimised: bool) -> Any:
    if not on_cpu():
        return jax.jit(f).lower(*arguments).compile()
    # That mark is no promise of XLA's. With an untried JAX, or on any error, the ordinary way is taken.
    with contextlib.suppress(ImportError, NotImplementedError, jax.errors.JaxRuntimeError):
        lowered = jax.jit(_as_one_function(f)).lower(*arguments)
        text = lowered.as_text()
        if jax.__version_info__ < _UNTRIED_JAX and not any(call in text for call in _LIBRARY_CALLS):
            return lowered.compile(_options(optimised))
    return jax.jit(f).lower(*arguments).compile(_options(optimised))
