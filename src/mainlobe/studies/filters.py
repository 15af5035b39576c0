"""Weights that were found at separate frequencies, joined into one filter for each element.

A pattern's shape leaves a common complex factor s of the weights free. With c the mean of the
elements' positions, e_n their fields and d a direction, the response is

    H(d) = s sum_n w_n e_n(d) exp(+j 2 pi (r_n - c) . d).

Along each run of frequencies, s is chosen by the first of these rules that suits all of them:

1. "difference": the peak of |H| is 1, and H at one lobe less H at the other has a phase of 90°.
2. "look": H = 1 in the steering direction. This is the distortionless response.
3. "peak": the peak of |H| is 1, and the phase is that nearest to the last frequency's weights.

Many weights can give one shaped beam. Of those that `equivalent_weights.py` knows, each frequency
takes the nearest to the last frequency's.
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
    "look": "the response in the steering direction is 1",
    "difference": "the peak response is 1, and one lobe less the other has a phase of 90 degrees",
    "peak": "the peak response is 1, and the phase follows from one frequency to the next",
}


def _pairs(values: ComplexArray) -> list[list[float]]:
    return [values.real.tolist(), values.imag.tolist()]


def _complex(pairs: Sequence[Sequence[float]]) -> ComplexArray:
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
    aim = steering_of(array)
    is_shaped = _is_shaped(result)
    odd = None
    if figures.difference is not None and len(figures.difference.lobes_deg) == 2:
        lobes = np.radians(np.sort(figures.difference.lobes_deg))
        first, second = _response(array, plane_of(figures.cuts[0]).circle.at(lobes))
        odd = _pairs(second - first)
    return {
        "frequency_hz": result.design.frequency_hz,
        "wavelength_m": context_of(source.sections, source.files).wavelength_m,
        "columns": columns,
        "convention": convention,
        "positions": array.positions.tolist(),
        "aim": aim.tolist(),
        "weights": _pairs(array.weights),
        "look": _pairs(_response(array, aim[None])[0]),
        "freedom": _freedom(result) if is_shaped else None,
        "peak": float(np.linalg.norm(_response(array, figures.peak.vector[None]))),
        "odd": odd,
        "is_shaped": is_shaped,
    }


def _is_shaped(result: Result) -> bool:
    """Whether the optimiser was given lower limits, which many different weights can meet."""
    if result.synthesis is None or result.synthesis.optimality is None:
        return False
    return any(
        level is not None
        for region in result.design.mask
        for level in (region.min_db, region.min_dbi, region.min_eirp_dbw)
    )


def _freedom(result: Result) -> JsonObject | None:
    """What is needed to exchange the weights, if the figures depend only on |array factor|."""
    array, beamformer = built_of(result).array, built_of(result).phased.beamformer
    if not is_ideal(beamformer.hardware) or beamformer.has_delay_lines:
        return None
    pattern = Pattern(array)
    if fed_of(array) is not None or ports_of(array) is not None or pattern.factor is None:
        return None
    keys = source_of(result.design).sections.weights.given()
    return {
        "element": _pairs(pattern.groups[0].field(steering_of(array)[None])[0] + 0j),
        "any_amplitudes": amplifiers_of(array) is None and not any(map(keys.get, _OF_AMPLITUDES)),
    }


class _Candidate(NamedTuple):
    """Weights, with their response in the steering direction, and with the steering taken out."""

    weights: ComplexArray
    look: ComplexArray
    taper: ComplexArray


def _candidate(record: JsonObject, last: _Candidate | None) -> _Candidate:
    positions, weights = np.array(record["positions"]), _complex(record["weights"])
    unsteering = phasor((positions - positions.mean(axis=0)) @ np.array(record["aim"]))
    taper, freedom = np.asarray(weights * unsteering, complex), record["freedom"]
    if last is None or freedom is None:
        return _Candidate(weights, _complex(record["look"]), taper)
    taper = nearest(taper, positions, last.taper, any_amplitudes=freedom["any_amplitudes"])
    return _Candidate(taper / unsteering, _complex(freedom["element"]) * taper.sum(), taper)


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
    if all(record["odd"] is not None for record in records):
        odd = np.array([_complex(record["odd"]) for record in records])
        return "difference", 1j * _phasors(odd).conj() / peaks
    looks = np.array([each.look for each in chosen])
    sizes = np.linalg.norm(looks, axis=1)
    if (sizes >= _IN_THE_BEAM * peaks).all():
        return "look", _phasors(looks).conj() / sizes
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
    """The exported columns, whose amplitudes and phases may be those of subarrays' controls."""
    columns = dict(record["columns"])
    values = np.array(columns["amplitude"]) * np.exp(1j * np.radians(columns["phase_deg"]))
    if record["freedom"] is not None:
        values = candidate.weights
    return columns | polar_columns(values * factor)


def _notice_jumps(records: Sequence[JsonObject], chosen: Sequence[_Candidate]) -> None:
    jumps = [
        record["frequency_hz"]
        for record, (earlier, later) in zip(records[1:], pairwise(chosen), strict=True)
        if record["is_shaped"] and abs(likeness(later.taper, earlier.taper)) < _JUMP
    ]
    if jumps:
        more = f" and at {len(jumps) - 1} more frequencies" * (len(jumps) > 1)
        notice(
            f"The weights change abruptly{_at(jumps[0])}{more}, because different weights can give "
            "one shaped beam. Each set holds at its own frequency, but do not interpolate across a "
            'jump. Try a finer step, or kind = "eigen", whose beam keeps its phase.'
        )


def _at(frequency_hz: float | None) -> str:
    return "" if frequency_hz is None else f" at {frequency_text(frequency_hz)}"
