"""How a cubic holds its α function and its mixing rule, and the parameters that come with them."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar, is_traced
from jaxeos.errors import InputError
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.cubic import correlations
from jaxeos.models.cubic.alpha import soave
from jaxeos.models.cubic.functions import (
    ACTIVITY,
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
from jaxeos.models.cubic.gibbs.activity import Activity
from jaxeos.models.cubic.gibbs.mixing import RULES, Combined, Rule
from jaxeos.models.cubic.mixing import one_fluid
from jaxeos.models.model import parameter
from jaxeos.models.parameters import (
    AS_GIVEN,
    CONSTANT_RULES,
    FromOmega,
    Parameter,
    PerPair,
    is_pytree,
    rule_for,
)
from jaxeos.models.trial import try_out
from jaxeos.substances.components import Components

_PAIR_RULES: dict[str, Parameter] = {"kij": PerPair(), "kij_T": PerPair(), "lij": PerPair(high=1.0)}
_RESERVED = ("self", "components", "alpha", "mixing", "parameters", "shift", "cp_ideal")


class OfParts(BuiltIn):
    """The base of `Cubic`. It has the parameters, and none of the physics."""

    u_and_w: ClassVar[tuple[float, float] | None] = None
    default_alpha: ClassVar[Function] = soave
    from_omega: ClassVar[Mapping[str, Sequence[float] | FromOmega]] = {}

    _for_named_alphas: ClassVar[correlations.Defaults] = correlations.PATEL_TEJA

    _alpha: Function = eqx.field(static=True)
    _mixing: Function = eqx.field(static=True)

    @property
    def alpha(self) -> Function:
        """The α function."""
        return self._alpha

    @property
    def mixing(self) -> Function:
        """The mixing rule."""
        return self._mixing

    @property
    def activity(self) -> Activity:
        """The activity model of an excess-Gibbs mixing rule, with its parameters as they are now."""
        if not isinstance(self._mixing, Combined):
            raise AttributeError
        names = dict.fromkeys([*self._mixing.of_energy, *self._mixing.kind.rules])
        values = {name: parameter(self, name) for name in names if name not in CONSTANT_RULES}
        return self._mixing.activity(self.components, values)

    @property
    def sources(self) -> dict[str, str]:
        """A line of text for each parameter or substance whose values are those of a shipped table."""
        return self._looked_up()[1]

    def _looked_up(self) -> tuple[str | None, dict[str, str]]:
        # Texts in the pytree would recompile a user's `jit` for each substance, so the values are recognised.
        if not isinstance(self._mixing, Combined) or is_traced(self) or not self.components.are_named:
            return None, {}
        return self._mixing.kind.looked_up(self.components, self.activity.given)

    def _arguments(self, role: Role, function: Function) -> dict[str, Any]:
        values = {name: parameter(self, name) for name in arguments(role, function)}
        return {name: jnp.asarray(x) if eqx.is_array(x) else x for name, x in values.items()}

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        """A parameter that is left out follows ω, is in a table, has its function's default, or is zero."""
        given = {name: value for name, value in values.items() if value is not None}
        chosen = " and ".join(name for name in ("alpha", "mixing") if name in given)
        alpha, of_alpha = function_and_values(ALPHA, given.pop("alpha", type(self).default_alpha))
        rule = given.pop("mixing", one_fluid)
        mixing, of_mixing = _mixing_and_values(rule)
        self.__dict__.update(_alpha=alpha, _mixing=mixing)
        rules = rules_of(type(self), alpha, mixing)
        if unknown := given.keys() - rules.keys():
            owner = type(self).__name__ + (chosen and f" with this {chosen}")
            known = ", ".join(["alpha", "mixing", *rules])
            raise InputError(f"{owner} takes no argument {min(unknown)!r}: it takes {known}.")
        for keyword, brought in (("alpha", of_alpha), ("mixing", of_mixing)):
            if twice := given.keys() & brought.keys():
                raise InputError(f"{min(twice)} is given both in {keyword} and beside it: give it once.")
        given = {"shift": 0.0} | of_alpha | of_mixing | given
        if isinstance(rule, Rule):
            given = dict(rule.activity.values_for(components, given))
        if isinstance(mixing, Combined):
            given = mixing.with_constants(given, self.u_and_w, self.title)
        for role, function in ((ALPHA, alpha), (MIXING, mixing)):
            for name, default in arguments(role, function).items():
                if name not in rules or isinstance(rules[name], FromOmega):
                    continue
                default = 0.0 if name in _PAIR_RULES and default is NO_DEFAULT else default
                if given.setdefault(name, default) is NO_DEFAULT:
                    raise InputError(f"{role.label(function)} needs {name}: give a value, or a default.")
                if role is ALPHA and not is_from_library(function) and is_pytree(given[name]):
                    rules = rules | {name: AS_GIVEN}
        self._store(components, rules, given)

    def _rules(self) -> dict[str, Parameter]:
        rules = rules_of(type(self), self._alpha, self._mixing)
        if self._mixing is one_fluid and is_from_library(self._alpha):
            return rules
        free = {name: x for name, x in self._values.items() if rules.get(name) is AS_GIVEN or is_pytree(x)}
        return rules | {name: rule_for(value) for name, value in free.items()}

    def _try_out(self, one: Array, n: PerComponent) -> None:
        self._check()

        def alpha(model: OfParts, Tr: Array) -> Scalar:
            values = model._arguments(ALPHA, model._alpha)
            return model._alpha(Tr, **{name: x[0] if eqx.is_array(x) else x for name, x in values.items()})

        def mixing(model: OfParts, T: Array, x: PerComponent) -> tuple[Scalar, Scalar]:
            return model._mixing(T, x, x, x, **model._arguments(MIXING, model._mixing))

        try_out(f"{ALPHA.label(self._alpha)} must give one real number for one Tr", alpha, self, one)
        if isinstance(rule := self._mixing, Combined) and len(n) > 1:

            def energy(model: OfParts, T: Array, x: PerComponent) -> Scalar:
                return rule.energy(T, x, **model._arguments(ACTIVITY, rule.energy))

            try_out(f"{ACTIVITY.label(rule.energy)} must give one real number, gE/RT", energy, self, one, n)
        wanted = f"must give two numbers, the mixture's a and b, for {len(n)} component(s)"
        try_out(f"{MIXING.label(self._mixing)} {wanted}", mixing, self, one, n, numbers=2)
        super()._try_out(one, n)

    def _in_use(self, name: str) -> np.ndarray | None:
        return self._mixing.kind.in_use(name, self._values) if isinstance(self._mixing, Combined) else None

    @property
    def portable_name(self) -> str | None:
        mixing = self._mixing
        functions = self._alpha, *((mixing.rule, mixing.energy) if isinstance(mixing, Combined) else [mixing])
        is_named = type(self).__module__.startswith("jaxeos.") and self.title != "Cubic"
        if is_named and all(map(is_from_library, functions)):
            parts = type(self).__qualname__, *(function.__qualname__ for function in functions)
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
        if isinstance(self._mixing, Combined):
            listed.append(f"mixing={self._shown_rule(self._mixing, shown)}")
        elif not is_from_library(self._mixing):
            listed.append(f"mixing={name_of(self._mixing)}")
        return f"{type(self).__name__}({', '.join([*listed, *shown.values()])})"

    def _shown_rule(self, mixing: Combined, shown: dict[str, str]) -> str:
        """It takes what it lists out of `shown`. A table's name stands for the values that it gave."""
        table, sources = self._looked_up()
        names = self.components.names
        own = {name: shown.pop(name) for name in mixing.kind.rules if name in shown}
        inside = [*mixing.kind.shown(own, sources, names), *([f"table={table!r}"] if table else [])]
        listed = [
            f"{mixing.kind.__name__}({', '.join(inside)})" if mixing.kind.rules else name_of(mixing.energy)
        ]
        defaults = mixing.constants(self.u_and_w)
        for name in mixing.constant_rules:
            text, value = shown.pop(name, f"{name}=0.0"), self._stored(name)
            listed += [text] if is_traced(value) or np.any(value != defaults.get(name)) else []
        return f"{RULES[mixing.rule].__name__}({', '.join(listed)})"


def _mixing_and_values(choice: Any) -> tuple[Function, dict[str, Any]]:
    if isinstance(choice, Rule):
        return choice.combined, choice.given
    if isinstance(choice, Activity) or (isinstance(choice, type) and issubclass(choice, Rule | Activity)):
        raise InputError(
            "mixing needs a rule with an activity model in it, such as je.mixing.MHV1(je.activity.UNIFAC())."
        )
    return function_and_values(MIXING, choice)


@functools.lru_cache(maxsize=256)
def rules_of(
    equation: type[OfParts], alpha: Function | None = None, mixing: Function = one_fluid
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
        **({**mixing.kind.rules, **mixing.constant_rules} if isinstance(mixing, Combined) else {}),
        "shift": Parameter(),
    }
    return {name: rule for name, rule in rules.items() if name not in CONSTANT_RULES}
