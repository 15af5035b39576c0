import numpy as np
import pytest

from mainlobe.engine.moving_sum import MovingSum, Offsets


@pytest.mark.parametrize(("shape", "others"), [((41,), 5), ((13, 22), 7), ((70, 71), 9000)])
def test_the_factor_is_the_direct_sum_and_its_gradient_is_that_of_differences(shape, others):
    random, rank = np.random.default_rng(0), len(shape)
    cells = np.flatnonzero(random.random(np.prod(shape)) < 0.5)
    grid = shape, random.uniform(0.01, 0.03, rank), random.normal(0, 0.2, rank), cells
    offsets = Offsets(*grid, random.uniform(-1, 1, (others, rank)))
    places, pull = (
        random.uniform(-4, 4, (9, rank)),
        random.normal(size=(len(cells) + others, 2)) @ [1, 1j],
    )

    def direct(places):
        return np.exp(2j * np.pi * offsets.vectors @ places.T).sum(axis=1)

    factor = MovingSum(offsets)
    assert factor(places) == pytest.approx(direct(places), abs=1e-4)
    steps = 1e-6 * np.eye(places.size).reshape(-1, *places.shape)
    slopes = np.array(
        [np.vdot(pull, direct(places + h) - direct(places - h)).real / 2e-6 for h in steps]
    )
    assert factor.gradient(pull).ravel() == pytest.approx(slopes, abs=1e-4 * abs(slopes).max())
