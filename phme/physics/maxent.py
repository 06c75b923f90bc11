"""The maximum-entropy distribution with given moments up to the fourth, for one cell.

On |ξ| ≤ 5 it is N(ξ) exp(Σ λ_i T_i). Only its excess over the Gaussian, N (exp(Σ λ_i T_i) - 1),
is matched and projected, so that a Maxwellian gives exactly zero. Vectors run over the nodes.

A sum over the nodes is taken in one order at every vector width: first along each of 16 strands,
which holds every 16th node, and then over the strands by halves, as `lane_sum` does over lanes.
"""

from typing import NamedTuple

from phme.jit.elementary import exp_and_expm1
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, part_of, rows_at
from phme.jit.target import LANES
from phme.jit.vector import lane_sum, splat
from phme.physics.tables import MAXENT_NODES

MOMENTS = 5
_GROUPS = MAXENT_NODES // LANES
_STRANDS = 16  # the widest vector
_STRAND_ROWS = _STRANDS // LANES
_TOLERANCE = 1e-9  # of the moments; far below what the series itself leaves out
_MOST_EVALUATIONS = 100  # a problem that takes more has no solution, and gets zeros


class Workspace(NamedTuple):
    quadrature: Rows
    excess: Rows  # at each node, times its weight
    target: Table  # ∫ excess T_i, which the caller sets
    multipliers: Table
    residual: Table
    direction: Table
    hessian: Table
    strands: Rows


@kernel
def workspace(quadrature: Table, top: int, space: Table) -> Workspace:
    """`quadrature` is that of the order `top`, and `space` has 2 MAXENT_NODES doubles."""
    return Workspace(
        rows_at(quadrature, 0, (top + 2) * _GROUPS),
        rows_at(space, 0, _GROUPS),
        part_of(space, MAXENT_NODES, MOMENTS),
        part_of(space, MAXENT_NODES + MOMENTS, MOMENTS),
        part_of(space, MAXENT_NODES + 2 * MOMENTS, MOMENTS),
        part_of(space, MAXENT_NODES + 3 * MOMENTS, MOMENTS),
        part_of(space, MAXENT_NODES + 4 * MOMENTS, MOMENTS * MOMENTS),
        rows_at(space, 2 * _GROUPS - _STRAND_ROWS, _STRAND_ROWS),
    )


@kernel
def solve(work: Workspace) -> bool:
    """Newton's method on the dual from the Maxwellian, halving steps that raise the residual."""
    for i in range(MOMENTS):
        work.multipliers[i] = work.direction[i] = 0.0
    best = goal = fraction = 0.0
    for evaluation in range(_MOST_EVALUATIONS):
        error = _evaluate(work)
        if evaluation == 0:
            goal = _TOLERANCE * _TOLERANCE * error
        if error <= goal:
            return True
        if evaluation == 0 or error < best:
            best, fraction, move = error, 1.0, 1.0
            _newton_direction(work)
        else:
            fraction *= 0.5
            move = -fraction
        for i in range(MOMENTS):
            work.multipliers[i] += move * work.direction[i]
    return False


@kernel
def coefficient(work: Workspace, k: int) -> float:
    """∫ excess T_k dξ, which is g_k √k! / (ρ θ^(k/2))."""
    for row in range(_STRAND_ROWS):
        total = splat(0.0)
        for group in range(row, _GROUPS, _STRAND_ROWS):
            total += work.excess[group] * work.quadrature[(k + 1) * _GROUPS + group]
        work.strands[row] = total
    return _sum_of(work.strands)


@kernel
def _sum_of(strands: Rows) -> float:
    half = _STRAND_ROWS // 2
    while half:
        for row in range(half):
            strands[row] = strands[row] + strands[row + half]
        half //= 2
    return lane_sum(strands[0])


@kernel
def _evaluate(work: Workspace) -> float:
    for group in range(_GROUPS):
        exponent = splat(0.0)
        for i in range(MOMENTS):
            exponent += work.multipliers[i] * work.quadrature[(i + 1) * _GROUPS + group]
        work.excess[group] = work.quadrature[group] * exp_and_expm1(exponent)[1]
    error = 0.0
    for i in range(MOMENTS):
        work.residual[i] = work.target[i] - coefficient(work, i)
        error += work.residual[i] * work.residual[i]
    return error


@kernel
def _newton_direction(work: Workspace) -> None:
    """Solve H d = residual with H_ij = ∫ f T_i T_j. H is positive definite: no pivoting."""
    hessian, direction, basis = work.hessian, work.direction, work.quadrature
    for i in range(MOMENTS):
        direction[i] = work.residual[i]
        for j in range(i, MOMENTS):
            for row in range(_STRAND_ROWS):
                total = splat(0.0)
                for group in range(row, _GROUPS, _STRAND_ROWS):
                    pair = basis[(i + 1) * _GROUPS + group] * basis[(j + 1) * _GROUPS + group]
                    total += (basis[group] + work.excess[group]) * pair
                work.strands[row] = total
            hessian[i * MOMENTS + j] = _sum_of(work.strands)
    for pivot in range(MOMENTS):
        for i in range(pivot + 1, MOMENTS):
            factor = hessian[pivot * MOMENTS + i] / hessian[pivot * MOMENTS + pivot]
            direction[i] -= factor * direction[pivot]
            for j in range(i, MOMENTS):
                hessian[i * MOMENTS + j] -= factor * hessian[pivot * MOMENTS + j]
    for i in range(MOMENTS - 1, -1, -1):
        for j in range(i + 1, MOMENTS):
            direction[i] -= hessian[i * MOMENTS + j] * direction[j]
        direction[i] /= hessian[i * MOMENTS + i]
