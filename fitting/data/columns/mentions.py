"""The substances that a title or a cell speaks of, and how it numbers them."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from fitting.data.columns.phrases import AROUND, all_known, beginning, ending, known_or_short
from fitting.data.columns.substances import System, identify, order
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import shipped_by_name
from jaxeos.substances.names import key, tidy
from jaxeos.tables.limits import MAX_SUBSTANCES

_LABELLED = re.compile(
    r"(?:^|[\[,;] ?)(?:species|substances?|fluid|components?|compound|system|mixture"
    r"|substancias?|fluido|componentes?|sistema|mistura)"
    r" ?(?:[=:],?|,) ?\[?([^\];]+)",
    re.IGNORECASE,
)
_JOINED = r"\+|\w ?/ ?\w{3}|[a-z)]-[a-z]"
_OF_SAMPLES = re.compile(
    r"(?i)\b(?:calibrat\w+|checked|tested|rinsed|cleaned|cooled|validated) (?:with|against|using|by)"
    r"|\b(?:was|were) (?:\w+ )?(?:distilled|deioni|degassed|dried|purchased|supplied|bought|used)"
    r"|\b(?:purities|suppliers?|chemicals|materials):|^water content\b.*[0-9]|^purity\b"
)
_OF_APPARATUS = re.compile(
    r"(?i)(?:(?:carrier|purge) gas|(?:reference|calibration|bath) fluids?|thermostat|bath) ?[:=]"
)
_MARK = re.compile(r"[(\[]([1-9])[)\]]")
_COMPONENT = r"(?:comp(?:onente?|ound|\.)?|substance|species|fluid|subscript|index)"
_IS = r"(?:[=:,-]+ |[=:]|(?:is|denotes|refers? to|stands for) )"
_FRACTION_OF = re.compile(
    r"(?:(?<![\w-])(?P<symbol>[xyzw]) ?(?P<index>[1-9])?\b[^;.]{0,45}?)?"
    r"(?:(?:fractions?|compositions?|percent|%"
    r"|frac(?:ao|oes) \w+)(?: \(?[xyzw] ?(?P<late>[1-9])?\)?,?)?(?: (?:are|is)(?: those| that| given)?)?"
    r" (?:of|d[eoa]|for|refers? to)|(?<=[xyzw1-9]) (?:refers? to|for|are of))"
    r" (?P<name>.*?)(?=[;]|,? and [xy]\b|, [xy]\b|$)",
    re.IGNORECASE,
)
_OF_IT = r"(?:(?:mole?|mass|weight) frac|(?:contents?|concentrations?) (?:in|as|are|is given) (?![0-9]))"
_NO_NAME = re.compile(
    r"(?:the |a )?(?:liquid|vapo|gas|phase|mixture|both|each|coexist|first|two|fase|sample"
    r"|solution|comp\w+ [1i]\b)"
)


@dataclass
class Mentions:
    """The substances in some lines.

    Attributes:
        spoken: In the order in which they are spoken of.
        numbered: By the number that the lines give them, with None for a name that is not known.
        subjects: The name of what x, y, z or w is the fraction of; under "" for them all.
        is_labelled: Whether they follow a label such as "Fluid:".
        is_mixture: Whether two are joined as the components of a mixture are.
    """

    spoken: System = ()
    numbered: dict[int, Component | None] = field(default_factory=dict)
    subjects: dict[str, str] = field(default_factory=dict)
    solute: Component | None = None
    solvent: Component | None = None
    is_mixture: bool = False
    is_labelled: bool = False

    def __bool__(self) -> bool:
        return bool(self.spoken or self.numbered)


def mentions(lines: tuple[str, ...], wanted: System = ()) -> Mentions:
    """What a title says of its substances. The result is shared, and must not be changed."""
    return _mentions(lines, _Held(wanted))


class _Held:
    """Substances as the key of a cache, by their identity."""

    def __init__(self, system: System) -> None:
        self.system = system

    def __hash__(self) -> int:
        return hash(tuple(map(id, self.system)))

    def __eq__(self, other: object) -> bool:
        return hash(self) == hash(other)


@functools.lru_cache(maxsize=2048)
def _mentions(lines: tuple[str, ...], held: _Held) -> Mentions:
    wanted, found = held.system, Mentions()
    by_line: list[System] = []
    labelled: System = ()
    for line in map(tidy, lines):
        if "+" in line:  # "water (x1)", and a superscript
            line = re.sub(r" ?\([xw]([1-9])\)|(?<=[a-z]{4})([12])(?= ?\+|$)", r" (\1\2)", line)
        found.numbered = dict(_numbered(line, wanted)) | found.numbered
        _take_roles(found, line, wanted)
        line = without_asides(line)
        listed = _labelled(line, wanted)
        own = _in_phrases(line, wanted)
        loose = among_words(line, wanted) if len(own) < 2 else ()
        listed = listed or (
            own if re.match(r"(?i)(?:all |the )?(?:data|values) are (?:for|of) ", line) else ()
        )
        labelled = labelled or (listed and max(listed, own if order(own, wanted) else (), key=len))
        by_line.append(loose if order(loose, wanted) and loose else own)
        found.is_mixture |= len(own) > 1 and bool(re.search(f"{_JOINED}| in ", line))
    whole = next((each for each in by_line if len(each) > 1 and order(each, wanted)), ())
    found.is_labelled = bool(labelled)
    found.spoken = labelled or whole or _distinct([each for line in by_line for each in line])
    return found


def without_asides(line: str) -> str:
    """A line but for its sentences on the samples and the apparatus, which name substances in any order."""
    sentences = re.split(r"(?<=;) |(?<=[a-z)]{2}\.) ", line)
    sentences = [each for each in sentences if not _OF_APPARATUS.search(each)]
    return " ".join(each for each in sentences if not _OF_SAMPLES.search(each) or re.search(_JOINED, each))


def _in_phrases(line: str, wanted: System) -> System:
    return _distinct([each for part in AROUND.split(line) for each in all_known(part.strip(" -"), wanted)])


def _distinct(substances: list[Component]) -> System:
    return tuple({each.cas or each.name: each for each in substances}.values())


def _labelled(line: str, wanted: System) -> System:
    if not (label := _LABELLED.search(line)):
        return ()
    listed = re.split(r", (?=\w+ ?[=:])", label[1])[0]
    names = [re.sub(r"(?:\(\d+\)| \(.*\))$", "", n.strip(" \"'")) for n in re.split(r", |\+| and ", listed)]
    found = [identify(name, wanted) for name in names[:MAX_SUBSTANCES] if name.strip()]
    # After a comma the word may only begin a sentence, and a label may bring a description.
    return _distinct(found) if all(each.cas or each in wanted for each in found) else ()


def among_words(line: str, wanted: System) -> System:
    """Those of a mixture's components that a line has, in its order, among whatever other words."""
    words = [word.span() for word in re.finditer(r"[^\W_]+", line)] if len(wanted) > 1 else []
    texts = (line[start:end] for at, (start, _) in enumerate(words) for _, end in words[at : at + 4])
    names = {key(each.name): each for each in wanted}
    found = (names.get(key(text)) or shipped_by_name(text) for text in texts if len(text) > 2)
    return _distinct([each for each in found if each and any(order((each,), (own,)) for own in wanted)])


def _numbered(line: str, wanted: System) -> Iterator[tuple[int, Component | None]]:
    line = re.sub(r"(?i)\b(first|second) (component)", lambda m: f"{m[2]} {1 + (len(m[1]) > 5)}", line)
    line = re.sub(r"\(([AB])\)", lambda mark: f"({1 + (mark[1] == 'B')})", line)
    if (entry := re.fullmatch(r"([1-9]) ?[=:,-]? (.+)", line)) and (own := known_or_short(entry[2], wanted)):
        yield int(entry[1]), own
    for term in re.finditer(r"(?:[{(\[+]|of|for) ?[xw]([1-9](?![-,]))? ?(?=\w)", line) if "+" in line else ():
        if own := beginning(line[term.end() :], wanted):  # as in {x water + (1 - x) ethanol}
            yield int(term[1] or 1), own
    texts, numbers = (pieces := _MARK.split(line))[::2], [int(number) for number in pieces[1::2]]
    after = [ending(text, wanted) for text in texts[:-1]]
    before = [beginning(text, wanted) for text in texts[1:]] if numbers and not after[0] else []
    names = before if sum(map(bool, before)) > sum(map(bool, after)) else after
    is_system = len(numbers) > 1 and "+" in texts[1] and not re.search(r"(?i)comp\w* ?$", texts[0])
    if any(names) or is_system:
        yield from (
            (number, name) for number, name in zip(numbers, names, strict=True) if name or len(numbers) > 1
        )
    listed = re.finditer(rf"(?i)(?:({_COMPONENT}) ?|(?<![\w.,-])(?<!table )(?<!tabela ))([1-9]) ?{_IS}", line)
    named = [(match, beginning(line[match.end() :], wanted)) for match in listed]
    is_list = sum(bool(name) for _, name in named) > 1 or re.match("[1-9] ?=", line)
    yield from ((int(match[2]), name) for match, name in named if name and (match[1] or is_list))
    for match in re.finditer(rf"(?i)(?: is| as| =|\() ?(?:the )?{_COMPONENT} ([1-9])\b", line):
        if name := ending(line[: match.start()], wanted):
            yield int(match[1]), name


def _take_roles(found: Mentions, line: str, wanted: System) -> None:
    for match in _FRACTION_OF.finditer(line):
        name, index = beginning(match["name"], wanted), match["index"] or match["late"]
        is_system = len(_in_phrases(match["name"], wanted)) > 1 and " in " not in match["name"]
        if index and name and not is_system:
            found.numbered.setdefault(int(index), name)
        elif not (index or is_system or _NO_NAME.match(match["name"].lower())) and (
            name or "frac" in match[0].lower()
        ):
            found.subjects[(match["symbol"] or "").lower()] = name.name if name else match["name"]
    for match in re.finditer(rf"(?i)(?<![\w-])([xyzw]) ?([1-9])? ?[=:] ?([^;,]+)|([^;,:=]+?) {_OF_IT}", line):
        text = re.sub(r"(?i)^[xyzw] ?\(|(?:mole?|mass|weight) frac.*", "", match[3] or "")
        if name := beginning(text, wanted) if match[3] else ending(match[4], wanted):
            if match[2]:
                found.numbered.setdefault(int(match[2]), name)
            elif match[3] or not re.search(r"[+/-]", match[4]):
                found.subjects.setdefault((match[1] or "").lower(), name.name)
    for match in re.finditer(
        r"(?i)(?:in terms of|(?:mole|mass|weight) fraction(?= \w+$)|(?:key"
        r"|reference) component:|on a(?= \S+ basis)) ",
        line,
    ):
        if name := beginning(line[match.end() :].removesuffix(" basis"), wanted):
            found.subjects.setdefault("", name.name)
    for match in re.finditer(r"(?i)(?: is | as | ?\()(?:the )?(solute|solvent)\b(?! ?[:=])", line):
        if name := ending(line[: match.start()], wanted):
            setattr(found, match[1].lower(), name)
    for match in re.finditer(r"(?i)\b(?:(solut[eo])|solvente?|in|em)\b[ :=,]+(?:the solvent )?", line):
        if name := beginning(line[match.end() :], wanted):
            if match[1]:
                found.solute = found.solute or name
            else:
                found.solvent = found.solvent or name
                found.solute = found.solute or ending(_MARK.sub("", line[: match.start()]), wanted)
