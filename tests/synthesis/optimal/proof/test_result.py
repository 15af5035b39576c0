import numpy as np
import pytest

import mainlobe as ml
from mainlobe import MaskRegion

from inputs import FLAT, NOTCHED, fault
from oracles import by_clarabel, dolph_db, field_power, power, vectors


def test_an_impossible_mask_is_proved_so():
    result = ml.optimal(
        ml.linear(12),
        mask=[NOTCHED[0], MaskRegion(theta_deg=[30, 40], max_db=-10)],
        objective="min-norm",
    )
    assert (result.feasible, result.details["binding_regions"]) == (False, [1])
    assert result.details["shortfall_db"] == pytest.approx(30 + dolph_db(12, 10), abs=0.02)
    assert result.achieved_db <= result.bound_db < 0


def test_the_time_limit_returns_the_best_so_far():
    result = ml.optimal(ml.rectangular(8), outside_deg=20, time_limit_s=1e-9)
    assert (result.details["timed_out"], result.optimality) == (True, "local")
    assert "time limit" in result.warnings[0]
    assert result.achieved_db == pytest.approx(-12.8, abs=0.1)  # the uniform start


def test_a_verdict_names_the_cap_that_it_rests_on(cli):
    design = fault("in-plane-bound")
    capped = design.run().synthesis
    assert capped.feasible is False and "capped" in capped.assumes[0]
    assert capped.to_dict()["assumes"] == list(capped.assumes)
    design.save("capped.toml")
    assert capped.assumes[0] in " ".join(cli("run", "capped.toml")[1].split())


def test_counted_from_the_steering_direction_there_is_no_cap():
    """CVXPY reaches -18.01 dB."""
    result = fault("in-plane-bound").with_values({"mask.1.relative_to": "steer"}).run()
    found, array = result.synthesis, result.figures.array
    levels = power(array, vectors(90, np.linspace(54, 386, 20_000))) / power(array, vectors(90, 40))
    assert (result.met, found.optimality) == (True, "global")
    assert not any("cap" in each for each in found.assumes)
    assert found.achieved_db == pytest.approx(10 * np.log10(levels.max()), abs=1e-3)
    assert found.achieved_db < -17.96
    assert result.figures.mask.margin_db == pytest.approx(-17 - found.achieved_db, abs=1e-3)


def test_the_floor_on_white_noise_gain_is_listed_only_where_the_bound_needs_it():
    assert ml.optimal(ml.linear(20), outside_deg=10).assumes == ()
    close = ml.linear(20, spacing=0.2)
    assert "white noise is at least -60 dB" in ml.optimal(close, outside_deg=10).assumes[0]
    assert ml.optimal(close, outside_deg=10, min_white_noise_gain_db=0).assumes == ()


PANEL = ml.rectangular(6).with_element(ml.Cosine()).steered(30, 20)
TURNED = ml.rectangular(4).with_element(ml.Dipole()).rotated(np.arange(16) % 3 * 25).steered(25, 40)


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (PANEL, {"mask": [MaskRegion(outside_deg=30, max_db=-20)]}),
        (PANEL, {"objective": "max-directivity", "min_white_noise_gain_db": 10}),
        (PANEL, {"outside_deg": 30, "max_dynamic_range_db": 6}),
        (ml.linear(20).steered(4), {"mask": FLAT}),
        (TURNED, {"objective": "min-norm"}),
        (ml.linear(16).steered(50), {"outside_deg": 9, "nulls": [ml.Null(theta_deg=20)]}),
        (
            ml.linear(16).with_element(ml.Cosine()).steered(40),
            {"outside_deg": 9, "phase_only": True},
        ),
    ],
)
def test_a_held_peak_is_in_the_steering_direction(array, options):
    held, free = (ml.optimal(array, hold_peak=hold, **options) for hold in (True, False))
    look, around = (
        array.steering.vector,
        vectors(np.arange(0, 90, 0.5)[:, None], np.arange(0, 360, 2)),
    )
    assert field_power(held.array, around).max() <= field_power(held.array, look[None])[0] * (
        1 + 1e-8
    )
    assert np.degrees(np.linalg.norm(held.figures.peak.vector - look)) < 1e-3
    assert np.degrees(np.linalg.norm(free.figures.peak.vector - look)) > 1e-2
    assert held.optimality == free.optimality


def test_with_the_peak_held_the_margin_is_the_one_that_is_bounded():
    mask = [MaskRegion(outside_deg=14, max_db=-20)]
    array = ml.linear(12).with_element(ml.Cosine()).steered(30)
    result = ml.optimal(array, mask=mask, hold_peak=True, min_white_noise_gain_db=0)
    assert result.figures.mask.margin_db == pytest.approx(result.achieved_db, abs=1e-3)
    assert result.figures.mask.margin_db <= result.bound_db

    def rows(angles):
        gains = np.cos(np.radians(angles))[:, None] / np.cos(np.radians(30))
        return gains * np.exp(2j * np.pi * vectors(angles) @ array.positions.T)

    beyond = rows(np.r_[np.linspace(-90, 16, 900), np.linspace(44, 90, 500)])
    slope = np.diff(rows(np.array([30 - 1e-4, 30 + 1e-4])), axis=0) * 1e4
    groups = [(row[None], 0, 0.1) for row in beyond] + [(np.eye(12), 1, 0), (slope, 1e-7, 0)]
    assert -result.achieved_db == pytest.approx(
        by_clarabel(rows(np.array([30]))[0], groups), abs=0.03
    )


def test_a_peak_that_cannot_be_held_is_refused():
    with pytest.raises(ml.InputError, match="hold_peak cannot be met"):
        ml.optimal(
            ml.linear(8).with_element(ml.Cosine()).steered(30, 45), outside_deg=25, hold_peak=True
        )


@pytest.mark.parametrize(
    "array", [ml.linear(20), ml.linear(21).switched_off([0])], ids=["convex", "local"]
)
@pytest.mark.parametrize("references", [("steer", "steer"), ("steer", "peak")])
def test_a_shaped_beam_counted_from_the_steering_direction(array, references):
    mask = [
        MaskRegion(theta_deg=[-15, 15], min_db=-1, relative_to=references[0]),
        MaskRegion(outside_deg=23, max_db=-28, relative_to=references[1]),
    ]
    result = ml.optimal(array, mask=mask, objective="min-sidelobe", min_white_noise_gain_db=5)
    angles = np.linspace(-90, 90, 36_001)
    levels = 10 * np.log10(power(result.array, vectors(angles)) / power(result.array, vectors(0)))
    assert result.figures.mask.met and levels[abs(angles) <= 15].min() > -1.001
    from_steer = levels[abs(angles) >= 23].max()
    assert result.achieved_db == pytest.approx(
        from_steer - levels.max() * ("peak" in references), abs=0.01
    )
    assert result.optimality == ("global" if len(array) == 20 else "local")


@pytest.mark.parametrize(
    ("result", "key"),
    [
        (
            lambda: ml.optimal(ml.linear(30, spacing=0.42), outside_deg=3),
            "min_white_noise_gain_db to 0",
        ),
        (lambda: ml.optimal(ml.linear(41), outside_deg=12), "max_dynamic_range_db"),
        (
            lambda: ml.optimal(ml.linear(24), outside_deg=1.5, phase_only=True),
            "min_white_noise_gain_db = 10.9",
        ),
        (
            lambda: ml.max_directivity(ml.linear(6, spacing=0.1).steered(90)),
            "min_white_noise_gain_db to 0",
        ),
    ],
)
def test_weights_that_cannot_be_built_name_the_key_that_tames_them(result, key):
    assert any(key in warning for warning in result().warnings)
