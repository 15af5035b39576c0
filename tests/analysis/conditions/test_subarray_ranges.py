"""The verdict over a range for subarrays, beside direct sums at many scans and frequencies."""

from itertools import product

import numpy as np
import pytest

import mainlobe as ml

import oracles

pytestmark = pytest.mark.filterwarnings("ignore::mainlobe.DesignWarning")
M, BAND, X = ml.MaskRegion, [0.92e9, 1.08e9], 0.55 * (np.arange(14) - 6.5)
TAPER = np.hanning(18)[2:-2]
LINE = ml.linear(14, spacing=0.55).tapered(TAPER)
GROUPS = np.array([0, 0, 0, 1, 1, 2, 2, 2, 3, 4, 4, 5, 5, 5])
PARTS = (GROUPS[:, None] == np.arange(6)) + 0j
LEAKY = PARTS + 0.3j * np.roll(PARTS, 1, axis=0) * (PARTS == 0) * (X[0] < X)[:, None]
REGIONS = {
    "peak": M(outside_deg=20, max_db=-15),
    "steer": M(theta_deg=[50, 60], max_db=-15, relative_to="steer"),
    "dbi": M(theta_deg=[-70, -45], max_dbi=-3),
    "lower": M(outside_deg=[0, 3], min_db=-3),
}


def drives(feed, shares, sine, ratio):
    inside = feed != 0
    centres, sizes = X @ inside / inside.sum(axis=0), TAPER @ inside / inside.sum(axis=0)
    steering = np.exp(-2j * np.pi * centres * sine * (ratio if "delay" in shares else 1))
    if "phase" in shares:
        return feed @ (sizes * steering)
    return TAPER * steering[GROUPS] * np.exp(-2j * np.pi * (X - centres[GROUPS]) * sine)


def margin_db(name, weights, scan_deg, ratio):
    region = REGIONS[name]
    if name == "peak":
        asked = np.r_[np.linspace(-90, scan_deg - 20, 500), np.linspace(scan_deg + 20, 90, 500)]
    else:
        asked = np.linspace(*region.theta_deg or (scan_deg - 3, scan_deg + 3), 200)

    def power(theta_deg):
        phases = ratio * np.outer(np.sin(np.radians(theta_deg)), X)
        return np.abs(np.exp(2j * np.pi * phases) @ weights) ** 2

    if name == "dbi":
        mean = (weights.conj() @ np.sinc(2 * ratio * (X[:, None] - X)) @ weights).real
        return region.max_dbi - 10 * np.log10(power(asked).max() / mean)
    zero = power([scan_deg] if name == "steer" else scan_deg + np.linspace(-5, 5, 201)).max()
    if name == "lower":
        return 10 * np.log10(power(asked).min() / zero) - region.min_db
    return region.max_db - 10 * np.log10(power(asked).max() / zero)


@pytest.mark.parametrize("name", REGIONS)
@pytest.mark.parametrize(
    ("feed", "shares"),
    [(PARTS, "amplitude,phase"), (PARTS, "delay"), (LEAKY, "amplitude,phase,delay")],
    ids=["groups", "delay", "overlapping"],
)
def test_a_line_of_subarrays_is_proved(name, feed, shares, tmp_path):
    rows = [f"{n},{m},{feed[n, m].real},{feed[n, m].imag}" for n, m in np.argwhere(feed)]
    (tmp_path / "feed.csv").write_text("\n".join(["element,subarray,re,im", *rows]))
    subarrays = ml.Subarrays(path=tmp_path / "feed.csv", shares=shares)
    conditions = ml.Conditions(band=BAND, scan_deg=14)
    verdict = ml.analyze(
        LINE, mask=[REGIONS[name]], conditions=conditions, subarrays=subarrays
    ).mask

    def in_condition(scan_deg, ratio):
        weights = drives(feed, shares, np.sin(np.radians(scan_deg)), ratio)
        return margin_db(name, weights, scan_deg, ratio)

    worst = verdict.worst_condition
    assert verdict.certified
    there = in_condition(worst.theta_deg, worst.frequency_hz / 1e9)
    assert verdict.margin_db == pytest.approx(there, abs=0.01)
    every = product(np.linspace(-14, 14, 15), np.linspace(0.92, 1.08, 5))
    assert verdict.margin_db < min(in_condition(*each) for each in every) + 0.05


def test_a_tiling_is_proved_over_a_cone():
    """It has no symmetry, though its taper has every one, so no scan may stand for another."""
    groups = np.array([[0, 0, 1, 2], [3, 4, 1, 2], [3, 4, 5, 5], [6, 6, 7, 7]]).ravel()
    array, directions = ml.rectangular(4), oracles.spiral(16_000)[:8000]
    centres = np.array([array.positions[groups == each].mean(axis=0) for each in groups])
    verdict = ml.analyze(
        array,
        mask=[M(outside_deg=40, max_db=-8)],
        conditions=ml.Conditions(scan_deg=18),
        subarrays=ml.Subarrays(groups=groups),
    ).mask
    scans = oracles.vectors(*np.meshgrid([9, 18], np.arange(0, 360, 5))).reshape(-1, 3)
    power = np.abs(
        np.exp(2j * np.pi * directions @ array.positions.T)
        @ np.exp(-2j * np.pi * centres @ scans.T)
    )
    outside = directions @ scans.T <= np.cos(np.radians(40))
    sampled_db = -8 - 20 * np.log10(((power * outside).max(axis=0) / power.max(axis=0)).max())
    assert verdict.certified
    assert sampled_db - 0.1 < verdict.margin_db < sampled_db + 0.05


def test_errors_over_a_range_are_not_called_proved():
    conditions = ml.Conditions(scan_deg=5, phase_error_deg=2)
    subarrays = ml.Subarrays(size=2)
    figures = ml.analyze(LINE, mask=[REGIONS["peak"]], conditions=conditions, subarrays=subarrays)
    assert "errors are not bounded over a range for subarrays" in figures.reasons["certified"]
