"""`--eos reference` and `--eos GERG`, their options, and the maps of `compare --reference`."""

import csv
from pathlib import Path

import numpy as np
import pytest
from support import close

import jaxeos as je
from jaxeos.cli.fluids.systems import read_system
from jaxeos.cli.options.model import ModelOptions
from jaxeos.frontend.error_maps import error_maps
from jaxeos.frontend.outcomes import Equation

AT = "--T 300 --P 1bar"


def system(*words, **options):
    return read_system(words, ModelOptions(**{"eos": ["reference"]} | options))


def test_steam_by_mass_has_the_values_of_the_iapws_release(jaxeos):
    """Its table of saturated states, at 450 K."""
    steam = "water --eos Reference --zero published --mass"
    found = jaxeos(f"saturation {steam} --T 450 --json").json
    close([found["P"], found["liquid"]["H"], found["vapor"]["S"]], [932203.564, 749161.585, 6609.21221], 1e-8)
    (state,) = jaxeos(f"state {steam} --T 500 --density 838.025kg/m3 --json").json
    close([state["P"], state["Cv"], state["S"]], [10000385.8, 3221.06219, 2566.90919], 1e-8)
    assert "zero that was published" in jaxeos(f"state {steam} {AT}").out


def test_each_equation_converts_a_condition_with_its_own_molar_mass(jaxeos):
    found = jaxeos("state water --eos PR,reference --T 700 --density 20kg/m3 --json").json
    close([row["mass_density"] for row in found], [20.0, 20.0], 1e-13)
    assert found[0]["V"] != found[1]["V"]


def test_spellings_and_all():
    for name in ("GERG", "gerg", "GERG-2008", "gerg2008"):
        assert type(system("CH4", eos=[name]).equations[0].build()) is je.GERG2008
    assert len(system("water", eos=["all"]).equations) == 8
    assert system("ParaHydrogen").names == ("parahydrogen",)


def test_a_blend_brings_its_amounts_and_its_own_zero(tmp_path):
    blend, model = system("r410a", zero="iir", basis="mass"), je.Reference("R410A", zero="IIR")
    close(blend.z, model.z, 1e-14)
    assert repr(blend.equations[0].build()) == repr(model) and blend.heading()[0] == "R410A, a blend of"
    assert [len(each.build().components) for each in system("air", eos=["PR,GERG"]).equations] == [3, 3]
    je.save(model, tmp_path / "blend.json")
    for words in ([], ["R410A"]):
        close(system(*words, eos=None, model=str(tmp_path / "blend.json")).z, model.z, 1e-14)


def test_pairs_by_a_rule_or_by_name():
    model = system("water=1", "R134a=1", missing_pairs="linear").equations[0].build()
    close(model.gamma_T, je.Reference(["water", "R134a"], missing_pairs="linear").gamma_T, 1e-14)
    model = system("R32=1", "R125=1", set=["R125:HFC-32:beta_T=1.25"]).equations[0].build()
    close(model.beta_T, [[1.0, 0.8], [1.25, 1.0]], 1e-14)
    close(model.gamma_T, je.Reference("R410A").gamma_T, 1e-14)


def test_substance_names_the_equation_with_its_paper_and_range(jaxeos):
    out = " ".join(jaxeos("substance CO2").out.split())
    assert "Reference equation, from 216.592" in out and "Span and Wagner" in out and "GERG-2008, from" in out
    assert "no reference equation" in jaxeos("substance 1-decanol").out


def test_a_map_of_errors_leaves_out_the_other_phase(jaxeos):
    run = jaxeos("compare propane --reference --eos vdW,PR --T-min 10 --json --csv map.csv --plot map.png")
    T, P, (poor, good) = np.array(run.json["T"]), np.array(run.json["P"])[:, None], run.json["models"]
    truth, model = je.Reference("propane"), je.VanDerWaals("propane")
    assert 85.525 < T[0] < T[-1] < 650 and not run.err

    # Between the two saturation pressures, one has a liquid and the other a vapour.
    cool = T[T < 369.0]
    ours, theirs = (np.asarray(je.saturation(each, T=cool).P) for each in (model, truth))
    between = (ours > P) != (theirs > P)
    error = np.array(poor["error"], float)
    assert (np.isnan(error[:, : cool.size]) == between).all() and poor["other_phase"] == between.sum() > 100
    expected = 100 * (np.asarray(je.state(truth, T=T, P=P).V / je.state(model, T=T, P=P).V) - 1)
    counted = np.abs(expected[np.isfinite(error)])
    close([poor["mean"], poor["max"]], [counted.mean(), counted.max()], 1e-10)
    assert good["mean"] < 3 < poor["mean"] and good["vapor"] < good["liquid"]

    rows = list(csv.DictReader(Path("map.csv").read_text().splitlines()))
    assert sum("vdW" in row["other phase by"] for row in rows) == between.sum()
    assert float(rows[-1]["density error of PR (%)"]) == good["error"][-1][-1]
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_a_mixtures_map_leaves_out_where_either_model_splits(monkeypatch):
    """A cubic stands in for the reference, since its programs are compiled already."""
    monkeypatch.setattr("jaxeos.frontend.error_maps._range", lambda *_: [200.0, 400.0, 200e5])
    truth, z = je.PengRobinson(["methane", "n-butane"]), np.array([0.8, 0.2])
    other = truth.replace(kij=0.1)
    found = error_maps(truth, z, [Equation("same", "", lambda: truth), Equation("kij", "", lambda: other)])
    ours, theirs = (
        np.asarray(je.flash(x, z, T=found.T, P=found.P[:, None]).n_phases) > 1 for x in (other, truth)
    )
    assert ((found.phase == "two phases") == theirs).all() and np.isnan(found.maps[1].error[theirs]).all()
    assert (found.maps[1].other_phase == ours & ~theirs).all() and found.maps[1].other_phase.any()
    assert np.nanmax(np.abs(found.maps[0].error)) == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"state R410A {AT} --eos reference --kij 0.1", "--kij belongs to the cubics"),
        (f"state R410A {AT} --eos reference --set kij=0.1", "kij belongs to the cubics"),
        (f"state R32=1 R125=1 {AT} --set gamma_T=1.1", "belongs to --eos reference"),
        (f"state water {AT} --zero IIR", "add --eos reference"),
        (f"state water {AT} --zero NBP --eos reference,PR", "zero of PR"),
        (f"state methane {AT} --zero IIR --eos reference", "--zero IIR"),
        (f"state methane {AT} --zero steam --eos GERG", "--zero must be"),
        (f"state R134a {AT} --eos GERG", "no component R134a"),
        (f"state 1-decanol {AT} --eos reference", "the nearest is"),
        (f"state water=1 R134a=1 {AT} --eos reference", "--missing-pairs lorentz-berthelot"),
        (f"state water {AT} --eos reference --set Tc=600", "does not use Tc"),
        (f"state water {AT} --eos reference --set n=1", "row of coefficients"),
        (f"state air {AT}", "--eos reference"),
        (f"state air=1 water=1 {AT} --eos reference", "air is a blend"),
        ("saturation R410A --T 300 --eos reference", "bubble, dew or flash"),
        ("compare R1234yf", "--reference"),
        ("compare propane --property Cp", "add --reference"),
        ("compare propane --reference --property H", "no map of 'H'"),
        ("compare propane --reference --fit m", "--fit is for a comparison with data"),
        ("compare propane --reference --eos reference", "name another"),
        ("compare R1234yf --reference --eos PCSAFT", "no shipped parameters"),
        ("compare propane --reference --T-min 700", "85.525 to 650 K"),
    ],
)
def test_refusals(jaxeos, command, words):
    run = jaxeos(command)
    assert run.refused(words), run.err
