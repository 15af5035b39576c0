"""The search among measured states, against beams that are rebuilt from the exported codes."""

import itertools

import numpy as np
import pytest

import mainlobe as ml

import measured
from measured import GHZ, Chip, line_levels_db, unlikeness

N = 8
BITS = {"phase_bits": 4, "attenuator_step_db": 1.0, "attenuator_bits": 4}
OUTSIDE = np.r_[np.linspace(-90, -12, 4000), np.linspace(32, 90, 4000)]


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    monkeypatch.setattr("mainlobe.synthesis.optimal.codes.tabu._MOST_STARTS", 4)


def searched(folder, hardware, weights=None, **more):
    tables = {
        "frequency": "10 GHz",
        "array": {"kind": "linear", "n": N},
        "steer": {"theta_deg": 10},
        "weights": {"kind": "optimal", "for_hardware": True, **(weights or {})},
        "mask": [{"outside_deg": 22, "max_db": -15, "relative_to": "steer"}],
        "hardware": hardware,
    }
    result = ml.Design(tables | more, folder=folder).run()
    result.save_weights(folder / "codes.csv")
    return result, measured.read(folder / "codes.csv")


def margin_db(drives, ghz=10.0):
    levels = line_levels_db(drives, ghz / 20, np.r_[10, OUTSIDE])
    return -15 - levels[1:].max() + levels[0]


def test_the_search_finds_the_best_of_all_real_states():
    """Four channels with four phases and two levels have 4,096 sets of codes."""
    random = np.random.default_rng(1)
    states = np.outer([1, 0.6], 1j ** np.arange(4)) * np.exp(
        0.15 * random.normal(size=(4, 2, 4, 2)) @ [1, 2j]
    )
    hardware = ml.Hardware(attenuator_step_db=4.4, states=states)
    found = ml.optimal(ml.linear(4), outside_deg=35, for_hardware=True, hardware=hardware)
    every = np.array(list(itertools.product(*states.reshape(4, 8))))
    sines = np.linspace(np.sin(np.radians(35)), 1, 200)
    fields = np.abs(every @ np.exp(1j * np.pi * np.outer(np.arange(4), np.r_[sines, -sines])))
    best_db = 20 * np.log10((fields.max(axis=1) / np.abs(every.sum(axis=1))).min())
    assert found.achieved_db == pytest.approx(best_db, abs=0.01)
    codes = hardware.codes(found.array)
    real = states[np.arange(4), codes["attenuator_code"], codes["phase_code"]]
    assert unlikeness(real, found.weights) < 1e-9


@pytest.mark.parametrize(
    ("steps", "counts", "more"),
    [
        (BITS, None, {}),
        (BITS, (16, 16), {}),
        ({"phase_bits": 4}, (16, 0), {}),
        ({"attenuator_step_db": 1.0, "attenuator_bits": 4}, (0, 16), {}),
        (BITS, (16, 16), {"steer": {"theta_deg": 10, "mode": "delay"}}),
        (BITS, (16, 16), {"subarrays": {"size": 2}}),
    ],
)
def test_the_exported_codes_are_those_that_were_found(tmp_path, steps, counts, more):
    count = N // 2 if "subarrays" in more else N
    keys = steps | {"errors": measured.write_errors(tmp_path, count)}
    if counts:
        keys["states"] = measured.write_states(tmp_path, *counts, channels=range(count))
    result, rows = searched(tmp_path, keys, **more)
    drives, found = np.repeat(Chip(tmp_path, keys).loaded(rows), N // count), result.synthesis
    assert unlikeness(drives, found.weights) < 1e-9
    assert found.achieved_db == pytest.approx(margin_db(drives), abs=0.01)
    assert found.details["rounded_db"] - 1e-9 <= found.achieved_db <= found.bound_db


@pytest.mark.parametrize("states_vary", [False, True])
def test_the_search_counts_the_channels_across_the_band(tmp_path, states_vary):
    """If each code has its own slope with the frequency, no one problem bounds all the codes."""
    ghz = GHZ if states_vary else GHZ[1:2]
    keys = BITS | {
        "errors": measured.write_errors(tmp_path, N, GHZ),
        "states": measured.write_states(tmp_path, 16, 16, ghz=ghz),
    }
    result, rows = searched(tmp_path, keys, conditions={"frequency": ["9.5 GHz", "10.5 GHz"]})
    worst = min(margin_db(Chip(tmp_path, keys).loaded(rows, f), f) for f in GHZ)
    assert result.synthesis.achieved_db == pytest.approx(worst, abs=0.01)
    assert result.figures.mask.margin_db == pytest.approx(worst, abs=0.01)
    assert (result.synthesis.bound_db is None) == states_vary


def test_the_optimum_makes_up_for_a_dead_channel(tmp_path):
    keys = BITS | {"errors": measured.write_errors(tmp_path, N, gains_db={1: -50})}
    result, rows = searched(tmp_path, keys)
    assert rows[1]["attenuator_code"] == -1
    assert "the dead channels are off" in result.synthesis.assumes
    assert any(each.startswith("Channel 1, ") for each in result.figures.warnings)
    rounded = searched(tmp_path, keys, {"for_hardware": False})[1]
    chip = Chip(tmp_path, keys)
    assert margin_db(chip.loaded(rows)) > margin_db(chip.loaded(rounded)) + 1


def test_each_port_of_a_dual_element_is_a_channel(tmp_path):
    keys = BITS | {"errors": measured.write_errors(tmp_path, 2 * N, gains_db={1: -50})}
    element = {"kind": "cosine", "polarization": "x", "dual": True}
    steer = {"theta_deg": 10, "polarization": "rhcp"}
    result, rows = searched(tmp_path, keys, element=element, steer=steer)
    assert unlikeness(Chip(tmp_path, keys).loaded(rows), result.synthesis.weights) < 1e-9
    assert "the dead channels are off" not in result.synthesis.assumes


def test_equal_amplitudes_are_those_that_the_channels_give(tmp_path):
    keys = BITS | {"errors": measured.write_errors(tmp_path, N)}
    rows = searched(tmp_path, keys, {"phase_only": True})[1]
    assert np.ptp(20 * np.log10(np.abs(Chip(tmp_path, keys).loaded(rows)))) <= 1


def test_elements_that_share_an_attenuator_are_not_searched(tmp_path):
    keys = {"attenuator_step_db": 1, "errors": measured.write_errors(tmp_path, N)}
    with pytest.raises(ml.InputError, match="phase shifters of their own"):
        searched(tmp_path, keys, subarrays={"size": 2, "shares": "amplitude"})
