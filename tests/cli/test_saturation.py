import csv
from pathlib import Path

import pytest

import jaxeos as je

REFERENCE = Path(__file__).parents[1] / "reference" / "saturation" / "propane.csv"


def test_propane_agrees_with_its_reference_equation(jaxeos):
    with REFERENCE.open() as file:
        rows = list(csv.DictReader(file))
    reference = rows[2 * len(rows) // 3]
    assert jaxeos(f"saturation propane --T {reference['T (K)']} --csv out.csv").code == 0
    with open("out.csv") as file:
        (row,) = csv.DictReader(file)
    for name in ("P_sat (Pa)", "V_liq (m3/mol)", "V_vap (m3/mol)", "dH_vap (J/mol)", "w_vap (m/s)"):
        assert float(row[name]) == pytest.approx(float(reference[name]), rel=0.07)


def test_a_pressure_gives_back_its_temperature(jaxeos):
    point = jaxeos("saturation propane --T 300 --json").json
    assert point["eos"] == "PR" and point["liquid"]["V"] < point["vapor"]["V"]
    assert jaxeos(f"saturation propane --P {point['P']}Pa --json").json["T"] == pytest.approx(300, rel=1e-10)


def test_the_condition_is_echoed_in_full_and_results_to_six_figures(jaxeos):
    P = float(je.saturation(je.PengRobinson("propane"), T=300.0000001).P)
    rows = [line.split() for line in jaxeos("saturation propane --T 300.0000001").out.splitlines()]
    assert ["T", "300.0000001", "K"] in rows and ["P_sat", f"{P / 1e5:.6g}", "bar"] in rows


def test_points_above_the_critical_one_are_named(jaxeos):
    run = jaxeos("saturation propane --T 360:380:10 --json --plot curve.png")
    assert run.json["T"] == [360, 370, 380]
    assert run.json["status"] == ["OK", "NO_SOLUTION", "NO_SOLUTION"]
    assert run.json["P"][1:] == run.json["liquid"]["V"][1:] == [None, None]
    assert [line.split(":")[0] for line in run.err.splitlines()] == ["PR at T = 370 K", "PR at T = 380 K"]
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    assert ["370", "-", "-"] in [
        line.split()[:3] for line in jaxeos("saturation C3 --T 360:380:10").out.splitlines()
    ]


def test_no_answer_exits_1_and_keeps_an_earlier_file(jaxeos):
    Path("out.csv").write_text("earlier")
    assert jaxeos("saturation propane --T 400 --csv out.csv").refused(
        "critical point (T = 369.89 K, P = 42.512 bar)", code=1
    )
    assert Path("out.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("words", "parameters"),
    [
        ("--parameters mota_vsat", {"parameters": "mota_vsat"}),
        ("--m 0,71 --zeta-c 0.27", {"m": 0.71, "zeta_c": 0.27}),
    ],
)
def test_patel_teja_options_reach_the_model(jaxeos, words, parameters):
    expected = je.saturation(je.PatelTeja("water", **parameters), T=400.0)
    point = jaxeos(f"saturation water --T 400 --eos patel-teja {words} --json").json
    assert point["P"] == pytest.approx(float(expected.P), rel=1e-12)
