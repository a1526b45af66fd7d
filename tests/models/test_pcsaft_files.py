"""Parameter files of feos and of Clapeyron.jl. Nothing here compiles."""

import json

import pytest
from support import close

import jaxeos as je

PROPANE = {"m": 2.002, "sigma": 3.6184, "epsilon_k": 208.11}
SITES = {"na": 1, "nb": 1, "kappa_ab": 0.03, "epsilon_k_ab": 2500.0}
LIKE = """Clapeyron Database File,,,,,,,
PCSAFT Like Parameters [csvtype = like],,,,,,,
species,DIPPR Number,Mw,segment,sigma,epsilon,n_H,n_e,source
butane~|~n-butane,5,58.1,2.3,3.7,222.0,0,0,"a, b"
my solvent,,80,2.8,3.3,250.0,0,1,
ethanol,,46.1,2.4,3.0,198.0,1,1,
water,,18.0,1.1,3.0,366.0,2,2,
"""
ASSOC = """species1,site1,species2,site2,epsilon_assoc,bondvol
ethanol,H,ethanol,e,2600,0.04
water,e,water,H,2400,0.01
"""
CROSS = "water,H,ethanol,e,2500,0.02\nethanol,H,water,e,2500,0.02\n"
UNLIKE = "species1,species2,k,source\nwater,n-butane,0.2,\nethanol,argon,0.1,\n"


def record(name, **more):
    return {"identifier": {"name": name}, "molarweight": 44.0, **PROPANE, **more}


@pytest.fixture
def written(tmp_path):
    def write(content, name="pure.json"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return write


def test_files_give_parameters_molar_masses_and_kij(written):
    first = written([record("butane", mu=0, viscosity=[1, 2, 3, 4]), record("polar", mu=2.0)])
    old = {"identifier": {"name": "Blend 7"}, "molarweight": 90, "model_record": PROPANE | SITES}
    second = written([old, record("water", association_sites=[SITES])], "more.json")
    pairs = written([{"id1": {"name": "water"}, "id2": {"name": "butane"}, "k_ij": 0.1}], "pairs.json")
    model = je.PCSAFT.from_json([first, second], ["nC4", "Blend 7", "H2O"], pairs, m=[None, 5, None])
    assert model.components.names == ("n-butane", "Blend 7", "water")
    close(model.molar_mass, [0.044, 0.09, 0.044])
    assert (model.m.tolist(), model.kappa_ab.tolist()) == ([2.002, 5, 2.002], [0, 0.03, 0.03])
    assert model.kij[0].tolist() == [0, 0, 0.1]
    with pytest.warns(je.JaxeosWarning, match="no pair"):
        je.PCSAFT.from_json(second, ["Blend 7", "water"], pairs)
    pairs = written([{"id1": {"name": "water"}, "id2": {"name": "butane"}, "l_ij": 0.1}], "pairs.json")
    with pytest.raises(je.InputError, match="l_ij"):
        je.PCSAFT.from_json([first, second], ["butane", "water"], pairs)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([record("propene")], "'propane' is not in .*did you mean 'propene'"),
        ([record("propane", mu=1.2)], "a dipole"),
        ([record("propane", q=4.4)], "a quadrupole"),
        ([record("propane", association_sites=[SITES | {"nc": 1}])], "their own kind"),
        ([record("propane", association_sites=[SITES, SITES])], "2 sets of association sites"),
        ([record("propane", sigma=-3.0)], "sigma of 'propane'"),
        ([record("propane", m="2")], "must be a number"),
        ([record("propane", m=None)], "lacks m"),
        ([record("propane"), record("propane", m=3)], "fits 2 records"),
        ([record("propane", na=1, nb=1, epsilon_k_ab=2500)], "lacks kappa_ab"),
        ("species,m,sigma,epsilon,dipole\npropane,2,3.6,208,1.2\n", "a dipole"),
        ("species,m,sigma,epsilon,lambda_r\npropane,2,3.6,208,12\n", "the term 'lambda_r'"),
        ("species,m,sigma,epsilon\npropane,2,3.6e-10,208\n", "ångström"),
        ("species,m,sigma,epsilon\npropane,2,,208\n", "lacks sigma"),
        ("species,m,sigma,epsilon\npropane,2,3.6,208\npropane,2,3.7,208\n", "line 2, line 3"),
        ("species,m,sigma,epsilon\npropane,2,3,6,208\n", "column 5"),
        ("sPCSAFT Like Parameters\nspecies,m,sigma,epsilon\npropane,2,3.6,208\n", "another equation"),
        ("species,m,sigma,epsilon,n_H,n_e\npropane,2,3.6,208,1,1\n", "its assoc table"),
        (UNLIKE, "only pairs"),
        ("T,P\n300,1\n", "a column 'species'"),
        ([3], "Record 1"),
        ({}, "not a PC-SAFT parameter file"),
    ],
)
def test_bad_files_are_refused(written, content, message):
    with pytest.raises(je.InputError, match=message):
        je.PCSAFT.from_file(written(content), "propane")


@pytest.mark.parametrize(
    "sites",
    [{"association_sites": [{"nb": 1}]}, {"na": 1, "nb": 2}, {"nb": 1, "kappa_ab": 0, "epsilon_k_ab": 0}],
)
def test_sites_with_no_bond_volume_bond_with_nothing(written, sites):
    path = written([record("ether", **sites), record("water", **SITES)])
    model = je.PCSAFT.from_file(path, ["ether", "water"])
    assert (model.kappa_ab.tolist(), model.nb.tolist()) == ([0, 0.03], [0, 1])
    induced = je.PCSAFT.from_file(path, ["ether", "water"], kappa_ab=[0.03, None], epsilon_k_ab=[0, None])
    assert induced.nb[0] > 0


@pytest.mark.filterwarnings("error")
def test_clapeyrons_three_tables_make_one_model(written):
    paths = [written(UNLIKE, "a.csv"), written(LIKE, "b.csv"), written(ASSOC + CROSS, "c.csv")]
    model = je.PCSAFT.from_file(paths, ["H2O", "nC4", "EtOH"])
    assert model.components.names == ("water", "n-butane", "ethanol")
    close(model.molar_mass, [0.018, 0.0581, 0.0461])
    close([model.m, model.sigma, model.epsilon_k], [[1.1, 2.3, 2.4], [3, 3.7, 3], [366, 222, 198]])
    close([model.na, model.kappa_ab, model.epsilon_k_ab], [[2, 0, 1], [0.01, 0, 0.04], [2400, 0, 2600]])
    assert model.kij.tolist() == [[0, 0.2, 0], [0.2, 0, 0], [0, 0, 0]]
    assert je.PCSAFT.from_file(paths[1], "my solvent").nb == 0
    assert je.PCSAFT.from_file(paths[1], "water", kappa_ab=0.02, epsilon_k_ab=2000.0).na == 2


def test_a_bond_between_two_substances_must_be_the_combined_one(written):
    like = written(LIKE, "like.csv")
    with pytest.warns(je.JaxeosWarning, match="lacks a bond between 'ethanol' and 'water'"):
        je.PCSAFT.from_file([like, written(ASSOC)], ["ethanol", "water"])
    for rows, other in (
        (CROSS.replace("2500", "2000"), "ethanol"),
        ("my solvent,e,water,H,900,0.01", "my solvent"),
    ):
        with pytest.raises(je.InputError, match="can only combine"):
            je.PCSAFT.from_file([like, written(ASSOC + rows)], [other, "water"])
