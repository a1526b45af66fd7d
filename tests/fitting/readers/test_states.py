"""Tables in the forms of the NIST WebBook, with made-up numbers."""

import numpy as np
import pytest

import jaxeos as je

FLUID = je.Component("x", molar_mass=0.05, Tc=400.0)
BLOCK = ["Density ({}kg/m3)", "Volume ({}m3/kg)", "Internal Energy ({}kJ/mol)", "Enthalpy ({}kJ/kg)"]
BLOCK += ["Entropy ({}J/g*K)", "Cp ({}J/mol*K)", "Joule-Thomson ({}K/MPa)", "Viscosity ({}uPa*s)"]
CONDITIONS = ["300 0.1", "350 0.5", "400 2"]
LIQUID = ["500 0.002 -1 -20 1 90 -0.5 99", "400 0.0025 2 50 2 99 0.5 80", "200 0.005 9 200 3 infinite 5 9"]
VAPOR = ["2 0.5 17 380 2.5 50 30 9", "10 0.1 14 350 3 undefined 20 9", LIQUID[2]]


def table(headers, rows):
    lines = [
        "\t".join(["Temperature (K)", "Pressure (MPa)", *headers]),
        *(r.replace(" ", "\t") for r in rows),
    ]
    return "\n".join(lines)


def headers(phase=""):
    return [header.format(phase) for header in BLOCK]


SIDE_BY_SIDE = table(
    headers("l, ") + headers("v, "), map(" ".join, zip(CONDITIONS, LIQUID, VAPOR, strict=True))
)
STACKED = table(
    [*headers(), "Surf. Tension (N/m)", "Phase"],
    [f"{at} {row} 0.01 liquid" for at, row in zip(CONDITIONS, LIQUID, strict=True)]
    + [f"{at} {row} vapor" for at, row in zip(CONDITIONS, VAPOR, strict=True)],
)


@pytest.mark.parametrize("text", [SIDE_BY_SIDE, STACKED, SIDE_BY_SIDE.lower(), STACKED.upper()], ids=range(4))
def test_saturation(reading, text):
    data = reading(text, FLUID)
    expected = {
        "P_sat": [1e5, 5e5],
        "V_liq": [1e-4, 1.25e-4],
        "V_vap": [0.025, 0.005],
        "dH_vap": [20e3, 15e3],
    }
    expected |= {"dS_vap": [75, 50], "dU_vap": [18e3, 12e3], "Cp_liq": [90, 99], "Cp_vap": [50]}
    expected |= {"JT_liq": [-5e-7, 5e-7], "JT_vap": [3e-5, 2e-5]}
    assert list(data) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(data[name].value, values, rtol=1e-13)
    assert any("line 4: left out" in note and "critical point" in note for note in data.notes)


def test_an_isotherm_that_crosses_saturation_stays_single_phase(reading):
    rows = ["300 0 0 infinite 18 390 9 48 undefined 9 vapor", f"300 0.1 {VAPOR[0]} vapor"]
    rows += [f"300 {P} {LIQUID[0]} liquid" for P in (0.1, 1, 2)]
    data = reading(table([*headers(), "Phase"], rows), FLUID)
    assert list(data) == ["V", "Cp", "JT"]
    assert (data["V"].P.tolist(), data["V"].phase.tolist()) == ([1e5, 1e5, 1e6, 2e6], [1, 0, 0, 0])
    assert data["Cp"].P[0] == 0
