import numpy as np
import pint
import pytest

import jaxeos as je
from fitting.data import SATURATED, SINGLE_PHASE, TITLES, UNITS, Data
from fitting.data.series import DILUTE, EXCESS

T = [300.0, 320.0, 340.0]
P = [1e5, 2e5, 4e5]


def test_every_series_has_a_unit_and_a_title():
    assert len(SATURATED) == 14
    assert set(UNITS) == set(TITLES) == {*SATURATED, *SINGLE_PHASE, *EXCESS, *DILUTE, "vle", "lle"}


@pytest.mark.parametrize("name", SATURATED)
def test_each_saturated_property_is_taken_by_name(name):
    series = Data(T=T, **{name: [1.0, np.nan, 3.0]}, **{f"u_{name}": 0.1})[name]
    assert (series.T.tolist(), series.value.tolist()) == ([300, 340], [1, 3])
    assert series.uncertainty.tolist() == [0.1, 0.1]


def test_series_are_read_only_copies():
    given = np.array(P)
    series = Data(T=T, P_sat=given)["P_sat"]
    given[0] = 5.0
    assert series.value[0] == series.P[0] == 1e5
    with pytest.raises(ValueError, match="read-only"):
        series.value[0] = 1.0


def test_density_becomes_volume_with_its_uncertainty():
    fluid = je.Component("x", molar_mass=0.05)
    series = Data(T=300.0, rho_liq=500.0, u_rho_liq=5.0, units={"rho_liq": "kg/m3"}, components=fluid)[
        "V_liq"
    ]
    assert (series.value[0], series.uncertainty[0]) == pytest.approx((1e-4, 1e-6), rel=1e-12)


@pytest.mark.parametrize("phase", [["liquid", "vapor", None], [je.Phase.LIQUID, je.Phase.VAPOR, -1]])
def test_single_phase_points_keep_their_phase(phase):
    series = Data(T=T, P=1e5, w=[900.0, 200.0, 210.0], phase=phase)["w"]
    assert (series.P.tolist(), series.phase.tolist()) == ([1e5] * 3, [0, 1, -1])


def test_a_data_frame_is_read_like_a_file():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"t (°C)": [0, 10], "Psat / bar": pandas.array([1.5, None]), "note": ["a", "b"]})
    for table in (frame, frame.set_index("t (°C)"), frame.to_dict("list")):
        series = Data(table)["P_sat"]
        assert (series.T.tolist(), series.value.tolist()) == ([273.15], [1.5e5])


@pytest.mark.parametrize("holder", ["bare", "list", "tuple", "Series", "DataArray"])
def test_a_unit_is_never_lost(holder):
    bars = pint.Quantity(np.array([1.0, 2.0, 4.0]), "bar")
    values = {
        "bare": lambda: bars,
        "list": lambda: list(bars),
        "tuple": lambda: tuple(bars),
        "Series": lambda: pytest.importorskip("pandas").Series(list(bars), dtype=object),
        "DataArray": lambda: pytest.importorskip("xarray").DataArray(bars),
    }[holder]()
    for arguments in ({"T": T, "P_sat": values}, {"table": {"T (K)": T, "Psat (Pa)": values}}):
        with pytest.raises(je.InputError, match="carries a unit"):
            Data(**arguments)


def test_a_constant_keeps_its_unit_too():
    one_bar = pytest.importorskip("xarray").DataArray(pint.Quantity(np.ones(1), "bar"))[0]
    with pytest.raises(je.InputError, match="one positive number in Pa"):
        Data({"T (K)": T, "w (m/s)": T}, P=one_bar)
    with pytest.raises(je.InputError, match="a number in Pa"):
        Data(T=T, P_sat=P).select(P_min=one_bar)


def test_labelled_columns_must_be_of_the_same_points():
    Series, DataArray = pytest.importorskip("pandas").Series, pytest.importorskip("xarray").DataArray
    with pytest.raises(je.InputError, match="T and P_sat have different indexes"):
        Data(T=Series(T), P_sat=Series(P)[::-1])
    with pytest.raises(je.InputError, match="different indexes"):
        Data({"T (K)": Series(T), "Psat (Pa)": DataArray(P, {"run": [2, 1, 0]})})
    with pytest.raises(je.InputError, match="different dimensions"):
        Data(T=DataArray(T, dims="T"), P=DataArray(P, dims="P"), w=900.0)
    in_bar = DataArray([1, 2, 4], {"run": [7, 8, 9]}, attrs={"units": "bar"})
    data = Data(T=DataArray(T, dims="run"), P_sat=in_bar, V_liq=Series(1e-4, [7, 8, 9]))
    assert data["P_sat"].value.tolist() == P


def test_a_missing_series_lists_those_there_are():
    data = Data(T=T, P_sat=P)
    with pytest.raises(je.InputError, match=r"^The data has no 'V_liq': it has P_sat"):
        data["V_liq"]
    assert "V_liq" not in data


def test_select_includes_its_ends_despite_rounding():
    data = Data(T=[-50.0, 0.01, 30.0], P_sat=P, units={"T": "°C"})
    assert data.select(T_min=223.15, T_max=273.16)["P_sat"].value.tolist() == P[:2]
    assert data.select(P_min=4e5)["P_sat"].value.tolist() == P[2:]
    with pytest.raises(je.InputError, match="No point is within T_min = 400 K"):
        data.select(T_min=400)


def test_subset_keeps_only_the_named_series():
    data = Data(T=T, P_sat=P, V_liq=1e-4)
    part = data.subset({"V_liq": [True, False, True]})
    assert (list(part), part["V_liq"].P.tolist()) == (["V_liq"], [1e5, 4e5])
    with pytest.raises(je.InputError, match="3 booleans"):
        data.subset({"V_liq": [0, 1, 2]})


def test_a_sum_shares_pressures_and_pads_uncertainties():
    total = Data(T=T, P_sat=P, components="water") + Data(T=[320.0, 330.0], V_liq=2e-5)
    total += Data(T=360.0, P_sat=8e5, u_P_sat=10.0, components="H2O")
    assert total.components == ("water",)
    np.testing.assert_array_equal(total["V_liq"].P, [2e5, np.nan])
    np.testing.assert_array_equal(total["P_sat"].uncertainty, [np.nan] * 3 + [10])
    with pytest.raises(je.InputError, match="ethane cannot be combined with data of water"):
        total + Data(T=T, P_sat=P, components="ethane")


def test_a_sum_of_binaries_follows_the_first_order():
    first = Data(T=350.0, P=1e5, x=0.25, y=0.5, components=["ethanol", "water"])
    series = (first + Data(T=360.0, P=1e5, x=0.875, components=["water", "ethanol"]))["vle"]
    np.testing.assert_array_equal([series.x, series.y], [[0.25, 0.125], [0.5, np.nan]])


def test_the_users_text_stays_text():
    data = Data({"T (K)": T, "Psat (Pa)": P, "<b>\x1b[2J": T})
    assert "\x1b" not in repr(data)
    assert "&lt;b&gt;" in data._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs T and a property"),
        ({"T": T, "Psat": P}, "takes no 'Psat'"),
        ({"T": T, "P_sat": P[:2]}, "T has 3, P_sat has 2"),
        ({"T": [], "P_sat": []}, "is empty"),
        ({"T": [T], "P_sat": P}, "vector of numbers"),
        ({"T": -1.0, "P_sat": 1.0}, "must be positive"),
        ({"T": T, "P_sat": [1, 0, 2]}, "position 1, column 'P_sat' is 0 Pa"),
        ({"T": T, "P_sat": np.inf}, "must be finite"),
        ({"T": T, "P_sat": np.nan}, "no usable column"),
        ({"T": T, "P_sat": [1, 2j, 3]}, "not a number"),
        ({"T": T, "V": 1e-4}, "which state"),
        ({"T": T, "V_liq": 1.0, "V_vap": 0.1}, "less than the vapour's"),
        ({"T": T, "P": P, "x": 1.5}, "from 0 to 1"),
        ({"T": T, "P": P, "x": 0.5, "components": "water"}, "needs two substances"),
        ({"T": T, "P_sat": P, "components": ["water", "ethanol"]}, "no column x or y"),
        ({"table": {"T": T, "P_sat": P}}, "has no unit"),
        ({"table": "water.csv"}, "fitting.read takes a file"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(je.InputError, match=message):
        Data(**arguments)
