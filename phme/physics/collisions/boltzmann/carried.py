"""Between the functions that a marching cell carries, and the operator's own basis.

The cell has g and h, with shear also j, a and r, and then its values at a few waves
(`physics/transverse.py`). There are just enough of those to tell all functions of the basis apart.
"""

import numpy as np

from phme.physics.collisions.boltzmann.basis import TransverseBasis
from phme.physics.system import System
from phme.physics.transverse import Wave

_DIGITS = 6  # of a wave, and of the sizes that pick it, so that round-off picks no other


def wave_count(functions: int, shear: bool) -> int:
    """With shear, half of the functions are odd in v₂, and j and r tell only two of those apart."""
    return functions // 2 - 2 if shear else functions - 2


def _at_waves(basis: TransverseBasis, waves: list[Wave], shear: bool) -> np.ndarray:
    """By wave, cosine or sine, and function of the basis."""
    square, along_y = np.reshape(waves, (-1, 2)).T
    sizes, phases = np.exp(np.outer(square, -0.5 * basis.variances)), np.outer(along_y, basis.means)
    parts = [np.cos(phases), np.sin(phases)][: 1 + shear]
    return np.asarray(np.stack([sizes * part for part in parts], 1) @ basis.from_gaussians)


def _moments(basis: TransverseBasis, system: System) -> np.ndarray:
    return np.array([getattr(basis.reduced, name) for name in system.functions])


def waves_for(basis: TransverseBasis) -> list[Wave]:
    """Each time, the sample that shows most of what those before it leave open."""
    shear = basis.span.sheared
    samples = [
        Wave(float(f"{radius**2:.{_DIGITS}g}"), float(f"{radius * lean * shear:.{_DIGITS}g}"))
        for radius in basis.radii
        for lean in np.cos(basis.angles)
    ]
    values, known = _at_waves(basis, samples, shear), _moments(basis, System(shear=shear))
    picks = list[Wave]()
    for _ in range(wave_count(basis.count, shear)):
        unknown = np.linalg.svd(known)[2][len(known) :]
        shown = np.linalg.svd(values @ unknown.T, compute_uv=False).prod(axis=1)
        best = int(np.argmax(np.round(shown / shown.max(), _DIGITS // 2)))
        known, picks = np.vstack([known, values[best]]), [*picks, samples[best]]
    return sorted(picks)


def from_basis(basis: TransverseBasis, waves: list[Wave], system: System) -> np.ndarray:
    """By carried function and function of the basis. The rotational energy has no part in it."""
    further = _at_waves(basis, waves, system.shear).reshape(-1, basis.count)
    return np.vstack([_moments(basis, system), further])


def to_basis(basis: TransverseBasis, waves: list[Wave], system: System) -> np.ndarray:
    """Its inverse. With shear there is one value to spare, so the waves alone are a fit."""
    carried, exact = from_basis(basis, waves, system), system.count - system.rotation
    first = np.linalg.pinv(carried[:exact])
    free = np.linalg.svd(carried[:exact])[2][exact:].T
    further = free @ np.linalg.pinv(carried[system.count :] @ free)
    moments = first - further @ carried[system.count :] @ first
    return np.hstack([moments, np.zeros((basis.count, int(system.rotation))), further])
