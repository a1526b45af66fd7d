import base64
import copy
import dataclasses
import shutil
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot
from support import close

import fitting
import jaxeos as je

EXAMPLE = Path(__file__).parents[2] / "examples" / "water_saturation.csv"
WATER = je.PatelTeja("water")
MOTA = je.PatelTeja("water", parameters="mota_vsat")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def data():
    return fitting.read(EXAMPLE, "water")


@pytest.fixture(scope="module")
def front(data):
    return fitting.pareto(WATER, data, ["m", "zeta_c"])


def drawn(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.get_lines()}


def test_front_and_its_parameters(front):
    lines = drawn(je.plot(front))
    close(lines["water, PT"], [front.aad["P_sat"], front.aad["V_liq"]])
    close(lines["knee"].ravel(), [front.knee.aad["P_sat"], front.knee.aad["V_liq"]])
    for ax, name in zip(fitting.plot_parameters(front), ["m", "zeta_c"], strict=True):
        assert ax.get_ylabel() == name
        close(ax.get_lines()[0].get_ydata(), front.values[name])


def test_more_objectives_and_parameters_of_several_numbers(front):
    wide = copy.copy(front)
    wide.aad = front.aad | {"V_vap": np.arange(50.0), "dH_vap": np.ones(50)}
    wide.values = {"c": np.arange(100.0).reshape(50, 2)}
    wide.objectives = list(wide.aad)[:3]
    close(je.plot(wide).collections[0].get_array(), np.arange(50.0))
    wide.objectives = list(wide.aad)
    close(drawn(je.plot(wide))["knee"][1], [*front.knee.aad.values(), front.knee_index, 1.0])
    _, second = fitting.plot_parameters(wide)
    assert second.get_ylabel() == "c[1]"
    close(second.get_lines()[0].get_ydata(), np.arange(1.0, 100.0, 2))


def test_property_and_deviations_are_those_of_the_model(data):
    series = data["P_sat"]
    P = je.saturation(MOTA, T=series.T).P
    lines = drawn(fitting.plot_property(data, "P_sat", [WATER, MOTA]))
    close(lines["data"], [series.T, series.value])
    close(lines["water, PT (2)"], [series.T, P])
    lines = drawn(fitting.plot_deviations(data, "P_sat", {"Mota": MOTA}))
    close(lines["Mota"], [series.T / 647.096, 100 * (P / series.value - 1)], atol=1e-7)


def test_fit_shows_what_is_left(front):
    lines = {label.split(",")[0]: xy for label, xy in drawn(je.plot(front.knee)).items()}
    for name in front.objectives:
        close(np.abs(lines[name][1]).mean(), front.knee.aad[name], rtol=1e-7)


def test_bad_arguments(data, front):
    for call, words in [
        (lambda: fitting.plot_property(data, "Cp_liq", WATER), "P_sat, V_liq"),
        (lambda: fitting.plot_property(data, "P_sat", []), "empty"),
        (lambda: fitting.plot_deviations(data, "P_sat", "PT"), "equation of state"),
        (lambda: fitting.plot_parameters(front.knee), "pareto"),
        (lambda: fitting.plot_parameters(front, [pyplot.gca()]), "give 2"),
        (lambda: fitting.report(data, "report.html"), "fitting.fit"),
    ]:
        with pytest.raises(je.InputError, match=words):
            call()


def test_report_is_self_contained_and_keeps_text_as_text(tmp_path):
    name = r"<script>$\water$"
    source = shutil.copy(EXAMPLE, tmp_path / "a&amp;b.csv")
    fluid = dataclasses.replace(je.component("water"), name=name)
    fit = fitting.fit(je.PatelTeja(fluid), fitting.read(source, fluid), ["m", "zeta_c"], seed=4711)
    fitting.report(fit, tmp_path / "report.html")

    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert f"Fit of m, zeta_c: {name}, PT" in page.texts
    assert {str(source), "4711", "[647.096]", repr(float(fit.values["m"]))} <= set(page.texts)
    assert len(page.links) == 2
    for link in page.links:
        image = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(image).tag.endswith("svg")

    with pytest.raises(je.InputError, match="file of the data"):
        fitting.report(fit, source)
    assert Path(source).read_bytes() == EXAMPLE.read_bytes()
