"""The public requests for subarrays that are searched for: tiles, or groups of any shape."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.design.schema.subarrays import Subarrays
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.conditions import Conditions, checked_conditions
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError, notice
from mainlobe.model.mask import MaskRegion
from mainlobe.model.specification import Specification
from mainlobe.synthesis.layout.multistart import Budget
from mainlobe.synthesis.layout.operation import with_cone
from mainlobe.synthesis.layout.subarrays.board import TILES
from mainlobe.synthesis.layout.subarrays.result import SubarraySearch
from mainlobe.synthesis.result import Synthesis, with_warnings


@public
@with_warnings
def tile(
    array: Array,
    tile: str = "domino",
    *,
    shares: str | Sequence[str] = ("amplitude", "phase"),
    taper: Any = None,
    tilt: Mapping[str, float] | Direction | None = None,
    outside_deg: float | None = None,
    mask: Sequence[MaskRegion] | None = None,
    scan_deg: float = 0.0,
    seed: int = 0,
    starts: int | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    conditions: Conditions | None = None,
) -> Synthesis:
    """Tiles that cover a grid exactly, one control to each, for the lowest sidelobes found.

    The result is "local". Its `details["groups"]` has each element's tile, as `Subarrays` takes
    them, and its `array` has the drives that the tiles give.

    Parameters
    ----------
    array
        A flat grid, with its taper and its steering. An element whose weight is 0 is not covered.
    tile
        "domino", "l-tromino" or "l-tetromino". A tile may be turned and mirrored.
    shares, taper, tilt
        As for `Subarrays`.
    outside_deg, mask, scan_deg, seed, starts, time_limit_s, executor, conditions
        As for `place`.

    Examples
    --------
    >>> panel = ml.rectangular(6)
    >>> result = ml.tile(panel, "domino", outside_deg=25, scan_deg=10, starts=1)
    >>> result.details["subarrays"], result.achieved_db < -11
    (18, True)
    """
    phased, specification = _alone(array, shares, taper, tilt, scan_deg, conditions)
    search = SubarraySearch(phased, checks.choice("tile", tile, tuple(TILES)), None, tilt)
    search.check()
    budget = Budget.checked(seed, starts, time_limit_s, executor)
    return search.result(array, specification, (mask, outside_deg), budget, free=False)


@public
@with_warnings
def group(
    array: Array,
    count: int,
    *,
    shares: str | Sequence[str] = ("amplitude", "phase"),
    taper: Any = None,
    tilt: Mapping[str, float] | Direction | None = None,
    beam: str | None = None,
    difference_phi_deg: float | None = None,
    outside_deg: float | None = None,
    mask: Sequence[MaskRegion] | None = None,
    scan_deg: float = 0.0,
    seed: int = 0,
    starts: int | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    conditions: Conditions | None = None,
) -> Synthesis:
    """So many groups of any shape, one control to each, for the lowest sidelobes found.

    The result is as that of `tile`. A group's elements need not be side by side.

    Parameters
    ----------
    array
        A line or a flat array, with its steering. An element whose weight is 0 is in no group.
    count
        The number of groups.
    shares, taper, tilt
        As for `Subarrays`. For a monopulse feed, `taper` is that of the sum beam.
    beam, difference_phi_deg
        As for `optimal`: the controls are then the best for a "sum" or a "difference" beam. Left
        out, each control is the mean of its elements' weights.
    outside_deg, mask, scan_deg, seed, starts, time_limit_s, executor, conditions
        As for `place`.

    Examples
    --------
    >>> result = ml.group(ml.linear(20), 3, beam="sum", outside_deg=9, starts=2)
    >>> result.details["subarrays"], result.achieved_db < -22
    (3, True)
    """
    phased, specification = _alone(array, shares, taper, tilt, scan_deg, conditions)
    search = SubarraySearch(phased, None, checks.count("count", count), tilt)
    search.check()
    budget = Budget.checked(seed, starts, time_limit_s, executor)
    if beam is None:
        if difference_phi_deg is not None:
            raise InputError(
                'difference_phi_deg is for a difference beam. Add beam = "difference".'
            )
        return search.result(array, specification, (mask, outside_deg), budget, free=False)
    from mainlobe.synthesis.optimal.request import optimal

    if mask is None and outside_deg is None:
        raise InputError("beam needs to know where the sidelobes are. Give outside_deg or mask.")
    best_for = partial(
        optimal,
        mask=mask,
        outside_deg=outside_deg,
        objective="max-margin" if mask else None,
        beam=beam,
        difference_phi_deg=difference_phi_deg,
    )
    asked = replace(checked_conditions(conditions), scan_deg=specification.scan_deg)
    full = search.fully_controlled
    ideal = best_for(full.controls, conditions=replace(asked, subarray=full.beamformer.subarray))

    def with_best_controls(groups: list[int]) -> Array:
        subarrays = Subarrays(groups=groups, shares=shares, taper=taper, tilt=tilt)
        best = best_for(array, conditions=asked, subarrays=subarrays, time_limit_s=time_limit_s)
        for message in best.warnings:
            notice(message)
        return best.array

    aim = mask, outside_deg
    return search.result(
        ideal.array, specification, aim, budget, free=True, finish=with_best_controls
    )


def _alone(
    array: Array,
    shares: str | Sequence[str],
    taper: Any,
    tilt: Mapping[str, float] | Direction | None,
    scan_deg: float,
    conditions: Conditions | None,
) -> tuple[PhasedArray, Specification]:
    """The array with a subarray for each element, and its conditions."""
    conditions = checked_conditions(conditions)
    specification = Specification.of(None, conditions, steered=array.steering is not None)
    subarrays = Subarrays(groups=range(len(array)), shares=shares, taper=taper, tilt=tilt)
    return PhasedArray.of(array, conditions, None, subarrays), with_cone(specification, scan_deg)
