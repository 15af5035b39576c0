"""A user's request for optimal weights: it is stated, solved, put on any states, and proved."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.figures import Figures
from mainlobe.beamformer.hardware import Hardware, is_calibrated, measurements_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.power import isotropic_level
from mainlobe.beamformer.subarrays import Grouping
from mainlobe.engine.parallel import one_blas_thread
from mainlobe.model import checks
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.conditions import OWN, Condition, Conditions, checked_conditions
from mainlobe.model.errors import collecting, notice
from mainlobe.model.mask import MaskRegion, Unit, bounds_of, unit_of
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.model.records import JsonObject
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Objective, Specification
from mainlobe.model.targets import Null, regions_of
from mainlobe.solvers.clock import Clock
from mainlobe.synthesis.classical.nulls import null_levels_db, split_nulls
from mainlobe.synthesis.optimal.codes import tabu
from mainlobe.synthesis.optimal.codes.measured import DEAD_ARE_OFF, without_dead_channels
from mainlobe.synthesis.optimal.codes.search import on_states
from mainlobe.synthesis.optimal.codes.states import check_has_states
from mainlobe.synthesis.optimal.proof.result import Proof
from mainlobe.synthesis.optimal.statement.answers import GAP_DB, Answer
from mainlobe.synthesis.optimal.statement.formulation import (
    objective_of,
    problem_of,
    with_objective,
)
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.optimal.strategy import most_eirp, solvers
from mainlobe.synthesis.optimal.strategy.difference_beam import on_its_peak
from mainlobe.synthesis.optimal.strategy.narrowest_beam import narrowest
from mainlobe.synthesis.optimal.strategy.ranges import Exchanged, Solved, exchange_conditions
from mainlobe.synthesis.result import Synthesis, with_warnings

MOST_ELEMENTS = 16_384
_MOST_ROUNDS = 12  # of adding conditions: three or four are usual
_MOST_ROUNDS_OF_CODES = 2  # each is a whole search, whose lobes break out in new places
_NARROW_DEG = 1.0  # stands for a beam whose width is still to be found


@public
def optimal(
    array: Array,
    *,
    objective: str | None = None,
    mask: Sequence[MaskRegion] | None = None,
    outside_deg: float | None = None,
    sidelobe_db: float | None = None,
    nulls: Sequence[Null] = (),
    min_white_noise_gain_db: float | None = None,
    max_amplitude: float | None = None,
    max_dynamic_range_db: float | None = None,
    phase_only: bool = False,
    time_limit_s: float | None = None,
    seed: int = 0,
    hold_peak: bool = False,
    conditions: Conditions | None = None,
    for_hardware: bool = False,
    hardware: Hardware | None = None,
    beam: str = "sum",
    difference_phi_deg: float | None = None,
    subarrays: Grouping | None = None,
    amplifiers: Amplifiers | None = None,
) -> Synthesis:
    """The best weights there are for a beam in the steering direction, with a bound as proof.

    If the mask cannot be met, the result is the one of the greatest margin, and is not `feasible`.

    Parameters
    ----------
    array
        Any geometry and element. Elements that are off stay off.
    objective
        "min-sidelobe" (outside `outside_deg`), "max-directivity", "max-margin", "min-norm",
        "min-beamwidth" (for `sidelobe_db`), "max-realized-gain" (with embedded patterns or
        `gain_dbi`), "max-slope" (of a difference beam), or "max-eirp". Left out, the one that the
        other arguments suggest.
    mask, nulls
        What the pattern must meet. A lower bound makes the beam a shaped one, and "max-margin"
        over `min_dbi` gives the most gain at the region's worst point.
    min_white_noise_gain_db
        A floor against superdirectivity. Left out, -60 dB up to 32 elements and 20 dB more for
        each tenfold; for a shaped beam, -20 dB.
    max_amplitude
        A cap, as a multiple of the equal amplitudes that would give the same beam. With `min_dbi`
        over a region, those are the equal amplitudes of the same power.
    max_dynamic_range_db, phase_only
        A bound on the ratio of amplitudes, or equal ones. The result is then usually "local".
    time_limit_s
        After this long, the best so far is returned with a warning.
    seed
        For the local method's starts, and the choice among equivalent shaped beams.
    hold_peak
        Make the beam peak exactly in the steering direction. Otherwise it may lean a little.
    conditions
        A band, a range of scans and bounded errors. One set of weights is found for the worst of
        them all.
    for_hardware, hardware
        Search the states of this hardware, instead of rounding to them. The result is "local".
    beam, difference_phi_deg
        "sum", or "difference" for two opposite lobes about a null in the steering direction. They
        lie along this phi, which is 0 if left out.
    subarrays
        Their controls are what is found, and what limits on amplitudes apply to. The result's
        weights are the elements' drives.
    amplifiers
        For "max-eirp", and for a mask in EIRP. The result's array remembers them, with any
        back-off that the mask needs.

    Examples
    --------
    >>> result = ml.optimal(ml.linear(20), outside_deg=10)
    >>> round(result.achieved_db, 1), result.achieved_db - result.bound_db < 0.05
    (-39.6, True)
    """
    conditions = checked_conditions(conditions)
    specification = replace(
        Specification.of(mask, conditions, steered=array.steering is not None),
        nulls=regions_of("nulls", nulls, Null),
        objective=objective,
        outside_deg=outside_deg,
        sidelobe_db=sidelobe_db,
        beam=checks.choice("beam", beam, ("sum", "difference")),
        difference_phi_deg=difference_phi_deg,
    )
    options = Options(
        min_white_noise_gain_db=min_white_noise_gain_db,
        max_amplitude=max_amplitude,
        max_dynamic_range_db=max_dynamic_range_db,
        phase_only=phase_only,
        time_limit_s=time_limit_s,
        seed=seed,
        hold_peak=hold_peak,
        for_hardware=for_hardware,
    )
    phased = PhasedArray.of(
        array, conditions, hardware if for_hardware else None, subarrays, amplifiers
    )
    return optimize(phased, specification, options)


@with_warnings
def optimize(phased: PhasedArray, specification: Specification, options: Options) -> Synthesis:
    """`optimal`, for an antenna and a beamformer. Its controls say what is on, and where to aim."""
    checks.element_count(len(phased.controls), most=MOST_ELEMENTS, job="optimal synthesis")
    request = _Request(phased, specification, options)
    with one_blas_thread():
        return request.result()


class _Request:
    def __init__(self, phased: PhasedArray, specification: Specification, options: Options) -> None:
        self.phased, self.specification, self.options = phased, specification, options
        self.objective = objective_of(specification)
        self.space, self.clock = ConditionSpace(phased, specification), Clock(options.time_limit_s)
        self.assumes: tuple[str, ...] = ()
        if options.for_hardware:
            self.phased = without_dead_channels(phased)
            self.assumes = () if self.phased is phased else (DEAD_ARE_OFF,)
            self._hold_codes(self.phased.controls)

    def _hold_codes(self, controls: Array) -> None:
        """From now on, measured channels change with the frequency as they do at these codes."""
        self.phased = replace(self.phased, beamformer=self.phased.beamformer.drifting_at(controls))
        self.space = ConditionSpace(self.phased, self.specification)

    def result(self) -> Synthesis:
        self._check_subarrays()
        self._check_power_is_known()
        self._notice_nulls_that_have_a_depth()
        if self.options.for_hardware:
            self._check_codes_can_be_searched(self._first_conditions)
        if self.objective is not Objective.MAX_EIRP:
            return self._proved(self.found())
        if (capped := most_eirp.without_least_eirp(self.specification)) is None:
            return self._most_eirp(self.specification)
        with collecting() as notices:
            result = self._most_eirp(capped)
        result = most_eirp.against_least_eirp(result, self.specification)
        if result.feasible is None and self.clock.tick():
            notice("The mask has a lower limit in EIRP, so the amplifiers are not backed off.")
            return self._most_eirp(self.specification)
        return replace(result, warnings=(*notices, *result.warnings))

    @cached_property
    def _first_conditions(self) -> list[Condition]:
        if not self.specification.has_range:
            return self.space.listed
        return list(dict.fromkeys([*self.space.listed, *self.space.outermost()]))

    def found(self) -> Exchanged:
        """The best controls in every condition, on any states."""
        found = exchange_conditions(self.space, self.solve, self._first_conditions, _MOST_ROUNDS)
        problem, answer, outside_deg = found.solved
        if self.options.for_hardware:
            search = partial(self._on_states, found.solved, _with_any_peak(problem, answer))
            self._hold_codes(problem.own.array(answer.outcome.controls))
            found = exchange_conditions(self.space, search, found.conditions, _MOST_ROUNDS_OF_CODES)
            problem, answer, outside_deg = found.solved
        elif problem.eirp is not None and not self.specification.has_range:
            answer = most_eirp.at_full_power(problem, answer)
        if len(found.conditions) > len(problem.responses):
            problem = self._problem(found.conditions, found.solved)
        return found._replace(solved=Solved(problem, _bounded(problem, answer), outside_deg))

    def _proved(self, found: Exchanged) -> Synthesis:
        (problem, answer, outside_deg), specification = found.solved, self.specification
        if self._codes_change_the_band(found.conditions):  # so no one problem bounds them all
            self._hold_codes(problem.own.array(answer.outcome.controls))
            problem = self._problem(found.conditions, found.solved)
            answer = replace(answer, outcome=replace(answer.outcome, bound=0.0))
        answer = replace(answer, assumes=(*answer.assumes, *self.assumes))
        proof = Proof(
            problem,
            answer,
            self.phased,
            specification,
            default_floor=self.options.min_white_noise_gain_db is None,
            unproved_range=found.unproved_reason,
        )
        result = proof.result()
        return replace(
            result,
            requested=_requested(problem, specification, self.options),
            details={
                "objective": self.objective.value,
                "outside_deg": outside_deg,
                **result.details,
            },
            _measure=partial(_measured, self.objective, specification.nulls),
        )

    def _most_eirp(self, designed_to: Specification) -> Synthesis:
        """The steps of `most_eirp`. A range takes only the envelope that is sure to pass."""
        if not most_eirp.has_allowance(designed_to.mask):
            return self._proved(self._for(designed_to).found())
        tried: list[Synthesis] = []
        relaxed = None
        for reach in most_eirp.REACHES[: 1 if designed_to.has_range else None]:
            with collecting() as notices:
                found = self._for(most_eirp.raised(designed_to, reach)).found()
                problem, answer, outside_deg = found.solved
                if relaxed is None:
                    with collecting():
                        request = self._for(most_eirp.raised(designed_to, math.inf))
                        loosest = request.solve(found.conditions, None)
                        relaxed = _bounded(loosest.problem, loosest.answer)
                answer = most_eirp.with_bound_for_any_allowance(answer, relaxed)
                result = self._proved(found._replace(solved=Solved(problem, answer, outside_deg)))
            tried.append(replace(result, warnings=tuple(notices)))
            if result.optimality == "global" or not self.clock.tick():
                break
        return max(tried, key=most_eirp.merit)

    def _for(self, specification: Specification) -> "_Request":
        request = _Request(self.phased, specification, self.options)
        request.objective, request.clock = self.objective, self.clock
        return request

    def _limits(self, conditions: Sequence[Condition], lobe: FloatArray | None) -> Problem:
        problem = problem_of(self.phased, self.specification, self.options, conditions, lobe)
        return replace(problem, clock=self.clock)

    def _problem(self, conditions: Sequence[Condition], like: Solved) -> Problem:
        """An earlier round's problem, in other conditions."""
        limits = self._limits(conditions, _lobe_of(like))
        return with_objective(limits, self.objective, like.outside_deg)

    def solve(self, conditions: Sequence[Condition], last: Solved | None) -> Solved:
        def solve(lobe: FloatArray | None, start: ComplexArray | None) -> Solved:
            if last is not None and start is None:
                lobe, start = _lobe_of(last), last.answer.outcome.controls
            return self._solved(replace(self._limits(conditions, lobe), start=start))

        return on_its_peak(solve) if self.specification.beam == "difference" else solve(None, None)

    def _solved(self, limits: Problem) -> Solved:
        outside_deg = self.specification.outside_deg
        if self.objective is Objective.MIN_BEAMWIDTH:
            level_db = checks.attenuation("sidelobe_db", self.specification.sidelobe_db)
            outside_deg, answer = narrowest(limits, level_db)
            return Solved(with_objective(limits, self.objective, outside_deg), answer, outside_deg)
        problem = with_objective(limits, self.objective, outside_deg)
        return Solved(problem, solvers.solve(problem), outside_deg)

    def _on_states(
        self, ideal: Solved, relaxed: Answer, conditions: Sequence[Condition], _: Solved | None
    ) -> Solved:
        problem = self._problem(conditions, ideal)
        answer = on_states(problem, ideal.answer, relaxed, self.phased.beamformer)
        return Solved(problem, answer, ideal.outside_deg)

    def _codes_change_the_band(self, conditions: Sequence[Condition]) -> bool:
        beamformer = self.phased.beamformer
        known = measurements_of(beamformer.hardware)
        if beamformer.drift is None or known is None or not known.states_vary_with_frequency:
            return False
        return not all(self.phased.is_set_at(each.frequency_hz) for each in conditions)

    def _check_subarrays(self) -> None:
        beamformer, options = self.phased.beamformer, self.options
        if (feed := beamformer.feed) is None:
            return
        of_the_norm = self.objective in (Objective.MIN_NORM, Objective.MAX_REALIZED_GAIN)
        if feed.overlaps and (of_the_norm or options.min_white_noise_gain_db is not None):
            raise Refusal.NORM_WITH_OVERLAP.error()
        own_phases = feed.shares_amplitude_without_phase
        differ = beamformer.hardware.phase_bits or is_calibrated(beamformer.hardware)
        if options.for_hardware and differ and own_phases:
            raise Refusal.PHASE_CODES_WITH_SHARED_AMPLITUDE.error()

    def _check_power_is_known(self) -> None:
        units = {unit_of(name) for each in self.specification.mask for name in bounds_of(each)}
        if self.objective is Objective.MAX_EIRP:
            units.add(Unit.DBW)
        for unit in sorted(units - {Unit.DB}):
            isotropic_level(self.phased.controls, unit)

    def _check_codes_can_be_searched(self, conditions: Sequence[Condition]) -> None:
        """Refuse before any solve."""
        outside_deg = self.specification.outside_deg
        if self.objective is Objective.MIN_BEAMWIDTH:
            outside_deg = _NARROW_DEG
        check_has_states(self.phased.beamformer.hardware)
        if self.specification.names_scans:
            raise Refusal.SCANS_WITH_CODES.error()
        problem = with_objective(self._limits(conditions, None), self.objective, outside_deg)
        if tabu.takes(problem):
            tabu.check_size(problem)

    def _notice_nulls_that_have_a_depth(self) -> None:
        specification = self.specification
        if not (specification.nulls and (specification.varies or self.options.for_hardware)):
            return
        if len(split_nulls(specification.nulls, self._limits([OWN], None).manifold)[0]):
            where = "in every condition" if specification.varies else "on the hardware's states"
            notice(
                f"No weights make an exact zero {where}, so a null in one direction is kept to its "
                "max_db, which is -60 dB if left out."
            )


def _lobe_of(solved: Solved) -> FloatArray | None:
    difference = solved.problem.difference
    return None if difference is None else difference.lobe


def _bounded(problem: Problem, answer: Answer) -> Answer:
    """With a further bound, if it has lower limits which none of its own has fully counted."""
    is_loose = problem.shaped or answer.outcome.gap_db > GAP_DB
    if answer.convex or not (problem.lower_limits and is_loose):
        return answer
    from mainlobe.synthesis.optimal.duality.bound import with_dual_bound

    return with_dual_bound(problem, answer)


def _with_any_peak(problem: Problem, answer: Answer) -> Answer:
    """States hold a peak only nearly, so their bound must be that of controls that hold none."""
    if not problem.hold_peak or not answer.outcome.bound:
        return answer
    free = replace(problem, hold_peak=False)
    return solvers.solve(free.for_margin() if answer.is_margin else free)


def _requested(problem: Problem, specification: Specification, options: Options) -> JsonObject:
    sidelobe_db = specification.sidelobe_db
    asked = {
        "peak_sidelobe_db": None if sidelobe_db is None else -abs(sidelobe_db),
        "dynamic_range_db": problem.dynamic_range_db,
        "white_noise_gain_db": options.min_white_noise_gain_db,
    }
    return {name: value for name, value in asked.items() if value is not None}


def _measured(objective: Objective, nulls: Sequence[Null], figures: Figures) -> JsonObject:
    measured: JsonObject = {
        "peak_sidelobe_db": figures.peak_sidelobe_db,
        "directivity_dbi": figures.directivity_dbi,
        "white_noise_gain_db": figures.white_noise_gain_db,
        "dynamic_range_db": figures.dynamic_range_db,
    }
    if objective is Objective.MAX_REALIZED_GAIN:
        measured["realized_gain_dbi"] = figures.realized_gain_dbi
    if objective is Objective.MAX_EIRP:
        measured["eirp_dbw"] = figures.eirp_dbw
    if nulls:
        measured["null_levels_db"] = null_levels_db(figures.array, nulls)
    return measured
