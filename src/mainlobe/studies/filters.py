"""Weights that were found at separate frequencies, joined into one filter for each element.

A pattern's shape leaves a common complex factor s of the weights free. With c the mean of the
elements' positions, e_n their fields and d a direction, the response is

    H(d) = s sum_n w_n e_n(d) exp(+j 2 pi (r_n - c) . d).

Along each run of frequencies, s is chosen by the first of these rules that suits all of them:

1. "difference": the peak of |H| is 1, and H(b) - H(a) has a phase of 90°, with lobes at a < b.
2. "distortionless": H = 1 in the steering direction.
3. "peak": the peak of |H| is 1, and the phase is that nearest to the last frequency's weights.

A problem that is not convex has many optima, and its search may land on another at each frequency.
Of the weights with the same power pattern that `equivalent_weights.py` knows, each frequency takes
the nearest to the last frequency's. Any jump that is left gets a warning.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mainlobe.analysis.figures import plane_of
from mainlobe.beamformer.hardware import is_ideal
from mainlobe.design.building import context_of
from mainlobe.design.document import Result, built_of, source_of
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.formats.tables.swept_weights import WeightsAtPoint
from mainlobe.formats.tables.weights_export import exported_columns, polar_columns
from mainlobe.model.array import Array, amplifiers_of, fed_of, ports_of, steering_of
from mainlobe.model.conditions import OWN
from mainlobe.model.errors import notice
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.model.records import JsonObject
from mainlobe.model.units import frequency_text
from mainlobe.studies.equivalent_weights import likeness, nearest

_IN_THE_BEAM = 10 ** (-10 / 20)  # of the peak's field: a weaker one is no fit reference
_JUMP = 0.8  # neighbouring weights that correlate less than this cannot be interpolated
_OF_AMPLITUDES = ("max_amplitude", "max_dynamic_range_db", "phase_only")
_RULES = {
    "distortionless": "the response in the steering direction is 1",
    "difference": "the peak response is 1, and the response at the lobe with the greater angle "
    "minus that at the other has a phase of 90 degrees",
    "peak": "the peak response is 1, and the phase follows from one frequency to the next",
}


def _pairs(values: ComplexArray) -> list[Any]:
    return [values.real.tolist(), values.imag.tolist()]


def _complex(pairs: Sequence[Any]) -> ComplexArray:
    return np.asarray(pairs[0]) + 1j * np.asarray(pairs[1])


def _response(array: Array, directions: FloatArray) -> ComplexArray:
    """H (M, 1 or 3) with s = 1."""
    pattern, centre = Pattern(array), array.positions.mean(axis=0)
    return np.asarray(
        pattern.scale * pattern.field(directions) * phasor(-directions @ centre)[:, None]
    )


def record_of(result: Result) -> JsonObject:
    """What `joined` needs of a point, in a form that a checkpoint can keep."""
    built, figures, source = built_of(result), result.figures, source_of(result.design)
    array, beamformer = built.array, built.phased.beamformer
    codes = beamformer.codes(built.phased.commanded(OWN))
    delays = beamformer.delays(built.phased.controls)
    columns, convention = exported_columns(array, codes, delays, of_controls=True)
    directions = steering_of(array)[None]
    if figures.difference is not None and len(figures.difference.lobes_deg) == 2:
        lobes = np.radians(np.sort(figures.difference.lobes_deg))
        directions = np.vstack([directions, plane_of(figures.cuts[0]).circle.at(lobes)])
    has_many_optima = _has_many_optima(result)
    return {
        "frequency_hz": result.design.frequency_hz,
        "wavelength_m": context_of(source.sections, source.files).wavelength_m,
        "columns": columns,
        "convention": convention,
        "positions": array.positions.tolist(),
        "weights": _pairs(array.weights),
        "directions": directions.tolist(),  # the steering, and then any difference beam's lobes
        "responses": _pairs(_response(array, directions)),
        "peak": float(np.linalg.norm(_response(array, figures.peak.vector[None]))),
        "has_many_optima": has_many_optima,
        "exchange": _exchange(result, directions) if has_many_optima else None,
    }


def _has_many_optima(result: Result) -> bool:
    """Whether the optimum is only local, or has lower limits, which many weights meet alike."""
    synthesis = built_of(result).synthesis
    if synthesis is None or synthesis.optimality is None:
        return False
    return synthesis.optimality == "local" or any(
        level is not None
        for region in result.design.mask
        for level in (region.min_db, region.min_dbi, region.min_eirp_dbw)
    )


def _exchange(result: Result, directions: FloatArray) -> JsonObject | None:
    """What is needed to exchange the weights, if the figures depend only on |array factor|."""
    array, beamformer = built_of(result).array, built_of(result).phased.beamformer
    if not is_ideal(beamformer.hardware) or beamformer.has_delay_lines:
        return None
    pattern = Pattern(array)
    if fed_of(array) is not None or ports_of(array) is not None or pattern.factor is None:
        return None
    keys = source_of(result.design).sections.weights.given()
    any_amplitudes = amplifiers_of(array) is None and not any(map(keys.get, _OF_AMPLITUDES))
    return {
        "element_fields": _pairs(pattern.groups[0].field(directions) + 0j),
        # To move a root would turn one lobe of a difference beam against the other.
        "may_move_roots": any_amplitudes and result.figures.difference is None,
    }


class _Candidate(NamedTuple):
    """Weights, the same with the steering taken out, and H in each of a record's directions."""

    weights: ComplexArray
    taper: ComplexArray
    responses: ComplexArray

    @property
    def steering_response(self) -> ComplexArray:
        return np.asarray(self.responses[0])

    @property
    def lobe_responses(self) -> ComplexArray:
        return self.responses[1:]


def _candidate(record: JsonObject, last: _Candidate | None) -> _Candidate:
    positions, weights = np.array(record["positions"]), _complex(record["weights"])
    waves = phasor(np.array(record["directions"]) @ (positions - positions.mean(axis=0)).T)
    taper, exchange = np.asarray(weights * waves[0], complex), record["exchange"]
    if last is None or exchange is None:
        return _Candidate(weights, taper, _complex(record["responses"]))
    taper = nearest(taper, positions, last.taper, any_amplitudes=exchange["may_move_roots"])
    weights = taper / waves[0]
    responses = _complex(exchange["element_fields"]) * (waves @ weights)[:, None]
    return _Candidate(weights, taper, responses)


def joined(records: Sequence[JsonObject]) -> list[WeightsAtPoint]:
    """The weights of one run of ascending frequencies, each with its common factor."""
    chosen: list[_Candidate] = []
    for record in records:
        chosen.append(_candidate(record, chosen[-1] if chosen else None))
    _notice_jumps(records, chosen)
    rule, factors = _factors(records, chosen)
    return [
        WeightsAtPoint(
            frequency_hz=record["frequency_hz"],
            wavelength_m=record["wavelength_m"],
            positions=np.array(record["positions"]),
            drives=candidate.weights * factor,
            factor=complex(factor),
            columns=_scaled(record, candidate, factor),
            convention=record["convention"],
            rule=_RULES[rule],
        )
        for record, candidate, factor in zip(records, chosen, factors, strict=True)
    ]


def _factors(
    records: Sequence[JsonObject], chosen: Sequence[_Candidate]
) -> tuple[str, ComplexArray]:
    peaks = np.array([record["peak"] for record in records])
    if all(len(each.lobe_responses) for each in chosen):
        differences = np.array([each.lobe_responses[1] - each.lobe_responses[0] for each in chosen])
        return "difference", 1j * _phasors(differences).conj() / peaks
    responses = np.array([each.steering_response for each in chosen])
    sizes = np.linalg.norm(responses, axis=1)
    if (sizes >= _IN_THE_BEAM * peaks).all():
        return "distortionless", _phasors(responses).conj() / sizes
    where = records[int(np.argmin(sizes / peaks))]["frequency_hz"]
    notice(
        f"The steering direction is outside the beam{_at(where)}, so the weights are scaled for a "
        "peak response of 1. For a response of 1 in one direction, steer to it."
    )
    steps = [np.angle(likeness(later.taper, earlier.taper)) for earlier, later in pairwise(chosen)]
    first = chosen[0].taper
    turns = np.cumsum([np.angle(first[np.abs(first).argmax()]), *steps])
    return "peak", np.exp(-1j * turns) / peaks


def _phasors(fields: ComplexArray) -> ComplexArray:
    """The phase of each field (K, 1 or 3), in the polarisation of the first.

    That polarisation is taken with its largest Cartesian part real and positive.
    """
    largest = fields[0, np.abs(fields[0] / np.linalg.norm(fields[0])).round(6).argmax()]
    return np.asarray(np.exp(1j * np.angle(fields @ (fields[0] / largest).conj())))


def amplitude_figures(record: JsonObject, found: WeightsAtPoint) -> JsonObject:
    """The only figures that change if a point's weights are exchanged for equivalent ones."""
    sizes, before = np.abs(found.drives), np.abs(found.factor * _complex(record["weights"]))
    if np.allclose(np.sort(sizes), np.sort(before), rtol=1e-9, atol=0):
        return {}
    return {
        "taper_efficiency": float(sizes.mean() ** 2 / (sizes**2).mean()),
        "dynamic_range_db": float(20 * np.log10(sizes.max() / sizes[sizes > 0].min())),
    }


def _scaled(record: JsonObject, candidate: _Candidate, factor: complex) -> dict[str, list[Any]]:
    """The exported columns, with the common factor in their amplitudes and phases."""
    columns = dict(record["columns"])
    if record["exchange"] is not None:  # the rows are elements, whose weights may be new ones
        values = candidate.weights
    else:  # the rows are unchanged, and may be subarrays' controls instead of the weights
        values = np.array(columns["amplitude"]) * np.exp(1j * np.radians(columns["phase_deg"]))
    return columns | polar_columns(values * factor)


def _notice_jumps(records: Sequence[JsonObject], chosen: Sequence[_Candidate]) -> None:
    jumps = [
        record["frequency_hz"]
        for record, (earlier, later) in zip(records[1:], pairwise(chosen), strict=True)
        if record["has_many_optima"] and abs(likeness(later.taper, earlier.taper)) < _JUMP
    ]
    if jumps:
        more = f" and at {len(jumps) - 1} more frequencies" * (len(jumps) > 1)
        notice(
            f"The weights change abruptly{_at(jumps[0])}{more}, because the optimiser has many "
            "optima to choose from. Each set holds at its own frequency, but do not interpolate "
            "across "
            'a jump. Try a finer step, or kind = "eigen", whose beam keeps its phase.'
        )


def _at(frequency_hz: float | None) -> str:
    return "" if frequency_hz is None else f" at {frequency_text(frequency_hz)}"
