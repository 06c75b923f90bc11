"""Find the ranks that the launcher started, and refuse a launcher that does not fit the library."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

from phme.errors import InputError

_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
THREAD_VARIABLES = (*_LIBRARY_THREADS, "NUMBA_NUM_THREADS")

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
# What mpirun and its like set, and srun does not.
_MPIRUN_VARIABLES = (
    "OMPI_COMM_WORLD_SIZE",
    "MPI_LOCALNRANKS",
    "MV2_COMM_WORLD_RANK",
    "PALS_RANKID",
)
# What ties a process to its launcher. The user's own settings for MPI are not among it.
_TIE = re.compile(
    r"PMI_|PMIX_(?!MCA_)|OMPI_(?!MCA_|ALLOW_)|OMPI_MCA_(ess|orte_|pmix$)|MPI_LOCAL|MV2_COMM_WORLD_"
    r"|PALS_|ALPS_APP_|I_MPI_MPIRUN|SLURM_(STEP|PTY_|PROCID|LOCALID|TASK_PID)"
)


def limit_threads() -> None:
    """One thread per rank, unless the user chose otherwise. Call this before importing numpy."""
    if not any(name in os.environ for name in _LIBRARY_THREADS):
        os.environ.update(dict.fromkeys(_LIBRARY_THREADS, "1"))
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")


def plain_environment() -> dict[str, str]:
    """For a child, which must not take itself for a rank of this process's launcher."""
    return {name: value for name, value in os.environ.items() if not _TIE.match(name)}


def _typed_into_a_step() -> bool:
    """Whether the task that srun started is a prompt, as in `srun -n 4 --pty bash`."""
    if "SLURM_PTY_PORT" not in os.environ or any(name in os.environ for name in _MPIRUN_VARIABLES):
        return False
    try:
        task = Path(f"/proc/{os.environ.get('SLURM_TASK_PID', 'unknown')}/cmdline").read_bytes()
    except OSError:  # as in a container; only the prompt's task has the terminal
        return os.isatty(0) and os.environ.get("SLURM_PROCID") == "0"
    return all(word.startswith(b"-") for word in task.split(b"\0")[1:-1])


def forget_prompts_step() -> None:
    """A command typed at a prompt inside a job step inherits the step's variables, but is alone."""
    if _typed_into_a_step():
        for name in list(filter(_TIE.match, os.environ)):
            del os.environ[name]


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
    first_line = MPI.Get_library_version().strip("\0").splitlines()[0]
    return MPI, " ".join(first_line.split(",")[0].split())


def world() -> Any:
    """The world communicator, or None for a plain process, which is spared MPI's start-up."""
    forget_prompts_step()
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
    if words := shlex.split(os.environ.get("PHME_LAUNCHER", "")):
        return [_unwrapped(words[0]), *words[1:]]
    found = shutil.which("mpirun", path=os.path.dirname(sys.executable)) or shutil.which("mpirun")
    return [_unwrapped(found)] if found else None


def _unwrapped(launcher: str) -> str:
    """Intel MPI's mpirun is a script around mpiexec.hydra, and dies of a signal meant for that."""
    path = Path(shutil.which(launcher) or launcher).resolve()
    hydra = path.with_name("mpiexec.hydra")
    if path.name == "mpirun" and hydra.exists():
        with open(path, "rb") as file:
            if file.read(2) == b"#!":
                return str(hydra)
    return launcher


def launcher_remark() -> str | None:
    if os.environ.get("I_MPI_MPIRUN"):
        return (
            "Intel MPI's mpirun does not pass signals on; to be able to stop a run with SIGUSR1, "
            "start it with mpiexec.hydra"
        )
    return None


def module_command(module: str) -> list[str]:
    """The command that runs a module of this very phme, and nothing of the current folder."""
    return [sys.executable, "-P", str(Path(__file__).absolute().with_name("entry.py")), module]


def phme_command(ranks: int) -> list[str]:
    """The command that runs phme on so many ranks of this machine."""
    command = module_command("phme")
    if ranks == 1:
        return command
    if (launcher := mpi_launcher()) is None:
        raise InputError(
            f"{ranks} ranks need mpirun; load your MPI module, or install the 'mpich' extra"
        )
    return [*launcher, "-n", str(ranks), *command]
