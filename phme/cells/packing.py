"""Kernels that move cells between the blocks and ragged buffers: a length per cell, then values.

A cell is known by its slot: lane slot % LANES of block slot // LANES. It uses the first
(order + 1) · rows_per_order rows of its block, and the other narrow rows are zero. Only a wide
cell uses the rows beyond them, so those take no memory in a block without one.
"""

from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, rows_at
from phme.jit.target import LANES
from phme.jit.vector import any_lane, lane_max
from phme.solvers.records import Grid, Transfer


@kernel
def block_of(grid: Grid, block: int) -> Rows:
    return rows_at(grid.cells, block * grid.layout.rows, grid.layout.rows)


@kernel
def locate(grid: Grid, slot: int) -> tuple[Rows, int]:
    return block_of(grid, slot // LANES), slot % LANES


@kernel
def pack(grid: Grid, first: int, count: int, lengths: Table, values: Table) -> int:
    """Returns the number of values."""
    used = 0
    for cell in range(count):
        rows, lane = locate(grid, first + cell)
        length = (int(grid.orders[first + cell]) + 1) * grid.layout.rows_per_order
        if grid.wide[first + cell]:
            length = grid.layout.rows
        lengths[cell] = length
        for row in range(length):
            values[used + row] = rows[row, lane] + 0.0  # the sign of a zero depends on the block
        used += length
    return used


@kernel
def unpack(grid: Grid, first: int, count: int, lengths: Table, values: Table) -> None:
    used = 0
    for cell in range(count):
        rows, lane = locate(grid, first + cell)
        length = int(lengths[cell])
        grid.orders[first + cell] = (
            min(length, grid.layout.common_rows) // grid.layout.rows_per_order - 1
        )
        grid.wide[first + cell] = length > grid.layout.common_rows
        for row in range(length):
            rows[row, lane] = values[used + row]
        for row in range(length, grid.layout.common_rows):
            rows[row, lane] = 0.0
        used += length


@kernel
def _copy_blocks(grid: Grid, first: int, count: int, buffer: Table, back: bool) -> None:
    """Each block's orders, its wide cells and the rows in use. This is far faster than `pack`."""
    used = 0
    for block in range(first // LANES, (first + count - 1) // LANES + 1):
        orders, wide = rows_at(grid.orders, block, 1), rows_at(grid.wide, block, 1)
        header, cells = rows_at(buffer, used, 2), block_of(grid, block)
        if back:
            orders[0], wide[0] = header[0], header[1]
        else:
            header[0], header[1] = orders[0], wide[0]
        length = (int(lane_max(orders[0])) + 1) * grid.layout.rows_per_order
        if any_lane(wide[0] > 0.0):
            length = grid.layout.rows
        kept = rows_at(buffer, used + 2, length)
        source, target = (kept, cells) if back else (cells, kept)
        for row in range(length):
            target[row] = source[row]
        for row in range(length, grid.layout.common_rows if back else 0):
            cells[row] = 0.0
        used += 2 + length


def transfer(grid: Grid, request: Transfer) -> None:
    """The entry point for migration, checkpoints and the copy to fall back on."""
    if request.whole_blocks:
        _copy_blocks(grid, request.first, request.count, request.values, request.unpack)
    elif request.unpack:
        unpack(grid, request.first, request.count, request.lengths, request.values)
    else:
        pack(grid, request.first, request.count, request.lengths, request.values)
