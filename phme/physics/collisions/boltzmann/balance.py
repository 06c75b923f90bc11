"""Make the operator's result conserve, by taking off M times a quadratic in v, and a slide.

A mixture keeps the mass of each species, but only the sums of their momenta and energies. So one
pass over its species finds those sums, and a second takes from each its share, by its density.
"""

from typing import NamedTuple

from phme.jit.call import Call, run
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Table, rows_at
from phme.jit.record import Record
from phme.jit.vector import Vec, splat
from phme.physics.collisions.boltzmann.records import Block, Party, cells_in

TOTALS = 4  # rows of a block: the density, the two momenta and the energy


class Balance(Record):
    party: Party
    totals: Table
    first: bool  # of the species
    sharing: bool  # in the second pass
    goes_on: bool
    then: Call


class Shape(NamedTuple):
    """M's own moments under the quadrature. 1, c and c² - θ - skew·c are orthogonal under it."""

    rho: Vec
    u: Vec
    theta: Vec
    skew: Vec
    spread: Vec  # the mean square of the last
    heat: Vec  # this and the next are across, per mass
    slide: Vec


class Excess(NamedTuple):
    """The mass, and what is left of the others once M has taken that."""

    mass: Vec
    momentum: Vec
    drag: Vec
    energy: Vec


def balance(w: Balance) -> None:
    for block in range(int(w.party.blocks[0])):
        cells, totals = cells_in(w.party, block), rows_at(w.totals, TOTALS * block, TOTALS)
        shape, zero = _shape(w.party, cells), splat(0.0)
        if w.sharing:
            share = shape.rho / totals[0]
            excess = Excess(zero, share * totals[1], share * totals[2], share * totals[3])
        else:
            mass, momentum, drag, energy = _excess(w.party, cells, shape)
            own, excess = (shape.rho, momentum, drag, energy), Excess(mass, zero, zero, zero)
            for row in range(TOTALS):
                totals[row] = own[row] if w.first else totals[row] + own[row]
        _take_off(w.party, cells, shape, excess)
    if w.goes_on:
        run(w.then)


@kernel
def conserve(w: Party, cells: Block) -> None:
    shape = _shape(w, cells)
    _take_off(w, cells, shape, _excess(w, cells, shape))


@subroutine
def _shape(w: Party, cells: Block) -> Shape:
    rho = flow = heat = slide = second = third = fourth = splat(0.0)
    for v in range(w.velocities):
        amount = w.weights[v] * cells.along[v]
        rho, flow = rho + amount, flow + w.speeds[v] * amount
    for j in range(w.functions):
        heat, slide = heat + w.energy[j] * cells.across[j], slide + w.momentum[j] * cells.across[j]
    u = flow / rho
    for v in range(w.velocities):
        c = w.speeds[v] - u
        square = w.weights[v] * cells.along[v] * c * c
        second, third, fourth = second + square, third + square * c, fourth + square * c * c
    theta, skew = second / rho, third / second
    return Shape(rho, u, theta, skew, fourth - theta * second - skew * third, heat, slide)


@subroutine
def _excess(w: Party, cells: Block, shape: Shape) -> Excess:
    """It first applies the window."""
    count, out, zero = w.functions, cells.result, splat(0.0)
    mass = momentum = energy = drag = zero
    for v in range(w.velocities):
        c, g, h, drift = w.speeds[v] - shape.u, zero, zero, zero
        for j in range(count):
            out[v * count + j] *= w.window[v]
            value = w.weights[v] * out[v * count + j]
            g, h = g + w.mass[j] * value, h + w.energy[j] * value
            drift += w.momentum[j] * value
        mass, momentum, drag = mass + g, momentum + c * g, drag + drift
        energy += 0.5 * c * c * g + h
    energy += shape.u * momentum - (shape.heat + 0.5 * shape.theta) * mass
    return Excess(mass, momentum, drag - shape.slide * mass if w.sheared else zero, energy)


@subroutine
def _take_off(w: Party, cells: Block, shape: Shape, excess: Excess) -> None:
    rho, u, theta, skew, spread, _, _ = shape
    level, tilt, slide = excess.mass / rho, excess.momentum / (rho * theta), excess.drag / rho
    warming = (2.0 * excess.energy - (2.0 * u + skew) * excess.momentum) / spread
    for v in range(w.velocities):
        c = w.speeds[v] - u
        factor = level + tilt * c + warming * (c * (c - skew) - theta)
        for j in range(w.functions):
            across = factor * cells.across[j] + slide * w.slide[j]
            cells.result[v * w.functions + j] -= cells.along[v] * across
