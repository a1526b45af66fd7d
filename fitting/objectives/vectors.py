"""Any pytree of floats, such as a dict of coefficients or a network, as one vector and back."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos import InputError
from jaxeos.arrays import Array, is_traced, on_device, shown
from jaxeos.substances.components import Components

MAX_UNKNOWNS = 2_000_000
MOST_FOR_A_JACOBIAN = 400  # with more unknowns a fit uses gradients alone


def _is_module(part: object) -> bool:
    return isinstance(part, eqx.Module)


def _is_layer(part: object) -> bool:
    return type(part).__module__.startswith("equinox.nn")


def _is_float_array(leaf: Any) -> bool:
    return eqx.is_array(leaf) and jnp.issubdtype(leaf.dtype, jnp.floating)


def _are_numbers(tree: object) -> list[bool]:
    """For each leaf, whether it holds numbers to fit. A network's Python floats are its settings."""
    flags = []
    for part in jax.tree.leaves(tree, is_leaf=_is_module):
        leaves = jax.tree.leaves(part)
        arrays = list(map(_is_float_array, leaves))
        flags += arrays if any(arrays) or _is_layer(part) else [isinstance(leaf, float) for leaf in leaves]
    return flags


def floats_by_path(tree: object) -> dict[str, Any]:
    """The leaves that hold numbers to fit, under paths such as ".layers[0].weight" or "['a']"."""
    leaves = itertools.compress(jax.tree.leaves_with_path(tree), _are_numbers(tree))
    return {jax.tree_util.keystr(path): leaf for path, leaf in leaves}


@dataclass(frozen=True, eq=False)
class Flattened:
    """A pytree whose floats lie end to end in `vector`. Integers, functions and the like stay as they are."""

    start: Any
    places: tuple[int, ...]  # of the floats, among its leaves
    vector: np.ndarray

    @classmethod
    def of(cls, name: str, tree: object) -> Self:
        """`name` is what a message calls the tree."""
        if is_traced(tree):
            raise InputError(f"{name} must be concrete: a fit cannot run under jit, grad or vmap.")
        if any(type(x) is Components for x in jax.tree.leaves(tree, lambda x: type(x) is Components)):
            raise InputError(f"{name} holds a whole model, which cannot be fitted: give its numbers instead.")
        leaves, places = jax.tree.leaves(tree), tuple(np.flatnonzero(_are_numbers(tree)).tolist())
        if not (size := sum(np.size(leaves[place]) for place in places)):
            raise InputError(f"{name} must hold floats to fit, such as 0.0 or an array, not {shown(tree)}.")
        require_few_enough(size)
        vector = np.concatenate([np.asarray(leaves[place], float) for place in places], axis=None)
        if not np.isfinite(vector).all():
            raise InputError(f"Every number in {name} must be finite.")
        return cls(tree, places, vector)

    def tree(self, vector: Array, floats: bool = True) -> Any:
        """The pytree with these numbers, which may be traced, and may have batch axes before the last.

        Each leaf is of the kind that it was, in 64 bits. Without `floats`, a Python float becomes an array.
        """
        (leaves, structure), offset = jax.tree.flatten(self.start), 0
        for place in self.places:
            old = leaves[place]
            new: Any = vector[..., offset : offset + np.size(old)].reshape(vector.shape[:-1] + np.shape(old))
            if isinstance(new, np.ndarray):
                new = float(new) if floats and isinstance(old, float) and not new.ndim else new.copy()
            leaves[place], offset = (
                on_device(new) if isinstance(old, jax.Array) else new,
                offset + np.size(old),
            )
        return jax.tree.unflatten(structure, leaves)

    def floats(self, vector: Array) -> Any:
        """The same with None for every other leaf, as an Optax optimiser takes it."""
        leaves, structure = jax.tree.flatten(self.tree(vector, floats=False))
        return jax.tree.unflatten(structure, [x if k in self.places else None for k, x in enumerate(leaves)])


def require_few_enough(unknowns: int) -> None:
    if unknowns > MAX_UNKNOWNS:
        raise InputError(f"A fit takes at most {MAX_UNKNOWNS:,} numbers, not {unknowns:,}.")


def plain(value: Any) -> Any:
    """Numbers in lists and dicts, for JSON. A module is a dict of those of its fields that hold numbers."""
    if eqx.is_array_like(value):
        return np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(child) for key, child in value.items()}
    if jax.tree_util.all_leaves([value]) or value is None:
        return value if isinstance(value, str) else None
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return list(map(plain, value))
    children = jax.tree.leaves_with_path(value, is_leaf=lambda part: part is not value)
    return {
        jax.tree_util.keystr(path, simple=True): plain(child)
        for path, child in children
        if any(map(eqx.is_array_like, jax.tree.leaves(child)))
    }
