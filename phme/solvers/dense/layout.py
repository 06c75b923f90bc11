"""The settings of the dense part."""

from phme.jit.record import Record

ROUGH_JUMP = 0.3  # between two cells: relative in ρ and θ, and in thermal speeds


class DenseModel(Record):
    least_rate: float  # the 1/τ above which a cell is dense
    fluid_rate: float  # and above which it stays a fluid, whatever the indicator says
    takes_jumps: bool  # rough faces too, in gas of any density
