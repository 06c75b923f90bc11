"""Discontinuous polynomial elements, given by their values at nodes."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre


class Element(NamedTuple):
    """On [0, 1]. Upwind from 0, the derivative of f is `slope @ f - entry * f(0⁻)`."""

    nodes: np.ndarray
    weights: np.ndarray
    to_modes: np.ndarray  # from values to the coefficients of Legendre's polynomials
    slope: np.ndarray
    entry: np.ndarray
    exit: np.ndarray  # f(1) = exit @ f


def _element(points: np.ndarray) -> Element:
    """The points lie in [-1, 1]."""
    degrees = np.arange(len(points))
    modes = legendre.legvander(points, degrees[-1])
    to_modes = np.linalg.inv(modes)
    at_start = (-1.0) ** degrees
    entry = modes @ ((2 * degrees + 1) * at_start)
    inner = 2 * legendre.legval(points, legendre.legder(np.eye(len(points)))).T @ to_modes
    slope = inner + np.outer(entry, at_start @ to_modes)
    return Element(0.5 * (points + 1), to_modes[0], to_modes, slope, entry, to_modes.sum(axis=0))


@functools.cache
def gauss(count: int) -> Element:
    return _element(legendre.leggauss(count)[0])


@functools.cache
def lobatto(count: int) -> Element:
    """With nodes on its edges, gas at rest and at one pressure is in exact balance.

    Gauss nodes would leave a jump of the size of the interpolation error at each edge, and a dense
    gas would answer it with a flow that swamps the conduction of heat.
    """
    inner = legendre.Legendre.basis(count - 1).deriv().roots().real
    return _element(np.concatenate([[-1.0], 0.5 * (inner - inner[::-1]), [1.0]]))


@dataclass(frozen=True)
class Mesh:
    """Elements of one degree that cover [0, 1]. Values run over all nodes, on the last axis."""

    edges: np.ndarray
    degree: int

    @property
    def element(self) -> Element:
        return lobatto(self.degree + 1)

    @property
    def widths(self) -> np.ndarray:
        return np.diff(self.edges)

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * (self.degree + 1)

    def nodes(self, inset: float = 0.0) -> np.ndarray:
        """An inset moves the outer nodes into their element, by that share of it."""
        local = np.clip(self.element.nodes, inset, 1 - inset)
        return (self.edges[:-1, None] + self.widths[:, None] * local).ravel()

    def modes(self, values: np.ndarray) -> np.ndarray:
        """Shaped (..., elements, degree + 1)."""
        return values.reshape(*values.shape[:-1], -1, self.degree + 1) @ self.element.to_modes.T

    def basis(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The element of each place, and Legendre's polynomials there."""
        owners = np.searchsorted(self.edges[1:-1], places, side="right")
        local = 2 * (places - self.edges[owners]) / self.widths[owners] - 1
        return owners, legendre.legvander(local, self.degree)

    def interpolate(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        owners, basis = self.basis(places)
        return np.einsum("...pk,pk->...p", self.modes(values)[..., owners, :], basis)

    def steepest(self, values: np.ndarray, low: float, high: float) -> tuple[float, float]:
        """The place of the largest slope between two places, and that slope."""
        best = (low, -np.inf)
        for start, stop, modes in zip(self.edges, self.edges[1:], self.modes(values), strict=False):
            if start < high and low < stop:
                slope = legendre.Legendre(modes, domain=(start, stop)).deriv()
                places = np.append(slope.deriv().roots().real, (start, stop))
                places = np.clip(places, max(start, low), min(stop, high))
                best = max(best, *zip(places, slope(places), strict=True), key=lambda at: at[1])
        return best
