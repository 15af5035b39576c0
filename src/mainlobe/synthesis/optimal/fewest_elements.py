"""The smallest array of a family that meets a mask.

With free weights a larger array can act as a smaller one, by setting some to zero. The greatest
margin then never falls as the size grows, so the smallest size is found by bisection. Otherwise
each size is tried in turn.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, layout_of
from mainlobe.model.errors import InputError, MaskError
from mainlobe.model.mask import MaskRegion
from mainlobe.model.progress import report
from mainlobe.model.records import JsonObject
from mainlobe.model.specification import Objective
from mainlobe.synthesis.classical.eigenvector import eigen
from mainlobe.synthesis.optimal.request import optimal
from mainlobe.synthesis.result import Synthesis

_MOST_ON_A_LINE, _MOST_ELEMENTS = 256, 1024  # where the search ends unless max_n says otherwise
_NOT_NESTED = ("phase_only", "max_dynamic_range_db", "max_amplitude", "for_hardware", "subarrays")
_LISTED = 64  # elements: up to here every smaller array is solved, to show its shortfall
_FOR_THE_MARGIN = {"objective": Objective.MAX_MARGIN, "outside_deg": None, "sidelobe_db": None}
Designer = Callable[[int, JsonObject], Synthesis]
"""Designs the array of a size, with some of the method's options changed."""


@public
def fewest_elements(
    make: Callable[[int], Array],
    *,
    mask: Sequence[MaskRegion],
    method: str = "optimal",
    max_n: int | None = None,
    **options: Any,
) -> Synthesis:
    """The design of the smallest n for which ``make(n)`` meets the mask.

    `details` has that `n`, and in `tried` the margin of each size that was solved. If no size up
    to `max_n` meets the mask, the result is that of the best margin.

    Parameters
    ----------
    make
        Builds the array of a size, with its element and steering. A smaller one must be a part
        of each larger one, as lines and square grids of one spacing are.
    method
        "optimal" or "eigen".
    max_n
        Left out, 256 for a line, or the n of about 1,000 elements.
    options
        The method's own arguments.

    Examples
    --------
    >>> mask = [ml.MaskRegion(outside_deg=15, max_db=-30)]
    >>> ml.fewest_elements(ml.linear, mask=mask).details["n"]
    11
    """
    method = checks.choice("method", method, ("optimal", "eigen"))

    def design(n: int, changes: JsonObject) -> Synthesis:
        function = eigen if method == "eigen" else optimal
        return function(make(n), mask=mask, **(options | changes))

    return fewest_of(make, design, mask=mask, method=method, max_n=max_n, options=options)


def fewest_of(
    make: Callable[[int], Array],
    design: Designer,
    *,
    mask: Sequence[MaskRegion],
    method: str,
    max_n: int | None,
    options: Mapping[str, Any],
) -> Synthesis:
    """`fewest_elements`, for a caller that runs the method itself."""
    if not mask:
        raise InputError('n = "auto" looks for the smallest array that meets a mask. Add a mask.')
    max_n = checks.count("max_n", _largest_n(make) if max_n is None else max_n, least=2)
    search = _Search(design, method, options.get("time_limit_s"))
    nested = method == "optimal" and not any(options.get(name) for name in _NOT_NESTED)
    sizes = range(2, max_n + 1)
    n = search.bisect(sizes) if nested else search.scan(sizes)
    notices = []
    if n is None:
        n = search.best()
        why = f"No n up to {max_n} was found to meet the mask"
        if search.late():
            why = "The time limit ended the search"
        notices.append(f"{why}. The best was n = {n}, {-search.margin(n):.2f} dB short.")
    elif nested:
        smallest_listed = 2 if len(make(n)) <= _LISTED else max(n - 2, 2)
        for smaller in range(n - 1, smallest_listed - 1, -1):
            search.meets(smaller)
    result = search.results[n]
    if method == "optimal" and search.meets(n):  # the search was for the margin alone
        result = design(n, {})
    details = {"n": n, "tried": search.table(), "smaller_ruled_out": search.ruled_out(n, nested)}
    return replace(result, details=result.details | details, warnings=(*result.warnings, *notices))


def _largest_n(make: Callable[[int], Array]) -> int:
    most = _MOST_ON_A_LINE if layout_of(make(3)).shape == "line" else _MOST_ELEMENTS
    return next(n for n in range(2, most + 1) if n == most or len(make(n + 1)) > most)


class _Search:
    """Each size that has been tried has its result, or the error that refused it."""

    def __init__(self, design: Designer, method: str, time_limit_s: float | None) -> None:
        self.design, self.method = design, method
        self.results: dict[int, Synthesis] = {}
        self.errors: dict[int, InputError] = {}
        self.end = time.monotonic() + (time_limit_s or math.inf)

    def late(self) -> bool:
        return bool(self.results) and time.monotonic() > self.end

    def best(self) -> int:
        """The size of the greatest margin."""
        if not self.results:
            raise self.errors[max(self.errors)]
        return max(self.results, key=self.margin)

    def meets(self, n: int) -> bool:
        if n not in self.results and n not in self.errors and not self.late():
            report(f"Trying n = {n}")
            try:
                self.results[n] = self.design(n, {} if self.method == "eigen" else _FOR_THE_MARGIN)
            except MaskError:
                raise  # it would be one at every size
            except InputError as error:
                self.errors[n] = error
        if n not in self.results:
            return False
        result = self.results[n]
        if not (result.figures.mask and result.figures.mask.met):
            return False
        return self.method == "eigen" or bool(result.feasible)

    def margin(self, n: int) -> float:
        result = self.results[n]
        verdict = result.figures.mask
        if result.achieved_db is not None:
            return result.achieved_db
        return verdict.margin_db if verdict and verdict.margin_db is not None else -math.inf

    def scan(self, sizes: range) -> int | None:
        """Each size in turn: one that meets the mask says nothing of the next."""
        return next(filter(self.meets, sizes), None)

    def bisect(self, sizes: range) -> int | None:
        """A smaller array is a larger one with weights of zero, so it can do no better."""
        low, high = sizes[0] - 1, sizes[0]
        while not self.meets(high):
            if high == sizes[-1] or self.late():
                return None
            low, high = high, min(high + max(high // 2, 1), sizes[-1])
        while high - low > 1:
            middle = (low + high) // 2
            if self.meets(middle):
                high = middle
            else:
                low = middle
        # A local method can miss at one size and succeed at the next smaller.
        while high - 2 >= sizes[0] and self.meets(high - 2):
            high -= 2
            if high - 1 >= sizes[0] and self.meets(high - 1):
                high -= 1
        return high

    def ruled_out(self, n: int, nested: bool) -> bool:
        """Whether it is proved that no smaller array meets the mask."""
        smaller = range(max(n - 1, 2) if nested else 2, n)
        return all(
            k in self.errors or (k in self.results and self.results[k].feasible is False)
            for k in smaller
        )

    def table(self) -> list[JsonObject]:
        rows: dict[int, JsonObject] = {
            n: {
                "n": n,
                "met": self.meets(n),
                "margin_db": self.margin(n) if math.isfinite(self.margin(n)) else None,
                "bound_db": result.bound_db,
            }
            for n, result in self.results.items()
        }
        rows |= {
            n: {"n": n, "met": False, "reason": str(error)} for n, error in self.errors.items()
        }
        return [rows[n] for n in sorted(rows)]
