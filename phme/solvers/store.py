"""The cells of one rank, in blocks of LANES neighbours whose values lie side by side.

The blocks cover a window of the global grid that is somewhat wider than the rank's range, so a
small change of range moves only the cells that change hands.
"""

from collections.abc import Callable

import numpy as np

from phme.jit.binding import Compile, KernelSpec, bind
from phme.jit.memory import Table, aligned_zeros
from phme.jit.target import LANES
from phme.ragged import HALO, Ragged
from phme.solvers.records import Grid, Transfer

TRANSFER_KERNEL = KernelSpec("phme.solvers.packing:transfer", "phme.solvers.store:trial")
_GUARD = HALO + LANES  # the sweep reads one block past the ghosts


class CellStore:
    def __init__(
        self,
        rows: int,
        rows_per_order: int,
        relaxation_scale: Callable[[np.ndarray], np.ndarray],
        compiled: Compile,
    ) -> None:
        self.grid = Grid()
        self.grid.rows, self.grid.rows_per_order = rows, rows_per_order
        self.rows, self._rows_per_order = rows, rows_per_order
        self.start = self.stop = self._origin = 0
        self._blocks, self._orders = np.zeros((0, rows, LANES)), np.zeros(0)
        self._relaxation_scale = relaxation_scale
        self._request = Transfer()
        self._transfer = bind(TRANSFER_KERNEL, compiled, self.grid, self._request)

    def own(self, start: int, stop: int) -> None:
        """Take a new range. Cells in both ranges keep their state; the others must be unpacked."""
        room = (stop - start) // 8 + 4 * LANES + _GUARD
        fits = self._origin <= start - _GUARD and stop + _GUARD <= self._origin + len(self._orders)
        if not fits or len(self._orders) > 2 * (stop - start + 2 * room):
            self._move_window((start - room) // LANES, (stop + room) // LANES + 1)
        self.start, self.stop = start, stop
        self.grid.first, self.grid.count = start - self._origin, stop - start

    def _move_window(self, first_block: int, stop_block: int) -> None:
        blocks = aligned_zeros(stop_block - first_block, self.rows, LANES)
        orders = aligned_zeros(len(blocks), LANES)
        old_first = self._origin // LANES
        low, high = max(first_block, old_first), min(stop_block, old_first + len(self._blocks))
        if low < high:
            new, old = (
                slice(low - first_block, high - first_block),
                slice(low - old_first, high - old_first),
            )
            blocks[new], orders[new] = self._blocks[old], self._orders.reshape(-1, LANES)[old]
        self._blocks, self._orders, self._origin = blocks, orders.reshape(-1), first_block * LANES
        cells = np.arange(self._origin, stop_block * LANES)
        self.grid.origin, self.grid.inverse_kn = (
            self._origin,
            Table(1 / self._relaxation_scale(cells)),
        )
        self.grid.cells, self.grid.orders = Table(self._blocks), Table(self._orders)

    def _slots(self, start: int, stop: int) -> slice:
        return slice(start - self._origin, stop - self._origin)

    @property
    def orders(self) -> np.ndarray:
        return self._orders[self._slots(self.start, self.stop)]

    def row(self, row: int) -> np.ndarray:
        """One value of every cell of the range."""
        return self._blocks[:, row].reshape(-1)[self._slots(self.start, self.stop)] + 0.0

    def pack(self, start: int, stop: int) -> Ragged:
        lengths = (self._orders[self._slots(start, stop)] + 1) * self._rows_per_order
        cells = Ragged(lengths, np.empty(int(lengths.sum())))
        self._run_transfer(start, cells, unpack=False)
        return cells

    def unpack(self, start: int, cells: Ragged) -> None:
        self._run_transfer(start, cells, unpack=True)

    def _run_transfer(self, start: int, cells: Ragged, unpack: bool) -> None:
        count = len(cells.lengths)
        # The kernel checks no bounds.
        if not self.start <= start <= self.stop - count or cells.lengths.max(initial=0) > self.rows:
            raise IndexError(f"cells {start} to {start + count} do not fit this rank")
        request = self._request
        request.first, request.count, request.unpack = start - self._origin, count, unpack
        request.lengths, request.values = map(Table, cells)
        self._transfer()
        request.lengths = request.values = Table(np.zeros(0))  # lets go of the buffers


def trial(spec: KernelSpec, compiled: Compile) -> np.ndarray:
    """Cells of three lengths, into the blocks and out again."""
    store, lengths = CellStore(6, 2, np.ones_like, compiled), 2.0 + 2 * (np.arange(20) % 3)
    store.own(3, 23)
    store.unpack(3, Ragged(lengths, np.arange(lengths.sum())))
    return np.concatenate([*store.pack(5, 22), store.row(5)])
