"""The options that say where an answer goes, and its delivery."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import jaxeos as je
from jaxeos.cli import terminal
from jaxeos.cli.options.data import DataOptions
from jaxeos.cli.options.destinations import Files
from jaxeos.cli.options.groups import Group, Text, Texts, option, without
from jaxeos.errors import InputError
from jaxeos.figures.saving import figure_file, figure_format, figure_of
from jaxeos.files import ending, write_atomically
from jaxeos.frontend.columns import Column, Row, as_csv, as_xlsx
from jaxeos.frontend.conditions import Conditions, asked_points
from jaxeos.properties.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fitting import Data


@dataclass(frozen=True)
class Output(Group):
    explain: Annotated[bool, option("--explain", "Also print the worked solution, step by step.")] = False
    mass: Annotated[bool, option("--mass", "Give volumes, energies and entropies per kg.")] = False
    json: Annotated[bool, option("--json", "Print JSON, in SI, instead of the table.")] = False
    csv: Annotated[Text, option("--csv FILE", "Also write the results, in SI: .csv, .tsv or .xlsx.")] = None
    plot: Annotated[Text, option("--plot FILE", "Also draw the curve: .png, .svg or .pdf.")] = None

    def outputs(self) -> Files:
        return {"--csv": self.csv, "--plot": self.plot}

    def check(self) -> None:
        if self.plot is not None:
            figure_format(self.plot)
        if self.explain and self.json:
            raise InputError("--explain prints text, so it cannot go with --json: leave one of them out.")

    def figure(self, results: Sequence[Result], conditions: Conditions) -> "Figure":
        return figure_of(results)

    def deliver(
        self,
        text: Callable[[], Sequence[str]],
        json: Callable[[], object],
        csv: Callable[[], Sequence[Column]],
        plot: Callable[[], "Figure"] | None = None,
        others: Mapping[str, str | bytes] = {},
    ) -> None:
        """Make the forms of the answer that are asked for, write them and the `others`, and print.

        All is made before the first file is written, so that a failure leaves every earlier file alone.
        """
        files = dict(others)
        if self.csv is not None:
            files[self.csv] = _table_file(csv(), self.csv)
        if self.plot is not None and plot is not None:
            files[self.plot] = figure_file(plot(), self.plot)
        lines = terminal.json_lines(json()) if self.json else text()
        for path, content in files.items():
            write_atomically(path, content)
        terminal.show(*lines)


def _table_file(columns: Sequence[Column], path: str) -> str | bytes:
    if ending(path) == "xlsx":
        return as_xlsx(columns)
    return as_csv(columns, "\t" if ending(path) in ("tsv", "tab") else ",")


@dataclass(frozen=True)
class OverlaidOutput(DataOptions, Output):
    """An output whose figure may have data laid over it."""

    data: Annotated[Texts, option("--data FILE", "Lay these points over the --plot; repeatable.")] = None

    def check(self) -> None:
        Output.check(self)
        DataOptions.check(self)
        if self.data and self.plot is None:
            raise InputError("--data lays points over a figure: add --plot FILE.")

    def figure(self, results: Sequence[Result], conditions: Conditions) -> "Figure":
        # A file that gives no T or P is taken to be at that of a binary's one diagram.
        asked = asked_points(conditions)
        constant = asked[0] if len(asked) == 1 and isinstance(results[0], je.BinaryDiagram) else {}
        parts = [self._points(path, results[0].model, constant) for path in self.data or ()]
        return figure_of(results, sum(parts[1:], parts[0]) if parts else None)

    def _points(self, path: str, model: je.Model, constant: Row) -> "Data":
        import fitting  # Optax and the readers would slow every start

        if len(substances := model.components.identities) > 2:
            raise InputError(f"--data holds a pure fluid or a binary, not {len(substances)} components.")
        try:
            return fitting.read(path, substances, **self.keywords())
        except InputError as error:
            try:
                return fitting.read(path, substances, **self.keywords() | constant)
            except InputError as second:
                # If the file has that condition after all, then the first fault was another.
                raise (error if str(second).endswith("must be left out.") else second) from None


Overlaid = Annotated[OverlaidOutput, without("T_min", "T_max", "T", "P")]
