import warnings

import numpy as np
import pytest
from support import REFERENCE

import fitting
import jaxeos as je
from jaxeos.models.parameter_sets import sets

TABLES = {("patel_teja", "refit"): 300, ("patel_teja", "refit_caloric"): 230, ("pcsaft", "refit"): 300}
MODELS = {"patel_teja": je.PatelTeja, "pcsaft": je.PCSAFT}


@pytest.mark.parametrize(("equation", "name"), TABLES)
def test_every_row_works_by_name_and_warns_if_it_is_poor(equation, name):
    rows = sets(equation)[name].values()
    assert len(rows) >= TABLES[equation, name]
    for row in rows:
        with warnings.catch_warnings(record=True, action="always") as caught:
            model = MODELS[equation](row["name"], parameters=name)
        assert model.components.identities[0].cas == row["cas"]
        assert float(row["Tc"]) > float(row["T_max"]) > float(row["T_min"])
        assert equation == "pcsaft" or model.Tc[0] == float(row["Tc"])
        assert row["source"] in ("Perry", "VDI", "Perry+VDI")
        poor = max(float(row["aad_P_sat"]), float(row["aad_V_liq"])) > 5
        assert [warning.category for warning in caught] == [je.RangeWarning] * poor, row["name"]


@pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning")
def test_refit_beats_the_correlation_on_data_that_it_was_not_fitted_to():
    found = {None: [], "refit": []}
    for path in sorted((REFERENCE / "saturation").glob("*.csv")):
        data = fitting.read(path, path.stem)
        data = data.subset(
            {key: 0.9 * je.component(path.stem).Tc >= data[key].T for key in ("P_sat", "V_liq")}
        )
        for name, scores in found.items():
            aad = fitting.deviations(je.PatelTeja(path.stem, parameters=name), data)
            scores.append([aad["P_sat"], aad["V_liq"]])
    assert len(found["refit"]) == 22
    assert (np.mean(found["refit"], axis=0) < np.mean(found[None], axis=0)).all()
    assert (np.mean(found["refit"], axis=0) < [1.5, 2.0]).all()


@pytest.mark.parametrize(
    ("name", "published"),  # m, sigma and epsilon_k of Gross and Sadowski (2001, 2002)
    [
        ("methane", (1.0, 3.7039, 150.03)),
        ("hexane", (3.0576, 3.7983, 236.77)),
        ("water", (1.0656, 3.0007, 366.51)),
        ("methanol", (1.5255, 3.23, 188.9)),
        ("ethanol", (2.3827, 3.1771, 198.24)),
    ],
)
def test_pcsaft_is_close_to_published_values(name, published):
    model = je.PCSAFT(name)
    np.testing.assert_allclose(np.ravel([model.m, model.sigma, model.epsilon_k]), published, rtol=0.07)


def test_water_ammonia_and_the_alcohols_associate():
    model = je.PCSAFT(["water", "ammonia", "1-octanol", "phenol", "ethanethiol", "toluene"])
    assert model.na.tolist() == model.nb.tolist() == [1, 1, 1, 1, 0, 0]
