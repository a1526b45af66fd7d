"""Compositions and pair parameters from files. Nothing here compiles."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jaxeos as je
from jaxeos import read_composition
from jaxeos.cli.fluids.mixtures import read_pairs

NAMES = ["methane", "carbon dioxide", "n-butane"]
KIJ = [[0, 0.1, 0.02], [0.1, 0, 0.13], [0.02, 0.13, 0]]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, encoding="utf-8"):
    Path("table.csv").write_bytes(text.encode(encoding))
    return "table.csv"


def fractions(argument):
    names, z = read_composition(argument)
    return dict(zip((je.component(name).name for name in names), z, strict=True))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "methane,0.855\ncarbon dioxide,0.1\nn-butane,0.045\n",
        "Análise 12\r\n\r\nComponente;Fração molar\r\nMETANO;0,855\r\nCO2;0,1\r\nnC4;0,045\r\nTotal;1\r\n",
        "# a gas\nn-butane   4.5\ncarbon dioxide  10\nmethane 85.5\n",
        "CH4;85,5%\nCO2;10 %\nbutane;4,5%\nEnd of report\n",
        "Sample,7\nNo.,Name,M (g/mol),wt %,mol %\n1,CH4,16,66,85.5\n2,CO2,44,21,10\n3,butane,58,13,4.5\n",
        "Name\tAmount\tAmount\n\tkg\tkmol\nCH4\t137\t8.55\nCO2\t44\t1\nbutane\t26\t0.45\n",
        "methane,CO2,butane\n85.5,10,4.5\n",
        "stream,methane,CO2,butane,sum\nfeed,85.5,10,4.5,100\n",
    ],
)
def test_a_composition_in_any_layout(text, encoding):
    assert fractions(written(text, encoding)) == pytest.approx(
        dict(zip(NAMES, [0.855, 0.1, 0.045], strict=True))
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("methan,80\nethane,20\n", "line 1: unknown substance 'methan'"),
        ("name,z\nmethane,80\nC7+,20\n", "line 3.*mixture"),
        ("methane,\nethane,20\npropane,3\n", "line 1.*needs an amount"),
        ("methane,80\nethane,20\npropane,trace\n", "line 3.*not a number"),
        ("methane,80\nethane,-20\n", "zero or more"),
        ("methane,80\nCH4,20\n", "twice"),
        ("methane,0\nethane,0\n", "positive"),
        ("methane,80,5\nethane,19,5\n", "which column"),
        ("name,mol %\nmethane,80,5\nethane,19\n", "beyond the last header"),
        ("name,gas A,gas B\nmethane,80,70\nethane,20,30\n", "'gas A', 'gas B'"),
        ("name,Tc\nmethane,190\nethane,305\n", "which column"),
        ("methane,80%\nethane,0.2\n", "only some"),
        ("methane,80\nethane,10\nTotal,100\n", "sum to 90"),
        ("methane;1,250\nethane;2\n", "1.250 or 1250, so write"),
        ("methane,ethane\n1,2\n3,4\n", "second row"),
        ("methane,ethane,propan\n1,2,3\n", "propan"),
        ("1,2\n3,4\n", "no composition"),
    ],
)
def test_an_unclear_composition_is_refused(text, words):
    with pytest.raises(je.InputError, match=words):
        read_composition(written(text))


@pytest.mark.parametrize(
    "text",
    [
        ",methane,CO2,butane\nmethane,0,0.1,0.02\nCO2,0.1,0,0.13\nbutane,0.02,0.13,0\n",
        "Table 3\nk_ij;NC4;N2;CH4;CO2\nco2;0,13;-0,02;0,1;-\nch4;0,02;0,03;-;\nn2;0,08;-;;\n",
        "methane,CO2,butane\nmethane,0,0.1,0.02\nCO2,0,0,0.13\nbutane,0,0,0\n",
        ",methane,CO2,source\nCO2,0.1,,a\nbutane,0.02,0.13,b\n",
        "   methane  carbon dioxide  butane\nmethane 0 0.1 0.02\ncarbon dioxide   0 0.13\nbutane   0\n",
        "kij methane CO2 butane\nmethane\nCO2 0.1\nbutane 0.02 0.13\n",
        "Methane (C1),CO2 (carbon dioxide),0.1\nC1,n-Butane (C4),0.02\nCO2,butane,0.13\n",
        "methane,CO2,0.1\nbutane,methane,0.02\nCO2,butane,0.13\nCO2,methane,0.1\n",
        "i;j;l_ij;k_ij;source\nCH4;CO2;1;0,1;a\nCH4;nC4;2;0,02;b\nCO2;nC4;3;0,13;c\nN2;CH4;4;0,03;d\n",
        "methane carbon dioxide 0.1\nmethane butane 0.02\ncarbon dioxide butane 0.13\n",
    ],
)
def test_pairs_in_any_layout(text):
    np.testing.assert_array_equal(read_pairs("--kij", [written(text)], NAMES), KIJ)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",CH4,CO2\nCH4,0,0.1\nCO2,0.2,0\n", "0.2 here and 0.1 above"),
        (",CH4,CO2,nC4\nCH4,0,0.1,0.02\nCO2,0,0,0.13\nnC4,0.02,0.13,0\n", "0.0 here and 0.1 above"),
        (",CH4,CO2\nCH4,1,0.9\nCO2,0.9,1\n", "with itself"),
        (",CH4,CO2,butan\nCH4,0,0.1,0.02\n", "butan"),
        (",CH4,CO2\nCH4,0,0,1\nCO2,0,1,0\n", "3 cells under 2"),
        ("CH4,CO2\n0,0.1\n0.1,0\n", "start with its substance"),
        ("CH4 CO2 nC4\nCH4 0 0.1\nCO2 0.1 0.13\n", "neither"),
        ("0,0.1\n0.1,0\n", "holds no kij"),
        ("methan,CO2,0.1\nCH4,nC4,0.02\n", "methan"),
        ("i,j,lij\nCH4,CO2,0.1\n", "which column"),
        ("CH4,CO2,0.1,0.01\n", "which column"),
        ("CH4,CO2,10%\n", "% sign"),
        ("CH4,CO2,\nCH4,nC4,0.02\n", "line 1.*needs a number"),
        (",CH4,CO2\nCH4,0,#REF!\nCO2,,0\n", "needs a number"),
        ("N2,O2,0.1\n", "no pair"),
    ],
)
def test_unclear_pairs_are_refused(text, words):
    with pytest.raises(je.InputError, match=words):
        read_pairs("--kij", [written(text)], NAMES)


def test_typed_pairs_override_a_file_and_an_absent_substance_is_named():
    with pytest.warns(je.JaxeosWarning, match="does not name n-butane"):
        matrix = read_pairs("--kij", ["CO2:CH4=0.3", written("CH4,CO2,0.1\n")], NAMES)
    np.testing.assert_array_equal(matrix, [[0, 0.3, 0], [0.3, 0, 0], [0, 0, 0]])


def test_a_workbook_holds_both_on_sheets_of_their_own():
    book = openpyxl.Workbook()
    for name, amount in zip(NAMES, [0.5, 0.3, 0.2], strict=True):
        book.active.append([name, amount])
        book.active.cell(book.active.max_row, 2).number_format = "0%"
    book.save("one.xlsx")
    pairs = book.create_sheet("pairs")
    for row in [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, KIJ, strict=True))]:
        pairs.append(row)
    book.save("two.xlsx")
    assert list(fractions("one.xlsx").values()) == pytest.approx([0.5, 0.3, 0.2])
    assert fractions("two.xlsx#Sheet") == fractions("one.xlsx")
    np.testing.assert_array_equal(read_pairs("--kij", ["two.xlsx#pairs"], NAMES), KIJ)
    with pytest.raises(je.InputError, match="#SHEET"):
        read_composition("two.xlsx")
