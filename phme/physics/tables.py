"""Constant tables of the Hermite basis. T_k = He_k/√k! is orthonormal under the unit Gaussian."""

import functools
import math

import numpy as np

MAXENT_NODES = 64  # more than the default order has, and whole vectors at any width
# On the whole line the problem has no solution next to equilibrium, or one with a far-away peak.
MAXENT_REACH = 5.0


@functools.cache
def fastest_wave(order: int) -> float:
    """C, the largest root of He_{order+1}. Rounded, so that it does not depend on LAPACK."""
    return round(float(np.linalg.eigvalsh(np.diag(np.sqrt(np.arange(1, order + 1)), -1))[-1]), 9)


def root_factorials(top: int) -> np.ndarray:
    return np.cumprod(np.sqrt(np.maximum(np.arange(top + 1), 1)))


def orthonormal(top: int, xi: np.ndarray) -> np.ndarray:
    """T_k(ξ) for k ≤ top, one row each."""
    rows = [np.zeros_like(xi), np.ones_like(xi)]
    for k in range(top):
        rows.append((xi * rows[-1] - math.sqrt(k) * rows[-2]) / math.sqrt(k + 1))
    return np.array(rows[1:])


def maxent_quadrature(top: int) -> np.ndarray:
    """Gauss-Legendre on |ξ| ≤ MAXENT_REACH: the weights times the Gaussian, then T_0..T_top."""
    nodes, weights = np.polynomial.legendre.leggauss(MAXENT_NODES)
    xi = MAXENT_REACH * nodes
    gaussian = np.exp(-0.5 * xi**2) / math.sqrt(2 * math.pi)
    return np.vstack([MAXENT_REACH * weights * gaussian, orthonormal(top, xi)])
