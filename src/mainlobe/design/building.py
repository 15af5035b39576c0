"""From checked sections to an array: layout, element, steering, weights, then hardware."""

from dataclasses import dataclass, replace

import numpy as np

from mainlobe.design.context import Context, Files
from mainlobe.design.schema.arrays import ArraySection
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.methods import Method
from mainlobe.design.schema.regions import regions
from mainlobe.design.schema.tapers import Job, WeightsFile
from mainlobe.design.validation import Sections
from mainlobe.formats.tables.weights_export import weights_bytes
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, notice
from mainlobe.model.hardware import Hardware
from mainlobe.model.units import hertz, quantity
from mainlobe.synthesis.optimal.fewest_elements import fewest_elements
from mainlobe.synthesis.result import Synthesis
from mainlobe.synthesis.wideband import delay_phasors

_FASTEST_SOUND_M_S = 2e4
_LOWEST_BARE_HZ = 1e5  # for radio waves, a smaller number was likely meant as MHz or GHz


@dataclass(frozen=True)
class Built:
    """The array as built; and `commanded`, what its shifters and attenuators are asked for."""

    array: Array
    commanded: Array
    hardware: Hardware
    synthesis: Synthesis | None

    def weights_bytes(self, suffix: str) -> bytes:
        """The content of an export. With delay lines, a code holds only a part of the phase."""
        return weights_bytes(self.array, suffix, self.hardware.codes(self.commanded))


def context_of(sections: Sections, files: Files) -> Context:
    """The design's own frequency."""
    top = sections.top
    frequency = None if top.frequency is None else hertz("frequency", top.frequency)
    return Context(frequency, checks.positive("wave_speed_m_s", top.wave_speed_m_s), files)


def build(sections: Sections, files: Files) -> Built:
    """Find the weights at the frequency for which they are set, and use them at the design's."""
    steer, context = sections.steer, context_of(sections, files)
    tuned = context
    _check_frequency(sections.top.frequency, context)
    if steer.frequency is not None:
        if context.frequency_hz is None:
            raise InputError(
                "steer.frequency needs a frequency to differ from. Add one at the top of the file."
            )
        tuned = replace(context, frequency_hz=hertz("steer.frequency", steer.frequency))
    layout, found = _weighted(sections, tuned)
    synthesis, ideal = (found, found.array) if isinstance(found, Synthesis) else (None, found)
    for message in synthesis.warnings if synthesis else ():
        notice(message)
    subarray = (
        steer.subarray if steer.subarray is not None else 1 if steer.mode == "delay" else None
    )
    with inside("steer", steer):
        commanded = (
            ideal if subarray is None else ideal.tapered(delay_phasors(ideal, subarray).conj())
        )
    with inside("hardware", sections.hardware):
        hardware = Hardware(**sections.hardware.given())
        array = commanded if hardware == Hardware() else hardware.applied(commanded)

    if tuned.frequency_hz != context.frequency_hz:
        array = _placed(sections, layout, context).with_weights(
            array.weights, steering=array.steering
        )
        if isinstance(sections.weights, WeightsFile):  # its delays hold at every frequency
            shift = (context.frequency_hz or 0) - (tuned.frequency_hz or 0)
            delays = sections.weights.excitations(ideal, tuned).delays_s + np.zeros(len(array))
            array = array.tapered(np.exp(-2j * np.pi * shift * delays))
    if subarray is not None:
        array = array.tapered(delay_phasors(array, subarray))
    return Built(array, commanded, hardware, synthesis)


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


def _weighted(sections: Sections, context: Context) -> tuple[ArraySection, Array | Synthesis]:
    layout, weights, mask = sections.array, sections.weights, regions("mask", sections.top.mask)
    if isinstance(weights, Method) and sections.steer.end_fire == "hansen-woodyard":
        raise InputError(
            'steer.end_fire = "hansen-woodyard" sets the phases, and so does a synthesis. '
            'Use "ordinary".'
        )

    def steered(each: ArraySection) -> Array:
        array = _placed(sections, each, context)
        with inside("steer", sections.steer):
            return sections.steer.applied(array)

    if getattr(layout, "n", None) != "auto":
        array = steered(layout)
        with inside("weights", weights):
            return layout, weights.applied(array, Job(context, layout, mask))
    if not isinstance(weights, Method) or not weights.takes_mask or layout.off:
        raise InputError(
            'array.n = "auto" needs weights of kind "optimal" or "eigen", and no elements off. '
            "Give a number."
        )
    steered(layout.model_copy(update={"n": 3}))  # so that a fault of the array is named as one
    with inside("weights", weights):
        found = fewest_elements(
            lambda n: steered(layout.model_copy(update={"n": n})),
            mask=mask,
            method=weights.kind,
            max_n=getattr(layout, "max_n", None),
            **weights.arguments(),
        )
    return layout.model_copy(update={"n": found.details["n"]}), found
