"""The settings of the discrete part.

A discrete cell is a wide one: a Maxwellian in its moment rows, and then a cell of `dvm`.
"""

from phme.jit.record import Record

MARGIN = 2  # cells on each side of one that calls for velocities, which are discrete too
TAIL_DEGREES = 3  # the last ones of a series at the top order, which show that it is too short
HOLDS, CALLS = 1.0, 2.0  # a cell's need: it keeps the velocities around it, or also spreads them


class DiscreteModel(Record):
    switching: bool  # the second call of a step
    threshold: float  # on the last coefficients of a series at the top order
    surely_discrete: float  # a stress or heat flux, in p and p√θ, beyond any such series
    most_stir: float  # see STIR in handover.py
    least_rate: float  # the 1/τ above which a cell needs no velocities
    fastest: float
    first_free: int  # the cells before it, and from the next on, call for velocities at an end
    stop_free: int
