"""What a user may choose of a reference model: names, pairs and parameters; and how it is kept."""

import json
import pickle
from pathlib import Path

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxeos as je
from jaxeos.models.multiparameter.tables import table
from jaxeos.properties.conditions import composition

FILE = Path(__file__).parent / "files" / "reference_v1.json"
WET = ["water", "R134a"]


class Virial(je.Term):
    B: jax.Array

    def F(self, T, V, n):
        return n.sum() * (n @ self.B) / V


@pytest.mark.parametrize(
    ("own", "others"),
    [
        ("propane", ["n-Propane", "R290", "C3", "74-98-6", je.component("propane")]),
        ("isobutane", ["IsoButane", "R600a", "iC4"]),
        ("2-methylpentane", ["Isohexane"]),
        ("hydrogen", ["H2", "1333-74-0"]),
        ("parahydrogen", ["ParaHydrogen", "1333-74-0p"]),
        ("orthodeuterium", ["OrthoDeuterium"]),
        ("heavy water", ["D2O", "HeavyWater"]),
        ("R1234ze(Z)", ["R1234ZEZ", "29118-25-0"]),
        ("R1234ze(E)", ["R1234zeE"]),
        ("D4", ["Octamethylcyclotetrasiloxane"]),
    ],
)
def test_each_name_of_a_fluid_makes_its_model_and_labels_a_feed(own, others):
    mixture = je.Reference(["argon", own], missing_pairs="linear")
    for name in (own, *others):
        assert je.Reference(name).components.names == (own,)
        label = name if isinstance(name, str) else name.name
        assert composition(mixture, {label: 3, "Ar": 1}).tolist() == [0.25, 0.75]


def test_components_carry_the_equations_constants_and_its_paper():
    water = je.Reference(je.Component("steam", cas="7732-18-5"))
    assert water.components.names == ("steam",) and water.molar_mass[0] == 0.018015268
    assert "IAPWS Formulation 1995" in water.papers["steam"]
    assert "Lemmon and Jacobsen (2004)" in je.Reference("R410A").papers["R32 + R125"]
    assert all(
        " (19" in row["paper"] or " (20" in row["paper"]
        for row in table("reference_fluids")["fluids"].values()
    )
    with pytest.warns(je.JaxeosWarning, match="Tc of 600 K is not used"):
        je.Reference(je.Component("water", Tc=600.0))


def test_every_blend_is_made_or_names_the_pair_that_it_lacks():
    for name, row in table("reference_mixtures")["blends"].items():
        if "zeros" in row:
            assert je.Reference(name).z.sum() == pytest.approx(1)
        else:
            with pytest.raises(je.InputError, match=r"no published parameters for .* with"):
                je.Reference(name)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: je.Reference("watter"), "no reference equation for 'watter': the nearest name is water"),
        (lambda: je.Reference("n-hexadecane"), "the nearest is n-dodecane"),
        (lambda: je.Reference("1-propanol"), "the nearest is ethanol"),
        (lambda: je.Reference("C2H6O"), "ambiguous"),
        (lambda: je.Reference("R410"), "no blend 'R410': the nearest name is R410A"),
        (lambda: je.Reference(["air", "water"]), "give its components: nitrogen, argon, oxygen"),
        (lambda: je.GERG2008(["methane", "ethylene"]), "no component ethylene.*nearest is ethane"),
        (lambda: je.Reference("methane", zero="IIR"), "above its critical point of 190.564 K"),
        (lambda: je.Reference("air", zero="IIR"), "no bubble point"),
        (lambda: je.Reference("water", zero="IAPWS"), "zero must be None or one of 'published'"),
        (lambda: je.Reference(WET), "no published parameters for water with R134a"),
        (lambda: je.Reference([*WET, "R32"], gamma_T={tuple(WET): 1.1}), "for water with R32:"),
        (lambda: je.Reference(WET, missing_pairs="mean"), "missing_pairs must be one of"),
        (lambda: je.Reference(WET, gamma_T=1.1, F_ij=0.5), "F_ij must be zero for water with R134a"),
        (lambda: je.Reference("R410A", beta_T=[[1, 1.1], [1.1, 1]]), r"\[j, i\] = 1/\[i, j\]"),
        (lambda: je.Reference("R410A", gamma_T=[[0.5, 1], [1, 0.5]]), "1 on its diagonal"),
        (lambda: je.Reference("R410A", gamma_T={"R32": 1.1}), "must be a pair"),
        (lambda: je.Reference("R407C", gamma_T=1.1), "3×3 matrix"),
        (lambda: je.Reference("water").replace(Tc=600.0), "does not use Tc"),
        (lambda: je.Reference("water", n=[1.0, 2.0]), r"of shape \(1, 54\)"),
        (lambda: je.Reference("water", T_min=200.0), "no parameter 'T_min'"),
    ],
)
def test_bad_input_gets_one_sentence(call, words):
    with pytest.raises(je.InputError, match=words) as caught:
        call()
    assert ". " not in str(caught.value)


def test_a_pair_reads_alike_in_either_order():
    straight, swapped = (je.Reference(["methane", "CO2"][::step]) for step in (1, -1))
    assert_allclose(straight.beta_T, [[1, 1.02262449], [1 / 1.02262449, 1]])
    assert_allclose(swapped.beta_T, straight.beta_T.T)
    assert straight.replace(beta_v={("CO2", "C1"): 1.25}).beta_v[0, 1] == 0.8


def test_default_rules_fill_only_the_pairs_that_lack_parameters():
    model = je.Reference([*WET, "R32"], missing_pairs="linear")
    T = model.T_reducing
    assert model.gamma_T[0, 1] * np.sqrt(T[0] * T[1]) == pytest.approx(T[:2].mean())
    assert model.gamma_T[1, 2] == je.Reference(["R134a", "R32"]).gamma_T[0, 1] != 1
    assert je.Reference(WET, missing_pairs="Lorentz-Berthelot").gamma_v[0, 1] == 1


MODELS = {
    "Reference(['water'], zero='NBP', n=...)": lambda: je.Reference(
        "water", zero="NBP", n=np.pi * np.ones(54)
    ),
    "Reference('R407C', zero='IIR')": lambda: je.Reference("R407C", zero="IIR"),
    "Reference('air') + Virial(B=[0.0, 0.0, 0.0])": lambda: je.Reference("air") + Virial(B=0.0),
    "GERG2008(['ethane', 'methane'], beta_T=1.07)": lambda: je.GERG2008(["C2", "C1"], beta_T=1.07),
}


@pytest.mark.parametrize("text", MODELS)
def test_a_model_is_kept_bit_for_bit(text, tmp_path):
    model = MODELS[text]()
    je.save(model, tmp_path / "model.json")
    for kept in (je.load(tmp_path / "model.json", Virial), pickle.loads(pickle.dumps(model))):
        assert repr(kept) == text and jax.tree.structure(kept) == jax.tree.structure(model)
        assert [x.tobytes() for x in jax.tree.leaves(kept)] == [x.tobytes() for x in jax.tree.leaves(model)]
        assert kept.papers == model.papers and kept.stated_range() == model.stated_range()


def test_a_version_1_file_keeps_loading():
    blend = je.load(FILE)
    assert (blend.components.names, blend.gamma_T[0, 1]) == (("R32", "R125"), 1.05)
    assert_allclose(je.state(blend, T=300.0, V=1e-2).Z, 0.9687174295999236, 1e-12)  # by CoolProp


@pytest.mark.parametrize(
    ("part", "name", "value", "words"),
    [
        ("tables", "departures", [1], "places among the pairs"),
        ("tables", "departures", [], "departure_n"),
        ("tables", "gas_constant", -1, "positive"),
        ("tables", "T_max", None, "lacks 'T_max'"),
        ("parameters", "c", None, "lacks 'c'"),
        ("parameters", "n", None, "n must be"),
        ("parameters", "n", [[0.0] * 201] * 2, "1 to 200"),
        ("parameters", "d", [[1.0]], "of shape"),
        ("parameters", "kij", 0.1, "unknown key 'kij'"),
        ("parameters", "F_ij", True, "numbers"),
    ],
)
def test_a_damaged_file_is_refused(part, name, value, words, tmp_path):
    document = json.loads(FILE.read_bytes())
    document[part] = {x: y for x, y in (document[part] | {name: value}).items() if y is not None}
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(je.InputError, match=words):
        je.load(tmp_path / "model.json")
