"""The unknowns in which a relaxation's matrix X is written. They have the norm of the controls."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from mainlobe.model.numeric import AnyArray, ComplexArray, IntArray
from mainlobe.synthesis.optimal.sampling.symmetry import no_symmetry, symmetry_of
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.unknowns import Unknowns

_ZERO = 1e-12  # of a row: the imaginary part of a real pattern
_ROUNDING = 1e-11  # of the greatest singular value: no weights within the floor make less count


class Basis(Protocol):
    size: int
    is_real: bool

    def rows(self, on_controls: AnyArray) -> AnyArray:
        """Rows (M, C, N), as the images (G, M, parts, size) of rows whose powers sum to theirs."""

    def form(self, on_controls: AnyArray) -> AnyArray:
        """The matrix of a quadratic form."""

    def distinct_elements(self) -> IntArray:
        """The controls whose amplitudes stand for all."""


class FullBasis:
    """All the controls: as real unknowns if the pattern can be real, and with their symmetry.

    Reversing and conjugating the controls of a symmetric array keeps every power, and so does each
    of the problem's symmetries. The mean of an X's images is then as good as X, and it is real.
    """

    def __init__(self, problem: Problem) -> None:
        self.symmetry = symmetry_of(replace(problem, scans_fill_a_cone=False))
        own_factors = all(each.has_own_factor for each in problem.responses)
        self.unknowns = Unknowns(
            problem.manifold, fold=own_factors, images=no_symmetry(problem).images
        )
        self.is_real, self.size = self.unknowns.real, problem.own.size

    def rows(self, on_controls: AnyArray) -> AnyArray:
        images = np.array([on_controls[..., each] for each in self.symmetry.images])
        if not self.is_real:
            return images
        images = self.unknowns.linear(images)
        if np.abs(images.imag).max(initial=0) <= _ZERO * np.abs(images).max(initial=0):
            return images.real
        return np.concatenate([images.real, images.imag], axis=2)

    def form(self, on_controls: AnyArray) -> AnyArray:
        return self.unknowns.quadratic(on_controls) if self.is_real else on_controls

    def distinct_elements(self) -> IntArray:
        lowest = self.symmetry.images.min(axis=0)
        return np.unique(lowest[self.unknowns.leaders[self.unknowns.first]])


class SpanBasis:
    """Only the part of the controls that some rows (M, N) can see.

    The rest adds to their norm, and to none of those rows' powers. It does add to other powers, so
    this basis has no forms and no amplitudes.
    """

    is_real = False

    def __init__(self, rows: ComplexArray) -> None:
        _, singular_values, vectors = np.linalg.svd(rows, full_matrices=False)
        self.vectors = vectors[singular_values > _ROUNDING * singular_values[0]].conj().T
        self.size = self.vectors.shape[1]

    def rows(self, on_controls: AnyArray) -> AnyArray:
        return np.asarray(on_controls @ self.vectors)[None]

    def form(self, on_controls: AnyArray) -> AnyArray:
        raise ValueError("A part of the controls does not give a form of them all.")

    def distinct_elements(self) -> IntArray:
        return np.zeros(0, int)
