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
        ({"subarrays": {"shares": "delay"}}, "subarrays.size is missing.*add tile or count"),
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


def groups_of(array, size):
    from mainlobe.beamformer.subarrays import feed_of

    return feed_of(ml.Subarrays(size=size), array).groups.tolist()


@pytest.mark.parametrize("size", [[1, 2], [2, 1], [2, 2], [4, 3]])
@pytest.mark.parametrize(
    "array",
    [
        ml.triangular([6, 4]),
        ml.cylindrical([6, 4]),
        ml.cylindrical([6, 4], arc_deg=120),
        ml.cylindrical([6, 4], arc_deg=350),
    ],
)
def test_blocks_follow_the_rows_and_columns(array, size):
    """Element 4 i + j of each of these is at place i of row j."""
    i, j = np.divmod(np.arange(24), 4)
    wanted = i // size[0] * -(-4 // size[1]) + j // size[1]
    assert groups_of(array, size) == wanted.tolist()


def test_what_has_no_rows_and_columns_has_no_blocks():
    slanted = ml.Array([[(i + j / 3) / 2, j / 2] for i in range(4) for j in range(3)])
    box = ml.Array(np.indices((4, 4, 2)).reshape(3, -1).T / 2)
    for array in (slanted, box, ml.ring(6)):
        with pytest.raises(ml.InputError, match="rows and columns"):
            groups_of(array, [2, 1])


@pytest.mark.parametrize(
    ("array", "size", "message"),
    [
        (ml.linear(8), [2, 3], "it is a line. The subarrays have 2 each"),
        (ml.linear(8), 9, "of 9 elements, but the array has only 8"),
        (ml.rectangular([4, 2]), [2, 3], "of 2 x 3 elements, but the array has only 4 x 2"),
    ],
)
def test_a_size_that_does_not_fit_is_told_of(array, size, message):
    assert message in ml.analyze(array, subarrays=ml.Subarrays(size=size)).warnings[0]


def test_a_peak_that_is_a_quantisation_lobe_is_told_of():
    """The level is by direct sums. At end-fire, the two elements of a pair cancel."""
    figures = ml.analyze(ml.linear(32).steered(25), subarrays=ml.Subarrays(size=4))
    steered, peak = power(figures.array, vectors(np.array([25, -4.37])))
    assert f"steering direction the level is {10 * np.log10(steered / peak):.1f} dB" in str(
        figures.warnings
    )
    end_fire = ml.analyze(ml.linear(12).steered(90), subarrays=ml.Subarrays(size=2))
    assert "steering direction there is a null" in end_fire.warnings[0]


@pytest.mark.parametrize("keys", [{}, {"tilt": {"theta_deg": 4}}, {"shares": "amplitude"}])
def test_a_result_that_is_altered_has_its_fixed_taper_once(keys):
    subarrays, line = ml.Subarrays(size=2, taper="hamming", **keys), ml.linear(8).steered(5)
    once = ml.analyze(line, subarrays=subarrays).array
    for alter in (lambda x: x.tapered(np.arange(1, 9)), lambda x: x.switched_off([2])):
        again, wanted = (ml.analyze(alter(x), subarrays=subarrays) for x in (once, line))
        assert np.allclose(again.weights, wanted.weights)


def test_scans_without_the_subarrays_are_told_of():
    pairs = ml.Subarrays(size=2)
    once = ml.analyze(ml.linear(8), subarrays=pairs).array
    asked = {
        "mask": [ml.MaskRegion(outside_deg=20, max_db=-3)],
        "conditions": ml.Conditions(steer_deg=[[5, 0]]),
    }
    assert "came from subarrays" in ml.analyze(once, **asked).warnings[0]
    assert not ml.analyze(once, subarrays=pairs, **asked).warnings
    assert not ml.analyze(once).warnings


def test_delay_for_each_element_gives_way_to_shared_delay_with_a_warning():
    tables = PANEL | {"subarrays": {"size": [1, 3], "shares": "delay"}, "steer": {"mode": "delay"}}
    assert "It is ignored" in str(ml.Design(tables).run().figures.warnings)


def test_an_element_that_is_off_has_no_code_and_no_delay(tmp_path):
    line, path = ml.linear(6).switched_off([0, 1, 3]).steered(40), tmp_path / "w.csv"
    subarrays, hardware = ml.Subarrays(size=2, shares="delay"), ml.Hardware(phase_bits=4)
    ml.write_weights(line, path, hardware=hardware, subarrays=subarrays, plain=True)
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [rows[k]["phase_code"] for k in (0, 1, 3)] == ["0"] * 3
    last = 1.25 * np.sin(np.radians(40))  # the centres are at -0.25 and 1
    delays = [float(row["included_delay_wavelengths"]) for row in rows]
    assert delays == pytest.approx([0, 0, 0, 0, last, last])
    assert hardware.codes(ml.linear(2).with_weights([complex(-0.0, 0), 1]))["phase_code"][0] == 0


def test_steer_subarray_keeps_its_blocks_on_staggered_rows_and_says_so():
    array = ml.triangular(4).steered(30, 45)
    with pytest.warns(ml.DesignWarning, match="makes 8 delay lines. For 4 blocks"):
        retuned = ml.at_frequency(array, 1.1, subarray=2)
    delays = np.round(retuned.weights / array.weights, 9)
    assert len(np.unique(delays)) == 8
