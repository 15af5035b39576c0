import numpy as np
import pytest

import mainlobe as ml
from mainlobe.synthesis.optimal import pencil_beam


@pytest.mark.parametrize("jitter", [0, "symmetric", 0.05])
def test_the_structured_equations_give_the_dense_ones_optimum(jitter, monkeypatch):
    shift = np.random.default_rng(0).uniform(-1, 1, (49, 2))
    shift = 0.03 * (shift - shift[::-1]) if jitter == "symmetric" else jitter * shift
    array = (
        ml.Array(ml.rectangular(7).positions[:, :2] + shift)
        .with_element(ml.Cosine())
        .steered(20, 30)
    )
    dense = ml.optimal(array, outside_deg=25)
    monkeypatch.setattr(pencil_beam, "_STRUCTURED_FROM", 1)
    monkeypatch.setattr(pencil_beam.PencilSolver, "_fits_dense", lambda self: False)
    structured = ml.optimal(array, outside_deg=25)
    assert (dense.optimality, structured.optimality) == ("global", "global")
    assert max(dense.bound_db, structured.bound_db) <= min(
        dense.achieved_db, structured.achieved_db
    )
