"""What a column's header says, in English or Portuguese: a quantity, a phase and a unit."""

import functools
import math
import re
from dataclasses import replace

from fitting.data.columns.fractions import dilution_named, fraction_named
from fitting.data.columns.meanings import FRACTIONS, OF_A_PHASE, SI, Heading, spelling, unwrapped
from fitting.data.columns.words import (
    CALCULATED,
    COVERAGE,
    DOUBT,
    LIQUID,
    VAPOR,
    coverage_in,
    quantity_named,
    spelt,
    squashed,
    typed,
)
from fitting.data.series import DILUTE, EXCESS

__all__ = [
    "FRACTIONS",
    "OF_A_PHASE",
    "SI",
    "Heading",
    "is_calculated",
    "is_letter",
    "names_in",
    "spelling",
    "understand",
    "unit_in",
]

MAX_HEADER_LENGTH = 200

_OWN = re.compile(rf"(u_)?({'|'.join((*FRACTIONS, *EXCESS, *DILUTE))})(?:\[([0-9]+)\])?")
_UNCERTAINTY = (
    re.compile(r"(?:u ?c?,? ?(?P<relative>r|rel)?,?c?|s|sigma) ?\((?P<of>(?:[^()]|\([^()]*\))+)\)"),
    re.compile(
        rf"(?:(?P<relative>relativ[ea]|rel|ur)[ .]*|(?=u|{DOUBT}))(?:{DOUBT}|u)?"
        r"(?: (?:in|of|on|d[aeo]|n[ao])\b)?(?P<of>[ (].+|)"
    ),
    re.compile(rf"(?P<of>.+?) (?:(?P<relative>relative|rel)[ .]*)?(?:{DOUBT})"),
)
_SORT_OF_DOUBT = re.compile(r"\b(?:(expanded|expandida)|(standard(?! dev))|combined)\b[ _]?", re.IGNORECASE)
_PHASE_IN_UNIT = re.compile(rf"([(\[])\s*({LIQUID}|{VAPOR})\s*[,;]\s*", re.IGNORECASE)
_POWER = (
    r"(?:10 ?(?:\^|\*\*) ?\(?([-+−–]?[0-9]{1,2})\)?|1[eE]([-+]?[0-9]{1,2})|10([-−–][0-9])|1(0{2,6}))(?![0-9])"
)
_TIMES = r"(?:[×·⋅*]|x(?= ?1[0e]))"
# Letters that stand for several quantities, and are told apart by their unit.
_BY_UNIT = {"w": ("u", "c", "v", "a", "us", "cs"), "rho": ("d",)}


@functools.lru_cache(maxsize=4096)
def understand(header: str) -> Heading | None:
    """The meaning of a header, or None if it is not known or is of a calculated value.

    >>> heading = understand("Densidade do líquido / g·cm⁻³")
    >>> heading.name, spelling(heading.unit, heading.kind)
    ('rho_liq', 'g·cm−3')
    """
    if len(header) > MAX_HEADER_LENGTH:
        return None
    if own := _OWN.fullmatch(header):
        index = int(own[3]) if own[3] else None
        return Heading(own[2], index=index, uncertainty="absolute" if own[1] else "")
    text = re.sub(r"(?<=[_^])\{([^{}]*)\}", r"\1", typed(header).replace("$", "").replace("\\", ""))
    text = re.sub(r"^(?:[#!]|%(?! ?(?:mol|mass|wt|w/w|m/m))| )+", "", text.replace("+/-", "±"))
    text = re.sub(r"<([^<>]+)>$", r"(\1)", text)
    if is_calculated(text):
        return None
    if re.match(r"[-−–]\w", text) and (opposite := understand(text.lstrip("-−–"))):
        return (
            replace(opposite, factor=-opposite.factor)
            if opposite.kind in (*EXCESS, *DILUTE, "JT")
            else opposite
        )
    text = re.sub(r"^([uU])\((\w+)\) ?/ ?\2$", r"\1r(\2)", re.sub(r"(?i)\b(unc|uncert|err)\.", r"\1", text))
    plain, coverage = _without_coverage(text)
    if (heading := _scaled(plain)) and heading.uncertainty:
        is_capital = re.match(r"U(?![a-z]{2}|N)|Urel", plain) is not None
        is_deviation = re.search(r"\b(?:sigma|std\w*|sd|deviation|padrao)\b", spelt(plain)) is not None
        implied = math.nan if is_capital else 1.0 if is_deviation else None
        return replace(heading, coverage=implied if coverage is None else coverage)
    return heading if plain == text else _scaled(text)


def is_calculated(header: str) -> bool:
    """Whether a header speaks of a model's values. The calorie of a unit does not."""
    return bool(CALCULATED.search(header.replace("_", " "))) and not quantity_named(header)


def unit_in(header: str, kind: str) -> str | None:
    """The unit of a header whose name need not be known."""
    cuts = [(rest, marked) for _, rest, marked in _cuts(typed(header[:MAX_HEADER_LENGTH])) if rest][::-1]
    fitting = (rest for rest, marked in cuts if (marked or len(rest) > 1) and spelling(rest, kind))
    return next(fitting, None) or next((rest for rest, marked in cuts if marked), None)


def names_in(header: str) -> set[str]:
    """What an uncertainty may call the column of this header."""
    return {squashed(name).rstrip("0123456789") for name, _, _ in _cuts(typed(header[:MAX_HEADER_LENGTH]))}


def is_letter(uncertainty: Heading) -> bool:
    """Whether an uncertainty names its quantity by a letter that only the table's other headers explain."""
    return len(uncertainty.of) < 3 and uncertainty.kind in ("", "U", "V", "w", "S")


def _without_coverage(text: str) -> tuple[str, float | None]:
    text = re.sub(r"^U_?\(?(?:0\.)?(95|99)\)?%?", r"U \1% CI ", re.sub(r"^U_?exp\b", "U", text))
    text = re.sub(r"(?<=[ (])(95|99) ?%(?=\)| [(\[/]|$)", r"\1% CI", text)
    coverage, sorts = coverage_in(text), _SORT_OF_DOUBT.findall(text)
    if coverage is None and not sorts:
        return text, None
    if coverage is None:
        coverage = (
            math.nan if any(each[0] for each in sorts) else 1.0 if any(each[1] for each in sorts) else None
        )
    text = _SORT_OF_DOUBT.sub("", COVERAGE.sub("", text))
    text = re.sub(
        r"(?i)\b(?:(?:level of )?confidence(?: level| interval)?|c\.?[il])\b|%(?= ?[,;)] ?\S)", "", text
    )
    text = re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]]|$)|_(?= ?\()", "", text)
    text = " ".join(re.sub(r"[(\[{] ?[)\]}]", " ", text).split())
    return text if re.match(r"\w|±", text) else f"unc {text}".strip(), coverage


def _scaled(text: str) -> Heading | None:
    """A power of ten before the quantity multiplies it, and one before the unit multiplies that."""
    found = re.search(rf"(?:{_TIMES} ?)?(?<![0-9.])(?<![^\Wx]){_POWER} ?[×·⋅*]? ?", text)
    if not found:
        return _with_unit(text)
    before, after = text[: found.start()].rstrip(), text[found.end() :]
    written = found[1] or found[2] or found[3]
    power = int(re.sub("[−–]", "-", written)) if written else len(found[4])
    heading = _with_unit(f"{before} {after}".strip())
    if not heading or heading.kind not in SI:
        return None
    if before.endswith(("/", "(", "[", "{")) and (heading.unit or before.endswith("/")):
        return replace(heading, factor=10.0**power)
    # "ρ × 10³ (kg/m3)" is written for either meaning, unless only one of them can be.
    if not before or after.startswith("/") or (power > 0 and heading.kind in (*FRACTIONS, "V_excess")):
        return replace(heading, factor=10.0**-power)
    return replace(heading, unit=f"{found[0].strip()} {heading.unit or ''}".strip())


def _with_unit(text: str) -> Heading | None:
    fallback = None
    for name, rest, marked in _cuts(text):
        for kind, symbols in _BY_UNIT.items():
            letter = re.sub(f"(?<=.)(?:exp|{LIQUID})$", "", squashed(name))
            if letter in symbols and rest and spelling(rest, kind):
                return Heading(kind, "liq" * bool(re.search(f".(?:{LIQUID})$", squashed(name))), unit=rest)
        if name.strip() in ("u", "U") and marked and not spelling(rest, "U"):
            return Heading("", unit=rest, uncertainty="absolute")
        if (heading := _named(name)) is None:
            continue
        if not rest:
            return heading
        is_share = heading.uncertainty and spelling(rest, "x") == "%"
        if is_share or rest == "mpa" or (heading.kind in SI and spelling(rest, heading.kind)):
            # T_c and T_r are the critical and the reduced temperature.
            if marked or rest not in ("c", "f", "r", "R"):
                return replace(heading, unit=rest)
        elif marked and fallback is None:
            fallback = replace(heading, unit=rest)
    if fallback and (fallback.uncertainty or fallback.kind not in ("w", "phase", "substance")):
        return fallback
    return dilution_named(text) or fraction_named(text) or fallback


def _cuts(header: str) -> list[tuple[str, str, bool]]:
    """Each way to cut a header in two, the longest name first, and whether punctuation marks a unit there."""
    text = _PHASE_IN_UNIT.sub(r" \2 \1", header.lstrip("#! "))
    cuts, depth = [], 0
    for position, character in enumerate(text):
        if position and depth == 0 and character in " _/,([{°%":
            rest = text[position:].lstrip(" _")
            unit = re.sub(r"^(?:[/,]|(?:in|em) )\s*", "", rest, flags=re.IGNORECASE)
            cuts.append((text[:position], unwrapped(unit), rest[:1] in tuple("/,([{")))
        depth += (character in "([{") - (character in ")]}")
    return [(text, "", False), *cuts[::-1]]


def _named(name: str) -> Heading | None:
    if not re.match(r"[usUS] ?\(|u_V(_|$)", name) and (plain := _in_words(name)):
        return plain
    for pattern in _UNCERTAINTY:
        if match := pattern.fullmatch(" ".join(spelt(name).split())):
            text = unwrapped(match["of"])
            of = _in_words(text) or dilution_named(text) or (None if "/" in text else fraction_named(text))
            # A symbol that is not known may be that of another column.
            of = of or (Heading("") if not text or (pattern is _UNCERTAINTY[0] and len(text) < 3) else None)
            if of and (of.kind in SI or not of.kind) and not (of.unit or (of.substance and "(" in text)):
                return replace(
                    of, uncertainty="relative" if match["relative"] else "absolute", of=squashed(text)
                )
    return _in_words(name)


def _in_words(name: str) -> Heading | None:
    """A quantity, which may be named and then given its symbol, as in "Density, ρ"."""
    if heading := quantity_named(name):
        return heading
    words, _, symbol = name.strip().rpartition(" ")
    if len(words) > 4 and (heading := quantity_named(words)):
        again = quantity_named(symbol)
        if squashed(symbol) in _BY_UNIT.get(heading.kind, ()):
            return heading
        if again and again.kind == heading.kind:
            return max(heading, again, key=lambda each: (bool(each.phase), each.saturated))
    return None
