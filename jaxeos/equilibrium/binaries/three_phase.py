"""The three phases of a binary that coexist at one T or P."""

from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Matrix, Numbers, namespace
from jaxeos.equilibrium.binaries import triples
from jaxeos.equilibrium.binaries.lines import EQUAL, ln_fractions
from jaxeos.equilibrium.binaries.triple_search import find_triple
from jaxeos.equilibrium.boundary import INDEX
from jaxeos.equilibrium.coexistence import LN_T, Pair, volume_of
from jaxeos.equilibrium.hints import hints_for
from jaxeos.equilibrium.two_phases import are_two_liquids, guessed
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.result import Field, Result, announced, value_of
from jaxeos.properties.state import State
from jaxeos.runtime.kernels import differentiable, search
from jaxeos.runtime.packing import is_differentiated
from jaxeos.solvers.implicit import implicit
from jaxeos.status import Phase


class ThreePhasePoint(Result):
    """Three phases of a binary at the same T and P, the closest packed first."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    compositions = Field("Mole fractions, with the phases and then the components on the last two axes")

    @cached_property
    def phases(self) -> tuple[State, ...]:
        """The three states. The `phase` of the last is LIQUID if it is a third liquid."""
        shared = {name: self._values[name] for name in ("T", "P", "cause")}
        V, z, last = (value_of(self, name) for name in ("V", "compositions", "label"))
        liquid = namespace(last).minimum(last, int(Phase.LIQUID))
        return tuple(
            State(self.model, V=V[..., i], z=z[..., i, :], label=label, **shared)
            for i, label in enumerate((liquid, liquid, last))
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"phases": [phase.to_dict() for phase in self.phases]}

    def _columns(self) -> dict[str, np.ndarray]:
        columns = super()._columns()
        for i, phase in enumerate(self.phases):
            columns |= {f"phases[{i}].{name}": values for name, values in phase._columns().items()}
        return columns


def _numbers(model: Model, triple: Array) -> dict[str, Array]:
    T, (tilts, rooms) = jnp.exp(triple[0]), triples.phases_of(triple).T
    x = jnp.exp(ln_fractions(tilts))
    V = jax.lax.map(lambda phase: volume_of(model, T, *phase), (rooms, x))
    return {"T": T, "P": jnp.exp(triple[1]), "compositions": x, "V": V}


@search
def _stored(model: Model, hints: Matrix, triple: Array) -> dict[str, Array]:
    values = _numbers(model, triple)
    x, V = values["compositions"], values["V"]
    dense = are_two_liquids(hints, Pair(triples.pair_in(triple, 0, 2), x[0], x[2], V[0], V[2]))
    label = jnp.where(jnp.isnan(V[0]), Phase.UNDEFINED, jnp.where(dense, Phase.LIQUID, Phase.VAPOR))
    return values | {"label": label}


@differentiable
def _follow(model: Model, triple: Array, value: Array, given: int) -> dict[str, Array]:
    def residual(triple: Array, model: Model, value: Array) -> Array:
        return jnp.append(triples.triple_imbalance(triple, model), triple[given - LN_T] - jnp.log(value))

    return _numbers(model, implicit(residual, triple, model, value))


def as_result(model: Model, given: str, value: Array, triple: Array, cause: Array) -> ThreePhasePoint:
    """What a search has found, with its derivatives."""
    values = _stored(model, cause.shape, hints_for(model, cause.shape), triple)
    if is_differentiated(model, value):
        values |= _follow(model, cause.shape, cause == 0, triple, value, given=INDEX[given])
    return ThreePhasePoint(model, **values | {given: value, f"at_{given}": None}, triple=triple, cause=cause)


def require_binary(call: str, model: Model) -> None:
    require_model(model)
    if len(model.components) != 2:
        raise InputError(f"{call} takes a model of two components, not {len(model.components)}.")


def three_phase_point(
    model: Model, T: Numbers | None = None, P: Numbers | None = None, *, guess: ThreePhasePoint | None = None
) -> ThreePhasePoint:
    """Where three phases of a binary coexist, at temperatures T (K) or at pressures P (Pa).

    Only a stable point is given. `guess` is an earlier result to start from, which is far quicker, and
    chooses between two points at the same T or P.

    >>> point = je.three_phase_point(je.PengRobinson(["water", "n-hexane"], kij=0.48), P=101325.0)
    >>> print(f"{point.T:.0f} K, with {point.compositions[2, 0]:.0%} of water in the vapour")
    335 K, with 19% of water in the vapour
    """
    require_binary("three_phase_point", model)
    given, value = conditions.exactly_one("three_phase_point", T=T, P=P)
    shape, (_, value) = conditions.batch(model, EQUAL, **{given: value})
    start = guessed(model, guess, shape, "triple", triples.MISSING.size, ThreePhasePoint, "three_phase_point")
    tier = {"thorough": True} if guess is None else {}
    triple, cause = find_triple(model, shape, hints_for(model, shape), INDEX[given], value, start, **tier)
    return announced(as_result(model, given, value, triple, cause))
