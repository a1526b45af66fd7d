"""The manual's code and commands, and the example scripts, run as a reader would run them."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from matplotlib import pyplot
from support import close, difference

from jaxeos.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]
SCRIPTS = sorted(ROOT.glob("examples/**/*.py"))
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"][
    "optional-dependencies"
]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(text):
    """The language of each fenced block, and its code, padded to keep its line numbers."""
    for match in BLOCK.finditer(text):
        code = re.sub(rf"(?m)^{match[1]}", "", match[3])
        yield match[2], "\n" * text.count("\n", 0, match.start(3)) + code


def commands(code):
    """The words of each command in a shell block, even after `&&`."""
    for line in code.replace("\\\n", " ").splitlines():
        for part in line.split("&&"):
            if words := shlex.split(part, comments=True):
                yield words


def run(words):
    """Run a command. Of one that installs, serves or runs elsewhere in CI, check what could go stale."""
    match words:
        case ["jaxeos", "explore", *options]:
            # It serves until interrupted, and has tests of its own. Here its options are only parsed.
            assert main(["explore", *options, "--help"]) == 0
        case ["jaxeos", *arguments]:
            assert main(arguments) == 0, shlex.join(words)
        case ["pip", "install", target]:
            folder, _, extras = target.removesuffix("]").partition("[")
            assert folder == "." and set(re.findall(r"\w+", extras)) <= EXTRAS.keys()
        case ["python", script, *_]:
            # The examples run below. Benchmarks and the makers of shipped tables take minutes.
            assert (ROOT / script).is_file()
        case _:
            assert shlex.join(words) in (ROOT / ".ci" / "run").read_text(encoding="utf-8")


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAXEOS_TRACEBACK", "1")
    yield
    pyplot.close("all")


def test_blocks_and_commands_are_found():
    page = "```python\nx = 1\n```\n"
    page += "- item\n  ```bash\n  pip install . && jaxeos a \\\n  'b c' # d\n  ```\n"
    first, (language, code) = blocks(page)
    assert first == ("python", "\nx = 1\n")
    assert (language, list(commands(code))) == ("bash", [["pip", "install", "."], ["jaxeos", "a", "b c"]])


@pytest.mark.filterwarnings("error::jaxeos.JaxeosWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page_runs(page, readers_folder):
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        else:
            assert language == "bash", "No test would run this block."
            for words in commands(code):
                run(words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_files(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def check_blowdown(example):
    """Its gradient, through a scan that carries a Flash, with the program that the script has compiled."""
    design, run = example["DESIGN"], example["with_gradient"]
    (_, history), slopes = run(design)
    coldest = history.T.argmin()
    assert history.ok.all() and 0 < coldest < example["STEPS"] - 1
    assert (history.n_phases[0], history.n_phases[coldest]) == (1, 2)
    for name, value in design.items():
        slope = difference(lambda x, name=name: run(design | {name: x})[0][0], value, 1e-5 * value)
        close(slopes[name], slope, 1e-6)


@pytest.mark.filterwarnings("error::jaxeos.JaxeosWarning")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_example_runs(script, readers_folder, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script.name])
    example = runpy.run_path(str(script.relative_to(ROOT)), run_name="__main__")
    assert capsys.readouterr().out
    if script.name == "blowdown.py":
        check_blowdown(example)
    if script.parent.name == "lessons":
        figure = f"{script.stem}.png"
        assert Path(figure).is_file() and (script.parent / figure).is_file()
