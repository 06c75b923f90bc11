"""`phme CASE.yaml`: the main job."""

import argparse
import atexit
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from phme.cli.mistakes import about_unknown_command
from phme.cli.options import COUNT, FOLDER, add_case_arguments, duration
from phme.errors import STOPPED, InputError, PhmeError
from phme.parallel.launch import world
from phme.parallel.signals import Signals, ignore_signals

_started = time.monotonic()
_signals = Signals()


def configure(parser: argparse.ArgumentParser) -> None:
    # Before the slow imports, since SLURM's warning can arrive during start-up.
    _signals.install()
    atexit.register(ignore_signals)
    add_case_arguments(parser)
    add = parser.add_argument
    add("--out", **FOLDER, help="output folder (default: CASE.out)")
    existing = parser.add_mutually_exclusive_group().add_argument
    existing("--resume", action="store_true", help="continue from the newest checkpoint, or start")
    existing("--overwrite", action="store_true", help="replace the run in the folder")
    add("--restart-from", type=Path, metavar="CHECKPOINT", help="start a new folder from it")
    add("--max-walltime", type=duration, metavar="23h30m", help="stop with a checkpoint in time")
    add("--max-steps", **COUNT, help="stop with a checkpoint after N more")
    add("--quiet", action="store_true", help="print only warnings and errors")


def execute(args: argparse.Namespace) -> int:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)  # a file-size limit is then a plain failed write
    comm = world()
    return abort_on_crash(lambda: _solve(args, comm), comm)


def abort_on_crash(action: Callable[[], int], comm: Any) -> int:
    try:
        return action()
    except PhmeError:
        raise
    except BaseException as error:
        return _crash(error, comm)


def _solve(args: argparse.Namespace, comm: Any) -> int:
    from phme.case.loading import parse_settings
    from phme.cli.progress import log_for
    from phme.job.run import default_folder, run_job
    from phme.job.startup import Options
    from phme.parallel.team import Team

    team = Team(comm)
    team.on_root(lambda: _refuse_mistyped_command(args.case))
    options = Options(
        args.resume, args.overwrite, args.restart_from, args.max_walltime, args.max_steps
    )
    out, log = args.out or default_folder(args.case), log_for(team.rank, args.quiet)
    overrides = parse_settings(args.settings)
    outcome = run_job(team, args.case, overrides, out, options, log, _signals, _started)
    return STOPPED if outcome.summary["status"] == "stopped" else 0


def _refuse_mistyped_command(case: Path) -> None:
    from phme.cli.main import COMMANDS

    if complaint := about_unknown_command(case, COMMANDS):
        raise InputError(complaint)


def _crash(error: BaseException, comm: Any) -> int:
    """An error on one rank, which the others know nothing of. Only an abort ends them."""
    rank = 0 if comm is None else comm.Get_rank()
    if isinstance(error, MemoryError | OSError):
        details = f"{type(error).__name__}: {error}\n"
    else:
        details = "an internal error; please report it with the output of 'phme info'\n"
        details += "".join(traceback.format_exception(error))
    sys.stderr.write(f"phme: error on rank {rank}: {details}")
    sys.stderr.flush()
    if comm is not None and comm.Get_size() > 1:
        time.sleep(0.2)  # lets the launcher pass the message on
        comm.Abort(1)
        os._exit(1)
    return 1
