"""The greatest directivity: outright, or for a given beamwidth.

With a the elements' fields toward the beam and G the matrix of radiated power, the directivity is
|a . w|^2 / (w^H G w). So its maximum is the least w^H G w with a . w = 1, which `least_power.py`
finds. `fixed_beamwidth.py` adds the constraints of a width.
"""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.beam import Beam
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError
from mainlobe.synthesis.buildable import notice_unbuildable
from mainlobe.synthesis.classical.fixed_beamwidth import FixedBeamwidth, listed
from mainlobe.synthesis.classical.least_power import LeastPower
from mainlobe.synthesis.result import Synthesis, with_warnings

MOST_ELEMENTS = 5000
_RANGE_KEY = 'kind = "optimal" and max_dynamic_range_db'


@public
@with_warnings
def max_directivity(
    array: Array,
    *,
    beamwidth_deg: float | Sequence[float] | None = None,
    expansion: float | Sequence[float] | None = None,
    edge: str | float = "half-power",
    min_white_noise_gain_db: float | None = None,
) -> Synthesis:
    """The weights of the greatest directivity toward the steering direction.

    Parameters
    ----------
    array
        Any geometry and element; for a beamwidth, a line or a flat array of like elements.
    beamwidth_deg
        The width that the beam must have. A flat array takes one for each principal cut.
    expansion
        The width instead as a multiple of the uniform array's, in u.
    edge
        Where the width is measured: "half-power", "null", or a level in dB.
    min_white_noise_gain_db
        A floor on the gain against white noise, which tames superdirectivity.

    Examples
    --------
    >>> result = ml.max_directivity(ml.linear(11), expansion=1.15, edge="null")
    >>> round(result.figures.directivity, 3), round(result.figures.peak_sidelobe_db, 1)
    (10.679, -18.7)
    """
    checks.element_count(len(array), most=MOST_ELEMENTS, job="maximum directivity")
    manifold, floor = Manifold(array), min_white_noise_gain_db
    if beamwidth_deg is not None and expansion is not None:
        raise InputError("beamwidth_deg and expansion both fix the width. Give one of them.")
    if beamwidth_deg is None and expansion is None:
        return _outright(manifold, floor)
    problem = FixedBeamwidth(manifold, _edge_level(edge), floor)
    if expansion is None:
        widths = problem.per_cut("beamwidth_deg", beamwidth_deg)
    else:
        widths = problem.widths_at(problem.per_cut("expansion", expansion) * problem.uniform_du)
    result = problem.solve(widths)
    if result is None:
        raise InputError(problem.what_is_possible(widths))
    notice_unbuildable(
        Pattern(result), manifold.steering, range_key=_RANGE_KEY, has_floor=floor is not None
    )
    details = {}
    if expansion is not None:
        details["expansion"] = listed(problem.du_of(widths) / problem.uniform_du)
    return Synthesis(
        method="max-directivity",
        array=result,
        requested={"beamwidth_deg": listed(widths), "edge": edge},
        details=details,
        _measure=lambda figures: {"beamwidth_deg": listed(problem.measure(Beam(figures.array)))},
    )


def _edge_level(edge: str | float) -> float:
    """The field at the beam's edge, relative to its peak."""
    if not isinstance(edge, str):
        return float(10 ** (-checks.attenuation("edge", edge) / 20))
    if checks.choice("edge", edge, ("half-power", "null")) == "null":
        return 0.0
    return math.sqrt(0.5)


def _outright(manifold: Manifold, floor: float | None) -> Synthesis:
    solver = LeastPower(manifold.radiation_matrix(), floor)
    rows = manifold.rows(manifold.steering[None])[0]
    if len(rows) == 2 and manifold.basis is not None:
        rows = manifold.copolar(manifold.steering[None])
    elif len(rows) == 2:
        # The best polarisation is the one in which the array can be most directive.
        strongest = np.linalg.eigh(rows @ solver.inverse(rows.conj().T))[1][:, -1]
        rows = (strongest.conj() @ rows)[None]
    weights = solver.solve(rows, np.ones(1))
    result = manifold.with_weights(weights / np.abs(weights).max())
    notice_unbuildable(
        Pattern(result), manifold.steering, range_key=_RANGE_KEY, has_floor=floor is not None
    )
    return Synthesis(
        method="max-directivity",
        array=result,
        requested={} if floor is None else {"white_noise_gain_db": floor},
        _measure=lambda figures: {"white_noise_gain_db": figures.white_noise_gain_db},
    )
