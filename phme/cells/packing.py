"""Kernels that move cells between the blocks and ragged buffers: a length per cell, then values."""

from phme.cells.blocks import Blocks, block_of, locate
from phme.jit.marks import kernel
from phme.jit.memory import Table, rows_at
from phme.jit.record import Record
from phme.jit.target import LANES
from phme.jit.vector import any_lane, lane_max


class Transfer(Record):
    """A request to copy a range of slots to a buffer, or back."""

    first: int
    count: int
    lengths: Table
    values: Table
    unpack: bool
    whole_blocks: bool


@kernel
def pack(blocks: Blocks, first: int, count: int, lengths: Table, values: Table) -> int:
    """Returns the number of values."""
    used = 0
    for cell in range(count):
        rows, lane = locate(blocks, first + cell)
        length = (int(blocks.orders[first + cell]) + 1) * blocks.layout.rows_per_order
        if blocks.discrete[first + cell]:
            length = blocks.layout.rows
        lengths[cell] = length
        for row in range(length):
            values[used + row] = rows[row, lane] + 0.0  # the sign of a zero depends on the block
        used += length
    return used


@kernel
def unpack(blocks: Blocks, first: int, count: int, lengths: Table, values: Table) -> None:
    used = 0
    for cell in range(count):
        rows, lane = locate(blocks, first + cell)
        length = int(lengths[cell])
        blocks.orders[first + cell] = (
            min(length, blocks.layout.common_rows) // blocks.layout.rows_per_order - 1
        )
        blocks.discrete[first + cell] = length > blocks.layout.common_rows
        for row in range(length):
            rows[row, lane] = values[used + row]
        for row in range(length, blocks.layout.common_rows):
            rows[row, lane] = 0.0
        used += length


@kernel
def _copy_blocks(blocks: Blocks, first: int, count: int, buffer: Table, back: bool) -> None:
    """Each block's kinds of cell and the rows in use. This is far faster than `pack`."""
    used = 0
    for block in range(first // LANES, (first + count - 1) // LANES + 1):
        orders, discrete = rows_at(blocks.orders, block, 1), rows_at(blocks.discrete, block, 1)
        header, cells = rows_at(buffer, used, 2), block_of(blocks, block)
        if back:
            orders[0], discrete[0] = header[0], header[1]
        else:
            header[0], header[1] = orders[0], discrete[0]
        length = (int(lane_max(orders[0])) + 1) * blocks.layout.rows_per_order
        if any_lane(discrete[0] > 0.0):
            length = blocks.layout.rows
        kept = rows_at(buffer, used + 2, length)
        source, target = (kept, cells) if back else (cells, kept)
        for row in range(length):
            target[row] = source[row]
        for row in range(length, blocks.layout.common_rows if back else 0):
            cells[row] = 0.0
        used += 2 + length


def transfer(blocks: Blocks, request: Transfer) -> None:
    """The entry point for migration, checkpoints and the copy to fall back on."""
    if request.whole_blocks:
        _copy_blocks(blocks, request.first, request.count, request.values, request.unpack)
    elif request.unpack:
        unpack(blocks, request.first, request.count, request.lengths, request.values)
    else:
        pack(blocks, request.first, request.count, request.lengths, request.values)
