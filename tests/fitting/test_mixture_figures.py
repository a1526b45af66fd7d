"""Figures and reports of mixture data and observables, against a separate Peng–Robinson."""

import html
import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from separate_pr import Mixture
from support import close

import fitting
import jaxeos as je

NAMES, SPLIT_NAMES = ["benzene", "n-hexane"], ["methanol", "n-hexane"]
MODEL, TRUTH = je.PengRobinson(NAMES, kij=0.035), Mixture(NAMES, 0.035)
T, X = np.repeat([290.0, 320.0], 4), np.tile([0.2, 0.4, 0.6, 0.8], 2)
ODD = r"$\no{ <b>"


def heat(T, P, x):
    return TRUTH.excess(TRUTH.H_res, T, P, np.array([x, 1 - x]))


def heats(T=T, P=5e5, x=X, factor=1.0):
    return fitting.Data(T=T, P=P, z=x, H_excess=factor * np.vectorize(heat)(T, P, x), u_H_excess=5.0)


def new_axes():
    return Figure().subplots()


def labelled(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.get_lines()}


def curves(ax):
    return [line.get_xydata() for line in ax.get_lines() if len(line.get_xydata()) > 20]


def test_each_isotherm_has_the_models_curve_and_error_bars():
    ax = fitting.plot_property(data := heats(), "H_excess", MODEL, new_axes())
    close(labelled(ax)["320 K, 5 bar"], [X[4:], data["H_excess"].value[4:]])
    for curve, isotherm in zip(curves(ax), (290.0, 320.0), strict=True):
        close(
            curve[::20].T,
            [np.linspace(0, 1, 5), [heat(isotherm, 5e5, x) for x in curve[::20, 0]]],
            1e-5,
            1e-6,
        )
    close([np.ptp(bar[:, 1]) for bars in ax.collections for bar in bars.get_segments()], [10.0] * 8)


@pytest.mark.parametrize(
    ("conditions", "xlabel"),
    [
        ({"T": T + 10 * X, "x": 0.5}, "Temperature (K)"),
        ({"T": 300.0, "P": 1e6 * (1 + X), "x": 0.5}, "Pressure (Pa)"),
        ({"T": T + 10 * X}, "H_excess of the data (J/mol)"),
    ],
)
def test_rows_off_any_isotherm(conditions, xlabel):
    assert fitting.plot_property(heats(**conditions), "H_excess", MODEL, new_axes()).get_xlabel() == xlabel


def test_the_legend_says_if_curves_are_left_out():
    data = heats(np.repeat(np.linspace(280.0, 340.0, 7), 3), x=np.tile(X[:3], 7))
    ax = fitting.plot_property(data, "H_excess", MODEL, new_axes())
    assert ax.get_legend().get_title().get_text() == "5 of 7 curves"


def test_an_excess_property_of_zero_has_a_deviation():
    data = heats(T[:3], x=np.array([0.0, 0.5, 0.7]), factor=1.25)
    ax = fitting.plot_deviations(data, "H_excess", {"model": MODEL}, new_axes())
    close(labelled(ax)["model"], [[0.0, 0.5, 0.7], [0.0, -20.0, -20.0]], 1e-4, 1e-6)


def test_gamma_of_the_second_component_is_drawn_against_temperature():
    data = fitting.Data(T=[290.0, 300.0, 310.0], gamma_infinite_reverse=[2.0, 1.9, 1.8])
    (curve,) = curves(fitting.plot_property(data, "gamma_infinite_reverse", MODEL, new_axes()))
    close(curve[20], [295.0, np.exp(TRUTH.ln_gamma(295.0, 101325.0, TRUTH.pure[0])[1])], 1e-7)


def test_the_binodal_has_both_liquids_and_closes():
    data = fitting.Data(T=[270.0, 290.0, 310.0], P=5e5, x_I=[0.07, 0.11, 0.17])
    models = [je.PengRobinson(SPLIT_NAMES, kij=kij) for kij in (0.09, -0.02)]
    wide, closed = curves(fitting.plot_property(data, "lle", models, new_axes()))
    close(wide[np.isclose(wide[:, 1], 290.0), 0], Mixture(SPLIT_NAMES, 0.09).tie_line(290.0, 5e5), 1e-6)
    closed = closed[np.isfinite(closed[:, 0])]
    assert np.ptp(closed[closed[:, 1] == closed[:, 1].max(), 0]) < 0.02


def test_more_components_have_a_parity_plot():
    names = ["propane", "n-butane", "n-pentane", "n-hexane", "benzene"]
    x, truth = np.random.default_rng(0).dirichlet(np.full(5, 3.0), 4), Mixture(names, 0.0)
    P = [truth.boundary(300.0, z, 1e5, True)[0] for z in x]
    ax = fitting.plot_property(
        fitting.Data(T=300.0, P=P, x=x), "P_bubble", je.PengRobinson(names), new_axes()
    )
    close(ax.get_lines()[-1].get_xydata().T, [P] * 2, 1e-7)


def test_a_report_gives_chi2_and_outliers_and_keeps_names_as_text(tmp_path):
    prior = fitting.Observable(lambda model: model.parameters["kij"][0, 1], value=0.035, uncertainty=0.01)
    data = (
        heats(factor=1 + 0.2 * (np.arange(8) == 5)) + heats(T[:3] + 5, x=X[:3]) + fitting.Data(**{ODD: prior})
    )
    best = fitting.fit(MODEL.replace(kij=0.0), data, "kij", loss="robust_chi2")
    ax = je.plot(best, new_axes())
    ax.figure.savefig(io.BytesIO())
    assert ax.get_xlabel() == "Position in the series" and ODD in ax.get_legend().get_texts()[1].get_text()

    fitting.report(best, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and f"Observable, {html.escape(ODD)}" in page
    chi2 = float(page.split("<th>H_excess of set 1</th><td>8</td><td>")[1].split("<")[0])
    close(chi2, (0.2 * heat(320.0, 5e5, 0.4) / 5.0) ** 2, 0.01)
    assert "<th>H_excess</th><td>5</td><td>320</td><td>500000</td><td>0.4</td>" in page
