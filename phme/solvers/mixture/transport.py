"""Chapman and Enskog's fluxes of a mixture, for a block. `physics/mixture.py` has the equations.

They take the mole fractions and the driving forces from the model's scratch.
"""

import math

from phme.jit.elementary import exp, log
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, Table, part_of, rows_at
from phme.jit.vector import Vec, splat, sqrt
from phme.physics.mixture import TERMS
from phme.solvers.mixture.records import MixtureModel

_VECTOR_TERMS, _TENSOR_TERMS = TERMS[1], TERMS[2]


@kernel
def moles_of(model: MixtureModel) -> Rows:
    return rows_at(model.moles, 0, model.count)


@kernel
def driving_of(model: MixtureModel) -> Rows:
    """d = ∂x + (x - Y) ∂ ln p, with Y the mass fraction. `conduction` leaves mass fluxes here."""
    return rows_at(model.driving, 0, model.count)


@kernel
def set_rates(model: MixtureModel, temperature: Vec) -> Rows:
    """⟨B⟩, by pair."""
    count, warmth = model.count, log(temperature)
    rates = rows_at(model.rates, 0, count * count)
    for a in range(count):
        for b in range(a + 1):
            pair = a * count + b
            rates[pair] = rates[b * count + a] = model.mean_rates[pair] * exp(
                model.powers[pair] * warmth
            )
    return rates


@kernel
def _matrix(model: MixtureModel, brackets: Table, terms: int) -> Rows:
    """Each row ends with its right-hand side, which is 0."""
    count, moles, size = model.count, moles_of(model), model.count * terms
    matrix = rows_at(model.matrix, 0, size * (size + 1))
    rates = rows_at(model.rates, 0, count * count)
    for entry in range(size * (size + 1)):
        matrix[entry] = splat(0.0)
    for a in range(count):
        for b in range(count):
            both = part_of(brackets, (a * count + b) * 2 * terms * terms, 2 * terms * terms)
            own, other = moles[b] * rates[a * count + b], moles[a] * rates[a * count + b]
            for p in range(terms):
                row = (a * terms + p) * (size + 1)
                for q in range(terms):
                    matrix[row + a * terms + q] += own * both[p * terms + q]
                    matrix[row + b * terms + q] += other * both[(terms + p) * terms + q]
    return matrix


@subroutine
def _solve(matrix: Rows, size: int) -> None:
    """In place of the right-hand side. It is a scaled positive matrix, so needs no pivots."""
    width = size + 1
    for k in range(size):
        inverse = matrix[k * width + k] = 1.0 / matrix[k * width + k]
        for i in range(k + 1, size):
            factor = matrix[i * width + k] * inverse
            for j in range(k + 1, width):
                matrix[i * width + j] -= factor * matrix[k * width + j]
    for k in range(size - 1, -1, -1):
        value = matrix[k * width + size] = matrix[k * width + size] * matrix[k * width + k]
        for i in range(k):
            matrix[i * width + size] -= value * matrix[i * width + k]


@subroutine
def viscosity(model: MixtureModel, temperature: Vec) -> Vec:
    """The rates must have been set."""
    matrix, size = _matrix(model, model.tensor_brackets, _TENSOR_TERMS), model.count * _TENSOR_TERMS
    for a in range(model.count):
        matrix[a * _TENSOR_TERMS * (size + 1) + size] = moles_of(model)[a]
    _solve(matrix, size)
    total = splat(0.0)
    for a in range(model.count):
        total += matrix[a * _TENSOR_TERMS * (size + 1) + size]
    return temperature * total


@subroutine
def conduction(model: MixtureModel, temperature: Vec, warming: Vec) -> Vec:
    """The heat flux for this ∂ ln T, without the enthalpy that diffusion carries."""
    matrix, size = _matrix(model, model.vector_brackets, _VECTOR_TERMS), model.count * _VECTOR_TERMS
    moles, driving, thermal, width = moles_of(model), driving_of(model), sqrt(temperature), size + 1
    mass = heat = drift = splat(0.0)
    for a in range(model.count):
        mass += moles[a] * model.masses[a]
    # Collisions keep the whole momentum, so the equations leave it open. This term makes it 0.
    anchor = rows_at(model.rates, 0, 1)[0] / mass
    for a in range(model.count):
        root, row = math.sqrt(model.masses[a]), a * _VECTOR_TERMS * width
        for b in range(model.count):
            matrix[row + b * _VECTOR_TERMS] += (
                (root * math.sqrt(model.masses[b])) * anchor * moles[a]
            )
        matrix[row + size] = -(1 / root) * thermal * driving[a]
        matrix[row + width + size] = (2.5 / root) * thermal * moles[a] * warming
    _solve(matrix, size)
    for a in range(model.count):
        root, row = math.sqrt(model.masses[a]), a * _VECTOR_TERMS * width
        driving[a] = root * thermal * matrix[row + size]
        drift, heat = drift + driving[a], heat - (2.5 / root) * matrix[row + width + size]
    for a in range(model.count):  # round-off would move mass
        driving[a] -= drift * (moles[a] * model.masses[a] / mass)
    return heat * temperature * thermal
