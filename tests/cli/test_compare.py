import csv
from pathlib import Path

import pytest
from support import CUBICS, REFERENCE

import fitting
import jaxeos as je
from jaxeos.models.parameter_sets import rows_of


def test_compare_gives_the_deviations_of_each_equation(jaxeos, monkeypatch):
    whole = fitting.handbook("propane")
    data = whole.subset({name: whole[name].T > 0 for name in ("P_sat", "V_liq")})
    monkeypatch.setattr(fitting, "handbook", lambda _: data)
    found = jaxeos("compare propane --eos all --json").json["models"]
    scores = {(one["eos"], one["parameters"]): one["aad"] for one in found}
    for cubic in CUBICS:
        assert scores[cubic.short_name, None] == fitting.deviations(cubic("propane"), data)
    assert scores["PT", "mota_vsat"] == fitting.deviations(
        je.PatelTeja("propane", parameters="mota_vsat"), data
    )


def test_compare_repeats_the_tables_own_deviations_and_says_who_was_fitted(jaxeos, monkeypatch):
    # The programs of two properties are much quicker to compile than those of four.
    whole = fitting.handbook("toluene")
    data = whole.subset({name: whole[name].T > 0 for name in ("P_sat", "V_liq")})
    monkeypatch.setattr(fitting, "handbook", lambda _: data)
    found = jaxeos("compare toluene --eos PT,PCSAFT --json --csv out.csv --plot out.png").json
    scores = {(one["eos"], one["parameters"]): one for one in found["models"]}
    assert scores["PT", None]["aad"] == pytest.approx(fitting.deviations(je.PatelTeja("toluene"), data))
    for eos, table in {"PT": "patel_teja", "PCSAFT": "pcsaft"}.items():
        for name, row in rows_of(table, je.component("toluene")).items():
            assert scores[eos, name]["fitted_to"] == ["P_sat", "V_liq"]
            assert scores[eos, name]["aad"] == pytest.approx(
                {k: float(row[f"aad_{k}"]) for k in data}, abs=1e-3
            )
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [float(row["AAD V_liq (%)"]) for row in rows] == [one["aad"]["V_liq"] for one in found["models"]]
    assert "computed" in rows[0]["data"] and Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert "PT refit *" in jaxeos("compare toluene --eos PT").out

    lines = (REFERENCE / "saturation" / "propane.csv").read_text().splitlines()
    Path("propane.csv").write_text("\n".join(",".join(line.split(",")[:3]) for line in lines))
    out = jaxeos("compare propane --data propane.csv --T-max 330K --eos PT").out
    assert "PT mota_vsat" in out and "not to these data" in out and "*" not in out


def test_fit_needs_no_file_and_says_that_its_data_are_computed(jaxeos):
    run = jaxeos("fit toluene --csv out.csv")
    assert "computed from handbook" in run.out and "computed" in Path("out.csv").read_text()


def test_fit_computes_its_data_from_the_reference_equation_and_names_the_paper(jaxeos):
    run = jaxeos("fit CO2 --source reference --csv out.csv")
    assert "triple point" in run.out and "computed from the reference equation of Span" in run.out
    assert "computed from the reference equation of Span and Wagner (1996)" in Path("out.csv").read_text()


def test_a_fluid_that_only_has_a_reference_equation_can_be_fitted(jaxeos):
    assert jaxeos("fit D4 --source reference").code == 0


def test_each_fits_apart_and_names_the_failures(jaxeos):
    run = jaxeos("fit toluene R1234yf C3 --each --json --csv out.csv --checkpoint kept")
    assert (list(run.json["fits"]), list(run.json["failures"])) == (["toluene", "propane"], ["R1234yf"])
    assert "No fit for R1234yf" in run.err
    shipped = je.PatelTeja("propane", parameters="refit")
    assert run.json["fits"]["propane"]["values"]["m"] == pytest.approx(shipped.m[0], rel=1e-5)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [bool(row["failure"]) for row in rows] == [False, False, True]
    again = jaxeos("fit toluene C3 --each --checkpoint kept").out
    assert "propane (given as C3)" in again and "computed" in again
    assert jaxeos("fit toluene --each --checkpoint kept --loss squares").refused("other settings")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("compare", "Name the fluid"),
        ("compare methane ethane", "needs --data"),
        ("compare R1234yf", "no correlations"),
        ("compare water --units P_sat=bar", "add --data"),
        ("compare water --data a.csv --csv a.csv", "overwrite"),
        ("compare water --source tables", "handbook or reference"),
        ("fit water --source reference --data a.csv", "leave one of them out"),
        ("fit", "Name a substance"),
        ("fit R1234yf", "no correlations"),
        ("fit ethanol water", "--each"),
        ("fit ethanol water --each --pareto", "--pareto is for one fit"),
        ("fit ethanol water --each --data a.csv", "one --data for each"),
        ("fit water --checkpoint kept", "--each"),
    ],
)
def test_refusals(jaxeos, command, words):
    assert jaxeos(command).refused(words)
