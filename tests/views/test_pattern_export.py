import numpy as np
import pytest

import mainlobe as ml

from inputs import figures_alone


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".ffd", ".ffs"])
def test_a_written_pattern_reads_back(suffix, tmp_path):
    array = (
        ml.rectangular([4, 3]).with_element(ml.Dipole(axis=(1, 1, 0), height=0.25)).steered(20, 30)
    )
    ml.write_pattern(array, tmp_path / f"array{suffix}", frequency_hz=1e9)
    element = ml.read_element(tmp_path / f"array{suffix}")
    ours, theirs = ml.analyze(array), figures_alone(element)
    assert element.frequency_hz == 1e9
    assert (theirs.directivity_dbi, theirs.peak_sidelobe_db) == pytest.approx(
        (ours.directivity_dbi, ours.peak_sidelobe_db), abs=0.01
    )
    ratios = np.divide(element.field(33, 71), ml.field(array, 33, 71))
    assert ratios == pytest.approx([abs(ratios[0])] * 2, rel=1e-4)


def test_a_written_msi_file_reads_back(tmp_path):
    array = ml.linear(8, spacing=0.7, axis="z").with_element(ml.ThreeGPP()).facing("x").steered(96)
    ml.write_pattern(array, tmp_path / "panel.msi", frequency_hz=2e9)
    ours, theirs = ml.analyze(array), figures_alone(ml.read_element(tmp_path / "panel.msi"))
    found = theirs.gain_dbi, theirs.peak.theta_deg, theirs.cuts[0].hpbw_deg
    assert found == pytest.approx(
        (ours.directivity_dbi, ours.peak.theta_deg, ours.cuts[0].hpbw_deg), abs=0.01
    )
