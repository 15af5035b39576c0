"""Optimal controls behind subarrays, against Clarabel on drives that are written out by hand."""

import numpy as np
import pytest

import mainlobe as ml

from oracles import by_clarabel, vectors

pytestmark = pytest.mark.filterwarnings("ignore::mainlobe.DesignWarning")
M, LINE = ml.MaskRegion, ml.linear(18)
X = LINE.positions[:, 0]
UNEVEN = np.array([0, 0, 0, 1, 1, 2, 2, 3, 4, 4, 5, 5, 5, 6, 7, 7, 8, 8])
FIXED = np.hanning(24)[3:-3]


def feed_of(groups, taper=1):
    return (groups[:, None] == np.arange(groups.max() + 1)) * np.reshape(taper, (-1, 1)) + 0j


def rows(theta_deg, feed, ratio=1):
    return np.exp(2j * np.pi * ratio * np.outer(np.sin(np.radians(theta_deg)), X)) @ feed


def beyond(scan_deg, edge_deg):
    return np.r_[
        np.linspace(-90, scan_deg - edge_deg, 501), np.linspace(scan_deg + edge_deg, 90, 501)
    ]


def controls_of(result):
    return np.array(result.figures.subarrays.weights)


def assert_is_optimal(result, optimum_db):
    assert result.optimality == "global"
    assert result.bound_db - 0.01 <= optimum_db <= result.achieved_db + 0.005
    assert result.achieved_db - optimum_db < 0.05


@pytest.mark.parametrize("kind", ["groups", "amplitude", "delay", "overlapping"])
def test_the_lowest_sidelobes(kind, tmp_path):
    feed, keys = feed_of(UNEVEN, FIXED), {"groups": UNEVEN, "taper": FIXED}
    if kind == "amplitude":
        feed *= np.exp(-2j * np.pi * X * np.sin(np.radians(6)))[:, None]
    if kind == "delay":
        feed = np.diag(FIXED)
    if kind == "overlapping":
        feed += 0.4j * np.roll(feed, 1, axis=0) * (feed == 0)
        lines = [f"{n},{m},{feed[n, m].real},{feed[n, m].imag}" for n, m in np.argwhere(feed)]
        (tmp_path / "a.csv").write_text("\n".join(["element,subarray,re,im", *lines]))
        keys = {"path": tmp_path / "a.csv"}
    shares = kind if kind in ("amplitude", "delay") else ("amplitude", "phase")
    subarrays = ml.Subarrays(**keys, shares=shares)
    result = ml.optimal(LINE.steered(6), outside_deg=10, subarrays=subarrays)
    limits = [(row[None], 0, 1) for row in rows(beyond(6, 10), feed)]
    assert_is_optimal(result, by_clarabel(rows([6], feed)[0], limits))
    assert np.allclose(feed @ np.linalg.lstsq(feed, result.weights)[0], result.weights)
    assert np.allclose(ml.analyze(result.array, subarrays=subarrays).weights, result.weights)


def test_one_taper_for_like_subarrays_over_a_band_and_scans():
    feed, limits = feed_of(np.arange(18) // 2), []
    centres = X.reshape(9, 2).mean(axis=1)
    for scan_deg in np.linspace(-3, 3, 5):
        steered = feed * np.exp(-2j * np.pi * centres * np.sin(np.radians(scan_deg)))
        for ratio in (0.95, 1, 1.05):
            squinted = np.degrees(np.arcsin(np.sin(np.radians(scan_deg)) / ratio))
            beam = rows([squinted], steered, ratio)[0, 0]
            each = rows(beyond(scan_deg, 9)[::4], steered, ratio) * 2 / beam
            edge = rows([scan_deg + 9], steered, ratio) * 2 / beam
            limits += [(row[None], 0, 1) for row in (*each, *edge)]
    conditions = ml.Conditions(scan_deg=3, band=[0.95e9, 1.05e9])
    result = ml.optimal(LINE, outside_deg=9, conditions=conditions, subarrays=ml.Subarrays(size=2))
    assert_is_optimal(result, by_clarabel(np.full(9, 2 + 0j), limits))


def test_unlike_subarrays_over_scans_are_not_called_global():
    mask, subarrays = [M(outside_deg=12, max_db=-15)], ml.Subarrays(groups=UNEVEN)
    keys = {"mask": mask, "conditions": ml.Conditions(scan_deg=8), "subarrays": subarrays}
    result = ml.optimal(LINE, **keys)
    tapers = (LINE.tapered(ml.tapers.taylor(18, sidelobe_db=each)) for each in (-18, -22, -26))
    assert result.optimality == "local"
    assert result.figures.mask.margin_db >= result.achieved_db - 0.05
    assert result.achieved_db > max(ml.analyze(each, **keys).mask.margin_db for each in tapers)


def test_the_most_directivity_is_the_closed_form():
    feed = feed_of(UNEVEN, FIXED)
    line, x = ml.linear(18, spacing=0.4).steered(9), 0.8 * X
    row = np.exp(2j * np.pi * x * np.sin(np.radians(9))) @ feed
    power = feed.conj().T @ np.sinc(2 * (x[:, None] - x)) @ feed
    subarrays = ml.Subarrays(groups=UNEVEN, taper=FIXED)
    result = ml.optimal(line, objective="max-directivity", subarrays=subarrays)
    most_db = 10 * np.log10((row @ np.linalg.solve(power, row.conj())).real)
    assert result.achieved_db == pytest.approx(most_db, abs=0.02)
    least_norm = ml.optimal(line, objective="min-norm", subarrays=subarrays)
    gain_db = 10 * np.log10((np.abs(row) ** 2 / (np.abs(feed) ** 2).sum(axis=0)).sum())
    assert least_norm.achieved_db == pytest.approx(gain_db, abs=0.02)


def test_limits_on_amplitudes_are_on_the_controls():
    feed, subarrays = feed_of(UNEVEN, FIXED), ml.Subarrays(groups=UNEVEN, taper=FIXED)
    capped = ml.optimal(LINE, outside_deg=8, max_amplitude=1.1, subarrays=subarrays)
    limits = [(row[None], 0, 1) for row in rows(beyond(0, 8), feed)]
    limits += [(row[None] + 0j, 1.1 / FIXED.sum(), 0) for row in np.eye(9)]
    assert_is_optimal(capped, by_clarabel(feed.sum(axis=0), limits))
    equal = ml.optimal(LINE, outside_deg=8, phase_only=True, subarrays=subarrays)
    assert np.allclose(np.abs(equal.weights), FIXED)


def test_codes_are_searched_for_each_subarray():
    hardware = ml.Hardware(phase_bits=3, attenuator_step_db=2)
    subarrays = ml.Subarrays(groups=UNEVEN, taper=FIXED)
    keys = {"outside_deg": 11, "subarrays": subarrays}
    result = ml.optimal(LINE.steered(4), **keys, for_hardware=True, hardware=hardware)
    steps = np.array(
        [np.angle(controls_of(result)) / (np.pi / 4), 10 * np.log10(abs(controls_of(result)))]
    )
    assert np.allclose(steps, np.rint(steps))
    field = np.abs(rows([4, *beyond(4, 11)], feed_of(UNEVEN, FIXED)) @ controls_of(result))
    assert result.achieved_db == pytest.approx(20 * np.log10(field[1:].max() / field[0]), abs=0.02)
    assert result.bound_db <= result.achieved_db < result.details["rounded_db"]


def test_a_difference_beam_behind_a_sum_taper():
    """Each group has an element and its mirror image, whose phase shifters give opposite signs."""
    half = np.array([0, 0, 1, 2, 2, 2, 1, 3, 3])
    groups = np.r_[half[::-1], half]
    subarrays = ml.Subarrays(groups=groups, shares="amplitude", taper=FIXED)
    result = ml.optimal(LINE, beam="difference", outside_deg=14, subarrays=subarrays)
    feed, peak_deg = feed_of(groups, FIXED * np.sign(X)), result.figures.peak.theta_deg
    limits = [(row[None], 0, 1) for row in rows(beyond(0, 14), feed)]
    assert_is_optimal(result, by_clarabel(rows([peak_deg], feed)[0], limits))
    assert any("plain difference beam" in each for each in result.assumes)


def test_a_shaped_beam_lies_between_its_bound_and_a_beam_of_one_phase():
    """The beam of one phase is a linear program, on real controls."""
    from scipy.optimize import linprog

    mask = [M(theta_deg=[-9, 9], min_db=-2), M(outside_deg=22, max_db=-15)]
    result = ml.optimal(LINE, mask=mask, subarrays=ml.Subarrays(size=2))
    feed = feed_of(np.arange(18) // 2)
    top, rest = (rows(each, feed).real for each in (np.linspace(-22, 22, 89), beyond(0, 22)))
    t = 10 ** (-(result.achieved_db + 0.1) / 20)
    parts = [
        (top, 1),
        (-top[26:63], -(10**-0.1) / t),
        (rest, 10**-0.75 * t),
        (-rest, 10**-0.75 * t),
    ]
    limits = np.concatenate([np.full(len(each), limit) for each, limit in parts])
    even = np.eye(9) - np.eye(9)[::-1]
    program = np.zeros(9), np.vstack([each for each, _ in parts]), limits, even, np.zeros(9)
    assert not linprog(*program, bounds=(None, None)).success
    assert result.achieved_db == pytest.approx(result.figures.mask.margin_db, abs=0.01)
    assert result.achieved_db - 0.01 <= result.bound_db < result.achieved_db + 1
    assert np.allclose(result.weights, feed @ controls_of(result))


def test_many_subarrays_have_the_optimum_of_dense_rows(monkeypatch):
    from mainlobe.synthesis.optimal.cone import program

    array, subarrays = ml.rectangular([5, 4]).steered(8, 30), ml.Subarrays(size=[2, 1])
    monkeypatch.setattr(program, "STRUCTURED_FROM", 2)
    monkeypatch.setattr(program.PencilProgram, "fits_dense", False)
    result = ml.optimal(array, outside_deg=35, subarrays=subarrays)
    column, row = np.divmod(np.arange(20), 4)
    feed, aim = feed_of(column // 2 * 4 + row), vectors(8, 30)
    far = vectors(*np.meshgrid(np.linspace(0, 90, 61), np.arange(0, 360, 2.5))).reshape(-1, 3)
    edge = vectors(35, np.arange(0, 360, 1)) @ ml.linear(1).turned([30, 8, 0]).orientations.T
    far = np.vstack([far[far @ aim < np.cos(np.radians(35))], edge])
    every = np.exp(2j * np.pi * np.vstack([aim, far]) @ array.positions.T) @ feed
    assert_is_optimal(result, by_clarabel(every[0], [(row[None], 0, 1) for row in every[1:]]))
