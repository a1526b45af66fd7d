"""The judge's own PC-SAFT in NumPy, after the paper's equations. It shares no code with jaxeos.

Derivatives are complex steps. At most one component associates, with one site of each kind. It is meant for
ordinary temperatures, where an isotherm has one loop.
"""

from dataclasses import dataclass, fields

import numpy as np
from judge_fluid import Fluid, R, total

_PER_MOLE = 6.02214076e-7  # m³/mol for one Å³ a molecule
_STEP = 1e-40
# Gross and Sadowski's a₀, a₁, a₂ and b₀, b₁, b₂, each in rising powers of η.
_A, _B = np.array(
    """
    0.91056314451539 0.63612814494991 2.68613478913903 -26.5473624914884 97.7592087835073 -159.591540865600
    91.2977740839123 -0.30840169182720 0.18605311591713 -2.50300472586548 21.4197936296668 -65.2558853303492
    83.3186804808856 -33.7469229297323 -0.09061483509767 0.45278428063920 0.59627007280101 -1.72418291311787
    -4.13021125311661 13.7766318697211 -8.67284703679646
    0.72409469413165 2.23827918609380 -4.00258494846342 -21.00357681484648 26.8556413626615 206.5513384066188
    -355.60235612207947 -0.57554980753450 0.69950955214436 3.89256733895307 -17.21547164777212
    192.6722644652495 -161.8264616487648 -165.2076934555607 0.09768831158356 -0.25575749816100
    -9.15585615297321 20.64207597439724 -38.80443005206285 93.6267740770146 -29.66690558514725
    """.split(),  # noqa: SIM905
    dtype=float,
).reshape(2, 3, 7)


def _ln(x: np.ndarray) -> np.ndarray:
    """The logarithm to first order in the imaginary part, which is all that a complex step needs."""
    result = np.empty_like(x)
    result.real, result.imag = np.log(x.real), x.imag / x.real
    return result


def _series(coefficients: np.ndarray, eta: np.ndarray) -> np.ndarray:
    result = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = result * eta + coefficient
    return result


def _helmholtz(terms: list[np.ndarray], eta: np.ndarray) -> np.ndarray:
    """The residual Helmholtz energy of a molecule over kT, at the complex packing η."""
    m, cross, cubed, first, second, sites, bond, site_size, bonds, sizes = terms
    gap = 1 / (1 - eta)
    crowding = eta * gap

    def contact(size: np.ndarray) -> np.ndarray:
        closeness = size * crowding
        return gap * (1 + closeness * (3 + 2 * closeness))

    energy = (cross + cubed * gap) * crowding + (cubed - m) * _ln(1 - eta)
    energy -= (bonds * _ln(contact(sizes))).sum(0)
    spheres = eta * (8 - 2 * eta) * (gap * gap) ** 2
    chains = eta * _series(np.array([20, -27, 12, -2]), eta) * (gap / (2 - eta)) ** 2
    energy -= eta * (_series(first, eta) + m * _series(second, eta) / (1 + m * spheres + (1 - m) * chains))
    if bond.any():
        free = 2 / (1 + np.sqrt(1 + 4 * bond * eta * contact(site_size)))
        energy += sites * (2 * _ln(free) - free + 1)
    return energy


@dataclass(frozen=True)
class Saft(Fluid):
    """Tc, Pc and ω serve only for Wilson's estimates."""

    m: np.ndarray
    sigma: np.ndarray
    epsilon_k: np.ndarray
    kappa_ab: np.ndarray
    epsilon_k_ab: np.ndarray

    def only(self, kept: np.ndarray) -> "Saft":
        own = {field.name: getattr(self, field.name)[kept] for field in fields(self)}
        return Saft(**own | {"kij": self.kij[np.ix_(kept, kept)]})

    def _diameters(self, T: np.ndarray) -> np.ndarray:
        return self.sigma * (1 - 0.12 * np.exp(-3 * self.epsilon_k / T[..., None]))

    def core(self, T: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.pi / 6 * _PER_MOLE * total(x * self.m * self._diameters(T) ** 3)

    def _terms(self, T: np.ndarray, d: np.ndarray, x: np.ndarray) -> list[np.ndarray]:
        """What the energy needs of T and x, with the points on the last axis."""
        segments = x * self.m
        m, d1, d2, d3 = (total(segments * power) for power in (1, d, d * d, d * d * d))
        volume = ((self.sigma[:, None] + self.sigma) / 2) ** 3
        energy = np.sqrt(np.outer(self.epsilon_k, self.epsilon_k)) * (1 - self.kij)
        once, twice = (total(segments * (segments @ (volume * energy**k))) / (T**k * d3) for k in (1, 2))
        weights = np.stack([np.ones_like(m), (m - 1) / m, (m - 1) * (m - 2) / m**2])
        sizes, i = d.T * (d2 / d3 / 2), self.kappa_ab.argmax()
        bond = self.kappa_ab[i] * self.sigma[i] ** 3 * np.expm1(self.epsilon_k_ab[i] / T) * 6 / (np.pi * d3)
        spheres = [m, 3 * d1 * d2 / d3, d2**3 / d3**2]
        dispersion = [12 * once * (_A.T @ weights), 6 * twice * (_B.T @ weights)]
        return [*spheres, *dispersion, x[:, i], x[:, i] * bond, sizes[i], (segments - x).T.copy(), sizes]

    def phase(
        self, T: np.ndarray, P: np.ndarray, x: np.ndarray, liquid: np.ndarray | bool
    ) -> tuple[np.ndarray, np.ndarray]:
        shape, size = np.broadcast_shapes(T.shape, P.shape, x.shape[:-1]), x.shape[-1]
        T, P, liquid = (np.broadcast_to(value, shape).ravel() for value in (T, P, liquid))
        x = np.broadcast_to(x, (*shape, size)).reshape(-1, size)
        blocks = [slice(start, start + 4096) for start in range(0, len(T), 4096)]
        ln_phi, V = zip(*(self._phase(T[i], P[i], x[i], liquid[i]) for i in blocks), strict=True)
        return np.concatenate(ln_phi).reshape(*shape, size), np.concatenate(V).reshape(shape)

    def _phase(
        self, T: np.ndarray, P: np.ndarray, x: np.ndarray, liquid: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        d, b = self._diameters(T), self.core(T, x)
        V = b / _packing(self._terms(T, d, x), P * b / (R * T), liquid)
        potentials = []
        for unit in np.eye(x.shape[-1]):
            n, moles = x + 1j * _STEP * unit, 1 + 1j * _STEP
            eta = np.pi / 6 * _PER_MOLE * total(n * (self.m * d * d * d)) / V
            potentials.append((moles * _helmholtz(self._terms(T, d, n / moles), eta)).imag / _STEP)
        return np.column_stack(potentials) - np.log(P * V / (R * T))[:, None], V


def _packing(terms: list[np.ndarray], ideal: np.ndarray, liquid: np.ndarray) -> np.ndarray:
    """η by secants from the dense or the dilute end, in a bracket that closes only on a stable root."""

    def excess(eta: np.ndarray) -> np.ndarray:
        return eta * (1 + _helmholtz(terms, eta * (1 + 1j * _STEP)).imag / _STEP) - ideal

    found, rows = np.full(len(ideal), np.nan), np.arange(len(ideal))
    low, high = np.zeros(len(rows)), np.full(len(rows), 0.65)
    before, eta = np.where(liquid, 0.5, 0.0), np.where(liquid, 0.46, np.minimum(ideal, 0.3))
    earlier = excess(before)
    for _ in range(200):
        value = excess(eta)
        low, high = np.where(value < 0, eta, low), np.where(value < 0, high, eta)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (value - earlier) / (eta - before)
            after = eta - value / slope
        done = (slope > 0) & (np.abs(after - eta) < 1e-10 * eta)
        found[rows] = np.where(done, after, eta)
        fallback = np.where(low > 0, (low + high) / 2, np.minimum(ideal, high / 2))
        after = np.where((slope > 0) & (low < after) & (after < high), after, fallback)
        before, earlier, eta = eta, value, after
        if not (going := ~done & (high - low > 1e-15 * high)).any():
            break
        if not going.all():
            rows, low, high, before, earlier, eta, ideal, *terms = (
                each[..., going] for each in (rows, low, high, before, earlier, eta, ideal, *terms)
            )
    return found
