"""f̄(x_face - v Δt/2), from the limited slope in the cell that the particles come from."""

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import left_neighbours, right_neighbours
from phme.jit.target import LANES
from phme.jit.vector import Mask, Vec, splat, where
from phme.physics.conservation import Gas
from phme.physics.hydrostatics import (
    Tilt,
    at_velocity,
    per_interval,
    splitting_error,
    traced_value,
    traced_weight,
    unkicked,
)
from phme.physics.system import system
from phme.solvers.dvm.buffers import cells_of, distributions, gas_of, header_of, work_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.ends.flux import end_lane
from phme.solvers.gravity import tilt_at, tilt_in
from phme.solvers.records import Grid
from phme.solvers.stepping import emits, end_face

_HELD_WEIGHT = 0  # the row of `leaving`'s header that keeps z for the update


@kernel
def carry_to_faces(grid: Grid, model: VelocityModel, block: int) -> None:
    if grid.force_x == 0.0:
        _carry(grid, model, block, None)
        return
    cells = cells_of(grid, model, block)
    left = gas_of(left_neighbours(cells_of(grid, model, block - 1), cells))
    right = gas_of(right_neighbours(cells, cells_of(grid, model, block + 1)))
    tilt = tilt_in(grid, block, left, gas_of(cells), right)
    header_of(work_of(model, block).leaving)[_HELD_WEIGHT] = tilt.z
    _carry(grid, model, block, tilt)


@kernel
def _carry(grid: Grid, model: VelocityModel, block: int, tilt: Tilt | None) -> None:
    """At an end that emits, the entering velocities too come from the inner cell's slope.

    The state at the face is then that of the gas. With the end's own Maxwellian in their place it
    would be off by v Δt/2 times the gradient, which in a dense gas far outweighs the true slip.
    """
    middle, last = model.first_rightward, model.velocities
    _to_edge(grid, model, block, 0, range(middle), None, tilt)
    _to_edge(grid, model, block, 1, range(middle, last), None, tilt)
    for side in range(2 if system.walls else 0):
        face = end_face(grid, side)
        beside = (face - side) // LANES <= block <= face // LANES
        if beside and emits(grid.right if side else grid.left):
            entering = range(middle) if side else range(middle, last)
            _to_edge(grid, model, block, side, entering, end_lane(grid, block, side), tilt)


@kernel
def _to_edge(
    grid: Grid,
    model: VelocityModel,
    block: int,
    side: int,
    velocities: range,
    lanes: Mask | None,
    tilt: Tilt | None,
) -> None:
    """Give these faces the values at the left (0) or right (1) edge of the cell beside them."""
    before, work = work_of(model, block - 1), work_of(model, block)
    left = left_neighbours(before.traced, work.traced)
    right = right_neighbours(work.traced, work_of(model, block + 1).traced)
    from_left, half_nu = left_neighbours(before.leaving, work.leaving), 0.5 * grid.dt / grid.dx
    weight = factor = splat(1.0)
    if tilt is not None and velocities.start < model.velocities:
        weight = traced_weight(side - 0.5 - half_nu * model.speeds[velocities.start], tilt)
        factor = per_interval(model.spacing, tilt)
    for i in velocities:
        offset = side - 0.5 - half_nu * model.speeds[i]
        own = None if tilt is None else at_velocity(model.speeds[i], tilt)
        for row in range(model.functions * i, model.functions * (i + 1)):
            value = weight * traced_value(left[row], work.traced[row], right[row], offset, own)
            if side:
                work.leaving[row] = value
                value = from_left[row]
            work.face[row] = value if lanes is None else where(lanes, value, work.face[row])
        weight *= factor


@subroutine
def undo_splitting(grid: Grid, model: VelocityModel, block: int, gas: Gas, gain: Vec) -> None:
    work, f = work_of(model, block), distributions(cells_of(grid, model, block))
    tilt = tilt_at(grid, block, header_of(work.leaving)[_HELD_WEIGHT], gas.theta)
    ratio, factor = unkicked(model.speeds[0] - gas.u, tilt), per_interval(model.spacing, tilt)
    for i in range(model.velocities):
        error = gain * splitting_error(model.speeds[i] - gas.u, ratio, tilt)
        ratio *= factor
        for row in range(model.functions * i, model.functions * (i + 1)):
            f[row] -= error * work.target[row]
