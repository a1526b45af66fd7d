"""Dipoles, quadrupoles and their cross term, for any equation of chains of segments.

They are from Gross and Vrabec (AIChE J. 52, 1194, 2006), Gross (AIChE J. 51, 2556, 2005), and Vrabec and
Gross (J. Phys. Chem. B 112, 51, 2008). Each is the Padé sum A₂/(1 − A₃/A₂) of a sum over pairs and one over
triples. Lengths are in Å.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar
from jaxeos.models.saft.association import among
from jaxeos.models.saft.chains import MOLAR
from jaxeos.solvers.one_variable import horner

_DEBYE_SQUARED = 1e-19 / 1.380649e-23  # over k, in K Å³
_TWO_QUADRUPOLES = 1.193735  # the weight of their triples with a dipole, against those with two dipoles
_ABSENT = 1e-40  # powers of one over this must stay finite, for the higher derivatives


class _Integrals(NamedTuple):
    """J₂ = Σ (a + b ε/kT) ηⁿ and J₃ = Σ c ηⁿ. The columns are of 1, (m − 1)/m and (m − 1)(m − 2)/m²."""

    a: list[list[float]]
    b: list[list[float]]
    c: list[list[float]]


_DIPOLES = _Integrals(
    [
        [0.30435038064, 0.95346405973, -1.16100802773],
        [-0.13585877707, -1.83963831920, 4.52586067320],
        [1.44933285154, 2.01311801180, 0.97512223853],
        [0.35569769252, -7.37249576667, -12.2810377713],
        [-2.06533084541, 8.23741345333, 5.93975747420],
    ],
    [
        [0.21879385627, -0.58731641193, 3.48695755800],
        [-1.18964307357, 1.24891317047, -14.9159739347],
        [1.16268885692, -0.50852797392, 15.3720218600],
    ],
    [
        [-0.06467735252, -0.95208758351, -0.62609792333],
        [0.19758818347, 2.99242575222, 1.29246858189],
        [-0.80875619458, -2.38026356489, 1.65427830900],
        [0.69028490492, -0.27012609786, -3.43967436378],
    ],
)
_QUADRUPOLES = _Integrals(
    [
        [1.237830788, 1.285410878, 1.794295401],
        [2.435503144, -11.46561451, 0.769510293],
        [1.633090469, 22.08689285, 7.264792255],
        [-1.611815241, 7.46913832, 94.48669892],
        [6.977118504, -17.19777208, -77.1484579],
    ],
    [
        [0.454271755, -0.813734006, 6.868267516],
        [-4.501626435, 10.06402986, -5.173223765],
        [3.585886783, -10.87663092, -17.2402066],
    ],
    [
        [-0.500043713, 2.000209381, 3.135827145],
        [6.531869153, -6.78386584, 7.247588801],
        [-16.01477983, 20.38324603, 3.075947834],
        [14.42597018, -10.89598394, 0.0],
    ],
)
_CROSS = _Integrals(
    [
        [0.697094963, -0.673459279, 0.670340770],
        [-0.633554144, -1.425899106, -4.338471826],
        [2.945509028, 4.19441392, 7.234168360],
        [-1.467027314, 1.0266216, 0.0],
    ],
    [
        [-0.484038322, 0.67651011, -1.167560146],
        [1.970405465, -3.013867512, 2.13488432],
        [-2.118572671, 0.46742656, 0.0],
    ],
    [
        [0.795009692, -2.099579397, 0.0],
        [3.386863396, -5.941376392, 0.0],
        [0.475106328, -0.178820384, 0.0],
    ],
)


class _Poles(NamedTuple):
    """The components with one kind of moment."""

    density: Array  # ρ · moment²/(m kT)
    m: Array  # at most 2
    sigma: Array
    root: Array  # √(ε/kT)


def terms(
    T: Scalar,
    V: Scalar,
    n: PerComponent,
    m: PerComponent,
    sigma: PerComponent,
    epsilon_k: PerComponent,
    eta: Scalar,
    mu: PerComponent,
    q: PerComponent,
    dipolar: tuple[int, ...],
    quadrupolar: tuple[int, ...],
) -> dict[str, Scalar]:
    """F of each term that the listed components give rise to, with `mu` in debye and `q` in debye Å."""

    def poles(moment: PerComponent, indices: tuple[int, ...]) -> _Poles:
        density = n * (MOLAR / V) * (_DEBYE_SQUARED * moment**2 / m) / T
        root = jnp.sqrt(epsilon_k) * T**-0.5
        return _Poles(*(among(indices, x) for x in (density, jnp.minimum(m, 2.0), sigma, root)))

    per_volume = {}
    if dipolar:
        D = poles(mu, dipolar)
        second = -np.pi * _pairs(_DIPOLES, eta, D, D, 3)
        third = -4 / 3 * np.pi**2 * _triples(_DIPOLES, eta, D, D, D, 1, D.density)
        per_volume["dipole"] = _pade(D, D, second, third)
    if quadrupolar:
        Q = poles(q, quadrupolar)
        second = -9 / 16 * np.pi * _pairs(_QUADRUPOLES, eta, Q, Q, 7)
        third = 9 / 16 * np.pi**2 * _triples(_QUADRUPOLES, eta, Q, Q, Q, 3, Q.density)
        per_volume["quadrupole"] = _pade(Q, Q, second, third)
    if dipolar and quadrupolar:
        second = -9 / 4 * np.pi * _pairs(_CROSS, eta, D, Q, 5)
        third = _triples(_CROSS, eta, D, Q, D, 2, D.density * D.sigma)
        third += _TWO_QUADRUPOLES * _triples(_CROSS, eta, D, Q, Q, 2, Q.density / Q.sigma)
        # A₃ is positive, as perturbation theory has it: a third molecule frustrates a pair's alignment.
        per_volume["dipole_quadrupole"] = _pade(D, Q, second, np.pi**2 * D.sigma[:, None] / Q.sigma * third)
    return {name: value * (V / MOLAR) for name, value in per_volume.items()}


def _series(table: list[list[float]], eta: Scalar, m: Array) -> Array:
    return horner([t0 + (m - 1) / m * (t1 + (m - 2) / m * t2) for t0, t1, t2 in table], eta)


def _contact(i: _Poles, j: _Poles) -> Array:
    return (i.sigma[:, None] + j.sigma) / 2


def _pairs(table: _Integrals, eta: Scalar, i: _Poles, j: _Poles, power: int) -> Array:
    """J₂/σᵢⱼ^power, for each pair."""
    m, energy = jnp.sqrt(i.m[:, None] * j.m), i.root[:, None] * j.root
    return (_series(table.a, eta, m) + energy * _series(table.b, eta, m)) * _contact(i, j) ** -power


def _triples(
    table: _Integrals, eta: Scalar, i: _Poles, j: _Poles, k: _Poles, power: int, weight: Array
) -> Array:
    """Σₖ weightₖ J₃/(σᵢⱼσᵢₖσⱼₖ)^power, for each pair."""
    m = (i.m ** (1 / 3))[:, None, None] * (j.m ** (1 / 3))[:, None] * k.m ** (1 / 3)
    sides = _contact(i, j)[..., None] * _contact(i, k)[:, None] * _contact(j, k)
    return (_series(table.c, eta, m) * sides**-power * weight).sum(-1)


def _pade(i: _Poles, j: _Poles, second: Array, third: Array) -> Scalar:
    """A₂/(1 − A₃/A₂), from the matrices that give A₂ and A₃ between the two densities.

    The ratio is one of two means, from which the densities have cancelled. So it is no 0/0 without them.
    """
    mean_second, mean_third = (_mean(j.density, _mean(i.density, x).T).T for x in (second, third))
    return (i.density[:, None] * j.density * second * (mean_second / (mean_second - mean_third))).sum()


def _mean(weights: Array, rows: Array) -> Array:
    """The mean row. If all are absent, each row stays itself: the limit as that component alone is added."""
    if len(weights) == 1:
        return rows
    present = weights.sum() > _ABSENT
    shares = weights / jnp.where(present, weights.sum(), 1.0)
    return jnp.where(present, (shares[:, None] * rows).sum(0), rows)
