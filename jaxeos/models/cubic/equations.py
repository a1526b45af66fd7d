"""Seven of the eight named cubics. Patel–Teja, with its parameter sets, has a module of its own."""

from typing import ClassVar

import numpy as np

from jaxeos.arrays import Array
from jaxeos.models.cubic import alpha, correlations, form
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.mixing import dot
from jaxeos.models.parameters import FromOmega


class VanDerWaals(Cubic):
    """Van der Waals (1873). Every cubic takes `alpha`, `shift` (m³/mol), `kij`, `lij` and `kij_T` (1/K).

    >>> round(float(je.state(je.VanDerWaals("n-butane"), T=500.0, P=50e5).Z), 3)
    0.661
    """

    short_name, title = "vdW", "van der Waals"
    _default_alpha = alpha.constant

    def _omegas(self) -> tuple[Array, Array, Array]:
        return 27 / 64, 1 / 8, 0.0

    def _denominator(self, b: Array, c: Array) -> tuple[Array, Array]:
        return 0.0, 0.0

    def _integral(self, V: Array, b: Array, c: Array) -> Array:
        return 1 / V


class _FixedRatio(Cubic):
    """A cubic whose c is the same multiple of b for every fluid."""

    _ratio: ClassVar[float] = 0.0
    _for_named_alphas = correlations.REDLICH_KWONG

    def _omegas(self) -> tuple[Array, Array, Array]:
        return form.omegas_from_fixed_ratio(self._ratio)

    def _mixture_c(self, n: Array, b_mixture: Array, b: Array, c: Array) -> Array:
        return self._ratio * b_mixture

    def _integral(self, V: Array, b: Array, c: Array) -> Array:
        return form.logarithmic_integral(V, b, self._ratio)


class RedlichKwong(_FixedRatio):
    """Redlich and Kwong (1949).

    >>> round(float(je.state(je.RedlichKwong("n-butane"), T=500.0, P=50e5).Z), 3)
    0.685
    """

    short_name, title = "RK", "Redlich–Kwong"
    _default_alpha = alpha.redlich_kwong


class Wilson(_FixedRatio):
    """Wilson (1964). Its α is negative above Tr = m/(m − 1), where a mixture has no solution.

    >>> round(float(je.state(je.Wilson("n-butane"), T=500.0, P=50e5).Z), 3)
    0.742
    """

    short_name, title = "Wilson", "Wilson"
    _default_alpha = alpha.wilson
    _from_omega: ClassVar = {"m": FromOmega(polynomial=(1.57, 1.62))}


class SoaveRedlichKwong(_FixedRatio):
    """Soave (1972). `m` follows ω unless it is given.

    >>> round(float(je.state(je.SoaveRedlichKwong("n-butane"), T=500.0, P=50e5).Z), 2)
    0.72
    """

    short_name, title = "SRK", "Soave–Redlich–Kwong"
    _default_alpha = alpha.soave
    _from_omega: ClassVar = {"m": correlations.REDLICH_KWONG["c1"]}


class PengRobinson(_FixedRatio):
    """Peng and Robinson (1976). `m` follows ω by their 1976 correlation, for every ω, unless it is given.

    >>> model = je.PengRobinson(["methane", "n-butane"], kij=0.02)
    >>> round(float(je.state(model, T=400.0, P=50e5, z=[0.8, 0.2]).Z), 2)
    0.92
    """

    short_name, title = "PR", "Peng–Robinson"
    _ratio = 1.0
    _default_alpha = alpha.soave
    _from_omega: ClassVar = {"m": correlations.PENG_ROBINSON["c1"]}
    _for_named_alphas = correlations.PENG_ROBINSON


class HarmensKnapp(Cubic):
    """Harmens and Knapp (1980). `zeta_c` follows ω unless it is given. Its α has a kink at Tr = 1.

    >>> round(float(je.state(je.HarmensKnapp("n-butane"), T=500.0, P=50e5).Z), 2)
    0.71
    """

    short_name, title = "HK", "Harmens–Knapp"
    _default_alpha = alpha.harmens_knapp
    _from_omega: ClassVar = {"zeta_c": FromOmega(None, *form.ZETA_RANGE, polynomial=(0.3211, -0.080, 0.0384))}

    def _omegas(self) -> tuple[Array, Array, Array]:
        return form.omegas_from_zeta(self.zeta_c)

    def _mixture_c(self, n: Array, b_mixture: Array, b: Array, c: Array) -> Array:
        return b_mixture * dot(n, c / b) / n.sum()


class SchmidtWenzel(Cubic):
    """Schmidt and Wenzel (1980), with c = 3ωb. `m`, their m₀, follows ω unless it is given.

    >>> round(float(je.state(je.SchmidtWenzel("n-butane"), T=500.0, P=50e5).Z), 2)
    0.71
    """

    short_name, title = "SW", "Schmidt–Wenzel"
    _default_alpha = alpha.schmidt_wenzel
    _form_needs_omega = True
    _from_omega: ClassVar = {"m": FromOmega(polynomial=(0.465, 1.347, -0.528))}

    def _omegas(self) -> tuple[Array, Array, Array]:
        return form.omegas_from_ratio(3 * self.omega)

    def _mixture_c(self, n: Array, b_mixture: Array, b: Array, c: Array) -> Array:
        weights = b**0.7
        return b_mixture * dot(n, weights * c / b) / dot(n, weights)

    def _limits(self) -> list[tuple[Array, str]]:
        inside = np.True_ & (self.omega > -0.9) & (self.omega < 10)
        return [*super()._limits(), (inside, f"omega must be between -0.9 and 10 for {self.title}.")]
