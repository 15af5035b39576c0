import numpy as np
import pytest

import mainlobe as ml
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model.specification import Specification
from mainlobe.synthesis.optimal.cone.structured_rows import structured_rows
from mainlobe.synthesis.optimal.sampling.exchange import Exchange
from mainlobe.synthesis.optimal.sampling.sampled_field import SampledField
from mainlobe.synthesis.optimal.sampling.symmetry import symmetry_of
from mainlobe.synthesis.optimal.statement.constraints import with_sidelobes
from mainlobe.synthesis.optimal.statement.formulation import problem_of
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.unknowns import Unknowns

SHIFT = np.random.default_rng(0).uniform(-0.05, 0.05, (81, 2))
GRID = ml.rectangular(9).positions[:, :2]
DUAL = ml.rectangular([4, 3]).with_element(ml.Dipole(height=0.25), dual=True)
CASES = {  # with the order of the symmetry, and the number of unknowns
    "square": (ml.rectangular(9), 8, 15),
    "scanned": (ml.rectangular([9, 8]).steered(20), 2, 36),
    "diagonal": (ml.rectangular(9).steered(20, 45), 2, 45),
    "anywhere": (ml.rectangular(9).with_element(ml.Cosine()).steered(20, 30), 1, 81),
    "dipoles": (ml.rectangular(9).with_element(ml.Dipole()), 4, 25),
    "dual": (DUAL.steered(20, 30, polarization="rhcp"), 1, 48),
    "an edge off": (ml.rectangular(9).switched_off([4]), 2, 88),
    "a side off": (ml.rectangular(9).switched_off(range(10)), 1, 142),
    "irregular": (ml.Array(GRID + SHIFT), 1, 162),
    "opposite": (ml.Array(GRID + SHIFT - SHIFT[::-1]), 2, 41),
    "rings": (ml.concentric([1, 6, 12], radius=[0, 0.5, 1]), 12, 4),
    "cylinder": (ml.cylindrical([8, 8]).with_element(ml.Cosine()).steered(90), 4, 40),
}


def beyond_25_degrees(array, **asked):
    return with_sidelobes(problem_of(PhasedArray.of(array), Specification(**asked), Options()), 25)


@pytest.mark.parametrize("name", CASES)
def test_the_normal_matrix_is_that_of_the_rows(name):
    array, order, size = CASES[name]
    problem = beyond_25_degrees(array)
    symmetry = symmetry_of(problem)
    unknowns = Unknowns(problem.manifold, images=symmetry.images)
    assert (len(symmetry.matrices), unknowns.size) == (order, size)
    field = SampledField(Exchange(problem, symmetry, 2).samples(), 1e-13)
    rows, random = structured_rows(field, unknowns, symmetry), np.random.default_rng(1)
    dense = rows.dense()
    x, scale, lean = (random.normal(size=n) for n in (size, len(dense), dense.shape[:2]))
    assert np.linalg.norm(unknowns.weights(x)) == pytest.approx(np.linalg.norm(x))
    assert rows.apply(x) == pytest.approx(dense @ x, abs=1e-9)
    assert rows.adjoint(lean) == pytest.approx(np.einsum("kp,kpn", lean, dense), abs=1e-8)
    inner = np.eye(lean.shape[1]) + 2 * lean[:, :, None] * lean[:, None]
    scaled = (dense * scale[:, None, None] ** 2).reshape(-1, size)
    rows.add_normal(formed := np.zeros((size, size)), scale, lean)
    exact = scaled.T @ (inner @ dense).reshape(-1, size)
    assert np.tril(formed) == pytest.approx(np.tril(exact), abs=1e-10 * exact.max())


def test_a_notch_or_a_null_on_one_side_breaks_the_symmetry():
    def order(mask=(), nulls=()):
        return len(
            symmetry_of(beyond_25_degrees(ml.rectangular(9), mask=mask, nulls=nulls)).matrices
        )

    def notch(*phi_deg):
        return [ml.MaskRegion(theta_deg=[40, 41], phi_deg=phi_deg, max_db=-50)]

    assert (order(notch(-5, 5)), order(notch(-5, 5.001))) == (2, 1)
    assert [order(nulls=[ml.Null(theta_deg=40, phi_deg=phi)]) for phi in (90, 80)] == [2, 1]
