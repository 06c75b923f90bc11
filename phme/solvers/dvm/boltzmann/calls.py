"""When the operator is called, what it must hold, and how a block of cells is given to it."""

from math import inf

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, Table, every, part_of
from phme.jit.vector import Mask, any_lane, lane_max, splat, where
from phme.physics.collisions.boltzmann.records import Party, cells_in
from phme.physics.conservation import Gas
from phme.physics.system import G
from phme.solvers.dvm.boltzmann.records import Bounds, Correction
from phme.solvers.dvm.buffers import work_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.target import fill_maxwellian
from phme.solvers.records import Control, Grid

_SLIVER = 1e-9  # of a step; round-off must not cause a call


@kernel
def due(grid: Grid, control: Control, period: int, paid: float) -> tuple[float, float]:
    """The time to make up for after this step, and the new `paid`.

    All is paid before the last step to a snapshot, so that the loads on the walls have it too.
    """
    clock = grid.clock
    paid = clock.time if paid < 0.0 else paid
    step, left = max(grid.dt, clock.full_dt), control.target - clock.next_time
    if grid.dt > clock.full_dt:  # a long step
        period = 1
    if left > step * (1.0 + _SLIVER) and (clock.step + 1) % period != period // 2:
        return 0.0, paid
    until = clock.next_time + min(0.5 * period * step, left)
    return (until - paid, until) if until - paid > _SLIVER * step else (0.0, paid)


@kernel
def within(gas: Gas, bounds: Bounds) -> Mask:
    warm = (gas.theta >= bounds.coldest) & (gas.theta <= bounds.hottest)
    return warm & (gas.uy >= bounds.least_uy) & (gas.uy <= bounds.most_uy)


@kernel
def watch_gas(grid: Grid, stage: Correction, gas: Gas, counted: Mask) -> None:
    stage.coldest_caller = min(stage.coldest_caller, -lane_max(where(counted, -gas.theta, -inf)))
    stage.hottest_caller = max(stage.hottest_caller, lane_max(where(counted, gas.theta, -inf)))
    stage.least_caller_uy = min(stage.least_caller_uy, -lane_max(where(counted, -gas.uy, -inf)))
    stage.most_caller_uy = max(stage.most_caller_uy, lane_max(where(counted, gas.uy, -inf)))
    if any_lane(counted & ~within(gas, stage.planned)):
        grid.findings.alarmed = True


@subroutine
def change_basis(
    out: Rows, rows: int, matrix: Table, f: Rows, columns: int, velocities: int
) -> None:
    for i in range(velocities):
        own = every(f, i * columns, 1)
        for row in range(rows):
            total, entries = splat(0.0), part_of(matrix, row * columns, columns)
            for column in range(columns):
                total += own[column] * entries[column]
            out[i * rows + row] = total


@subroutine
def load(f: Rows, gas: Gas, model: VelocityModel, to_basis: Table, w: Party, place: int) -> None:
    """f and the Maxwellian of this gas, into that place of the batch."""
    given, count, spare = cells_in(w, place), model.functions, work_of(model, 0).spare
    change_basis(given.f, w.functions, to_basis, f, count, model.velocities)

    fill_maxwellian(spare, gas, model)
    for i in range(model.velocities):
        given.along[i] = spare[count * i + G]
    for row in range(count, count * model.velocities):
        spare[row % count] += spare[row]
    change_basis(given.across, w.functions, to_basis, spare, count, 1)
    for function in range(w.functions):
        given.across[function] /= spare[G]
