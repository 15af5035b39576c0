"""Antenna-array analysis and synthesis: exact figures, fast, and provably optimal designs.

The names in `__all__` are the public interface. The packages beneath are not.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from mainlobe.analysis import apertures, estimates
from mainlobe.analysis.calibration_figures import CalibrationFigures, UncalibratedFigures
from mainlobe.analysis.cut_planes import Cut
from mainlobe.analysis.difference import difference_figures
from mainlobe.analysis.figures import (
    ConditionMargin,
    CutFigures,
    DifferenceFigures,
    Figures,
    GratingLobe,
    Lobe,
    MaskVerdict,
    PortFigures,
    RegionMargin,
    SubarrayFigures,
    Width,
)
from mainlobe.analysis.measure import analyze, directivity
from mainlobe.analysis.polarization import Polarization, polarization
from mainlobe.beamformer.phased_array import at_frequency
from mainlobe.engine.fields import array_factor, field
from mainlobe.formats.patterns.embedded import read_embedded
from mainlobe.formats.patterns.reading import read_element
from mainlobe.formats.tables.polygons import read_polygon
from mainlobe.formats.tables.positions import read_positions
from mainlobe.formats.tables.weights import read_weights
from mainlobe.formats.tables.weights_export import write_weights
from mainlobe.formats.touchstone.reading import read_ports
from mainlobe.model import matlab
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.array import Array
from mainlobe.model.conditions import Conditions
from mainlobe.model.directions import Direction
from mainlobe.model.elements.analytic import Cosine, Dipole, Isotropic, Monopole
from mainlobe.model.elements.base import Element
from mainlobe.model.elements.interpolated import SampledElement
from mainlobe.model.elements.three_gpp import ThreeGPP
from mainlobe.model.errors import DesignWarning, InputError
from mainlobe.model.geometry import (
    concentric,
    cylindrical,
    elliptical,
    hexagonal,
    linear,
    rectangular,
    ring,
    triangular,
)
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.progress import progress
from mainlobe.model.records import shown_as as _shown_as
from mainlobe.model.targets import Null, TargetRegion
from mainlobe.model.units import wavelength_m
from mainlobe.synthesis.classical.eigenvector import eigen
from mainlobe.synthesis.classical.fourier import fourier
from mainlobe.synthesis.classical.max_directivity import max_directivity
from mainlobe.synthesis.classical.nulls import add_nulls, schelkunoff, zeros
from mainlobe.synthesis.classical.woodward_lawson import woodward_lawson
from mainlobe.synthesis.layout.request import place, thin
from mainlobe.synthesis.optimal.fewest_elements import fewest_elements
from mainlobe.synthesis.optimal.request import optimal
from mainlobe.synthesis.result import Synthesis
from mainlobe.synthesis.steering import end_fire, phase_stepped, phase_steps_deg
from mainlobe.synthesis.tapers import line as tapers
from mainlobe.synthesis.tapers.circular import circular_taylor, tseng_cheng
from mainlobe.synthesis.tapers.planar import radial, separable
from mainlobe.views.exports.labelled import to_xarray
from mainlobe.views.exports.patterns import write_pattern

if TYPE_CHECKING:
    from mainlobe.analysis.best_beam.coverage import Coverage
    from mainlobe.design.document import Design, Result, read_design
    from mainlobe.design.gallery import example, examples
    from mainlobe.design.schema.hardware import Hardware
    from mainlobe.design.schema.subarrays import Subarrays
    from mainlobe.design.subarray_requests import group, tile
    from mainlobe.studies.beams import BeamTable, beam_table, codebook
    from mainlobe.studies.sweeps import Sweep, sweep
    from mainlobe.studies.tolerances import Envelope, Tolerance, tolerance
    from mainlobe.views import plots
    from mainlobe.views.exports.report import write_report

__version__ = "1.1.0"
__all__ = [
    "Amplifiers",
    "Array",
    "BeamTable",
    "CalibrationFigures",
    "ConditionMargin",
    "Conditions",
    "Cosine",
    "Coverage",
    "Cut",
    "CutFigures",
    "Design",
    "DesignWarning",
    "DifferenceFigures",
    "Dipole",
    "Direction",
    "Element",
    "Envelope",
    "Figures",
    "GratingLobe",
    "Hardware",
    "InputError",
    "Isotropic",
    "Lobe",
    "MaskRegion",
    "MaskVerdict",
    "Monopole",
    "Null",
    "Polarization",
    "PortFigures",
    "Region",
    "RegionMargin",
    "Result",
    "SampledElement",
    "SubarrayFigures",
    "Subarrays",
    "Sweep",
    "Synthesis",
    "TargetRegion",
    "ThreeGPP",
    "Tolerance",
    "UncalibratedFigures",
    "Width",
    "add_nulls",
    "analyze",
    "apertures",
    "array_factor",
    "at_frequency",
    "beam_table",
    "circular_taylor",
    "codebook",
    "concentric",
    "cylindrical",
    "difference_figures",
    "directivity",
    "eigen",
    "elliptical",
    "end_fire",
    "estimates",
    "example",
    "examples",
    "fewest_elements",
    "field",
    "fourier",
    "group",
    "hexagonal",
    "linear",
    "matlab",
    "max_directivity",
    "optimal",
    "phase_stepped",
    "phase_steps_deg",
    "place",
    "plots",
    "polarization",
    "progress",
    "radial",
    "read_design",
    "read_element",
    "read_embedded",
    "read_polygon",
    "read_ports",
    "read_positions",
    "read_weights",
    "rectangular",
    "ring",
    "schelkunoff",
    "separable",
    "sweep",
    "tapers",
    "thin",
    "tile",
    "to_xarray",
    "tolerance",
    "triangular",
    "tseng_cheng",
    "wavelength_m",
    "woodward_lawson",
    "write_pattern",
    "write_report",
    "write_weights",
    "zeros",
]

# These need pydantic or Matplotlib, so they are imported on first use.
_LAZY = {
    "mainlobe.design.document": ["Design", "Result", "read_design"],
    "mainlobe.design.gallery": ["example", "examples"],
    "mainlobe.design.schema.hardware": ["Hardware"],
    "mainlobe.design.schema.subarrays": ["Subarrays"],
    "mainlobe.design.subarray_requests": ["group", "tile"],
    "mainlobe.studies.beams": ["BeamTable", "beam_table", "codebook"],
    "mainlobe.analysis.best_beam.coverage": ["Coverage"],
    "mainlobe.studies.sweeps": ["Sweep", "sweep"],
    "mainlobe.studies.tolerances": ["Envelope", "Tolerance", "tolerance"],
    "mainlobe.views.exports.report": ["write_report"],
}


def _html_of(result: object) -> str:
    from mainlobe.views.tables.notebook import html_of

    return html_of(result)


_shown_as(_html_of)


def __getattr__(name: str) -> object:
    if name == "plots":
        return _import_module("mainlobe.views.plots")
    for module, names in _LAZY.items():
        if name in names:
            return getattr(_import_module(module), name)
    raise AttributeError(f"module 'mainlobe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
