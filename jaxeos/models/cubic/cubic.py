"""The F that all cubic equations share."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Labelled, PerComponent, Scalar, all_true, is_traced
from jaxeos.errors import InputError
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.cubic import correlations, form
from jaxeos.models.cubic.alpha import MathiasCopeman, Twu, soave
from jaxeos.models.cubic.functions import (
    ALPHA,
    MIXING,
    NAMED_ALPHAS,
    NO_DEFAULT,
    Function,
    Role,
    arguments,
    function_and_values,
    is_from_library,
    name_of,
)
from jaxeos.models.cubic.mixing import dot, one_fluid
from jaxeos.models.model import Limit, parameter
from jaxeos.models.parameters import (
    AS_GIVEN,
    CONSTANT_RULES,
    FromOmega,
    Parameter,
    PerPair,
    is_pytree,
    is_unset,
    rule_for,
)
from jaxeos.models.trial import try_out
from jaxeos.substances.components import Components, Substances

_PAIR_RULES: dict[str, Parameter] = {"kij": PerPair(), "kij_T": PerPair(), "lij": PerPair(high=1.0)}
_RESERVED = ("self", "components", "alpha", "mixing", "parameters", "shift", "cp_ideal")


class Cubic(BuiltIn):
    """P = RT/(v − b) − a(T)/(v² + u·b·v + w·b²): the base of every cubic, and of a new one.

    A subclass sets `u_and_w`, and Ωa and Ωb follow from the critical conditions. It may set its
    `default_alpha`, which is Soave's, and `from_omega`: for each parameter that follows ω unless it is given,
    the coefficients of its polynomial. A cubic with a third constant c overrides `omegas` and `denominator`.

    Every cubic takes another `alpha(Tr, ...)`, another `mixing(T, x, a, b, ...)` that gives the mixture's
    molar a and b, and a volume `shift` (m³/mol). The usual mixing rule takes `kij`, `lij` and `kij_T` (1/K).

    >>> class TwuSimTassone(je.Cubic):
    ...     u_and_w = (2.5, -1.5)
    >>> point = je.critical_point(TwuSimTassone("propane", m=0.6))
    >>> print(f"Z = {point.P * point.V / (je.R * point.T):.4f}")
    Z = 0.2963
    """

    short_name = title = "Cubic"

    u_and_w: ClassVar[tuple[float, float] | None] = None
    default_alpha: ClassVar[Function] = soave
    from_omega: ClassVar[Mapping[str, Sequence[float] | FromOmega]] = {}

    _for_named_alphas: ClassVar[correlations.Defaults] = correlations.PATEL_TEJA
    _form_needs_omega: ClassVar[bool] = False

    _alpha: Function = eqx.field(static=True)
    _mixing: Function = eqx.field(static=True)

    def __init__(
        self,
        components: Substances,
        *,
        alpha: Function | Twu | MathiasCopeman | None = None,
        mixing: Function | None = None,
        shift: Labelled | None = None,
        **parameters: Any,
    ) -> None:
        self._set_up(Components.of(components), dict(parameters, alpha=alpha, mixing=mixing, shift=shift))

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.title == "Cubic":
            cls.short_name = cls.title = cls.__name__

    @property
    def alpha(self) -> Function:
        """The α function."""
        return self._alpha

    @property
    def mixing(self) -> Function:
        """The mixing rule."""
        return self._mixing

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
        a_mixture, b_mixture = self._mixing(T, x, a, b, **self._arguments(MIXING, self._mixing))
        return a_mixture, b_mixture, self.mixture_c(x, b_mixture, b, c)

    def _arguments(self, role: Role, function: Function) -> dict[str, Any]:
        values = {name: parameter(self, name) for name in arguments(role, function)}
        return {name: jnp.asarray(x) if eqx.is_array(x) else x for name, x in values.items()}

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
        if not negative or len(self.components) == 1:
            return None
        return f"{self.title}'s α is negative for {negative} at {T:g} K, so a mixture has no real √(aᵢaⱼ)"

    # The parameters

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        """A parameter that is left out follows ω, or has the default of its function, or is zero."""
        given = {name: value for name, value in values.items() if value is not None}
        chosen = " and ".join(name for name in ("alpha", "mixing") if name in given)
        alpha, brought = function_and_values(ALPHA, given.pop("alpha", type(self).default_alpha))
        mixing, _ = function_and_values(MIXING, given.pop("mixing", one_fluid))
        self.__dict__.update(_alpha=alpha, _mixing=mixing)
        rules = rules_of(type(self), alpha, mixing)
        if unknown := given.keys() - rules.keys():
            owner = type(self).__name__ + (chosen and f" with this {chosen}")
            known = ", ".join(["alpha", "mixing", *rules])
            raise InputError(f"{owner} takes no argument {min(unknown)!r}: it takes {known}.")
        if twice := given.keys() & brought.keys():
            raise InputError(f"{min(twice)} is given both in alpha and beside it: give it once.")
        given = {"shift": 0.0} | brought | given
        for role, function in ((ALPHA, alpha), (MIXING, mixing)):
            for name, default in arguments(role, function).items():
                if name not in rules or isinstance(rules[name], FromOmega):
                    continue
                default = 0.0 if name in _PAIR_RULES and default is NO_DEFAULT else default
                if given.setdefault(name, default) is NO_DEFAULT:
                    raise InputError(f"{role.label(function)} needs {name}: give a value, or a default.")
                if not is_from_library(function) and name not in _PAIR_RULES and is_pytree(given[name]):
                    rules = rules | {name: AS_GIVEN}
        self._store(components, rules, given)

    def _rules(self) -> dict[str, Parameter]:
        rules = rules_of(type(self), self._alpha, self._mixing)
        if self._mixing is one_fluid and is_from_library(self._alpha):
            return rules
        free = {name: x for name, x in self._values.items() if rules[name] is AS_GIVEN or is_pytree(x)}
        return rules | {name: rule_for(value) for name, value in free.items()}

    def _try_out(self, one: Array, n: PerComponent) -> None:
        self._check()

        def alpha(model: Cubic, Tr: Array) -> Scalar:
            values = model._arguments(ALPHA, model._alpha)
            return model._alpha(Tr, **{name: x[0] if eqx.is_array(x) else x for name, x in values.items()})

        def mixing(model: Cubic, T: Array, x: PerComponent) -> tuple[Scalar, Scalar]:
            return model._mixing(T, x, x, x, **model._arguments(MIXING, model._mixing))

        try_out(f"{ALPHA.label(self._alpha)} must give one real number for one Tr", alpha, self, one)
        wanted = f"must give two numbers, the mixture's a and b, for {len(n)} component(s)"
        try_out(f"{MIXING.label(self._mixing)} {wanted}", mixing, self, one, n, numbers=2)
        super()._try_out(one, n)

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

    @property
    def portable_name(self) -> str | None:
        if (
            type(self) is not Cubic
            and type(self).__module__.startswith("jaxeos.")
            and all(map(is_from_library, (self._alpha, self._mixing)))
        ):
            parts = type(self).__qualname__, self._alpha.__qualname__, self._mixing.__qualname__
            return f"{parts} {type(self).u_and_w} {self.gas_constant}"
        return None

    def __repr__(self) -> str:
        of_alpha = arguments(ALPHA, self._alpha)
        shown, listed = self._shown(always=of_alpha), [repr(list(self.components.names))]
        if named := NAMED_ALPHAS.get(self._alpha):
            inside = [shown.pop(name) for name in of_alpha if name in shown]
            listed.append(f"alpha={named.__name__}({', '.join(inside)})")
        elif self._alpha is not type(self).default_alpha:
            listed.append(f"alpha={name_of(self._alpha)}")
        if self._mixing is not one_fluid:
            listed.append(f"mixing={name_of(self._mixing)}")
        return f"{type(self).__name__}({', '.join([*listed, *shown.values()])})"


@functools.lru_cache(maxsize=256)
def _constants_for(alpha: Function, mixing: Function) -> list[str]:
    return [
        x for x in ("Tc", "Pc", *arguments(ALPHA, alpha), *arguments(MIXING, mixing)) if x in CONSTANT_RULES
    ]


@functools.lru_cache(maxsize=256)
def rules_of(
    equation: type[Cubic], alpha: Function | None = None, mixing: Function = one_fluid
) -> dict[str, Parameter]:
    """The parameters of α, the form and the mixing rule. Those of the equation's own α go when it does."""
    alpha = alpha or equation.default_alpha
    from_omega = {
        name: rule if isinstance(rule, FromOmega) else FromOmega(polynomial=tuple(rule))
        for name, rule in equation.from_omega.items()
    }
    correlated = equation._for_named_alphas if alpha in NAMED_ALPHAS else from_omega
    of_alpha, of_mixing = arguments(ALPHA, alpha), arguments(MIXING, mixing)
    of_form = {
        name: rule
        for name, rule in from_omega.items()
        if name not in arguments(ALPHA, equation.default_alpha)
    }
    for role, function, others in ((ALPHA, alpha, _PAIR_RULES), (MIXING, mixing, of_alpha)):
        for name, default in arguments(role, function).items():
            is_taken = default is not NO_DEFAULT if name in CONSTANT_RULES else name in (*others, *of_form)
            if is_taken or name in _RESERVED:
                raise InputError(
                    f"{role.label(function)} cannot have a parameter named {name}, "
                    "which the model uses already."
                )
    rules = {
        **{
            x: correlated[x] if of_alpha[x] is NO_DEFAULT and x in correlated else Parameter()
            for x in of_alpha
        },
        **of_form,
        **{name: _PAIR_RULES.get(name, AS_GIVEN) for name in of_mixing},
        "shift": Parameter(),
    }
    return {name: rule for name, rule in rules.items() if name not in CONSTANT_RULES}
