"""Kernels that move cells between the blocks and ragged buffers: a length per cell, then values.

A cell is known by its slot: lane slot % LANES of block slot // LANES. It uses the first
(order + 1) · rows_per_order rows of its block, and the rest are zero.
"""

from phme.jit.marks import kernel
from phme.jit.memory import Record, Rows, Table, rows_at, table_at
from phme.jit.target import LANES


@kernel
def block_of(grid: Record, block: int) -> Rows:
    return rows_at(grid.cells, block * grid.rows)


@kernel
def locate(grid: Record, slot: int) -> tuple[Rows, int]:
    return block_of(grid, slot // LANES), slot % LANES


@kernel
def pack(grid: Record, first: int, count: int, lengths: Table, values: Table) -> int:
    """Returns the number of values."""
    used = 0
    for cell in range(count):
        rows, lane = locate(grid, first + cell)
        length = (int(table_at(grid.orders)[first + cell]) + 1) * grid.rows_per_order
        lengths[cell] = length
        for row in range(length):
            values[used + row] = rows[row, lane] + 0.0  # the sign of a zero depends on the block
        used += length
    return used


@kernel
def unpack(grid: Record, first: int, count: int, lengths: Table, values: Table) -> None:
    used = 0
    for cell in range(count):
        rows, lane = locate(grid, first + cell)
        length = int(lengths[cell])
        table_at(grid.orders)[first + cell] = length // grid.rows_per_order - 1
        for row in range(length):
            rows[row, lane] = values[used + row]
        for row in range(length, grid.rows):
            rows[row, lane] = 0.0
        used += length


def transfer(grid: Record, request: Record) -> None:
    """The entry point for migration and checkpoints."""
    lengths, values = table_at(request.lengths), table_at(request.values)
    if request.unpack:
        unpack(grid, request.first, request.count, lengths, values)
    else:
        pack(grid, request.first, request.count, lengths, values)
