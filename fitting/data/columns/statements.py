"""What the lines above and below a table state: constants, uncertainties, units and the sort of data."""

import contextlib
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fitting.data.columns.fractions import Basis, bases_in
from fitting.data.columns.headers import understand
from fitting.data.columns.meanings import BY_MASS, BY_MOLE, FRACTIONS, SI, Heading, spelling
from fitting.data.columns.words import spelt, state_named, typed
from jaxeos.errors import InputError
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.units import parse_number

_DIGITS = r"[0-9]+(?:[.,][0-9]+)?"
_NUMBER = re.compile(
    rf"(?<![\w.^])(?P<digits>(?:(?<![\w)] )(?<![\w)])-|(?<=at )-)?{_DIGITS}(?:[eE][-+]?[0-9]{{1,2}})?)"
    rf"(?: ?[×x·*] ?10\^?(?P<power>-?[0-9]{{1,2}}))?(?: ?± ?(?P<doubt>{_DIGITS})\)?)?"
)
_UNITS = {
    "T": r"K|kelvin|(?:[°o]|deg(?:rees?|\.)?) ?(?:[CFKR]|celsius)|celsius|(?-i:C)",
    "P": r"(?:[kMGh]?Pa|m?bars?|psi)[ag]?|atm(?:ospheres?)?|mm ?Hg|torr|(?:kilo|mega)?pascals?|kgf?/cm2",
}
_UNIT = re.compile(rf",? ?(?:(?P<T>{_UNITS['T']})|(?P<P>{_UNITS['P']}))(?![\w/])", re.IGNORECASE)
CONDITION = re.compile(
    rf"(?:\b(?:at|a|em) |@ ?)?(?:\b[TP] ?= ?)?(?<![\w.^-])-?{_DIGITS} ?"
    rf"(?:{'|'.join(_UNITS.values())})(?![\w/]| ?[-−–^][-0-9])"
    rf"|\b[TP] ?/ ?[°\w]+ ?= ?-?{_DIGITS}|\b[xzw]_?[0-9] ?= ?{_DIGITS}",
    re.IGNORECASE,
)
_LINK = re.compile(
    r"(?:[\s=:,≈~(±]|\b(?:is|was|are|were|of|de|estimated|to be|about|fixed at|constant at)\b)*$"
)
# A temperature or a pressure that is not the table's own.
_OTHER = re.compile(
    r"(?:\b(?:criti\w+|triple|melting|freezing|normal boiling|reference|standard state|accura\w+|precision"
    r"|resolution|stability|steps?|within|uncertaint\w+|vapou?r pressure)(?: (?!at\b|near\b)[\w()/]+){0,3}"
    r"|\b[tp] ?(?:c|cr|crit|b|nb|m|t|tp|tr|ref|0|sat)\b(?: ?[/(\[] ?[\w°]+[)\]]?)?"
    r"|boiling point|\bn?bp|calibra.*"
    r"|\b[us]\w{0,3}\(.*\))$"
)
_RANGE = re.compile(
    r"(?:\b(?:to|from|between|below|above|ate|entre)|[<>≤≥]=?|[0-9] ?(?:-|,|and|e|or)?)[ (]*$"
)
_AT = re.compile(r"(?:^|\b(?:at|under|a|em|sob|(?:isobar|isotherm)\w*(?: of)?|and|e)|[,;:(\[@-])[ (]*$")
_AMBIENT = re.compile(r"\b(?:atmospheric|ambient|normal) pressure|pressao (?:atmosferica|ambiente)")
_PURITY = re.compile(
    r"purit|pureza|impur|grade|prepar|weigh(?:ed|ing)|gravimetr|supplie|[>≥<] ?[09]"
    r"|content \w* ?(?:<|less|below)"
    r"|(?<![0-9.,])(?:9[5-9](?:[.,][0-9]+)? ?\w* ?%|0[.,]99)",
    re.IGNORECASE,
)
_SOURCE = re.compile(r"(?:sources?|ref(?:erence)?s?(?! state)|fonte|doi)\b")
# A sentence that begins so is about the apparatus or the substance, and not about the rows.
_ASIDE = re.compile(
    r"(?:(?:the |samples? |was |were )*(?:reference state|thermostat|thermometer|bath"
    r"|calibra\w+|balance|condenser"
    r"|degass\w+ (?:under|at|by)|dried|distilled (?:under|at)|stored)\b"
    r"|(?:critical|triple) (?:point|constants|data) ?[:=,(])"
)
_TOPICS = {
    "vle": r"\b(?:vle|elv|p-?t?-?xy?|t-?p?-?xy?)\b|(?:vapou?r|gas)\W+liquid|liquido?\W+(?:vapou?r|gas)"
    r"|boiling|ebuli|vapou?r pressure|total pressure",
    "lle": r"\b(?:lle|ell)\b|(?<!vapor\W)(?<!vapour\W)liquido?\W+liquid|mutual solub|binodal|cloud.point"
    r"|miscibility|conjugate|two liquid|coexisting liquid",
    "tie": r"tie.?lines?|linhas? de amarracao",
    "bubble": r"\bbubble|\bbolha",
    "dew": r"\bdew\b|orvalho",
    "dilute": r"infinite(?:ly)?.dilut|limiting activity|diluicao infinita",
    "excess": r"\bexcess|of mixing",
    "solubility": r"solubili",
    "calculated": r"^(?:calculated|predicted|computed|estimated|correlated)(?: values| data| \(.*\))?\W*$",
    "measured": r"^(?:experimental|measured)(?: values| data)?\W*$",
    "property": r"densi|volum|sound|heat capac",
    "saturated": r"\bsatura|\bsat\b\.|orthobaric",
    "compressed": r"\b(?:compressed|subcooled|superheated|comprimid[oa])\b",
    "pressed": r"\bisobar(?:s|ic(?! \w* ?heat))?\b|(?:high|elevated)[ -]pressure|under pressure",
}


@dataclass(frozen=True)
class Value:
    """A number that holds for every row. `text` is how the line puts it."""

    heading: Heading
    number: float
    text: str


@dataclass
class Statements:
    """What some lines say.

    Attributes:
        vague: For "T", "P" and "u", a line that speaks of one and gives no single value that can be read.
        units: Units by kind of quantity, from words such as "P in kPa".
        state: The state of matter, from a line that says nothing else.
        prose: Each line with its clauses in lower case, but for those on purity and sources.
    """

    values: list[Value] = field(default_factory=list)
    vague: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    bases: list[Basis] = field(default_factory=list)
    topics: set[str] = field(default_factory=set)
    state: str = ""
    prose: list[tuple[str, str]] = field(default_factory=list)


@functools.lru_cache(maxsize=2048)
def statements(lines: tuple[str, ...]) -> Statements:
    """What these lines state. The result is shared, and must not be changed."""
    said, ambient = Statements(), None
    for line in lines:
        if state := _state(line):
            said.state = state
            said.topics |= {"saturated"} if re.match("sat", spelt(line)) else set()
            said.topics |= {"compressed"} if re.search(_TOPICS["compressed"], spelt(line)) else set()
            continue
        text = re.sub("[−–—]", "-", typed(line)).replace("+/-", "±")
        text = re.sub(r"(?<=[0-9])(?: (?=[0-9]{3} ?k?Pa)|-(?=[kM]Pa|bar|K\b))", "", text)
        sentences = list(_about_the_rows(text))
        _take_values(said, "; ".join(sentences), line)
        clauses = list(map(_without_purity, sentences))
        for clause in clauses:
            _take_units(said, clause)
            said.bases += bases_in(spelt(clause), line)
        prose = spelt("; ".join(clauses))
        said.prose.append((line, prose))
        said.topics |= {topic for topic, pattern in _TOPICS.items() if re.search(pattern, prose)}
        ambient = ambient or _AMBIENT.search(prose)
    if ambient and not any(value.heading.name == "P" for value in said.values):
        if re.search(r"(?:above|below|to|from|than) $", ambient.string[: ambient.start()]):
            said.vague.setdefault("P", ambient.string)
        else:
            said.values.append(Value(Heading("P", unit="Pa"), 101325.0, ambient[0]))
    return said


def _state(line: str) -> str:
    """The state of matter in a line that says nothing else, unless the name of the substance."""
    first, _, rest = (text := line.strip(" ()")).partition(" ")
    if found := re.fullmatch(r"(?i)(below|above) (?:the )?(?:triple|melting) point|vapori[sz]ation", text):
        return "solid" if (found[1] or "").lower() == "below" else "liquid"
    text = first if first.lower() in ("solid", "liquid") and shipped_by_name(rest) else text
    return text if len(line) > 1 and state_named(text) in ("liquid", "vapor", "solid") else ""


def _about_the_rows(line: str) -> Iterator[str]:
    """The sentences of a line. A citation runs to its end, and counts only where it says "measured at"."""
    for sentence in [line] if _SOURCE.match(spelt(line)) else re.split(r"; |(?<!sat)\. (?=[A-Z])", line):
        if not (_SOURCE.match(spelt(sentence)) or _ASIDE.match(spelt(sentence))):
            yield sentence
        else:
            said = r"(?<=[,.;] )(?:measured|data|values) at"
            said += r"|measured at|compositions? (?:are|in|by)|u\w?\([a-zρ]" * bool(
                _SOURCE.match(spelt(sentence))
            )
            yield from re.findall(rf"(?i)\b(?:{said}).*", sentence)[:1]


def _without_purity(sentence: str) -> str:
    """Words on how pure the samples were, or how they were made up, speak of mass to no effect."""
    sentence = re.sub(r"(?i)\b(prepared|made(?: up)?|determined) by (?:mass|weight)", r"\1", sentence)
    parts = re.split(r"(, |\([^()]{4,}\))", sentence)
    columns = r"^(?!.*purit).*(?:\b[xy][0-9]?|fractions)\b"
    return "".join(part for part in parts if not _PURITY.search(part) or re.search(columns, part.lower()))


def _take_values(said: Statements, text: str, line: str) -> None:
    start, was_other = 0, False
    for match in _NUMBER.finditer(text):
        before, after = text[start : match.start()][-120:], text[match.end() :]
        link = _LINK.search(before)
        assert link
        name, unit = before[: link.start()], _UNIT.match(after)
        is_linked = link[0].strip() or re.search(r"(?i)\b(?:pressure|temperature)$", name)
        headings = _subjects(name, link[0]) if is_linked and not _is_list(name) else []
        if headings and headings[0].uncertainty:
            _take_uncertainty(said, headings, match, after, line)
            start = match.end()
            continue
        kind = headings[0].kind if headings else unit.lastgroup if unit else None
        if kind is None:
            continue
        start = match.end() + (unit.end() if unit else 0)
        was_other = bool(_OTHER.search(spelt(name)) or "±" in link[0]) or (was_other and name.strip() == "at")
        number = _number(match["digits"], match["power"])
        if was_other:
            continue
        if kind in FRACTIONS:
            percent = re.match(rf" ?(?:(?:{BY_MASS}|{BY_MOLE}) ?)?%", after)
            if number is not None and not _PURITY.search(spelt(before)):
                heading = replace(headings[0], unit=percent[0].strip()) if percent else headings[0]
                said.values.append(Value(heading, number, line))
            continue
        written = unit[kind] if unit and unit[kind] else headings[0].unit if headings else None
        written = written and re.sub(r"(?i)(?<=bar)s|(?<=atm)osphere.?|(?<=pascal)s", "", written)
        is_listed = not unit and re.match(r" ?(?:-|to|a|and|e|,) ?[0-9]", after)
        is_placed = headings or _AT.search(spelt(before)) or re.match(r" iso(?:bar|therm)", text[start:])
        follows_name = len(last := name.rpartition(" ")[2]) > 3 and shipped_by_name(last)
        is_one = (is_placed or follows_name) and not is_listed and (headings or not _RANGE.search(before))
        if number is None or not is_one or not written or not spelling(written, kind):
            said.vague.setdefault(kind, line)
            continue
        said.values.append(Value(Heading(kind, unit=written), number, line))
        if doubt := match["doubt"] and _number(match["doubt"], match["power"]):
            said.values.append(Value(Heading(kind, unit=written, uncertainty="absolute"), float(doubt), line))


def _is_list(name: str) -> bool:
    return bool(re.search(r"(?:^|[ ,])[0-9.]{2,}$", name))


def _subjects(name: str, link: str) -> list[Heading]:
    """What the words before a number make it: a condition, a fraction, or the uncertainty of some."""
    *others, last = name.split("=")
    words = last.split()
    for count in range(min(len(words), 8), 0, -1):
        phrase = " ".join(words[-count:])
        heading = understand(phrase.lstrip("([{") if phrase.count("(") > phrase.count(")") else phrase)
        if not heading or (heading.substance and len(heading.substance.split()) > 1):
            continue
        if (
            heading.unit
            and heading.kind in SI
            and " " in heading.unit
            and not spelling(heading.unit, heading.kind)
        ):
            continue
        if heading.uncertainty and heading.kind in ("U", "S") and heading.unit:
            continue  # "uncertainty u(T)" is not of an energy
        if heading.uncertainty and (heading.kind or heading.of):
            more = _subjects("=".join(others), link) if others and count == len(words) else []
            return [heading, *(each for each in more if each.uncertainty)]
        if "±" in link and heading.kind in SI:
            return [replace(heading, uncertainty="absolute")]
        if heading.name in ("T", "P") or (heading.kind in FRACTIONS and re.search("[=:]", link)):
            return [heading]
    return []


def _take_uncertainty(
    said: Statements, headings: list[Heading], match: re.Match[str], after: str, line: str
) -> None:
    number = _number(match["digits"], match["power"])
    words = re.split(r"[,;] |\.(?: |$)| and ", after)[0].split()
    is_partial = re.match(r"[^,;]{0,14}?(?:\+|-[0-9]*\.|\b(?:for|below|above|to|when)\b)", after)
    for heading in headings:
        phrases = [" ".join(words[:count]) for count in range(1, min(len(words), 4) + 1)]
        phrases = [each[:-1] if each.count(")") > each.count("(") else each for each in phrases]
        kinds = [heading.kind] if heading.kind in SI and heading.kind != "U" else ["w", "rho"]
        times = understand(words[0].lstrip("·*×")) if words else None
        if words and words[0].startswith("%"):
            heading = replace(heading, unit="%")
        elif times and times.kind == heading.kind and not times.uncertainty and not times.unit:
            heading = replace(heading, uncertainty="relative")
        elif heading.uncertainty == "absolute" and not heading.unit:
            unit = next((each for each in phrases if any(spelling(each, kind) for kind in kinds)), None)
            heading = replace(heading, unit=unit)
        needs_unit = heading.uncertainty == "absolute" and SI.get(heading.kind) != "1" and heading.of != "w"
        if number is None or is_partial or (needs_unit and not heading.unit):
            said.vague.setdefault("u", line)
        else:
            said.values.append(Value(heading, abs(number), line))


def _number(digits: str, power: str | None) -> float | None:
    with contextlib.suppress(InputError):
        return float(parse_number(digits)) * 10.0 ** int(power or 0)
    return None


def _take_units(said: Statements, clause: str) -> None:
    for name, unit in re.findall(
        r"\b(\w+) (?:(?:is|are|values|given) )*(?:in|em) ([^\s,;]*[^\s,;.])", clause
    ):
        heading = understand(name) or understand(re.sub("ies$", "y", name).removesuffix("s"))
        if heading and SI.get(heading.kind, "1") != "1" and spelling(unit, heading.kind):
            said.units[heading.kind] = unit
