import pytest

GAS = "state methane=8 CO2=2 --T 300 --P 50bar"


def test_a_pair_left_at_zero_is_noted_on_standard_error(jaxeos):
    run = jaxeos(f"{GAS} --json")
    assert run.json and run.err.count("\n") == 1
    assert all(x in run.err for x in ("methane + carbon dioxide", "--kij chemsep", "--eos PR78 --kij ppr78"))
    assert jaxeos(f"{GAS} --kij 0").err == jaxeos(f"{GAS} --kij 0.1").err == ""


def test_a_table_gives_its_values_and_is_named(jaxeos):
    assert jaxeos(f"{GAS} --kij ChemSep --json").json == jaxeos(f"{GAS} --kij 0.0978 --json").json
    run = jaxeos(f"{GAS} --kij ppr78")
    assert "(PR78)" in run.out and "kij: PPR78" in run.out and not run.err
    wet = "state methane=999 water=1 --T 400 --P 5bar"
    assert jaxeos(f"{wet} --kij chemsep").refused(
        "methane + water", "--kij A:B=NUMBER", "--missing-pairs zero"
    )
    for option, kij in (("--kij water:methane=0.5", 0.5), ("--missing-pairs zero", 0)):
        assert jaxeos(f"{wet} --kij chemsep {option} --json").json == jaxeos(f"{wet} --kij {kij} --json").json


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--eos PR --kij ppr78", "use --eos PR78"),
        ("--eos PR,SRK --kij chemsep", "not made for SRK"),
        ("--kij ppr78 --kij chemsep", "2 tables"),
        ("--kij ppr78 --kij pairs.csv", "both a table and a file"),
        ("--kij ppr78 --set kij=0.1", "more than once"),
        ("--kij ppr78 --missing-pairs linear", "zero or chemsep"),
        ("--missing-pairs zero", "--kij chemsep"),
    ],
)
def test_a_table_is_refused_where_it_does_not_belong(jaxeos, options, words):
    assert jaxeos(f"{GAS} {options}").refused(words)
