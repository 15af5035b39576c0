"""From checked sections to an antenna, a beamformer and a specification, and the beam's weights."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.beamformer.network import Beamformer
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.design.antennas import array_of, with_radiators
from mainlobe.design.context import Context, Files, Tables
from mainlobe.design.layouts import (
    check_layout_keys,
    is_searched,
    searched_layout,
    searched_subarrays,
    with_layout_scans,
)
from mainlobe.design.schema.arrays import ArraySection, Sparse
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.methods import Method
from mainlobe.design.schema.regions import regions
from mainlobe.design.schema.tapers import Job, WeightsFile, WeightsSection
from mainlobe.design.validation import Sections
from mainlobe.formats.tables.weights_export import weights_bytes
from mainlobe.model.antenna import Antenna
from mainlobe.model.array import Array
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification
from mainlobe.model.units import Lengths, hertz, quantity
from mainlobe.synthesis.result import Synthesis

_FASTEST_SOUND_M_S = 2e4
_LOWEST_BARE_HZ = 1e5  # for radio waves, a smaller number was likely meant as MHz or GHz


@dataclass(frozen=True)
class Built:
    """A design whose layout and weights have been found.

    Attributes
    ----------
    array
        As it is built, at the design's own frequency and steering.
    layout
        The section that gives its positions, with whatever was searched for filled in.
    synthesis, searched
        The methods that found its weights and its layout, if any did.
    """

    array: Array
    phased: PhasedArray
    layout: ArraySection
    synthesis: Synthesis | None
    searched: Synthesis | None

    def weights_bytes(self, suffix: str) -> bytes:
        """The content of an export. With delay lines, a code holds only a part of the phase."""
        codes = self.phased.beamformer.codes(self.phased.commanded(OWN))
        delays = self.phased.beamformer.delays(self.phased.controls)
        return weights_bytes(self.array, suffix, codes, delays, of_controls=True)


def context_of(sections: Sections, files: Files) -> Context:
    """The design's own frequency."""
    lengths = Lengths.at(sections.top.frequency, sections.top.wave_speed_m_s)
    return Context(lengths.frequency_hz, lengths.wave_speed_m_s, files)


class Builder:
    """Turns a design's keys into values, and asks each section in turn to do its part.

    `context` is at the design's own frequency, and `tuned` at that for which the weights are set.
    """

    def __init__(self, sections: Sections, files: Files) -> None:
        self.sections = sections
        self.context = context_of(sections, files)
        self.tuned = _tuned(sections, self.context)
        hardware = sections.hardware.value(files)
        self.beamformer = Beamformer(self.tuned.frequency_hz, sections.steer.delayed, hardware)
        given_steered = files.array is not None and files.array.steering is not None
        specification = Specification.of(
            regions("mask", sections.top.mask),
            sections.conditions.value(self.context.frequency_hz),
            steered=sections.steer.states_a_direction or given_steered,
        )
        self.specification = with_layout_scans(specification, sections)

    def build(self, executor: Executor | None = None) -> Built:
        """Find the layout, and then the weights. A layout's search runs on the `executor`."""
        weights = self.sections.weights
        _check_frequency(self.sections.top.frequency, self.context)
        if (
            self.tuned.frequency_hz != self.context.frequency_hz
            and not self.sections.array.is_physical
        ):
            notice(
                "The array is given in wavelengths, so it scales with the frequency. "
                'For squint, use lengths like "15 mm".'
            )
        layout, searched = self.laid_out(executor)
        if isinstance(weights, Method) and self.sections.steer.end_fire == "hansen-woodyard":
            raise Refusal.HANSEN_WOODYARD_WITH_SYNTHESIS.error()
        synthesis: Synthesis | None
        if layout.sized_by_search:
            layout, synthesis = self._fewest_elements(layout)
            phased = self.steered(layout).with_controls(synthesis.array)
        else:
            phased, synthesis = self._weighted(layout, self.steered(layout), weights)
        has_equal_amplitudes = searched is not None and "groups" not in searched.details
        if has_equal_amplitudes and weights.kind != "uniform" and not isinstance(weights, Method):
            notice(
                "The layout was searched for equal amplitudes, so a taper on it may raise the "
                'sidelobes. Use weights of kind "uniform" or "optimal".'
            )
        for found in filter(None, (searched, synthesis)):
            for message in found.warnings:
                notice(message)
        phased.beamformer.notice_unused_delays()
        phased = self._with_fixed_delays(phased)
        with inside("hardware", self.sections.hardware):
            array = phased.in_condition(OWN)
        return Built(array, phased, layout, synthesis, searched)

    def steered(self, layout: ArraySection) -> PhasedArray:
        """The antenna and the beamformer, with equal amplitudes, steered as [steer] says."""
        tuned = array_of(self.sections, layout, self.tuned)
        feed = self.sections.subarrays.feed(tuned, layout, self.tuned)
        beamformer = replace(self.beamformer, feed=feed)
        with inside("steer", self.sections.steer):
            controls = self.sections.steer.applied(tuned)
            beamformer.commanded(controls)  # so that a fault of the delay lines is named here
        own = tuned
        if self.tuned.frequency_hz != self.context.frequency_hz:
            own = array_of(self.sections, layout, self.context)
        return PhasedArray(Antenna(own, self.context.frequency_hz), beamformer, controls)

    def with_controls(self, layout: ArraySection, controls: Array) -> PhasedArray:
        """What `build` gives, for a layout and weights that are known already."""
        return self._with_fixed_delays(self.steered(layout).with_controls(controls))

    def across_band(self, layout: ArraySection, phased: PhasedArray) -> PhasedArray:
        """With the elements and ports at each frequency of the specification."""
        antenna = with_radiators(
            phased.antenna, self.sections, layout, self.context, self.specification
        )
        return replace(phased, antenna=antenna)

    def in_every_condition(self, built: Built) -> PhasedArray:
        """With all that the verdict needs: the band, and any codes that a scan has of its own."""
        if not self.specification.mask:
            return built.phased
        phased = self.across_band(built.layout, built.phased)
        if not self.sections.weights.searches_codes:
            return phased
        space, controls_by_scan = ConditionSpace(phased, self.specification), {}
        for scan in [*self.specification.scans, *space.outermost_scans()]:
            with located(f"conditions at {scan}"):
                controls_by_scan[scan] = self.controls_for(built.layout, phased, scan)
        return replace(phased, controls_by_scan=controls_by_scan)

    def controls_for(self, layout: ArraySection, phased: PhasedArray, scan: Condition) -> Array:
        """The taper that is steered to a scan. With `for_hardware`, each has its own search."""
        weights = self.sections.weights
        aim = Direction(scan.theta_deg or 0.0, scan.phi_deg or 0.0)
        if not weights.searches_codes or aim == phased.controls.steering:
            return phased.controls
        plain = phased.with_controls(scan.steered(self.steered(layout).controls))
        return self._weighted(layout, plain, weights)[0].controls

    def _weighted(
        self, layout: ArraySection, phased: PhasedArray, weights: WeightsSection
    ) -> tuple[PhasedArray, Synthesis | None]:
        specification = self.specification
        if weights.searches_codes:  # those of one beam
            specification = specification.without_scans()
        if weights.designs_to_conditions:
            phased = self.across_band(layout, phased)
        with inside("weights", weights):
            weights.check_fits(phased.beamformer.feed)
            found = weights.applied(phased.controls, Job(self.tuned, layout, phased, specification))
        if isinstance(found, Synthesis):
            return phased.with_controls(found.array), found
        return phased.with_controls(found), None

    def _with_fixed_delays(self, phased: PhasedArray) -> PhasedArray:
        """Delays in a table of weights hold at every frequency, as its phases do not."""
        weights = self.sections.weights
        if not isinstance(weights, WeightsFile):
            return phased
        feed = phased.beamformer.feed
        found = weights.excitations(phased.controls, feed, self.tuned)
        if not np.any(found.delays_s):
            return phased
        if feed is not None and len(found.weights) != feed.channel_count:
            with located("weights"):
                raise Refusal.TABLE_DELAYS_WITH_SHARED_PHASE.error()
        each = np.broadcast_to(found.delays_s, len(found.weights))
        return replace(phased, beamformer=replace(phased.beamformer, fixed_delays_s=each))

    def laid_out(self, executor: Executor | None) -> tuple[ArraySection, Synthesis | None]:
        """The section that gives the positions, and any search for them or for the subarrays.

        Subarrays that are found take the place of their search in this builder's sections.
        """
        sections, layout = self.sections, self.sections.array
        check_layout_keys(sections)
        if not is_searched(sections):
            return layout, None
        if sections.subarrays.searched_key is not None:
            return layout, self._found_subarrays(executor)
        if isinstance(layout, Sparse):  # its outline has other elements to number and to turn
            layout = layout.model_copy(update={"off": []})
            sections = replace(sections, element=sections.element.without_own_turns())
        full = array_of(sections, layout, self.tuned)
        with inside("steer", sections.steer):
            full = sections.steer.applied(full)
        plain = Builder(sections, self.context.files)

        def phased_of(found: ArraySection) -> PhasedArray:
            return plain.across_band(found, plain.steered(found)).ideal

        return searched_layout(
            self.sections, full, self.tuned, self.specification, phased_of, executor
        )

    def _found_subarrays(self, executor: Executor | None) -> Synthesis:
        sections, layout = self.sections, self.sections.array
        found = searched_subarrays(
            sections,
            self.across_band(layout, self.steered(layout)),
            self.specification,
            lambda phased, weights: self._weighted(layout, phased, weights)[0],
            executor,
        )
        subarrays = sections.subarrays.with_groups(found.details["groups"])
        self.sections = replace(sections, subarrays=subarrays)
        return found

    def _fewest_elements(self, layout: ArraySection) -> tuple[ArraySection, Synthesis]:
        from mainlobe.synthesis.optimal.fewest_elements import fewest_of

        weights = self.sections.weights
        if not isinstance(weights, Method) or not weights.takes_mask or layout.off:
            raise Refusal.FEWEST_ELEMENTS_WITH_FIXED_WEIGHTS.error()

        def sized(n: int) -> ArraySection:
            return layout.model_copy(update={"n": n})

        def steered(n: int) -> PhasedArray:
            with collecting():  # only the size that is chosen gives notices
                return self.steered(sized(n))

        def design(n: int, changes: Tables) -> Synthesis:
            changed = weights.model_copy(update=changes)
            found = self._weighted(sized(n), steered(n), changed)[1]
            assert found is not None
            return found

        steered(3)  # so that its own faults are not put down to the weights
        with inside("weights", weights):
            found = fewest_of(
                lambda n: steered(n).controls,
                design,
                mask=self.specification.mask,
                method=weights.kind,
                max_n=layout.given().get("max_n"),
                options=weights.given() | {"subarrays": self.sections.subarrays.given()},
            )
        return sized(found.details["n"]), found


def _tuned(sections: Sections, context: Context) -> Context:
    """The context at the frequency for which the weights are set."""
    others = {
        "steer.frequency": sections.steer.frequency,
        "conditions.frequency": sections.conditions.frequency,
        "conditions.band": sections.conditions.band,
    }
    for name, given in others.items():
        if given not in (None, []) and context.frequency_hz is None:
            raise InputError(
                f"{name} needs a frequency to differ from. Add one at the top of the file."
            )
    if sections.steer.frequency is None:
        return context
    return replace(context, frequency_hz=hertz("steer.frequency", sections.steer.frequency))


def _check_frequency(written: float | str | None, context: Context) -> None:
    bare = not isinstance(written, str) or not quantity("frequency", written)[1]
    radio = context.wave_speed_m_s > _FASTEST_SOUND_M_S
    if bare and radio and context.frequency_hz and context.frequency_hz < _LOWEST_BARE_HZ:
        notice(
            f"frequency = {context.frequency_hz:g} has no unit, so it is in hertz. "
            'Write it like "10 GHz" or "160 MHz".'
        )
