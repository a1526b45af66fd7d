"""A pytree as one vector of numbers and a hashable layout, so that a compiled call is cheap to make."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, any_tracer

_ARRAYS = (np.ndarray, np.generic, jax.Array)


@dataclass(frozen=True, eq=False)
class Layout:
    """All that decides the compiled code. Equal layouts are one object, which is quick to hash."""

    structure: Any
    leaves: tuple[tuple[Any, Any], ...]  # (shape, dtype) of an array, or (None, the leaf itself)
    portable_name: str | None  # names the code across processes, where it is all the library's own
    kind: type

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


class Packed(NamedTuple):
    """A kernel takes one in place of the pytree, and `numbers` may then have a row for each point."""

    layout: Layout
    numbers: np.ndarray


_latest: dict[int, tuple[Any, Packed]] = {}  # by identity, which holds while the tree is kept here
_KEPT = 32


def flattened(tree: Any) -> tuple[Layout, list[Array]]:
    """The layout, and the arrays that hold the numbers."""
    leaves, structure = jax.tree.flatten(tree)
    kinds = tuple([(x.shape, x.dtype) if isinstance(x, _ARRAYS) else (None, x) for x in leaves])
    name = "none" if tree is None else getattr(tree, "_portable_name", None)
    kind = tree.layout.kind if type(tree) is Template else type(tree)
    return _layout(structure, kinds, name, kind), [
        np.zeros(0),
        *[x for x in leaves if isinstance(x, _ARRAYS)],
    ]


def pack(tree: Any) -> Packed | None:
    """The layout and numbers of an immutable pytree, or None if it is being traced."""
    if known := _latest.get(id(tree)):
        return known[1]
    if type(tree) is Packed:
        return tree
    layout, parts = flattened(tree)
    if any_tracer(parts):
        return None
    if len(_latest) >= _KEPT:
        _latest.clear()
    return _latest.setdefault(id(tree), (tree, Packed(layout, np.concatenate(parts, axis=None))))[1]


def is_differentiated(tree: Any, *arrays: Array) -> bool:
    """Whether any may carry a derivative. It is `is_traced`, but quick for a tree that has been packed."""
    return pack(tree) is None or any_tracer(arrays)
