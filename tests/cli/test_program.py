import os
import subprocess
import sys
from importlib.metadata import version

import pytest

import jaxeos as je

AT = "--T 300 --P 1bar"
AIR = f"state nitrogen=79 oxygen=21 {AT}"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("stat butane", "stat"),
        ("--nonsense", "--nonsense"),
        (f"state butane {AT} --jsn", "--json"),
        ("state butane --P 1bar --T", "--T"),
        (f"state butane {AT} --T=400", "more than once"),
        (f"state {AT}", "Name a substance"),
        ("state butane --P 1bar", "temperature"),
        ("state butane --T 300", "--P or --V"),
        (f"state butane {AT} --V 1L/mol", "not both"),
        ("state butane --T -5 --P 1bar", "absolute zero"),
        ("state butane --T 300 --P 50", "unit is missing"),
        ("state butane --T 300 --P -1bar", "P"),
        ("state butane --T 300 --V 1cm3/mol", "V"),
        (f"state butanne {AT}", "butane"),
        (f"state C4H10 {AT}", "isobutane"),
        (f"state carbon dioxide {AT}", "quotes"),
        (f"state methane=1 ethane {AT}", "NAME=AMOUNT"),
        (f"state methane=1 ethane=-1 {AT}", "zero or more"),
        (f"state methane=1 ethane=nan {AT}", "not a finite number"),
        (f"state methane=50% ethane=0.5 {AT}", "not a finite number"),
        (f"state methane=0 ethane=0 {AT}", "Every amount is zero"),
        (f"state methane=1 CH4=1 {AT}", "both methane"),
        pytest.param(f"state {'methane=1 ' * 201} {AT}", "limit is 200", id="201 components"),
        (f"{AIR} --kij N2:argon=0.1", "'argon' is not one of the components"),
        (f"{AIR} --kij N2:O2=0.1 --kij oxygen:nitrogen=0.1", "given twice"),
        (f"{AIR} --lij N2:nitrogen=0.1", "two substances"),
        (f"{AIR} --kij N2=0.1", "NAME:NAME=NUMBER"),
        (f"{AIR} --kij N2:O2", "NAME:NAME=NUMBER"),
        (f"{AIR} --eos PT --m 0.5", "pure fluid"),
        (f"state butane {AT} --kij 0.1", "no pairs"),
        (f"state butane {AT} --eos BWR", "vdW, RK"),
        (f"state water {AT} --parameters mota_vsat", "--eos PT"),
        (f"state water {AT} --eos all --parameters nonsense", "mota_vsat"),
        (f"state toluene {AT} --eos PT --parameters mota_vsat", "toluene"),
        (f"state {AT} --model absent.json", "absent.json"),
        (f"state {AT} --model m.json --eos PR", "leave out --eos"),
        (f"state {AT} --model m.json --csv ./m.json", "overwrite"),
        (f"state butane {AT} --csv absent/out.csv", "folder"),
        (f"state butane {AT} --csv out.XLS", ".csv, .tsv or .xlsx"),
        (f"state butane {AT} --csv out.json", ".csv, .tsv or .xlsx"),
        ("fit water --report fit.pdf", "end the name with .html"),
        ("fit water --save fit.xlsx", "end the name with .json"),
        (f"state butane {AT} --csv --json", "name of a file"),
        ("state butane --T 300:400:0.001001 --P 1bar --eos all", "limit"),
        ("saturation water", "--T or --P"),
        ("saturation water=1 ethanol=1 --T 300", "one pure substance"),
        ("saturation water --T 300 --csv a.png --plot a.png", "overwrite"),
        ("saturation water --T 300 --plot a.txt", ".png"),
        ("substance", "Name a substance"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(jaxeos, command, words):
    assert jaxeos(command).refused(words)
    assert not os.listdir()


def test_a_link_to_the_model_is_not_overwritten(jaxeos, tmp_path):
    je.save(je.PengRobinson("water"), "m.json")
    os.link("m.json", "link.csv")
    assert jaxeos(f"state {AT} --model m.json --csv link.csv").refused("overwrite")


def test_a_damaged_model_is_refused(jaxeos, tmp_path):
    (tmp_path / "m.json").write_text('{"format": ')
    assert jaxeos(f"state {AT} --model m.json").refused("m.json")


def test_control_characters_are_spelled_out(jaxeos):
    assert jaxeos(f"state butane {AT} --eos '\x1b[2J[bold]\n'").refused(r"\x1b[2J[bold]\n")


def test_help_and_version(jaxeos):
    assert jaxeos("--version").out == f"jaxeos {version('jaxeos')}\n"
    assert all(name in jaxeos("").out for name in ("state", "saturation", "substance"))
    text = jaxeos("state -h").out
    assert "--kij" in text and "list[str]" not in text


def test_substance(jaxeos):
    butane = je.component("n-butane")
    assert je.Component(**jaxeos("substance nC4 --json").json) == butane
    run = jaxeos("substance nC4")
    rows = [line.split() for line in run.out.splitlines()]
    assert run.out.startswith("n-butane (given as nC4)\n")
    assert ["Pc", f"{butane.Pc / 1e5:g}", "bar"] in rows
    assert " ".join(butane.sources["Tc"].split()) in " ".join(run.out.split())
    dipole = next(line for line in jaxeos("substance water").out.splitlines() if line.startswith("dipole"))
    assert float(dipole.split()[1]) == pytest.approx(1.85, abs=0.06)


def test_an_ascii_terminal_and_no_heavy_imports():
    code = (
        "import sys; from jaxeos.cli import main; main(['substance', '\\xe1gua']); "
        "print([name for name in ('pint', 'matplotlib', 'chemicals') if name in sys.modules])"
    )
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment)
    assert run.stdout.startswith(r"water (given as \xe1gua)")
    assert run.stdout.endswith("[]\n")
    assert run.stderr == ""


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "jaxeos", "substance", "water"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")
