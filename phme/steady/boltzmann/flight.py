"""Free flight on the elements, for any number of functions: T f = v ∂f/∂ξ + (dx/dξ) aₓ ∂f/∂v.

A distribution is shaped (velocities, nodes, functions). What enters at the ends, or leaves there,
is shaped (velocities, functions): each velocity has one end of either kind.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from phme.steady.elements import Mesh
from phme.steady.flow import Flow
from phme.steady.transport import upwind_matrices
from phme.steady.velocities import Velocities

Visit = Callable[[slice, int, np.ndarray], None]


class Flight:
    def __init__(self, flow: Flow, mesh: Mesh, velocities: Velocities) -> None:
        speeds, self.members = velocities.speeds, velocities.group
        self.groups, self.elements = len(speeds) // self.members, len(mesh.widths)
        self.nodes, self.force = mesh.degree + 1, flow.force_x
        self.rightward, self.leftward = speeds > 0, int(np.sum(speeds < 0)) // self.members
        found, size = upwind_matrices(flow, mesh, velocities), self.members * self.nodes
        self.stretch, self.exits = found["stretch"], found["exits"]
        self.matrices = found["transport"].reshape(self.groups, self.elements, size, size)
        # The weights with which f enters an element: from upwind, and from the group before.
        entry = found["entry"][..., None] * np.eye(self.members)[:, None]
        self.entries = entry.reshape(self.groups, self.elements, size, self.members)
        lengths = self.stretch.reshape(self.elements, 1, self.nodes, 1) * np.eye(self.nodes)
        pushes = found["pushes"][:, None, :, None, None] * lengths
        self.pushes = pushes.reshape(self.groups, self.elements, size, self.nodes)
        left, right = (side.reflects * (1 - side.accommodation) for side in flow.sides)
        self.specular = np.where(self.rightward, left, right)  # of each velocity as it enters

    def split(self, f: np.ndarray) -> np.ndarray:
        """By group, element, member and node together, and function."""
        shaped = f.reshape(self.groups, self.members, self.elements, self.nodes, -1)
        return shaped.swapaxes(1, 2).reshape(*self.matrices.shape[:3], -1)

    def joined(self, parts: np.ndarray) -> np.ndarray:
        shaped = parts.reshape(self.groups, self.elements, self.members, self.nodes, -1)
        return shaped.swapaxes(1, 2).reshape(len(self.rightward), self.elements * self.nodes, -1)

    def leaving(self, f: np.ndarray) -> np.ndarray:
        return np.where(self.rightward[:, None], f[:, -1], f[:, 0])

    def __call__(self, f: np.ndarray, entering: np.ndarray) -> np.ndarray:
        nodes, first = self.nodes, self.leftward * self.members
        faces = np.empty((len(f), self.elements, f.shape[2]))
        faces[:first, :-1], faces[:first, -1] = f[:first, nodes::nodes], entering[:first]
        faces[first:, 1:], faces[first:, 0] = f[first:, nodes - 1 : -1 : nodes], entering[first:]
        upwind = faces.reshape(self.groups, self.members, self.elements, -1).swapaxes(1, 2)
        result = self.matrices @ self.split(f) - self.entries @ upwind
        if self.force:
            edges = np.tensordot(self.exits, f.reshape(self.groups, self.members, -1), (0, 1))
            way = slice(None, None, 1 if self.force > 0 else -1)
            edges = edges.reshape(self.groups, self.elements, nodes, -1)[way]
            result[way][1:] -= self.pushes[way][1:] @ edges[:-1]
        return self.joined(result)


class Sweeps:
    """Solutions of (T + ν) f = source, with the mirrors at the ends."""

    def __init__(self, flight: Flight, rates: np.ndarray) -> None:
        self._flight, self._rates = flight, rates
        own = flight.split(rates[..., None]) * np.eye(flight.matrices.shape[-1])
        self._inverses = np.linalg.inv(flight.matrices + own)
        self._from_face = self._inverses @ flight.entries
        self._turns = [slice(0, flight.leftward), slice(flight.leftward, flight.groups)]
        if flight.force:  # each group feeds the next
            self._from_edge, way = self._inverses @ flight.pushes, 1 if flight.force > 0 else -1
            self._turns = [slice(group, group + 1) for group in range(flight.groups)][::way]
        self._mirrored = np.flatnonzero(flight.specular)
        if len(self._mirrored):
            units = np.eye(len(rates))[:, self._mirrored]
            echoes = self._reflected(self._sweep(units, lambda *_: None))
            self._all_echoes = np.linalg.inv(np.eye(len(echoes)) - echoes)

    def _reflected(self, leaving: np.ndarray) -> np.ndarray:
        return np.asarray((self._flight.specular[:, None] * leaving[::-1])[self._mirrored])

    def _sweep(self, entering: np.ndarray, visit: Visit) -> np.ndarray:
        """`visit` gets what each element has from upwind, and adds that of its own source."""
        flight, columns = self._flight, entering.shape[1]
        faces = entering.reshape(flight.groups, flight.members, columns).copy()
        edges = np.zeros((flight.elements, flight.nodes, columns))
        for groups in self._turns:
            way, face = 1 if groups.start >= flight.leftward else -1, faces[groups]
            for element in range(flight.elements)[::way]:
                f = self._from_face[groups, element] @ face
                if flight.force:
                    f += self._from_edge[groups, element] @ edges[element]
                visit(groups, element, f)
                f = f.reshape(-1, flight.members, flight.nodes, columns)
                face = f[:, :, -1 if way > 0 else 0]
                if flight.force:
                    edges[element] = (flight.exits @ f.reshape(flight.members, -1)).reshape(
                        -1, columns
                    )
            faces[groups] = face
        return faces.reshape(entering.shape)

    def _with_echoes(self, entering: np.ndarray, visitor: Callable[[], tuple[Visit, Any]]) -> Any:
        """Returns what leaves, and what the visitor has gathered."""
        if len(self._mirrored):
            echoes = self._all_echoes @ self._reflected(self._sweep(entering, visitor()[0]))
            entering = entering.copy()
            entering[self._mirrored] += echoes
        visit, gathered = visitor()
        return self._sweep(entering, visit), gathered

    def solve(self, source: np.ndarray, entering: np.ndarray) -> np.ndarray:
        def visitor() -> tuple[Visit, np.ndarray]:
            parts = self._inverses @ self._flight.split(source)

            def visit(groups: slice, element: int, f: np.ndarray) -> None:
                f += parts[groups, element]
                parts[groups, element] = f

            return visit, parts

        return self._flight.joined(self._with_echoes(entering, visitor)[1])

    def responses(
        self, targets: np.ndarray, entering: np.ndarray, powers: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """To a source ν S at one node at a time, for each S, and then to each entering function.

        Returns what leaves, and the moments of ν (f - S) by node and power. Each has a last axis of
        these causes. Within its own element f - S is solved for, which keeps its digits.
        """
        flight, nodes = self._flight, self._flight.nodes
        at_node = np.tile(np.eye(nodes), (flight.members, 1))
        own = (flight.split(targets)[..., None, :] * at_node[..., None]).reshape(
            *flight.matrices.shape[:3], -1
        )
        departures, width = -self._inverses @ (flight.matrices @ own), own.shape[-1]
        weights = self._rates.T[:, None] * powers
        entering = np.pad(entering, ((0, 0), (flight.elements * width, 0)))

        def visitor() -> tuple[Visit, np.ndarray]:
            moments = np.zeros((len(weights), len(powers), entering.shape[1]))

            def visit(groups: slice, element: int, f: np.ndarray) -> None:
                causes, rows = (slice(element * n, (element + 1) * n) for n in (width, nodes))
                f[..., causes] += departures[groups, element]
                held = slice(groups.start * flight.members, groups.stop * flight.members)
                moments[rows] += weights[rows, :, held] @ f.reshape(
                    -1, nodes, f.shape[-1]
                ).swapaxes(0, 1)
                f[..., causes] += own[groups, element]

            return visit, moments

        leaving, moments = self._with_echoes(entering, visitor)
        return leaving, moments
