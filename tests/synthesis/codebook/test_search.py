"""Designed codebooks, against a separate search's levels and direct sums."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.synthesis.codebook import search
from mainlobe.synthesis.codebook.channels import Channels
from mainlobe.synthesis.codebook.cost import CoverageCost, ZeroLevel

from oracles import spiral, vectors

FAN = ml.Region(theta_deg=[-45, 45])


@pytest.fixture
def briefly(monkeypatch):
    """These cases ask for no level, so one start will do."""
    monkeypatch.setattr(search, "_WORK", 0.3)


def array_gain(array):
    return array.with_element(ml.Isotropic(), gain_dbi=0)


def best_db(table, directions):
    fields = np.exp(2j * np.pi * directions @ table.design.build().positions.T) @ table.weights.T
    return 10 * np.log10(
        (np.abs(fields) ** 2 / (np.abs(table.weights) ** 2).sum(axis=1)).max(axis=1)
    )


def test_the_median_of_a_line_of_four_on_five_bits():
    """A separate search reached 5.37 dB."""
    line, hardware = array_gain(ml.linear(4, spacing=0.65)), ml.Hardware(phase_bits=5)
    table = ml.codebook(line, 4, percentile=50, hardware=hardware)
    assert np.median(best_db(table, spiral(200_000))) == pytest.approx(
        table.coverage.median_dbi, abs=0.05
    )
    assert table.coverage.median_dbi >= 5.37 > table.even_coverage.median_dbi
    codes = np.array([[row[f"phase_code_{k}"] for k in range(4)] for row in table.rows])
    assert table.weights == pytest.approx(np.exp(2j * np.pi * codes / 32))


@pytest.mark.parametrize(
    ("n", "count", "azimuth_deg", "elevation_deg", "trial_db"),
    [([8, 4], 8, 50, 20, 8.06), pytest.param(8, 16, 60, 15, 11.43, marks=pytest.mark.long)],
)
def test_the_worst_point_of_a_panel(n, count, azimuth_deg, elevation_deg, trial_db):
    cover = ml.Region(
        azimuth_deg=[-azimuth_deg, azimuth_deg], elevation_deg=[-elevation_deg, elevation_deg]
    )
    table = ml.codebook(array_gain(ml.rectangular(n)), count, cover=cover)
    assert table.coverage.worst_dbi >= trial_db
    assert np.abs(table.weights) == pytest.approx(1)


@pytest.mark.parametrize("share", [0, 0.3])
def test_the_gradient_is_that_of_the_cost(share):
    array = ml.ring(6, radius=0.5).with_element(ml.Dipole()).rotated([0, 40])
    array = array.with_amplifiers(ml.Amplifiers(power=1))
    channels = Channels(PhasedArray.of(array, hardware=ml.Hardware(attenuator_range_db=20)))
    rows, random = channels.response.rows(spiral(300)), np.random.default_rng(0)
    cost = CoverageCost(rows, np.full(300, 1 / 300), share, ZeroLevel(channels.response))
    x = channels.point_of(random.normal(size=(6, 3, 2)) @ [1, 1j])
    controls, way = channels.controls(x, 3), random.normal(size=len(x)) * 1e-3
    ahead, behind = (cost(channels.controls(x + sign * way, 3), 4.0).value for sign in (1, -1))
    slope = channels.gradient(x, controls, cost(controls, 4.0).gradient) @ way
    assert (ahead - behind) / 2 == pytest.approx(slope, rel=0.02)


def test_a_seed_gives_one_codebook(briefly):
    one, same, other = (ml.codebook(ml.linear(8), 3, cover=FAN, seed=k).weights for k in (1, 1, 2))
    assert np.array_equal(one, same) and not np.array_equal(one, other)


def test_it_is_never_worse_than_even_beams(briefly, monkeypatch):
    monkeypatch.setattr(search, "on_codes", lambda *given: np.ones_like(given[3]))
    table = ml.codebook(ml.linear(8), 6, cover=FAN)
    assert table.coverage.worst_dbi == table.even_coverage.worst_dbi > 4


@pytest.mark.parametrize("steps", [{}, {"phase_bits": 6, "attenuator_step_db": 0.5}])
def test_each_beam_keeps_to_the_mask(briefly, steps):
    mask, hardware = (
        [ml.MaskRegion(outside_deg=22, max_db=-20)],
        ml.Hardware(attenuator_range_db=20, **steps),
    )
    table = ml.codebook(
        ml.linear(12), 4, cover=ml.Region(theta_deg=[-30, 30]), mask=mask, hardware=hardware
    )
    theta = np.linspace(-90, 90, 3601)
    levels = np.abs(
        np.exp(2j * np.pi * vectors(theta) @ ml.linear(12).positions.T) @ table.weights.T
    )
    for row, level in zip(table.rows, levels.T, strict=True):
        aim_deg = np.degrees(np.arcsin(vectors(row["theta_deg"], row["phi_deg"])[0]))
        assert row["met"] and level[np.abs(theta - aim_deg) >= 22].max() <= 0.1001 * level.max()
    assert np.abs(table.weights).min() >= 0.1 - 1e-9
    assert "even beams miss the mask" in " ".join(table.warnings)


def test_subarrays_share_what_they_must(briefly):
    def pairs(shares):
        subarrays, hardware = (
            ml.Subarrays(size=2, shares=shares),
            ml.Hardware(attenuator_range_db=20),
        )
        table = ml.codebook(
            ml.linear(12),
            2,
            cover=ml.Region(theta_deg=[-15, 15]),
            subarrays=subarrays,
            hardware=hardware,
        )
        assert table.coverage.worst_dbi > table.even_coverage.worst_dbi + 1
        return table.weights[:, ::2] / table.weights[:, 1::2]

    assert pairs(["amplitude", "phase"]) == pytest.approx(1)
    own_phases = pairs("amplitude")
    assert np.abs(own_phases) == pytest.approx(1) and np.ptp(np.angle(own_phases)) > 0.1


def test_a_curved_array_with_embedded_patterns(briefly):
    arc = ml.cylindrical([6, 1], arc_deg=120).with_element(
        [ml.Cosine(field_exponent=k) for k in (1, 2) * 3]
    )
    table = ml.codebook(arc, 3, cover=ml.Region(theta_deg=90, phi_deg=[-50, 50]))
    phi = np.arange(-50, 51, 2.0)
    beams = [arc.with_weights(each) for each in table.weights]
    best = np.max(
        [[ml.directivity(b, ml.Direction(90, p)) for p in phi[::5]] for b in beams], axis=0
    )
    assert (
        table.even_coverage.worst_dbi < table.coverage.worst_dbi <= 10 * np.log10(best.min()) + 0.01
    )


def test_measured_channels_are_made_up_for(briefly):
    errors = np.exp(2j * np.pi * np.random.default_rng(0).random(8))
    ideal, measured = (
        ml.codebook(ml.linear(8), 4, cover=FAN, hardware=ml.Hardware(phase_bits=5, errors=e))
        for e in (None, errors)
    )
    codes = np.array([[row[f"phase_code_{k}"] for k in range(8)] for row in measured.rows])
    assert measured.weights == pytest.approx(np.exp(2j * np.pi * codes / 32) * errors)
    assert measured.coverage.worst_dbi == pytest.approx(ideal.coverage.worst_dbi, abs=0.4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"count": 4}, "radiate nothing over 50% of the cover"),
        ({"count": 0}, "codebook.count"),
        ({"count": 5000}, "codebook.count"),
        ({"count": 4, "path": "a.csv"}, "Keep one"),
        ({"count": 4, "percentile": 120}, "codebook.percentile"),
        ({"count": 4, "cover": {"outside_deg": 10}}, "fixed region"),
        ({"count": 4, "cover": {"azimuth": [0, 10]}}, "azimuth_deg"),
    ],
)
def test_bad_keys(keys, message):
    tables = {"array": {"kind": "rectangular", "n": 4}, "element": "cosine", "codebook": keys}
    with pytest.raises(ml.InputError, match=message):
        ml.beam_table(ml.Design(tables))


def test_measured_gains_are_not_made_up_for_without_attenuators(briefly):
    gains_db = np.array([0, 1, -1, 2])
    hardware = ml.Hardware(phase_bits=4, errors={"gain_db": gains_db, "phase_deg": [0, 40, -70, 9]})
    table = ml.codebook(ml.linear(4), 2, cover=FAN, hardware=hardware)
    assert np.abs(table.weights) == pytest.approx(np.tile(10 ** ((gains_db - 2) / 20), (2, 1)))
    assert table.coverage.basis == "directivity"
    assert [row["phi_deg"] for row in table.rows] == [0, 0]


def test_beams_that_cannot_keep_to_the_mask_say_so(briefly):
    mask = [ml.MaskRegion(outside_deg=10, max_db=-40)]
    table = ml.codebook(ml.linear(3), 1, cover=FAN, mask=mask)
    assert "No beams were found that keep to the mask" in " ".join(table.warnings)
