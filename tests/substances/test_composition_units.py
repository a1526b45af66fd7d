"""The units, titles and double names of composition files. Nothing here compiles."""

import numpy as np
import pytest
from support import close

import jaxeos as je
from jaxeos.cli.fluids.systems import read_system
from jaxeos.cli.options.model import ModelOptions
from jaxeos.substances.lookup import shipped

MOLAR_MASSES = np.array([18.015, 46.069])
BY_MOLE = [0.6, 0.4]
BY_MASS = BY_MOLE / MOLAR_MASSES / (BY_MOLE / MOLAR_MASSES).sum()
BODY = "water,60\nethanol,40\n"

MOLE_UNITS = (
    "mol%|Mol %|% mol|mole percent|Mol-%|mol/mol|kmol/h|lb-mole/hr|kg mol|g-mol|ppm|ppmv|μmol/mol|Nm³/h|%"
)
MASS_UNITS = (
    "wt%|Wt. %|% w/w|%m/m|mass %|% by weight|weight fraction|MassFrac|Gew.-%|Massenanteil|% em massa"
    "|% massique|fração mássica|ppmw|ppm (wt)|mg/kg|g/100 g|kg|grams|lb/hr|t/d|kg h-1|KG/H|tonnes|质量分数"
)
PLACES = [
    "Component,{0}\n" + BODY,
    "Component,Feed ({0})\n" + BODY,
    "Component,Amount\n,[{0}]\n" + BODY,
    "Component,Value,Unit\nwater,60,{0}\nethanol,40,{0}\nTotal,100,\n",
    "No.;UOM;Name;M / g mol-1;Result\n1;{0};water;18;60\n2;{0};ethanol;46;40\n",
    "water,60,{0}\nethanol,40,{0}\n",
    "water   60  {0}\nethanol 40  {0}\n",
    "name,amount\nwater,60 {0}\nethanol,40 {0}\n",
    "water,ethanol\n{0},{0}\n60,40\n",
    "water,ethanol,unit\n60,40,{0}\n",
    ",water,ethanol\n[{0}],60,40\n",
    "Batch 7 ({0})\nname,amount\n" + BODY,
    "# All values are in {0}\n" + BODY,
    "Units:,{0}\n" + BODY,
    "name,value\n" + BODY + "Amounts in {0}\n",
]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "feed.csv").write_text(text, encoding="utf-8")
        return je.read_composition(tmp_path / "feed.csv", **options)

    return read


@pytest.mark.parametrize("place", PLACES)
def test_a_unit_counts_wherever_it_stands(read, place):
    for units, z in (MOLE_UNITS, BY_MOLE), (MASS_UNITS, BY_MASS):
        for unit in units.split("|"):
            np.testing.assert_allclose(read(place.format(unit))[1], z, 1e-4, err_msg=unit)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("unit", ["area %", "Vikt-%", "vol%", "% v/v", "bbl/d"])
def test_a_unit_that_is_not_by_mole_or_mass_waits_for_the_basis(read, place, unit):
    with pytest.raises(je.InputError, match="--basis"):
        read(place.format(unit))
    close(read(place.format(unit), basis="mole")[1], BY_MOLE)


@pytest.mark.parametrize(
    ("text", "z"),
    [
        ("name,amount,unit\nCH4,99.9,mol%\nH2S,1000,ppm\nTotal,100,\n", [0.999, 0.001]),
        ("name,mol %,\nCH4,99.9,\nH2S,1000,ppmv\n", [0.999, 0.001]),
        ("H2S,1000,ppm\nCH4,99.9,\n", [0.001, 0.999]),
        ("CH4,0.999,mole fraction\nH2S,1e6,ppb\n", [0.999, 0.001]),
        ("Methane (C1) (mol%),H2S (ppm)\n99.9,1000\n", [0.999, 0.001]),
        ("CH4,H2S\n%,ppm\n99.9,1000\n", [0.999, 0.001]),
        ("CH4;99,9 mol%\nCO2;0,1 mol%\n", [0.999, 0.001]),
        ("name,amount\nN2,balance\nCO2,5 %\nH2S,1000 ppm\n", [0.949, 0.05, 0.001]),
        ("CH4,1,lbmol/h\nCO2,0.126,mol/s\n", [0.5, 0.5]),
        ("water,60,wt%\nethanol,400000,ppm\n", BY_MASS),
        ("water,60,wt%\nethanol,40,\n", BY_MASS),
        ("water,600,g\nethanol,0.4,kg\n", BY_MASS),
        ("water,18.015,kg\nethanol,3,kmol\n", [0.25, 0.75]),
        ("water,50,mol%\nethanol,71.888,wt%\n", [0.5, 0.5]),
        ("name,value,unit,basis\nwater,60,%,mass\nethanol,40,%,mass\n", BY_MASS),
        ("name,value,unit,uncertainty,unit\nwater,60,wt%,5,ppm\nethanol,40,wt%,1,%\n", BY_MASS),
        ("name,MW,unit,amount,unit\nwater,18,g/mol,60,kg\nethanol,46,g/mol,40,kg\n", BY_MASS),
        ("name,kg/h,wt%\nwater,3,60\nethanol,2,40\n", BY_MASS),
        ("name,amount,wt%\nwater,3,60\nethanol,2,40\n", BY_MASS),
        ("name,mol%,method\nwater,60,volumetric\nethanol,40,gravimetric\n", BY_MOLE),
        ("name,MW,w\nwater,18,60\nethanol,46,40\n", BY_MASS),
        ("w(water),w(ethanol)\n60,40\n", BY_MASS),
        ("Component (wt%),Feed\n" + BODY, BY_MASS),
        ("Table 2. Mass fractions of the feed at 300 K\n" + BODY, BY_MASS),
        ("name,x (mass)\n" + BODY, BY_MASS),
        ("Sample mass: 5 g\nname,mol %\n" + BODY, BY_MOLE),
        ("Converted from mass fractions\nname,mol %\n" + BODY, BY_MOLE),
        ("By mass spectrometry\nname,Troll (%)\n" + BODY, BY_MOLE),
        ("name,Well 7,phase,method\nwater,6,L,GC\nethanol,4,L,GC\n", BY_MOLE),
    ],
)
def test_amounts_in_several_units(read, text, z):
    close(read(text)[1], z, 1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("CH4,99,mol%\nH2S,20,mg/Nm3\n", "cannot be added"),
        ("CH4,99,mol%\nH2S,2,kmol\n", "cannot be added"),
        ("CH4,9,Nm3\nH2S,2,scf\n", "cannot be added"),
        ("name,value,unit\nCH4,99,mol%\nH2S,4,grains\n", "line 3: the unit 'grains' is not understood"),
        ("name,value,unit\nCH4,99,%\nH2S,4,1e-6\n", "line 3: the unit '1e-6'"),
        ("H2S,200,ppm\nCH4,0.9,\n", "only some"),
        ("water,20,mol%\nethanol,20,wt%\n", "one whole"),
        ("water,50,mol%\nethanol,70,wt%\nH2S,5,ppm\n", "line 3.*by mole or by mass"),
        ("name,mole fraction,unit\nwater,60,wt%\nethanol,40,wt%\n", "their units are not"),
        ("Composition in wt%\nname,mol %\n" + BODY, "line 1.*disagrees"),
        ("Mass fractions\nname,x\n" + BODY, "--basis"),
        ("Sample mass: 5 g\nname,%\n" + BODY, "line 1.*--basis"),
        ("Mole and mass fractions\n" + BODY, "line 1.*--basis"),
        ("Converted from wt%\nname,z\n" + BODY, "line 1.*--basis"),
        ("name,kg/h,wt%\nwater,1,60\nethanol,2,40\n", "which column"),
        ("CH4,,99\nH2S,<,1\n", "line 2: a limit"),
        ("name,Amount (stone)\n" + BODY, "header.*--basis"),
        ("name,Tonnage\nwater,3\nethanol,4\n", "header.*--basis"),
        ("stream,name,z\nA,water,1\nB,ethanol,1\n", "'stream' differs"),
        ("name,z,factor\nwater,1,1\nethanol,1,0.001\n", "'factor' differs"),
        ("water,3,kg\nethanol,balance,kg\n", "a balance needs"),
        ("water,99,mol%\nH2S,200,ppm\nTotal,100,mol%\n", "sum to 99.02"),
        ("Methane (C2),1\nN2,1\n", "unknown substance"),
        ("Butane (iC4),1\nN2,1\n", "unknown substance"),
        ("Hexane (C6+),1\nN2,1\n", "unknown substance"),
        ("Hexanes (C6),1\nN2,1\n", "unknown substance"),
        ("N2/CO2,1\nCH4,1\n", "unknown substance"),
    ],
)
def test_what_is_unclear_is_refused(read, text, words):
    with pytest.raises(je.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    "name",
    [
        "i-Butane (iC4)",
        "i-Butane (C4)",
        "iC4 [isobutane]",
        "C4H10 (isobutane)",
        "Isobutane (i-C4H10)",
        "iC4 - Isobutane",
        "Isobutane(2)",
        "Isobutane, C4H10",
        "isobutane (CAS 75-28-5)",
        "C4 / i-butane",
    ],
)
def test_a_substance_may_be_named_twice(read, name):
    for text in (
        f"{name};1\nMethane (C1);3\n",
        f"{name};Methane (C1)\n1;3\n",
        f"{name}  1\nMethane (C1)  3\n",
    ):
        assert read(text)[0] == ["isobutane", "methane"]


def test_the_basis_settles_only_what_is_open(read):
    close(read(BODY, basis="mass")[1], BY_MASS, 1e-4)
    close(read("name,mol %,wt %\nwater,1,60\nethanol,1,40\n", basis="mass")[1], BY_MASS, 1e-4)
    for basis, words in ("mole", "by mass, so leave out"), ("volume", "'mole' or 'mass'"):
        with pytest.raises(je.InputError, match=words):
            read("name,wt%\n" + BODY, basis=basis)


def test_a_saved_model_brings_its_own_molar_masses(tmp_path):
    oils = [
        je.Component(name, Tc=600.0, Pc=2e6, omega=0.5, molar_mass=M) for name, M in (("a", 0.1), ("b", 0.3))
    ]
    je.save(je.PengRobinson(oils), model := tmp_path / "oils.json")
    (feed := tmp_path / "feed.csv").write_text("a,1\nb,1\n")
    close(
        read_system([], ModelOptions(model=str(model), composition=str(feed), basis="mass")).z, [0.75, 0.25]
    )


def test_the_limit_of_substances_leaves_out_the_total(read, monkeypatch):
    monkeypatch.setattr("jaxeos.substances.composition_file.MAX_COMPONENTS", 5)
    rows = [f"{each.name};1\n" for each in shipped()[:6]]
    assert len(read("".join(rows[:5]) + "Total;5\n")[0]) == 5
    with pytest.raises(je.InputError, match="limit of 5"):
        read("".join(rows))
    with pytest.raises(je.InputError, match="20,000 cells"):
        read("a remark\n" * 10_000 + BODY)
