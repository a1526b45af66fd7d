import numpy as np
import pytest
from support import close, hard_cases, model_of, records, rows

import jaxeos as je
from jaxeos.models import catalog


@pytest.mark.parametrize("case", records("states.json"), ids=lambda case: f"{case['eos']}-{len(case['z'])}")
def test_extended_precision_states(case):
    components = [je.Component(**constants) for constants in case["components"]]
    model = catalog.CUBICS[case["eos"]](components, kij=case.get("kij", 0), lij=case.get("lij", 0))
    state = je.state(model, T=case["T"], P=case["P"], z=case["z"], phase=case["phase"])
    for name, expected in case["expected"].items():
        close(getattr(state, name), expected, rtol=0, atol=1e-9 * np.abs(expected).max() or 1e-11)


@pytest.mark.parametrize("row", rows("crispim_residual_properties.csv"), ids=lambda row: row["eos"])
def test_crispims_tables(row):
    Tc, Pc, omega = float(row["Tc (K)"]), 1e5 * float(row["Pc (bar)"]), float(row["omega"])
    model = catalog.CUBICS[row["eos"]](je.Component(row["substance"], Tc=Tc, Pc=Pc, omega=omega))
    state = je.state(model, T=float(row["T (K)"]), P=1e5 * float(row["P (bar)"]))
    close(state.Z, float(row["Z"]), rtol=0, atol=0.0015)
    close(state.S_res, float(row["S_res (J/mol/K)"]), 0.005)
    if row["H_res (J/mol)"]:
        close(state.H_res, float(row["H_res (J/mol)"]), 0.005)


@pytest.mark.parametrize("case", hard_cases("state"), ids=lambda case: case["id"])
def test_hard_states(case):
    state = je.state(model_of(case), T=case["T"], P=case["P"], z=case["z"])
    for name, expected in case["expected"].items():
        close(getattr(state, name), expected, 1e-6)
