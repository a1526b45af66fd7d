"""What the results that hold two phases share."""

from functools import cache, cached_property

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Matrix, chosen, namespace, shown
from jaxeos.equilibrium.coexistence import GAP, LN_P, LN_T, Pair, swapped
from jaxeos.equilibrium.hints import TC, VC, average
from jaxeos.errors import InputError
from jaxeos.models.model import Model
from jaxeos.properties.per_mass import Molar
from jaxeos.properties.result import Field, Result, value_of
from jaxeos.properties.state import State
from jaxeos.status import Phase, has_values


class TwoPhases(Molar):
    """A closer-packed phase x and a looser one y, at the same T and P."""

    _parts = ("liquid", "vapor")

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    x = Field("Mole fractions of the closer-packed phase")
    y = Field("Mole fractions of the other phase")

    @cached_property
    def liquid(self) -> State:
        """The closer-packed phase."""
        return self._state("x", Phase.LIQUID)

    @cached_property
    def vapor(self) -> State:
        """The other phase. Its `phase` is LIQUID if it is a second liquid."""
        return self._state("y", self._raw("two_liquids") ^ 1)

    def _state(self, phase: str, label: Code) -> State:
        cause, V = self._raw("cause"), self._raw(f"V_{phase}")
        label = namespace(self._values).where(has_values(cause), label, Phase.UNDEFINED)
        T, P, z = (self._values[name] for name in ("T", "P", phase))
        return State(self.model, T=T, P=P, V=V, z=z, cause=cause, label=label)


def in_order(pair: Pair) -> Pair:
    """The pairs with x as the closer-packed phase."""
    exchanged = pair.u[..., GAP] < 0
    return chosen(exchanged, Pair(swapped(pair.u), pair.y, pair.x, pair.V_y, pair.V_x), pair)


def are_two_liquids(hints: Matrix, pair: Pair) -> Array:
    """Whether the looser phase y is dense and cold: a compressed gas above a condensate is only dense."""
    T = namespace(pair).exp(pair.u[..., LN_T])
    return (average(hints, VC, pair.y) > pair.V_y) & (average(hints, TC, pair.y) > T)


def numbers_of(pair: Pair) -> dict[str, Array]:
    """What a result stores of one ordered pair."""
    return pair._asdict() | {"T": jnp.exp(pair.u[LN_T]), "P": jnp.exp(pair.u[LN_P])}


def stored(hints: Matrix, pair: Pair, cause: Array) -> dict[str, Array]:
    """The same with the cause, and NaN where there is no answer."""
    values = numbers_of(chosen(has_values(cause), pair, Pair.missing(pair.x.size)))
    return values | {"cause": cause, "two_liquids": are_two_liquids(hints, pair).astype(int)}


@cache
def _nans(axes: int, size: int) -> np.ndarray:
    return np.full((1,) * axes + (size,), np.nan)


def guessed(
    model: Model,
    guess: object,
    shape: tuple[int, ...],
    name: str,
    size: int,
    kind: type[Result],
    example: str,
) -> Array:
    """The stored array `name` of an earlier result, with the batch axes of a call of this shape.

    With no guess it is so many NaNs, so that one program serves both.
    """
    if guess is None:
        return _nans(len(shape), size)
    if not isinstance(guess, kind) or len(guess.model.components) != len(model.components):
        raise InputError(
            f"guess must be an earlier result of {example} for as many components, not {shown(guess)}."
        )
    sizes = zip(guess.shape[::-1], shape[::-1], strict=False)
    if len(guess.shape) > len(shape) or any(own not in (1, size) for own, size in sizes):
        raise InputError(f"guess must be one point, or broadcast to the shape {shape}, not {guess.shape}.")
    value = value_of(guess, name)
    return value.reshape((1,) * (len(shape) - len(guess.shape)) + value.shape)
