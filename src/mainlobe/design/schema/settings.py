"""The sections that have no kind, and the keys at the top of a design."""

from typing import Literal

from mainlobe.design.context import Context, Tables
from mainlobe.design.schema.base import Length, Section, Span, inside, key
from mainlobe.design.schema.elements import ElementSection, Embedded
from mainlobe.design.schema.regions import MaskSection, ScanSection, WithPolygons
from mainlobe.formats.patterns.embedded import with_exported_ports
from mainlobe.formats.touchstone.reading import read_ports
from mainlobe.model.array import Array, layout_of, ports_of, with_ports
from mainlobe.model.conditions import Conditions
from mainlobe.model.errors import InputError
from mainlobe.model.mask import Region
from mainlobe.model.units import SPEED_OF_LIGHT
from mainlobe.synthesis.steering import end_fire, phase_stepped


class Top(Section):
    """The keys before the first section."""

    format: int = key(1, "The version of the file's format.")
    title: str | None = key(None, "A name for tables, plots and reports.")
    frequency: float | str | None = key(
        None,
        'Like "10 GHz", or hertz. Needed for physical lengths, or to choose from a pattern file.',
    )
    wave_speed_m_s: float = key(SPEED_OF_LIGHT, "About 1500 for sonar, and 343 for sound in air.")
    mask: list[MaskSection] = key([], "The [[mask]] tables.")


class Steer(Section):
    """Where the beam is aimed: by direction, by phase step, or along a line."""

    theta_deg: float | None = key(
        None, "From +z. On a line along x, the signed angle from broadside.", slider=(-90, 90, 0.5)
    )
    phi_deg: float | None = key(None, "From +x toward +y.", slider=(0, 360, 1))
    azimuth_deg: float | None = key(
        None, "Or the angle from +z toward +x ...", slider=(-90, 90, 0.5)
    )
    elevation_deg: float | None = key(None, "... and then toward +y.", slider=(-90, 90, 0.5))
    phase_step_deg: Span | None = key(
        None, "Or the phase from one element to the next; [beta_x, beta_y] on a grid."
    )
    end_fire: Literal["ordinary", "hansen-woodyard"] | None = key(None, "Or along a line's axis.")
    backward: bool = key(False, "End-fire against the axis.")
    frequency: float | str | None = key(
        None, "The frequency for which the weights are set, if not the design's."
    )
    mode: Literal["phase", "delay"] = key(
        "phase", "Phase shifters, which squint away from that frequency, or true time delay."
    )
    subarray: int | list[int] | None = key(
        None,
        "Blocks of [nx, ny] elements that share only a delay line: each element keeps its own "
        "phase shifter and attenuator. For elements that share those, use [subarrays].",
    )
    polarization: Literal["rhcp", "lhcp", "x", "y"] | float | None = key(
        None,
        "The co-polar polarisation, by name or as an angle from x toward y. Dual elements are "
        "driven to give it in the beam's direction. Left out, it is the elements' own.",
    )

    @property
    def delayed(self) -> int | list[int] | None:
        """The subarrays that have a delay line each, if any do."""
        return self.subarray if self.subarray is not None else 1 if self.mode == "delay" else None

    @property
    def states_a_direction(self) -> bool:
        return bool(self.given("backward", "frequency", "mode", "subarray", "polarization"))

    def applied(self, array: Array) -> Array:
        array = self._aimed(array)
        return array if self.polarization is None else array.steered(polarization=self.polarization)

    def _aimed(self, array: Array) -> Array:
        by_angle = self.theta_deg is not None or self.phi_deg is not None
        by_azimuth = self.azimuth_deg is not None or self.elevation_deg is not None
        if by_angle + by_azimuth + (self.phase_step_deg is not None) + bool(self.end_fire) > 1:
            raise InputError(
                "Give one of theta_deg with phi_deg, azimuth_deg with elevation_deg, "
                "phase_step_deg, and end_fire."
            )
        if by_azimuth:
            return array.steered(azimuth_deg=self.azimuth_deg, elevation_deg=self.elevation_deg)
        if self.end_fire is not None:
            return end_fire(
                array, hansen_woodyard=self.end_fire != "ordinary", backward=self.backward
            )
        if self.phase_step_deg is not None:
            return phase_stepped(array, self.phase_step_deg)
        level = 90.0 if layout_of(array).along_z or layout_of(array).shape == "solid" else 0.0
        return (
            array.steered(level if self.theta_deg is None else self.theta_deg, self.phi_deg or 0.0)
            if by_angle
            else array
        )


class Ground(Section):
    """One perfect conductor under the whole array, parallel to xy. It acts by images."""

    z: Length | None = key(None, "Where it is. Left out, there is none.")


class PortsSection(Section):
    """The array's scattering matrix. Weights are incident waves, unless their table says not."""

    path: str | None = key(None, "A Touchstone file. Left out, any that an HFSS index names.")

    def applied(self, array: Array, element: ElementSection, context: Context) -> Array:
        if self.path is None:
            if not isinstance(element, Embedded):
                return array
            return with_exported_ports(array, element.export(context.files), context.frequency_hz)
        path, frequency = context.files.locate(self.path), context.frequency_hz
        bare = Array(array.positions, names=array.names)
        ports = context.files.remembered(
            [path],
            f"{frequency} {len(array)} {hash(array.names)}",
            lambda: ports_of(read_ports(bare, path, frequency_hz=frequency)),
        )
        return array if ports is None else with_ports(array, ports)


class ConditionsSection(WithPolygons):
    """What the mask must survive. The verdict is the worst of them all."""

    band: list[float | str] | None = key(
        None, 'Every frequency between two, like ["9.5 GHz", "10.5 GHz"].'
    )
    scan_deg: float | None = key(
        None, "Every beam out to this angle from broadside.", slider=(0, 90, 1)
    )
    scan: Tables | None = key(
        None, "Or every beam in a region, like {azimuth_deg = [-60, 60], elevation_deg = [-10, 0]}."
    )
    frequency: list[float | str] = key([], "Single frequencies. Nothing between them is checked.")
    steer_deg: list[list[float]] = key([], "Single scans, as rows of [theta, phi].")
    amplitude_error_db: float = key(0.0, "A bound on every element's error in amplitude.")
    phase_error_deg: float = key(0.0, "A bound on every element's error in phase.")

    @property
    def region_keys(self) -> Tables:
        return self.scan or {}

    def value(self, frequency_hz: float | None) -> Conditions:
        given = self.given("scan")
        if self.scan is not None:
            section = ScanSection.checked("conditions.scan", self.scan)
            with inside("conditions.scan", section):
                given["scan"] = Region(**section.given() | self.polygons_read())
        with inside("conditions", self):
            return Conditions(**given, design_frequency=frequency_hz)


class LayoutSection(Section):
    """The search for a "sparse" array's positions, for the elements to keep, or for subarrays."""

    keep: int | None = key(None, "To thin the array: how many elements stay on.")
    max_hpbw_deg: float | None = key(None, "The widest that the beam may be at half power.")
    outside_deg: float | None = key(
        None, "Where the sidelobes begin. With neither this nor max_hpbw_deg, the mask is used."
    )
    scan_deg: float = key(0.0, "The level must hold out to this scan in every plane.")
    seed: int = key(0, "The same seed and starts give the same layout.")
    starts: int | None = key(None, "How many layouts are tried. Left out, a few.")
    time_limit_s: float | None = key(None, "Without starts, search for this long.")


class CutSection(Section):
    """One more cut."""

    phi_deg: float | None = key(None, "The plane at this phi.")
    theta_deg: float | None = key(None, "Or the cone at this theta.")
    azimuth_deg: float | None = key(None, "Or the cut in elevation at this azimuth.")
    elevation_deg: float | None = key(None, "Or the cut in azimuth at this elevation.")


class Analysis(Section):
    """More to measure."""

    cuts: list[CutSection] = key([], "More cuts, like [{phi_deg = 45}] or [{elevation_deg = 0}].")
    width_levels_db: list[float] = key([], "Levels at which each cut's width is also measured.")


class ToleranceSection(Section):
    """The random errors of a tolerance study. Each spread is a standard deviation."""

    amplitude_db: float = key(0.0, "Of each amplitude, in dB.")
    phase_deg: float = key(0.0, "Of each phase.")
    position: Length = key(0.0, "Of each of x, y and z.")
    failure_rate: float = key(0.0, "The chance that an element has failed.")
    trials: int = key(1000, "The number of trials.")
    seed: int = key(0, "The same seed gives the same numbers.")
