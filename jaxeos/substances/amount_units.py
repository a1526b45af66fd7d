"""What a header, a unit or a title says of amounts: by mole, by mass or by volume, and on what scale."""

import re
from typing import NamedTuple

from jaxeos.substances.names import tidy

SHARE = "share"
UNCLEAR = "unclear"


class Measure(NamedTuple):
    """A unit of amounts, with None for what is not said.

    Attributes:
        basis: "mole", "mass", "volume", or UNCLEAR for a text that says several.
        size: In mol, in kg, or as a fraction of the whole.
        kind: Sizes compare only within one kind: SHARE, "" for plain amounts, "/s" for flows, and so on.
        unknown: The words that were not understood.
    """

    basis: str | None = None
    size: float | None = None
    kind: str | None = None
    unknown: tuple[str, ...] = ()

    @property
    def is_unit(self) -> bool:
        return not self.unknown and bool(self.basis or self.size)


def _word(pattern: str) -> str:
    return rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])"


_POUND = 0.45359237
_MOL = "(?:mol(?:e?s)?|mole)"
# A volume of gas at standard conditions counts moles, but how many depends on the standard.
_UNITS = {
    rf"(?:k|kilo|kg[-. ]?|kilogram[- ]){_MOL}": ("mole", 1e3),
    rf"(?:lbm?|pound)[-. ]?{_MOL}": ("mole", 1e3 * _POUND),
    rf"c{_MOL}": ("mole", 1e-2),
    rf"m(?:illi)?{_MOL}": ("mole", 1e-3),
    rf"(?:[uμ]|micro){_MOL}": ("mole", 1e-6),
    rf"n(?:ano)?{_MOL}": ("mole", 1e-9),
    rf"(?:g[-. ]?|gram[- ])?{_MOL}": ("mole", 1.0),
    r"[mk]{0,2}(?:scf[dhm]?|[ns]m\^?3)|sccm|slp?m": ("mole", None),
    r"kgs?|kilo(?:gram(?:me)?)?s?": ("mass", 1.0),
    r"g|gram(?:me|a)?s?": ("mass", 1e-3),
    r"mg|milligram(?:me)?s?": ("mass", 1e-6),
    r"[uμ]g|microgram(?:me)?s?": ("mass", 1e-9),
    r"t|tonnes?": ("mass", 1e3),
    r"lbm?s?|pounds?": ("mass", _POUND),
    r"tons?|toneladas?|kt|klb|oz|ounces?|tp[hda]|[kp]ph": ("mass", None),
    r"(?:[cd]?m|ft)\^?3|[mcduμ]?l|cc|(?:milli)?lit(?:re|er|ro)s?|bbls?|bpd|barrels?|gal(?:lon)?s?|gpm": (
        "volume",
        None,
    ),
}
_SECONDS = {"s|sec|second": 1.0, "min|minute": 60.0, "h|hr|hour": 3600.0, "d|day|dia": 86400.0}
_ANY_UNIT = "|".join(_UNITS)
_UNIT = re.compile(
    _word(
        rf"(?P<top>{_ANY_UNIT})(?:(?: ?/ ?| per )(?P<count>100 ?)?(?P<under>{_ANY_UNIT}|[a-z]+)"
        rf"|[ .·*](?P<inverse>{_ANY_UNIT}|[a-z]+)\^?-1)?"
    )
)
_SHARES = {
    r"%|per ?cent(?:ages?|ual)?|pct|prozent|por ?c(?:i?ento|entagem|entaje)|pourcent(?:age)?": 1e-2,
    r"‰|per ?mill?e": 1e-3,
    r"ppm|parts per million": 1e-6,
    r"ppb|parts per billion": 1e-9,
    r"frac(?:tions?|ao|oes|cion|t)?|fraktion|anteil|bruch|分[数率]": 1.0,
}
_BASES = {
    "mole": _word(r"mol(?:ar(?:es|ity)?|aires?|en|fs?)|stoffmengen?|partial pressures?") + "|摩尔",
    "mass": _word(
        r"mass(?:e[ns]?|a|ic[ao]s?|iques?)?|masa|masic[ao]s?|weigh(?:ts?|ed)|wg?t|gew(?:ichts?)?|peso|poids"
        r"|ponderale?|gravimetric|w/w|m/m|p/p|w(?= ?%)|(?<=% )w|ma(?=\.?-%)"
    )
    + "|质量|重量",
    "volume": _word(r"vol(?:um\w*)?|v/v|w/v|m/v|lv|v(?= ?%)|(?<=% )v") + "|体积",
}
_SYMBOLS = {
    "mole": r"[xyzn] ?(?:i|feed)?\b",
    "mass": r"[wω] ?(?:i|feed)?\b(?![- ]?\d)",
    "volume": r"(?:φ|phi)\b",
}
_AMOUNT = (
    r"amounts?|quanti[td]\w+|qty|cantidad|menge|compos\w*|comp|conc\w*|konz\w*|conte\w+|teor|gehalt|feeds?"
    r"|flows?|(?:flow)?rates?|vazao|shares?|parts?|proportions?"
)
_PLAIN = re.compile(
    rf"{_AMOUNT}|values?|valor(?:es)?|wert|results?|resultados?|analy\w+|analise|data|ratios?|levels?|abundance"
    r"|(?:un)?normali[sz]ed|norm|measured|reported|certified|nominal|typical|actual|average|mean|calc\w*|raw"
    r"|received|dimensionless|unitless"
    r"|design|overall|total|dry|wet|seco|gas|liq(?:uid)?|vapou?r|oil|fluid|phase|mix\w*|blend|stream|sample"
    r"|amostra|well|case|inlet|outlet|lean|rich|components?|species|basis|based?|units?|all|each|are|the"
    r"|in|em|en|de|da|do|of|by|as|on|per|por|[a-ln-uxyz]"
)
_NO_AMOUNT = re.compile(
    r"(?<![a-z])(?:k?g|lbm?|k?j|k?cal|btu|c?m3|m?l)(?: ?/ ?(?:k|g|kg|lb)?[- ]?mol|[ .·]k?mol\^?-1)|molecular"
    r"|mol\w*\.? (?:mass|weight|wt|vol)|mass[ae] mol|molmasse|formula weight|boiling|wobbe"
    r"|compressib|heating|calorific|± ?%?$"
    r"|\b(?:mw|[tpv]c|tb|omega|acentric|uncert\w*|err\w*|rsd|std\.? dev\w*|toleran\w+|density|gravity|price"
    r"|cost|temperature|critical|cumul\w*|log|log10|ln|recovery|purity|k[- ]values?|retention)\b"
)
_NO_STATEMENT = re.compile(
    r"mass[- ]spec\w*|phase \(.\)|(?:mass|material) balance|\bvol(?:ume|\.)? ?\d+\b(?![.,]\d)"
)
_HEDGES = re.compile(
    r"\b(?:not?|(?:an)?other|see|conver\w+|from|uncert\w+|errors?|purit\w+|limits?|except)\b"
)
_KEYED = re.compile(
    r"\b(?:(?:units?|unidades?|einheit|basis)\s*[:=]"
    r"|(?:values|amounts|figures|numbers|quantities|concentrations)(?: are)?(?: \w+(?:ed|en))? (?:in|as|by)\b"
    r"|(?:expressed|given|reported) (?:in|as)\b|by(?= area| energy))([^;.]*)"
)


def measure(text: str) -> Measure:
    """What a header or a unit says.

    >>> measure("Feed, lb-mole/h").basis, measure("mg/kg")[:3], measure("Area %").unknown
    ('mole', ('mass', 1e-06, 'share'), ('area',))
    """
    text = _plain(text)
    bases: set[str] = set()
    sizes: set[tuple[float | None, str]] = set()
    for basis, pattern in _BASES.items():
        text, count = re.subn(pattern, " ", text)
        bases |= {basis} if count else set()
    for pattern, size in _SHARES.items():
        text, count = re.subn(rf"(?:{pattern})(?![a-z])", " ", text)
        sizes |= {(size, SHARE)} if count else set()
    # A share may be a fraction in per cent, and in "mol %" the mole is no unit.
    sizes = {min(sizes)} if sizes else sizes
    is_share = bool(sizes)
    for match in _UNIT.finditer(text):
        unit = _unit(match)
        bases.add(unit.basis or UNCLEAR)
        if unit.kind == SHARE and sizes <= {(1.0, SHARE)}:
            sizes = {(unit.size, SHARE)}
        elif not is_share and match[0] not in ("mole", "moles"):
            sizes.add((unit.size, unit.kind or ""))
    text = re.sub(_symbols(), " ", _UNIT.sub(" ", text))
    unknown = tuple(word for word in re.findall(r"[^\W\d]+", text) if not _PLAIN.fullmatch(word))
    scale, kind = sizes.pop() if len(sizes) == 1 else (None, None)
    return Measure(UNCLEAR if len(bases) > 1 else next(iter(bases), None), scale, kind, unknown)


def symbol_basis(header: str) -> str | None:
    """What the symbol that starts a header usually stands for."""
    return next((basis for basis, pattern in _SYMBOLS.items() if re.match(pattern, _plain(header))), None)


def is_no_amount(header: str) -> bool:
    """Whether a header is of something else that is listed by substance, such as a molar mass."""
    return bool(_NO_AMOUNT.search(_plain(header)))


def says_amount(header: str) -> bool:
    return measure(header).kind == SHARE or bool(re.search(_word(_AMOUNT), _plain(header)))


def is_label(header: str, is_whole: bool) -> bool:
    """Whether the unknown words of a header just name the fluid, and do not stand where a unit would.

    `is_whole` says that the amounts sum to 1 or 100.
    """
    text = _plain(header)
    outside, *inside = re.split(r"[(\[{/,]|\b(?:in|by|as|per|em)\b", text)
    bracketed = measure(" ".join(inside))
    is_proper_name = is_whole and not bracketed.size and not any(word in header for word in bracketed.unknown)
    if (bracketed.unknown and not is_proper_name) or re.search(
        r"[^\W\da-z]|\b(?:area|peak|height|energy)", text
    ):
        return False
    if not (said := measure(outside)).unknown:
        return True
    is_named = any(len(word) > 1 and _PLAIN.fullmatch(word) for word in outside.split())
    return (
        not said.size
        and not {"area", "peak", "height", "energy"} & {*said.unknown}
        and (is_whole or is_named)
    )


def statements(line: str) -> list[Measure]:
    """What a line of a title or a footnote says outright of the amounts, understood or not.

    >>> [said.basis for said in statements("Well 7, by weight")], statements("Sample mass: 5 g")
    (['mass'], [])
    """
    text = _NO_STATEMENT.sub(" ", _plain(line))
    if not has_number(text) and (whole := measure(text)).is_unit:
        return [whole]
    basis, share = "|".join([*_BASES.values(), _word(_MOL)]), "|".join(_SHARES)
    phrases = (
        rf"(?:{basis})[-. ]*(?:{share}|basis|flow|composition|parts|ratio)|(?:{share})[ (]*(?:{basis})"
        rf"|\b(?:by|in|em|en|por|base|basis|composicao) (?:{basis}|{_UNIT.pattern})(?:[-. ]*(?:{share}))?"
        rf"|{_word('w/w|m/m|v/v')}|[(\[](?![gl]\))[^()\[\]]*[)\]]"
    )
    found = [measure(match[1]) for match in _KEYED.finditer(text) if not has_number(match[1])]
    # After a number, a unit is that number's: "dried to 5 wt%".
    text = re.sub(rf"\d ?(?:(?:{basis})[-. ]*(?:{share})|(?:{share})(?:[ (]*(?:{basis}))?)", "0", text)
    for match in re.finditer(phrases, text):
        if (said := measure(match[0])).is_unit and not has_number(match[0]):
            found.append(said)
    for match in re.finditer(rf"\b[a-z]+[-. ]?(?:{share})(?![a-z])|% ?(?:by |of )?[a-z]+", text.lstrip("%")):
        found += [said] if (said := measure(match[0])).unknown else []
    # "Mole and mass fractions" and "converted from wt%" leave open which these amounts are.
    rest = re.sub(rf"\d ?{_UNIT.pattern}", "0", _NO_AMOUNT.sub(" ", text))
    if _HEDGES.search(text) or measure(rest).basis == UNCLEAR:
        found = [
            said._replace(unknown=(line,)) if said.basis not in (None, "mole") else said for said in found
        ]
    return [said for said in found if said != Measure()]


def mentioned_basis(line: str) -> str | None:
    """The basis of any word or unit in a line, though it may not speak of the amounts."""
    return None if is_no_amount(line) else measure(_NO_STATEMENT.sub(" ", _plain(line))).basis


def has_number(text: str) -> bool:
    """Other than within a unit."""
    return bool(re.search(r"\d", _UNIT.sub("", _plain(text))))


def _symbols() -> str:
    return rf"^\s*(?:{'|'.join(_SYMBOLS.values())})"


def _plain(text: str) -> str:
    """In lower case, with words that are often joined set apart."""
    # Alone, G and T are no grams or tonnes. Mg is no milligram.
    text = re.sub(r"\bMg\b", "t", re.sub(r"(?<![\w/])[GT](?![\w/])", "a", tidy(text[:500])))
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).lower()
    text = re.sub(
        r"(?<=%)(?=[a-z])|(?<=[a-z])(?=frac|pct|percent|flow|anteil|bruch|prozent|pp[mb])", " ", text
    )
    # Parts per million by volume are used only of gases, where they count molecules.
    text = re.sub(r"(pp[mb])[-, (]*(?:by )?(?:v/v|vol(?:ume)?|v|mol)\b|\bv (pp[mb])", r"\1\2 mol", text)
    return re.sub(r"(pp[mb])[-, (]*(?:w/w|wt?)\b|\bw (pp[mb])", r"\1\2 mass", text)


def _known(symbol: str) -> tuple[str | None, float | None]:
    return next((unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, symbol)), (None, None))


def _unit(match: re.Match[str]) -> Measure:
    (basis, size), under = _known(match["top"]), match["under"] or match["inverse"] or ""
    under_basis, under_size = _known(under)
    seconds = next((count for pattern, count in _SECONDS.items() if re.fullmatch(pattern, under)), None)
    if size is None:
        return Measure(basis, 1.0, match[0])
    if under_size and under_basis == basis:
        return Measure(basis, size / under_size / (100 if match["count"] else 1), SHARE)
    if seconds and not match["count"]:
        return Measure(basis, size / seconds, "/s")
    return Measure(basis, size, (match["count"] or "") + under)
