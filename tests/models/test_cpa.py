import pickle
from pathlib import Path

import jax
import numpy as np
import pytest
from support import close, records

import fitting
import jaxeos as je
from jaxeos.models import parameter_sets

CASES = records("cpa.json")["cases"]
ROWS = [row for table in parameter_sets.sets("cpa").values() for row in table.values()]
each_case = pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])


@each_case
def test_states_and_equilibria_agree_with_teqp(case):
    model = je.CPA(case["names"], **case["model"])
    for one in case["states"]:
        close(model.F(one["T"], one["V"], np.array(one["z"])), one["F"], 1e-8)
    if len(case["names"]) > 2:  # It would need programs of its own.
        return
    for one in case["states"]:
        state = je.state(model, T=one["T"], V=one["V"], z=one["z"])
        close(state.P, one["P"], 1e-8)
        close(state.ln_phi, one["ln_phi"], 0, 1e-8)
    for one in case.get("saturation", ()):
        found = je.saturation(model, T=one["T"])
        close([found.P, found.liquid.V, found.vapor.V], [one["P"], one["V_liquid"], one["V_vapor"]], 1e-8)
    for one in case.get("bubble", ()):
        found = je.bubble_point(model, T=one["T"], z=one["x"])
        close([found.P, *found.y], [one["P"], *one["y"]], 1e-8)


@each_case
def test_the_default_sets_are_the_published_ones(case):
    model, bonded = je.CPA(case["names"]), np.array(case["model"]["na"]) > 0
    for name in case["model"].keys() - {"kij"}:
        close(getattr(model, name)[bonded], np.array(case["model"][name])[bonded], 1e-15)


@pytest.mark.parametrize("row", ROWS, ids=[f"{row['set']} {row['name']}" for row in ROWS])
def test_each_shipped_set_boils_where_its_fluid_does(row):
    model = je.CPA(row["cas"], parameters=row["set"])
    assert row["source"] in model.sources[row["name"]] and row["set"] in repr(model)
    assert float(je.saturation(model, P=101325.0).T) == pytest.approx(model.Tb[0], abs=4)
    assert max(float(row["aad_P_sat"]), float(row["aad_V_liq"])) < 6


def test_any_other_fluid_is_plain_srk_and_follows_its_constants():
    names, state = ["methane", "n-decane"], (350.0, 3e-4, np.array([0.4, 0.7]))
    cpa, srk = (kind(names, kij=0.04, kij_T=1e-4) for kind in (je.CPA, je.SoaveRedlichKwong))
    changed = {"Tc": [200.0, 600.0], "Pc": [45e5, 20e5], "omega": [0.0, 0.5]}
    close(cpa.F(*state), srk.F(*state), 1e-14)
    close(cpa.replace(**changed).F(*state), srk.replace(**changed).F(*state), 1e-14)
    assert cpa.sources == dict.fromkeys(names, "plain SRK, from its Tc, Pc and omega")
    assert list(cpa.terms(*state)) == ["repulsion", "attraction"]


def test_what_is_given_replaces_the_sets_value():
    model = je.CPA(["water", "n-hexane"], Tc={"hexane": None, "water": 650.0}, c1=[0.7, None])
    assert model.Tc.tolist() == [650.0, je.component("n-hexane").Tc]
    assert model.c1[0] == 0.7 and model.a0[0] == 0.12277 and list(model.sources) == ["n-hexane"]
    assert "parameters" not in repr(model) and not je.CPA("water").replace(Tc=650.0).sources
    assert repr(je.CPA(["water", "n-hexane"])).endswith("parameters='published')")
    own = je.CPA(je.Component("x", Tc=500.0), a0=1.0, b=5e-5, c1=0.7)
    assert own.Tc[0] == 500.0 and own.na[0] == 0 and not own.sources
    assert je.CPA(["ethanol", "water"], parameters="oliveira_2008").a0.tolist() == [0.68415, 0.12277]


@pytest.mark.parametrize(
    ("fluid", "values", "sentence"),
    [
        (je.Component("x"), {"a0": 1.0, "b": 5e-5, "c1": 0.7}, "CPA needs Tc, which is not known for x"),
        (je.Component("x", Tc=500.0, Pc=4e6), {}, "CPA needs c1 for x, which has no published set"),
        ("n-hexane", {"epsilon_ab": 2e4, "beta_ab": 0.01}, "no association sites"),
        ("n-hexane", {"na": 1, "nb": 1}, "give a positive beta_ab"),
        ("water", {"Tc": -1.0}, "Tc must be positive"),
        ("water", {"b": [1e-5, 2e-5]}, "one value for each of the 1 components"),
        ("water", {"parameters": "refit"}, "must be one of published, oliveira_2008"),
        ("water", {"m": 0.7}, "CPA takes no argument 'm'"),
    ],
)
def test_bad_input_gets_a_sentence(fluid, values, sentence):
    with pytest.raises(je.InputError, match=sentence):
        je.CPA(fluid, **values)


def test_water_and_hexane_have_three_phases():
    model = je.CPA(["water", "n-hexane"], kij=0.0355)
    point = je.three_phase_point(model, P=101325.0)
    # The liquids hardly mix, so their vapour pressures add up.
    alone = [je.bubble_point(model, T=point.T, z=z).P for z in ([1.0, 0.0], [0.0, 1.0])]
    close(sum(alone), 101325.0, 0.02)
    below, above = (je.flash(model, T=point.T + step, P=101325.0, z=[0.5, 0.5]) for step in (-0.1, 0.1))
    close(np.sort(below.compositions[:2, 0]), np.sort(point.compositions[:2, 0]), 0.01)
    close(np.sort(above.compositions[:2, 0])[0], point.compositions[2, 0], 0.01)


def test_a_fit_finds_all_five_parameters_again():
    names, true = ["a0", "b", "c1", "epsilon_ab", "beta_ab"], je.CPA("ethanol")
    found = je.saturation(true, T=np.linspace(280.0, 480.0, 12))
    data = fitting.Data(T=found.T, P_sat=found.P, V_liq=found.liquid.V)
    fit = fitting.fit(je.CPA("ethanol", parameters="oliveira_2008"), data, names)
    close([getattr(fit.model, name) for name in names], [getattr(true, name) for name in names], 1e-4)


def test_it_is_saved_pickled_and_differentiated(tmp_path):
    model, state = je.CPA(["water", "n-hexane"], kij=0.0355), (350.0, 1e-4, np.array([0.4, 0.6]))
    je.save(model, tmp_path / "model.json")
    sample = Path(__file__).parent / "files" / "cpa_v1.json"
    for twin in (je.load(tmp_path / "model.json"), je.load(sample), pickle.loads(pickle.dumps(model))):
        assert twin.F(*state) == model.F(*state) and twin.sources == model.sources
    slopes = jax.jit(jax.grad(lambda model: model.F(*state)))(model)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))
