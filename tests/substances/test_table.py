import csv
import json
from importlib import resources
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from jaxeos.constants import DEBYE, R
from jaxeos.substances import databank, heat_capacities
from jaxeos.substances.lookup import component, shipped

REFERENCE = Path(__file__).parents[1] / "reference"
CONSTANTS = ("molar_mass", "Tb", "Tc", "Pc", "Vc", "Zc", "omega", "dipole", "cp_ideal")


def test_every_fluid_has_every_constant_with_its_source():
    assert len(shipped()) >= 100
    for fluid in shipped():
        assert all(getattr(fluid, label) is not None and fluid.sources[label] for label in CONSTANTS), fluid


def test_constants_are_those_of_ouriques_diagrams():
    for case in json.loads((REFERENCE / "ourique_diagrams.json").read_bytes()):
        for label in ("Tc", "Pc", "omega"):
            ours = [getattr(component(name), label) for name in case["names"]]
            assert ours == pytest.approx(case[label], rel=1e-9), case["id"]


def test_the_fluids_of_the_hard_cases_are_shipped():
    for case in json.loads((REFERENCE / "hard_cases.json").read_bytes()):
        assert {component(name) for name in case["names"]} <= set(shipped()), case["id"]


def test_galos_fluids_have_her_names_and_nearly_her_constants():
    for row in csv.DictReader((REFERENCE / "galo_parameters.csv").read_text().splitlines()):
        fluid = component(row["substance"])
        assert fluid.name == row["substance"]
        assert fluid.Tc == pytest.approx(float(row["Tc (K)"]), rel=0.003)
        assert fluid.Pc == pytest.approx(float(row["Pc (Pa)"]), rel=0.025)
        assert ("Poling" in fluid.sources["cp_ideal"]) == (fluid.name not in ("hydrogen", "carbon monoxide"))


def test_boiling_points_agree_with_acentric_factors():
    """Edmister's relation, which is rough for long chains, exposes a constant of the wrong substance."""
    for fluid in set(shipped()) - {component("CO2"), component("1-decanol")}:
        edmister = 3 / 7 * fluid.Tb / (fluid.Tc - fluid.Tb) * np.log10(fluid.Pc / 101325) - 1
        assert fluid.omega == pytest.approx(edmister, abs=0.09), fluid.name


def test_only_strongly_polar_fluids_have_a_low_critical_compressibility():
    for fluid in shipped():
        assert (0.21 if fluid.dipole < 1.6 * DEBYE else 0.11) < fluid.Zc < 0.31, fluid.name


def test_heat_capacities_stay_above_translation_over_their_range():
    for fluid in shipped():
        assert polyval(np.linspace(*fluid.cp_range or (1, 5000)), fluid.cp_ideal).min() >= 2.5, fluid.name


@pytest.mark.parametrize(
    ("name", "cp"),  # J/(mol K) at 298.15 K, as tabulated by Poling beside the polynomials
    [
        ("water", 33.58),
        ("argon", 20.79),
        ("3-methylpentane", 140.1),
        ("cis-2-butene", 80.15),
        ("trans-2-butene", 87.67),
        ("sulfur dioxide", 40.05),
        ("n-undecane", 255.69),
    ],
)
def test_heat_capacity_at_room_temperature(name, cp):
    assert R * polyval(298.15, component(name).cp_ideal) == pytest.approx(cp, rel=0.01)


@pytest.mark.parametrize(
    ("name", "T", "cp"),  # Cp/R of translation, of a rigid rotor, or of JANAF and the TRC tables
    [
        ("hydrogen", 20.0, 2.5),
        ("hydrogen", 298.15, 3.468),
        ("hydrogen", 1000.0, 3.633),
        ("carbon monoxide", 70.0, 3.5),
        ("R14", 200.0, 5.70),
        ("n-hexadecane", 500.0, 67.7),
    ],
)
def test_heat_capacity_where_polings_polynomial_fails(name, T, cp):
    assert polyval(T, component(name).cp_ideal) == pytest.approx(cp, rel=0.015)


def test_every_fluid_with_a_reference_equation_has_its_heat_capacity_over_the_liquid():
    fluids = json.loads((resources.files("jaxeos.models") / "data" / "reference_fluids.json").read_bytes())
    outvoted = {"107-06-2", "2314-97-8"}  # two handbooks agree against these equations
    for name, row in fluids["fluids"].items():
        T = np.linspace(max(row["T_min"], 0.5 * row["Tc"]), row["Tc"])
        is_one_substance = row["cas"] and row["cas"][-1].isdigit()
        if is_one_substance and row["cas"] not in outvoted and T[0] >= row["cp_range"][0]:
            found = heat_capacities.polynomial(row["cas"], row["Tc"]).coefficients
            assert polyval(T, found) == pytest.approx(polyval(T, row["cp_ideal"]), rel=0.023), name


def test_units_are_si():
    water = component("water")
    assert (water.molar_mass, water.Vc, water.dipole) == pytest.approx((0.018015, 56e-6, 6.18e-30), 3e-3, 0)


@pytest.mark.parametrize("name", ["water", "methylcyclopentane", "cyclohexane", "styrene", "sulfur dioxide"])
def test_the_table_is_what_the_databank_reader_gives(name):
    fluid = component(name)
    read = databank.read(fluid.name, fluid.cas, fluid.formula)
    for label in CONSTANTS:
        assert getattr(read, label) == pytest.approx(getattr(fluid, label), rel=1e-6, abs=0), label
