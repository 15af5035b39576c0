"""A search run to its end: the best layouts are measured in full, and one is reported.

The search sees samples of a range of conditions. If the verdict finds a worse condition between
them, that is added to the samples and the search is resumed.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.model.array import Array, altered
from mainlobe.model.errors import notice
from mainlobe.model.numeric import AnyArray, FloatArray, to_db
from mainlobe.solvers.clock import Clock
from mainlobe.synthesis.layout.aperture import Aperture
from mainlobe.synthesis.layout.measurement import Achieved, achieved
from mainlobe.synthesis.layout.multistart import Budget, Candidate, LocalSearch, Outcome, multistart
from mainlobe.synthesis.layout.offsets import Samples, sampled
from mainlobe.synthesis.layout.placing import PER_LOBE, Placing
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.layout.spacing import least_spacing
from mainlobe.synthesis.layout.thinning import Thinning
from mainlobe.synthesis.layout.validation import check_width
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.result import Synthesis, with_warnings

_FILLED_SPACING = 0.5  # wavelengths: of the full array that a layout is shown beside
_WORTH_MEASURING = 1.05  # power: samples miss a peak by less than this
_WORTH_RESUMING_DB = 0.1  # over the samples' level: less is what they miss between offsets
_WORTH_A_SLOW_VERDICT_DB = 0.6  # the same, where a verdict takes longer than the search
_MOST_RESUMED = 3

Prepare = Callable[[Requirements], tuple[LocalSearch, Samples | None]]


class _Measured(NamedTuple):
    achieved: Achieved
    array: Array
    candidate: Candidate

    def rank(self) -> tuple[bool, float]:
        return self.achieved.too_wide, self.achieved.level_db


@with_warnings
def placed(count: int, aperture: Aperture, requirements: Requirements, budget: Budget) -> Synthesis:
    """The search for positions. The requirements' array is the aperture's outline."""
    outline, axes = requirements.manifold.array, requirements.axes
    # The search counts along the outline's own axes, of which the longer is the first.
    aperture = replace(aperture, half_size=np.abs(axes[:, : aperture.rank]) @ aperture.half_size)
    check_width(requirements, aperture.outermost(count) @ axes, count)

    def prepare(asked: Requirements) -> tuple[LocalSearch, Samples]:
        coarse, fine = (sampled(asked, per_lobe) for per_lobe in PER_LOBE[aperture.rank])
        return Placing(count, aperture, coarse, fine, asked.free_main_lobe), fine

    def array_of(along_axes: AnyArray) -> Array:
        positions = along_axes @ axes + 0.0  # adding 0 turns -0 into 0
        in_order = positions[np.lexsort(positions.T[::-1])]
        array = Array(in_order, element=outline.element)
        array = altered(array, orientations=outline.orientations, ground_z=outline.ground_z)
        return _steered_as(array, outline)

    result = best_layout("sparse", requirements, budget, prepare, lambda x: array_of(x.layout))
    if aperture.rank == 2 and _is_subset(result.array.positions, aperture.packing @ axes):
        notice(
            "The aperture is so full that the elements could only be put on a regular packing. "
            "For lower sidelobes, use fewer elements or a larger aperture."
        )
    filled = replace(aperture, spacing=max(aperture.spacing, _FILLED_SPACING)).packing
    if len(filled) < count:
        filled = aperture.packing
    return replace(result, _full=array_of(filled))


@with_warnings
def thinned(
    array: Array,
    keep: int,
    requirements: Requirements,
    budget: Budget,
    weights: Options | None = None,
) -> Synthesis:
    """The search for the elements to keep. A shaped beam's are chosen with any `weights`."""
    if requirements.shapes_the_beam:
        return _thinned_for_a_shape(array, keep, requirements, budget, weights)
    manifold = requirements.manifold
    check_width(requirements, manifold.offsets.T, keep)
    if manifold.layout.shape == "solid" and requirements.operation.specification.varies:
        notice(
            "A curved array is thinned for its own frequency and steering. The level is still the "
            "worst of every condition."
        )

    def prepare(asked: Requirements) -> tuple[LocalSearch, Samples | None]:
        return Thinning.of(asked, keep)

    def array_of(chosen: AnyArray) -> Array:
        weights = np.zeros(len(array))
        weights[manifold.live[chosen]] = 1
        return _steered_as(array.with_weights(weights), array)

    result = best_layout("thinned", requirements, budget, prepare, lambda x: array_of(x.layout))
    return replace(result, _full=array_of(np.ones(manifold.size, bool)))


def _thinned_for_a_shape(
    array: Array, keep: int, requirements: Requirements, budget: Budget, weights: Options | None
) -> Synthesis:
    from mainlobe.synthesis.layout.shaped_thinning import ShapedThinning

    search = ShapedThinning.of(requirements, keep, weights)

    def array_of(found: Candidate) -> Array:
        return search.problem.own.array(found.layout / np.abs(found.layout).max())

    result = best_layout("thinned", requirements, budget, lambda _: (search, None), array_of)
    details = result.details | ({"with_weights": True} if weights else {})
    full = _steered_as(array.with_weights(array.weights != 0), array)
    return replace(result, details=details, _full=full)


def _is_subset(positions: FloatArray, others: FloatArray) -> bool:
    return set(map(tuple, positions)) <= set(map(tuple, others))


def _steered_as(array: Array, other: Array) -> Array:
    steering = other.steering
    return array if steering is None else array.steered(steering.theta_deg, steering.phi_deg)


def best_layout(
    method: str,
    requirements: Requirements,
    budget: Budget,
    prepare: Prepare,
    array_of: Callable[[Candidate], Array],
    *,
    slow_verdict: bool = False,
) -> Synthesis:
    """Search, and measure the best few in full; or only the best, if that takes long."""
    search, samples = prepare(requirements)
    deadline = time.time() + (budget.time_limit_s or math.inf)
    outcome = multistart(search, budget)
    first, *others = outcome.best[:1] if slow_verdict else outcome.best
    rivals = [each for each in others if each.level < _WORTH_MEASURING * first.level]

    def measured(candidate: Candidate) -> _Measured:
        array = array_of(candidate)
        return _Measured(achieved(requirements, array, samples), array, candidate)

    found = min(map(measured, (first, *rivals)), key=_Measured.rank)
    specification = requirements.operation.specification
    if specification.has_range and requirements.manifold.layout.shape != "solid":
        worth_db = _WORTH_A_SLOW_VERDICT_DB if slow_verdict else _WORTH_RESUMING_DB
        found = _with_worst_conditions(found, requirements, prepare, measured, deadline, worth_db)
    best, array, _ = found
    _notice_shortfalls(outcome, best)

    figure, achieved_db, met = _judged(requirements, best)
    max_hpbw_deg = requirements.max_hpbw_deg
    return Synthesis(
        method=method,
        array=array,
        achieved_db=achieved_db,
        optimality="local",
        feasible=True if met else None,  # a local search cannot show that there is no layout
        requested={} if max_hpbw_deg is None else {"hpbw_deg": max_hpbw_deg},
        details={
            "figure": figure,
            "relative_to": "peak",
            "min_spacing": least_spacing(array.positions[array.weights != 0]),
            "starts": outcome.starts,
            "seed": budget.seed,
            "scan_deg": specification.scan_deg or 0.0,
            "too_wide": best.too_wide,
            "certified": best.unproved_reason is None,
            "timed_out": outcome.timed_out,
        },
        _specification=replace(specification, mask=requirements.mask),
        _phased=None if specification.nominal else requirements.operation.phased_of(array),
        _measure=lambda _: {"hpbw_deg": best.hpbw_deg},
    )


def _with_worst_conditions(
    found: _Measured,
    requirements: Requirements,
    prepare: Prepare,
    measured: Callable[[Candidate], _Measured],
    deadline: float,
    worth_db: float,
) -> _Measured:
    """The best of a layout, and of those that adding its worst conditions leads to."""
    tried = [found]
    for _ in range(_MOST_RESUMED):
        last = tried[-1]
        missed_db = last.achieved.level_db - float(to_db(last.candidate.level))
        new = [each for each in last.achieved.worst if each not in requirements.added]
        if missed_db < worth_db or not new or time.time() > deadline:
            break
        requirements = replace(requirements, added=(*requirements.added, *new))
        search, _ = prepare(requirements)
        tried.append(measured(search.resume(last.candidate, Clock(deadline - time.time()))))
    return min(tried, key=_Measured.rank)


def _notice_shortfalls(outcome: Outcome, best: Achieved) -> None:
    if outcome.timed_out:
        notice("The time limit cut the search short. This is the best layout so far.")
    if best.too_wide:
        notice("No layout was found with a beam as narrow as max_hpbw_deg. Raise it.")
    if best.unproved_reason:
        notice(f"The layout's level is not proved, because {best.unproved_reason}.")


def with_array(result: Synthesis, requirements: Requirements, array: Array) -> Synthesis:
    """The result with other weights on its layout, which are measured as the search's were."""
    best = achieved(requirements, array, None)
    _, achieved_db, met = _judged(requirements, best)
    details = result.details | {"certified": best.unproved_reason is None}
    feasible = True if met else None
    return replace(result, array=array, achieved_db=achieved_db, feasible=feasible, details=details)


def _judged(requirements: Requirements, best: Achieved) -> tuple[str, float, bool]:
    """The name of the figure that is reported, its value, and whether the requirements are met."""
    if requirements.mask:
        return "margin_db", -best.level_db, not best.too_wide and best.level_db <= MET_WITHIN_DB
    return "sidelobe_db", best.level_db, not best.too_wide
