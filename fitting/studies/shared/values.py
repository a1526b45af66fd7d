"""The values that a family of models shares, as the unknowns of one fit."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from fitting.objectives.unknowns import FEW, Unknowns, checked_bounds
from fitting.objectives.vectors import MOST_FOR_A_JACOBIAN, Flattened, floats_by_path
from jaxeos import InputError
from jaxeos.arrays import Array

_FIRST_STEP = re.compile(r"\['(.*?)'\]|\.(\w+)")


class Values(Unknowns):
    """One pytree. It stands where a fit has its model, and `build` makes the models from it."""

    @classmethod
    def starting_at(cls, start: Any, bounds: object) -> Self:
        for path, part in jax.tree.leaves_with_path(start, is_leaf=_is_module):
            if eqx.is_array_like(part) and jnp.issubdtype(np.asarray(part).dtype, jnp.integer):
                raise InputError(
                    f"start{jax.tree_util.keystr(path)} is of integers, which cannot be fitted: "
                    "write 1.0 for 1, or keep it out of start."
                )
        flat = Flattened.of("start", start)
        low, high = _limits(flat, bounds)
        first = flat.vector.clip(low, high)
        return cls(
            start, (), {"values": first.shape}, first, low, high, {"values": replace(flat, vector=first)}
        )

    @property
    def flat(self) -> Flattened:
        return self.trees["values"]

    @property
    def is_flexible(self) -> bool:
        """Coefficients come in a pytree too, so it takes a module to mark a small network."""
        has_module = any(map(_is_module, jax.tree.leaves(self.start, _is_module)))
        return super().is_flexible if has_module else self.first.size > FEW

    def floats(self, values: Array) -> Any:
        return self.flat.floats(values)

    def named(self, values: np.ndarray) -> Any:
        return self.flat.tree(values)

    def model(self, values: Array) -> Any:
        return values


def _is_module(part: object) -> bool:
    return isinstance(part, eqx.Module)


def spans(tree: object) -> dict[str, int]:
    """Names such as "a", "m[1]" or "values[1]" for its numbers, or for its arrays if they are very many."""
    shapes = {_name(path): np.shape(leaf) for path, leaf in floats_by_path(tree).items()}
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    if sum(sizes.values()) > MOST_FOR_A_JACOBIAN:
        return sizes
    return {name + "".join(f"[{k}]" for k in at): 1 for name in shapes for at in np.ndindex(shapes[name])}


def _name(path: str) -> str:
    step = _FIRST_STEP.match(path)
    return (step[1] or step[2] or "") + path[step.end() :] if step else f"values{path}"


def _limits(flat: Flattened, bounds: object) -> tuple[np.ndarray, np.ndarray]:
    """A name stands for all the numbers under it. Where names overlap, all their bounds hold."""
    sizes, (low, high) = spans(flat.start), np.full((2, flat.vector.size), [[-np.inf], [np.inf]])
    under = {
        name: [label == name or label.startswith((f"{name}[", f"{name}.")) for label in sizes]
        for name in (bounds if isinstance(bounds, Mapping) else ())
    }
    known = [*(re.split(r"[\[.]", label)[0] for label in sizes), *(x for x in under if any(under[x]))]
    for name, (least, most) in checked_bounds(bounds, list(dict.fromkeys(known))).items():
        here = np.repeat(under[name], list(sizes.values()))
        low[here], high[here] = low[here].clip(min=least), high[here].clip(max=most)
        if (low >= high).any():
            raise InputError(f"The bounds of {name} leave no room within the others.")
    return low, high
