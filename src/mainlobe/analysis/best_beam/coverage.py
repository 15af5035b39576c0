"""The worst point, the percentiles and the peak of the best beam's level over a region.

1. Sample the region evenly, and read the percentiles from the sorted levels.
2. Sample it again four times as finely, until no percentile moves by `_SETTLED_DB`.
3. Follow the lowest and the highest samples to their ends. A field changes by at most pi times its
   peak across a lobe, so a sample is dropped once it could not become the worst.

That is a convergence, and no proof.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.best_beam.cover import Cover, Samples
from mainlobe.analysis.best_beam.levels import BestBeam, best_of
from mainlobe.model.array import Array
from mainlobe.model.directions import Direction, direction_of
from mainlobe.model.errors import InputError, notice
from mainlobe.model.mask import Region
from mainlobe.model.numeric import FLOOR_DB, FloatArray, to_db
from mainlobe.model.records import JsonObject, brief, plain

PROMISED_DB = 0.05
_PERCENTILES = (5, 10, 20, 50, 80, 90, 95)
_DRAWN = np.linspace(0, 1, 401)  # the shares at which the distribution is kept
_SETTLED_DB = 0.02
_PER_LOBE, _LEAST_SAMPLES, _MOST_SAMPLES = 3.0, 20_000, 6_000_000
_PER_LOBE_ALONG = 1500  # along a cut, whose lowest sample is then its lowest point
_MOST_SECONDS = 40.0  # for the finest samples
_DARK = 1e-8  # of the peak power: a level below this is a null, or is behind the elements
_AT_THE_DARK = 1e-3  # a percentile this near the share that is dark has no level of its own
_MOST_SEEDS, _LEAST_FOLLOWED = 3000, 100  # fewer are followed as the step shrinks
_FOUND_WITHIN = 3e-4  # of the field, or 0.003 dB
_SAME_POWER = 1e-4  # relative


@dataclass(frozen=True, kw_only=True, eq=False)
class Coverage:
    """The gain of the best beam over a region, and its EIRP if there are amplifiers.

    `percentiles` has keys like "p5": the level that 5 % of the region's solid angle is under.
    `region` is None for the whole sphere. A null, or a direction behind the elements, is -180.
    `basis` says what the dBi are of: "realised gain", "gain" or "directivity".
    """

    region: Region | None
    worst_dbi: float
    median_dbi: float
    peak_dbi: float
    percentiles: dict[str, float]
    worst: Direction
    worst_eirp_dbw: float | None = None
    median_eirp_dbw: float | None = None
    peak_eirp_dbw: float | None = None
    percentiles_eirp_dbw: dict[str, float] | None = None
    basis: str = "gain"
    _measured: "Measured" = field(repr=False)

    def __repr__(self) -> str:
        levels = ("worst", self.worst_dbi), ("median", self.median_dbi), ("peak", self.peak_dbi)
        return brief("Coverage", *(f"{name} {level:z.2f} dBi" for name, level in levels))

    def to_dict(self) -> JsonObject:
        """The JSON object."""
        record: JsonObject = plain(self)
        return record


class Measured(NamedTuple):
    """Of the EIRP if there is any, and else of the gain. `levels_db` are at each of `shares`."""

    best: BestBeam
    cover: Cover
    shares: FloatArray
    levels_db: FloatArray
    percentiles: dict[str, float]
    worst: FloatArray

    def at(self, percentile: float) -> float:
        """One that was asked for."""
        return float(self.levels_db[0]) if not percentile else self.percentiles[f"p{percentile:g}"]


def measured_of(coverage: Coverage) -> Measured:
    """What its figures were read from."""
    return coverage._measured


def coverage_of(beams: Iterable[Array], region: Region | None, percentile: float = 0.0) -> Coverage:
    """That of some beams of one antenna, with one percentile more than the usual ones."""
    best, watts = best_of(beams)
    cover = Cover(region, best.manifold)
    wanted = sorted({*_PERCENTILES, percentile} - {0})
    gain = _measured(best, cover, wanted)
    eirp = None
    if watts is not None and np.ptp(watts) > _SAME_POWER * watts.max():
        eirp = _measured(best.times(watts), cover, wanted)
    elif watts is not None:
        eirp = _raised(gain, float(watts[0]))
    return Coverage(
        region=region,
        worst_dbi=gain.at(0),
        median_dbi=gain.at(50),
        peak_dbi=float(gain.levels_db[-1]),
        percentiles=gain.percentiles,
        worst=direction_of(gain.worst),
        worst_eirp_dbw=eirp and eirp.at(0),
        median_eirp_dbw=eirp and eirp.at(50),
        peak_eirp_dbw=eirp and float(eirp.levels_db[-1]),
        percentiles_eirp_dbw=eirp and eirp.percentiles,
        basis=best.basis,
        _measured=eirp or gain,
    )


def quantiles(levels: FloatArray, shares: FloatArray, wanted: FloatArray) -> FloatArray:
    """The levels that some shares of the region are under."""
    order = np.argsort(levels)
    return np.interp(wanted, np.cumsum(shares[order]) - shares[order] / 2, levels[order])


def _raised(gain: Measured, watts: float) -> Measured:
    def more(level_db: FloatArray | float) -> FloatArray:
        return np.where(level_db > FLOOR_DB, level_db + 10 * math.log10(watts), FLOOR_DB)

    return gain._replace(
        best=gain.best.times(np.array(watts)),
        levels_db=more(gain.levels_db),
        percentiles={name: float(more(level)) for name, level in gain.percentiles.items()},
    )


def _measured(best: BestBeam, cover: Cover, wanted: list[float]) -> Measured:
    shares = np.concatenate([np.array(wanted) / 100, _DRAWN])
    samples, levels, found_db = _settled(best, cover, shares, len(wanted))
    edge = cover.edge(samples.step / 2)
    directions = np.vstack([samples.directions, edge])
    levels = np.concatenate([levels, best(edge)])
    peak = _extreme(best, cover, directions, levels, samples.step, sign=-1)[1]
    worst, least = _extreme(best, cover, directions, levels, samples.step, sign=1)
    drawn_db = found_db[len(wanted) :]
    drawn_db[[0, -1]] = to_db([least * (least > _DARK * peak), peak])
    found_db[: len(wanted)][shares[: len(wanted)] == 1] = drawn_db[-1]
    named = {f"p{each:g}": float(level) for each, level in zip(wanted, found_db, strict=False)}
    return Measured(best, cover, _DRAWN, drawn_db, named, worst)


def _settled(
    best: BestBeam, cover: Cover, shares: FloatArray, checked: int
) -> tuple[Samples, FloatArray, FloatArray]:
    """Steps 1 and 2: the last samples, their levels, and the level in dB at each share."""
    per_lobe = _PER_LOBE_ALONG if cover.arcs else _PER_LOBE
    most = min(_MOST_SECONDS / best.seconds_each, _MOST_SAMPLES)
    count = cover.count_for(1 / (per_lobe * best.lobes_per_radian))
    if count > most:
        raise InputError(
            f"The coverage of {best.drives.shape[1]:,} beams of so large an array would take "
            "too long to measure. Give a smaller cover under [codebook], or fewer beams."
        )
    count, before_db = max(count, int(min(_LEAST_SAMPLES, most / 4))), None
    while True:
        samples = cover.samples(count)
        levels = best(samples.directions)
        dark = samples.shares[levels <= _DARK * levels.max()].sum()
        found = quantiles(levels, samples.shares, shares)
        found_db = to_db(found * (shares > dark + _AT_THE_DARK * bool(dark)))
        moved_db = math.inf if before_db is None else np.abs(found_db - before_db)[:checked].max()
        if cover.arcs or moved_db < _SETTLED_DB or 4 * count > most:
            break
        count, before_db = 4 * count, found_db
    if not cover.arcs and moved_db > 2 * PROMISED_DB:  # the last step leaves under half its move
        notice("The percentiles had not settled to 0.05 dB at the finest sampling that was tried.")
    return samples, levels, found_db


def _extreme(
    best: BestBeam, cover: Cover, directions: FloatArray, levels: FloatArray, step: float, sign: int
) -> tuple[FloatArray, float]:
    """Step 3: the lowest direction and its level, or for a negative `sign` the highest."""
    order, peak_field = np.argsort(sign * levels), math.sqrt(levels.max())
    if cover.arcs or (sign > 0 and levels[order[0]] <= _DARK * levels.max()):
        return directions[order[0]], float(levels[order[0]])
    slope = math.pi * best.lobes_per_radian * peak_field
    # Samples that lie close together stand for one dip, so only the best of them is a seed.
    cells = np.rint(directions[order[: 20 * _MOST_SEEDS]] / (2 * step)).astype(int)
    seeds = directions[order[np.sort(np.unique(cells, axis=0, return_index=True)[1])[:_MOST_SEEDS]]]

    first_step = 2 * step

    def is_worth(fields: FloatArray, step: float) -> FloatArray:
        resolved = _FOUND_WITHIN * max(abs(fields.min()), math.sqrt(_DARK) * peak_field)
        could_be_lower = fields - slope * step < fields.min() - resolved
        most = max(int(_MOST_SEEDS * step / first_step), _LEAST_FOLLOWED)
        return np.asarray(could_be_lower & (fields <= np.sort(fields)[:most][-1]))

    points, fields = cover.lowest_near(
        lambda k: sign * np.sqrt(best(k)), seeds, first_step, is_worth
    )
    return points[fields.argmin()], float(fields.min() ** 2)
