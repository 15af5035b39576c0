"""The kinds of [weights] that multiply the steering: tapers, explicit values and files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.beamformer.drive_map import is_one_to_one
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.design.context import Context, Tables
from mainlobe.design.schema.arrays import ArraySection, Cylindrical, TableSection
from mainlobe.design.schema.base import Length, Section, key, of_kind
from mainlobe.design.schema.regions import NullSection, regions
from mainlobe.formats.tables.weights import Excitations, read_excitations
from mainlobe.model import checks
from mainlobe.model.array import Array, ids_of, is_dual, places_of, port_drives, with_quantity
from mainlobe.model.errors import InputError, notice
from mainlobe.model.face import column_numbers, face_coordinates
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import AnyArray
from mainlobe.model.records import JsonObject, plain
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification
from mainlobe.synthesis.classical.nulls import add_nulls
from mainlobe.synthesis.result import Synthesis
from mainlobe.synthesis.tapers import circular, line, planar

Sampling = Literal["symmetric", "cell"]
_SAMPLING = (
    'Where a window such as hann ends: on the end elements, or half a spacing past them ("cell"). '
    "Uniform, binomial and Chebyshev weights are the same either way."
)


def _level_key(slider: tuple[float, float, float] = (-80, -14, 1)) -> Any:
    return key(..., "The sidelobe level, with either sign.", slider=slider, example=-30)


def _nbar_key(default: int) -> Any:
    doc = "One more than the number of sidelobes held near that level."
    return key(default, doc, slider=(2, 16, 1))


@dataclass(frozen=True)
class Job:
    """What a kind of weights may need besides the array."""

    context: Context
    layout: ArraySection
    phased: PhasedArray
    specification: Specification


class WeightsSection(Section):
    """A way to get the weights."""

    designs_to_conditions: ClassVar[bool] = False

    @property
    def searches_codes(self) -> bool:
        """Whether the weights are chosen among the hardware's states, for one beam at a time."""
        return False

    @property
    def repeatable(self) -> bool:
        """Whether the same keys always give the same weights."""
        return True

    @property
    def sets_each_element(self) -> str | None:
        """What in it needs a control for each element, if anything does."""
        return None

    def check_fits(self, feed: Feed | None) -> None:
        """Refuse weights that subarrays would spoil."""
        if (method := self.sets_each_element) is not None and not is_one_to_one(feed):
            raise Refusal.CLASSICAL_METHOD_WITH_SUBARRAYS.error(method=method)

    def applied(self, array: Array, job: Job) -> Array | Synthesis:
        raise NotImplementedError


class Multiplier(WeightsSection):
    """Values that multiply the steering."""

    reported: ClassVar[bool] = False  # whether the result has a `synthesis`
    nulls: list[NullSection] = key([], "Nulls to add, with the least change to the weights.")

    @property
    def sets_each_element(self) -> str | None:
        return "Adding nulls" if self.nulls else None

    def values(self, array: Array, job: Job) -> AnyArray:
        raise NotImplementedError

    def measured(self, figures: Figures) -> JsonObject:
        return {"sidelobe_db": figures.peak_sidelobe_db}

    def tapered(self, array: Array, job: Job) -> Array:
        return array.tapered(self.values(places_of(array), job))

    def applied(self, array: Array, job: Job) -> Array | Synthesis:
        tapered = self.tapered(array, job)
        if self.nulls:
            return add_nulls(tapered, nulls=regions("nulls", self.nulls))
        if not self.reported:
            return tapered
        asked = {name: -abs(value) for name, value in self if name == "sidelobe_db"}
        return Synthesis(method=self.kind, array=tapered, requested=asked, _measure=self.measured)


class Taper(Multiplier):
    """A function of the number of elements, applied along each axis."""

    function: ClassVar[Callable[..., AnyArray]]

    def along(self, n: int) -> AnyArray:
        return type(self).function(n, **self.given("nulls"))

    def values(self, array: Array, job: Job) -> AnyArray:
        closed = isinstance(job.layout, Cylindrical) and job.layout.arc_deg == 360
        return _product(array, job, Uniform() if closed else self, self)


class _Window(Taper):
    sampling: Sampling = key("symmetric", _SAMPLING)


class _Discrete(Taper):
    """A taper that is defined for a number of elements, and so is not sampled from a curve."""

    sampling: Sampling = key("symmetric", _SAMPLING)

    def along(self, n: int) -> AnyArray:
        return type(self).function(n, **self.given("nulls", "sampling"))


def _product(array: Array, job: Job, x: Taper, y: Taper) -> AnyArray:
    if isinstance(job.layout, Cylindrical):
        around, along = job.layout.n[0], job.layout.n[-1]
        return np.outer(
            planar.axis_values("x", x.along, around), planar.axis_values("y", y.along, along)
        ).ravel()
    for taper, coordinate in zip((x, y), face_coordinates(array), strict=True):
        if (
            isinstance(taper, _Discrete | Values)
            and taper.kind != "uniform"
            and column_numbers(coordinate) is None
        ):
            raise Refusal.DISCRETE_TAPER_WITHOUT_ROWS.error(taper=taper.kind)
    return planar.separable(array, x.along, y.along)


class Uniform(_Discrete):
    """Equal amplitudes."""

    kind, function = "uniform", line.uniform

    def applied(self, array: Array, job: Job) -> Array | Synthesis:
        return super().applied(array, job) if self.nulls else array


class Hamming(_Window):
    """0.54 + 0.46 cos(pi x)."""

    kind, function = "hamming", line.hamming


class Hann(_Window):
    """0.5 + 0.5 cos(pi x)."""

    kind, function = "hann", line.hann


class Blackman(_Window):
    """0.42 + 0.5 cos(pi x) + 0.08 cos(2 pi x)."""

    kind, function = "blackman", line.blackman


class Kaiser(_Window):
    """I0(beta sqrt(1 - x^2))."""

    kind, function = "kaiser", line.kaiser
    beta: float = key(..., "A greater beta lowers the sidelobes.", slider=(0, 14, 0.1), example=6)


class Triangular(_Window):
    """1 - abs(x)."""

    kind, function = "triangular", line.triangular


class Cosine(_Window):
    """cos(pi x / 2)."""

    kind, function = "cosine", line.cosine


class CosineSquared(_Window):
    """cos(pi x / 2)^2."""

    kind, function = "cosine-squared", line.cosine_squared


class CosinePedestal(_Window):
    """pedestal + (1 - pedestal) cos(pi x / 2)^exponent."""

    kind, function = "cosine-pedestal", line.cosine_pedestal
    pedestal: float = key(..., "The amplitude at the edge.", slider=(0, 1, 0.01), example=0.3)
    exponent: float = key(1.0, "The power of the curve.", slider=(0, 4, 0.1))


class Binomial(_Discrete):
    """No sidelobes at half-wave spacing."""

    kind, function = "binomial", line.binomial


class Chebyshev(_Discrete):
    """Dolph-Chebyshev: equal sidelobes, and the narrowest beam for them."""

    kind, function = "chebyshev", line.chebyshev
    sidelobe_db: float = _level_key()


class Taylor(Taper):
    """Taylor's line source: a few equal sidelobes, and the rest falling."""

    kind, function = "taylor", line.taylor
    sidelobe_db: float = _level_key()
    nbar: int = _nbar_key(4)
    sampling: Sampling = key("cell", _SAMPLING)


class Villeneuve(_Discrete):
    """Taylor's zeros matched on the array itself, which suits few elements."""

    kind, function, reported = "villeneuve", line.villeneuve, True
    sidelobe_db: float = _level_key()
    nbar: int = _nbar_key(4)


class Dpss(_Discrete):
    """Slepian's sequence: the most power within the beam."""

    kind, function, reported = "dpss", line.dpss, True
    nw: float = key(
        ...,
        "Half the beam's width in u, times the array's length.",
        slider=(0.5, 6, 0.05),
        example=2,
    )


class Bayliss(Taper):
    """A difference pattern along x, for monopulse. A flat array has a Taylor taper along y."""

    kind, function, reported = "bayliss", line.bayliss, True
    sidelobe_db: float = _level_key((-45, -15, 1))
    nbar: int = _nbar_key(6)

    def values(self, array: Array, job: Job) -> AnyArray:
        return _product(array, job, self, Taylor(sidelobe_db=self.sidelobe_db, nbar=self.nbar))

    def measured(self, figures: Figures) -> JsonObject:
        found = plain(figures.difference) or {"sidelobe_db": figures.peak_sidelobe_db}
        names = ("null_deg", "null_depth_db", "slope_per_deg", "sidelobe_db")
        return {name: found.get(name) for name in names}


class Values(Taper):
    """Explicit values, one for each element, or for each subarray that shares its phase."""

    kind = "values"
    amplitude: list[float] | list[list[float]] | None = key(None, "Linear amplitudes.")
    amplitude_db: list[float] | list[list[float]] | None = key(None, "Or amplitudes in dB.")
    phase_deg: list[float] | list[list[float]] | None = key(None, "Phases, added to any steering.")

    def along(self, n: int) -> AnyArray:
        if self.amplitude is not None and self.amplitude_db is not None:
            raise InputError("amplitude and amplitude_db are both given. Keep one.")
        parts = {
            name: checks.finite(name, value).ravel() for name, value in self.given("nulls").items()
        }
        if not parts:
            raise InputError(
                "amplitude is missing. Add it, or phase_deg, with a value for each element."
            )
        for name, values in parts.items():
            if len(values) != n:
                raise InputError(
                    f"{name} has {len(values)} values, but there are {n} elements. "
                    "Give one for each."
                )
        size = parts.get(
            "amplitude", 10 ** (np.minimum(parts.get("amplitude_db", np.zeros(n)), 3000) / 20)
        )
        return np.asarray(size * np.exp(1j * np.radians(parts.get("phase_deg", 0))))

    def values(self, array: Array, job: Job) -> AnyArray:
        return self.along(len(array))

    def tapered(self, array: Array, job: Job) -> Array:
        feed = job.phased.beamformer.feed
        counts = {checks.finite(name, each).size for name, each in self.given("nulls").items()}
        if feed is not None and feed.shares_phase and counts == {feed.count} != {len(array)}:
            return _with_each_control(feed, _only_steered(array), self.along(feed.count))
        if is_dual(array) and counts == {len(array)}:
            return _only_steered(array).tapered(self.along(len(array)))
        return super().tapered(array, job)


def _only_steered(array: Array) -> Array:
    """With the same weight on both ports of a dual element. A value for each port is its drive."""
    if not is_dual(array):
        return array
    return array.with_weights(np.tile(places_of(array).weights, 2), steering=array.steering)


def _has_phases(weights: AnyArray) -> bool:
    """Whether they are not all in phase."""
    return bool(abs(weights.sum()) < (1 - 1e-9) * np.abs(weights).sum())


def _with_each_control(feed: Feed, array: Array, values: AnyArray) -> Array:
    """With a value for each subarray, which multiplies its steering."""
    return with_controls(feed, array, channels_of(feed, array).tapered(values).weights)


AXIS_TAPERS: dict[str, type[Taper]] = {
    each.kind: each
    for each in (
        Uniform,
        Hamming,
        Hann,
        Blackman,
        Kaiser,
        Triangular,
        Cosine,
        CosineSquared,
        CosinePedestal,
        Binomial,
        Chebyshev,
        Taylor,
        Villeneuve,
        Dpss,
        Bayliss,
        Values,
    )
}


class Separable(Multiplier):
    """A taper along x times one along y. On a cylinder, around and along."""

    kind = "separable"
    x: Tables | str | list[float] = key(
        "uniform", 'A taper, like {kind = "kaiser", beta = 6}, or a list of amplitudes.'
    )
    y: Tables | str | list[float] = key("uniform", "The same, along y.")

    def values(self, array: Array, job: Job) -> AnyArray:
        tables = {"x": self.x, "y": self.y}
        tables = {
            k: {"kind": "values", "amplitude": v} if isinstance(v, list) else v
            for k, v in tables.items()
        }
        x, y = (of_kind(name, table, AXIS_TAPERS, "uniform") for name, table in tables.items())
        if x.nulls or y.nulls:
            raise InputError("nulls belong to [weights] itself, not to one axis. Move them.")
        return _product(array, job, x, y)


class Radial(Multiplier):
    """pedestal + (1 - pedestal) (1 - r^2)^exponent over a circular aperture."""

    kind = "radial"
    exponent: float = key(
        1.0, "0 is uniform, 1 the radial taper, 2 its square.", slider=(0, 4, 0.1)
    )
    pedestal: float = key(0.0, "The amplitude at the edge.", slider=(0, 1, 0.01))
    radius: Length | list[Length] | None = key(
        None, "Of the aperture, or its semi-axes. Left out, the array's."
    )
    sampling: Sampling = key("symmetric", _SAMPLING)

    def values(self, array: Array, job: Job) -> AnyArray:
        return planar.radial(
            array, **self.given("nulls") | {"radius": job.context.length("radius", self.radius)}
        )


class CircularTaylor(Multiplier):
    """Taylor's distribution for a circular aperture."""

    kind, reported = "circular-taylor", True
    sidelobe_db: float = _level_key()
    nbar: int = _nbar_key(4)
    radius: Length | None = key(None, "Of the aperture. Left out, the circle that the array fills.")

    def values(self, array: Array, job: Job) -> AnyArray:
        return circular.circular_taylor(
            array, **self.given("nulls") | {"radius": job.context.length("radius", self.radius)}
        )


class TsengCheng(Multiplier):
    """Chebyshev sidelobes in every plane of a square grid."""

    kind, reported = "tseng-cheng", True
    sidelobe_db: float = _level_key()

    def values(self, array: Array, job: Job) -> AnyArray:
        return circular.tseng_cheng(array, sidelobe_db=self.sidelobe_db)


class WeightsFile(Multiplier, TableSection):
    """Weights from a table, an HFSS source table or a TICRA .exi file."""

    kind = "file"
    columns: dict[str, int | str] | None = key(
        None, 'Which column is what, like {amplitude_db = "Level", phase_deg = 3}.'
    )
    quantity: Literal["waves", "currents", "voltages"] | None = key(
        None, "What the weights are at the [ports]. Left out, what the headings say, or else waves."
    )

    def excitations(self, array: Array, feed: Feed | None, context: Context) -> Excitations:
        """The table's weights and delays, in the order of the elements or else of the subarrays."""
        channels = None if feed is None and not is_dual(array) else places_of(array)
        of_subarrays = feed is not None and feed.channel_count != len(array)
        if feed is not None and of_subarrays:
            channels = Array(feed.centres(array.positions))
        path, waves = (
            context.files.locate(self.path),
            (context.frequency_hz, context.wave_speed_m_s),
        )
        places = [hash(each.positions.tobytes()) for each in (array, channels) if each is not None]
        labels = hash((array.names, tuple(ids_of(array) or ())))
        found = context.files.remembered(
            [path],
            f"{self.columns} {self.select} {self.sheet} {waves} {places} {labels}",
            lambda: read_excitations(
                array, path, self.columns, self.select, self.sheet, *waves, channels
            ),
        )
        if of_subarrays or len(found.weights) == len(array):
            return found
        drives = port_drives(array)  # the table is a taper, with a row for each place
        weights = found.weights * (np.ones((2, 1)) if drives is None else drives.T)
        delays_s = np.resize(found.delays_s, len(array))
        return replace(found, weights=weights.ravel(), delays_s=delays_s)

    def tapered(self, array: Array, job: Job) -> Array:
        feed = job.phased.beamformer.feed
        found, array = self.excitations(array, feed, job.context), _only_steered(array)
        if (
            found.is_steered
            and array.steering
            and all(map(_has_phases, (array.weights, found.weights)))
        ):
            notice(
                f"{self.path} says that its weights include their steering, and [steer] steers "
                "them again. To use them as they are, leave out [steer]."
            )
        if feed is not None and len(found.weights) != len(array):
            tapered = _with_each_control(feed, array, found.weights)
        else:
            tapered = array.tapered(found.weights)
        return with_quantity(tapered, self.quantity or found.quantity)
