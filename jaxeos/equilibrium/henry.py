"""Henry's constants."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from jaxeos.arrays import Array, Labelled, Numbers, chosen, namespace
from jaxeos.equilibrium.boundary import bubble_point
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.per_mass import scaled
from jaxeos.properties.result import Field, Result, announced, stored_in, value_of
from jaxeos.properties.state import State, dividing_volume, volume_at
from jaxeos.properties.volume import ROOTS
from jaxeos.status import Cause, first_cause
from jaxeos.substances.component import Component
from jaxeos.substances.labels import place_of


class Henry(Result):
    """Henry's constants in a liquid solvent, in SI."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    z = Field("Mole fractions of the solvent")
    kH = Field("Each component's fugacity over its mole fraction: for a solute, Henry's constant", "Pa")

    @cached_property
    def liquid(self) -> State:
        """The solvent. A solute's `partial_volume` and `ln_phi` in it are those at infinite dilution."""
        return State(self.model, **self._values)

    def _kH(self) -> Array:
        ln_phi = value_of(self.liquid, "ln_phi")
        return scaled(namespace(ln_phi).exp(ln_phi), self._raw("P")[..., None])


def _with_solutes(model: Model, solvent: str | Component | Labelled) -> Labelled:
    """A solvent that is given by name, with none of the other components."""
    if not isinstance(solvent, str | Component | Mapping):
        return solvent
    amounts: Mapping[Any, Numbers] = solvent if isinstance(solvent, Mapping) else {solvent: 1.0}
    named = {place_of("solvent", label, model.components) for label in amounts}
    solutes = [name for place, name in enumerate(model.components.names) if place not in named]
    return {**dict.fromkeys(solutes, 0.0), **amounts}


def henry(model: Model, solvent: str | Component | Labelled, T: Numbers, P: Numbers | None = None) -> Henry:
    """Henry's constant `kH` (Pa) of each component in a liquid at temperatures T (K): its fᵢ/xᵢ as xᵢ → 0.

    `solvent` is the name of one of the model's components. A mixed one is a dict of amounts, or a list z with
    zeros for the solutes. The pressure is P (Pa), or by default that at which the solvent boils.

    >>> gas = je.henry(je.PengRobinson(["methane", "n-butane"]), "n-butane", T=300.0)
    >>> print(f"{gas.kH[0] / 1e5:.0f} bar, at {gas.P / 1e5:.1f} bar")
    161 bar, at 2.6 bar
    """
    require_model(model)
    if len(model.components) == 1:
        raise InputError("henry needs a model of the solvent with its solutes, not of one component.")
    z = _with_solutes(model, solvent)
    if P is None:
        found = stored_in(bubble_point(model, z, conditions.checked("T", T)))  # It warns of failed points.
        return Henry(model, V=found["V_x"], **{name: found[name] for name in ("T", "P", "z", "cause")})
    shape, (z, T, P) = conditions.batch(model, z, T=T, P=P)
    V, cause = volume_at(model, shape, T, P, z, ROOTS["liquid"])
    cause = first_cause((dividing_volume(model, z) > V, Cause.NO_LIQUID), after=cause)
    return announced(Henry(model, T=T, P=P, V=chosen(cause == 0, V, np.nan), z=z, cause=cause))
