"""The readers as Python calls them. Their layouts are tried in tests/cli/test_mixture_files.py."""

import numpy as np
import openpyxl
import pytest

import jaxeos as je


@pytest.fixture
def written(tmp_path):
    def written(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return written


def test_a_composition_goes_straight_into_a_model(written):
    components, z = je.read_composition(written("name,z,error\nCH4,3,1%\nnC4,1,\n"))
    assert components == list(je.PengRobinson(components).components.names) == ["methane", "n-butane"]
    assert components[1].name == "n-butane"
    assert type(z) is np.ndarray
    assert z.tolist() == [0.75, 0.25]


def test_a_row_with_a_percent_sign_on_one_amount_is_refused(written):
    with pytest.raises(je.InputError, match="only some"):
        je.read_composition(written("methane,ethane\n0.8,20%\n"))


def test_pairs_follow_the_components_however_they_are_given(written):
    path = written("i,j,kij,lij\nmethane,carbon dioxide,0.1,0.3\nmy oil,CH4,0.02,0.4\n")
    own = [je.Component(name, Tc=500.0, Pc=2e6, omega=0.3) for name in ("my oil", "CO2")]
    for components in ([*own, "C1"], je.PengRobinson([*own, "C1"]).components):
        assert je.read_kij(path, components).tolist() == [[0, 0, 0.02], [0, 0, 0.1], [0.02, 0.1, 0]]
    assert je.read_kij(path, [own[0], "C1"], parameter="lij")[0, 1] == 0.4


def test_a_pseudo_component_stays_apart_from_the_substance_of_its_name(written):
    path = written("methane,C7,0.05\nmethane,n-heptane,0.03\n")
    assert je.read_kij(path, ["methane", je.Component("C7")])[0, 1] == 0.05


def test_an_absent_component_warns_at_the_callers_line(written):
    with pytest.warns(je.JaxeosWarning, match="does not name ethane") as caught:
        je.read_kij(written("CH4,CO2,0.1\n"), ["CH4", "CO2", "C2"])
    assert caught[0].filename == __file__


def test_a_sheet_is_chosen_by_name_or_number(tmp_path, written):
    book = openpyxl.Workbook()
    book.active.append(["methane", 1])
    book.create_sheet("rich").append(["ethane", 1])
    book.save(path := tmp_path / "gases.xlsx")
    assert [je.read_composition(path, sheet=sheet)[0] for sheet in (1, "rich")] == [["methane"], ["ethane"]]
    with pytest.raises(je.InputError, match="sheet= must be left out"):
        je.read_composition(written("methane,1\n"), sheet=1)
    with pytest.raises(je.InputError, match="path of a file"):
        je.read_composition(0)
