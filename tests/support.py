"""Reference data and models that several test files use."""

import csv
import dataclasses
import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import fitting
import jaxeos as je
from jaxeos.models import catalog

REFERENCE = Path(__file__).parent / "reference"
CUBICS = list(catalog.CUBICS.values())


class Berthelot(je.Model):
    a: jax.Array
    b: jax.Array

    def F(self, T, V, n):
        return -n.sum() * jnp.log1p(-(n @ self.b) / V) - (n @ jnp.sqrt(self.a)) ** 2 / (je.R * T**2 * V)

    def min_volume(self, T, n):
        return n @ self.b


def records(name):
    return json.loads((REFERENCE / name).read_text(encoding="utf-8"))


def rows(name):
    lines = (REFERENCE / name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def hard_cases(*tasks):
    return [case for case in records("hard_cases.json") if case["task"] in tasks]


def failing_case(name):
    return next(case for case in records("failing_cases.json") if case["id"] == name)


def model_of(case):
    if case["eos"] == "PCSAFT":
        keys = ("m", "sigma", "epsilon_k", "kappa_ab", "epsilon_k_ab", "na", "nb", "kij")
        components = [je.Component(name) for name in case["names"]]
        return je.PCSAFT(components, **{key: case[key] for key in keys if key in case})
    keys = [key for key in ("Tc", "Pc", "omega", "cp_ideal") if key in case]
    components = [
        je.Component(name, **{key: case[key][i] for key in keys}) for i, name in enumerate(case["names"])
    ]
    return catalog.CUBICS[case["eos"]](components, kij=case["kij"])


def padded(case):
    """The case with absent components added, so that the tests compile for few numbers of components."""
    size = next(size for size in ((2, 5, 12) if case["eos"] == "PR" else (5, 12)) if size >= len(case["z"]))
    extra = size - len(case["z"])
    keys = [key for key in ("names", "Tc", "Pc", "omega", "cp_ideal") if key in case]
    constants = {key: case[key] + case[key][:1] * extra for key in keys}
    return case | constants | {"z": case["z"] + [0.0] * extra, "kij": np.pad(case["kij"], (0, extra))}


def close(actual, expected, rtol=1e-9, atol=0.0):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)


def difference(f, x, step):
    """The derivative of f at x by a central difference of fourth order."""
    return (8 * (f(x + step) - f(x - step)) - f(x + 2 * step) + f(x - 2 * step)) / (12 * step)


# Cp/R as the thesis has it, from Poling, for the two fluids whose liquids it misses.
POLINGS_CP = {
    "hydrogen": [2.883, 0.003681, -7.72e-06, 6.92e-09, -2.13e-12],
    "carbon monoxide": [3.912, -0.003913, 1.182e-05, -1.3e-08, 5.15e-12],
}


def galo_model(substance, parameters="mota_vsat"):
    """Patel–Teja with the thesis's constants and one of its parameter sets."""
    fluid = je.component(substance)
    fluid = dataclasses.replace(fluid, cp_ideal=POLINGS_CP.get(fluid.name, fluid.cp_ideal))
    return je.PatelTeja(fluid, parameters=parameters)


def reference_saturation(model, most=1.0):
    """The computed saturation table of the model's fluid, up to the reduced temperature `most`."""
    name = model.components.names[0].replace(" ", "_")
    return fitting.read(REFERENCE / "saturation" / f"{name}.csv").select(T_max=most * model.Tc[0])
