"""A design's search for a layout, and the keys that then stand for what was found."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.design.context import Context, Tables
from mainlobe.design.schema.arrays import ArraySection, Points, Sparse
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.elements import Embedded
from mainlobe.design.schema.methods import Optimal
from mainlobe.design.schema.regions import regions
from mainlobe.design.schema.tapers import WeightsSection
from mainlobe.design.validation import Sections
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.mask import MaskRegion
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification
from mainlobe.synthesis.layout.multistart import Budget
from mainlobe.synthesis.layout.operation import Operation, check_is_searchable, with_cone
from mainlobe.synthesis.layout.validation import checked_keep, checked_requirements
from mainlobe.synthesis.result import Synthesis

LAYOUT_KEYS = ("array", "layout", "subarrays.tile", "subarrays.count")
_NOMINAL_SIDELOBE_DB = -20.0  # any level would choose the same elements


def is_searched(sections: Sections) -> bool:
    """Whether the design's layout has to be searched for: its elements, or its subarrays."""
    return _searches_elements(sections) or sections.subarrays.searched_key is not None


def _searches_elements(sections: Sections) -> bool:
    return isinstance(sections.array, Sparse) or sections.layout.keep is not None


def changes_layout(keys: Iterable[str]) -> bool:
    """Whether varying these dotted keys calls for a new search."""
    return any(key.lower().startswith(LAYOUT_KEYS) for key in keys)


def check_varied_subarrays(tables: Tables, keys: Iterable[str]) -> None:
    """Refuse to vary a dotted key that gives the subarrays, if the design searches for them."""
    searched = [name for name in ("tile", "count") if name in tables.get("subarrays", {})]
    for key in keys:
        if searched and key.lower() in ("subarrays.size", "subarrays.groups", "subarrays.path"):
            raise InputError(
                f"{key} cannot be varied, because subarrays.{searched[0]} says what the subarrays "
                f"are. Vary that, or remove it."
            )


def check_layout_keys(sections: Sections) -> None:
    """Refuse what a search cannot be combined with."""
    array, keys = sections.array, sections.layout
    if is_searched(sections) and sections.element.is_dual:
        raise Refusal.DUAL_WITH_LAYOUT_SEARCH.error()
    if (key := sections.subarrays.searched_key) is not None:
        if _searches_elements(sections) or array.sized_by_search:
            raise Refusal.SUBARRAY_SEARCH_WITH_ANOTHER.error(key=key)
        if keys.max_hpbw_deg is not None:
            raise Refusal.SUBARRAY_SEARCH_WITH_WIDTH.error(key=key)
    if _searches_elements(sections) and sections.subarrays.given():
        with inside("subarrays", sections.subarrays):
            check_is_searchable(sections.subarrays.shares, sections.subarrays.taper)
    if not is_searched(sections):
        if keys.model_fields_set:
            raise InputError(
                'layout.keep is missing. Add it to thin the array, or set array.kind = "sparse" or '
                "subarrays.tile."
            )
    elif array.sized_by_search:
        raise Refusal.FEWEST_ELEMENTS_WITH_THINNING.error()
    elif isinstance(array, Sparse):
        if keys.keep is not None:
            raise Refusal.SPARSE_WITH_THINNING.error()
        if isinstance(sections.element, Embedded) or sections.ports.path:
            raise Refusal.SPARSE_WITH_COUPLING.error()
        if sections.steer.phase_step_deg is not None:
            raise Refusal.SPARSE_WITH_PHASE_STEP.error()


def with_layout_scans(specification: Specification, sections: Sections) -> Specification:
    """The scans that a layout is searched for are conditions of the whole design."""
    with inside("layout", sections.layout):
        return with_cone(specification, sections.layout.scan_deg)


def searched_layout(
    sections: Sections,
    full: Array,
    context: Context,
    specification: Specification,
    phased_of: Callable[[ArraySection], PhasedArray],
    executor: Executor | None,
) -> tuple[ArraySection, Synthesis]:
    """`full` is the steered array to thin, or the outline of a sparse one."""
    from mainlobe.synthesis.layout.result import placed, thinned

    section, keys = sections.array, sections.layout
    own_aim = keys.outside_deg is not None or keys.max_hpbw_deg is not None
    mask = [] if own_aim else regions("mask", sections.top.mask)
    optimal = sections.weights if isinstance(sections.weights, Optimal) else None
    if optimal and optimal.beam == "difference" and not (own_aim or isinstance(section, Sparse)):
        if optimal.outside_deg is not None:
            mask = [MaskRegion(outside_deg=optimal.outside_deg, max_db=_NOMINAL_SIDELOBE_DB)]
        if mask:  # the layout of a sum beam would not suit it
            specification = replace(
                specification, beam=optimal.beam, difference_phi_deg=optimal.difference_phi_deg
            )
    operation = Operation(specification, lambda x: phased_of(_section_of(x, section, context)))
    with inside("layout", keys):
        requirements = checked_requirements(
            full,
            mask,
            keys.outside_deg,
            keys.max_hpbw_deg,
            operation,
            for_thinning=not isinstance(section, Sparse),
        )
        budget = Budget.checked(keys.seed, keys.starts, keys.time_limit_s, executor)
        if not isinstance(section, Sparse):
            options = optimal.options() if optimal else None
            found = thinned(full, checked_keep(full, keys.keep or 0), requirements, budget, options)
            return _section_of(found.array, section, context), found
        found = placed(section.n, section.aperture(context), requirements, budget)
    points = _section_of(found.array, section, context)
    return points.model_copy(update={"off": section.off}), found


def searched_subarrays(
    sections: Sections,
    phased: PhasedArray,
    specification: Specification,
    weighted: Callable[[PhasedArray, WeightsSection], PhasedArray],
    executor: Executor | None,
) -> Synthesis:
    """`phased` has a subarray for each element. `weighted` gives it a section's controls."""
    from mainlobe.synthesis.layout.subarrays.result import SubarraySearch

    section, keys, weights = sections.subarrays, sections.layout, sections.weights
    search = SubarraySearch(phased, section.tile, section.count, section.tilt)
    with inside("subarrays", section):
        search.check()
    feed = phased.beamformer.feed
    own_phases = feed is not None and feed.shares_amplitude_without_phase
    if weights.searches_codes and phased.beamformer.hardware.phase_bits and own_phases:
        with inside("weights", weights):  # the weights would refuse it too, but after the search
            raise Refusal.PHASE_CODES_WITH_SHARED_AMPLITUDE.error()
    with inside("layout", keys):
        budget = Budget.checked(keys.seed, keys.starts, keys.time_limit_s, executor)
    outside_deg = keys.outside_deg
    with collecting():  # the weights give their notices when they are found for the subarrays
        if isinstance(weights, Optimal):
            ideal = weights.model_copy(update={"for_hardware": False})
            taper = weighted(search.fully_controlled, ideal).controls
            outside_deg = weights.outside_deg if outside_deg is None else outside_deg
        else:
            taper = weighted(phased, weights).controls
    mask = regions("mask", sections.top.mask) if outside_deg is None else []
    with inside("layout", keys):
        free = isinstance(weights, Optimal)
        return search.result(taper, specification, (mask, outside_deg), budget, free=free)


def _section_of(array: Array, searched: ArraySection, context: Context) -> ArraySection:
    """The section that gives one of a search's layouts."""
    if not isinstance(searched, Sparse):
        return searched.model_copy(update={"off": np.flatnonzero(array.weights == 0).tolist()})
    unit = "m" if searched.is_physical else "wavelength"
    positions = array.positions / context.scale("unit", unit, unit)
    return Points(positions=positions.tolist(), unit=unit, off=[])


def frozen_values(section: ArraySection, found: Synthesis | None, sections: Sections) -> Tables:
    """The dotted keys that put what was found in place of the search for it."""
    return found_values(section, found) | scan_values(sections)


def found_values(section: ArraySection, found: Synthesis | None) -> Tables:
    """Those of them that give the layout."""
    if groups := group_values(found):
        return groups | {"layout": None}
    values: Tables = {"array.off": section.off}
    if isinstance(section, Points) and section.unit:
        values = {"array": {"kind": "points", **section.model_dump(exclude_defaults=True)}}
    return values | {"layout": None}


def group_values(found: Synthesis | None) -> Tables:
    """Those of them that give the subarrays, if those were searched for."""
    if found is None or "groups" not in found.details:
        return {}
    groups = list(found.details["groups"])
    return {"subarrays.tile": None, "subarrays.count": None, "subarrays.groups": groups}


def scan_values(sections: Sections) -> Tables:
    """Those of them that keep the search's scans in the verdict."""
    if sections.layout.scan_deg > (sections.conditions.scan_deg or 0):
        return {"conditions.scan_deg": sections.layout.scan_deg}
    return {}
