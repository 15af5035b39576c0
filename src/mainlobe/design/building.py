"""From checked sections to an array: layout, element, steering, weights, then hardware."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.design.context import Context, Files
from mainlobe.design.layouts import check_layout_keys, is_searched, searched_layout
from mainlobe.design.schema.arrays import ArraySection, Sparse
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.methods import Method
from mainlobe.design.schema.regions import regions
from mainlobe.design.schema.tapers import Job, WeightsFile
from mainlobe.design.validation import Sections
from mainlobe.formats.tables.weights_export import weights_bytes
from mainlobe.model.array import Array, altered
from mainlobe.model.conditions import Condition, Conditions, operated_by, scanned
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.hardware import Hardware
from mainlobe.model.units import Lengths, hertz, quantity
from mainlobe.model.wideband import at_frequency, delay_phasors
from mainlobe.synthesis.optimal.fewest_elements import fewest_elements
from mainlobe.synthesis.result import Synthesis

_FASTEST_SOUND_M_S = 2e4
_LOWEST_BARE_HZ = 1e5  # for radio waves, a smaller number was likely meant as MHz or GHz


@dataclass(frozen=True)
class Built:
    """The array as built; `commanded`, what its hardware is asked for; and the `ideal` one."""

    array: Array
    commanded: Array
    hardware: Hardware
    synthesis: Synthesis | None
    layout: ArraySection
    ideal: Array
    searched: Synthesis | None = None  # the search that found the layout, if there was one

    def weights_bytes(self, suffix: str) -> bytes:
        """The content of an export. With delay lines, a code holds only a part of the phase."""
        return weights_bytes(self.array, suffix, self.hardware.codes(self.commanded))


def context_of(sections: Sections, files: Files) -> Context:
    """The design's own frequency."""
    lengths = Lengths.at(sections.top.frequency, sections.top.wave_speed_m_s)
    return Context(lengths.frequency_hz, lengths.wave_speed_m_s, files)


def build(sections: Sections, files: Files, executor: Executor | None = None) -> Built:
    """Find the weights at the frequency for which they are set, and use them at the design's."""
    builder = Builder(sections, files)
    _check_frequency(sections.top.frequency, builder.context)
    layout, searched = builder.laid_out(executor)
    layout, found = builder.weighted(layout)
    if searched and sections.weights.kind != "uniform" and not isinstance(sections.weights, Method):
        notice(
            "The layout was searched for equal amplitudes, so a taper on it may raise the "
            'sidelobes. Use weights of kind "uniform" or "optimal".'
        )
    synthesis, ideal = (found, found.array) if isinstance(found, Synthesis) else (None, found)
    for message in (m for each in (searched, synthesis) if each for m in each.warnings):
        notice(message)
    return replace(
        builder.in_use(layout, ideal, Condition(), builder.hardware),
        synthesis=synthesis,
        searched=searched,
    )


class Builder:
    """Builds a design's array, at its own frequency and steering or in any of its conditions."""

    def __init__(self, sections: Sections, files: Files) -> None:
        self.sections, self.files = sections, files
        self.context = self.tuned = context_of(sections, files)
        for name, given in (
            ("steer", sections.steer.frequency),
            ("conditions", sections.conditions.frequency),
        ):
            if given not in (None, []) and self.context.frequency_hz is None:
                raise InputError(
                    f"{name}.frequency needs a frequency to differ from. "
                    "Add one at the top of the file."
                )
        if (frequency := sections.steer.frequency) is not None:
            self.tuned = replace(self.context, frequency_hz=hertz("steer.frequency", frequency))
        with inside("hardware", sections.hardware):
            self.hardware = Hardware(**sections.hardware.given())
        with located("conditions"):
            self.conditions = Conditions(
                **sections.conditions.given(),
                design_frequency=self.context.frequency_hz,
                subarray=sections.steer.delayed,
            )
        self._searched: dict[Condition, Array] = {}

    def conditions_of(self, built: Built) -> Conditions:
        """The design's conditions, in each of which the hardware rounds the weights afresh."""
        return operated_by(
            self.conditions, lambda _, each: self.beam(built.layout, built.ideal, each).array
        )

    def beam(self, layout: ArraySection, ideal: Array, condition: Condition) -> Built:
        """The array as built for one condition. With `for_hardware`, each scan is searched."""
        scan, own = replace(condition, frequency_hz=None), ideal.steering
        moved = scan.theta_deg is not None and own != Direction(scan.theta_deg, scan.phi_deg or 0)
        if moved and getattr(self.sections.weights, "for_hardware", False):
            if scan not in self._searched:
                found = self._weights(layout, scanned(self._steered(layout), scan))
                self._searched[scan] = found.array if isinstance(found, Synthesis) else found
            ideal = self._searched[scan]
        return self.in_use(layout, ideal, condition, self.hardware)

    def in_use(
        self, layout: ArraySection, ideal: Array, condition: Condition, hardware: Hardware
    ) -> Built:
        """Weights that were found at the tuned frequency, steered and used as a condition says."""
        sections, subarray = self.sections, self.sections.steer.delayed
        commanded = scanned(ideal, condition)
        if subarray is not None:
            with inside("steer", sections.steer):
                commanded = commanded.tapered(delay_phasors(commanded, subarray).conj())
        with inside("hardware", sections.hardware):
            array = commanded if hardware == Hardware() else hardware.applied(commanded)
        frequency = condition.frequency_hz or self.context.frequency_hz
        if frequency != self.tuned.frequency_hz:
            array = self._at(layout, frequency).with_weights(array.weights, steering=array.steering)
            if isinstance(sections.weights, WeightsFile):  # its delays hold at every frequency
                shift = (frequency or 0) - (self.tuned.frequency_hz or 0)
                delays = sections.weights.excitations(ideal, self.tuned).delays_s + np.zeros(
                    len(array)
                )
                array = array.tapered(np.exp(-2j * np.pi * shift * delays))
        if subarray is not None:
            array = array.tapered(delay_phasors(array, subarray))
        return Built(array, commanded, hardware, None, layout, ideal)

    def _at(self, layout: ArraySection, frequency_hz: float | None) -> Array:
        """The array at a frequency. Positions in wavelengths are those of the design's own."""
        array = _placed(self.sections, layout, replace(self.context, frequency_hz=frequency_hz))
        if not (frequency_hz and (own := self.context.frequency_hz)) or frequency_hz == own:
            return array
        moved = at_frequency(_placed(self.sections, layout, self.context), frequency_hz / own)
        return altered(array, positions=moved.positions, ground_z=moved.ground_z)

    def _steered(self, layout: ArraySection) -> Array:
        array = _placed(self.sections, layout, self.tuned)
        with inside("steer", self.sections.steer):
            return self.sections.steer.applied(array)

    def _job(self, layout: ArraySection) -> Job:
        conditions = self.conditions
        if getattr(self.sections.weights, "for_hardware", False):
            conditions = replace(conditions, steer_deg=())
        if getattr(layout, "n", None) != "auto":
            conditions = operated_by(
                conditions, lambda array, each: self.in_use(layout, array, each, Hardware()).array
            )
        mask = regions("mask", self.sections.top.mask)
        return Job(self.tuned, layout, mask, conditions, self.hardware)

    def _weights(self, layout: ArraySection, array: Array) -> Array | Synthesis:
        job = self._job(layout)
        with inside("weights", self.sections.weights):
            return self.sections.weights.applied(array, job)

    def laid_out(self, executor: Executor | None) -> tuple[ArraySection, Synthesis | None]:
        """The section that gives the positions, and any search that found them."""
        sections, layout = self.sections, self.sections.array
        check_layout_keys(sections)
        if not is_searched(sections):
            return layout, None
        if isinstance(layout, Sparse):  # its outline has other elements to number and to turn
            layout, element = layout.model_copy(update={"off": []}), sections.element
            if isinstance(getattr(element, "rotation_deg", None), list):
                sections = replace(
                    sections, element=element.model_copy(update={"rotation_deg": None})
                )
        full = _placed(sections, layout, self.tuned)
        with inside("steer", sections.steer):
            full = sections.steer.applied(full)
        return searched_layout(self.sections, full, self.tuned, executor)

    def weighted(self, layout: ArraySection) -> tuple[ArraySection, Array | Synthesis]:
        """The layout, whose size may have been searched for, and its ideal weights."""
        weights = self.sections.weights
        job = self._job(layout)
        if isinstance(weights, Method) and self.sections.steer.end_fire == "hansen-woodyard":
            raise InputError(
                'steer.end_fire = "hansen-woodyard" sets the phases, and so does a synthesis. '
                'Use "ordinary".'
            )
        if getattr(layout, "n", None) != "auto":
            return layout, self._weights(layout, self._steered(layout))
        if not isinstance(weights, Method) or not weights.takes_mask or layout.off:
            raise InputError(
                'array.n = "auto" needs weights of kind "optimal" or "eigen", and no elements off. '
                "Give a number."
            )
        self._steered(layout.model_copy(update={"n": 3}))  # so that its own faults are named so
        with inside("weights", weights):
            found = fewest_elements(
                lambda n: self._steered(layout.model_copy(update={"n": n})),
                method=weights.kind,
                max_n=getattr(layout, "max_n", None),
                **weights.arguments(job),
            )
        return layout.model_copy(update={"n": found.details["n"]}), found


def _check_frequency(written: float | str | None, context: Context) -> None:
    bare = not isinstance(written, str) or not quantity("frequency", written)[1]
    radio = context.wave_speed_m_s > _FASTEST_SOUND_M_S
    if bare and radio and context.frequency_hz and context.frequency_hz < _LOWEST_BARE_HZ:
        notice(
            f"frequency = {context.frequency_hz:g} has no unit, so it is in hertz. "
            'Write it like "10 GHz" or "160 MHz".'
        )


def _placed(sections: Sections, layout: ArraySection, context: Context) -> Array:
    with inside("array", layout):
        array = layout.build(context)
    with inside("element", sections.element):
        array = sections.element.applied(array, context)
    if sections.ground.z is not None:
        with inside("ground", sections.ground):
            array = array.over_ground(context.length("z", sections.ground.z))
    with inside("ports", sections.ports):
        array = sections.ports.applied(array, sections.element, context)
    with inside("array", layout):
        return array.switched_off(layout.off) if layout.off else array
