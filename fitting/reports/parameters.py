"""Fitted parameters as a table lists them: number by number, but a network as one."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fitting.objectives.unknowns import one_by_one
from fitting.objectives.vectors import MOST_FOR_A_JACOBIAN, floats_by_path
from jaxeos import Model
from jaxeos.models.cubic.gibbs.choices import group_names
from jaxeos.models.cubic.gibbs.groups import INTERACTIONS
from jaxeos.models.model import all_rules, in_use
from jaxeos.models.parameters import PerOrderedPair, PerPair, is_pytree

MOST_LISTED = 12  # numbers of a pytree. Those of a larger one mean nothing one by one.


def networks(values: Mapping[str, Any], of_front: bool = False) -> dict[str, np.ndarray]:
    """The numbers of each parameter that is too large to list, along the last axis."""
    found = {}
    for name, value in values.items():
        leaves = map(np.asarray, floats_by_path(value).values() if is_pytree(value) else [value])
        parts = [leaf.reshape(len(leaf), -1) if of_front else leaf.ravel() for leaf in leaves]
        if sum(part.shape[-1] for part in parts) > (MOST_LISTED if is_pytree(value) else MOST_FOR_A_JACOBIAN):
            found[name] = np.concatenate(parts, axis=-1)
    return found


def listed(values: Mapping[str, Any], of_front: bool = False) -> dict[str, Any]:
    """As `one_by_one`, with the root mean square of a network's numbers in their place."""
    found, large = {}, networks(values, of_front)
    for name, value in values.items():
        if name in large:
            found[f"{name} (RMS of {large[name].shape[-1]})"] = np.sqrt((large[name] ** 2).mean(-1))
        else:
            found |= one_by_one({name: value}, of_front)
    return found


def index_notes(model: Model, values: Mapping[str, Any]) -> Iterator[str]:
    """Which component or pair each number of a mixture's parameter belongs to."""
    names, rules = model.components.names, all_rules(model)
    for name, value in values.items():
        is_split = not is_pytree(value) and 1 < np.size(value) <= MOST_FOR_A_JACOBIAN
        if is_split and name in INTERACTIONS and hasattr(model, "main_groups"):
            groups = itertools.permutations(group_names(model).values(), 2)
            each = (f"{name}[{index}] is of {m} with {n}" for index, (m, n) in enumerate(groups))
            yield f"Between main groups, {'; '.join(each)}."
        elif is_split and getattr(rules[name], "shape", ()) is None:
            pairs = map(" + ".join, itertools.combinations(names, 2))
            if isinstance(rules[name], PerOrderedPair):
                pairs = map("i = {0[0]}, j = {0[1]}".format, itertools.permutations(names, 2))
            owners = pairs if isinstance(rules[name], PerPair) else iter(names)
            owners = owners if (flags := in_use(model, name)) is None else itertools.compress(owners, flags)
            yield "; ".join(f"{name}[{index}] is of {owner}" for index, owner in enumerate(owners)) + "."
