"""The worked solutions of two phases in equilibrium."""

from typing import Any

import numpy as np

from jaxeos.arrays import Array
from jaxeos.equilibrium import estimate
from jaxeos.equilibrium.boundary import INDEX, PhaseBoundary
from jaxeos.equilibrium.coexistence import LN_K, LN_P, LN_T, solved
from jaxeos.equilibrium.flash import Flash
from jaxeos.equilibrium.hints import hints_for
from jaxeos.equilibrium.saturation import Saturation
from jaxeos.explanation import cubics, one_phase
from jaxeos.explanation.notation import MOST_TERMS, subscripts, summed
from jaxeos.explanation.sheet import Sheet
from jaxeos.models.cubic.mixing import one_fluid
from jaxeos.properties.result import stored_in, value_of

_NEWTON_STEPS = 14


def of_saturation(sheet: Sheet, result: Saturation) -> None:
    one_phase.conditions(sheet, result.liquid, "T")
    one_phase.model_parameters(sheet, result.model, np.ones(1))
    sheet.section("Equilibrium", "Newton's method finds two volumes of equal pressure and equal fugacity.")
    sheet.step("P", value_of(result, "P"), "Pa")
    for tag, name, phase in (("liq", "liquid", result.liquid), ("vap", "vapour", result.vapor)):
        sheet.step("V", value_of(phase, "V"), "m³/mol", remark=name)
        one_phase.energy_and_derivatives(sheet, phase, f"The {name}")
        sheet.step("Z", value_of(phase, "Z"), formula="P*V/(R*T)")
        sheet.step(f"lnφ_{tag}", value_of(phase, "ln_phi")[0], formula="F_n - ln(Z)")
        sheet.step(f"H_res_{tag}", value_of(phase, "H_res"), "J/mol", "R*T*(Z - 1 - T*F_T)")
    sheet.section("Vaporisation", "The two ln φ agree, as they must.")
    sheet.step("ΔH", value_of(result, "dH_vap"), "J/mol", "H_res_vap - H_res_liq")
    sheet.step("ΔS", value_of(result, "dS_vap"), "J/(mol K)", "ΔH/T")


def _iterations(sheet: Sheet, result: Any, given: str) -> None:
    """The solver's own stages, run again and stopped after each step."""
    model, z, beta = result.model, value_of(result, "z"), float(stored_in(result)["beta"])
    hints, index = hints_for(model), INDEX[given]
    ln_value = np.log(value_of(result, given))
    tries: list[tuple[str, np.ndarray]] = []
    for count in range(1, estimate.STEPS + 1):
        u = estimate.estimated(model, (), True, hints, z, beta, index, ln_value, count)
        if tries and np.array_equal(u, tries[-1][1], equal_nan=True):
            break
        tries.append(("hybrid" if tries else "Wilson", u))
    for _ in range(_NEWTON_STEPS):
        solution = solved(model, (), True, z, tries[-1][1], index, 1)
        tries.append(("Newton", solution.pair.u))
        if solution.converged or np.isnan(solution.pair.u).any():
            break
    name, unit, other = ("P", "Pa", LN_P) if given == "T" else ("T", "K", LN_T)
    sheet.section(
        "Iterations",
        f"Wilson's K values give the start. A hybrid step is Newton's in {name} alone, with K from the "
        "fugacity coefficients of the last compositions. Full Newton steps then move ln K, "
        f"ln {name} and both volumes.",
    )
    shown = min(z.size, MOST_TERMS)
    rows = [
        [
            str(k),
            method,
            np.exp(u[other]),
            *np.exp(u[:shown]),
            f"{np.abs(u - tries[k - 1][1]).max():.0e}" if k else "",
        ]
        for k, (method, u) in enumerate(tries)
    ]
    sheet.table(["Step", "Method", f"{name} ({unit})", *(f"K_{i + 1}" for i in range(shown)), "Change"], rows)
    if not np.abs(tries[-1][1] - stored_in(result)["u"]).max() < 1e-7:
        sheet.say(
            "These steps do not lead to the stable point that was asked for. That was found by starting "
            "again, from the stability test's trial phase or from a crossing of the traced envelope."
        )


def _balances(sheet: Sheet, result: Any, beta: Array) -> None:
    z, x, y = (value_of(result, name) for name in "zxy")
    ln_phi = [value_of(phase, "ln_phi") for phase in (result.liquid, result.vapor)]
    sheet.section(
        "At the solution",
        "Each component has the same fugacity in both phases, x φ_L = y φ_V, so K = y/x = φ_L/φ_V. "
        "For the ln φ of a phase, explain the result's .liquid or .vapor.",
    )
    for name in "TP":
        sheet.step(name, value_of(result, name), result.fields[name].unit)
    sheet.step("β", beta, remark="the vapour fraction")
    for k, i in enumerate(subscripts(len(z))):
        sheet.values[f"z{i}"] = float(z[k])
        sheet.step(f"lnφ_L{i}", ln_phi[0][k])
        sheet.step(f"lnφ_V{i}", ln_phi[1][k])
        sheet.step(f"K{i}", np.exp(value_of(result, "u")[LN_K][k]), formula=f"exp(lnφ_L{i} - lnφ_V{i})")
        sheet.step(f"x{i}", x[k], formula=f"z{i}/(1 - β + β*K{i})")
        sheet.step(f"y{i}", y[k], formula=f"K{i}*x{i}")
    for letter, fractions in (("x", x), ("y", y)):
        sheet.step(f"S_{letter}", fractions.sum(), formula=summed(f"{letter}#", len(z)), remark="must be 1")
    if len(z) > 1 and cubics.is_textbook(model := result.model) and model.mixing is not one_fluid:
        sheet.section("The mixing rule in the liquid", "From here on, z is the liquid's composition x.")
        for i, fraction in zip(subscripts(len(z)), x, strict=True):
            sheet.step(f"z{i}", fraction)
        cubics.parameters(sheet, model, np.asarray(x))


def _given(sheet: Sheet, result: Any, *names: str) -> None:
    sheet.section("Given")
    for name in names:
        sheet.step(name, value_of(result, name), result.fields[name].unit)
    sheet.table(
        ["Component", "z"],
        list(map(list, zip(result.model.components.names, value_of(result, "z"), strict=True))),
    )
    one_phase.sources(sheet, result.model)


def of_boundary(sheet: Sheet, result: PhaseBoundary) -> None:
    given = "T" if "at_T" in stored_in(result) else "P"
    _given(sheet, result, given)
    _iterations(sheet, result, given)
    _balances(sheet, result, stored_in(result)["beta"])


def _many_phases(sheet: Sheet, result: Flash, number: int) -> None:
    sheet.section(
        "At the solution",
        f"The feed has its least Gibbs energy as {number} phases, numbered from the closest packed. Their "
        "shares β balance the feed, z = Σ β x, and each component has one fugacity f = x φ P in all of them. "
        "For the ln φ of a phase, explain one of the result's .phases.",
    )
    for name in "TP":
        sheet.step(name, value_of(result, name), result.fields[name].unit)
    names = result.model.components.names
    for place, phase in enumerate(result.phases[:number]):
        sheet.section(f"Phase {place + 1}")
        sheet.step(f"β_{place + 1}", value_of(result, "fractions")[place])
        columns = [value_of(phase, field) for field in ("z", "ln_phi", "fugacity")]
        sheet.table(["Component", "x", "ln φ", "f (Pa)"], list(map(list, zip(names, *columns, strict=True))))


def of_flash(sheet: Sheet, result: Flash) -> None:
    number, beta = int(value_of(result, "n_phases")), value_of(result, "vapor_fraction")
    if number == 1:
        sheet.say(
            "No trial phase lies below the tangent plane of the feed's Gibbs energy, so it does not split."
        )
        return one_phase.of_state(sheet, result.phases[0])
    _given(sheet, result)
    if number > 2:
        return _many_phases(sheet, result, number)
    sheet.say("The feed has a lower Gibbs energy as two phases than as one.")
    _balances(sheet, result, beta)
