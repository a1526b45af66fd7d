"""What the programs ask of the reference equations: their fluids, their blends and their ranges."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import jaxeos as je
from jaxeos.errors import InputError
from jaxeos.frontend.outcomes import sentence
from jaxeos.models.catalog import REFERENCES
from jaxeos.models.multiparameter.equations import blend_of


class Blend(NamedTuple):
    name: str
    fluids: list[str]
    z: np.ndarray


def blend_named(name: str) -> Blend | None:
    if (found := blend_of(name)) is None:
        return None
    z = np.array(found[1]["z"], float)
    return Blend(found[0], list(found[1]["fluids"]), z / z.sum())


def fluids_named(names: Sequence[str], equations: Sequence[Any] = (je.Reference,)) -> list[je.Component]:
    """With the constants of the first of the equations that has them all. Many are in no databank."""
    refusals = []
    for equation in equations:
        try:
            fluids = [equation(name).components.identities for name in names]
        except InputError as error:
            refusals.append(error)
            continue
        if blends := [name for name, each in zip(names, fluids, strict=True) if len(each) > 1]:
            raise InputError(f"{blends[0]} is a blend: name it alone, or give its components.")
        return [each[0] for each in fluids]
    raise refusals[0]


def any_substance(name: str) -> je.Component:
    """The databank's, or else a fluid that only has a reference equation."""
    try:
        return je.component(name)
    except InputError:
        with contextlib.suppress(InputError):
            return fluids_named([name])[0]
        raise


def equations_of(substance: str | je.Component) -> list[Any]:
    """Its reference equation and GERG-2008, as far as they hold the substance."""
    found = []
    equation: Any
    for equation in REFERENCES.values():
        with contextlib.suppress(InputError):
            found.append(equation(substance))
    return found


def availability(substance: str | je.Component, name: str) -> list[str]:
    """A sentence on each of those, with its range and its paper."""
    sentences = []
    for model in equations_of(substance):
        (low, high, most), (paper,) = model.stated_range(), model.papers.values()
        span = f"from {low:g} to {high:g} K and up to {most / 1e5:g} bar"
        sentences.append(f"{model.title}, {span}: {sentence(paper)}")
    return sentences or [f"There is no reference equation for {name}."]
