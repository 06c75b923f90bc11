"""The memory and the work that a solve may take. They are counted, and never timed."""

from phme.physics.collisions.boltzmann.operator import table_size
from phme.physics.collisions.boltzmann.tables import scratch_size
from phme.physics.molecules import Molecules
from phme.planning.allowance import Allowance, allowance
from phme.steady.boltzmann.resolution import Resolution
from phme.steady.elements import Mesh

MOST_BYTES = 7e8  # with Python and its libraries, a run then stays below 1 GB
_BYTES_BESIDES = 2.5e8  # Python, its libraries, and the arrays that are not counted
MOST_WORK = 2e12  # multiply-adds, for one or two minutes of a core
MOST_ITERATIONS = 150  # of a level; those that converge take 10 to 60
_COPIES = 60  # of f, most of them in Anderson's history
_PER_VALUE = 2000  # multiply-adds that take as long as all else that is done to a value of f


def bytes_allowed() -> Allowance:
    size, limit = allowance(ranks=1)
    return min(Allowance(MOST_BYTES), Allowance(size - _BYTES_BESIDES, limit))


def _values(resolution: Resolution, mesh: Mesh) -> int:
    return len(resolution.velocities.speeds) * mesh.size * (resolution.span.functions + 1)


def bytes_needed(molecules: Molecules, resolution: Resolution, mesh: Mesh) -> float:
    span, modes, velocities = resolution
    sweeps = 8 * len(velocities.speeds) * mesh.size * velocities.group * (mesh.degree + 1)
    solving = _COPIES * _values(resolution, mesh) + sweeps + 4 * (5 * mesh.size) ** 2
    return 8.0 * (table_size(span.functions, modes) + max(solving, scratch_size(molecules, span)))


def work_per_iteration(resolution: Resolution, mesh: Mesh) -> float:
    operator = 3 * table_size(resolution.span.functions, resolution.modes) * mesh.size
    return operator + _PER_VALUE * resolution.velocities.group * _values(resolution, mesh)
