import itertools

import pytest
from support import galo_model, reference_saturation, rows

import fitting

CELLS = itertools.groupby(rows("galo_deviations.csv"), lambda row: (row["substance"], row["set"]))


@pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning")
@pytest.mark.parametrize(
    ("key", "cells"),
    [(key, list(cells)) for key, cells in CELLS],
    ids=lambda x: "-".join(x) if isinstance(x, tuple) else "",
)
def test_the_thesis_recomputed(key, cells):
    model = galo_model(*key)
    table = reference_saturation(model)
    inner = table.select(T_min=0.48 * model.Tc[0], T_max=0.98 * model.Tc[0])
    whole, caloric = (
        fitting.deviations(model, part, "measured", near_critical=True) for part in (table, inner)
    )
    for cell in cells:
        name = cell["property"]
        found = caloric if name.startswith(("C", "w", "JT")) else whole
        assert found.points[name] == int(cell["points"]), name
        assert abs(found[name] - float(cell["AAD recomputed (%)"])) <= 0.02, name
