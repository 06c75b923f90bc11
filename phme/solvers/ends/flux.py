"""The flux and the distribution of the gas at an end's face, for each solver to take."""

from phme.cells.blocks import lanes_between
from phme.jit.marks import kernel
from phme.jit.vector import Mask, Vec, splat
from phme.physics.collisions.series import Stress, heat_flux_coefficient, stress_coefficient
from phme.physics.conservation import Conserved, Gas, either_flux
from phme.physics.positivity import side_of
from phme.physics.shear import Reduced, added, boosted
from phme.solvers.records import Face, Grid
from phme.solvers.stepping import emits, end_face

CHAPMAN_ENSKOG_TOP = 3


@kernel
def end_lane(grid: Grid, block: int, side: int) -> Mask:
    """The face of this end, if it emits and lies in the block."""
    face = end_face(grid, side)
    return lanes_between(block, face, face + emits(grid.right if side else grid.left))


@kernel
def gas_at(face: Face) -> Gas:
    return Gas(splat(face.rho), splat(face.u), splat(face.theta), splat(face.uy), splat(face.e_rot))


@kernel
def with_end_flux(flux: Conserved, face: Face, lanes: Mask, share: float) -> Conserved:
    """In these lanes, the face's own flux takes the place of this share."""
    ideal, rest = side_of(gas_at(face)).flux, 1.0 - share
    work = face.heat + face.u * face.stress + face.uy * face.drag
    mixed = Conserved(
        _mixed(flux.mass, rest, ideal.mass),
        _mixed(flux.momentum, rest, ideal.momentum + face.stress),
        _mixed(flux.momentum_y, rest, ideal.momentum_y + face.drag),
        _mixed(flux.energy, rest, ideal.energy + work),
        _mixed(flux.rotation, rest, ideal.rotation + face.rotor_heat),
    )
    return either_flux(lanes, mixed, flux)


@kernel
def _mixed(kinetic: Vec, rest: float, continuum: Vec) -> Vec:
    return continuum + rest * (kinetic - continuum) if rest > 0.0 else continuum


@kernel
def chapman_enskog(face: Face, k: int) -> Reduced[Vec]:
    """Hermite coefficient k of the distribution that carries the face's fluxes."""
    gas, zero = gas_at(face), splat(0.0)
    rho = gas.rho if k == 0 else zero
    e_rot = rho * gas.e_rot + (face.rotor_heat if k == 1 else 0.0)
    values, one = Reduced(rho, rho * gas.theta, zero, zero, zero, e_rot), splat(1.0)
    stress = Stress(splat(face.stress), splat(face.drag), zero)
    values = added(values, one, stress_coefficient(k, stress, gas))
    values = added(values, one, heat_flux_coefficient(k, splat(0.2 * face.heat), zero, gas))
    return boosted(values, gas.uy)
