"""Arrays that may be concrete or traced.

Concrete values stay in NumPy between compiled calls, where an operation costs a microsecond and compiles
nothing. They become JAX arrays only when a user reads them.
"""

import functools
import reprlib
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.errors import InputError

jax.config.update("jax_enable_x64", True)

# A NumPy array, a JAX array or a tracer. Their static types do not mix, though their operators do.
Array: TypeAlias = Any


@functools.cache
def _is_tracer(kind: type) -> bool:
    return issubclass(kind, jax.core.Tracer)


def is_traced(*trees: Any) -> bool:
    # Testing each kind once is much quicker than testing each leaf against JAX's abstract class.
    return any(map(_is_tracer, set(map(type, jax.tree.leaves(trees)))))


def namespace(*arrays: Array) -> Any:
    """`numpy` for concrete arrays, `jax.numpy` if any is traced."""
    return jnp if is_traced(arrays) else np


def shown(value: Any) -> str:
    """A value as it appears in a message: on one line, and short."""
    if isinstance(value, np.ndarray | np.generic | jax.Array) and not is_traced(value):
        if value.size > 100:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    return " ".join(reprlib.repr(value).split())


def real_array(name: str, value: Any) -> Array:
    """A private float64 copy of the argument `name`, or an error if it is not made of real numbers."""
    if type(value) is float:
        return np.array(value)
    if isinstance(value, jax.core.Tracer) and value.dtype == np.float64 and not value.weak_type:
        return value
    if hasattr(type(value), "units") or np.ma.is_masked(value):
        raise InputError(f"{name} must be plain numbers in SI units, with no unit or mask attached.")
    try:
        try:
            array: Array = np.asarray(value)
        except jax.errors.TracerArrayConversionError:
            array = jnp.asarray(value)
        if array.dtype.kind in "fiu":
            return array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a real number or an array of them, in SI units, not {shown(value)}.")


# A third of the time of device_put, but it compiles for each shape.
_scalar_on_device = jax.jit(lambda x: x)


def on_device(array: Array) -> jax.Array:
    if isinstance(array, jax.Array):
        return array
    array = np.asarray(array)
    return jax.device_put(array) if array.ndim else _scalar_on_device(array)


def on_host(array: Array) -> Array:
    """A NumPy view of a concrete array. A tracer passes through."""
    return array if isinstance(array, jax.core.Tracer) else np.asarray(array)
