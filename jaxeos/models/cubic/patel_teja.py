"""The Patel–Teja equation."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import equinox as eqx
import numpy as np

from jaxeos.arrays import Array, Numbers, Scalar, is_traced, namespace, shown
from jaxeos.errors import InputError, RangeWarning, warn
from jaxeos.models.cubic import alpha, correlations, form
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.equations import ThreeParameter
from jaxeos.models.cubic.functions import ALPHA, arguments, function_and_values
from jaxeos.models.fields import with_fields
from jaxeos.models.parameter_sets import correlation_sets, look_up
from jaxeos.models.parameters import FromOmega, Parameter, is_unset
from jaxeos.substances.components import Components, Substances


class PatelTeja(ThreeParameter):
    """Patel and Teja (1982). `m` and `zeta_c` follow ω, unless they are given or come from a named set.

    `parameters` is "patel_teja_1982", "forero_velasquez_2010", "mota_psat", "mota_intermediate" or
    "mota_vsat", or the library's own "refit" or "refit_caloric".
    A set brings the Tc, Pc and Zc that it was fitted with, and its α function.
    "refit_omega" serves any fluid with its own constants: `m` and `zeta_c` follow ω by other correlations.

    >>> je.PatelTeja("water", parameters="mota_vsat")
    PatelTeja(['water'], m=[0.715466], zeta_c=[0.271449])
    """

    short_name, title = "PT", "Patel–Teja"
    from_omega: ClassVar = {
        "m": correlations.PATEL_TEJA["c1"],
        "zeta_c": FromOmega(None, *form.ZETA_RANGE, polynomial=(0.329032, -0.076799, 0.0211947)),
    }

    _correlations: str | None = eqx.field(static=True, default=None, kw_only=True)

    def __init__(self, components: Substances, *, parameters: str | None = None, **values: Any) -> None:
        if isinstance(parameters, str) and parameters.lower() in correlation_sets("patel_teja"):
            self._correlations = parameters.lower()
        elif parameters is not None:
            components, published = look_up("patel_teja", parameters, Components.of(components))
            values = _filled_in(
                {name: value for name, value in values.items() if value is not None}, published
            )
        Cubic.__init__(self, components, **values)

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        self.__dict__.setdefault("_correlations", None)
        super()._set_up(components, values)

    def _rules(self) -> dict[str, Parameter]:
        rules = super()._rules()
        if self._correlations is None:
            return rules
        return rules | {
            name: _following(rule, self._correlations, name)
            for name in correlation_sets("patel_teja")[self._correlations].polynomials
            if isinstance(rule := rules.get(name), FromOmega)
        }

    def _check(self) -> None:
        super()._check()
        if self._correlations is None or is_traced(self.omega):
            return
        polynomials, (low, high) = correlation_sets("patel_teja")[self._correlations]
        stored = [self._values[name] for name in polynomials.keys() & self._following_omega().keys()]
        follows = sum(is_unset(values) for values in stored if not is_traced(values))
        for index in np.flatnonzero(follows * ((self.omega < low) | (self.omega > high))):
            warn(
                f"The set {self._correlations} was fitted for omega from {low:g} to {high:g}, "
                f"and {self.components.names[index]} has {self.omega[index]:g}.",
                RangeWarning,
            )

    def _shown(self, always: Any = ()) -> dict[str, str]:
        named = {"parameters": f"parameters={self._correlations!r}"} if self._correlations else {}
        return named | super()._shown(always)

    @property
    def portable_name(self) -> str | None:
        name = super().portable_name
        return f"{name} {self._following_omega()}" if name and self._correlations else name

    def omegas(self) -> tuple[Scalar, Scalar, Scalar]:
        return form.omegas_from_zeta(self.zeta_c)

    def near_critical(self, T: Numbers) -> Self:
        """The ordinary model with the ζc of the one temperature T (K).

        ζc moves linearly to the measured Zc between Tr = 0.9 and 1, and stays there above. It is a constant
        of the new model, since inside F it would make the enthalpy of vaporisation jump at Tr = 0.9.

        >>> model = je.PatelTeja("water", parameters="mota_vsat")
        >>> round(float(model.near_critical(647.096).zeta_c[0]), 6)
        0.229
        """
        self.components.require("Zc", "near_critical")
        T = Parameter((), low=0.0).stored("T", T, 1)
        xp = namespace(T, self.Tc)
        # A bad traced T arrives as infinity, and 0 · T passes that on.
        progress = xp.clip(10 * (T / self.Tc - 0.9), 0.0, 1.0) + 0 * T
        return self.replace(zeta_c=self.zeta_c + progress * (self.Zc - self.zeta_c))


@functools.cache
def _following(rule: FromOmega, correlations: str, name: str) -> FromOmega:
    polynomial = correlation_sets("patel_teja")[correlations].polynomials[name]
    return dataclasses.replace(rule, polynomial=tuple(polynomial))


def correlations_of(model: object) -> str | None:
    """The named set by which a model's parameters follow ω, if it is not its equation's own."""
    return model._correlations if isinstance(model, PatelTeja) else None


def with_correlations(model: Any, name: object) -> Any:
    """The model, made to follow that set."""
    known = correlation_sets("patel_teja") if isinstance(model, PatelTeja) else {}
    if not isinstance(name, str) or name not in known:
        raise InputError(f"this jaxeos has no correlations {shown(name)} for {type(model).__name__}.")
    return with_fields(model, _correlations=name)


def _filled_in(given: dict[str, Any], published: Mapping[str, Array]) -> dict[str, Any]:
    """The given arguments, and a set's values for the rest. Those of its α are left if another is given."""
    fitted_with = alpha.twu if "L" in published else alpha.soave
    function, brought = function_and_values(ALPHA, given.get("alpha", fitted_with))
    left = brought if function is fitted_with else arguments(ALPHA, fitted_with)
    return {"alpha": function} | {name: x for name, x in published.items() if name not in left} | given
