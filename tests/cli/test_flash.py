"""`jaxeos flash` with more than two phases and at every pair of conditions, and `jaxeos three-phase`."""

import csv

import numpy as np
import pytest
from support import close

import jaxeos as je

WET = "water=1 n-hexane=1 --kij 0.48"
NAMES = ["water", "methane", "n-decane", "carbon dioxide", "propane"]
# Five components, as other tests compile.
WELL = "water=3 methane=3 n-decane=4 CO2=0 propane=0 --kij water:methane=0.48 --kij water:n-decane=0.48"


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def test_one_point_of_three_phases(jaxeos):
    kij = np.zeros((5, 5))
    kij[0, 1:3] = kij[1:3, 0] = 0.48
    drum = je.flash(je.PengRobinson(NAMES, kij=kij), [3, 3, 4, 0, 0], T=320.0, P=20e5, max_phases=4)
    found = jaxeos(f"flash {WELL} --T 320 --P 20bar --json").json
    close(found["fractions"], drum.fractions[:3])
    close([found["x"], found["phases"][1]["z"], found["y"]], drum.compositions[:3])
    assert [phase["phase"] for phase in found["phases"]] == ["LIQUID", "LIQUID", "VAPOR"]

    run = jaxeos(f"flash {WELL} --T 320 --P 20bar --explain")
    assert run.notes == "" and "two liquids + vapor" in run.out and "Phase 3" in run.out
    shown = {words[0]: words[1] for line in run.out.splitlines() if len(words := line.split()) > 1}
    oil = [drum.fractions[1], drum.compositions[1, 2], 1e6 * drum.phases[1].V]
    close([float(shown[name]) for name in ("fraction_liq2", "x2[n-decane]", "V_liq2")], oil, 1e-5)


def test_a_range_in_which_the_number_of_phases_changes(jaxeos):
    run = jaxeos(f"flash {WELL} --T 300:600:300 --P 20:320:300bar --csv well.csv --json")
    rows, found = rows_of("well.csv"), run.json
    assert [row["phases"] for row in rows] == ["two liquids + vapor", "two liquids", "vapor", "liquid"]
    assert [bool(row["V_liq2 (m3/mol)"]) for row in rows] == [True, False, False, False]
    for row in rows:
        phases = {"fraction_liq": "x", "fraction_liq2": "x2", "vapor_fraction": "y"}
        feed = [
            sum(float(row[share]) * float(row[f"{x}[{n}]"] or 0) for share, x in phases.items())
            for n in NAMES
        ]
        close(feed, [0.3, 0.3, 0.4, 0, 0], 1e-12)
    assert found["n_phases"] == [3, 2, 1, 1] and np.shape(found["compositions"]) == (4, 3, 5)
    assert found["phases"][2]["V"] == [found["vapor"]["V"][0], None, None, None]


def test_two_phases_need_no_search_for_more(jaxeos, monkeypatch):
    rooms, flash = [], je.flash
    monkeypatch.setattr(je, "flash", lambda *a, **k: rooms.append(k["max_phases"]) or flash(*a, **k))
    found = jaxeos("flash methane=0.8 n-butane=0.2 --T 250 --P 30bar --json --csv gas.csv").json
    assert rooms == [2] and "phases" not in found
    assert list(rows_of("gas.csv")[0]) == [
        *("T (K)", "P (Pa)", "phases", "vapor_fraction", "V (m3/mol)", "H (J/mol)", "S (J/(mol K))"),
        *("x[methane]", "x[n-butane]", "y[methane]", "y[n-butane]", "V_liq (m3/mol)", "V_vap (m3/mol)"),
        *("mass_density_liq (kg/m3)", "mass_density_vap (kg/m3)", "substance", "eos", "status", "reason"),
    ]


@pytest.mark.parametrize("pair", ["TV", "TS", "PV", "PH", "PS", "UV", "HS"])
def test_every_pair_finds_a_point_of_the_three_phase_line(jaxeos, pair):
    drum = jaxeos(f"flash {WET} --P 1bar --vapor-fraction 0.25 --json").json
    mass = (je.component("water").molar_mass + je.component("n-hexane").molar_mass) / 2
    typed = {"T": "K", "P": "Pa", "V": "m3/mol", "H": "J/mol", "S": "J/mol/K"}
    typed = {name: f"{drum[name]}{unit}" for name, unit in typed.items()} | {"U": f"{drum['U'] / mass}J/kg"}
    found = jaxeos(f"flash {WET} --{pair[0]} {typed[pair[0]]} --{pair[1]} {typed[pair[1]]} --json").json
    assert found["n_phases"] == 3
    close([found["T"], found["P"], *found["fractions"]], [drum["T"], 1e5, *drum["fractions"]], 1e-7)


def test_the_three_phase_point_is_the_bubble_point_of_two_liquids(jaxeos):
    found = jaxeos(f"flash {WET} --P 1bar --vapor-fraction 0 --json").json
    assert (found["status"], found["n_phases"]) == ("OK", 3)
    run = jaxeos("three-phase water n-hexane --kij 0.48 --P 1:201:200bar --csv line.csv --json")
    point, beyond = rows_of("line.csv")
    assert (point["phases"], beyond["phases"], beyond["status"]) == ("two liquids + vapor", "", "NO_SOLUTION")
    close(
        [float(point[f"{x}[water]"]) for x in ("x", "x2", "y")], np.array(found["compositions"])[:, 0], 1e-7
    )
    assert run.json["phases"][1]["T"] == [pytest.approx(found["T"]), None]
    assert jaxeos("three-phase water n-hexane methane --T 300").refused("two substances, not 3")


def test_a_limit_on_the_phases_is_named_by_its_flag(jaxeos):
    for form in ("--json", "--explain"):
        run = jaxeos(f"flash {WELL} --T 320 --P 20bar --max-phases 2 {form}")
        assert run.code == 0 and "MORE_PHASES" in run.out and "raise --max-phases" in run.err
        assert "max_phases" not in run.out + run.err
    assert jaxeos(f"flash {WET} --P 1bar --vapor-fraction 0.25 --max-phases 2").refused(
        "--max-phases", code=1
    )


def test_further_phases_count_towards_the_limit_on_points(jaxeos, monkeypatch):
    monkeypatch.setattr("jaxeos.cli.runs.MAX_NUMBERS", 1000)
    assert jaxeos(f"flash {WELL} --T 600:603:1 --P 20bar").code == 0
    assert jaxeos(f"flash {WELL} --T 320:323:1 --P 20bar").refused("limit of 2", "phases")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--T 300 --P 1bar --max-phases 1", "from 2 to 8"),
        ("--T 300 --P 1bar --max-phases 9", "from 2 to 8"),
        ("--T 300 --P 1bar --max-phases many", "--max-phases"),
        ("--U 1kJ/mol --P 1bar", "not --P with --U"),
        ("--T 300 --P 1bar --V 1L/mol", "not --T with --P with --V"),
        ("--U 1bar --V 1L/mol", "internal energy"),
        ("--T 300 --V 1cm3/mol", "co-volume"),
    ],
)
def test_bad_input_gets_one_line(jaxeos, options, words):
    assert jaxeos(f"flash {WET} {options}").refused(words)
