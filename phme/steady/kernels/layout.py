"""The record that Python and the sweeps share."""

from dataclasses import dataclass
from typing import NamedTuple, cast

from phme.jit.marks import CompileTime, kernel
from phme.jit.memory import Table
from phme.jit.record import Record


@dataclass(frozen=True)
class Variant:
    pushed: bool  # by a force along x, which couples the velocities of a group


variant = cast(Variant, CompileTime())


class Sweep(Record):
    """An element holds `nodes` values of each of the `members` velocities of a group."""

    elements: int
    nodes: int
    groups: int
    members: int
    leftward: int  # so many groups come first, and move to the left
    functions: int
    moment_count: int
    blocks: int  # of LANES columns
    whole: bool  # the sweep takes S itself, and no derivatives
    rising: bool  # the force along x points to the right
    fed: bool  # by a force across x

    # By group and element.
    transport: Table  # the matrix T
    entry: Table  # the weights with which f at the upwind face enters
    inverse: Table  # (T + ν)⁻¹
    response: Table  # the inverse times each inlet's weights

    rates: Table  # ν, by node
    stretch: Table  # dx/dξ, by node
    pushes: Table  # the weights with which f of the group before enters, by velocity
    exits: Table  # those that give f for the next group, by member
    feeds: Table  # by function and earlier function
    powers: Table  # the weights of each moment, by velocity
    first_moments: Table  # by function

    # By velocity, function, and then node (whole) or column.
    target: Table  # S
    extra: Table  # Q
    kept: Table  # the result: φ, or of a derivative its value as it leaves
    incoming: Table  # f at the upwind end; always by column
    own_nodes: Table  # where each column's S and Q act
    spans: Table  # the first and last element in which those of a block do
    moments: Table  # the result for derivatives, by moment, node and column

    # Scratch.
    tableau: Table
    sums: Table
    edge: Table
    f: Table
    local: Table


class Shape(NamedTuple):
    """A copy of the sizes, which the compiler can keep in registers."""

    elements: int
    nodes: int
    members: int
    size: int  # of an element
    inlets: int  # f at its upwind face by member, and then from the group before by node
    line: int  # the nodes of all elements
    functions: int
    velocities: int
    blocks: int


@kernel
def shape_of(w: Sweep) -> Shape:
    members = w.members if variant.pushed else 1
    line, size = w.elements * w.nodes, members * w.nodes
    inlets, velocities = members + w.nodes if variant.pushed else 1, w.groups * members
    return Shape(
        w.elements, w.nodes, members, size, inlets, line, w.functions, velocities, w.blocks
    )
