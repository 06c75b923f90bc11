"""A progress bar, for a run that a person is watching."""

import contextlib
import os
import sys
import time
from pathlib import Path
from typing import Any, TextIO

from phme.report.log import Log, format_duration

_LAUNCHERS = ("hydra", "mpirun", "mpiexec", "orte", "prte")
_DELAY, _REFRESH = 0.5, 0.2  # seconds; a short run is spared the import of rich


def log_for(rank: int, quiet: bool) -> Log:
    if rank == 0 and not quiet and os.environ.get("TERM", "dumb") != "dumb" and _reaches_terminal():
        return _BarLog()
    return Log(rank == 0, quiet)


def _reaches_terminal() -> bool:
    """Under mpirun a rank writes to the launcher, so it is the launcher's output that counts."""
    process, outermost = os.getppid(), None
    with contextlib.suppress(OSError, ValueError):
        while Path(f"/proc/{process}/comm").read_text().startswith(_LAUNCHERS):
            outermost = process
            process = int(Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])
        if outermost is not None:
            return os.readlink(f"/proc/{outermost}/fd/1").startswith(("/dev/pts/", "/dev/tty"))
    return sys.stdout.isatty()


class _BarLog(Log):
    def __init__(self) -> None:
        super().__init__(speaking=True, quiet=False)
        self._bar: Any = None
        self._next_refresh: float | None = None

    def report(self, line: str) -> None:
        self.note(line)

    def _print(self, text: str, stream: TextIO) -> None:
        self.end_progress()
        super()._print(text, stream)

    def progress(self, fraction: float, state: str, seconds_left: float) -> None:
        super().progress(fraction, state, seconds_left)
        now = time.monotonic()
        if self._next_refresh is None:
            self._next_refresh = now + _DELAY
        if now >= self._next_refresh:
            self._next_refresh = now + _REFRESH
            self._bar = self._bar or _start_bar()
            text = f"{state}, {format_duration(seconds_left)} left"
            task = self._bar.task_ids[0]
            self._bar.update(task, completed=fraction, description=text, refresh=True)

    def end_progress(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _start_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(20), TaskProgressColumn(), TextColumn("{task.description}")
    console = Console(force_terminal=True)
    bar = Progress(*columns, console=console, auto_refresh=False, transient=True)
    bar.add_task("", total=1.0)
    bar.start()
    return bar
