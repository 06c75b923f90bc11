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
