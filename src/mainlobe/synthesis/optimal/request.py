"""A user's request for optimal weights, checked and turned into a problem."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.parallel import one_blas_thread
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.targets import Null, regions_of
from mainlobe.solvers.clock import Clock
from mainlobe.synthesis.classical.nulls import null_levels_db, split_nulls
from mainlobe.synthesis.optimal.bands import bands_of, check_beam_is_free, lit_zone
from mainlobe.synthesis.optimal.problem import Band, Problem
from mainlobe.synthesis.optimal.proof import proved_result
from mainlobe.synthesis.optimal.strategy import Answer, answer
from mainlobe.synthesis.result import Synthesis, with_warnings
from mainlobe.synthesis.zone_directions import spread_over

OBJECTIVES = ("min-sidelobe", "max-directivity", "max-margin", "min-norm", "min-beamwidth")
MOST_ELEMENTS = 2500


@with_warnings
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
) -> Synthesis:
    """The best weights there are for a beam in the steering direction, with a bound as proof.

    If the mask cannot be met, the result is the one of the greatest margin, and is not `feasible`.

    Parameters
    ----------
    array
        Any geometry and element. Elements that are off stay off.
    objective
        "min-sidelobe" (outside `outside_deg`), "max-directivity", "max-margin", "min-norm", or
        "min-beamwidth" (for `sidelobe_db`). Left out, the one that the other arguments suggest.
    mask, nulls
        What the pattern must meet. A lower bound makes the beam a shaped one.
    min_white_noise_gain_db
        A floor against superdirectivity. Left out, -60 dB up to 32 elements and 20 dB more for
        each tenfold; for a shaped beam, -20 dB.
    max_amplitude
        A cap, as a multiple of the equal amplitudes that would give the same beam.
    max_dynamic_range_db, phase_only
        A bound on the ratio of amplitudes, or equal ones. The result is then "local".
    time_limit_s
        After this long, the best so far is returned with a warning.
    seed
        For the local method's starts, and the choice among equivalent shaped beams.

    Examples
    --------
    >>> result = ml.optimal(ml.linear(20), outside_deg=10)
    >>> round(result.achieved_db, 1), result.achieved_db - result.bound_db < 0.05
    (-39.6, True)
    """
    checks.element_count(len(array), most=MOST_ELEMENTS, job="optimal synthesis")
    regions, nulls = regions_of("mask", mask, MaskRegion), regions_of("nulls", nulls, Null)
    objective = _objective(objective, regions, outside_deg, sidelobe_db)
    limit = None if time_limit_s is None else checks.positive("time_limit_s", time_limit_s)
    if max_dynamic_range_db is not None:
        checks.number("max_dynamic_range_db", max_dynamic_range_db, least=0)
    how: dict[str, Any] = {
        "dynamic_range_db": 0.0 if phase_only else max_dynamic_range_db,
        "seed": checks.count("seed", seed, least=0, most=2**63),
    }
    problem = _problem(array, regions, nulls, min_white_noise_gain_db, max_amplitude, Clock(limit))
    with one_blas_thread():
        if objective == "min-beamwidth":
            outside_deg, found = _narrowest(
                problem, checks.attenuation("sidelobe_db", sidelobe_db), how
            )
        problem = _with_objective(problem, objective, outside_deg)
        if objective != "min-beamwidth":
            found = answer(problem, margin=objective == "max-margin", **how)
        result = proved_result(problem, found, min_white_noise_gain_db is None)

    def measure(figures: Figures) -> dict[str, Any]:
        names = ("peak_sidelobe_db", "directivity_dbi", "white_noise_gain_db", "dynamic_range_db")
        levels = {"null_levels_db": null_levels_db(figures.array, nulls)} if nulls else {}
        return {name: getattr(figures, name) for name in names} | levels

    asked = {
        "peak_sidelobe_db": sidelobe_db and -abs(sidelobe_db),
        "dynamic_range_db": how["dynamic_range_db"],
    }
    asked["white_noise_gain_db"] = min_white_noise_gain_db
    return replace(
        result, _mask=regions, _measure=measure,
        requested={name: value for name, value in asked.items() if value is not None},
        details={"objective": objective, "outside_deg": outside_deg, **result.details},
    )  # fmt: skip


def _objective(
    name: str | None,
    mask: Sequence[MaskRegion],
    outside_deg: float | None,
    sidelobe_db: float | None,
) -> str:
    if name is None:
        hints = {
            "min-sidelobe": outside_deg,
            "min-beamwidth": sidelobe_db,
            "max-margin": mask or None,
        }
        name = next((key for key, hint in hints.items() if hint is not None), None)
        if name is None:
            raise InputError(
                "There is nothing to optimise. Give a mask, outside_deg or an objective."
            )
    name = checks.choice("objective", name, OBJECTIVES)
    if (sidelobe_db is None) == (name == "min-beamwidth"):
        raise InputError(
            'sidelobe_db and objective = "min-beamwidth" go together. Give both, or neither.'
        )
    if outside_deg is not None and name != "min-sidelobe":
        raise InputError(
            f'outside_deg has no part in objective = "{name}". Put it in a mask region.'
        )
    return name


def _problem(
    array: Array,
    mask: Sequence[MaskRegion],
    nulls: Sequence[Null],
    floor_db: float | None,
    cap: float | None,
    clock: Clock,
) -> Problem:
    manifold = Manifold(array)
    bands = bands_of(mask, manifold)
    points, broad = split_nulls(nulls, manifold)
    for null in broad:
        zone = lit_zone(name := f"the null ({null})", null, manifold)
        bands.append(Band(name, zone, 10 ** (null.max_db / 20), number=-1))
    if array.steering is None and any(band.lower for band in bands):
        top = max(
            (band for band in bands if band.lower), key=lambda band: (not band.upper, band.lower)
        )
        if not top.zone.contains(manifold.look):
            inside = spread_over(top.zone, manifold, 4, lower=True)
            manifold = Manifold(array, inside[(inside @ inside.mean(axis=0)).argmax()])
    shaped = any(band.lower for band in bands)
    check_beam_is_free([b for b in bands if not (shaped and b.lower)], manifold)
    if floor_db is None:
        floor_db = -20 if shaped else -60 + max(20 * math.log10(manifold.size / 32), 0)
    radius = 10 ** (-checks.number("min_white_noise_gain_db", floor_db, least=-100, most=100) / 20)
    if cap is not None:
        look = manifold.copolar(manifold.look[None])
        cap = checks.number("max_amplitude", cap, least=1) * (1 + 1e-5) / float(np.abs(look).sum())
    return Problem(manifold, bands, points, "level", radius, cap, clock)


def _with_objective(problem: Problem, objective: str, outside_deg: float | None) -> Problem:
    if objective in ("max-directivity", "min-norm"):
        return replace(problem, cost="power" if objective == "max-directivity" else "norm")
    if objective == "max-margin":
        if not problem.bands:
            raise InputError(
                'objective = "max-margin" needs a mask with a level below 0 dB. Add one.'
            )
        return problem
    zones = [band.zone for band in problem.bands if not band.lower and band.number != -1]
    if outside_deg is not None:
        region = Region(outside_deg=outside_deg)
        zones = [lit_zone(str(region), region, problem.manifold)]
    if not zones:
        raise InputError(
            'objective = "min-sidelobe" needs outside_deg, the angle where sidelobes begin.'
        )
    soft = [Band("the sidelobes", zone, 1.0, soft=True) for zone in zones]
    return replace(problem, bands=[*problem.bands, *soft])


def _narrowest(problem: Problem, level_db: float, how: dict[str, Any]) -> tuple[float, Answer]:
    """The least outside_deg at which the sidelobes reach a level, by false position."""
    low, high, best = (0.0, level_db), None, None
    angle = min(math.degrees((0.1 + level_db / 28) / (problem.manifold.layout.span() + 0.5)), 60)
    widest = 180.0
    for _ in range(30):
        try:
            found = answer(_with_objective(problem, "min-sidelobe", angle), margin=False, **how)
        except InputError:
            if best is not None or widest - low[0] < 0.1:
                raise
            widest, angle = angle, (low[0] + angle) / 2
            continue
        over = 20 * math.log10(max(found.outcome.cost, 1e-9)) + level_db + 0.008
        if found.margin:
            return angle, found
        if over <= 0.008:
            high, best = (angle, over), found
        else:
            low = (angle, over)
        if (
            best is not None
            and high is not None
            and (high[1] > -0.008 or high[0] - low[0] < 1e-4 * high[0] or problem.clock.expired)
        ):
            return high[0], best
        if high is None and (widest - angle < 0.1 or problem.clock.expired):
            break
        share = 0.0 if high is None else min(max(low[1] / (low[1] - high[1]), 0.05), 0.98)
        angle = (
            min(angle * (1.05 + over / level_db), (angle + widest) / 2)
            if high is None
            else low[0] + share * (high[0] - low[0])
        )
    if best is None or high is None:
        raise InputError(
            f"No beam was found with sidelobes at {-level_db:g} dB. "
            "Raise the level, use more elements or allow more time."
        )
    return high[0], best
