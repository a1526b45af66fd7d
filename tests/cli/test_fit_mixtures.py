"""`fit` and `compare` on mixture data, made up with a separate Peng–Robinson."""

import csv
from pathlib import Path

import numpy as np
import pytest
from separate_pr import Mixture
from support import close

NAMES, KIJ = ["benzene", "n-hexane"], 0.035
X, SPOILED = np.linspace(0.1, 0.9, 9), 4
FILES = "benzene n-hexane --data heats.csv --data volumes.csv --eos PR"


def computed(kij):
    truth = Mixture(NAMES, kij)
    rows = [(300.0, 5e5, np.array([x, 1 - x])) for x in X]
    return np.transpose([(truth.excess(truth.H_res, *row), 1e6 * truth.V(*row)) for row in rows])


@pytest.fixture(autouse=True)
def _files(jaxeos):
    H, V = computed(KIJ)
    H[SPOILED] += 200.0
    for name, header, *columns in (
        ("heats", "H_excess (J/mol),u_H_excess (J/mol)", H, 5 + 0 * X),
        ("volumes", "V (cm3/mol),u_V (cm3/mol)", V, 0.1 + 0 * X),
        ("bare", "V (cm3/mol)", V),
    ):
        table = np.column_stack([300 + 0 * X, 5 + 0 * X, X, *columns])
        np.savetxt(f"{name}.csv", table, delimiter=",", header=f"T (K),P (bar),x1,{header}", comments="")


def words(run, start):
    return next(line for line in run.out.splitlines() if line.startswith(start)).removeprefix(start).split()


def test_a_robust_fit_names_its_outlier_and_each_files_chi2(jaxeos):
    run = jaxeos(f"fit {FILES} --loss robust_chi2 --csv out.csv --plot out.png")
    close(float(words(run, "fit  ")[0]), KIJ, 2e-3)
    close([float(word) for word in words(run, "H_excess of heats.csv")], [9, 1600, 1600 / 9], 0.01)
    assert words(run, "H_excess  ")[:4] == ["4", "300", "500000", "0.5"]
    (row,) = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert float(row["chi2 V of volumes.csv"]) < 0.01 and row["degrees of freedom"] == "17"
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_series_that_are_left_out_are_named(jaxeos):
    result = jaxeos(f"fit {FILES} --objectives V --loss squares --json").json
    assert result["not_fitted"] == ["H_excess"] and "--objectives" in result["notes"][0]


def test_a_front_has_the_statistics_of_its_knee(jaxeos):
    knee = jaxeos(f"fit {FILES} --loss chi2 --pareto --points 3 --json").json["knee"]
    assert [(each["row"], each["dataset"]) for each in knee["outliers"]] == [(SPOILED, "heats.csv")]


def test_compare_gives_chi2_and_fits_each_model_if_asked(jaxeos):
    (plain,) = jaxeos(f"compare {FILES} --objectives V --loss chi2 --json").json["models"]
    close(plain["chi2"], (((computed(0.0) - computed(KIJ))[1] / 0.1) ** 2).sum(), 1e-6)
    close(float(words(jaxeos(f"compare {FILES} --fit kij"), "PR  ")[-1]), KIJ, 1e-4)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("fit benzene n-hexane --data bare.csv --eos PR --loss chi2", "uncertainty of V|another --loss"),
        ("compare benzene n-hexane --data bare.csv --eos PR --loss chi2", "uncertainty of V|another --loss"),
        (f"fit {FILES} --loss cubes", "--loss must be|robust_chi2"),
        (f"fit {FILES} --objectives lle", "--objectives names 'lle'"),
        (f"fit {FILES} --objectives V --pareto", "leave out --pareto"),
        (f"fit {FILES} --bounds lij=0:1", "--bounds names"),
        (f"fit {FILES} --holdout 2", "--holdout must be a fraction between 0 and 1, not"),
        (f"compare {FILES} --loss robust", "Without --fit"),
    ],
)
def test_a_refusal_names_the_option(jaxeos, command, expected):
    assert jaxeos(command).refused(*expected.split("|"))
