"""A pytree as one vector of numbers and a hashable layout, so that a compiled call is cheap to make."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced


@dataclass(frozen=True, eq=False)
class Layout:
    """All that decides the compiled code. Equal layouts are one object, which is quick to hash."""

    structure: Any
    leaves: tuple[tuple[Any, Any], ...]  # (shape, dtype) of an array, or (None, the leaf itself)
    portable_name: str | None  # names the code across processes, where it is all the library's own

    def unpack(self, vector: Array, changed: dict[int, Array] | None = None) -> Any:
        """The pytree, with the numbers at some places `changed`. Only those carry derivatives."""
        leaves, offset = [], 0
        for shape, leaf in self.leaves:
            if shape is not None:
                size = math.prod(shape)
                part = vector[offset : offset + size]
                for place, value in (changed or {}).items():
                    if offset <= place < offset + size:
                        part = jnp.where(np.arange(size) == place - offset, value, part)
                leaf = part.reshape(shape).astype(leaf)
                offset += size
            leaves.append(leaf)
        return jax.tree.unflatten(self.structure, leaves)


_layout = functools.cache(Layout)


class Template(eqx.Module):
    """A model's class and shapes, with none of its numbers."""

    layout: Layout = eqx.field(static=True)

    @property
    def _portable_name(self) -> str | None:
        return self.layout.portable_name and f"{self.layout.portable_name} {self.layout.leaves}"


class _ByIdentity:
    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def __hash__(self) -> int:
        return id(self.tree)

    def __eq__(self, other: Any) -> bool:
        return self.tree is other.tree


class _Traced(Exception):
    """Keeps a tree of tracers out of the cache, where it would outlive its trace."""


@functools.lru_cache(maxsize=32)
def _pack(key: _ByIdentity) -> tuple[Layout, np.ndarray]:
    leaves, structure = jax.tree.flatten(key.tree)
    if is_traced(leaves):
        raise _Traced
    kinds = tuple((leaf.shape, leaf.dtype) if eqx.is_array(leaf) else (None, leaf) for leaf in leaves)
    vector = np.concatenate([np.zeros(1)[:0], *(np.asarray(x).ravel() for x in leaves if eqx.is_array(x))])
    name = "none" if key.tree is None else getattr(key.tree, "_portable_name", None)
    return _layout(structure, kinds, name), vector


def pack(tree: Any) -> tuple[Layout, np.ndarray] | None:
    """The layout and numbers of an immutable pytree, or None if it is being traced."""
    try:
        return _pack(_ByIdentity(tree))
    except _Traced:
        return None
