"""The figures of subarrays: their controls, and their quantisation lobes.

Subarrays whose centres lie on a lattice repeat the main lobe at that lattice's shifts, which are
closer than the elements' own. The subarray's pattern has a null on each such copy only at
broadside. Scanning, or steps in the taper, uncover it. A copy counts as a quantisation lobe if the
top nearest to it is still on the copy, and is well above the level of the fully controlled array.
"""

import math
from dataclasses import asdict

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.figures import GratingLobe, SubarrayFigures
from mainlobe.analysis.grating import MOST_LISTED, lobe_at, repeats_of, shifted_copies
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.local.ascent import ascend
from mainlobe.extrema.search.main_lobe import is_near_peak
from mainlobe.model.array import Array, fed_of, steering_of
from mainlobe.model.conditions import OWN
from mainlobe.model.directions import separation
from mainlobe.model.errors import notice
from mainlobe.model.feed import Feed
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import BoolArray, FloatArray, unit

_ON_THE_COPY = 0.3  # of the field at its middle: a uniform array's first sidelobe has 0.22
_STANDS_OUT = 2.0  # times the power of the fully controlled array
_ASIDE = 0.25  # lobes: a climb begins this far to each side, since a copy may be split by a null
_WHOLE = 1e-3  # a shift this near one of the elements' own lattice is a grating lobe
_WORTH_A_NOTICE_DB = -20.0


def subarray_figures(array: Array, space: ConditionSpace) -> SubarrayFigures | None:
    """Those of an array that a feed has driven."""
    fed = fed_of(array)
    if fed is None or fed.controls is None or space.phased.beamformer.feed is None:
        return None
    feed, weights = fed.feed, fed.controls
    if not feed.shares_phase:
        weights = (feed.members > 0) + 0j
        if feed.shares_amplitude:  # the greatest, since an element may have failed
            sizes = np.zeros(feed.count)
            np.maximum.at(sizes, feed.subarrays, np.abs(fed.controls[feed.elements]))
            weights *= sizes
        if feed.shares_delay:
            weights *= phasor(-(feed.centres(array.positions) @ steering_of(array)))
    return SubarrayFigures(
        groups=tuple(feed.groups.tolist()),
        weights=tuple((weights + 0.0).tolist()),
        shares=feed.shares,
        channels=len(np.unique(feed.channels)),
        _space=space,
    )


def quantization_lobes(beam: Beam, phased: PhasedArray) -> tuple[GratingLobe, ...]:
    """Those of the array at its own frequency and steering, nearest the beam first."""
    feed, array = phased.beamformer.feed, beam.pattern.array
    if feed is None:
        return ()
    full = Pattern(phased.fully_controlled.in_condition(OWN))
    centres = feed.centres(array.positions)
    is_flat = beam.layout.shape in ("line", "flat")
    if not is_flat or not len(copies := _copies(beam, feed, centres)):
        if _peak_is_of_the_subarrays(beam, full):
            _notice_outgrown(beam)
        return ()
    tops, power = _tops_beside(beam, copies)
    sizes = feed.means(np.abs(array.weights)) * feed.members
    on_the_copy = np.abs(phasor((tops - copies) @ centres.T) @ sizes) > _ON_THE_COPY * sizes.sum()
    seen = on_the_copy & _stands_out(beam, full, tops) & (power > beam.noise_floor)
    seen &= ~beam.is_plainly_main(tops, power)
    found = map(lobe_at, tops[seen], power[seen] / beam.power)
    lobes = tuple(GratingLobe(**asdict(lobe), kind="quantization") for lobe in found)
    worst = max(lobes, key=lambda lobe: lobe.level_db, default=None)
    if _peak_is_of_the_subarrays(beam, full) or _is_outgrown(beam, tops):
        _notice_outgrown(beam)
    elif worst is not None and worst.level_db > _WORTH_A_NOTICE_DB:
        notice(
            f"The subarrays make quantisation lobes, up to {worst.level_db:z.1f} dB at theta = "
            f"{worst.theta_deg:.1f}, phi = {worst.phi_deg:.1f} degrees. Use smaller or irregular "
            "subarrays, or less scan."
        )
    return lobes


def _stands_out(beam: Beam, full: Pattern, directions: FloatArray) -> BoolArray:
    """Where the level is well above that of the fully controlled array."""
    own = beam.pattern.power(directions) * beam.pattern.scale**2
    return np.asarray(own > _STANDS_OUT * full.power(directions) * full.scale**2)


def _peak_is_of_the_subarrays(beam: Beam, full: Pattern) -> bool:
    """Whether the peak is away from the steering, where a control for each element has no beam."""
    if beam.pattern.array.steering is None or beam.filled is not None:
        return False
    peak = beam.direction[None]
    is_steered = is_near_peak(beam.pattern, peak, beam.steering)[0]
    return bool(not is_steered and _stands_out(beam, full, peak)[0])


def _notice_outgrown(beam: Beam) -> None:
    steered = float(beam.pattern.power(beam.steering))
    level = "there is a null"
    if steered > beam.noise_floor:
        level = f"the level is {10 * math.log10(steered / beam.power):z.1f} dB"
    notice(
        "A quantisation lobe has outgrown the beam, so the peak and the figures are that lobe's. "
        f"In the steering direction {level}. Use smaller or irregular subarrays, or less scan."
    )


def _is_outgrown(beam: Beam, tops: FloatArray) -> bool:
    """Whether the beam that was steered is one of the peak's copies, and not the peak."""
    if beam.pattern.array.steering is None:
        return False
    near = is_near_peak(beam.pattern, np.vstack([beam.direction, tops]), beam.steering)
    return beam.pair is None and beam.filled is None and bool(near[1:].any() and not near[0])


def _copies(beam: Beam, feed: Feed, centres: FloatArray) -> FloatArray:
    """The beam's visible copies by the lattice of the usual subarrays, less its grating lobes."""
    usual = np.bincount(feed.members[feed.members > 0]).argmax()  # those at an edge may be cut
    if (lattice := Layout(centres[feed.members == usual]).lattice) is None:
        return np.zeros((0, 3))
    shifts = repeats_of(lattice)
    if (own := beam.layout.lattice) is not None:
        orders = shifts @ own.basis.T
        shifts = shifts[(np.abs(orders - np.rint(orders)) > _WHOLE).any(axis=1)]
    axes = beam.layout.axes[: 1 if beam.layout.shape == "line" else 2]
    copies = shifted_copies(beam, beam.direction, shifts, axes.T @ axes)
    return np.asarray(copies[np.argsort(separation(copies, beam.direction))[:MOST_LISTED]])


def _tops_beside(beam: Beam, copies: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The higher of the tops on either side of each copy, and its power."""
    aside = unit(copies - beam.direction) * (_ASIDE / (beam.layout.span() + 1))
    tops, power = ascend(
        lambda points, _: beam.pattern.power(points),
        beam.layout,
        beam.pattern.traits.size,
        unit(np.vstack([copies - aside, copies + aside])),
    )
    higher = power.reshape(2, -1).argmax(axis=0) * len(copies) + np.arange(len(copies))
    tops, along = tops[higher], np.outer(beam.layout.axes[0], beam.layout.axes[0])
    if beam.layout.shape == "line" and beam.pattern.symmetric:  # a climb drifts round its cone
        tops = shifted_copies(beam, np.zeros(3), tops @ along, along)
    return tops, power[higher]
