"""From an array, a specification and the user's options to a `Problem`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mainlobe.analysis.coverage_zone import has_lower_limit
from mainlobe.analysis.gain import stated_gain_per_power
from mainlobe.beamformer.drive_map import with_fed_elements_on
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.pattern import Pattern
from mainlobe.model import checks
from mainlobe.model.array import Array, altered, is_polarized, steering_of
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.directions import spread_directions
from mainlobe.model.elements.base import Element, traits_of
from mainlobe.model.errors import InputError
from mainlobe.model.feed import Feed
from mainlobe.model.mask import MaskRegion, bounds_of, caps_eirp
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Objective, Specification
from mainlobe.model.targets import Null
from mainlobe.synthesis.classical.nulls import split_nulls
from mainlobe.synthesis.optimal.statement.constraints import (
    check_beam_is_free,
    mask_constraints,
    null_constraint,
    outside_shaped_regions,
    with_sidelobes,
)
from mainlobe.synthesis.optimal.statement.difference import (
    Difference,
    default_phi_deg,
    first_lobe,
    moved,
    sides_of_the_null,
)
from mainlobe.synthesis.optimal.statement.eirp import with_eirp_cost
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.optimal.statement.problem import RANGE_ROOM_DB, Constraint, Cost, Problem
from mainlobe.synthesis.optimal.statement.responses import Response, responses_in
from mainlobe.synthesis.zone_directions import spread_over

_FLOOR_DB = -60.0  # of the gain against white noise: below it, doubles cannot hold the solution
_FLOOR_RISES_FROM = 32  # elements: rounding grows with their number, and so the floor does
_SHAPED_FLOOR_DB = -20.0  # the unknowns are then powers, which have half the digits
_SAME_DRIVE = 1.0002  # power, or 0.001 dB
_NO_AMPLITUDE_LIMIT = 1e12  # weights that are so much larger would cancel to rounding
_AMPLITUDE_ROOM = 1 + 1e-5  # max_amplitude = 1 would otherwise leave the cone no interior
_AT_BROADSIDE = 1e-12  # a direction cosine
_PROBES, _DARK = 200, 1e-6  # directions, and a share of the elements' greatest power in them
_MOST_HALVINGS = 4
_PER_LOBE = 4  # directions, among which the middle of a shaped beam is sought


def objective_of(specification: Specification) -> Objective:
    """The one that is named, or else the one that the rest of the specification suggests."""
    mask, outside_deg = specification.mask, specification.outside_deg
    bounds = [name for region in mask for name in bounds_of(region)]
    asks_for_eirp = any(map(caps_eirp, bounds)) and "min_eirp_dbw" not in bounds
    if specification.objective is not None:
        objective = Objective(checks.choice("objective", specification.objective, Objective))
    elif outside_deg is not None:
        objective = Objective.MIN_SIDELOBE
    elif specification.sidelobe_db is not None:
        objective = Objective.MIN_BEAMWIDTH
    elif asks_for_eirp:
        objective = Objective.MAX_EIRP
    elif any(region.standard or region.max_dbi is not None for region in mask):
        objective = Objective.MAX_DIRECTIVITY
    elif mask:
        objective = Objective.MAX_MARGIN
    else:
        raise InputError("There is nothing to optimise. Give a mask, outside_deg or an objective.")
    if (specification.sidelobe_db is not None) != (objective is Objective.MIN_BEAMWIDTH):
        raise InputError(
            'sidelobe_db and objective = "min-beamwidth" go together. Give both, or neither.'
        )
    if outside_deg is not None and objective is not Objective.MIN_SIDELOBE:
        raise InputError(
            f'outside_deg has no part in objective = "{objective}". Put it in a mask region.'
        )
    _check_beam(specification, objective)
    return objective


def _check_beam(specification: Specification, objective: Objective) -> None:
    if specification.beam == "difference":
        return
    if objective is Objective.MAX_SLOPE:
        raise InputError(
            'objective = "max-slope" is for a difference beam. Add beam = "difference".'
        )
    if specification.difference_phi_deg is not None:
        raise InputError('difference_phi_deg is for a difference beam. Add beam = "difference".')


def problem_of(
    phased: PhasedArray,
    specification: Specification,
    options: Options,
    conditions: Sequence[Condition] = (OWN,),
    lobe: FloatArray | None = None,
) -> Problem:
    """Every limit that the user set, in some conditions. `with_objective` adds the cost.

    `lobe` is where a difference beam's levels count from. Left out, it is guessed.
    """

    def limits_for(own: Response) -> Problem:
        return _limits_on_the_pattern(own, phased, specification, conditions, options)

    feed = phased.beamformer.feed
    array = with_fed_elements_on(feed, _with_basis(phased.controls, specification.mask))
    aim = _first_aim(array, specification.mask)
    problem = limits_for(Response.of(Manifold(array, aim), feed=feed))
    if specification.beam == "difference":
        problem = _as_a_difference_beam(problem, limits_for, specification, lobe, feed)
    elif problem.shaped and array.steering is None:
        middle = _middle_of_the_shape(problem.lower_limits, problem.manifold)
        if middle is not None:
            problem = limits_for(Response.of(Manifold(array, middle), feed=feed))
    for constraint in outside_shaped_regions(problem.constraints):
        check_beam_is_free(constraint)
    return replace(
        problem,
        max_norm=_max_norm(problem, options.min_white_noise_gain_db),
        max_amplitude=_max_amplitude(problem, options.max_amplitude),
        dynamic_range_db=0.0 if options.phase_only else options.max_dynamic_range_db,
        scans_fill_a_cone=_fills_a_cone(problem, specification),
        hold_peak=bool(options.hold_peak) and problem.difference is None,  # its null is held
        seed=int(options.seed),
    )


def _with_basis(array: Array, mask: Sequence[MaskRegion]) -> Array:
    """With its co-polar polarisation stated, if that counts, so that no new weights can move it."""
    if not is_polarized(array) or not any(each.part or each.standard for each in mask):
        return array
    return altered(array, _polarization=basis_of(Pattern(array)).jones)


def _nulls_by_kind(
    specification: Specification, manifold: Manifold, *, on_states: bool
) -> tuple[FloatArray, list[Null]]:
    """The directions of the exact nulls, and the nulls that are kept to their depths.

    One set of controls cannot make an exact zero in every condition, nor can a few states.
    """
    points, broad = split_nulls(specification.nulls, manifold)
    if specification.varies or on_states:
        return points[:0], list(specification.nulls)
    return points, broad


def with_objective(problem: Problem, objective: Objective, outside_deg: float | None) -> Problem:
    """The problem with its cost. The narrowest beam is a search over several such problems."""
    match objective:
        case Objective.MAX_DIRECTIVITY:
            return replace(problem, cost=Cost.POWER)
        case Objective.MIN_NORM:
            return replace(problem, cost=Cost.NORM)
        case Objective.MAX_REALIZED_GAIN:
            return replace(problem, cost=Cost.NORM, unit_gain_dbi=_unit_gain_dbi(problem.manifold))
        case Objective.MAX_EIRP:
            return with_eirp_cost(problem)
        case Objective.MIN_SIDELOBE | Objective.MIN_BEAMWIDTH:
            return with_sidelobes(problem, outside_deg)
        case Objective.MAX_SLOPE:
            if not problem.constraints:
                raise InputError(
                    'objective = "max-slope" needs a mask, which limits the sidelobes that a '
                    "steeper slope brings. Add one."
                )
            return replace(problem, cost=Cost.BLUNTNESS)
        case Objective.MAX_MARGIN:
            if not problem.constraints:
                raise InputError(
                    'objective = "max-margin" needs a mask with a level below 0 dB. Add one.'
                )
            return problem.for_margin()


def _limits_on_the_pattern(
    own: Response,
    phased: PhasedArray,
    specification: Specification,
    conditions: Sequence[Condition],
    options: Options,
) -> Problem:
    responses = responses_in(conditions, own, phased)
    constraints = []
    for response in responses:
        constraints += mask_constraints(specification.mask, response)
    exact, deep = _nulls_by_kind(specification, own.manifold, on_states=options.for_hardware)
    constraints += [null_constraint(null, each) for null in deep for each in responses]
    if specification.has_range:
        constraints = list(map(_with_room_for_a_range, constraints))
    return Problem(own, responses, constraints, exact, math.inf, errors=specification.errors)


def _as_a_difference_beam(
    at_the_null: Problem,
    limits_for: Callable[[Response], Problem],
    specification: Specification,
    lobe: FloatArray | None,
    feed: Feed | None,
) -> Problem:
    if any(each.from_steer and not each.is_absolute for each in at_the_null.constraints):
        raise Refusal.DIFFERENCE_BEAM_FROM_STEER.error()
    manifold, phi_deg = at_the_null.manifold, specification.difference_phi_deg
    if phi_deg is None:
        phi_deg = default_phi_deg(manifold.layout)
    phi_deg = checks.number("difference_phi_deg", phi_deg, least=-360, most=360)
    null = manifold.steering
    if lobe is None:
        lobe = first_lobe(manifold, phi_deg)
        for _ in range(_MOST_HALVINGS):  # toward the null, until the mask leaves it free
            if not at_the_null.keeps_under_the_beam(lobe):
                break
            lobe = moved(manifold.layout, null, (lobe - null) / 2)
    on_the_lobe = Manifold(manifold.with_weights(manifold.array.weights[manifold.live]), lobe)
    problem = limits_for(Response.of(on_the_lobe, null, feed, sides_of_the_null(manifold, phi_deg)))
    difference = Difference.of(on_the_lobe, phi_deg, problem.own.size).through(
        problem.own.drive_map.rows
    )
    return replace(problem, difference=difference, nulls=np.vstack([problem.nulls, null]))


def _fills_a_cone(problem: Problem, specification: Specification) -> bool:
    layout = problem.manifold.layout
    if specification.scan_deg is None or specification.scans or layout.rank != 2:
        return False
    at_broadside = np.abs(layout.axes[:2] @ problem.own.beam_direction).max() < _AT_BROADSIDE
    return bool(at_broadside) and all(each.has_own_factor for each in problem.responses)


def _with_room_for_a_range(constraint: Constraint) -> Constraint:
    """An upper limit over the beam itself has none to give."""
    covers_the_beam = constraint.zone.contains(constraint.response.beam_direction)
    if constraint.is_upper and covers_the_beam and constraint.part != "cross":
        return constraint
    return replace(constraint, room=10 ** (RANGE_ROOM_DB / 20))


def _first_aim(array: Array, mask: Sequence[MaskRegion]) -> FloatArray | None:
    """Where a shaped beam's elements are strongest, if it is not steered and broadside is dark."""
    is_shaped = any(map(has_lower_limit, mask))
    if array.steering is not None or not is_shaped:
        return None
    directions = np.vstack([steering_of(array), spread_directions(_PROBES)])
    powers = Pattern(array).element_power(directions)
    return None if powers[0] > _DARK * powers.max() else np.asarray(directions[powers.argmax()])


def _middle_of_the_shape(lower: Sequence[Constraint], manifold: Manifold) -> FloatArray | None:
    """Where to aim a shaped beam that was not steered, or None if broadside will do."""
    highest = max(lower, key=lambda each: each.level)
    if highest.zone.contains(highest.response.beam_direction):
        return None
    inside = spread_over(highest.zone, manifold, _PER_LOBE, lower=True)
    return np.asarray(inside[(inside @ inside.mean(axis=0)).argmax()])


def _max_norm(problem: Problem, floor_db: float | None) -> float:
    """The gain against white noise is the beam's power over the squared norm of the controls."""
    if floor_db is None and problem.shaped:
        floor_db = _SHAPED_FLOOR_DB
    elif floor_db is None:
        floor_db = _FLOOR_DB + max(20 * math.log10(problem.manifold.size / _FLOOR_RISES_FROM), 0)
    return 10 ** (-checks.number("min_white_noise_gain_db", floor_db, least=-100, most=100) / 20)


def _max_amplitude(problem: Problem, multiple: float | None) -> float | None:
    """From a multiple of the equal amplitudes that give the beam a field of 1.

    Those of a beam that covers a region are far from in phase. They have its norm instead.
    """
    if multiple is None or checks.number("max_amplitude", multiple, least=1) > _NO_AMPLITUDE_LIMIT:
        return None
    if problem.covers:
        return multiple * _AMPLITUDE_ROOM / math.sqrt(problem.own.size)
    field_of_ones = float(np.abs(problem.plain_controls()) @ problem.own.scales)
    return multiple * _AMPLITUDE_ROOM / field_of_ones


def _unit_gain_dbi(manifold: Manifold) -> float:
    """The incident power is the weights' squared norm, once each pattern is that of one wave."""
    if (per_power := stated_gain_per_power(manifold.pattern)) is not None:
        return 10 * math.log10(per_power * manifold.size * manifold.element_power)
    if isinstance(manifold.array.element, Element):
        raise Refusal.REALIZED_GAIN_WITH_SHARED_PATTERN.error()
    scales = [traits_of(each).realized_gain_scale or 0.0 for each in manifold.array.element]
    if min(scales) == 0 or max(scales) > _SAME_DRIVE * min(scales):
        raise Refusal.REALIZED_GAIN_WITH_UNKNOWN_DRIVE.error()
    return 10 * math.log10(scales[0] * manifold.element_power)
