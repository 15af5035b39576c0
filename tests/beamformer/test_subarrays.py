"""Subarrays against drives that are written out element by element, and against direct sums."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mainlobe as ml

from oracles import power, vectors

pytestmark = pytest.mark.filterwarnings("ignore::mainlobe.DesignWarning")
PANEL = {"array": {"kind": "rectangular", "n": [4, 6]}, "subarrays": {"size": [1, 3]}}


def by_hand(array, groups, taper, scan, shares=("amplitude", "phase"), ratio=1.0):
    """The drives of one subarray at a time, at `ratio` times the frequency."""
    drives = np.zeros(len(array), complex)
    for group in set(groups):
        mine = np.flatnonzero(np.array(groups) == group)
        centre = array.positions[mine].mean(axis=0)
        size = taper[mine].mean() if "amplitude" in shares else taper[mine]
        path = centre @ scan * (ratio if "delay" in shares else 1)
        if "phase" not in shares:
            path = path + (array.positions[mine] - centre) @ scan
        drives[mine] = size * np.exp(-2j * np.pi * path)
    return drives


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from(
        [
            ("amplitude", "phase"),
            ("amplitude",),
            ("delay",),
            ("amplitude", "delay"),
            ("amplitude", "phase", "delay"),
        ]
    ),
)
def test_any_groups_give_the_drives_that_are_written_out(seed, shares):
    from mainlobe.beamformer.phased_array import PhasedArray
    from mainlobe.model.conditions import Condition

    random = np.random.default_rng(seed)
    array = ml.Array(random.uniform(-2, 2, (12, 3)))
    groups, taper, fixed = random.integers(0, 5, 12), *random.uniform(0.2, 1, (2, 12))
    subarrays = ml.Subarrays(groups=groups, shares=shares, taper=fixed)
    steered = array.tapered(taper).steered(10, 70)
    phased = PhasedArray.of(steered, ml.Conditions(design_frequency=1e9), None, subarrays)
    found = phased.in_condition(Condition(1.2e9, 35, 200))
    wanted = fixed * by_hand(array, groups, taper, vectors(35, 200), shares, 1.2)
    assert np.allclose(found.weights, wanted, atol=1e-12)
    assert np.allclose(found.positions, 1.2 * array.positions)


def test_the_base_station():
    """16 columns of 8 subarrays of 3. With elements of 6.4 dBi, M.2101 gives 6.4 + 10 log 384."""
    tables = {
        "array": {"kind": "rectangular", "n": [16, 24], "spacing": [0.5, 0.7]},
        "element": {"kind": "3gpp"},
        "subarrays": {"size": [1, 3]},
    }
    figures = ml.Design(tables).run().figures
    assert 6.4 + figures.white_noise_gain_db == pytest.approx(32.24, abs=0.005)
    assert (figures.subarrays.channels, figures.grating_lobes) == (128, ())

    tables["subarrays"]["tilt"] = {"elevation_deg": -3}
    result = ml.Design(tables | {"steer": {"azimuth_deg": 0, "elevation_deg": -9}}).run()
    y = (np.arange(24) - 11.5) * 0.7
    centres = y.reshape(8, 3).mean(axis=1).repeat(3)
    column = np.exp(2j * np.pi * (centres * np.sin(np.radians(9)) + (y - centres) * 0.052335956))
    assert np.allclose(result.figures.weights, np.tile(column, 16), atol=1e-7)

    elevation = np.radians(np.linspace(-60, 60, 24001))
    gain_db = 6.4 - 12 * (np.degrees(elevation) / 65) ** 2 - 10 * np.log10(384)
    gain_db += 20 * np.log10(
        16 * np.abs(np.exp(2j * np.pi * np.outer(np.sin(elevation), y)) @ column)
    )
    peak_deg = np.degrees(elevation[gain_db.argmax()])
    assert result.figures.peak.elevation_deg == pytest.approx(peak_deg, abs=0.005)
    lobe, above = result.figures.grating_lobes[0], elevation > np.radians(10)
    assert lobe.kind == "quantization"
    assert lobe.level_db == pytest.approx(gain_db[above].max() - gain_db.max(), abs=1e-3)
    assert result.figures.peak_sidelobe_db >= lobe.level_db - 1e-6

    record = json.loads(json.dumps(result.to_dict()))
    assert record["subarrays"]["groups"] == (np.arange(384) // 3).tolist()
    controls = np.array(record["subarrays"]["weights"]) @ [1, 1j]
    assert np.allclose(controls, np.tile(column[1::3], 16), atol=1e-7)


def test_quantisation_lobes_lie_where_the_centres_repeat_the_beam():
    """Centres 2 wavelengths apart repeat it every 0.5 in u. The elements' own lattice does not."""
    line = ml.linear(64)
    lobes = ml.analyze(line.steered(5), subarrays=ml.Subarrays(size=4)).grating_lobes
    u = sorted(vectors(each.theta_deg, each.phi_deg)[0] for each in lobes)
    assert u == pytest.approx(np.sin(np.radians(5)) + np.array([-1, -0.5, 0.5]), abs=0.004)
    assert {each.kind for each in lobes} == {"quantization"}
    assert {round(each.phi_deg, 6) for each in lobes} == {0, 180}
    tapered = line.tapered(ml.tapers.taylor(64, sidelobe_db=-45, nbar=8))
    assert ml.analyze(tapered, subarrays=ml.Subarrays(size=4)).grating_lobes
    assert not ml.analyze(tapered, subarrays=ml.Subarrays(size=4, shares="delay")).grating_lobes
    outgrown = ml.analyze(line.steered(20), subarrays=ml.Subarrays(size=4))
    assert "outgrown the beam" in outgrown.warnings[0]
    wide = ml.analyze(ml.linear(16, spacing=1.1), subarrays=ml.Subarrays(size=2))
    assert {each.kind for each in wide.grating_lobes} == {"grating"}


def test_sharing_delay_is_what_steer_subarray_means():
    tables = {"array": {"kind": "linear", "n": 16, "spacing": "15 mm"}, "frequency": "11 GHz"}
    steer = {"theta_deg": 40, "frequency": "10 GHz"}
    old = ml.Design(tables | {"steer": steer | {"subarray": 4}}).build()
    new = ml.Design(tables | {"steer": steer, "subarrays": {"size": 4, "shares": "delay"}}).build()
    assert np.allclose(old.weights, new.weights)
    assert not np.allclose(old.weights, ml.Design(tables | {"steer": steer}).build().weights)


def test_drives_are_not_put_through_their_feed_twice():
    subarrays = ml.Subarrays(groups=[0, 0, 0, 1, 1, 2], taper={"kind": "hamming"})
    line = ml.linear(6).tapered([1, 2, 3, 3, 2, 1])
    once = ml.analyze(line.steered(8), subarrays=subarrays).array
    assert np.allclose(ml.analyze(once, subarrays=subarrays).weights, once.weights)
    moved = ml.analyze(once.steered(-4), subarrays=subarrays).weights
    assert np.allclose(moved, ml.analyze(line.steered(-4), subarrays=subarrays).weights)
    assert ml.analyze(once).subarrays is None
    for each in (subarrays, None):
        study = ml.tolerance(once, phase_deg=1, trials=1, frequency="1 GHz", subarrays=each)
        assert np.allclose(study.nominal.figures.weights, once.weights)
        assert (study.nominal.figures.subarrays is None) == (each is None)


def test_codes_and_failures_are_the_subarrays(tmp_path):
    hardware = {"phase_bits": 3, "attenuator_step_db": 1, "failed": [2]}
    tables = PANEL | {"steer": {"theta_deg": 17, "phi_deg": 60}, "weights": {"kind": "hamming"}}
    result = ml.Design(tables | {"hardware": hardware}).run()
    array, groups = result.figures.array, np.arange(24) // 3
    taper = np.outer(np.hamming(4), np.hamming(6)).ravel()
    ideal = by_hand(array, groups, taper / taper.max(), vectors(17, 60))
    phases = np.rint(np.angle(ideal) / (np.pi / 4)).astype(int) % 8
    steps = np.rint(-20 * np.log10(np.abs(ideal) / np.abs(ideal).max()))
    wanted = np.abs(ideal).max() * 10 ** (-steps / 20) * np.exp(1j * np.pi / 4 * phases)
    assert np.allclose(array.weights, wanted * (groups != 2))

    result.save_weights(tmp_path / "w.csv", plain=True)
    rows = list(csv.DictReader((tmp_path / "w.csv").read_text().splitlines()))
    assert [int(row["subarray"]) for row in rows] == list(range(8))
    assert [int(row["phase_code"]) for row in rows] == phases[::3].tolist()
    back = PANEL | {"weights": {"kind": "file", "path": "w.csv"}}
    assert np.allclose(ml.Design(back, folder=tmp_path).build().weights, array.weights)

    row = ml.beam_table(result.design, [[17, 60]]).rows[0]
    assert [row[f"attenuator_code_{k}"] for k in range(8)] == steps[::3].tolist()
    assert "phase_code_8" not in row
    shared = result.design.with_values({"subarrays.shares": "amplitude"})
    row = ml.beam_table(shared, [[17, 60]]).rows[0]
    assert "phase_code_23" in row and "attenuator_code_7" in row and "attenuator_code_8" not in row


@pytest.mark.parametrize("shares", [["amplitude", "phase"], "amplitude"])
@pytest.mark.parametrize("name", ["w.xlsx", "w.mat"])
def test_exported_controls_are_read_back_as_controls(shares, name, tmp_path):
    keys = {"size": [1, 3], "taper": "hamming", "shares": shares}
    array, subarrays = ml.rectangular([4, 6]).steered(10, 70), ml.Subarrays(**keys)
    ml.write_weights(array, tmp_path / name, subarrays=subarrays)
    tables = PANEL | {"subarrays": keys, "weights": {"kind": "file", "path": name}}
    back = ml.Design(tables, folder=tmp_path).build()
    assert np.allclose(back.weights, ml.analyze(array, subarrays=subarrays).weights)


def test_a_value_for_each_subarray():
    weights = {"kind": "values", "amplitude": list(range(1, 9))}
    assert np.allclose(
        ml.Design(PANEL | {"weights": weights}).build().weights, np.arange(24) // 3 + 1
    )


def test_errors_act_on_the_controls():
    """One subarray of all the elements has a pattern that no error of its control can change."""
    line, whole = ml.linear(8), ml.Subarrays(size=8)
    study = ml.tolerance(line, amplitude_db=2, phase_deg=30, trials=5, subarrays=whole)
    levels = [row["peak_sidelobe_db"] for row in study.rows]
    assert levels == pytest.approx([ml.analyze(line).peak_sidelobe_db] * 5, abs=1e-6)
    mask, errors = [ml.MaskRegion(outside_deg=20, max_db=-10)], ml.Conditions(phase_error_deg=10)
    verdict = ml.analyze(line, mask=mask, conditions=errors, subarrays=whole).mask
    assert verdict.attained_margin_db == pytest.approx(ml.analyze(line, mask=mask).mask.margin_db)


def test_bounded_errors_cover_subarrays_that_cancel_in_an_element(tmp_path):
    feed = np.array([[1, 0.6, -0.5, 0, 0], [0, -0.5, 1, -0.5, 0], [0, 0, 0.1, 0.9, 1]]).T
    rows = [f"{n},{m},{feed[n, m]}" for n, m in np.argwhere(feed)]
    (tmp_path / "feed.csv").write_text("\n".join(["element,subarray,amplitude", *rows]))
    line, subarrays = ml.linear(5), ml.Subarrays(path=tmp_path / "feed.csv")
    mask, errors = [ml.MaskRegion(outside_deg=20, max_db=-3)], ml.Conditions(phase_error_deg=8)
    figures = ml.analyze(line, mask=mask, conditions=errors, subarrays=subarrays)
    assert np.allclose(figures.weights, feed.sum(axis=1))
    theta = np.linspace(-90, 90, 721)
    for signs in np.indices((2, 2, 2)).reshape(3, -1).T * 2 - 1:
        spoiled = line.with_weights(feed @ np.exp(1j * np.radians(8) * signs))
        levels = power(spoiled, vectors(theta))
        margin_db = -3 - 10 * np.log10(levels[np.abs(theta) >= 20].max() / levels.max())
        assert figures.mask.margin_db <= margin_db


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"subarrays": {"shares": "delay"}}, "subarrays.size is missing"),
        ({"subarrays": {"size": 2, "groups": [0]}}, "size and groups both"),
        ({"subarrays": {"groups": [0, 1]}}, "groups has 2 values, but there are 24"),
        ({"subarrays": {"size": 2, "shares": "phase"}}, "subarrays.shares must be"),
        ({"subarrays": {"size": 2, "tilt": {"elevation": 3}}}, 'mean "elevation_deg"'),
        ({"subarrays": {"size": 2, "taper": {"kind": "taylor"}}}, "subarrays.taper.sidelobe_db"),
        ({"hardware": {"failed": [8]}}, "hardware.failed names subarray 8"),
        ({"array": {"kind": "linear", "n": 6}}, "it is a line. Write size = 3"),
        ({"array": {"kind": "ring", "n": 7, "radius": 1}}, "with groups"),
    ],
)
def test_what_cannot_be_is_refused(more, message):
    with pytest.raises(ml.InputError, match=message):
        ml.Design(PANEL | more).build()
