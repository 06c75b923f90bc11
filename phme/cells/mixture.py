"""The layout of a mixture's cell.

Every cell has the state of the whole gas, with θ = p/ρ, and a few values of each species. A
discrete cell then has a cell of `dvm` for each species in turn.
"""

from dataclasses import dataclass

import numpy as np

from phme.cells.layout import CellLayout, CellState
from phme.jit.marks import kernel
from phme.jit.memory import Rows, every
from phme.jit.named import NamedRows
from phme.jit.vector import Vec
from phme.physics.system import FLUID_ORDER, System

DEPARTURE = System().state_rows  # the row that says how far a discrete cell is from equilibrium


class SpeciesState(NamedRows):
    rho: Vec
    u: Vec
    uy: Vec
    temperature: Vec  # about its own velocity


_PER_SPECIES = SpeciesState.size


@kernel
def species_of_cell(cells: Rows, a: int) -> SpeciesState:
    return SpeciesState(every(cells, DEPARTURE + 1 + _PER_SPECIES * a, 1))


@dataclass(frozen=True)
class MixtureLayout(CellLayout):
    """Its `state` is what every cell has. Those that end there count as cells of order 4."""

    parts: tuple[CellLayout, ...] = ()  # none while no cell can be discrete

    @classmethod
    def of(cls, names: tuple[str, ...], parts: tuple[CellLayout, ...]) -> "MixtureLayout":
        own = [f"{field}_{name}" for name in names for field in SpeciesState.places]
        state = [*list(CellState.places)[:DEPARTURE], "departure", *own]
        return cls(state=(*state, *[""] * (-len(state) % (FLUID_ORDER + 1))), parts=parts)

    @property
    def rows(self) -> int:
        return self.first_row(len(self.parts))

    @property
    def common_rows(self) -> int:
        return len(self.state)

    @property
    def rows_per_order(self) -> int:
        return self.common_rows // (FLUID_ORDER + 1)

    def first_row(self, a: int) -> int:
        return self.common_rows + sum(part.rows for part in self.parts[:a])

    def mirror(self) -> tuple[np.ndarray, np.ndarray]:
        kinds = self.state[:DEPARTURE] + tuple(
            name.partition("_")[0] for name in self.state[DEPARTURE:]
        )
        found = [part.mirror() for part in (CellLayout(state=kinds), *self.parts)]
        firsts = [0, *map(self.first_row, range(len(self.parts)))]
        rows = [first + own for first, (own, _) in zip(firsts, found, strict=True)]
        return np.concatenate(rows), np.concatenate([signs for _, signs in found])
