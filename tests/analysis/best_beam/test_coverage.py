"""The coverage of a beam table, against direct sums on a fine grid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import by_azimuth

import mainlobe as ml

from oracles import sinc_gram, spiral, vectors

PROMISED_DB = 0.05
PANEL = {"kind": "rectangular", "n": [6, 4]}
SECTOR = {"azimuth_deg": [-40, 40], "elevation_deg": [-15, 15]}


def array_gains_db(table, directions):
    """Each beam's |array factor|^2 over the sum of |w|^2."""
    positions, weights = table.design.build().positions, table.weights
    fields = np.exp(2j * np.pi * directions @ positions.T) @ weights.T
    return 10 * np.log10(np.abs(fields) ** 2 / (np.abs(weights) ** 2).sum(axis=1))


def assert_levels(levels_db, shares, worst, percentiles, peak):
    order = np.argsort(levels_db.ravel())
    levels_db, under = levels_db.ravel()[order], np.cumsum(shares.ravel()[order]) / shares.sum()
    assert worst == pytest.approx(levels_db[0], abs=PROMISED_DB)
    assert peak == pytest.approx(levels_db[-1], abs=PROMISED_DB)
    for name, level in percentiles.items():
        expected = levels_db[np.searchsorted(under, float(name[1:]) / 100)]
        assert level == pytest.approx(expected, abs=PROMISED_DB), name


def sector():
    azimuth, elevation = np.meshgrid(np.linspace(-40, 40, 801), np.linspace(-15, 15, 301))
    return by_azimuth(azimuth, elevation), np.cos(np.radians(elevation))


def steered(rows, **tables):
    plain = {"array": PANEL, "element": {"gain_dbi": 0}, "codebook": {"cover": SECTOR}}
    return ml.beam_table(ml.Design(plain | tables), azel_deg=rows)


@settings(max_examples=2)
@given(st.integers(0, 2**31))
def test_a_sector(seed):
    aims = np.array([[a, e] for a in (-32, -16, 0, 16, 32) for e in (-8, 8)], float)
    table = steered(aims + np.random.default_rng(seed).uniform(-3, 3, aims.shape))
    (directions, shares), found = sector(), table.coverage
    best = array_gains_db(table, directions).max(axis=-1)
    assert_levels(best, shares, found.worst_dbi, found.percentiles, found.peak_dbi)
    assert array_gains_db(table, found.worst.vector).max() == pytest.approx(
        found.worst_dbi, abs=1e-3
    )


def test_eirp_counts_each_beams_own_power(tmp_path):
    taper = np.array([0.3, 0.7, 1, 1, 0.7, 0.3]).repeat(4)
    panel = ml.rectangular([6, 4]).with_element(ml.Isotropic(), gain_dbi=0)
    aims = [(-28, 1), (-10, 1), (10, taper), (28, taper)]
    np.save(tmp_path / "w.npy", [panel.steered(a).weights * w for a, w in aims])
    amplifiers, cover = ml.Amplifiers(power=2), ml.Region(**SECTOR)
    table = ml.codebook(panel, path=tmp_path / "w.npy", cover=cover, amplifiers=amplifiers)
    (directions, shares), found = sector(), table.coverage
    watts = 2 * (np.abs(table.weights) ** 2).sum(axis=1)
    best = (array_gains_db(table, directions) + 10 * np.log10(watts)).max(axis=-1)
    assert_levels(
        best, shares, found.worst_eirp_dbw, found.percentiles_eirp_dbw, found.peak_eirp_dbw
    )


def test_directivity_over_the_sphere_of_a_ring():
    design = ml.Design({"array": {"kind": "ring", "n": 8, "radius": 0.6}})
    table = ml.beam_table(design, [[theta, phi] for theta in (30, 80) for phi in range(0, 360, 60)])
    positions, weights, found = design.build().positions, table.weights, table.coverage
    means = np.einsum("bm,mn,bn->b", weights.conj(), sinc_gram(positions), weights).real
    fields = np.exp(2j * np.pi * spiral(600_000) @ positions.T) @ weights.T
    best = 10 * np.log10((np.abs(fields) ** 2 / means).max(axis=1))
    assert_levels(best, np.ones(len(best)), found.worst_dbi, found.percentiles, found.peak_dbi)


def test_a_line_over_the_sphere_is_even_in_u():
    line = {"kind": "linear", "n": 4, "spacing": 0.65}
    table = steered([[a, 0] for a in (-48, -14, 14, 48)], array=line, codebook={})
    found, theta = table.coverage, np.degrees(np.arcsin(np.linspace(-1, 1, 40001)))
    best = array_gains_db(table, vectors(theta)).max(axis=1)
    assert_levels(best, np.ones(len(best)), found.worst_dbi, found.percentiles, found.peak_dbi)


def test_a_region_with_no_width_is_measured_along_it():
    table = steered(
        [[a, 0] for a in (-25, 0, 25)], codebook={"cover": SECTOR | {"elevation_deg": 0}}
    )
    found, best = (
        table.coverage,
        array_gains_db(table, vectors(np.linspace(-40, 40, 8001))).max(axis=1),
    )
    assert_levels(best, np.ones(len(best)), found.worst_dbi, found.percentiles, found.peak_dbi)


def test_behind_the_elements_there_is_nothing():
    found = steered([[0, 0], [20, 0]], element={"kind": "cosine"}, codebook={}).coverage
    assert (found.worst_dbi, found.median_dbi) == (-180, -180)
    assert -30 < found.percentiles["p80"] < found.peak_dbi


@pytest.mark.parametrize(
    "tables",
    [
        {
            "array": {"kind": "cylindrical", "n": [6, 2]},
            "element": {"kind": "cosine", "polarization": "x"},
        },
        {"subarrays": {"size": [1, 2]}, "hardware": {"phase_bits": 3, "failed": [1]}},
        {"subarrays": {"size": [2, 2], "shares": "amplitude"}, "weights": {"kind": "hamming"}},
        {"steer": {"subarray": [3, 2]}, "hardware": {"phase_bits": 4}, "frequency": 1e9},
        {
            "hardware": {
                "phase_bits": 5,
                "attenuator_step_db": 1,
                "errors": {"gain_db": [0, -2, 1] * 8, "phase_deg": [0, 40] * 12},
            }
        },
        {"element": {"kind": "3gpp", "dual": True}, "steer": {"polarization": "rhcp"}},
    ],
)
def test_one_beam_peaks_at_its_own_gain(tables):
    table = steered([[15, 10]], codebook={}, **tables)
    (row,) = table.rows
    gain_dbi = row["realized_gain_dbi"] or row["gain_dbi"] or row["directivity_dbi"]
    assert table.coverage.peak_dbi == pytest.approx(gain_dbi, abs=0.01)
