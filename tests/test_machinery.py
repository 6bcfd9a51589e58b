"""What the engine leans on can fail or be shared: BLAS, Numba's cache, the solver, the terminal."""

import importlib.util
import sys
import unicodedata

import cvxpy
import pandas as pd
import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import nursery
from nursery import kernels
from nursery.cli import show
from nursery.engine import sobol
from nursery.engine.estimates import REPLICATE
from tests.plans import flat


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_overlapping_runs_hold_blas_until_the_last_ends_and_then_give_it_back():
    result = nursery.simulate(flat(2, levelling__rule="none"))
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        first, second = result.scenarios(), result.scenarios()
        next(first), next(second)
        list(first)
        assert max(blas_threads()) == 1 < max(before)
        list(second)
        assert blas_threads() == before


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["empty", "cut short", "noise", "a folder"])
def test_a_damaged_cache_is_compiled_afresh(suffix, damage, tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    source = tmp_path / "doubling.py"
    source.write_text("from nursery.kernels import kernel\n@kernel\ndef twice(x): return 2 * x\n")
    compiled = []
    monkeypatch.setattr(kernels, "on_compile", [lambda: compiled.append(True)])

    def compiles():
        """Whether a new process would have to."""
        compiled.clear()
        spec = importlib.util.spec_from_file_location("doubling", source)
        monkeypatch.setitem(sys.modules, "doubling", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["doubling"])
        assert sys.modules["doubling"].twice(21) == 42
        return bool(compiled)

    assert compiles() and not compiles()
    (file,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    whole = file.read_bytes()
    file.unlink()
    if damage == "a folder":
        file.mkdir()
    else:
        file.write_bytes({"empty": b"", "cut short": whole[:-40], "noise": whole[::-1]}[damage])
    assert compiles()
    assert compiles() == (damage == "a folder")


@pytest.mark.parametrize("error", [cvxpy.SolverError("stopped"), None])
def test_a_solver_that_fails_is_reported_as_a_fault_in_the_plan(error, cli, monkeypatch):
    def solve(*_, **__):
        if error:
            raise error

    monkeypatch.setattr(cvxpy.Problem, "solve", solve)
    outcome = cli("glidepath", "--set", "lifecycle.wealth=total")
    assert outcome.status == 2
    assert "lifecycle: the solver found no best portfolio" in outcome.err


def test_bounds_that_no_portfolio_can_meet_are_reported_likewise(cli):
    outcome = cli("glidepath", "--set", "lifecycle.min_weight={equities=0.6,long_bonds=0.6}")
    assert outcome.status == 2
    assert "lifecycle: the solver found no best portfolio" in outcome.err


def test_the_sobol_points_are_scipys():
    from scipy.stats import qmc

    assert (sobol.strata() == qmc.Sobol(72, scramble=False).random(REPLICATE).T * REPLICATE).all()


def test_a_table_shows_wide_and_long_names_whole_and_keeps_its_columns_in_line(capsys):
    names = ["リスク分担型企業年金の見直し案", "Plan B", "長" * 600]
    frame = pd.DataFrame({"name": names, "掛金率（年額）": [0.1, 0.2, 0.3]})
    show.print_table(frame, {"name": "", "掛金率（年額）": ".1%"})
    above, heading, _, *rows = capsys.readouterr().out.splitlines()
    assert above.strip() == "掛金率" and heading.rstrip().endswith("（年額）")
    assert [row.rsplit(maxsplit=1)[0] for row in rows] == names
    widths = {
        sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line.rstrip())
        for line in (heading, *rows)
    }
    assert len(widths) == 1
