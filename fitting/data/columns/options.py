"""What the user says about a table, checked once."""

import contextlib
import functools
import math
import reprlib
from collections.abc import Mapping, Sequence
from itertools import combinations

from fitting.data.columns.headers import FRACTIONS, understand
from fitting.data.columns.substances import Substances, System, same_substances
from fitting.data.series import DILUTE, EXCESS, SATURATED, SINGLE_PHASE
from jaxeos.arrays import real_array
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import component
from jaxeos.tables import limits

NAMES = (
    "T",
    "P",
    *SATURATED,
    "rho_liq",
    "rho_vap",
    *SINGLE_PHASE,
    "rho",
    *EXCESS,
    *DILUTE,
    "phase",
    *FRACTIONS,
)


class Options:
    """The arguments of `read`. With `shared`, they serve several files, and yield to what each one says.

    Attributes:
        constants: T and P, if they are given.
        given: The options that were set, in plain types, as `read` would take them again.
    """

    def __init__(
        self,
        components: Substances,
        columns: Sequence[str | None] | None = None,
        units: Mapping[str, str] | None = None,
        T: object = None,
        P: object = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
        shared: bool = False,
        coverage: object = None,
    ) -> None:
        self.asked = _listed(components)
        self.columns = None if columns is None else _column_names(columns)
        if units is not None and not (
            isinstance(units, Mapping) and all(isinstance(text, str) for text in (*units, *units.values()))
        ):
            raise refusal("units", units, "a mapping such as {'P_sat': 'bar'}")
        self.constants = {
            label: one_number(label, value, f"one positive number in {unit}", positive=True)
            for label, value, unit in (("T", T, "K"), ("P", P, "Pa"))
            if value is not None
        }
        if decimal not in (None, ".", ","):
            raise refusal("decimal", decimal, "'.' or ','")
        if isinstance(sheet, bool) or not isinstance(sheet, str | int | None):
            raise refusal("sheet", sheet, "a sheet's name, or its number from 1")
        wanted = "the factor k of the file's uncertainties, such as 2"
        self.coverage = None if coverage is None else one_number("coverage", coverage, wanted, positive=True)
        self.units, self.decimal, self.sheet, self.shared = dict(units or {}), decimal, sheet, shared
        every = {"columns": self.columns, **self.constants, "decimal": decimal, "sheet": sheet}
        every["coverage"] = self.coverage
        self.given = {k: v for k, v in (every | {"units": self.units or None}).items() if v is not None}

    @functools.cached_property
    def components(self) -> System:
        """Looked up only when a table needs them, as a ThermoML file has names of its own."""
        found = tuple(map(component, self.asked))
        if any(same_substances([first], [second]) for first, second in combinations(found, 2)):
            raise refusal("components", self.asked, f"{'two ' * (len(found) == 2)}different substances")
        return found


def one_number(label: str, given: object, wanted: str, positive: bool = False) -> float:
    """A plain number, with no unit attached."""
    with contextlib.suppress(InputError):
        number = real_array(label, given)
        if not number.ndim and (0 < number < math.inf if positive else not math.isnan(number)):
            return float(number)
    raise refusal(label, given, wanted)


def refusal(label: str, value: object, wanted: str) -> InputError:
    return InputError(f"{label} is {reprlib.repr(value)}, but must be {wanted}.")


def _listed(components: Substances) -> Sequence[str | Component]:
    if components is None:
        return ()
    names = (
        components if isinstance(components, Sequence) and not isinstance(components, str) else [components]
    )
    limits.check_count("components", len(names), limits.MAX_SUBSTANCES, "substances")
    return names


def _column_names(columns: Sequence[str | None]) -> list[str | None]:
    if isinstance(columns, str) or not isinstance(columns, Sequence):
        raise refusal("columns", columns, "a list of names in the file's order, such as ['T', 'P_sat', None]")
    names = [None if isinstance(name, str) and name.strip() in ("", "-") else name for name in columns]
    for name in names:
        if name is not None and not (isinstance(name, str) and understand(name)):
            wanted = f"one of {', '.join(NAMES)}, substance, source, or None (-) to skip a column"
            raise refusal("A name in columns", name, wanted)
    return names
