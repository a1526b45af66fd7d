import json
from pathlib import Path

import numpy as np
import pytest
from support import close

import jaxeos as je
from jaxeos.cli.fluids.systems import read_system
from jaxeos.cli.options.model import ModelOptions

GAS = ["methane=1", "2,2-dimethylbutane=1"]
STATE = "state water --T 300 --P 1bar"
MIXED = "state methane=1 ethane=1 --T 300 --P 1bar"


def built(words, **options):
    return read_system(words, ModelOptions(**options)).equations[0].build()


def test_alpha_shift_and_set_reach_the_model(jaxeos):
    run = jaxeos("saturation water --T 400 --eos PT --alpha Twu --set L=0,39,N=1.97 --shift 1cm3/mol --json")
    expected = je.saturation(je.PatelTeja("water", alpha=je.Twu(L=0.39, N=1.97), shift=1e-6), T=400.0)
    close([run.json["P"], run.json["liquid"]["V"]], [expected.P, expected.liquid.V], 1e-12)


@pytest.mark.parametrize("entry", ["c2=0.1,0.2", "c2=0,1;0,2", "c2=0.1 0.2", "C1:c2=0.1,neohexane:c2=0.2"])
def test_ways_to_give_each_component_a_value(entry):
    close(built(GAS, alpha="mathias-copeman", set=[entry]).c2, [0.1, 0.2])


def test_components_that_are_not_named_keep_their_values():
    words, options = ["water=1", "methanol=1"], {"eos": ["PT"], "parameters": "mota_vsat"}
    before = built(words, **options)
    after = built(
        words, **options, set=["water:m=0.7", "methanol:Tc=500", "kij_T=1e-4"], shift=["H2O=0.1cm3/g"]
    )
    close([after.m, after.Tc], [[0.7, before.m[1]], [before.Tc[0], 500]])
    close(after.shift, [1e-4 * before.molar_mass[0], 0])
    close(after.kij_T, [[0, 1e-4], [1e-4, 0]])


def test_a_default_follows_an_omega_that_is_set():
    close(built(GAS, set=["omega=0", "2,2-dimethylbutane:m=0.5"]).m, [0.37464, 0.5])


def test_all_is_the_eight_cubics():
    names = [one.name for one in read_system(["water"], ModelOptions(eos=["all,pc-saft"])).equations]
    assert len(names) == 9 and names[-1] == "PCSAFT"


def test_pcsaft_from_a_file_and_from_values(jaxeos):
    record = {
        "identifier": {"name": "my oil"},
        "molarweight": 44.1,
        "m": 2.0,
        "sigma": 3.6,
        "epsilon_k": 208.0,
    }
    Path("p.json").write_text(json.dumps([record]))
    model = built(["my oil"], pcsaft_file=["p.json"], set=["sigma=3.7"])
    close(np.ravel([model.m, model.sigma, model.epsilon_k]), [2.0, 3.7, 208.0])
    Path("like.csv").write_text("species,segment,sigma,epsilon,n_H,n_e\nwater,1.1,3,366,1,1\n")
    Path("assoc.csv").write_text(
        "species1,site1,species2,site2,epsilon_assoc,bondvol\nwater,H,water,e,2500,0.03\n"
    )
    assert built(["water"], pcsaft_file=["like.csv", "assoc.csv"]).kappa_ab == 0.03
    model = built(["propane"], eos=["PCSAFT"], set=["m=2,sigma=3.6,epsilon_k=208"])
    assert repr(model) == "PCSAFT(['propane'], m=[2.0], sigma=[3.6], epsilon_k=[208.0])"
    assert jaxeos("saturation 'my oil' --T 300 --pcsaft-file p.json --csv p.json").refused("p.json")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"{STATE} --alpha soave", "twu or mathias-copeman"),
        (f"{STATE} --alpha twu --eos PCSAFT", "cubic"),
        (f"{STATE} --alpha twu --set m=0.7", "no argument 'm'"),
        (f"{STATE} --set L", "PARAMETER=VALUE"),
        (f"{STATE} --set alpha=1", "alpha is not one"),
        (f"{STATE} --set m=0.7,0.8", "one value, not 2"),
        (f"{STATE} --set m=0.7 --set m=0.8", "twice"),
        (f"{STATE} --set m=0.7 --m 0.8 --eos PT", "more than once"),
        (f"{STATE} --set Tc=-3", "positive"),
        (f"{STATE} --shift 3", "unit"),
        (f"{STATE} --shift 1L/mol", "co-volume"),
        (f"{STATE} --shift argon=1cm3/mol", "not one of the components"),
        (f"{STATE} --pcsaft-file p.json --eos PR", "add --eos PCSAFT"),
        (f"{STATE} --model m.json --set m=1", "leave out --set"),
        (f"{MIXED} --set m=0,7", "0.7 or '0 7'"),
        (f"{MIXED} --set methane:q=1", "no parameter q"),
    ],
)
def test_bad_model_options(jaxeos, command, words):
    run = jaxeos(command)
    assert run.refused(words), run.err


def test_a_saved_model_may_have_the_librarys_own_term(jaxeos):
    model = je.PengRobinson("water") + je.Association(0.01, 1000.0, 1, 1, 1.07, 3.0, 366.5)
    je.save(model, "wet.json")
    found = jaxeos("saturation --model wet.json --T 400 --json").json
    assert found["eos"] == "PengRobinson + Association"
    close(found["P"], je.saturation(model, T=400.0).P, 1e-13)
