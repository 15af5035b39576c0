"""What subarrays cost, against closed forms and direct sums."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.analysis.subarray_cost import scan_cost
from mainlobe.studies.columns import summary
from mainlobe.views.charts import elements
from mainlobe.views.tables import rows

pytestmark = pytest.mark.filterwarnings("ignore::mainlobe.DesignWarning")
PAIRS = {"array": {"kind": "linear", "n": 32}, "subarrays": {"size": 2}}


def test_pairs_lose_the_pattern_of_one_pair():
    """Half a wavelength apart, equal amplitudes radiate the same power whatever their phases."""
    result = ml.Design(PAIRS | {"steer": {"theta_deg": 24}}).run()
    cost = scan_cost(result.figures, 3)
    loss_db = -20 * np.log10(np.cos(np.pi / 2 * np.sin(np.radians([0, 12, 24]))))
    assert cost.full.directivity_dbi == pytest.approx(10 * np.log10(32))
    assert cost.subarrays.directivity_dbi == pytest.approx(10 * np.log10(32) - loss_db)
    assert summary(result)["scan_loss_db"] == pytest.approx(loss_db[-1])

    u, sine = np.linspace(-1, 1, 20_001), np.sin(np.radians(24))
    field = np.cos(np.pi / 2 * u) * np.exp(2j * np.pi * np.outer(u - sine, range(16))).sum(axis=1)
    lobe_db = 20 * np.log10(np.abs(field[u < -0.3]).max() / np.abs(field).max())
    assert cost.subarrays.sidelobe_db[-1] == pytest.approx(lobe_db, abs=0.01)
    table = rows.detail_blocks(result)[0].rows
    assert ["Phase shifters", "16", "32"] in table
    assert ["Peak sidelobe at 24°", f"{lobe_db:.2f} dB", "-13.23 dB"] in table


def test_a_lobe_that_outgrows_the_beam_is_above_0_db():
    """A pair's own pattern is cos(pi u / 2), and the beam's copy is at u - 1."""
    cost = scan_cost(ml.analyze(ml.linear(64).steered(40), subarrays=ml.Subarrays(size=2)), 2)
    turn = np.pi / 2 * np.sin(np.radians(40))
    assert cost.subarrays.sidelobe_db[-1] == pytest.approx(20 * np.log10(np.tan(turn)), abs=0.05)


def test_a_curved_array_is_scanned_from_its_own_beam():
    array = ml.cylindrical([6, 4], arc_deg=90).with_element(ml.Cosine()).steered(90, 0)
    figures = ml.analyze(array, subarrays=ml.Subarrays(groups=np.arange(24) // 2))
    cost = scan_cost(figures, 2)
    assert cost.subarrays.directivity_dbi[0] == pytest.approx(figures.directivity_dbi)
    assert abs(cost.farthest.theta_deg - 90) == pytest.approx(20)


def test_the_borders_on_a_layout_are_those_of_the_subarrays():
    """An L of three elements and a single one, in a square whose side is 1."""
    figures = ml.analyze(ml.rectangular(2), subarrays=ml.Subarrays(groups=[0, 0, 0, 1]))
    border = next(each for each in elements.layout(figures).marks if each.name == "Subarrays")
    lines = {(*each[0], *each[1]) for each in (2 * border.points).T.reshape(-1, 3, 2).tolist()}
    outline = {(-1, -1, -1, 1), (1, -1, 1, 1), (-1, -1, 1, -1), (-1, 1, 1, 1)}
    assert lines == outline | {(0, 0, 0, 1), (0, 0, 1, 0)}
