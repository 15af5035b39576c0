"""Branch and bound over directions and conditions together.

As `motion` explains, the power toward a direction k, at p times the antenna's own frequency, is
G(k, p) |F(q)|^2. G is the element's power, and q is a point in the plane of the array factor F.

A node is a cell of that plane, with a box of conditions. Five offsets, each from -1 to 1, place a
point in it: X and Y in the cell, POLAR and AZIMUTH in the scans, and RATIO in the frequencies. A
line's cells have only X, so there Y is the angle round the line.

On a node, the excess over an upper limit L that counts from a power R is, in nepers of power,

    y = log G(k, p) + log |F(q)|^2 - log R - log L^2,

and that under a lower limit is -y. Each term is an affine form, so y is a plane and an error. The
limit's zone, the horizon and the range of scans each give a form c that is at least 0 wherever the
limit holds. With those, `relaxation` keeps the bound tight where the worst point is on an edge.

The first cells are tiles, a few lobes wide, on which a screen gives only a rough bound on |F|.
Those that it cannot rule out are cut into pieces, each with a polynomial for F.

A node is dropped once its bound is under the goal's threshold. Otherwise it is cut across the
offset that causes most of its error. The factor's cells are shared among all the boxes, and so are
cut only when every node that is left waits for that. A search that does not close is ended by the
plane's limit on work.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from mainlobe.extrema.ranges.affine import OFFSETS, POLAR, Affine, X, Y, dot
from mainlobe.extrema.ranges.boxes import Boxes
from mainlobe.extrema.ranges.directions import Directions
from mainlobe.extrema.ranges.elements import edge_of, element_power
from mainlobe.extrema.ranges.factor import FactorPlane, OnCells, Pieces
from mainlobe.extrema.ranges.formulas import has_formula
from mainlobe.extrema.ranges.limits import MovingLimit
from mainlobe.extrema.ranges.motion import Motion
from mainlobe.extrema.ranges.references import Reference
from mainlobe.extrema.ranges.relaxation import best_offsets, relaxed
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray
from mainlobe.model.progress import pulse

NEPERS_PER_DB = math.log(10) / 10
"""Of power."""
_AT_ONCE = 2**12  # nodes that are bounded together, which keeps their forms in the cache
_MOST_WAITING = 2**17  # nodes: more are shared out, which bounds the memory
_TILES_AT_ONCE = 1024
_FIRST_ORDER = 0.01  # of a slope counts as error, so that an offset with no error is cut at last
_UNSURE = 0.1  # nepers: the least error that a node counts as having, if it may lie wholly outside
_CROSSED = 1e-4  # nepers: the least that an edge through a node counts for, in choosing a cut
_ROOTS_AT_ONCE = 8  # with more first boxes than this, fewer tiles are taken at a time
_BOUNDLESS = 1.0  # nepers: no error counts for more, since that at a null never shrinks
_NEARLY = 0.007  # nepers: a goal is shown the nodes this far under its threshold too
_SAMPLED_NODE_COST = 3  # times that of a node whose element has a formula
_PARTS_PER_NODE = 12  # so many parts of a factor cost about as much as all the rest of a node
_TRUSTED = 0.01  # nepers of error, under which a node's plane is taken at its word
_CORNERS = np.array([[0.0, 1, 1, -1, -1], [0, 1, -1, 1, -1]])  # after a place of our choice
_AS_COMPLEX = np.array([1, 1j])
_ON_THE_EDGE = 1e-12  # a form that is this far below 0 is so only by rounding


@dataclass(frozen=True, eq=False)
class Nodes:
    """Each has the number of a cell and of a box, and a range of the angle `around` the array."""

    cell: IntArray
    box: IntArray
    around: FloatArray
    half_around: FloatArray

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, chosen: IntArray | slice) -> "Nodes":
        return Nodes(
            self.cell[chosen], self.box[chosen], self.around[chosen], self.half_around[chosen]
        )

    @staticmethod
    def joined(parts: list["Nodes"]) -> "Nodes":
        columns = zip(*((p.cell, p.box, p.around, p.half_around) for p in parts), strict=True)
        return Nodes(*map(np.concatenate, columns))


class Bounded(NamedTuple):
    """What is known of K nodes, and of the J lobes of the array factor that they lie on.

    Attributes
    ----------
    bound, lobe
        For each node: the most that its excess can be, in nepers, and the number of its lobe.
    places
        Where each lobe is in the factor's plane, as a whole complex number.
    promise
        An excess that each lobe reaches, or very nearly does, in the condition that is given for
        it.
    guess
        One that it may well reach there, though no direction has been found that does.
    conditions
        Those, as boxes of no width.
    """

    bound: FloatArray
    lobe: IntArray
    places: ComplexArray
    promise: FloatArray
    guess: FloatArray
    conditions: Boxes


class _Excess(NamedTuple):
    """For each node, a form whose `high` bounds y.

    Attributes
    ----------
    unsure
        Shape (5, K). A constraint's error may hide that a node lies wholly outside. This is each
        offset's share of such errors, and is otherwise 0.
    crossed
        Shape (5, K): each offset's share in the spread of the constraints that pass through it.
    """

    nodes: Nodes
    form: Affine
    unsure: FloatArray
    crossed: FloatArray

    @property
    def at_least(self) -> FloatArray:
        """The form's lower side where it is highest. It guides the search, and proves nothing."""
        return self.form.high - 2 * self.form.error

    def of(self, chosen: IntArray) -> "_Excess":
        shares = self.unsure[:, chosen], self.crossed[:, chosen]
        return _Excess(self.nodes[chosen], self.form[chosen], *shares)

    @staticmethod
    def joined(parts: list["_Excess"]) -> "_Excess":
        nodes, forms, unsure, crossed = map(list, zip(*parts, strict=True))
        shares = np.hstack(unsure), np.hstack(crossed)
        return _Excess(Nodes.joined(nodes), Affine.joined(forms), *shares)


class Goal(Protocol):
    @property
    def threshold(self) -> float:
        """An excess that is of no interest. It may rise as the search goes on."""

    def open_nodes(self, bounded: Bounded) -> BoolArray:
        """Which nodes must still be cut. This is where a goal looks at those that promise most."""


class _BoxTree:
    """The boxes that nodes refer to by number, with the forms that depend on a box alone."""

    def __init__(self, roots: Boxes, plane: FactorPlane, reference: Reference, upper: bool) -> None:
        self.motion, self.reference, self.upper = plane.motion, reference, upper
        self.boxes, self.version = roots, reference.version
        self.first_halves = np.full((3, len(roots)), -1)
        self.forms = self._forms(roots)

    def halves(self, numbers: IntArray, rows: IntArray) -> IntArray:
        """The number of each box's first half across a row. The second follows it."""
        missing = self.first_halves[rows, numbers] < 0
        if missing.any():
            parents, cuts = np.divmod(np.unique(3 * numbers[missing] + rows[missing]), 3)
            self.first_halves[cuts, parents] = len(self.boxes) + 2 * np.arange(len(parents))
            new = self.boxes[parents].halved(cuts)
            self.boxes = self.boxes.followed_by(new)
            self.first_halves = np.hstack([self.first_halves, np.full((3, len(new)), -1)])
            self.forms = np.concatenate([self.forms, self._forms(new)])
        return np.asarray(self.first_halves[rows, numbers])

    def by_frequency(self, numbers: IntArray) -> IntArray:
        """An order that puts boxes of the same frequencies together, since they share elements."""
        if not self.motion.element.changes_with_frequency:
            return np.arange(len(numbers))
        return np.lexsort([self.boxes.centre[2, numbers], self.boxes.half_width[2, numbers]])

    def forms_of(self, numbers: IntArray) -> list[Affine]:
        """log R, p, 1 / p, the scan, the squint, and then those that keep the scan in its range."""
        if self.version != self.reference.version:
            self.version = self.reference.version
            self.forms[:, 0] = self._log_reference(self.boxes).rows.T
        return _unstacked(self.forms[numbers])

    def forms_at(self, points: Boxes, repeats: int) -> list[Affine]:
        """The same for some single conditions, each so many times."""
        return _unstacked(self._forms(points).repeat(repeats, axis=0))

    def _log_reference(self, boxes: Boxes) -> Affine:
        power = self.reference.power(boxes, from_below=self.upper)
        return power.log_from_below() if self.upper else power.log_from_above()

    def _forms(self, boxes: Boxes) -> FloatArray:
        squint = self.motion.squint(boxes.scan, boxes.inverse_ratio)
        of_the_box = [boxes.ratio, boxes.inverse_ratio, *boxes.scan, *squint, *boxes.inside]
        forms = [self._log_reference(boxes), *of_the_box]
        return np.stack([form.rows.T for form in forms], axis=1)


class RangeSearch:
    """The search for one limit.

    Parameters
    ----------
    arounds
        The ranges of the angle round the array that are searched, each as its middle and half
        width.
    added_field
        What errors may add to |F|, on its scale.
    beam_db
        A guess at the beam's level, in the limit's unit.
    motion
        That of the part of the field which the limit bounds, if it is not the plane's own.
    """

    def __init__(
        self,
        plane: FactorPlane,
        roots: Boxes,
        limit: MovingLimit,
        reference: Reference,
        arounds: list[tuple[float, float]],
        added_field: float = 0.0,
        beam_db: float = 0.0,
        motion: Motion | None = None,
    ) -> None:
        self.beam_db = beam_db
        self.plane, self.motion, self.limit = plane, motion or plane.motion, limit
        self.upper, self.arounds, self.added_field = limit.limit.upper, arounds, added_field
        self.root_count = len(roots)
        self.node_cost = 1 if has_formula(self.motion.group_at(1.0)) else _SAMPLED_NODE_COST
        self.node_cost += self.motion.part_count // _PARTS_PER_NODE
        self.tree = _BoxTree(roots, plane, reference, self.upper)

    def run(self, goal: Goal) -> None:
        """On return, no excess is above the goal's threshold, but in the nodes that it closed."""
        tiles = self.plane.tiles_by_height()
        shares = math.ceil(self.root_count / _ROOTS_AT_ONCE) * self.motion.part_count
        step = max(_TILES_AT_ONCE // shares, 1)
        for start in range(0, len(tiles), step):
            numbers = tiles[start : start + step]
            screen = self.plane.on_tiles(numbers, from_below=not self.upper)
            nodes = self._cut_boxes(screen, self._first_nodes(len(numbers)), goal, rough=True)
            if len(nodes):
                used, cells = np.unique(nodes.cell, return_inverse=True)
                level = self._level_of_the_factor(goal)
                pieces = self.plane.pieces_of(numbers[used], level)
                self._descend(pieces, _in_parts(replace(nodes, cell=cells), len(pieces)), goal)

    def _first_nodes(self, tile_count: int) -> Nodes:
        cell, box, way = np.indices((tile_count, self.root_count, len(self.arounds))).reshape(3, -1)
        return Nodes(cell, box, *np.array(self.arounds)[way].T)

    def _level_of_the_factor(self, goal: Goal) -> float:
        """About the field at which the limit is broken, as a share of the beam's."""
        level_db = self.limit.limit.level_db - self.beam_db
        excess = goal.threshold if self.upper else -goal.threshold
        return math.exp((level_db * NEPERS_PER_DB + excess) / 2)

    def _descend(self, pieces: Pieces, nodes: Nodes, goal: Goal) -> None:
        waiting = [(pieces, nodes)]
        while waiting:
            pieces, nodes = waiting.pop()
            nodes = self._cut_boxes(self.plane.on_pieces(pieces), nodes, goal, rough=False)
            if not len(nodes):
                continue
            order = np.argsort(nodes.cell, kind="stable")
            cell_count = 1 + int(np.count_nonzero(np.diff(nodes.cell[order])))
            load = max(len(nodes), cell_count * pieces.part_count)
            for share in np.array_split(order, math.ceil(load / _MOST_WAITING)):
                used, cells = np.unique(nodes.cell[share], return_inverse=True)
                halves = self.plane.halved(pieces[used], self._level_of_the_factor(goal))
                waiting.append((halves, _in_parts(replace(nodes[share], cell=cells), len(halves))))

    def _cut_boxes(self, cells: OnCells, nodes: Nodes, goal: Goal, *, rough: bool) -> Nodes:
        """Cut all but the cells. Gives the nodes that are left, which wait for that.

        With `rough`, the factor is only a screen, and so promises nothing.
        """
        waiting = []
        while len(nodes):
            pulse()
            self.plane.charge(len(nodes) * self.node_cost)
            nodes = nodes[self.tree.by_frequency(nodes.box)]
            starts = range(0, len(nodes), _AT_ONCE)
            parts = [self._excess(cells, nodes[k : k + _AT_ONCE], goal.threshold) for k in starts]
            excess = _Excess.joined(parts)
            unexplained: FloatArray = np.zeros(len(excess.nodes))
            if not rough and len(excess.nodes):
                bounded = self._bounded(cells, excess)
                still_open = np.flatnonzero(goal.open_nodes(bounded))
                reached = np.maximum(bounded.promise[bounded.lobe], goal.threshold)
                unexplained, excess = (excess.at_least - reached)[still_open], excess.of(still_open)
            narrowest = self.plane.least_box_for_the_screen if rough else 0.0
            cuts = self._cuts(excess, unexplained, narrowest)
            waiting.append(excess.nodes[np.flatnonzero(cuts == X)])
            nodes = self._halved(excess.nodes, cuts)
        return Nodes.joined(waiting)

    def _cuts(self, excess: _Excess, unexplained: FloatArray, narrowest: float) -> IntArray:
        """The offset across which each node is cut. No half width under `narrowest` is.

        `unexplained` is how far a node seems to be above all that was reached on its lobe. It must
        then lie outside the limit's zone, which only a cut across the zone's edges can show.
        """
        nodes, form, unsure, crossed = excess
        causes = form.errors + _FIRST_ORDER * np.abs(form.slopes)
        causes += unsure * np.maximum(form.error, _UNSURE)
        causes /= np.maximum(form.error / _BOUNDLESS, 1)
        causes += crossed * np.maximum(unexplained, _CROSSED)
        if self.motion.rank == 2:  # a cell is cut both ways at once
            causes[X] += causes[Y]
        causes[Y] *= nodes.half_around > narrowest
        causes[POLAR:] *= self.tree.boxes.half_width[:, nodes.box] > narrowest
        return np.asarray(causes.argmax(axis=0))

    def _halved(self, nodes: Nodes, cuts: IntArray) -> Nodes:
        """The halves of those whose box or angle is to be cut."""
        of_box, of_angle = np.flatnonzero(cuts >= POLAR), np.flatnonzero(cuts == Y)
        first = self.tree.halves(nodes.box[of_box], cuts[of_box] - POLAR)
        parts = [replace(nodes[of_box], box=first + half) for half in (0, 1)]
        turned = replace(nodes[of_angle], half_around=nodes.half_around[of_angle] / 2)
        for side in (-1, 1):
            parts.append(replace(turned, around=turned.around + side * turned.half_around))
        return Nodes.joined(parts)

    def _forms(self, of_boxes: list[Affine], cells: OnCells, around: Affine) -> list[Affine]:
        """y, and then each c."""
        rank, (log_reference, ratio, inverse_ratio, *rest) = self.motion.rank, of_boxes
        scan, squint, scan_inside = rest[:3], rest[3 : 3 + rank], rest[3 + rank :]
        shift = [q * inverse_ratio + d for q, d in zip(cells.q, squint, strict=True)]
        toward = Directions(scan, shift, around)
        inside = [*self.limit.inside(toward, ratio), toward.visible, *scan_inside]
        if self.upper and (edge := edge_of(self.motion)) is not None:
            inside.append(dot(toward.vector, edge[0]) - edge[1])

        element = element_power(self.motion, toward, ratio, from_below=not self.upper)
        field = cells.size(self.motion, scan, ratio) + self.added_field
        zero_db = log_reference + self.limit.level_db(toward) * NEPERS_PER_DB
        if self.upper:
            return [element.log_from_above() + field.log_from_above() * 2.0 - zero_db, *inside]
        return [zero_db - element.log_from_below() - field.log_from_below() * 2.0, *inside]

    def _forms_on(self, cells: OnCells, nodes: Nodes) -> list[Affine]:
        around = Affine.along(Y, nodes.around, nodes.half_around)
        return self._forms(self.tree.forms_of(nodes.box), cells.of(nodes.cell), around)

    def _excess(self, cells: OnCells, nodes: Nodes, threshold: float) -> _Excess:
        """That of the nodes that may come near a threshold."""
        excess, *inside = self._forms_on(cells, nodes)
        possible = excess.high > threshold - _NEARLY
        for form in inside:
            possible &= form.high >= -_ON_THE_EDGE
        kept = np.flatnonzero(possible)
        inside = [form[kept] + _ON_THE_EDGE for form in inside]
        excess = relaxed(excess[kept], inside)
        unsure, crossed = np.zeros((2, OFFSETS, len(kept)))
        for form in inside:
            nowhere_surely = np.flatnonzero(form.high - 2 * form.error < 0)
            unsure[:, nowhere_surely] += form.errors[:, nowhere_surely] / form.error[nowhere_surely]
            through = np.flatnonzero(form.low < 0)
            crossed[:, through] += form.spreads[:, through] / form.spread[through]
        found = _Excess(nodes[kept], excess, unsure, crossed)
        return found.of(np.flatnonzero(excess.high > threshold - _NEARLY))

    def _bounded(self, cells: OnCells, found: _Excess) -> Bounded:
        """On each lobe, the node that seems worst is tried where its plane is highest."""
        nodes, excess, at_least = found.nodes, found.form, found.at_least
        per_lobe = self.motion.layout.extent[: self.motion.rank] + 1
        lobes = np.rint(np.column_stack([q.centre[nodes.cell] for q in cells.q]) * per_lobe)
        places, lobe = np.unique(lobes @ _AS_COMPLEX[: len(per_lobe)], return_inverse=True)
        sure = found.unsure.sum(axis=0) == 0
        by_promise = np.lexsort([-at_least, ~sure])
        best = by_promise[np.unique(lobe[by_promise], return_index=True)[1]]
        offsets = best_offsets(excess[best], self._forms_on(cells, nodes[best])[1:])
        conditions = self.tree.boxes[nodes.box[best]].points(offsets[POLAR:])
        promise = self._attained(cells, nodes[best], conditions, offsets[:POLAR])
        trusted = sure[best] & (excess.error[best] < _TRUSTED)
        promise[trusted] = np.maximum(promise, at_least[best])[trusted]
        return Bounded(excess.high, lobe, places, promise, at_least[best], conditions)

    def _attained(
        self, cells: OnCells, nodes: Nodes, conditions: Boxes, places: FloatArray
    ) -> FloatArray:
        """The greatest y at a place (2, K) in each cell and at its corners, if the limit holds."""
        count = _CORNERS.shape[1]
        each, offsets = nodes[np.arange(len(nodes)).repeat(count)], np.tile(_CORNERS, len(nodes))
        offsets[:, ::count] = places
        q = [
            part.centre + (part.slopes[:POLAR] * offsets).sum(axis=0)
            for part in cells.of(each.cell).q
        ]
        points = OnCells.at(self.motion, np.column_stack(q))
        around = Affine.constant(each.around + each.half_around * offsets[Y])
        excess, *inside = self._forms(self.tree.forms_at(conditions, count), points, around)
        holds = np.all([form.high >= -_ON_THE_EDGE for form in inside], axis=0)
        return np.asarray(np.where(holds, excess.low, -np.inf).reshape(-1, count).max(axis=1))


def _unstacked(forms: FloatArray) -> list[Affine]:
    """From an array (K, forms, the rows of a form)."""
    return [Affine(rows) for rows in np.ascontiguousarray(forms.transpose(1, 2, 0))]


def _in_parts(nodes: Nodes, part_count: int) -> Nodes:
    """Nodes on cells that have each been cut alike, into so many parts in all."""
    cell_count = int(nodes.cell.max()) + 1
    ways, count = part_count // cell_count, len(nodes)
    each = nodes[np.tile(np.arange(count), ways)]
    return replace(each, cell=each.cell + cell_count * np.arange(ways).repeat(count))
