"""Synthesis, beside bare linear algebra and beside CVXPY with Clarabel."""

from collections.abc import Iterator
from functools import partial

import cvxpy
import numpy as np

import mainlobe as ml
from bench.measure import Row, against, agree, medians, peak_mib
from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.zones import zone_of
from mainlobe.synthesis.zone_directions import spread_over

_FLOOR_DB = 0  # both sides have it: without a floor, Clarabel fails on the lattice


def closed_forms() -> Iterator[Row]:
    matrix = np.cov(np.random.default_rng(0).normal(size=(1000, 1500)))  # symmetry halves the size
    for name, ours, bare in [
        (
            "Eigenvector method, N = 2,000: time over `eigh` of 1,000",
            lambda: ml.eigen(ml.linear(2000), hpbw_deg=2, fnbw_deg=4),
            lambda: np.linalg.eigh(matrix),
        ),
        (
            "Maximum directivity, N = 2,000: time over `solve` of 1,000",
            lambda: ml.max_directivity(ml.linear(2000), expansion=1.15),
            lambda: np.linalg.solve(matrix, matrix[0]),
        ),
    ]:
        (time, _), (limit, _) = medians((ours, 7), (bare, 7))
        yield Row(name, time / limit, against(time, limit), most=5)


def _by_cvxpy(array: ml.Array, directions: np.ndarray) -> float:
    rows = np.exp(2j * np.pi * directions @ array.positions.T)
    look, weights = (
        np.exp(2j * np.pi * array.positions @ array.steering.vector),
        cvxpy.Variable(len(array), complex=True),
    )
    limits = [look @ weights == 1, cvxpy.norm(weights) <= 10 ** (-_FLOOR_DB / 20)]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.max(cvxpy.abs(rows @ weights))), limits)
    return 20 * np.log10(problem.solve(solver="CLARABEL"))


def _optimal(array: ml.Array, outside_deg: float) -> ml.Synthesis:
    result = ml.optimal(array, outside_deg=outside_deg, min_white_noise_gain_db=_FLOOR_DB)
    agree("the optimum and its bound", result.achieved_db - result.bound_db, 0.05)
    return result


def optimal() -> Iterator[Row]:
    grid = ml.rectangular(16).positions[:, :2]
    jittered = grid + np.random.default_rng(1).uniform(-0.1, 0.1, grid.shape)
    for name, positions, least in (("256 irregular", jittered, 8), ("16 x 16", grid, 30)):
        array = ml.Array(positions).steered(25, 30)
        manifold = Manifold(array)
        directions = spread_over(
            zone_of(ml.Region(outside_deg=12), manifold.layout, manifold.look), manifold, 4.1
        )
        (ours, result), (theirs, level) = medians(
            (lambda a=array: _optimal(a, 12), 5), (lambda a=array, d=directions: _by_cvxpy(a, d), 1)
        )
        agree(name, result.achieved_db - level, 0.5)  # the peer's pattern rises between its samples
        yield Row(
            f"Optimal, {name}: faster than CVXPY",
            theirs / ours,
            f"{against(ours, theirs)} on {len(directions):,} directions",
            least=least,
        )
    ((large, _),) = medians((lambda: _optimal(ml.rectangular(32).steered(25, 30), 6), 1))
    yield Row(
        "Optimal, 32 x 32: faster than CVXPY on 16 x 16",
        theirs / large,
        against(large, theirs),
        least=1,
    )
    code = (
        "ml.optimal(ml.rectangular(32).steered(25, 30), outside_deg=6, "
        f"min_white_noise_gain_db={_FLOOR_DB})"
    )
    yield Row("Optimal, 32 x 32: memory", peak_mib(code), "", most=2048, unit=" MiB")


def hardware() -> Iterator[Row]:
    cases = (
        ("32 elements, 4 bits", ml.linear(32).steered(17), 4, 6, 28.0),
        ("48 elements, 5 bits", ml.linear(48).steered(23), 5, 4, 32.9),
        ("32 x 32, 4 bits", ml.rectangular(32).steered(20, 30), 4, 6, None),
    )
    for name, array, bits, outside_deg, least in cases:
        states = ml.Hardware(phase_bits=bits, attenuator_step_db=1, attenuator_range_db=15)
        solve = partial(ml.optimal, array, outside_deg=outside_deg)
        (ours, found), (theirs, _) = medians(
            (partial(solve, for_hardware=True, hardware=states), 1), (solve, 3 if least else 1)
        )
        detail = (
            f"rounded {-found.details['rounded_db']:.1f} dB, continuous {-found.bound_db:.1f} dB"
        )
        work = f"Hardware states, {name}"
        yield Row(
            f"{work}: sidelobes below the beam", -found.achieved_db, detail, least=least, unit=" dB"
        )
        yield Row(
            f"{work}: time over a continuous solve's",
            ours / theirs,
            against(ours, theirs),
            most=100,
        )
