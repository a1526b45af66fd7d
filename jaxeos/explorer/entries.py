"""The entries of the page, and their reading. A bad entry gets a message of its own."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import jaxeos as je
from jaxeos.errors import InputError, JaxeosWarning
from jaxeos.explorer.wording import BOXES, in_page_terms
from jaxeos.frontend.conditions import Conditions, one_value, with_volume
from jaxeos.frontend.outcomes import Equation
from jaxeos.frontend.references import Blend, any_substance, blend_named, fluids_named
from jaxeos.models.catalog import BUILT_IN, REFERENCES, equation_for, substances_for, traits
from jaxeos.models.cubic.gibbs import choices
from jaxeos.models.cubic.gibbs.choices import Choice
from jaxeos.models.cubic.kij import tables
from jaxeos.models.multiparameter.pairs import RULES
from jaxeos.models.multiparameter.zeros import ZEROS
from jaxeos.models.provenance import described
from jaxeos.substances.components import Components
from jaxeos.units import parse_number

MAX_COMPONENTS = 12
MAX_LENGTH = 200  # characters in one entry
TITLES: dict[str, Any] = {equation.title: equation for equation in BUILT_IN.values()}
_USUAL_ZERO, _NO_RULE = "ideal gas at 298.15 K and 1 bar", "refuse them"
_OWN_RULE = "the equation's own"
_TABLES = {f"k_ij from {title}": name for name, title in tables.TITLES.items()}
_RULES = {title: name for name, title in choices.TITLES.items()}

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """A box of text unless it has `options`, or a bool for a default.

    `kind` names the conditions that the text may be, such as "TP", and its unit decides among them. Any
    other text is read by `parse`.
    """

    key: str
    label: str
    default: str | bool = ""
    options: Sequence[str] = ()
    kind: Sequence[str] = ""
    hint: str = ""
    parse: Callable[[str], object] = str


def is_reference(title: str) -> bool:
    return TITLES[title].short_name in REFERENCES


@dataclass(frozen=True)
class Mixing:
    """A table of k_ij, an excess-Gibbs rule, or with neither the equation's own rule."""

    table: str | None = None
    rule: Choice | None = None

    @classmethod
    def read(cls, title: str, mixing: str, activity: str) -> "Mixing":
        """The boxes are shown only for a cubic, and count only then."""
        if not is_cubic(title):
            return cls()
        return cls(_TABLES.get(mixing), Choice(_RULES[mixing], activity) if mixing in _RULES else None)

    def pairs(self, title: str) -> list[str]:
        """Which of kij and lij are typed."""
        own = self.rule.pairs if self.rule else traits(TITLES[title]).pairs
        return [name for name in ("kij", "lij") if name in own and not (self.table and name == "kij")]

    def keywords(self, title: str, substances: Sequence[Any], or_zero: bool = False) -> dict[str, Any]:
        if self.rule:
            return self.rule.keywords(Components.of(substances), or_zero=or_zero)[0]
        if self.table and not issubclass(TITLES[title], owner := equation_for(self.table)):
            raise InputError(f"{tables.TITLES[self.table]} was made for {owner.title}: choose that equation.")
        return {"kij": self.table} if self.table else {}


def is_cubic(title: str) -> bool:
    return issubclass(TITLES[title], je.Cubic)


def mixing_entries(prefix: str = "") -> tuple[Entry, Entry]:
    return (
        Entry(f"{prefix}mixing", "Mixing rule", _OWN_RULE, [_OWN_RULE, *_TABLES, *_RULES]),
        Entry(f"{prefix}activity", "Activity model", Choice().activity, list(choices.ACTIVITIES)),
    )


def pairs(count: int) -> list[tuple[int, int]]:
    return list(itertools.combinations(range(count), 2))


_EXAMPLE = dict(enumerate(["propane", "n-pentane"]))
FLUID = (
    Entry("equation", "Equation", je.PengRobinson.title, list(TITLES)),
    *mixing_entries(),
    Entry("zero", BOXES["zero"], _USUAL_ZERO, [_USUAL_ZERO, *ZEROS]),
    Entry("missing_pairs", BOXES["missing_pairs"], _NO_RULE, [_NO_RULE, *RULES]),
    Entry("count", "Substances", "2", [str(count + 1) for count in range(MAX_COMPONENTS)]),
    *(Entry(f"name{i}", "", _EXAMPLE.get(i, ""), hint="name or formula") for i in range(MAX_COMPONENTS)),
    *(Entry(f"amount{i}", "", "1") for i in range(MAX_COMPONENTS)),
    *(Entry(f"{name}{i}_{j}", "", "0") for name in ("kij", "lij") for i, j in pairs(MAX_COMPONENTS)),
)


@dataclass(frozen=True)
class Fluid:
    """`interactions` holds the matrices kij and lij, each only if it is not all zero."""

    title: str  # of the equation that is chosen
    components: Sequence[je.Component]
    z: np.ndarray
    interactions: Mapping[str, np.ndarray]
    zero: str | None = None
    missing_pairs: str | None = None
    blend: str | None = None  # the name that gave the components and their amounts
    mixing: Mixing = Mixing()  # for the equation that is chosen

    @property
    def names(self) -> list[str]:
        return [component.name for component in self.components]

    @property
    def molar_mass(self) -> float:
        return float(self.z @ np.array([each.molar_mass for each in self.components], dtype=float))

    def equation(self, title: str) -> Equation:
        kind = TITLES[title]
        substances: Any = substances_for(kind, self.components)
        mixing = self.mixing if title == self.title else Mixing()
        # An equation that has only some of them passes over the rest, which have no box when it is chosen.
        keywords: dict[str, Any] = {x: k for x, k in self.interactions.items() if x in mixing.pairs(title)}
        if is_reference(title):
            keywords = {"zero": self.zero}
        if kind is je.Reference:
            substances, keywords = self.blend or substances, {**keywords, "missing_pairs": self.missing_pairs}
        return Equation(
            kind.short_name, title, lambda: kind(substances, **keywords, **mixing.keywords(title, substances))
        )

    def notes(self) -> list[str]:
        """On where the chosen equation's parameters are from, if it can be built."""
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            return described(self.model())
        return []

    def model(self) -> je.Model:
        return self.equation(self.title).build()


class Reading:
    """What a view's entries mean. `values` is complete only if there are no `problems`.

    The fluid is of the first `count` substances: all that are entered if that is None.
    """

    def __init__(self, typed: Values, entries: Sequence[Entry], count: int | None = None) -> None:
        self.count = int(typed["count"]) if count is None else count
        self.has_amounts = count is None and self.count > 1
        self.values: dict[str, Any] = {}
        self.problems: dict[str, str] = {}
        self.resolved: dict[int, str] = {}  # the name of each substance that was found
        self._typed = typed
        self._takes_blend = count is None and self.count == 1
        self.mixing = Mixing()
        if self.count > 1:
            self.mixing = Mixing.read(*(typed[key] for key in ("equation", "mixing", "activity")))
        fluid = self.values["fluid"] = self._fluid() if self.count else None
        for entry in entries:
            with self._blaming(entry.key):
                if isinstance(entry.default, bool):
                    self.values[entry.key] = typed[entry.key]
                elif entry.kind:
                    molar_mass = fluid.molar_mass if fluid else 1.0
                    self.values[entry.key] = _condition(entry.kind, self._text(entry.key), molar_mass)
                else:
                    self.values[entry.key] = entry.parse(self._text(entry.key))

    @property
    def boxes_of_pairs(self) -> list[str]:
        """A reference equation keeps both, for the equations that are run beside it."""
        title = self._typed["equation"]
        return ["kij", "lij"] if is_reference(title) else self.mixing.pairs(title)

    @contextlib.contextmanager
    def _blaming(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems[key] = in_page_terms(str(error))

    def _text(self, key: str) -> str:
        if len(text := self._typed[key].strip()) > MAX_LENGTH:
            raise InputError(f"An entry has {MAX_LENGTH} characters at most.")
        return text

    def _fluid(self) -> Fluid | None:
        title, zero, rule = (self._typed[key] for key in ("equation", "zero", "missing_pairs"))
        options = zero if zero in ZEROS and is_reference(title) else None, rule if rule in RULES else None
        with self._blaming("name0"):
            if blend := self._blend():
                fluids = list(map(self._substance, blend.fluids))
                return Fluid(title, fluids, blend.z, {}, *options, blend.name)
        if self.problems:
            return None
        components, amounts = [], np.ones(self.count)
        for i in range(self.count):
            with self._blaming(f"name{i}"):
                components.append(self._component(i))
            if self.has_amounts:
                with self._blaming(f"amount{i}"):
                    amounts[i] = parse_number(self._text(f"amount{i}"))
                    if amounts[i] < 0:
                        raise InputError("An amount must be zero or more.")
        if not amounts.any():
            self.problems["amount0"] = "Every amount is zero: at least one must be positive."
        matrices = {name: np.zeros((self.count, self.count)) for name in self.boxes_of_pairs}
        for (name, matrix), (i, j) in itertools.product(matrices.items(), pairs(self.count)):
            with self._blaming(f"{name}{i}_{j}"):
                matrix[i, j] = matrix[j, i] = parse_number(self._text(f"{name}{i}_{j}") or "0")
        if self.problems:
            return None
        amounts /= amounts.max()  # so that their sum is finite
        given = {name: matrix for name, matrix in matrices.items() if matrix.any()}
        return Fluid(title, components, amounts / amounts.sum(), given, *options, mixing=self.mixing)

    def _blend(self) -> Blend | None:
        if not (self._takes_blend and (text := self._text("name0"))):
            return None
        if blend := blend_named(text):
            amounts = (f"{name} {z:.4g}" for name, z in zip(blend.fluids, blend.z, strict=True))
            self.resolved[0] = f"{blend.name}, by mole {', '.join(amounts)}"
        return blend

    def _substance(self, name: str) -> je.Component:
        title = self._typed["equation"]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", JaxeosWarning)  # the page shows what each name was read as
            return fluids_named([name], [TITLES[title]])[0] if is_reference(title) else any_substance(name)

    def _component(self, place: int) -> je.Component:
        if not (text := self._text(f"name{place}")):
            raise InputError("Name a substance, such as butane, CO2 or 7732-18-5.")
        component = self._substance(text)
        if component.name in self.resolved.values():
            raise InputError(f"The fluid already has {component.name}: give it once.")
        self.resolved[place] = component.name
        return component


def _condition(kinds: Sequence[str], text: str, molar_mass: float) -> Conditions:
    """One condition by its name, which the unit decides where there are several `kinds`."""
    refusals = []
    for name in kinds:
        if name == "vapor_fraction" and "%" not in text:  # A bare number may be a pressure with no unit.
            continue
        read = positive if name in ("T", "P", "V") else one_value
        try:
            return with_volume({name: np.array(read(name, text, molar_mass))})
        except InputError as error:
            refusals.append(error)
    # A refusal of the kind of unit says least, where another kind would take that unit.
    raise min(refusals, key=lambda error: "is not the unit of" in str(error))


def positive(name: str, text: str, molar_mass: float | None = None) -> float:
    if (value := one_value(name, text, molar_mass)) <= 0:
        raise InputError(f"{name} must be above zero.")
    return value
