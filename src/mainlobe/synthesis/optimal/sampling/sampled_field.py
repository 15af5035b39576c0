"""The field at the directions that a solver constrains, as a linear map of the controls."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mainlobe.engine.field_map import FieldMap
from mainlobe.engine.phasor import phasor
from mainlobe.engine.transform import Transform
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.synthesis.optimal.statement.problem import Constraint
from mainlobe.synthesis.optimal.statement.responses import Response


class Samples(NamedTuple):
    """Directions (M, 3) in one response, and what the field or its `part` is multiplied by."""

    response: Response
    directions: FloatArray
    factors: FloatArray
    part: str | None = None

    @staticmethod
    def of(constraint: Constraint, directions: FloatArray) -> "Samples":
        """Some of a constraint's directions, where its limit is then level."""
        return Samples(
            constraint.response, directions, constraint.flattening(directions), constraint.part
        )


class _Run(NamedTuple):
    """Sets of samples that follow each other in one response, and are of one part."""

    response: Response
    factors: FloatArray  # (M, 1)
    field: FieldMap


class SampledField:
    """Sets of samples, one after another. The field is right to `tolerance`, but for its phase.

    If every response has the array's own factor, so has this. The field is then `gain` times that
    array factor at `vectors`, which one transform gives for all the conditions.
    """

    def __init__(self, sets: Sequence[Samples], tolerance: float) -> None:
        self.sets, self.tolerance = sets, tolerance
        self.own_manifold = sets[0].response.own_manifold
        self.has_own_factor = all(each.response.has_own_factor for each in sets)

    @cached_property
    def vectors(self) -> FloatArray:
        return np.vstack([each.response.own_vectors(each.directions) for each in self.sets])

    @cached_property
    def gain(self) -> FloatArray:
        return np.concatenate(
            [
                response.manifold.of_part(part).amplitude(directions) * factors
                for response, directions, factors, part in self.sets
            ]
        )

    @cached_property
    def _array_factor(self) -> Transform:
        layout = self.own_manifold.layout
        return Transform(layout, self.vectors, layout.centre, self.tolerance)

    @cached_property
    def _runs(self) -> list[_Run]:
        runs = []
        for (response, part), run in groupby(self.sets, lambda each: (each.response, each.part)):
            _, directions, factors, _ = zip(*run, strict=True)
            field = FieldMap(response.manifold.of_part(part), np.vstack(directions), self.tolerance)
            runs.append(_Run(response, np.concatenate(factors)[:, None], field))
        return runs

    def __call__(self, controls: ComplexArray) -> ComplexArray:
        """The field (M, 1 or 2)."""
        if self.has_own_factor:
            return np.asarray((self._array_factor(controls) * self.gain)[:, None])
        count, start = sum(len(run.factors) for run in self._runs), 0
        field = np.zeros((count, len(self.sets[0].response.beam_rows)), complex)
        for run in self._runs:
            values = run.field(run.response.drive_map.drives(controls)) * run.factors
            field[start : start + len(values), : values.shape[1]] = values
            start += len(values)
        return field

    def transposed(self, field: ComplexArray) -> ComplexArray:
        """The sum of the rows, each times its entry of `field`."""
        if self.has_own_factor:
            return self._array_factor.transposed(field[:, 0] * self.gain)
        sums, start = np.zeros(self.sets[0].response.size, complex), 0
        for run in self._runs:
            stop = start + len(run.factors)
            on_drives = run.field.transposed(field[start:stop, : run.field.shape[1]] * run.factors)
            sums += run.response.drive_map.rows(on_drives)
            start = stop
        return sums

    def blocks(self) -> Iterator[ComplexArray]:
        """The rows (M, 1 or 2, N), a few at a time."""
        own = self.own_manifold
        if self.has_own_factor:
            for part in own.blocks(len(self.gain)):
                rows = phasor(self.vectors[part] @ own.offsets) * self.gain[part, None]
                yield rows[:, None]
            return
        for each in self.sets:
            for part in own.blocks(len(each.directions)):
                rows = each.response.rows(each.directions[part], each.part)
                yield rows * each.factors[part, None, None]
