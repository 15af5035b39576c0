import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from mainlobe.studies import sweeps

SWEEP = ("sweep", "chebyshev-line", "--vary", "array.n=4,5", "--out", "s.json")


def command(words, **how):
    program = [sys.executable, "-B", "-m", "mainlobe", *words.split()]
    done = subprocess.run(program, stderr=subprocess.PIPE, text=True, check=False, **how)
    return done.returncode, done.stderr.splitlines()


@pytest.mark.parametrize("words", ["analyze --n 4", "analyze --n 4 --json", "example"])
def test_a_full_standard_output(words):
    with Path("/dev/full").open("w") as full:
        status, (line,) = command(words, stdout=full)
    assert (status, "No space left" in line) == (3, True)


def test_a_closed_standard_output():
    status, (line,) = command("analyze --n 4", preexec_fn=lambda: os.close(1))
    assert (status, "closed" in line) == (3, True)


@pytest.mark.parametrize(("level", "status"), [(-10, 0), (-30, 1)])
def test_a_closed_pipe_keeps_the_verdict(level, status):
    reader, writer = os.pipe()
    os.close(reader)
    found = command(f"analyze --n 16 --mask outside_deg=10,max_db={level}", stdout=writer)
    os.close(writer)
    assert found == (status, [])


@pytest.mark.parametrize("name", ["w.xlsx", "w.csv"])
def test_a_full_disk(name, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    status, (line,) = command(f"analyze --n 500 --weights {name}", cwd=tmp_path, preexec_fn=limit)
    assert (status, "cannot be" in line, list(tmp_path.iterdir())) == (3, True, [])


def test_a_read_only_file_is_refused_before_the_work(cli, monkeypatch):
    monkeypatch.setattr(sweeps, "sweep", None)
    (path := Path("s.json")).write_text("kept")
    path.chmod(0o444)
    status, _, error = cli(*SWEEP)
    assert (status, "read-only" in error, path.read_text()) == (2, True, "kept")


def test_the_checkpoint_stays_until_the_table_is_written(cli, monkeypatch):
    def sweep_then_block(*arguments, **options):
        Path("s.json").mkdir()
        return real(*arguments, **options)

    real = sweeps.sweep
    with monkeypatch.context() as patch:
        patch.setattr(sweeps, "sweep", sweep_then_block)
        status, _, error = cli(*SWEEP)
    assert (status, "kept in s.json.partial" in error) == (2, True)
    Path("s.json").rmdir()
    status, _, error = cli(*SWEEP)
    assert (status, "held 2 finished" in error) == (0, True)
    assert len(json.loads(Path("s.json").read_text())["rows"]) == 2
    assert not Path("s.json.partial").exists()


def test_a_choice_of_plot_without_a_plot_is_not_passed_over(cli):
    assert "--plot" in cli("run", "chebyshev-line", "--view", "polar")[2]


def test_no_label_has_a_phi_near_360(cli):
    out = cli("analyze", "--n", "6x6", "--theta-deg", 30, "--phi-deg", -0.004)[1]
    assert ("359.9" in out, "360" in out, "30.00°, 0.00°" in out) == (False, False, True)
