"""Views of memory for kernels: `Table`, a sequence of doubles, and `Rows`, one of vectors.

Here, for the checked mode, each access is checked. Compiled, a view is a bare address
(`lowering/memory.py`).
"""

import contextlib
import errno
import mmap
import sys
from typing import overload

import numpy as np

from phme.jit.target import LANES
from phme.jit.vector import Number, Vec, checked_index, lanes_of

# Python names Linux's flag from 3.13 on.
_NO_RESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000 if sys.platform == "linux" else 0)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    count = int(np.prod(shape))
    memory = np.zeros(count + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + count].reshape(shape)


def sparse_zeros(*shape: int) -> tuple[np.ndarray, mmap.mmap]:
    """Zeros that take memory only in the pages that are written, and their mapping."""
    size = 8 * int(np.prod(shape))
    try:
        mapping = mmap.mmap(-1, size, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | _NO_RESERVE)
    except OSError as error:
        if error.errno != errno.ENOMEM:
            raise
        raise MemoryError(
            f"the cells of one rank need {size / 1e9:.2g} GB of address space, though they may "
            "use far less memory, and the system refuses it. Raise 'ulimit -v' and 'ulimit -d', "
            "or use more ranks or fewer cells"
        ) from None
    with contextlib.suppress(OSError, AttributeError):  # a system without huge pages
        mapping.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(mapping, float).reshape(shape), mapping


class Table:
    """It shares the array's memory, if that holds doubles without gaps."""

    __slots__ = ("values",)

    def __init__(self, array: np.ndarray) -> None:
        self.values = np.ascontiguousarray(array, float).reshape(-1)

    def __getitem__(self, index: int) -> float:
        return self.values[checked_index(index, 0, len(self.values), "entry")]

    def __setitem__(self, index: int, value: float) -> None:
        self.values[checked_index(index, 0, len(self.values), "entry")] = value


def row_table(count: int) -> Table:
    """So many rows of zeros."""
    return Table(aligned_zeros(count, LANES))


class Rows:
    """`rows[k]` is a vector, and `rows[k, lane]` one double.

    Row k is row `first + k · step` of the buffer, so a negative k is fine where that exists.
    """

    __slots__ = ("buffer", "first", "step")

    def __init__(self, buffer: np.ndarray, first: int = 0, step: int = 1) -> None:
        self.buffer, self.first, self.step = buffer, first, step

    def _row(self, k: int) -> np.ndarray:
        return self.buffer[checked_index(self.first + k * self.step, 0, len(self.buffer), "row")]

    @overload
    def __getitem__(self, index: int) -> Vec: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> float: ...
    def __getitem__(self, index: int | tuple[int, int]) -> Number:
        if isinstance(index, tuple):
            return self._row(index[0])[checked_index(index[1], 0, LANES, "lane")]
        return Vec(self._row(index).copy())

    def __setitem__(self, index: int | tuple[int, int], value: Number) -> None:
        if isinstance(index, tuple):
            self._row(index[0])[checked_index(index[1], 0, LANES, "lane")] = value
        else:
            self._row(index)[:] = lanes_of(value)

    def __repr__(self) -> str:
        return f"Rows({self.buffer[self.first :: self.step]})"


class Neighbours(Rows):
    """A read-only window of LANES cells that starts inside one block and ends in the next."""

    __slots__ = ("blocks", "offset")

    def __init__(self, first: Rows, second: Rows, offset: int) -> None:
        self.blocks, self.offset = (first, second), offset

    def _row(self, k: int) -> np.ndarray:
        joined = np.concatenate([block._row(k) for block in self.blocks])
        joined.flags.writeable = False
        return joined[self.offset : self.offset + LANES]

    def __repr__(self) -> str:
        return f"Neighbours{self.blocks}"


def part_of(table: Table, first: int, count: int) -> Table:
    """table[first : first + count]"""
    checked_index(first, 0, len(table.values) - count + 1, f"a run of {count} from entry")
    return Table(table.values[first : first + count])


def looked_up(table: Table, indices: Vec) -> Vec:
    """Each lane's own entry."""
    return Vec(np.array([table[int(index)] for index in indices.lanes]))


def rows_at(table: Table, first: int, count: int) -> Rows:
    """So many rows of the table, from row `first` on."""
    checked_index(first, 0, len(table.values) // LANES - count + 1, f"a run of {count} from row")
    return Rows(table.values[first * LANES : (first + count) * LANES].reshape(count, LANES))


def every(rows: Rows, first: int, step: int) -> Rows:
    """rows[first::step]"""
    if isinstance(rows, Neighbours):
        left, right = (every(block, first, step) for block in rows.blocks)
        return Neighbours(left, right, rows.offset)
    return Rows(rows.buffer, rows.first + first * rows.step, step * rows.step)


def left_neighbours(previous: Rows, rows: Rows) -> Rows:
    """A read-only view in which each lane holds the cell to its left."""
    return Neighbours(previous, rows, LANES - 1)


def right_neighbours(rows: Rows, following: Rows) -> Rows:
    """A read-only view in which each lane holds the cell to its right."""
    return Neighbours(rows, following, 1)


def prefetch(rows: Rows, row: int) -> None:
    """Start to fetch a row into the cache. It need not exist."""


def flush_denormals() -> int:
    """Treat denormals as zero, and return the old mode. They are slow on many x86 processors."""
    return 0


def restore_denormals(mode: int) -> None:
    """Undo `flush_denormals`."""
