"""A mixture from the case's data, and the mole fractions of its states."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from phme.case.keys import BadValueError, Key
from phme.case.schema.gas import Gas
from phme.case.schema.species import Member, Pairing, named_gas
from phme.physics.mixture import TRACE, Mixture, Pair
from phme.physics.molecules import Molecules
from phme.physics.named_gases import AVOGADRO, BOLTZMANN, NAMED_GASES, VHS_TEMPERATURE
from phme.physics.named_pairs import ROOM_TEMPERATURE, mean_speed, measured_pair

_SUM_GAP = 1e-3  # from 1. Thirds may be typed as 0.333 and 0.667, or as 0.3333 thrice


class _Sphere(NamedTuple):
    gas: str | None  # the named one whose data it has
    mass: float
    molecules: Molecules
    diameter: float


def masses_of(gas: Gas) -> dict[str, float]:
    """Of a molecule of each species, in kg."""
    return {name: _mass(name, member) for name, member in (gas.species or {}).items()}


def mean_mass_in(fields: Mapping[str, Any], masses: Mapping[str, float]) -> Any:
    return sum(fields.get(f"fraction_{name}", 0.0) * mass for name, mass in masses.items())


def _mass(name: str, member: Member) -> float:
    if member.molar_mass:
        return member.molar_mass / AVOGADRO
    return NAMED_GASES[str(named_gas(name, member))].mass


def _sphere(name: str, member: Member, reference: float) -> _Sphere:
    """A named gas has its own true viscosity, as it does alone."""
    gas, mass = named_gas(name, member), _mass(name, member)
    molecules = Molecules(member.omega or NAMED_GASES[str(gas)].omega, member.alpha or 1.0)
    if member.diameter:
        return _Sphere(gas, mass, molecules, member.diameter)
    viscosity = member.viscosity
    if viscosity is None:
        viscosity = (
            NAMED_GASES[str(gas)].viscosity * (reference / VHS_TEMPERATURE) ** molecules.omega
        )
    at_unit_diameter = molecules.viscosity_at(1.0, mass, BOLTZMANN * reference)
    return _Sphere(gas, mass, molecules, math.sqrt(at_unit_diameter / viscosity))


def _pair(
    one: _Sphere, other: _Sphere, molecules: Molecules, diameter: float, reference: float
) -> Pair:
    speed = mean_speed(1 / (1 / one.mass + 1 / other.mass), reference)
    return Pair(molecules, math.pi * diameter**2 * speed * reference ** (molecules.omega - 1))


def _unlike(one: _Sphere, other: _Sphere, given: Pairing | None, reference: float) -> Pair:
    """What the case gives comes first, then the measured diffusion, and then the means."""
    a, b = one.molecules, other.molecules
    molecules = Molecules(0.5 * (a.omega + b.omega), 0.5 * (a.alpha + b.alpha))
    molecules, diffusion = measured_pair(str(one.gas), str(other.gas)) or (molecules, 0.0)
    if given is not None:
        molecules = Molecules(given.omega or molecules.omega, given.alpha or molecules.alpha)
    diameter = (given and given.diameter) or 0.5 * (one.diameter + other.diameter)
    pair = _pair(one, other, molecules, diameter, reference)
    if not diffusion or (given and given.diameter):
        return pair
    own, others = (
        _pair(each, each, each.molecules, each.diameter, reference) for each in (one, other)
    )
    masses = one.mass / BOLTZMANN, other.mass / BOLTZMANN
    for _ in range(3):  # D is nearly the inverse of the pair's rate, but feels the like pairs too
        both = Mixture(("", ""), masses, ((own, pair), (pair, others)))
        ratio = both.diffusion(np.full(2, 0.5), ROOM_TEMPERATURE) / diffusion
        pair = pair._replace(mean_rate=pair.mean_rate * ratio)
    return pair


def mixture_of(gas: Gas) -> Mixture:
    """With masses in kg, T in K and ⟨B⟩ in m³/s. It must be rescaled before it is used."""
    species, reference = gas.species or {}, gas.reference_temperature or VHS_TEMPERATURE
    spheres = {name: _sphere(name, member, reference) for name, member in species.items()}
    given = {frozenset(pair.between): pair for pair in gas.pairs or []}
    pairs = {}
    for a, one in spheres.items():
        for b, other in spheres.items():
            if a == b:
                pairs[a, b] = _pair(one, one, one.molecules, one.diameter, reference)
            else:
                pairs[a, b] = pairs.get((b, a)) or _unlike(
                    one, other, given.get(frozenset((a, b))), reference
                )
    rows = tuple(tuple(pairs[a, b] for b in spheres) for a in spheres)
    return Mixture(tuple(spheres), tuple(each.mass for each in spheres.values()), rows)


def moles_in(
    values: Mapping[str, np.ndarray], names: list[str], at: np.ndarray, variable: str, key: Key
) -> np.ndarray:
    """By species, from a state's values at these places or times. An absent one has a trace."""
    moles = np.array(
        [values.get(f"fraction_{name}", 0.0) + np.zeros(np.shape(at)) for name in names]
    )
    total, least = moles.sum(axis=0), moles.min(axis=0)
    for wrong, rule, shown in (
        (least < -(_SUM_GAP**2), "must not be negative, but one is", least),
        (np.abs(total - 1) > _SUM_GAP, "must sum to 1, but sum to", total),
    ):
        if wrong.any():
            first = np.argmax(wrong)
            place = f" at {variable} = {np.ravel(at)[first]:g}" if np.ptp(shown) else ""
            raise BadValueError(f"{rule} {np.ravel(shown)[first]:g}{place}", *key, "fractions")
    moles = np.maximum(moles, TRACE)
    return np.asarray(moles / moles.sum(axis=0))
