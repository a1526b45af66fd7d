"""The manual's code and commands, and the example scripts, run as a reader would run them."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

from jaxeos.cli import main
from jaxeos.solvers import cache

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SCRIPTS = sorted(ROOT.glob("examples/*.py"))
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
SHELLS = ("bash", "console", "sh")


def blocks(text):
    """The language of each fenced block, and its code, padded to keep its line numbers."""
    for match in BLOCK.finditer(text):
        code = re.sub(rf"(?m)^{match[1]}", "", match[3])
        yield match[2], "\n" * text.count("\n", 0, match.start(3)) + code


def commands(code):
    """The arguments of each `jaxeos` command in a shell block, even after a prompt or `&&`."""
    for line in code.replace("\\\n", " ").splitlines():
        for part in line.removeprefix("$ ").split("&&"):
            if part.strip().startswith("jaxeos "):
                yield shlex.split(part, comments=True)[1:]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAXEOS_TRACEBACK", "1")
    # The disk cache is a setting of the whole process, which other tests share.
    monkeypatch.setattr(cache, "enable", lambda: None)
    yield
    pyplot.close("all")


def test_blocks_and_commands_are_found():
    page = "```python\nx = 1\n```\n"
    page += "- item\n  ```console\n  $ pip install . && jaxeos a \\\n  'b c' # d\n  out\n  ```\n"
    first, (language, code) = blocks(page)
    assert first == ("python", "\nx = 1\n")
    assert (language, list(commands(code))) == ("console", [["a", "b c"]])


@pytest.mark.filterwarnings("error::jaxeos.JaxeosWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_runs(page, readers_folder):
    namespace = {"__name__": "__main__"}
    for language, code in blocks(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language in SHELLS:
            for arguments in commands(code):
                assert main(arguments) == 0, shlex.join(arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.filterwarnings("error::jaxeos.JaxeosWarning")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_example_runs(script, readers_folder, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script.name])
    runpy.run_path(f"examples/{script.name}", run_name="__main__")
    assert capsys.readouterr().out
