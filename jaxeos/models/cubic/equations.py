"""The named cubics. Patel–Teja and PSRK, with their tables, have modules of their own.

Each names its `__init__`, since an editor would otherwise offer that of a dataclass.
"""

from typing import ClassVar

import numpy as np

from jaxeos.arrays import PerComponent, Scalar
from jaxeos.models.cubic import alpha, correlations, form
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.kij.model import WithTables
from jaxeos.models.cubic.mixing import dot
from jaxeos.models.model import Limit
from jaxeos.models.parameters import FromOmega


class VanDerWaals(Cubic):
    """Van der Waals (1873). `Cubic` lists the arguments that every cubic takes.

    >>> round(float(je.state(je.VanDerWaals("n-butane"), T=500.0, P=50e5).Z), 3)
    0.661
    """

    __init__ = Cubic.__init__
    short_name, title = "vdW", "van der Waals"
    u_and_w = (0, 0)
    default_alpha = alpha.constant


class RedlichKwong(Cubic):
    """Redlich and Kwong (1949).

    >>> round(float(je.state(je.RedlichKwong("n-butane"), T=500.0, P=50e5).Z), 3)
    0.685
    """

    __init__ = Cubic.__init__
    short_name, title = "RK", "Redlich–Kwong"
    u_and_w = (1, 0)
    _for_named_alphas = correlations.REDLICH_KWONG
    default_alpha = alpha.redlich_kwong


class Wilson(Cubic):
    """Wilson (1964). Its α is negative above Tr = m/(m − 1), where a mixture has no solution.

    >>> round(float(je.state(je.Wilson("n-butane"), T=500.0, P=50e5).Z), 3)
    0.742
    """

    __init__ = Cubic.__init__
    short_name, title = "Wilson", "Wilson"
    u_and_w = (1, 0)
    _for_named_alphas = correlations.REDLICH_KWONG
    default_alpha = alpha.wilson
    from_omega: ClassVar = {"m": (1.57, 1.62)}


class SoaveRedlichKwong(Cubic):
    """Soave (1972). `m` follows ω unless it is given.

    >>> round(float(je.state(je.SoaveRedlichKwong("n-butane"), T=500.0, P=50e5).Z), 2)
    0.72
    """

    __init__ = Cubic.__init__
    short_name, title = "SRK", "Soave–Redlich–Kwong"
    u_and_w = (1, 0)
    _for_named_alphas = correlations.REDLICH_KWONG
    from_omega: ClassVar = {"m": correlations.REDLICH_KWONG["c1"]}


class PengRobinson(WithTables):
    """Peng and Robinson (1976). `m` follows ω by their 1976 correlation, for every ω, unless it is given.

    With `kij="chemsep"` the k_ij are ChemSep's. A pair that it lacks is refused, unless `missing_pairs` is
    "zero" or a dict such as {("methane", "water"): 0.5}.

    >>> model = je.PengRobinson(["methane", "n-butane"], kij=0.02)
    >>> round(float(je.state(model, T=400.0, P=50e5, z=[0.8, 0.2]).Z), 2)
    0.92
    """

    __init__ = Cubic.__init__
    short_name, title = "PR", "Peng–Robinson"
    u_and_w = (2, -1)
    from_omega: ClassVar = {"m": correlations.PENG_ROBINSON["c1"]}
    _for_named_alphas = correlations.PENG_ROBINSON
    _tables: ClassVar[tuple[str, ...]] = ("chemsep",)


class PengRobinson78(PengRobinson):
    """Peng–Robinson with the `m` of Robinson and Peng (1978), which differs above ω = 0.491.

    `kij` is numbers, "chemsep", or "ppr78" or "e-ppr78", which predict k_ij(T) from the molecules' groups.
    `groups`, such as {"my cut": {"CH3": 2, "CH2": 9}}, gives or replaces those. A pair with no value is
    refused, unless `missing_pairs` is "zero", "chemsep", a dict by pairs of names, or a list of those.

    >>> model = je.PengRobinson78(["CO2", "methane"], kij="ppr78")
    >>> round(float(model.kij_at(230.0)[0, 1]), 4)
    0.0986
    """

    __init__ = Cubic.__init__
    short_name, title = "PR78", "Peng–Robinson 1978"
    from_omega: ClassVar = {"m": correlations.PENG_ROBINSON_1978["c1"]}
    _for_named_alphas = correlations.PENG_ROBINSON_1978
    _tables = ("chemsep", "ppr78", "e-ppr78")


class ThreeParameter(Cubic):
    """A cubic whose denominator is v² + (b + c)v − bc."""

    def denominator(self, b: Scalar, c: Scalar) -> tuple[Scalar, Scalar]:
        return b + c, -b * c


class HarmensKnapp(ThreeParameter):
    """Harmens and Knapp (1980). `zeta_c` follows ω unless it is given. Its α has a kink at Tr = 1.

    >>> round(float(je.state(je.HarmensKnapp("n-butane"), T=500.0, P=50e5).Z), 2)
    0.71
    """

    __init__ = Cubic.__init__
    short_name, title = "HK", "Harmens–Knapp"
    default_alpha = alpha.harmens_knapp
    from_omega: ClassVar = {"zeta_c": FromOmega(None, *form.ZETA_RANGE, polynomial=(0.3211, -0.080, 0.0384))}

    def omegas(self) -> tuple[Scalar, Scalar, Scalar]:
        return form.omegas_from_zeta(self.zeta_c)

    def mixture_c(self, x: PerComponent, b_mixture: Scalar, b: PerComponent, c: PerComponent) -> Scalar:
        return b_mixture * dot(x, c / b)


class SchmidtWenzel(ThreeParameter):
    """Schmidt and Wenzel (1980), with c = 3ωb. `m`, their m₀, follows ω unless it is given.

    >>> round(float(je.state(je.SchmidtWenzel("n-butane"), T=500.0, P=50e5).Z), 2)
    0.71
    """

    __init__ = Cubic.__init__
    short_name, title = "SW", "Schmidt–Wenzel"
    default_alpha = alpha.schmidt_wenzel
    _form_needs_omega = True
    from_omega: ClassVar = {"m": (0.465, 1.347, -0.528)}

    def omegas(self) -> tuple[Scalar, Scalar, Scalar]:
        return form.omegas_from_ratio(3 * self.omega)

    def mixture_c(self, x: PerComponent, b_mixture: Scalar, b: PerComponent, c: PerComponent) -> Scalar:
        weights = b**0.7
        return b_mixture * dot(x, weights * c / b) / dot(x, weights)

    def _limits(self, only_concrete: bool = False) -> list[Limit]:
        inside = np.True_ & (self.omega > -0.9) & (self.omega < 10)
        return [
            *super()._limits(only_concrete),
            (inside, f"omega must be between -0.9 and 10 for {self.title}."),
        ]
