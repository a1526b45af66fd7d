import io

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import fitting
import jaxeos as je
from jaxeos.errors import FailedPointWarning
from jaxeos.figures import draw


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_a_saturation_curve_is_drawn_in_order_without_its_failed_points():
    with pytest.warns(FailedPointWarning):
        curve = je.saturation(je.PengRobinson("propane"), T=[300.0, 400.0, 200.0])
    ax = je.plot(curve)
    T, P = ax.get_lines()[0].get_data()
    np.testing.assert_array_equal(T, [200, 300])
    np.testing.assert_array_equal(P, np.asarray(curve.P)[[2, 0]])
    assert ax.get_yscale() == "log"


def test_curves_share_axes_and_names_stay_text():
    ax = Figure().subplots()
    names = ["_x", r"$\nonsense{$"]
    for name in names:
        model = je.PengRobinson(je.Component(name, Tc=425.1, Pc=3.8e6, omega=0.2))
        assert je.plot(je.saturation(model, T=300.0), ax) is ax
    assert len({line.get_linestyle() for line in ax.get_lines()}) == 2
    ax.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [f"{name}, PR" for name in names]


def test_another_kind_of_result_can_register():
    class Front:
        pass

    with pytest.raises(je.InputError, match="Front"):
        je.plot(Front())
    assert not pyplot.get_fignums()
    draw.register(Front, lambda result, ax: ax.set_title("front"))
    assert je.plot(Front()).get_title() == "front"
    with pytest.raises(je.InputError, match="Axes"):
        je.plot(Front(), ax=Figure())


def test_vapour_pressures_are_laid_over_a_saturation_curve():
    curve = je.saturation(je.PengRobinson("propane"), T=[250.0, 300.0])
    ax = je.plot(curve, data=fitting.Data(T=[280.0], P_sat=[5.8e5]))
    np.testing.assert_array_equal(ax.get_lines()[-1].get_xydata(), [[280, 5.8e5]])
    with pytest.raises(je.InputError, match="water"):
        je.plot(curve, data=fitting.Data(T=[280.0], P_sat=[992.0], components="water"))
