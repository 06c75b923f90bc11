"""The Python side of the sweeps: the matrices of transport, and the kernel's buffers."""

from typing import NamedTuple

import numpy as np

from phme.jit.binding import Compile, KernelSpec, bind
from phme.jit.memory import Table, aligned_zeros
from phme.jit.target import LANES
from phme.steady.elements import Mesh, gauss
from phme.steady.flow import Flow
from phme.steady.hydrostatic import stretch_at_nodes
from phme.steady.kernels.layout import Sweep, Variant
from phme.steady.velocities import Velocities


class Changes(NamedTuple):
    """One to a column, and the columns fill whole vectors."""

    nodes: np.ndarray  # where the next two act; -1 for nowhere
    target: np.ndarray
    extra: np.ndarray  # a source
    incoming: np.ndarray


def kernel_for(flow: Flow) -> KernelSpec:
    trial = "phme.steady.trial:residual_and_jacobian"
    return KernelSpec("phme.steady.kernels.sweep:sweep", trial, Variant(flow.force_x != 0))


class Transport:
    """v ∂f/∂ξ + (dx/dξ) a·∂f/∂v + ν (f - S) = 0, for given S, ν and entering particles.

    Distributions are shaped (velocities, functions, nodes or columns).
    """

    def __init__(self, flow: Flow, mesh: Mesh, velocities: Velocities, compiled: Compile) -> None:
        model, (speeds, weights, group) = flow.model, velocities
        self._record = w = Sweep()
        self._run = bind(kernel_for(flow), compiled, w)
        w.elements, w.nodes, w.members = len(mesh.widths), mesh.degree + 1, group
        w.groups, w.leftward = len(speeds) // group, int(np.sum(speeds < 0)) // group
        w.rising, w.fed = flow.force_x >= 0, flow.force_y != 0

        counts, size = list(model.functions.values()), group * w.nodes
        inlets = group + w.nodes if flow.force_x else 1
        self.owners = np.repeat(np.arange(len(counts)), counts)  # the function of each moment
        self._powers = np.array([weights * speeds**n for count in counts for n in range(count)])
        self._feeds, matrices = flow.force_y * model.feeds, upwind_matrices(flow, mesh, velocities)
        self.stretch = matrices["stretch"]
        self._attach(
            **matrices,
            inverse=np.empty_like(matrices["transport"]),
            response=np.empty(matrices["entry"].size * inlets),
            tableau=aligned_zeros(size * (2 * size // LANES + 1), LANES),
            sums=aligned_zeros(sum(counts) * mesh.size, LANES),
            edge=aligned_zeros(len(counts) * mesh.size, LANES),
            f=aligned_zeros(len(counts) * mesh.size * group, LANES),
            local=aligned_zeros(5 * size, LANES),
        )

    def _attach(self, **arrays: np.ndarray) -> None:
        for name, array in arrays.items():
            setattr(self._record, name, Table(array))

    def moments(self, f: np.ndarray) -> np.ndarray:
        """The model's moments, along the first axis."""
        pairs = zip(self._powers, self.owners, strict=True)
        return np.array([weights @ f[:, function] for weights, function in pairs])

    def departure(
        self, target: np.ndarray, rates: np.ndarray, incoming: np.ndarray, source: np.ndarray
    ) -> np.ndarray:
        """f - S. The source is read only if there is a force along x."""
        w, kept = self._record, np.empty(target.shape)
        w.whole, w.blocks, w.functions, w.moment_count = True, 1, len(self._feeds), 0
        self._attach(target=target, extra=source, rates=rates, kept=kept, feeds=self._feeds)
        self._attach(spans=np.array([0, w.elements - 1]), incoming=np.repeat(incoming, LANES))
        self._run()
        return kept

    def derivatives(self, changes: Changes, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How the latest f - S answers: its `wanted` moments, and its values as it leaves.

        The changes may leave out the last functions, if no wanted moment is theirs.
        """
        w, own = self._record, changes.nodes.reshape(-1, LANES)
        w.whole, w.blocks, w.moment_count = False, len(own), len(wanted)
        w.functions = changes.target.shape[1]
        elements = own // w.nodes
        first, last = np.where(own < 0, w.elements, elements).min(axis=1), elements.max(axis=1)
        leaving = np.zeros(changes.target.shape)
        moments = np.empty((w.moment_count, w.elements * w.nodes, own.size))
        self._attach(
            own_nodes=own,
            spans=np.stack([first, last], axis=1),
            powers=self._powers[wanted],
            first_moments=np.searchsorted(self.owners[wanted], np.arange(w.functions + 1)),
            feeds=self._feeds[: w.functions, : w.functions],
            target=changes.target,
            extra=changes.extra,
            incoming=changes.incoming,
            kept=leaving,
            moments=moments,
        )
        self._run()
        return moments, leaving


def upwind_matrices(flow: Flow, mesh: Mesh, velocities: Velocities) -> dict[str, np.ndarray]:
    """Upwind derivatives, for each group of velocities and each element in x."""
    element, group = mesh.element, velocities.group
    speeds = velocities.speeds.reshape(-1, group)
    groups, cells, nodes = len(speeds), len(mesh.widths), mesh.degree + 1
    rightward = speeds[:, :1] > 0
    slope = np.where(rightward[..., None], element.slope, element.slope[::-1, ::-1])
    entry = np.where(rightward, element.entry, element.entry[::-1])
    crossing = np.abs(speeds)[:, None, :] / mesh.widths[:, None]
    transport = np.zeros((groups, cells, group, nodes, group, nodes))
    for member in range(group):
        transport[:, :, member, :, member] = crossing[:, :, member, None, None] * slope[:, None]

    stretch = stretch_at_nodes(flow, mesh)
    panel, way = gauss(group), slice(None, None, 1 if flow.force_x >= 0 else -1)
    push = abs(flow.force_x) / velocities.weights.reshape(-1, group).sum(axis=1)
    for node in range(nodes if flow.force_x else 0):
        local = np.outer(push, stretch[node::nodes])
        transport[:, :, :, node, :, node] += local[..., None, None] * panel.slope[way, way]
    return {
        "transport": transport,
        "entry": crossing[..., None] * entry[:, None, None],
        "stretch": stretch,
        "pushes": np.outer(push, panel.entry[way]),
        "exits": panel.exit[way],
    }
