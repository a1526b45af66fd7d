"""Hard chains and their dispersion (Gross and Sadowski, Ind. Eng. Chem. Res. 40, 1244, 2001).

`segments` is the amount of each component's segments, nᵢmᵢ, and η the fraction of the volume that they fill.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial import polynomial

from jaxeos.arrays import Array, Matrix, PerComponent, Scalar
from jaxeos.solvers.one_variable import horner

MOLAR = 6.02214076e23 * 1e-30  # Å³ a molecule in m³/mol

# The universal constants: a row for each power of η, and a column for 1, (m − 1)/m and (m − 1)(m − 2)/m².
_I1 = np.array(
    [
        [0.91056314451539, -0.30840169182720, -0.09061483509767],
        [0.63612814494991, 0.18605311591713, 0.45278428063920],
        [2.68613478913903, -2.50300472586548, 0.59627007280101],
        [-26.5473624914884, 21.4197936296668, -1.72418291311787],
        [97.7592087835073, -65.2558853303492, -4.13021125311661],
        [-159.591540865600, 83.3186804808856, 13.7766318697211],
        [91.2977740839123, -33.7469229297323, -8.67284703679646],
    ]
)
_I2 = np.array(
    [
        [0.72409469413165, -0.57554980753450, 0.09768831158356],
        [2.23827918609380, 0.69950955214436, -0.25575749816100],
        [-4.00258494846342, 3.89256733895307, -9.15585615297321],
        [-21.00357681484648, -17.21547164777212, 20.64207597439724],
        [26.8556413626615, 192.6722644652495, -38.80443005206285],
        [206.5513384066188, -161.8264616487648, 93.6267740770146],
        [-355.60235612207947, -165.2076934555607, -29.66690558514725],
    ]
)


def _compressibility() -> tuple[np.ndarray, np.ndarray]:
    """The numerator and denominator of m·C₁, laid out like the integrals.

    1/C₁ = 1 + m (8η − 2η²)/(1 − η)⁴ + (1 − m)(20η − 27η² + 12η³ − 2η⁴)/((1 − η)(2 − η))².
    """
    eta, none = np.polynomial.Polynomial([0, 1]), np.zeros(7)
    common = (1 - eta) ** 4 * (2 - eta) ** 2
    spheres = (8 * eta - 2 * eta**2) * (2 - eta) ** 2
    bonds = (20 * eta - 27 * eta**2 + 12 * eta**3 - 2 * eta**4) * (1 - eta) ** 2
    return (
        np.column_stack([common.coef, none, none]),
        np.column_stack([(common + spheres).coef, -(common + bonds).coef, none]),
    )


# The columns become those of 1, 1/m and 1/m², or a long chain's 1/m would be left over from 1 − (m − 1)/m.
_IN_SHORTNESS = np.array([[1, 0, 0], [1, -1, 0], [1, -3, 2]])
_COEFFICIENTS = np.stack([table @ _IN_SHORTNESS for table in (_I1, _I2, *_compressibility())], axis=-1)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _polynomials(order: int, eta: Array) -> Array:
    """A derivative of all the polynomials in η: one pass an order, however many variables η depends on."""
    return jnp.asarray(horner(polynomial.polyder(_COEFFICIENTS, order), eta))


@_polynomials.defjvp
def _polynomials_jvp(order: int, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    return _polynomials(order, *primals), _polynomials(order + 1, *primals) * tangents[0]


def diameters(T: Scalar, sigma: PerComponent, epsilon_k: PerComponent) -> Array:
    """Soft segments overlap a little, and more when hot."""
    return sigma * (1 - 0.12 * jnp.exp(-3 * epsilon_k / T))


def contact_excess(closeness: Array) -> Array:
    """g(1 − η) − 1 for two hard spheres in contact, where `closeness` is dᵢdⱼ/(dᵢ + dⱼ) · ζ₂/(1 − η)."""
    return closeness * (3 + 2 * closeness)


def hard_volume(segments: PerComponent, d: PerComponent) -> Array:
    return np.pi / 6 * MOLAR * (segments * d**3).sum()


def surface(segments: PerComponent, d: PerComponent, eta: Scalar) -> Array:
    """ζ₂/(1 − η)."""
    return (segments * d**2).sum() / (segments * d**3).sum() * (eta * (1 / (1 - eta)))


def hard_spheres(segments: PerComponent, d: PerComponent, eta: Scalar, particles: Scalar) -> Array:
    """F of the segments, where `particles` is their whole amount."""
    first, second, third = ((segments * d**power).sum() for power in (1, 2, 3))
    ratio, gap = second / third, 1 / (1 - eta)
    spheres, crowding = second * ratio**2, eta * gap
    return (3 * first * ratio + spheres * gap) * crowding + (spheres - particles) * jnp.log1p(-eta)


def hard_chains(n: PerComponent, m: PerComponent, d: PerComponent, eta: Scalar) -> Array:
    segments = n * m
    # The hard spheres' Σnm and the bonds' Σn(m − 1) both multiply ln(1 − η), and leave Σn.
    F = hard_spheres(segments, d, eta, n.sum())
    return F - ((segments - n) * jnp.log1p(contact_excess(0.5 * d * surface(segments, d, eta)))).sum()


def dispersion(n: PerComponent, m: PerComponent, eta: Array, energy: Matrix, volume: Matrix) -> Array:
    """F·V of the attraction, from each pair's εᵢⱼ/kT and its πσᵢⱼ³ for a mole."""
    segments = n * m
    shortness = n.sum() / segments.sum()
    constant, first, second = _polynomials(0, eta)
    I1, I2, numerator, denominator = constant + shortness * (first + shortness * second)
    once, twice = (segments @ ((volume * energy**power) @ segments) for power in (1, 2))
    return -2 * I1 * once - numerator / denominator * I2 * twice
