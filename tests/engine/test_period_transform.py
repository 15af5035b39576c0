import numpy as np
import pytest

from mainlobe.engine.period_transform import PeriodTransform


def test_every_sum_against_its_matrix():
    random = np.random.default_rng(0)
    index, others = (
        np.delete(np.indices((4, 3)).reshape(2, -1), 5, axis=1),
        random.random((2, 3, 2)),
    )
    mesh = np.indices((8, 6)).reshape(2, -1).T / [8, 6]
    turns = np.array([np.vstack([mesh, each]) for each in others])
    matrices, transform = np.exp(2j * np.pi * turns @ index), PeriodTransform(index, (8, 6), others)
    weights, values = (random.normal(size=(2, count, 2)) @ [1, 1j] for count in (11, 51))
    assert transform(weights) == pytest.approx(np.einsum("jmn,jn->jm", matrices, weights), abs=1e-5)
    transposed = np.einsum("jmn,jm->jn", matrices, values)
    assert transform.transposed(values) == pytest.approx(transposed, abs=1e-5)
    at_a_lag = (values.real * np.exp(2j * np.pi * turns @ [-2, 1])).sum(axis=1)
    assert transform.lag_sums(values.real, 2)[:, 0, 3] == pytest.approx(at_a_lag)
