"""What an analysis returns. A figure that does not exist is None, and `reasons` says why."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mainlobe.analysis.calibration_figures import CalibrationFigures
from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.extrema.cuts.planes import Plane
from mainlobe.model.array import Array
from mainlobe.model.directions import Direction
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.model.records import JsonObject, Shown, brief, plain

FORMAT = 1
"""The version of the design file and of the JSON."""


@dataclass(frozen=True)
class Lobe:
    """A lobe's direction, and its level relative to the peak."""

    theta_deg: float
    phi_deg: float
    level_db: float


@dataclass(frozen=True)
class GratingLobe(Lobe):
    """A copy of the main lobe. Its `kind` is "grating", or "quantization" if subarrays make it."""

    kind: str


@dataclass(frozen=True)
class Width:
    """The width between the first points either side of a cut's peak that are at a level."""

    level_db: float
    width_deg: float | None
    width_u: float | None
    width_psi_deg: float | None


@dataclass(frozen=True, kw_only=True)
class CutFigures:
    """The figures of one cut. Its angles are the one that `angle_name` names."""

    name: str
    angle_name: str
    peak_deg: float
    peak_db: float
    hpbw_deg: float | None
    hpbw_u: float | None
    hpbw_psi_deg: float | None
    half_power_deg: tuple[float, float] | None
    fnbw_deg: float | None
    fnbw_u: float | None
    fnbw_psi_deg: float | None
    first_nulls_deg: tuple[float, float] | None
    first_sidelobe_db: float | None
    peak_sidelobe_db: float | None
    nulls_deg: tuple[float, ...] = field(repr=False)
    null_levels_db: tuple[float, ...] = field(repr=False)
    lobes_deg: tuple[float, ...] = field(repr=False)
    lobe_levels_db: tuple[float, ...] = field(repr=False)
    widths: tuple[Width, ...]
    reasons: dict[str, str]
    _plane: Plane = field(repr=False, compare=False)

    def __repr__(self) -> str:
        width, lobe = self.hpbw_deg, self.peak_sidelobe_db
        return brief(
            "CutFigures",
            self.name,
            None if width is None else f"HPBW {width:.4g}°",
            None if lobe is None else f"sidelobes {lobe:z.2f} dB",
        )


@dataclass(frozen=True, kw_only=True)
class RegionMargin:
    """The worst point of one mask region: its margin against `bound`, such as "max_db".

    The level of `worst` is counted as the region's bounds are. `allowance_db` is the part of the
    margin that comes of a standard's allowance. `part` is "co" or "cross" if the worst point is
    that of such a part of the field.
    """

    region: MaskRegion
    bound: str
    margin_db: float
    worst: Lobe
    allowance_db: float = 0.0
    part: str | None = None


@dataclass(frozen=True, kw_only=True)
class ConditionMargin:
    """The margin at one frequency and one scan. The frequency is None if none is known."""

    frequency_hz: float | None
    theta_deg: float
    phi_deg: float
    margin_db: float
    _array: Array = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class MaskVerdict:
    """Whether the pattern meets a mask. A negative margin is the shortfall.

    Under `Conditions` each margin is the worst of them all. With bounded errors it is one that no
    such errors can break, and `attained_margin_db` is what one such set of errors gives.

    `covers` says in words what conditions count, if there are any. `conditions` has the margins of
    those that are listed, and of each region's worst. If `certified` is false, the margin is only
    the worst that was found. `back_off_db` is how far the power must fall to meet the upper limits
    in EIRP, if there are any.
    """

    met: bool | None
    margin_db: float | None
    regions: tuple[RegionMargin, ...]
    worst_condition: ConditionMargin | None = None
    conditions: tuple[ConditionMargin, ...] = ()
    attained_margin_db: float | None = None
    covers: str | None = None
    certified: bool = False
    back_off_db: float | None = None

    def __repr__(self) -> str:
        if self.margin_db is None:
            return brief("MaskVerdict", "not checked")
        return brief(
            "MaskVerdict", "met" if self.met else "not met", f"margin {self.margin_db:z.2f} dB"
        )


@dataclass(frozen=True, kw_only=True)
class PortFigures:
    """What the ports see with every one driven. A port with no drive has None for its own figures.

    So has the VSWR of one that gets back as much as it sends, and then the worst VSWR too.
    `gain_basis` is "embedded patterns" or "shared pattern": what the array's gains rest on.
    `weights_quantity` is what its weights are taken to be: incident "waves", or "currents".
    """

    tarc: float
    accepted_fraction: float
    worst_active_vswr: float | None
    active_reflection: tuple[complex | None, ...] = field(repr=False)
    active_impedance_ohm: tuple[complex | None, ...] = field(repr=False)
    active_vswr: tuple[float | None, ...] = field(repr=False)
    gain_basis: str
    weights_quantity: str = "waves"


@dataclass(frozen=True, kw_only=True)
class DifferenceFigures:
    """A difference beam's null, measured on the great circle through both of its lobes.

    That circle is the first cut, and `null_deg` and `lobes_deg` are angles of it. `slope_per_deg`
    is that of the field at the null, as a share of the peak field. `sidelobe_db` is the highest
    level on the sphere outside both lobes. Of the two `lobes`, the peak comes first.
    """

    null_deg: float
    null_depth_db: float
    slope_per_deg: float
    sidelobe_db: float | None
    null: Direction | None = None
    lobes: tuple[Lobe, ...] = ()
    lobes_deg: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SubarrayFigures:
    """Each element's subarray, and each subarray's control as it is built.

    An element that is off has -1, and one that is in several has that which feeds it most. A
    control holds what its subarray `shares`: a complex weight, an amplitude, or a delay line's
    factor. `channels` counts the phase shifters that are in use.
    """

    groups: tuple[int, ...] = field(repr=False)
    weights: tuple[complex, ...] = field(repr=False)
    shares: tuple[str, ...]
    channels: int
    _space: ConditionSpace = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Figures(Shown):
    """The figures of an array. The manual's page of conventions defines each."""

    array: Array
    peak: Direction
    directivity: float | None
    directivity_dbi: float | None
    gain_dbi: float | None
    realized_gain_dbi: float | None
    polarization: str | None
    axial_ratio_db: float | None
    peak_sidelobe_db: float | None
    peak_sidelobe: Lobe | None
    cuts: tuple[CutFigures, ...]
    grating_lobes: tuple[GratingLobe, ...]
    max_spacing: float | None
    max_scan_deg: float | None
    taper_efficiency: float
    white_noise_gain_db: float
    dynamic_range_db: float
    front_to_back_db: float | None
    beam_solid_angle_sr: float | None
    mask: MaskVerdict | None
    reasons: dict[str, str]
    warnings: tuple[str, ...]
    certified: bool = False
    azimuth_front_to_back_db: float | None = None
    ports: PortFigures | None = None
    difference: DifferenceFigures | None = None
    subarrays: SubarrayFigures | None = None
    calibration: CalibrationFigures | None = None
    eirp_dbw: float | None = None
    eirp_density_dbw_4khz: float | None = None
    total_power_dbw: float | None = None
    amplifier_back_off_db: float | None = None
    g_over_t_db_k: float | None = None
    eirp_basis: str | None = None
    xpd_db: float | None = None
    peak_cross_db: float | None = None
    copolar_gain_dbi: float | None = None
    _space: ConditionSpace | None = field(default=None, repr=False, compare=False)

    def __repr__(self) -> str:
        return brief("Figures", *headlines(self))

    @property
    def positions(self) -> FloatArray:
        """The array's positions (N, 3), in wavelengths."""
        return self.array.positions

    @property
    def weights(self) -> ComplexArray:
        """The array's complex weights, steering included."""
        return self.array.weights

    def to_dict(self) -> JsonObject:
        """The JSON object, with each weight as [re, im]."""
        weights = np.column_stack([self.weights.real, self.weights.imag]) + 0.0
        elements = {"positions": self.positions.tolist(), "weights": weights.tolist()}
        return {"format": FORMAT, **elements, **plain(self)}


def headlines(figures: Figures) -> list[str]:
    """The few figures that a repr names."""
    gain, width, lobe = figures.directivity_dbi, figures.cuts[0].hpbw_deg, figures.peak_sidelobe_db
    margin = figures.mask and figures.mask.margin_db
    every = (
        ("{:z.2f} dBi", gain),
        ("EIRP {:z.2f} dBW", figures.eirp_dbw),
        ("HPBW {:.4g}°", width)
        if figures.difference is None
        else ("difference slope {:.4g} per degree", figures.difference.slope_per_deg),
        ("sidelobes {:z.2f} dB", lobe),
        ("margin {:z.2f} dB", margin),
    )
    named = [text.format(value) for text, value in every if value is not None]
    return [f"{len(figures.array):,} elements", *named]


def with_notices(figures: Figures, earlier: Sequence[str]) -> Figures:
    """The figures, with the notices that were given while their array was made."""
    return replace(figures, warnings=tuple(dict.fromkeys([*earlier, *figures.warnings])))


def array_in(condition: ConditionMargin) -> Array:
    """The array as it is in one condition."""
    return condition._array


def space_of(subarrays: SubarrayFigures) -> ConditionSpace:
    """The array behind its subarrays, with the conditions that it was judged in."""
    return subarrays._space


def conditions_of(figures: Figures) -> ConditionSpace | None:
    """The array behind its beamformer, with the conditions that it was judged in."""
    return figures._space


def plane_of(cut: CutFigures) -> Plane:
    """The circle that a cut was measured on."""
    return cut._plane
