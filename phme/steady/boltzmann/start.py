"""The distribution that a level starts from."""

import numpy as np

from phme.steady.accuracy import Answer
from phme.steady.boltzmann.equations import Balances, Unknowns
from phme.steady.boltzmann.flight import Sweeps
from phme.steady.boltzmann.preconditioner import relaxation_rates
from phme.steady.model import Fields


def at_nodes(equations: Balances, answer: Answer) -> tuple[Fields, np.ndarray]:
    """Its fields on the new mesh, and the matrix that takes values there."""
    matrix = answer.mesh.interpolate(np.eye(answer.mesh.size), equations.mesh.nodes(inset=1e-9)).T
    return {name: matrix @ values for name, values in answer.fields.items()}, matrix


def from_model(equations: Balances, answer: Answer) -> Unknowns:
    """From the fields that a relaxation model has given."""
    flow, gas = equations.flow, at_nodes(equations, answer)[0]
    if flow.shock is not None:
        return mixed_ends(equations, gas["rho"])
    f = equations.maxwellians(gas)
    strengths = np.where(equations.walls, equations.caught(equations.flight.leaving(f)), 1.0)
    rates = relaxation_rates(equations, equations.state_of(f))
    swept = Sweeps(equations.flight, rates).solve(
        rates[..., None] * f, equations.diffuse(strengths)
    )
    return Unknowns(swept, strengths)


def mixed_ends(equations: Balances, rho: np.ndarray) -> Unknowns:
    """Mott-Smith's shock with this density: a sum of the two ends' gases, with its beam."""
    before, after = equations.flow.sides
    share = np.clip((rho - before.rho) / (after.rho - before.rho), 0, 1)
    ends = equations.maxwellians(equations.flow.emitted())
    return Unknowns(np.transpose([1 - share, share]) @ ends, np.ones(2))


def from_coarser(equations: Balances, old: Balances, found: Unknowns, answer: Answer) -> Unknowns:
    """Only the departure from equilibrium is interpolated, as a dense gas forgives no more."""
    gas, in_x = at_nodes(equations, answer)
    departure, f = found.f - old.maxwellians(answer.fields), equations.maxwellians(gas)
    across = np.zeros((departure.shape[2], f.shape[2]))
    across[-1, -1] = 1.0  # e, if there is one
    across[old.elastic, equations.elastic] = equations.operator.basis.holding(old.operator.basis)
    in_v = _interpolation(old.velocities.speeds, equations.velocities.speeds)
    return Unknowns(f + np.tensordot(in_v, in_x @ departure @ across, 1), found.strengths)


def _interpolation(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """By cubics, on each side of v = 0 apart. Beyond the old velocities it is zero."""
    matrix, first = np.zeros((len(new), len(old))), int(np.sum(old < 0))
    low, high = np.where(new < 0, 0, first), np.where(new < 0, first, len(old))
    near = np.clip(np.searchsorted(old, new) - 2, low, high - 4)[:, None] + np.arange(4)
    for k in range(4):
        others = old[np.delete(near, k, axis=1)]
        weights = (new[:, None] - others) / (old[near[:, k, None]] - others)
        matrix[range(len(new)), near[:, k]] = weights.prod(axis=1)
    return matrix * ((old[0] <= new) & (new <= old[-1]))[:, None]
