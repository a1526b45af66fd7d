"""The fields of a user's model or term, as its parameters."""

import dataclasses
from collections.abc import Mapping
from typing import TypeVar

import equinox as eqx
import jax
import numpy as np

from jaxeos.arrays import read_only
from jaxeos.models.parameters import AS_GIVEN, Parameter, is_array_valued, rule_for
from jaxeos.substances.components import Components

_Module = TypeVar("_Module", bound=eqx.Module)


def field_rules(module: eqx.Module) -> dict[str, Parameter]:
    """The rule of each field that holds real numbers: the one in its metadata, or else that of its value."""
    rules = {}
    for field in dataclasses.fields(module):
        value = getattr(module, field.name)
        if field.metadata.get("static") or field.type in (int, "int") or isinstance(value, Components):
            continue
        counts = eqx.is_array_like if isinstance(value, Mapping) else _is_inexact
        if "rule" in field.metadata or is_array_valued(value) or any(map(counts, jax.tree.leaves(value))):
            rules[field.name] = field.metadata.get("rule") or rule_for(value)
    return rules


def _is_inexact(leaf: object) -> bool:
    # Equinox's own test of this raises for a tracer.
    return eqx.is_inexact_array(leaf) or isinstance(leaf, float | complex)


def checked_fields(module: eqx.Module, components: Components, trees: bool) -> dict[str, object]:
    """The fields as they are stored: checked, in the model's order, and safe from change.

    Without `trees`, the Python numbers inside a dict stay so, and F may branch on them.
    """
    values, rules = {}, field_rules(module)
    for field in dataclasses.fields(module):
        name, value = field.name, getattr(module, field.name)
        if "rule" in field.metadata or (name in rules and (trees or is_array_valued(value))):
            values[name] = field.metadata.get("rule", AS_GIVEN).checked(name, value, components)
        elif not field.metadata.get("static") and any(map(_is_writable, jax.tree.leaves(value))):
            values[name] = jax.tree.map(lambda x: read_only(x.copy()) if _is_writable(x) else x, value)
    return values


def _is_writable(leaf: object) -> bool:
    return isinstance(leaf, np.ndarray) and leaf.flags.writeable


def with_fields(module: _Module, **fields: object) -> _Module:
    """A copy with other values in some fields. No constructor runs, so nothing is checked."""
    changed = object.__new__(type(module))
    changed.__dict__.update(module.__dict__, **fields)
    return changed
