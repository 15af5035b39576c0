"""An answer as a result: what it achieves, what is proved of it, and what to warn of."""

import math

import numpy as np

from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.model.errors import notice
from mainlobe.model.numeric import field_db
from mainlobe.model.records import JsonObject
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.problem import GAP_DB, SHOWN_GAP_DB, Cost, Origin, Problem
from mainlobe.synthesis.optimal.strategy import Answer
from mainlobe.synthesis.result import Synthesis

_FIGURES = {
    Cost.LEVEL: "sidelobe_db",
    Cost.POWER: "directivity_dbi",
    Cost.NORM: "white_noise_gain_db",
}
_BINDING = 0.01  # of all the multipliers: a band with less is not to blame
_STOPPED_DB = -130.0  # a level below this is on its way to DEEPEST, where the solver leaves it
_SHAPED_STOPPED_DB = -79.0  # the same for DEEPEST_NULL
_AT_THE_FLOOR = 0.9  # of the greatest norm: this near, the floor is what holds the weights
_PEAK_APART = 1.02  # power, or 0.09 dB: more than the gap of a proof, so worth a warning


def proved_result(problem: Problem, found: Answer, default_floor: bool) -> Synthesis:
    """The result for an answer, with notices of whatever limits its proof."""
    outcome, manifold = found.outcome, problem.manifold
    sign = 1 if problem.cost is Cost.LEVEL and not found.margin else -1
    bound = sign * 20 * math.log10(min(outcome.bound, outcome.cost)) if outcome.bound > 0 else None
    achieved = sign * field_db(outcome.cost)
    details: JsonObject = {"figure": "margin_db" if found.margin else _FIGURES[problem.cost]}
    feasible: bool | None = outcome.met or None
    if found.margin and achieved < -MET_WITHIN_DB:
        feasible = False if bound is not None and bound < 0 else None
        details |= _shortfall(problem, found, achieved, feasible is False)
    proved = found.convex and outcome.met and outcome.gap_db <= GAP_DB
    soft = [b.upper for b in problem.bands if b.upper and (b.required if found.margin else b.soft)]
    lowest = field_db(min(soft, default=math.inf) * outcome.cost)
    if (
        found.convex
        and not proved
        and outcome.met
        and lowest < (_SHAPED_STOPPED_DB if problem.shaped else _STOPPED_DB)
    ):
        notice(f"The level reaches {lowest:.0f} dB, where the search stops, so no bound is given.")
        proved, bound = True, None
    _notices(problem, found, proved, default_floor)
    weights = outcome.weights * np.exp(
        -1j * np.angle(manifold.copolar(manifold.look[None])[0] @ outcome.weights)
    )
    return Synthesis(
        method="optimal",
        array=manifold.with_weights(weights / np.abs(weights).max()),
        achieved_db=achieved,
        bound_db=bound,
        optimality="global" if proved else "local",
        feasible=feasible,
        details=details | {"timed_out": problem.clock.expired},
    )


def _shortfall(problem: Problem, found: Answer, margin_db: float, proved: bool) -> JsonObject:
    shares = found.outcome.shares
    binding = [
        b
        for b in problem.bands
        if b.required and shares.get(b.name, 0) > _BINDING * sum(shares.values())
    ]
    if proved:
        names = "; ".join(band.name for band in binding)
        notice(
            "No weights can meet the mask. "
            f"The best fall {-margin_db:.2f} dB short, held by {names}."
        )
    else:
        notice(
            f"The best weights found fall {-margin_db:.2f} dB short of the mask. That is no proof "
            "that it cannot be met: try another seed, or more time."
        )
    return {
        "shortfall_db": -margin_db,
        "binding_regions": [b.number for b in binding if b.origin is Origin.MASK],
    }


def _notices(problem: Problem, found: Answer, proved: bool, default_floor: bool) -> None:
    outcome = found.outcome
    if problem.clock.expired:
        notice("The time limit was reached, so these are the best weights so far.")
    elif found.convex and not proved:
        notice(
            "The result could not be proved optimal."
            if not 0 < outcome.gap_db < SHOWN_GAP_DB
            else f"The result is proved only to within {outcome.gap_db:.2f} dB of the optimum."
        )
    inspection = Inspection(problem, outcome.weights)
    if default_floor and inspection.norm() > _AT_THE_FLOOR * problem.radius:
        notice(
            f"The optimum is superdirective, and is held at a gain against white noise of "
            f"{-20 * math.log10(problem.radius):.0f} dB. Set min_white_noise_gain_db, to 0 say."
        )
    if not problem.shaped and inspection.beam.power > _PEAK_APART * inspection.look_power:
        notice(
            f"The peak is {10 * math.log10(inspection.beam.power / inspection.look_power):.2f} dB "
            "above "
            "the level in the steering direction, from which achieved_db and bound_db are counted."
        )
