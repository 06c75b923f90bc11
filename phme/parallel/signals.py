"""A signal only sets a flag. The ranks agree on it at the end of the step."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_STOPPING = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


class Signals:
    def __init__(self) -> None:
        self.received = 0

    def _note(self, number: int, frame: object) -> None:
        self.received = number

    def install(self) -> None:
        for number in _STOPPING:
            signal.signal(number, self._note)

    @contextlib.contextmanager
    def installed(self) -> Iterator["Signals"]:
        """Catch the signals for a while. Only the main thread can."""
        if threading.current_thread() is not threading.main_thread():
            yield self
            return
        before = {number: signal.getsignal(number) for number in _STOPPING}
        self.install()
        try:
            yield self
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)


def ignore_signals() -> None:
    """For the last moments of a process, in which Python would drop its handlers.

    SLURM's KillOnBadExit answers the first rank's exit code with SIGTERM to the others. If one
    died of it, `srun` would report that death in place of the run's own code.
    """
    for number in _STOPPING:
        signal.signal(number, signal.SIG_IGN)
