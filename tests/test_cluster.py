"""A real Dask cluster on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time

import pytest
from distributed import Client, LocalCluster
from support import SYSTEMS, command

from polyroots import cluster as remote
from polyroots import find_real_roots, read_system, sweep
from polyroots.control import Control, OutOfTime
from polyroots.errors import PolyrootsError
from polyroots.workers import Workers


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as connection:
        yield connection


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_the_command_gives_the_local_roots(client):
    before, path = tasks_run(client), SYSTEMS / "cyclic7.txt"
    answer = command("solve", path, "--json", "--cluster", client.scheduler.address).json
    assert answer["roots"] == command("solve", path, "--json").json["roots"]
    assert tasks_run(client) >= before + 8


def test_sweep_rows(client):
    family, values = ["x^2 + y^2 = 4", "x*y = a"], {"a": [k / 20 for k in range(50)]}
    before = tasks_run(client)
    assert [r.roots for r in sweep(family, values, cluster=client)] == [
        r.roots for r in sweep(family, values)
    ]
    assert tasks_run(client) > before


def unfinished(client):
    def count(dask_worker):
        return sum(task.state != "memory" for task in dask_worker.state.tasks.values())

    return sum(client.run(count).values())


def running(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())


def wait_until(condition):
    for _ in range(1000):
        if condition():
            return
        time.sleep(0.03)
    pytest.fail("the cluster never got there")


@pytest.mark.parametrize("ending", [OutOfTime, KeyboardInterrupt, PolyrootsError, None])
def test_tasks_end_with_their_run(client, ending):
    def task(item, stop):
        if item == "fail":
            raise ValueError("a task's own error")
        while item == "endless" and not stop[0]:
            time.sleep(0.01)
        return item

    def interrupt(work=0):
        raise ending

    def items():
        """Dask promises no order, and two endless tasks would keep the first ones waiting."""
        yield from ("quick", "fail" if ending is PolyrootsError else "quick")
        wait_until(lambda: tasks_run(client) >= before + 3)
        yield from ["endless"] * 20

    control, before = Control(), tasks_run(client)
    results = Workers(1, control, client).map_for_caller(task, items())
    assert next(results) == "quick"
    wait_until(lambda: running(client) and unfinished(client) > 2)
    if ending in (OutOfTime, KeyboardInterrupt):
        control.spend = interrupt
    if ending is None:
        results.close()
    else:
        with pytest.raises(ending):
            list(results)
    wait_until(lambda: not running(client) and not unfinished(client))


def test_tasks_end_when_their_run_is_killed(client):
    program = f"""
from distributed import Client
from polyroots.control import Control
from polyroots.workers import Workers
import time
def endless(item, stop):
    while not stop[0]:
        time.sleep(0.01)
list(Workers(1, Control(), Client({client.scheduler.address!r})).map(endless, range(9)))
"""
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        try:
            wait_until(lambda: running(client) and unfinished(client) > 2)
        finally:
            process.kill()
    wait_until(lambda: not running(client) and not unfinished(client))


def test_a_worker_is_killed_midway(client, monkeypatch):
    system, results = read_system(SYSTEMS / "katsura10.txt"), []
    victim, result = next(iter(client.run(os.getpid).values())), remote.RemotePool.result

    def kill_after_the_first(pool, future, timeout):
        results.append(result(pool, future, timeout))
        if len(results) == 1:
            os.kill(victim, signal.SIGKILL)
        return results[-1]

    monkeypatch.setattr(remote.RemotePool, "result", kill_after_the_first)
    spread = find_real_roots(system, cluster=client)
    assert len(results) > 2 and victim not in client.run(os.getpid, on_error="ignore").values()
    assert (spread.completeness, spread.roots) == ("proved", find_real_roots(system).roots)


def test_no_scheduler(monkeypatch):
    monkeypatch.setattr(remote, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        ran = command(
            "solve", "-e", "x^2 = 1", "--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        )
    assert ran.code == 1 and "no Dask scheduler" in ran.err


def test_a_wait_that_dask_cancels_is_a_timeout(client):
    class Waiting:
        status = "pending"

        def result(self, timeout):
            raise UnboundLocalError

    pool, future = remote.RemotePool(client, len), Waiting()
    with pytest.raises(TimeoutError):
        pool.result(future, 0.1)
    future.status = "error"
    with pytest.raises(PolyrootsError, match="failed a task"):
        pool.result(future, 0.1)
    pool.close([])
