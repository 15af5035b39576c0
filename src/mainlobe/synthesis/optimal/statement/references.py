"""What each limit counts from, as the user stated it."""

from enum import Enum, auto
from typing import NamedTuple

from mainlobe.model.mask import Unit
from mainlobe.model.numeric import FloatArray
from mainlobe.synthesis.optimal.statement.problem import Constraint, Problem
from mainlobe.synthesis.optimal.statement.responses import Response


class Zero(Enum):
    """The power that a limit's 0 dB stands for."""

    PEAK = auto()
    BEAM = auto()  # in the direction that the beam is aimed in
    STEERING = auto()  # in the direction that it is steered to, from which it may squint
    ISOTROPIC = auto()  # 0 dBi
    EIRP = auto()  # 1 W
    DENSITY = auto()  # 1 W in 4 kHz


UNITS = {Zero.ISOTROPIC: Unit.DBI, Zero.EIRP: Unit.DBW, Zero.DENSITY: Unit.DENSITY}
"""The unit of each absolute one."""


class Reference(NamedTuple):
    """That power in one condition: of the whole field, or of its "co" `part`."""

    zero: Zero
    response: Response
    part: str | None = None

    @property
    def direction(self) -> FloatArray | None:
        """Where it is read, if that is one fixed direction."""
        response = self.response
        return {Zero.BEAM: response.beam_direction, Zero.STEERING: response.steering}.get(self.zero)


def beam_reference(problem: Problem, response: Response | None = None) -> Reference:
    """B. Left out, the response is that of the array as it is."""
    zero = Zero.PEAK if problem.from_peak else Zero.BEAM
    return Reference(zero, response or problem.own, "co" if problem.is_copolar else None)


def reference_of(problem: Problem, constraint: Constraint) -> Reference:
    """That of a constraint. An upper limit that counts from a co-polar B is only the stricter."""
    if constraint.sets_back_off:
        return beam_reference(problem)
    for zero, unit in UNITS.items():
        if constraint.stated is not None and constraint.stated.unit is unit:
            return Reference(zero, constraint.response)
    part = "co" if constraint.part or (problem.is_copolar and constraint.is_upper) else None
    if constraint.from_steer:
        return Reference(Zero.STEERING, constraint.response, part)
    return beam_reference(problem, constraint.response)._replace(part=part)
