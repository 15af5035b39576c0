"""What a synthesis returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Concatenate, ParamSpec, cast

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model.array import Array, places_of, with_places
from mainlobe.model.errors import collecting
from mainlobe.model.numeric import ComplexArray, RealFunction
from mainlobe.model.records import JsonObject, Shown, brief, plain
from mainlobe.model.specification import Specification

_P = ParamSpec("_P")
Measure = Callable[[Figures], JsonObject]


@dataclass(frozen=True, kw_only=True, eq=False)
class Synthesis(Shown):
    """The weights that a method found, with what was asked for and what was measured.

    Attributes
    ----------
    method
        Its name in the design file.
    array
        The array with the new weights.
    requested
        The figures asked for. `measured` has those of the result under the same keys.
    achieved_db, bound_db, optimality
        For an optimal design: the objective as measured, a level that no weights can better,
        and "global" or "local".
    feasible
        For a design to a mask: True if it is met, False if it is proved that no weights meet
        it, and None if neither is known.
    details
        What else the method has to say, such as its residual.
    assumes
        The constraints that mainlobe added and that `bound_db` rests on, in words.
    """

    method: str
    array: Array
    requested: JsonObject = field(default_factory=dict)
    achieved_db: float | None = None
    bound_db: float | None = None
    optimality: str | None = None
    feasible: bool | None = None
    details: JsonObject = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    assumes: tuple[str, ...] = ()
    _specification: Specification = field(default_factory=Specification, repr=False)
    _phased: PhasedArray | None = field(default=None, repr=False)
    _known_figures: Figures | None = field(default=None, repr=False)
    _measure: Measure | None = field(default=None, repr=False)
    _target: RealFunction | None = field(default=None, repr=False)
    _full: Array | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        levels = (("achieved", self.achieved_db), ("bound", self.bound_db))
        named = [f"{name} {value:z.2f} dB" for name, value in levels if value is not None]
        count = f"{np.count_nonzero(self.weights):,} elements"
        return brief("Synthesis", self.method, count, *named, self.optimality)

    @property
    def weights(self) -> ComplexArray:
        """The complex weights, steering included."""
        return self.array.weights

    @cached_property
    def figures(self) -> Figures:
        """The analysis of the result, against the mask if there was one."""
        if self._known_figures is not None and self._known_figures.array is self.array:
            return self._known_figures
        phased = self._phased or PhasedArray.of(self.array)
        specification = self._specification if self._specification.mask else Specification()
        return figures_of(self.array, phased.with_controls(self.array), specification)

    @cached_property
    def measured(self) -> JsonObject:
        """The result's own values of what was requested, and of what matters to the method."""
        return self._measure(self.figures) if self._measure else {}

    def to_dict(self) -> JsonObject:
        """The JSON object, with the details among its keys."""
        record = plain(self)
        details = record.pop("details")
        del record["warnings"]
        return {**record, "measured": plain(self.measured), **details}


def with_warnings(method: Callable[_P, Synthesis]) -> Callable[_P, Synthesis]:
    """Make a method return its notices in the result."""

    @wraps(method)
    def collected(*args: _P.args, **kwargs: _P.kwargs) -> Synthesis:
        with collecting() as notices:
            result = method(*args, **kwargs)
        return replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *notices])))

    return collected


def for_each_place(
    method: Callable[Concatenate[Array, _P], Synthesis],
) -> Callable[Concatenate[Array, _P], Synthesis]:
    """Make a method that shapes only the array factor give dual elements' ports one taper."""

    @wraps(method)
    def shared(array: Array, *args: _P.args, **kwargs: _P.kwargs) -> Synthesis:
        result = method(places_of(array), *args, **kwargs)
        return replace(result, array=with_places(array, result.array))

    return cast(Callable[Concatenate[Array, _P], Synthesis], shared)


def with_figures(synthesis: Synthesis, figures: Figures) -> Synthesis:
    """The result, which need not analyse its array again if these figures are of that array."""
    return replace(synthesis, _known_figures=figures)


def known_figures_of(synthesis: Synthesis) -> Figures | None:
    """The analysis that the method made for its own ends, if it made one."""
    return synthesis._known_figures


def provided(assumes: Sequence[str]) -> str:
    """The clause that ends a sentence whose claim rests on these assumptions."""
    return f", provided that {' and that '.join(assumes)}" if assumes else ""


def target_of(synthesis: Synthesis) -> RealFunction | None:
    """The field that was wanted in any directions, on the result's scale, if there was a target."""
    return synthesis._target


def full_array_of(synthesis: Synthesis) -> Array | None:
    """For a layout that was searched for, the filled array of the same aperture."""
    return synthesis._full


def has_only_absolute_limits(synthesis: Synthesis) -> bool:
    """Whether it has a mask, none of whose levels count from the beam."""
    mask = synthesis._specification.mask
    return bool(mask) and all(each.max_db is None and each.min_db is None for each in mask)
