import subprocess
import sys

import pytest

from jaxeos.errors import InputError, JaxeosWarning
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import component, shipped

SPELLINGS = {
    "methane": ["C1", "c1", "CH4", "ch4", " METHANE ", "metano", "74-82-8", "0000074-82-8", "R-50"],
    "propane": ["C3H8", "c3h8", "CH3CH2CH3", "R290"],
    "n-butane": ["butane", "nC4", "n-C4", "C4", "n_butane", "N Butane", "n–butane", "n-butano"],
    "isobutane": ["iC4", "i-C4", "iso-butane", "R600a"],
    "n-eicosane": ["C20"],
    "carbon monoxide": ["CO", "Co", "co", "monóxido de carbono"],
    "carbon dioxide": ["CO2", "Co2", "CO₂", "R744", "carbon_dioxide", "Dioxido  de Carbono"],
    "hydrogen sulfide": ["H2S", "hydrogen sulphide", "sulfeto de hidrogênio"],
    "water": ["água", "agua", "A\u0301GUA", "\ufeffwater\u00a0", "h2o"],
    "ammonia": ["NH3", "amônia"],
    "methanol": ["MeOH", "CH3OH", "CH4O"],
    "ethanol": ["C2H5OH", "etanol"],
    "R134a": ["R-134a", "r134A", "1,1,1,2-tetrafluoroethane"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_finds_the_fluid(name):
    assert {component(each).name for each in SPELLINGS[name]} == {name}


def test_every_shipped_fluid_is_found_by_name_and_number():
    for fluid in shipped():
        assert component(fluid.name.upper()) is component(fluid.cas) is fluid


def test_a_component_passes_through():
    own = Component("methane", Tc=1.0)
    assert component(own) is own


def test_shipped_names_load_no_databank():
    code = (
        "import sys; from jaxeos.substances.lookup import component, shipped; shipped();"
        "[component(name) for name in ('C1', 'CH3CH2CH3', '64-17-5')];"
        "print({'chemicals', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("C4H10", "ambiguous.*n-butane or isobutane"),
        ("c2h6o", "ambiguous.*ethanol or dimethyl ether"),
        ("C7H8", "ambiguous.*toluene"),
        ("C4H4O", "ambiguous.*furan"),
        ("xylene", "ambiguous.*p-xylene"),
        ("Air", "mixture.*nitrogen=0.78"),
        ("R-410A", "mixture"),
        ("natural gas", "mixture"),
        ("C7+", "mixture"),
        ("metane", "did you mean methane"),
        ("propan", "did you mean propane"),
        ("benzine", "did you mean benzene"),
        ("C02", "did you mean carbon dioxide"),
        ("quinolinne", "did you mean quinoline"),
        ("demasorb", "did you mean dimethyl sulfoxide"),
        ("7732-18-4", "not a valid CAS"),
        ("9999999-99-5", "No substance"),
        ("x" * 10**6, "at most 200"),
        (" ", "blank"),
        (None, "must be text"),
        (["water"], "must be text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_says_what_would_do(name, message):
    with pytest.raises(InputError, match=message):
        component(name)


@pytest.mark.parametrize("name", ["1", "74", "C", "O", "CCO", "CCCC", "C60", "OH", "Na+", "-", "pubchem=702"])
def test_numbers_atoms_and_smiles_are_not_substances(name):
    with pytest.raises(InputError, match="Unknown substance"):
        component(name)


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("Quinoline", "91-22-5"),
        ("dimethyl_sulfoxide", "67-68-5"),
        ("n-heneicosane", "629-94-7"),
        ("SiH4", "7803-62-5"),
        ("98-01-1", "98-01-1"),
    ],
)
def test_other_names_go_to_chemicals(name, cas, recwarn):
    fluid = component(name)
    assert fluid.cas == cas and fluid.Tb < fluid.Tc and "chemicals" in fluid.sources["Tc"]
    assert not [each for each in recwarn if each.category is JaxeosWarning]


def test_a_synonym_says_every_time_what_it_was_read_as():
    for _ in range(2):
        with pytest.warns(JaxeosWarning, match="butyl acetate"):
            assert component("n-butyl ethanoate").cas == "123-86-4"


def test_missing_constants_are_none_and_estimates_say_so():
    caffeine = component("caffeine")
    assert caffeine.cp_ideal is None and "cp_ideal" not in caffeine.sources
    assert "estimate" in caffeine.sources["Tc"]


def test_a_source_that_the_others_outvote_is_not_used():
    assert component("phenanthrene").Tc == pytest.approx(869, abs=5)


@pytest.mark.parametrize(
    ("name", "grams"),
    [
        ("helium-3", 3.0160),
        ("3He", 3.0160),
        ("water-18O", 20.015),
        ("triethylsilane", 116.28),
        ("phenylsilane", 108.21),
        ("1,1,3,3-tetramethyldisiloxane", 134.32),
        ("tetraethylsilane", 144.33),
        ("dibutyl phosphite", 194.21),
        ("borazine", 80.50),
        ("decaborane", 122.22),
        ("tin dichloride", 189.62),
        ("dipropylene glycol monoethyl ether", 162.23),
        ("pentaborane", None),  # recorded with no hydrogen at all
    ],
)
def test_molar_masses_of_isotopes_and_of_structures_that_are_recorded_wrongly(name, grams):
    assert component(name).molar_mass == (grams and pytest.approx(grams / 1000, rel=1e-4))


def test_a_spin_isomer_or_an_isotope_is_never_the_ordinary_substance():
    names = [component(name).name for name in ("p-H2", "Hydrogen (para)", "ortho-deuterium", "H2O")]
    assert names == ["parahydrogen", "parahydrogen", "orthodeuterium", "water"]
    with pytest.raises(InputError, match="an isotope's constants are its own"):
        component("neon-22")
