"""A relaxation along one cut, which is small however large the array is.

The limits hold along any cut through the beam. There the pattern is that of a line as long as the
aperture, so it has only a few dozen degrees of freedom, however many elements there are. Limits in
dBi are left out, since the gain depends on all the rest.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.model.directions import Circle, perpendicular
from mainlobe.synthesis.optimal.duality.bases import SpanBasis
from mainlobe.synthesis.optimal.duality.relaxation import Directions, Relaxation
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.statement.problem import Cost, Problem
from mainlobe.synthesis.optimal.statement.references import beam_reference, reference_of
from mainlobe.synthesis.zone_directions import on_arcs

_PER_LOBE, _MOST_DIRECTIONS = 4.0, 1500


def along_a_cut(problem: Problem, found: Inspection) -> Relaxation | None:
    """That of the first condition, along the aperture's shorter side; or None if it has no use."""
    response, layout = problem.responses[0], problem.manifold.layout
    aim = response.beam_direction
    circle = Circle.great(aim, perpendicular(aim, layout.axes[min(layout.rank, 2) - 1]))
    lobes = layout.span(circle.start, circle.quarter) + problem.manifold.pattern.traits.size + 1
    step = max(1 / (_PER_LOBE * lobes), 2 * math.pi / _MOST_DIRECTIONS)
    constraints = [x for x in problem.constraints if x.response is response and not x.is_absolute]
    sampled = {x: on_arcs(x.zone.along(circle, -math.pi, math.pi), step) for x in constraints}
    lower = [x for x, directions in sampled.items() if not x.is_upper and len(directions)]
    ties_the_beam = beam_reference(problem, response) in (reference_of(problem, x) for x in lower)
    if problem.cost is not Cost.LEVEL or not lower or (problem.from_peak and not ties_the_beam):
        return None
    every = [Directions(x, response, at, np.ones(len(at), bool)) for x, at in sampled.items()]
    if problem.from_peak:
        free = on_arcs([(circle, -math.pi, math.pi)], step)
        for each in constraints:
            free = free[~each.keeps_under_the_beam(free)]
        every.append(Directions(None, response, free, np.ones(len(free), bool)))
    seen = np.vstack([aim, response.steering, *(each.directions for each in every)])
    basis = SpanBasis(response.rows(seen).reshape(-1, response.size))
    in_the_cut = replace(
        problem, own=response, nulls=problem.nulls[:0], max_amplitude=None, dynamic_range_db=None
    )
    return Relaxation(in_the_cut, basis, every, found)
