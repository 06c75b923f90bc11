"""The settings of the discrete stages. Their cell is a Maxwellian series, then a cell of `dvm`."""

from phme.cells.series import Series
from phme.jit.memory import Table
from phme.jit.named import NamedRows
from phme.jit.record import Record
from phme.jit.vector import Vec

MARGIN = 2  # cells on each side of one that calls for velocities, which are discrete too
TAIL_DEGREES = 3  # the last ones of a series at the top order, which show that it is too short
HOLDS, CALLS = 1.0, 2.0  # a cell's need: it keeps the velocities around it, or also spreads them


class Needs(NamedRows):
    tail: Vec  # by the cell's own series
    nearby: Vec  # the largest within one cell, by any sign


class Stage(Record):
    """Both stages are one kernel, as they share most of their code."""

    switching: bool


class DiscreteModel(Series):
    needs: Table
    near: Table  # by block: 1 if a discrete cell's stencil reaches it
    projection: Table  # the scratch of one block's series
    threshold: float  # on the last coefficients of a series at the top order
    surely_discrete: float  # a stress or heat flux, in p and p√θ, beyond any such series
    most_local_kn: float  # at a face; see `Indicators`
    least_rate: float  # the 1/τ above which a cell needs no velocities
    fastest: float
    first_free: int  # the cells before it, and from the next on, call for velocities at an end
    stop_free: int
