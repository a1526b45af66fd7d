import json
import re
from pathlib import Path

import jax
import numpy as np
import pytest
from support import close

import jaxeos as je

PAGE = (Path(__file__).parents[2] / "docs" / "shared-fits.md").read_text(encoding="utf-8")


def documented(symbol, omega):
    formula = re.search(rf"(?m)^\| {symbol} \|.*\| (.*) \|$", PAGE)[1].replace(" ", "").replace("−", "-")
    return np.polyval([float(number) for number in re.findall(r"[+-]?[\d.]+", formula)][::-1], omega)


def test_any_fluid_follows_omega_by_the_documented_polynomials():
    own = je.Component("made up", Tc=500.0, Pc=3e6, omega=0.4)
    model = je.PatelTeja([own, "water"], parameters="refit_omega", zeta_c=[None, 0.27])
    assert model.Tc.tolist() == [500.0, je.component("water").Tc] and "refit_omega" in repr(model)
    close(model.replace(omega=[0.1, 0.9]).m, documented("m", np.array([0.1, 0.9])))
    close(model.zeta_c, [documented("ζc", 0.4), 0.27])
    slope = jax.grad(lambda omega: model.replace(omega=omega).m[0])(0.0)
    close(slope, (documented("m", 1.0) - documented("m", -1.0)) / 2)
    close(je.PatelTeja(own, parameters="refit_omega", alpha=je.Twu()).zeta_c, documented("ζc", 0.4))


def test_the_set_has_programs_of_its_own():
    model = je.PatelTeja("n-decane", parameters="refit_omega")
    given, usual = je.PatelTeja("n-decane", m=model.m, zeta_c=model.zeta_c), je.PatelTeja("n-decane")
    ours, same, other = (float(je.saturation(one, T=400.0).P) for one in (model, given, usual))
    assert ours == pytest.approx(same, rel=1e-12) and ours != pytest.approx(other, rel=1e-3)


def test_it_warns_outside_its_range_while_it_follows_omega():
    heavy = je.Component("heavy", Tc=800.0, Pc=1e6, omega=1.3)
    with pytest.warns(je.RangeWarning, match="from -0.39 to 1.11, and heavy has 1.3"):
        je.PatelTeja(heavy, parameters="refit_omega")
    je.PatelTeja(heavy, parameters="refit_omega", m=1.8, zeta_c=0.28)
    with pytest.raises(je.InputError, match="omega"):
        je.PatelTeja(je.Component("no omega", Tc=800.0, Pc=1e6), parameters="refit_omega")


def test_it_is_saved_and_still_follows_omega(tmp_path):
    path = tmp_path / "model.json"
    je.save(je.PatelTeja("toluene", parameters="refit_omega"), path)
    close(je.load(path).replace(omega=0.7).m, documented("m", 0.7))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"correlations": "later"}))
    with pytest.raises(je.InputError, match="no correlations 'later'"):
        je.load(path)
    je.save(je.PatelTeja("toluene"), path)
    assert "correlations" not in json.loads(path.read_text())
