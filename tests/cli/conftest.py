import json
import shlex
from dataclasses import dataclass

import pytest

from jaxeos.cli import main


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    @property
    def notes(self):
        """Standard error, but for the line on pairs that were left at zero."""
        return "".join(x for x in self.err.splitlines(True) if not x.startswith("Note: k_ij is zero"))

    def refused(self, *words, code=2):
        """Whether the run ended with one line that holds all the words, and no result."""
        assert (self.code, self.out) == (code, ""), self.err
        assert self.err.count("\n") == 1
        return all(word in self.err for word in words)


@pytest.fixture
def jaxeos(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder and an 80-column terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("JAXEOS_TRACEBACK", "1")

    def run(command):
        code = main(shlex.split(command))
        return Run(code, *capsys.readouterr())

    return run
