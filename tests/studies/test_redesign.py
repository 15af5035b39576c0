"""Weights that are found afresh at each frequency, and their table."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat
from scipy.optimize import brentq

import mainlobe as ml
from mainlobe.studies import checkpoint, filters, sweeps
from mainlobe.studies.equivalent_weights import likeness, nearest
from mainlobe.views.tables.study_rows import swept_figures

from oracles import vectors

SOUND = 343.0
X_M = 0.04 * (np.arange(8) - 3.5)
LINE = ml.Design(
    {
        "frequency": "2 kHz",
        "wave_speed_m_s": SOUND,
        "array": {"kind": "linear", "n": 8, "spacing": "40 mm"},
        "steer": {"theta_deg": 20},
    }
)
BAND = [2000, 2500, 3000]


def redesign(values, frequencies=BAND, design=LINE, **vary):
    return ml.sweep(design.with_values(values), {"frequency": frequencies, **vary}, redesign=True)


def arrivals(x_m, frequency_hz, theta_deg):
    """A plane wave at each place on a line."""
    paths = np.multiply.outer(np.sin(np.radians(theta_deg)), x_m)
    return np.exp(2j * np.pi * frequency_hz / SOUND * paths)


def loaded_mvdr(frequency_hz, theta_deg, floor_db):
    """Cox, Zeskind and Owen (1987): diffuse noise, with the least loading that meets the floor."""
    wave = arrivals(X_M, frequency_hz, theta_deg)
    coherence = np.sinc(2 * frequency_hz / SOUND * (X_M[:, None] - X_M))

    def weights(exponent):
        found = np.linalg.solve(coherence + 10**exponent * np.eye(len(X_M)), wave.conj())
        return found / (found @ wave)

    def excess_db(exponent):
        return -20 * np.log10(np.linalg.norm(weights(exponent))) - floor_db

    return weights(-14 if excess_db(-14) > 0 else brentq(excess_db, -14, 3))


@pytest.mark.parametrize("theta_deg", [0, 90])
def test_the_greatest_directivity_is_the_loaded_mvdr_beamformer(theta_deg):
    frequencies = [4000, 250, 500, 1000, 2000]
    weights = {"kind": "max-directivity", "min_white_noise_gain_db": -5}
    study = redesign({"weights": weights, "steer.theta_deg": theta_deg}, frequencies)
    expected = [loaded_mvdr(each, theta_deg, -5) for each in frequencies]
    assert study.weights == pytest.approx(np.array(expected), abs=1e-5)


def test_the_example_keeps_its_width_and_its_filters_do_so_between_the_frequencies():
    design = ml.example("microphone-line")
    x_m = np.array(design.to_dict()["array"]["positions"])[:, 0] / 1000
    frequencies = [500, 625, 2000, 2125, 7875, 8000]
    study = redesign({}, frequencies, design)
    assert all(row["met"] for row in study.rows)
    for k in (0, 2, 4):
        between, weights = frequencies[k] + 62.5, study.weights[k : k + 2].mean(axis=0)
        assert arrivals(x_m, between, 0) @ weights == pytest.approx(1)
        inside, outside = abs(arrivals(x_m, between, [14, 16]) @ weights)
        assert inside > np.sqrt(0.5) > outside


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.integers(0, 999))
def test_the_response_is_one_about_the_mean_position(seed):
    """Against a direct sum, for cosine elements that are far from the origin."""
    random = np.random.default_rng(seed)
    places = random.uniform(-0.1, 0.1, (5, 3)) * [1, 1, 0] + random.uniform(-3, 3, 3)
    theta_deg, phi_deg = random.uniform(0, 40), random.uniform(0, 360)
    values = {
        "array": {"kind": "points", "unit": "m", "positions": places.tolist()},
        "element": {"kind": "cosine", "field_exponent": 1},
        "steer": {"theta_deg": theta_deg, "phi_deg": phi_deg},
        "weights": {"kind": "max-directivity", "min_white_noise_gain_db": 3},
    }
    aim = vectors(theta_deg, phi_deg)
    waves = np.exp(2j * np.pi * np.outer([900, 1500], (places - places.mean(axis=0)) @ aim) / SOUND)
    response = aim[2] * (waves * redesign(values, [900, 1500]).weights).sum(axis=1)
    assert response == pytest.approx([1, 1])


def test_an_array_is_steered_afresh_as_a_design_is():
    study = ml.sweep(LINE.build(), {"frequency": BAND}, frequency=2000, redesign=True)
    expected = np.array([arrivals(X_M, each, 20).conj() / 8 for each in BAND])
    assert study.weights == pytest.approx(expected)
    assert redesign({}).weights == pytest.approx(expected)


@pytest.mark.parametrize(
    "element", [{"kind": "dipole"}, {"kind": "cosine", "polarization": "rhcp"}]
)
def test_polarised_elements_keep_one_phase(element):
    tapers = redesign({"element": element}).weights * [arrivals(X_M, each, 20) for each in BAND]
    assert np.angle(tapers / tapers[0, 0]) == pytest.approx(0, abs=1e-9)


def test_a_difference_beam_keeps_its_sign():
    study = redesign({"weights": {"kind": "optimal", "beam": "difference", "outside_deg": 50}})
    angles = np.linspace(-30, 70, 2001)
    for frequency_hz, weights in zip(BAND, study.weights, strict=True):
        response = arrivals(X_M, frequency_hz, angles) @ weights
        assert abs(response).max() == pytest.approx(1, abs=1e-4)
        assert np.angle(response[[900, 1100]], deg=True) == pytest.approx([-90, 90], abs=0.1)


def test_a_beam_away_from_the_steering_has_a_peak_of_one_and_no_jump_in_phase():
    sector = {
        "kind": "eigen",
        "regions": [{"theta_deg": [25, 55], "level": 1}, {"theta_deg": [-90, 5], "level": 0}],
        "reference_deg": 40,
    }
    study = redesign({"weights": sector, "steer.theta_deg": -30}, [3000, 3050, 3100])
    assert "outside the beam" in " ".join(study.warnings)
    peaks = [
        arrivals(X_M, row["frequency"], row["peak_theta_deg"]) @ weights
        for row, weights in zip(study.rows, study.weights, strict=True)
    ]
    assert np.abs(peaks) == pytest.approx(1)
    assert np.ptp(np.angle(peaks / peaks[0], deg=True)) < 1


def test_a_shaped_beam_does_not_jump_between_equivalent_weights():
    mask = [{"theta_deg": [-20, 20], "min_db": -1}, {"outside_deg": 35, "max_db": -25}]
    values = {"array.n": 12, "steer": None, "weights": {"kind": "optimal"}, "mask": mask}
    study = redesign(values, [3550, 3650, 3750, 3850])
    x_m, angles = 0.04 * (np.arange(12) - 5.5), np.linspace(-90, 90, 1801)
    assert min(map(lambda a, b: likeness(a, b).real, study.weights[1:], study.weights)) > 0.9
    for row, weights in zip(study.rows, study.weights, strict=True):
        field = abs(arrivals(x_m, row["frequency"], angles) @ weights)
        assert field[900] == pytest.approx(1)
        level_db = 20 * np.log10(field / field.max())
        margins = (
            level_db[abs(angles) <= 20.01].min() + 1,
            -25 - level_db[abs(angles) >= 34.99].max(),
        )
        assert min(margins) == pytest.approx(row["margin_db"], abs=0.01)
        sizes = abs(weights)
        assert row["dynamic_range_db"] == pytest.approx(20 * np.log10(sizes.max() / sizes.min()))


def test_phase_only_weights_do_not_flip_or_else_say_so(monkeypatch):
    weights = {"kind": "optimal", "phase_only": True, "outside_deg": 20}
    study = redesign({"weights": weights, "steer": None}, [3000, 3025, 3050, 3075])
    assert min(map(lambda a, b: likeness(a, b).real, study.weights[1:], study.weights)) > 0.99
    assert study.weights.sum(axis=1) == pytest.approx(1) and study.warnings == ()
    record = filters.record_of(study.design.with_values({"frequency": 3000}).run())
    real, imag = record["weights"]
    flipped = record | {"weights": [real, -np.array(imag)], "exchange": None}
    with pytest.warns(ml.DesignWarning, match="change abruptly"):
        filters.joined([record, flipped])


@pytest.mark.long
def test_a_difference_beam_that_is_exchanged_keeps_its_sign():
    weights = {"kind": "optimal", "phase_only": True, "beam": "difference", "outside_deg": 35}
    design = LINE.with_values({"weights": weights, "frequency": 3500, "steer": None})
    record = filters.record_of(design.run())
    real, imag = np.array(record["weights"])[:, ::-1]
    for each in filters.joined([record, record | {"weights": [real, -imag]}]):
        lower, upper = np.exp(2j * np.pi * np.array(record["directions"])[1:] @ each.positions.T)
        assert np.angle((upper - lower) @ each.drives, deg=True) == pytest.approx(90)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".mat"])
def test_weights_that_would_be_steered_twice_are_warned_of(suffix, tmp_path):
    redesign({}, [2000]).save_weights(filtered := tmp_path / f"filters{suffix}")
    LINE.run().save_weights(steered := tmp_path / f"steered{suffix}")
    LINE.with_values({"steer": None}).run().save_weights(taper := tmp_path / f"taper{suffix}")
    for path in filtered, steered, taper:
        result = LINE.with_values({"weights": {"kind": "file", "path": str(path)}}).run()
        assert ("steers them again" in "".join(result.figures.warnings)) == (path != taper)


def test_a_superdirective_redesign_says_each_thing_once():
    values = {"weights": {"kind": "max-directivity"}, "steer.theta_deg": 90}
    study = redesign(values | {"weights.min_white_noise_gain_db": -5}, [0, 1000])
    at_zero, cancelling, _ = study.warnings
    assert "wavelength is infinite" in at_zero and "-5.0 dB" in cancelling
    assert "scan_loss_db" not in swept_figures(study)
    cancelling, way_out = LINE.with_values(values).run().figures.warnings
    assert "largely cancel" in cancelling and "set min_white_noise_gain_db" in way_out


def test_an_exported_amplitude_has_no_round_off(tmp_path):
    redesign({}).save_weights(path := tmp_path / "w.csv")
    rows = csv.DictReader(path.read_text().splitlines()[1:])
    assert {row["amplitude"] for row in rows} == {"0.125"}


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(3, 16))
def test_roots_that_were_moved_are_moved_back(seed, count):
    random = np.random.default_rng(seed)
    roots = random.uniform(0.4, 0.9, count - 1) * np.exp(2j * np.pi * random.random(count - 1))
    moved = np.where(random.random(count - 1) < 0.5, 1 / roots.conj(), roots)
    order = random.permutation(count)
    wanted, given_weights = np.poly(roots)[order], np.poly(moved)[order]
    found = nearest(given_weights, np.outer(order, [0.3, 0.1, 0]), wanted, any_amplitudes=True)
    assert abs(likeness(found, wanted)) == pytest.approx(1)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".mat"])
@pytest.mark.parametrize(
    "values",
    [
        {"weights": {"kind": "max-directivity", "min_white_noise_gain_db": 3}},
        {"hardware": {"phase_bits": 4, "attenuator_step_db": 1}, "weights": {"kind": "hamming"}},
        {"subarrays": {"size": 2}},
        {"steer.mode": "delay"},
    ],
    ids=str,
)
def test_one_frequency_reads_back(values, suffix, tmp_path):
    study = redesign(values, [2000, "2.5 kHz"], **{"steer.theta_deg": [10, 20]})
    study.save_weights(path := tmp_path / f"w{suffix}")
    select = {"frequency_hz": 2500, "steer.theta_deg": 10}
    table = {"kind": "file", "path": str(path), "select": select}
    again = {"frequency": 2500, "steer": None, "hardware": None, "weights": table}
    result = study.design.with_values(again).run()
    assert result.figures.weights == pytest.approx(study.weights[2])
    assert result.figures.directivity == pytest.approx(study.rows[2]["directivity"])
    assert result.figures.warnings == ()


@pytest.mark.parametrize("suffix", [".csv", ".mat"])
def test_a_frequency_is_chosen_as_it_is_typed(suffix, tmp_path):
    study = redesign({}, ["1.001 kHz", "2 kHz"])
    study.save_weights(path := tmp_path / f"w{suffix}")
    array = LINE.with_values({"frequency": 1001}).build()
    found = ml.read_weights(array, path, select={"frequency_hz": 1001})
    assert found.weights == pytest.approx(study.weights[0])
    with pytest.raises(ml.InputError, match=r'several frequencies.*"frequency_hz" = 1001'):
        ml.read_weights(array, path)


def test_points_with_and_without_delay_lines_share_a_table(tmp_path):
    study = redesign({}, [2000], **{"steer.mode": ["phase", "delay"]})
    study.save_weights(path := tmp_path / "w.csv")
    found = ml.read_weights(LINE.build(), path, select={"steer.mode": "phase"}, frequency_hz=2000)
    assert found.weights == pytest.approx(study.weights[0])


def test_codes_and_the_common_factor_give_the_weights(tmp_path):
    study = redesign({"hardware.phase_bits": 3})
    study.save_weights(tmp_path / "w.mat")
    found = loadmat(tmp_path / "w.mat")
    turns_deg = 45 * found["phase_code"] + found["common_turn_deg"]
    expected = 10 ** (found["common_gain_db"] / 20) * np.exp(1j * np.radians(turns_deg))
    assert found["weights"] == pytest.approx(expected)
    assert found["frequency_hz"].ravel().tolist() == BAND
    assert found["positions_m"][:, 0] == pytest.approx(X_M)


def test_keys_of_other_frequencies_are_left_out_and_scans_are_kept():
    mask = {"mask": [{"outside_deg": 35, "max_db": -10}], "conditions.scan_deg": 25}
    tied = {"steer.frequency": 1000, "conditions.band": [1000, 4000]}
    study = redesign(mask | tied, [2500])
    alone = LINE.with_values(mask | {"frequency": 2500}).run().figures
    assert study.rows[0]["margin_db"] == pytest.approx(alone.mask.margin_db)
    assert [each.split()[0] for each in study.warnings[:2]] == list(tied)


def test_an_array_in_wavelengths_is_warned_of():
    assert "scales with the frequency" in redesign({"array.spacing": 0.5}).warnings[0]


def test_a_layout_is_one_for_the_band_though_its_keys_vary():
    values = {"array.n": 12, "layout": {"keep": 9, "outside_deg": 20, "starts": 1}}
    on = redesign(values, [2000, 4000], **{"layout.keep": [8]}).weights != 0
    assert on.sum(axis=1).tolist() == [8, 8]
    assert (on[0] == on[1]).all()


def test_a_point_that_fails_has_no_weights(tmp_path):
    study = redesign({}, [2000, -1])
    study.save_weights(tmp_path / "w.csv", plain=True)
    assert not study.weights[1].any()
    rows = list(csv.DictReader((tmp_path / "w.csv").read_text().splitlines()))
    assert [row["frequency_hz"] for row in rows] == ["2000.0"] * 8


def test_weights_that_are_not_there_or_are_not_one_matrix(tmp_path, monkeypatch):
    with pytest.raises(ml.InputError, match="redesign=True"):
        ml.sweep(LINE, {"frequency": [2000]}).save_weights(tmp_path / "w.csv")
    with pytest.raises(ml.InputError, match="Every point failed"):
        redesign({}, [-1]).save_weights(tmp_path / "w.csv")
    with pytest.raises(ml.InputError, match="not one matrix"):
        redesign({}, [2000], **{"array.n": [4, 6]}).save_weights(tmp_path / "w.mat")
    monkeypatch.setattr(sweeps, "MAX_WEIGHTS", 10)
    with pytest.raises(ml.InputError, match="more than 10 weights"):
        redesign({}).save_weights(tmp_path / "w.csv")


def test_a_redesign_resumes_with_its_weights_and_cuts(tmp_path):
    path, vary = tmp_path / "w.partial", {"frequency": BAND}
    with pytest.raises(KeyboardInterrupt), checkpoint.kept_until_delivered():
        whole = ml.sweep(LINE, vary, redesign=True, checkpoint=path)
        raise KeyboardInterrupt
    with pytest.raises(ml.InputError, match="other settings"):
        ml.sweep(LINE, vary, checkpoint=path)
    resumed = ml.sweep(LINE, vary, redesign=True, checkpoint=path)
    assert "Resumed" in resumed.warnings[0]
    assert (resumed.weights == whole.weights).all()
    assert (resumed.rows, sweeps.cuts_of(resumed)) == (whole.rows, sweeps.cuts_of(whole))
