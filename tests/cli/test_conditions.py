import numpy as np
import pytest

from jaxeos.errors import InputError
from jaxeos.frontend.conditions import grid, read_condition


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("T", "300", 300.0),
        ("T", "26,85C", 300.0),
        ("T", "-40 °F", 233.15),
        ("T", "-5C", 268.15),
        ("P", "9,9742bar", 997420.0),
        ("P", "0,125MPa", 125e3),
        ("P", "1e-3mPa", 1e-6),
        ("V", "2.5L/mol", 2.5e-3),
        ("V", "2m3/kg", 0.5),
        ("T", "300K:320K:10K", [300.0, 310.0, 320.0]),
        ("T", "300:325:10", [300.0, 310.0, 320.0]),
        ("T", "0C:20:10", [273.15, 283.15, 293.15]),
        ("T", "300K:320K:10C", [300.0, 310.0, 320.0]),
        ("T", "32F:50F:9F", [273.15, 278.15, 283.15]),
        ("T", "320:300:-10", [320.0, 310.0, 300.0]),
        ("T", "300:300:1", [300.0]),
        ("P", "0,1:0,3:0,1Pa", [0.1, 0.2, 0.3]),
        ("P", "1bar:0.2MPa:50kPa", [1e5, 1.5e5, 2e5]),
    ],
)
def test_conditions_are_read_exactly(name, text, expected):
    assert read_condition(name, text, molar_mass=0.25).tolist() == expected


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("P", "50", "unit is missing"),
        ("V", "1:2:1", "unit is missing"),
        ("P", "101,325Pa", "101.325Pa or 101325Pa"),
        ("P", "5barg", "gauge"),
        ("P", "5mpa", "MPa or mPa"),
        ("P", "300K", "not the unit of a pressure"),
        ("P", "1e308GPa", "too large"),
        ("V", "2L", "per mole or per mass"),
        ("V", "500kg/m3", "per mole or per mass"),
        ("V", "1m3/kg", "molar mass"),
        ("T", "-5", "absolute zero"),
        ("T", "-273.15C", "absolute zero"),
        ("T", "nan", "expected a number"),
        ("T", "", "expected a number"),
        ("T", "300:400", "start:stop:step"),
        ("T", "300:400:0", "zero"),
        ("T", "300:400:-1", "must be positive"),
        ("T", "400:300:1", "must be negative"),
        ("T", "300K:100:10C", "different units"),
        ("T", "300:400:1e-300", "limit of 100000"),
    ],
)
def test_bad_conditions_name_the_option(name, text, words):
    with pytest.raises(InputError, match=f"^--{name} .*{words}"):
        read_condition(name, text)


def test_a_grid_holds_every_combination_up_to_the_limit():
    points = grid(T=np.array([1.0, 2.0]), P=np.array([3.0, 4.0]))
    assert list(zip(points["T"], points["P"], strict=True)) == [(1, 3), (1, 4), (2, 3), (2, 4)]
    with pytest.raises(InputError, match="limit"):
        grid(T=np.ones(1000), P=np.ones(1000))
