"""An output folder is written whole or not at all, whatever stops the writing."""

import errno
import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

from nursery import InputError
from nursery.outputs import check_folder, write_files, write_new
from nursery.scratch import Scratch

OLD = {"report.html": "old", "same.csv": "same", "gone.csv": "old", "sized.toml": "old"}
NEW = {"report.html": "new", "same.csv": "same", "added.csv": "new"}
MOVES = 7
"""Three old files go out, three new ones come in, and then the manifest."""


def state(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "out", OLD)
    (tmp_path / "out" / "mine.csv").write_text("mine")
    return tmp_path / "out"


def fail_moves(monkeypatch, fails, error):
    """`fails` is given each move's number and source."""
    count, move = itertools.count(), Path.replace

    def replace(source, target):
        if fails(next(count), source):
            raise error
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)


HELD = PermissionError(errno.EACCES, "The file is being used by another process")


def test_a_new_report_replaces_the_old_and_keeps_plans_and_others_files(folder):
    write_files(folder, NEW)
    found = state(folder)
    del found[".nursery-files.json"]
    assert found == NEW | {"sized.toml": "old", "mine.csv": "mine"}


@pytest.mark.parametrize("error", [HELD, KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(MOVES))
def test_a_failure_at_any_move_leaves_the_folder_as_it_was(step, error, folder, monkeypatch):
    before = state(folder)
    fail_moves(monkeypatch, lambda number, _: number == step, error)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files(folder, NEW)
    assert state(folder) == before


def test_old_files_that_cannot_be_put_back_at_once_are_kept_for_the_next_run(folder, monkeypatch):
    before = state(folder)
    with monkeypatch.context() as patch, pytest.raises(InputError):
        fail_moves(patch, lambda number, _: number >= 4, HELD)
        write_files(folder, NEW)
    check_folder(folder, list(NEW))
    assert state(folder) == before


def test_a_failure_leaves_no_new_folder(tmp_path):
    def full(path):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path / "a" / "b", {"one": "1", "two": full})
    assert state(tmp_path) == {}


def killed(code, *arguments, **environment):
    start = "import os, sys; from pathlib import Path; from nursery.outputs import *\n"
    command = [sys.executable, "-c", start + code, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, cwd=Path(__file__).parents[1])
    assert done.returncode == 9


KILLED_WRITING = f"""
move, left = Path.replace, iter(range(int(sys.argv[2]), -1, -1))
def replace(source, target):
    move(source, target)
    next(left) or os._exit(9)
Path.replace = replace
write_files(Path(sys.argv[1]), {NEW})
"""


@pytest.mark.parametrize("step", [0, 4, MOVES - 2, MOVES - 1])
def test_the_next_run_undoes_a_killed_one_unless_it_had_finished(step, folder, tmp_path):
    write_files(whole := tmp_path / "whole", OLD)
    (whole / "mine.csv").write_text("mine")
    if step == MOVES - 1:
        write_files(whole, NEW)
    killed(KILLED_WRITING, folder, step)
    assert state(folder) != state(whole)
    check_folder(folder, list(NEW))
    assert state(folder) == state(whole)


def test_a_killed_export_s_draft_is_removed_and_a_running_one_s_is_not(tmp_path):
    killed("write_new(Path(sys.argv[1]), lambda p: (p.touch(), os._exit(9)))", tmp_path / "a.csv")
    assert len(state(tmp_path)) == 1

    def slow(draft):
        draft.write_text("slow")
        write_new(tmp_path / "quick.csv", "quick")

    write_new(tmp_path / "slow.csv", slow)
    assert state(tmp_path) == {"slow.csv": "slow", "quick.csv": "quick"}


def test_a_killed_process_s_temporary_folder_is_removed(tmp_path, monkeypatch):
    killed("held = Scratch(); os._exit(9)", TMPDIR=str(tmp_path))
    assert len(state(tmp_path)) == 1
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Scratch().close()
    assert state(tmp_path) == {}


def test_a_file_that_appears_during_the_work_is_not_overwritten(folder):
    def meanwhile(draft):
        draft.write_text("new")
        (folder / "report.html").write_text("edited")

    before = state(folder)
    with pytest.raises(InputError, match=r"report\.html: this file exists"):
        write_files(folder, NEW | {"added.csv": meanwhile})
    assert state(folder) == before | {"report.html": "edited"}


def test_a_table_that_another_program_holds_is_found_by_the_check(folder, monkeypatch):
    def rename(source, _):
        if source.name == "gone.csv":
            raise HELD

    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(InputError, match=r"gone\.csv: cannot write here"):
        check_folder(folder, ["report.html"])


@pytest.mark.parametrize("obstacle", ["a file", "no permission"])
@pytest.mark.parametrize(
    "command",
    [
        *("run", "fairness", "size", "compare", "stress", "optimise", "history record.csv"),
        *("sweep --vary buffer.capital=0,1", "public project", "public risk", "scenarios export"),
    ],
)
def test_an_unwritable_folder_is_found_before_the_work(command, obstacle, cli, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    if obstacle == "a file":
        Path("locked").touch()
    else:
        Path("locked").mkdir()
        monkeypatch.setattr(Path, "mkdir", refuse)
    outcome = cli(*command.split(), "--out", "locked/deeper/set.parquet")
    assert outcome.status == 2
    # Any work would have reported its progress first.
    assert outcome.err.startswith("Error: locked")
