import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from support import CUBICS, Berthelot, close, difference, hard_cases, model_of, rows

import jaxeos as je
from jaxeos.models import catalog

REDUCED = np.array([0.15, 0.3, 0.5, 0.8, 0.9, 0.99, 1 - 1e-4, 1 - 1e-6])


def exact_pressure(m, zeta, T, model, start):
    """Patel–Teja's saturation pressure by Maxwell's equal areas, in mpmath's working precision."""
    R, Tc, Pc = (mpmath.mpf(float(x)) for x in (je.R, model.Tc[0], model.Pc[0]))
    omega_b = mpmath.findroot(lambda x: x**3 + (2 - 3 * zeta) * x**2 + 3 * zeta**2 * x - zeta**3, 0.07)
    omega_a = 3 * zeta**2 + 3 * (1 - 2 * zeta) * omega_b + omega_b**2 + 1 - 3 * zeta
    a = omega_a * (R * Tc) ** 2 / Pc * (1 + m * (1 - mpmath.sqrt(T / Tc))) ** 2
    b, c = omega_b * R * Tc / Pc, (1 - 3 * zeta) * R * Tc / Pc
    root = mpmath.sqrt((b + c) ** 2 + 4 * b * c)

    def P(v):
        return R * T / (v - b) - a / (v * (v + b) + c * (v - b))

    def area(v):
        return R * T * mpmath.log(v - b) + 2 * a / root * mpmath.atanh(root / (2 * v + b + c))

    equations = [lambda x, y: P(x) / P(y) - 1, lambda x, y: (area(y) - area(x)) / (P(y) * (y - x)) - 1]
    return P(mpmath.findroot(equations, [float(start.liquid.V), float(start.vapor.V)])[1])


def test_hessian_in_the_parameters_is_exact():
    model = je.PatelTeja("water", m=0.71, zeta_c=0.27)
    start = je.saturation(model, T=500.0)
    hessian = jax.jit(jax.hessian(lambda p: je.saturation(model.replace(m=p[0], zeta_c=p[1]), T=500.0).P))
    with mpmath.workdps(30):
        exact = [
            float(
                mpmath.diff(lambda m, zeta: exact_pressure(m, zeta, 500, model, start), (0.71, 0.27), order)
            )
            for order in ((2, 0), (1, 1), (1, 1), (0, 2))
        ]
    close(hessian(jnp.array([0.71, 0.27])).ravel(), exact, 1e-11)


def test_a_millionth_below_the_critical_point():
    model = je.PatelTeja("water", m=0.71, zeta_c=0.27)
    T = model.Tc[0] * (1 - 1e-6)
    found = je.saturation(model, T=T)
    # Rounding of 1e-15 in G/RT moves P by that much over ΔZ, which is only 2e-3 here.
    with mpmath.workdps(40):
        close(
            found.P, float(exact_pressure(mpmath.mpf(0.71), mpmath.mpf(0.27), float(T), model, found)), 5e-13
        )


@pytest.mark.parametrize("equation", CUBICS)
def test_whole_curve_and_clapeyron(equation):
    model = equation("1-butene")
    point = je.critical_point(model)
    close([point.T, point.P], [model.Tc[0], model.Pc[0]], 1e-12)
    for T in REDUCED * model.Tc[0]:
        found = je.saturation(model, T=T)
        close(found.liquid.ln_phi, found.vapor.ln_phi, atol=1e-11)
        assert found.liquid.V < point.V < found.vapor.V
        step = min(1e-4 * T, (model.Tc[0] - T) / 4)
        slope = difference(lambda T: float(je.saturation(model, T=T).P), T, step)
        close(found.dH_vap / (T * (found.vapor.V - found.liquid.V)), slope, 1e-6)


@pytest.mark.parametrize("row", rows("crispim_propane_saturation.csv"), ids=lambda row: row["eos"])
def test_crispims_propane(row):
    model = catalog.CUBICS[row["eos"]](je.Component("propane", Tc=369.83, Pc=42.48e5, omega=0.152))
    found = je.saturation(model, T=float(row["T (K)"]))
    close(found.P / 1e5, float(row["P_sat calculated (bar)"]), 0.0015)
    close(found.dH_vap / 44.097, float(row["dH_vap calculated (J/g)"]), 0.0015)


def test_hard_case():
    (case,) = hard_cases("saturation")
    found = je.saturation(model_of(case), T=case["T"])
    close([found.P, found.liquid.V, found.vapor.V], list(case["expected"].values()), 1e-6)


@pytest.mark.parametrize("a", [347.0, 1.0, 5e4])
def test_a_users_model_has_its_own_critical_point(a):
    model = Berthelot("propane", a=a, b=9.05e-5)
    Tc = (8 * a / (27 * je.R * 9.05e-5)) ** 0.5
    point = je.critical_point(model)
    close([point.T, point.V, point.P * point.V / (je.R * point.T)], [Tc, 3 * 9.05e-5, 3 / 8], 1e-12)
    curve = je.saturation(model, T=REDUCED * Tc)
    close(curve.liquid.fugacity, curve.vapor.fugacity, 1e-10)
    close(je.saturation(model, P=curve.P).T, curve.T, 1e-12)


def test_derivatives_at_a_given_pressure_and_of_the_critical_point():
    model = je.PengRobinson("propane")
    boiling = je.saturation(model, P=1e5)
    slope = jax.grad(lambda P: je.saturation(model, P=P).T)(1e5)
    close(slope, (boiling.vapor.V - boiling.liquid.V) / boiling.dS_vap, 1e-11)
    close(jax.jacfwd(lambda Pc: je.critical_point(model.replace(Pc=Pc)).P)(4e6), 1.0, 1e-11)


def test_no_saturation_above_the_critical_point():
    model = je.PengRobinson("propane")
    with pytest.warns(je.FailedPointWarning, match="critical point"):
        found = je.saturation(model, T=[300.0, model.Tc[0], 400.0])
    assert found.status.tolist() == [0, je.Status.NO_SOLUTION, je.Status.NO_SOLUTION]
    assert np.isnan(found.liquid.V).tolist() == [False, True, True]
    with pytest.raises(je.InputError, match="pure fluid"):
        je.saturation(je.PengRobinson(["C1", "C2"]), T=150.0)
