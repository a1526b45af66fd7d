import json
from xml.etree import ElementTree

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


def document(*sets, more=()):
    water = tag("Compound", of(1), tag("sCommonName", "water"), tag("sFormulaMolec", "H2O"))
    ethanol = tag(
        "Compound", tag("RegNum", tag("nCASRNum", 64175), tag("nOrgNum", 2)), tag("sCommonName", "sample B")
    )
    content = "".join([water, ethanol, *more, *sets])
    return f'<?xml version="1.0"?><DataReport xmlns="urn:thermoml">{content}</DataReport>'


def compound(number, name, formula, inchi=""):
    described = tag("sCommonName", name), tag("sFormulaMolec", formula), tag("sStandardInChI", inchi)
    return tag("Compound", of(number), *described)


def constraint(title, value, compound=0, extra=""):
    identity = tag("ConstraintID", tag("ConstraintType/eKind", title), of(compound))
    return tag("Constraint", identity, tag("nConstraintValue", value), extra)


AT_300_KPA = constraint(P[0], 300)
DENSITY = ("Mass density, kg/m3", "Liquid", 0)
METHANOL = compound(3, "methanol", "CH4O")
WATER_G, ETHANOL_G, METHANOL_G = 18.01528, 46.06844, 32.04186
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
        ('{"Compound": [', None, "not well-formed JSON"),
        ('{"name": "water"}', None, "JSON but not ThermoML"),
        ('{"a": ' * 10_000, None, "nested too deeply"),
        (document(BINARY[0]).replace(">0.5<", ">1.5<"), None, "point 3: the composition must"),
        (document(*BINARY), ["sample B", "ethanol"], "twice"),
    ],
    ids=range(13),
)
def test_bad_documents_are_refused(reading, text, components, message):
    with pytest.raises(je.InputError, match=message):
        reading(text, components)


def test_json_gives_what_xml_gives(reading):
    def plain(element):
        if not len(element):
            return float(element.text) if element.tag.endswith("Value") else element.text
        names = {child.tag: child.tag.rpartition("}")[2] for child in element}
        children = {name: [plain(each) for each in element.findall(full)] for full, name in names.items()}
        return {name: each[0] if len(each) == 1 else each for name, each in children.items()}

    text = document(*BINARY)
    ours, theirs = (reading(each)["vle"] for each in (json.dumps(plain(ElementTree.fromstring(text))), text))
    for label in ("T", "P", "x", "y", "uncertainty"):
        np.testing.assert_array_equal(getattr(ours, label), getattr(theirs, label))


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Mole fraction", 0.2),
        ("Mass fraction", ETHANOL_G / (ETHANOL_G + 4 * WATER_G)),
        ("Molality, mol/kg", 1000 / (4 * WATER_G)),
        ("Amount ratio of solute to solvent", 0.25),
        ("Mass ratio of solute to solvent", ETHANOL_G / (4 * WATER_G)),
        ("Ratio of amount of solute to mass of solution, mol/kg", 1000 / (ETHANOL_G + 4 * WATER_G)),
    ],
)
def test_one_mole_of_ethanol_in_four_of_water_in_each_measure(reading, title, value):
    sets = [
        data_set(
            [1, 2],
            ["Liquid"],
            (name, "Liquid", 0),
            [T, (title, "Liquid", 2)],
            [(300, value, amount)],
            AT_300_KPA,
        )
        for name, amount in [
            (DENSITY[0], 930),
            ("Heat capacity at constant pressure per unit mass, J/K/kg", 4100),
            ("Excess molar enthalpy (molar enthalpy of mixing), kJ/mol", -0.75),
            ("Excess molar volume, m3/mol", -1e-6),
        ]
    ]
    data, mass = reading(document(*sets), ["ethanol", "water"]), (ETHANOL_G + 4 * WATER_G) / 5000
    expected = {"V": mass / 930, "Cp": 4100 * mass, "H_excess": -750, "V_excess": -1e-6}
    assert {name: each.value[0] for name, each in data.items()} == pytest.approx(expected)
    assert [each.z[0] for each in data.values()] == pytest.approx([0.2] * 4)
    assert [each.dataset[0][-5:] for each in data.values()] == ["set 1", "set 2", "set 3", "set 4"]
    assert data["V"].uncertainty[0] == pytest.approx(mass / 930 * 2 / 930)


def test_the_uncertainties_of_conditions(reading):
    doubt = tag("ConstrUncertainty", tag("nExpandUncertValue", 0.3), tag("nCoverageFactor", 3))
    fixed = constraint(P[0], 300, 0, doubt) + constraint(
        "Mass fraction", 0.5, 2, tag("ConstrUncertainty/nStdUncertValue", 1e-4)
    )
    text = document(data_set([1, 2], ["Liquid"], DENSITY, [T], [(300, 910)], fixed))
    text = text.replace("</nVarValue>", "</nVarValue>" + tag("VarUncertainty/nStdUncertValue", 0.02))
    assert reading(text)["V"].u_T is None and "combined uncertainty stands" in repr(reading(text))
    series = reading(text.replace("CombinedUnc", "PropUnc").replace("nComb", "n"))["V"]
    low, high = ((1 - w) / WATER_G / ((1 - w) / WATER_G + w / ETHANOL_G) for w in (0.5001, 0.4999))
    assert [series.u_T[0], series.u_P[0], series.u_z[0]] == pytest.approx([0.02, 100, (high - low) / 2])
    unexplained = reading(text.replace("nCombUncertLevOfConfid", "sOther"))
    assert unexplained["V"].uncertainty is None and "no coverage factor" in repr(unexplained)


def test_the_two_liquids_of_a_tie_line_are_joined_by_their_conditions(reading):
    liquids = ("Liquid mixture 1", "Liquid mixture 2")
    first, second = (
        data_set([1, 2], liquids, ("Mole fraction", phase, number), [T], rows, AT_300_KPA)
        for phase, number, rows in zip(
            liquids, (1, 2), ([(300, 0.1), (310, 0.2)], [(320, 0.3), (300, 0.05)]), strict=True
        )
    )
    series = reading(document(first, second))["lle"]
    expected = [[300, 310, 320], [0.1, 0.2, np.nan], [0.95, np.nan, 0.7]]
    np.testing.assert_allclose([series.T, series.x, series.y], expected)


def test_dew_points_and_a_ternary_whose_vapour_is_in_two_sets(reading):
    dew = data_set([1, 2], BOTH, PRESSURE, [T, ("Mole fraction", "Gas", 1)], [(350, 0.4, 90)])
    liquid = [T, X, ("Solvent: Mass fraction", "Liquid", 3)]
    ternary = [
        data_set(
            [1, 2, 3], BOTH, measured, liquid, [(340, 0.5, METHANOL_G / (METHANOL_G + 4 * WATER_G), value)]
        )
        for measured, value in [
            (("Mole fraction", "Gas", 1), 0.25),
            (PRESSURE, 70),
            (("Mole fraction", "Gas", 3), 0.2),
        ]
    ]
    text = document(dew, *ternary, more=[METHANOL])
    series = reading(text, ["water", "ethanol"])["vle"]
    np.testing.assert_allclose([series.x, series.y], [[np.nan], [0.4]])
    series = reading(text, ["methanol", "water", "ethanol"])["vle"]
    np.testing.assert_allclose([series.x, series.y], [[[0.1, 0.4, 0.5]], [[0.2, 0.25, 0.55]]])
    assert series.P.tolist() == [7e4]


def test_activity_coefficients_are_taken_at_infinite_dilution_only(reading):
    gamma = ("Activity coefficient", "Liquid", 2)
    text = document(data_set([1, 2], ["Liquid"], gamma, [T, X], [(300, 0, 3.9), (300, 0.1, 3.0)]))
    assert reading(text, ["ethanol", "water"])["gamma_infinite"].value.tolist() == [3.9]
    data = reading(text, ["water", "ethanol"])
    assert list(data) == ["gamma_infinite_reverse"] and "point 2: left out" in repr(data)
    with pytest.raises(je.InputError, match="stated against 'Infinite dilution solute'"):
        reading(
            text.replace("</Property>", tag("eStandardState", "Infinite dilution solute") + "</Property>")
        )


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("</ePropName>", "</ePropName><Prediction/>", "predicted"),
        ("</ePropName>", "</ePropName><CriticalEvaluation/>", "critical evaluation"),
        ("<ePropPhase>Liquid", "<ePropPhase>Crystal", "'Crystal'"),
        ("Liquid", "Nematic liquid crystal", "'Nematic liquid crystal'"),
        ("Liquid", "Ideal gas", "'Ideal gas'"),
        ("</Property>", tag("ePresentation", "Ratio") + "</Property>", "given as 'Ratio'"),
        ("</Property>", "</Property>" + constraint("pH", 7), "depend on 'pH'"),
        ("</Property>", "</Property>" + constraint("Mole fraction", 0.9, 1), "not 1"),
        ("</Property>", "</Property>" + tag("AuxiliarySubstance/eFunction", "Buffer"), "'Buffer'"),
        ("Pressure, kPa", "Partial pressure, kPa", "depend on 'Partial"),
        (AT_300_KPA, "", "no pressure"),
        ("kg/m3", "degrees", "unit"),
    ],
    ids=range(12),
)
def test_what_is_no_measured_fluid_is_left_out_with_its_reason(reading, old, new, reason):
    data = reading(document(PURE[4], PURE[4].replace(old, new)))
    assert list(data) == ["V"] and len(data["V"]) == 1
    assert any("data set 2: left out 1 point" in note and reason in note for note in data.notes)


@pytest.mark.parametrize("compounds", [[1], [1, 2]])
def test_a_sound_speed_at_a_frequency_in_a_fluid_constrained_to_be_pure(reading, compounds):
    fixed = AT_300_KPA + constraint("Mole fraction", 1, 1) + constraint("Frequency, MHz", 2)
    sound = data_set(compounds, ["Liquid"], ("Speed of sound, m/s", "Liquid", 0), [T], [(300, 1502)], fixed)
    data = reading(document(sound))
    assert (data.components, data["w"].value[0], data["w"].z) == (("water",), 1502, None)


@pytest.mark.parametrize(("pressures", "names"), [((3.5, 41.7), ["P_sat", "V_liq"]), ((101, 101), ["V"])])
def test_a_liquid_beside_a_gas_is_saturated_only_along_a_saturation_curve(reading, pressures, names):
    rows = zip((300, 350), pressures, (996.5, 973.7), strict=True)
    assert list(reading(document(data_set([1], BOTH, DENSITY, [T, P], rows)))) == names


@pytest.mark.parametrize(
    ("described", "asked", "grams"),
    [
        (("our own salt", "C8H15BF4N2"), "Our own salt", 226.02),
        (("", "C9H17N3O3"), None, 215.25),
        (("formamide, N,N-dimethyl-", "C3H7NO"), "68-12-2", 73.094),
        (("1-phenylethanol, (.+-.)-", "C8H10O"), "1-phenylethanol, (.+-.)-", 122.16),
        (("water-d2", "H2O", "InChI=1S/H2O/h1H2/i/hD2"), "heavy water", 20.028),
        (("benzene-d6", "C6H6", "InChI=1S/C6H6/c1-2-4-6-5-3-1/h1-6H"), None, 84.149),
        (("our own salt", "C8H15BF4N2"), je.Component("our own salt", molar_mass=0.2), 200),
    ],
)
def test_compounds_by_the_names_and_formulas_of_the_file(reading, described, asked, grams):
    density = data_set([3], ["Liquid"], DENSITY, [T], [(300, 1000)], AT_300_KPA)
    data = reading(document(density, more=[compound(3, *described)]), asked)
    assert data["V"].value[0] == pytest.approx(grams * 1e-6, rel=1e-4)


@pytest.mark.parametrize(
    ("names", "formula", "inchi"),
    [
        (("hydrogen", "hydrogen, ortho-"), "H2", "InChI=1S/H2/h1H"),
        (("2-butanol", "the left-handed sample"), "C4H10O", "InChI=1S/C4H10O/c1-3-4(2)5/h4-5H,3H2,1-2H3"),
    ],
)
def test_compounds_that_share_a_structure_are_not_merged(reading, names, formula, inchi):
    more = [compound(number, name, formula, inchi) for number, name in enumerate(names, 3)]
    text = document(
        *(data_set([number], BOTH, PRESSURE, [T], [(20, number)]) for number in (3, 4)), more=more
    )
    assert [reading(text, name)["P_sat"].value.tolist() for name in names] == [[3000], [4000]]
