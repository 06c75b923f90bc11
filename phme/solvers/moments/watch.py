"""Raise the alarm where a series is about to go wrong, so that discrete cells can take over.

a_k = |g_k| √k!/(ρ θ^(k/2)) is a normalised coefficient. A series fails in three ways:
- It diverges, where hot particles meet much colder gas. Then a_k grows with k.
- The filter takes fine structure in v, which free flight never gives back. But a force does,
  once it has turned the particles round before they collide.
- An outflow or an outlet feeds the last cell's gas back in, and with it any error of that cell.
"""

from phme.cells.blocks import block_of, in_block, lanes_between, orders_in, owned_cells
from phme.cells.series import coefficient_size, gas_of, part
from phme.jit.marks import kernel, subroutine
from phme.jit.vector import Mask, any_lane, maximum, no_lanes, splat, sqrt
from phme.physics.conservation import Gas
from phme.physics.species import collision_rate
from phme.physics.system import FLUID_ORDER, G
from phme.solvers.moments.layout import Model
from phme.solvers.records import OUTFLOW, OUTLET, Grid
from phme.solvers.stepping import Span, end_face

_WATCH_EVERY = 8  # steps, in which the fastest wave crosses seven cells and sound one
_LAST_WATCHED = 20  # of k. A sound series can have large coefficients beyond, just after a jump
_DIVERGING = 0.5  # of a_k; the paper's blast wave reaches 0.4, and stays right to 0.04%
_TURNED = 0.5  # thermal speeds. At twice this, cells that are converted have an error of 0.8%
_ECHO = 0.01  # of a_k over the disturbance
_AT_REST = 1e-7  # of a_k: what a coarse grid leaves in an atmosphere
_AT_OUTFLOW = 2e-3  # of a_2 to a_4 over the disturbance: where discrete cells would take over


@subroutine
def watch_series(grid: Grid, model: Model, span: Span) -> None:
    if not model.watching or (grid.clock.step + 1) % _WATCH_EVERY:
        return
    for block in range(span.first, span.last + 1):
        kinetic = orders_in(grid, block) > FLUID_ORDER
        if any_lane(kinetic):
            failing = kinetic & owned_cells(grid, block) & _failing(grid, model, block)
            grid.findings.alarmed |= model.may_give_way and any_lane(failing)


@kernel
def _failing(grid: Grid, model: Model, block: int) -> Mask:
    cells = block_of(grid, block)
    gas, g, tail = gas_of(cells), part(cells, G), splat(0.0)
    step = 1.0 / sqrt(gas.theta)
    scale = step / (gas.rho * gas.theta * gas.theta)
    for k in range(FLUID_ORDER + 1, min(model.order, _LAST_WATCHED) + 1):
        tail = maximum(abs(g[k]) * scale * model.root_factorials[k], tail)
        scale *= step
    failing = tail > _DIVERGING
    if model.turning > 0.0:
        echo = _has_turned(grid, model, block, gas) & (
            tail > max(_ECHO * model.disturbance, _AT_REST)
        )
        model.echoing = model.echoing or any_lane(echo & owned_cells(grid, block))
        failing |= echo
    leaving = _at_outflow(grid, block)
    if any_lane(leaving):
        limit = _AT_OUTFLOW * model.disturbance * gas.rho * sqrt(gas.theta)
        for degree in range(2, FLUID_ORDER + 1):
            limit = limit / step
            failing |= leaving & (coefficient_size(cells, model, degree) > limit)
    return failing


@kernel
def _has_turned(grid: Grid, model: Model, block: int, gas: Gas) -> Mask:
    """|a| min(t, τ) > _TURNED √θ"""
    rate = collision_rate(gas.rho, gas.theta, in_block(grid.inverse_kn, block), grid.species)
    return model.turning > _TURNED * sqrt(gas.theta) * maximum(
        rate, 1.0 / (grid.clock.time + grid.dt)
    )


@kernel
def _at_outflow(grid: Grid, block: int) -> Mask:
    found = no_lanes()
    for side in range(2):
        end, last = grid.right if side else grid.left, end_face(grid, side) - side
        if end.kind == OUTFLOW or end.kind == OUTLET:
            found |= lanes_between(block, last, last + 1)
    return found
