"""What the beamformer can set for each beam, as the real vector that descent moves.

Every channel has a phase of its own. Its amplitude is fixed if there are no attenuators, and is
otherwise that of its attenuator, which a subarray may share.
"""

from dataclasses import replace

import numpy as np

from mainlobe.analysis.best_beam.levels import lit_manifold
from mainlobe.beamformer.drive_map import with_fed_elements_on
from mainlobe.beamformer.hardware import names_attenuators, steps_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.model.array import Array, altered, fed_of
from mainlobe.model.conditions import OWN
from mainlobe.model.directions import direction_of
from mainlobe.model.feed import summed_by
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.solvers.descent import Limits
from mainlobe.synthesis.optimal.statement.responses import Response

_DECIMALS = 3  # of an aim, in degrees
_DEEPEST_DB = 40.0  # of an attenuator: a weaker channel is as good as off


class Channels:
    """Controls are (K, B): a row for each unknown of `response`, and a column for each beam.

    Attributes
    ----------
    phased
        Its controls are the taper that even beams have.
    unshared
        The same with an attenuator for each channel, so that its unknowns are the channels.
    attenuators
        The number of each channel's attenuator, or None if there are none.
    """

    def __init__(self, phased: PhasedArray) -> None:
        self.phased = self.unshared = phased
        feed = phased.beamformer.feed
        if feed is not None and feed.shares_amplitude_without_phase:
            free = replace(feed, shares=tuple(each for each in feed.shares if each != "amplitude"))
            self.unshared = replace(phased, beamformer=replace(phased.beamformer, feed=free))
        manifold = lit_manifold(with_fed_elements_on(feed, phased.controls))
        self.response = Response.of(manifold, feed=self.unshared.beamformer.feed)
        shared = self.response.shared
        self._numbers: IntArray = manifold.live if shared is None else shared.leaders
        self._sizes = np.abs(self.steered(manifold.steering))
        self.attenuators: IntArray | None = None
        if names_attenuators(phased.beamformer.hardware):
            self._sizes, self.attenuators = self.response.scales, np.arange(self.response.size)
            if feed is not None and feed.shares_amplitude_without_phase:
                self.attenuators = np.unique(feed.groups[self._numbers], return_inverse=True)[1]
        range_db = min(steps_of(phased.beamformer.hardware).range_db, _DEEPEST_DB)
        self._least = 10 ** (-range_db / 20)

    def aimed(self, aim: FloatArray) -> Array:
        """The taper, steered to a direction."""
        place = direction_of(aim)
        angles = round(place.theta_deg, _DECIMALS), round(place.phi_deg, _DECIMALS)
        return self.phased.controls.steered(*angles)

    def steered(self, aim: FloatArray) -> ComplexArray:
        """Its controls (K,)."""
        array, feed = self.aimed(aim), self.phased.beamformer.feed
        of_channels = (array if feed is None else channels_of(feed, array)).weights
        shared = self.response.shared
        return of_channels[self._numbers] if shared is None else shared.unknowns_of(of_channels)

    def array(self, controls: ComplexArray, aim: FloatArray) -> Array:
        """One beam's controls (K,), as the beamformer takes them."""
        array, feed, shared = self.aimed(aim), self.phased.beamformer.feed, self.response.shared
        of_channels = np.zeros(len(array) if feed is None else feed.channel_count, complex)
        of_channels[self._numbers] = controls if shared is None else controls / shared.norms
        of_channels /= np.abs(of_channels).max()
        if feed is None:
            return altered(array, weights=of_channels)
        return with_controls(feed, array, of_channels)

    def as_built(self, beam: Array) -> ComplexArray:
        """The controls (K,) that the hardware gives for a beam."""
        built, shared = self.phased.with_controls(beam).in_condition(OWN), self.response.shared
        if shared is None:
            return built.weights[self._numbers]
        fed = fed_of(built)
        assert fed is not None and fed.controls is not None
        return shared.unknowns_of(fed.controls)

    def point_of(self, controls: ComplexArray) -> FloatArray:
        """The nearest that can be set: the phases, and then any attenuators' amplitudes."""
        phases = np.angle(controls).ravel()
        if self.attenuators is None:
            return phases
        amplitudes = self._by_attenuator(np.abs(controls) / self._sizes[:, None])
        amplitudes /= np.bincount(self.attenuators)[:, None]
        amplitudes = (amplitudes / amplitudes.max(axis=0)).clip(self._least, 1)
        return np.concatenate([phases, amplitudes.ravel()])

    def controls(self, x: FloatArray, count: int) -> ComplexArray:
        """Those of so many beams at a point."""
        phases, amplitudes = np.split(x.reshape(-1, count), [len(self._sizes)])
        controls = self._sizes[:, None] * np.exp(1j * phases)
        return np.asarray(
            controls if self.attenuators is None else controls * amplitudes[self.attenuators]
        )

    def gradient(self, x: FloatArray, controls: ComplexArray, slope: ComplexArray) -> FloatArray:
        """The gradient by x, from the complex one by its controls."""
        along_and_across = slope * controls.conj()
        by_phases = along_and_across.imag.ravel()
        if self.attenuators is None:
            return np.ascontiguousarray(by_phases)
        by_amplitudes = self._by_attenuator(along_and_across.real).ravel() / x[controls.size :]
        return np.concatenate([by_phases, by_amplitudes])

    def bounds(self, count: int) -> Limits | None:
        if self.attenuators is None:
            return None
        phases, amplitudes = len(self._sizes), int(self.attenuators.max()) + 1
        return [*[(None, None)] * (phases * count), *[(self._least, 1.0)] * (amplitudes * count)]

    def _by_attenuator(self, of_channels: FloatArray) -> FloatArray:
        assert self.attenuators is not None
        count = int(self.attenuators.max()) + 1
        return np.column_stack([summed_by(self.attenuators, each, count) for each in of_channels.T])
