"""A difference beam, as linear equations on the controls.

It has a null in the steering direction, and a lobe on either side of it. Take the line across the
null, and on it the point beside one lobe's top, and the twin as far to the other side. Then:

    the field is 0 at the null, and at a few more points of its plane that lie between the lobes;
    the array factor at that point is minus that at its twin;
    at none of the three does the factor change along the plane of the null.

A taper that is odd across the null and even along it meets these. On any array they keep the beam
from turning into one pencil beam beside a null, or into two lobes that lie askew. Levels count from
the field at the top of one lobe, so the problem is convex.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model.array import steering_of
from mainlobe.model.directions import separation, spherical_basis, unit_vectors
from mainlobe.model.errors import InputError
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import ComplexArray, FloatArray, unit

_SLOPE_STEP = 1e-5  # lobes: rounding and curvature then each cost about ten digits
_LOBE_AT = 0.22  # over the aperture's rms width: where an untapered difference beam peaks
_FURTHEST_LOBE = 0.9  # of the way from the null to the horizon
_CONTROLS_PER_STEP, _MOST_STEPS = 20, 2  # along the null, either way
_ALONG_THE_HORIZON = 0.2  # a cosine
_NO_APERTURE = 1e-6  # wavelengths, or a cosine
_NO_FIELD = 1e-6  # of an element's field at the first lobe


@dataclass(frozen=True, eq=False)
class Difference:
    """The directions of a difference beam, and the rows (..., N) that its equations are made of.

    Attributes
    ----------
    slope_row
        The change of the field in a degree, on the great circle across the null.
    lobes_row
        Half the difference of the two lobes. Where they are opposite, it is the field at the first.
    zero_rows
        Those that must give 0: half their sum, the changes along the null, and its other points.
    """

    null: FloatArray
    lobe: FloatArray
    twin: FloatArray
    slope_row: ComplexArray
    lobes_row: ComplexArray
    zero_rows: ComplexArray

    @staticmethod
    def of(manifold: Manifold, phi_deg: float, controls: int) -> "Difference":
        """For a manifold that is aimed at the lobe, and whose array is steered to the null.

        The rows act on its drives. With few `controls`, there are fewer equations.
        """
        null, lobe, layout = steering_of(manifold.array), manifold.steering, manifold.layout
        across, way = across_the_null(null, phi_deg), _way_of_the_lobes(layout, null, phi_deg)
        beside, twin = (moved(layout, null, sign * ((lobe - null) @ way) * way) for sign in (1, -1))
        if manifold.amplitude(twin[None])[0] < _NO_FIELD:
            raise InputError(
                "The elements radiate nothing where the second lobe of this difference beam would "
                "be. Steer it less far, or turn difference_phi_deg."
            )
        step = _SLOPE_STEP / (layout.span() + manifold.pattern.traits.size + 1)  # radians

        def factor(*directions: FloatArray) -> ComplexArray:
            stacked = np.array(directions)
            return np.asarray(manifold.copolar(stacked) / manifold.amplitude(stacked)[:, None])

        at_lobe, at_twin = factor(beside, twin)
        zero_rows = [(at_lobe + at_twin) / 2]
        along = step * np.cross(null, across)
        is_level = layout.shape == "line" or _is_at_the_horizon(layout, null)
        for point in () if is_level else (null, beside, twin):
            ahead, behind = factor(moved(layout, point, along), moved(layout, point, -along))
            zero_rows.append((ahead - behind) / (2 * _SLOPE_STEP))
        points = _along_the_null(manifold, null, along, beside, controls)
        zero_rows += [factor(each)[0] for each in points]
        ahead, behind = manifold.copolar(unit(null + np.outer([step, -step], across)))
        slope_row = (ahead - behind) / (2 * math.degrees(step))
        return Difference(null, lobe, twin, slope_row, (at_lobe - at_twin) / 2, np.array(zero_rows))

    def through(self, rows: Callable[[ComplexArray], ComplexArray]) -> "Difference":
        """With rows that act on the controls, given a map from those that act on the drives."""
        slope_row, lobes_row, zero_rows = map(
            rows, (self.slope_row, self.lobes_row, self.zero_rows)
        )
        return replace(self, slope_row=slope_row, lobes_row=lobes_row, zero_rows=zero_rows)

    @property
    def lobe_deg(self) -> float:
        """The angle from the null to the lobe."""
        return math.degrees(separation(self.lobe, self.null))


def _along_the_null(
    manifold: Manifold, null: FloatArray, along: FloatArray, beside: FloatArray, controls: int
) -> list[FloatArray]:
    """Points of the null's plane, in steps as long as that to a lobe. A small array has fewer."""
    layout = manifold.layout
    step = unit(along) * separation(beside, null)
    counts = range(1, min(controls // _CONTROLS_PER_STEP, _MOST_STEPS) + 1)
    if layout.shape == "line" or _is_at_the_horizon(layout, null):
        return []
    points = [moved(layout, null, sign * count * step) for count in counts for sign in (1, -1)]
    if layout.rank == 2:  # one that was stopped by the horizon has left the plane
        points = [each for each in points if abs(each @ layout.axes[2]) > _NO_APERTURE]
    return [each for each in points if manifold.amplitude(each[None])[0] > _NO_FIELD]


def _is_at_the_horizon(layout: Layout, null: FloatArray) -> bool:
    """A flat array's factor then hardly changes along an upright null."""
    return layout.rank == 2 and abs(float(null @ layout.axes[2])) < _ALONG_THE_HORIZON


def across_the_null(null: FloatArray, phi_deg: float) -> FloatArray:
    """The way from the null to the first lobe: as near to the horizontal way phi as can be."""
    way = unit_vectors(90, phi_deg)
    across = way - (way @ null) * null
    if np.linalg.norm(across) < _NO_APERTURE:  # the beam points along phi, so its cut is upright
        return np.asarray(spherical_basis(null)[0])
    return unit(across)


def default_phi_deg(layout: Layout) -> float:
    """0, unless the array is a level line: a null can only be crossed along that."""
    if layout.shape != "line" or layout.along_z:
        return 0.0
    return math.degrees(math.atan2(layout.axes[0, 1], layout.axes[0, 0]))


def first_lobe(manifold: Manifold, phi_deg: float) -> FloatArray:
    """About where a lobe will peak, for a manifold that is aimed at the null."""
    null, layout = manifold.steering, manifold.layout
    way = _way_of_the_lobes(layout, null, phi_deg)
    width = float(np.std(way @ manifold.offsets))
    if width < _NO_APERTURE:
        raise InputError(
            "A difference beam needs elements that lie apart across its null, but seen from the "
            f"beam, these have no width along difference_phi_deg = {phi_deg:g}. Turn that, or "
            "steer nearer to broadside."
        )
    step = min(_LOBE_AT / width, _FURTHEST_LOBE)
    if layout.rank in (1, 2):  # the lobe that sets first does so at the greater root of a quadratic
        cosines = layout.axes[: layout.rank] @ null
        toward = abs(float(way @ null))
        room = math.sqrt(toward**2 + max(1 - float(cosines @ cosines), 0)) - toward
        if layout.rank == 1 or toward > _ALONG_THE_HORIZON or not _is_at_the_horizon(layout, null):
            step = min(step, _FURTHEST_LOBE * room)
    if step * width < _NO_APERTURE:
        raise InputError(
            "A difference beam has a lobe on each side of its null, and at the horizon there is no "
            "room for one. Steer nearer to broadside."
        )
    lobes = np.array([moved(layout, null, sign * step * way) for sign in (1, -1)])
    return np.asarray(lobes[manifold.amplitude(lobes).round(9).argmax()])


def sides_of_the_null(manifold: Manifold, phi_deg: float) -> FloatArray:
    """1 or -1 for every element of the array, for a manifold that is aimed at the null."""
    layout = manifold.layout
    way = _way_of_the_lobes(layout, manifold.steering, phi_deg)
    return np.where((manifold.array.positions - layout.centre) @ way < -_NO_APERTURE, -1.0, 1.0)


def _way_of_the_lobes(layout: Layout, null: FloatArray, phi_deg: float) -> FloatArray:
    """Square to the null's plane, as the array factor sees it. It is 0 if that is blind to it."""
    across = across_the_null(null, phi_deg)
    if layout.rank not in (1, 2):
        return across
    way = layout.axes[0] if layout.rank == 1 else np.cross(np.cross(null, across), layout.axes[2])
    if np.linalg.norm(way) < _NO_APERTURE:  # its lobes lie along a flat array's horizon
        return across
    if abs(way @ across) < _NO_APERTURE:
        return np.zeros(3)
    return unit(way * np.sign(way @ across))


def moved(layout: Layout, direction: FloatArray, step: FloatArray) -> FloatArray:
    """A direction whose cosines along a line or a plane have taken a step, within the horizon."""
    if layout.rank not in (1, 2):
        return unit(direction + step)
    axes = layout.axes[: layout.rank]
    cosines = axes @ (direction + step)
    cosines /= max(float(np.linalg.norm(cosines)), 1)
    rest = direction - (axes @ direction) @ axes
    normal = unit(rest) if np.linalg.norm(rest) > _NO_APERTURE else layout.axes[2]
    return np.asarray(cosines @ axes + normal * math.sqrt(max(1 - float(cosines @ cosines), 0)))
