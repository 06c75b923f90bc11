"""The force along x in each lane of a block. Beyond a mirror it points the other way."""

from phme.cells.blocks import lanes_between
from phme.jit.marks import kernel, subroutine
from phme.jit.vector import Mask, Vec, where
from phme.physics.conservation import Gas
from phme.physics.hllc import edge_states
from phme.physics.hydrostatics import Pressures, Tilt, held_weight, tilt_of
from phme.solvers.records import MIRROR, Grid
from phme.solvers.stepping import end_face

_BEYOND_ALL = 1 << 40  # as a slot


@kernel
def _mirror_faces(grid: Grid) -> tuple[int, int]:
    left = end_face(grid, 0) if grid.left.kind == MIRROR else -_BEYOND_ALL
    return left, end_face(grid, 1) if grid.right.kind == MIRROR else _BEYOND_ALL


@kernel
def _after_mirror(grid: Grid, block: int, shift: int) -> Mask:
    left, right = _mirror_faces(grid)
    first = lanes_between(block, left + shift, left + shift + 1)
    return first | lanes_between(block, right + shift, right + shift + 1)


@kernel
def kick_jump(grid: Grid, block: int) -> Vec:
    """What the half kick adds to u on the right of each face, less what it adds on the left."""
    left, right = _mirror_faces(grid)
    jump = grid.dt * grid.force_x
    on_left, on_right = lanes_between(block, left, left + 1), lanes_between(block, right, right + 1)
    return where(on_left, jump, where(on_right, -jump, 0.0))


@kernel
def tilt_in(grid: Grid, block: int, left: Gas, gas: Gas, right: Gas) -> Tilt:
    pressures = Pressures(left.rho * left.theta, gas.rho * gas.theta, right.rho * right.theta)
    return _tilt(grid, block, gas.theta, pressures)


@subroutine
def _tilt(grid: Grid, block: int, theta: Vec, pressures: Pressures) -> Tilt:
    left, right = _mirror_faces(grid)
    full = (0.5 * grid.force_x * grid.dx) / theta
    z = held_weight(where(lanes_between(block, left, right), full, -full), pressures)
    return tilt_at(grid, block, z, theta)


@kernel
def tilt_at(grid: Grid, block: int, z: Vec, theta: Vec) -> Tilt:
    on_left, on_right = _after_mirror(grid, block, 0), _after_mirror(grid, block, -1)
    return tilt_of(z, theta, grid.dt / grid.dx, on_left, on_right)


@kernel
def fluid_edges(
    grid: Grid, block: int, left: Gas, gas: Gas, right: Gas, level: bool
) -> tuple[Gas, Gas]:
    """`level` says that there is no force."""
    half_nu = 0.5 * grid.dt / grid.dx
    if level:
        return edge_states(left, gas, right, half_nu, grid.species, None)
    tilt = tilt_in(grid, block, left, gas, right)
    return edge_states(left, gas, right, half_nu, grid.species, tilt)
