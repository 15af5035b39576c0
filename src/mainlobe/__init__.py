"""Antenna-array analysis and synthesis: exact figures, fast, and provably optimal designs.

The names in `__all__` are the public interface. The packages beneath are not.
"""

from mainlobe.analysis import apertures, estimates
from mainlobe.analysis.figures import CutFigures, Figures, Lobe, MaskVerdict, RegionMargin, Width
from mainlobe.analysis.measure import analyze, directivity
from mainlobe.analysis.planes import Cut
from mainlobe.engine.fields import array_factor, field
from mainlobe.model.array import Array
from mainlobe.model.directions import Direction
from mainlobe.model.elements import Cosine, Dipole, Element, Isotropic, ThreeGPP
from mainlobe.model.errors import DesignWarning, InputError
from mainlobe.model.geometry import (
    concentric, cylindrical, elliptical, hexagonal, linear, rectangular, ring, triangular,
)
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.progress import progress
from mainlobe.model.units import wavelength_m
from mainlobe.synthesis import tapers
from mainlobe.synthesis.planar import radial, separable
from mainlobe.synthesis.steering import end_fire, phase_stepped, phase_steps_deg

__version__ = "1.0.0"
from mainlobe.analysis.difference import DifferenceFigures, difference_figures
from mainlobe.model.targets import Null, TargetRegion
from mainlobe.synthesis.circular import circular_taylor, tseng_cheng
from mainlobe.synthesis.directive import max_directivity
from mainlobe.synthesis.eigenvector import eigen
from mainlobe.synthesis.nulls import add_nulls, schelkunoff, zeros
from mainlobe.synthesis.result import Synthesis
from mainlobe.synthesis.sampled import fourier, woodward_lawson
from mainlobe.synthesis.convex.optimum import optimal
from mainlobe.synthesis.fewest import fewest_elements
