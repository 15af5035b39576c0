"""The problem that every solver is given.

The unknowns are the controls c. Each constraint i has a zone Z_i, a level L_i, and a field E_i that
is linear in c: that of its own condition, divided by any slope of its limit. With B the field of
the beam, the problem is to minimise a cost t, subject to

    |E_i(k)| + e_i B <= L_i B      for all k in Z_i, if the limit is an upper one
    |E_i(k)| - e_i B >= L_i B      if it is a lower one
    E(k) = 0                       at each null
    |c| <= max_norm B,  |c_n| <= max_amplitude B,  and any dynamic range of the |c_n|.

Here e_i is the most that bounded errors can move the field. The limit of a soft constraint is
eased by the factor t, and the cost is then a level. Otherwise t B is the root of the radiated
power, the norm of c, or its greatest amplitude.

For a pencil beam B is the field in the steering direction. Fixing it at 1 makes the problem convex,
but for a dynamic range. A difference beam is the same, with B on one of its lobes and a few more
equations. A shaped beam has lower limits, and its B is usually the field at its peak.

A limit on the co-polar or the cross-polar field has that part for its E_i.

A limit may count from something else than B, such as 0 dBi. Descent follows that as it moves, and
`references` names it. For the convex solvers, `true_limits` restates such a limit as a share of B.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.regions.limits import Limit
from mainlobe.extrema.regions.zones import Zone
from mainlobe.model.conditions import Errors
from mainlobe.model.elements.weighted import Slope
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray
from mainlobe.solvers.clock import Clock
from mainlobe.synthesis.optimal.statement.difference import Difference
from mainlobe.synthesis.optimal.statement.responses import Response

INSIDE_DB = 0.004
"""A solver aims this far inside a mask, so that what lies between samples is inside too."""
RANGE_ROOM_DB = 0.045
"""And this much further for a range, so that what lies between its conditions is inside too."""
DEEPEST = 1e-7
"""Field, or -140 dB: a level that can be lowered without end is left here."""
DEEPEST_NULL = 1e-4
"""Field, or -80 dB: a power pattern can be factored no deeper, and descent gets no deeper."""
NULL_MET = 3 * DEEPEST_NULL
"""Field, or -70 dB: a null in one direction that is no deeper has not been made."""
AT_THE_BEAM = 10 ** (1.2 * INSIDE_DB / 20)
"""The least limit that can cover the beam itself, and still leave the solver an interior."""


class Cost(Enum):
    """What a solver minimises, as a ratio to the beam's field."""

    LEVEL = auto()  # the worst ratio to the limits of the soft constraints
    POWER = auto()  # the root of the radiated power
    NORM = auto()  # of the controls
    AMPLITUDE = auto()  # the greatest of the controls, over `max_amplitude`
    BLUNTNESS = auto()  # the peak of a difference beam over its slope, in degrees
    EIRP = auto()  # the wave that stands for an amplifier's full power, as `eirp` has it


class Origin(Enum):
    """Who asked for a constraint."""

    MASK = auto()
    NULL = auto()
    OBJECTIVE = auto()
    SOLVER = auto()


@dataclass(frozen=True, eq=False)
class EirpScale:
    """What `Cost.EIRP` is counted by.

    Attributes
    ----------
    waves
        For each control, the cost that an amplitude of 1 makes.
    unit_dbw
        The EIRP at a cost of 1.
    is_linear
        Whether those are the same for all controls.
    """

    waves: FloatArray
    unit_dbw: float
    is_linear: bool

    def cost_of(self, controls: ComplexArray) -> float:
        """With the strongest amplifier at full power, if the beam's field is 1."""
        return float((self.waves * np.abs(controls)).max())

    def times(self, factor: float) -> "EirpScale":
        return replace(self, waves=self.waves * factor)


@dataclass(frozen=True, eq=False)
class Constraint:
    """A limit on one response's field in a zone.

    Attributes
    ----------
    level, error_bound
        L and e, as shares of the beam's field.
    room
        A factor by which a hard limit is kept to more tightly than it is stated. No bound rests
        on that.
    soft
        Whether the cost eases the limit.
    region_number
        Its place in the user's mask, from 1.
    from_steer
        Whether the user counts it from something other than the peak.
    stated
        The limit as the user gave it. Where that is in dBi, say, `level` is what it comes to for
        one set of controls.
    is_beams_gain
        Whether it is a least gain in the steering direction alone, which shapes nothing.
    sets_back_off
        Whether it is an upper limit in EIRP that less power can meet. It is then soft, and `level`
        is the share of the beam that it allows at a cost of 1.
    copolar_share
        Where like elements' limit counts from the co-polar beam, that beam's share of B. `level`
        has been multiplied by it.
    """

    name: str
    origin: Origin
    response: Response
    zone: Zone
    level: float
    is_upper: bool = True
    soft: bool = False
    region_number: int | None = None
    from_steer: bool = False
    stated: Limit | None = None
    error_bound: float = 0.0
    room: float = 1.0
    is_beams_gain: bool = False
    sets_back_off: bool = False
    copolar_share: float = 1.0

    @property
    def part(self) -> str | None:
        """The part of the field that is bounded, if not the whole: "co" or "cross"."""
        return self.stated.part if self.stated else None

    @property
    def manifold(self) -> Manifold:
        """That of the field which is bounded."""
        return self.response.manifold.of_part(self.part)

    @property
    def aimed_level(self) -> float:
        """The level, with its room."""
        if self.soft:
            return self.level
        return self.level / self.room if self.is_upper else self.level * self.room

    @property
    def slope(self) -> Slope | None:
        return self.stated.slope if self.stated else None

    @property
    def is_absolute(self) -> bool:
        """Whether it is in dBi or in EIRP, and so is not counted from the beam."""
        return self.stated is not None and self.stated.absolute

    @property
    def in_eirp(self) -> bool:
        return self.stated is not None and self.stated.unit.is_eirp

    @property
    def required(self) -> bool:
        """Whether the user set this limit, so that a margin is counted against it."""
        return self.origin in (Origin.MASK, Origin.NULL) and not self.sets_back_off

    def flattening(self, directions: FloatArray) -> FloatArray:
        """What the field is multiplied by, so that the limit is level."""
        if self.slope is None:
            return np.ones(len(directions))
        return self.slope.weight(directions)

    def keeps_under_the_beam(self, directions: FloatArray) -> BoolArray:
        """In which directions it does. A limit in dBi may lie above the beam."""
        if not self.is_upper or self.is_absolute or self.part == "cross":
            return np.zeros(len(directions), bool)
        is_low = (self.level < self.flattening(directions)) | (self.origin is Origin.OBJECTIVE)
        return self.zone.contains(directions) & is_low


@dataclass(frozen=True, eq=False)
class Problem:
    """The limits on the pattern and on the controls, and a cost.

    Attributes
    ----------
    own, responses
        The array as it is, and in each condition. The cost, the nulls and B are of the first.
    nulls
        Directions (K, 3). A difference beam's own is the last.
    scans_fill_a_cone
        Whether the scans stand for all in a cone about the own beam. Any symmetry of that beam's
        problem is then one of the whole.
    seeks_margin
        Whether the cost is the worst ratio to the user's limits, which are then all soft.
    hold_peak, held_polarization
        Whether the power must be level at the beam; and in which polarisation, if not the copolar.
    unit_gain_dbi
        The realised gain of controls whose cost is 1, if that gain is the objective.
    eirp
        The scale of `Cost.EIRP`.
    difference, from_slope
        What makes the beam a difference beam; and whether B is then its slope, in a degree.
    counts_from_peak
        Whether B is the peak even for a beam that is not shaped.
    start
        The answer to a problem that differs little, which spares descent its other starts.
    """

    own: Response
    responses: Sequence[Response]
    constraints: Sequence[Constraint]
    nulls: FloatArray
    max_norm: float
    max_amplitude: float | None = None
    dynamic_range_db: float | None = None
    errors: Errors = field(default_factory=Errors)
    cost: Cost = Cost.LEVEL
    scans_fill_a_cone: bool = False
    seeks_margin: bool = False
    hold_peak: bool = False
    held_polarization: ComplexArray | None = None
    unit_gain_dbi: float | None = None
    eirp: EirpScale | None = None
    difference: Difference | None = None
    from_slope: bool = False
    counts_from_peak: bool = False
    start: ComplexArray | None = None
    seed: int = 0
    clock: Clock = field(default_factory=lambda: Clock(None))

    @property
    def manifold(self) -> Manifold:
        """The geometry and the elements of the array as it is."""
        return self.own.manifold

    @property
    def upper_limits(self) -> list[Constraint]:
        return [each for each in self.constraints if each.is_upper]

    @property
    def lower_limits(self) -> list[Constraint]:
        return [each for each in self.constraints if not each.is_upper]

    @property
    def shaped(self) -> bool:
        return not all(each.is_beams_gain for each in self.lower_limits)

    @property
    def masked(self) -> bool:
        """Whether the user set any limit on the pattern."""
        return any(each.required for each in self.constraints)

    @property
    def varies(self) -> bool:
        """Whether there is any condition but the array's own."""
        return not all(response.is_own for response in self.responses)

    @property
    def all_from_steer(self) -> bool:
        """Whether there is a mask, and none of it refers to the peak."""
        of_the_mask = [each for each in self.constraints if each.origin is Origin.MASK]
        return bool(of_the_mask) and all(each.from_steer for each in of_the_mask)

    @property
    def from_peak(self) -> bool:
        """Whether B is the field at the peak, in each condition, and not where it is steered."""
        if self.cost is Cost.BLUNTNESS or self.counts_from_peak:
            return True
        if not self.shaped:
            return False
        if self.covers and not any(
            each.from_steer and not each.is_absolute for each in self.constraints
        ):
            return not all(each.is_absolute for each in self.constraints)
        return not self.all_from_steer

    @property
    def is_copolar(self) -> bool:
        """Whether B is only the field's co-polar part, since the controls set the polarisation."""
        manifold = self.manifold
        return manifold.basis is not None and not (manifold.has_common_factor or self.from_peak)

    @property
    def covers(self) -> bool:
        """Whether a least gain is asked for over a region."""
        return any(each.is_absolute and not each.is_beams_gain for each in self.lower_limits)

    @property
    def unit_row(self) -> ComplexArray:
        """The row that gives B, where that is linear in the controls."""
        if self.from_slope and self.difference is not None:
            return self.difference.slope_row
        return self.own.beam_row

    def plain_controls(self) -> ComplexArray:
        """Those of plain steering. A difference beam's are two such beams, in opposite phase."""
        if self.difference is None:
            return self.own.matched_controls()
        return self.difference.lobes_row.conj()

    def with_upper_limits_alone(self) -> "Problem":
        return replace(self, constraints=self.upper_limits)

    def for_margin(self) -> "Problem":
        """The problem of the greatest margin against the user's limits."""
        if self.seeks_margin:
            return self
        hard = (each for each in self.constraints if not each.soft)
        eased = [replace(each, soft=each.required) for each in hard]
        return replace(self, constraints=eased, cost=Cost.LEVEL, seeks_margin=True, eirp=None)

    @property
    def room(self) -> float:
        """The most that any constraint has."""
        return max((each.room for each in self.constraints), default=1.0)

    def as_stated(self) -> "Problem":
        """With no room."""
        return replace(self, constraints=[replace(each, room=1.0) for each in self.constraints])

    def keeps_under_the_beam(self, direction: FloatArray) -> bool:
        """Whether a limit of the array's own condition keeps a direction under the beam."""
        own = (each for each in self.upper_limits if each.response.is_own)
        return any(each.keeps_under_the_beam(direction[None])[0] for each in own)

    def with_constraints(self, *more: Constraint) -> "Problem":
        return replace(self, constraints=[*self.constraints, *more])
