import gc
import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

# Some tests cut the table of cases short, and this must not be first imported while they do.
import nursery.report.sensitivity  # noqa: F401
from nursery.cli.main import main

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=500)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PATIENCE = 120_000
"""Milliseconds. Nothing waits this long unless it has failed."""
OUTSIDE = {"browser", "checkout", "cluster", "data", "libreoffice", "server"}
"""The fixtures that start other programs, or need the publishers' files."""


def pytest_sessionstart():
    # BLAS's idle threads spin, and take the cores of the other test processes. The variable is
    # for libraries and programs that have yet to start.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1, "blas")
    gc.set_threshold(50_000)  # At the usual threshold, a tenth of the time goes on collecting.


def pytest_collection_modifyitems(items):
    """The first test of each file that needs nothing from outside is in the quick subset."""
    able = [item for item in items if OUTSIDE.isdisjoint(item.fixturenames)]
    for item in {item.path: item for item in reversed(able)}.values():
        item.add_marker("quick")


def pytest_collection_finish():
    gc.freeze()  # The libraries and the tests will never be garbage.


@pytest.fixture
def threaded_blas():
    """BLAS as users have it, for tests that its threads change no figure."""
    import scipy.linalg  # noqa: F401  Its own copy of BLAS must be loaded to be found.

    with threadpool_limits(2, "blas"):
        yield


def program(name):
    """Where a program is. Without it a test is skipped, and in CI fails."""
    if not (found := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not on the PATH")
    return found


def saved_summary(folder):
    """A report's summary.json, less the record of what produced it."""
    summary = json.loads(Path(folder, "summary.json").read_text())
    del summary["produced_by"]
    return summary


@pytest.fixture(scope="session")
def data():
    """The folder of publishers' files, which the project does not ship."""
    if not DATA.is_dir():
        reason = "the publishers' data files are not in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return DATA


@pytest.fixture(scope="session")
def libreoffice(tmp_path_factory):
    """`convert(kind, *files)` has LibreOffice open files and save them as another kind."""
    program("soffice")
    profile = tmp_path_factory.mktemp("libreoffice").as_uri()

    def convert(kind, *files):
        folder = tmp_path_factory.mktemp(kind)
        options = [f"-env:UserInstallation={profile}", "--headless", "--convert-to", kind]
        subprocess.run(["soffice", *options, "--outdir", folder, *files], check=True, timeout=300)
        return [folder / Path(file).with_suffix(f".{kind}").name for file in files]

    return convert


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running, so it must end with the tests that use it."""
    chromium = program("chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `nursery ARGUMENTS` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
