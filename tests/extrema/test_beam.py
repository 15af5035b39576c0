import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml

import oracles
from inputs import few, seeds


@few
@given(seeds, st.sampled_from(["grid", "scattered", "solid"]), st.sampled_from([None, 0.5, 1.0]))
def test_peak_and_sidelobe_against_a_dense_search(seed, shape, exponent):
    random = np.random.default_rng(seed)
    positions = ml.triangular([4, 5], spacing=random.uniform(0.4, 0.55)).positions
    if shape != "grid":
        positions = random.uniform(0, 2.2, (20, 3)) * [1, 1, shape == "solid"]
    weights = random.uniform(0.4, 1, 20) * np.exp(0.25j * random.normal(size=20))
    array = ml.Array(positions, weights).steered(random.uniform(0, 45), random.uniform(0, 360))
    figures = ml.analyze(
        array if exponent is None else array.with_element(ml.Cosine(field_exponent=exponent))
    )
    (top, direction), (second, _), *_ = oracles.lobes(
        array, exponent, half=shape != "solid", step=0.75
    )
    assert np.degrees(np.linalg.norm(figures.peak.vector - direction)) < 1e-4
    if second < top / 2:  # a higher one may be a ripple on the main lobe
        assert figures.peak_sidelobe_db == pytest.approx(10 * np.log10(second / top), abs=0.01)


@pytest.mark.parametrize("level", [-20, -60, -115])
def test_chebyshev_sidelobes_are_found_at_any_depth(level):
    taper, grid = ml.tapers.chebyshev(20, sidelobe_db=level), ml.rectangular(20)
    assert ml.analyze(ml.linear(20).tapered(taper)).cuts[0].lobe_levels_db == pytest.approx(
        [level] * 18, abs=0.01
    )
    assert ml.analyze(grid.tapered(ml.separable(grid, taper))).peak_sidelobe_db == pytest.approx(
        level, abs=0.01
    )


def test_a_lobe_on_the_skirt_that_no_cut_crosses():
    """A second, weak beam makes a shoulder that stands a few tenths of a dB above its saddle."""
    grid = ml.rectangular(16)
    taper = ml.separable(grid, ml.tapers.chebyshev(16, sidelobe_db=-70))
    array = grid.with_weights(taper * (1 + 0.05 * grid.steered(24, 37).weights))
    (top, _), (second, _), *_ = oracles.lobes(array, half=True, step=0.25)
    assert ml.analyze(array).peak_sidelobe_db == pytest.approx(
        10 * np.log10(second / top), abs=1e-3
    )
    assert second > 1e-3 * top


@pytest.mark.parametrize(
    "element",
    [ml.Isotropic(), ml.Cosine(field_exponent=0.3), ml.Dipole(height=0.25), ml.ThreeGPP()],
    ids=repr,
)
@pytest.mark.parametrize("n", [1, 4])
def test_it_is_proved_that_there_is_no_sidelobe(element, n):
    grid = ml.rectangular(n)
    figures = ml.analyze(grid.tapered(ml.separable(grid, ml.tapers.binomial)).with_element(element))
    assert (figures.peak_sidelobe_db, figures.certified) == (None, True)
