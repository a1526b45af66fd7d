"""Defaults from ω for the parameters of the α functions that any cubic can take, by the cubic's form."""

from jaxeos.arrays import Scalar, namespace
from jaxeos.models.parameters import FromOmega
from jaxeos.solvers.one_variable import horner

Defaults = dict[str, FromOmega]


def _defaults(**polynomials: tuple[float, ...]) -> Defaults:
    return {name: FromOmega(polynomial=polynomial) for name, polynomial in polynomials.items()}


# c1 is each equation's own m. L, M and N are from Le Guennec, Privat and Jaubert (2016),
# Fluid Phase Equilibria 429, 301.
REDLICH_KWONG = _defaults(
    c1=(0.480, 1.574, -0.176), L=(0.1508, 0.6871, 0.0947), M=(0.8876, -0.2349, 0.1615), N=(2.0,)
)
PENG_ROBINSON = _defaults(
    c1=(0.37464, 1.54226, -0.26992), L=(0.0877, 0.6039, 0.1290), M=(0.8884, -0.2600, 0.1760), N=(2.0,)
)
HEAVY_OMEGA, _HEAVY = 0.491, (0.379642, 1.48503, -0.164423, 0.016666)


class _Of1978(FromOmega):
    """Robinson and Peng's m, which is a cubic in ω for heavy molecules."""

    def polynomial_at(self, omega: float) -> tuple[float, ...]:
        return _HEAVY if omega > HEAVY_OMEGA else super().polynomial_at(omega)

    def _default(self, omega: Scalar) -> Scalar:
        return namespace(omega).where(omega > HEAVY_OMEGA, horner(_HEAVY, omega), super()._default(omega))


PENG_ROBINSON_1978 = PENG_ROBINSON | {"c1": _Of1978(polynomial=PENG_ROBINSON["c1"].polynomial)}


def _twu_like_soave(m: tuple[float, ...], M: float = 0.87, N: float = 1.8) -> Defaults:
    """With the L that gives Twu's α the slope of Soave's at Tc, which is −m."""
    L = ((m[0] + N * (M - 1)) / (M * N), *(term / (M * N) for term in m[1:]))
    return _defaults(c1=m, L=L, M=(M,), N=(N,))


PATEL_TEJA = _twu_like_soave((0.452413, 1.30982, -0.295937))
