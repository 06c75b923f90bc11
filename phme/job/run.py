"""One run from start to end, for the command line and for `phme.run` alike."""

import math
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from phme.case.keys import BadValueError
from phme.case.loading import CaseSource, open_case, overridden
from phme.case.problem import Problem
from phme.errors import InputError, PhmeError
from phme.job import startup
from phme.job.march import march
from phme.job.startup import Options, Start
from phme.parallel.partition import check_rank_count
from phme.parallel.signals import Signals
from phme.parallel.team import Team
from phme.report.log import Log
from phme.storage.folder import RunFolder
from phme.storage.inputs import examine_with_files
from phme.storage.sharing import shared_folder
from phme.storage.slabs import writer_name


class Outcome(NamedTuple):
    summary: dict[str, Any]
    signal: int  # the one that stopped the run, or 0


def default_folder(source: CaseSource) -> Path:
    named = isinstance(source, str) or hasattr(source, "__fspath__")
    return Path(f"{Path(source).stem if named else 'case'}.out")  # type: ignore[arg-type]


def run_job(
    team: Team,
    source: CaseSource,
    overrides: Mapping[str, Any],
    out: Path,
    options: Options,
    log: Log,
    signals: Signals,
    started: float,
) -> Outcome:
    """Collective. `started` is when the wall-time limit began to run."""
    if options.resume and options.overwrite:
        raise InputError("choose one of --resume and --overwrite")
    memory, folder = startup.job_memory(team), RunFolder(out)
    spares = startup.folders_with_copies(out, options)
    case, scales = team.on_root(
        lambda: examine_with_files(overridden(open_case(source), overrides), memory, spares)
    )

    def must_stop() -> bool:
        deadline = started + (options.max_walltime or math.inf)
        return bool(signals.received) or time.monotonic() > deadline

    def solve_steady() -> Outcome:
        from phme.job.steady import run_steady

        summary = run_steady(case, scales, folder, options, log, team.size, must_stop)
        return Outcome(summary, signals.received)

    try:
        if not case.method.traits.marches:
            return team.on_root(solve_steady)
        check_rank_count(case.domain.cells, team.size)
        team.together(writer_name)
        team.on_root(lambda: startup.claim_folder(folder, options))
        with shared_folder(team, folder.path) as writer:
            start = startup.find_start(team, case, scales, folder, options, log)
        problem = Problem(case)
        if summary := _already_finished(team, problem, start, folder, log):
            return Outcome(summary, 0)
        team.on_root(lambda: startup.prepare_folder(folder, case, start, options))
        log.open(folder.log)
        startup.announce(team, problem, start, folder, writer, log)
        outcome = Outcome(*march(team, problem, start, folder, options, log, signals, started))
        team.on_root(folder.tidy)
        return outcome
    except BadValueError as error:  # a boundary's formula, between the times that were checked
        raise PhmeError(f"{'.'.join(map(str, error.key))}: {error}") from None
    except PhmeError as error:
        log.note(f"error: {error}")
        raise
    finally:
        log.end_progress()
        log.close()
        folder.lock.release()


def run_silently(
    source: CaseSource,
    overrides: Mapping[str, Any],
    out: Path,
    max_steps: int | None = None,
    team: Team | None = None,
    resume: bool = False,
) -> dict[str, Any]:
    """Replace the run in `out`, or go on with it, and print nothing. The summary has warnings."""
    options = Options(resume=resume, overwrite=not resume, max_steps=max_steps)
    team, log = team or Team(), Log(speaking=False, quiet=True)
    return run_job(team, source, overrides, out, options, log, Signals(), time.monotonic()).summary


def _already_finished(
    team: Team, problem: Problem, start: Start, folder: RunFolder, log: Log
) -> dict[str, Any] | None:
    progress, goal = start.progress, problem.case.time
    if not start.resumed or not (progress.case_time >= goal.end or progress.is_steady(goal.steady)):
        return None
    summary = team.on_root(folder.read_summary) or {}
    if summary.get("status") != "finished" or summary.get("steps") != progress.step:
        return None
    log.say(f"{folder.path} is already finished, at t = {progress.case_time:g}; nothing to do")
    return summary
