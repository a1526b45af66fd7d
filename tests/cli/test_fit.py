import csv
import hashlib
import html
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import close

import jaxeos as je

EXAMPLE = Path(__file__).parents[2] / "examples" / "water_saturation.csv"
T, KILOPASCAL, DENSITY = np.loadtxt(EXAMPLE, delimiter=",", skiprows=2).T
FIT = "fit water --data water.csv"


@pytest.fixture(autouse=True)
def _data_file(jaxeos):
    shutil.copy(EXAMPLE, "water.csv")


def aad(model, rows=slice(None)):
    curve = je.saturation(model, T=T)
    ratios = curve.P / (1e3 * KILOPASCAL), DENSITY / curve.liquid.mass_density
    return [100 * np.abs(ratio - 1)[rows].mean() for ratio in ratios]


def test_front_with_every_output(jaxeos):
    command = f"{FIT} --fit m,zeta_c --pareto --report r.html --save m.json --csv f.csv --plot f.svg"
    run = jaxeos(command)
    assert run.code == 0, run.err
    assert "fitted other data" in run.out

    def printed(label):
        line = next(line for line in run.out.splitlines() if line.startswith(f"{label}  "))
        return [float(word) for word in line.removeprefix(label).split()]

    saved = je.load("m.json")
    close(printed("knee"), [saved.m[0], saved.zeta_c[0], *aad(saved)], rtol=1e-3)
    close(printed("mota_vsat")[2:], aad(je.PatelTeja("water", parameters="mota_vsat")), rtol=1e-3)
    assert printed("best P_sat")[2] < printed("knee")[2] <= printed("best V_liq")[2]

    rows = list(csv.DictReader(Path("f.csv").read_text().splitlines()))
    (knee,) = (row for row in rows if row["knee"] == "1")
    assert len(rows) == 50
    close([float(knee["AAD P_sat (%)"]), float(knee["AAD V_liq (%)"])], aad(saved), rtol=1e-7)

    report = html.unescape(Path("r.html").read_text(encoding="utf-8"))
    assert f"jaxeos {command}" in report
    assert hashlib.sha256(EXAMPLE.read_bytes()).hexdigest() in report
    assert "<svg" in Path("f.svg").read_text(encoding="utf-8")
    close(jaxeos("saturation --model m.json --T 400 --json").json["P"], je.saturation(saved, T=400.0).P)


def test_options_reach_the_fit(jaxeos):
    options = "--objectives P_sat=0,8,V_liq=0,2 --bounds m=:0,69 --T-min 26,85C --T-max 550K"
    result = jaxeos(f"{FIT} {options} --json --save m.json --csv f.csv").json
    model = je.load("m.json")
    close(model.m, 0.69)
    close(list(result["weights"].values()), [0.8, 0.2])
    close(list(result["compared"]["fit"]["aad"].values()), aad(model, (T >= 300) & (T <= 550)), rtol=1e-7)
    (row,) = csv.DictReader(Path("f.csv").read_text().splitlines())
    assert float(row["zeta_c"]) == model.zeta_c[0]


def test_bare_table_and_saved_start(jaxeos):
    np.savetxt("bare.txt", np.column_stack([T, T, KILOPASCAL / 100, DENSITY]))
    je.save(je.PatelTeja("water", m=0.7, zeta_c=0.28), "start.json")
    options = "--columns T,-,P_sat,rho_liq --units T=K,P_sat=bar --units rho_liq=kg/m3"
    bare = jaxeos(f"fit --model start.json --data bare.txt {options} --json").json
    assert bare["compared"]["start"]["values"] == {"m": 0.7, "zeta_c": 0.28}
    close(list(bare["values"].values()), list(jaxeos(f"{FIT} --json").json["values"].values()), rtol=1e-5)


def test_held_out_rows_are_reported(jaxeos):
    run = jaxeos("fit --data water.csv --holdout 20% --seed 3")
    assert run.out.startswith("water\n")  # from the file's title
    assert "P_sat held out AAD%" in run.out
    assert "P_sat: 25 points" in run.out
    fitted, held_out = (line.split() for line in run.out.splitlines() if line.startswith("mota_vsat"))
    whole = (25 * np.array(fitted[3:], dtype=float) + 6 * np.array(held_out[1:], dtype=float)) / 31
    close(whole, aad(je.PatelTeja("water", parameters="mota_vsat")), rtol=1e-3)


def test_a_binary(jaxeos):
    shutil.copy(EXAMPLE.with_name("co2_ethane_vle.csv"), "vle.csv")
    options = "--data vle.csv --eos PR --fit kij,lij,kij_T --T-max 250K --kij ethane:CO2=0.1"
    run = jaxeos(f"fit ethane CO2 {options} --save m.json --plot f.svg")  # the file's order is the other
    assert run.code == 0, run.err
    T, kilopascal, x, _ = np.loadtxt("vle.csv", delimiter=",", skiprows=2)[:18].T
    P = je.bubble_point(je.load("m.json"), np.c_[1 - x, x], T=T).P
    fit, start = (line.split() for line in run.out.splitlines() if line.startswith(("fit  ", "start  ")))
    close(float(fit[4]), 100 * np.abs(P / (1e3 * kilopascal) - 1).mean(), rtol=1e-3)
    assert float(fit[4]) < 0.5 and float(start[1]) == 0.1
    assert "T_bubble: 18 points" in run.out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fit --data unnamed.csv", ["substance"]),
        ("fit water --data empty.csv", ["empty.csv"]),
        ("fit water=1 --data water.csv", ["amount"]),
        (f"{FIT} --fit m,zeta", ["zeta", "zeta_c"]),
        (f"{FIT} --eos RK", ["--fit"]),
        (f"{FIT} --eos PR,PT", ["one"]),
        (f"{FIT} --objectives Cp_liq", ["Cp_liq"]),
        (f"{FIT} --objectives P_sat=1,V_liq", ["weight"]),
        (f"{FIT} --objectives P_sat=1,V_liq=2 --pareto", ["--pareto"]),
        (f"{FIT} --objectives P_sat,P_sat", ["twice"]),
        (f"{FIT} --points 9", ["--pareto"]),
        (f"{FIT} --bounds m=1", ["LOW:HIGH"]),
        (f"{FIT} --units bar", ["NAME=UNIT"]),
        (f"{FIT} --T-max 5bar", ["--T-max"]),
        (f"{FIT} --T-max 100K", ["100 K"]),
        (f"{FIT} --loss cubes", ["cubes"]),
        (f"{FIT} --csv ./water.csv", ["overwrite"]),
        (f"{FIT} --report earlier.json", ["overwrite"]),
        (f"{FIT} --plot front.doc", [".png"]),
    ],
)
def test_bad_input_leaves_files_whole(jaxeos, command, words):
    Path("empty.csv").touch()
    Path("unnamed.csv").write_text("T (K),P_sat (Pa)\n300,3537\n400,245770\n")
    Path("earlier.json").write_text("earlier")
    assert jaxeos(f"{command} --save earlier.json").refused(*words)
    assert Path("earlier.json").read_text() == "earlier"
    assert Path("water.csv").read_bytes() == EXAMPLE.read_bytes()
