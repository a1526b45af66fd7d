"""Races of the models for polar and associating mixtures."""

from dataclasses import replace

import numpy as np
import teqp
from peer_thermopack import Thermopack
from properties import GAS, gas_states, ln_phi_race
from thermopack.cubic import cubic
from timing import Race

import jaxeos as je

POINTS = 10_000
# m, sigma, epsilon_k and lambda_r of Lafitte and others (2013), and round values for nitrogen.
_MIE = [
    (1.4, 3.2, 73.0, 10.0),
    (1.0, 3.7412, 153.36, 12.65),
    (1.4373, 3.7257, 206.12, 12.4),
    (1.6845, 3.9056, 239.89, 13.006),
    (1.8514, 4.0887, 273.64, 13.65),
]


def cpa_ln_phi() -> Race:
    model = je.CPA(["water", "methanol", "methane"])
    keys = {"a0i / Pa m^6/mol^2": "a0", "bi / m^3/mol": "b", "c1": "c1", "Tc / K": "Tc"}
    keys |= {"epsABi / J/mol": "epsilon_ab", "betaABi": "beta_ab"}
    pures = [
        {key: float(getattr(model, name)[i]) for key, name in keys.items()}
        | {"sites": ["e"] * int(model.na[i]) + ["H"] * int(model.nb[i])}
        for i in range(3)
    ]
    given = {"cubic": "SRK", "radial_dist": "KG", "pures": pures, "R_gas / J/mol/K": je.R}
    peer, z = teqp.make_model({"kind": "CPA", "model": given}, validate=False), np.array([0.6, 0.39, 0.01])
    random = np.random.default_rng(0)
    T = random.uniform(280, 450, POINTS)
    V = np.asarray(je.state(model, T=T, P=random.uniform(5e6, 3e7, POINTS), z=z, phase="liquid").V)
    return ln_phi_race("CPA ln φ of water, methanol and methane at (T, V)", model, peer, T, V, z)


def mie_ln_phi() -> Race:
    m, sigma, epsilon_k, lambda_r = np.transpose(_MIE)
    model = je.SAFTVRMie(GAS.components, m=m, sigma=sigma, epsilon_k=epsilon_k, lambda_r=lambda_r)
    rows = [
        {"name": "", "BibTeXKey": "", "lambda_a": 6.0}
        | dict(zip(("m", "sigma_Angstrom", "epsilon_over_k", "lambda_r"), row, strict=True))
        for row in _MIE
    ]
    peer = teqp.make_model({"kind": "SAFT-VR-Mie", "model": {"coeffs": rows}})
    race = ln_phi_race("SAFT-VR Mie gas, ln φ at (T, V)", model, peer, *gas_states(POINTS))
    # teqp integrates the diameter with 10 points.
    return replace(race, tolerance=1e-6)


def huron_vidal_bubble_pressures() -> Race:
    x, b, alpha = np.array([0.4, 0.6]), np.array([[0.0, 200.0], [860.0, 0.0]]), 0.3
    eos = cubic("ETOH,H2O", "PR", mixing="NRTL")
    eos.set_hv_param(1, 2, alpha, alpha, b[0, 1], b[1, 0], 0.0, 0.0, 0.0, 0.0)
    components = []
    for number, name in enumerate(("ethanol", "water"), 1):
        Tc, _, Pc = eos.get_critical_parameters(number)
        components.append(je.Component(name, Tc=Tc, Pc=Pc, omega=eos.acentric_factor(number)))
    model = je.PengRobinson(components, mixing=je.mixing.HuronVidal(je.activity.NRTL(bij=b, alphaij=alpha)))
    peer, T = Thermopack(eos, x), np.random.default_rng(0).uniform(300, 500, POINTS)
    temperatures = T.tolist()
    return Race(
        "Huron–Vidal bubble pressure of ethanol + water",
        "thermopack",
        POINTS,
        lambda: [np.log(je.bubble_point(model, x, T=T).P)],
        lambda: [np.log(peer.bubble_pressures(temperatures))],
        1e-6,
    )


RACES = [cpa_ln_phi, mie_ln_phi, huron_vidal_bubble_pressures]
