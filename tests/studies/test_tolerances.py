import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import binomtest

import mainlobe as ml
from mainlobe.studies import execution, trials

from oracles import power, vectors

GRID = ml.Design(
    {
        "array": {"kind": "rectangular", "n": [8, 6]},
        "weights": {"kind": "chebyshev", "sidelobe_db": 30},
        "steer": {"theta_deg": 15},
    }
)
LINE = ml.Design(
    {"array": {"kind": "linear", "n": 12}, "mask": [{"outside_deg": 10, "max_db": -12}]}
)
ERRORS = {"amplitude_db": 1, "phase_deg": 10, "failure_rate": 0.05}


@pytest.mark.parametrize(
    ("design", "position", "count"),
    [(GRID, 0, 2000), (LINE.with_values({"mask": None}), 0.03, 150)],
)
def test_the_mean_power_pattern_has_its_closed_form(design, position, count):
    envelope = ml.tolerance(design, trials=count, position=position, **ERRORS).envelope
    array, gain, alive = design.build(), (np.log(10) / 20) ** 2, 0.95
    coherent = alive**2 * np.exp(gain - np.radians(10) ** 2 - (2 * np.pi * position) ** 2)
    scattered = (alive * np.exp(2 * gain) - coherent) * np.linalg.norm(array.weights) ** 2
    expected = (coherent * power(array, vectors(envelope.angles_deg)) + scattered) / abs(
        array.weights
    ).sum() ** 2
    # Power in a null is exponential, so the mean of n trials is off by 1 / sqrt(n) of itself.
    assert 10 ** (envelope.mean_db / 10) == pytest.approx(expected, rel=4.5 / np.sqrt(count))
    assert (envelope.p5_db <= envelope.p95_db).all() and (
        envelope.p95_db <= envelope.max_db + 0.01
    ).all()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "element": {"kind": "dipole", "height": 0.25},
            "array.kind": "triangular",
            "steer.theta_deg": 50,
        },
        {"array.spacing": 0.9},
    ],
)
def test_a_batch_gives_the_figures_of_the_full_analysis(changes, monkeypatch):
    design = GRID.with_values(changes)
    batched = ml.tolerance(design, trials=12, **ERRORS).rows
    monkeypatch.setattr(trials.Trials, "_batches", lambda *_: False)
    for one, other in zip(batched, ml.tolerance(design, trials=12, **ERRORS).rows, strict=True):
        assert one == pytest.approx(other, abs=1e-5)


def test_pointing_error_has_its_closed_form():
    """The beam tilts by the slope of the line that best fits the phase errors."""
    study = ml.tolerance(
        GRID.with_values({"weights": None, "steer": None}), phase_deg=3, trials=1000
    )
    x, y, _ = study.design.build().positions.T
    expected = 3 / (2 * np.pi) * np.sqrt(1 / (x @ x) + 1 / (y @ y))
    assert np.sqrt(
        np.mean([row["pointing_error_deg"] ** 2 for row in study.rows])
    ) == pytest.approx(expected, rel=0.06)


def test_the_yield_and_its_interval():
    study = ml.tolerance(LINE, trials=60, phase_deg=8)
    passed = sum(row["margin_db"] >= 0 for row in study.rows)
    assert 0 < passed < 60
    assert (study.yield_fraction, *study.yield_interval) == pytest.approx(
        (passed / 60, *binomtest(passed, 60).proportion_ci())
    )
    json.dumps(study.to_dict(), allow_nan=False)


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


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"phase_deg": -1}, "tolerance.phase_deg = -1"),
        ({}, "no errors"),
        ({"phase_deg": 1, "trials": 10**9}, "past the limit"),
    ],
)
def test_bad_studies(options, cause):
    with pytest.raises(ml.InputError, match=cause):
        ml.tolerance(LINE, **options)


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
        with execution.cluster(
            json.loads((tmp_path / "s.json").read_text())["address"]
        ) as executor:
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
