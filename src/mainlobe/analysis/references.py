"""The fields that a mask's levels count from, and how far bounded errors can move them.

Errors multiply each element's term by a factor within `radius` of 1. So they move the field by at
most that radius times the sum of the terms' sizes. `docs/specifications.md` has the rest.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from mainlobe.analysis.active_match import port_figures
from mainlobe.analysis.gain import (
    best_known_gain,
    gains_dbi,
    is_over_incident_power,
    stated_gain_per_power,
)
from mainlobe.beamformer.channel_errors import by_channel, kinds_of_channel, overlap_ratio
from mainlobe.beamformer.power import isotropic_level
from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.regions.limits import Limit
from mainlobe.extrema.regions.zones import EVERYWHERE
from mainlobe.extrema.search.branch_and_bound import PROVED_DB, BranchAndBound
from mainlobe.extrema.search.zone_search import Extremum, ZoneSearch
from mainlobe.model import checks
from mainlobe.model.array import Array, polarization_of, ports_of, stated_gain_of
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import Z
from mainlobe.model.elements.analytic import Isotropic
from mainlobe.model.elements.base import Element
from mainlobe.model.errors import collecting
from mainlobe.model.mask import Unit
from mainlobe.model.numeric import ComplexArray, FloatArray, squared
from mainlobe.model.polarization import Basis
from mainlobe.model.refusals import Refusal

_MOST_FOR_POWER = 5000  # elements: bounding the radiated power under errors takes an eigenvalue
_PROVED = 10 ** (PROVED_DB / 20)  # a guarantee also covers the tolerance of the search
_LEAST_NORM = 1e-9  # of the drives, as a share of their own, if errors could cancel them
_MOST_KINDS = 8  # of subarray, each of which takes a search
_ANYWHERE = Limit("max_db", EVERYWHERE, 0.0)


class References:
    """Fields on the scale of a pattern. Each is the least or the greatest that errors allow."""

    def __init__(self, pattern: Pattern, errors: Errors, beam: Beam | None = None) -> None:
        self.pattern, self.errors = pattern, errors
        self._parts: dict[str, References] = {}
        self._whole: References | None = None  # if this is of the co-polar or cross-polar part
        if beam is not None:
            self.beam = beam

    @cached_property
    def beam(self) -> Beam:
        with collecting():
            return Beam(self.pattern.array) if self._whole is None else self._whole.beam.copolar

    def of_part(self, part: str | None) -> "References":
        """Those of a part of the field. Its beam is the co-polar one."""
        if part is None or self._whole is not None:
            return self
        if part not in self._parts:
            found = self._parts[part] = References(
                self.pattern.part(self._basis, part), self.errors
            )
            found._whole = self
        return self._parts[part]

    @cached_property
    def _basis(self) -> Basis:
        is_stated = polarization_of(self.pattern.array) is not None
        return basis_of(self.pattern) if is_stated else self.beam.basis

    def of(self, limit: Limit, direction: FloatArray | None) -> float:
        """The worst field for a limit's 0 dB, which is that in a direction or else at the peak."""
        if (counted_from := self.of_part(limit.reference_part)) is not self:
            return counted_from.of(limit, direction)
        if limit.absolute:
            field = self.zero_of(limit.unit) * self._spread(limit.unit, -1 if limit.upper else 1)
        elif limit.upper:
            field = self._least(self.beam.direction if direction is None else direction)
        elif direction is None:
            field = math.sqrt(self.beam.power) + self.error_bound(_ANYWHERE)
        else:
            terms = self.terms(direction)
            field = float(terms.sum().real + self.errors.radius * self._sizes(direction))
        return field * _PROVED ** ((-1 if limit.upper else 1) * bool(self.errors))

    def terms(self, direction: FloatArray) -> ComplexArray:
        """Each channel's part of the field, taken along the whole field."""
        pattern = self.pattern
        waves = pattern.weights * phasor(direction @ pattern.layout.coordinates)
        fields = [group.field(direction[None])[0] for group in pattern.groups]
        whole = sum(f * waves[g.members].sum() for f, g in zip(fields, pattern.groups, strict=True))
        whole = whole if np.any(whole) else fields[0]
        for field, group in zip(fields, pattern.groups, strict=True):
            waves[group.members] *= np.vdot(whole, field) / max(np.linalg.norm(whole), 1e-300)
        of_elements = np.zeros(len(pattern.array), complex)
        of_elements[pattern.array.weights != 0] = waves
        return by_channel(pattern.array, of_elements)

    def _sizes(self, direction: FloatArray) -> float:
        pairs = zip(self.pattern.groups, self._totals, strict=True)
        return float(
            sum(total * math.sqrt(group.power(direction[None])[0]) for group, total in pairs)
        )

    def _least(self, direction: FloatArray) -> float:
        if not self.errors:
            return math.sqrt(self.pattern.power(direction))
        terms = self.terms(direction)
        return max(float((terms * self.errors.most_along(-terms)).sum().real), 0.0)

    @cached_property
    def _totals(self) -> list[float]:
        if self._overlap_ratio > 1 and len(self.pattern.sums) > 1:  # any kind may have it all
            whole = float(np.abs(self.pattern.weights).sum())
            more = (self._overlap_ratio - 1) * whole
            return [float(np.abs(factor.weights).sum()) + more for factor in self.pattern.sums]
        return [self._overlap_ratio * float(np.abs(x.weights).sum()) for x in self.pattern.sums]

    @cached_property
    def _overlap_ratio(self) -> float:
        return overlap_ratio(self.pattern.array)

    def error_bound(self, limit: Limit) -> float:
        """The most that errors can add to the field in a limit's zone, over the limit's slope."""
        if not self.errors:
            return 0.0
        if (bounded := self.of_part(limit.part)) is not self:
            return bounded.error_bound(limit)
        limit = limit if self.pattern.factor is not None else _ANYWHERE  # one search for each kind
        sizes = (
            _greatest(
                limit, group.element, None if group.rotation is None else group.rotation.tobytes()
            )
            for group in self.pattern.groups
        )
        by_element = sum(map(math.prod, zip(self._totals, sizes, strict=True)))
        return self.errors.radius * min(by_element, self._by_subarray(limit))

    def _by_subarray(self, limit: Limit) -> float:
        """The sum of each subarray's greatest field. One error moves all its elements together."""
        if self._subarrays is None:
            return math.inf
        total = 0.0
        for alone, controls in self._subarrays:
            found = _highest(alone, limit)
            total += controls * alone.scale * math.sqrt(found.power) * _PROVED
            if found.unproved_reason:
                return math.inf
        return total / self.pattern.scale

    @cached_property
    def _subarrays(self) -> list[tuple[Pattern, float]] | None:
        if self.pattern.factor is None:
            return None
        kinds = kinds_of_channel(self.pattern.array, _MOST_KINDS)
        return None if kinds is None else [(Pattern(alone), size) for alone, size in kinds]

    def zero_of(self, unit: Unit) -> float:
        """The field of 0 in an absolute unit, with no errors."""
        return self.isotropic / math.sqrt(isotropic_level(self.pattern.array, unit))

    @property
    def isotropic(self) -> float:
        """The field of 0 dBi, with no errors."""
        return self._isotropic[0]

    @property
    def isotropic_basis(self) -> str:
        """What that is of: the realised gain where it is known, else the gain, else directivity."""
        return self._isotropic[1]

    @cached_property
    def _isotropic(self) -> tuple[float, str]:
        if (per_power := stated_gain_per_power(self.pattern)) is not None:
            return 1 / math.sqrt(per_power), "realised gain"
        beam, reasons = self.beam, dict[str, str]()
        with collecting():
            ports = port_figures(self.pattern.array, reasons)
            unknown = self.pattern.traits.unknown_directivity
            directivity = None if unknown else beam.power / self._mean_power
            gain, realized = gains_dbi(beam, directivity, ports, reasons)
        if (known := best_known_gain((realized, gain, None))) is not None:
            basis, level = known
            return math.sqrt(beam.power / 10 ** (level / 10)), basis
        return math.sqrt(self._mean_power), "directivity"

    @cached_property
    def _mean_power(self) -> float:
        return mean_power(self.pattern).value

    def _spread(self, unit: Unit, sign: int) -> float:
        """The least or the greatest that errors make `zero_of`, as a ratio.

        Gain is counted over a power, which errors move. EIRP is a gain times the incident power, so
        it has no such spread where that is the power that the gain is counted over.
        """
        if not self.errors:
            return 1.0
        of_the_norm = self.errors.radius * self._overlap_ratio
        if is_over_incident_power(self.pattern):
            if unit.is_eirp:
                return 1.0
            if stated_gain_of(self.pattern.array) is not None:
                return max(1 + sign * of_the_norm, 0.0)
        spread = max(1 + sign * self._power_slack, 0.0)
        return spread / max(1 - sign * of_the_norm, _LEAST_NORM) if unit.is_eirp else spread

    @cached_property
    def _power_slack(self) -> float:
        """That root is a norm of the weights, so errors move it by at most their own norm."""
        array, count = self.pattern.array, self.pattern.layout.count
        if ports_of(array) is not None and isinstance(array.element, Element):
            raise Refusal.ERRORS_IN_DBI_WITH_SHARED_PATTERN.error()
        checks.element_count(count, most=_MOST_FOR_POWER, job="levels in dBi under bounded errors")
        manifold = Manifold(array, self.beam.direction)
        largest = np.linalg.eigvalsh(manifold.radiation_matrix())[-1] * manifold.element_power
        energy = float(squared(self.pattern.weights).sum()) * self._overlap_ratio**2
        return self.errors.radius * math.sqrt(max(largest * energy / self._mean_power, 1))


@lru_cache(maxsize=1024)
def _greatest(limit: Limit, element: Element, turn: bytes | None) -> float:
    """A bound on one element's field in a limit's zone, over the limit's slope."""
    if isinstance(element, Isotropic):
        return 1.0
    turns = None if turn is None else np.frombuffer(turn).reshape(3, 3)
    alone = Pattern(Array([[0, 0, 0]], element=element, orientations=turns))
    found = _highest(alone, limit)
    if not found.unproved_reason:
        return math.sqrt(found.power) * _PROVED
    return float(np.max(alone.groups[0].variation(Cells.of_sphere(), power_only=False).size))


def _highest(pattern: Pattern, limit: Limit) -> Extremum:
    search = ZoneSearch(BranchAndBound(SinglePattern(pattern), Z), Z, pattern.max_field**2)
    return search.divided_by(limit.slope).highest(limit.zone)
