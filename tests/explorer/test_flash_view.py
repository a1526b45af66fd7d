"""The Flash view with three phases, and at other conditions than T and P."""

import pytest
from support import close

import jaxeos as je
from jaxeos.explorer import markup
from jaxeos.explorer.answers import Note, Table, Worked
from jaxeos.explorer.entries import FLUID
from jaxeos.explorer.views import VIEWS

FLASH = VIEWS["Flash"]
WET = {"name0": "water", "name1": "n-hexane", "kij0_1": "0.48"}


def read(first, second, **typed):
    defaults = {entry.key: entry.default for entry in (*FLUID, *FLASH.entries)}
    return FLASH.read(defaults | WET | {"flash_T": first, "flash_P": second} | typed)


@pytest.mark.parametrize("pair", ["TV", "TS", "VP", "HP", "SP", "UV", "HS", "%P", "T%"])
def test_the_units_tell_the_pair(pair):
    model = je.PengRobinson(["water", "n-hexane"], kij=0.48)
    drum = je.flash(model, [1, 1], P=1e5, vapor_fraction=0.25, max_phases=3)
    units = {"T": "K", "P": "Pa", "V": "m3/mol", "H": "J/mol", "U": "J/mol", "S": "J/mol/K"}
    typed = {name: f"{getattr(drum, name)} {unit}" for name, unit in units.items()} | {"%": "25 %"}
    *notes, table, worked = FLASH.answer(read(*map(typed.get, pair), explain=True))
    assert isinstance(table, Table) and isinstance(worked, Worked) and len(notes) == (pair == "UV")
    shown = {column.name: column.values[0] for column in table.columns}
    assert shown["phases"] == "two liquids + vapor" and "Phase 3" in worked.markdown
    close([shown["fraction_liq"], shown["fraction_liq2"], shown["vapor_fraction"]], drum.fractions, 1e-7)
    close([shown["T"], shown["x2[water]"]], [drum.T, drum.compositions[1, 0]], 1e-7)
    assert "Mole fractions of liquid 2" in markup.table(table)


@pytest.mark.parametrize("pair", [("1 L/mol", "2 L/mol"), ("1 kJ/mol", "50 %")])
def test_a_pair_that_fixes_no_state(pair):
    (note,) = FLASH.answer(read(*pair))
    assert isinstance(note, Note) and note.kind == "problem" and "U with V" in note.text


def test_a_bare_number_is_no_vapor_fraction():
    assert "unit is missing" in read("300", "1").problems["flash_P"]
    assert "between 0 and 1" in read("300", "150 %").problems["flash_P"]
