"""Nulls: a line's zeros, weights from chosen zeros, and nulls added to given weights.

An equally spaced line's factor is the polynomial sum(w_n z^n) in z = exp(j 2 pi d u), so its nulls
are that polynomial's zeros. See Schelkunoff, "A mathematical theory of linear arrays".

On any array, a null in one direction is a linear constraint C w = 0. The weights nearest w0 that
meet it are w0's projection on the null space of C. See Steyskal, "Synthesis of antenna patterns
with prescribed nulls". A broad null is a penalty instead: with its sampled field B w,

    minimise |w - w0|^2 + penalty |B w|^2,

where the penalty is raised until every sample is as deep as was asked.
"""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.regions.zones import zone_of
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import ComplexArray, FloatArray, squared, to_db
from mainlobe.model.refusals import Refusal
from mainlobe.model.targets import Null, regions_of
from mainlobe.synthesis.result import Synthesis, for_each_place, with_warnings
from mainlobe.synthesis.steering import line_lattice
from mainlobe.synthesis.zone_directions import point_of, spread_over

MOST_ZEROS = 2048
_MOST_ENTRIES = 5e7  # of B, which is held whole and factorised
_INDEPENDENT = 1e-12  # of a row's norm: a smaller singular value is a null given twice
_SAME_POLYNOMIAL = 1e-13  # coefficients this near differ only by rounding
_TINY = 1e-300  # gives zero a logarithm
_SAME_AMPLITUDE = 12  # decimals: the first of equal amplitudes is the phase reference
_NO_BEAM, _WEAK_BEAM = 1e-12, 0.5  # shares of the weights' energy that the nulls leave
_PER_LOBE, _FINE_PER_LOBE = 8, 32  # samples of a broad null: the second where they stay few
_FEW_SAMPLES = 500
_PENALTIES = [0, *10 ** np.arange(-3, 24, 0.05)]  # over B's greatest singular value squared
_HEADROOM = 10 ** (-0.05 / 20)  # keeps a broad null's depth between its samples


@public
def zeros(array: Array) -> ComplexArray:
    """The zeros of an equally spaced line's polynomial in z = exp(j 2 pi d u), by angle.

    Examples
    --------
    >>> np.angle(ml.zeros(ml.linear(3)), deg=True).round(6)
    array([-120.,  120.])
    """
    checks.element_count(len(array), most=MOST_ZEROS, job="the zeros")
    series = line_lattice(array, "The polynomial").gridded(array.weights)
    series = np.trim_zeros(series / np.abs(series).max())
    if len(series) == 1:
        return np.zeros(0, complex)
    # Rounding scatters a multiple root, so first try them all at one place, as the binomial's are.
    with np.errstate(all="ignore"):
        found = np.full(len(series) - 1, -series[-2] / series[-1] / (len(series) - 1))
        miss = np.abs(np.polynomial.polynomial.polyfromroots(found) * series[-1] - series).max()
    if np.isnan(miss) or miss >= _SAME_POLYNOMIAL:
        found = np.polynomial.polynomial.polyroots(series) + 0j
    return found[np.argsort(np.angle(found), kind="stable")]


def null_levels_db(array: Array, nulls: Sequence[Null]) -> list[float]:
    """The highest level in each null, relative to the peak."""
    beam = Beam(array)
    zones = [zone_of(null, beam.layout, beam.steering) for null in nulls]
    return [float(to_db(beam.zone_search.highest(zone).power / beam.power)) for zone in zones]


def split_nulls(nulls: Sequence[Null], manifold: Manifold) -> tuple[FloatArray, list[Null]]:
    """The directions of the nulls that are single ones, and the broad nulls."""
    points, broad = [], []
    for number, null in enumerate(nulls, 1):
        with located(f"null {number}"):
            point = point_of(zone_of(null, manifold.layout, manifold.steering), manifold)
        if point is None:
            broad.append(null)
        else:
            points.append(point)
    if len(points) >= manifold.size:
        raise InputError(
            f"{len(points)} nulls need at least {len(points) + 1} elements, but there are "
            f"{manifold.size}. Use more elements, or fewer nulls."
        )
    return np.reshape(points, (-1, 3)), broad


def null_space_rows(manifold: Manifold, points: FloatArray) -> ComplexArray:
    """Orthonormal rows that are zero on the weights with nulls in these directions."""
    if len(points) == 0:
        return np.zeros((0, manifold.size), complex)
    _, singular_values, rows = np.linalg.svd(
        manifold.rows(points).reshape(-1, manifold.size), full_matrices=False
    )
    return np.asarray(rows[singular_values > _INDEPENDENT * math.sqrt(manifold.size)])


def _result(method: str, array: Array, nulls: Sequence[Null], **details: float) -> Synthesis:
    return Synthesis(
        method=method,
        array=array,
        requested={"nulls": list(nulls)},
        details=details,
        _measure=lambda figures: {"null_levels_db": null_levels_db(figures.array, nulls)},
    )


@public
@with_warnings
@for_each_place
def schelkunoff(array: Array, *, nulls: Sequence[Null]) -> Synthesis:
    """The weights of an equally spaced line that has zeros in chosen directions.

    N - 1 nulls fix the weights. With fewer, the other zeros go where they give the greatest gain
    against white noise. A null given twice is a double zero.

    Examples
    --------
    >>> nulls = [ml.Null(theta_deg=-90), ml.Null(theta_deg=90)]
    >>> ml.schelkunoff(ml.linear(3), nulls=nulls).weights.real.round(6)
    array([0.5, 1. , 0.5])
    """
    checks.element_count(len(array), most=MOST_ZEROS, job="Schelkunoff's method")
    lattice = line_lattice(array, "Schelkunoff's method", whole=True)
    manifold, nulls = Manifold(array), regions_of("nulls", nulls, Null)
    points, broad = split_nulls(nulls, manifold)
    if broad or not nulls:
        raise Refusal.SCHELKUNOFF_WITH_BROAD_NULL.error()
    size = len(array)
    series = _polynomial(np.exp(2j * np.pi * (points @ lattice.basis[0])), size)
    if len(points) < size - 1:
        # Its multiples have these zeros too. Take the one nearest plain steering.
        multiples = np.column_stack([np.roll(series, k) for k in range(size - len(points))])
        steered = lattice.gridded(manifold.copolar(manifold.steering[None])[0].conj())
        series = multiples @ np.linalg.lstsq(multiples, steered)[0]
        _check_beam_is_left(series, steered)
    weights = series[lattice.index[0]]
    weights /= weights[np.abs(weights).round(_SAME_AMPLITUDE).argmax()]
    return _result("schelkunoff", array.with_weights(weights, steering=array.steering), nulls)


def _polynomial(roots: ComplexArray, size: int) -> ComplexArray:
    """`size` coefficients, up to a scale, of the polynomial with these roots.

    Multiplying out loses digits, so they come from its values on the unit circle.
    """
    circle = np.exp(2j * np.pi * np.arange(size) / size)[:, None]
    log_values = np.log(circle - roots + _TINY).sum(axis=1)
    return np.fft.fft(np.exp(log_values - log_values.real.max()))


def _check_beam_is_left(weights: ComplexArray, before: ComplexArray) -> None:
    kept = squared(weights).sum() / squared(before).sum()
    if kept < _NO_BEAM:
        raise InputError(
            "The nulls leave no beam: one is on the beam or a grating lobe, or they take all the "
            "array's freedom. Move or narrow them, or use more elements."
        )
    if kept < _WEAK_BEAM:
        notice(f"The nulls take {1 - kept:.0%} of the weights' energy: one is in the main lobe.")


@public
@with_warnings
def add_nulls(array: Array, *, nulls: Sequence[Null]) -> Synthesis:
    """The array's own weights, changed as little as can be to have these nulls.

    Examples
    --------
    >>> result = ml.add_nulls(ml.linear(16), nulls=[ml.Null(theta_deg=25)])
    >>> result.measured["null_levels_db"]
    [-180.0]
    """
    beam = Beam(array)
    manifold, nulls = Manifold(array, beam.direction), regions_of("nulls", nulls, Null)
    points, broad = split_nulls(nulls, manifold)
    point_rows, before = null_space_rows(manifold, points), array.weights[manifold.live]
    weights: ComplexArray = before - point_rows.conj().T @ (point_rows @ before)
    _check_beam_is_left(weights, before)
    if broad:
        weights = _deepened(manifold, weights, point_rows, broad)
        _check_beam_is_left(weights, before)
    change = math.sqrt(squared(weights - before).sum() / squared(before).sum())
    result = array.with_weights(manifold.with_weights(weights).weights, steering=array.steering)
    return _result("nulls", result, nulls, change=change)


def _deepened(
    manifold: Manifold, weights: ComplexArray, point_rows: ComplexArray, nulls: Sequence[Null]
) -> ComplexArray:
    """The least change that lowers the power in the nulls far enough for their depths.

    It gives zeros if no penalty is enough.
    """
    zones = [zone_of(null, manifold.layout, manifold.steering) for null in nulls]
    samples = [spread_over(zone, manifold, _PER_LOBE) for zone in zones]
    if manifold.layout.shape == "line" or sum(map(len, samples)) < _FEW_SAMPLES:
        samples = [spread_over(zone, manifold, _FINE_PER_LOBE) for zone in zones]
    if sum(map(len, samples)) * manifold.size > _MOST_ENTRIES:
        raise InputError("The broad nulls cover too many of this array's lobes. Narrow them.")
    depths = [10 ** (null.max_db / 20) * _HEADROOM for null in nulls]
    rows = np.concatenate([manifold.rows(at) / d for at, d in zip(samples, depths, strict=True)])
    if len(rows) == 0:
        return weights
    flat = rows.reshape(-1, manifold.size)
    # Only changes that keep the point nulls are allowed.
    projected = flat - flat @ point_rows.conj().T @ point_rows
    _, singular_values, modes = np.linalg.svd(projected, full_matrices=False)
    strengths = (singular_values / singular_values[0]) ** 2
    in_modes = modes @ weights
    beam_rows = manifold.rows(manifold.steering[None])[0]
    for penalty in _PENALTIES:
        removed = 1 - 1 / (1 + penalty * strengths)
        trial = weights - (in_modes * removed) @ modes.conj()
        if squared(rows @ trial).sum(axis=1).max() <= squared(beam_rows @ trial).sum():
            return np.asarray(trial)
    return np.zeros_like(weights)
