"""The least of a quadratic form under linear constraints, with a limit on the norm."""

from functools import cached_property

import numpy as np

from mainlobe.model import checks
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import AnyArray, squared

_LEAST_LOADING = 1e-14  # of the largest eigenvalue: the matrix itself is known no better
_TRUSTED = 1e-9  # a Rayleigh quotient above this share of the diagonal leaves seven digits


class LeastPower:
    """Minimises x^H G x. The floor is on the gain against white noise, 1 / |x|^2."""

    def __init__(self, gram: AnyArray, floor_db: float | None) -> None:
        self.gram, self.floor_db = gram, floor_db
        if floor_db is not None:
            checks.number("min_white_noise_gain_db", floor_db, least=-200, most=100)

    @cached_property
    def _modes(self) -> tuple[AnyArray, AnyArray]:
        values, vectors = np.linalg.eigh(self.gram)
        return np.maximum(values / values[-1], 0), vectors

    def inverse(self, columns: AnyArray, loading: float = _LEAST_LOADING) -> AnyArray:
        """The loaded matrix's inverse applied to columns, up to a scale."""
        values, vectors = self._modes
        return np.asarray(vectors @ ((vectors.conj().T @ columns) / (values + loading)[:, None]))

    def solve(self, rows: AnyArray, wanted: AnyArray) -> AnyArray:
        """The least x with ``rows @ x = wanted``."""
        limit = np.inf if self.floor_db is None else 10 ** (-self.floor_db / 10)
        x = self._unloaded(rows, wanted)
        if x is not None and squared(x).sum() <= limit:
            return x

        def loaded(exponent: float) -> AnyArray:
            return _combined(rows, self.inverse(rows.conj().T, 10**exponent), wanted)

        low, high = float(np.log10(_LEAST_LOADING)), 12.0
        if (least := squared(loaded(high)).sum()) > limit * (1 + 1e-9):
            raise InputError(
                f"min_white_noise_gain_db = {self.floor_db:g} is more than this beam can have. "
                f"Use {np.floor(-1000 * np.log10(least)) / 100:.2f} or less."
            )
        if squared(x := loaded(low)).sum() <= limit:
            if squared(loaded(low + 1)).sum() < 0.99 * squared(x).sum():
                notice(
                    "The true maximum needs more digits than a double has, so this one is "
                    "regularised. "
                    "Set min_white_noise_gain_db, to 0 say, for weights that can be built."
                )
            return x
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (low, middle) if squared(loaded(middle)).sum() <= limit else (middle, high)
        return loaded(high)

    def _unloaded(self, rows: AnyArray, wanted: AnyArray) -> AnyArray | None:
        try:
            x = _combined(rows, np.linalg.solve(self.gram, rows.conj().T), wanted)
        except np.linalg.LinAlgError:
            return None
        power = np.vdot(x, self.gram @ x).real
        return x if power > _TRUSTED * abs(self.gram[0, 0]) * squared(x).sum() else None


def _combined(rows: AnyArray, columns: AnyArray, wanted: AnyArray) -> AnyArray:
    return np.asarray(columns @ np.linalg.lstsq(rows @ columns, wanted, rcond=1e-15)[0])
