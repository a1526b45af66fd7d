"""The options that choose the models for polar mixtures, their tables, their fits and their files."""

from pathlib import Path

import numpy as np
import pytest
from support import close

import jaxeos as je
from fitting.reports.candidates import candidates
from jaxeos.cli.fluids.systems import read_start, read_system
from jaxeos.cli.options.model import ModelOptions
from jaxeos.frontend.fit_entries import fitted_names
from jaxeos.models.cubic.gibbs.choices import Choice

NAMES = ["ethanol", "water"]
BUBBLE = "bubble ethanol=0.4 water=0.6 --T 350"
NRTL, WS = je.activity.NRTL, je.mixing.WongSandler


def system(names=NAMES, **options):
    return read_system([f"{name}=1" for name in names], ModelOptions(**options))


def built(names=NAMES, **options):
    return system(names, **options).equations[0].build()


def same(first, second):
    def bits(model):
        return {name: value.tobytes() for name, value in model.parameters.items()}

    return (repr(first), first.sources, bits(first)) == (repr(second), second.sources, bits(second))


@pytest.mark.parametrize(
    ("options", "expected", "fitted"),
    [
        ({"eos": ["peng-robinson-78"]}, lambda: je.PengRobinson78(NAMES), ["kij"]),
        ({"eos": ["psrk"]}, lambda: je.PSRK(NAMES), ["amn"]),
        ({"eos": ["SAFT-VR-Mie"], "kij": ["-0.1"]}, lambda: je.SAFTVRMie(NAMES, kij=-0.1), ["kij"]),
        ({"eos": ["cpa"], "kij": ["-0.1"]}, lambda: je.CPA(NAMES, kij=-0.1), ["kij"]),
        (
            {"mixing": "wong-sandler", "kij": ["0.26"]},
            lambda: je.PengRobinson(NAMES, mixing=WS(NRTL()), kij=0.26),
            ["bij", "kij"],
        ),
        (
            {"activity": "unifac"},
            lambda: je.PengRobinson(NAMES, mixing=je.mixing.MHV1(je.activity.UNIFAC())),
            ["amn"],
        ),
        (
            {"eos": ["SRK"], "mixing": "MHV2", "activity": "Wilson", "set": ["q2=-0.005"]},
            lambda: je.SoaveRedlichKwong(NAMES, mixing=je.mixing.MHV2(je.activity.Wilson(), q2=-0.005)),
            ["bij"],
        ),
        (
            {"mixing": "HV", "set": ["H2O:ethanol:bij=700,ethanol:water:bij=-50", "alphaij=0.4"]},
            lambda: je.PengRobinson(NAMES, mixing=je.mixing.HuronVidal(NRTL([[0, -50], [700, 0]], 0.4))),
            ["bij"],
        ),
    ],
)
def test_the_options_give_the_model_and_its_file_gives_it_back(options, expected, fitted, tmp_path):
    model = built(**options)
    assert same(model, expected())
    je.save(model, path := str(tmp_path / "model.json"))
    assert same(built(model=path), model)
    assert fitted_names((), model, "--fit") == fitted


@pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning")
@pytest.mark.parametrize("name", ["MM", "orthohydrogen", "methyl oleate"])
def test_a_rare_fluid_has_the_ideal_gas_that_its_row_was_fitted_with(name):
    model = built([name], eos=["SAFTVRMie"])
    assert same(model, je.SAFTVRMie(name))
    assert fitted_names((), model, "--fit") == ["m", "sigma", "epsilon_k", "lambda_r"]


def test_a_command_says_where_its_parameters_are_from(jaxeos):
    run = jaxeos(f"{BUBBLE} --mixing WS --kij 0.26")
    assert "Wong-Sandler with NRTL" in run.out and "bij, alphaij: ChemSep's NRTL table" in run.out
    found, model = jaxeos(f"{BUBBLE} --mixing WS --kij 0.26 --json").json, built(mixing="WS", kij=["0.26"])
    assert (found["eos"], found["mixing"], found["sources"]) == ("PR", "WS-NRTL", model.sources)
    close(found["P"], je.bubble_point(model, [0.4, 0.6], T=350.0).P, 1e-12)
    lines = system(eos=["PR,PSRK,CPA"], kij=["0.1"]).heading()
    assert {"PSRK has no kij", "Parameters of PSRK:", "Parameters of CPA:"} <= set(lines)


def test_typed_pairs_stand_beside_those_of_the_table(tmp_path):
    names, table = [*NAMES, "methanol"], built([*NAMES, "methanol"], mixing="HV")
    (path := tmp_path / "b.csv").write_text("i,j,bij\nwater,ethanol,700\nethanol,water,0\n")
    with pytest.warns(je.JaxeosWarning, match="does not name methanol"):
        found = system(names, mixing="HV", set=[f"bij={path}"])
    model = found.equations[0].build()
    close([model.bij[0, 1], model.bij[1, 0], model.alphaij[0, 1]], [0, 700, 0.3])
    close(
        [model.bij[2], model.bij[:, 2], model.alphaij[2]], [table.bij[2], table.bij[:, 2], table.alphaij[2]]
    )
    assert "ChemSep's NRTL parameters for ethanol + methanol, water + methanol" in found.heading()


def test_a_fit_starts_from_zero_where_the_table_has_no_pair():
    found, start = read_start(["ethanol", "n-decane", "water"], ModelOptions(mixing="HV"))
    assert start.bij[0, 2] and not start.bij[1, 2] and "so bij = 0, for" in " ".join(found.heading())
    assert fitted_names((), start, "--fit", ["vle", "H_excess"]) == ["aij", "bij"]
    with pytest.raises(je.InputError, match="no NRTL parameters"):
        read_start(["n-decane", "water"], ModelOptions(mixing="WS"), ["kij"])


def test_a_fit_finds_the_parameters_of_its_data_and_saves_them(jaxeos):
    truth = je.PengRobinson(NAMES, mixing=WS(NRTL()), kij=0.2).replace(bij=[[0, 40.0], [690.0, 0]])
    x = np.linspace(0.05, 0.95, 7)
    P = je.bubble_point(truth, np.stack([x, 1 - x], -1), T=350.0).P
    np.savetxt(
        "vle.csv", np.stack([0 * x + 350, x, P], -1), "%.12g", ",", header="T (K),x,P (Pa)", comments=""
    )
    options = "--mixing WS --objectives P_bubble --loss squares --save m.json --report r.html --json"
    found = jaxeos(f"fit ethanol water --data vle.csv {options}").json
    close([*found["values"]["bij"], found["values"]["kij"]], [40, 690, 0.2], 1e-4)
    assert je.load("m.json").kij[0, 1] == found["values"]["kij"]
    assert "Wong–Sandler with NRTL" in Path("r.html").read_text(encoding="utf-8")
    close(
        jaxeos(f"{BUBBLE} --model m.json --json").json["P"],
        je.bubble_point(truth, [0.4, 0.6], T=350.0).P,
        1e-6,
    )


@pytest.mark.parametrize(
    ("names", "present", "absent"),
    [
        (
            ["propane"],
            ["PSRK", "SAFTVRMie refit", "SAFTVRMie lafitte_2013"],
            {"PR78": "it is PR", "CPA": "no shipped parameters"},
        ),
        (
            ["water", "n-hexane"],
            ["PSRK", "CPA", "PR78 e-ppr78"],
            {"PR78 ppr78": "lacks a pair", "SAFTVRMie": "name it in --eos"},
        ),
        (["CO2", "n-dodecane"], ["PR78", "PR78 ppr78", "PR78 e-ppr78", "PR WS-NRTL"], {}),
    ],
)
def test_a_comparison_takes_the_models_that_apply_and_names_the_others(names, present, absent):
    found, notes = candidates(list(map(je.component, names)), rules=[Choice("WS")] * ("CO2" in names))
    labels = {one.label for one in found}
    assert labels >= {*present} and not labels & absent.keys()
    assert all(any(note.startswith(eos) and why in note for note in notes) for eos, why in absent.items())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--eos PSRK --kij 0.1", "PSRK has no kij"),
        ("--mixing HV --kij 0.1", "a pair has aij, bij, alphaij"),
        ("--eos CPA --mixing WS", "belongs to the cubic"),
        ("--mixing WS --kij chemsep", "not made for Wong"),
        ("--mixing LCVM", "HV, MHV1, MHV2 or WS"),
        ("--mixing HV,WS", "Only jaxeos compare"),
        ("--mixing HV --eos PT", "with --set"),
        ("--mixing HV --set bij=300", "a value each way"),
        ("--mixing HV --set ethanol:water:bij=300", "not for water:ethanol"),
        ("--activity Wilson --set alphaij=0.3", "Wilson has none"),
        ("--set bij=0", "add --mixing"),
        ("CO2=0.1 --activity UNIFAC", "use --activity UNIFAC-PSRK"),
        ("n-decane=0.1 --mixing HV", "--missing-pairs zero"),
    ],
)
def test_refusals(jaxeos, options, words):
    run = jaxeos(f"{BUBBLE} {options}")
    assert run.refused(words), run.err
