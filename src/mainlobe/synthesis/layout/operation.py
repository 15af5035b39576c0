"""The conditions that a layout must hold in, and samples of them for its search.

At r times the frequency for which the weights are set, the array factor in a direction d is F(s),
with the offset s = r d - b. For a beam steered to d0, b is d0 with phase shifters, and r d0 with a
delay line behind each element. Subarrays lie between the two, and are searched as the first.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import Grouping, checked_shares
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.conditions import Condition, Conditions, checked_conditions
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification

_MOST_SCAN_DEG = 89.0
_COARSENING = 1.1  # of the step between samples, until they are few enough


@dataclass(frozen=True, eq=False)
class Operation:
    """The conditions, and how any layout of equal amplitudes is put behind the beamformer."""

    specification: Specification
    phased_of: Callable[[Array], PhasedArray]

    @staticmethod
    def of(
        array: Array,
        scan_deg: float,
        conditions: Conditions | None,
        subarrays: Grouping | None = None,
    ) -> "Operation":
        """From the arguments of a public function."""
        conditions = checked_conditions(conditions)
        specification = Specification.of(None, conditions, steered=array.steering is not None)
        if isinstance(subarrays, Grouping):
            check_is_searchable(subarrays.shares, subarrays.taper)
        phased_of = partial(PhasedArray.of, conditions=conditions, subarrays=subarrays)
        return Operation(with_cone(specification, scan_deg), phased_of)


def check_is_searchable(shares: str | Sequence[str] | None, taper: object) -> None:
    """A search for positions follows only subarrays that share nothing but a delay line."""
    if shares is None or checked_shares(shares) != ("delay",) or taper is not None:
        raise Refusal.LAYOUT_WITH_SHARED_CONTROLS.error()


def with_cone(specification: Specification, scan_deg: float) -> Specification:
    """With a layout's own `scan_deg` among its conditions. Of two cones, the wider counts."""
    scan_deg = checks.number("scan_deg", scan_deg, least=0, most=_MOST_SCAN_DEG)
    if scan_deg == 0:
        return specification
    if specification.scan_region is not None:
        raise InputError("scan_deg and conditions.scan both say where the beam goes. Keep one.")
    return replace(specification, scan_deg=max(scan_deg, specification.scan_deg or 0.0))


class Scan(NamedTuple):
    """A condition, with its d0, r and b."""

    condition: Condition
    steering: FloatArray
    ratio: float
    shift: FloatArray


def scan_in(space: ConditionSpace, condition: Condition) -> Scan:
    """How a condition moves and stretches the array factor."""
    steering, ratio = space.coordinates(condition)
    own_hz, beamformer = space.phased.antenna.frequency_hz, space.phased.beamformer
    if own_hz and beamformer.frequency_hz:
        ratio *= own_hz / beamformer.frequency_hz
    subarray = beamformer.subarray
    one_line_each = subarray is not None and checks.pair("subarray", subarray) == (1, 1)
    return Scan(condition, steering, ratio, steering * ratio if one_line_each else steering)


def affordable_step(space: ConditionSpace, wanted: float, most: int) -> float:
    """The step, in radians and ratios, that is wanted or else gives about `most` samples."""
    lengths = [patch.lengths for patch in space.patches]
    step = wanted
    while step < 1:
        scans = sum(math.prod(1 + math.ceil(side / step) for side in each) for each in lengths)
        ratios = sum(1 + math.ceil((high - low) / step) for low, high in space.spans)
        if scans * ratios <= max(most, 2 * len(space.listed)):
            break
        step *= _COARSENING
    return step
