"""The public requests for a layout: positions in an aperture, or a thinned array."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from mainlobe.beamformer.subarrays import Grouping
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.conditions import Conditions
from mainlobe.model.directions import Direction
from mainlobe.model.elements.analytic import Isotropic
from mainlobe.model.elements.base import Element
from mainlobe.model.mask import MaskRegion
from mainlobe.model.units import SPEED_OF_LIGHT, Lengths
from mainlobe.synthesis.layout.multistart import Budget
from mainlobe.synthesis.layout.operation import Operation
from mainlobe.synthesis.layout.result import placed, thinned
from mainlobe.synthesis.layout.validation import (
    checked_aperture,
    checked_keep,
    checked_requirements,
)
from mainlobe.synthesis.result import Synthesis, with_warnings


@public
@with_warnings
def place(
    n: int,
    *,
    length: float | str | None = None,
    radius: float | str | None = None,
    size: float | str | Sequence[float | str] | None = None,
    min_spacing: float | str = 0.5,
    element: Element | None = None,
    steering: Direction | None = None,
    outside_deg: float | None = None,
    max_hpbw_deg: float | None = None,
    mask: Sequence[MaskRegion] | None = None,
    scan_deg: float = 0.0,
    seed: int = 0,
    starts: int | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
    conditions: Conditions | None = None,
    subarrays: Grouping | None = None,
) -> Synthesis:
    """Positions for n elements of equal amplitude, with the lowest sidelobes that a search finds.

    The result is "local". Its `achieved_db` is the certified level of its own positions.

    Parameters
    ----------
    n
        The number of elements.
    length, radius, size
        One of these, in wavelengths: a line along x with an element on each end, a disc, or a
        rectangle of [x, y].
    min_spacing
        No two elements are closer than this.
    element, steering
        Left out, isotropic elements and a beam at broadside.
    outside_deg
        The angle from the beam where sidelobes begin. Left out, they begin past the main lobe.
    max_hpbw_deg
        The widest that the beam may be at half power.
    mask
        Upper limits in dB, instead of `outside_deg`. `achieved_db` is then the margin.
    scan_deg
        The level must hold for every beam out to this angle from broadside.
    seed, starts
        The same two give the same layout, however the work is split.
    time_limit_s
        Without `starts`, the search goes on for this long. With neither, it makes a few.
    executor
        Where to run the starts. Left out, on this machine's cores.
    frequency, wave_speed_m_s
        Needed only for lengths like "15 mm".
    conditions
        A band, scans and bounded errors that the level must hold in, as for `analyze`.
    subarrays
        Groups that share a delay line, and nothing else.

    Examples
    --------
    >>> result = ml.place(12, length=7, starts=2)
    >>> result.achieved_db < -17, result.optimality
    (True, 'local')
    """
    lengths = Lengths.at(frequency, wave_speed_m_s)
    aperture = checked_aperture(n, lengths, length, radius, size, min_spacing)
    outline = aperture.outline().with_element(element or Isotropic())
    if steering:
        outline = outline.steered(steering.theta_deg, steering.phi_deg)
    if isinstance(conditions, Conditions) and conditions.design_frequency is None:
        conditions = replace(conditions, design_frequency=frequency)
    operation = Operation.of(outline, scan_deg, conditions, subarrays)
    requirements = checked_requirements(outline, mask, outside_deg, max_hpbw_deg, operation)
    budget = Budget.checked(seed, starts, time_limit_s, executor)
    return placed(int(n), aperture, requirements, budget)


@public
@with_warnings
def thin(
    array: Array,
    keep: int,
    *,
    outside_deg: float | None = None,
    max_hpbw_deg: float | None = None,
    mask: Sequence[MaskRegion] | None = None,
    scan_deg: float = 0.0,
    seed: int = 0,
    starts: int | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    conditions: Conditions | None = None,
    subarrays: Grouping | None = None,
) -> Synthesis:
    """The elements of an array to keep on, at equal amplitude, for the lowest sidelobes found.

    The result keeps every position, with a weight of zero for each element that is off.

    Parameters
    ----------
    array
        Any geometry and element. Its steering is kept, and elements that are off stay off.
    keep
        The number of elements that stay on.
    outside_deg, max_hpbw_deg, mask, scan_deg, seed, starts, time_limit_s, executor, conditions
        As for `place`. The mask may also have lower limits, and limits in dBi.
    subarrays
        The same.

    Examples
    --------
    >>> result = ml.thin(ml.linear(24), 18, starts=2)
    >>> int(np.count_nonzero(result.weights)), result.achieved_db < -16
    (18, True)
    """
    keep = checked_keep(array, keep)
    operation = Operation.of(array, scan_deg, conditions, subarrays)
    requirements = checked_requirements(
        array, mask, outside_deg, max_hpbw_deg, operation, for_thinning=True
    )
    budget = Budget.checked(seed, starts, time_limit_s, executor)
    return thinned(array, keep, requirements, budget)
