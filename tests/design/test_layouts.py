import json

import numpy as np
import pytest

import mainlobe as ml

SPARSE = ml.Design(
    {
        "frequency": "10 GHz",
        "array": {"kind": "sparse", "n": 12, "length": "240 mm", "min_spacing": "16 mm"},
        "layout": {"outside_deg": 9, "starts": 1},
    }
)
THINNED = ml.Design(
    {"array": {"kind": "linear", "n": 20, "off": [4]}, "layout": {"keep": 15, "starts": 1}}
)


@pytest.mark.parametrize("design", [SPARSE, THINNED])
def test_a_saved_design_needs_no_search(design, cli):
    design.save("asked.toml")
    status, out, _ = cli("run", "asked.toml", "--save", "found.toml", "--json")
    first, again = json.loads(out), ml.read_design("found.toml").run()
    assert (status, again.layout) == (0, None)
    assert {"achieved_db", "min_spacing", "starts", "seed"} <= first["layout"].keys()
    assert again.figures.positions == pytest.approx(np.array(first["positions"]), abs=1e-12)
    assert again.figures.peak_sidelobe_db == pytest.approx(first["peak_sidelobe_db"], abs=1e-6)


def test_positions_are_exported_in_both_units_and_read_back(tmp_path):
    result = SPARSE.run()
    result.save_positions(path := tmp_path / "p.csv")
    table = np.genfromtxt(path, delimiter=",", names=True)
    assert (np.ptp(table["x_m"]), np.diff(table["x_m"]).min() > 0.016 - 1e-9) == (
        pytest.approx(0.24),
        True,
    )
    positions = result.figures.positions
    assert ml.read_positions(path).positions == pytest.approx(positions)
    assert ml.read_positions(path, frequency_hz=20e9).positions == pytest.approx(2 * positions)


def test_optimal_weights_are_found_on_the_positions():
    plain = SPARSE.run()
    both = SPARSE.with_values({"weights": {"kind": "optimal", "outside_deg": 9}}).run()
    assert (both.figures.positions == plain.figures.positions).all()
    assert both.synthesis.optimality == "global"
    assert both.synthesis.achieved_db < plain.layout.achieved_db


def test_a_sweep_of_the_steering_keeps_one_layout():
    found = SPARSE.run().figures.array
    (row,) = ml.sweep(SPARSE, {"steer.theta_deg": [50]}).rows
    assert row["peak_sidelobe_db"] == pytest.approx(ml.analyze(found.steered(50)).peak_sidelobe_db)


def test_a_taper_on_a_layout_is_warned_of():
    assert (
        "equal amplitudes" in THINNED.with_values({"weights": "hamming"}).run().figures.warnings[0]
    )


def test_a_layout_is_a_synthesis_on_the_command_line(cli):
    status, out, _ = cli("synthesize", "--n", 12, "--keep", 9, "--starts", 1)
    assert (status, "9 of 12" in out) == (0, True)
