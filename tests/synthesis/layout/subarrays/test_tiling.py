from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tilings import cells_of, covers, is_a_cover

import mainlobe as ml
from mainlobe.synthesis.layout.subarrays.board import TILES

from inputs import seeds
from oracles import vectors

SKY = vectors(np.linspace(0, 90, 61)[:, None], np.arange(0, 360, 3.0)).reshape(-1, 3)
HORIZON = vectors(90, np.arange(0, 360, 0.5))
ONE_THREAD = ThreadPoolExecutor(1)


def tapered(nx, ny):
    return ml.rectangular([nx, ny]).tapered(
        np.outer(np.hamming(nx + 2)[1:-1], np.hamming(ny + 2)[1:-1]).ravel()
    )


def levels_db(array, every, shares, aim, ratio, outside_deg):
    """Of each grouping, by direct sums. Its drives are written out from the manual's rules."""
    x, size, steering = array.positions, np.abs(array.weights), vectors(*aim)
    same = np.equal(np.array(every)[:, :, None], np.array(every)[:, None])
    means = same / same.sum(axis=2, keepdims=True)
    centres = means @ x
    cycles = (centres if "phase" in shares else x) @ steering
    cycles = cycles + (ratio - 1) * (centres @ steering) * ("delay" in shares)
    drives = (means @ size if "amplitude" in shares else size) * np.exp(-2j * np.pi * cycles)
    across = np.linalg.svd(steering[None])[2][1:]
    turns, outside = np.radians(np.arange(0, 360, 2.0)), np.radians(outside_deg)
    ring = (
        np.cos(outside) * steering + np.sin(outside) * np.c_[np.cos(turns), np.sin(turns)] @ across
    )
    directions = np.vstack([SKY, HORIZON, ring[ring[:, 2] >= 0]])
    fields = np.abs(drives @ np.exp(2j * np.pi * ratio * x @ directions.T))
    is_outside = directions @ steering <= np.cos(outside) + 1e-12
    return 20 * np.log10(fields[:, is_outside].max(axis=1) / fields.max(axis=1))


@pytest.mark.parametrize(
    ("shape", "tile", "shares", "aim", "ratios", "outside_deg"),
    [
        ((6, 4), "domino", ["amplitude"], (0, 0), [1], 48),
        ((6, 4), "domino", ["amplitude", "phase"], (12, 30), [1], 48),
        ((6, 4), "l-tromino", ["amplitude", "phase", "delay"], (8, 70), [0.9, 1, 1.1], 55),
        ((4, 4), "l-tetromino", ["delay"], (15, 20), [0.8, 1, 1.2], 65),
    ],
)
def test_a_small_grid_against_every_tiling(shape, tile, shares, aim, ratios, outside_deg):
    array = tapered(*shape)
    band = ml.Conditions(design_frequency=1e9, frequency=[1e9 * each for each in ratios])
    found = ml.tile(
        array.steered(*aim),
        tile,
        shares=shares,
        outside_deg=outside_deg,
        conditions=band,
        starts=4,
        executor=ONE_THREAD,
    )
    every = [found.details["groups"], *covers(cells_of(array), tile)]
    own, *all_db = np.max([levels_db(array, every, shares, aim, r, outside_deg) for r in ratios], 0)
    assert np.ptp(all_db) > 0.5
    assert found.achieved_db == pytest.approx(own, abs=0.03)
    assert own == pytest.approx(min(all_db), abs=0.03)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.sampled_from(list(TILES)), seeds)
def test_every_result_is_an_exact_cover_by_its_tile(tile, seed):
    random = np.random.default_rng(seed)
    array = tapered(6, random.choice([4, 5, 6]))
    corner = np.argsort(np.abs(array.positions - array.positions[0]) @ random.uniform(1, 2, 3))
    array = array.switched_off(corner[: len(array) % len(TILES[tile]) + random.choice([0, 12])])
    assume(any(covers(cells_of(array), tile)))
    found = ml.tile(
        array.steered(10, 40), tile, outside_deg=45, starts=1, seed=seed, executor=ONE_THREAD
    )
    groups = np.array(found.details["groups"])
    assert ((groups == -1) == (array.weights == 0)).all()
    assert is_a_cover(cells_of(array), groups[groups >= 0], tile)


def test_the_level_holds_over_a_cone_and_is_far_under_that_of_rows():
    array = tapered(8, 8)
    found = ml.tile(array, outside_deg=32, scan_deg=15, starts=1, executor=ONE_THREAD)
    every = [found.details["groups"], np.arange(64) // 2]
    by_scan = [
        levels_db(array, every, ["amplitude", "phase"], (15, phi), 1, 32)
        for phi in range(0, 360, 10)
    ]
    ours, rows = np.max(by_scan, axis=0)
    assert found.details["certified"]
    assert found.achieved_db == pytest.approx(ours, abs=0.1)
    assert ours < rows - 8


def test_a_mask_puts_the_error_where_it_is_allowed():
    array, wide = tapered(8, 8).steered(15), ml.MaskRegion(outside_deg=32, max_db=-12)
    mask = [wide, ml.MaskRegion(around_deg=[40, 180], within_deg=12, max_db=-40)]
    plain, notched = (
        ml.tile(array, mask=each, starts=1, executor=ONE_THREAD) for each in ([wide], mask)
    )
    margins = [
        ml.analyze(
            array, mask=mask, subarrays=ml.Subarrays(groups=x.details["groups"])
        ).mask.margin_db
        for x in (plain, notched)
    ]
    assert notched.achieved_db == pytest.approx(margins[1], abs=1e-6)
    assert margins[1] > margins[0] + 6


def test_the_same_seed_gives_the_same_tiling_however_the_work_is_split():
    with ThreadPoolExecutor(3) as three:
        one, other = (
            ml.tile(tapered(4, 3).steered(9), outside_deg=60, starts=10, executor=each)
            for each in (ONE_THREAD, three)
        )
    assert one.details["groups"] == other.details["groups"]


def test_a_search_with_nothing_to_choose_says_so():
    found = ml.tile(ml.rectangular(4), starts=1, executor=ONE_THREAD)
    assert found.achieved_db == pytest.approx(ml.analyze(ml.rectangular(4)).peak_sidelobe_db)
    assert "nothing to choose" in found.warnings[0]
