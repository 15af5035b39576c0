"""A design's search for a layout, and the [array] section that then stands for what was found."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor

import numpy as np

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.design.context import Context, Tables
from mainlobe.design.schema.arrays import ArraySection, Points, Sparse
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.elements import Embedded
from mainlobe.design.schema.methods import Optimal
from mainlobe.design.schema.regions import regions
from mainlobe.design.validation import Sections
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification
from mainlobe.synthesis.layout.multistart import Budget
from mainlobe.synthesis.layout.operation import Operation, check_is_searchable, with_cone
from mainlobe.synthesis.layout.validation import checked_keep, checked_requirements
from mainlobe.synthesis.result import Synthesis

LAYOUT_SECTIONS = ("array", "layout")


def is_searched(sections: Sections) -> bool:
    """Whether the design's layout has to be searched for."""
    return isinstance(sections.array, Sparse) or sections.layout.keep is not None


def changes_layout(keys: Iterable[str]) -> bool:
    """Whether varying these dotted keys calls for a new search."""
    return any(key.lower().startswith(LAYOUT_SECTIONS) for key in keys)


def check_layout_keys(sections: Sections) -> None:
    """Refuse what a search cannot be combined with."""
    array, keys = sections.array, sections.layout
    if (isinstance(array, Sparse) or keys.keep is not None) and sections.subarrays.given():
        with inside("subarrays", sections.subarrays):
            check_is_searchable(sections.subarrays.shares, sections.subarrays.taper)
    if not is_searched(sections):
        if keys.model_fields_set:
            raise InputError(
                'layout.keep is missing. Add it to thin the array, or set array.kind = "sparse".'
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
            options = sections.weights.options() if isinstance(sections.weights, Optimal) else None
            found = thinned(full, checked_keep(full, keys.keep or 0), requirements, budget, options)
            return _section_of(found.array, section, context), found
        found = placed(section.n, section.aperture(context), requirements, budget)
    points = _section_of(found.array, section, context)
    return points.model_copy(update={"off": section.off}), found


def _section_of(array: Array, searched: ArraySection, context: Context) -> ArraySection:
    """The section that gives one of a search's layouts."""
    if not isinstance(searched, Sparse):
        return searched.model_copy(update={"off": np.flatnonzero(array.weights == 0).tolist()})
    unit = "m" if searched.is_physical else "wavelength"
    positions = array.positions / context.scale("unit", unit, unit)
    return Points(positions=positions.tolist(), unit=unit, off=[])


def frozen_values(section: ArraySection, sections: Sections) -> Tables:
    """The dotted keys that put a section that was found in place of the search for it."""
    return found_values(section) | scan_values(sections)


def found_values(section: ArraySection) -> Tables:
    """Those of them that give the layout."""
    values: Tables = {"array.off": section.off}
    if isinstance(section, Points) and section.unit:
        values = {"array": {"kind": "points", **section.model_dump(exclude_defaults=True)}}
    return values | {"layout": None}


def scan_values(sections: Sections) -> Tables:
    """Those of them that keep the search's scans in the verdict."""
    if sections.layout.scan_deg > (sections.conditions.scan_deg or 0):
        return {"conditions.scan_deg": sections.layout.scan_deg}
    return {}
