import csv
from pathlib import Path

import pandas
import pytest

import jaxeos as je

CRISPIM = Path(__file__).parents[1] / "reference" / "crispim_residual_properties.csv"


def test_the_main_command_prints_table_5(jaxeos):
    run = jaxeos("state butane --T 500K --P 50bar --eos all")
    assert (run.code, run.err) == (0, "")
    assert run.out.startswith("n-butane (given as butane)\nT = 500 K, P = 50 bar\n")
    assert max(map(len, run.out.splitlines())) <= 80
    assert {"Cp", "Cv", "speed_of_sound", "joule_thomson", "ln_phi", "G_res"} <= set(run.out.split())
    header, _, *lines = (line.split() for line in run.out.split("\n\n")[1].splitlines())
    shown = {line[0]: dict(zip(header, line, strict=True)) for line in lines}
    with CRISPIM.open() as file:
        printed = [row for row in csv.DictReader(file) if row["substance"] == "n-butane"]
    assert list(shown) == [row["eos"] for row in printed]
    for row in printed:
        assert float(shown[row["eos"]]["Z"]) == pytest.approx(float(row["Z"]), abs=0.0015)
        assert float(shown[row["eos"]]["H_res"]) == pytest.approx(float(row["H_res (J/mol)"]), rel=0.005)
        assert float(shown[row["eos"]]["S_res"]) == pytest.approx(float(row["S_res (J/mol/K)"]), rel=0.005)


@pytest.mark.parametrize(("P", "stable"), [("9bar", [False, True]), ("11bar", [True, False])])
def test_both_roots_are_shown_and_the_stable_one_marked(jaxeos, P, stable):
    """Propane boils at 10 bar at 300 K."""
    roots = jaxeos(f"state propane --T 26,85C --P {P} --json").json
    assert [(root["eos"], root["phase"]) for root in roots] == [("PR", "LIQUID"), ("PR", "VAPOR")]
    assert [root["stable"] for root in roots] == stable
    table = jaxeos(f"state propane --T 300 --P {P}").out
    assert "Peng-Robinson (PR)" in table
    assert ["root", *("stable" if each else "metastable" for each in stable)] in map(
        str.split, table.splitlines()
    )


def test_a_volume_may_be_stable_metastable_or_unstable(jaxeos):
    volumes = {"80": True, "87": False, "95": False, "1800": False, "3000": True}
    for V, stable in volumes.items():
        (row,) = jaxeos(f"state propane --T 300 --V {V}cm3/mol --json").json
        assert (row["ok"], row["stable"]) == (True, stable), V
        assert (row["ln_phi"] == [None]) == (V == "95")  # under tension
    run = jaxeos("state propane --T 300 --V 300cm3/mol")
    assert run.code == 0 and "unstable" in run.out and run.err.startswith("PR at T = 300 K, V = 300 cm3/mol")


def test_a_mixture_with_pair_parameters_in_any_spelling(jaxeos):
    command = "state N2=79 oxygen=21 --T 300 --P 50bar --kij O2:Nitrogen=-0,012 --lij 0.01 --json"
    (row,) = jaxeos(command).json
    model = je.PengRobinson(["nitrogen", "oxygen"], kij=-0.012, lij=0.01)
    expected = je.state(model, T=300.0, P=5e6, z=[0.79, 0.21]).to_dict()
    assert row["components"] == ["nitrogen", "oxygen"]
    assert row["ln_phi"] == pytest.approx(expected["ln_phi"], rel=1e-12)

    je.save(model, "air.json")
    (saved,) = jaxeos("state O2=21% nitrogen=79% --T 300 --P 50bar --model air.json --json").json
    assert saved["ln_phi"] == pytest.approx(expected["ln_phi"], rel=1e-12)
    assert jaxeos("state --T 300 --P 50bar --model air.json").refused("amount of each")
    assert jaxeos("state N2=1 Ar=1 --T 300 --P 50bar --model air.json").refused("'Ar'")


def test_a_volume_by_mass_uses_the_mean_molar_mass(jaxeos):
    (row,) = jaxeos("state methane=1 2,2,4-trimethylpentane=1 --T 600 --V 0,125m3/kg --json").json
    assert row["mass_density"] == pytest.approx(8.0, rel=1e-12)


def test_an_equation_without_an_answer_spares_the_others(jaxeos):
    command = "state nitrogen=1 n-butane=1 --T 450 --P 1bar --eos"
    run = jaxeos(f"{command} wilson,Peng-Robinson --json")
    assert [(row["eos"], row["ok"], row["Z"] is None) for row in run.json] == [
        ("Wilson", False, True),
        ("PR", True, False),
    ]
    assert run.err.startswith("Wilson at T = 450 K, P = 1 bar: ") and "nitrogen" in run.err
    assert jaxeos(f"{command} wilson --eos pr").code == 0
    assert jaxeos(f"{command} Wilson").refused("nitrogen", code=1)


def test_a_table_is_written_in_the_format_of_its_name(jaxeos):
    for name in ("out.csv", "out.tsv", "out.XLSX"):
        assert jaxeos(f"state methane --T 300:310:10 --P 1bar --csv {name}").code == 0
    table = pandas.read_csv("out.csv")
    for other in (pandas.read_csv("out.tsv", sep="\t"), pandas.read_excel("out.XLSX")):
        pandas.testing.assert_frame_equal(other, table, check_dtype=False, rtol=1e-14)


def test_ranges_go_to_csv_in_si(jaxeos):
    run = jaxeos("state methane --T 300:310:10 --P 1:2:1bar --csv out.csv --json")
    with open("out.csv") as file:
        rows = list(csv.DictReader(file))
    points = [(float(row["T (K)"]), float(row["P (Pa)"])) for row in rows]
    assert points == [(300, 1e5), (300, 2e5), (310, 1e5), (310, 2e5)]
    assert [float(row["V (m3/mol)"]) for row in rows] == [row["V"] for row in run.json]


def test_a_heat_capacity_out_of_range_is_one_line(jaxeos):
    run = jaxeos("state butane --T 9000 --P 1bar --eos PR,PT")
    assert run.code == 0 and run.err.startswith("Warning: ") and run.err.count("\n") == 1


def test_missing_constants_leave_their_fields_out(jaxeos):
    je.save(je.PengRobinson(je.Component("=[red]x", Tc=425.1, Pc=3.8e6, omega=0.2)), "x.json")
    run = jaxeos("state --model x.json --T 500 --P 50bar --csv x.csv")
    assert run.out.startswith("=[red]x\n") and "Cp_res" in run.out and "speed_of_sound" not in run.out
    assert Path("x.csv").read_text().splitlines()[1].startswith("'=[red]x,PR,")
    assert jaxeos("state --model x.json --T 500 --V 1m3/kg").refused("molar mass")
