"""The pairs of features that are refused together. The manual shows this table."""

from dataclasses import dataclass
from enum import Enum

from mainlobe.model.errors import InputError


@dataclass(frozen=True)
class _Pair:
    first: str
    second: str
    message: str  # the reason and the way out, with any details named in braces


class Refusal(_Pair, Enum):
    """Each is raised where the two features meet."""

    DIFFERENCE_BEAM_FROM_STEER = (
        '`beam = "difference"`',
        '`relative_to = "steer"`',
        "A difference beam has its null in the steering direction, so no level can count from "
        'there. Remove relative_to = "steer" from the mask.',
    )
    SCANS_WITH_CODES = (
        "Scans, in one call of `ml.optimal`",
        "`for_hardware`",
        "for_hardware chooses the codes of one beam, but each scan has its own. Steer the array, "
        "or use a design, which searches for each scan.",
    )
    REALIZED_GAIN_WITH_SHARED_PATTERN = (
        '`objective = "max-realized-gain"`',
        "One pattern for all elements, with no `gain_dbi`",
        'objective = "max-realized-gain" needs embedded patterns or gain_dbi, because a shared '
        'pattern does not say what each incident wave radiates. Use "max-directivity" or '
        '"min-norm".',
    )
    HANSEN_WOODYARD_WITH_SYNTHESIS = (
        "Hansen-Woodyard steering",
        "Weights from a synthesis",
        'steer.end_fire = "hansen-woodyard" sets the phases, and so does a synthesis. '
        'Use "ordinary".',
    )
    FEWEST_ELEMENTS_WITH_FIXED_WEIGHTS = (
        '`n = "auto"`',
        "Weights that are not designed to the mask, or elements that are off",
        'array.n = "auto" needs weights of kind "optimal" or "eigen", and no elements off. '
        "Give a number.",
    )
    REALIZED_GAIN_WITH_UNKNOWN_DRIVE = (
        '`objective = "max-realized-gain"`',
        "Embedded patterns whose incident power is not known",
        'objective = "max-realized-gain" needs patterns of one known incident power. Add '
        "[ports], with NEC's or CST's files or an HFSS index.",
    )
    FEWEST_ELEMENTS_WITH_THINNING = (
        '`n = "auto"`',
        "Thinning",
        'array.n = "auto" cannot be thinned. Give a number.',
    )
    SPARSE_WITH_THINNING = (
        "A sparse layout",
        "Thinning",
        "layout.keep is for thinning. A sparse array has its n, so remove it.",
    )
    SPARSE_WITH_COUPLING = (
        "A sparse layout",
        "Embedded patterns, or ports",
        "Embedded patterns and ports belong to known positions. Search with one shared element, "
        "save the design, and then add them.",
    )
    SPARSE_WITH_PHASE_STEP = (
        "A sparse layout",
        "Steering by a phase step",
        "steer.phase_step_deg needs equal spacing. Steer by an angle.",
    )
    SUBARRAY_SEARCH_WITH_ANOTHER = (
        "`tile` or `count`",
        'A sparse array, thinning, or `n = "auto"`',
        "Subarrays are searched for among elements that are known. Search for the elements first, "
        "save that design, and then add subarrays.{key} to it.",
    )
    SUBARRAY_SEARCH_WITH_WIDTH = (
        "`tile` or `count`",
        "`max_hpbw_deg`",
        "layout.max_hpbw_deg cannot be searched for with subarrays.{key}, since the taper sets the "
        "beam's width. Remove it, and choose the taper for that width.",
    )
    SUBARRAY_SEARCH_WITH_DELAY_BLOCKS = (
        "`tile` or `count`, sharing the phase",
        "Blocks of `steer.subarray`",
        "Subarrays that are searched for would cross the blocks of steer.subarray, and so give one "
        'phase shifter several delay lines. Remove it, and add "delay" to shares.',
    )
    GROUPS_ON_A_CURVED_ARRAY = (
        "`count`",
        "A curved array",
        "count searches the groups of a line or a flat array, but this one is curved. Give its "
        "groups instead.",
    )
    TILES_WITHOUT_A_GRID = (
        "`tile`",
        "An array that is not a flat grid of rows and columns",
        "tile needs one element in each cell of a flat, rectangular grid, which may be cut to any "
        "outline. For another line or flat array, use count.",
    )
    LAYOUT_WITH_LOWER_OR_ABSOLUTE_LIMIT = (
        "Any search for a layout but thinning, or one with `max_hpbw_deg`",
        "A lower limit, one in dBi, or one on a `part`",
        "mask region {number} has a lower limit, one in dBi or a part, but this search follows "
        "max_db on the whole field alone. Give the search an outside_deg of its own, under "
        "[layout]. The mask is then kept for the weights.",
    )
    ERRORS_IN_DBI_WITH_SHARED_PATTERN = (
        "Levels in dBi under bounded errors",
        "Ports with one pattern for all elements",
        "Levels in dBi cannot be bounded under errors for ports with a shared pattern. Use "
        "levels in dB, or embedded patterns.",
    )
    SUBARRAYS_WITHOUT_ROWS = (
        "Delay between subarrays",
        "Elements that are not in rows and columns",
        'subarray needs elements in rows and columns. Use mode = "delay" without it.',
    )
    BLOCKS_WITHOUT_ROWS = (
        "Subarrays of one `size`",
        "Elements that are not in rows and columns",
        "size needs elements in rows and columns. Give each element its subarray with groups.",
    )
    TILT_WITH_OWN_PHASES = (
        "Subarrays with a `tilt`",
        "A phase shifter for each element",
        "tilt is for subarrays that share their phase. These elements have phase shifters of "
        "their own, so steer the beam instead.",
    )
    OVERLAP_WITH_OWN_PHASES = (
        "Subarrays that overlap",
        "A phase shifter for each element",
        'shares must have "amplitude" and "phase" if an element is in several subarrays. Add them.',
    )
    TWO_SETS_OF_DELAY_LINES = (
        "Subarrays that share delay",
        "`steer.subarray`",
        "subarray places the delay lines, and so do the subarrays that share delay. Keep one.",
    )
    DELAY_LINE_WITHIN_A_SUBARRAY = (
        "Subarrays that share their phase",
        "A `steer.subarray` that cuts through them",
        "subarray gives different delay lines to elements that share a phase shifter. Make its "
        "blocks whole numbers of the subarrays.",
    )
    TABLE_DELAYS_WITH_SHARED_PHASE = (
        "Subarrays that share their phase",
        "A table of weights with a delay for each element",
        "The table has a delay for each element, but the subarrays share their phase. Give it a "
        "row for each subarray.",
    )
    CLASSICAL_METHOD_WITH_SUBARRAYS = (
        "Subarrays that share their amplitude, or have a fixed taper",
        "Any synthesis but `optimal`, or nulls that are added to a taper",
        "{method} sets every element's weight, which these subarrays cannot follow. Use kind = "
        '"optimal", which finds the subarrays\' own controls, or a plain taper.',
    )
    NORM_WITH_OVERLAP = (
        "Optimal weights for subarrays that overlap",
        "An objective or a floor on the gain against white noise, or realised gain",
        "Where subarrays overlap, the norm of their controls is not that of the elements' drives. "
        'Use objective = "max-directivity", and leave out min_white_noise_gain_db.',
    )
    PHASE_CODES_WITH_SHARED_AMPLITUDE = (
        "`for_hardware` with `phase_bits`, or with calibration",
        "Subarrays that share only their amplitude",
        "for_hardware chooses a code for each subarray, but these elements have phase shifters of "
        "their own. Remove it, to round the weights instead.",
    )
    LAYOUT_WITH_SHARED_CONTROLS = (
        "A sparse layout, or thinning",
        "Subarrays that share their amplitude, or have a fixed taper",
        "A layout is searched for with equal amplitudes, and a phase shifter at each element. "
        "Search without the subarrays, save the design, and then add them.",
    )
    PHASE_STEP_WITHOUT_ROWS = (
        "Steering by a phase step",
        "Elements that are not in equally spaced rows",
        "A phase step needs equally spaced rows along x and y, or an equally spaced line. Steer "
        "this array by theta_deg and phi_deg.",
    )
    LINE_METHOD_WITH_OTHER_LAYOUT = (
        "A method for a line, such as Fourier's, or end-fire steering",
        "Any layout but an equally spaced line",
        "{method} needs an equally spaced line of 2 or more elements, but this array is "
        '{layout}. Use kind = "linear" for the array, or a method for any geometry such as '
        '"optimal".',
    )
    LINE_METHOD_WITH_ELEMENTS_OFF = (
        "Schelkunoff's, Fourier's or the Woodward-Lawson method",
        "Elements that are off",
        '{method} cannot work round elements that are off. Use "eigen" or "optimal".',
    )
    SCHELKUNOFF_WITH_BROAD_NULL = (
        "Schelkunoff's method",
        "A broad null",
        "Schelkunoff's method needs nulls, each at one angle: theta_deg = 30.",
    )
    BEAMWIDTH_WITH_CURVED_OR_UNLIKE = (
        "Maximum directivity for a given beamwidth",
        "A curved array, or elements that differ",
        "A beamwidth can be set only on a line or a flat array of like elements. Leave it out, "
        'or use kind = "optimal" with a mask.',
    )
    DISCRETE_TAPER_WITHOUT_ROWS = (
        "A taper for a number of elements, such as Chebyshev's",
        "Elements that are not in equally spaced rows",
        'kind = "{taper}" needs equally spaced rows of elements. Use "taylor", "radial" or '
        '"optimal" on this layout.',
    )
    LISTED_TAPER_WITHOUT_COLUMNS = (
        "A list of values along one axis",
        "Elements that are not in columns",
        "{axis} lists values, but the elements are not in columns. Name a taper.",
    )
    CIRCULAR_TAYLOR_WITHOUT_PLANE = (
        "The circular Taylor taper",
        "A line, or a curved array",
        'A circular Taylor taper needs a flat array. On a line, use "taylor".',
    )
    TSENG_CHENG_WITHOUT_SQUARE = (
        "The Tseng-Cheng taper",
        "Any layout but a full square grid",
        "The Tseng-Cheng taper needs a full grid with as many rows as columns. Use kind = "
        '"rectangular" with one n, or kind = "optimal" for the weights.',
    )
    GROUND_WITH_EMBEDDED_PATTERNS = (
        "A ground",
        "Embedded patterns",
        "Embedded patterns already hold their ground. Leave the ground out.",
    )
    GROUND_WITH_UNPOLARISED_ELEMENT = (
        "A ground",
        "An unpolarised element that radiates downward",
        "An unpolarised element has no image in a conductor, since its sign depends on the "
        'polarisation. Use a dipole, or give the element one, like polarization = "x".',
    )
    GROUND_WITH_DIPOLE_HEIGHT = (
        "A ground",
        "An upright dipole's `height`",
        "The dipole's height gives it a ground of its own. Remove height.",
    )
    GROUND_WITH_RAISED_MONOPOLE = (
        "A ground",
        "A monopole that is tilted or raised",
        "A monopole stands upright on the ground. Put every one at the ground's z.",
    )
    POLARISED_WITH_UNPOLARISED = (
        "Polarised elements",
        "Unpolarised elements",
        "Polarised and unpolarised elements cannot be added. Use one kind.",
    )
    CO_POLAR_WITH_UNPOLARISED = (
        "The co-polar or cross-polar part",
        "Unpolarised elements",
        "These elements are unpolarised, so they have no co-polar or cross-polar field. Give "
        'them a polarization, or use "dipole".',
    )
    DUAL_WITH_ONE_POLARISATION = (
        "`dual`",
        "An unpolarised or a circular element, or a wire along its boresight",
        "dual adds the element turned 90 degrees about its boresight, but for this one that is no "
        'second polarisation. Use a linear one, like "dipole", or "cosine" with polarization = '
        '"x". Steering then gives any polarization.',
    )
    DUAL_WITH_LAYOUT_SEARCH = (
        "`dual`",
        "A search for positions, for elements to keep, or for subarrays",
        "The search is for elements with one port. Search without dual, save that design, and then "
        "add it.",
    )
    TWO_PLANES_WITH_UNPOLARISED = (
        "`field_exponent = [e, h]`",
        "Unpolarised elements",
        "field_exponent has an E-plane and an H-plane, but an unpolarised element has neither. "
        'Add polarization = "x", or give one exponent.',
    )
    GRATING_DIAGRAM_WITHOUT_LATTICE = (
        "The grating-lobe diagram",
        "Elements that are not on a lattice",
        "A grating-lobe diagram needs elements on a line or plane lattice.",
    )
    PSI_WITHOUT_ROWS = (
        "A plot against psi",
        "A cut that is not along equally spaced rows",
        "psi needs a cut along equally spaced rows. Plot it against u.",
    )
    U_WITH_WHOLE_CIRCLE = (
        "A plot against u or psi",
        "A cut that goes all the way round",
        "This cut goes all the way round, so u does not run one way along it. Plot it against "
        "angle.",
    )
    PLANNER_FILE_WITHOUT_GAIN = (
        "An export for radio planners",
        "A pattern too partial for a directivity",
        "A planner's file must state a gain, but {reason}",
    )

    def error(self, **details: object) -> InputError:
        """What is raised, with the details that its message names."""
        return InputError(self.message.format(**details))
