"""The parameters that a fit may change, as one vector of unknowns."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import equinox as eqx
import jax
import numpy as np

from fitting.objectives.vectors import MOST_FOR_A_JACOBIAN, Flattened, floats_by_path, require_few_enough
from jaxeos import InputError, Model
from jaxeos.arrays import Array, namespace, read_only, real_array, shown
from jaxeos.models.model import (
    all_rules,
    in_use,
    name_of,
    parameter,
    ready_to_fit,
    refuse_unused,
    stored_parameter,
)
from jaxeos.models.parameters import is_pytree

_INSIDE = 1e-9  # a parameter's own range is open
_WANTING = {"F_ij": "departure function for it to weigh (`departure` lends one)"}
FEW, _FEW_IN_TREES = 24, 8


@dataclass(frozen=True)
class Unknowns:
    """One model's free parameters, flattened. In `start` none of them follows ω any longer."""

    start: Model
    moving: tuple[int, ...]  # the leaves of `start` that hold them
    shapes: dict[str, tuple[int, ...]]  # as stored. A pytree's is that of its floats, end to end.
    first: np.ndarray
    low: np.ndarray
    high: np.ndarray
    trees: dict[str, Flattened]  # those that are whole pytrees, such as networks
    # Of those whose leaf also holds fillers, which stay as they are: a flag for each number of the leaf.
    used: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, parameters: object, bounds: object = None) -> Self:
        names = _checked_names(model, parameters)
        model = ready_to_fit(model, names)
        limits, rules, values = (
            checked_bounds(bounds, names),
            all_rules(model),
            {x: parameter(model, x) for x in names},
        )
        ranges, whole = [], [name for name in names if is_pytree(values[name])]
        for name in names:
            if name in whole:  # Each of its floats becomes a 64-bit array of its own.
                flat = Flattened.of(name, values[name])
                values[name] = flat.tree(flat.vector, floats=False)
            elif np.isnan(values[name]).any():
                raise InputError(
                    f"{name} has no value to start from: give one with model.replace({name}=...)."
                )
            rule, (least, most) = rules[name], limits.get(name, (-np.inf, np.inf))
            least = max(least, rule.low + (_INSIDE * abs(rule.low) + 1e-300 if np.isfinite(rule.low) else 0))
            most = min(most, rule.high - (_INSIDE * abs(rule.high) if np.isfinite(rule.high) else 0))
            if not least < most:
                raise InputError(
                    f"The bounds of {name} lie outside its range of {rule.low:g} to {rule.high:g}."
                )
            ranges.append((least, most))
        start = model.replace(**{name: values[name] for name in names})
        stored = {name: stored_parameter(start, name) for name in names}
        trees = {name: Flattened.of(name, stored[name]) for name in whole}
        parts = {name: trees[name].vector if name in trees else stored[name] for name in names}
        used = {name: flags for name in names if (flags := in_use(start, name)) is not None}
        parts |= {name: np.asarray(parts[name])[flags] for name, flags in used.items()}
        require_few_enough(sum(part.size for part in parts.values()))
        low, high = np.repeat(ranges, [part.size for part in parts.values()], axis=0).T
        places = {id(leaf): place for place, leaf in enumerate(jax.tree.leaves(start))}
        moving = tuple(places[id(x)] for name in names for x in floats_by_path(stored[name]).values())
        shapes = {name: part.shape for name, part in parts.items()}
        first = np.concatenate([*parts.values()], axis=None).clip(low, high)
        return cls(start, moving, shapes, first, low, high, trees, used)

    @property
    def columns(self) -> tuple[int, ...] | None:
        """Where the unknowns lie among all the numbers of the moving leaves, if they are only some."""
        flags = [self.used.get(name, np.ones(shape, bool)) for name, shape in self.shapes.items()]
        return tuple(np.flatnonzero(np.concatenate(flags, axis=None)).tolist()) if self.used else None

    @property
    def has_trees(self) -> bool:
        """Whether any is a pytree."""
        return bool(self.trees)

    @property
    def is_large(self) -> bool:
        """Whether there are too many for a dense Jacobian."""
        return self.first.size > MOST_FOR_A_JACOBIAN

    @property
    def is_flexible(self) -> bool:
        """Whether they are enough, as a small network's are, to follow the noise of the data."""
        return self.first.size > (_FEW_IN_TREES if self.trees else FEW)

    @property
    def is_network(self) -> bool:
        """Whether their numbers mean nothing one by one, and may outnumber the data."""
        return self.is_large or (self.has_trees and self.is_flexible)

    @property
    def places(self) -> dict[str, slice]:
        """Where each parameter lies in the vector."""
        ends = itertools.accumulate(map(math.prod, self.shapes.values()), initial=0)
        return dict(zip(self.shapes, itertools.starmap(slice, itertools.pairwise(ends)), strict=True))

    def floats(self, values: Array) -> dict[str, Any]:
        """The parameters with None for all but their numbers, as an Optax optimiser takes them."""
        return self._split(values, Flattened.floats)

    def _split(
        self, values: Array, grown: Callable[[Flattened, Array], Any] = Flattened.tree
    ) -> dict[str, Any]:
        """The last axis, cut into the parameters as they are stored."""
        parts = {}
        for name, place in self.places.items():
            part = values[..., place].reshape(values.shape[:-1] + self.shapes[name])
            parts[name] = grown(self.trees[name], part) if name in self.trees else part
        return parts

    def model(self, values: Array) -> Model:
        """The model at these values of the unknowns, which may be traced."""
        leaves, structure = jax.tree.flatten(self.start)
        stored = self._split(values.copy())
        for name, flags in self.used.items():
            place = np.cumsum(flags).reshape(flags.shape) - 1
            stored[name] = namespace(values).where(
                flags, stored[name][place], stored_parameter(self.start, name)
            )
        parts = [leaf for part in stored.values() for leaf in floats_by_path(part).values()]
        for place, part in zip(self.moving, parts, strict=True):
            leaves[place] = read_only(part)
        return jax.tree.unflatten(structure, leaves)

    def named(self, values: np.ndarray) -> dict[str, Any]:
        """The last axis split by parameter. A parameter of one number loses its axes, and may be a float."""
        parts = self._split(values.copy())
        for name, shape in self.shapes.items():
            if name not in self.trees and math.prod(shape) == 1:
                parts[name] = (
                    parts[name].reshape(values.shape[:-1]) if values.ndim > 1 else parts[name].item()
                )
        return parts


def numbers_of(model: Model) -> dict[str, np.ndarray]:
    """`model.parameters`, with the numbers of one that is a whole pytree laid end to end."""
    found = {}
    for name, value in model.parameters.items():
        leaves = jax.tree.leaves(eqx.filter(value, eqx.is_array_like))
        found[name] = np.asarray(value) if isinstance(value, Array) else np.concatenate(leaves, axis=None)
    return found


def one_by_one(values: Mapping[str, Any], of_front: bool = False) -> dict[str, Any]:
    """Parameters by name, with one that holds several numbers split into name[0], name[1] and so on.

    The numbers of a pytree go by their paths, such as net.layers[0].weight[3].
    """
    found: dict[str, Any] = {}
    for name, value in values.items():
        for path, leaf in (floats_by_path(value) if is_pytree(value) else {"": value}).items():
            array = np.asarray(leaf)
            parts = list(array.reshape(len(array), -1).T) if of_front else array.ravel().tolist()
            found |= {name + path + f"[{index}]" * (len(parts) > 1): x for index, x in enumerate(parts)}
    return found


def _checked_names(model: Model, names: object) -> list[str]:
    rules = all_rules(model)
    stored = {name: stored_parameter(model, name) for name, rule in rules.items() if rule.can_be_fitted}
    known = [name for name in rules if not isinstance(stored.get(name), Array) or stored[name].size]
    idle = [name for name in known if (flags := in_use(model, name)) is not None and not flags.any()]
    known = [name for name in known if name not in idle]
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, Sequence) or not names:
        raise InputError(f"parameters must be a list of names from {', '.join(known)}, not {shown(names)}.")
    for index, name in enumerate(names):
        if not isinstance(name, str) or name not in rules:
            refuse_unused(model, name if isinstance(name, str) else None)
            raise InputError(f"{name_of(model)} has no parameter {shown(name)}: it has {', '.join(known)}.")
        if name in idle:
            raise InputError(
                f"{name} has no effect, as the equation of {' + '.join(model.components.names)} has no "
                f"{_WANTING.get(name, 'term with it')}: fit others, from {', '.join(known)}."
            )
        if name not in known:
            raise InputError(f"{name} belongs to a pair of components, and this model has only one.")
        if not rules[name].can_be_fitted:
            raise InputError(
                f"{name} is part of the model's structure, and cannot be fitted: set it instead."
            )
        if name in names[:index]:
            raise InputError(f"The parameter {name} is named twice: name it once.")
    return list(names)


def checked_bounds(bounds: object, names: list[str]) -> dict[str, tuple[float, float]]:
    if bounds is None:
        return {}
    if not isinstance(bounds, Mapping):
        raise InputError(f"bounds must map names to (low, high), not {shown(bounds)}.")
    checked = {}
    for name, pair in bounds.items():
        if name not in names:
            raise InputError(
                f"bounds names {shown(name)}, which is not fitted: choose from {', '.join(names)}."
            )
        if isinstance(pair, list | tuple) and len(pair) == 2:
            pair = [-np.inf if pair[0] is None else pair[0], np.inf if pair[1] is None else pair[1]]
        pair = real_array(f"The bounds of {name}", pair)
        if pair.shape != (2,) or not pair[0] < pair[1]:
            raise InputError(
                f"The bounds of {name} must be (low, high) with low below high, not {shown(pair)}."
            )
        checked[name] = (float(pair[0]), float(pair[1]))
    return checked
