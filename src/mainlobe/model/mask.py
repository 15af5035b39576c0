"""Regions of the sphere, and the bounds that a mask puts on them."""

from dataclasses import dataclass
from typing import TypeAlias

from mainlobe.model import checks
from mainlobe.model.errors import InputError

Range: TypeAlias = float | tuple[float, float] | list[float]


def _across_zero(phi_deg: Range) -> tuple[float, float]:
    """A range of phi runs upward from its first end, through 360 if it must."""
    first, last = (checks.number("phi_deg", end) for end in checks.pair("phi_deg", phi_deg))
    return first, last + 360 * (0 < first - last < 360)


@dataclass(frozen=True, kw_only=True)
class Region:
    """A set of directions, given in one of three ways. A range may be a single value.

    Parameters
    ----------
    theta_deg, phi_deg
        Ranges of angle. On a line, theta without phi is the angle of its cut: signed from
        broadside, or from the axis for a line along z. Phi of [350, 10] crosses zero.
    u, v
        Ranges of direction cosine, in front. On a line, u alone is the cosine along it.
    outside_deg
        Everything at least this far from the beam and its images.
    """

    theta_deg: Range | None = None
    phi_deg: Range | None = None
    u: Range | None = None
    v: Range | None = None
    outside_deg: float | None = None

    def __post_init__(self) -> None:
        ways = [(self.theta_deg, self.phi_deg), (self.u, self.v), (self.outside_deg,)]
        if sum(any(value is not None for value in way) for way in ways) != 1:
            raise InputError(
                "A region needs exactly one of: theta_deg (with phi_deg if wanted), "
                "u and v, or outside_deg."
            )
        for name, limit in (("theta_deg", 180), ("phi_deg", 720), ("u", 1e3), ("v", 1e3)):
            if (value := getattr(self, name)) is not None:
                ends = _across_zero(value) if name == "phi_deg" else value
                object.__setattr__(self, name, checks.interval(name, ends, -limit, limit))
        if self.outside_deg is not None:
            checks.positive("outside_deg", self.outside_deg, most=180)

    def __str__(self) -> str:
        if self.outside_deg is not None:
            return f"outside_deg = {self.outside_deg:g}"
        spans = {name: getattr(self, name) for name in ("theta_deg", "phi_deg", "u", "v")}
        return ", ".join(
            f"{name} = {span[0]:g}"
            if span[0] == span[1]
            else f"{name} = [{span[0]:g}, {span[1]:g}]"
            for name, span in spans.items()
            if span is not None
        )


@dataclass(frozen=True, kw_only=True)
class MaskRegion(Region):
    """A `Region` with an upper bound, a lower bound or both, in dB. A mask is a list of these.

    Parameters
    ----------
    max_db, min_db
        The bounds.
    relative_to
        "peak", or "steer" to count them from the level in the steering direction. Left out, "peak".

    Examples
    --------
    >>> mask = [ml.MaskRegion(outside_deg=10, max_db=-13)]
    >>> round(ml.analyze(ml.linear(16), mask=mask).mask.margin_db, 3)
    0.147
    """

    max_db: float | None = None
    min_db: float | None = None
    relative_to: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_db is None and self.min_db is None:
            raise InputError("A mask region needs max_db, min_db or both.")
        for name in ("max_db", "min_db"):
            if (level := getattr(self, name)) is not None:
                checks.number(name, level, least=-170, most=170)
        if self.relative_to is not None:
            name = checks.choice("relative_to", self.relative_to, ("peak", "steer"))
            object.__setattr__(self, "relative_to", name)
        if self.min_db is not None and self.min_db > 0 and not from_steer(self):
            raise InputError(
                f"min_db = {self.min_db:g} is above the peak, which is 0 dB. "
                f"Write {-self.min_db:g}."
            )
        if self.max_db is not None and self.min_db is not None and self.min_db > self.max_db:
            raise InputError(
                f"min_db = {self.min_db:g} is above max_db = {self.max_db:g}, so nothing can "
                "meet both. Swap them."
            )


def range_of(given: Range | None, default: tuple[float, float]) -> tuple[float, float]:
    """The ends of one of a region's ranges, or a default where it has none."""
    return default if given is None else checks.pair("range", given)


def from_steer(region: MaskRegion) -> bool:
    """Whether a region's levels count from the steering direction, and not from the peak."""
    return region.relative_to == "steer"


def can_exceed(region: MaskRegion) -> bool:
    """Whether a region has an upper bound that a pattern could break. Nothing is above the peak."""
    return region.max_db is not None and (region.max_db < 0 or from_steer(region))
