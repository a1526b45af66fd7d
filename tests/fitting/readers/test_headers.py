import pytest

from fitting.data.columns.headers import SI, spelling, understand
from jaxeos.units import convert


@pytest.mark.parametrize(
    ("header", "name", "one_in_si"),
    [
        ("T_K", "T", 1),
        ("t/ºC", "T", 274.15),
        ("T_C", "T", 274.15),
        ("Temperatura em °C", "T", 274.15),
        ("T / K90", "T", 1),
        ("PRESSURE [MPA]", "P", 1e6),
        ("Pressure, mPa", "P", 1e-3),
        ("Pressão de vapor (bar)", "P_sat", 1e5),
        ("Pressão de saturação (kPa)", "P_sat", 1e3),
        ("p_sat_kPa", "P_sat", 1e3),
        ("Saturated vapour pressure (mm Hg)", "P_sat", 133.322387415),
        ("ρ_l / g·cm⁻³", "rho_liq", 1e4),
        ("rho_g_cm3", "rho", 1e4),
        ("rho_liq_kg_m3", "rho_liq", 10),
        ("Massa específica do líquido (kg/m³)", "rho_liq", 10),
        ("Density (v, mol/l)", "rho_vap", 1e3),
        ("Volume (l/mol)", "V", 1e-3),
        ("VOLUME (L, ML/G)", "V_liq", 1e-4),
        ("Volume (ML/mol)", "V", 1e-6),
        ("Density (Mmol/L)", "rho", 1),
        ("Density (Mg/M3)", "rho", 1e4),
        ("HEAT OF VAPORIZATION (MCAL/KMOL)", "dH_vap", 4184),
        ("P (MBAR)", "P", 100),
        ("Vapor specific volume (m3/kg)", "V_vap", 0.1),
        ("V_vap (cm3/mol)", "V_vap", 1e-6),
        ("ΔHvap (kJ/mol)", "dH_vap", 1e3),
        ("Δ_vap H / kJ mol-1", "dH_vap", 1e3),
        ("Entalpia de vaporização (kJ/kg)", "dH_vap", 100),
        ("Cv (v, J/g*K)", "Cv_vap", 100),
        ("Cp_liq [J/(mol K)]", "Cp_liq", 1),
        ("Velocidade do som no vapor (m/s)", "w_vap", 1),
        ("Joule-Thomson (l, K/bar)", "JT_liq", 1e-5),
        ("x1 (mol %)", "x", 0.01),
        ("Vapor mole fraction (mol/mol)", "y", 1),
        ("u(P) / kPa", "u_P", 1e3),
        ("u_P_sat (Pa)", "u_P_sat", 1),
        ("rho_liq_err (mol/L)", "u_rho_liq", 1e3),
        ("Incerteza da pressão (bar)", "u_P", 1e5),
    ],
)
def test_usual_spellings(header, name, one_in_si):
    heading = understand(header)
    assert heading.name == name
    unit = spelling(heading.unit, heading.kind)
    assert convert(1.0, unit, SI[heading.kind], molar_mass=0.1) == pytest.approx(one_in_si, rel=1e-12)


@pytest.mark.parametrize(
    "header",
    [
        "Tc (K)",
        "T_c",
        "T_r",
        "Pc (bar)",
        "ln P",
        "1/T",
        "time (s)",
        "Cp0 (J/mol/K)",
        "P_calc (bar)",
        "y_calc",
        "Z",
        "p(EOS) / Pa",
    ],
)
def test_other_quantities_are_not_taken_for_ours(header):
    assert understand(header) is None
