"""An answer as a result: what it achieves, what is proved of it, and what that proof rests on.

A solver's rounds search the pattern only roughly. So its controls are measured once more here, with
the full proof that no lobe is missed. They are "global" if that proof succeeds, and their cost
is within `GAP_DB` of a bound that holds for the problem as it was stated.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import with_controls
from mainlobe.model.errors import notice
from mainlobe.model.mask import Unit
from mainlobe.model.numeric import field_db
from mainlobe.model.records import JsonObject
from mainlobe.model.specification import Specification
from mainlobe.synthesis.optimal.proof import notices
from mainlobe.synthesis.optimal.proof.back_off import backed_off
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.true_limits import as_made_by
from mainlobe.synthesis.optimal.statement.answers import GAP_DB, PEAK_AT_STEERING, Answer
from mainlobe.synthesis.optimal.statement.problem import Cost, Origin, Problem
from mainlobe.synthesis.result import Synthesis

_FIGURES = {
    Cost.LEVEL: "sidelobe_db",
    Cost.POWER: "directivity_dbi",
    Cost.NORM: "white_noise_gain_db",
    Cost.BLUNTNESS: "slope_db",
    Cost.EIRP: "eirp_dbw",
}
_OTHER_PEAK = 1.26  # power, or 1 dB
_BINDING = 0.01  # of all the multipliers: a constraint with less is not to blame
_STOPPED_DB = -130.0  # a level below this is on its way to DEEPEST, where the solver leaves it
_SHAPED_STOPPED_DB = -79.0  # the same for DEEPEST_NULL


def _has_no_such_lobes(inspection: Inspection) -> bool:
    """Whether a difference beam peaks far from where its levels count, as in a mask too tight."""
    if inspection.problem.difference is None or inspection.problem.from_peak:
        return False
    return inspection.beam.power > _OTHER_PEAK * inspection.steering_power


class Proof:
    """An answer, measured in full.

    Parameters
    ----------
    default_floor
        Whether we set the floor on the gain against white noise.
    unproved_range
        Why the problem's conditions are not proved to stand for the specification's ranges.
    """

    def __init__(
        self,
        problem: Problem,
        answer: Answer,
        phased: PhasedArray,
        specification: Specification,
        *,
        default_floor: bool,
        unproved_range: str | None,
    ) -> None:
        controls = answer.outcome.controls
        problem = as_made_by(problem.as_stated(), controls)
        self.problem = problem.for_margin() if answer.is_margin else problem
        self.answer, self.specification, self.default_floor = answer, specification, default_floor
        self.unproved_range = unproved_range
        if answer.rounded_cost is None:  # a common phase would take controls off their states
            controls = controls * np.exp(-1j * np.angle(problem.own.beam_row @ controls))
        self.inspection = Inspection(self.problem, problem.own.normalised(controls), effort=1.0)
        self.outcome = self.inspection.outcome().with_bound_of(answer.outcome)
        if _has_no_such_lobes(self.inspection):
            self.problem = replace(self.problem, counts_from_peak=True)
            made = as_made_by(self.problem, self.inspection.controls)
            self.inspection = Inspection(made, self.inspection.controls, effort=1.0)
            self.outcome = self.inspection.outcome()
            self.answer = replace(answer, convex=False, assumes=())
        self.figures: Figures | None = None  # the analysis, if the verdict has been needed
        array, feed = self.inspection.pattern.array, phased.beamformer.feed
        if feed is not None and problem.own.shared is None:  # its drives are its controls
            array = with_controls(feed, array, array.weights)
        self.phased = phased.ideal.with_controls(array)
        self.back_off_db = 0.0
        if any(each.sets_back_off for each in problem.constraints):
            self._back_off(phased.with_controls(array))

    def _back_off(self, built: PhasedArray) -> None:
        """The cost is then that of the power which the verdict allows these controls.

        If they are still to be rounded, what that costs is no part of their own figure.
        """
        ideal_db, self.back_off_db, self.phased, self.figures = backed_off(
            built, self.specification
        )
        if not self.answer.is_margin:
            own_db = ideal_db if self.answer.rounded_cost is None else self.back_off_db
            cost = self.inspection.full_power_cost() * 10 ** (own_db / 20)
            self.outcome = replace(self.outcome, cost=cost)

    def result(self) -> Synthesis:
        """With notices of whatever is not as the user would hope."""
        problem, answer, outcome = self.problem, self.answer, self.outcome
        achieved_db, bound_db = self._in_db(outcome.cost), None
        assumes: list[str] = []
        if outcome.bound > 0:
            bound_db, assumes = self._in_db(min(outcome.bound, outcome.cost)), self._assumptions()
        details: JsonObject = {
            "figure": self._figure(),
            "relative_to": "peak" if problem.from_peak or problem.difference else "steer",
            "gap_db": None if bound_db is None else abs(bound_db - achieved_db),
        }
        if problem.eirp is not None:
            details["back_off_db"] = self.back_off_db
        if answer.rounded_cost is not None:
            details["rounded_db"] = self._in_db(answer.rounded_cost)

        if answer.is_margin and achieved_db < -MET_WITHIN_DB:
            feasible = self._feasible_though_missed(ruled_out=bound_db is not None and bound_db < 0)
            if feasible is False and notices.counts_otherwise(problem) and not problem.difference:
                assumes.append(PEAK_AT_STEERING)
            details |= self._shortfall(-achieved_db, feasible, assumes)
        else:
            feasible = True if outcome.met and self._is_met_in_full() else None

        unproved_reason = (
            self.inspection.unproved_reason
            or self.unproved_range
            or self._unproved_in_the_analysis()
        )
        provable = outcome.met and unproved_reason is None
        by_duality = bool(problem.lower_limits) and answer.rounded_cost is None
        proved = provable and (answer.convex or by_duality) and outcome.gap_db <= GAP_DB
        stopped_db = self._stopped_db() if provable and answer.convex else None
        if not proved and stopped_db is not None:
            notice(
                f"The level reaches {stopped_db:.0f} dB, where the search stops, so no bound is "
                "given."
            )
            bound_db, assumes, details["gap_db"] = None, [], None
        elif answer.convex and not proved:
            notices.of_no_proof(problem, outcome, unproved_reason)
        by_search = answer.rounded_cost is not None or (problem.shaped and not answer.convex)
        notices.of_the_controls(self.inspection, self.default_floor, by_search=by_search)
        if problem.eirp is not None:
            notices.of_the_power(problem.eirp, self.back_off_db)
        notices.of_the_nulls(self.inspection, self.specification.nulls)
        return Synthesis(
            method="optimal",
            array=self.phased.controls,
            achieved_db=achieved_db,
            bound_db=bound_db,
            optimality="global" if proved else "local",
            feasible=feasible,
            details=details | {"timed_out": problem.clock.expired},
            assumes=tuple(assumes),
            _specification=self.specification,
            _phased=self.phased,
            _known_figures=self.figures,
        )

    def _figure(self) -> str:
        """The name of what `_in_db` gives."""
        if self.answer.is_margin:
            return "margin_db"
        if self.problem.unit_gain_dbi is not None:
            return "realized_gain_dbi"
        return _FIGURES[self.problem.cost]

    def _in_db(self, cost: float) -> float:
        """A sidelobe level rises with the cost. A margin or a gain falls."""
        match self._figure():
            case "sidelobe_db":
                return field_db(cost)
            case "realized_gain_dbi":
                assert self.problem.unit_gain_dbi is not None
                return self.problem.unit_gain_dbi - field_db(cost)
            case "eirp_dbw":
                assert self.problem.eirp is not None
                return self.problem.eirp.unit_dbw - field_db(cost)
            case _:
                return -field_db(cost)

    def _assumptions(self) -> list[str]:
        """The constraints of our own that the bound rests on."""
        problem, assumes = self.problem, list(self.answer.assumes)
        feed = self.phased.beamformer.feed
        if self.default_floor and self.outcome.needs_floor:
            floor_db = -field_db(problem.max_norm)
            noise = "noise at the controls" if feed and feed.overlaps else "noise"
            assumes.append(f"the gain against white {noise} is at least {floor_db:.0f} dB")
        if feed is not None and feed.shares_amplitude_without_phase:
            plain = "plain steering" if problem.difference is None else "a plain difference beam"
            assumes.append(f"within each subarray the elements have the phases of {plain}")
        limits = [each.stated for each in problem.constraints if each.stated]
        if problem.eirp is None and any(each.allowance for each in limits):
            assumes.append("the standard's allowance is not used")
        if any(each.plane == "perpendicular" and each.unit is Unit.DBI for each in limits):
            assumes.append("the perpendicular envelope holds on the main beam too")
        if problem.difference is not None and not problem.shaped:
            where = (
                "" if problem.from_peak else f" and peak {problem.difference.lobe_deg:.2f}° from it"
            )
            assumes.append(f"the lobes either side of the null are equal and opposite{where}")
        if problem.errors:
            assumes.append("levels under errors are counted as the guarantee counts them")
        if problem.is_copolar:
            if problem.cost is not Cost.LEVEL or not all(
                x.part or x.is_absolute for x in problem.constraints
            ):
                assumes.append("the beam's level is that of its co-polar part")
        elif len(problem.manifold.jones) > 1 and not problem.shaped:
            assumes.append("the beam has the polarisation in which the elements are strongest")
        return assumes

    def _meets_the_verdict(self) -> bool:
        if self.figures is None:
            self.figures = figures_of(self.phased.controls, self.phased, self.specification)
        return bool(self.figures.mask and self.figures.mask.met)

    def _is_met_in_full(self) -> bool:
        """No solver is given every condition of a range, nor every limit on the most EIRP."""
        specification = self.specification
        is_partly_stated = specification.has_range or self.problem.eirp is not None
        return not (specification.mask and is_partly_stated) or self._meets_the_verdict()

    def _feasible_though_missed(self, *, ruled_out: bool) -> bool | None:
        """What is known of limits that the best controls miss, as the solver counts its levels."""
        if not (self.specification.mask and self._meets_the_verdict()):
            return False if ruled_out else None
        has_nulls = any(each.origin is Origin.NULL for each in self.problem.constraints)
        return None if has_nulls else True

    def _shortfall(self, short_db: float, feasible: bool | None, assumes: list[str]) -> JsonObject:
        multipliers = self.outcome.multipliers
        least = _BINDING * sum(multipliers.values())
        binding = [
            each
            for each in self.problem.constraints
            if each.required and multipliers.get(each.name, 0) > least
        ]
        only_the_nulls = feasible is None and bool(
            self.specification.mask and self._meets_the_verdict()
        )
        if only_the_nulls:
            notice(
                f"The mask is met, but the nulls are up to {short_db:.2f} dB short of their depths."
            )
        else:
            notices.of_a_shortfall(short_db, feasible, binding, assumes)
        if feasible:
            return {}
        regions = [each.region_number for each in binding if each.origin is Origin.MASK]
        return {"shortfall_db": short_db, "binding_regions": list(dict.fromkeys(regions))}

    def _unproved_in_the_analysis(self) -> str | None:
        """With unlike elements the analysis may give up its proof. No optimum is then global."""
        pattern = self.inspection.pattern
        if pattern.factor is not None:
            return None
        own = Specification(mask=self.specification.mask)
        return figures_of(self.phased.controls, self.phased, own).reasons.get("certified")

    def _stopped_db(self) -> float | None:
        """The lowest level that was reached, if it is where the solver stops."""
        problem = self.problem
        softest = min((each.level for each in problem.upper_limits if each.soft), default=math.inf)
        lowest_db = field_db(softest * self.outcome.cost)
        stops_at_db = _SHAPED_STOPPED_DB if problem.shaped else _STOPPED_DB
        return lowest_db if lowest_db < stops_at_db else None
