"""The monopulse ratio, against its closed form for two uniform halves."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import mainlobe as ml
from mainlobe.analysis.monopulse import monopulse_ratio
from mainlobe.views.charts import monopulse


def difference(element=None):
    array = ml.linear(12).with_element(element or ml.Isotropic()).steered(20)
    return ml.analyze(array.tapered([-1] * 6 + [1] * 6))


@pytest.mark.parametrize("element", [ml.Isotropic(), ml.Dipole(height=0.25)])
@pytest.mark.parametrize("given", [False, True])
def test_two_halves_give_a_tangent(element, given):
    """Their centres are 3 wavelengths apart. The sum's own scale and phase do not matter."""
    sum_array = ml.linear(12).with_element(element).steered(20).tapered([3j] * 12)
    found = monopulse_ratio(difference(element), ml.analyze(sum_array) if given else None)
    offset = np.sin(np.radians(found.angles_deg)) - np.sin(np.radians(20))
    assert found.values == pytest.approx(np.tan(3 * np.pi * offset), abs=1e-6)
    assert found.slope_per_deg == pytest.approx(np.radians(3 * np.pi) * np.cos(np.radians(20)))
    assert found.values[0] < -2 < 2 < found.values[-1]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (difference, "Both beams are difference beams"),
        (lambda: ml.analyze(ml.linear(12).steered(-20)), "does not cover"),
        (lambda: ml.analyze(ml.linear(2).with_element(ml.Dipole())), "Only one of the two"),
    ],
)
def test_a_sum_beam_that_does_not_suit_is_refused(other, message):
    with pytest.raises(ml.InputError, match=message):
        ml.plots.monopulse(difference(), Figure().add_subplot(), sum_beam=other())


def test_designs_are_paired_in_either_order():
    bayliss = ml.example("monopulse")
    plain = bayliss.with_values({"title": "Plain", "weights": {"kind": "uniform"}}).run()
    assert monopulse.of_results([plain, bayliss.run()]).note == "Sum beam: Plain"
    assert "the same amplitudes" in monopulse.of_results([bayliss.run()]).note
    with pytest.raises(ml.InputError, match="needs a difference beam"):
        monopulse.of_results([plain])
