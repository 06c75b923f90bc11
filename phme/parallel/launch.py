"""Find the ranks that the launcher started, and refuse a launcher that does not fit the library."""

import os
import shlex
import shutil
import sys
from typing import Any

from phme.errors import InputError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)

# SLURM_NTASKS is no guide: it is also set for a deliberate serial run inside an allocation.
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = (
    "OMPI_COMM_WORLD_RANK",
    "PMI_RANK",
    "PMIX_RANK",
    "PMI_ID",
    "PALS_RANKID",
    "ALPS_APP_PE",
    "MV2_COMM_WORLD_RANK",
)


def limit_threads() -> None:
    """One thread per rank, unless the user chose otherwise. Call this before importing numpy."""
    if not any(name in os.environ for name in THREAD_VARIABLES[:-1]):
        os.environ.update(dict.fromkeys(THREAD_VARIABLES[:-1], "1"))
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")


def _first_set(names: tuple[str, ...], default: int) -> tuple[str, int]:
    for name in names:
        if os.environ.get(name, "").isdecimal():
            return name, int(os.environ[name])
    return "", default


def launched_ranks() -> int:
    return _first_set(_SIZE_VARIABLES, 1)[1]


def launcher_rank() -> int:
    """This process's rank by the launcher's word. It serves to print a message only once."""
    in_step = ("SLURM_PROCID",) if "SLURM_STEP_NUM_TASKS" in os.environ else ()
    return _first_set(_RANK_VARIABLES + in_step, 0)[1]


def load_mpi() -> tuple[Any, str]:
    """mpi4py's MPI module and the library's name, or None and the reason."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        return None, f"no MPI library could be loaded ({str(error).splitlines()[0]})"
    return MPI, " ".join(
        MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split()
    )


def world() -> Any:
    """The world communicator, or None for a plain process, which is spared MPI's start-up."""
    variable, launched = _first_set(_SIZE_VARIABLES, 1)
    under_launcher = any(name in os.environ for name in _RANK_VARIABLES)
    if launched == 1 and not under_launcher and "mpi4py.MPI" not in sys.modules:
        return None
    mpi, library = load_mpi()
    if launched > 1 and mpi is None:
        raise InputError(
            f"the launcher started {launched} processes, but {library}; load your MPI module, "
            "or install phme's 'mpich' extra"
        )
    if launched > 1 and mpi.COMM_WORLD.Get_size() == 1:
        raise InputError(
            f"the launcher started {launched} processes ({variable}), but each is alone in its MPI "
            f"world: the launcher does not belong to the loaded library, {library}. Use that "
            "library's mpirun, or srun with the matching --mpi option"
        )
    return None if mpi is None else mpi.COMM_WORLD


def mpi_launcher() -> list[str] | None:
    """The words that start ranks here: PHME_LAUNCHER, this Python's own mpirun, or the PATH's."""
    if chosen := os.environ.get("PHME_LAUNCHER"):
        return shlex.split(chosen)
    found = shutil.which("mpirun", path=os.path.dirname(sys.executable)) or shutil.which("mpirun")
    return [found] if found else None


def phme_command(ranks: int) -> list[str]:
    """The command that runs phme on so many ranks of this machine."""
    command = [sys.executable, "-m", "phme"]
    if ranks == 1:
        return command
    if (launcher := mpi_launcher()) is None:
        raise InputError(
            f"{ranks} ranks need mpirun; load your MPI module, or install the 'mpich' extra"
        )
    return [*launcher, "-n", str(ranks), *command]
