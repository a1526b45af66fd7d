"""Chains of Mie segments: appendix A of Lafitte and others, J. Chem. Phys. 139, 154504 (2013).

Two segments have the energy C ε [(σ/r)^λr − (σ/r)^λa]. `zeta` is the packing fraction of their hard diameters
d, and `zeta_bar` that of their σ. An array over pairs holds each i ≤ j once, with the like pairs first.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Matrix, PerComponent, Scalar
from jaxeos.models.saft.chains import MOLAR
from jaxeos.solvers.one_variable import horner, of_one_variable, over_gap, polynomial

# The effective packing fraction (A17, A18): a row for each power of ζ, and a column for each of 1/λ.
_EFFECTIVE = np.array(
    [
        [0.0, 0.0, 0.0, 0.0],
        [0.81096, 1.7888, -37.578, 92.284],
        [1.0205, -19.341, 151.26, -463.50],
        [-1.9057, 22.845, -228.14, 973.92],
        [1.0885, -6.1962, 106.98, -677.64],
    ]
)
# f₁ to f₆ (A26), a row each: the powers of α from 0 in the numerator, then from 1 in the denominator.
_PHI = np.array(
    [
        [7.5365557, -37.60463, 71.745953, -46.83552, -2.467982, -0.50272, 8.0956883],
        [-359.44, 1825.6, -3168.0, 1884.2, -0.82376, -3.1935, 3.7090],
        [1550.9, -5070.1, 6534.6, -3288.7, -2.7171, 2.0883, 0.0],
        [-1.19932, 9.063632, -17.9482, 11.34027, 20.52142, -56.6377, 40.53683],
        [-1911.28, 21390.175, -51320.7, 37064.54, 1103.742, -3264.61, 2556.181],
        [9236.9, -129430.0, 357230.0, -315530.0, 1390.2, -4518.2, 4241.6],
    ]
)
# The numerators of k₀ to k₃ (A30 to A33), over (1 − ζ)³.
_CONTACT = ((0, 7, -6.5, 1.5, -1 / 3), (0, -6, 3, 0, 0.5), (0, 0, -3 / 8, 3 / 8), (0, 0.5, 0.5, 0, -1 / 6))

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(33)
_WALL = 45.0  # an energy over kT that no pair reaches, to rounding, even in a third derivative


def _prefactor(lambda_r: Array, lambda_a: Array) -> Array:
    gap = lambda_r - lambda_a
    return lambda_r / gap * jnp.exp(lambda_a / gap * jnp.log(lambda_r / lambda_a))


@of_one_variable
def diameters(T: Scalar, sigma: Array, epsilon_k: Array, lambda_r: Array, lambda_a: Array) -> Array:
    """∫(1 − exp(−u/kT)) dr from 0 to σ (A9), by Gauss's rule in s = ln(σ/r), from σ in to the wall."""
    strength = _prefactor(lambda_r, lambda_a) * epsilon_k / T
    # u is at least Cε (1 − λa/λr)(exp(λr s) − 1). Nothing depends on where the sum ends, if it is past that.
    end = jax.lax.stop_gradient(jnp.log1p(_WALL / (strength * (1 - lambda_a / lambda_r))) / lambda_r)
    s = (_NODES[:, None] + 1) / 2 * end
    reached = jnp.exp(strength * (jnp.exp(lambda_a * s) - jnp.exp(lambda_r * s)) - s)
    return sigma * (1 - end * (_WEIGHTS[:, None] / 2 * reached).sum(0))


class Pairs(NamedTuple):
    """The potential of each pair of components, and the share of all pairs of segments that it has."""

    share: Array
    d: Array
    sigma: Array
    energy: Array  # ε/kT
    lambda_r: Array
    lambda_a: Array


def _indices(count: int) -> np.ndarray:
    return np.hstack([np.diag_indices(count), np.triu_indices(count, 1)])


def pair_mean(x: PerComponent) -> Array:
    i, j = _indices(len(x))
    return jnp.concatenate([x, (x[i] + x[j])[len(x) :] / 2])


def pairs(
    x: Array, d: Array, sigma: Array, epsilon: Array, lambdas: tuple[Array, Array], scale: Matrix
) -> Pairs:
    """By the combining rules A45 to A55, from the segments' fractions x. The `scale` is (1 − kᵢⱼ)/T."""
    if (count := len(d)) == 1:
        return Pairs(jnp.ones(1), d, sigma, epsilon * scale[0], *lambdas)
    i, j = _indices(count)
    depth = jnp.sqrt(epsilon * sigma**3)
    return Pairs(
        np.where(i == j, 1.0, 2.0) * x[i] * x[j],
        pair_mean(d),
        pair_mean(sigma),
        depth[i] * depth[j] / pair_mean(sigma) ** 3 * scale[i, j],
        *(3 + jnp.sqrt((power[i] - 3) * (power[j] - 3)) for power in lambdas),
    )


def correction(V: Scalar, segments: Scalar, pair: Pairs, gas: Array, middle: Array, dense: Array) -> Array:
    """This library's own empirical term, with a coefficient of each pair for each range of density.

    The first stands for the clusters that a cold gas forms, which a series in 1/T about hard spheres lacks.
    """
    packings = np.pi / 6 * MOLAR * segments / V * pair.share * pair.sigma**3
    zeta_bar = packings.sum()
    fading = (packings * pair.energy * (gas * pair.energy**2 + middle * zeta_bar)).sum()
    return segments * (fading * jnp.exp(-8 * zeta_bar) + zeta_bar * (packings * dense).sum())


def dispersion_and_chain(V: Scalar, n: PerComponent, m: PerComponent, pair: Pairs) -> tuple[Array, Array]:
    """F of the attraction between segments, to third order, and F of their bonds."""
    segments = (n * m).sum()
    density = np.pi / 6 * MOLAR * segments / V
    zeta, zeta_bar = (density * (pair.share * size**3).sum() for size in (pair.d, pair.sigma))
    first, second, ln_g, g1, g2 = _perturbations(zeta, pair.sigma / pair.d, pair.lambda_r, pair.lambda_a)
    chi, third, gamma = _fitted_corrections(zeta_bar, pair.lambda_r, pair.lambda_a)
    energy = pair.energy
    each = 12 * density * pair.d**3 * (first + energy * (1 + chi) * second) + energy**2 * third
    ln_g += energy * (g1 + energy * (1 + gamma * jnp.expm1(energy)) * g2) * jnp.exp(-ln_g)
    return segments * (pair.share * energy * each).sum(), -(n * (m - 1) * ln_g[: len(n)]).sum()


@of_one_variable
def _perturbations(zeta: Array, x0: Array, lambda_r: Array, lambda_a: Array) -> tuple[Array, ...]:
    """a₁ and a₂/(1 + χ) (A10, A20), over 12 εᵏ and the packing fraction of the pair's own d, and then ln g of
    hard spheres at the distance σ = x₀ d, g₁ and g₂/(1 + γ) (A29 to A36).
    """
    c = horner(_EFFECTIVE.T[..., None, None], 1 / _exponents(lambda_r, lambda_a))

    def orders(zeta: Array, tails: Array, I: Array, J: Array) -> Array:  # noqa: E741
        sutherland = over_gap((1, -0.5), 3, polynomial(c, zeta))
        B = over_gap((1, -0.5), 3, zeta) * I - over_gap((0, 4.5, 4.5), 3, zeta) * J
        first, second = B - _by_order(tails * sutherland)
        return jnp.stack([first, second * _compressibility(zeta)])

    plain, weighted = _integrals(x0, lambda_r, lambda_a)
    a, slope = jax.jvp(lambda zeta: orders(zeta, *plain), (zeta,), (jnp.ones_like(zeta),))
    ln_g = horner([over_gap(k, 3, zeta) for k in _CONTACT], x0) - jnp.log1p(-zeta)
    return *a, ln_g, *(3 * (a + zeta * slope) - orders(zeta, *weighted))


@of_one_variable
def _compressibility(zeta: Array) -> Array:
    return (1 - zeta) ** 4 / polynomial(np.array([1.0, 4, 4, -4, 1]), zeta)


def _exponents(lambda_r: Array, lambda_a: Array) -> Array:
    """u is a sum of two powers of 1/r, and u² of three."""
    return jnp.stack([lambda_a, lambda_r, 2 * lambda_a, lambda_a + lambda_r, 2 * lambda_r])


def _by_order(parts: Array) -> Array:
    return jnp.stack([parts[0] + parts[1], parts[2] + parts[3] + parts[4]])


@of_one_variable
def _integrals(x0: Array, lambda_r: Array, lambda_a: Array) -> list[tuple[Array, Array, Array]]:
    """x₀^λ/(λ − 3) of each power in u and u²/2, and x₀^λ I and x₀^λ J (A14, A15) summed over them.

    They come twice: as they are, and with each power times its λ.
    """
    C, powers = _prefactor(lambda_r, lambda_a), _exponents(lambda_r, lambda_a)
    # (x₀^λ − x₀⁴)/(λ − 4) is 0/0 at λ = 4, and is then taken just beside it.
    off = powers[:2] - 4 + jnp.where(jnp.abs(powers[:2] - 4) < 1e-10, 2e-10, 0.0)
    quotient = x0**4 * jnp.expm1(off * jnp.log(x0)) * (1 / off)
    a, r = x0**4 + (powers[:2] - 4) * quotient
    scale = jnp.stack([a, r, a * a, a * r, r * r])
    I = (scale - x0**3) * (1 / (powers - 3))  # noqa: E741
    J = jnp.concatenate([quotient, (scale[2:] - x0**4) * (1 / (powers[2:] - 4))]) - I
    weights = jnp.stack([C, -C, C**2 / 2, -(C**2), C**2 / 2])
    return [
        (w / (powers - 3) * scale, _by_order(w * I), _by_order(w * J)) for w in (weights, weights * powers)
    ]


@of_one_variable
def _fitted_corrections(zeta_bar: Array, lambda_r: Array, lambda_a: Array) -> tuple[Array, Array, Array]:
    """χ (A22), a₃/ε³ (A25) and γ/θ (A37), which were fitted to simulations."""
    alpha = _prefactor(lambda_r, lambda_a) * (1 / (lambda_a - 3) - 1 / (lambda_r - 3))
    f = horner(_PHI.T[:4, :, None], alpha) / (1 + alpha * horner(_PHI.T[4:, :, None], alpha))
    return (
        zeta_bar * f[0] + zeta_bar**5 * f[1] + zeta_bar**8 * f[2],
        -f[3] * zeta_bar * jnp.exp(zeta_bar * (f[4] + zeta_bar * f[5])),
        20 / (1 + jnp.exp(20 * (0.57 - alpha))) * (zeta_bar * jnp.exp(-zeta_bar * (6.7 + 8 * zeta_bar))),
    )
