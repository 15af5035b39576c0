import numpy as np
import pytest

import mainlobe as ml


def test_an_array_cannot_be_changed_from_outside():
    weights = np.ones(2, complex)
    array = ml.linear(2).with_weights(weights)
    weights[0] = 5
    assert array.weights[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        array.positions[0, 0] = 1
