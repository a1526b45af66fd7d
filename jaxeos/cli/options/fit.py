"""The options of `jaxeos fit`, from their text to the arguments of the `fitting` package."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from jaxeos.cli.options.destinations import Files
from jaxeos.cli.options.groups import Group, Text, Texts, option
from jaxeos.cli.options.model import MISSING_PAIRS, ModelOptions
from jaxeos.cli.options.output import Output
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming, flag
from jaxeos.frontend.fit_entries import named_entries
from jaxeos.models.catalog import BUILT_IN
from jaxeos.units import parse_number

_EQUATIONS = f"{', '.join(BUILT_IN)}. Default: PT, or PR with --mixing."
_OBJECTIVES = "What to match, with optional weights: P_sat=0.8."
_LOSSES = "aad (default), squares, chi2, robust or robust_chi2."
_MAPPED = "What to map: density (default), Cp, Cv, speed_of_sound, isentropic_exponent or compressibility."
_CONSISTENT = "Hold a cubic's alpha to the consistency conditions."


@dataclass(frozen=True)
class StartOptions(ModelOptions):
    eos: Annotated[Texts, option("--eos NAME", _EQUATIONS)] = None


@dataclass(frozen=True)
class FitOutput(Output):
    report: Annotated[Text, option("--report FILE", "Write a self-contained HTML report.")] = None
    save: Annotated[Text, option("--save FILE", "Save the fitted model, or the knee, for --model.")] = None

    def outputs(self) -> Files:
        return {"--report": self.report, "--save": self.save} | super().outputs()


@dataclass(frozen=True)
class FitOptions(Group):
    fit: Annotated[Texts, option("--fit m,zeta_c", "What to fit. Default: the equation's own.")] = None
    objectives: Annotated[Texts, option("--objectives P_sat,V_liq", _OBJECTIVES)] = None
    loss: Annotated[str, option("--loss NAME", _LOSSES)] = "aad"
    bounds: Annotated[Texts, option("--bounds m=LOW:HIGH", "Limits on a parameter, in SI.")] = None
    consistent: Annotated[bool, option("--consistent", _CONSISTENT)] = False
    each: Annotated[bool, option("--each", "Fit the substances apart, and not as a mixture.")] = False
    checkpoint: Annotated[Text, option("--checkpoint FOLDER", "Keep the fits of --each here, to resume.")] = (
        None
    )
    pareto: Annotated[bool, option("--pareto", "Trace the trade-off between the objectives.")] = False
    points: Annotated[int | None, option("--points N", "Points on the front. Default: 50.")] = None
    holdout: Annotated[Text, option("--holdout FRACTION", "Keep these rows out, and test on them: 0.2.")] = (
        None
    )
    seed: Annotated[int, option("--seed N", "Seeds the holdout and the bootstrap. Default: 0.")] = 0

    def inputs(self) -> Files:
        return {"--checkpoint": self.checkpoint}

    def check(self) -> None:
        if self.points is not None and not self.pareto:
            raise InputError("--points counts the points of a front: add --pareto, or leave it out.")
        if self.checkpoint is not None and not self.each:
            raise InputError("--checkpoint keeps the fits of --each: add that, or leave it out.")

    def keywords(self) -> dict[str, Any]:
        """Those of `fitting.fit`, `fitting.pareto` or `fitting.fit_many`."""
        found = self.given("consistent", "points", "checkpoint" if self.each else "seed")
        found["loss"] = self.loss.lower()
        if self.objectives:
            found["objectives"] = _objectives(self.objectives, self.pareto)
        if self.bounds:
            with blaming("--bounds"):
                entries = named_entries(*self.bounds)
            found["bounds"] = {name: _range(name, text) for name, text in entries.items()}
        if self.holdout is not None:
            fraction = _number(f"--holdout {self.holdout}", self.holdout.removesuffix("%"))
            found["holdout"] = fraction / 100 if self.holdout.endswith("%") else fraction
        return found


@dataclass(frozen=True)
class CompareOptions(FitOptions):
    eos: Annotated[Texts, option("--eos PR,SRK", "The equations to compare. Default: all that apply.")] = None
    mixing: Annotated[Text, option("--mixing HV,WS", "Add the cubics, or PR, with these rules.")] = None
    activity: Annotated[Text, option("--activity NRTL,UNIFAC", "Their activity models. Default: NRTL.")] = (
        None
    )
    fit: Annotated[Texts, option("--fit kij", "Fit these parameters of each model first.")] = None
    objectives: Annotated[Texts, option("--objectives V,H_excess", "What to compare. Default: all.")] = None
    loss: Annotated[str, option("--loss NAME", "chi2 adds each model's. With --fit, any of fit's.")] = "aad"

    def check(self) -> None:
        if not self.fit and self.loss.lower() not in ("aad", "chi2"):
            raise InputError(f"Without --fit, --loss must be aad or chi2, not '{self.loss}'.")


@dataclass(frozen=True)
class MapOptions(Group):
    reference: Annotated[bool, option("--reference", "Map the errors against the reference equation.")] = (
        False
    )
    property: Annotated[Text, option("--property NAME", _MAPPED)] = None
    P_min: Annotated[Text, option("--P-min VALUE", "The lowest pressure of the map.")] = None
    P_max: Annotated[Text, option("--P-max VALUE", "The highest pressure of the map.")] = None
    missing_pairs: Annotated[Text, MISSING_PAIRS] = None

    def check(self) -> None:
        if not self.reference and (given := self.given("property", "P_min", "P_max", "missing_pairs")):
            raise InputError(f"{flag(next(iter(given)))} is for the map of errors: add --reference.")


def _objectives(texts: Sequence[str], pareto: bool) -> list[str] | dict[str, float]:
    with blaming("--objectives"):
        entries = named_entries(*texts)
    if not any(entries.values()):
        return list(entries)
    if pareto:
        raise InputError("--pareto tries all weights itself: give --objectives as names alone.")
    if not all(entries.values()):
        raise InputError("--objectives weighs only some of its names: give a weight to all, or to none.")
    return {name: _number(f"--objectives {name}={text}", text) for name, text in entries.items()}


def _range(name: str, text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(
            f"--bounds for {name} must be NAME=LOW:HIGH, such as m=0.5:0.9; a side may be empty."
        )
    low, high = text.split(":")
    argument = f"--bounds {name}={text}"
    return _number(argument, low) if low else -math.inf, _number(argument, high) if high else math.inf


def _number(argument: str, text: str) -> float:
    with blaming(argument):
        return float(parse_number(text))
