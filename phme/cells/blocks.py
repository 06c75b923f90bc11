"""One rank's cells as kernels see them: `slot` is lane slot % LANES of block slot // LANES.

A cell uses as many rows of its block as it has values, and its other common rows are zero. The rows
beyond those take no memory in a block without a discrete cell.
"""

from phme.cells.layout import RowNumbers
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, left_neighbours, right_neighbours, rows_at
from phme.jit.named import NamedRows, on_left, on_right
from phme.jit.record import Record
from phme.jit.target import LANES
from phme.jit.vector import Mask, Vec, any_lane, lane_numbers


class Marks(NamedRows):
    """See solvers/moments/stillness.py."""

    flat: Mask
    still: Mask
    moving: Mask


class Activity(Record):
    marks: Table
    all_still: Table  # by block, as are the others
    asleep: Table
    fastest: Table  # the wave speed in a block that is all still
    touched: Table  # 1 once the rows beyond the common ones have been written


class Blocks(Record):
    cells: Table
    orders: Table  # by slot, as are the next two
    discrete: Table  # 1 for a cell that uses more than the common rows
    inverse_kn: Table
    origin: int  # the global number of slot 0
    own_first: int  # the slot of the rank's first cell
    own_count: int
    layout: RowNumbers
    activity: Activity


@kernel
def block_of(blocks: Blocks, block: int) -> Rows:
    return rows_at(blocks.cells, block * blocks.layout.rows, blocks.layout.rows)


@kernel
def locate(blocks: Blocks, slot: int) -> tuple[Rows, int]:
    return block_of(blocks, slot // LANES), slot % LANES


@kernel
def neighbours_of(blocks: Blocks, block: int) -> tuple[Rows, Rows]:
    """The cells to the left and to the right of each lane's."""
    before, cells = block_of(blocks, block - 1), block_of(blocks, block)
    return left_neighbours(before, cells), right_neighbours(cells, block_of(blocks, block + 1))


@kernel
def in_block(by_slot: Table, block: int) -> Vec:
    return rows_at(by_slot, block, 1)[0]


@kernel
def left_of(by_slot: Table, block: int) -> Vec:
    return left_neighbours(rows_at(by_slot, block - 1, 1), rows_at(by_slot, block, 1))[0]


@kernel
def right_of(by_slot: Table, block: int) -> Vec:
    return right_neighbours(rows_at(by_slot, block, 1), rows_at(by_slot, block + 1, 1))[0]


@kernel
def orders_in(blocks: Blocks, block: int) -> Vec:
    return in_block(blocks.orders, block)


@kernel
def discrete_cells(blocks: Blocks, block: int) -> Mask:
    return in_block(blocks.discrete, block) > 0.0


@kernel
def lanes_between(block: int, first: int, stop: int) -> Mask:
    slots = lane_numbers() + block * LANES
    return (slots >= first) & (slots < stop)


@kernel
def owned_cells(blocks: Blocks, block: int) -> Mask:
    """Only these are counted, since a neighbour counts the others."""
    return lanes_between(block, blocks.own_first, blocks.own_first + blocks.own_count)


@kernel
def cell_numbers(blocks: Blocks, block: int) -> Vec:
    return lane_numbers() + (blocks.origin + block * LANES)


@kernel
def marks_of(blocks: Blocks, block: int) -> Marks:
    return Marks(blocks.activity.marks, block)


@kernel
def is_asleep(blocks: Blocks, block: int) -> bool:
    return blocks.activity.asleep[block] > 0.0


@kernel
def has_moving_face(blocks: Blocks, block: int) -> bool:
    """Whether any of its cells moves, or the neighbour of one."""
    marks = marks_of(blocks, block)
    return any_lane(on_left(marks).moving | marks.moving | on_right(marks).moving)
