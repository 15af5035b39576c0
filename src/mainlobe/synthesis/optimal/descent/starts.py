"""The controls from which descent starts.

A beam is widened by defocusing it. With the phase -pi r^T K r across the aperture, the part at r
radiates toward the direction cosines K r from the beam's. So K is chosen to map the aperture's
spread of positions onto the region's spread of directions: K A K = D, for their covariances A and
D. Its solutions differ in sign along each axis, which makes a bowl of the phase, or a saddle.

On a ring or a sparse aperture, such beams have nulls inside the region, which descent cannot move
out. So a beam is also widened by using only a small cluster of the elements, and by random phases.
"""

import math
from collections.abc import Iterator
from itertools import count, repeat

import numpy as np

from mainlobe.model.directions import spherical_basis
from mainlobe.model.numeric import ComplexArray, FloatArray, squared, unit
from mainlobe.synthesis.optimal.sampling.spreads import fourier_fit, spread_for
from mainlobe.synthesis.optimal.statement.problem import Problem

_PER_LOBE = 2.0
_PHASE_NOISE = 0.1  # radians: the starts have one to four times this
_FITTING = 2  # the saddle and the bowl
_CLUSTER = 0.076  # its rms width times the region's, for a beam that is 4 dB down at the edge
_CLUSTER_WIDTHS = (0.3, 3.0)  # the range of the seeded ones, over that
_FAINT = 1e-3  # the amplitude outside a cluster: descent can raise that, but not a zero
_SHAKE = 0.02  # radians: takes a symmetric start off its saddle
_DEFOCUS = (0.3, 1.4)  # the range of K, over that which fits the region
_THIN = 1e-6  # square wavelengths: an aperture is at least this wide
_ALL_ROUND = 0.3  # a region whose mean direction is shorter than this has no middle


def starts_for(problem: Problem, random: np.random.Generator) -> Iterator[ComplexArray]:
    """Without end. Those that are made to fit come first, and all have some noise."""
    is_wide = problem.shaped and problem.difference is None
    beams = _wide_beams(problem, random) if is_wide else repeat(problem.plain_controls())
    for number, beam in enumerate(beams):
        yield beam * np.exp(1j * random.normal(0, _PHASE_NOISE * (1 + number % 4), len(beam)))


def _wide_beams(problem: Problem, random: np.random.Generator) -> Iterator[ComplexArray]:
    lens, has_amplitudes = _Lens(problem), problem.dynamic_range_db != 0
    yield from (lens.beam(number, random) for number in range(_FITTING))
    if has_amplitudes:
        yield lens.cluster(None)
    yield fourier_fit(problem)
    for number in count(_FITTING):
        yield lens.beam(number, random)
        if number % 2 == 0:
            yield np.exp(2j * np.pi * random.random(problem.own.size))
        elif has_amplitudes:
            yield lens.cluster(random)


def shaken(controls: ComplexArray, random: np.random.Generator) -> ComplexArray:
    """With a little noise on their phases."""
    return np.asarray(controls * np.exp(1j * _SHAKE * random.normal(size=len(controls))))


class _Lens:
    """The defocused beams of a problem's lower limits, in the first condition that has any."""

    def __init__(self, problem: Problem) -> None:
        response = problem.lower_limits[0].response
        limits = [each for each in problem.lower_limits if each.response is response]
        spreads = [spread_for(each, _PER_LOBE) for each in limits]
        powers = np.concatenate(
            [(x.level / x.flattening(each)) ** 2 for x, each in zip(limits, spreads, strict=True)]
        )
        directions, manifold = np.vstack(spreads), response.manifold
        middle = np.average(directions, axis=0, weights=powers)
        layout = manifold.layout
        if np.linalg.norm(middle) < _ALL_ROUND and layout.rank == 3:
            middle = response.beam_direction
        if layout.rank in (1, 2):
            axes, toward = layout.axes[: layout.rank], response.beam_direction
        else:
            toward = middle = unit(middle)
            axes = np.array(spherical_basis(middle))
        row = response.copolar_rows(toward[None])[0]
        self.focused = row.conj() * np.exp(-2j * np.pi * (middle - toward) @ response.offsets)
        places = axes @ response.offsets
        aperture = _covariance(places, np.abs(row) ** 2) + _THIN * np.eye(len(axes))
        root = _square_root(aperture)
        region = _covariance(axes @ directions.T, powers)
        self.places, self.strengths = response.offsets, np.abs(row)
        self.cluster_width = _CLUSTER / math.sqrt(np.linalg.eigvalsh(region)[-1] + _THIN)
        values, vectors = np.linalg.eigh(root @ region @ root)
        along_the_axes = vectors.T @ np.linalg.solve(root, places)
        self.phases = -np.pi * np.sqrt(np.maximum(values, 0))[:, None] * along_the_axes**2

    def cluster(self, random: np.random.Generator | None) -> ComplexArray:
        """About the lit element nearest the middle; or about a seeded one, with a seeded width."""
        lit = np.flatnonzero(self.strengths > self.strengths.max() / 2)
        places, width = self.places[:, lit], self.cluster_width
        chosen = int(squared(places - places.mean(axis=1, keepdims=True)).sum(axis=0).argmin())
        if random is not None:
            chosen, width = int(random.integers(len(lit))), width * random.uniform(*_CLUSTER_WIDTHS)
        squared_distances = squared(self.places - places[:, [chosen]]).sum(axis=0)
        return np.asarray(self.focused * (np.exp(-squared_distances / (2 * width**2)) + _FAINT))

    def beam(self, number: int, random: np.random.Generator) -> ComplexArray:
        """The first two are the saddle and the bowl that fit. The rest are seeded."""
        axes = len(self.phases)
        if number < axes:
            strengths = np.where(np.arange(axes) > number, -1.0, 1.0)
        else:
            strengths = random.uniform(*_DEFOCUS, axes) * random.choice([-1, 1], axes)
        return np.asarray(self.focused * np.exp(1j * strengths @ self.phases))


def _covariance(points: FloatArray, weights: FloatArray) -> FloatArray:
    return np.atleast_2d(np.cov(points, aweights=weights, bias=True))


def _square_root(matrix: FloatArray) -> FloatArray:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(values)) @ vectors.T)
