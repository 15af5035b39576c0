"""Calibration, against beams that are rebuilt from the exported codes and the measured tables."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.beamformer.network import Beamformer
from mainlobe.views.tables.calibration_rows import calibration_blocks

import measured
from measured import GHZ, Chip, line_levels_db, unlikeness

N = 12
BITS = {"phase_bits": 5, "attenuator_step_db": 1.0, "attenuator_bits": 5}
LINE = {
    "frequency": "10 GHz",
    "array": {"kind": "linear", "n": N, "spacing": "14.9896229 mm"},
    "weights": {"kind": "chebyshev", "sidelobe_db": -25},
    "steer": {"theta_deg": 20},
}
MASK = {"mask": [{"outside_deg": 16, "max_db": -18}]}
BAND = {"conditions": {"band": ["9.5 GHz", "10.5 GHz"]}}
LISTED = {"conditions": {"frequency": ["9.5 GHz", "10.2 GHz"]}}


def chip_keys(folder, steps=BITS, count=N, ghz=GHZ, states=None, **errors):
    keys = steps | {"errors": measured.write_errors(folder, count, ghz, **errors)}
    if states is not None:
        counts = 32 * ("phase_bits" in steps), 32 * ("attenuator_bits" in steps)
        keys["states"] = measured.write_states(folder, *counts, ghz=ghz, **states)
    return keys


def run(folder, hardware, **tables):
    """The result, and the rows of its export."""
    result = ml.Design(LINE | {"hardware": hardware} | tables, folder=folder).run()
    result.save_weights(folder / "codes.csv")
    return result, measured.read(folder / "codes.csv")


def margin_db(drives, ghz, aim_deg=20):
    """That of `MASK`, by a direct sum."""
    outside = np.r_[np.linspace(-90, aim_deg - 16, 6000), np.linspace(aim_deg + 16, 90, 6000)]
    return -18 - line_levels_db(drives, ghz / 20, outside).max()


PARTS = {
    "both": BITS,
    "no attenuator steps": {"phase_bits": 5},
    "no phase bits": {"attenuator_step_db": 1.0, "attenuator_bits": 5},
}
STATES = {"none": None, "shared": {}, "each": {"channels": range(N)}}
CHIPS = [
    *((PARTS[a], STATES[b]) for a, b in itertools.product(PARTS, STATES)),
    (BITS, {"joint": True}),
    ({}, None),
]


@pytest.mark.parametrize(("steps", "states"), CHIPS)
@pytest.mark.parametrize("calibrate", [True, False])
def test_the_exported_codes_give_the_beam_at_each_frequency(tmp_path, steps, states, calibrate):
    keys = chip_keys(tmp_path, steps, states=states) | {"calibrate": calibrate}
    result, rows = run(tmp_path, keys, **MASK, **LISTED)
    chip, figures = Chip(tmp_path, keys), result.figures
    assert unlikeness(chip.loaded(rows), figures.weights) < 1e-9
    for condition in figures.mask.conditions:
        ghz = condition.frequency_hz / 1e9
        assert condition.margin_db == pytest.approx(
            margin_db(chip.loaded(rows, ghz), ghz), abs=0.01
        )
    ideal = ml.Design(LINE).build().weights
    assert (unlikeness(figures.weights, ideal) < 0.16) == calibrate


def test_the_uncalibrated_figures_are_those_of_the_plain_codes(tmp_path):
    keys = chip_keys(tmp_path, states={})
    found = run(tmp_path, keys, **MASK)[0].to_dict()["calibration"]
    drives = Chip(tmp_path, keys).loaded(run(tmp_path, BITS)[1])
    plain = found["uncalibrated"]
    assert plain["margin_db"] == pytest.approx(margin_db(drives, 10), abs=0.01)
    peak = np.abs(np.fft.fft(drives, 2**16)).max() ** 2  # at half a wavelength, D = peak / norm
    assert plain["directivity_dbi"] == pytest.approx(
        10 * np.log10(peak / np.vdot(drives, drives).real), abs=0.001
    )
    assert found["rms_phase_error_deg"] < 5 < 60 < plain["rms_phase_error_deg"]


@given(seed=st.integers(0, 999), bits=st.integers(1, 4), levels=st.integers(2, 9))
def test_each_channel_has_its_nearest_real_state(seed, bits, levels):
    """Against every state, at the one level that is left to choose."""
    random, shape = np.random.default_rng(seed), (5, levels, 2**bits)
    nominal = np.outer(
        10 ** (-2 * np.arange(levels) / 20), 1j ** (4 * np.arange(2**bits) / 2**bits)
    )
    states = nominal * np.exp(
        random.uniform(-0.15, 0.15, shape) + 0.3j * random.uniform(-1, 1, shape)
    )
    errors = np.exp(random.uniform(-0.1, 0.1, 5) + 1j * random.uniform(-3, 3, 5))
    array = ml.linear(5).with_weights(np.exp(random.uniform(-0.3, 0, 5) + 6j * random.random(5)))
    hardware = ml.Hardware(attenuator_step_db=2, errors=errors, states=states)
    codes, real = hardware.codes(array), states * errors[:, None, None]
    chosen = real[np.arange(5), codes["attenuator_code"], codes["phase_code"]]
    level = chosen / ml.analyze(array, hardware=hardware).weights
    assert level == pytest.approx(abs(level[0]))
    distances = np.abs(np.log(real / (level * array.weights)[:, None, None]))
    assert np.abs(np.log(chosen / level / array.weights)) == pytest.approx(
        distances.min(axis=(1, 2))
    )
    again = hardware.codes(array.with_weights(0.3 * chosen))
    assert all((again[name] == codes[name]).all() for name in codes)


@given(seed=st.integers(0, 999))
def test_channels_that_are_ideal_keep_the_plain_codes(seed):
    random = np.random.default_rng(seed)
    array = ml.linear(9).with_weights(random.normal(size=9) + 1j * random.normal(size=9))
    array = array.switched_off([seed % 9])
    plain, same = (ml.Hardware(**BITS, errors=errors).codes(array) for errors in (None, [2.0] * 9))
    assert all((plain[name] == same[name]).all() for name in plain)


def test_hardware_with_no_steps_makes_up_for_errors_exactly():
    array, errors = ml.linear(4).steered(10), np.array([1, 0.8j, -1.1, 0.9])
    figures = ml.analyze(array, hardware=ml.Hardware(errors=errors))
    assert figures.weights == pytest.approx(array.weights)
    assert figures.calibration.level_loss_db == pytest.approx(20 * np.log10(0.9**0.5 / 0.8))
    assert (
        unlikeness(figures.calibration.uncalibrated.array.weights, array.weights * errors) < 1e-12
    )


def test_with_no_attenuators_only_the_phases_are_made_up_for():
    array, errors = ml.linear(4).steered(10), np.array([1, 0.8j, -1.1, 0.9])
    built = ml.Hardware(attenuator_range_db=0, errors=errors).applied(array)
    assert unlikeness(built.weights, array.weights * np.abs(errors)) < 1e-12


@pytest.mark.parametrize("steps", [BITS, {}])
def test_dead_and_weak_channels_are_named_and_set_no_level(tmp_path, steps):
    sound = run(tmp_path, chip_keys(tmp_path, steps, gains_db={3: 1.5, 6: 1.5}))[1]
    result, rows = run(tmp_path, chip_keys(tmp_path, steps, gains_db={3: -45, 6: -12}))
    name = "attenuator_code" if steps else "set_amplitude"
    for k in {*range(N)} - {3, 6}:
        assert rows[k][name] == pytest.approx(sound[k][name])
    assert rows[6][name] == (0 if steps else 1)
    found, warnings = result.figures.calibration, " ".join(result.figures.warnings)
    assert (found.dead, found.weak) == ((3,), (6,))
    assert "Channel 3, counted from 0, is dead" in warnings
    assert "Channel 6, counted from 0, is more than 6 dB weaker" in warnings
    assert ["Dead channels", "3", ""] in calibration_blocks(result.figures)[0][2]


def test_hardware_with_no_keys_is_the_ideal_one():
    assert ml.Hardware() == Beamformer().hardware != ml.Hardware(errors=[1, 1j])
    assert len({ml.Hardware(phase_bits=3), ml.Hardware(phase_bits=3)}) == 1


def test_most_channels_may_be_dead():
    figures = ml.analyze(
        ml.linear(8), hardware=ml.Hardware(errors=[1, 0.9, 1j, 0, 0, 1e-3, 2e-3, 1e-3])
    )
    assert figures.calibration.dead == (3, 4, 5, 6, 7)
    assert figures.weights[:5] == pytest.approx([1, 1, 1, 0, 0])
    with pytest.raises(ml.InputError, match="gain is 0"):
        ml.Hardware(errors=[0, 0]).applied(ml.linear(2))


@pytest.mark.parametrize(
    ("tables", "count"),
    [
        ({"subarrays": {"size": 2}}, N // 2),
        ({"subarrays": {"size": 2, "shares": ["amplitude", "phase", "delay"]}}, N // 2),
        ({"subarrays": {"size": 3, "shares": "delay"}}, N),
        ({"subarrays": {"size": 2, "shares": "amplitude"}}, N),
        ({"steer": {"theta_deg": 20, "mode": "delay"}}, N),
        ({"steer": {"theta_deg": 20, "frequency": "9.7 GHz"}}, N),
    ],
)
def test_subarrays_delays_and_failures(tmp_path, tables, count):
    keys = chip_keys(tmp_path, count=count, states={}) | {"failed": [1]}
    result, rows = run(tmp_path, keys, **MASK, **LISTED, **tables)
    for condition in result.figures.mask.conditions:
        ghz = condition.frequency_hz / 1e9
        drives = np.repeat(Chip(tmp_path, keys).loaded(rows, ghz), N // count)
        assert condition.margin_db == pytest.approx(margin_db(drives, ghz), abs=0.01)
    assert result.figures.calibration.rms_phase_error_deg < 6
    assert [each.step for each in result.ladder] == ["ideal", "measured", "failures"]
    if tables.get("subarrays", {}).get("shares") == "amplitude":
        codes = [row["attenuator_code"] for row in rows]
        assert codes[::2] == codes[1::2]


@pytest.mark.parametrize(("ghz", "proved"), [(GHZ[1:2], True), (GHZ, False)])
@pytest.mark.parametrize("calibrate", [True, False])
def test_a_band_is_proved_only_if_the_errors_hold_across_it(tmp_path, ghz, proved, calibrate):
    keys = chip_keys(tmp_path, {}, ghz=ghz) | {"calibrate": calibrate}
    result, rows = run(tmp_path, keys, **MASK, **BAND)
    chip, verdict = Chip(tmp_path, keys), result.figures.mask
    worst = min(margin_db(chip.loaded(rows, f), f) for f in np.linspace(9.5, 10.5, 7))
    assert worst - 0.1 < verdict.margin_db < worst + 0.02
    assert verdict.certified == proved
    assert proved or "change with the frequency" in result.figures.reasons["certified"]


def test_a_frequency_that_was_not_measured_is_refused(tmp_path):
    keys = chip_keys(tmp_path)
    with pytest.raises(ml.InputError, match=r"covers 9\.5 GHz to 10\.5 GHz, but not 11 GHz"):
        run(tmp_path, keys, **MASK, conditions={"frequency": ["11 GHz"]})
    with pytest.raises(ml.InputError, match="Set the design's frequency"):
        ml.Hardware(errors=tmp_path / "errors.csv").applied(ml.linear(N))
    with pytest.raises(ml.InputError, match="12 channels, but the beamformer has 6"):
        run(tmp_path, keys, subarrays={"size": 2})


def test_a_beam_table_has_the_codes_of_each_beam(tmp_path):
    keys = chip_keys(tmp_path, {"phase_bits": 5}, states={})
    design = ml.Design(LINE | MASK | {"hardware": keys}, folder=tmp_path)
    for row in ml.beam_table(design, [[-30, 0], [5, 0]]).rows:
        rows = [
            {"phase_code": row[f"phase_code_{k}"], "set_amplitude": row[f"amplitude_{k}"]}
            for k in range(N)
        ]
        expected = margin_db(Chip(tmp_path, keys).loaded(rows), 10, row["theta_deg"])
        assert row["margin_db"] == pytest.approx(expected, abs=0.01)


def test_a_sweep_keeps_the_codes_and_trials_start_from_the_real_drives(tmp_path):
    keys = chip_keys(tmp_path, states={})
    result, rows = run(tmp_path, keys, **MASK)
    swept = ml.sweep(result.design, {"frequency": ["10.4 GHz"]}).rows[0]
    expected = margin_db(Chip(tmp_path, keys).loaded(rows, 10.4), 10.4)
    assert swept["margin_db"] == pytest.approx(expected, abs=0.01)
    study = ml.tolerance(result.design, phase_deg=1e-6, trials=2)
    assert study.rows[0]["margin_db"] == pytest.approx(result.figures.mask.margin_db, abs=0.01)


def test_the_library_and_the_flags_agree_with_the_design(cli, tmp_path):
    keys = chip_keys(tmp_path, states={})
    result, rows = run(tmp_path, keys)
    hardware, ideal = ml.Hardware(**keys), ml.Design(LINE).build()
    figures = ml.analyze(ideal, hardware=hardware, conditions=ml.Conditions(design_frequency=1e10))
    assert figures.weights == pytest.approx(result.figures.weights)
    ml.write_weights(ideal, tmp_path / "own.csv", hardware=hardware, frequency_hz=1e10)
    own = measured.read(tmp_path / "own.csv")
    assert [row["phase_code"] for row in own] == [row["phase_code"] for row in rows]
    flags = "analyze", "--n", N, "--frequency", "10GHz", "--errors", "errors.csv"
    assert "Calibrated" in cli(*flags)[1]
    assert "Calibrated" not in cli(*flags, "--calibrate", "false")[1]
