"""How much memory phme may take on this machine: the least of all limits that hold for it."""

import contextlib
import os
import resource
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_PROCESS = Path("/proc/self")
# The file with a group's limit, by the type of its file system.
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}
# The launchers' counts of ranks on this machine; failing those, their counts of all ranks.
_RANKS_HERE = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
# Each limit of one process, with the field of /proc/self/statm that says how much of it is in use.
_PROCESS_LIMITS = {"ulimit -v": (resource.RLIMIT_AS, 0), "ulimit -d": (resource.RLIMIT_DATA, 5)}


class Allowance(NamedTuple):
    size: float  # bytes
    limit: str = ""  # what sets it, unless that is the machine's own memory


def machine_memory() -> float:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def allowance(ranks: int | None = None) -> Allowance:
    """For so many ranks together; unless given, for those that the launcher started here."""
    limits = *_group_limits(), *_process_limits(ranks or _ranks_here())
    return min([Allowance(machine_memory()), *limits])


def _ranks_here() -> int:
    counts = (os.environ.get(name, "") for name in _RANKS_HERE)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _process_limits(ranks: int) -> Iterator[Allowance]:
    pages = "".join(_lines(_PROCESS / "statm")).split()
    for name, (kind, field) in _PROCESS_LIMITS.items():
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            used = int(pages[field]) * resource.getpagesize() if pages else 0
            yield Allowance(ranks * max(limit - used, 0), f"'{name}'")


def _group_limits() -> Iterator[Allowance]:
    """SLURM and containers limit a control group. That may be any above this process's own."""
    for kind, mount, group in _own_groups():
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # "max" is no limit
                size = int((mount / folder / _LIMIT_FILES[kind]).read_text())
                yield Allowance(size, "the memory limit of the job or container (SLURM's --mem)")


def _own_groups() -> Iterator[tuple[str, Path, PurePosixPath]]:
    """The type and place of each mount that rules memory, and this process's group inside it."""
    groups = {}
    for line in _lines(_PROCESS / "cgroup"):
        _, controllers, name = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(name)
    for line in _lines(_PROCESS / "mountinfo"):
        place, _, system = (part.split() for part in line.partition(" - "))
        kind, root, mount = system[0], place[3], Path(place[4])
        if kind in groups and (kind == "cgroup2" or "memory" in system[-1].split(",")):
            group = groups[kind]
            inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield kind, mount, inside
