"""The options that name data files, and say what the files do not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import jaxeos as je
from jaxeos.arrays import shown
from jaxeos.cli.options.destinations import Files
from jaxeos.cli.options.groups import Group, Text, Texts, option
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming, flag, one_value
from jaxeos.frontend.fit_entries import column_names, named_units

if TYPE_CHECKING:
    from fitting import Data

_SOURCES = "With no --data, what to compute them from: handbook (default) or reference."


@dataclass(frozen=True)
class DataOptions(Group):
    data: Annotated[Texts, option("--data FILE", "A table, workbook or ThermoML file; repeatable.")] = None
    source: Annotated[Text, option("--source NAME", _SOURCES)] = None
    T_min: Annotated[Text, option("--T-min VALUE", "Leave out colder rows.")] = None
    T_max: Annotated[Text, option("--T-max VALUE", "Leave out hotter rows.")] = None
    columns: Annotated[Text, option("--columns T,P_sat,-", "Name the columns in order; - skips one.")] = None
    units: Annotated[Texts, option("--units P_sat=bar", "Units that the file does not give.")] = None
    T: Annotated[Text, option("--T -T VALUE", "A constant temperature that the file leaves out.")] = None
    P: Annotated[Text, option("--P -P VALUE", "A constant pressure that the file leaves out.")] = None
    decimal: Annotated[Text, option("--decimal MARK", "The file's decimal mark: . or ,")] = None
    sheet: Annotated[Text, option("--sheet NAME", "The sheet of a workbook to read.")] = None
    coverage: Annotated[float | None, option("--coverage K", "The k of expanded uncertainties.")] = None

    def inputs(self) -> Files:
        return {f"--data {path}": path for path in self.data or ()}

    def check(self) -> None:
        if (given := self.keywords()) and not self.data:
            raise InputError(f"--{next(iter(given))} describes a file: add --data FILE, or leave it out.")
        if self.source is not None and self.source.lower() not in ("handbook", "reference"):
            raise InputError(f"--source must be handbook or reference, not {shown(self.source)}.")
        if self.source is not None and self.data:
            raise InputError("--source computes the data, and --data reads them: leave one of them out.")
        self._numbers("T_min", "T_max")

    def keywords(self) -> dict[str, Any]:
        """Those of `fitting.read`."""
        found = self._numbers("T", "P") | self.given("decimal", "sheet", "coverage")
        if self.columns is not None:
            found["columns"] = column_names(self.columns)
        if self.units:
            with blaming("--units"):
                found["units"] = named_units(*self.units)
        return found

    def read(self, substances: Sequence[je.Component] | None = None) -> "Data":
        """The rows of the files, or with no file those that the handbooks or the reference equation give."""
        import fitting  # Optax and the readers would slow every start

        if self.data:
            rows = fitting.read(self.data, substances, **self.keywords())
        elif not substances:
            raise InputError("Name a substance, as in jaxeos fit toluene, or give --data FILE.")
        elif len(substances) > 1:
            raise InputError(
                "A mixture needs --data FILE: give it, or add --each to fit the substances apart."
            )
        else:
            is_reference = (self.source or "").lower() == "reference"
            rows = fitting.reference(substances[0]) if is_reference else fitting.handbook(substances[0])
        return rows.select(**self._numbers("T_min", "T_max"))

    def _numbers(self, *names: str) -> dict[str, Any]:
        found = {}
        for name, text in self.given(*names).items():
            with blaming(f"{flag(name)} {text}"):
                found[name] = one_value(name[0], text)
        return found
