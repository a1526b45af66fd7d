import subprocess
import sys
from fractions import Fraction

import numpy as np
import pint
import pytest

from jaxeos.errors import InputError
from jaxeos.units import EVERYDAY, convert, parse_number, parse_unit


@pytest.fixture(scope="module")
def registry():
    registry = pint.UnitRegistry()
    registry.define("lbmol = pound / gram * mol")
    return registry


@pytest.mark.parametrize("symbol", EVERYDAY)
def test_everyday_units_agree_with_pint(symbol, registry):
    kg, m, s, K, mol = EVERYDAY[symbol].dimension
    expected = registry.Quantity(7.0, symbol).to(f"kg**{kg} * m**{m} * s**{s} * K**{K} * mol**{mol}")
    assert float(7 * EVERYDAY[symbol].scale + EVERYDAY[symbol].offset) == pytest.approx(expected.m, rel=1e-14)


@pytest.mark.parametrize(
    ("value", "spellings", "to", "expected"),
    [
        (
            -40,
            ["C", "c", "°C", "ºC", "℃", "° C", "degC", "deg C", "deg.C", "Celsius", "F", "°F", "degF"],
            "K",
            233.15,
        ),
        (540, ["R", "°R", "degR"], "K", 300),
        (300, ["K", "k", "°K", "kelvin", "\u212a"], "°C", 26.85),
        (2, ["MPa", "Mpa", "MPA", "N/mm2", "megapascal"], "Pa", 2e6),
        (2, ["kg/m 3", "kg m -3", "kg m − 3", "kg/cu m"], "kg/m3", 2),
        (2, ["J/g°K", "J/g-°C", "kJ/kgK"], "J/kg/K", 2e3),
        (2, ["lb-mole", "lbmole", "lb mol"], "mol", 907.18474),
        (2, ["mPa"], "Pa", 2e-3),
        (2, ["ML/mol", "Ml/Mol", "ML/MOL", "CM3/MOL", "MM3/MMOL", "mm3/Mmol"], "m3/mol", 2e-6),
        (2, ["MG/ML", "Mg/Ml", "mg/cm3", "KG/M3"], "kg/m3", 2),
        (2, ["Mg/m3", "Mg/M3", "G/ML"], "kg/m3", 2e3),
        (2, ["MJ/KG", "Mj/Kg", "KJ/G"], "J/kg", 2e6),
        (2, ["MJ/G", "mJ/g"], "J/kg", 2),
        (2, ["MCAL/KMOL", "Mcal/kmol"], "cal/mol", 2e3),
        (2, ["MN/M2", "MN/m2"], "Pa", 2e6),
        (2, ["MTORR", "Mtorr", "mTorr"], "torr", 2e-3),
        (2, ["MK/KPA", "mK/kPa"], "K/Pa", 2e-6),
        (2, ["M", "MMOL/ML"], "mol/L", 2),
        (2, ["kPa", "kpa", "KPA", "KPa", "kPa(a)"], "Pa", 2e3),
        (2, ["bar", "BAR", "bara", "bar (abs)"], "Pa", 2e5),
        (2, ["Pa", "pa", "PA"], "Pa", 2),
        (1, ["mmHg", "mm Hg"], "Pa", 133.322387415),
        (1, ["kgf/cm2", "kgf/cm²"], "Pa", 98066.5),
        (2, ["kJ/mol", "KJ/mol", "kJ mol-1", "kJ·mol⁻¹", "kJ.mol^-1", "kJ*mol**(-1)"], "J/mol", 2e3),
        (2, ["J/g*K", "J/g/K", "J/(g K)", "J/g-K", "kJ/(kg·°C)", "kJ/kg K", "J g-1 K-1"], "J/kg/K", 2e3),
        (2, ["mol/l", "mol/L", "mol/dm3", "kmol/m³", "mmol/cm^3", "kg-mol/m3"], "mol/m3", 2e3),
        (2, ["K/MPa", "°C/MPa"], "K/Pa", 2e-6),
        (9, ["F/bar"], "K/bar", 5),
        (2, ["1/bar", "bar-1"], "1/Pa", 2e-5),
        (2, ["µPa s", "uPa*s"], "Pa s", 2e-6),
        (50, ["%"], "", 0.5),
    ],
)
def test_spellings(value, spellings, to, expected):
    assert [convert(value, unit, to) for unit in spellings] == pytest.approx(
        [expected] * len(spellings), 1e-13
    )


def test_mass_and_molar_bases():
    assert convert(900.0, "kg/m3", "mol/l", molar_mass=0.018) == pytest.approx(50)
    assert convert(36.0, "kJ/mol", "kJ/kg", molar_mass=0.018) == pytest.approx(2000)
    assert convert(1.0, "L/kg", "cm3/mol", molar_mass=0.018) == pytest.approx(18)


@pytest.mark.parametrize("molar_mass", [None, float("nan"), 0.0, -1.0])
def test_a_change_of_basis_needs_a_molar_mass(molar_mass):
    with pytest.raises(InputError, match="molar mass"):
        convert(1.0, "kg/m3", "mol/m3", molar_mass=molar_mass)


def test_differences_have_no_offset():
    np.testing.assert_allclose(convert([9, 18], "F", "K", difference=True), [5, 10])


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        *[(gauge, "gauge") for gauge in ("barg", "psig", "bar(g)", "kPa g", "MPaG")],
        ("mpa", "MPa or mPa"),
        ("mj/m3", "MJ or mJ"),
        ("MG/M/S2", "Mg or mg"),
        *[(unit, "prefix in full") for unit in ("Mbar", "Mpsi", "Matm", "J/PL")],
        ("K", "same thing"),
        ("kg/cm2", "same thing"),
        *[(unit, "not a known unit") for unit in ("bananas", "MBAR", "pi bar", "dB", "ampere", "nan")],
        *[(unit, "Cannot read") for unit in ("bar/", "2bar", "bar^99", "(bar", "9**9**9", "J/(m/s)")],
        ("m" * 101, "too long"),
    ],
)
def test_bad_units(unit, words):
    with pytest.raises(InputError, match=words):
        convert(1.0, unit, "Pa")


def test_temperature_scales_are_exact():
    assert parse_number("26,85") + parse_unit("C").offset == 300


@pytest.mark.parametrize("text", ["9,9742", "26,85", "0,125", "1013,250", "1,013e5", "101.325", "−5", ",5"])
def test_numbers(text):
    assert parse_number(text) == Fraction(text.replace(",", ".").replace("−", "-"))


def test_a_comma_that_could_group_thousands_gets_both_readings():
    with pytest.raises(InputError, match=r"-101\.325Pa or -101325Pa"):
        parse_number("-101,325", "Pa")


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1e99999999", "1,000,000", "1.234,5", "1_0", "1/2"]
)
def test_bad_numbers(text):
    with pytest.raises(InputError, match="not a finite number"):
        parse_number(text)


def test_everyday_units_leave_pint_unloaded():
    code = (
        "import sys, jaxeos.units as u; u.convert(1, 'kJ/(mol °C)', 'J/mol/K'); print('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
