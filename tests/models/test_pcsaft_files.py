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
        ([record("propane", z=1)], "a charge"),
        ([record("propane", mu=-1.2)], "mu of 'propane'"),
        ([record("propane", association_sites=[SITES | {"nc": 1}])], "their own kind"),
        ([record("propane", association_sites=[SITES, SITES])], "2 sets of association sites"),
        ([record("propane", sigma=-3.0)], "sigma of 'propane'"),
        ([record("propane", m="2")], "must be a number"),
        ([record("propane", m=None)], "lacks m"),
        ([record("propane"), record("propane", m=3)], "fits 2 records"),
        ([record("propane", na=1, nb=1, epsilon_k_ab=2500)], "lacks kappa_ab"),
        ("species,m,sigma,epsilon,n_H,n_a\npropane,2,3.6,208,1,1\n", "two sets"),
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


def pair(**entries):
    return {"id1": {"name": "water"}, "id2": {"name": "ether"}, **entries}


BOND = {"kappa_ab": 0.02, "epsilon_k_ab": 1500.0}
ETHER = record("ether", mu=1.3, q=-2.0, association_sites=[{"nb": 1}])


@pytest.mark.parametrize(
    "sites",
    [{"association_sites": [{"nb": 1}]}, {"na": 1, "nb": 2}, {"nb": 1, "kappa_ab": 0, "epsilon_k_ab": 0}],
)
def test_sites_with_no_parameters_are_named_and_bond_with_nothing(written, sites):
    path = written([record("ether", **sites), record("water", **SITES)])
    with pytest.warns(je.JaxeosWarning, match="ether.*no parameters") as caught:
        model = je.PCSAFT.from_file(path, ["ether", "water"])
    assert (len(caught), model.kappa_ab.tolist(), model._associating) == (1, [0, 0.03], (1,))
    induced = je.PCSAFT.from_file(path, ["ether", "water"], kappa_ab=[0.03, None], epsilon_k_ab=[0, None])
    assert induced._associating == (0, 1)


@pytest.mark.filterwarnings("error")
def test_sites_with_no_partner_load_quietly(written):
    path = written([ETHER, record("water", **SITES), record("butane")])
    ether = je.PCSAFT.from_file(path, ["ether", "butane"])
    assert (ether.mu[0], ether.q[0], ether.nb[0], ether._associating) == (1.3, 2.0, 1, ())
    assert je.PCSAFT.from_file(path, ["ether", "water"], kappa_ab=[0, None])._associating == (1,)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "entries",
    [
        {"k_ij": 0.01, "association_sites": [BOND]},
        {"model_record": {"k_ij": 0.01, "site_indices": [0, 0], **BOND}},
    ],
)
def test_a_pair_has_its_own_bond_in_either_layout(written, entries):
    path, pairs = written([ETHER, record("water", **SITES)]), written([pair(**entries)], "pairs.json")
    model = je.PCSAFT.from_file(path, ["ether", "water"], pairs)
    assert (model.kij[0, 1], model.kappa_ab_ij[0, 1], model.epsilon_k_ab_ij[1, 0]) == (0.01, 0.02, 1500)


@pytest.mark.parametrize(
    ("ether", "pairs", "message"),
    [
        (record("ether"), [pair(**BOND)], "lack the sites"),
        (ETHER, [pair(epsilon_k_ab=1500)], "no kappa_ab"),
        (ETHER, [pair(kappa_ab=0.02)], "no epsilon_k_ab"),
        (ETHER, [pair(**BOND, site_indices=[0, 1])], "further sets of sites"),
        (ETHER, [pair(association_sites=[BOND, BOND])], "2 sets"),
        (ETHER, [pair(kappa_ab=-0.02, epsilon_k_ab=1500)], "must be positive"),
        (ETHER, [pair(**BOND), pair(kappa_ab=0.03)], "two different values of kappa_ab"),
        (record("ether", nb=1, nc=1), [pair(**BOND)], "their own kind"),
    ],
)
def test_bad_bonds_of_a_pair_are_refused(written, ether, pairs, message):
    with pytest.raises(je.InputError, match=message):
        je.PCSAFT.from_file(
            [written([ether, record("water", **SITES)]), written(pairs, "b")], ["ether", "water"]
        )


def test_a_pairs_zero_in_a_file_is_no_bond_and_a_changed_file_is_read_again(written):
    path = written([record("ether", **SITES), record("water", **SITES)])
    for kappa in (0.02, 0.0):
        model = je.PCSAFT.from_file(path, ["ether", "water"], written([pair(kappa_ab=kappa)], "pairs.json"))
        assert model.kappa_ab_ij[0, 1] == pytest.approx(kappa, abs=1e-20) and model.kappa_ab_ij[0, 1] > 0


@pytest.mark.filterwarnings("error")
def test_clapeyrons_three_tables_make_one_model(written):
    paths = [written(UNLIKE, "a.csv"), written(LIKE, "b.csv"), written(ASSOC + CROSS, "c.csv")]
    model = je.PCSAFT.from_file(paths, ["H2O", "nC4", "EtOH"])
    assert model.components.names == ("water", "n-butane", "ethanol")
    close(model.molar_mass, [0.018, 0.0581, 0.0461])
    close([model.m, model.sigma, model.epsilon_k], [[1.1, 2.3, 2.4], [3, 3.7, 3], [366, 222, 198]])
    close([model.na, model.kappa_ab, model.epsilon_k_ab], [[2, 0, 1], [0.01, 0, 0.04], [2400, 0, 2600]])
    assert model.kij.tolist() == [[0, 0.2, 0], [0.2, 0, 0], [0, 0, 0]]
    assert je.PCSAFT.from_file(paths[1], "my solvent")._associating == ()
    assert je.PCSAFT.from_file(paths[1], "water", kappa_ab=0.02, epsilon_k_ab=2000.0).na == 2


def test_clapeyrons_bond_between_two_substances_is_the_pairs_own(written):
    like = written(LIKE, "like.csv")
    with pytest.warns(je.JaxeosWarning, match="lacks a bond between 'ethanol' and 'water'"):
        je.PCSAFT.from_file([like, written(ASSOC)], ["ethanol", "water"])
    model = je.PCSAFT.from_file([like, written(ASSOC + CROSS.replace("2500", "2000"))], ["ethanol", "water"])
    assert (model.kappa_ab_ij[0, 1], model.epsilon_k_ab_ij[0, 1]) == (0.02, 2000)
    model = je.PCSAFT.from_file(
        [like, written(ASSOC + "my solvent,e,water,H,900,0.01")], ["my solvent", "water"]
    )
    close(model.kappa_ab_ij[0, 1] * (3.3 * 3.0) ** 1.5, 0.01 * 3.15**3)
    for rows, other, message in (
        (CROSS.replace("2500", "2000", 1), "ethanol", "both ways round"),
        ("water,H,ethanol,e,2000,0.02", "ethanol", "both ways round"),
        ("my solvent,H,water,e,900,0.01", "my solvent", "a site that one of them lacks"),
    ):
        with pytest.raises(je.InputError, match=message):
            je.PCSAFT.from_file([like, written(ASSOC + rows)], [other, "water"])


def test_clapeyrons_polar_tables_have_sites_a_and_b(written):
    like = "PCPSAFT Like Parameters\nspecies,m,sigma,epsilon,dipole,quadrupole,n_a,n_b,type\n"
    like += "ketone,2.8,3,230,2.9,0,1,0,DIPOLAR\nalcohol,2.9,3,190,0,1.5,1,1,ASSOCIATIVE\n"
    assoc = ASSOC.splitlines()[0] + "\nalcohol,a,alcohol,b,2400,0.05\nketone,a,alcohol,b,2000,0.05\n"
    paths = [written(like, "like.csv"), written(assoc, "assoc.csv")]
    model = je.PCSAFT.from_file(paths, ["ketone", "alcohol"])
    assert (model.mu.tolist(), model.q.tolist(), model.epsilon_k_ab_ij[0, 1]) == ([2.9, 0], [0, 1.5], 2000)
    with pytest.raises(je.InputError, match="named a and b"):
        je.PCSAFT.from_file([*paths, written([record("water", **SITES)])], ["ketone", "water"])
