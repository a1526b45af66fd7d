"""Compositions and k_ij from files. Their readers are imported on first use, to keep the start quick."""

import numpy as np

from jaxeos.errors import InputError
from jaxeos.files import PathLike
from jaxeos.substances.components import Components, Substances
from jaxeos.substances.lookup import component, shipped_by_name


class Name(str):
    """A substance's name, which has a `name` as a `Component` does, so that code can take either."""

    __slots__ = ()

    @property
    def name(self) -> str:
        return component(str(self)).name


def read_composition(
    path: PathLike, *, sheet: str | int | None = None, basis: str | None = None
) -> tuple[list[Name], np.ndarray]:
    """The names of the substances in a file, and their mole fractions, which sum to 1.

    The file is a CSV, TSV or plain table, or an xlsx workbook, with a name and an amount in each row or in
    each column. The amounts are on any scale, in the units that the file states: mol%, wt%, ppm, kg/h and so
    on. Those by mass are converted. `basis`, "mole" or "mass", settles what the file leaves open or unclear;
    a file that says nothing is by mole. `sheet` is a sheet's name, or its number from 1.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "gas.csv")
    ...     _ = path.write_text("Component;mol %\\nCH4;87,5\\nCO2;12,5\\n")
    ...     components, z = je.read_composition(path)
    >>> je.PengRobinson(components).components.names, z
    (('methane', 'carbon dioxide'), array([0.875, 0.125]))
    """
    from jaxeos.substances.composition_file import read_composition_file

    typed, z = read_composition_file(path, sheet=sheet, basis=basis)
    # The name that chemicals has for a rare substance may not lead back to it, as the file's CAS number does.
    return [Name(found.name if (found := shipped_by_name(name)) else name) for name in typed], z


def read_kij(
    path: PathLike, components: Substances, *, parameter: str = "kij", sheet: str | int | None = None
) -> np.ndarray:
    """The symmetric matrix of binary interaction parameters in a file, in the order of `components`.

    The file is a matrix with names along its top and side, whole or triangular, or has two names and a number
    in each row. It may hold other substances too. A pair that it lacks is zero, and a component that it
    never names gives a warning.

    Args:
        path: A CSV, TSV or plain table, or an xlsx workbook.
        components: Names, `Component`s, or a model's `components`.
        parameter: "kij" or "lij": which column to take from a list that has both.
        sheet: The name of a workbook's sheet, or its number from 1.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "kij.csv")
    ...     _ = path.write_text("CH4,CO2,0.1\\nN2,CO2,-0.02\\n")
    ...     kij = je.read_kij(path, ["carbon dioxide", "methane"])
    >>> kij.tolist()
    [[0.0, 0.1], [0.1, 0.0]]
    """
    from jaxeos.substances.pair_file import read_pair_file

    if parameter not in ("kij", "lij"):
        raise InputError(f"parameter must be 'kij' or 'lij', not {parameter!r}.")
    return read_pair_file(parameter, path, Components.of(components).names, sheet)
