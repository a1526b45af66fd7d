import csv
import io

import pytest

from jaxeos.cli.tables import across
from jaxeos.frontend.columns import Column, as_csv


@pytest.mark.parametrize("width", [10, 40, 80])
def test_no_width_cuts_a_number(width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    numbers = [-1.23456e-100 * 10**power for power in range(20)]
    lines = across([Column("eos", ["PR"])], [Column("x", [number]) for number in numbers])
    cells = [cell for line in lines if line.startswith("PR") for cell in line.split()[1:]]
    assert list(map(float, cells)) == pytest.approx(numbers, rel=1e-12, abs=0)
    assert max(map(len, lines)) <= max(width, 18)


def test_csv_keeps_text_as_text_and_numbers_whole():
    columns = [
        Column("@name", ["=1+1", " -2", "a;=3", "2,2-x"]),
        Column("P", [-1 / 3, None, float("nan"), 1], "Pa"),
    ]
    assert list(csv.reader(io.StringIO(as_csv(columns)))) == [
        ["'@name", "P (Pa)"],
        ["'=1+1", repr(-1 / 3)],
        ["' -2", ""],
        ["a;'=3", ""],
        ["2,2-x", "1"],
    ]
