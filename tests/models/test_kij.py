import itertools
import json
import pickle
from pathlib import Path

import jax
import numpy as np
import pytest
from support import close, difference, records

import jaxeos as je
from jaxeos.models.cubic.kij.model import unused_tables
from jaxeos.runtime.packing import flattened

CASES = records("kij.json")["cases"]
PR78 = je.PengRobinson78
GAS = ["methane", "CO2", "n-decane", "toluene", "ethanol"]
STATE = (320.0, 4e-4, np.array([0.4, 0.1, 0.2, 0.3, 0.1]))


def gas():
    return PR78(GAS, kij="ppr78", missing_pairs=[{("CO2", "ethanol"): 0.09}, "zero"])


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_names_alone_give_the_reference_values(case):
    table = case["method"].split()[0]
    for names in (case["names"], case["names"][::-1]):
        model = PR78(names, kij=table)
        k = case.get("kij_clapeyron_table", case["kij"])
        close(model.kij_at(case.get("T", 300.0)), [[0, k], [k, 0]], 0, 1e-12)
        assert table in model.sources["kij"] and repr(model).endswith(f"kij={table.lower()!r})")


def test_m_is_that_of_1978():
    omega = np.array([0.2, 0.491, 0.9])
    model = PR78(["methane", "ethane", "propane"]).replace(omega=omega)
    close(model.m[:2], je.PengRobinson(model.components).m[:2])
    close(model.m[2], np.polyval([0.016666, -0.164423, 1.48503, 0.379642], 0.9))
    assert not model.kij.any() and not model.sources


def test_f_has_the_k_ij_of_its_temperature_and_each_pair_its_own():
    model = gas().replace(kij_T=1e-5 * (1 - np.eye(5)))
    k = model.kij_at([STATE[0], 400.0])
    close(model.F(*STATE), PR78(GAS, kij=k[0]).F(*STATE), 1e-13)
    close(model.replace(kij=k[1], kij_T=0.0).F(*STATE), PR78(GAS, kij=k[1]).F(*STATE), 1e-13)
    close(model.kij, model.kij_at(298.15))
    close(k[1, :4, 4] - 1e-5 * (400 - 298.15), [0, 0.09, 0, 0], 0, 1e-15)
    for i, j in itertools.combinations(range(4), 2):
        close(gas().kij_at(400.0)[i, j], PR78([GAS[i], GAS[j]], kij="ppr78").kij_at(400.0)[0, 1], 1e-12)


def test_the_enthalpy_includes_the_slope_of_k_ij():
    names, at = ["benzene", "cyclohexane"], {"P": 1e6, "z": [0.5, 0.5]}

    def gibbs(model, T):  # G/RT, less the ideal gas's
        return je.state(model, T=T, **at).ln_phi.mean()

    def enthalpy(model_at):
        return -je.R * 313.15**2 * difference(lambda T: gibbs(model_at(T), T), 313.15, 0.1)

    model = PR78(names, kij="ppr78")
    expected = enthalpy(lambda T: model.replace(kij=model.kij_at(T)))
    close(je.state(model, T=313.15, **at).H_res, expected, 1e-8)
    assert abs(enthalpy(lambda _: model.replace(kij=model.kij_at(313.15))) - expected) > 50


def test_mixtures_of_a_size_share_their_programs():
    pairs = [["CO2", "methane"], ["isooctane", "tetralin"], ["toluene", "methylcyclohexane"]]
    assert len({flattened(PR78(names, kij=kij))[0] for names in pairs for kij in ("ppr78", "e-ppr78")}) == 1
    assert flattened(je.PengRobinson(pairs[0], kij="chemsep"))[0] == flattened(je.PengRobinson(pairs[0]))[0]


def test_groups_may_be_given():
    decane = je.component("n-decane")
    cut = je.Component("cut", Tc=decane.Tc, Pc=decane.Pc, omega=decane.omega)
    expected = PR78(["methane", "n-decane"], kij="ppr78")
    for groups in ({"cut": {"CH3": 2, "CH2": 8}}, [None, {"CH3": 0.2, "CH2": 0.8}]):
        close(PR78(["methane", cut], kij="ppr78", groups=groups).kij_at(300.0), expected.kij_at(300.0))
    assert expected.sources["n-decane"] == "the groups 8 CH2 + 2 CH3"


def test_missing_pairs_are_supplied_or_accepted_and_then_named():
    names = ["methane", "CO2", "water"]
    model = je.PengRobinson(names, kij="chemsep", missing_pairs={("water", "C1"): 0.5})
    close(model.kij[[0, 0, 1], [1, 2, 2]], [0.0978, 0.5, 0.0952])
    assert "but for methane + water (0.5)" in model.sources["kij"]
    model = PR78(names, kij="ppr78", missing_pairs=["chemsep", "zero"])
    close(model.kij_at(400.0)[:2, 2], [0.0, 0.0952])
    for one in (model, gas()):
        close(eval(f"je.{one!r}").kij_at(350.0), one.kij_at(350.0))
    with pytest.warns(je.JaxeosWarning, match="disagree on the groups Caro with O2"):
        PR78(["toluene", "oxygen"], kij="e-ppr78")


@pytest.mark.parametrize(
    ("equation", "names", "values", "sentence"),
    [
        (je.PengRobinson, "methane water", {"kij": "chemsep"}, r"no k_ij for methane \+ water: give"),
        (PR78, "methane ethanol", {"kij": "e-ppr78"}, "no group assignment for ethanol"),
        (PR78, "methane water", {"kij": "ppr78"}, "no group assignment for water.*use kij='e-ppr78'"),
        (
            PR78,
            "CO2 methanethiol",
            {"kij": "ppr78"},
            r"groups CO2 with SH \(in carbon dioxide \+ methanethiol",
        ),
        (PR78, "C1 C2", {"kij": "ppr78", "groups": {"C2": {"OH": 1}}}, "PPR78 has no group 'OH'"),
        (PR78, "C1 C2", {"kij": "ppr78", "groups": {"C2": {"CH3": -1}}}, "must be from 0"),
        (PR78, "C1 C2", {"kij": "ppr78", "groups": {"C2": {}}}, "must be counts"),
        (PR78, "C1 C2", {"kij": "ppr78", "alpha": je.Twu()}, "own α"),
        (PR78, "C1 C2", {"kij": "ppr78", "missing_pairs": "guess"}, "missing_pairs must be 'zero'"),
        (PR78, "C1 C2", {"groups": {"C2": {"CH3": 2}}}, "groups is for"),
        (PR78, "C1 C2", {"missing_pairs": "zero"}, "missing_pairs is for"),
        (PR78, "C1 C2", {"kij": "ppr87"}, "'ppr78' or 'e-ppr78' for PengRobinson78"),
        (je.PengRobinson, "C1 C2", {"kij": "ppr78"}, "'ppr78' or 'e-ppr78' for PengRobinson78"),
        (je.SoaveRedlichKwong, "C1 C2", {"kij": "chemsep"}, "'chemsep' for PengRobinson"),
        (je.CPA, "C1 C2", {"kij": "chemsep"}, "'chemsep' for PengRobinson"),
    ],
)
def test_bad_input_gets_a_sentence(equation, names, values, sentence):
    with pytest.raises(je.InputError, match=sentence):
        equation(names.split(), **values)


@pytest.mark.parametrize("equation", [je.PatelTeja, je.PCSAFT, je.CPA])
def test_every_model_with_a_kij_has_it_at_any_temperature(equation):
    model = equation(["methane", "n-butane"], kij=0.02, kij_T=1e-4)
    close(model.kij_at(np.full((3, 1), 398.15)), np.broadcast_to([[0, 0.03], [0.03, 0]], (3, 1, 2, 2)))
    with pytest.raises(je.InputError, match="T must be positive"):
        model.kij_at(0.0)


def test_unused_tables_are_told():
    model = je.PengRobinson(["methane", "CO2", "water"], kij=[[0, 0.1, 0], [0.1, 0, 0], [0, 0, 0]])
    assert unused_tables(model) == {"chemsep": [(1, 2)], "e-ppr78": [(0, 2), (1, 2)]}
    assert not unused_tables(gas()) and not unused_tables(je.SoaveRedlichKwong(["methane", "CO2"]))


def test_it_is_saved_pickled_and_differentiated(tmp_path):
    model, path = gas(), tmp_path / "model.json"
    je.save(model, path)
    for twin in (je.load(path), pickle.loads(pickle.dumps(model))):
        assert jax.tree.all(jax.tree.map(np.array_equal, twin, model)) and twin.sources == model.sources
    close(model.replace(**model.parameters).kij_at(400.0), model.kij_at(400.0))
    sample = Path(__file__).parent / "files" / "ppr78_v1.json"
    close(je.load(sample).kij_at(230.0)[0, 1], CASES[2]["kij"])
    slopes = jax.jit(jax.grad(lambda model: model.F(*STATE)))(model)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))
    document = json.loads(path.read_text(encoding="utf-8"))
    document["parameters"]["group_A"].pop()
    path.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(je.InputError, match="do not have the shapes"):
        je.load(path)
