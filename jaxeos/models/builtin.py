"""What the library's own equations share: named terms, and parameters held by name, each with its rule."""

import abc
import functools
import operator
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Numbers, PerComponent, Scalar, is_traced, real_array
from jaxeos.constants import T_REFERENCE
from jaxeos.errors import InputError
from jaxeos.models.fields import with_fields
from jaxeos.models.model import Model, parameter
from jaxeos.models.parameters import CONSTANT_RULES, FromOmega, Parameter, is_unset
from jaxeos.substances.components import Components


class BuiltIn(Model):
    """A model whose parameters, its components' constants among them, all read as attributes."""

    short_name: ClassVar[str]
    title: ClassVar[str]

    _values: dict[str, Any]

    def F(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        return functools.reduce(operator.add, self._own_terms(T, V, jnp.asarray(n)).values())

    @abc.abstractmethod
    def _own_terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]: ...

    @abc.abstractmethod
    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        """Check and store the arguments of a constructor, of which those that are None are left out."""

    @property
    @abc.abstractmethod
    def portable_name(self) -> str | None:
        """What names the model's programs in the cache, if all its code is the library's."""

    def _terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        return self._own_terms(T, V, n) if type(self).F is BuiltIn.F else super()._terms(T, V, n)

    def kij_at(self, T: Numbers) -> Array:
        """The matrix of k_ij at T (K), with all that makes it depend on T. The axes of T come first.

        >>> model = je.PengRobinson(["methane", "n-butane"], kij=0.02, kij_T=1e-4)
        >>> model.kij_at([298.15, 398.15])[:, 0, 1].round(6).tolist()
        [0.02, 0.03]
        """
        if "kij" not in self._rules():
            raise InputError(f"This {type(self).__name__} has no kij: it has {', '.join(self._rules())}.")
        T = real_array("T", T)
        return self._kij_at(Parameter(T.shape, low=0.0).stored("T", T, 1))

    def _kij_at(self, T: Array) -> Array:
        slope = self.kij_T if "kij_T" in self._rules() else 0.0
        return self.kij + slope * (T[..., None, None] - T_REFERENCE)

    def _store(self, components: Components, rules: dict[str, Parameter], values: dict[str, Any]) -> None:
        stored = {name: rule.checked(name, values.get(name), components) for name, rule in rules.items()}
        self.__dict__.update(components=components, _values=stored)

    def _stored(self, name: str) -> Any:
        return self._values[name]

    def _with_stored(self, values: Mapping[str, Any]) -> Self:
        return with_fields(self, _values={**self._values, **values})

    def _settle(self) -> None:
        if self.portable_name is None:
            super()._settle()

    def __getattr__(self, name: str) -> Any:
        if "_values" in self.__dict__ and (name in self._values or name in CONSTANT_RULES):
            return parameter(self, name)
        raise AttributeError(f"{type(self).__name__} has no attribute or parameter {name!r}")

    def _shown(self, always: Any = ()) -> dict[str, str]:
        """The parameters as arguments, but for those that are zero or not set."""
        shown = {}
        for name, rule in self._rules().items():
            stored = self._stored(name)
            if is_traced(stored) or not eqx.is_array(stored):
                shown[name] = f"{name}=..."
            elif (
                not is_unset(stored).all() if name in always or isinstance(rule, FromOmega) else stored.any()
            ):
                shown[name] = f"{name}={np.asarray(parameter(self, name)).tolist()}"
        return shown

    def __repr__(self) -> str:
        listed = [repr(list(self.components.names)), *self._shown().values()]
        return f"{type(self).__name__}({', '.join(listed)})"


def set_up(model: BuiltIn, components: Components, values: dict[str, Any]) -> None:
    """Fill in a model that no constructor has made."""
    model._set_up(components, values)
