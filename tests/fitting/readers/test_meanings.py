"""Made-up tables whose meaning lies in a title, a footnote, an upper header or a column of words."""

import numpy as np
import pandas as pd
import pytest

import jaxeos as je
from fitting import Data

PAIR = ["ethanol", "water"]
ETHANOL, WATER, HEXANE = (je.component(name).molar_mass for name in (*PAIR, "hexane"))
MIXED = 0.2 * ETHANOL + 0.8 * WATER
ROW = "350,101.3,0.2,0.5\n"
VLE, BARE = "T (K),P (kPa),x1,y1\n" + ROW, "T (K),P (kPa),x,y\n" + ROW
LIQUID = "T (K),Liquid density (kg/m3)\n300,650\n"
PRESSURES = "T (K),Psat (kPa)"
AT = "T = 25 °C, p = 0.1 MPa\n"


def by_mole(w):
    return w / ETHANOL / (w / ETHANOL + (1 - w) / WATER)


def check(series, **expected):
    for name, values in expected.items():
        np.testing.assert_allclose(getattr(series, name), values, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    "text",
    [
        "Boiling points of the water(1)–ethanol(2) mixture\n" + VLE,
        "Table 2: water-ethanol\n" + VLE,
        "(1) H2O + (2) C2H5OH\n" + VLE,
        "Component 1,water\nComponent 2,ethanol\n" + VLE,
        "{x water + (1-x) ethanol}\n" + BARE,
        "Ethanol + water; x and y are mole fractions of water\n" + BARE,
        VLE + "x1 is the mole fraction of water\n",
        VLE + "System: water + ethanol\n",
        "2: ethanol\n1: water\n" + VLE,
        "Ethanol + water (x, y for water)\n" + BARE,
        ",,Water,\n" + BARE,
        "T,P,x,y\nK,kPa,water,water\n" + ROW,
        "                water  water\nT/K    P/kPa    x      y\n350    101.3    0.2    0.5\n",
        ",,Liquid,Vapour\nT (K),P (kPa),water (mol%),water (mol%)\n350,101.3,20,50\n",
        "A,B,T (K),P (kPa),x1,y1\nwater,ethanol," + ROW + "water,methanol," + ROW,
        "System,T (K),P (kPa),x1,y1\nwater/ethanol," + ROW,
    ],
)
def test_substances_are_named_in_many_places(reading, text):
    check(reading(text, PAIR)["vle"], x=[0.8], y=[0.5])


@pytest.mark.parametrize(
    "text",
    [
        "Mixtures were prepared by mass\nEthanol purity 99.8 wt%\nWater bath at 25 °C\n" + VLE,
        "Table 1 (see eq. (2)), with a Bourdon pressure gauge\nAzeotrope: x1 = 0.894, T = 351.3 K\n" + VLE,
        "T (K),P (kPa),x1,y1,y1cal,P (NRTL) / kPa,gamma1\n350,101.3,0.2,0.5,0.6,99,2\n",
        ",,Experimental,,Calculated,\nT (K),x1,P (kPa),y1,P (kPa),y1\n350,0.2,101.3,0.5,110,0.6\n",
        "Compositions in mole percent, at (101.3 ± 0.1) kPa\nT (K),x1,y1\n350,20,50\n",
    ],
)
def test_words_that_change_nothing(reading, text):
    check(reading(text, PAIR)["vle"], P=[101300], x=[0.2], y=[0.5])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("All compositions by weight\n" + VLE, {}),
        ("Mass fractions, not mole fractions\n" + VLE, {"columns": ["T", "P", "x", "y"]}),
        (VLE + "Composições em fração mássica\n", {}),
        ("T (K),P (kPa),100 w1 (liquid),y1 (wt%)\n350,101.3,20,50\n", {}),
        (VLE, {"units": {"x": "kg/kg", "y": "kg/kg"}}),
    ],
)
def test_fractions_by_mass_are_converted(reading, text, options):
    check(reading(text, PAIR, **options)["vle"], x=[by_mole(0.2)], y=[by_mole(0.5)])


@pytest.mark.parametrize(
    ("header", "name", "value"),
    [
        ("H^E / J·mol⁻¹", "H_excess", 2),
        ("Heat of mixing (cal/mol)", "H_excess", 8.368),
        ("VE·10⁶ / m³·mol⁻¹", "V_excess", 2e-6),
        ("VE (10^-6 m3/mol)", "V_excess", 2e-6),
        ("10^-3 ρ/(kg m -3)", "V", MIXED / 2e3),
        ("d {g/cm 3}", "V", MIXED / 2e3),
        ("Density (lb-mole/ft3)", "V", 0.3048**3 / 453.59237 / 2),
        ("u / m·s-1", "w", 2),
        ("Cp (J/g°K)", "Cp", 2e3 * MIXED),
    ],
)
def test_properties_of_a_mixture(reading, header, name, value):
    data = reading(f"{AT}x1,{header}\n0.2,2\n", PAIR)
    assert list(data) == [name]
    check(data[name], T=[298.15], P=[1e5], z=[0.2], value=[value])


@pytest.mark.parametrize(
    "text",
    [
        "p = 1 bar\nx1,HE (J/mol)\nT = 300 K\n0.2,-7\nT = 320 K\n0.2,-6\n",
        "p = 1 bar\nx1  HE/(J/mol)\nT = 300 K\n0.2  -7\nT = 320 K\n0.2  -6\n",
        "p = 1 bar\n,HE (J/mol),\nx1,300 K,320 K\n0.2,-7,-6\n",
        "p/bar = 1\nT = 300 K,,T = 320 K,\nx1,HE (J/mol),x1,HE (J/mol)\n0.2,-7,0.2,-6\n",
        "x1 = 0.2\nT (K),HE (J/mol)\n300,-7\n320,-6\nMeasured at 100 kPa.\n",
    ],
)
def test_conditions_head_parts_and_columns(reading, text):
    check(reading(text, PAIR)["H_excess"], T=[300, 320], P=[1e5] * 2, z=[0.2] * 2, value=[-7, -6])


def test_a_titles_pressure_is_that_of_the_liquid_unless_it_is_another_one(reading):
    check(reading("Isobar: 200 bar\n" + LIQUID, "hexane")["V"], P=[2e7], value=[HEXANE / 650], phase=[0])
    for title in ("Tc = 507.8 K, Pc = 3.03 MPa", "Triple point: 178 K, 1 Pa", "Saturated liquid up to 3 MPa"):
        assert list(reading(f"{title}\n{LIQUID}", "hexane")) == ["V_liq"]


@pytest.mark.parametrize(
    ("title", "headers"),
    [
        ("", "x1 (aqueous phase),x1 (organic phase)"),
        ("", "x1^I,x1^II"),
        ("Mutual solubilities", "x1,y1"),
        ("Liquid-liquid equilibria", "x1',x1''"),
        (",,Lower layer,Upper layer", "x1,x1"),
    ],
)
def test_tie_lines(reading, title, headers):
    data = reading(f"{title}\nT (K),P (kPa),{headers}\n300,101,0.02,0.48\n310,101,,0.4\nu(x) = 0.001\n")
    assert list(data) == ["lle"]
    check(data["lle"], x=[0.02, np.nan], y=[0.48, 0.4], u_x=[0.001] * 2)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("T (K),γ1∞\n300,4\n", "gamma_infinite"),
        (f"T (K),ln γ2^∞\n300,{np.log(4)}\n", "gamma_infinite_reverse"),
        ("Water in ethanol, at infinite dilution\nT (K),gamma\n300,4\n", "gamma_infinite_reverse"),
        ("Solutes in water\nSolute,γ∞ (300 K)\nethanol,4\nhexane,9\n", "gamma_infinite"),
    ],
)
def test_infinite_dilution(reading, text, name):
    data = reading(text, PAIR)
    assert list(data) == [name]
    check(data[name], T=[300], value=[4])


def test_dew_points_and_three_components(reading):
    for text in (
        "z1,T (K),P bubble (kPa),P dew (kPa)\n0.2,350,101,60\n",
        "x1,T (K),P (kPa),kind\n0.2,350,101,BUB\n0.2,350,60,DEW\n",
    ):
        check(reading(text, PAIR)["vle"], P=[101e3, 60e3], x=[0.2, np.nan], y=[np.nan, 0.2])
    text = "water (1) + acetone (2) + ethanol (3)\nT (K),P (kPa),x1,x2,y1,y2\n350,101,0.2,0.3,0.4,0.5\n"
    check(reading(text, ["acetone", *PAIR])["vle"], x=[[0.3, 0.5, 0.2]], y=[[0.5, 0.1, 0.4]])


@pytest.mark.parametrize(
    "text",
    [
        f"Refrigerant,{PRESSURES}\nR290,300,998\nR600,300,258\n",
        f"{PRESSURES},State\n80,1e-9,cr\n300,998,l\n",
        f"{PRESSURES},Note\n80,1e-9,sublimation\n300,998,\n310,1272,calculated\n",
        f"{PRESSURES}\nSolid\n80,1e-9\nLiquid\n300,998\n",
        f"Phase,{PRESSURES}\nsolid,70,1e-9\n,80,1e-8\nliquid,300,998\n",
        ",butane,propane\nT (K),Psat (kPa),Psat (kPa)\n300,258,998\n",
    ],
)
def test_other_fluids_and_solids_are_left_out(reading, text):
    data = reading(text, "propane")
    check(data["P_sat"], T=[300], value=[998e3])
    assert any("left out" in note for note in data.notes)


@pytest.mark.parametrize(
    "text",
    [
        "\t\tLiquid\tVapor\nTemperature\tPressure\tDensity\tDensity\n"
        "(K)\t(MPa)\t(g/L)\t(g/L)\n300\t0.02\t650\t2\n",
        "                 Liquid   Vapor\nTemp.  Pressure  Density  Density\n"
        "(K)    (MPa)     (g/L)    (g/L)\n300.0  0.020     650.00   2.000\n",
        "T (deg.K),P (MPa),Density (kg/m3),\n,,Liquid,Vapor\n300,0.02,650,2\n",
    ],
)
def test_phases_on_a_row_of_their_own(reading, text):
    data = reading(text, "hexane")
    check(data["V_liq"], P=[2e4], value=[HEXANE / 650])
    check(data["V_vap"], value=[HEXANE / 2])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"{PRESSURES},U(P) (k=2) (kPa)\n350,100,0.4\n", {}),
        (f"{PRESSURES},U(P) (kPa)\n350,100,0.8\n", {"coverage": 4}),
        (f"Uncertainties are expanded, coverage factor 3\n{PRESSURES}\n350,100 ± 0.6\n", {}),
        (f"{PRESSURES},Ur(P) (%)\n350,100,0.4\nAt the 0.95 level of confidence\n", {}),
        (f"{PRESSURES},u(P) (kPa)\n350,100,0.2\nStandard uncertainties u; U(T) = 0.1 K (k = 2)\n", {}),
        (f"{PRESSURES}\n350,100\nStandard uncertainties are u(T) = 0.02 K and ur(p) = 0.002.\n", {}),
    ],
)
def test_uncertainties_become_standard_ones(reading, text, options):
    check(reading(text, **options)["P_sat"], uncertainty=[200])


def test_uncertainties_of_conditions_and_sources(reading):
    text = "T (K),u(T) (mK),P (bar),x1,u (m/s),Ref.\n300,10,1,0.2,1600,Lee\n310,20,1,0.2,1590,Kim\n"
    series = reading(text + "u(p) = 2 kPa; u(x1) = 0.001; u(u) = 0.5 m/s\n", PAIR)["w"]
    check(series, u_T=[0.01, 0.02], u_P=[2e3] * 2, u_z=[0.001] * 2, uncertainty=[0.5] * 2)
    assert [label[-3:] for label in series.dataset] == ["Lee", "Kim"]


def test_the_levels_of_a_dataframes_header():
    headers = pd.MultiIndex.from_tuples([("T", "K"), ("P", "kPa"), ("x", "water"), ("y", "water")])
    check(Data(pd.DataFrame([[350, 101.3, 0.2, 0.5]], columns=headers), components=PAIR)["vle"], x=[0.8])


@pytest.mark.parametrize(
    ("text", "components", "message"),
    [
        ("Compositions are volume fractions\n" + VLE, PAIR, "'volume frac'.*--columns"),
        ("A (1) + B (2)\n" + VLE, PAIR, "numbers substances.*--columns"),
        ("Data on water\n" + BARE, PAIR, "names water.*--columns"),
        (",,DIPE,DIPE\n" + BARE, PAIR, "not among the components"),
        ("x1,T (K),P (kPa),viscosity (cP)\n0.2,300,101,1.2\n", PAIR, "what was measured.*--columns"),
        ("x1,T (K),P (kPa),deviation\n0.2,300,101,1\n0.4,300,101,2\n", PAIR, "no bubble or dew"),
        ("T (K),P (kPa),x',x''\n" + ROW, PAIR, "two liquids, or of a liquid or its vapour"),
        ("At 40 and 60 kPa\nx1,T (K)\n0.2,350\n", PAIR, "no one pressure.*--P"),
        ("Solubility at 1 atm\nx1,T (K)\n0.2,350\n", PAIR, "vapour and a liquid"),
        ("Compressed liquid\n" + LIQUID, "hexane", "under pressure.*--P"),
        ("Saturated liquid at 1 bar\n" + LIQUID, "hexane", "said to be saturated"),
        ("Hexane + heptane\n" + LIQUID, "hexane", "no column gives a composition"),
        ("Solution with 5 wt% wax\n" + LIQUID, "hexane", "of a mixture"),
        ("Heptane density measurements\n" + LIQUID, "hexane", "holds data of n-heptane"),
        ("T (K),Liquid density (kg/m3),Load (MPa)\n300,650,20\n", "hexane", "the pressure of the rows"),
        ("T (K),Liquid density (kg/m3),Salinity\n300,1020,35\n", "water", "an amount"),
        (f"Sublimation pressures\n{PRESSURES}\n260,1.5\n", "benzene", "of a solid"),
        (f"Pressures are gauge\n{PRESSURES}\n360,20\n", "benzene", "not be absolute"),
        (f"Code,{PRESSURES}\nA,280,582\nA,300,998\nB,290,187\nB,310,349\n", "propane", "at odds.*'Code'"),
        (f"{PRESSURES},U(P) (kPa)\n350,100,0.4\n", "benzene", "coverage factor.*--coverage"),
        (("# " + "long " * 300 + "\n") * 200 + LIQUID, "hexane", "limit of 200,000 characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_bears_on_the_meaning_and_is_not_understood_stops_the_read(reading, text, components, message):
    with pytest.raises(je.InputError, match=message):
        reading(text, components)


def test_naming_the_columns_settles_it(reading):
    assert list(reading(f"Sublimation pressures\n{PRESSURES}\n260,1.5\n", columns=["T", "P_sat"])) == [
        "P_sat"
    ]
    text = "x1,T (K),P (kPa),viscosity (cP)\n0.2,300,101,1.2\n"
    assert list(reading(text, columns=["x", "T", "P", None])) == ["vle"]
