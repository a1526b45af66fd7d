"""What a model of segments needs, to have dipoles and quadrupoles."""

from collections.abc import Collection, Mapping
from typing import Any

import equinox as eqx
import numpy as np

from jaxeos.arrays import PerComponent, Scalar
from jaxeos.constants import DEBYE
from jaxeos.models.parameters import Parameter, ZeroUnlessGiven
from jaxeos.models.saft import polar
from jaxeos.models.saft.sites import WithSites

MOMENTS: dict[str, Parameter] = dict.fromkeys(("mu", "q"), ZeroUnlessGiven())
_HOLDERS = {"mu": "_dipolar", "q": "_quadrupolar"}
_TYPICAL = {"mu": 1.5, "q": 4.0}


class WithMoments(WithSites):
    """A model with `m`, `sigma`, `epsilon_k` and `MOMENTS` among its rules, whose F has `_polar_terms`."""

    # The components with each moment. They are part of the program, so that the others pay nothing.
    _dipolar: tuple[int, ...] = eqx.field(static=True)
    _quadrupolar: tuple[int, ...] = eqx.field(static=True)

    def _polar_terms(self, T: Scalar, V: Scalar, n: PerComponent, eta: Scalar) -> dict[str, Scalar]:
        if not (self._dipolar or self._quadrupolar):
            return {}
        segments = self.m, self.sigma, self.epsilon_k
        return polar.terms(T, V, n, *segments, eta, self.mu, self.q, self._dipolar, self._quadrupolar)

    def _static(self) -> dict[str, Any]:
        return super()._static() | {field: getattr(self, field) for field in _HOLDERS.values()}

    def _found_static(self, changed: Mapping[str, Any]) -> dict[str, Any]:
        own = {field: self._having(name) for name, field in _HOLDERS.items() if name in changed}
        return super()._found_static(changed) | own

    def _in_use(self, name: str) -> np.ndarray | None:
        holders = getattr(self, _HOLDERS[name]) if name in _HOLDERS else ()
        return np.isin(range(len(self.components)), holders) if holders else super()._in_use(name)

    def _starts(self, names: Collection[str]) -> dict[str, Any]:
        """F has no slope in a moment at zero. So one that no component has starts from a likely value."""
        starts = {
            name: np.full(len(self.components), _TYPICAL[name])
            for name, field in _HOLDERS.items()
            if name in names and not getattr(self, field)
        }
        dipoles = np.nan_to_num(self.components.dipole) / DEBYE
        if "mu" in starts and (dipoles > 0.5).any():
            starts["mu"] = np.where(dipoles > 0.5, dipoles, 0.0)
        return super()._starts(names) | starts
