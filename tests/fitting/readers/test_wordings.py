"""Made-up tables in the wordings of journals, data compilations and laboratories."""

import numpy as np
import pytest

import jaxeos as je

PAIR = ["ethanol", "water"]
VLE = "T/K,p/kPa,x1,y1\n350,101.3,0.2,0.5\n"
ONE_COMPOSITION = "T/K,p/kPa,x1\n300,101,0.2\n310,101,0.3\n"
PRESSURES = "T/K,p/kPa\n320,10.7\n350,34.8\n"


@pytest.mark.parametrize(
    ("title", "x"),
    [
        ("{(1 - x) ethanol + x water}", 0.8),
        ("{x2 ethanol + x1 water}", 0.8),
        ("(1) WATER H2O\n(2) ETHANOL C2H6O", 0.8),
        ("Ethanol + water, in terms of water", 0.8),
        ("Ethanol (x2) + water (x1)", 0.8),
        ("Mixture: water; ethanol", 0.8),
        ("Purity: water 99.99 %, ethanol 99.8 %", 0.2),
        ("Dead-weight gauge", 0.2),
        ("Carrier gas: helium", 0.2),
    ],
)
def test_only_words_on_the_system_order_it(reading, title, x):
    np.testing.assert_allclose(reading(f"{title}\n{VLE}", PAIR)["vle"].x, x)


@pytest.mark.parametrize("words", ["Uncertainties are 95% limits", "Errors: 2 s.d.", "Coverage factor: 2"])
def test_coverage_is_stated_in_many_ways(reading, words):
    series = reading(f"{words}\nT/K,p/kPa,unc (kPa)\n320,10.7,0.2\n")["P_sat"]
    np.testing.assert_allclose(series.uncertainty, 100.0)


def test_a_substance_named_for_one_phase_holds_for_the_other(reading):
    series = reading("T/K,p/kPa,x (water),y\n350,101.3,0.2,0.3\n", PAIR)["vle"]
    np.testing.assert_allclose(series.y, 0.7)


def test_an_unnamed_uncertainty_is_of_the_column_whose_unit_it_has(reading):
    series = reading("T/K,p/kPa,x1,y1,Std dev (kPa)\n350,101.3,0.2,0.5,0.3\n", PAIR)["vle"]
    np.testing.assert_allclose(series.uncertainty, 300.0)


def test_an_uncertainty_is_named_and_then_given_its_symbol(reading):
    np.testing.assert_allclose(reading(PRESSURES + "Standard uncertainty u(T) = 0.01 K\n")["P_sat"].u_T, 0.01)


@pytest.mark.parametrize(
    "text",
    [
        "T/K,p/kPa,T/K,p/kPa\n320,10.7,350,34.8\n",
        "T/K,p/kPa,Dev (%)\n320,10.7,0.1\n350,34.8,0.2\n",
        "T/K,p/kPa\nSolid toluene\n170,0.001\nLiquid toluene\n320,10.7\n350,34.8\n",
        "T/K,p/kPa\nExperimental\n320,10.7\n350,34.8\nCalculated\n320,10.6\n",
    ],
)
def test_each_measured_point_is_read_once(reading, text):
    np.testing.assert_allclose(reading(text, "toluene")["P_sat"].value, [10700, 34800])


def test_parts_are_headed_by_their_temperature_and_substance(reading):
    text = (
        "Benzene (1) + an alkane (2) at T = (298.15 and 308.15) K and p = 0.1 MPa\nx1,-HE/(J/mol)\n"
        "hexane, T = 308.15 K\n0.2,620\nheptane, T = 298.15 K\n0.3,700\n"
    )
    series = reading(text, ["benzene", "hexane"])["H_excess"]
    np.testing.assert_allclose([series.T, series.z, series.value], [[308.15], [0.2], [-620]])


def test_a_liquid_far_above_its_vapour_pressure_is_not_saturated(reading):
    assert list(reading("T/K,p/MPa,Liquid density (kg/m3)\n298,5,660\n348,20,635\n", "hexane")) == ["V"]


def test_a_supercritical_row_is_no_vapour_pressure(reading):
    data = reading("T/K,p/kPa,Phase\n280,582,VLE\n300,998,VLE\n400,6000,supercritical\n", "propane")
    assert data["P_sat"].T.tolist() == [280, 300]


def test_tie_lines_must_say_which_phases_they_join(reading):
    assert "vle" in reading(f"Vapour-liquid tie lines\n{VLE}", PAIR)
    with pytest.raises(je.InputError, match="may join two liquids"):
        reading(f"Tie lines\n{VLE}", PAIR)


def test_a_solute_may_be_named_before_its_role(reading):
    data = reading("Ethanol + water; water is the solute\nT/K,γ∞\n298.15,2.6\n", PAIR)
    assert list(data) == ["gamma_infinite_reverse"]


@pytest.mark.parametrize(
    ("text", "components", "message"),
    [
        ("Freezing points\n" + ONE_COMPOSITION, PAIR, "vapour and a liquid"),
        ("Solubility of benzene in water\n" + ONE_COMPOSITION, ["benzene", "water"], "vapour and a liquid"),
        ("T/K,p/kPa,x1,HE calc (J/mol)\n300,101,0.2,500\n", PAIR, "what was measured"),
        ("Ethanol + water + NaCl\n" + VLE, PAIR, "another component"),
        (VLE.replace("x1", "x1 (mass fraction)"), PAIR, "by mass or by mole"),
        (PRESSURES + "Data are for benzene\n", "toluene", "benzene"),
        ("Toluene-d8\n" + PRESSURES, "toluene", "isotope"),
    ],
)
def test_data_of_another_sort_are_refused(reading, text, components, message):
    with pytest.raises(je.InputError, match=message):
        reading(text, components)


def test_a_gas_report_goes_on_below_its_total(tmp_path):
    path, body = tmp_path / "gas.csv", "Component,mol %\nMethane CH4,90\nEthane C2H6,10\n"
    path.write_text(body + "Total,100\nSpecific gravity,0.6\n")
    np.testing.assert_allclose(je.read_composition(path)[1], [0.9, 0.1])
    path.write_text(body + "H2S,200\nH2S is given in ppm\n")
    with pytest.raises(je.InputError, match="beside each"):
        je.read_composition(path)
