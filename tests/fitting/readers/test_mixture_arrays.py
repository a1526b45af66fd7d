import numpy as np
import pytest

import jaxeos as je
from fitting import Data

T = [300.0, 320.0, 340.0]
PAIR = [je.Component("a", molar_mass=0.02), je.Component("b", molar_mass=0.06)]
THREE = [*PAIR, je.Component("c", molar_mass=0.1)]
same = np.testing.assert_allclose


@pytest.mark.parametrize("name", ["V", "Cp", "Cv", "w", "JT", "H_excess", "V_excess"])
@pytest.mark.parametrize("z", [0.25, [0.25] * 3, [0.25, 0.75], [[0.25, 0.75]], [[0.25, 0.75]] * 3])
def test_a_property_of_a_binary(name, z):
    data = Data(T=T, P=1e5, z=z, u_T=0.0, u_P=5.0, u_z=0.01, **{name: [1, 2, 3], f"u_{name}": [0.1, 0, 0.3]})
    assert list(data) == [name]
    series = data[name]
    same([series.z, series.u_T, series.u_P, series.u_z], np.outer([0.25, 0, 5, 0.01], np.ones(3)))
    same(series.uncertainty, [0.1, np.nan, 0.3])


def test_a_density_by_mass_takes_each_rows_molar_mass():
    data = Data(T=T, P=1e5, z=[0, 0.5, 1], rho=1.0, u_rho=0.01, units={"rho": "g/cm3"}, components=PAIR)
    same([data["V"].value, data["V"].uncertainty], [[6e-5, 4e-5, 2e-5], [6e-7, 4e-7, 2e-7]])


def test_three_components():
    series = Data(T=T, P=1e5, z=[0.2, 0.3, 0.5], H_excess=[-1, 0, 1], components=THREE)["H_excess"]
    same(series.z, [[0.2, 0.3, 0.5]] * 3)
    series = Data(T=T, P=1e5, y=[[0.2, 0.3, 0.5]] * 3, u_y=0.01)["vle"]
    same([series.x, series.u_y], [np.full((3, 3), np.nan), np.full((3, 3), 0.01)])


def test_tie_lines_and_infinite_dilution():
    series = Data(T=T, P=1e5, x_I=[0.1, np.nan, 0.2], x_II=0.9, u_x_II=0.01)["lle"]
    same([series.x, series.y, series.u_y], [[0.1, np.nan, 0.2], [0.9] * 3, [0.01] * 3])
    assert np.isnan(Data(T=T, P=1e5, x_II=0.9)["lle"].x).all()
    data = Data(T=T, gamma_infinite=4.0, gamma_infinite_reverse=2.0, u_gamma_infinite=0.1, components=PAIR)
    same([data["gamma_infinite"].P, data["gamma_infinite_reverse"].value], [[np.nan] * 3, [2] * 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"z": 0.5, "H_excess": 1.0, "P": None}, "pressure"),
        ({"H_excess": 1.0}, "composition"),
        ({"z": 0.5}, "x or y"),
        ({"z": [[0.5, 0.2, 0.1]], "V": 1.0}, "sum"),
        ({"z": 0.5, "V": 1.0, "components": THREE}, "at least 2"),
        ({"z": [[0.25] * 4], "V": 1.0, "components": PAIR}, "4 columns"),
        ({"x_I": [[0.2, 0.3, 0.5]]}, "two components"),
        ({"gamma_infinite": 2.0, "components": THREE}, "two substances"),
        ({"x": 0.5, "u_y": 0.1}, "not given"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(je.InputError, match=message):
        Data(**{"T": T, "P": 1e5} | arguments)
