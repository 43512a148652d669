"""Sweeps on a real scheduler and workers, started on the loopback interface by the commands in the docs."""

import os
import pickle
import re
import shlex
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

import queuebound as qb
from queuebound.api.sweep import cluster
from tests.conftest import ROOT

distributed = pytest.importorskip("distributed")
cloudpickle = pytest.importorskip("cloudpickle")

PAGE = (ROOT / "docs" / "commands" / "simulation.md").read_text("utf-8")
NETWORK = qb.Network(p=[0.2, 0.3, 0.4], rates=[0.05, 0.08, 0.1])
LONGEST_SECONDS = 240
ABSENT = "raise ModuleNotFoundError('No module named queuebound')"


@pytest.fixture
def port():
    """A loopback port on which nothing listens."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def start(port, tmp_path, monkeypatch):
    """start("worker") runs that command of the docs. All are killed at the end, or after LONGEST_SECONDS."""
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    processes = []

    def start(role, *more, package=None):
        environment = dict(os.environ)
        if package is not None:
            # This stands in front of the installed package.
            (folder := tmp_path / f"site-{len(processes)}").mkdir()
            (folder / "queuebound.py").write_text(package)
            environment["PYTHONPATH"] = str(folder)
        line = re.search(rf"^dask {role} .*127\.0\.0\.1.*$", PAGE, re.MULTILINE)[0].replace("8786", str(port))
        with (tmp_path / f"{role}-{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-m", *shlex.split(line), *more]
            processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=log, stderr=log))
        return processes[-1]

    def kill_all():
        for process in processes:
            process.kill()
            process.wait()

    watchdog = threading.Timer(LONGEST_SECONDS, kill_all)
    watchdog.start()
    yield start
    watchdog.cancel()
    kill_all()


def test_a_cluster_that_loses_a_worker_gives_the_local_table(start, port, tmp_path):
    address, checkpoint = f"tcp://127.0.0.1:{port}", tmp_path / "points.jsonl"
    settings = {"loads": [0.15 * step for step in range(1, 15)], "slots": 200_000, "seed": 3}
    local = qb.sweep(NETWORK, **settings)
    scheduler = start("scheduler", package=ABSENT)
    with distributed.Client(address, timeout=90, set_as_default=False) as observer:
        with pytest.raises(qb.InputError, match="has no workers"):
            qb.sweep(NETWORK, **settings, scheduler=address, timeout=2)
        # Without a nanny, the process started is the worker itself, and nothing brings it back.
        workers = {name: start("worker", "--no-nanny", "--name", name) for name in ("a", "b")}
        observer.wait_for_workers(2, timeout=90)
        names = {address: worker["name"] for address, worker in observer.scheduler_info()["workers"].items()}

        def kill_a_working_worker(done, status):
            if done > 0 and len(workers) == 2:
                for address in [address for address, tasks in observer.processing().items() if tasks][:1]:
                    workers.pop(names[address]).kill()

        remote = qb.sweep(
            NETWORK, **settings, scheduler=address, timeout=60, checkpoint=checkpoint, progress=kill_a_working_worker
        )
    assert len(workers) == 1
    assert remote.table() == local.table()
    assert len(checkpoint.read_text().splitlines()) == 1 + len(local.points)

    def pause_the_worker(done, status):
        statuses.append(status)
        if done > 0 and not paused:
            paused.append(observer.run(pause))

    def pause(dask_worker, paused=True):
        # Otherwise it would find that it has memory to spare, and go on.
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = distributed.Status.paused if paused else distributed.Status.running

    statuses, paused = [], []
    with distributed.Client(address, timeout=90, set_as_default=False) as observer:
        with pytest.raises(qb.SolverError, match="no usable worker for 2 s"):
            qb.sweep(NETWORK, loads=[0.5] * 200, slots=10**6, scheduler=address, timeout=2, progress=pause_the_worker)
        assert statuses[-1].startswith("waiting for a worker")
        observer.run(pause, paused=False)

    def kill_the_scheduler(done, status):
        if done > 0:
            scheduler.kill()

    with pytest.raises(qb.InputError, match="stopped before the sweep was done"):
        qb.sweep(NETWORK, loads=[0.5] * 200, slots=100, scheduler=address, timeout=3, progress=kill_the_scheduler)


@pytest.mark.parametrize(
    ("package", "complaint"), [(ABSENT, "has no usable queuebound"), ("__version__ = '0.0.1'", "has queuebound 0.0.1")]
)
def test_a_worker_without_this_version_is_named(package, complaint, monkeypatch, tmp_path):
    task = pickle.loads(cloudpickle.dumps(cluster._task(qb.__version__)))
    (tmp_path / "queuebound.py").write_text(package)
    monkeypatch.setattr(distributed, "get_worker", lambda: SimpleNamespace(address="tcp://127.0.0.1:1"))
    monkeypatch.delitem(sys.modules, "queuebound")
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    with pytest.raises(ImportError, match=f"the worker tcp://127.0.0.1:1 {complaint}"):
        task(b"")


def test_a_scheduler_that_does_not_answer(cli, port):
    address = f"tcp://127.0.0.1:{port}"
    run = cli("sweep", "--p", "0.5", "--rates", "0.1", "--loads", "1", "--scheduler", address, "--timeout", "0.2")
    assert f"the scheduler {address} did not answer within 0.2 s" in run.refusal
