"""What a calculation is asked of: the substances, and the conditions."""

from dataclasses import dataclass
from typing import Annotated

from typer import Argument

from jaxeos.cli.options.groups import Group, Text, Texts, option
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import KINDS, Conditions, grid, read_condition, with_volume

_NAME = "A name, formula or CAS number"
_MIXTURE = "For a mixture, NAME=AMOUNT for each, in moles on any scale"
Substances = Annotated[Texts, Argument(metavar="SUBSTANCE", help=f"{_NAME}. {_MIXTURE}.")]
PureSubstance = Annotated[Texts, Argument(metavar="SUBSTANCE", help=f"{_NAME}.")]
FittedSubstances = Annotated[Texts, Argument(metavar="SUBSTANCE", help=f"{_NAME}, unless a file gives it.")]
Binary = Annotated[Texts, Argument(metavar="FIRST SECOND", help="Two substances. x and y are of the first.")]

FRACTION = "--vapor-fraction --vapour-fraction VALUE"


@dataclass(frozen=True)
class ConditionOptions(Group):
    T: Annotated[Text, option("--T -T VALUE", "Temperature: 300K, 26.85C, or start:stop:step.")] = None
    P: Annotated[Text, option("--P -P VALUE", "Absolute pressure: 50bar, 5MPa, or a range.")] = None
    V: Annotated[Text, option("--V -V VALUE", "Volume: 2.5L/mol, 0.04m3/kg, or a range.")] = None
    density: Annotated[Text, option("--density VALUE", "In place of --V: 800kg/m3, 12mol/L, or a range.")] = (
        None
    )
    H: Annotated[Text, option("--H -H VALUE", "Enthalpy: -5kJ/mol, 120kJ/kg, or a range.")] = None
    S: Annotated[Text, option("--S -S VALUE", "Entropy: -40J/mol/K, 1.2kJ/kg/K, or a range.")] = None
    U: Annotated[Text, option("--U -U VALUE", "Internal energy: -5kJ/mol, 120kJ/kg, or a range.")] = None
    vapor_fraction: Annotated[Text, option(FRACTION, "Moles of vapor in a mole of feed, or a range.")] = None

    def check(self) -> None:
        if self.V is not None and self.density is not None:
            raise InputError("--V and --density say the same: keep one.")

    @property
    def names(self) -> list[str]:
        """Of the conditions that were typed, among which a density counts as V."""
        return ["V" if name == "density" else name for name in self.given()]

    def require_one(self, first: str, second: str) -> None:
        if (count := len({first, second}.intersection(self.names))) != 1:
            advice = "not both" if count else f"such as --{first} {KINDS[first][1].split(',')[0]}"
            raise InputError(f"Give --{first} or --{second}, {advice}.")

    def read(self, molar_mass: float | None = None) -> Conditions:
        """Every combination of the typed values, in SI."""
        typed = {name: read_condition(name, text, molar_mass) for name, text in self.given().items()}
        return with_volume(grid(**typed))
