"""Wertheim's association between sites of two kinds, A and B, of which only unlike ones bond.

`A` and `B` are the amounts of each component's sites, and `strength` is the symmetric matrix Δᵢⱼ/V. A site is
free with the probability X = 1/(1 + odds), where the odds sum the strength over all free sites of the other
kind.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxeos.arrays import Array, PerComponent, Scalar
from jaxeos.meshes import varying_like
from jaxeos.models.parameters import POSITIVE, NotNegative
from jaxeos.models.saft import chains
from jaxeos.models.term import Term
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.linear import solve_once, value_and_jacobian

_ROUNDING = 4e-15
_TOLERANCE = 1e-9  # the step that meets it is still taken, and squares the error
_ITERATIONS = 200


class _Count(NotNegative):
    can_be_fitted = False


class Association(Term):
    """PC-SAFT's association, as a term for any model. Each field has one value a component.

    A molecule has `na` and `nb` sites, which bond with the volume `kappa_ab` and the energy `epsilon_k_ab`
    (K). It is made of so many `segments` of diameter `sigma` (Å) and energy `epsilon_k` (K), which set how
    often two molecules touch.

    >>> bonds = je.Association(0.035, 2500.7, na=1, nb=1, segments=1.07, sigma=3.0, epsilon_k=366.5)
    >>> water = je.PengRobinson("water") + bonds
    >>> round(float(water.terms(400.0, 1e-3, [1.0])["Association"]), 3)
    -0.239
    """

    kappa_ab: PerComponent = eqx.field(metadata={"rule": NotNegative()})
    epsilon_k_ab: PerComponent = eqx.field(metadata={"rule": NotNegative()})
    na: PerComponent = eqx.field(metadata={"rule": _Count()})
    nb: PerComponent = eqx.field(metadata={"rule": _Count()})
    segments: PerComponent = eqx.field(metadata={"rule": POSITIVE})
    sigma: PerComponent = eqx.field(metadata={"rule": POSITIVE})
    epsilon_k: PerComponent = eqx.field(metadata={"rule": POSITIVE})
    # The components with sites, where the model knows that they stay the same. The others then cost nothing.
    _among: tuple[int, ...] | None = eqx.field(static=True, default=None)

    def F(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        return self.with_pairs(T, V, n, None)

    def with_pairs(self, T: Scalar, V: Scalar, n: PerComponent, pairs: tuple[Array, Array] | None) -> Scalar:
        """F, where the positive entries of two matrices replace the pairs' combined κ and ε."""
        segments, d = n * self.segments, chains.diameters(T, self.sigma, self.epsilon_k)
        eta = chains.hard_volume(segments, d) / V
        surface = chains.surface(segments, d, eta)
        n, d, sigma, kappa, epsilon, na, nb = (
            among(self._among, x)
            for x in (n, d, self.sigma, self.kappa_ab, self.epsilon_k_ab, self.na, self.nb)
        )
        contact = 1 + chains.contact_excess(d[:, None] * d[None] / (d[:, None] + d[None]) * surface)
        volume, energy = (
            geometric_means(chains.MOLAR * kappa * sigma**3),
            (epsilon[:, None] + epsilon[None]) / 2,
        )
        if pairs is not None and len(n) > 1:
            own_kappa, own_energy = (among(self._among, among(self._among, x).T) for x in pairs)
            own_volume = chains.MOLAR * own_kappa * (sigma[:, None] * sigma[None]) ** 1.5
            volume = jnp.where(own_kappa > 0, own_volume, volume)
            energy = jnp.where(own_energy > 0, own_energy, energy)
        bond = volume * jnp.expm1(energy / T)
        strength = bond * contact / ((1 - eta) * V)
        return of_sites(n, na, nb, strength)


def among(indices: tuple[int, ...] | None, x: Array) -> Array:
    """The entries of some components, or with None of all."""
    return x if indices is None or len(indices) == len(x) else jnp.stack([x[i] for i in indices])


def geometric_means(x: Array) -> Array:
    """√(xᵢxⱼ) of each pair. A component with no sites may be among them, and √0 has no derivative."""
    root = jnp.where(x > 0, jnp.sqrt(jnp.where(x > 0, x, 1.0)), 0.0)
    return root[:, None] * root[None]


def of_sites(n: Array, na: Array, nb: Array, strength: Array) -> Array:
    """F of the amounts n of molecules that have `na` and `nb` sites each."""
    if len(n) == 1:
        return of_one_component(n[0], na[0], nb[0], strength[0, 0])
    return of_mixture(n * na, n * nb, strength)


def of_one_component(n: Array, na: Array, nb: Array, strength: Array) -> Array:
    """F where only one component has sites, and the site fractions solve a quadratic."""
    few, many, x = jnp.minimum(na, nb), jnp.maximum(na, nb), n * strength
    # The root is written for the scarcer kind, for which nothing cancels.
    surplus = 1 + (many - few) * x
    odds_many = 2 * few * x / (surplus + jnp.sqrt(surplus**2 + 4 * few * x))
    free = many / (1 + odds_many)
    return n * (free * odds_many - many * jnp.log1p(odds_many) - few * jnp.log1p(free * x))


def of_mixture(A: Array, B: Array, strength: Array) -> Array:
    """F for any number of components with sites. It is NaN if the site fractions are not found."""
    return _energy(_search(*jax.lax.stop_gradient((A, B, strength))), A, B, strength)


def free_fractions(A: Array, B: Array, strength: Array) -> tuple[Array, Array]:
    """X of each component's A sites and of its B sites, to be shown."""
    odds_A, odds_B = _odds(_search(A, B, strength), A, B, strength)
    return 1 / (1 + odds_A), 1 / (1 + odds_B)


def _odds(X_A: Array, A: Array, B: Array, strength: Array) -> tuple[Array, Array]:
    """Those of the A sites and of the B sites. X_A fixes X_B, so only X_A is unknown."""
    odds_B = strength @ (A * X_A)
    return strength @ (B / (1 + odds_B)), odds_B


def _balance(X_A: Array, A: Array, B: Array, strength: Array) -> Array:
    return X_A * (1 + _odds(X_A, A, B, strength)[0]) - 1


@jax.jit
def _search(A: Array, B: Array, strength: Array) -> Array:
    """X_A, by Newton's method in its logarithm. The start is exact if all components bond alike."""
    with_A, with_B = strength @ A, strength @ B
    surplus = 1 + (with_B - with_A)
    total = jnp.abs(surplus) + jnp.sqrt(surplus**2 + 4 * with_A)
    start = jnp.where(surplus > 0, 2 / total, total / (2 * with_A))

    def advance(carry: Any) -> Any:
        X_A, _, count = carry
        value, jacobian = value_and_jacobian(
            lambda shift: jnp.log1p(_balance(X_A * (1 + shift), A, B, strength)), jnp.zeros_like(X_A)
        )
        # With nearly all sites bonded, freeing As at the cost of Bs changes nothing, so the Jacobian is
        # almost singular. Damping by the residual bounds the step, and keeps the convergence quadratic.
        error = jnp.abs(value).max()
        step = solve_once(jacobian + (error + _ROUNDING) * jnp.eye(X_A.size), value)
        return X_A * jnp.exp(-step), (error <= _ROUNDING) | (jnp.abs(step).max() <= _TOLERANCE), count + 1

    def unfinished(carry: Any) -> Array:
        X_A, converged, count = carry
        return ~converged & jnp.isfinite(X_A).all() & (count < _ITERATIONS)

    X_A, converged, _ = jax.lax.while_loop(unfinished, advance, varying_like((start, False, 0), start))
    return jnp.where(converged, X_A, jnp.nan)


def _stationary(odds: tuple[Array, Array], A: Array, B: Array, strength: Array) -> Array:
    """Michelsen's Q (Ind. Eng. Chem. Res. 45, 8449, 2006): F at the solution, and stationary there."""
    free_A, free_B = A / (1 + odds[0]), B / (1 + odds[1])
    sites = free_A * odds[0] - A * jnp.log1p(odds[0]) + free_B * odds[1] - B * jnp.log1p(odds[1])
    return sites.sum() - free_A @ (strength @ free_B)


@jax.custom_jvp
def _energy(X_A: Array, *conditions: Array) -> Array:
    return _stationary(_odds(X_A, *conditions), *conditions)


@_energy.defjvp
def _energy_jvp(primals: Any, tangents: Any) -> tuple[Array, Array]:
    """Q's first derivative needs none of X, so each order of F needs one order less of the implicit rule."""
    found, *conditions = primals
    odds = _odds(implicit(_balance, found, *conditions), *conditions)
    _, slope = jax.jvp(lambda *moved: _stationary(odds, *moved), conditions, list(tangents[1:]))
    return _energy(*primals), slope
