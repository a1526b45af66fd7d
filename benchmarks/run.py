"""Run the races against other libraries, on the whole machine and on one core, and time the commands."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import equilibria
import fits
import fronts
import many_phases
import pcsaft
import polar_races
import properties
import reference_races
import scaling
import timing
import waiting
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from timing import duration, figures

_RACERS = properties, equilibria, many_phases, pcsaft, polar_races, reference_races, fronts, fits
RACES = {race.__name__: race for module in _RACERS for race in module.RACES}
SECTIONS = scaling.SECTIONS | fits.SECTIONS | {"specifications": many_phases.specifications}
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
Result = dict[str, Any]


def race_on(cores: set[int], name: str) -> Result:
    """In a new process, so that nothing is compiled yet and every thread pool is sized for these cores."""
    mine, environment = os.sched_getaffinity(0), os.environ | {"JAXEOS_CACHE_DIR": ""}
    os.sched_setaffinity(0, cores)
    try:
        output = subprocess.check_output(
            [sys.executable, __file__, "--here", name], text=True, env=environment
        )
    finally:
        os.sched_setaffinity(0, mine)
    # A peer may print too.
    return json.loads(next(line for line in output.splitlines() if line.startswith("{")))


def race_table(results: list[tuple[Result, Result]]) -> str:
    lines = [
        "| Work | Peer | Peer's time | Our time | Ratio | Our time, one core | Ratio, one core | Compiling |",
        "|---|---|--:|--:|--:|--:|--:|--:|",
    ]
    for whole, one in results:
        cells = [whole["work"] + (f" ({whole['finding']})" if whole["finding"] else ""), whole["peer"]]
        cells.append(duration(whole["peer_time"]))
        for result in (whole, one):
            cells += duration(result["our_time"]), figures(result["ratio"])
        lines.append("| " + " | ".join([*cells, duration(whole["compiling"])]) + " |")
    return "\n".join(lines)


def waiting_table() -> str:
    lines = ["| Process | Empty cache | Later | As times `import jax` |", "|---|--:|--:|--:|"]
    for name, arguments in waiting.PROCESSES.items():
        cold, warm, unit = waiting.cold_and_warm(arguments)
        ratios = f"{figures(cold / unit)} / {figures(warm / unit)}"
        lines.append(f"| {name} | {duration(cold)} | {duration(warm)} | {ratios} |")
    lines += (
        "",
        f"`import jaxeos` alone takes {figures(waiting.import_ratio())} times as long as `import jax`.",
    )
    lines += "", "| Work | Peak memory of the process |", "|---|--:|"
    lines += (
        f"| {name} | {waiting.peak_bytes(code) / 1e6:,.0f} MB |" for name, code in waiting.LARGE_JOBS.items()
    )
    return "\n".join(lines)


def hardware(cores: int) -> str:
    named = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in ("jax", "llvmlite", "teqp", "CoolProp", "thermopack", "thermo", "feos", "pymoo")
    )
    processor = named[1] if named else platform.machine()
    return f"Measured on {cores} cores of {processor},\nwith Python {platform.python_version()}, {packages}."


def draw(results: list[tuple[Result, Result]], cores: int) -> Figure:
    figure = Figure(figsize=(8, 1.2 + 0.5 * len(results)), layout="constrained")
    axes = figure.subplots()
    labels = f"{cores} cores", "one core"
    for side, label, offset in zip(zip(*results, strict=True), labels, (-0.19, 0.19), strict=True):
        ratios = [result["ratio"] for result in side]
        rows = [row + offset for row in range(len(side))]
        bars = axes.barh(rows, [ratio - 1 for ratio in ratios], 0.36, left=1, label=label)
        axes.bar_label(bars, map(figures, ratios), padding=3, fontsize=9)
    ratios = [result["ratio"] for pair in results for result in pair]
    axes.set(xscale="log", xlim=(min(1, *ratios) / 2, max(1, *ratios) * 2), ylim=(len(results) - 0.4, -0.6))
    axes.set_xlabel("Peer's time / jaxeos's time (above 1, jaxeos is faster)")
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(
        range(len(results)), [f"{whole['work']}\nagainst {whole['peer']}" for whole, _ in results]
    )
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def main() -> None:
    known = [*RACES, *SECTIONS, "waiting"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=known, help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--write", action="store_true", help="replace the tables and figure in the manual")
    parser.add_argument("--here", choices=RACES, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return print(json.dumps(timing.run(RACES[options.here]())), flush=True)
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"{unknown[0]} is not one of {', '.join(known)}")
    if not hasattr(os, "sched_setaffinity"):
        parser.error("holding a process to one core needs Linux")

    cores = os.sched_getaffinity(0)
    results = [(race_on(cores, name), race_on({min(cores)}, name)) for name in options.names if name in RACES]
    sections = {}
    if results:
        sections["races"] = f"{race_table(results)}\n\n{hardware(len(cores))}"
    sections |= {name: section() for name, section in SECTIONS.items() if name in options.names}
    if "waiting" in options.names:
        sections["waiting"] = waiting_table()
    print("\n\n".join(sections.values()))
    if options.write:
        for section, text in sections.items():
            timing.rewrite(PAGE, section, text)
        if results:
            draw(results, len(cores)).savefig(PAGE.with_suffix(".png"), dpi=150)


if __name__ == "__main__":
    main()
