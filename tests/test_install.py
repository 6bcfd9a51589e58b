"""The package works once installed, away from the checkout. Dependencies are this environment's."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = (sys.executable, "-m", "pip", "--quiet")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "source"
    shutil.copytree(
        ROOT / "nursery", copy / "nursery", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    return copy


def main_job(site, folder, cache):
    shutil.rmtree(folder / "source")
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(cache)}
    environment.pop("NUMBA_CACHE_DIR", None)
    options = {"cwd": folder, "env": environment}
    found = run(sys.executable, "-c", "import nursery; print(nursery.__file__)", **options)
    assert Path(found.stdout.strip()).is_relative_to(site)
    command = next(site.glob("bin/nursery*"))
    done = run(command, "run", "--set", "simulation.scenarios=500", "--json", **options)
    assert json.loads(done.stdout)["checks"]["ledger_error"] < 1e-9
    assert (folder / "results" / "report.html").stat().st_size > 1e6
    return done.stderr


def test_a_wheel_runs_from_a_folder_that_it_cannot_write_to(checkout, tmp_path):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, checkout)
    site = tmp_path / "site"
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, *tmp_path.glob("*.whl"))
    shipped = {file.relative_to(site) for file in site.glob("nursery/**/*.*")}
    assert shipped == {file.relative_to(checkout) for file in checkout.glob("nursery/**/*.*")}
    # Permissions do not bind the superuser, so put a file where each cache folder would go.
    for package in site.glob("nursery/**/__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "cache").touch()
    assert main_job(site, tmp_path, tmp_path / "cache").count("Compiling") == 1


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_install_from_a_git_url_runs(checkout, tmp_path):
    run("git", "init", checkout)
    run("git", "add", ".", cwd=checkout)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-m.",
        cwd=checkout,
    )
    run(*PIP, "install", *OFFLINE, "--target", tmp_path / "site", f"git+{checkout.as_uri()}")
    assert "Compiling" in main_job(tmp_path / "site", tmp_path, tmp_path / "cache")
