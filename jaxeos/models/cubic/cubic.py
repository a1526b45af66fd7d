"""The F that all cubic equations share."""

import functools
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Labelled, PerComponent, Scalar, all_true, is_traced
from jaxeos.errors import InputError
from jaxeos.models.cubic import form
from jaxeos.models.cubic.alpha import MathiasCopeman, Twu
from jaxeos.models.cubic.functions import ALPHA, MIXING, Function, arguments, is_from_library
from jaxeos.models.cubic.gibbs.mixing import Combined, Rule
from jaxeos.models.cubic.mixing import dot
from jaxeos.models.cubic.parts import OfParts
from jaxeos.models.model import Limit
from jaxeos.models.parameters import CONSTANT_RULES, FromOmega, is_unset
from jaxeos.substances.components import Components, Substances


class Cubic(OfParts):
    """P = RT/(v − b) − a(T)/(v² + u·b·v + w·b²): the base of every cubic, and of a new one.

    A subclass sets `u_and_w`, and Ωa and Ωb follow from the critical conditions. It may set its
    `default_alpha`, which is Soave's, and `from_omega`: for each parameter that follows ω unless it is given,
    the coefficients of its polynomial. A cubic with a third constant c overrides `omegas` and `denominator`.

    Every cubic takes another `alpha(Tr, ...)`, another `mixing(T, x, a, b, ...)` that gives the mixture's
    molar a and b or a rule of `je.mixing`, and a volume `shift` (m³/mol).
    The usual mixing rule takes `kij`, `lij` and `kij_T` (1/K).

    >>> class TwuSimTassone(je.Cubic):
    ...     u_and_w = (2.5, -1.5)
    >>> point = je.critical_point(TwuSimTassone("propane", m=0.6))
    >>> print(f"Z = {point.P * point.V / (je.R * point.T):.4f}")
    Z = 0.2963
    """

    short_name = title = "Cubic"

    _form_needs_omega: ClassVar[bool] = False

    def __init__(
        self,
        components: Substances,
        *,
        alpha: Function | Twu | MathiasCopeman | None = None,
        mixing: Function | Rule | None = None,
        shift: Labelled | None = None,
        **parameters: Any,
    ) -> None:
        self._set_up(Components.of(components), dict(parameters, alpha=alpha, mixing=mixing, shift=shift))

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.title == "Cubic":
            cls.short_name = cls.title = cls.__name__

    # The form

    def omegas(self) -> tuple[Scalar, Scalar, Scalar]:
        """Ωa, Ωb and Ωc: each component's a, b and c in units of its Tc and Pc."""
        return form.omegas_from_constants(*self._u_and_w())

    def denominator(self, b: Scalar, c: Scalar) -> tuple[Scalar, Scalar]:
        """δ (m³/mol) and ε (m⁶/mol²) of the denominator v² + δv + ε."""
        u, w = self._u_and_w()
        return u * b, w * b**2

    def mixture_c(self, x: PerComponent, b_mixture: Scalar, b: PerComponent, c: PerComponent) -> Scalar:
        """The mixture's c (m³/mol). It is the components' mean, unless a subclass says otherwise."""
        return dot(x, c)

    def _u_and_w(self) -> tuple[float, float]:
        if self.u_and_w is None or type(self).denominator is not Cubic.denominator:
            raise InputError(
                f"{type(self).__name__} must set u_and_w, or override both omegas and denominator."
            )
        return self.u_and_w

    # From the parts to F

    def reduced_alpha(self, Tr: PerComponent) -> PerComponent:
        """α of each component, at a reduced temperature for each."""
        values = self._arguments(ALPHA, self._alpha)
        if is_from_library(self._alpha):
            return self._alpha(Tr, **values)
        # A user's function sees one component at a time, and a parameter that is no array whole.
        each, whole = ({k: x for k, x in values.items() if eqx.is_array(x) == side} for side in (True, False))
        return jax.vmap(lambda Tr, each: jnp.asarray(self._alpha(Tr, **each, **whole), float))(Tr, each)

    def pure(self, T: Scalar) -> tuple[PerComponent, PerComponent, PerComponent]:
        """a (Pa m⁶/mol²), b and c (m³/mol) of each component at T (K)."""
        omega_a, omega_b, omega_c = self.omegas()
        RTc = self.gas_constant * self.Tc
        volume = RTc / self.Pc
        return (
            omega_a * RTc * volume * self.reduced_alpha(T * (1 / self.Tc)),
            omega_b * volume,
            omega_c * volume,
        )

    def mixture(self, T: Scalar, x: PerComponent) -> tuple[Scalar, Scalar, Scalar]:
        """The same of the mixture with the mole fractions x."""
        x, a, b, c = map(jnp.asarray, (x, *self.pure(T)))
        gas = [self.gas_constant] if isinstance(self._mixing, Combined) else []
        a_mixture, b_mixture = self._mixing(T, x, a, b, *gas, **self._arguments(MIXING, self._mixing))
        return a_mixture, b_mixture, self.mixture_c(x, b_mixture, b, c)

    def _of_amounts(self, T: Scalar, n: PerComponent) -> tuple[Scalar, Scalar, Scalar]:
        total = n.sum()
        a, b, c = self.mixture(T, n * (1 / total) if n.size > 1 else np.ones(1))
        return total * total * a, total * b, total * c

    def _own_terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        a, b, c = self._of_amounts(T, n)
        shift = dot(n, self.shift)
        if type(self).denominator is Cubic.denominator:
            integral = form.integral_of_constants(V + shift, b, *self._u_and_w())
        else:
            integral = form.attraction_integral(V + shift, *self.denominator(b, c))
        return {
            "repulsion": -n.sum() * jnp.log1p((shift - b) / V),
            "attraction": -a / (self.gas_constant * T) * integral,
        }

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        n = jnp.asarray(n)
        return self._of_amounts(T, n)[1] - dot(n, self.shift)

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, Scalar] | None:
        if type(self).F is not Cubic.F:  # Another F can have a root where the cubic has none.
            return None
        a, b, c = self._of_amounts(T, jnp.asarray(z))
        RT = self.gas_constant * T
        ideal = RT / P
        B = b / ideal
        cubic = form.coefficients(a / (RT * ideal), B, *self.denominator(B, c / ideal))
        dense, light = form.outer_roots(*cubic, floor=B)
        shift = dot(z, self.shift)
        return dense * ideal - shift, light * ideal - shift

    def critical_guess(self) -> tuple[PerComponent, PerComponent] | None:
        if type(self).F is not Cubic.F:
            return None
        _, omega_b, omega_c = self.omegas()
        zeta_c = (1 + omega_b - self.denominator(omega_b, omega_c)[0]) / 3
        return self.Tc, zeta_c * self.gas_constant * self.Tc / self.Pc - self.shift

    def why_undefined(self, T: float) -> str | None:
        alphas = zip(self.components.names, self.reduced_alpha(T / self.Tc), strict=True)
        negative = " and ".join(name for name, alpha in alphas if alpha < 0)
        if isinstance(self._mixing, Combined):
            a, b, _ = self.pure(T)
            return self._mixing.why_undefined(self.components.names, T, a / (b * self.gas_constant * T))
        if not negative or len(self.components) == 1:
            return None
        return f"{self.title}'s α is negative for {negative} at {T:g} K, so a mixture has no real √(aᵢaⱼ)"

    # The checks

    def _following_omega(self) -> dict[str, FromOmega]:
        return {name: rule for name, rule in self._rules().items() if isinstance(rule, FromOmega)}

    def _check(self) -> None:
        for name in _constants_for(self._alpha, self._mixing):
            self.components.require(name, self.title)
        if self.components.lacking("omega") and not is_traced(self._values):
            unset = sum(is_unset(self._stored(name)) for name in self._following_omega())
            if self._form_needs_omega or np.any(unset * np.isnan(self.omega)):
                self.components.require("omega", self.title)
        for holds, sentence in self._limits(only_concrete=True):
            if not is_traced(holds) and not all_true(holds):
                raise InputError(sentence)

    def _limits(self, only_concrete: bool = False) -> list[Limit]:
        """A traced limit cannot raise, and takes many times as long to trace as the rest of a constructor."""
        components, shift = self.components, self._values["shift"]
        limits: list[Limit] = [
            (components.Tc > 0, "Tc must be positive."),
            (components.Pc > 0, "Pc must be positive."),
        ]
        if isinstance(self._mixing, Combined):
            limits += self._mixing.kind.limits(len(components), self._values)
        for name, rule in self._following_omega().items():
            if only_concrete and is_traced(self._stored(name), components.omega):
                continue
            value = rule.read(self._stored(name), components)
            inside = (rule.low < value) & (value < rule.high)
            limits.append(
                (inside, f"omega is too far out for {self.title}'s correlation for {name}: give {name}.")
            )
        if (not only_concrete) if is_traced(shift) else np.count_nonzero(shift > 0):
            b = self.omegas()[1] * self.gas_constant * self.Tc / self.Pc
            shown_b = (
                "" if is_traced(b) else f", which is {', '.join(f'{x:.4g}' for x in np.ravel(b))} m³/mol"
            )
            limits.append((shift < b, f"shift must be below the co-volume b{shown_b}."))
        return limits


@functools.lru_cache(maxsize=256)
def _constants_for(alpha: Function, mixing: Function) -> list[str]:
    return [
        x for x in ("Tc", "Pc", *arguments(ALPHA, alpha), *arguments(MIXING, mixing)) if x in CONSTANT_RULES
    ]
