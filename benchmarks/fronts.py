"""A Pareto front of Patel–Teja for water, against NSGA-II on the same model written in NumPy."""

from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize
from timing import Race

import fitting
import jaxeos as je

POINTS, POPULATION, GENERATIONS = 50, 100, 200
LOWEST_HYPERVOLUME_RATIO = 0.99
DATA = Path(__file__).parents[1] / "examples" / "water_saturation.csv"
WATER = je.PatelTeja("water")


def _omegas(zeta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    b = 0.32429 * zeta - 0.022005
    for _ in range(4):
        cubic = ((b + 2 - 3 * zeta) * b + 3 * zeta**2) * b - zeta**3
        b = b - cubic / ((3 * b + 4 - 6 * zeta) * b + 3 * zeta**2)
    return 3 * zeta**2 + 3 * (1 - 2 * zeta) * b + b**2 + 1 - 3 * zeta, b, 1 - 3 * zeta


def _roots(A: np.ndarray, B: np.ndarray, C: np.ndarray) -> np.ndarray:
    """The liquid's and the vapor's Z. The small root comes by deflation, which keeps its digits."""
    c2, c1, c0 = C - 1, A - 2 * B * C - B * B - B - C, B * (B * C + C - A)
    radius = np.sqrt(c2 * c2 - 3 * c1) / 3
    cosine = (9 * c2 * c1 - 2 * c2 * c2 * c2 - 27 * c0) / (54 * radius * radius * radius)
    vapor = 2 * radius * np.cos(np.arccos(np.minimum(cosine, 1)) / 3) - c2 / 3
    product = -c0 / vapor
    total = (c1 - product) / vapor
    return np.stack([2 * product / (total + np.sqrt(total * total - 4 * product)), vapor])


class PatelTejaProblem(Problem):
    """The AAD% of P_sat and V_liq for a whole population at once, by Newton's method from the data's P."""

    def __init__(self, data: fitting.Data) -> None:
        super().__init__(n_var=2, n_obj=2, xl=np.array([0.6, 0.25]), xu=np.array([0.9, 0.3]))
        self.T, self.P, self.V = data["P_sat"].T, data["P_sat"].value, data["V_liq"].value
        self.Tr, self.Pc = self.T / float(WATER.Tc[0]), float(WATER.Pc[0])

    def _evaluate(self, x: np.ndarray, out: dict) -> None:
        a, b, c = (omega / (self.Pc * self.Tr) for omega in _omegas(x[:, 1:]))
        a = a * (1 + x[:, :1] * (1 - np.sqrt(self.Tr))) ** 2 / self.Tr
        width = np.sqrt((b + c) ** 2 + 4 * b * c)
        P = self.P
        for _ in range(20):
            Z = _roots(a * P, b * P, c * P)
            middle = 2 * Z / P + b + c
            ln_phi = Z - np.log(Z - b * P) - a / width * np.log((middle + width) / (middle - width))
            step = (ln_phi[0] - ln_phi[1]) / (Z[1] - Z[0])
            if np.abs(step).max() < 1e-10:
                break
            P = P * np.exp(step)
        ratios = [P / self.P, Z[0] * je.R * self.T / P / self.V]
        out["F"] = np.column_stack([100 * np.abs(ratio - 1).mean(axis=1) for ratio in ratios])


def hypervolume_ratio(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Our hypervolume over theirs, in the box that our front spans. Their points beyond it are clipped."""
    low, high = ours.min(axis=0), ours.max(axis=0)
    volume = HV(ref_point=np.ones(2))
    our_volume, their_volume = (volume(np.maximum((aad - low) / (high - low), 0)) for aad in (ours, theirs))
    return float(our_volume / their_volume)


def front() -> Race:
    data = fitting.read(DATA, "water")
    problem = PatelTejaProblem(data)

    def agree(ours: fitting.Front, theirs: np.ndarray) -> str:
        aad = np.column_stack([ours.aad["P_sat"], ours.aad["V_liq"]])
        values = np.column_stack([ours.values["m"], ours.values["zeta_c"]])
        np.testing.assert_allclose(problem.evaluate(values), aad, rtol=1e-6)
        ratio = hypervolume_ratio(aad, theirs)
        assert ratio >= LOWEST_HYPERVOLUME_RATIO, ratio
        return f"hypervolume {ratio:.4f} of the peer's"

    return Race(
        f"Pareto front, {POINTS} points",
        f"pymoo NSGA-II {POPULATION} × {GENERATIONS}",
        1,
        lambda: fitting.pareto(WATER, data, ["m", "zeta_c"], points=POINTS),
        lambda: minimize(problem, NSGA2(pop_size=POPULATION), ("n_gen", GENERATIONS), seed=0).F,
        agree=agree,
    )


RACES = [front]
