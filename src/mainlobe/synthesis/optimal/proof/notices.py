"""What a user is told of an optimum that is not as they would hope."""

from collections.abc import Sequence

from mainlobe.model.errors import notice
from mainlobe.model.numeric import field_db, to_db
from mainlobe.model.targets import Null
from mainlobe.synthesis.buildable import notice_unbuildable
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.statement.answers import SHOWN_GAP_DB, Outcome
from mainlobe.synthesis.optimal.statement.problem import NULL_MET, Constraint, EirpScale, Problem
from mainlobe.synthesis.result import provided

_BACKED_OFF_DB = 0.005  # less would be shown as none
_MOST_NAMED = 3  # constraints, each with its condition
_AT_THE_FLOOR = 0.9  # of the greatest norm: this near, the floor is what holds the controls
_PEAK_APART_DB = 0.086  # more than the gap of a proof, so worth a warning
_HELD_WITHIN_DB = 1e-3  # a shaped beam's ripples are equal to within this


def counts_otherwise(problem: Problem) -> bool:
    """Whether the solver counted from the steering direction what the mask counts from the peak.

    A peak is held only at the array's own frequency and steering.
    """
    held = problem.hold_peak and not problem.varies
    return not (problem.from_peak or held or problem.all_from_steer)


def of_a_shortfall(
    short_db: float, feasible: bool | None, binding: Sequence[Constraint], assumes: Sequence[str]
) -> None:
    """The best controls miss the mask, as the solver counts its levels."""
    if feasible:
        notice(
            "The mask is met as counted from the peak and with any allowance, but from the "
            f"steering direction these weights fall {short_db:.2f} dB short. "
            "They are those of the greatest margin."
        )
    elif feasible is False:
        named = dict.fromkeys(each.name for each in binding)
        if len(named) > _MOST_NAMED:
            named = dict.fromkeys(each.name.removesuffix(each.response.name) for each in binding)
        held = f", held by {'; '.join(named)}" if named else ""
        notice(
            f"No weights can meet the mask{provided(assumes)}. "
            f"The best fall {short_db:.2f} dB short{held}."
        )
    else:
        notice(
            f"The best weights found fall {short_db:.2f} dB short of the mask. That is no proof "
            "that it cannot be met: try another seed, or more time."
        )


def of_no_proof(problem: Problem, outcome: Outcome, unproved_reason: str | None) -> None:
    """A convex problem's answer is not global. A time limit has a notice of its own."""
    if problem.clock.expired:
        return
    if unproved_reason is not None:
        notice(
            f"The result is not proved optimal, because its own levels are not: {unproved_reason}."
        )
    elif outcome.met and 0 < outcome.gap_db < SHOWN_GAP_DB:
        notice(f"The result is proved only to within {outcome.gap_db:.2f} dB of the optimum.")
    else:
        notice("The result could not be proved optimal.")


def of_the_power(scale: EirpScale, back_off_db: float) -> None:
    """The most EIRP is not what the amplifiers could give, or is no convex problem."""
    if back_off_db > _BACKED_OFF_DB:
        notice(
            f"The mask limits the EIRP, so the strongest amplifier runs {back_off_db:.2f} dB below "
            "its power. To use these weights elsewhere, add that to back_off_db under [amplifiers]."
        )
    if not scale.is_linear:
        notice(
            "The EIRP rests on a gain that depends on the weights, so this is a local optimum. "
            "For one that is proved, give the element's gain_dbi."
        )


def of_the_nulls(inspection: Inspection, nulls: Sequence[Null]) -> None:
    """Only a convex solver makes a null exact, whatever the limits on the amplitudes."""
    level = inspection.null_level()
    if level > min([NULL_MET, *(10 ** (each.max_db / 20) for each in nulls)]):
        notice(
            f"A null is only {-field_db(level):.0f} dB deep, since no weights were found that make "
            "it exact. Give it a range of angles and a depth, or ease the other limits."
        )


def of_the_controls(inspection: Inspection, default_floor: bool, *, by_search: bool) -> None:
    """They were cut short, rest on our floor, peak away from their aim, or could not be built."""
    problem, beam = inspection.problem, inspection.beam
    if problem.clock.expired:
        notice("The time limit was reached, so these are the best weights so far.")
    if default_floor and inspection.norm() > _AT_THE_FLOOR * problem.max_norm:
        notice(
            "The optimum is held at a gain against white noise of "
            f"{-field_db(problem.max_norm):.0f} dB, which is the floor if min_white_noise_gain_db "
            "is left out."
        )
    above_db = float(to_db(beam.power / max(inspection.steering_power, beam.noise_floor)))
    if problem.hold_peak and above_db > (_PEAK_APART_DB if by_search else _HELD_WITHIN_DB):
        notice(f"The peak could not be held: it is {above_db:.3f} dB above the steering direction.")
    elif problem.difference and counts_otherwise(problem) and above_db > _PEAK_APART_DB:
        notice(
            f"The peak is {above_db:.2f} dB above the lobe beside the null, from which achieved_db "
            "and bound_db are counted. Make the mask, or outside_deg, begin nearer the null."
        )
    elif not problem.hold_peak and counts_otherwise(problem) and above_db > _PEAK_APART_DB:
        notice(
            f"The peak is {above_db:.2f} dB above the level in the steering direction, from which "
            "achieved_db and bound_db are counted. Set hold_peak = true to make them one."
        )
    phase_only = problem.dynamic_range_db == 0
    pencil = not problem.shaped and problem.difference is None
    direction = inspection.search.direction if pencil else beam.direction
    notice_unbuildable(
        beam.pattern, direction, phase_only=phase_only, pencil=pencil, has_floor=not default_floor
    )
