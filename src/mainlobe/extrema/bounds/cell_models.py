"""What the search asks of a pattern: its bounds on cells, and on their parts."""

from typing import Protocol, Self, TypeVar

from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.enclosure import Bounds
from mainlobe.model.numeric import FloatArray, IntArray


class Pieces(Protocol):
    """Cells, with whatever a model keeps of the field on each."""

    @property
    def cells(self) -> Cells: ...

    def __len__(self) -> int: ...

    def __getitem__(self, chosen: IntArray) -> Self: ...


_Pieces = TypeVar("_Pieces", bound=Pieces)


class CellModel(Protocol[_Pieces]):
    """A way to bound a pattern's magnitude.

    An `allowed_error` is what the model may be off by, as a share of the sum of the amplitudes.
    """

    seconds: float
    """An estimate of the work done so far. It comes from counts, so it is the same on every run."""

    most_seconds: float
    """The work after which a search gives up its proof."""

    at_once: int
    """The cells that are cut in one round."""

    def greatest_element(self, cells: Cells) -> FloatArray:
        """A bound on the field of an element."""

    def of_tiles(self, tiles: Cells, numbers: IntArray | None, allowed_error: float) -> _Pieces:
        """The first parts of tiles. Tiles that have `numbers` may be remembered by them."""

    def split(self, pieces: _Pieces, priority: FloatArray, allowed_error: float) -> _Pieces:
        """The parts of pieces. `priority` (2, K) says how much each angle needs cutting."""

    def bounds(self, pieces: _Pieces, least: FloatArray | None = None) -> tuple[_Pieces, Bounds]:
        """The pieces with their bounds. Those below their owner's `least` may be left out."""
