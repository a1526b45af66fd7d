"""The arguments and options that commands share, declared once."""

from typing import Annotated, Any

import typer


def _option(*flags: str, takes: str, help: str) -> Any:
    return typer.Option(*flags, metavar=takes, help=help, show_default=False)


Substances = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="SUBSTANCE",
        help="A name, formula or CAS number. For a mixture, NAME=AMOUNT for each, in moles on any scale.",
    ),
]
PureSubstance = Annotated[
    list[str] | None, typer.Argument(metavar="SUBSTANCE", help="A name, formula or CAS number.")
]

Temperature = Annotated[
    str | None, _option("--T", "-T", takes="VALUE", help="Temperature: 300K, 26.85C, or start:stop:step.")
]
Pressure = Annotated[
    str | None, _option("--P", "-P", takes="VALUE", help="Absolute pressure: 50bar, 5MPa, or a range.")
]
Volume = Annotated[
    str | None, _option("--V", "-V", takes="VALUE", help="Volume: 2.5L/mol, 0.04m3/kg, or a range.")
]

Equations = Annotated[
    list[str] | None,
    _option("--eos", takes="NAME", help="vdW, RK, Wilson, SRK, PR (default), HK, SW, PT, several, or all."),
]
ModelFile = Annotated[str | None, _option("--model", takes="FILE", help="Use a model saved by jaxeos.save.")]
Parameters = Annotated[
    str | None, _option("--parameters", takes="SET", help="A published set for PT, such as mota_vsat.")
]
Slope = Annotated[str | None, _option("--m", takes="NUMBER", help="The m of PT.")]
CriticalCompressibility = Annotated[
    str | None, _option("--zeta_c", "--zeta-c", takes="NUMBER", help="The zeta_c of PT.")
]
Kij = Annotated[
    list[str] | None, _option("--kij", takes="A:B=NUMBER", help="k_ij of a pair; repeat for other pairs.")
]
Lij = Annotated[
    list[str] | None, _option("--lij", takes="A:B=NUMBER", help="l_ij of a pair; repeat for other pairs.")
]

Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI, instead of the table.")]
Csv = Annotated[str | None, _option("--csv", takes="FILE", help="Also write the results as CSV, in SI.")]
Plot = Annotated[str | None, _option("--plot", takes="FILE", help="Also draw the curve: .png, .svg or .pdf.")]
