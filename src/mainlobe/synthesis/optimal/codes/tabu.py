"""The codes of a pencil beam, by tabu search.

The search lowers a high norm, over sampled directions k, of the ratios |a_k c| / (L_k |a_0 c|),
where a_0 gives the beam's field. A move steps one element's phase or attenuation. Each start is the
continuous optimum, rounded at another common phase and level.
"""

from dataclasses import replace

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.solvers.tabu import Codes, TabuSearch
from mainlobe.synthesis.optimal.codes.states import Rounding
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.true_limits import as_made_by
from mainlobe.synthesis.optimal.statement.problem import Cost, Problem
from mainlobe.synthesis.zone_directions import spread_over

_PER_LOBE = 3.0
_MOST_ENTRIES = 2**27  # a gibibyte
_ROWS_AT_ONCE = 512
_WORK = 1e9  # products, or about ten seconds, where many short starts pay
_WORK_IF_LARGE = 2e8  # where one start takes it all
_WORK_PER_ENTRY = 150  # more for a large array, whose continuous solve is longer too
_MOST_STARTS = 64
_STEPS_PER_START = 4  # for each element
_DOUBLINGS = (2, 3, 4)  # each start follows the norms of order 8, 16 and 32 in turn
_HOPED_FOR = 0.6  # of the level that rounding gives: about what the search reaches
_NULL_DEPTH = 3e-3  # field, or -50 dB: a difference beam's null stays this deep, or as rounded
_MOST_IMBALANCE = 0.02  # of its lobes' field
_MOST_TILT = 0.05  # of the field, for each lobe: the peak is then hardly above its aim


def takes(problem: Problem) -> bool:
    """Any problem that is not shaped, or of the most EIRP. A least gain at the beam is left out."""
    return not problem.shaped and problem.eirp is None


def check_size(problem: Problem) -> None:
    """The search holds every element's field in every direction, unlike the other solvers."""
    count = sum(
        len(spread_over(each.zone, each.response.manifold, _PER_LOBE))
        for each in problem.constraints
    )
    if count * problem.own.beam_rows.size > _MOST_ENTRIES:
        raise InputError(
            f"{problem.own.size:,} elements in {count:,} directions are past the limit of size for "
            "for_hardware. Use fewer elements, or remove it to round the weights instead."
        )


def search(problem: Problem, rounding: Rounding) -> list[tuple[float, Codes]]:
    """The codes that each start ends at, with their worst ratio on the samples."""
    problem = as_made_by(_on_the_beam(problem), rounding.nearest)
    tabu, clock = _tabu_search(problem, rounding), problem.clock
    random = np.random.default_rng(problem.seed)
    budget = _WORK
    if not tabu.tries_every_move:
        budget = _WORK_IF_LARGE + _WORK_PER_ENTRY * tabu.columns.size
    per_start = min(_STEPS_PER_START * problem.own.size * tabu.work_per_step, budget)
    found: list[tuple[float, Codes]] = []
    while tabu.work < budget and len(found) < _MOST_STARTS and clock.tick():
        offsets = random.uniform(-1, 1, 2)
        codes = rounding.codes(offsets if found else np.zeros(2))
        for doublings in _DOUBLINGS:
            ratio, codes = tabu.run(
                codes, doublings, per_start / len(_DOUBLINGS), random, clock.tick
            )
        found.append((ratio, codes))
    return found


def _on_the_beam(problem: Problem) -> Problem:
    """With only the limits that the search can follow, and levels that count from one direction."""
    problem = problem.with_upper_limits_alone()
    return replace(problem, cost=Cost.NORM) if problem.cost is Cost.BLUNTNESS else problem


def _tabu_search(problem: Problem, rounding: Rounding) -> TabuSearch:
    """Soft limits are scaled to the level that is hoped for, so that hard ones weigh alike."""
    own, hoped_for = problem.own, _HOPED_FOR
    if problem.cost is Cost.LEVEL:
        hoped_for *= Inspection(problem, rounding.nearest).outcome().cost
    spreads = [
        spread_over(each.zone, each.response.manifold, _PER_LOBE) for each in problem.constraints
    ]
    columns = np.empty((own.size, sum(map(len, spreads)), len(own.beam_rows)), np.complex64)
    error_ratios, start = [], 0
    for constraint, directions in zip(problem.constraints, spreads, strict=True):
        limit = constraint.level * hoped_for if constraint.soft else constraint.aimed_level
        error_ratios.append(np.full(len(directions), constraint.error_bound / limit, np.float32))
        for part in np.array_split(directions, len(directions) // _ROWS_AT_ONCE + 1):
            factors = constraint.flattening(part) / limit
            rows = constraint.response.rows(part, constraint.part) * factors[:, None, None]
            columns[:, start : start + len(part)] = rows.transpose(2, 0, 1)
            start += len(part)
    if problem.hold_peak:
        tilts = own.slope_rows().transpose(2, 0, 1) / _MOST_TILT
        columns = np.concatenate([columns, tilts.astype(np.complex64)], axis=1)
        error_ratios.append(np.zeros(2, np.float32))
    beam_row = own.beam_row
    if (difference := problem.difference) is not None:
        beam_row, null_rows = difference.lobes_row, own.rows(difference.null[None])
        rounded = np.linalg.norm(null_rows @ rounding.nearest) / abs(beam_row @ rounding.nearest)
        kept = np.zeros((1 + len(difference.zero_rows), *own.beam_rows.shape), complex)
        kept[0] = null_rows / max(float(rounded), _NULL_DEPTH)
        kept[1:, 0] = difference.zero_rows / _MOST_IMBALANCE
        columns = np.concatenate([columns, kept.transpose(2, 0, 1).astype(np.complex64)], axis=1)
        error_ratios.append(np.zeros(len(kept), np.float32))
    return TabuSearch(columns, beam_row, np.concatenate(error_ratios), rounding.states)
