"""The records that Python and the kernels of every solver share."""

from phme.cells.layout import RowNumbers
from phme.jit.call import Call
from phme.jit.memory import Table
from phme.jit.record import Record
from phme.physics.species import Species

LONGEST_BATCH = 1024

# What lies beyond an end of a rank's range. Those from INFLOW on emit particles.
NEIGHBOUR, WRAP, OUTFLOW, MIRROR, INFLOW, WALL, RESERVOIR, OUTLET = range(8)

# Ranks meet at the end of a stretch of steps, and reduce their status by maximum. Entry n is the
# wave speed after its nth step. Entry HALT is the higher, the earlier a rank had to stop.
LONGEST_STRETCH = 50
HALT = 0

# A rank's census: its cells above order 4, the sum of their orders, its discrete and still cells.
KINETIC, ORDER_SUM, DISCRETE, SKIPPED, CENSUS_SIZE = range(5)

# A block's rows of marks, each 0 or 1, and its entries of `rest`; see moments/stillness.py.
FLAT, STILL, MOVING, MOTION_ROWS = range(4)
ALL_STILL, ASLEEP, FASTEST, REST_SIZE = range(4)


class Totals(Record):
    """Of the conserved quantities."""

    mass: float
    momentum: float
    momentum_y: float
    energy: float


class Face(Record):
    """The gas at an end in the middle of a step, and its fluxes along +x; see ends/march.py."""

    share: float  # of the end's flux that this gas carries. The rest is that of the particles
    rho: float
    u: float
    theta: float
    uy: float
    e_rot: float
    stress: float
    drag: float
    heat: float
    rotor_heat: float
    wave: float  # its fastest signal


class Layer(Record):
    """Time integrals of the size of a gradient, times Δx, while a wall's cell is a wide one."""

    outer: float  # at the wall
    inner: float  # between the first two cells
    bend: float  # of their difference, times the continuum's share


class History(Record):
    heat: Layer
    shear: Layer
    riemann_gap: float  # the time integral of |u - an inflow's own u|/√θ at the face


class End(Record):
    kind: int
    inbox: Table  # this and the next are ragged: the lengths, then the values
    outbox: Table
    rho: float  # this and the next five are what the end emits
    u: float
    theta: float
    uy: float
    e_rot: float
    accommodation: float
    given_pressure: float
    pressure: float  # that an outlet holds
    face: Face
    history: History
    flux: Totals  # through this end along +x: the mean over the last full Δt


class Probes(Record):
    """See probes.py."""

    cells: Table  # by global number
    cell_count: int
    rows: Table
    row_count: int
    samples: Table
    width: int  # of a sample; 0 in a run without probes
    taken: int


class Grid(Record):
    """One rank's cells. A cell's slot is its place in the blocks."""

    cells: Table
    orders: Table  # by slot, as are the next two
    wide: Table  # 1 for a cell that uses all rows
    inverse_kn: Table
    motion: Table
    rest: Table
    handover: Table  # some rows for each block; see handover.py
    handover_rows: int
    own_first: int  # the slot of the rank's first cell
    own_count: int
    first: int  # the cells that the step advances: those, and the halo that later steps will need
    count: int
    origin: int  # the global number of slot 0

    layout: RowNumbers

    status: Table
    sent: Table
    loads: Table  # the census after each step of the batch
    step: int
    batch_start: int
    batch_end: int
    stretch_start: int
    stretch_end: int
    halo_steps: int  # that a fresh halo lasts for
    halo_left: int  # and that the one in place still lasts for
    alone: bool  # there is no other rank
    free_running: bool  # no boundary changes between two steps
    crowded: bool  # the log of switches must be emptied
    alarmed: bool  # a cell is about to outgrow the plan
    hottest: float  # the largest θ_eq that a molecular gas has had
    bad_cell: int  # the leftmost that is not physical, or -1

    dx: float
    cfl: float
    speed: float  # that Δt is set for; see pace.py
    least_speed: float  # of an inflow, which the cells may not show yet
    species: Species
    force_x: float
    force_y: float
    time: float
    target: float  # the next output time
    longest_step: float  # that the boundaries' formulas allow
    full_dt: float
    dt: float

    left: End
    right: End
    meet_ends: Call
    gained: Totals  # from the boundaries and the force, since the start
    probes: Probes


class Transfer(Record):
    """A request to copy a range of slots to a buffer, or back."""

    first: int
    count: int
    lengths: Table
    values: Table
    unpack: bool
    whole_blocks: bool
