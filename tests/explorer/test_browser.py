"""`jaxeos explore` itself, and a visit to it in headless Chromium."""

import contextlib
import csv
import http.client
import importlib.util
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import jaxeos as je
from jaxeos.cli import main

WATER = (Path(__file__).parents[2] / "examples" / "water_saturation.csv").read_bytes()
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
PATIENCE = 120_000  # ms: a first answer is compiled

needs_extra = pytest.mark.skipif(
    importlib.util.find_spec("marimo") is None, reason='the explorer needs pip install ".[explore]"'
)


@contextlib.contextmanager
def running(**surroundings):
    command = [sys.executable, "-m", "jaxeos", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **surroundings) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
            server.send_signal(signal.SIGINT)  # Ctrl+C must end it, even after a visit
            server.wait(PATIENCE / 1000)
        finally:
            server.kill()


@pytest.fixture(scope="module")
def address():
    with running() as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason='the browser test needs pip install ".[test]"')
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip("the browser test needs Chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1300, "height": 900}) as page:
        page.set_default_timeout(PATIENCE)
        yield page


def test_without_the_extra_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "marimo", None)
    assert main(["explore"]) == 2
    assert 'pip install ".[explore]"' in capsys.readouterr().err


@needs_extra
def test_a_taken_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert main(["explore", "--port", str(port), "--no-browser"]) == 2
    assert f"Port {port} is taken" in capsys.readouterr().err


@needs_extra
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://other.invalid"}, 403),
        ({"Host": "other.invalid"}, 403),
        ({"Content-Length": "10000001"}, 413),
    ],
)
def test_it_answers_only_its_own_page(address, headers, status):
    connection = http.client.HTTPConnection(address.removeprefix("http://"))
    connection.request("GET", "/", headers=headers)
    assert connection.getresponse().status == status
    connection.close()


@needs_extra
def test_it_reads_no_configuration_but_its_own(page, tmp_path):
    """jaxeos lies inside the user's project here, as it does in a virtual environment."""
    project, home, code, mark = (tmp_path / name for name in ("project", "home", "code", "mark"))
    work, installed = project / "work", project / "venv"
    for package in ("jaxeos", "fitting"):
        shutil.copytree(Path(je.__file__).parents[1] / package, installed / package)
    for folder in (work, code, home / ".config" / "marimo"):
        folder.mkdir(parents=True)
    for module in (work / "marimo.py", work / "optax.py", work / "openpyxl.py", code / "openpyxl.py"):
        module.write_text(f"open({str(mark)!r}, 'w').close()")
    setting = f"runtime.pythonpath = [{str(code)!r}]"
    for folder in (work, project, home):
        (folder / "pyproject.toml").write_text(f"[tool.marimo]\n{setting}")
        (folder / ".marimo.toml").write_text(setting)
        (folder / ".env").write_text("JAXEOS_BACKEND=nonsense")
    (home / ".config" / "marimo" / "marimo.toml").write_text(setting)
    environment = {name: value for name, value in os.environ.items() if name != "XDG_CONFIG_HOME"} | {
        "HOME": str(home),
        "PYTHONPATH": str(installed),
        "MARIMO_RUNTIME_PYTHONPATH": json.dumps([str(code)]),
    }
    with running(cwd=work, env=environment) as address:
        page.goto(address)
        with page.expect_download() as started:  # openpyxl is imported only now
            page.get_by_text("xlsx", exact=True).first.click()
        assert started.value.path().read_bytes().startswith(b"PK")
    assert not mark.exists()


@needs_extra
def test_a_visit(page, address):
    def box(key, tag="input"):
        return page.locator(f'[data-entry="{key}"] {tag}:visible')

    def enter(**texts):
        for key, text in texts.items():
            box(key).fill(text)
            box(key).press("Enter")

    def see(text):
        page.get_by_text(text).locator("visible=true").first.wait_for()

    def download(label):
        with page.expect_download() as started:
            page.get_by_text(label, exact=True).first.click()
        return started.value.path()

    requests, violations = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda note: "Content Security Policy" in note.text and violations.append(note.text))
    page.goto(address)
    see("Properties of propane + n-pentane")

    # Changes in quick succession must all count.
    enter(name0="methane", amount0="4", kij0_1="0.02")
    model = je.PengRobinson(["methane", "n-pentane"], kij=0.02)
    Z = float(je.state(model, T=450.0, P=20e5, z=[4, 1]).Z)
    see(f"{Z:.6g}")
    (row,) = csv.DictReader(download("CSV").read_text("utf-8-sig").splitlines())
    assert float(row["Z"]) == pytest.approx(Z, rel=1e-12)

    enter(name1="<b>5</b>")
    see("Unknown substance '<b>5</b>'")
    see("Correct the marked entry")
    assert [box(key).input_value() for key in ("name0", "amount0", "kij0_1")] == ["methane", "4", "0.02"]
    enter(name1="nC5")
    see(f"{Z:.6g}")

    page.get_by_role("tab", name="Envelope").click()
    page.get_by_alt_text("The envelope").wait_for()
    see(f"{je.envelope(model, [4, 1]).cricondentherm.T:.6g}")

    page.get_by_role("tab", name="Fit").click()
    name = "<img src=x onerror=alert(1)>.csv"
    page.locator('[data-entry="upload"]:visible input').set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": WATER}
    )
    see("Click to clear")
    box("loss", "select").select_option("robust")
    enter(fitted="toluene")
    box("fitted").fill("water")  # the click itself completes this entry
    box("fit", "button").click()
    see(f"{name}: read column")
    see("outlying")
    knee = page.get_by_alt_text("The front").get_attribute("src")
    page.get_by_role("slider").press("Home")
    page.wait_for_function("old => document.querySelector('.je-picture img').src != old", arg=knee)
    fitted = je.load(download("Download the model"))
    assert fitted.components.names == ("water",)
    see(f"{fitted.m[0]:.6g}")

    assert (
        [url for url in requests if not url.startswith((f"{address}/", "data:", "blob:"))] == violations == []
    )
