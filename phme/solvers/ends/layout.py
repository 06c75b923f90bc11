"""The settings of the kernel for the ends."""

from phme.jit.record import Record


class EndModel(Record):
    uy_row: int  # -1 where a cell has none, as may the next
    e_rot_row: int
    per_volume: bool  # those two rows hold the density times their value
    ideal: bool  # the gas has neither viscosity nor a free path
