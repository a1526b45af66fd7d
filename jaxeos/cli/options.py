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
TwoSubstances = Annotated[
    list[str] | None, typer.Argument(metavar="FIRST SECOND", help="Two substances. x and y are of the first.")
]
Composition = Annotated[
    str | None, _option("--composition", takes="FILE", help="Take the substances and amounts from a table.")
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
Enthalpy = Annotated[
    str | None, _option("--H", "-H", takes="VALUE", help="Enthalpy: -5kJ/mol, 120kJ/kg, or a range.")
]
Entropy = Annotated[
    str | None, _option("--S", "-S", takes="VALUE", help="Entropy: -40J/mol/K, 1.2kJ/kg/K, or a range.")
]
_FRACTION = ("--vapor-fraction", "--vapour-fraction")
VaporFraction = Annotated[
    str | None, _option(*_FRACTION, takes="VALUE", help="Moles of vapor in a mole of feed, or a range.")
]
InnerLines = Annotated[
    list[str] | None, _option(*_FRACTION, takes="VALUE", help="Add this inner line: repeatable, or a range.")
]
Branch = Annotated[
    str | None, _option("--branch", takes="NAME", help="lower or upper, where there are several answers.")
]

Equations = Annotated[
    list[str] | None,
    _option(
        "--eos", takes="NAME", help="vdW, RK, Wilson, SRK, PR (default), HK, SW, PT, PCSAFT, a list, or all."
    ),
]
ModelFile = Annotated[str | None, _option("--model", takes="FILE", help="Use a model saved by jaxeos.save.")]
Parameters = Annotated[
    str | None, _option("--parameters", takes="SET", help="A named set for PT or PCSAFT, such as mota_vsat.")
]
Slope = Annotated[str | None, _option("--m", takes="NUMBER", help="The m of PT.")]
CriticalCompressibility = Annotated[
    str | None, _option("--zeta_c", "--zeta-c", takes="NUMBER", help="The zeta_c of PT.")
]
Alpha = Annotated[
    str | None, _option("--alpha", takes="NAME", help="A cubic's alpha: twu or mathias-copeman.")
]
Shift = Annotated[
    list[str] | None,
    _option("--shift", takes="VOLUME", help="Lower a cubic's volumes: 3cm3/mol, or NAME=3cm3/mol for each."),
]
Set = Annotated[
    list[str] | None,
    _option("--set", takes="L=NUMBER", help="Any parameter, in SI: L=0.39, water:L=0.39, or L=0.39,0.41."),
]
PcsaftFile = Annotated[
    str | None, _option("--pcsaft-file", takes="FILE", help="PC-SAFT parameters, in the JSON of feos.")
]
Kij = Annotated[
    list[str] | None,
    _option("--kij", takes="A:B=NUMBER", help="k_ij of a pair (repeatable), or a FILE of them."),
]
Lij = Annotated[
    list[str] | None,
    _option("--lij", takes="A:B=NUMBER", help="l_ij of a pair (repeatable), or a FILE of them."),
]

Explain = Annotated[bool, typer.Option("--explain", help="Also print the worked solution, step by step.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI, instead of the table.")]
Csv = Annotated[str | None, _option("--csv", takes="FILE", help="Also write the results as CSV, in SI.")]
Plot = Annotated[str | None, _option("--plot", takes="FILE", help="Also draw the curve: .png, .svg or .pdf.")]
DrawnData = Annotated[
    list[str] | None, _option("--data", takes="FILE", help="Lay these points over the --plot; repeatable.")
]

# Of `fit`.
FittedSubstances = Annotated[
    list[str] | None,
    typer.Argument(metavar="SUBSTANCE", help="A name, formula or CAS number, unless a file gives it."),
]
FittedEquation = Annotated[
    list[str] | None,
    _option("--eos", takes="NAME", help="vdW, RK, Wilson, SRK, PR, HK, SW, PT (default) or PCSAFT."),
]
DataFiles = Annotated[
    list[str] | None, _option("--data", takes="FILE", help="A table, workbook or ThermoML file; repeatable.")
]
Columns = Annotated[
    str | None, _option("--columns", takes="T,P_sat,-", help="Name the columns in order; - skips one.")
]
Units = Annotated[
    list[str] | None, _option("--units", takes="P_sat=bar", help="Units that the file does not give.")
]
DataTemperature = Annotated[
    str | None, _option("--T", "-T", takes="VALUE", help="A constant temperature that the file leaves out.")
]
DataPressure = Annotated[
    str | None, _option("--P", "-P", takes="VALUE", help="A constant pressure that the file leaves out.")
]
Decimal = Annotated[str | None, _option("--decimal", takes="MARK", help="The file's decimal mark: . or ,")]
Sheet = Annotated[str | None, _option("--sheet", takes="NAME", help="The sheet of a workbook to read.")]
LowestT = Annotated[str | None, _option("--T-min", takes="VALUE", help="Leave out colder rows.")]
HighestT = Annotated[str | None, _option("--T-max", takes="VALUE", help="Leave out hotter rows.")]
Fitted = Annotated[
    list[str] | None, _option("--fit", takes="m,zeta_c", help="What to fit. Default: the equation's own.")
]
Objectives = Annotated[
    list[str] | None,
    _option("--objectives", takes="P_sat,V_liq", help="What to match, with optional weights: P_sat=0.8."),
]
Loss = Annotated[str, _option("--loss", takes="NAME", help="aad (default) or squares, of relative errors.")]
Bounds = Annotated[
    list[str] | None, _option("--bounds", takes="m=LOW:HIGH", help="Limits on a parameter, in SI.")
]
Holdout = Annotated[
    str | None, _option("--holdout", takes="FRACTION", help="Keep these rows out, and test on them: 0.2.")
]
Seed = Annotated[int, _option("--seed", takes="N", help="Seeds the holdout and the bootstrap. Default: 0.")]
Consistent = Annotated[
    bool, typer.Option("--consistent", help="Hold a cubic's alpha to the consistency conditions.")
]
Each = Annotated[bool, typer.Option("--each", help="Fit the substances apart, and not as a mixture.")]
Checkpoint = Annotated[
    str | None, _option("--checkpoint", takes="FOLDER", help="Keep the fits of --each here, to resume.")
]
Pareto = Annotated[bool, typer.Option("--pareto", help="Trace the trade-off between the objectives.")]
Points = Annotated[int | None, _option("--points", takes="N", help="Points on the front. Default: 50.")]
Report = Annotated[str | None, _option("--report", takes="FILE", help="Write a self-contained HTML report.")]
Save = Annotated[
    str | None, _option("--save", takes="FILE", help="Save the fitted model, or the knee, for --model.")
]
