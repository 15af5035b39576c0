import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import mainlobe as ml
from mainlobe.tasks import execution, workers

from inputs import ERRORS, GRID


def test_the_seed_alone_fixes_the_numbers(monkeypatch):
    def run(**more):
        return ml.tolerance(GRID, trials=160, **ERRORS, **more).to_dict()

    here = run()
    with ThreadPoolExecutor(3) as executor:
        assert run(executor=executor) == here
    assert run(seed=1)["rows"] != here["rows"]
    monkeypatch.setattr(execution, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr(execution, "cores", lambda: 2)
    assert run() == here


@pytest.mark.long
def test_dask_gives_the_same_result_though_a_worker_is_ended(tmp_path):
    def dask(*words):
        command = [
            sys.executable,
            "-m",
            "dask",
            *words,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        return subprocess.Popen(
            [*command, "--scheduler-file", "s.json"], cwd=tmp_path, stderr=subprocess.DEVNULL
        )

    def end_a_worker(stage, fraction):
        if stage == "Running trials" and fraction > 0.1:
            processes[1].kill()

    processes = [
        dask("scheduler", "--port", "0"),
        *(dask("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)),
    ]
    try:
        deadline = time.monotonic() + 90
        while (
            "}" not in ((tmp_path / "s.json").read_text() if (tmp_path / "s.json").exists() else "")
            and time.monotonic() < deadline
        ):
            time.sleep(0.2)
        with workers.cluster(json.loads((tmp_path / "s.json").read_text())["address"]) as executor:
            executor._client.wait_for_workers(2, timeout=90)
            with ml.progress(end_a_worker):
                remote = ml.tolerance(GRID, trials=1500, executor=executor, **ERRORS)
            assert processes[1].wait(10) != 0
            swept = ml.sweep(GRID, {"array.n": [4, 5]}, executor=executor)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert remote.to_dict() == ml.tolerance(GRID, trials=1500, **ERRORS).to_dict()
    assert swept.rows == ml.sweep(GRID, {"array.n": [4, 5]}).rows
