"""The coordinate ξ ∝ ∫ dx/Kn, in which the flow is smooth however Kn varies."""

from collections.abc import Callable

import numpy as np

from phme.steady.elements import Mesh, gauss, lobatto

_RULE = gauss(4)
_INSIDE = 1e-14  # Kn is not asked for at the very ends
_MOST_PIECES = 200_000  # bounds the time and memory that a wild formula for Kn can take
_JUMP = 1e-12  # a piece this narrow that is still not smooth holds a jump
_FIT = 1e-7  # a piece's last modes over its mean; a closer fit takes more pieces


class Depth:
    """x and ξ both run from 0 to 1. `total` is ∫ dx/Kn."""

    def __init__(self, kn: Callable[[np.ndarray], np.ndarray], breaks: np.ndarray | None) -> None:
        """Between the breaks Kn hides no feature. There are none if it is uniform."""
        self.uniform = breaks is None
        self._kn = lambda x: kn(np.clip(x, _INSIDE, 1 - _INSIDE))
        self._breaks = np.array([0.0, 1.0]) if breaks is None else self._smooth_pieces(breaks)
        gains = self._integral(self._breaks[:-1], self._breaks[1:])
        self.total = float(gains.sum())
        self._depths = np.concatenate([[0.0], np.cumsum(gains)]) / self.total
        narrow = self._depths[1:-1][np.diff(self._breaks)[:-1] < _JUMP]
        self.jumps = narrow[np.diff(narrow, prepend=-1.0) > 1e-9]

    def _integral(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        points = low[:, None] + (high - low)[:, None] * _RULE.nodes
        return (high - low) * ((1 / self._kn(points)) @ _RULE.weights)

    def _smooth_pieces(self, breaks: np.ndarray) -> np.ndarray:
        """Halve each piece until a polynomial fits 1/Kn on it."""
        probe, low, high = lobatto(6), breaks[:-1], breaks[1:]
        while len(low) and len(breaks) < _MOST_PIECES:
            points = low[:, None] + (high - low)[:, None] * probe.nodes
            modes = np.abs((1 / self._kn(points)) @ probe.to_modes.T)
            misfit = (modes[:, -2:].max(axis=1) > _FIT * modes[:, 0]) & (high - low >= _JUMP)
            middle = 0.5 * (low + high)[misfit]
            breaks = np.concatenate([breaks, middle])
            low = np.concatenate([low[misfit], middle])
            high = np.concatenate([middle, high[misfit]])
        return np.unique(breaks)

    def at(self, x: np.ndarray) -> np.ndarray:
        if self.uniform:
            return x
        piece = np.searchsorted(self._breaks[1:-1], x, side="right")
        return self._depths[piece] + self._integral(self._breaks[piece], x) / self.total

    def place(self, depth: np.ndarray) -> np.ndarray:
        """The x of each ξ, by Newton's method within its piece."""
        if self.uniform:
            return depth
        piece = np.searchsorted(self._depths[1:-1], depth, side="right")
        x = np.interp(depth, self._depths, self._breaks)
        for _ in range(4):
            x -= (self.at(x) - depth) * self.total * self._kn(x)
            x = np.clip(x, self._breaks[piece], self._breaks[piece + 1])
        return x

    def stretch(self, depth: np.ndarray) -> np.ndarray:
        """dx/dξ."""
        return self.total * self._kn(self.place(depth))

    def _quadrature(self, mesh: Mesh, cuts: np.ndarray) -> tuple[np.ndarray, ...]:
        """Pieces in x between the cuts, on which all is smooth: their starts, ξ and weights."""
        breaks = np.unique(np.concatenate([cuts, self.place(mesh.edges), self._breaks]))
        breaks = breaks[(breaks >= cuts[0]) & (breaks <= cuts[-1])]
        rule, widths = gauss(mesh.degree // 2 + 2), np.diff(breaks)[:, None]
        points = breaks[:-1, None] + widths * rule.nodes
        return breaks[:-1], self.at(points.ravel()), widths * rule.weights

    def means(self, mesh: Mesh, values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
        """The means over x between neighbouring cuts, of each row of values."""
        starts, depths, weights = self._quadrature(mesh, cuts)
        sampled = mesh.interpolate(values, depths).reshape(len(values), *weights.shape)
        pieces = np.einsum("fpk,pk->fp", sampled, weights)
        return np.add.reduceat(pieces, np.searchsorted(starts, cuts[:-1]), axis=1) / np.diff(cuts)

    def weights(self, mesh: Mesh) -> np.ndarray:
        """Those of the nodes in an integral over x."""
        _, depths, weights = self._quadrature(mesh, np.array([0.0, 1.0]))
        owners, basis = mesh.basis(depths)
        sums = np.zeros((len(mesh.widths), mesh.degree + 1))
        np.add.at(sums, owners, basis * weights.reshape(-1, 1))
        return (sums @ mesh.element.to_modes).ravel()
