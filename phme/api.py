"""`phme.run`."""

import os
import signal
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phme.case.loading import CaseSource
from phme.case.values import seconds
from phme.errors import InputError, PhmeError
from phme.job.run import default_folder, run_job
from phme.job.startup import Options
from phme.parallel.launch import world
from phme.parallel.signals import Signals
from phme.parallel.team import Team
from phme.report.log import Log

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Result:
    """A run's folder and the content of its summary.json."""

    out: Path
    summary: dict[str, Any]

    @property
    def status(self) -> str:
        """'finished', or 'stopped' with a checkpoint."""
        return str(self.summary["status"])

    def load(self) -> "xarray.Dataset":
        from phme.analysis.datasets import load

        return load(self.out)


def run(
    case: CaseSource,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    restart_from: str | os.PathLike[str] | None = None,
    max_walltime: float | str | None = None,
    max_steps: int | None = None,
    quiet: bool = False,
    comm: Any = None,
) -> Result:
    """Solve a case, given as a file, a dict or a Case, and write its output folder.

    The call is collective over `comm`, an mpi4py communicator, which defaults to all ranks.
    `overrides` maps dotted keys to values, as in {"gas.kn": 0.5}. The other arguments are those
    of the command line. InputError, DivergedError and PhmeError are raised on all ranks.
    """
    started = time.monotonic()
    try:
        limit = None if max_walltime is None else seconds(max_walltime)
    except ValueError as error:
        raise InputError(f"max_walltime: {error}") from None
    if max_steps is not None and max_steps < 1:
        raise InputError("max_steps must be at least 1")
    options = Options(
        resume, overwrite, None if restart_from is None else Path(restart_from), limit, max_steps
    )
    folder = default_folder(case) if out is None else Path(out)
    comm = world() if comm is None else comm
    # A copy keeps phme's messages apart from the caller's.
    team = Team(comm.Dup() if comm is not None and comm.Get_size() > 1 else None)
    try:
        with Signals().installed() as signals:
            log = Log(team.rank == 0, quiet)
            outcome = run_job(team, case, overrides or {}, folder, options, log, signals, started)
    except PhmeError:
        _release(team)
        raise
    except BaseException:
        if team.comm is not None:  # the others wait for this rank, so its exit must end them
            from mpi4py.run import set_abort_status

            set_abort_status(1)
        raise
    _release(team)
    if outcome.signal == signal.SIGINT:
        raise KeyboardInterrupt(f"stopped with a checkpoint in {folder}; continue with resume=True")
    return Result(folder.absolute(), outcome.summary)


def _release(team: Team) -> None:
    if team.comm is not None:
        team.comm.Free()
