import hashlib

import numpy as np
import pytest

import jaxeos as je
from fitting.readers import read
from jaxeos.tables import limits

CLEAN = "T (°C),Psat (kPa),rho_liq (mol/L)\n10.5,1.25,55.5\n100,101.325,53.2\n200,1554.9,48\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "two encodings": CLEAN.encode() + "# José".encode("cp1252"),
    "references": CLEAN.replace(")\n", "),source\n").replace("48\n", "48,J 2001 " + "123456 " * 30),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "small letters": CLEAN.lower(),
    "semicolons": SEMICOLONS,
    "declared": "sep=;\n" + SEMICOLONS,
    "grouped": SEMICOLONS.replace("1554,9", "1.554,9"),
    "grouped in quotes": CLEAN.replace("1554.9", '"1,554.9"'),
    "quoted commas": '"' + SEMICOLONS.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "tabs": SEMICOLONS.replace(";", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "spaces and commas": SEMICOLONS.replace(";", "   "),
    "markdown": "|T (°C)|Psat (kPa)|rho_liq (mol/L)|\n|-|-|-|\n|"
    + BODY.replace(",", "|").replace("\n", "|\n|"),
    "title": "Table 3, run 2\nMeasured in a nitrogen atmosphere,,\nTc,647.1,22.064\n\n" + CLEAN,
    "comments": "# by hand\n#" + CLEAN.replace("\n100", "\n# 90,70,54\n100"),
    "row of units": "T,Psat,rho_liq\n°C,[kPa],(mol/L)\n" + BODY,
    "empty": "".join(f",{line},,\n,,,\n\n" for line in CLEAN.splitlines()),
    "footer": CLEAN + "Mean,552,52\nSource: our own\n",
    "repeated header": CLEAN.replace("\n200", "\nT (°C),Psat (kPa),rho_liq (mol/L)\n200"),
    "new header": CLEAN.replace(
        "200,1554.9,48", "Psat (bar),T (K),V_liq (L/mol)\n15.549,473.15,0.020833333333333333"
    ),
    "portuguese": "Temperatura (ºC),Pressão (kPa),Densidade do líquido (mol/L)\n" + BODY,
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(reading, form):
    data = reading(SAVED[form], "water")
    assert list(data) == ["P_sat", "V_liq"]
    series = data["V_liq"]
    expected = [[283.65, 373.15, 473.15], [1250, 101325, 1554900], [1 / 55500, 1 / 53200, 1 / 48000]]
    np.testing.assert_allclose([series.T, series.P, series.value], expected, rtol=1e-13)


def test_options_settle_what_the_file_does_not_say(reading):
    series = reading(
        "0.1 0.4 a 350\n0.2 0.5 b 345\n", columns=["x", "y", None, "T"], units={"T": "K"}, P=1e5
    )["vle"]
    np.testing.assert_array_equal(
        [series.x, series.y, series.T, series.P], [[0.1, 0.2], [0.4, 0.5], [350, 345], [1e5] * 2]
    )
    assert reading("a (K),b (bar)\n300,2\n", columns=["T", "P_sat"])["P_sat"].value == 2e5
    for decimal, value in ((",", 1.234), (".", 1234)):
        assert reading("T (K);Psat (Pa)\n300;1,234\n", decimal=decimal)["P_sat"].value == value


def test_notes_tell_what_was_left_out(reading):
    data = reading("T (K),Psat (Pa),V_liq (m3/mol),colour\n300,1,n/a,red\n,2,1e-4,\n320,3,1e-4,\nthe end\n")
    notes = "\n".join(data.notes)
    for part in (
        "'Psat (Pa)' as P_sat",
        "'colour'",
        "line 2: no V_liq",
        "line 3: left out",
        "line 5: left out",
    ):
        assert part in notes


def test_files_combine_and_are_recorded(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    paths[0].write_text("T (K),Psat (kPa)\n300,2\n")
    paths[1].write_text("T,Psat,w_liq\n300,,900\n310,4,\n")
    units = {"T": "K", "P_sat": "bar", "w_liq": "m/s"}
    data = read(paths, units=units)
    assert (data["P_sat"].value.tolist(), data["w_liq"].P.tolist()) == ([2e3, 4e5], [2e3])
    source = data.sources[1]
    assert (source.path, source.options) == (str(paths[1]), {"units": units})
    assert source.sha256 == hashlib.sha256(paths[1].read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("header", "cells"),
    [("u(P) (Pa)", ",2000"), ("u_r(P)", ",0.01"), ("uncertainty (%)", ",1"), ("±", ",0.02"), ("", " ± 0.02")],
)
def test_uncertainties(reading, header, cells):
    series = reading(f"T (K),Psat (bar),{header}\n300,2{cells}\n")["P_sat"]
    assert (series.value[0], series.uncertainty[0]) == pytest.approx((2e5, 2e3))


@pytest.mark.parametrize("rows", ["300,1,50\n300,50,51\n", "300,1,50\n320,1,49\n"])
def test_a_liquid_on_isotherms_or_isobars_is_not_saturated(reading, rows):
    data = reading("T (K),P (bar),liquid density (mol/L)\n" + rows)
    assert (list(data), data["V"].phase.tolist()) == (["V"], [je.Phase.LIQUID] * 2)


@pytest.mark.parametrize(
    "text",
    [
        "T (K),P (Pa),x,y\n350,1e5,0.25,0.5",
        "T (K),P (Pa),x2,y2\n350,1e5,0.75,0.5",
        "T (K),P (Pa),x (%),y\n350,1e5,25,50%",
        "T (K),P (Pa),x_water,y (ethanol)\n350,1e5,0.75,0.5",
        "water (1) + ethanol (2)\nT (K),P (Pa),x1,y1\n350,1e5,0.75,0.5",
        "ethanol (2) + water (1)\nT (K),P (Pa),x1,y1\n350,1e5,0.75,0.5",
        "fluid[0],fluid[1],T (K),P (Pa),x[0],x[1],y[1]\nWATER,ETHANOL,350,1e5,0.75,0.25,0.5",
    ],
)
def test_mole_fractions_are_of_the_first_component(reading, text):
    series = reading(text, ["ethanol", "water"])["vle"]
    assert (series.x.tolist(), series.y.tolist()) == ([0.25], [0.5])


@pytest.mark.parametrize(
    "title",
    ["Fluid: propane", "[method=a, species=propane]", "# Saturation properties of propane", "Fluido,propano"],
)
def test_a_title_names_the_substance(reading, title):
    assert reading(f"{title}\n{CLEAN}").components == ("propane",)
    with pytest.raises(je.InputError, match="holds data of propane, and none of water"):
        reading(f"{title}\n{CLEAN}", "water")


@pytest.mark.parametrize(
    "text",
    [
        "fluid,T (K),Psat (Pa)\nethane,200,1\n,210,2\nwater,300,3\n",
        "fluid,T (K),Psat (Pa)\nethane.,200,1\nethane,210,2\nwater,300,3\n",
        "ethane\nT (K),Psat (Pa)\n200,1\n210,2\nwater\n300,3\n",
    ],
)
def test_one_substance_is_taken_from_several(reading, text):
    assert reading(text, "ethane")["P_sat"].value.tolist() == [1, 2]
    assert reading(text, "water")["P_sat"].value.tolist() == [3]
    with pytest.raises(je.InputError, match=r"several systems|cannot be combined"):
        reading(text)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "data.csv is empty"),
        ("T (K),Psat (Pa)\n", {}, "no row of numbers"),
        (b"\x01\x00\x00\x07" * 9, {}, "not text|no row of numbers"),
        (b"\xd0\xcf\x11\xe0", {}, "old or password-protected"),
        ("a,b\n1,2\n", {}, "no usable column among 'a', 'b'.*--columns"),
        ("300,1x\n310,2\n", {"columns": ["T (K)", "P_sat (Pa)"]}, "line 1.*'1x' is not a number"),
        ("T (K),Psat (Pa)\n300 K,1 Pa\n", {}, "line 2.*'300 K' is not a number"),
        ("1,2\n", {}, "no headers"),
        ("T (K),colour\n1,2\n", {}, "no usable column"),
        ("T (K),Psat\n300,2\n", {}, "column 'Psat' has no unit.*--units P_sat=bar"),
        ("T (K),Psat (kg)\n300,2\n", {}, "'kg' is not a unit of P_sat"),
        ("T (K),Psat (barg)\n300,2\n", {}, "gauge"),
        ("T (K),Psat (mpa)\n300,2\n", {}, "millipascal"),
        ("T (K),RHO_LIQ (MG/M3)\n300,2\n", {}, "megagram or milligram"),
        ("T (K),rho_liq (kg/m3)\n300,2\n", {}, "needs the molar mass"),
        ("T (K),density (mol/L)\n300,2\n", {}, "which state.*--P"),
        ("At saturation\nT (K),P (Pa),density (mol/L)\n300,2,3\n", {}, "which state"),
        ("T (K);Psat (Pa)\n300;1,234\n", {}, "line 2, column 'Psat .Pa.': '1,234' could be 1.234 or 1234"),
        ("T (K);Psat (Pa)\n300;1.234\n", {}, "--decimal"),
        ("T (K)\tPsat (Pa)\n300.5\t1,234\n", {}, "--decimal"),
        ("T (K);Psat (Pa)\n300;1.5\n", {"decimal": ","}, "not a number with the decimal mark"),
        ("T (K),Psat (Pa)\n300,1\n310,2,5\n", {}, "line 3 has 3 cells for 2 columns"),
        ("T(K) Psat(Pa) w_liq(m/s)\n300 1 900\n310 800\n", {}, "line 3 has 2 cells"),
        ("T (K),Psat (Pa)\n300,1\n310,1_0\n", {}, "line 3.*'1_0' is not a number"),
        ("T (K),Psat (Pa)\n300,-1\n", {}, "line 2.*must be positive"),
        ('T (K),Psat (Pa),by\n300,1,"a\n310,2,b\n', {}, "never closed"),
        ("T (K),Psat (Pa),T (K),w_liq (m/s)\n300,1,310,900\n", {}, "both give T"),
        ("P (Pa),x\n1,0.5\nT = 320 K\n2,0.5\n", {"T": 300.0}, "'T = 320 K' gives another temperature"),
        ("T (K),P (Pa),x (wt%)\n300,1,50\n", {}, "not a mole fraction"),
        ("T (K),P (Pa),x1,x3\n300,1,0.5,0.1\n", {}, "third component"),
        ("T (K),x\n300,0.5\n", {}, "no column of pressure.*--P"),
        (CLEAN, {"T": 300.0}, "has a column of T"),
        (CLEAN, {"P": "1 bar"}, "one positive number in Pa"),
        (CLEAN, {"units": {"P_sat": "bar"}}, "is in 'kPa', but units"),
        (CLEAN, {"units": {"presure": "bar"}}, "units names 'presure'"),
        (CLEAN, {"columns": ["T", "P_sat"]}, "has 3 columns"),
        (CLEAN, {"columns": ["T", "Q", None]}, "'Q', but must be one of T, P, P_sat"),
        (CLEAN, {"sheet": "a"}, "not a workbook"),
    ],
)
def test_nothing_is_guessed(reading, content, options, message):
    with pytest.raises(je.InputError, match=message):
        reading(content, **options)


def test_files_past_the_limits_are_refused(reading, tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(je.InputError, match="limit of 100 MB"):
        read(tmp_path / "large.csv")
    with pytest.raises(je.InputError, match="2,000,000 rows"):
        reading("1,2\n" * (limits.MAX_ROWS + 1))
    with pytest.raises(je.InputError, match="1,000 columns"):
        reading("1," * 1001)
