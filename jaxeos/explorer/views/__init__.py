"""The views that answer as soon as an entry changes. Fitting, which waits for a button, is in `fits`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from jaxeos.explorer.answers import Note, Part, answered
from jaxeos.explorer.entries import Entry, Reading, Values
from jaxeos.explorer.views import equilibria, errors, isotherms, properties, substances


@dataclass(frozen=True)
class View:
    """`count` is how many substances it takes, or None for a mixture of any number."""

    entries: Sequence[Entry]
    compute: Callable[[Values], Iterable[Part]]
    count: int | None = None

    def read(self, typed: Values) -> Reading:
        return Reading(typed, self.entries, self.count)

    def answer(self, reading: Reading, Tr: float = isotherms.FIRST_TR) -> list[Part]:
        if reading.problems:
            return [Note("Correct the marked entry to see the answer.", "problem")]
        fluid = reading.values["fluid"]
        parts = answered(lambda: self.compute(reading.values | {"Tr": Tr}))
        return parts + answered(lambda: map(Note, fluid.notes() if fluid else ()))


VIEWS = {
    "Properties": View(properties.ENTRIES, properties.properties),
    "Isotherms": View(isotherms.ENTRIES, isotherms.isotherm, count=1),
    "Bubble and dew": View(equilibria.BOUNDARY, equilibria.boundary),
    "Flash": View(equilibria.FLASH, equilibria.flash),
    "Envelope": View((), equilibria.envelope),
    "Pxy and Txy": View(equilibria.DIAGRAM, equilibria.diagram, count=2),
    "Errors": View(errors.ENTRIES, errors.errors),
    "Substances": View(substances.ENTRIES, substances.search, count=0),
}
