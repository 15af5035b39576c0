"""What a synthesis is asked for in a region: a level, or a null."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.errors import InputError
from mainlobe.model.mask import Region, angle_rows, check_takes_rows, range_of

MAX_REGIONS = 2000
_R = TypeVar("_R", bound=Region)


@public_class
@dataclass(frozen=True, kw_only=True)
class TargetRegion(Region):
    """A `Region` with the field wanted in it.

    Parameters
    ----------
    level
        A linear field: a number, a table of [theta_deg, level] rows, a list of levels equally
        spaced across `theta_deg`, or a function. The function takes theta_deg on a line, and
        theta_deg and phi_deg on any other array.
    weight
        How much this region's error counts.
    """

    level: float | ArrayLike | Callable[..., ArrayLike] = 1.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("weight", self.weight, least=0)
        if not callable(self.level):
            levels = checks.finite("level", self.level)
            if levels.ndim:
                check_takes_rows(self, "level")
            ends = range_of(self.theta_deg, (np.nan, np.nan))
            level = angle_rows("level", levels, *ends) if levels.ndim else float(levels)
            object.__setattr__(self, "level", level)


@public_class
@dataclass(frozen=True, kw_only=True)
class Null(Region):
    """A null in one direction, or a broad one over a `Region`.

    Parameters
    ----------
    max_db
        The depth of a broad null, with either sign. A null in one direction is exact.
    weight
        In the eigenvector method, which has no depths, how much the null counts.
    """

    max_db: float = -60.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "max_db", -checks.attenuation("max_db", self.max_db))
        checks.number("weight", self.weight, least=0)


def regions_of(name: str, given: Sequence[_R] | _R | None, kind: type[_R]) -> list[_R]:
    """A checked list of regions of one kind."""
    regions: list[Any] = (
        list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    )
    if not all(isinstance(region, kind) for region in regions):
        raise InputError(f"{name} must be a list like [{kind.__name__}(theta_deg=[20, 30], ...)].")
    check_region_count(name, len(regions))
    return regions


def check_region_count(name: str, count: int) -> None:
    """Refuse too many regions, since each has a search of its own."""
    if count > MAX_REGIONS:
        raise InputError(
            f"{name} has {count:,} regions, past the limit of {MAX_REGIONS:,}. "
            "Join neighbouring ones."
        )
