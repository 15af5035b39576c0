from pathlib import Path

import pytest

SWEEP = ("sweep", "microphone-line", "--vary", "frequency=1:2:1 kHz")


def test_a_redesign_with_all_its_outputs(cli):
    outputs = ("--weights", "w.csv", "--plain-csv", "--report", "r.html", "--plot", "p.svg")
    status, out, _ = cli(*SWEEP, "--redesign", "--figure", "fnbw_u", "--view", "cuts", *outputs)
    assert status == 0
    assert "First-null width in u" in out
    assert len(Path("w.csv").read_text().splitlines()) == 1 + 2 * 21
    assert "Cut through the axis" in Path("r.html").read_text("utf-8")
    assert "Cut through the axis" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--weights", "w.csv"), "Add --redesign"),
        (("--redesign", "--weights", "w.txt"), ".xlsx"),
        (("--figure", "white_noise_gain"), "white_noise_gain_db"),
        (("--view", "polar"), "cuts"),
    ],
)
def test_faulty_options_are_refused_before_any_work(cli, options, message):
    status, _, error = cli(*SWEEP, *options)
    assert status == 2
    assert message in error
    assert not list(Path().iterdir())
