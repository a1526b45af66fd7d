"""The page names its own boxes, and no flag or keyword."""

import ast
import re
from pathlib import Path

import pytest

from jaxeos.explorer import fits
from jaxeos.explorer.answers import Note
from jaxeos.explorer.entries import FLUID
from jaxeos.explorer.views import VIEWS
from jaxeos.explorer.wording import in_page_terms

ROOT = Path(__file__).parents[2]
FOREIGN = re.compile(
    r"--\w|\b[a-z]{2,}=|\b[TP]= |\bNone\b|\bComponent\b|\b(je|model|fitting)\.\w|command line"
)
TABLE = b"T (K),P_sat (Pa)\n300,3537\n400,245770\n450,932200\n"


def problem(content=TABLE, **typed):
    defaults = {entry.key: entry.default for entry in (*fits.ENTRIES, *fits.FILE_ENTRIES)}
    reading = fits.read(defaults | typed)
    parts = fits.run(reading, content and fits.Upload("a.csv", content)).parts
    notes = [part.text for part in parts if isinstance(part, Note) and part.kind == "problem"]
    return [*reading.problems.values(), *notes][0]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (
            {"content": b"300,3537\n400,245770\n"},
            "in the box “Columns”, as in T,P_sat,-. See “Where",
        ),
        ({"content": b"T (K),P_sat\n300,3537\n400,245770\n"}, "in the box “Units”"),
        ({"content": b"P_sat (Pa)\n3537\n245770\n"}, "in the box “Constant temperature”"),
        ({"content": b"T (K);P_sat (Pa)\n300;3,537\n400;245,770\n"}, "in the box “Decimal mark”"),
        ({"columns": "T"}, "the box “Columns” names 1"),
        ({"columns": "T,nonsense"}, "A name in the box “Columns”"),
        ({"units": "bar"}, "NAME=UNIT"),
        ({"units": "P_sat=bar"}, "the box “Units” says"),
        ({"T": "300"}, "the box “Constant temperature” must be empty"),
        ({"P": "1:2:1bar"}, "not a range"),
        ({"sheet": "2"}, "the box “Sheet” must be empty"),
        ({"decimal": ";"}, "the box “Decimal mark”"),
        ({"fitted": "water + ethanol + methanol"}, "the box “Substance”"),
        ({"fitted": "zzzz"}, "give a chemical name or a CAS number."),
        ({"loss": "chi2"}, "“Loss”"),
        ({"fitted": "air"}, "nitrogen 0.7812, oxygen"),
        ({"fit_equation": "Redlich–Kwong"}, "the box “Parameters”"),
        ({"content": None, "fitted": "R1234yf"}, "upload a data file"),
    ],
)
def test_a_refused_fit_names_the_box(typed, words):
    message = problem(**typed)
    assert words in message and not FOREIGN.search(message)


@pytest.mark.parametrize("message", ["P must be above zero.", "T is 300 K throughout, as given."])
def test_a_quantity_is_not_taken_for_a_keyword(message):
    assert in_page_terms(message) == message


def test_a_substance_with_no_constants_is_refused_in_the_pages_terms():
    view = VIEWS["Isotherms"]
    typed = {entry.key: entry.default for entry in (*FLUID, *view.entries)}
    (note,) = view.answer(view.read(typed | {"equation": "PC-SAFT", "name0": "R1234yf"}))
    assert note.text.endswith("choose another equation.")


def test_no_flag_in_a_message_of_the_library_reaches_the_page():
    folders = ("fitting", "jaxeos/tables", "jaxeos/substances", "jaxeos/models", "jaxeos/frontend")
    texts = []
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    for path in (path for path in paths if "composition_" not in path.name):  # The page reads no such file.
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = [node.value for node in nodes if isinstance(node, ast.Expr)]  # docstrings
        skipped += [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
        for node in set(nodes) - set(skipped):
            if isinstance(node, ast.JoinedStr | ast.Constant):
                parts = getattr(node, "values", [node])
                texts.append("".join(str(p.value) if isinstance(p, ast.Constant) else "T" for p in parts))
    flagged = [text for text in texts if re.search(r"[ (]--\w", text)]
    assert flagged
    assert [text for text in map(in_page_terms, flagged) if FOREIGN.search(text)] == []
