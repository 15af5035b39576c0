"""Even spreads of directions over a problem's zones, and the beam that fits one."""

import numpy as np

from mainlobe.extrema.regions.limits import Limit
from mainlobe.extrema.regions.zones import EVERYWHERE
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.synthesis.optimal.statement.problem import Constraint, Origin, Problem
from mainlobe.synthesis.optimal.statement.responses import Response
from mainlobe.synthesis.zone_directions import spread_over

_FIT_PER_LOBE = 2.0


def spread_for(constraint: Constraint, per_lobe: float) -> FloatArray:
    """Over a constraint's zone."""
    zone, manifold = constraint.zone, constraint.manifold
    return spread_over(zone, manifold, per_lobe, lower=not constraint.is_upper)


def free_directions(problem: Problem, response: Response, per_lobe: float) -> FloatArray:
    """Over all that no limit keeps under the beam, and so may hold the peak."""
    directions = spread_over(EVERYWHERE, response.manifold, per_lobe)
    for each in problem.upper_limits:
        if each.response is response:
            directions = directions[~each.keeps_under_the_beam(directions)]
    return directions


def ceiling_of(response: Response, part: str | None = None) -> Constraint:
    """The limit that the peak is, by which the ripples near it are found."""
    stated = None if part is None else Limit("max_db", EVERYWHERE, 0.0, part=part)
    return Constraint("the peak", Origin.SOLVER, response, EVERYWHERE, 1.0, stated=stated)


def fourier_fit(problem: Problem) -> ComplexArray:
    """The sum of beams toward each direction that has a lower limit, each as strong as that."""
    beams = []
    for constraint in problem.lower_limits:
        directions = spread_for(constraint, _FIT_PER_LOBE)
        levels = constraint.level / constraint.flattening(directions)
        beams.append(constraint.response.moment(directions, levels).conj())
    return np.asarray(np.sum(beams, axis=0))
