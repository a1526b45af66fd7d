"""The explorer's answers, with no browser and no marimo."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from separate_pr import Mixture

import jaxeos as je
from jaxeos.explorer import fits, markup
from jaxeos.explorer.answers import File, Note, Picture, Table, Worked
from jaxeos.explorer.entries import FLUID
from jaxeos.explorer.views import VIEWS
from jaxeos.frontend.columns import Column, as_csv, as_xlsx

WATER = (Path(__file__).parents[2] / "examples" / "water_saturation.csv").read_bytes()


def read(name, **typed):
    return VIEWS[name].read({entry.key: entry.default for entry in (*FLUID, *VIEWS[name].entries)} | typed)


def answer(name, Tr=0.9, **typed):
    return VIEWS[name].answer(read(name, **typed), Tr)


def fit(upload, **typed):
    defaults = {entry.key: entry.default for entry in (*fits.ENTRIES, *fits.FILE_ENTRIES)}
    return fits.run(fits.read(defaults | typed), upload)


def only(kind, parts):
    return [part for part in parts if isinstance(part, kind)]


def table(parts):
    return {column.name: column.values for column in only(Table, parts)[0].columns}


def notes(parts, kind):
    return " ".join(note.text for note in only(Note, parts) if note.kind == kind)


@pytest.mark.parametrize("name", VIEWS)
def test_each_view_opens_on_an_answer(name):
    parts = answer(name, count="1" if name == "Errors" else "2")  # a reference mixture is slow to compile
    assert only(Table, parts) and not notes(parts, "problem") and not notes(parts, "warning")


def test_a_mixing_rule_reaches_the_model_and_its_table_is_named():
    typed = {
        "name0": "ethanol",
        "name1": "water",
        "kij0_1": "0.26",
        "lij0_1": "0.1",
        "mixing": "Wong–Sandler",
    }
    model = je.PengRobinson(["ethanol", "water"], mixing=je.mixing.WongSandler(je.activity.NRTL()), kij=0.26)
    assert repr(read("Properties", **typed).values["fluid"].model()) == repr(model)
    assert "ChemSep's NRTL table" in " ".join(read("Properties", **typed).values["fluid"].notes())
    psrk = read("Properties", **typed | {"equation": "PSRK", "mixing": "the equation's own"})
    assert not psrk.boxes_of_pairs and type(psrk.values["fluid"].model()) is je.PSRK
    assert "choose that equation" in notes(answer("Flash", mixing="k_ij from PPR78"), "problem")
    assert "choose UNIFAC-PSRK" in notes(
        answer("Flash", name0="CO2", mixing="MHV1", activity="UNIFAC"), "problem"
    )


def test_every_entry_reaches_the_model():
    typed = {"name0": "C1", "amount0": "3", "kij0_1": "0,02", "lij0_1": "-0.01", "T": "176.85 C"}
    model = je.PengRobinson(["methane", "n-pentane"], kij=0.02, lij=-0.01)
    V = float(je.state(model, T=450.0, P=20e5, z=[3, 1]).V)
    assert table(answer("Properties", **typed))["V"] == pytest.approx([V], rel=1e-12)
    parts = answer("Properties", **typed, PV=f"{1000 * V} L/mol", explain=True)
    assert table(parts)["P"] == pytest.approx([20e5], rel=1e-10)
    assert "methane" in only(Worked, parts)[0].markdown


def test_both_roots_are_shown_and_a_split_is_named():
    pure = table(answer("Properties", count="1", T="300", PV="9 bar"))
    assert (pure["phase"], pure["root"]) == (["liquid", "vapor"], ["metastable", "stable"])
    assert "would split" in notes(answer("Properties", T="350", PV="10 bar"), "warning")


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("name0", "metano1", "did you mean methane"),
        ("name0", " ", "Name a substance"),
        ("name0", "x" * 201, "200 characters"),
        ("name1", "C3", "already has propane"),
        ("amount1", "-1", "zero or more"),
        ("kij0_1", "nan", "not a finite number"),
        ("T", "-300 C", "absolute zero"),
        ("T", "300:400:10", "not a range"),
        ("PV", "20", "unit is missing"),
        ("PV", "0 bar", "above zero"),
        ("PV", "5 K", "not the unit of a pressure"),
    ],
)
def test_a_bad_entry_gets_its_own_message(key, text, words):
    reading = read("Properties", **{key: text})
    assert list(reading.problems) == [key] and words in reading.problems[key]
    assert not only(Table, VIEWS["Properties"].answer(reading))


def test_an_entry_that_is_not_shown_is_not_read():
    assert not read("Isotherms", name1="?", amount0="?", kij0_1="?").problems


def test_no_answer_has_a_reason():
    for parts in (answer("Bubble and dew", boundary_at="600 K"), answer("Pxy and Txy", diagram_at="600 K")):
        assert notes(parts, "problem") and not only(Table | Picture, parts)


@pytest.mark.parametrize("Tr", [0.6, 0.9, 0.995])
def test_the_areas_are_equal_and_the_spinodal_is_at_the_turns(Tr):
    loop = {name: value for name, (value,) in table(answer("Isotherms", Tr)).items()}
    assert loop["area below"] == pytest.approx(loop["area above"], rel=1e-9)
    V = np.geomspace(loop["V_liq"], loop["V_vap"], 250)
    with pytest.warns(je.FailedPointWarning):
        P = np.asarray(je.state(je.PengRobinson("propane"), T=loop["T"], V=V).P)
    limits = [loop["P spinodal liq"], loop["P spinodal vap"]]
    assert limits[0] <= P.min() and P.max() <= limits[1]
    assert limits == pytest.approx([P.min(), P.max()], abs=0.01 * np.ptp(P))


def test_the_critical_isotherm_has_no_loop():
    assert "no loop" in notes(answer("Isotherms", 1.0), "plain")


def test_search():
    assert {"n-butane", "isobutane"} <= set(table(answer("Substances", search="BUTAN"))["name"])
    assert table(answer("Substances", search="R744"))["Tc"] == [je.component("carbon dioxide").Tc]
    assert "Unknown substance" in notes(answer("Substances", search="zzzz"), "problem")


def test_the_chosen_point_is_the_model_that_is_downloaded(tmp_path):
    outcome = fit(fits.Upload("water.csv", WATER))
    parts = fits.answer(outcome, 2)
    (tmp_path / "model.json").write_bytes(only(File, parts)[0].content)
    m = outcome.result.values["m"][1]
    assert table(parts)["m"] == [m] == je.load(tmp_path / "model.json").m.tolist()


def test_a_file_with_no_header():
    upload = fits.Upload("../bare.txt", WATER.split(b"\n", 2)[2])
    assert notes(fit(upload).parts, "problem").startswith("../bare.txt")
    outcome = fit(upload, columns="T, P_sat, rho_liq", units="T=K, P_sat=kPa, rho_liq=kg/m3", pareto=False)
    assert outcome.result.data["P_sat"].value[0] == pytest.approx(991.8203)
    assert table(fits.answer(outcome))["AAD P_sat"] == [outcome.result.aad["P_sat"]]


def test_a_mixtures_series_and_the_loss_reach_the_fit():
    names, x = ["benzene", "n-hexane"], np.linspace(0.1, 0.9, 7)
    truth = Mixture(names, 0.035)
    H = np.array([truth.excess(truth.H_res, 300.0, 5e5, [one, 1 - one]) for one in x]) + 100 * (x == x[2])
    rows = "".join(f"300,5,{one},{heat},5\n" for one, heat in zip(x, H, strict=True))
    upload = fits.Upload("a.csv", f"T (K),P (bar),x1,HE (J/mol),u(HE) (J/mol)\n{rows}".encode())
    outcome = fit(upload, fitted=" + ".join(names), fit_equation=je.PengRobinson.title, loss="robust_chi2")
    parts = fits.answer(outcome)
    tables = {each.title: table([each]) for each in only(Table, parts)}
    assert only(Picture, parts) and tables["Fitted model"]["kij"] == pytest.approx([0.035], rel=2e-3)
    assert tables["χ² by data set"]["data set"] == ["H_excess", "all"]
    assert tables["χ² by data set"]["χ²"] == pytest.approx([400, 400], rel=0.01)
    assert tables["Outliers"]["z"] == pytest.approx([x[2]])


def test_an_upload_has_a_limit():
    outcome = fit(fits.Upload("big.csv", b" " * (fits.MAX_UPLOAD + 1)))
    assert outcome.result is None and "limit of 5 MB" in notes(outcome.parts, "problem")


def test_text_stays_text():
    names = ["=1+1", "<script>", "@x\x07"]
    columns = [Column("=name<i>", names), Column("P", [1e5, None, float("nan")], "Pa")]
    shown = [markup.table(Table("", columns, down=down)) for down in (False, True)]
    for html in (*shown, markup.note(Note("<script><i>"))):
        assert "<script>" not in html and "<i>" not in html and "&lt;script&gt;" in html
    assert as_csv(columns).splitlines()[:2] == ["'=name<i>,P (Pa)", "'=1+1,100000.0"]
    sheet = openpyxl.load_workbook(io.BytesIO(as_xlsx(columns))).active
    assert list(sheet.values) == [
        ("=name<i>", "P (Pa)"),
        ("=1+1", 1e5),
        ("<script>", None),
        ("@x\\x07", None),
    ]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


REFERENCE = {"equation": je.Reference.title, "count": "1"}


def test_steam_per_kilogram_has_the_values_of_the_iapws_release():
    steam = REFERENCE | {"name0": "water", "zero": "published", "mass": True}
    found = table(answer("Properties", **steam, T="500 K", PV="838.025 kg/m3"))
    assert [found["P"][0], found["S"][0]] == pytest.approx([10000385.8, 2566.90919], rel=1e-8)


def test_a_blend_and_the_boxes_that_settle_a_refusal():
    fluid = read("Flash", **REFERENCE, name0="R410A", zero="IIR").values["fluid"]
    assert repr(fluid.model()) == repr(je.Reference("R410A", zero="IIR"))
    assert fluid.z == pytest.approx(fluid.model().z)
    pair = {"equation": je.Reference.title, "name0": "water", "name1": "R134a", "kij0_1": "0.1"}
    assert "box “Pairs with no parameters”" in notes(answer("Flash", **pair), "problem")
    assert read("Flash", **pair, missing_pairs="linear").values["fluid"].model().gamma_T[0, 1] > 1
    assert "no component R134a" in read("Flash", **pair | {"equation": "GERG-2008"}).problems["name1"]
    assert "the IIR zero" in notes(answer("Flash", **REFERENCE, name0="methane", zero="IIR"), "problem")


def test_the_map_of_errors():
    parts = answer("Errors", count="1", mapped="speed_of_sound")
    found = table(parts)
    assert only(Picture, parts) and found["model"] == ["PR"] and found["vapor"][0] < 1 < found["liquid"][0]
    assert "another equation" in notes(answer("Errors", **REFERENCE), "problem")


def test_the_false_loops_of_an_isotherm_are_left_out():
    parts = answer("Isotherms", Tr=0.6, **REFERENCE, name0="water")
    assert "further loops" in notes(parts, "plain") and "area below" not in table(parts)
    assert not notes(parts, "warning")
