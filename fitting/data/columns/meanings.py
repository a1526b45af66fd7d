"""What a column can hold, and the units that go with each kind of quantity."""

import functools
import re
from dataclasses import dataclass

from fitting.data.series import DILUTE, EXCESS, UNITS
from jaxeos.errors import InputError
from jaxeos.substances.names import tidy
from jaxeos.units import UnclearUnitError, conversion

FRACTIONS = ("x", "y", "z", "x_I", "x_II")
SI = {
    **{kind: UNITS[kind] or "1" for kind in (*EXCESS, *DILUTE)},
    **dict.fromkeys(FRACTIONS, "1"),
    **{kind: UNITS[kind] for kind in ("V", "Cp", "Cv", "w", "JT", "dH_vap", "dS_vap", "dU_vap")},
    **{"T": "K", "P": "Pa", "rho": "mol/m3", "H": "J/mol", "U": "J/mol", "S": "J/mol/K"},
}
DIMENSIONLESS = (*FRACTIONS, *DILUTE)
OF_A_PHASE = ("V", "rho", "Cp", "Cv", "w", "JT", "H", "U", "S")

BY_MASS = r"mass(?:a|ic[oa])?|weight|wt\.?|peso|ponderal|w ?/ ?w|m ?/ ?m|k?g ?/ ?k?g|k?g[ ·.]k?g-1"
BY_MOLE = r"k?mol ?/ ?k?mol|mol[ ·.]mol-1|mol(?:es?|ar|\.)?"
PERCENT = r"%|per ?cent(?:ages?)?|pct|porcentagem"
FRACTION = r"frac(?:tions?|ao|oes|\.)?"
_AMOUNT = re.compile(
    rf"(?:(?P<mass>{BY_MASS})|(?P<mole>{BY_MOLE})|(?P<percent>{PERCENT})|{FRACTION}|by|em|[ ()-])*|1"
    "|dimensionless|adimensional"
)


@dataclass(frozen=True)
class Heading:
    """The meaning of a header.

    Attributes:
        kind: A key of `SI`, "phase", "substance" or "dataset"; or "" for the uncertainty of another column.
        phase: "liq", "vap" or "".
        unit: As written, or None if the header gives none.
        index: Which component, as the file numbers them.
        uncertainty: "absolute" or "relative", for a column that holds the uncertainty of the quantity.
        of: What an uncertainty calls its quantity.
        coverage: The coverage factor of an uncertainty: None if nothing is said, NaN if only "expanded" is.
        liquid: What the header calls one of two liquids.
        point: "bubble" or "dew", for a temperature or a pressure that is called so.
        factor: What the cells must be multiplied by, where the header has a power of ten.
    """

    kind: str
    phase: str = ""
    saturated: bool = False
    unit: str | None = None
    index: int | None = None
    substance: str | None = None
    uncertainty: str = ""
    by_mass: bool = False
    of: str = ""
    coverage: float | None = None
    liquid: str = ""
    point: str = ""
    factor: float = 1.0
    is_logarithm: bool = False

    @property
    def quantity(self) -> str:
        if self.kind == "P" and self.saturated:
            return "P_sat"
        return f"{self.kind}_{self.phase}" if self.phase else self.kind

    @property
    def name(self) -> str:
        """What `columns` and `units` call it."""
        return f"u_{self.quantity}" if self.uncertainty else self.quantity


@functools.lru_cache(maxsize=4096)
def spelling(unit: str, kind: str) -> str | None:
    """A unit of that kind of quantity as `jaxeos.units` reads it, or None if it is no such unit."""
    text = unwrapped(unit)
    if kind in (*FRACTIONS, *DILUTE):
        amount = _amount(text)
        return (
            None if not amount or (amount["mass"] and amount["mole"]) else "%" if amount["percent"] else "1"
        )
    text = re.sub(r"^[Kk][ _-]?90$", "K", re.sub(r"^(?:o ?|graus? )(?=[Cc])", "°", text))
    text = re.sub(r"[ _]per[ _]", "/", re.sub(r"(?i)\b(deg|lb)_", r"\1 ", text)).replace("_", "/")
    text = re.sub(r"(?i)\b(mm|cm|in)\.? hg$", r"\1Hg", text)
    # No table of fluids is in megabar.
    text = re.sub(r"\bM(?i:bar)\b", "mbar", text)
    for each in (text, text.lower()):
        try:
            conversion(each, SI[kind], molar_mass=1.0)
        except UnclearUnitError:
            break
        except InputError:
            continue
        return each
    return None


def basis(unit: str | None) -> str:
    """Whether the unit of a fraction says "mass" or "mole", or neither."""
    amount = _amount(unit or "")
    return next((name for name in ("mass", "mole") if amount and amount[name]), "")


def unwrapped(text: str) -> str:
    text = text.strip()
    inner = re.fullmatch(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}", text)
    return (inner[1] or inner[2] or inner[3] or "").strip() if inner else text


def _amount(unit: str) -> re.Match[str] | None:
    return _AMOUNT.fullmatch(tidy(unit).lower()) if len(unit) < 40 else None
