import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.tiling import Tiling

import oracles
from inputs import few, seeds


@few
@given(seeds, st.sampled_from(["line", "grid", "triangular", "scattered"]))
def test_no_tile_holds_a_value_above_its_bound(seed, shape):
    random = np.random.default_rng(seed)
    spacing = random.uniform(0.4, 1.1)
    positions = {
        "line": lambda: np.outer(random.uniform(0, 900, 300), [1, 2, 0]),
        "grid": lambda: ml.rectangular([24, 13], spacing=spacing).positions,
        "triangular": lambda: ml.triangular([17, 21], spacing=spacing).positions,
        "scattered": lambda: random.uniform(0, 14, (300, 2)) @ [[1, 0.3, 0.2], [0, 0.6, 0]],
    }[shape]()
    taper = np.exp(
        -random.uniform(0, 12)
        * ((positions - positions.mean(axis=0)) ** 2).sum(axis=1)
        / np.ptp(positions) ** 2
    )
    array = ml.Array(positions, taper / taper.max()).steered(*random.uniform(0, 90, 2))
    tiling = Tiling(SinglePattern(Pattern(array)), array.steering.vector)
    bounds = tiling.bounds.ravel()
    assert np.median(bounds) < 0.3 * np.abs(array.weights).sum(), "The bound must say something."
    numbers = np.union1d(np.argsort(-bounds)[:100], random.choice(len(bounds), 200))
    offsets = np.linspace(-1, 1, 9)
    directions = tiling.tiles(numbers).grid(offsets, offsets)
    assert (np.abs(oracles.direct_sum(array, directions)).max(axis=(1, 2)) <= bounds[numbers]).all()


def test_no_column_of_a_cylinder_passes_its_tiles_bound():
    random = np.random.default_rng(0)
    array = ml.cylindrical([7, 24]).with_element(ml.Cosine()).steered(70, 20)
    array = array.tapered(random.uniform(0.8, 1, len(array)))
    pattern = Pattern(array)
    tiling = Tiling(SinglePattern(pattern), array.steering.vector)
    shares = tiling.bounds.ravel() / pattern.amplitude_sum
    assert np.median(shares) < 0.3, "The bound must say something."
    offsets = np.linspace(-1, 1, 9)
    directions = tiling.tiles(np.arange(len(shares))).grid(offsets, offsets)
    for members in np.arange(len(array)).reshape(7, 24):
        column = ml.Array(array.positions[members], array.weights[members])
        greatest = np.abs(oracles.direct_sum(column, directions)).max(axis=(1, 2))
        assert (greatest <= shares * np.abs(column.weights).sum()).all()
