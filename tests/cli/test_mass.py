"""`--mass`, and conditions and amounts that are typed by mass."""

import csv
from pathlib import Path

import numpy as np
import pytest
from support import close

import jaxeos as je

NAMES, GAS = ["methane", "n-butane"], "methane=0.8 n-butane=0.2"
MASSES = np.array([je.component(name).molar_mass for name in NAMES])


def test_a_state_per_kilogram_in_every_form(jaxeos):
    expected = je.state(je.PengRobinson(NAMES), T=400.0, P=50e5, z=[0.8, 0.2]).per_mass
    (found,) = jaxeos(f"state {GAS} --T 400 --P 50bar --mass --json --csv out.csv").json
    for name, unit in found["units"].items():
        if unit != "mol/mol":
            close(found[name], getattr(expected, name.removesuffix("_mass")), 1e-12)
    assert found["z"] == [0.8, 0.2] and {"V", "H", "Cp", "partial_enthalpy"} <= found["units"].keys()
    (row,) = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert float(row["S (J/(kg K))"]) == found["S"] and not [name for name in row if "J/mol" in name]
    lines = [line.split() for line in jaxeos(f"state {GAS} --T 400 --P 50bar --mass").out.splitlines()]
    assert ["H", f"{found['H'] / 1e3:.6g}", "kJ/kg"] in lines
    assert ["isentropic_exponent", f"{found['isentropic_exponent']:.6g}"] in lines


def test_each_phase_is_per_kilogram_of_itself(jaxeos):
    drum = je.flash(je.PengRobinson(NAMES), [0.8, 0.2], T=[250.0, 400.0], P=30e5).per_mass
    found = jaxeos(f"flash {GAS} --T 250:400:150 --P 30bar --mass --json").json
    for name in ("vapor_fraction", "x", "y", "fractions"):
        close(found[f"{name}_mass"], getattr(drum, name), 1e-12)
    close(found["vapor"]["H"], drum.vapor.H, 1e-12)
    share, H = found["vapor_fraction_mass"][0], [found[phase]["H"][0] for phase in ("liquid", "vapor")]
    assert found["H"][0] == pytest.approx((1 - share) * H[0] + share * H[1])
    assert found["units"]["H"] == found["liquid"]["units"]["H"] == "J/kg"
    back = jaxeos(f"flash {GAS} --P 30bar --H '{found['H'][0] / 1e3} kJ/kg' --mass --json").json
    close([back["T"], back["H"]], [250.0, found["H"][0]], 1e-9)


def test_saturation_and_the_critical_point(jaxeos):
    mass = je.component("propane").molar_mass
    for command, name in {"saturation propane --T 300": "dH_vap", "critical propane": "V"}.items():
        by_mole, by_mass = (jaxeos(f"{command} --json {flag}").json for flag in ("", "--mass"))
        assert by_mass[name] * mass == pytest.approx(by_mole[name]) and "units" not in by_mole


def test_a_binarys_diagram_gains_mass_fractions(jaxeos):
    found = jaxeos("pxy methane n-butane --T 300 --mass --json").json
    x = np.array(found["x"])
    close(found["x_mass"], x * MASSES[0] / (x * MASSES[0] + (1 - x) * MASSES[1]), 1e-12)


def test_a_density_and_amounts_by_mass(jaxeos):
    (found,) = jaxeos(
        "state methane=60 n-butane=40 --basis mass --T 400 --density 50kg/m3 --mass --json"
    ).json
    close([*found["z_mass"], found["mass_density"], found["V"]], [0.6, 0.4, 50.0, 0.02], 1e-12)
    assert jaxeos(f"flash {GAS} --T 250 --density 2mol/L --json").json["V"] == pytest.approx(5e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--P 1bar --H 2800 --mass", "unit is missing"),
        ("--T 300 --density 800 --mass", "unit is missing"),
        ("--T 300 --density 0kg/m3", "above zero"),
        ("--T 300 --density 1m3/kg", "not the unit of a density"),
        ("--T 300 --density 1kg/m3 --V 1m3/kg", "keep one"),
        ("--H 1kJ/kg --density 1kg/m3", "not --density with --H"),
        ("--T 300 --P 1bar --basis volume", "mole or mass"),
    ],
)
def test_no_basis_is_guessed(jaxeos, options, words):
    assert jaxeos(f"flash {GAS} {options}").refused(words)
