"""Coverage, shaped and difference beams, against separate searches and CVXPY's relaxation."""

from collections.abc import Callable, Iterator
from functools import partial

import cvxpy
import numpy as np

import mainlobe as ml
from bench.measure import Row, against, agree, medians
from bench.synthesis import cvxpy_seconds
from mainlobe import MaskRegion

_WITHIN_DB = 0.05
_PATCH = ml.Cosine(field_exponent=0.5)


def _asin_deg(sine: float) -> float:
    return float(np.degrees(np.arcsin(sine)))


def _line(half_width: float, **options: bool) -> ml.Synthesis:
    mask = [MaskRegion(u=[-half_width, half_width], min_dbi=0)]
    return ml.optimal(ml.linear(32), mask=mask, **options)


def _two_polarisations() -> ml.Synthesis:
    element = ml.Cosine(field_exponent=0, polarization="x")
    array = ml.linear(32).with_element(element, gain_dbi=0, dual=True)
    mask = [MaskRegion(u=[-0.5, 0.5], min_dbi=0)]
    return ml.optimal(array, mask=mask, phase_only=True)


def _disc(n: int, radius_deg: float) -> ml.Synthesis:
    mask = [MaskRegion(theta_deg=[0, radius_deg], min_dbi=0)]
    return ml.optimal(ml.rectangular(n).with_element(_PATCH), mask=mask, phase_only=True)


def _flat_top(n: int, top: float, edge: float) -> ml.Synthesis:
    mask = [
        MaskRegion(theta_deg=[0, _asin_deg(top)], min_db=-1),
        MaskRegion(theta_deg=[_asin_deg(edge), 90], max_db=-10),
    ]
    return ml.optimal(ml.rectangular(n), objective="min-sidelobe", mask=mask)


def _cosecant(hardware: ml.Hardware | None = None) -> ml.Synthesis:
    theta, tolerance = np.linspace(5, 40, 15), np.array([0, 1.5])
    wanted = np.c_[theta, 20 * np.log10(np.sin(np.radians(5)) / np.sin(np.radians(theta)))]
    mask = [
        MaskRegion(theta_deg=[5, 40], min_db=wanted - tolerance, max_db=wanted + tolerance),
        MaskRegion(theta_deg=[-90, -3], max_db=-25),
        MaskRegion(theta_deg=[48, 90], max_db=-25),
    ]
    band = ml.Conditions(band=["0.97 GHz", "1.03 GHz"])
    return ml.optimal(
        ml.linear(24), mask=mask, conditions=band, for_hardware=bool(hardware), hardware=hardware
    )


_TRIALS: dict[str, tuple[Callable[[], ml.Synthesis], float]] = {  # and what a separate search found
    "Line of 32 over ±0.25, phase only: least gain": (partial(_line, 0.25, phase_only=True), 5.16),
    "The same, free: least gain": (partial(_line, 0.25), 5.51),
    "Line of 32 over ±0.5, phase only: least gain": (partial(_line, 0.5, phase_only=True), 2.21),
    "The same, two polarisations: least gain": (_two_polarisations, 2.66),
    "16 x 16 over 15 degrees, phase only: least gain": (partial(_disc, 16, 15), 15.20),
    "Flat top, 20 x 20: sidelobes below the peak": (partial(_flat_top, 20, 0.3, 0.45), 36.4),
    "Flat top, 14 x 14: sidelobes below the peak": (partial(_flat_top, 14, 0.2, 0.4), 37.8),
    "Cosecant squared over a band: margin": (_cosecant, 1.07),
    "The same on 6 bits: margin": (
        partial(_cosecant, ml.Hardware(phase_bits=6, attenuator_step_db=0.5)),
        0.94,
    ),
    "Difference beam, line of 20: sidelobes below the peak": (
        partial(ml.optimal, ml.linear(20), beam="difference", outside_deg=_asin_deg(0.21)),
        30.87,
    ),
}


def _by_relaxation(array: ml.Array, radius_deg: float, *, phase_only: bool) -> float:
    """The most least gain of isotropic elements, if the matrix of their weights has any rank."""
    theta, phi = np.meshgrid(np.linspace(0, radius_deg, 10), np.arange(0, 360, 5))
    pairs = zip(theta.flat, phi.flat, strict=True)
    directions = np.array([ml.Direction(*each).vector for each in pairs])
    rows = np.exp(2j * np.pi * directions @ array.positions.T)
    apart = np.linalg.norm(array.positions[:, None] - array.positions, axis=-1)
    matrix = cvxpy.Variable((len(array),) * 2, hermitian=True)
    powers = cvxpy.real(cvxpy.sum(cvxpy.multiply(rows @ matrix, rows.conj()), axis=1))
    limits = [matrix >> 0, cvxpy.real(cvxpy.trace(np.sinc(2 * apart) @ matrix)) == 1]
    if phase_only:
        limits.append(cvxpy.diff(cvxpy.real(cvxpy.diag(matrix))) == 0)
    problem = cvxpy.Problem(cvxpy.Maximize(cvxpy.min(powers)), limits)
    return 10 * np.log10(problem.solve(solver="CLARABEL"))


def _beside_the_relaxation() -> Iterator[Row]:
    scattered = ml.Array(np.random.default_rng(2).uniform(-1, 1, (12, 3)) * [1, 1, 0.3])
    worst_db, mask = 0.0, [MaskRegion(theta_deg=[0, 30], min_dbi=0)]
    for array in ml.rectangular(4), scattered:
        for phase_only in False, True:
            ours = ml.optimal(array, mask=mask, phase_only=phase_only).bound_db
            worst_db = max(worst_db, abs(ours - _by_relaxation(array, 30, phase_only=phase_only)))
    work = "Bound on coverage, four small cases: distance from CVXPY's relaxation"
    yield Row(work, worst_db, "", most=_WITHIN_DB, unit=" dB")


def _detail(result: ml.Synthesis) -> str:
    verdict = result.figures.mask
    agree("the mask", verdict is not None and not (verdict.met and verdict.certified), 0)
    return f"{result.details['gap_db']:.2f} dB from the bound"


def coverage() -> Iterator[Row]:
    unit, slowest = cvxpy_seconds(), 0.0
    for name, (design, trial_db) in _TRIALS.items():
        [(seconds, result)] = medians((design, 1))
        slowest, least = max(slowest, seconds), round(trial_db - _WITHIN_DB, 2)
        detail = f"{_detail(result)}; {seconds:.3g} s"
        yield Row(name, abs(result.achieved_db), detail, least=least, unit=" dB")
    work = "The slowest of those: time over CVXPY's on 256"
    yield Row(work, slowest / unit, against(slowest, unit), most=0.5)
    [(seconds, result)] = medians((partial(_disc, 64, 10), 1))
    detail = f"{against(seconds, unit)}; {result.achieved_db:.2f} dBi, {_detail(result)}"
    work = "64 x 64 over 10 degrees, phase only: time over CVXPY's on 256"
    yield Row(work, seconds / unit, detail, most=2)
    yield from _beside_the_relaxation()
