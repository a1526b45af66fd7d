"""The judge's own Peng–Robinson, derived by hand in NumPy. It shares no code with jaxeos.

T and P are arrays of one shape, and compositions add a last axis. No mole fraction may be zero.
"""

from dataclasses import dataclass

import numpy as np

R = 8.31446261815324
_ROOT_2 = np.sqrt(2)
_CRITICAL_PACKING = 1 / (1 + np.cbrt(4 - 2 * _ROOT_2) + np.cbrt(4 + 2 * _ROOT_2))
_OMEGA_A = 8 * (5 * _CRITICAL_PACKING + 1) / (49 - 37 * _CRITICAL_PACKING)
_OMEGA_B = _CRITICAL_PACKING / (_CRITICAL_PACKING + 3)


def total(values: np.ndarray) -> np.ndarray:
    """The sum over components. Along a short axis a product is several times faster than `sum`."""
    return values @ np.ones(values.shape[-1])


def normalized(amounts: np.ndarray) -> np.ndarray:
    return amounts / total(amounts)[..., None]


def _root(A: np.ndarray, B: np.ndarray, liquid: np.ndarray | bool) -> np.ndarray:
    """The largest or smallest Z above B. The small root comes by deflation, which keeps its digits."""
    c2, c1, c0 = B - 1, A - B * (3 * B + 2), B * (B * (B + 1) - A)
    p, q = (c2 * c2 - 3 * c1) / 9, (9 * c2 * c1 - 2 * c2 * c2 * c2 - 27 * c0) / 54
    discriminant = q * q - p * p * p
    with np.errstate(invalid="ignore", divide="ignore"):
        u = np.cbrt(q + np.copysign(np.sqrt(np.abs(discriminant)), q))
        radius = np.sqrt(np.abs(p))
        of_three = 2 * radius * np.cos(np.arccos(np.clip(q / (p * radius), -1, 1)) / 3)
        large = np.where(discriminant > 0, u + p / u, of_three) - c2 / 3
        product = -c0 / large
        both = (c1 - product) / large
        small = 2 * product / (both + np.sqrt(both * both - 4 * product))
        return np.where(liquid & (small > B) & (small < large), small, large)


@dataclass(frozen=True)
class Fluid:
    Tc: np.ndarray
    Pc: np.ndarray
    omega: np.ndarray
    kij: np.ndarray

    def only(self, kept: np.ndarray) -> "Fluid":
        return Fluid(self.Tc[kept], self.Pc[kept], self.omega[kept], self.kij[np.ix_(kept, kept)])

    @property
    def b(self) -> np.ndarray:
        return _OMEGA_B * R * self.Tc / self.Pc

    def core(self, T: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The molar volume at close packing."""
        return x @ self.b

    def _attraction(self, T: np.ndarray, n: np.ndarray) -> np.ndarray:
        """Σ_j a_ij n_j / RT."""
        m = 0.37464 + 1.54226 * self.omega - 0.26992 * self.omega**2
        scale = self.Tc * np.sqrt(_OMEGA_A * R / self.Pc)
        root_a = np.abs(scale * (1 + m) / np.sqrt(T)[..., None] - scale * m / np.sqrt(self.Tc))
        return root_a * ((root_a * n) @ (1 - self.kij))

    def ln_wilson(self, T: np.ndarray, P: np.ndarray) -> np.ndarray:
        return np.log(self.Pc / P[..., None]) + 5.373 * (1 + self.omega) * (1 - self.Tc / T[..., None])

    def phase(
        self, T: np.ndarray, P: np.ndarray, x: np.ndarray, liquid: np.ndarray | bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """ln φ and the molar volume, on the densest root where `liquid` and elsewhere on the lightest."""
        attraction, ideal_density = self._attraction(T, x), P / (R * T)
        a, b = total(x * attraction), x @ self.b
        B = b * ideal_density
        Z = _root(a * ideal_density, B, liquid)
        integral = np.log1p(2 * _ROOT_2 * B / (Z + (1 - _ROOT_2) * B)) / (2 * _ROOT_2 * b)
        ln_phi = ((Z - 1 + a * integral) / b)[..., None] * self.b - 2 * integral[..., None] * attraction
        return ln_phi - np.log(Z - B)[..., None], Z / ideal_density

    def best_phase(self, T: np.ndarray, P: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same on the root of lower Gibbs energy."""
        liquid, vapor = (total(x * self.phase(T, P, x, root)[0]) for root in (True, False))
        return self.phase(T, P, x, liquid < vapor)

    def _residual_potential(self, T: np.ndarray, V: np.ndarray, n: np.ndarray) -> np.ndarray:
        """∂F/∂n, for complex n too."""
        attraction, V = self._attraction(T, n), V[..., None]
        a, b, moles = total(n * attraction)[..., None], (n @ self.b)[..., None], total(n)[..., None]
        integral = np.log((V + (1 + _ROOT_2) * b) / (V + (1 - _ROOT_2) * b)) / (2 * _ROOT_2 * b)
        slope = (V / (V * V + 2 * V * b - b * b) - integral) / b
        return -np.log(1 - b / V) + self.b * (moles / (V - b) - a * slope) - 2 * attraction * integral

    def _softest_mode(self, T: np.ndarray, V: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least eigenvalue of the Helmholtz energy's scaled Hessian, and its change of moles."""
        n = z + 1e-30j * np.diag(np.sqrt(z))
        hessian = self._residual_potential(T[..., None], V[..., None], n).imag * 1e30 * np.sqrt(z)
        values, vectors = np.linalg.eigh(hessian + np.eye(len(z)))
        change = vectors[..., 0] * np.sqrt(z)
        return values[..., 0], change * np.sign(change @ self.b)[..., None]

    def _criticality(self, T: np.ndarray, V: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Heidemann and Khalil's two conditions, on the last axis."""
        value, change = self._softest_mode(T, V, z)
        ahead, behind = (self._residual_potential(T, V, z + (h + 1e-30j) * change) for h in (1e-5, -1e-5))
        cubic = total(change * (ahead - behind).imag) * 1e30 / 2e-5 - total(change**3 / z**2)
        return np.stack([value, cubic], axis=-1)

    def critical_near(self, z: np.ndarray, T: float, V: float) -> tuple[float, float] | None:
        """T and P of the critical point that Newton's method reaches from here, if any."""
        point, b = np.log([T, V]), z @ self.b
        for _ in range(30):
            residuals = self._criticality(*np.exp(point + 1e-6 * np.array([[0, 0], [1, 0], [0, 1]])).T, z)
            step = np.linalg.lstsq((residuals[1:] - residuals[0]).T / 1e-6, -residuals[0])[0]
            point += step / max(1, np.abs(step).max() / 0.05)
            T, V = np.exp(point)
            if 1.01 * b > V:
                return None
            if np.abs(step).max() < 1e-8:
                a = z @ self._attraction(np.asarray(T), z)
                return T, R * T * (1 / (V - b) - a / (V * V + 2 * V * b - b * b))
        return None

    def critical_points(self, z: np.ndarray) -> list[tuple[float, float]]:
        """Those at positive pressure on the upper spinodal, the least dense first. Some may be unstable."""
        V = z @ self.b / np.linspace(0.12, 0.8, 24)
        cold, hot = np.full_like(V, 0.3 * self.Tc.min()), np.full_like(V, 1.5 * self.Tc.max())
        for _ in range(16):
            T = (cold + hot) / 2
            stable = self._softest_mode(T, V, z)[0] > 0
            cold, hot = np.where(stable, cold, T), np.where(stable, T, hot)
        cubic = self._criticality(hot, V, z)[:, 1]
        points = [self.critical_near(z, hot[i], V[i]) for i in np.flatnonzero(cubic[1:] * cubic[:-1] < 0)]
        return [point for point in points if point and point[1] > 0]
