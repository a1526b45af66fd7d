"""A pytree as one vector of numbers and a hashable layout, so that a compiled call is cheap to make."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxeos.arrays import Array, Scalar, any_tracer, read_only
from jaxeos.errors import InputError

_ARRAYS = (np.ndarray, np.generic, jax.Array)


@dataclass(frozen=True, eq=False)
class Layout:
    """All that decides the compiled code. Equal layouts are one object, which is quick to hash."""

    structure: Any
    leaves: tuple[tuple[Any, Any], ...]  # (shape, dtype) of an array, or (None, the leaf itself)
    portable_name: str | None  # names the code across processes, where it is all the library's own
    kind: type

    @functools.cached_property
    def places(self) -> list[range]:
        """Where each leaf lies in the vector."""
        sizes = (0 if shape is None else math.prod(shape) for shape, _ in self.leaves)
        return [range(*ends) for ends in itertools.pairwise(itertools.accumulate(sizes, initial=0))]

    def unpack(self, vector: Array) -> Any:
        """The pytree with these numbers."""
        return self.structure.unflatten(
            leaf if shape is None else read_only(vector[place.start : place.stop].reshape(shape).astype(leaf))
            for (shape, leaf), place in zip(self.leaves, self.places, strict=True)
        )


_layout: Callable[..., Layout] = functools.cache(Layout)


class Packed(NamedTuple):
    """A kernel takes one in place of the pytree."""

    layout: Layout
    numbers: np.ndarray


class Ensemble(NamedTuple):
    """Concrete models of one layout, which a kernel takes in place of one: each point then has its own.

    A differentiable kernel gives `Sloped` results if any of the models' leaves are `moving`, or if any
    of its arguments are `Sloped`.
    """

    layout: Layout
    numbers: np.ndarray  # (models, the length of one packed model)
    owner: np.ndarray  # the model of each point
    moving: tuple[int, ...] = ()

    @classmethod
    def of(cls, models: Sequence[object], moving: tuple[int, ...] = ()) -> "Ensemble":
        """With one point a model."""
        packed = [one for model in models if (one := pack(model))]
        if len(packed) < len(models):
            raise InputError("This needs a concrete model: it cannot run under jit, grad or vmap.")
        return cls(
            packed[0].layout, np.stack([one.numbers for one in packed]), np.arange(len(packed)), moving
        )

    @property
    def moving_places(self) -> list[int]:
        """Where the moving numbers lie in a packed model."""
        return [place for leaf in self.moving for place in self.layout.places[leaf]]

    def at(self, points: np.ndarray) -> "Ensemble":
        return self._replace(owner=self.owner[points])

    def moved(self, values: np.ndarray) -> "Ensemble":
        """A new model for each point, in which the moving leaves hold its row of `values`, end to end."""
        numbers = self.numbers[self.owner]
        numbers[:, self.moving_places] = values
        return self._replace(numbers=numbers, owner=np.arange(len(numbers)))


class Sloped(np.ndarray):
    """Values at an ensemble's points. A last axis holds each, then its derivatives in the moving numbers.

    Where no numbers move, the conditions may bring slopes in directions of their own.
    """


def without_slopes(values: Array) -> Array:
    return np.asarray(values)[..., 0] if type(values) is Sloped else values


_latest: dict[int, tuple[object, Packed]] = {}  # by identity, which holds while the tree is kept here
_KEPT = 32


def flattened(tree: object) -> tuple[Layout, list[Any]]:
    """The layout, and the arrays that hold the numbers."""
    leaves, structure = jax.tree.flatten(tree)
    kinds = tuple([(x.shape, x.dtype) if isinstance(x, _ARRAYS) else (None, x) for x in leaves])
    name = "none" if tree is None else getattr(tree, "portable_name", None)
    arrays = [x for x in leaves if isinstance(x, _ARRAYS)]
    return _layout(structure, kinds, name, type(tree)), [np.zeros(0), *arrays]


def pack(tree: object) -> Packed | None:
    """The layout and numbers of an immutable pytree, or None if it is being traced."""
    if known := _latest.get(id(tree)):
        return known[1]
    if type(tree) is Packed:
        return tree
    layout, parts = flattened(tree)
    if any_tracer(parts):
        return None
    for part in parts:  # Its numbers are remembered, so an array that came in by `tree_at` must not change.
        if type(part) is np.ndarray and part.flags.writeable:
            part.setflags(write=False)
    if len(_latest) >= _KEPT:
        _latest.clear()
    return _latest.setdefault(id(tree), (tree, Packed(layout, np.concatenate(parts, axis=None))))[1]


def is_differentiated(tree: object, *arrays: Scalar) -> bool:
    """Whether any may carry a derivative. It is `is_traced`, but quick for a tree that has been packed."""
    if type(tree) is Ensemble:
        return bool(tree.moving) or Sloped in map(type, arrays)
    return pack(tree) is None or any_tracer(arrays)
