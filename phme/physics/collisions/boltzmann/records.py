"""What Python and the operator's kernels share. Each lane of a block is one cell."""

from typing import NamedTuple

from phme.jit.call import Call
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, rows_at
from phme.jit.record import Record

TILE = 4  # rows of a matrix at a time; their eight sums keep two multiply-add units busy


class Party(Record):
    """One species in a batch of blocks. Its Maxwellian M is a function of v times one across."""

    blocks: Table  # their number, which all kernels of a chain share
    functions: int
    velocities: int
    sheared: bool
    speeds: Table
    weights: Table
    window: Table  # the share of the result that counts, by velocity
    mass: Table  # of each transverse function, as are the next three
    momentum: Table
    energy: Table
    slide: Table  # the coefficients of one that has momentum, and neither mass nor energy

    f: Table  # by block, velocity and function, as is the result
    along: Table
    across: Table
    result: Table


class Side(Party):
    """A party to the collisions of one pair. Matrices are stored by tile, column and row in it."""

    top: int  # the last mode
    to_modes: Table  # the real parts of all modes, and then the imaginary ones
    from_modes: Table  # at the velocities of the side that gains and loses
    modes: Table  # scratch: by block, function and then M, part and mode


class Collision(Record):
    """What collisions with the partner do to the own side."""

    own: Side
    partner: Side
    alike: bool  # the own side is its partner too
    adding: bool  # to what the result holds
    gain: Table  # a matrix for each pair of modes
    loss: Table  # a matrix for each mode of the partner
    goes_on: bool  # with the next kernel of a mixture's chain. A single gas is made to conserve
    then: Call

    gains: Table  # scratch: the modes of the gain, by block and function
    losses: Table  # the same for one block's loss of M, and then its rates
    values: Table  # two of those, by velocity
    products: Table
    sums: Table


class Block(NamedTuple):
    number: int
    f: Rows
    along: Rows
    across: Rows
    result: Rows


@kernel
def cells_in(w: Party, block: int) -> Block:
    size, along = w.velocities * w.functions, rows_at(w.along, block * w.velocities, w.velocities)
    f, result = rows_at(w.f, block * size, size), rows_at(w.result, block * size, size)
    return Block(block, f, along, rows_at(w.across, block * w.functions, w.functions), result)


@kernel
def padded(rows: int) -> int:
    return (rows + TILE - 1) // TILE * TILE
