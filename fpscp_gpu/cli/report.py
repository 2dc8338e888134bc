"""What a subcommand hands back, and how the command behaves while one runs."""

import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numba.core import event

from ..formats.tables.times import clock_text

_HOURS = r"\d[\d.]*(?:e[+-]\d+)?(?<!\.)"
_TIME = re.compile(
    rf"(?:(?<=closes at )|(?<=leaves at )|(?<=begins at )|(?<=arrives at )|(?<=closing time of )){_HOURS}"
    rf"|(?:(?<=route lasts )|(?<=max_duration of )){_HOURS}"
    rf"|(?:(?<=released at )|(?<=lasts from )|(?<=break of )|(?<=begins between )){_HOURS}"
    rf"|{_HOURS}(?=, and has no place)"
    rf"|{_HOURS}(?= too late| after the closing)"
)
_END_OF_A_WINDOW = re.compile(rf"(begins between {_HOURS} and )({_HOURS})")

BAD_INPUT = 2
INFEASIBLE = 3
NO_BACKEND = 4


@dataclass
class Report:
    facts: dict[str, Any]  # For --json.
    lines: list[str]  # For people.
    files: list[tuple[Path, Callable[[Path], object]]] = field(default_factory=list)
    problem: str = ""  # Why there is no feasible solution.
    has_clock: bool = False  # Its times are hours of the day.
    is_backends_fault: bool = False  # The problem, if there is one.

    @property
    def exit_code(self) -> int:
        if not self.problem:
            return 0
        return NO_BACKEND if self.is_backends_fault else INFEASIBLE


def in_clock_times(message: str) -> str:
    """Write a message's times as clock times. The library knows no unit of time, and here they are hours."""

    def as_clock(time: re.Match[str]) -> str:
        return clock_text(float(time[0])).removesuffix(":00")

    message = _END_OF_A_WINDOW.sub(lambda match: match[1] + re.sub(_HOURS, as_clock, match[2]), message)
    return _TIME.sub(as_clock, message)


def say(message: str) -> None:
    """Print one line on standard error."""
    print("fpscp:", *message.split(), file=sys.stderr, flush=True)


@contextmanager
def killed_by_ctrl_c() -> Iterator[None]:
    """Let Ctrl-C end the process at once.

    Python notices Ctrl-C only between its own instructions, and a compiler or a kernel can take seconds.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _event: object) -> None:
        if not self.announced:
            self.announced = True
            say("compiling the CPU kernels for this machine; later runs load them from a cache")

    def on_end(self, _event: object) -> None:
        """Print nothing, since the next line of output says enough."""


def announcing_compilation() -> Any:
    return event.install_listener("numba:compile", _Announcer())
