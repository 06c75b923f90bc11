"""The entry point of the discrete-velocity solver: whole time steps, each one sweep in place."""

from math import inf

from phme.jit.marks import kernel
from phme.jit.memory import Rows, every, flush_denormals, restore_denormals
from phme.jit.vector import lane_max, maximum, splat, sqrt, where
from phme.physics.shear import Reduced, boosted, carried
from phme.physics.system import system
from phme.solvers.dvm.layout import SIGMA, UY, Model, Q, U
from phme.solvers.dvm.scheme import distributions, face_values, gas_of, trace, update
from phme.solvers.ghosts import fill_boundaries
from phme.solvers.packing import block_of
from phme.solvers.records import Grid
from phme.solvers.stepping import (
    Span,
    account_boundary,
    begin_step,
    check_health,
    end_step,
    ends_in_block,
    half_kick,
    is_forced,
    owned_cells,
)


def march(grid: Grid, model: Model) -> None:
    mode = flush_denormals()
    going = True
    while going:
        span = begin_step(grid)
        _accelerate(grid, model, span)
        fill_boundaries(grid)
        _sweep(grid, model, span)
        _accelerate(grid, model, span)
        going = end_step(grid, grid.least_speed, 0.0)
    restore_denormals(mode)


@kernel
def _sweep(grid: Grid, model: Model, span: Span) -> None:
    for block in range(span.first - 1, span.last + 2):
        if block < span.last:
            trace(grid, model, block + 1)
        if span.first <= block <= span.last:
            flux = face_values(grid, model, block)
            for side in range(2):
                if ends_in_block(grid, block, side):
                    account_boundary(grid, side, flux)
        if block > span.first:
            update(grid, model, block - 1)
            _watch(grid, model, block - 1)


@kernel
def _watch(grid: Grid, model: Model, block: int) -> None:
    """Check the cells, and note how near they come to the limits of the velocity grid."""
    cells, owned = block_of(grid, block), owned_cells(grid, block)
    gas, f = gas_of(cells), distributions(cells)
    check_health(grid, block, gas, cells[Q] + cells[SIGMA])
    edge = maximum(abs(f[0]), abs(f[system.count * (model.velocities - 1)]))
    weight = where(owned, edge * sqrt(gas.theta) / gas.rho, 0.0)
    model.edge_weight = max(model.edge_weight, lane_max(weight))
    model.coldest = min(model.coldest, -lane_max(where(owned, -gas.theta, -inf)))


@kernel
def _accelerate(grid: Grid, model: Model, span: Span) -> None:
    """Half a step of the body force."""
    if not is_forced(grid):
        return
    count = system.count
    for block in range(span.first, span.last + 1):
        cells = block_of(grid, block)
        f = distributions(cells)
        du, duy = half_kick(grid, block, gas_of(cells))
        cells[U] += du
        cells[UY] += duy
        if du != 0.0:
            for function in range(count):
                _slide(every(f, function, count), model.velocities, du / model.spacing)
        if system.shear:
            for row in range(0, count * model.velocities, count):
                old = Reduced(f[row], f[row + 1], f[row + 2], f[row + 3], f[row + 4])
                new = boosted(old, splat(duy))
                for function in range(1, count):
                    f[row + function] = carried(new, function)


@kernel
def _slide(f: Rows, count: int, s: float) -> None:
    """f(v) ← f(v - s Δv), by five-point interpolation, which keeps moments up to the fourth."""
    w_far_below, w_below = s * (s * s - 1) * (s + 2) / 24, -s * (s + 1) * (s * s - 4) / 6
    w_far_above, w_above = s * (s * s - 1) * (s - 2) / 24, -s * (s - 1) * (s * s - 4) / 6
    far_below = below = splat(0.0)
    for i in range(count):
        centre = f[i]
        above = f[i + 1] if i + 1 < count else splat(0.0)
        far_above = f[i + 2] if i + 2 < count else splat(0.0)
        near = w_below * (below - centre) + w_above * (above - centre)
        f[i] = centre + (
            near + w_far_below * (far_below - centre) + w_far_above * (far_above - centre)
        )
        far_below, below = below, centre
