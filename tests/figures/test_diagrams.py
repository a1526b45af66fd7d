import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import fitting
import jaxeos as je

pytestmark = pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")

GAS = je.PengRobinson(["methane", "n-butane"])


def plotted(*results, **options):
    ax = Figure().subplots()
    for result in results:
        je.plot(result, ax, **options)
    ax.figure.savefig(io.BytesIO(), format="svg")
    return ax


def points(ax, kind):
    xy = np.concatenate(
        [line.get_xydata() for line in ax.get_lines() if kind in (line.get_gid(), line.get_label())]
    )
    return xy[np.isfinite(xy).all(1)]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_an_envelope_has_its_sides_and_special_points():
    envelope = je.envelope(GAS, [0.8, 0.2])
    ax = plotted(envelope, je.envelope(GAS, [0.8, 0.2], vapor_fraction=0.5))
    for kind, solve in (("bubble points", je.bubble_point), ("dew points", je.dew_point)):
        T, P = min(points(ax, kind), key=lambda point: abs(point[1] - 10e5))
        assert pytest.approx(P, rel=1e-7) == solve(GAS, [0.8, 0.2], T=T).P
    for kind in ("critical point", "cricondenbar", "cricondentherm"):
        point = getattr(envelope, kind.split()[0])
        np.testing.assert_array_equal(points(ax, kind), [[point.T, point.P]])
    assert legend(ax)[0] == "80% methane + 20% n-butane, PR" and len(set(legend(ax))) == len(legend(ax))
    assert [text.get_text() for text in ax.texts] == ["0.5"]
    assert (ax.get_ylabel(), ax.yaxis.get_major_formatter()(2.5e6)) == ("Pressure (bar)", "25")


def test_an_open_envelope_runs_out_of_the_frame():
    envelope = je.envelope(je.PengRobinson(["hydrogen", "propane"]), [0.3, 0.7])
    assert envelope.critical.P < plotted(envelope).get_ylim()[1] < 0.1 * np.nanmax(envelope.P)


def test_a_liquid_that_would_split_is_not_drawn_as_stable():
    diagram = je.txy(je.PengRobinson(["methanol", "hexane"], kij=0.1), P=1e5)
    ax = plotted(diagram)
    unstable = np.asarray(diagram.x)[np.asarray(diagram.status) == je.Status.UNSTABLE]
    assert unstable.size and not np.isin(unstable, points(ax, "bubble points")[:, 0]).any()
    assert np.isin(unstable, points(ax, "liquid would split")[:, 0]).all()
    assert (ax.get_xlim(), ax.get_ylabel()) == ((0, 1), "Temperature (K)")


def test_an_azeotrope_is_marked():
    diagram = je.pxy(je.PengRobinson(["CO2", "ethane"], kij=0.13), T=250.0)
    ((x, P),) = points(plotted(diagram), "azeotrope")
    assert 0.6 < x < 0.75 and pytest.approx(float(diagram.P.max()), rel=1e-3) == P


def test_only_the_data_of_the_curve_are_drawn_whatever_their_order_of_components():
    rows = {"T": [300.1, 300.0, 350.0], "P": [3e6, 5e6, 4e6], "x": [0.8, 0.7, 0.8], "y": [0.1, np.nan, 0.3]}
    data = fitting.Data(**rows, components=["butane", "methane"])
    ax = plotted(je.pxy(GAS, T=300.0), data=data)
    np.testing.assert_allclose(points(ax, "data, liquid"), [[0.2, 3e6], [0.3, 5e6]])
    np.testing.assert_allclose(points(ax, "data, vapor"), [[0.9, 3e6]])
    ax = plotted(je.envelope(GAS, [0.2, 0.8]), data=data)
    np.testing.assert_allclose(points(ax, "data, liquid"), [[300.1, 3e6], [350, 4e6]])
    for wrong, words in [
        (fitting.Data(**rows, components=["ethane", "methane"]), "not of methane"),
        (data.select(T_min=320.0), "No point"),
        (fitting.Data(T=[300.0], P_sat=[1e5]), "P_sat"),
        ("data.csv", "fitting.read"),
    ]:
        with pytest.raises(je.InputError, match=words):
            plotted(je.pxy(GAS, T=300.0), data=wrong)


def test_bubble_and_dew_points_over_a_range():
    dew = je.dew_point(GAS, [0.8, 0.2], T=[260.0, 280.0, 300.0, 400.0])
    np.testing.assert_array_equal(points(plotted(dew), "dew points"), np.transpose([dew.T, dew.P])[:3])
    upper = je.dew_point(GAS, [0.8, 0.2], T=np.arange(250.0, 330.0, 10.0), branch="upper")
    (line,) = (line for line in plotted(upper).get_lines() if line.get_gid() == "dew points")
    assert (
        np.ptp(upper.P) > 100e5 > 5 * np.nanmax(np.abs(np.diff(line.get_ydata())))
    )  # the branches stay apart
    bubble = je.bubble_point(GAS, [[0.1, 0.9], [0.2, 0.8]], T=300.0)
    np.testing.assert_array_equal(
        points(plotted(bubble), "dew points"), np.transpose([bubble.y[:, 0], bubble.P])
    )
    with pytest.raises(je.InputError, match="one feed"):
        plotted(je.bubble_point(GAS, [[0.1, 0.9], [0.2, 0.8]], T=[300.0, 310.0]))


def test_a_diagram_with_no_points_is_drawn_empty():
    assert len(legend(plotted(je.pxy(GAS, T=500.0)))) == 1
