"""Ctrl-C, SIGTERM and SIGHUP: each ends a run early, and the best plan is kept."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_DEFAULTS: dict[int, object] = {signal.SIGINT: signal.default_int_handler}


class _Aborted(KeyboardInterrupt):
    """A plain one that passes through an `exec` makes Python end by SIGINT, caught or not."""


def abort() -> None:
    raise _Aborted


class Interrupts:
    """The signal handler. It remembers the first signal, and does its `action` at each."""

    def __init__(self, action: Callable[[], None] = abort) -> None:
        self.action = action
        self.received: int | None = None

    def __call__(self, number: int, frame: object) -> None:
        self.received = self.received or number
        self.action()

    @contextmanager
    def installed(self, numbers: list[int] = _SIGNALS) -> Iterator[None]:
        """Handle those signals that the caller neither handles nor ignores, as nohup does."""
        before = {
            number: signal.signal(number, self)
            for number in numbers
            if threading.current_thread() is threading.main_thread()
            and signal.getsignal(number) is _DEFAULTS.get(number, signal.SIG_DFL)
        }
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def defer_interrupts(action: Callable[[], None] = lambda: None) -> None:
    """From here to the command's end a signal only does `action`, so all files get written."""
    for handler in map(signal.getsignal, _SIGNALS):
        if isinstance(handler, Interrupts):
            handler.action = action


def was_interrupted() -> bool:
    handlers = map(signal.getsignal, _SIGNALS)
    return any(isinstance(handler, Interrupts) and handler.received for handler in handlers)


@contextmanager
def stop_on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Let Ctrl-C stop a search. In someone else's program, SIGTERM must still end the program."""
    if threading.current_thread() is threading.main_thread():
        defer_interrupts(stop)
    with Interrupts(stop).installed([signal.SIGINT]):
        yield


def ignore_interrupts() -> None:
    """Make a worker ignore signals, since one to the whole group is its parent's to answer."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
