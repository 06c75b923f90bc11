"""The moment scheme's part of a step: one sweep over the blocks.

It is a pipeline that works in place and stays in cache. It predicts a block, takes the
fluxes through its left faces, and then updates the block before it.
"""

from phme.cells.blocks import (
    Blocks,
    block_of,
    has_moving_face,
    is_asleep,
    left_of,
    marks_of,
    orders_in,
    owned_cells,
)
from phme.cells.series import (
    Orders,
    clear_degrees,
    coefficients,
    gas_of,
    heat_flux,
    orders_of,
    part,
)
from phme.jit.marks import kernel, subroutine
from phme.jit.target import LANES
from phme.jit.vector import (
    Mask,
    any_lane,
    holds_in_lane,
    lane_max,
    lane_sum,
    maximum,
    splat,
    sqrt,
    where,
)
from phme.physics.conservation import either_flux
from phme.physics.shear import boosted, carried
from phme.physics.system import FLUID_ORDER, H, system
from phme.solvers.handover import Handover, Prescribed, advanced_cells
from phme.solvers.moments.faces import conserved_flux, face_fluxes, wave_factor
from phme.solvers.moments.grading import grade_orders
from phme.solvers.moments.layout import Model, work_of
from phme.solvers.moments.predictor import predict
from phme.solvers.moments.stillness import still_flux
from phme.solvers.moments.switching import switch_orders
from phme.solvers.moments.update import set_filter_strength, update
from phme.solvers.moments.walls import wall_flux
from phme.solvers.records import KINETIC, ORDER_SUM, SKIPPED, Grid
from phme.solvers.stepping import (
    Span,
    account_boundary,
    active_cells,
    check_health,
    emits,
    emitting_in,
    end_face,
    ends_in_block,
    half_kick,
    is_forced,
)


@kernel
def sweep(grid: Grid, model: Model, span: Span) -> float:
    """Returns the fastest wave speed after the step."""
    set_filter_strength(model, grid.clock.time)
    speed = kinetic_cells = order_sum = skipped = splat(0.0)
    assisted = system.switching and model.handover.in_use
    for block in range(span.first, span.last + 2):
        if is_asleep(grid, block - 1) and is_asleep(grid, block):
            speed, skipped = maximum(grid.activity.fastest[block - 1], speed), skipped + 1.0
            continue
        _take_turn(grid, model, span, block)
        _account_ends(grid, model, block)
        if block == span.first:
            continue
        cells, active = block_of(grid, block - 1), active_cells(grid, block - 1)
        still = marks_of(grid, block - 1).still
        free = (
            _take_advanced(grid, model.handover, block - 1, active & ~still) if assisted else active
        )
        if system.switching and any_lane(free & ~still):
            if system.graded:
                grade_orders(grid, model, block - 1, free & ~still)
            elif model.order > FLUID_ORDER:
                switch_orders(grid, model, block - 1, free & ~still)
        gas, order = gas_of(cells), orders_in(grid, block - 1)
        if any_lane(~still):
            check_health(grid, block - 1, gas, heat_flux(cells) + part(cells, H)[0])
        fastest = abs(gas.u) + wave_factor(model, order) * sqrt(gas.theta)
        kinetic = free & (order > FLUID_ORDER)
        if assisted:
            given = Prescribed(model.handover.prescribed, block - 1)
            fastest = where(given.advanced & ~kinetic, given.wave, fastest)
        speed = maximum(where(active, fastest, 0.0), speed)
        if not any_lane(~still):
            grid.activity.fastest[block - 1] = lane_max(fastest)
        owned = owned_cells(grid, block - 1)
        kinetic_cells += where(kinetic & owned, 1.0, 0.0)
        order_sum += where(kinetic & owned, order, 0.0)
        skipped += where(still & owned, 1.0, 0.0)
    census = grid.findings.census
    census[KINETIC], census[ORDER_SUM] = lane_sum(kinetic_cells), lane_sum(order_sum)
    census[SKIPPED] = lane_sum(skipped)
    return lane_max(speed)


@kernel
def _take_turn(grid: Grid, model: Model, span: Span, block: int) -> None:
    """The fluxes of a block and the update of the one before, as far as moving cells need them."""
    needs_fluxes = block <= span.last and has_moving_face(grid, block)
    needs_update = any_lane(marks_of(grid, block - 1).moving)
    if not (needs_fluxes or needs_update):
        return
    still = marks_of(grid, block - 1).still
    cells, kept, rows = block_of(grid, block - 1), work_of(model, block).kept, 0
    if needs_update and any_lane(still):
        rows = system.count * (int(lane_max(orders_in(grid, block - 1))) + 1)
    for row in range(rows):
        kept[row] = cells[row]
    if system.switching and span.first < block <= span.last and _all_fluid(grid, block):
        _advance_fluid(grid, model, block, needs_fluxes, needs_update)
    else:
        _advance(grid, model, block, needs_fluxes, needs_update)
    for row in range(rows):
        cells[row] = where(still, kept[row], cells[row])


@subroutine
def _advance(grid: Grid, model: Model, block: int, with_fluxes: bool, with_update: bool) -> None:
    before, own = orders_of(orders_in(grid, block - 1)), orders_of(orders_in(grid, block))
    if with_fluxes:
        faces = orders_of(maximum(left_of(grid.orders, block), own.each))
        _fluxes(grid, model, block, own, faces, before.highest, True)
    if with_update:
        _update(grid, model, block - 1, before)


@subroutine
def _advance_fluid(
    grid: Grid, model: Model, block: int, with_fluxes: bool, with_update: bool
) -> None:
    """The same kernels with a constant order: LLVM unrolls them and drops the masks."""
    fluid = Orders(splat(FLUID_ORDER), FLUID_ORDER, FLUID_ORDER)
    if with_fluxes:
        _fluxes(grid, model, block, fluid, fluid, FLUID_ORDER, False)
    if with_update:
        _update(grid, model, block - 1, fluid)


@kernel
def _take_advanced(blocks: Blocks, handover: Handover, block: int, changing: Mask) -> Mask:
    """Put in the cells that others have advanced. Returns those that may change their order."""
    cells, given = block_of(blocks, block), Prescribed(handover.prescribed, block)
    taken = changing & given.advanced
    if any_lane(taken):
        fluid_rows = system.count * (FLUID_ORDER + 1)
        for row in range(fluid_rows):
            cells[row] = where(taken, advanced_cells(handover, block)[row], cells[row])
        for row in range(fluid_rows, system.count * (int(lane_max(orders_in(blocks, block))) + 1)):
            cells[row] = where(taken, 0.0, cells[row])
    return changing & ~given.keeps_order


@kernel
def _all_fluid(grid: Grid, block: int) -> bool:
    if system.walls and emitting_in(grid, block):
        return False
    return not any_lane(maximum(orders_in(grid, block - 1), orders_in(grid, block)) > FLUID_ORDER)


@kernel
def _fluxes(
    grid: Grid, model: Model, block: int, cells: Orders, faces: Orders, left_order: int, ends: bool
) -> None:
    before, work = work_of(model, block - 1), work_of(model, block)
    predict(grid, model, block, cells, work)
    clear_degrees(work.minus, cells.highest + 1, faces.highest + 1)
    clear_degrees(work.plus, cells.highest + 1, faces.highest + 1)
    clear_degrees(before.plus, left_order + 1, faces.highest + 1)
    face_fluxes(grid, model, block, faces, before, work)
    if system.walls and ends:
        for side in range(2):
            if ends_in_block(grid, block, side) and emits(grid.right if side else grid.left):
                wall_flux(grid, model, block, side, before, work)


@kernel
def _account_ends(grid: Grid, model: Model, block: int) -> None:
    for side in range(2):
        if ends_in_block(grid, block, side):
            flux = conserved_flux(work_of(model, block).flux, splat(0.0))
            if system.switching and model.handover.in_use:
                given = Prescribed(model.handover.prescribed, block)
                flux = either_flux(given.has_flux, given.flux, flux)
            edge = end_face(grid, side) - side
            if holds_in_lane(marks_of(grid, edge // LANES).still, edge % LANES):
                flux = still_flux(gas_of(block_of(grid, block)))
            account_boundary(grid, side, flux)


@kernel
def _update(grid: Grid, model: Model, block: int, orders: Orders) -> None:
    work, after = work_of(model, block), work_of(model, block + 1)
    update(grid, model, block, orders, work, after)


@subroutine
def accelerate(grid: Grid, span: Span) -> None:
    """Half a step of the body force, which only shifts the velocity of every particle."""
    if not is_forced(grid):
        return
    for block in range(span.first, span.last + 1):
        cells = block_of(grid, block)
        du, duy = half_kick(grid, block, gas_of(cells))
        part(cells, H)[-2] += du
        if system.shear:
            orders = orders_of(orders_in(grid, block))
            for k in range(orders.highest):
                values = boosted(coefficients(cells, k, orders.highest), splat(duy))
                for function in range(1, system.count):
                    degree = k + system.degrees[function]
                    if degree <= orders.highest:
                        held = orders.each >= degree
                        part(cells, function)[k] = where(held, carried(values, function), 0.0)
