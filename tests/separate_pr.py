"""Peng–Robinson from the textbook's formulas in NumPy, sharing only the components' constants with jaxeos."""

import numpy as np
from support import difference

import jaxeos as je

R, ROOT2 = 8.31446261815324, np.sqrt(2)
OMEGA_A, OMEGA_B = 0.45723552892138218938, 0.077796073903888455972


class Mixture:
    def __init__(self, names, kij):
        constants = [je.component(name) for name in names]
        self.Tc, self.Pc, omega, self.mass = (
            np.array([getattr(each, key) for each in constants])
            for key in ("Tc", "Pc", "omega", "molar_mass")
        )
        self.slope = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
        self.kij, self.pure = kij * (1 - np.eye(len(names))), np.eye(len(names))

    def _phase(self, T, P, z, root):
        z = np.asarray(z, float)
        alpha = (1 + self.slope * (1 - np.sqrt(T / self.Tc))) ** 2
        A_i, B_i = OMEGA_A * alpha * (self.Tc / T) ** 2 * P / self.Pc, OMEGA_B * self.Tc / T * P / self.Pc
        row = (np.sqrt(np.outer(A_i, A_i)) * (1 - self.kij)) @ z
        A, B = z @ row, z @ B_i
        cubic = np.poly1d([1, B - 1, A - 3 * B**2 - 2 * B, B**3 + B**2 - A * B])
        Z = root([Z.real for Z in cubic.roots if not Z.imag and Z.real > B])
        Z -= cubic(Z) / cubic.deriv()(Z)
        bracket = np.log((Z + (1 + ROOT2) * B) / (Z + (1 - ROOT2) * B)) / (2 * ROOT2 * B)
        return Z, B_i / B * (Z - 1) - np.log(Z - B) - (2 * row - A * B_i / B) * bracket

    def V(self, T, P, z, root=min):
        return self._phase(T, P, z, root)[0] * R * T / P

    def ln_phi(self, T, P, z, root=min):
        return self._phase(T, P, z, root)[1]

    def H_res(self, T, P, z, root=min):
        return -R * T**2 * difference(lambda T: self.ln_phi(T, P, z, root) @ z, T, 0.05)

    def Cp_res(self, T, P, z):
        return difference(lambda T: self.H_res(T, P, z), T, 0.2)

    def sound_speed(self, T, P, z, Cp):
        by_T, by_P = (
            difference(lambda T: self.V(T, P, z), T, 0.05),
            difference(lambda P: self.V(T, P, z), P, 1e4),
        )
        return self.V(T, P, z) / np.sqrt(-(by_P + T * by_T**2 / Cp) * (self.mass @ z))

    def excess(self, quantity, T, P, z, root=min):
        return quantity(T, P, z, root) - sum(
            x * quantity(T, P, one, root) for x, one in zip(z, self.pure, strict=True)
        )

    def ln_gamma(self, T, P, z, root=min):
        return self.ln_phi(T, P, z, root) - [self.ln_phi(T, P, one, root) @ one for one in self.pure]

    def boundary(self, T, z, P, of_liquid):
        """The bubble or dew pressure from a guess of it, and the other phase."""
        z, roots = np.asarray(z), (min, max) if of_liquid else (max, min)
        K = self.Pc / P * np.exp(7 * (1 - self.Tc / T))
        w = z * K if of_liquid else z / K
        for _ in range(200):
            w = z * np.exp(self.ln_phi(T, P, z, roots[0]) - self.ln_phi(T, P, w / w.sum(), roots[1]))
            P *= w.sum() if of_liquid else 1 / w.sum()
        assert abs(w.sum() - 1) < 1e-12 and abs(w - z).max() > 1e-3
        return P, w

    def tie_line(self, T, P):
        first, second = self.pure[::-1]
        for _ in range(80):
            K = np.exp(self.ln_phi(T, P, first) - self.ln_phi(T, P, second))
            before, first = first, np.array([1 - K[1], K[0] - 1]) / (K[0] - K[1])
            second = K * first
        assert abs(first - before).max() < 1e-13 and second[0] - first[0] > 0.1
        return first[0], second[0]
