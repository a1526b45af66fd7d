"""Activity models: gE/RT as a function of T and the mole fractions. Further arguments are parameters.

No logarithm here is of a mole fraction, so each is smooth where one is zero.
"""

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Matrix, PerComponent, Scalar
from jaxeos.models.cubic.mixing import dot


def _exp_of_pairs(exponents: Matrix) -> Matrix:
    """The diagonal is known to be 1, which spares its exponentials."""
    return jnp.where(np.eye(len(exponents), dtype=bool), 1.0, jnp.exp(exponents))


def nrtl(T: Scalar, x: PerComponent, aij: Matrix, bij: Matrix, alphaij: Matrix) -> Scalar:
    tau = aij + bij * (1 / T)
    G = _exp_of_pairs(-alphaij * tau)
    return dot(x, (x @ (tau * G)) / (x @ G))


def wilson(T: Scalar, x: PerComponent, aij: Matrix, bij: Matrix) -> Scalar:
    return -dot(x, jnp.log(_exp_of_pairs(aij + bij * (1 / T)) @ x))


def _combinatorial(x: PerComponent, r: PerComponent, q: PerComponent) -> Scalar:
    """Σ xᵢ [ln(rᵢ/r̄) + 5 qᵢ ln(qᵢ r̄/(rᵢ q̄))], with the means taken out of the sum."""
    ln_r, q_mean = jnp.log(dot(x, r)), dot(x, q)
    return dot(x, jnp.log(r) + 5 * q * jnp.log(q / r)) - ln_r + 5 * q_mean * (ln_r - jnp.log(q_mean))


def _residual(areas: Array, tau: Matrix) -> Array:
    """−Σₖ Aₖ ln Σₘ θₘ τₘₖ along the last axis, where θ is each area's share."""
    return -(areas * jnp.log(areas @ tau * (1 / areas.sum(-1, keepdims=True)))).sum(-1)


def uniquac(T: Scalar, x: PerComponent, r: PerComponent, q: PerComponent, aij: Matrix, bij: Matrix) -> Scalar:
    return _combinatorial(x, r, q) + _residual(x * q, _exp_of_pairs(aij + bij * (1 / T)))


def unifac(
    T: Scalar, x: PerComponent, r: PerComponent, areas: Matrix, amn: Matrix, bmn: Matrix, cmn: Matrix
) -> Scalar:
    """Subgroups interact as their main groups do, so `areas` is Σ νQ for each component and main group."""
    psi = _exp_of_pairs(-(amn * (1 / T) + bmn + cmn * T))
    return _combinatorial(x, r, areas.sum(-1)) + _residual(x @ areas, psi) - dot(x, _residual(areas, psi))
