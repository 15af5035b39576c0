"""A search for subarrays, from a user's values to a result that the verdict has measured."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import (
    Grouping,
    channels_of,
    feed_of,
    tilt_of,
    unsteered_controls,
    with_controls,
)
from mainlobe.model import checks
from mainlobe.model.array import Array, altered, fed_of, layout_of
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError, notice
from mainlobe.model.feed import NO_SUBARRAY, Feed
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import ComplexArray, IntArray
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification
from mainlobe.synthesis.layout.multistart import Budget, Candidate, LocalSearch
from mainlobe.synthesis.layout.operation import Operation
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.layout.result import best_layout, with_array
from mainlobe.synthesis.layout.subarrays.board import TILES, Board
from mainlobe.synthesis.layout.subarrays.covering import checked_cover
from mainlobe.synthesis.layout.subarrays.grouping import Regrouping
from mainlobe.synthesis.layout.subarrays.sampling import with_rim
from mainlobe.synthesis.layout.subarrays.sharing import Sharing
from mainlobe.synthesis.layout.subarrays.tiling import Tiling
from mainlobe.synthesis.layout.validation import MOST_ELEMENTS, checked_requirements
from mainlobe.synthesis.result import Synthesis, with_warnings

_MOST_PAIRS = 2**23  # of an element and a group: the error of each is held at once
_SLOW_PROOF = 2000  # elements times their factors: a range's verdict then takes several seconds
_STRAY = 0.01  # of a beam's power, in quadrature: an optimum that is not unique may leave this
_NO_GAIN = 1e-9  # of the fixed taper's greatest: no control makes up for less
_NO_ERROR = 1e-9


@dataclass(frozen=True, eq=False)
class SubarraySearch:
    """`phased` has a subarray for each element that is on, and equal controls.

    Of `tile` and `count`, one is given. `tilt` is as the user wrote it.
    """

    phased: PhasedArray
    tile: str | None
    count: int | None
    tilt: Mapping[str, float] | Direction | None

    def check(self) -> None:
        """Refuse what cannot be searched for. It takes little time, so it comes first."""
        on = len(self._feed.elements)
        checks.element_count(on, most=MOST_ELEMENTS, job="a layout search")
        lines = self.phased.beamformer.subarray
        if self._feed.shares_phase and checks.pair("subarray", lines or 1) != (1, 1):
            raise Refusal.SUBARRAY_SEARCH_WITH_DELAY_BLOCKS.error()
        if self.tile is not None:
            _ = self._covered
            return
        if layout_of(self._plain).shape == "solid":
            raise Refusal.GROUPS_ON_A_CURVED_ARRAY.error()
        if on == 1:
            raise InputError("count needs two elements or more to group, but only one is on.")
        count, most = checks.count("count", self.count), min(on, _MOST_PAIRS // on)
        if count > most:
            what = "are on" if most == on else f"the search can hold for {on:,} elements"
            raise InputError(
                f"count = {count} is more groups than the {most:,} "
                f"{'elements ' * (most == on)}that {what}. Use {most} or fewer, or use tile."
            )

    @property
    def _feed(self) -> Feed:
        assert self.phased.beamformer.feed is not None
        return self.phased.beamformer.feed

    @cached_property
    def _plain(self) -> Array:
        """The steered array with equal amplitudes."""
        is_on = self._feed.groups != NO_SUBARRAY
        return self._tapered(np.ones(np.count_nonzero(is_on), complex))

    def _tapered(self, taper: ComplexArray) -> Array:
        """The steered array with a taper on the elements that are on, and no memory of a feed."""
        controls = altered(self.phased.controls, _fed=None)
        weights = np.zeros(len(controls), complex)
        weights[self._feed.elements] = taper
        array, steering = controls.with_weights(weights), controls.steering
        return array if steering is None else array.steered(steering.theta_deg, steering.phi_deg)

    @cached_property
    def _covered(self) -> tuple[Board, IntArray]:
        board = Board.of(self._plain, checks.choice("tile", self.tile, tuple(TILES)))
        return board, checked_cover(board)

    @property
    def fully_controlled(self) -> PhasedArray:
        """With no feed, and equal amplitudes. The best weights for this are what groups match."""
        return self.phased.fully_controlled.with_controls(self._plain)

    @with_warnings
    def result(
        self,
        weighted: Array,
        specification: Specification,
        aim: tuple[Sequence[MaskRegion] | None, float | None],
        budget: Budget,
        *,
        free: bool,
        finish: Callable[[list[int]], Array] | None = None,
    ) -> Synthesis:
        """For a mask or `outside_deg`, as the `aim`.

        The weights of `weighted` are the taper that goes before the fixed one. If the controls are
        `free`, they are instead the drives of the best fully controlled beam. The search fits
        controls only on its samples, so `finish` may give better ones for the groups that it finds.
        """
        sharing = self._sharing(weighted, free=free)
        ideal = self._tapered(sharing.ideal)

        def phased_of(array: Array) -> PhasedArray:
            if (fed := fed_of(array)) is None:
                return self.fully_controlled.with_controls(ideal)
            beamformer = replace(self.phased.beamformer.ideal, feed=fed.feed)
            return PhasedArray(self.phased.antenna, beamformer, array)

        def array_of(found: Candidate) -> Array:
            taper = sharing.wanted if self.count is None else found.state
            return self._driven(found.layout, taper)

        operation = Operation(specification, phased_of)
        requirements = checked_requirements(self._plain, *aim, None, operation)
        requirements = with_rim(requirements, sharing)
        self._notice_if_nothing_is_lost(sharing, requirements)
        method = "grouped" if self.tile is None else "tiled"
        searches: list[LocalSearch] = []

        def prepare(asked: Requirements) -> tuple[LocalSearch, None]:
            searches.append(self._local_search(asked, sharing, free=free))
            return searches[-1], None

        slow = specification.has_range and self._proof_size > _SLOW_PROOF
        result = best_layout(method, requirements, budget, prepare, array_of, slow_verdict=slow)
        phased, fed = phased_of(result.array), fed_of(result.array)
        assert fed is not None
        details = {name: value for name, value in result.details.items() if name != "min_spacing"}
        details["subarrays"], details["groups"] = fed.feed.count, fed.feed.groups.tolist()
        details["fitted"] = isinstance(searches[0], Regrouping) and searches[0].fits
        result = replace(result, details=details, _phased=phased, _full=ideal)
        if finish is None:
            return result
        return with_array(result, requirements, finish(details["groups"]))

    @property
    def _proof_size(self) -> int:
        """A range's proof bounds a factor for each offset that an element has in its subarray."""
        on = len(self._feed.elements)
        if self._feed.shares == ("amplitude",):
            return on
        return on * (on if self.tile is None else self._covered[0].slot_count)

    def _local_search(self, asked: Requirements, sharing: Sharing, *, free: bool) -> LocalSearch:
        if self.count is None:
            return Tiling.of(asked, sharing, *self._covered)
        return Regrouping.of(asked, sharing, int(self.count), free=free)

    def _sharing(self, weighted: Array, *, free: bool) -> Sharing:
        feed, tilt = self._feed, tilt_of(self.tilt)
        fixed = feed.fixed / np.abs(feed.fixed).max()
        wanted = unsteered_controls(feed, weighted)[feed.channels]
        if free:
            wanted = np.divide(wanted, fixed, out=0 * wanted, where=np.abs(fixed) > _NO_GAIN)
            wanted = _without_stray_phases(wanted, fixed, feed)
        positions = weighted.positions[feed.elements]
        wanted = wanted / np.abs(wanted * fixed).max()
        return Sharing(positions, fixed, wanted, feed.shares, tilt.vector if tilt else np.zeros(3))

    def _driven(self, found: IntArray, taper: ComplexArray) -> Array:
        """The array behind the feed of some groups, which are numbered by their first elements."""
        feed = self._feed
        groups, fixed = np.full(feed.size, NO_SUBARRAY), np.zeros(feed.size, complex)
        firsts = np.unique(found, return_index=True)[1]
        groups[feed.elements], fixed[feed.elements] = firsts.argsort().argsort()[found], feed.fixed
        subarrays = Grouping(
            groups=groups.tolist(), shares=feed.shares, taper=fixed, tilt=self.tilt
        )
        new, array = feed_of(subarrays, self._plain), self._tapered(taper)
        return with_controls(new, array, channels_of(new, array).weights)

    def _notice_if_nothing_is_lost(self, sharing: Sharing, requirements: Requirements) -> None:
        slopes = (
            np.array([sharing.slope(scan) for scan in requirements.scans]) @ requirements.axes.T
        )
        everything = np.arange(len(sharing.wanted))
        spread = np.abs(sharing.taper(everything, 0 * everything) - sharing.wanted).max()
        if max(np.abs(slopes).max(), spread) < _NO_ERROR:
            notice(
                "Any subarrays give the same pattern here, so there was nothing to choose. Add "
                "the taper, the scans or the band that they must serve."
            )


def _without_stray_phases(wanted: ComplexArray, fixed: ComplexArray, feed: Feed) -> ComplexArray:
    """Real, if it nearly is; or if only amplitudes are shared, as their optimal controls are."""
    strengths = np.abs(fixed) ** 2
    turned = wanted * np.exp(-0.5j * np.angle(strengths @ wanted**2))
    is_nearly_real = strengths @ turned.imag**2 < _STRAY * strengths @ np.abs(turned) ** 2
    if is_nearly_real or feed.shares_amplitude_without_phase:
        return np.asarray(turned.real + 0j)
    return wanted
