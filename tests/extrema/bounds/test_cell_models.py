"""No bound on a cell is ever broken by a value in it. The values are the public `field`'s."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from unlike import UNLIKE, summed_one_by_one, unlike_array

from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.enclosure import Bounds
from mainlobe.extrema.bounds.tiling import arc_tiles
from mainlobe.extrema.search.branch_and_bound import BranchAndBound
from mainlobe.model.directions import Circle
from mainlobe.model.elements.weighted import Slope
from mainlobe.model.polarization import carried

import oracles
from inputs import ELEMENTS, LAYOUTS, random_array, seeds

OFFSETS = np.linspace(-1, 1, 7)
ROUNDING = 1e-9


def descent(search, random, arc):
    """Some cells at each of five depths, with their bounds. Cells that may turn are preferred."""
    if arc:
        circle = Circle.about(
            oracles.vectors(*random.uniform(0, 180, 2)), random.uniform(-0.9, 0.9)
        )
        tiles = arc_tiles(search.pattern.layout, Cells.of_arcs([(circle, -1, 4)]))
    else:
        tiles = search.tiling.tiles(random.permutation(math.prod(search.tiling.shape))[:60])
    allowed = random.choice([1e-3, 1e-8])
    pieces = search.model.of_tiles(tiles, None, allowed)
    for _ in range(5):
        pieces, bounds = search.model.bounds(pieces)
        chosen = np.argsort(random.random(len(pieces)) - 0.2 * bounds.may_peak)[:120]
        yield pieces.cells[chosen], Bounds(*(np.take(each, chosen, axis=-1) for each in bounds))
        chosen = chosen[bounds.max_slope[:, chosen].any(axis=0)][:40]
        if len(chosen) == 0:
            return
        pieces = search.model.split(pieces[chosen], bounds.max_slope[:, chosen], allowed)


@pytest.mark.parametrize("element", ELEMENTS)
@settings(max_examples=max(settings().max_examples // 2, 1))
@given(
    seeds, st.sampled_from(list(LAYOUTS)), st.sampled_from(["no", "alike", "each"]), st.booleans()
)
def test_no_value_in_a_cell_breaks_its_bounds(element, seed, layout, turned, arc):
    random = np.random.default_rng(seed)
    array = random_array(random, layout, element, turned)
    pattern = Pattern(array)
    check(pattern, lambda at: np.sqrt(oracles.field_power(array, at)), random, arc)


@pytest.mark.parametrize("element", [name for name in ELEMENTS if name != "isotropic"])
@settings(max_examples=max(settings().max_examples // 8, 2))
@given(
    seeds,
    st.sampled_from(UNLIKE),
    st.sampled_from(["whole", "part", "sloped", "sloped part"]),
    st.booleans(),
)
def test_no_sum_of_unlike_elements_breaks_its_bounds(element, seed, kind, seen, arc):
    """The values are sums of one element at a time."""
    random = np.random.default_rng(seed)
    array = unlike_array(random, element, kind)
    pattern = Pattern(array)
    basis, slope = None, Slope(oracles.vectors(20, 50), 1, 0.0, (30, 120), -0.1)
    if "part" in seen and pattern.traits.polarized:
        basis = basis_of(pattern, array.steering.vector)
        pattern = pattern.part(basis, "cross")
    if "sloped" in seen:
        pattern = pattern.divided_by(slope)

    def magnitudes(directions):
        flat = directions.reshape(-1, 3)
        field = summed_one_by_one(array, flat)
        if basis is not None:
            wanted = carried(basis.vector("cross"), basis.front, flat)
            field = (wanted.conj() * field).sum(axis=1, keepdims=True)
        weight = slope.weight(flat) if "sloped" in seen else 1
        return (np.linalg.norm(field, axis=1) * weight).reshape(directions.shape[:-1])

    check(pattern, magnitudes, random, arc)


def check(pattern, magnitudes, random, arc):
    search = BranchAndBound(SinglePattern(pattern), pattern.array.steering.vector)
    for cells, bounds in descent(search, random, arc):
        directions = cells.grid(OFFSETS, OFFSETS)
        values = magnitudes(directions) / pattern.scale
        lit = np.ones(values.shape, bool)
        if pattern.edge is not None:  # the bounds are of the field as carried on past its edge
            lit = directions @ pattern.edge[0] > pattern.edge[1] + ROUNDING
        assert (values.max(axis=(1, 2)) <= bounds.upper + ROUNDING).all()
        assert (np.where(lit, values, np.inf).min(axis=(1, 2)) >= bounds.lower - ROUNDING).all()
        miss = np.abs(values[:, 3, 3] - bounds.at_centre) * lit[:, 3, 3]
        assert (miss <= bounds.centre_error + ROUNDING).all()
        # A sample above the whole of a cell's rim shows a maximum inside it.
        inner = np.s_[:, :, 1:-1] if arc else np.s_[:, 1:-1, 1:-1]
        rim = values.copy()
        rim[inner] = np.nan
        peaks = values[inner].max(axis=(1, 2)) > np.nanmax(rim, axis=(1, 2)) + ROUNDING
        dips = values[inner].min(axis=(1, 2)) < np.nanmin(rim, axis=(1, 2)) - ROUNDING
        assert bounds.may_peak[peaks & lit.all(axis=(1, 2))].all()
        assert bounds.may_dip[dips & lit.all(axis=(1, 2))].all()
