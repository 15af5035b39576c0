import subprocess
import sys
from pathlib import Path

import pytest

import mainlobe as ml
from mainlobe.cli import main


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run lost.toml", "lost.toml: There is no such file"),
        ("analyze", "There is no array"),
        ("analyze --n 8 --beta 3", "--method is missing"),
        ("analyze --n 8 --plot a.gif", "must end in .png or .svg or .pdf"),
        ("analyze --n 8 --plot lost/a.png", "There is no folder"),
        ("analyze --array-path p.csv --weights p.csv", "would overwrite an input"),
        ("analyze --n 8 --weights a.csv --pattern a.csv", "would overwrite the file of --weights"),
        ("analyze --n 8 --mask nonsense", "is not a region"),
        ("synthesize --n 8", "There is no method"),
        ("run satish-6x1", "mainlobe compare satish-6x1"),
        ("compare demo", "needs 2"),
        ("sweep demo --vary n=1:2", 'Did you mean "array.n"'),
        ("tolerance demo --phase-deg -2", "--phase-deg -2 must be"),
        ("analyze --n 8 --spacing -1", "--spacing -1 must be"),
        ("run demo --theta-deg 30", "--set steer.theta_deg=30"),
        ("example dmeo", 'Did you mean "demo"'),
    ],
)
def test_bad_input_is_status_2_and_one_message(cli, words, message):
    Path("p.csv").write_text("x_wavelengths\n0\n1\n")
    status, out, err = cli(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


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
