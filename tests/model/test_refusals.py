"""Each row of the table of refusals is raised by some input."""

from pathlib import Path

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.model.refusals import Refusal

import samples
from inputs import refusal_in

LINE = {"kind": "linear", "n": 6}
RING = {"kind": "ring", "n": 7}
CYLINDER = {"kind": "cylindrical", "n": [6, 2]}
SPARSE = {"kind": "sparse", "n": 6, "length": 4}
AUTO = {"kind": "linear", "n": "auto"}
SIDELOBES = {"outside_deg": 30, "max_db": -15}
FLAT_TOP = {"theta_deg": [-10, 10], "min_db": -2}
EMBEDDED = {"kind": "embedded", "paths": ["a.cut"] * 6, "includes_position_phase": False}
REALIZED = {"kind": "optimal", "objective": "max-realized-gain"}
GROUND = {"z": -0.25}
PAIRS = {"size": 2}
DELAYED = PAIRS | {"shares": "delay"}


def design(array=LINE, **tables):
    return lambda: ml.Design({"array": array, **tables}).run()


def with_table(text, **tables):
    return lambda: Path("a.csv").write_text(text) and design(**tables)()


def plotted(array, **options):
    return lambda: ml.plots.cut(ml.analyze(array), **options)


def planner_file_of_a_sector():
    theta, phi = np.arange(0, 41, 5.0)[:, None], np.arange(0, 360, 15.0)
    element = ml.SampledElement(theta, phi, *samples.field(theta, phi))
    ml.write_pattern(ml.linear(2).with_element(element), "a.msi", frequency_hz=1e9)


INPUTS = {
    Refusal.DUAL_WITH_ONE_POLARISATION: design(
        element={"kind": "cosine", "polarization": "rhcp", "dual": True}
    ),
    Refusal.DUAL_WITH_LAYOUT_SEARCH: design(
        element={"kind": "dipole", "dual": True}, layout={"keep": 4}
    ),
    Refusal.TWO_PLANES_WITH_UNPOLARISED: design(
        element={"kind": "cosine", "field_exponent": [1, 2]}
    ),
    Refusal.DIFFERENCE_BEAM_FROM_STEER: design(
        weights={"kind": "optimal", "beam": "difference"},
        mask=[SIDELOBES | {"relative_to": "steer"}],
    ),
    Refusal.SCANS_WITH_CODES: lambda: ml.optimal(
        ml.linear(6),
        outside_deg=30,
        conditions=ml.Conditions(steer_deg=[[0, 0], [9, 0]]),
        hardware=ml.Hardware(phase_bits=4),
        for_hardware=True,
    ),
    Refusal.REALIZED_GAIN_WITH_SHARED_PATTERN: design(weights=REALIZED),
    Refusal.REALIZED_GAIN_WITH_UNKNOWN_DRIVE: design(weights=REALIZED, element=EMBEDDED),
    Refusal.HANSEN_WOODYARD_WITH_SYNTHESIS: design(
        weights="max-directivity", steer={"end_fire": "hansen-woodyard"}
    ),
    Refusal.FEWEST_ELEMENTS_WITH_FIXED_WEIGHTS: design(AUTO, mask=[SIDELOBES]),
    Refusal.FEWEST_ELEMENTS_WITH_THINNING: design(AUTO, layout={"keep": 4}),
    Refusal.SPARSE_WITH_THINNING: design(SPARSE, layout={"keep": 4}),
    Refusal.SPARSE_WITH_COUPLING: design(SPARSE, element=EMBEDDED),
    Refusal.SPARSE_WITH_PHASE_STEP: design(SPARSE, steer={"phase_step_deg": 20}),
    Refusal.LAYOUT_WITH_LOWER_OR_ABSOLUTE_LIMIT: design(SPARSE, mask=[SIDELOBES, FLAT_TOP]),
    Refusal.ERRORS_IN_DBI_WITH_SHARED_PATTERN: lambda: ml.analyze(
        ml.read_ports(ml.linear(6), 0.1 * np.eye(6)),
        mask=[ml.MaskRegion(outside_deg=30, max_dbi=0)],
        conditions=ml.Conditions(phase_error_deg=1),
    ),
    Refusal.SUBARRAYS_WITHOUT_ROWS: design(RING, steer={"subarray": 2}),
    Refusal.BLOCKS_WITHOUT_ROWS: design(RING, subarrays=PAIRS),
    Refusal.TILT_WITH_OWN_PHASES: design(subarrays=DELAYED | {"tilt": {"theta_deg": 3}}),
    Refusal.OVERLAP_WITH_OWN_PHASES: with_table(
        "element,subarray\n0,0\n0,1\n5,1", subarrays={"path": "a.csv", "shares": "delay"}
    ),
    Refusal.TWO_SETS_OF_DELAY_LINES: design(subarrays=DELAYED, steer={"subarray": 3}),
    Refusal.DELAY_LINE_WITHIN_A_SUBARRAY: design(subarrays=PAIRS, steer={"subarray": 3}),
    Refusal.TABLE_DELAYS_WITH_SHARED_PHASE: with_table(
        "amplitude,delay_ps\n" + "1,5\n" * 6,
        frequency="1 GHz",
        subarrays=PAIRS,
        weights={"kind": "file", "path": "a.csv"},
    ),
    Refusal.CLASSICAL_METHOD_WITH_SUBARRAYS: design(subarrays=PAIRS, weights="max-directivity"),
    Refusal.NORM_WITH_OVERLAP: with_table(
        "element,subarray\n0,0\n0,1\n5,1",
        subarrays={"path": "a.csv"},
        weights={"kind": "optimal", "objective": "min-norm"},
    ),
    Refusal.PHASE_CODES_WITH_SHARED_AMPLITUDE: design(
        subarrays=PAIRS | {"shares": "amplitude"},
        hardware={"phase_bits": 3},
        weights={"kind": "optimal", "outside_deg": 30, "for_hardware": True},
    ),
    Refusal.LAYOUT_WITH_SHARED_CONTROLS: design(subarrays=PAIRS, layout={"keep": 4}),
    Refusal.SUBARRAY_SEARCH_WITH_ANOTHER: design(subarrays={"count": 2}, layout={"keep": 4}),
    Refusal.SUBARRAY_SEARCH_WITH_WIDTH: design(subarrays={"count": 2}, layout={"max_hpbw_deg": 30}),
    Refusal.SUBARRAY_SEARCH_WITH_DELAY_BLOCKS: design(
        subarrays={"count": 2}, steer={"subarray": 3}
    ),
    Refusal.GROUPS_ON_A_CURVED_ARRAY: design(CYLINDER, subarrays={"count": 2}),
    Refusal.TILES_WITHOUT_A_GRID: design(RING, subarrays={"tile": "domino"}),
    Refusal.PHASE_STEP_WITHOUT_ROWS: design(RING, steer={"phase_step_deg": [20, 0]}),
    Refusal.LINE_METHOD_WITH_OTHER_LAYOUT: design(
        RING, weights={"kind": "fourier", "sector_deg": 40}
    ),
    Refusal.LINE_METHOD_WITH_ELEMENTS_OFF: design(
        LINE | {"off": [2]}, weights={"kind": "schelkunoff", "nulls": [{"theta_deg": 30}]}
    ),
    Refusal.SCHELKUNOFF_WITH_BROAD_NULL: design(
        weights={"kind": "schelkunoff", "nulls": [{"theta_deg": [30, 40]}]}
    ),
    Refusal.BEAMWIDTH_WITH_CURVED_OR_UNLIKE: design(
        CYLINDER, weights={"kind": "max-directivity", "expansion": 1.1}
    ),
    Refusal.DISCRETE_TAPER_WITHOUT_ROWS: design(RING, weights="binomial"),
    Refusal.LISTED_TAPER_WITHOUT_COLUMNS: lambda: ml.separable(ml.ring(7), [1, 2, 1]),
    Refusal.CIRCULAR_TAYLOR_WITHOUT_PLANE: design(
        weights={"kind": "circular-taylor", "sidelobe_db": -25}
    ),
    Refusal.TSENG_CHENG_WITHOUT_SQUARE: design(weights={"kind": "tseng-cheng", "sidelobe_db": -25}),
    Refusal.GROUND_WITH_EMBEDDED_PATTERNS: design(element=EMBEDDED, ground=GROUND),
    Refusal.GROUND_WITH_UNPOLARISED_ELEMENT: design(ground=GROUND),
    Refusal.GROUND_WITH_DIPOLE_HEIGHT: design(
        element={"kind": "dipole", "height": 0.25}, ground=GROUND
    ),
    Refusal.GROUND_WITH_RAISED_MONOPOLE: design(element="monopole", ground=GROUND),
    Refusal.POLARISED_WITH_UNPOLARISED: lambda: ml.linear(2).with_element(
        [ml.Dipole(), ml.Cosine()]
    ),
    Refusal.CO_POLAR_WITH_UNPOLARISED: plotted(ml.linear(6), part="co"),
    Refusal.GRATING_DIAGRAM_WITHOUT_LATTICE: lambda: ml.plots.grating_lobes(ml.analyze(ml.ring(7))),
    Refusal.PSI_WITHOUT_ROWS: plotted(ml.ring(7), against="psi"),
    Refusal.U_WITH_WHOLE_CIRCLE: plotted(ml.cylindrical([6, 2]), against="u"),
    Refusal.PLANNER_FILE_WITHOUT_GAIN: planner_file_of_a_sector,
}


@pytest.mark.parametrize("row", Refusal, ids=lambda row: row.name.lower())
def test_a_row_is_raised(row, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.cut").write_text(samples.grasp())
    with pytest.raises(ml.InputError) as refused:
        INPUTS[row]()
    assert refusal_in(refused.value) is row
