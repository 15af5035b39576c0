"""The Fourier-series and Woodward-Lawson methods, for an equally spaced line."""

from collections.abc import Callable, Sequence

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.directions import perpendicular
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import FloatArray
from mainlobe.model.targets import TargetRegion, regions_of
from mainlobe.synthesis.classical import target
from mainlobe.synthesis.result import Synthesis, with_warnings
from mainlobe.synthesis.steering import line_lattice
from mainlobe.synthesis.zone_directions import nodes_over

MOST_ELEMENTS = 20_000
Terms = Callable[[Manifold, Sequence[target.Piece], float], tuple[FloatArray, FloatArray]]


@with_warnings
def fourier(
    array: Array, *, regions: Sequence[TargetRegion] = (), sector_deg: float | None = None
) -> Synthesis:
    """The Fourier series in u of a wanted array factor, which is zero outside the regions.

    Examples
    --------
    >>> ml.fourier(ml.linear(3), sector_deg=60).weights.real.round(4)
    array([0.3183, 0.5   , 0.3183])
    """

    def terms(
        manifold: Manifold, pieces: Sequence[target.Piece], spacing: float
    ) -> tuple[FloatArray, FloatArray]:
        rules = [nodes_over(piece.zone, manifold, piece.knots) for piece in pieces]
        directions, lengths = (np.concatenate(part) for part in zip(*rules, strict=True))
        sine = np.linalg.norm(np.cross(directions, manifold.layout.axes[0]), axis=1)
        return directions, spacing * lengths * sine

    return _from_terms("fourier", array, regions, sector_deg, terms)


@with_warnings
def woodward_lawson(
    array: Array,
    *,
    regions: Sequence[TargetRegion] = (),
    sector_deg: float | None = None,
    half_step: bool = False,
) -> Synthesis:
    """The array factor that passes through the target at u = m / (N d).

    With `half_step`, the samples are at (m + 1/2) / (N d). The target is zero outside the regions.
    """

    def terms(
        manifold: Manifold, pieces: Sequence[target.Piece], spacing: float
    ) -> tuple[FloatArray, FloatArray]:
        size, axis = manifold.size, manifold.layout.axes[0]
        middle = round(float(manifold.look @ axis) * size * spacing) if spacing > 0.5 else 0
        steps = np.arange(-size, size + 1) + half_step / 2
        steps = steps[np.abs(steps) <= size / 2]
        shares = np.where(np.abs(steps) == size / 2, 0.5, 1.0) / size
        u = (steps + middle) / (size * spacing)
        seen = np.abs(u) <= 1 + 1e-12
        across = np.sqrt(np.maximum(1 - u**2, 0))[:, None] * perpendicular(axis, manifold.look)
        return (np.outer(u, axis) + across)[seen], shares[seen]

    return _from_terms("woodward-lawson", array, regions, sector_deg, terms)


def _from_terms(
    method: str,
    array: Array,
    regions: Sequence[TargetRegion],
    sector_deg: float | None,
    terms: Terms,
) -> Synthesis:
    checks.element_count(len(array), most=MOST_ELEMENTS, job="this method")
    lattice = line_lattice(array, f'The "{method}" method', whole=True)
    spacing, regions = (
        float(np.linalg.norm(lattice.basis)),
        regions_of("regions", regions, TargetRegion),
    )
    if bool(regions) == (sector_deg is not None):
        raise InputError("Give one target: regions, or sector_deg.")
    manifold = Manifold(Array(array.positions, steering=array.steering))
    if sector_deg is None:
        pieces = target.from_regions(regions, manifold)
    else:
        pieces = target.from_sector(manifold, sector_deg, [1, 1])
    directions, shares = terms(manifold, pieces, spacing)
    levels = np.nan_to_num(target.level_at(pieces, directions))
    if not levels.any():
        raise InputError("The target is zero at every sample. Widen it, or use more elements.")
    if np.ptp(directions[levels != 0] @ manifold.layout.axes[0]) * spacing > 1:
        notice(
            "The target is wider than the pattern's period, so it aliases. Use a closer spacing."
        )
    weights = manifold.moment(directions, shares * levels).conj()
    scale = 1 / np.abs(weights).max()
    return Synthesis(
        method=method, array=array.with_weights(weights, steering=array.steering),
        requested={} if sector_deg is None else {"sector_deg": sector_deg},
        _measure=lambda figures: {"sector_deg": figures.cuts[0].hpbw_deg} if sector_deg else {},
        _target=lambda at: scale * np.nan_to_num(target.level_at(pieces, at)),
    )  # fmt: skip
