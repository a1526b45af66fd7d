"""The F that all cubic equations share."""

import inspect
from collections.abc import Callable
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced, namespace
from jaxeos.constants import T_REFERENCE, R
from jaxeos.errors import InputError
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.cubic import form, mixing
from jaxeos.models.parameters import FromOmega, Parameter, PerPair
from jaxeos.substances.components import Substances

_PAIR_RULES: dict[str, Parameter] = {"kij": PerPair(), "kij_T": PerPair(), "lij": PerPair(high=1.0)}


class Cubic(BuiltIn):
    """P = RT/(v − b) − a(T)/(v² + δv + ε), where δ = b + c and ε = −bc unless a subclass says otherwise.

    A subclass gives its α function, the parameters that follow ω, the critical constants Ω, and the
    mixture's c.
    """

    _default_alpha: ClassVar[Callable[..., Array]]
    _from_omega: ClassVar[dict[str, FromOmega]] = {}
    _form_needs_omega: ClassVar[bool] = False

    _alpha: Callable[..., Array] = eqx.field(static=True)

    def __init__(
        self, components: Substances, *, kij: Any = 0.0, lij: Any = 0.0, kij_T: Any = 0.0, **parameters: Any
    ) -> None:
        self._alpha = type(self)._default_alpha
        if unknown := parameters.keys() - self._from_omega.keys():
            known = ", ".join(self._rules())
            raise InputError(f"{type(self).__name__} takes no argument {min(unknown)!r}: it takes {known}.")
        pairs = {"kij": kij, "lij": lij, "kij_T": kij_T}
        pairs = {name: 0.0 if value is None else value for name, value in pairs.items()}
        self._set_up(components, dict.fromkeys(self._from_omega) | parameters | pairs)

    def F(self, T: Array, V: Array, n: Array) -> Array:
        a, b, c = self._mixture(T, n)
        return -n.sum() * jnp.log1p(-b / V) - a / (R * T) * self._integral(V, b, c)

    def min_volume(self, T: Array, n: Array) -> Array:
        return self._mixture(T, n)[1]

    def _omegas(self) -> tuple[Array, Array, Array]:
        """Ωa, Ωb and Ωc: the pure components' a, b and c in units of their Tc and Pc."""
        raise NotImplementedError

    def _mixture_c(self, n: Array, b_mixture: Array, b: Array, c: Array) -> Array:
        return mixing.dot(n, c)

    def _denominator(self, b: Array, c: Array) -> tuple[Array, Array]:
        """δ and ε."""
        return b + c, -b * c

    def _integral(self, V: Array, b: Array, c: Array) -> Array:
        return form.attraction_integral(V, *self._denominator(b, c))

    def _alpha_arguments(self) -> list[str]:
        return list(inspect.signature(self._alpha).parameters)[1:]

    def _alpha_at(self, T: Array) -> Array:
        return self._alpha(
            T * (1 / self.Tc), **{name: self._parameter(name) for name in self._alpha_arguments()}
        )

    def _pure(self, T: Array) -> tuple[Array, Array, Array]:
        """a, b and c of each component."""
        omega_a, omega_b, omega_c = self._omegas()
        volume = R * self.Tc / self.Pc
        return omega_a * R * self.Tc * volume * self._alpha_at(T), omega_b * volume, omega_c * volume

    def _mixture(self, T: Array, n: Array) -> tuple[Array, Array, Array]:
        """a, b and c of the amounts n."""
        n = jnp.asarray(n)
        a, b, c = self._pure(T)
        b_mixture = mixing.covolume(n, b, self.lij)
        a_mixture = mixing.attraction(n, a, self.kij, self.kij_T, T - T_REFERENCE)
        return a_mixture, b_mixture, self._mixture_c(n, b_mixture, b, c)

    def volume_guess(self, T: Array, P: Array, z: Array) -> tuple[Array, Array]:
        a, b, c = self._mixture(T, z)
        ideal = R * T / P
        B = b / ideal
        cubic = form.coefficients(a / (R * T * ideal), B, *self._denominator(B, c / ideal))
        dense, light = form.outer_roots(*cubic, floor=B)
        return dense * ideal, light * ideal

    def critical_guess(self) -> tuple[Array, Array]:
        _, omega_b, omega_c = self._omegas()
        zeta_c = (1 + omega_b - self._denominator(omega_b, omega_c)[0]) / 3
        return self.Tc, zeta_c * R * self.Tc / self.Pc

    def why_undefined(self, T: float) -> str | None:
        negative = [
            name for name, alpha in zip(self.components.names, self._alpha_at(T), strict=True) if alpha < 0
        ]
        if not negative or len(self.components) == 1:
            return None
        names = " and ".join(negative)
        return f"{self.title}'s α is negative for {names} at {T:g} K, so a mixture has no real √(aᵢaⱼ)"

    def _rules(self) -> dict[str, Parameter]:
        return {**self._from_omega, **_PAIR_RULES}

    def _check(self) -> None:
        for constant in ("Tc", "Pc"):
            self.components.require(constant, self.title)
        if self.components.lacking("omega") and not is_traced(self._values):
            unset = sum(np.isnan(self._stored(name)) for name in self._from_omega)
            if self._form_needs_omega or np.any(unset * np.isnan(self.omega)):
                self.components.require("omega", self.title)
        super()._check()

    def _limits(self) -> list[tuple[Array, str]]:
        limits = [(self.Tc > 0, "Tc must be positive."), (self.Pc > 0, "Pc must be positive.")]
        for name, rule in self._from_omega.items():
            value = self._parameter(name)
            inside = namespace(value).logical_and(rule.low < value, value < rule.high)
            limits.append(
                (inside, f"omega is too far out for {self.title}'s correlation for {name}: give {name}.")
            )
        return limits

    @property
    def _portable_name(self) -> str | None:
        code = (type(self), self._alpha)
        if all(part.__module__.startswith("jaxeos.") for part in code):
            return " ".join(part.__qualname__ for part in code)
        return None
