"""A matrix that stores only the entries that are not 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """Entries are sorted by row and then by column, so equal rows give equal sums."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: Floats

    __array_ufunc__ = None  # NumPy then leaves `vector @ matrix` to `__rmatmul__`.

    @classmethod
    def from_entries(
        cls, shape: tuple[int, int], rows: Ints, columns: Ints, values: Floats
    ) -> "SparseMatrix":
        """Takes entries in any order, and adds up those of one cell."""
        width = max(shape[1], 1)
        cells, cell_of = np.unique(rows * width + columns, return_inverse=True)
        sums = _sum_by(cell_of, values, len(cells))
        cells, sums = cells[sums != 0], sums[sums != 0]
        return cls(shape, cells // width, cells % width, sums)

    @classmethod
    def from_dense(cls, values: Floats) -> "SparseMatrix":
        rows, columns = np.nonzero(values)
        return cls((len(values), values.shape[1]), rows, columns, values[rows, columns])

    def __matmul__(self, vector: Floats) -> Floats:
        return _sum_by(self.rows, self.values * vector[self.columns], self.shape[0])

    def __rmatmul__(self, vector: Floats) -> Floats:
        return _sum_by(self.columns, self.values * vector[self.rows], self.shape[1])

    def take_rows(self, rows: Ints) -> "SparseMatrix":
        starts, sizes = self._starts[rows], np.diff(self._starts)[rows]
        entries = np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
        new_rows = np.repeat(np.arange(len(rows)), sizes)
        shape = len(rows), self.shape[1]
        return SparseMatrix(shape, new_rows, self.columns[entries], self.values[entries])

    def take_columns(self, columns: Ints) -> "SparseMatrix":
        """`columns` must ascend."""
        kept = np.isin(self.columns, columns)
        new_columns = np.searchsorted(columns, self.columns[kept])
        shape = self.shape[0], len(columns)
        return SparseMatrix(shape, self.rows[kept], new_columns, self.values[kept])

    def plus(self, other: "SparseMatrix", factor: float = 1.0, shift: int = 0) -> "SparseMatrix":
        """This matrix with `factor * other` added to it from column `shift` on."""
        return SparseMatrix.from_entries(
            (self.shape[0], max(self.shape[1], shift + other.shape[1])),
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.columns, other.columns + shift]),
            np.concatenate([self.values, factor * other.values]),
        )

    def differences(self, one: Ints, other: Ints) -> "SparseMatrix":
        """The rows `one` minus the rows `other`."""
        return self.take_rows(one).plus(self.take_rows(other), -1.0)

    def column_sizes(self) -> Floats:
        """The root mean square of each column's entries; 1 for a column without any."""
        counts = np.bincount(self.columns, minlength=self.shape[1])
        squares = _sum_by(self.columns, self.values**2, self.shape[1])
        return np.where(squares > 0, np.sqrt(squares / np.maximum(counts, 1)), 1.0)

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.rows, np.arange(self.shape[0] + 1))


def _sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64, copy=False)
