"""The dual bound, against Clarabel's own solution of the semidefinite relaxation."""

import clarabel
import numpy as np
import pytest
from scipy import sparse

import mainlobe as ml
from mainlobe import MaskRegion
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model.specification import Specification
from mainlobe.synthesis.optimal.duality.bound import with_dual_bound
from mainlobe.synthesis.optimal.statement.answers import Answer, Outcome
from mainlobe.synthesis.optimal.statement.constraints import with_sidelobes
from mainlobe.synthesis.optimal.statement.formulation import problem_of
from mainlobe.synthesis.optimal.statement.options import Options

import oracles

SCATTERED = ml.Array(np.random.default_rng(4).uniform(-0.8, 0.8, (7, 3)) * [1, 1, 0.3])


def relaxed_dbi(array, directions, *, phase_only):
    """One over the greatest sum(m) with G - sum m_i a_i^H a_i + D >= 0, where D has no trace."""
    size, count = len(array), len(directions)
    rows, columns = np.tril_indices(2 * size)

    def packed(matrix):
        real = np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
        return real[rows, columns] * np.where(rows == columns, 1, np.sqrt(2))

    steering = np.exp(2j * np.pi * directions @ array.positions.T)
    matrices = [np.outer(a.conj(), a) for a in steering]
    if phase_only:
        matrices += [np.diag(each) for each in np.diff(np.eye(size), axis=0)]
    shares = np.eye(count, len(matrices))
    limits = sparse.csc_matrix(np.vstack([-shares, np.transpose(list(map(packed, matrices)))]))
    right = np.r_[np.zeros(count), packed(oracles.sinc_gram(array.positions))]
    cones = [clarabel.NonnegativeConeT(count), clarabel.PSDTriangleConeT(2 * size)]
    options = clarabel.DefaultSettings()
    options.verbose = options.equilibrate_enable = False
    nothing = sparse.csc_matrix((len(matrices),) * 2)
    problem = nothing, -shares.sum(axis=0), limits, right, cones, options
    solution = clarabel.DefaultSolver(*problem).solve()
    assert "Solved" in str(solution.status)
    return -10 * np.log10(-solution.obj_val)


@pytest.mark.parametrize("array", [ml.rectangular(3), SCATTERED], ids=["grid", "scattered"])
@pytest.mark.parametrize("phase_only", [False, True])
def test_the_bound_on_coverage_is_that_of_the_relaxation(array, phase_only):
    mask = [MaskRegion(theta_deg=[0, 35], min_dbi=0)]
    found = ml.optimal(array, mask=mask, phase_only=phase_only)
    rim, inside = oracles.vectors(35, np.arange(0, 360, 6.0)), oracles.spiral(900)
    directions = np.vstack([rim, inside[inside[:, 2] > rim[0, 2]]])
    relaxed = relaxed_dbi(array, directions, phase_only=phase_only)
    assert found.bound_db == pytest.approx(relaxed, abs=0.03)
    assert found.achieved_db <= found.bound_db


@pytest.mark.parametrize("objective", ["max-margin", "min-sidelobe"])
def test_a_line_with_an_element_off_has_the_bound_of_its_autocorrelation(objective):
    mask = [MaskRegion(theta_deg=[-12, 12], min_db=-1.5), MaskRegion(outside_deg=26, max_db=-15)]
    whole = ml.optimal(ml.linear(10), mask=mask, objective=objective)
    found = ml.optimal(ml.linear(11).switched_off([0]), mask=mask, objective=objective)
    assert found.bound_db == pytest.approx(whole.bound_db, abs=0.05)


def test_a_coverage_that_is_out_of_reach_is_proved_to_be():
    found = ml.optimal(ml.linear(12), mask=[MaskRegion(u=[-0.3, 0.3], min_dbi=5)])
    assert (found.feasible, found.details["binding_regions"]) == (False, [1])
    assert found.warnings[0].startswith("No weights can meet the mask")


@pytest.mark.parametrize(("element", "images"), [(ml.Cosine(), 1), (ml.Isotropic(), 2)])
def test_an_array_too_large_to_relax_has_the_bound_of_its_power(element, images):
    array = ml.rectangular(40).with_element(element)
    specification = Specification(mask=[MaskRegion(theta_deg=[0, 10], min_dbi=0)])
    problem = problem_of(PhasedArray.of(array), specification, Options())
    unbounded = Answer(Outcome(array.weights, 1.0, 0.0), is_margin=True, convex=False)
    bound = with_dual_bound(problem, unbounded).outcome.bound
    solid_angle = images * 2 * np.pi * (1 - np.cos(np.radians(10)))
    assert bound**-2 == pytest.approx(4 * np.pi / solid_angle, rel=2e-4)
    assert bound**-2 > 4 * np.pi / solid_angle


def test_a_large_panel_has_the_bound_of_the_line_that_it_is_along_one_cut():
    top, beyond = MaskRegion(theta_deg=[-5, 5], min_db=-1), MaskRegion(outside_deg=9, max_db=-10)
    specification = Specification(mask=[top, beyond])
    panel = ml.rectangular([60, 30])
    problem = problem_of(PhasedArray.of(panel), specification, Options())
    unbounded = Answer(Outcome(panel.weights, 0.1, 0.0), is_margin=False, convex=False)
    bound = with_dual_bound(with_sidelobes(problem, None), unbounded).outcome.bound
    line = ml.optimal(ml.linear(30), mask=[top, beyond], objective="min-sidelobe")
    assert line.bound_db - 0.5 < 20 * np.log10(bound) <= line.achieved_db
