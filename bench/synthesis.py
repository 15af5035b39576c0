"""Synthesis, beside bare linear algebra and beside CVXPY with Clarabel."""

from collections.abc import Iterator
from functools import cache, partial

import cvxpy
import numpy as np

import mainlobe as ml
from bench.measure import Row, against, agree, in_a_process, medians
from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.regions.zones import zone_of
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


def _jittered(n: int) -> ml.Array:
    grid = ml.rectangular(n).positions[:, :2]
    return ml.Array(grid + np.random.default_rng(1).uniform(-0.1, 0.1, grid.shape))


def _beside_cvxpy(array: ml.Array) -> tuple[float, float, int]:
    manifold = Manifold(array)
    zone = zone_of(ml.Region(outside_deg=12), manifold.layout, manifold.steering)
    directions = spread_over(zone, manifold, 4.1)
    (ours, result), (theirs, level) = medians(
        (lambda: _optimal(array, 12), 5), (lambda: _by_cvxpy(array, directions), 1)
    )
    agree("the level", result.achieved_db - level, 0.5)  # the peer's rises between its samples
    return ours, theirs, len(directions)


@cache
def _irregular() -> tuple[float, float, int]:
    return _beside_cvxpy(_jittered(16).steered(25, 30))


def cvxpy_seconds() -> float:
    """The unit of time: that of CVXPY on 256 irregular elements, which is measured once."""
    return _irregular()[1]


def optimal() -> Iterator[Row]:
    for name, (ours, theirs, count), least in (
        ("256 irregular", _irregular(), 25),
        ("16 x 16", _beside_cvxpy(ml.rectangular(16).steered(25, 30)), 30),
    ):
        detail = f"{against(ours, theirs)} on {count:,} directions"
        yield Row(f"Optimal, {name}: faster than CVXPY", theirs / ours, detail, least=least)


def ranges() -> Iterator[Row]:
    panel = ml.rectangular(16).with_element(ml.Cosine())
    taper = ml.tapers.taylor(16, sidelobe_db=-30)
    tapered = panel.tapered(np.outer(taper, taper).ravel())
    mask = [ml.MaskRegion(outside_deg=20, max_db=-25)]
    conditions = ml.Conditions(band=["9.5 GHz", "10.5 GHz"], scan_deg=45)
    (ours, figures), (one_beam, _) = medians(
        (lambda: ml.analyze(tapered, mask=mask, conditions=conditions), 7),
        (lambda: ml.analyze(tapered, mask=mask), 7),
    )
    agree("the range's proof", not figures.certified, 0)
    work = "Verdict over a band and a cone, 16 x 16: time over one beam's analysis"
    yield Row(work, ours / one_beam, against(ours, one_beam), most=100)

    def optimum() -> ml.Synthesis:
        result = ml.optimal(panel, mask=mask, conditions=conditions)
        agree("the optimum's proof", not (result.figures.certified and result.feasible), 0)
        return result

    [(ours, result)], unit = medians((optimum, 3)), cvxpy_seconds()
    agree("the optimum and its bound", result.achieved_db - result.bound_db, 0.05)
    detail = f"{against(ours, unit)}; a margin of {result.achieved_db:.2f} dB"
    work = "Optimal over a band and a cone, 16 x 16: time over CVXPY's on 256"
    yield Row(work, ours / unit, detail, most=1)


_LARGE = {  # the call's arguments, the most time as a multiple of CVXPY's, and the widest gap
    "32 x 32, steered anywhere": ("ml.rectangular(32).steered(25, 30), outside_deg=6", 0.1, 0.05),
    "64 x 64, steered in a principal plane": (
        "ml.rectangular(64).steered(30), outside_deg=3",
        2,
        0.05,
    ),
    "100 x 100": ("ml.rectangular(100), outside_deg=2", 2, 0.05),
    "10,000 irregular": (
        "ml.Array(ml.rectangular(100).positions[:, :2] "
        "+ np.random.default_rng(1).uniform(-0.1, 0.1, (10_000, 2))), outside_deg=2",
        5,
        0.5,
    ),
    "a cylinder of 32 x 16": (
        "ml.cylindrical([32, 16]).with_element(ml.Cosine()).steered(90), outside_deg=15",
        1,
        0.05,
    ),
    "64 x 64 phase-only": (
        "ml.rectangular(64), outside_deg=3, phase_only=True, "
        "min_white_noise_gain_db=10 * np.log10(4096) - 1.2",
        0.5,
        None,
    ),
    "32 x 32 flat-top": (
        "ml.rectangular(32), mask=[ml.MaskRegion(theta_deg=[0, 15], min_db=-1), "
        "ml.MaskRegion(outside_deg=22, max_db=-25)]",
        1,
        None,
    ),
}


def large() -> Iterator[Row]:
    unit = cvxpy_seconds()
    for name, (arguments, most, gap_db) in _LARGE.items():
        answer = "r.achieved_db, r.bound_db, r.feasible and r.figures.certified"
        seconds, mib, (level, bound, sound) = in_a_process(f"ml.optimal({arguments})", answer)
        agree(f"{name}: its limits or its proof", not sound, 0)
        detail = f"{against(seconds, unit)}; {mib:,.0f} MiB; {level:.2f} dB"
        if gap_db:
            agree(f"{name}: the optimum and its bound", level - bound, gap_db)
            detail += f", {level - bound:.3f} dB from the bound"
        agree(f"{name}: the memory", mib, 4096)
        agree(f"{name}: the level", max(level + 20, 0) * ("phase-only" in name), 0)
        yield Row(f"Optimal, {name}: time over CVXPY's on 256", seconds / unit, detail, most=most)
    drum = "ml.analyze(ml.cylindrical([400, 64]).with_element(ml.Cosine()).steered(80, 10))"
    seconds, _, certified = in_a_process(drum, "r.certified")
    agree("the cylinder's proof", not certified, 0)
    work = "Analysis, a steered cylinder of 400 x 64: time over CVXPY's on 256"
    yield Row(work, seconds / unit, against(seconds, unit), most=0.5)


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
