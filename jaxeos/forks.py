"""XLA's threads do not survive a fork, and work that is given to them in the child never ends."""

import os
from typing import Any

import jax

xla_has_started = xla_is_lost = False


def require_xla() -> None:
    global xla_has_started
    if xla_is_lost:
        raise RuntimeError(
            "This call needs JAX's own runtime, which cannot run in a forked process: "
            "start the processes with multiprocessing.get_context('spawn')."
        )
    xla_has_started = True


def _before_compiling(event: str, *_: Any, **__: Any) -> None:
    if event.endswith("jaxpr_to_mlir_module_duration"):
        require_xla()


def _in_child() -> None:
    global xla_is_lost
    if xla_has_started and not xla_is_lost:
        xla_is_lost = True
        # A model's own `jax.numpy` code may run on concrete numbers too.
        jax.monitoring.register_event_duration_secs_listener(_before_compiling)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_in_child)
