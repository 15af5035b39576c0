"""EIRP as a function of the controls c.

Amplifier k has the wave m_k |c_k|, and the strongest, A(c), runs at full power. The field that
stands for an EIRP of 1 W is then

    Z(c) = z(c) A(c),       z(c)^2 = P0(c) / (P sum |w_n|^2),

with P0 the power of 0 dBi, P that of one amplifier, and w the incident waves. If gain is counted
over the incident power, z is a constant, and EIRP is called linear: the field is in proportion to
the drives.

"max-eirp" fixes the beam's field B at 1, and minimises t, the wave that stands for full power:

    m_k |c_k| <= t,         |E_i| <= L_i z_i t    under each upper limit L_i in EIRP.

If EIRP is linear, that is convex. Where t ends above A(c), the mask limits the EIRP and the
amplifiers do not, so they are backed off by t / A(c). t is scaled to be 1 for plain steering.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.analysis.gain import is_over_incident_power
from mainlobe.analysis.references import References
from mainlobe.beamformer.power import wave_powers
from mainlobe.model.array import ports_of, quantity_of, stated_gain_of
from mainlobe.model.conditions import Errors
from mainlobe.model.errors import collecting
from mainlobe.model.mask import Unit
from mainlobe.model.numeric import ComplexArray, FloatArray, field_db, squared
from mainlobe.synthesis.optimal.statement.problem import Constraint, Cost, EirpScale, Problem
from mainlobe.synthesis.optimal.statement.responses import Product, Response

_TOLERANCE = 1e-10  # of the forms
_CONSTANT = 1e-6  # z^2 differs by less than this between random controls only if it is a constant
_PROBES = 3


def wave_scales(own: Response) -> FloatArray:
    """For each control, the wave of its amplifier when its own size is 1: the m_k above."""
    if (shared := own.shared) is None:
        return np.ones(own.size)
    waves, scales = np.sqrt(wave_powers(shared.feed)), np.zeros(own.size)
    np.maximum.at(scales, shared.owners, waves * (shared.factors != 0))
    return np.asarray(scales / shared.norms)


def zero_field(response: Response, controls: ComplexArray, unit: Unit = Unit.DBW) -> float:
    """The field Z that stands for 1 W, or for 1 W in 4 kHz, on the scale of the response's rows."""
    pattern = response.pattern(controls)
    with collecting():
        field = References(pattern, Errors()).zero_of(unit)
    return field * pattern.scale / math.sqrt(response.manifold.element_power)


def forms_of_z(response: Response, tolerance: float) -> list[tuple[Product, int]]:
    """z^2 but for a constant, as quadratic forms that are each raised to 1 or -1."""
    array, drive_map = response.manifold.array, response.drive_map
    if stated_gain_of(array) is not None and response.shared is None:
        return []

    def drives_power(controls: ComplexArray) -> ComplexArray:
        return drive_map.rows(drive_map.drives(controls).conj()).conj()

    return [*response.isotropic_forms(tolerance), (drives_power, -1)]


def is_linear(response: Response) -> bool:
    """Whether z is a constant. Random controls stand for all.

    It is one for a line of isotropic elements half a wavelength apart, too, which radiate just what
    they are sent. On a plane some pair always couples, so no other array needs trying.
    """
    array = response.manifold.array
    if ports_of(array) is not None and quantity_of(array) != "waves":
        return False
    if stated_gain_of(array) is not None:
        return True
    if response.manifold.layout.shape != "line" and not is_over_incident_power(
        response.manifold.pattern
    ):
        return False
    forms, random = forms_of_z(response, _TOLERANCE), np.random.default_rng(0)
    values = [
        math.prod(np.vdot(probe, product(probe)).real ** exponent for product, exponent in forms)
        for probe in random.normal(size=(_PROBES, response.size, 2)) @ [1, 1j]
    ]
    return bool(np.ptp(values) < _CONSTANT * max(values))


def with_eirp_cost(problem: Problem) -> Problem:
    """The problem of the most EIRP.

    Its upper limits in EIRP become soft ones, which rise with the cost t as the module says. A
    lower limit in EIRP needs a known power, so with one they stay hard, and nothing is backed off.
    """
    own, plain = problem.own, problem.plain_controls()
    waves = wave_scales(own)
    strongest = float((waves * np.abs(plain)).max())
    beam = math.sqrt(squared(own.beam_rows @ plain).sum())
    scale = EirpScale(
        waves * beam / strongest,
        field_db(beam / zero_field(own, plain)),
        all(map(is_linear, dict.fromkeys([own, *problem.responses]))),
    )
    problem = replace(problem, cost=Cost.EIRP, eirp=scale)
    if any(each.in_eirp for each in problem.lower_limits):
        return problem
    zeros: dict[tuple[Response, Unit], float] = {}

    def eased(constraint: Constraint) -> Constraint:
        if constraint.stated is None or not constraint.in_eirp:
            return constraint
        place = constraint.response, constraint.stated.unit
        if place not in zeros:
            zeros[place] = zero_field(constraint.response, plain, constraint.stated.unit)
        level = constraint.level * zeros[place] / beam
        return replace(constraint, level=level, soft=True, sets_back_off=True)

    return replace(problem, constraints=list(map(eased, problem.constraints)))


def with_scale_of(problem: Problem, controls: ComplexArray) -> Problem:
    """The problem with z as these controls make it."""
    if (scale := problem.eirp) is None or scale.is_linear:
        return problem
    cost = zero_field(problem.own, controls) * 10 ** (scale.unit_dbw / 20)
    return replace(problem, eirp=scale.times(cost / scale.cost_of(controls)))
