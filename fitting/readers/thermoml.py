"""ThermoML, the IUPAC format in which journals and NIST publish measurements."""

import math
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from fitting.data import Data, Series, assemble
from fitting.readers import limits
from fitting.readers.headers import OF_A_PHASE, SI, spelling
from fitting.readers.numbers import quoted
from fitting.readers.places import Places
from fitting.readers.points import Points, to_series
from fitting.readers.substances import System, choose, describe, order
from fitting.readers.thermoml_sets import DataSet, compounds, data_sets
from jaxeos.errors import InputError
from jaxeos.status import Phase
from jaxeos.units import convert

_TWO_PHASES = {"Liquid", "Gas"}
_FLUIDS = {"Liquid": Phase.LIQUID, "Gas": Phase.VAPOR, "Fluid (supercritical or subcritical phases)": -1}
_KINDS = {
    "T": "temperature|boiling temperature at pressure p|normal boiling temperature",
    "P": "pressure|vapor or sublimation pressure",
    "rho": "(mass|amount) density",
    "V": "(molar|specific) volume",
    "Cp": "(molar |specific )?heat capacity at constant pressure( per unit mass)?",
    "Cv": "(molar |specific )?heat capacity at constant volume( per unit mass)?",
    "w": "speed of sound",
    "JT": "joule-thomson coefficient",
    "dH_vap": "(molar |specific )?enthalpy of vaporization( or sublimation)?",
    "x": "mole fraction",
}


@dataclass(frozen=True)
class _Use:
    """The name here of each quantity of a data set that is read, by the quantity's position."""

    data_set: DataSet
    names: dict[int, str]


def from_thermoml(text: str, origin: str, wanted: System) -> Data:
    """The data of one pure fluid or one binary in a ThermoML document."""
    root = _parse(text, origin)
    sets = list(data_sets(root, compounds(root, wanted, origin), origin))
    uses = [_Use(each, _names(each)) for each in sets]
    systems = [use.data_set.system for use in uses if use.names]
    if not systems:
        held = ", ".join(list(dict.fromkeys(quoted(title) for each in sets for title in each.titles))[:10])
        raise InputError(
            f"{origin} has no property of a pure fluid or binary that is read: it has {held or 'none'}."
        )
    substances = choose(list({tuple(map(id, system)): system for system in systems}.values()), wanted, origin)
    ours = [use for use in uses if use.names and order(use.data_set.system, substances)]
    notes = [
        f"{use.data_set.origin}: read {len(use.data_set.values)} points of "
        + "; ".join(
            f"{quoted(use.data_set.quantities[at].title)} as {name}" for at, name in use.names.items()
        )
        + "."
        for use in ours
    ]
    if len(substances) == 2:
        series = _equilibria(ours, substances, origin, notes)
    else:
        series = [each for use in ours for each in _pure(use, substances, notes)]
    taken = {id(use.data_set): use.names for use in ours}
    left_out: Counter[str] = Counter()
    for each in sets:
        for at, quantity in enumerate(each.quantities):
            if quantity.is_property and at not in taken.get(id(each), ()):
                left_out[f"{quoted(quantity.title)} of {describe(each.system)}"] += len(each.values)
    notes += [
        f"{origin}: left out {count} point{'s' * (count != 1)} of {what}." for what, count in left_out.items()
    ]
    return assemble(series, substances, (), notes)


def _parse(text: str, origin: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if re.search(r"<(!doctype )?html", text[:1000], re.IGNORECASE):
        raise InputError(f"{origin} is a web page: save its table as tab-delimited text, and give that.")
    limits.check_count(origin, text.count("<"), limits.MAX_XML_TAGS, "XML tags")
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities or a document type, which are not read.") from None
    except ParseError as error:
        raise InputError(f"{origin} is not well-formed XML ({error}).") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise InputError(f"{origin} is XML but not ThermoML: its root is {quoted(root.tag)}, not DataReport.")
    return root


def _kind(title: str) -> str | None:
    words, _, unit = title.partition(", ")
    kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, words.lower())), None)
    return kind if kind and spelling(unit, kind) else None


def _names(data_set: DataSet) -> dict[int, str]:
    """What each quantity is here; nothing at all if the set is of a state that is not read."""
    is_saturated, is_pure = data_set.phases == _TWO_PHASES, len(data_set.system) == 1
    is_one_fluid = len(data_set.phases) == 1 and data_set.phases <= _FLUIDS.keys()
    if len(data_set.system) not in (1, 2) or not (is_saturated or (is_pure and is_one_fluid)):
        return {}
    names = {}
    for at, quantity in enumerate(data_set.quantities):
        name = _kind(quantity.title) if quantity.is_direct else None
        if name == "x":
            name = (
                {"Liquid": "x", "Gas": "y"}.get(quantity.phase) if quantity.compound and not is_pure else None
            )
        elif not is_pure:
            name = name if name in ("T", "P") else None
        elif is_saturated and name == "P":
            name = "P_sat"
        elif is_saturated and name in OF_A_PHASE:
            name = {"Liquid": f"{name}_liq", "Gas": f"{name}_vap"}.get(quantity.phase)
        elif name == "dH_vap" and not is_saturated:
            name = None
        if name:
            names[at] = name
        elif not quantity.is_property:
            return {}  # the points depend on something that is not understood
    found = set(names.values())
    if is_pure:
        complete = "T" in found and (is_saturated or "P" in found) and not found <= {"T", "P"}
    else:
        complete = len(found) > 2
    return names if complete else {}


def _columns(use: _Use, substances: System) -> Iterator[tuple[int, str, np.ndarray, np.ndarray]]:
    """The position, name, SI values and uncertainties of each quantity."""
    for at, name in use.names.items():
        quantity = use.data_set.quantities[at]
        kind = _kind(quantity.title) or ""
        unit = spelling(quantity.title.partition(", ")[2], kind) or ""
        molar_mass = substances[0].molar_mass
        try:
            values = convert(use.data_set.values[:, at], unit, SI[kind], molar_mass=molar_mass)
            doubts = convert(
                use.data_set.doubts[:, at], unit, SI[kind], molar_mass=molar_mass, difference=True
            )
        except InputError:
            raise InputError(
                f"{use.data_set.origin} is by mass, but the molar mass of {describe(substances)} is not "
                "known: give a Component of that name that has one, with components=."
            ) from None
        if quantity.compound and kind == "x" and not order((quantity.compound,), substances[:1]):
            values = 1 - values
        yield at, name, values, doubts


def _points(origin: str, length: int, notes: list[str]) -> Points:
    return Points(Places(origin, range(1, length + 1), "point"), notes, np.ones(length, dtype=bool))


def _pure(use: _Use, substances: System, notes: list[str]) -> list[Series]:
    data_set = use.data_set
    points = _points(data_set.origin, len(data_set.values), notes)
    for at, name, values, doubts in _columns(use, substances):
        label = quoted(data_set.quantities[at].title)
        points.add(name, values, label)
        points.add_uncertainty(name, doubts, label)
    if len(data_set.phases) == 1:
        points.phase = np.full(len(data_set.values), _FLUIDS[min(data_set.phases)])
    return to_series(points)


def _equilibria(uses: list[_Use], substances: System, origin: str, notes: list[str]) -> list[Series]:
    """Join sets that each give a part of the same equilibria, which any two of T, P, x and y fix."""
    records: list[dict[str, float]] = []
    waiting: dict[tuple[object, ...], deque[dict[str, float]]] = defaultdict(deque)
    for use in uses:
        columns = list(_columns(use, substances))
        fixed = sorted({name for at, name, *_ in columns if not use.data_set.quantities[at].is_property})
        table = {name: values.tolist() for _, name, values, _ in columns}
        table |= {f"u_{name}": doubts.tolist() for _, name, _, doubts in columns if name == "P"}
        for cells in zip(*table.values(), strict=True):
            row = {name: value for name, value in zip(table, cells, strict=True) if not math.isnan(value)}
            new = [name for name in "TPxy" if name in row and name not in fixed]
            queue = waiting.get((*_key(row, fixed), *new[:1]), deque())
            while queue and any(name in queue[0] for name in new):
                queue.popleft()
            if queue:
                record = queue.popleft()
                record.update(row | record)
                continue
            records.append(row)
            for pair in combinations(sorted(row.keys() - {"u_P"}), 2):
                for lacking in set("TPxy") - row.keys():
                    waiting[*_key(row, pair), lacking].append(row)
    points = _points(origin, len(records), notes)
    for name in "TPxy":
        values = np.array([record.get(name, np.nan) for record in records])
        if name in "xy":
            points.refuse((values < 0) | (values > 1), name, values, "a mole fraction from 0 to 1")
        points.add(name, values, name)
    points.add_uncertainty("P", np.array([record.get("u_P", np.nan) for record in records]), "P")
    return to_series(points)


def _key(row: dict[str, float], names: Sequence[str]) -> list[tuple[str, str]]:
    # Rounded, so that x and 1 - (1 - x) are the same.
    return [(name, f"{row.get(name, math.nan):.9e}") for name in names]
