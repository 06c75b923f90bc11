"""The discrete equations on one mesh and one set of velocities, and their exact Jacobian."""

from typing import NamedTuple

import numpy as np

from phme.jit.binding import Compile
from phme.jit.target import LANES
from phme.steady.elements import Mesh
from phme.steady.ends import End
from phme.steady.flow import Flow
from phme.steady.hydrostatic import force_errors
from phme.steady.model import Fields
from phme.steady.transport import Changes, Transport
from phme.steady.velocities import Velocities

_STEP = 1e-30  # f′(x) = Im f(x + ih)/h, with nothing lost to a difference


class Point(NamedTuple):
    """All that one sweep finds out about a vector of unknowns."""

    vector: np.ndarray  # the state node by node, and then each end's unknowns
    residual: np.ndarray
    state: np.ndarray
    gas: Fields
    target: np.ndarray
    departure: np.ndarray  # f - S
    incoming: np.ndarray
    moments: np.ndarray  # of the departure


class HeldDensity(NamedTuple):
    """weights @ ρ = value, in place of the balance of one end."""

    end: int
    weights: np.ndarray
    value: float


def held_density(flow: Flow, mesh: Mesh) -> HeldDensity | None:
    """The mass between walls, or the shock's place."""
    if flow.closed:  # the end that gives way takes up all round-off, so it is the denser one
        return HeldDensity(int(flow.force_x >= 0), flow.depth.weights(mesh), 1.0)
    if flow.shock is None:
        return None
    weights, node = np.zeros(mesh.size), np.searchsorted(mesh.edges, flow.shock)
    weights[node * (mesh.degree + 1) + np.array([-1, 0])] = 0.5
    return HeldDensity(1, weights, 0.5 * (flow.sides[0].rho + flow.sides[1].rho))


def _moved(state: np.ndarray) -> np.ndarray:
    """With a last axis, along which each unknown in turn takes a complex step."""
    return np.asarray(state[..., None] + 1j * _STEP * np.eye(len(state))[:, None])


class Equations:
    """The moments of f - S vanish, so a solution conserves whatever the quadrature's error."""

    def __init__(self, flow: Flow, mesh: Mesh, velocities: Velocities, compiled: Compile) -> None:
        self.flow, self.mesh, self.velocities = flow, mesh, velocities
        self.transport = Transport(flow, mesh, velocities, compiled)
        self.ends = [End(flow, index, velocities) for index in range(2)]
        self.inner = mesh.size * len(flow.model.unknowns)
        middle = self.inner + self.ends[0].size
        self.size = middle + self.ends[1].size
        self.parts = slice(self.inner, middle), slice(middle, self.size)
        self._held, self._sealed = self._held_density(), self._sealed_top()

    def _held_density(self) -> tuple[int, np.ndarray, float] | None:
        """Its row, its weights and its value."""
        if (held := held_density(self.flow, self.mesh)) is None:
            return None
        return self.parts[held.end].start + self.ends[held.end].mass_row, held.weights, held.value

    def _sealed_top(self) -> tuple[int, End] | None:
        """Over a wall, the row that says that no mass passes the open top, and that end.

        It replaces the wall's own balance, whose round-off may be more than all the top's flux.
        """
        below = int(self.flow.force_x > 0)
        if not self.flow.force_x or self.flow.top.reflects or not self.flow.sides[below].reflects:
            return None
        return self.parts[below].start + self.ends[below].mass_row, self.ends[1 - below]

    def state_in(self, vector: np.ndarray) -> np.ndarray:
        return vector[: self.inner].reshape(self.mesh.size, -1).T

    def _balances(self, gas: Fields, moments: np.ndarray) -> np.ndarray:
        """Times ν they are divergences of fluxes, which are the more linear in a dense gas."""
        model = self.flow.model
        balances = model.balances(gas, dict(zip(model.moments, moments, strict=True)))
        return balances * (1 + self.flow.rate * model.rate(gas))

    def at(self, vector: np.ndarray) -> Point:
        model, state = self.flow.model, self.state_in(vector)
        gas = model.gas(state)
        target = model.target(gas, self.velocities.speeds)
        incoming = np.zeros(target.shape[:2])
        for end, part in zip(self.ends, self.parts, strict=True):
            incoming += end.emitted + end.returned(end.caught(target[..., end.node]) + vector[part])
        rates, source = self.flow.rate * model.rate(gas), np.zeros(1)
        if self.flow.force_x:
            source = force_errors(self.flow, self.velocities, state) * self.transport.stretch
        departure = self.transport.departure(target, rates, incoming, source)
        moments = self.transport.moments(departure)
        caught = np.concatenate([end.caught(departure[..., end.node]) for end in self.ends])
        balances = self._balances(gas, moments).T.ravel()
        residual = np.concatenate([balances, caught - vector[self.inner :]])
        if self._held:
            row, weights, value = self._held
            residual[row] = weights @ gas["rho"] - value
        if self._sealed:
            row, top = self._sealed
            residual[row] = top.mass_in((target + departure)[..., top.node] - top.emitted[::-1])
        return Point(vector, residual, state, gas, target, departure, incoming, moments)

    def jacobian(self, point: Point) -> np.ndarray:
        """At the point of the latest call of `at`, whose inverses the sweeps still hold."""
        model, nodes, inner = self.flow.model, self.mesh.size, self.inner
        count = len(point.state)
        # Axes: the node, and the unknown that is moved.
        moved = model.gas(_moved(point.state))
        kinds = len(point.moments)
        units = np.eye(kinds)[:, None] * np.ones((nodes, 1))
        fixed = {name: values[:, None] for name, values in point.gas.items()}
        by_moment = self._balances(fixed, point.moments[..., None] + 1j * _STEP * units).imag
        wanted = np.flatnonzero(by_moment.any(axis=(0, 1)))
        mirrors = any(end.mirrors for end in self.ends)
        functions = len(model.functions) if mirrors else 1 + self.transport.owners[wanted].max()
        changes = self._changes(point, moved, functions)
        moments, leaving = self.transport.derivatives(changes, wanted)

        matrix = np.empty((self.size, self.size))
        rows = matrix[:inner].reshape(nodes, count, self.size)
        by_moment = np.ascontiguousarray(by_moment[..., wanted].transpose(1, 0, 2)) / _STEP
        np.matmul(by_moment, moments.transpose(1, 0, 2)[..., : self.size], out=rows)
        direct = self._balances(moved, point.moments[..., None] + np.zeros(count)).imag / _STEP
        own = np.arange(inner).reshape(nodes, count)
        matrix[own[..., None], own[:, None]] += direct.transpose(1, 0, 2)

        for end, part in zip(self.ends, self.parts, strict=True):
            matrix[part] = end.caught(leaving[..., : self.size])
            matrix[part, part] -= np.eye(end.size)
        if self._held:
            row, weights, _ = self._held
            matrix[row] = 0
            matrix[row, :inner] = (weights[:, None] * moved["rho"].imag).ravel() / _STEP
        if self._sealed:
            row, top = self._sealed
            near = slice(inner - count, inner) if top.node else slice(0, count)
            matrix[row] = top.mass_in(leaving[..., : self.size])
            matrix[row, near] += top.mass_in(changes.target[..., near])
        return matrix

    def _changes(self, point: Point, moved: Fields, functions: int) -> Changes:
        """For each unknown: its node, and what it does to S, to -ν (f - S) and to what enters.

        BGK's equations need only the first few functions.
        """
        model, inner, count = self.flow.model, self.inner, len(point.state)
        shape, columns = (len(point.incoming), functions), -(-self.size // LANES) * LANES
        nodes = np.full(columns, -1)
        nodes[:inner] = np.arange(inner) // count
        target, extra, incoming = np.zeros((3, *shape, columns))
        for function, values in enumerate(model.targets(moved, self.velocities.speeds)[:functions]):
            np.divide(values.imag.reshape(-1, inner), _STEP, out=target[:, function, :inner])
        faster = self.flow.rate * model.rate(moved).imag.ravel() / _STEP
        departure = np.repeat(point.departure[:, :functions], count, axis=-1)
        np.multiply(departure, -faster, out=extra[..., :inner])
        if self.flow.force_x:
            states = _moved(point.state).reshape(count, -1)
            errors = force_errors(self.flow, self.velocities, states)
            stretch = np.repeat(self.transport.stretch, count)
            extra[..., :inner] += errors.imag[:, :functions] * (stretch / _STEP)
        own = slice(0, count), slice(inner - count, inner)
        for end, near, part in zip(self.ends, own, self.parts, strict=True):
            incoming[..., near] += end.returned(end.caught(target[..., near]))[:, :functions]
            incoming[..., part] = end.returned(np.eye(end.size))[:, :functions]
        return Changes(nodes, target, extra, incoming)

    def fields(self, point: Point) -> Fields:
        model = self.flow.model
        return model.fields(point.gas, dict(zip(model.moments, point.moments, strict=True)))

    def end_fluxes(self, point: Point) -> np.ndarray:
        """Those of mass, momentum, momentum across x and energy through each end, along +x."""
        model, fluxes = self.flow.model, []
        for end in self.ends:
            inside = point.target[..., end.node] + point.departure[..., end.node]
            sums = self.transport.moments(np.where(end.arriving[:, None], inside, point.incoming))
            fluxes.append(model.conserved_fluxes(dict(zip(model.moments, sums, strict=True))))
        return np.array(fluxes)
