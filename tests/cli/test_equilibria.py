import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest

import jaxeos as je

REFERENCE = Path(__file__).parents[1] / "reference" / "ourique_diagrams.json"
PAPER = {case["id"]: case["expected"] for case in json.loads(REFERENCE.read_text())}
RICH = "methane=0.8 n-butane=0.2"


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def words_of(run):
    return [line.split() for line in run.out.splitlines()]


def test_a_bubble_point_is_the_papers_and_is_the_dew_point_of_its_vapor(jaxeos):
    expected = PAPER["paper-txy-0.5"]
    bubble = jaxeos("bubble benzene=1 p-xylene=1 --P 101.3kPa --json").json
    assert (bubble["T"], *bubble["y"]) == pytest.approx((expected["T"], *expected["y"]), rel=1e-3)
    dew = jaxeos(f"dew benzene={bubble['y'][0]} p-xylene={bubble['y'][1]} --T {bubble['T']} --json").json
    assert (dew["P"], *dew["x"]) == pytest.approx((101300, 0.5, 0.5), rel=1e-9)


def test_branches_and_points_beyond_the_envelope(jaxeos):
    lower = jaxeos(f"dew {RICH} --T 300 --json").json
    run = jaxeos(f"dew {RICH} --T 300:340:20 --branch Upper --csv dew.csv")
    rows = rows_of("dew.csv")
    assert [row["status"] for row in rows] == ["OK", "OK", "NO_SOLUTION"]
    assert float(rows[0]["P (Pa)"]) > 5 * lower["P"] and float(rows[0]["y[methane]"]) == pytest.approx(0.8)
    assert run.code == 0 and run.err.startswith("PR at T = 340 K: ")
    assert jaxeos(f"dew {RICH} --T 340").refused("No answer", code=1)


def test_every_pair_of_conditions_leads_to_the_same_flash(jaxeos):
    drum = jaxeos(f"flash {RICH} --T 250K --P 30bar --json").json
    beta, x, y = drum["vapor_fraction"], np.array(drum["x"]), np.array(drum["y"])
    assert (1 - beta) * x + beta * y == pytest.approx([0.8, 0.2], rel=1e-10)
    mass = 0.8 * je.component("methane").molar_mass + 0.2 * je.component("n-butane").molar_mass
    for words in (
        f"--P 30bar --H {drum['H'] / mass / 1000}kJ/kg",
        f"--P 30bar --S '{drum['S']}J/(mol K)'",
        f"--P 30bar --vapor-fraction {100 * beta}%",
        f"--T 250 --vapour-fraction {beta}",
    ):
        other = jaxeos(f"flash {RICH} {words} --json").json
        assert (other["T"], other["P"], other["vapor_fraction"]) == pytest.approx((250, 30e5, beta), rel=1e-8)


def test_the_phases_of_a_flash_are_named(jaxeos):
    assert jaxeos(f"flash {RICH} --T 250 --P 1:201:100bar --csv flash.csv").code == 0
    rows = rows_of("flash.csv")
    assert [row["phases"] for row in rows] == ["vapor", "liquid + vapor", "liquid"]
    assert rows[0]["V_liq (m3/mol)"] == rows[2]["V_vap (m3/mol)"] == ""
    assert ["phases", "two", "liquids"] in words_of(jaxeos("flash water=1 hexane=1 --T 300 --P 1bar"))


def test_state_warns_where_its_mixture_would_split(jaxeos):
    run = jaxeos(f"state {RICH} --T 250 --P 1:31:30bar --json")
    assert [row["would_split"] for row in run.json] == [False, True]
    assert run.notes.count("\n") == 1 and "would split into two phases at T = 250 K, P = 31 bar" in run.err
    assert jaxeos(f"state {RICH} --T 250 --P 1bar").notes == ""


def test_files_give_what_the_words_give(jaxeos):
    Path("gas.csv").write_text("Substance;mol %\nCH4;80,0\nnC4;20,0\n")
    Path("kij.csv").write_text("n-butane,methane,0.02\n")
    typed = jaxeos(f"bubble {RICH} --T 250 --kij 0.02 --json").json
    assert jaxeos("bubble --composition gas.csv --T 250 --kij kij.csv --json").json == typed
    je.save(je.PengRobinson(["n-butane", "methane"], kij=0.02), "gas.json")
    saved = jaxeos("bubble --composition gas.csv --T 250 --model gas.json --json").json
    assert saved["y"][::-1] == pytest.approx(typed["y"], rel=1e-9)
    assert jaxeos("flash --composition gas.csv --T 250 --P 1bar --csv gas.csv").refused("overwrite")
    assert jaxeos(f"envelope {RICH} --kij kij.csv --csv kij.csv").refused("overwrite")
    assert jaxeos("pxy methane n-butane --T 250 --model gas.json").refused("name it first")


def test_the_papers_natural_gas(jaxeos):
    gas, expected = "nitrogen=1.6 methane=94.5 ethane=2.6 propane=0.81 n-butane=0.52", PAPER["paper-c-PR"]
    run = jaxeos(f"envelope {gas} --eos PR --plot gas.png --csv gas.csv")
    assert (run.code, run.notes) == (0, "") and "closed" in run.out
    shown = {words[0]: words[-2:] for words in words_of(run) if words}
    for name, point in expected.items():
        assert list(map(float, shown[name])) == pytest.approx([point["T"], point["P"] / 1e5], rel=1e-4)
    rows = rows_of("gas.csv")
    ends = [float(rows[0]["y[methane]"]), float(rows[-1]["x[methane]"])]
    assert ends == pytest.approx([94.5 / 100.03] * 2, rel=1e-14)
    assert Path("gas.png").read_bytes().startswith(b"\x89PNG")


def test_an_envelope_with_inner_lines_and_its_critical_point(jaxeos):
    outer, *inner = jaxeos("envelope CO2=9 N2=1 --kij -0.017 --vapor-fraction 0.5:1:0.25 --json").json
    assert outer["closed"] is False and [set(line["vapor_fraction"]) for line in inner] == [{0.5}, {0.75}]
    critical = jaxeos("critical CO2=9 N2=1 --kij -0.017 --json").json
    for point in (critical, outer["critical"]):
        assert {name: point[name] for name in "TP"} == pytest.approx(
            PAPER["paper-d-PR"]["critical"], rel=1e-4
        )


def test_binary_diagrams(jaxeos):
    txy = jaxeos("txy benzene p-xylene --P 101.3kPa --json").json
    order = np.argsort(txy["x"])
    T = np.interp(0.5, np.array(txy["x"])[order], np.array(txy["T"])[order])
    assert pytest.approx(PAPER["paper-txy-0.5"]["T"], abs=0.1) == T
    run = jaxeos("pxy CO2 ethane --T 250:350:100 --kij 0.13 --csv pxy.csv")
    assert "azeotrope" in run.out and run.err.startswith("PR at T = 350 K: ")
    assert {row["T (K)"] for row in rows_of("pxy.csv")} == {"250.0"}
    assert jaxeos("pxy CO2 ethane --T 350 --plot none.png").refused("No answer", code=1)
    assert not Path("none.png").exists()


def test_data_are_laid_over_a_figure(jaxeos):
    Path("bare.csv").write_text("x,P (bar)\n0.2,30\n")
    Path("full.csv").write_text("T (K),x,P (bar)\n300,0.2,30\n")
    command = "pxy methane n-butane --plot pxy.svg --T"
    for file in ("bare.csv", "full.csv"):
        assert jaxeos(f"{command} 300 --data {file}").code == 0
        assert "data, liquid" in Path("pxy.svg").read_text()
    assert jaxeos(f"{command} 250 --data full.csv").refused("No point of the data", "300 K")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"bubble {RICH} --T 300 --P 1bar", "not both"),
        (f"dew {RICH} --T 300 --branch middle", "lower or upper"),
        (f"flash {RICH} --T 300", "--T alone"),
        (f"flash {RICH} --T 300 --H 1kJ/mol", "not --T with --H"),
        (f"flash {RICH} --P 1bar --H 100", "unit is missing"),
        (f"flash {RICH} --P 1bar --S 1kJ/mol", "entropy"),
        (f"flash {RICH} --P 1bar --vapor-fraction 50", "between 0 and 1"),
        (f"envelope {RICH} --vapor-fraction 0:1:0.001", "limit is 50"),
        (f"envelope {RICH} --composition gas.csv", "leave out"),
        ("envelope --composition absent.csv", "Cannot read absent.csv"),
        (f"critical {RICH} --kij absent.csv", "Cannot read absent.csv"),
        ("pxy methane ethane propane --T 250", "two substances, not 3"),
        (f"pxy {RICH} --T 250", "has an amount"),
        ("pxy methane ethane", "temperature"),
        ("txy methane ethane", "pressure"),
        ("txy methane ethane --P 1bar --data a.csv", "add --plot"),
        ("txy methane ethane --P 1bar --units P=bar", "--data"),
        ("txy methane ethane --P 1bar --data a.png --plot a.png", "overwrite"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(jaxeos, command, words):
    assert jaxeos(command).refused(words)
    assert not os.listdir()


def test_a_diagram_names_its_three_phase_point(jaxeos):
    command = "txy water hexane --P 1atm --kij 0.48"
    out = jaxeos(f"{command} --csv txy.csv").out
    assert (out.count("three-phase point, liquid"), out.count("three-phase point, vapor")) == (2, 1)
    assert jaxeos(f"{command} --json").json["three_phase"][0]["T"] == pytest.approx(335.06, abs=0.01)
