"""The kernels that begin and end a time step, for every solver."""

from phme.jit.call import run
from phme.jit.marks import kernel
from phme.ragged import HALO
from phme.solvers.ghosts import fill_boundaries, is_linked, pack_halos, unpack_halos
from phme.solvers.pace import band_of, next_speed
from phme.solvers.probes import take_sample
from phme.solvers.records import CENSUS_SIZE, HALT, LONGEST_STRETCH, Control, Grid
from phme.solvers.stepping import Span, emits, span_of


@kernel
def begin_step(grid: Grid, control: Control) -> Span:
    """Δt = CFL Δx / speed, cut to follow the boundaries and to land on the next output time."""
    clock, halos, to_target = grid.clock, control.halos, control.target - grid.clock.time
    clock.full_dt = control.cfl * grid.dx / max(control.speed, control.least_speed)
    grid.dt = min(min(clock.full_dt, control.longest_step), to_target)
    clock.next_time = control.target if grid.dt == to_target else clock.time + grid.dt
    if halos.steps_left == 0:
        unpack_halos(grid, halos)
        in_stretch = control.stretch_end - clock.step
        halos.steps_left = 1 if control.alone else min(halos.steps, in_stretch)
    halos.steps_left -= 1
    # Each step spoils the outermost cells of the halo.
    depth = HALO * halos.steps_left
    left, right = depth * is_linked(grid.left), depth * is_linked(grid.right)
    grid.first, grid.count = grid.own_first - left, grid.own_count + left + right
    return span_of(grid)


@kernel
def prepare_ends(grid: Grid, control: Control) -> None:
    """Fill the ghosts, and find the gas at each end that emits."""
    fill_boundaries(grid)
    if emits(grid.left) or emits(grid.right):
        run(control.meet_ends)


@kernel
def end_step(grid: Grid, control: Control, speed: float) -> bool:
    """Leave the status, and the halos if they are due. True if the next step can follow at once."""
    clock, found = grid.clock, grid.findings
    for entry in range(CENSUS_SIZE):
        place = CENSUS_SIZE * (clock.step - control.batch_start) + entry
        control.censuses[place] = found.census[entry]
    clock.time, clock.step = clock.next_time, clock.step + 1
    speed = max(speed, max(grid.left.face.wave, grid.right.face.wave))
    take_sample(grid, control.probes)
    if control.halos.steps_left == 0:
        pack_halos(grid, control.halos)
    halt = found.bad_cell >= 0 or found.switches.crowded or found.alarmed
    if control.alone:
        control.speed = next_speed(control.speed, speed, control.cfl, clock.step)
        halt = halt or clock.time >= control.target or clock.step >= control.batch_end
        control.status[HALT] = 1.0 if halt else 0.0
        return control.free_running and not halt
    taken = clock.step - control.stretch_start
    control.status[taken] = speed
    if halt or speed > band_of(control.speed, control.cfl)[1]:
        control.status[HALT] = LONGEST_STRETCH + 1 - taken
        return False
    return control.free_running and control.halos.steps_left > 0
