"""The kinds of [weights] that are synthesised, and the table of all kinds."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, Literal

from mainlobe.design.context import Tables
from mainlobe.design.schema import tapers
from mainlobe.design.schema.base import Span, key
from mainlobe.design.schema.regions import NullSection, TargetSection, regions
from mainlobe.design.schema.tapers import Job, WeightsSection
from mainlobe.model.array import Array
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError
from mainlobe.synthesis.classical.eigenvector import eigen
from mainlobe.synthesis.classical.fourier import fourier
from mainlobe.synthesis.classical.max_directivity import max_directivity
from mainlobe.synthesis.classical.nulls import schelkunoff
from mainlobe.synthesis.classical.woodward_lawson import woodward_lawson
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.result import Synthesis

_FLOOR = "A floor on the gain against white noise, which tames superdirectivity."


class Method(WeightsSection):
    """A synthesis. Its keys are the arguments of a function of the same name."""

    function: ClassVar[Callable[..., Synthesis]]
    takes_mask: ClassVar[bool] = False

    @property
    def sets_each_element(self) -> str | None:
        return f'The method "{self.kind}"'

    def arguments(self, job: Job) -> Tables:
        given = self.given()
        given |= {"mask": job.specification.mask} if self.takes_mask else {}
        return given | {
            name: regions(name, given[name]) for name in given.keys() & {"regions", "nulls"}
        }

    def applied(self, array: Array, job: Job) -> Synthesis:
        return type(self).function(array, **self.arguments(job))


class _Targeted(Method):
    regions: list[TargetSection] = key([], "The field wanted, region by region.")
    sector_deg: float | None = key(
        None,
        "Or a flat top this wide, about the steering direction.",
        slider=(5, 150, 1),
        example=40,
    )


class Eigen(_Targeted):
    """Weighted least squares by an eigenvector, on any geometry. Gaps between regions are free."""

    kind, function, takes_mask = "eigen", eigen, True
    hpbw_deg: float | None = key(
        None, "Or a beam of this half-power width ...", slider=(1, 90, 0.5)
    )
    fnbw_deg: float | None = key(
        None, "... and this width between first nulls.", slider=(2, 180, 0.5)
    )
    nulls: list[NullSection] = key([], "Broad nulls, each with its weight.")
    top_weight: float = key(1.0, "How much the top of a ready-made beam counts.")
    skirt_weight: float = key(1.0, "How much its skirts count.")
    sidelobe_weight: float = key(1.0, "How much its sidelobes count.")
    reference_deg: Span | None = key(
        None, "Theta, or [theta, phi], where the pattern equals the target. Left out, the steering."
    )

    def arguments(self, job: Job) -> Tables:
        given = super().arguments(job)
        if (angles := given.pop("reference_deg", None)) is None:
            return given
        angles = angles if isinstance(angles, list) else [angles]
        if len(angles) not in (1, 2):
            raise InputError("reference_deg must be theta, or [theta, phi].")
        return given | {"reference": Direction(*angles)}


class MaxDirectivity(Method):
    """The greatest directivity, outright or for a given beamwidth."""

    kind, function = "max-directivity", max_directivity
    beamwidth_deg: Span | None = key(
        None, "The width of the beam. A flat array takes one for each cut."
    )
    expansion: Span | None = key(
        None,
        "Or the width as a multiple of the uniform array's.",
        slider=(0.8, 1.4, 0.01),
        example=1.15,
    )
    edge: Literal["half-power", "null"] | float = key(
        "half-power", "Where the width is measured: by name, or a level in dB."
    )
    min_white_noise_gain_db: float | None = key(None, _FLOOR)


class Schelkunoff(Method):
    """An equally spaced line with zeros in chosen directions."""

    kind, function = "schelkunoff", schelkunoff
    nulls: list[NullSection] = key(
        ..., "Up to n - 1 nulls, like [{theta_deg = 30}].", example=[{"theta_deg": 30}]
    )


class Fourier(_Targeted):
    """The Fourier series of a wanted pattern, on an equally spaced line."""

    kind, function = "fourier", fourier


class WoodwardLawson(_Targeted):
    """A pattern through samples of the one wanted, on an equally spaced line."""

    kind, function = "woodward-lawson", woodward_lawson
    half_step: bool = key(False, "Sample at (m + 1/2) / (N d) rather than at m / (N d).")


class Optimal(Method):
    """The best weights for the mask and an objective, with a bound as proof."""

    kind, takes_mask, designs_to_conditions = "optimal", True, True
    objective: (
        Literal[
            "min-sidelobe",
            "max-directivity",
            "max-margin",
            "min-norm",
            "min-beamwidth",
            "max-realized-gain",
            "max-slope",
            "max-eirp",
        ]
        | None
    ) = key(None, "Left out, the one that outside_deg, sidelobe_db or the mask suggests.")
    outside_deg: float | None = key(
        None, 'For "min-sidelobe": the angle from the beam where sidelobes begin.', example=15
    )
    sidelobe_db: float | None = key(None, 'For "min-beamwidth": the sidelobe level.')
    nulls: list[NullSection] = key([], "Exact nulls, and broad ones with their depths.")
    min_white_noise_gain_db: float | None = key(None, _FLOOR)
    max_amplitude: float | None = key(
        None, "A cap, as a multiple of the equal amplitudes that give the same beam."
    )
    max_dynamic_range_db: float | None = key(None, "The greatest ratio of amplitudes.")
    phase_only: bool = key(False, "Keep the amplitudes equal.")
    time_limit_s: float | None = key(None, "Return the best so far after this long.")
    seed: int = key(0, "For the local method's starts.")
    hold_peak: bool = key(False, "Make the beam peak exactly in the steering direction.")

    for_hardware: bool = key(False, "Choose among the states of [hardware], instead of rounding.")
    beam: Literal["sum", "difference"] = key(
        "sum", 'A "difference" beam has two opposite lobes, about a null where it is steered.'
    )
    difference_phi_deg: float | None = key(
        None, "The phi along which those lobes lie, across the null. Left out, 0."
    )

    def applied(self, array: Array, job: Job) -> Synthesis:
        specification = replace(
            job.specification,
            nulls=regions("nulls", self.nulls),
            objective=self.objective,
            outside_deg=self.outside_deg,
            sidelobe_db=self.sidelobe_db,
            beam=self.beam,
            difference_phi_deg=self.difference_phi_deg,
        )
        from mainlobe.synthesis.optimal.request import optimize

        return optimize(job.phased, specification, self.options())

    def options(self) -> Options:
        """The keys that are not a part of the specification."""
        of_the_beam = ("nulls", "beam", "difference_phi_deg")
        return Options(**self.given("objective", "outside_deg", "sidelobe_db", *of_the_beam))

    @property
    def sets_each_element(self) -> str | None:
        return None

    @property
    def searches_codes(self) -> bool:
        return self.for_hardware

    @property
    def repeatable(self) -> bool:
        return self.time_limit_s is None


METHODS = (Eigen, MaxDirectivity, Schelkunoff, Fourier, WoodwardLawson, Optimal)
_OTHERS = (
    tapers.Separable,
    tapers.Radial,
    tapers.CircularTaylor,
    tapers.TsengCheng,
    tapers.WeightsFile,
)
WEIGHTS: dict[str, type[WeightsSection]] = {
    **tapers.AXIS_TAPERS,
    **{each.kind: each for each in (*_OTHERS, *METHODS)},
}
