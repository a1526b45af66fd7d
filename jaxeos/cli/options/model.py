"""The options that choose a model and a composition."""

import os
import re
from dataclasses import dataclass
from typing import Annotated

from jaxeos.cli.options.destinations import Files
from jaxeos.cli.options.groups import Group, Text, Texts, option
from jaxeos.models.catalog import BUILT_IN
from jaxeos.substances.named_tables import split_sheet

_EQUATIONS = f"{', '.join(BUILT_IN)}, a list, or all (the first eight). Default: PR."
_MIXING = "An excess-Gibbs rule for the cubics: HV, MHV1, MHV2 or WS."
_ACTIVITY = "Its activity model: NRTL (default), Wilson, UNIQUAC, UNIFAC or UNIFAC-PSRK."
_PAIRS = "of a pair (repeatable), or a FILE of them."
_SHIFT = "Lower a cubic's volumes: 3cm3/mol, or NAME=3cm3/mol for each."
_PCSAFT = "PC-SAFT parameters, of feos or Clapeyron.jl; repeatable."
_SET = "Any parameter, in SI: L=0.39, water:L=0.39, L=0.39,0.41, or A:B:bij=620."
_ZERO = "The zero of H and S, for reference or GERG: IIR, ASHRAE, NBP or published."
_DEPARTURE = "Lend a departure function, such as generalized, to the pairs that have none."
MISSING_PAIRS = option(
    "--missing-pairs RULE",
    "For a pair that reference lacks: lorentz-berthelot or linear. For a table: zero, or for k_ij chemsep.",
)


@dataclass(frozen=True)
class ModelOptions(Group):
    eos: Annotated[Texts, option("--eos NAME", _EQUATIONS)] = None
    model: Annotated[Text, option("--model FILE", "Use a model saved by jaxeos.save.")] = None
    parameters: Annotated[
        Text, option("--parameters SET", "A named set for PT, CPA or a SAFT, such as mota_vsat.")
    ] = None
    m: Annotated[Text, option("--m NUMBER", "The m of PT.")] = None
    zeta_c: Annotated[Text, option("--zeta_c --zeta-c NUMBER", "The zeta_c of PT.")] = None
    kij: Annotated[
        Texts, option("--kij A:B=NUMBER", f"k_ij {_PAIRS} Or a table: chemsep, ppr78 or e-ppr78.")
    ] = None
    lij: Annotated[Texts, option("--lij A:B=NUMBER", f"l_ij {_PAIRS}")] = None
    mixing: Annotated[Text, option("--mixing RULE", _MIXING)] = None
    activity: Annotated[Text, option("--activity NAME", _ACTIVITY)] = None
    composition: Annotated[
        Text, option("--composition FILE", "Take the substances and amounts from a table.")
    ] = None
    basis: Annotated[
        Text, option("--basis mole|mass", "What the amounts are. Typed ones are moles by default.")
    ] = None
    alpha: Annotated[Text, option("--alpha NAME", "A cubic's alpha: twu or mathias-copeman.")] = None
    shift: Annotated[Texts, option("--shift VOLUME", _SHIFT)] = None
    set: Annotated[Texts, option("--set L=NUMBER", _SET)] = None
    pcsaft_file: Annotated[Texts, option("--pcsaft-file FILE", _PCSAFT)] = None
    zero: Annotated[Text, option("--zero NAME", _ZERO)] = None
    missing_pairs: Annotated[Text, MISSING_PAIRS] = None
    departure: Annotated[Text, option("--departure NAME", _DEPARTURE)] = None

    def inputs(self) -> Files:
        named = [(name, entry) for name, entries in self.given("kij", "lij").items() for entry in entries]
        assigned = (entry.partition("=") for entry in self.set or ())
        named += [(f"set {name}", text) for name, _, text in assigned if text]
        named = [(name, entry) for name, entry in named if is_file(entry)]
        named += self.given("composition").items()
        whole = {"--model": self.model} | {f"--pcsaft-file {path}": path for path in self.pcsaft_file or ()}
        return whole | {f"--{name}": split_sheet(entry)[0] for name, entry in named}


def is_file(entry: str) -> bool:
    """Whether an entry of --kij or --lij names a file, and is not a pair or a number."""
    path = split_sheet(entry)[0]
    if re.fullmatch(r"[-+−0-9.,eE]*", path):
        return False
    return os.path.exists(path) or ("=" not in path and bool(re.search(r"\.[A-Za-z]{2,4}$|[/\\]", path)))
