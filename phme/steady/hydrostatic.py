"""What makes gas at rest under its own weight an exact solution of the discrete equations.

In such a gas the fall of the pressure and the force cancel, but the errors of their two derivatives
would not. What is left would drive a false flux in the dense gas below, and swamp the true one of
the thin gas above.
"""

import numpy as np

from phme.steady.elements import Mesh, gauss
from phme.steady.flow import Flow
from phme.steady.model import Model
from phme.steady.velocities import Velocities

_MOST_MISFIT = 0.3  # an element that is further off is too wide to hold the barometric law


def stretch_at_nodes(flow: Flow, mesh: Mesh) -> np.ndarray:
    """dx/dξ, taken so that the elements differentiate the ground's barometric law exactly."""
    plain = flow.depth.stretch(mesh.nodes(inset=1e-6))
    if not flow.force_x:
        return plain
    element, widths = mesh.element, mesh.widths[:, None]
    steepness = flow.force_x / flow.ground.theta
    plain = plain.reshape(len(widths), -1)
    # The heights are integrals of dx/dξ, as differences of x have few digits in a narrow element.
    inner = element.slope - np.outer(element.entry, np.eye(len(element.entry))[0])
    heights = np.linalg.solve(element.slope, (plain * widths).T).T
    excess = np.expm1(steepness * (heights - heights[:, :1]))
    fitted = excess @ inner.T / ((1 + excess) * steepness * widths)
    fits = np.abs(fitted / plain - 1).max(axis=1, keepdims=True) < _MOST_MISFIT
    return np.where(fits, fitted, plain).ravel()


def force_errors(flow: Flow, velocities: Velocities, state: np.ndarray) -> np.ndarray:
    """By how much a ∂f/∂v is off for the Maxwellian at rest with each state's ρ and θ.

    It is shaped like S. The velocities are symmetric, so it holds neither mass nor energy.
    """
    model, (speeds, weights, group) = flow.model, velocities
    gas = model.gas(_at_rest(model, state))
    f = model.target(gas, speeds)
    panel, way = gauss(group), slice(None, None, 1 if flow.force_x > 0 else -1)
    panels = f[way].reshape(len(speeds) // group, group, -1)
    slopes = panel.slope @ panels
    slopes[1:] -= panel.entry[:, None] * (panel.exit @ panels[:-1])[:, None]
    slopes *= abs(flow.force_x) / weights[way].reshape(-1, group).sum(axis=1)[:, None, None]
    exact = -flow.force_x * np.multiply.outer(speeds, 1 / gas["along"])[:, None] * f
    return np.asarray(slopes.reshape(f.shape)[way] - exact)


def _at_rest(model: Model, state: np.ndarray) -> np.ndarray:
    still = [name == "u" or name.startswith(("skew", "strain")) for name in model.unknowns]
    resting = state.copy()
    resting[still] = 0
    return resting
