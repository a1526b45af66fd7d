import numpy as np
import pytest

import jaxeos as je

BOTH = ("Liquid", "Gas")
T, P, X = ("Temperature, K", "", 0), ("Pressure, kPa", "", 0), ("Mole fraction", "Liquid", 2)
PRESSURE = ("Vapor or sublimation pressure, kPa", "Liquid", 0)


def tag(path, *content):
    text = "".join(map(str, content))
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>"
    return text


def of(number):
    return tag("RegNum/nOrgNum", number) if number else ""


def data_set(compounds, phases, measured, variables, rows, extra=""):
    title, phase, compound = measured
    group = tag("Property-MethodID", tag("PropertyGroup/Group/ePropName", title), of(compound))
    assessment = tag("CombinedUncertainty", tag("nCombUncertAssessNum", 1), tag("nCombUncertLevOfConfid", 95))
    parts = [tag("Component", of(each)) for each in compounds] + [tag("PhaseID/ePhase", p) for p in phases]
    parts += [
        tag("Property", tag("nPropNumber", 1), group, tag("PropPhaseID/ePropPhase", phase), assessment),
        extra,
    ]
    for number, (title, phase, compound) in enumerate(variables):
        identity = tag("VariableID", tag("VariableType/eKind", title), of(compound))
        parts.append(tag("Variable", tag("nVarNumber", number), identity, tag("VarPhaseID/eVarPhase", phase)))
    doubt = tag("CombinedUncertainty", tag("nCombUncertAssessNum", 1), tag("nCombExpandUncertValue", 4))
    for *conditions, value in rows:
        cells = [
            tag("VariableValue", tag("nVarNumber", n), tag("nVarValue", v)) for n, v in enumerate(conditions)
        ]
        parts.append(
            tag(
                "NumValues",
                *cells,
                tag("PropertyValue", tag("nPropNumber", 1), tag("nPropValue", value), doubt),
            )
        )
    return tag("PureOrMixtureData", *parts)


def document(*sets):
    water = tag("Compound", of(1), tag("sCommonName", "water"), tag("sFormulaMolec", "H2O"))
    ethanol = tag(
        "Compound", tag("RegNum", tag("nCASRNum", 64175), tag("nOrgNum", 2)), tag("sCommonName", "sample B")
    )
    return (
        f'<?xml version="1.0"?><DataReport xmlns="urn:thermoml">{water}{ethanol}{"".join(sets)}</DataReport>'
    )


AT_300_KPA = tag(
    "Constraint", tag("ConstraintID/ConstraintType/ePressure", P[0]), tag("nConstraintValue", 300)
)
PURE = [
    data_set([1], BOTH, PRESSURE, [T], [(300, 3.5)]),
    data_set([1], ("Crystal", "Gas"), PRESSURE, [T], [(250, 0.08)]),
    data_set([1], BOTH, ("Normal boiling temperature, K", "Liquid", 0), [], [(373,)]),
    data_set([1], BOTH, ("Speed of sound, m/s", "Gas", 0), [T], [(300, 428)]),
    data_set([1], ["Liquid"], ("Mass density, kg/m3", "Liquid", 0), [T], [(300, 1000)], AT_300_KPA),
    data_set([1], ["Liquid"], ("Viscosity, Pa*s", "Liquid", 0), [T, P], [(300, 100, 0.001)]),
]
BINARY = [
    data_set([1, 2], BOTH, PRESSURE, [X, T], [(0.1, 350, 70), (0.3, 350, 80), (0.5, 350, 90)]),
    data_set([2, 1], BOTH, ("Mole fraction", "Gas", 1), [T, X], [(350, 0.3, 0.4), (350, 0.1, 0.55)]),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_pure_fluid(reading, encoding):
    data = reading(document(*PURE).encode(encoding))
    assert (data.components, list(data)) == (("water",), ["P_sat", "w_vap", "V"])
    pressure, volume = data["P_sat"], data["V"]
    np.testing.assert_array_equal(
        [pressure.T, pressure.value, pressure.uncertainty], [[300, 373], [3500, 101325], [2000, np.nan]]
    )
    assert (data["w_vap"].P[0], volume.P[0], volume.phase[0]) == (3500, 3e5, je.Phase.LIQUID)
    assert (volume.value[0], volume.uncertainty[0]) == pytest.approx((18.015e-6, 18.015e-6 * 0.002), rel=1e-4)
    assert "left out 1 point of 'Viscosity, Pa*s'" in repr(data)


def test_the_sets_of_a_binary_are_joined_in_the_order_asked_for(reading):
    expected = np.array([[0.1, 0.3, 0.5], [0.45, 0.6, np.nan]])
    for components, fractions in ((["ethanol", "water"], expected), (["water", "ethanol"], 1 - expected)):
        series = reading(document(*PURE, *BINARY), components)["vle"]
        np.testing.assert_allclose([series.x, series.y], fractions, rtol=1e-13)
        assert series.value.tolist() == [7e4, 8e4, 9e4]


@pytest.mark.parametrize(
    ("text", "components", "message"),
    [
        (document(*PURE, *BINARY), None, r"several systems.*water; water \+ ethanol"),
        (document(*PURE), "ethanol", "holds data of water, and none of ethanol"),
        (document(PURE[-1]), None, "it has 'Viscosity"),
        (document(PURE[0]).replace("3.5", "3,5"), None, "data set 1, point 1: nPropValue is '3,5'"),
        (document(*PURE)[:-5], None, "not well-formed"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><DataReport>&b;</DataReport>', None, "XML entities"),
        ("<a/>", None, "not ThermoML"),
        ("<!DOCTYPE html><html>", None, "web page"),
    ],
    ids=range(8),
)
def test_bad_documents_are_refused(reading, text, components, message):
    with pytest.raises(je.InputError, match=message):
        reading(text, components)
