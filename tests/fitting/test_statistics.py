"""χ², the robust losses and the outliers."""

import json

import numpy as np
import pytest
from separate_pr import Mixture
from support import close, difference

import fitting
import jaxeos as je

NAMES, KIJ = ["benzene", "n-hexane"], 0.035
START, TRUTH = je.PengRobinson(NAMES), Mixture(NAMES, KIJ)
T, X = np.linspace(300.0, 340.0, 8), np.linspace(0.1, 0.9, 8)
DOUBTS = {"u_T": 0.2, "u_P": 60.0, "u_x": 0.004, "u_y": 0.001}

WATER, BOTH = je.PatelTeja("water"), ["m", "zeta_c"]
PURE, HEATED = WATER.replace(m=0.69, zeta_c=0.27), np.linspace(300.0, 550.0, 25)


def bubble(T, x, kij=KIJ):
    P, y = Mixture(NAMES, kij).boundary(T, [x, 1 - x], 1e4, True)
    return P, y[0]


@pytest.fixture(scope="module")
def noisy():
    P, y = np.transpose(list(map(bubble, T, X)))

    def draw(seed, **doubts):
        random = np.random.default_rng(seed)
        exact = {"T": T, "P": P, "x": X, "y": y}
        read = {name: each + DOUBTS[f"u_{name}"] * random.normal(size=len(T)) for name, each in exact.items()}
        return fitting.Data(**read, **DOUBTS | doubts)

    return draw


def saturated(seed, spoiled=()):
    curve, noise = je.saturation(PURE, T=HEATED), 1 + 0.002 * np.random.default_rng(seed).normal(size=(2, 25))
    noise[0, list(spoiled)] *= 1.3
    P, V = np.asarray(curve.P), np.asarray(curve.liquid.V)
    return fitting.Data(
        T=HEATED, P_sat=P * noise[0], V_liq=V * noise[1], u_P_sat=0.002 * P, u_V_liq=0.002 * V
    )


def test_the_intervals_of_chi2_hold_the_truth(noisy):
    """Most of each error comes from T and x, and is shared by the row's P and y."""
    fits = [fitting.fit(START, noisy(seed), "kij", loss="chi2") for seed in range(200)]
    assert all(fit.ok for fit in fits) and list(fits[0].aad) == ["P_bubble", "y"]
    held = sum(low < KIJ < high for low, high in (fit.interval()["kij"] for fit in fits))
    assert 180 <= held <= 198
    close(np.std([fit.values["kij"] for fit in fits]), np.mean([fit.stderr["kij"] for fit in fits]), 0.12)
    close(np.mean([fit.chi2.total for fit in fits]), fits[0].chi2.freedom, 0.08)


def test_chi2_is_what_propagation_by_hand_gives(noisy):
    data = noisy(0)
    best, rows = fitting.fit(START, data, "kij", "P_bubble", "chi2"), data["vle"]
    kij, terms = best.values["kij"], []
    for T, x, P in zip(rows.T, rows.x, rows.P, strict=True):
        by_T = difference(lambda T, x=x: bubble(T, x, kij)[0], T, 0.01)
        by_x = difference(lambda x, T=T: bubble(T, x, kij)[0], x, 1e-4)
        by_kij = difference(lambda kij, T=T, x=x: bubble(T, x, kij)[0], kij, 1e-5)
        sigma = np.linalg.norm([DOUBTS["u_P"], by_T * DOUBTS["u_T"], by_x * DOUBTS["u_x"]])
        terms.append(np.array([bubble(T, x, kij)[0] - P, by_kij]) / sigma)
    errors, slopes = np.transpose(terms)
    close([best.chi2["P_bubble"], best.chi2.total, best.objective], errors @ errors, 1e-6)
    close(best.stderr["kij"], (slopes @ slopes) ** -0.5, 1e-6)
    assert abs(errors @ slopes) * best.stderr["kij"] < 2e-3 and best.chi2.freedom == 7
    close(best.interval()["kij"][1] - kij, 1.959964 * best.stderr["kij"], 1e-6)


def test_chi2_by_data_set_shows_the_one_that_is_off(noisy):
    rows = noisy(1)["vle"]
    off = fitting.Data(T=rows.T[:3], P=1.1 * rows.P[:3], x=rows.x[:3], u_P=60.0, u_T=0.2, u_x=0.004)
    best = fitting.fit(START, noisy(0) + noisy(2) + off, "kij", "P_bubble", "robust_chi2")
    assert best.chi2.points == {"P_bubble of set 1": 8, "P_bubble of set 2": 8, "P_bubble of set 3": 3}
    assert best.chi2["P_bubble of set 3"] > 0.8 * best.chi2.total
    assert sorted((each.dataset, each.row) for each in best.outliers) == [
        ("set 3", row) for row in (16, 17, 18)
    ]
    assert "set 3" in repr(best) and len(json.loads(json.dumps(best.to_dict()))["outliers"]) == 3
    plain = fitting.fit(START, best.data, "kij", "P_bubble", "chi2")
    assert "misses the data by more than their uncertainties" in plain.notes[0]
    assert abs(best.values["kij"] - KIJ) < abs(plain.values["kij"] - KIJ) / 2


def test_a_point_counts_once_by_whichever_of_T_and_P_has_uncertainties(noisy):
    assert list(fitting.fit(START, noisy(0, u_P=None), "kij", loss="chi2").chi2) == ["T_bubble", "y"]


@pytest.mark.parametrize(
    ("doubts", "message"),
    [
        ({"u_y": None}, "uncertainty of y, which is missing or zero in every row"),
        (
            {"u_P": [60.0] * 7 + [0.0], "u_T": None},
            r"P \(for P_bubble\).* 1 of its 8 rows, first at position 7",
        ),
        ({"u_y": [np.nan] + [0.01] * 7}, "first at position 0"),
    ],
)
def test_chi2_needs_every_uncertainty(noisy, doubts, message):
    with pytest.raises(je.InputError, match=message):
        fitting.fit(START, noisy(0, **doubts), "kij", loss="chi2")


@pytest.mark.parametrize("loss", ["robust", "robust_chi2"])
def test_outliers_hardly_move_a_robust_fit_and_are_listed(loss):
    clean = fitting.fit(WATER, saturated(0), BOTH, loss="chi2")
    best = fitting.fit(WATER, saturated(0, [2, 5, 20]), BOTH, loss=loss)
    assert best.ok and not clean.outliers and best.aad.points["P_sat"] == 25
    assert sorted((each.objective, each.row) for each in best.outliers) == [("P_sat", k) for k in (2, 5, 20)]
    close(best.outliers[0].calculated, je.saturation(best.model, T=best.outliers[0].T).P)
    assert "3 rows are outlying" in best.notes[-1]
    for name in BOTH:
        assert abs(best.values[name] - clean.values[name]) < clean.stderr[name]
        close(best.stderr[name], clean.stderr[name], 0.35)
    assert (
        abs(fitting.fit(WATER, best.data, BOTH, loss="squares").values["m"] - 0.69) > 10 * clean.stderr["m"]
    )


def test_the_intervals_of_a_robust_fit_hold_the_truth():
    names = [je.Component(f"fluid {seed}", Tc=647.096, Pc=22064000.0, omega=0.3443) for seed in range(64)]
    close(
        je.saturation(je.PatelTeja(names[0], m=0.69, zeta_c=0.27), T=400.0).P, je.saturation(PURE, T=400.0).P
    )
    fits = fitting.fit_many(names, [saturated(seed, [seed % 25]) for seed in range(64)], loss="robust")
    assert 56 <= sum(fit.interval()["m"][0] < 0.69 < fit.interval()["m"][1] for fit in fits.values()) <= 63


def test_a_robust_fit_says_when_all_rows_are_missed():
    best = fitting.fit(WATER.replace(Pc=20e6), saturated(0), BOTH, loss="robust_chi2")
    assert "misses most rows by more than their uncertainties" in best.notes[0]


def test_a_front_of_chi2_passes_through_its_optimum():
    data = saturated(3)
    best, front = fitting.fit(WATER, data, BOTH, loss="chi2"), fitting.pareto(WATER, data, BOTH, loss="chi2")
    totals = [point.chi2.total for point in front]
    assert front.ok.all() and best.chi2.total * (1 - 1e-7) <= min(totals) < best.chi2.total + 0.01
