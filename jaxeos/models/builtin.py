"""What the library's own equations share: parameters held by name, each with its rule."""

from typing import Any, ClassVar, Self

import numpy as np

from jaxeos.arrays import Array, is_traced
from jaxeos.models.model import Model
from jaxeos.models.parameters import CONSTANT_RULES, Parameter
from jaxeos.substances.components import Components, Substances


class BuiltIn(Model):
    """A model whose parameters, its components' constants among them, all read as attributes."""

    short_name: ClassVar[str]
    title: ClassVar[str]

    _values: dict[str, Array]

    def _rules(self) -> dict[str, Parameter]:
        raise NotImplementedError

    def _set_up(self, components: Substances, values: dict[str, Any]) -> None:
        """Check and store the components and a value for every rule. For constructors."""
        components = Components.of(components)
        stored = {
            name: rule.stored(name, values[name], len(components)) for name, rule in self._rules().items()
        }
        object.__setattr__(self, "components", components)
        object.__setattr__(self, "_values", stored)

    def _stored(self, name: str) -> Array:
        return self._values[name]

    def _with_stored(self, values: dict[str, Array]) -> Self:
        return self._with_fields(_values=self._values | values)

    def __getattr__(self, name: str) -> Array:
        if "_values" in self.__dict__ and (name in self._values or name in CONSTANT_RULES):
            return self._parameter(name)
        raise AttributeError(f"{type(self).__name__} has no attribute or parameter {name!r}")

    def __repr__(self) -> str:
        arguments = [repr(list(self.components.names))]
        for name in self._rules():
            stored = self._stored(name)
            if is_traced(stored) or not hasattr(stored, "shape"):
                arguments.append(f"{name}=...")
            elif np.nan_to_num(stored).any():
                arguments.append(f"{name}={np.asarray(self._parameter(name)).tolist()}")
        return f"{type(self).__name__}({', '.join(arguments)})"
