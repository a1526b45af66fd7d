"""An activity model with the values of its parameters: what a mixing rule is given."""

import functools
from collections.abc import Mapping
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Numbers, is_traced, real_array, shown
from jaxeos.errors import InputError
from jaxeos.models.cubic.functions import (
    ACTIVITY,
    NO_DEFAULT,
    Function,
    arguments,
    function_and_values,
    name_of,
)
from jaxeos.models.model import Limit
from jaxeos.models.parameters import AS_GIVEN, CONSTANT_RULES, POSITIVE, Parameter
from jaxeos.models.trial import try_out
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components, Substances
from jaxeos.substances.labels import feed_in_order

Values = Mapping[str, Any]


class Activity:
    """An activity model: a function `(T, x, ...)` that gives gE/RT, and values for its further arguments.

    A mixing rule takes one, or the bare function. A model's own is `model.activity`.

    >>> def margules(T, x, A):
    ...     return A * x[0] * x[1]
    >>> je.activity.Activity(margules, A=1.2).ln_gamma(300.0, [0.0, 1.0]).tolist()
    [1.2, 0.0]
    """

    rules: ClassVar[Mapping[str, Parameter]] = {}  # of the parameters. Any other keeps its given shape.

    function: Function
    given: dict[str, Any]
    components: Components | None = None  # those of the model that it was read from

    def __init__(self, function: Function, /, **values: Any) -> None:
        self.function, _ = function_and_values(ACTIVITY, function)
        self.given = {name: value for name, value in values.items() if value is not None}
        known = [*arguments(ACTIVITY, function), *self.rules]
        if unknown := self.given.keys() - {*known}:
            raise InputError(
                f"{ACTIVITY.label(function)} takes no argument {min(unknown)!r}: "
                f"it takes {', '.join(known) or 'none'}."
            )

    def gE_RT(self, T: Numbers, x: Numbers, components: Substances | None = None) -> Array:
        """The excess Gibbs energy over RT, at T (K) and the mole fractions along the last axis of x.

        The `components` are needed only where something is looked up, or goes by name.
        """
        return self._evaluated(T, x, components)[0]

    def ln_gamma(self, T: Numbers, x: Numbers, components: Substances | None = None) -> Array:
        """ln γ of each component, which is the derivative of n·gE/RT in its amount. See `gE_RT`."""
        return self._evaluated(T, x, components)[1]

    def _evaluated(self, T: Numbers, x: Any, substances: Substances | None) -> tuple[Array, Array]:
        components = self.components if substances is None else Components.of(substances)
        T, x = real_array("T", T), real_array("x", x if components is None else feed_in_order(x, components))
        if not x.ndim or (components is not None and x.shape[-1] != len(components)):
            raise InputError(f"x must hold a mole fraction for each component, not {shown(x)}.")
        if not is_traced(x) and not (np.isfinite(x).all() and (x >= 0).all() and (x.sum(-1) > 0).all()):
            raise InputError(f"x must be mole fractions, none negative and not all zero, not {shown(x)}.")
        try:
            shape = np.broadcast_shapes(T.shape, x.shape[:-1])
        except ValueError:
            raise InputError(f"T has the shape {T.shape}, and x has points of {x.shape[:-1]}.") from None
        T = Parameter(T.shape, POSITIVE.low).stored("T", T, 1)
        if components is None:
            components = Components.of([Component(f"unnamed component {i + 1}") for i in range(x.shape[-1])])
        values = self._checked(components)
        requirement = f"{ACTIVITY.label(self.function)} must give one real number for {len(components)} x"
        try_out(requirement, lambda T, x, values: self.function(T, x, **values), *_ones(x), values)
        return _with_slopes(self.function, jnp.broadcast_to(T, shape), jnp.asarray(x), values)

    def _checked(self, components: Components) -> dict[str, Any]:
        needed = arguments(ACTIVITY, self.function)
        values = {**needed, **self.values_for(components, self.given)}
        for name, value in values.items():
            if value is NO_DEFAULT and name in CONSTANT_RULES:
                components.require(name, ACTIVITY.label(self.function))
                value = getattr(components, name)
            elif value is NO_DEFAULT:
                raise InputError(f"{ACTIVITY.label(self.function)} needs {name}: give a value, or a default.")
            rule = self.rules.get(name, AS_GIVEN)
            values[name] = rule.read(rule.checked(name, value, components), components)
        return {name: values[name] for name in needed}

    def values_for(self, components: Components, given: Values) -> Values:
        """The given values, and those that the tables have for the rest."""
        own = self.components
        if own is not None and own.are_named and components.are_named and own.names != components.names:
            raise InputError(
                f"This activity model holds the parameters of {' + '.join(own.names)}, in that order: "
                f"make another for {' + '.join(components.names)}."
            )
        return self.completed(components, given)

    def __repr__(self) -> str:
        listed = [f"{name}={shown(value)}" for name, value in self.given.items()]
        return f"{type(self).__name__}({', '.join([name_of(self.function)] * (not self.rules) + listed)})"

    # What a built-in one knows of its parameters

    def completed(self, components: Components, given: Values) -> Values:
        return given

    @classmethod
    def looked_up(cls, components: Components, values: Values) -> tuple[str | None, dict[str, str]]:
        """The table that some of these values are from, and a line of text for each thing that is."""
        return None, {}

    @classmethod
    def shown(cls, texts: dict[str, str], sources: dict[str, str], names: tuple[str, ...]) -> list[str]:
        """Which of its parameters, written as arguments, a model's repr lists."""
        return [text for name, text in texts.items() if name not in sources]

    @classmethod
    def limits(cls, count: int, values: Values) -> list[Limit]:
        """The conditions that join several stored parameters."""
        return []

    @classmethod
    def in_use(cls, name: str, values: Values) -> np.ndarray | None:
        """Flags for the numbers of a parameter that are no mere fillers."""
        return None


def _ones(x: Array) -> tuple[np.ndarray, np.ndarray]:
    return np.ones(()), np.ones(x.shape[-1])


@eqx.filter_jit
def _with_slopes(function: Function, T: Array, x: Array, values: Values) -> tuple[Array, Array]:
    def total(n: Array, T: Array) -> Array:
        return n.sum() * function(T, n / n.sum(), **values)

    at_points = functools.partial(jnp.vectorize, signature="(n),()->(),(n)")
    return at_points(jax.value_and_grad(total))(x / x.sum(-1, keepdims=True), T)
