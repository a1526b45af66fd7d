"""Whether a model suits the data: the same substances, and the constants that each objective needs."""

from collections.abc import Collection

import numpy as np

from fitting.data import Data, substances_of
from fitting.data.series import all_fractions
from fitting.objectives.calculations import OBJECTIVES
from jaxeos import InputError, Model, component
from jaxeos.arrays import is_traced, shown
from jaxeos.models.model import lacking, require, require_model
from jaxeos.models.range_warnings import warn_outside_cp_range
from jaxeos.substances.names import key


def _needed_constants(name: str) -> tuple[str, ...]:
    kind = name.partition("_")[0] if name in OBJECTIVES else ""
    return ("cp_ideal", "molar_mass") if kind == "w" else ("cp_ideal",) if kind in ("Cp", "Cv", "JT") else ()


def has_constants(model: Model, name: str) -> bool:
    return not any(lacking(model, constant) for constant in _needed_constants(name))


def warn_of_cp_range(model: Model, data: Data, names: Collection[str]) -> None:
    """For those objectives that need the ideal gas, if rows lie outside the range of its Cp."""
    for name in filter(_needed_constants, names):
        z = data[name].z
        warn_outside_cp_range(model, data[name].T, np.ones(1) if z is None else all_fractions(z))


def check_model(model: Model, name: str, needed: int) -> None:
    """Refuse a model that cannot give this objective for so many components."""
    if (count := len(model.components)) != needed:
        owner = {1: "a pure fluid's property", 2: "a binary's property"}.get(
            needed, f"of {needed} components"
        )
        raise InputError(f"{name} is {owner}, and the model has {count} component{'s' * (count > 1)}.")
    for constant in _needed_constants(name):
        require(model, constant, name)


def check_pair(model: Model, data: object, traceable: bool = False) -> None:
    """Refuse what is not a model and data of the same substances."""
    require_model(model)
    if not traceable and is_traced(model):
        raise InputError(
            "This needs a concrete model: under jit, grad or vmap, compare it by fitting.residuals."
        )
    if not isinstance(data, Data):
        raise InputError(f"data must be a fitting.Data, such as fitting.read gives, not {shown(data)}.")
    if not model.components.are_named:
        return
    ours, theirs = (
        [_identity(one.name, one.cas) for one in model.components.identities],
        [_identity(one.name, one.cas) for one in substances_of(data)],
    )
    both = f"The data are for {' + '.join(data.components)}, and the model is for "
    both += " + ".join(model.components.names)
    straight, crossed = [*map(_is_same, ours, theirs)], [*map(_is_same, ours, theirs[::-1])]
    if len(ours) == len(theirs) == 2 and True in crossed and False not in crossed and True not in straight:
        raise InputError(f"{both}: x and y are of the first, so name them in the same order in both.")
    if theirs and (len(ours) != len(theirs) or False in straight):
        raise InputError(f"{both}: they must name the same substances in the same order.")


def _identity(name: str, cas: str | None) -> tuple[str, str | None]:
    """The name and the CAS number, which a user's own name does not have."""
    try:
        return key(name), component(cas or name).cas
    except InputError:
        return key(name), None


def _is_same(first: tuple[str, str | None], second: tuple[str, str | None]) -> bool | None:
    """None if that cannot be told."""
    return first[1] == second[1] if first[1] and second[1] else first[0] == second[0] or None
