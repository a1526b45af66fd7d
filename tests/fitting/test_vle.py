from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import close, difference

import fitting
import jaxeos as je
from fitting.objectives import phase_notes

NAMES = ["methane", "n-butane"]
PAIRS = ["kij", "lij", "kij_T"]  # every fit here frees all three, and so shares one program
START = je.PengRobinson(NAMES)
TRUE = {"kij": 0.04, "lij": 0.02, "kij_T": 2e-4}
TRUTH = START.replace(**TRUE)
T = np.repeat([250.0, 300.0, 350.0], 4)
X = np.tile([0.05, 0.15, 0.25, 0.35], 3)


def computed(T, x):
    point = je.bubble_point(TRUTH, np.c_[x, 1 - np.asarray(x)], T=T)
    return fitting.Data(T=T, P=point.P, x=x, y=point.y[:, 0], components=NAMES)


def aad(model, data):
    rows = data["vle"]
    z = np.c_[rows.x, 1 - rows.x]
    at_T, at_P = je.bubble_point(model, z, T=rows.T), je.bubble_point(model, z, P=rows.P)
    ratios = at_T.P / rows.P, at_P.T / rows.T, at_T.y[:, 0] / rows.y
    return [100 * np.abs(ratio - 1).mean() for ratio in ratios]


def drawn(result):
    return je.plot(result, Figure().subplots())


@pytest.fixture(scope="module")
def exact():
    return computed(T, X)


@pytest.fixture(scope="module")
def example():
    data = fitting.read(Path(__file__).parents[2] / "examples" / "co2_ethane_vle.csv")
    return fitting.fit(je.PengRobinson(data.components), data.select(T_max=250.0), PAIRS)


@pytest.mark.parametrize("objectives", [None, "P_bubble", "T_bubble", "y"])
def test_known_parameters_are_recovered(exact, objectives):
    best = fitting.fit(START, exact, PAIRS, objectives)
    assert best.ok and isinstance(best.values["kij"], float)
    assert list(best.weights) == ([objectives] if objectives else ["P_bubble", "T_bubble", "y"])
    close(list(best.values.values()), list(TRUE.values()), 1e-6)


def test_deviations_are_those_of_bubble_point(exact):
    model = START.replace(kij=0.06)
    close(list(fitting.deviations(model, exact).values()), aad(model, exact), 1e-8)


def test_the_optimum_beats_its_neighbours(example):
    close(np.mean(aad(example.model, example.data)), example.objective, 1e-8)
    for step in np.random.default_rng(0).normal(size=(12, 3)) * [1e-4, 1e-4, 1e-6]:
        moved = {name: example.values[name] + change for name, change in zip(PAIRS, step, strict=True)}
        assert np.mean(aad(example.model.replace(**moved), example.data)) > example.objective


def test_end_points_and_missing_fractions(exact):
    P = je.bubble_point(TRUTH, [0.0, 1.0], T=300.0).P
    gaps = {"T": [300.0] * 2, "P": [P, 2e6], "x": [0.0, np.nan], "y": [0.0, 0.8]}
    no_y = fitting.Data(T=T[:2], P=exact["vle"].P[:2], x=X[:2])
    with pytest.warns(je.JaxeosWarning, match="no x.* 1 of 16"):
        best = fitting.fit(START, exact + fitting.Data(**gaps) + no_y, PAIRS)
    assert best.aad.points == {"P_bubble": 15, "T_bubble": 15, "y": 12} and not any(best.failed.values())
    close(list(best.values.values()), list(TRUE.values()), 1e-6)
    dew = fitting.Data(T=300.0, P=je.dew_point(TRUTH, [0.8, 0.2], T=300.0, branch="upper").P, y=0.8)
    assert fitting.deviations(TRUTH, exact + dew)["P_dew"] < 1e-8
    assert list(fitting.deviations(START, no_y)) == ["P_bubble", "T_bubble"]


def test_a_row_near_the_critical_point_is_solved_and_one_beyond_it_is_counted(exact):
    critical = je.pxy(TRUTH, T=350.0).critical_points[0].x
    beyond = fitting.Data(T=[500.0], P=[5e6], x=[0.3])
    data = exact + computed([350.0], [critical - 0.002]) + beyond
    with pytest.warns(je.FailedPointWarning, match="1 of 14 for P_bubble"):
        best = fitting.fit(START, data, PAIRS, "P_bubble")
    assert best.ok and best.failed == {"P_bubble": 1}
    close(list(best.values.values()), list(TRUE.values()), 1e-5)


def test_of_two_bubble_temperatures_the_rows_own_is_taken():
    data = computed([380.0], [0.33])
    assert je.bubble_point(TRUTH, [0.33, 0.67], P=data["vle"].P[0]).T < 370.0
    close(fitting.deviations(TRUTH, data)["T_bubble"], 0.0, atol=1e-8)


def test_liquids_that_would_split_are_counted(example):
    x = np.linspace(0.05, 0.95, 7)
    with pytest.warns(je.FailedPointWarning):
        cold = je.bubble_point(example.model, np.c_[x, 1 - x], T=np.repeat([[170.0], [250.0]], 7, 1))
    split = np.count_nonzero(cold.status == je.Status.UNSTABLE)
    data = fitting.Data(T=cold.T.ravel(), P=cold.P.ravel(), x=np.tile(x, 2), y=cold.y[..., 0].ravel())
    with pytest.warns(je.FailedPointWarning, match=f"UNSTABLE in {split} of 14 rows"):
        assert fitting.fit(example.start, data, PAIRS).ok


def test_bands_follow_from_differences(example):
    def boiling(name, value):
        return je.bubble_point(example.model.replace(**{name: value}), [0.3, 0.7], P=2e6).T

    slopes = [difference(lambda v, name=name: boiling(name, v), example.values[name], 1e-5) for name in PAIRS]
    band = example.band("T_bubble", P=2e6, x=[0.3])
    factor = (example.interval()["kij"][1] - example.values["kij"]) / example.stderr["kij"]
    close(band.value, boiling("kij", example.values["kij"]))
    close(band.high - band.value, factor * np.sqrt(slopes @ example.covariance @ slopes), 1e-5)
    with pytest.warns(je.FailedPointWarning, match="1 of 2"):
        assert np.isnan(example.band("y", T=250.0, x=[0.3, 1.2]).value).tolist() == [False, True]
    with pytest.raises(je.InputError, match="takes T and x"):
        example.band("P_bubble", T=250.0)


def test_a_front_and_its_report(example, tmp_path):
    front = fitting.pareto(example.start, example.data, PAIRS, ["P_bubble", "y"], points=6)
    assert len(front) == 6 and front.ok.all()
    close(list(front.knee.aad.values()), aad(front.knee.model, front.data)[::2], 1e-8)
    fitting.report(front, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Phase diagram", "Vapour composition", "T_bubble"))


def test_figures_show_isotherms_or_else_parity(example):
    labels = [line.get_label() for line in drawn(example).get_lines()]
    assert [label for label in labels if label.endswith(" K")] == ["230 K", "250 K"]
    scattered = computed(T + np.arange(12), X)
    points = drawn(fitting.fit(START, scattered, PAIRS)).get_lines()[-1].get_xydata()
    close(points.T, [scattered["vle"].P] * 2, 1e-7)


def test_the_other_order_is_never_taken_silently(exact):
    with pytest.raises(je.InputError, match="same order"):
        fitting.fit(je.PengRobinson(NAMES[::-1]), exact, "kij")
    own = [je.Component(name, Tc=300.0, Pc=4e6, omega=0.1) for name in ("my light", "my heavy")]
    with pytest.raises(je.InputError, match="same order"):
        fitting.deviations(je.PengRobinson(own[::-1]), fitting.Data(T=T, P=1e4 * T, x=X, components=own))
    rows = exact["vle"]
    unnamed = fitting.Data(T=rows.T, P=rows.P, x=1 - rows.x, y=1 - rows.y)
    assert "check that x and y are of methane" in phase_notes.notes(START, unnamed, {"y": 0 * X})[-1]


def test_data_that_do_not_suit_the_model():
    with pytest.raises(je.InputError, match="no 'P_bubble' to fit: they have P_dew, T_dew"):
        fitting.fit(START, fitting.Data(T=T, P=1e4 * T, y=X), "kij", "P_bubble")
    with pytest.raises(je.InputError, match="binary's property"):
        fitting.deviations(je.PengRobinson("methane"), fitting.Data(T=T, P=1e4 * T, x=X))
