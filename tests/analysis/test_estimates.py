import numpy as np
import pytest

import mainlobe as ml


def test_estimates_approach_the_exact_figures_of_large_arrays():
    line = ml.analyze(ml.linear(200, axis="z"))
    guess = ml.estimates.for_figures(line)
    assert guess["cuts.0.hpbw_deg"] == pytest.approx(line.cuts[0].hpbw_deg, rel=2e-3)
    assert guess["directivity"] == pytest.approx(line.directivity)
    assert ml.estimates.nulls_deg(200, 0.5) == pytest.approx(line.cuts[0].nulls_deg, abs=1e-4)
    grid = ml.analyze(
        ml.rectangular([60, 40]).with_element(ml.Cosine(field_exponent=0)).steered(30, 90)
    )
    guess = ml.estimates.for_figures(grid)
    assert guess["directivity"] == pytest.approx(grid.directivity, rel=0.02)
    widths = np.radians([cut.hpbw_deg for cut in grid.cuts])
    assert guess["beam_solid_angle_sr"] == pytest.approx(widths.prod(), rel=0.01)
    # Off the principal planes, eq 37 takes the beam for an ellipse.
    diagonal = np.radians(1 / np.sqrt(0.5 / 2**2 + 0.5 / 3**2))
    assert ml.estimates.beam_solid_angle_sr(2, 3, phi_deg=45) == pytest.approx(diagonal**2)
