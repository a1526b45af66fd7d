"""The options --plot and --data of the commands that draw phase equilibria."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from jaxeos.cli.destinations import check_destinations
from jaxeos.cli.systems import ModelOptions
from jaxeos.errors import InputError
from jaxeos.figures.saving import figure_file, figure_format
from jaxeos.files import write_atomically
from jaxeos.frontend.fit_entries import reading


@dataclass(frozen=True)
class Drawing:
    """The figure that is asked for, and the data files to lay over it, as typed."""

    plot: str | None
    data: Sequence[str] | None
    columns: str | None
    units: Sequence[str] | None
    decimal: str | None
    sheet: str | None

    def check(self, csv: str | None, choice: ModelOptions) -> None:
        """Refuse options that do not go together, and outputs that cannot be written."""
        inputs = choice.files() | {f"--data {path}": path for path in self.data or ()}
        check_destinations({"--csv": csv, "--plot": self.plot}, inputs)
        if self.plot is not None:
            figure_format(self.plot)
        elif self.data:
            raise InputError("--data lays points over a figure: add --plot FILE.")
        if not self.data and (given := self._reading()):
            raise InputError(f"--{next(iter(given))} describes the file of --data, which is not given.")

    def save(self, curves: Sequence[Any], **constant: float) -> None:
        """Write the figure, if one is asked for. `constant` is the T or P of a file that gives none."""
        if self.plot is not None:
            parts = [self._read(path, curves[0].model, constant) for path in self.data or ()]
            data = sum(parts[1:], parts[0]) if parts else None
            write_atomically(self.plot, figure_file(curves, figure_format(self.plot), data))

    def _reading(self) -> dict[str, Any]:
        return reading(self.columns, self.units, None, None, self.decimal, self.sheet)

    def _read(self, path: str, model: Any, constant: dict[str, Any]) -> Any:
        import fitting  # Optax and the readers would slow every start

        if len(model.components) > 2:
            raise InputError(
                f"--data holds a pure fluid or a binary, not {len(model.components)} components."
            )
        try:
            return fitting.read(path, model.components.identities, **self._reading())
        except InputError as error:
            try:
                return fitting.read(path, model.components.identities, **self._reading() | constant)
            except InputError as second:
                # If the file has that condition after all, then the first fault was another.
                raise (error if str(second).endswith("must be left out.") else second) from None
