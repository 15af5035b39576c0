"""An answer as a result: what it achieves, what is proved of it, and what to warn of."""

import math
from typing import Any

import numpy as np

from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.model.errors import notice
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.problem import GAP_DB, Problem
from mainlobe.synthesis.optimal.strategy import Answer
from mainlobe.synthesis.result import Synthesis

_FIGURES = {"level": "sidelobe_db", "power": "directivity_dbi", "norm": "white_noise_gain_db"}
_BINDING = 0.01  # of all the multipliers


def proved_result(problem: Problem, found: Answer, default_floor: bool) -> Synthesis:
    outcome, manifold = found.outcome, problem.manifold
    sign = 20 if problem.cost == "level" and not found.margin else -20
    bound = sign * math.log10(min(outcome.bound, outcome.cost)) if outcome.bound > 0 else None
    achieved = sign * math.log10(max(outcome.cost, 1e-9))
    details: dict[str, Any] = {"figure": "margin_db" if found.margin else _FIGURES[problem.cost]}
    feasible: bool | None = outcome.met or None
    if found.margin and achieved < -MET_WITHIN_DB:
        feasible = False if bound is not None and bound < 0 else None
        details |= _shortfall(problem, found, achieved, feasible is False)
    proved = found.convex and outcome.met and outcome.gap_db <= GAP_DB
    soft = [b.upper for b in problem.bands if b.upper and (b.number if found.margin else b.soft)]
    lowest = 20 * math.log10(max(min(soft, default=math.inf) * outcome.cost, 1e-9))
    if found.convex and not proved and outcome.met and lowest < (-79 if problem.shaped else -130):
        notice(f"The level reaches {lowest:.0f} dB, where the search stops, so no bound is given.")
        proved, bound = True, None
    _notices(problem, found, proved, default_floor)
    weights = outcome.weights * np.exp(
        -1j * np.angle(manifold.copolar(manifold.look[None])[0] @ outcome.weights)
    )
    return Synthesis(
        method="optimal", array=manifold.with_weights(weights / np.abs(weights).max()),
        achieved_db=achieved, bound_db=bound, optimality="global" if proved else "local",
        feasible=feasible, details=details | {"timed_out": problem.clock.expired},
    )  # fmt: skip


def _shortfall(problem: Problem, found: Answer, margin_db: float, proved: bool) -> dict[str, Any]:
    shares = found.outcome.shares
    binding = [
        b
        for b in problem.bands
        if b.number and shares.get(b.name, 0) > _BINDING * sum(shares.values())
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
        "binding_regions": [b.number for b in binding if b.number != -1],
    }


def _notices(problem: Problem, found: Answer, proved: bool, default_floor: bool) -> None:
    outcome = found.outcome
    if problem.clock.expired:
        notice("The time limit was reached, so these are the best weights so far.")
    elif found.convex and not proved:
        notice(
            "The result could not be proved optimal."
            if not 0 < outcome.gap_db < 99
            else f"The result is proved only to within {outcome.gap_db:.2f} dB of the optimum."
        )
    inspection = Inspection(problem, outcome.weights)
    if default_floor and inspection.norm() > 0.9 * problem.radius:
        notice(
            f"The optimum is superdirective, and is held at a gain against white noise of "
            f"{-20 * math.log10(problem.radius):.0f} dB. Set min_white_noise_gain_db, to 0 say."
        )
    if not problem.shaped and inspection.beam.power > 1.02 * inspection.look_power:
        notice(
            f"The peak is {10 * math.log10(inspection.beam.power / inspection.look_power):.2f} dB "
            "above "
            "the level in the steering direction, from which achieved_db and bound_db are counted."
        )
