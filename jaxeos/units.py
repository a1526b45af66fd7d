"""Numbers and units as people write them, for the edges of a library that is plain SI inside.

Unit expressions are read here and not by pint, because tables mean something else by them: in
"J/g*K" the kelvin divides, and C and F are not the coulomb and the farad. pint supplies any symbol
that the everyday table lacks, and is loaded only then, since its registry takes half a second.
"""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jaxeos.errors import InputError

if TYPE_CHECKING:
    import pint

MAX_LENGTH = 100  # characters in one number or one unit

Dimension = tuple[int, ...]  # powers of kg, m, s, K and mol


class UnclearUnitError(InputError):
    """A unit that says too little: a gauge pressure, or a prefix that could be mega or milli."""


@dataclass(frozen=True)
class Unit:
    """SI value = scale · value + offset, in fractions so that 26.85 °C is exactly 300 K."""

    scale: Fraction
    dimension: Dimension
    offset: Fraction = Fraction(0)


def _family(dimension: Dimension, **scales: str | Fraction) -> dict[str, Unit]:
    return {symbol: Unit(Fraction(scale), dimension) for symbol, scale in scales.items()}


_TEMPERATURE = (0, 0, 0, 1, 0)
_PRESSURE = (1, -1, -2, 0, 0)
_POUND = Fraction("0.45359237")
_PSI = _POUND * Fraction("9.80665") / Fraction("0.0254") ** 2

EVERYDAY = {
    "degC": Unit(Fraction(1), _TEMPERATURE, Fraction("273.15")),
    "degF": Unit(Fraction(5, 9), _TEMPERATURE, Fraction("459.67") * 5 / 9),
    **_family(_TEMPERATURE, K="1", mK="1e-3", degR="5/9"),
    **_family(_PRESSURE, mPa="1e-3", Pa="1", hPa="100", kPa="1e3", MPa="1e6", GPa="1e9", mbar="100"),
    **_family(_PRESSURE, bar="1e5", atm="101325", torr="101325/760", mmHg="133.322387415", psi=_PSI),
    **_family(_PRESSURE, mtorr="101325/760000"),
    **_family((0, 1, 0, 0, 0), m="1", dm="0.1", cm="0.01", mm="1e-3", ft="0.3048"),
    **_family((0, 3, 0, 0, 0), L="1e-3", mL="1e-6", cc="1e-6"),
    **_family((1, 0, 0, 0, 0), Mg="1e3", kg="1", g="1e-3", mg="1e-6", lb=_POUND),
    **_family((0, 0, 0, 0, 1), mmol="1e-3", mol="1", kmol="1e3", lbmol=1000 * _POUND),
    **_family((1, 2, -2, 0, 0), mJ="1e-3", J="1", kJ="1e3", MJ="1e6"),
    **_family((1, 2, -2, 0, 0), mcal="4.184e-3", cal="4.184", kcal="4184", Mcal="4184e3"),
    **_family((1, 1, -2, 0, 0), mN="1e-3", MN="1e6"),
    **_family((0, 0, 1, 0, 0), s="1"),
    **_family((0, 0, 0, 0, 0), percent="0.01"),
}

# Letter case is forgiven. So ML is the millilitre and MM the millimetre: no fluid is measured in the others.
_ANY_CASE = {
    **{symbol.lower(): symbol for symbol in EVERYDAY if symbol != "mbar"},
    **{"kelvin": "K", "degk": "K", "celsius": "degC", "fahrenheit": "degF"},
    **{"c": "degC", "f": "degF", "r": "degR", "bara": "bar", "psia": "psi", "kpaa": "kPa", "%": "percent"},
    **{"gmol": "mol", "kgmol": "kmol", "lbm": "lb"},
    **{"centigrade": "degC", "rankine": "degR", "mole": "mol", "kmole": "kmol"},
}
# Where both prefixes are in use, the M of MPA or Mj is mega. The m of mpa may be either, and so may MG's.
_MEGA_OR_MILLI = {"mpa": "pascal", "mj": "joule", "mcal": "calorie", "mn": "newton", "mg": "gram"}
_MOLARITIES = {"M": "mol/L", "mM": "mmol/L"}

_DEGREE = r"(?:°|\bdeg(?:rees?|s)?\.?)[ _]*"
_GAUGE = re.compile(r"(m?bar|psi|[kmg]?pa|atm)[ _-]?(?:g|\(g\)|\(?gauge\)?)", re.IGNORECASE)
_FACTOR = re.compile(r"([^\W\d]+|%)(?:\^?([+-]?[1-9]))?")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def parse_number(text: str, unit: str = "") -> Fraction:
    """The exact value of a number written with a decimal point or a decimal comma.

    A comma that could as well group thousands is refused. `unit` only completes that message.

    >>> float(parse_number("9,9742"))
    9.9742
    """
    written = _bounded(text).strip().replace("−", "-")
    with_point = written.replace(",", ".")
    if _THOUSANDS.fullmatch(written):
        raise InputError(
            f"The comma in '{written}{unit}' could be a decimal mark or group thousands: "
            f"write {with_point}{unit} or {written.replace(',', '')}{unit}."
        )
    if not _NUMBER.fullmatch(with_point) or not math.isfinite(float(with_point)):
        raise InputError(
            f"'{text}' is not a finite number: write it like 1234.5, 1234,5 or 1.2e3, with no digit grouping."
        )
    return Fraction(with_point)


def parse_unit(text: str) -> Unit:
    """Read a unit such as "°C", "kg/m3" or "J mol-1 K-1". All that follows a slash divides.

    A temperature inside a compound unit is a difference, so only a lone °C or °F has an offset.

    >>> parse_unit("J/g*K") == parse_unit("kJ/(kg °C)")
    True
    """
    written = _plain_spelling(_bounded(text))
    if gauge := _GAUGE.fullmatch(written):
        raise UnclearUnitError(
            f"'{text}' is a gauge unit, whose zero is the local air pressure: "
            f"add that, and give the absolute pressure in {gauge[1]}."
        )
    if written in ("", "-", "1"):
        return Unit(Fraction(1), (0, 0, 0, 0, 0))
    factors = _factors(written, text)
    if len(factors) == 1 and factors[0][1] == 1:
        return factors[0][0]
    dimension = sum(power * np.array(unit.dimension) for unit, power in factors)
    scale = math.prod((unit.scale**power for unit, power in factors), start=Fraction(1))
    return Unit(scale, tuple(np.asarray(dimension).tolist()))


def conversion(
    unit: str, to: str, *, molar_mass: float | None = None, difference: bool = False
) -> tuple[Fraction, Fraction]:
    """The exact factor and shift for which `factor * value + shift` is `convert(value, unit, to)`."""
    source, target = parse_unit(unit), parse_unit(to)
    factor = source.scale / target.scale
    mass, *others, amount = (b - a for a, b in zip(source.dimension, target.dimension, strict=True))
    if any(others) or mass != -amount:
        raise InputError(f"'{unit}' does not measure the same thing as {to}.")
    if mass:
        if molar_mass is None or not 0 < molar_mass < math.inf:
            raise InputError(f"Converting '{unit}' to {to} needs the molar mass, which is not known.")
        factor *= Fraction(float(molar_mass)) ** mass
    return factor, Fraction(0) if difference else (source.offset - target.offset) / target.scale


def convert(
    value: ArrayLike, unit: str, to: str, *, molar_mass: float | None = None, difference: bool = False
) -> np.ndarray:
    """Convert values from `unit` to the unit `to`.

    With `molar_mass`, in kg/mol, either unit may be by mass and the other by mole.
    With `difference`, temperatures are intervals: 10 °C is 10 K.

    >>> convert([0.0, 100.0], "°C", "K")
    array([273.15, 373.15])
    >>> float(convert(2.0, "J/g*K", "J/(mol K)", molar_mass=0.018))
    36.0
    """
    factor, shift = conversion(unit, to, molar_mass=molar_mass, difference=difference)
    with np.errstate(over="ignore"):
        return np.asarray(value, dtype=float) * float(factor) + float(shift)


def _bounded(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"'{text[:20]}...' is too long: a number or unit has {MAX_LENGTH} characters at most."
        )
    return text


def _plain_spelling(text: str) -> str:
    """One spelling for degree signs, superscripts, powers and minus signs."""
    # The ordinal º stands in for ° on Portuguese and Spanish keyboards.
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = re.sub(r"[${}]", "", re.sub("[−–‐‑]", "-", text))
    text = re.sub(rf"(?:{_DEGREE})(?=celsius|centigrade|fahrenheit|kelvin|rankine)", " ", text, flags=re.I)
    text = re.sub(rf"-?(?:{_DEGREE})(?=[CFKR]\b)", " deg", text, flags=re.IGNORECASE)
    text = re.sub(r"\s*(?:\^|\*\*)\s*(?:\(([+-]?\d)\))?", r"^\1", text)
    # Text that is copied from a PDF has spaces around its exponents.
    text = re.sub(r"(?<=[^\W\d])(\^?) ?(-?) ?(?=[1-9]\b)", r"\1\2", text)
    text = re.sub(r"\b(lb|kg|g)[-_ ]?mole?s?\b(?!\^|-\d)", r"\1mol", text, flags=re.IGNORECASE)
    text = re.sub(r"\b(k?mol|k?g)(K\b)", r"\1 \2", text)
    text = re.sub(r"\bcu(?:bic|\.)? ?(ft|[cd]?m)\b", r"\g<1>3", text, flags=re.IGNORECASE)
    text = re.sub(r"\bmm[ .]?(?:of |de )?Hg\b", "mmHg", text, flags=re.IGNORECASE)
    # Megagrams go only with cubic metres, and megajoules never with grams.
    text = re.sub(r"\bM[Gg](?=\W+(?i:m?l|cc|[cd]m))", "mg", re.sub(r"\bM[Jj](?=\W+[Gg]\b)", "mJ", text))
    return _MOLARITIES.get(text) or re.sub(r"\s*\((?:a|abs)\)$| abs(?:olute|\.)?$", "", text).strip()


def _factors(written: str, text: str) -> list[tuple[Unit, int]]:
    """Each symbol of a unit expression, with its power."""
    unreadable = InputError(f"Cannot read the unit '{text}': write it like bar, kg/m3 or J/(mol K).")
    factors = []
    for position, group in enumerate(written.split("/")):
        group = group.strip()
        if position == 0 and group == "1":
            continue
        if group.startswith("(") and group.endswith(")"):
            group = group[1:-1].strip()
        for word in re.split(r"[\s*·⋅×.]+|-(?=[^\W\d])", group):
            if not (match := _FACTOR.fullmatch(word)):
                raise unreadable
            factors.append((_symbol(match[1]), int(match[2] or 1) * (-1 if position else 1)))
    if not all(1e-100 < unit.scale**power < 1e100 for unit, power in factors) or len(factors) > 6:
        raise unreadable
    return factors


def _symbol(symbol: str) -> Unit:
    if symbol in EVERYDAY:
        return EVERYDAY[symbol]
    known = _ANY_CASE.get(symbol.lower())
    if known and (name := _MEGA_OR_MILLI.get(symbol.lower())):
        mega, milli = f"M{known[1:]}", f"m{known[1:]}"
        if symbol[0] == "m" or name == "gram":
            raise UnclearUnitError(
                f"The unit '{symbol}' could be mega{name} or milli{name}: write {mega} or {milli}."
            )
        return EVERYDAY[mega]
    if not known and re.match(r"M(?!(?i:ega|illi|icro|et[er]|ol))|[PYZ](?i:l|m|g|mol)$", symbol):
        raise UnclearUnitError(
            f"'{symbol}' is not a known unit: write its prefix in full if it has one, as in millibar."
        )
    return EVERYDAY[known] if known else _from_pint(symbol)


def _from_pint(symbol: str) -> Unit:
    import pint

    registry = _registry()
    unknown = InputError(f"'{symbol}' is not a known unit: write it like K, bar, kg/m3 or J/(mol K).")
    try:
        unit = registry.Unit(registry.get_name(symbol))
        scale = float(registry.get_base_units(unit)[0])  # type: ignore[arg-type]
        zero = registry.Quantity(0.0, unit).to_base_units().magnitude
    except (pint.PintError, ValueError):
        raise unknown from None
    powers: dict[str, Any] = dict(unit.dimensionality)
    names = ("[mass]", "[length]", "[time]", "[temperature]", "[substance]")
    dimension = tuple(int(powers.get(name, 0)) for name in names)
    if powers != {name: power for name, power in zip(names, dimension, strict=True) if power}:
        raise unknown
    # pint also names pure numbers and logarithmic scales; "pi bar" and "dB" are no units of ours.
    if (not powers and symbol not in ("ppm", "permille")) or (zero and dimension != _TEMPERATURE):
        raise unknown
    return Unit(Fraction(scale), dimension, Fraction(zero))


@functools.cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()
