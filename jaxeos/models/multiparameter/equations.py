"""The reference equations of state, and GERG-2008."""

from typing import Any

import numpy as np

from jaxeos.arrays import Array, is_traced, namespace
from jaxeos.constants import R
from jaxeos.errors import InputError
from jaxeos.models.model import Range
from jaxeos.models.multiparameter.coefficients import Row
from jaxeos.models.multiparameter.published import Published
from jaxeos.models.multiparameter.tables import blend_named, known_as, table
from jaxeos.substances.components import Components, Substances, as_list


class Reference(Published):
    """The reference equation of a pure fluid, or the multi-fluid model of a mixture of them, or of a blend.

    `zero` places H and S: None (the ideal gas at 298.15 K and 1 bar), "published", "IIR", "ASHRAE" or "NBP".
    A pair with no published parameters needs `beta_T`, `gamma_T`, `beta_v` or `gamma_v` (those left out are
    1), or `missing_pairs`: "lorentz-berthelot" or "linear". `departure` names a departure function for the
    pairs that have none, to be weighted by `F_ij`. Any other parameter replaces the published one.

    >>> water = je.Reference("water")
    >>> print(f"{je.state(water, T=500.0, V=0.018015268 / 838.025).P / 1e6:.7f} MPa")
    10.0003858 MPa
    >>> je.Reference("R410A", zero="IIR").z.round(4)
    array([0.6976, 0.3024])
    """

    short_name, title = "reference", "Reference equation"
    _fluid_table, _pair_table = "reference_fluids", "reference_mixtures"
    _lacks = "There is no reference equation for"

    def __init__(
        self,
        components: Substances,
        *,
        zero: str | None = None,
        missing_pairs: str | None = None,
        departure: str | None = None,
        **parameters: Any,
    ) -> None:
        entries = components if isinstance(components, Components) else as_list(components)
        blends = [found for entry in entries if isinstance(entry, str) and (found := blend_of(entry))]
        if blends and len(entries) > 1:
            name, row = blends[0]
            raise InputError(
                f"{name} is a blend, so to mix it with more give its components: {', '.join(row['fluids'])}."
            )
        blend = blends[0] if blends else None
        self._fill_in(
            blend[1]["fluids"] if blend else entries, zero, parameters, blend, missing_pairs, departure
        )

    def _gas_constant_of(self, rows: list[Row]) -> float:
        return rows[0]["R_ideal"] if len(rows) == 1 else R

    def blend_at(self, z: np.ndarray) -> str | None:
        """The name of the model's blend, if it is one and these are its mole fractions."""
        named = self._named()
        return named if isinstance(named, str) and np.allclose(z, np.asarray(self.z)) else None

    def _named(self) -> str | list[str]:
        names, z = list(self.components.names), self.z
        if z is None or is_traced(z):
            return names
        blends = table(self._pair_table)["blends"].items()
        same = (x for x, row in blends if row["fluids"] == names and np.allclose(z, row["z"], 1e-4, 0))
        return next(same, names)


def blend_of(name: str) -> tuple[str, Row] | None:
    if known_as(name, table("reference_fluids")["fluids"]):  # A pure fluid need not wait for the other table.
        return None
    blends = table("reference_mixtures")["blends"]
    return (own, blends[own]) if (own := blend_named(name, blends)) else None


class GERG2008(Published):
    """The equation of Kunz and Wagner (2012) for natural gases, of any of its 21 components.

    `zero`, `departure` and the parameters are those of `Reference`. The "published" zero is the ideal gas at
    298.15 K and 1 atm.

    >>> je.GERG2008(["methane", "CO2"]).gamma_T.round(4)
    array([[1.    , 0.9757],
           [0.9757, 1.    ]])
    """

    short_name, title = "GERG", "GERG-2008"
    _fluid_table = _pair_table = "gerg2008"
    _lacks = "GERG-2008 has no component"

    def __init__(
        self,
        components: Substances,
        *,
        zero: str | None = None,
        departure: str | None = None,
        **parameters: Any,
    ) -> None:
        self._fill_in(components, zero, parameters, departure=departure)

    def _gas_constant_of(self, rows: list[Row]) -> float:
        return 8.314472

    def stated_range(self, z: Array | None = None) -> Range:
        """Its extended range, from 60 K to 700 K and 70 MPa, but not below the mean of the triple points."""
        own = super().stated_range(z)
        low = max(own.T_min, 60.0) if type(own.T_min) is float else namespace(own).maximum(own.T_min, 60.0)
        return own._replace(T_min=low)
