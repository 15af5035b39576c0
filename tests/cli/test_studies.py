import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from mainlobe.tasks import workers


def test_studies(cli):
    assert (
        cli(
            "sweep",
            "chebyshev-line",
            "--vary",
            "weights.sidelobe_db=-40:-20:10",
            "--vary",
            "array.n=8,16",
            "--out",
            "s.json",
            "--plot",
            "s.png",
            "--report",
            "s.html",
        )[0]
        == 0
    )
    assert [
        row["peak_sidelobe_db"] for row in json.loads(Path("s.json").read_text())["rows"]
    ] == pytest.approx(np.repeat([-40, -30, -20], 2))
    status, out, _ = cli(
        "tolerance",
        "demo",
        "--phase-deg",
        "2",
        "--trials",
        "5",
        "--out",
        "t.csv",
        "--plot",
        "t.png",
        "--report",
        "t.html",
    )
    assert (status, len(Path("t.csv").read_text().splitlines())) == (0, 6)
    assert "Yield against the mask" in out


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, _, err = cli(
            "sweep",
            "demo",
            "--vary",
            "array.n=4",
            "--scheduler",
            f"tcp://127.0.0.1:{deaf.getsockname()[1]}",
        )
    assert (status, "No Dask scheduler answered" in err) == (2, True)


def test_ctrl_c_ends_a_study_cleanly_and_keeps_its_rows(tmp_path):
    command = [
        sys.executable,
        "-m",
        "mainlobe",
        "sweep",
        "demo",
        "--vary",
        "steer.theta_deg=0:60:0.01",
        "--out",
        "s.csv",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (tmp_path / "s.csv.partial").exists():
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        err = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert err.endswith("Run the same command to resume.\n")
    assert "directivity" in (tmp_path / "s.csv.partial").read_text()


def test_beams_reports_the_coverage_of_a_table_that_it_reads_back(cli, tmp_path):
    design = ["beams", "chebyshev-line", "--set", "mask=[]", "--cover", "theta_deg=[-10,10]"]
    _, text, _ = cli(*design, "--azimuth-deg=-8:8:4", "--out", "a.csv", "--plot", "a.png")
    status, output, _ = cli(*design, "--codebook", "a.csv", "--json", "--report", "a.html")
    assert status == 0 and f"{json.loads(output)['coverage']['worst_dbi']:.2f} dBi" in text
    assert "Worst point" in (tmp_path / "a.html").read_text() and (tmp_path / "a.png").exists()
    status, _, error = cli(*design, "--count", "0")
    assert status == 2 and "--count" in error
