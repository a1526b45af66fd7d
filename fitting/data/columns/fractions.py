"""Words about one component: its fraction in a phase, or its activity at infinite dilution."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from fitting.data.columns.meanings import BY_MASS, BY_MOLE, FRACTION, PERCENT, Heading, spelling
from fitting.data.columns.words import LIQUID, LIQUID_NAME, MEASURED, VAPOR, spelt
from jaxeos.substances.lookup import shipped_by_name

_FILLER = f"{MEASURED}|of|the|in|for|by|d[eoa]|n[oa]|em|phase|fase|layer|mixture|comp(?:onente?)?|basis"
_NO_FRACTION = re.compile(r"\b(?:dev\w*|delta\w*|diff\w*|resid\w*|purity|pureza|quality|aad|ard|err\w*)\b")
_OTHER_AMOUNT = re.compile(r"\b(?:pp[mb]\w?|vol\w*|v ?/ ?v|ratio|molal\w*)\b|/")
_SYMBOL = r"([xyzw])(?![\w-])"
_NUMBER = r"(?<![\w,.-])([0-9])(?![\w.-]|,[0-9])"
_EITHER = f"{BY_MASS}|{BY_MOLE}"
_BASIS = re.compile(
    rf"\b(?:({_EITHER})[ -]?(?:{FRACTION}|{PERCENT}|bas(?:is|ed)|fr\b|composition)"
    rf"|{FRACTION} (massicas?|molar(?:es)?|ponderal)"
    rf"|(?:by|em|base|basis[:=,]?|compositions?[:=,]) ({_EITHER})\b|(w/w|m/m|k?g/k?g"
    rf"|lb/lb)\b)|% ?({_EITHER})\b"
)


@dataclass(frozen=True)
class Basis:
    """Words on how fractions are given. `symbols` are those that they are about, or none for all."""

    unit: str
    symbols: frozenset[str]
    line: str


class _Text:
    """A header from which what is understood is taken out, word by word."""

    def __init__(self, text: str) -> None:
        self.left = re.sub(r"[$^\\{}]", " ", text)

    def take(self, pattern: str, whole: bool = True) -> str:
        pattern = rf"(?<![\w-])(?:{pattern})(?![\w-])" if whole else pattern
        found = re.search(pattern, self.left)
        self.left = re.sub(pattern, " ", self.left)
        return found[0] if found else ""

    def rest(self) -> str:
        rest = " ".join(re.sub(r"[(\[][\s,/-]*[)\]]", " ", self.left).split()).strip(" ,./:-()[]")
        return rest + ")" * (rest.count("(") > rest.count(")"))


def fraction_named(header: str) -> Heading | None:
    """The meaning of a header such as "x1", "Ethanol in the vapour (wt%)" or "x2 (organic phase)"."""
    # A symbol may be joined to its number and its phase, as in x1II and yexp.
    apart = rf"(?<![\w-])([xyzw])(?:([0-9])(?![0-9]|,[0-9]|-[a-z])[,]?|(?=(?:i+|{MEASURED}|org|aq)\b))"
    if header[:1] in ("x", "y") and len(header) > 3 and shipped_by_name(header[1:]):
        header = f"{header[0]} {header[1:]}"
    # "water x" is the fraction of water.
    header = re.sub(r"^(\w[\w,-]{2,}) ([xy])$", r"\2 \1", header)
    text = _Text(re.sub(apart, r"\1 \2 ", spelt(header).replace('"', "''")))
    if _NO_FRACTION.search(text.left):
        return None
    liquid = text.take("'+", whole=False) or text.take(LIQUID_NAME)
    text.left = re.sub(
        r"(?<=[a-z.])-?%", " %", re.sub(r"\b(mole?|mass|wt|weight)-?(?=frac|perc|pct)", r"\1 ", text.left)
    )
    mass, mole = text.take(BY_MASS), text.take(BY_MOLE if "/kg" not in text.left else "molar")
    percent, fraction = text.take(PERCENT, whole=False), text.take(FRACTION)
    composition = text.take("composition|composicao")
    phase = "x" if text.take(rf"(?:{LIQUID})(?:-phase)?(?<!/l)") else ""
    phase = "y" if text.take(rf"(?:{VAPOR})(?:-phase)?(?<!/[gv])(?!/)") else phase
    phase = "z" if text.take("feed|overall|global|total") else phase
    text.take(_FILLER)
    if (within := re.search(r" (?:in|em) +(?:the )?([\w,-]{3,})", spelt(header))) and within[
        1
    ] in text.left.split():
        liquid = liquid or f"in {text.take(re.escape(within[1]))}"
    in_words = composition or ((mass or mole) and (percent or fraction or "/" in mass + mole))
    found = (re.search if in_words else re.match)(rf"[\s(\[]*(?<![\w-]){_SYMBOL}", text.left)
    if not found and not in_words:
        return None
    symbol = found[1] if found else ""
    text.left = text.left.replace(found[0], " ", 1) if found else text.left
    index, rest = text.take(_NUMBER, whole=False), text.rest()
    is_bare = not (index or in_words or percent or liquid)
    # Alone, w is the speed of sound and Z the compressibility factor.
    if is_bare and symbol == "w" and (len(rest) < 3 or "/" in rest or spelling(rest, "w")):
        return None
    if (is_bare and symbol == "z" and header.startswith("Z") and not phase) or len(rest) == 1:
        return None
    unit = " ".join(filter(None, ["mass" * bool(mass), "mole" * bool(mole), "%" * bool(percent)])) or None
    if _OTHER_AMOUNT.search(rest):
        unit, rest = header[1:].lstrip("0123456789_ /"), ""
    kind = phase or ("x" if liquid else symbol if symbol in ("x", "y") else "z")
    return Heading(
        kind,
        unit=unit,
        index=int(index) if index else None,
        substance=rest or None,
        by_mass=symbol == "w",
        liquid=liquid,
    )


def bases_in(clause: str, line: str) -> Iterator[Basis]:
    """What a clause in lower case says of fractions being by mass or by mole."""
    # Where a sentence has both, each is about the symbols in its own part.
    clause = re.sub(rf"\b(?:not|nao|rather than|instead of) (?:in |as )?(?:{_BASIS.pattern})", "", clause)
    has_both = len({"mol" in match[0] for match in _BASIS.finditer(clause)}) > 1
    parts = re.split(r",| and | e | while ", clause) if has_both else [clause]
    for part in parts:
        symbols = set(re.findall(r"(?<![\w/-])([xyzw]) ?[0-9i]?(?![\w/-])", part))
        if len(parts) > 1:
            symbols |= {symbol for symbol, phase in (("x", "liquid"), ("y", "vapo")) if phase in part}
        for match in _BASIS.finditer(part):
            # After a number it is an amount of something, and no statement about the columns.
            if not re.search(r"(?<![xyzw])[0-9] ?%? ?\(?$", part[: match.start()]):
                unit = "mole" if "mol" in match[match.lastindex or 0] else "mass"
                yield Basis(unit + " %" * bool(re.search(PERCENT, part)), frozenset(symbols), line)


def dilution_named(header: str) -> Heading | None:
    """The meaning of a header such as "γ1∞" or "ln gamma_inf of ethanol in water"."""
    text = _Text(re.sub(r"gamma ?([0-9]{1,2}(?![0-9,-])|i(?!n))?", r" gamma \1 ", spelt(header)))
    text.left = re.sub(r"\binf([0-9])", r"inf \1", text.left)
    both = text.take("idac")
    activity = text.take(r"gamma|activity coeff?(?:icients?|\.)?|coeficiente de atividade")
    dilute = text.take(
        r"(?:at )?infinite[ -]dilution|inf(?:ty|inity|inite|\.)?(?: dil\w*)?|oo|limiting"
        r"|(?:[an] )?diluicao infinita"
    )
    if not (both or (activity and dilute)) or _NO_FRACTION.search(text.left):
        return None
    is_logarithm = bool(text.take("ln"))
    text.take(f"{MEASURED}|of|the|for|d[eoa]|i|comp(?:onente?)?|solute|dimensionless")
    index = text.take(r"(?<![\w,.-])[0-9]{1,2}(?![\w.-]|,[0-9])", whole=False)[:1]
    return Heading(
        "gamma_infinite",
        index=int(index) if index else None,
        substance=text.rest() or None,
        is_logarithm=is_logarithm,
    )
