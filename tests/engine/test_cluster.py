"""A real scheduler and real workers, on the loopback interface, in a folder of their own."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from nursery import InputError, progress, simulate
from nursery.analysis.search.sweep import sweep
from nursery.engine import cluster as module
from nursery.engine.cluster import on_cluster
from nursery.engine.workers import each
from nursery.plan.saving import plan_text
from tests.plans import flat

distributed = pytest.importorskip("distributed")

PLAN = flat(4, levelling__pricing_scenarios=2048, payout__tracking_error=0.01)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        self.address = None

    def _start(self, *words):
        with (self.folder / "log").open("a") as log:
            env = os.environ | {"TMPDIR": str(self.folder)}  # A killed worker cannot tidy up.
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
            self.processes.append(
                subprocess.Popen(command, cwd=self.folder, env=env, stdout=log, stderr=log)
            )
        return self.processes[-1]

    def workers(self, count):
        """Start workers until there are `count`, and wait for them."""
        deadline = time.monotonic() + 120
        while not self.address:
            try:
                self.address = json.loads((self.folder / "address.json").read_text())["address"]
            except (OSError, ValueError):
                assert time.monotonic() < deadline, (self.folder / "log").read_text()
                time.sleep(0.1)
        for _ in range(count - len(self.alive)):
            self._start(
                "worker", self.address, "--no-nanny", "--nthreads", "1", "--local-directory=."
            )
        with distributed.Client(self.address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)

    @property
    def alive(self):
        return [process for process in self.processes[1:] if process.poll() is None]

    def killing(self, task, process=None):
        """Kill the oldest worker, or `process`, once the first part of `task` is done."""

        def listen(name, done, total):
            if (name, done) == (task, 1):
                victim = process or self.alive[0]
                victim.kill()
                victim.wait()

        return progress.listening(listen)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def test_the_work_is_done_by_the_workers_and_comes_back_in_order(cluster):
    cluster.workers(2)
    with on_cluster(cluster.address):
        done = list(each(lambda item: (item, os.getpid()), range(12), "Counting"))
    assert [item for item, _ in done] == list(range(12))
    assert {pid for _, pid in done} <= {process.pid for process in cluster.alive}


@pytest.mark.usefixtures("threaded_blas")
def test_a_run_equals_the_local_one_though_a_worker_is_killed(cluster):
    cluster.workers(2)
    plan = PLAN.replace({"simulation.scenarios": 12 * 1280})
    with on_cluster(cluster.address), cluster.killing("Projecting"):
        remote = simulate(plan)
    local = simulate(plan)
    assert len(cluster.alive) == 1 and remote.summary() == local.summary()
    assert all(table.equals(local.tables[name]) for name, table in remote.tables.items())


@pytest.mark.usefixtures("threaded_blas")
def test_a_sweep_on_files_that_workers_cannot_see_equals_the_local_one_despite_a_kill(cluster, cli):
    cluster.workers(2)
    Path("members.csv").write_text("age,sex,salary,balance\n62,M,10,5\n")
    vary = {"levelling.floor": "-1%:4%:6", "members.census": ["members.csv", "missing.csv"]}
    plan = PLAN.replace({"members.census": "members.csv"})
    with on_cluster(cluster.address):
        with cluster.killing("Sweeping"):
            remote = sweep(plan, vary={"levelling.floor": "-1%:4%:16"}, payout_risk=True)
        both = sweep(plan, vary=vary)
    local = sweep(plan, vary={"levelling.floor": "-1%:4%:16"}, payout_risk=True)
    assert len(cluster.alive) == 1 and remote.table.equals(local.table)
    assert both.table.equals(sweep(plan, vary=vary).table)


def test_the_commands_take_a_scheduler(cluster, cli):
    cluster.workers(1)
    Path("plan.toml").write_text(plan_text(PLAN))
    for words in (
        ["run"],
        ["sweep", "--vary=levelling.floor=0,1%"],
        ["optimise", "--vary=conversion.risk_margin=0:10%", "--designs=10", "--max-call=50%"],
    ):
        words += ["plan.toml", "--json"]
        remote = cli(*words, f"--out=remote-{words[0]}", "--scheduler", cluster.address).json
        assert remote == cli(*words, f"--out=local-{words[0]}").json


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    cluster.workers(1)
    monkeypatch.setattr(module, "_version", lambda: "99")
    with pytest.raises(InputError, match="this one has 99"), on_cluster(cluster.address):
        pass


def test_losing_every_worker_or_the_scheduler_is_an_error_and_not_a_hang(cluster, monkeypatch):
    cluster.workers(1)
    monkeypatch.setattr(module, "WORKER_SECONDS", 0.5)
    monkeypatch.setattr(module, "CONNECT_SECONDS", 2)
    with on_cluster(cluster.address):
        with pytest.raises(InputError, match="no worker"), cluster.killing("Waiting"):
            list(each(time.sleep, [0.2] * 20, "Waiting"))
        cluster.scheduler.kill()
        cluster.scheduler.wait()
        with pytest.raises(InputError, match="went away"):
            list(each(time.sleep, [0.2] * 20, "Waiting"))


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = cli("run", "--scheduler", address)
    assert outcome.status == 2 and f"no Dask scheduler answered at {address}" in outcome.err


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--scheduler", ""], "does not name a host and a port"),
        (["--scheduler", "tcp://127.0.0.1"], "does not name a host and a port"),
        (["--scheduler", "tcp://127.0.0.1:1", "--threads", "2"], "would be ignored"),
        (["--scheduler", "tcp://127.0.0.1:1"], ".[cluster]"),
    ],
)
def test_bad_options_are_refused_before_any_connection(cli, monkeypatch, options, says):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("run", *options)
    assert outcome.status == 2 and says in outcome.err
