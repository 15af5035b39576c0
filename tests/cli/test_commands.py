import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.cli import main
from mainlobe.studies import execution


def test_the_json_of_two_elements(cli):
    Path("pair.toml").write_text('[array]\nkind = "linear"\nn = 2\naxis = "z"\n')
    status, out, err = cli("run", "pair.toml", "--json")
    found = json.loads(out)
    expected = {
        "format": 1,
        "positions": [[0, 0, -0.25], [0, 0, 0.25]],
        "weights": [[1, 0], [1, 0]],
        "peak": {"theta_deg": 90, "phi_deg": 0},
        "directivity": pytest.approx(2),
        "peak_sidelobe_db": None,
        "grating_lobes": [],
        "mask": None,
        "synthesis": None,
        "warnings": [],
    }
    cut = {
        "hpbw_deg": pytest.approx(60),
        "fnbw_deg": pytest.approx(180),
        "fnbw_u": 2,
        "first_sidelobe_db": None,
        "nulls_deg": [0, 180],
    }
    assert (status, err) == (0, "")
    assert {key: found[key] for key in expected} == expected
    assert {key: found["cuts"][0][key] for key in cut} == cut


def test_flags_make_the_design_that_they_save(cli):
    flags = [
        "--n",
        "6x4",
        "--spacing",
        "15mm",
        "--frequency",
        "10GHz",
        "--taper",
        "taylor",
        "--sidelobe-db",
        "-25",
        "--element",
        "dipole",
        "--element-axis",
        "y",
        "--off",
        "3",
    ]
    by_flags = json.loads(cli("analyze", *flags, "--json", "--save", "a.toml")[1])
    assert json.loads(cli("run", "a.toml", "--json")[1]) == by_flags | {"title": "a"}
    assert (len(by_flags["weights"]), by_flags["weights"][3]) == (24, [0, 0])


def test_tables_show_estimates_and_lobes(cli):
    status, out, _ = cli(
        "analyze", "--n", "16", "--estimates", "--lobes", "--width-levels-db", "10"
    )
    assert status == 0
    assert all(text in out for text in ("6.359°", "6.350°", "12.04 dBi", "7.1808°", "-10 dB"))


def test_a_mask_that_cannot_be_met_is_status_1_with_the_best_weights(cli):
    status, out, err = cli(
        "synthesize",
        "--n",
        "8",
        "--method",
        "optimal",
        "--mask",
        "outside_deg=10, max_db=-40",
        "--json",
        "--weights",
        "w.csv",
    )
    found = json.loads(out)
    assert (status, found["mask"]["met"], found["synthesis"]["feasible"]) == (1, False, False)
    assert "No weights can meet the mask" in err
    assert ml.read_weights(ml.linear(8), "w.csv").weights == pytest.approx(
        np.array(found["weights"]) @ [1, 1j]
    )


def test_every_output_of_a_run(cli):
    outputs = {
        "--plot": "a.png",
        "--report": "a.html",
        "--weights": "a.csv",
        "--hfss-sources": "b.csv",
        "--pattern": "a.ffs",
    }
    assert (
        cli(
            "run",
            "satcom-circular",
            "--set",
            "array.radius=1.5",
            "--pattern-step-deg",
            "5",
            *(w for pair in outputs.items() for w in pair),
        )[0]
        == 0
    )
    assert sorted(path.name for path in Path().iterdir()) == sorted(outputs.values())
    table = np.genfromtxt("a.csv", delimiter=",", skip_header=1, names=True)
    assert np.exp(1j * np.radians(table["phase_deg"])) == pytest.approx(
        np.exp(2j * np.pi * table["phase_code"] / 16)
    )


def test_compare_tapers(cli):
    _, out, _ = cli(
        "compare",
        "--n",
        "6",
        "--sampling",
        "cell",
        "--taper",
        "uniform,hann",
        "--taper",
        "kaiser:beta=6",
        "--json",
        "--plot",
        "c.svg",
        "--report",
        "c.html",
    )
    assert [each["directivity"] for each in json.loads(out)["results"]] == pytest.approx(
        [6, 4, 4.108862]
    )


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


def test_examples_are_listed_and_written(cli):
    assert "radar-notch" in cli("example")[1]
    assert cli("example", "kumar-missing", "--out", "mine")[0] == 0
    assert json.loads(cli("run", "mine/kumar-missing-edge-off.toml", "--json")[1])[
        "directivity"
    ] == pytest.approx(4)
    assert cli("example", "kumar-missing", "--out", "mine")[0] == 2
    assert cli("example", "--figures", "papers")[0] == 0
    assert len(list(Path("papers").glob("*.png"))) == 13


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run lost.toml", "lost.toml: There is no such file"),
        ("analyze", "There is no array"),
        ("analyze --n 8 --beta 3", "weights.kind is missing"),
        ("analyze --n 8 --plot a.gif", "must end in .png or .svg or .pdf"),
        ("analyze --n 8 --plot lost/a.png", "There is no folder"),
        ("analyze --array-path p.csv --weights p.csv", "would overwrite an input"),
        ("analyze --n 8 --weights a.csv --pattern a.csv", "would overwrite the file of --weights"),
        ("analyze --n 8 --mask nonsense", "is not a region"),
        ("synthesize --n 8", "There is no method"),
        ("run satish-6x1", "mainlobe compare satish-6x1"),
        ("compare demo", "needs 2"),
        ("sweep demo --vary n=1:2", 'Did you mean "array.n"'),
        ("tolerance demo --phase-deg -2", "phase_deg = -2"),
        ("example dmeo", 'Did you mean "demo"'),
    ],
)
def test_bad_input_is_status_2_and_one_message(cli, words, message):
    Path("p.csv").write_text("x_wavelengths\n0\n1\n")
    status, out, err = cli(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(execution, "_CONNECT_SECONDS", 1)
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


def test_the_app_says_how_to_install_itself(cli, monkeypatch):
    monkeypatch.setattr(main, "find_spec", lambda name: None)
    assert cli("app")[::2] == (
        2,
        'The app needs NiceGUI. Install it with: pip install "mainlobe[app]"\n',
    )


def test_help_and_version(cli):
    assert cli("--version")[1] == f"mainlobe {ml.__version__}\n"
    for name in main.COMMANDS:
        assert "Example:" in cli(name, "--help")[1]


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


def test_a_small_analysis_imports_nothing_heavy():
    code = (
        "import sys\nfrom mainlobe.cli.main import main\ntry: main(['analyze', '--n', "
        "'16'])\nfinally: print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"scipy", "matplotlib", "finufft", "plotly", "nicegui"} & set(loaded)
