"""The name of each value of a cell. Storage, halos, mirrors and checkpoints all follow it.

A cell is a Hermite series, then a state, and then the functions at each velocity in turn. A method
may do without any of the three, and a cell ends with the last value that it uses.

Coefficient k of a function of degree d is a moment of total degree k + d, and a cell of order m
holds all of total degree ≤ m. They are sorted by that, so a fluid cell is a prefix of a kinetic
one. The frame sits in two rows of h that would be empty.
"""

from dataclasses import dataclass

import numpy as np

from phme.jit.marks import kernel
from phme.jit.memory import Table
from phme.jit.named import NamedRows
from phme.jit.record import Record
from phme.jit.vector import Vec
from phme.physics.system import FUNCTIONS


class CellState(NamedRows):
    """The first values of a discrete cell. The last three are there if `System.state_rows` says."""

    rho: Vec
    u: Vec
    theta: Vec
    q: Vec
    sigma: Vec
    uy: Vec
    sigma_xy: Vec
    q_y: Vec
    e_rot: Vec
    q_rot: Vec
    anisotropy: Vec


@kernel
def row_of(function: int, k: int, degrees: tuple[int, ...]) -> int:
    return len(degrees) * (k + degrees[function]) + function


_FRAME = {"h_-2": "u", "h_-1": "theta"}
_ODD = ("u", "q", "sigma_xy", "q_rot")  # under v → -v, as are the coefficients of odd k


def midpoints(limits: tuple[float, float], count: int) -> np.ndarray:
    """Of equal intervals. They are exactly symmetric where the limits are."""
    low, high = limits
    return 0.5 * (low + high) + (np.arange(count) - 0.5 * (count - 1)) * ((high - low) / count)


def series_names(functions: tuple[str, ...], order: int) -> tuple[str, ...]:
    carried = [f for f in FUNCTIONS if f.name in functions]
    names = (f"{f.name}_{total - f.degree}" for total in range(order + 1) for f in carried)
    return tuple(_FRAME.get(name, "" if "-" in name else name) for name in names)


@dataclass(frozen=True)
class CellLayout:
    functions: tuple[str, ...] = ()  # those of `FUNCTIONS`, and then the further ones
    series: tuple[str, ...] = ()  # such as "g_3"; "" for a value that is always 0
    state: tuple[str, ...] = ()
    velocities: int = 0
    velocity_range: tuple[float, float] = (0.0, 0.0)
    waves: tuple[float, ...] = ()  # κ² and κ_y of the further functions (physics/transverse.py)
    span: tuple[float, ...] = ()  # of the operator's basis, for which they were picked

    @property
    def rows(self) -> int:
        return len(self.series) + len(self.state) + len(self.functions) * self.velocities

    @property
    def known(self) -> tuple[str, ...]:
        """The functions that are not further ones."""
        return tuple(f.name for f in FUNCTIONS if f.name in self.functions)

    @property
    def common_rows(self) -> int:
        """Those that every cell has room for. Only a discrete cell of `hybrid` has more."""
        return len(self.series) or self.rows

    @property
    def rows_per_order(self) -> int:
        """Without a series, each cell counts as one of order 0."""
        return self.series.index("g_1") if self.series else self.rows

    @property
    def order(self) -> int:
        """The highest; -1 without a series."""
        return len(self.series) // self.rows_per_order - 1

    @property
    def speeds(self) -> np.ndarray:
        return midpoints(self.velocity_range, self.velocities)

    def row(self, name: str) -> int:
        """The first of that name, or -1."""
        names = self.series + self.state
        return names.index(name) if name in names else -1

    def state_row(self, name: str) -> int:
        return len(self.series) + self.state.index(name)

    def velocity_rows(self) -> np.ndarray:
        """Shaped (velocities, functions)."""
        rows = np.arange(len(self.series) + len(self.state), self.rows)
        return rows.reshape(self.velocities, len(self.functions))

    def mirror(self) -> tuple[np.ndarray, np.ndarray]:
        """Under v → -v, each row's partner and sign."""
        names, signs = self.series + self.state, np.ones(self.rows)
        signs[: len(names)] = [-1 if n in _ODD or n.endswith(tuple("13579")) else 1 for n in names]
        return np.append(np.arange(len(names)), self.velocity_rows()[::-1]), signs

    def kinds(self, lengths: np.ndarray) -> np.ndarray:
        """The order of each cell, negative for a discrete one of `hybrid`."""
        orders = np.minimum(lengths, self.common_rows) // self.rows_per_order - 1
        return np.where(lengths > self.common_rows, -orders, orders)


class RowNumbers(Record):
    """What the kernels that serve all solvers know of a layout."""

    rows: int
    common_rows: int
    rows_per_order: int
    u: int  # ρ is always first
    theta: int
    uy: int  # -1 where a cell has none, as may the next
    e_rot: int
    per_volume: bool  # those two rows hold the density times their value
    mirror_rows: Table
    mirror_signs: Table

    def describe(self, layout: CellLayout) -> None:
        self.rows, self.common_rows = layout.rows, layout.common_rows
        self.rows_per_order, self.per_volume = layout.rows_per_order, bool(layout.series)
        self.u, self.theta = layout.row("u"), layout.row("theta")
        self.uy = layout.row("j_0" if layout.series else "uy")
        self.e_rot = (
            layout.row("e_0" if layout.series else "e_rot") if "e" in layout.functions else -1
        )
        self.mirror_rows, self.mirror_signs = map(Table, layout.mirror())
