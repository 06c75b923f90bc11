"""The runs of a study, each in its own folder, and each made only once."""

import json
import signal
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phme.case.document import to_yaml
from phme.case.keys import set_options
from phme.case.loading import open_case, overridden, validated
from phme.case.schema import Case
from phme.convergence.results import Result
from phme.errors import STOPPED, DivergedError, InputError, PhmeError
from phme.job.restart import first_change
from phme.job.run import run_job
from phme.job.startup import Options
from phme.parallel.launch import phme_command, plain_environment
from phme.parallel.signals import Signals
from phme.parallel.team import Team
from phme.planning.memory import node_memory
from phme.planning.scales import FlowScales
from phme.report.log import Log
from phme.storage.checkpoint import read_header
from phme.storage.folder import RunFolder
from phme.storage.inputs import examine_with_files, keep_files
from phme.storage.reading import is_there, names_in, text_of
from phme.storage.slabs import PARTIAL, write_text, writing

_HEADING = "# The case of a convergence study, written by phme.\n"
_CELLS_PER_RANK = 50  # with fewer, a rank only waits

Settings = dict[str, Any]


class StoppedError(Exception):
    """By a signal, or at the wall-time limit. The run in progress has a checkpoint."""


class _FileLog(Log):
    """Only the finest run's warnings matter to the user."""

    def _print(self, text: str, stream: object) -> None:
        pass


@dataclass
class Runner:
    folder: Path
    ranks: int
    deadline: float
    signals: Signals
    say: Callable[[str], None]

    def __post_init__(self) -> None:
        self._case = self.folder / "case.yaml"
        self._done: dict[str, Result] = {}

    def prepare(self, case: Case) -> None:
        """Refuses a folder that holds anything but a study of this case."""
        if (text_of(self._case) or "").startswith(_HEADING):
            if change := first_change(validated(open_case(self._case)), case, ("checkpoint",)):
                raise InputError(
                    f"{self.folder} holds a study of another case: {change}; choose another --out"
                )
        elif is_there(self.folder) and (
            not self.folder.is_dir() or set(names_in(self.folder)) - {f"case.yaml{PARTIAL}"}
        ):
            raise InputError(f"{self.folder} is in use and is not a study; choose another --out")
        with writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
        write_text(self._case, _HEADING + to_yaml(case.as_dict()))
        keep_files(case, self.folder)

    def examine(self, settings: Settings) -> tuple[Case, FlowScales]:
        document = overridden(open_case(self._case), settings)
        return examine_with_files(document, node_memory(self.ranks))

    def result(self, settings: Settings) -> Result:
        name = "_".join(
            value if isinstance(value, str) else f"{key.rpartition('.')[2]}={value:.9g}"
            for key, value in settings.items()
        )
        if name not in self._done:
            (case, scales), folder = self.examine(settings), RunFolder(self.folder / "runs" / name)
            summary = folder.read_summary()
            if summary is None or summary["status"] != "finished":
                self.say(f"running {name.replace('_', ', ')}")
                summary = self._solve(case, settings, folder)
            if checkpoints := folder.whole_files("checkpoints"):
                scales = read_header(checkpoints[-1]).scales
            self._done[name] = Result.read(folder.path, summary, scales)
        return self._done[name]

    def _solve(self, case: Case, settings: Settings, folder: RunFolder) -> dict[str, Any]:
        left = self.deadline - time.monotonic()
        if left <= 0 or self.signals.received:
            raise StoppedError
        ranks = min(self.ranks, case.domain.cells // _CELLS_PER_RANK)
        if ranks > 1 and case.method.traits.marches:
            self._launch(ranks, settings, folder.path, left)
        else:
            options, now = Options(resume=True, max_walltime=left), time.monotonic()
            log = _FileLog(speaking=True, quiet=True)
            run_job(Team(), self._case, settings, folder.path, options, log, self.signals, now)
        if (summary := folder.read_summary()) is None or summary["status"] != "finished":
            raise StoppedError
        return summary

    def _launch(self, ranks: int, settings: Settings, out: Path, seconds: float) -> None:
        words = [str(self._case.absolute()), "--out", str(out.absolute()), "--resume", "--quiet"]
        words += ["--max-walltime", f"{seconds:.3f}"]
        words += set_options(f"{key}={json.dumps(value)}" for key, value in settings.items())
        process = subprocess.Popen(
            [*phme_command(ranks), *words],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={"SLURM_OVERLAP": "1"} | plain_environment(),
            start_new_session=True,  # Ctrl-C would make mpirun kill the ranks
        )
        said = None
        while said is None:
            try:
                said = process.communicate(timeout=0.2)[0].decode(errors="replace")
            except subprocess.TimeoutExpired:
                if self.signals.received and RunFolder(out).lock.is_taken:  # it can catch one
                    process.send_signal(signal.SIGUSR1)
        if process.returncode not in (0, STOPPED) and not self.signals.received:
            kind = DivergedError if process.returncode == DivergedError.exit_code else PhmeError
            complaint = said.rpartition("phme: error: ")[2].strip()
            raise kind(complaint or f"the run in {out} was killed")
