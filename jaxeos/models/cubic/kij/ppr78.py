"""The k_ij(T) of Jaubert and Mutelet (2004), from the shares that groups have in two molecules."""

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Matrix, PerComponent, Scalar, namespace
from jaxeos.constants import T_REFERENCE
from jaxeos.models.cubic.mixing import one_fluid, quadratic


def cohesion(T: Scalar, pure: Array, shares: Array, A: Array, B: Array) -> Array:
    """aᵢⱼ/(bᵢbⱼ) = (δᵢ² + δⱼ² − Eᵢⱼ)/2, from each δ² = a/b². T may have axes, which come first.

    Eᵢⱼ = −Σ Δₖ Δₗ Aₖₗ (298.15 K/T)^(Bₖₗ/Aₖₗ − 1) over k < l, where Δ is the difference in a group's share.
    Multiplied out, it takes two products of small matrices in place of a sum for each pair.
    """
    xp, size = namespace(T, pure, shares, A, B), shares.shape[-1]
    exponent = B / xp.where(A == 0, 1.0, A) - 1
    energies = A * xp.exp(xp.where(A == 0, 0.0, exponent) * xp.log(T_REFERENCE / xp.asarray(T))[..., None])
    place = np.zeros((size, size), int)
    place[np.triu_indices(size, 1)] = np.arange(A.shape[-1])
    of_groups = xp.where(np.eye(size, dtype=bool), 0.0, energies[..., place + place.T])
    between = shares @ of_groups @ xp.swapaxes(shares, -1, -2)
    own = pure + xp.diagonal(between, axis1=-2, axis2=-1) / 2
    return (own[..., :, None] + own[..., None, :] - between) / 2


def by_groups(
    T: Scalar,
    x: PerComponent,
    a: PerComponent,
    b: PerComponent,
    kij: Matrix,
    kij_T: Matrix,
    lij: Matrix,
    predicted: Matrix,
    group_shares: Array,
    group_A: Array,
    group_B: Array,
) -> tuple[Scalar, Scalar]:
    """The usual mixing rule, in which the `predicted` pairs have the aᵢⱼ of their groups.

    That needs no k_ij, which has a pole where an α is zero.
    """
    others, b_mixture = one_fluid(T, x, a, b, jnp.where(predicted > 0, 1.0, kij), kij_T, lij)
    pairs = jnp.where(predicted > 0, cohesion(T, a / b**2, group_shares, group_A, group_B), 0.0)
    return others + quadratic(pairs, x * b), b_mixture
