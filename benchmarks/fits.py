"""A fit of k_ij against SciPy over thermopack, a shared fit against fits apart, and time against rows."""

import warnings
from pathlib import Path

import numpy as np
from judge_fluid import Fluid
from peer_thermopack import Thermopack
from scaling import best, table
from scipy.optimize import least_squares
from timing import Race, duration, figures, seconds
from waiting import peak_bytes

import fitting
import jaxeos as je
from fitting.data import correlations

BINARY, KIJ = je.PengRobinson(["propane", "hydrogen sulfide"]), 0.08


def bubble_points(count: int) -> fitting.Data:
    """Computed at a known k_ij, with 1% of noise in the pressure."""
    random = np.random.default_rng(0)
    T, x = random.uniform(240, 330, count), random.uniform(0.02, 0.98, count)
    P = np.asarray(je.bubble_point(BINARY.replace(kij=KIJ), np.c_[x, 1 - x], T=T).P)
    return fitting.Data(T=T, P=P * random.normal(1, 0.01, count), x=x)


def _fitted_kij(data: fitting.Data, loss: str = "squares") -> float:
    return fitting.fit(BINARY, data, ["kij"], ["P_bubble"], loss).values["kij"]


def kij_fit() -> Race:
    data = bubble_points(200)
    rows, constants = data["vle"], BINARY.components
    eos = Thermopack(Fluid(constants.Tc, constants.Pc, constants.omega, np.zeros((2, 2))), np.ones(2)).eos
    points = [(T, [x, 1 - x]) for T, x in zip(rows.T.tolist(), rows.x.tolist(), strict=True)]

    def errors(kij: np.ndarray) -> np.ndarray:
        eos.set_kij(1, 2, kij[0])
        return np.array([eos.bubble_pressure(T, z)[0] for T, z in points]) / rows.P - 1

    return Race(
        "Fit of k_ij to 200 bubble points",
        "SciPy least_squares over thermopack",
        1,
        lambda: [_fitted_kij(data)],
        lambda: least_squares(errors, [0.0]).x,
        tolerance=1e-4,
    )


RACES = [kij_fit]
FLUIDS = 400
START = {"m0": 0.45, "m1": 1.3, "m2": -0.3, "z0": 0.33, "z1": -0.08, "z2": 0.02}


def _build(values: dict[str, float], fluid: je.Component) -> je.Model:
    m0, m1, m2, z0, z1, z2 = (values[name] for name in START)
    w = fluid.omega
    return je.PatelTeja(fluid, m=m0 + m1 * w + m2 * w**2, zeta_c=z0 + z1 * w + z2 * w**2)


def handbook_data() -> dict[je.Component, fitting.Data]:
    return {fluid: fitting.handbook(fluid) for fluid in map(je.component, correlations.covered()[:FLUIDS])}


def _shared(data: dict[je.Component, fitting.Data]) -> None:
    with warnings.catch_warnings(action="ignore", category=je.FailedPointWarning):
        assert fitting.fit_shared(_build, START, data).ok


def once() -> None:
    _shared(handbook_data())


def shared_fit() -> str:
    peak = peak_bytes(
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import fits; fits.once()"
    )
    data = handbook_data()
    sides = lambda: _shared(data), lambda: fitting.fit_many(list(data), list(data.values()))
    with warnings.catch_warnings(action="ignore", category=je.JaxeosWarning):
        shared, apart = np.min([[seconds(side) for side in sides] for _ in range(6)], axis=0)
    return (
        f"One fit of six coefficients to {FLUIDS} fluids takes {duration(shared)}, which is "
        f"{figures(shared / apart)} of the {duration(apart)} in which `fit_many` fits them apart. "
        f"Its process peaks at {peak / 1e6:,.0f} MB."
    )


def fit_rows() -> str:
    sizes = [200, 2_000, 20_000, 200_000]
    sets = list(map(bubble_points, sizes))

    def a_row(data: fitting.Data, loss: str) -> str:
        return duration(best(lambda: _fitted_kij(data, loss), 2) / len(data["vle"]))

    lines = [[f"k_ij by `{loss}`, a row", *(a_row(x, loss) for x in sets)] for loss in ("squares", "aad")]
    return table(["Bubble points", *(f"{size:,}" for size in sizes)], lines)


SECTIONS = {section.__name__: section for section in (shared_fit, fit_rows)}
