"""The F that all cubic equations share."""

import functools
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced
from jaxeos.constants import T_REFERENCE, R
from jaxeos.errors import InputError
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.cubic import chosen_alpha, correlations, form, mixing
from jaxeos.models.cubic.chosen_alpha import NO_DEFAULT, Function
from jaxeos.models.parameters import CONSTANT_RULES, FromOmega, Parameter, PerPair
from jaxeos.substances.components import Substances

_PAIR_RULES: dict[str, Parameter] = {"kij": PerPair(), "kij_T": PerPair(), "lij": PerPair(high=1.0)}


class Cubic(BuiltIn):
    """P = RT/(v − b) − a(T)/(v² + δv + ε), where δ = b + c and ε = −bc unless a subclass says otherwise.

    A subclass gives its α function, the parameters that follow ω, the critical constants Ω, and the
    mixture's c. The model's molar volume is v − shift.
    """

    _default_alpha: ClassVar[Function]
    _from_omega: ClassVar[dict[str, FromOmega]] = {}
    _for_named_alphas: ClassVar[correlations.Defaults] = correlations.PATEL_TEJA
    _form_needs_omega: ClassVar[bool] = False

    _alpha: Function = eqx.field(static=True)

    def __init__(
        self,
        components: Substances,
        *,
        alpha: Any = None,
        shift: Any = 0.0,
        kij: Any = 0.0,
        lij: Any = 0.0,
        kij_T: Any = 0.0,
        **parameters: Any,
    ) -> None:
        self._alpha, brought = chosen_alpha.function_and_values(
            type(self)._default_alpha if alpha is None else alpha
        )
        if unknown := parameters.keys() - self._rules().keys():
            owner = type(self).__name__ + ("" if alpha is None else " with this alpha")
            known = ", ".join(["alpha", *self._rules()])
            raise InputError(f"{owner} takes no argument {min(unknown)!r}: it takes {known}.")
        given = parameters | {"shift": shift, "kij": kij, "lij": lij, "kij_T": kij_T}
        given = {name: value for name, value in given.items() if value is not None}
        if twice := given.keys() & brought.keys():
            raise InputError(f"{min(twice)} is given both in alpha and beside it: give it once.")
        self._set_up(components, brought | given)

    def _set_up(self, components: Substances, values: dict[str, Any]) -> None:
        """A parameter that is left out follows ω, or has the default of the α function, or is zero."""
        defaults = dict.fromkeys(["shift", *_PAIR_RULES], 0.0) | chosen_alpha.arguments(self._alpha)
        values = {name: value for name, value in values.items() if value is not None}
        for name, rule in self._rules().items():
            default = None if isinstance(rule, FromOmega) else defaults[name]
            if values.setdefault(name, default) is NO_DEFAULT:
                function = chosen_alpha.name_of(self._alpha)
                raise InputError(f"The α function {function} needs {name}: give a value, or a default.")
        super()._set_up(components, values)

    def F(self, T: Array, V: Array, n: Array) -> Array:
        a, b, c = self._mixture(T, n)
        shift = mixing.dot(n, self.shift)
        return -n.sum() * jnp.log1p((shift - b) / V) - a / (R * T) * self._integral(V + shift, b, c)

    def min_volume(self, T: Array, n: Array) -> Array:
        return self._mixture(T, n)[1] - mixing.dot(jnp.asarray(n), self.shift)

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

    def _reduced_alpha(self, Tr: Array) -> Array:
        """α of each component, at a reduced temperature for each."""
        values = {name: self._parameter(name) for name in chosen_alpha.arguments(self._alpha)}
        return chosen_alpha.evaluate(self._alpha, Tr, values)

    def _alpha_at(self, T: Array) -> Array:
        return self._reduced_alpha(T * (1 / self.Tc))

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
        shift = mixing.dot(z, self.shift)
        return dense * ideal - shift, light * ideal - shift

    def critical_guess(self) -> tuple[Array, Array]:
        _, omega_b, omega_c = self._omegas()
        zeta_c = (1 + omega_b - self._denominator(omega_b, omega_c)[0]) / 3
        return self.Tc, zeta_c * R * self.Tc / self.Pc - self.shift

    def why_undefined(self, T: float) -> str | None:
        negative = [
            name for name, alpha in zip(self.components.names, self._alpha_at(T), strict=True) if alpha < 0
        ]
        if not negative or len(self.components) == 1:
            return None
        names = " and ".join(negative)
        return f"{self.title}'s α is negative for {names} at {T:g} K, so a mixture has no real √(aᵢaⱼ)"

    def _rules(self) -> dict[str, Parameter]:
        return _rules_of(type(self), self._alpha)

    def _following_omega(self) -> dict[str, FromOmega]:
        return {name: rule for name, rule in self._rules().items() if isinstance(rule, FromOmega)}

    def _check(self) -> None:
        for constant in (
            "Tc",
            "Pc",
            *(name for name in chosen_alpha.arguments(self._alpha) if name in CONSTANT_RULES),
        ):
            self.components.require(constant, self.title)
        if self.components.lacking("omega") and not is_traced(self._values):
            unset = sum(np.isnan(self._stored(name)) for name in self._following_omega())
            if self._form_needs_omega or np.any(unset * np.isnan(self.omega)):
                self.components.require("omega", self.title)
        super()._check()

    def _limits(self) -> list[tuple[Array, str]]:
        components, shift = self.components, self._values["shift"]
        limits = [(components.Tc > 0, "Tc must be positive."), (components.Pc > 0, "Pc must be positive.")]
        for name, rule in self._following_omega().items():
            value = rule.read(self._stored(name), components)
            inside = (rule.low < value) & (value < rule.high)
            limits.append(
                (inside, f"omega is too far out for {self.title}'s correlation for {name}: give {name}.")
            )
        if is_traced(shift) or np.count_nonzero(shift > 0):
            b = self._omegas()[1] * R * self.Tc / self.Pc
            shown_b = (
                "" if is_traced(b) else f", which is {', '.join(f'{x:.4g}' for x in np.ravel(b))} m³/mol"
            )
            limits.append((shift < b, f"shift must be below the co-volume b{shown_b}."))
        return limits

    @property
    def _portable_name(self) -> str | None:
        if type(self).__module__.startswith("jaxeos.") and chosen_alpha.is_from_library(self._alpha):
            return f"{type(self).__qualname__} {self._alpha.__qualname__}"
        return None

    def __repr__(self) -> str:
        shown, of_alpha = {}, chosen_alpha.arguments(self._alpha)
        for name, rule in self._rules().items():
            stored = self._stored(name)
            if is_traced(stored) or not hasattr(stored, "shape"):
                shown[name] = f"{name}=..."
            elif ~np.isnan(stored).all() if name in of_alpha or isinstance(rule, FromOmega) else stored.any():
                shown[name] = f"{name}={np.asarray(self._parameter(name)).tolist()}"
        arguments = [repr(list(self.components.names))]
        if named := chosen_alpha.NAMED.get(self._alpha):
            inside = [shown.pop(name) for name in of_alpha if name in shown]
            arguments.append(f"alpha={named.__name__}({', '.join(inside)})")
        elif self._alpha is not type(self)._default_alpha:
            arguments.append(f"alpha={chosen_alpha.name_of(self._alpha)}")
        return f"{type(self).__name__}({', '.join([*arguments, *shown.values()])})"


@functools.lru_cache(maxsize=256)
def _rules_of(equation: type[Cubic], alpha: Function) -> dict[str, Parameter]:
    """The parameters of α, then those of the form. Those of the equation's own α go when it does."""
    correlated = equation._for_named_alphas if alpha in chosen_alpha.NAMED else equation._from_omega
    rules = {
        name: correlated[name] if default is NO_DEFAULT and name in correlated else Parameter()
        for name, default in chosen_alpha.arguments(alpha).items()
        if name not in CONSTANT_RULES
    }
    replaced = chosen_alpha.arguments(equation._default_alpha)
    rules |= {name: rule for name, rule in equation._from_omega.items() if name not in replaced}
    return rules | _PAIR_RULES | {"shift": Parameter()}
