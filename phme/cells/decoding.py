"""Hermite series in numpy. A table has one row for each cell, laid out as `layout.py` says."""

import math

import numpy as np

from phme.physics.shear import Reduced, boosted
from phme.physics.system import FLUID_ORDER, A, G, H, J, R, System
from phme.physics.tables import orthonormal, root_factorials
from phme.solvers.dvm.layout import STATE_NAMES
from phme.solvers.moments.layout import row_of


def moment_fields(table: np.ndarray, system: System) -> dict[str, np.ndarray]:
    """The moments under the names of `dvm`'s. It needs the rows of order 4."""

    def coefficient(function: int, k: int) -> np.ndarray:
        held = k + system.degrees[function] <= FLUID_ORDER
        return table[:, row_of(function, k, system.degrees)] if held else np.zeros(len(table))

    fields = {
        "rho": coefficient(G, 0),
        "u": coefficient(H, -2),
        "theta": coefficient(H, -1),
        "q": 3 * coefficient(G, 3) + coefficient(H, 1),
        "sigma": 2 * coefficient(G, 2),
    }
    if system.shear:
        uy, stress = coefficient(J, 0) / fields["rho"], coefficient(J, 1)
        zeroth, second = (
            boosted(Reduced(*[*(coefficient(f, k) for f in (G, H, J, A, R)), 0 * uy]), -uy)
            for k in (0, 2)
        )
        fields |= {"uy": uy, "sigma_xy": stress, "q_y": second.j + zeroth.r}
        fields["q"] -= uy * stress
        if system.holds_stress:
            fields["anisotropy"] = zeroth.a
    if system.rotation:
        fields |= {
            "e_rot": coefficient(system.e, 0) / fields["rho"],
            "q_rot": coefficient(system.e, 1),
        }
    return fields


def summed(coefficients: np.ndarray, theta: float, xi: np.ndarray) -> np.ndarray:
    """Σ f_k H_k, with H_k = θ^(-k/2) He_k(ξ) N."""
    top = len(coefficients) - 1
    normalised = coefficients * root_factorials(top) / theta ** (np.arange(top + 1) / 2)
    return np.asarray(
        normalised @ orthonormal(top, xi) * np.exp(-0.5 * xi**2) / math.sqrt(2 * math.pi * theta)
    )


def on_velocities(table: np.ndarray, speeds: np.ndarray, system: System) -> np.ndarray:
    """The same cells as a table of `dvm`."""
    fields = moment_fields(table, system)
    result = np.zeros((len(table), system.state_rows + system.count * len(speeds)))
    for name, values in fields.items():
        result[:, STATE_NAMES.index(name)] = values
    for cell, out, u, theta in zip(table, result, fields["u"], fields["theta"], strict=True):
        for function in range(system.count):
            coefficients = cell[row_of(function, 0, system.degrees) :: system.count]
            values = summed(coefficients, theta, (speeds - u) / math.sqrt(theta))
            out[system.state_rows + function :: system.count] = values
    return result
