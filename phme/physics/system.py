"""What a run carries and does. Its kernels are compiled for that, and for nothing else.

The transported functions are integrals of f over the transverse velocities v₂ and v₃. A function's
degree is that of its weight in them, and its parity under v₂ → -v₂ is (-1)^degree.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from phme.jit.marks import CompileTime
from phme.physics.collisions.model import model_named


class Function(NamedTuple):
    name: str  # of its field in `Reduced`
    degree: int
    needs: str | None  # the flag of `System` that makes a run carry it


# In the order of `Reduced`, and of their rows in a cell.
FUNCTIONS = (
    Function("g", 0, None),  # ∫ f
    Function("h", 2, None),  # ∫ ½(v₂² + v₃²) f
    Function("j", 1, "shear"),  # ∫ v₂ f
    Function("a", 2, "shear"),  # ∫ ½(v₂² - v₃²) f, which closes the set under a shift of v₂
    Function("r", 3, "shear"),  # ∫ v₂ ½(v₂² + v₃²) f, which carries the tangential heat flux
    Function("e", 2, "rotation"),  # the rotational energy of the particles at v
)
G, H, J, A, R = range(5)

FLUID_ORDER = 4


@dataclass(frozen=True)
class System:
    target: str = "shakhov"  # the collision model whose target the run's own relaxes to
    shear: bool = False
    rotation: bool = False
    walls: bool = False  # or other ends that emit particles
    switching: bool = False  # cells change their order,
    graded: bool = False  # and not only between 4 and M

    @property
    def kinds(self) -> tuple[int, ...]:
        """The carried functions, by their places in FUNCTIONS."""
        return tuple(i for i, f in enumerate(FUNCTIONS) if not f.needs or getattr(self, f.needs))

    @property
    def functions(self) -> tuple[str, ...]:
        return tuple(FUNCTIONS[kind].name for kind in self.kinds)

    @property
    def count(self) -> int:
        return len(self.kinds)

    @property
    def degrees(self) -> tuple[int, ...]:
        return tuple(FUNCTIONS[kind].degree for kind in self.kinds)

    @property
    def collisions(self) -> Any:
        return model_named(self.target)

    @property
    def holds_stress(self) -> bool:
        return bool(self.collisions.HOLDS_STRESS)

    @property
    def tilting(self) -> bool:
        """The moment kernels can follow an atmosphere. That slows them by a few percent even
        without a force, so it is left to those with walls, which spares a further compilation."""
        return self.walls

    @property
    def e(self) -> int:
        """The place of the rotational energy in a cell that carries it."""
        return self.count - 1

    @property
    def state_rows(self) -> int:
        """The moments that a discrete cell keeps beside its distributions."""
        return 11 if self.rotation or self.holds_stress else 8


# For kernels alone: the system that they are compiled for. Each attribute is a constant there.
system = cast(System, CompileTime())
