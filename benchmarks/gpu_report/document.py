"""The report as Markdown. Each line reaches the disk at once, so a crash or a hang loses nothing that came before."""

import math
import time
import traceback
from collections.abc import Iterable
from typing import Any, TextIO

Line = dict[str, Any]  # Of a table, by its columns' headings. A value of False is a failed check.


class Document:
    def __init__(self, stream: TextIO, deadline: float = math.inf) -> None:
        """Begin the report. From the `deadline` on, which is a reading of `time.monotonic`, nothing new is begun."""
        self._stream = stream
        self._deadline = deadline
        self.failures: list[str] = []
        self.unfinished: list[str] = []

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def write(self, text: str) -> None:
        print(text, flush=True)
        print(text, file=self._stream, flush=True)

    def fail(self, problem: str) -> None:
        self.failures.append(problem)
        self.write(f"**{problem}**\n")

    def table(self, title: str, lines: Iterable[Line], note: str = "") -> None:
        """Write a table, line by line. An error while the lines are worked out ends this table, and not the report."""
        self.write(f"## {title}\n\n{note}\n" if note else f"## {title}\n")
        remaining = iter(lines)
        num_lines = num_failed = 0
        try:
            while (has_time := self.seconds_left() > 0) and (line := next(remaining, None)):
                if num_lines == 0:
                    self.write(f"| {' | '.join(line)} |\n{'|---' * len(line)}|")
                self.write(f"| {' | '.join(map(_cell, line.values()))} |")
                num_lines += 1
                num_failed += any(value is False for value in line.values())
        except Exception:
            self.write(f"\n```\n{traceback.format_exc()}```")
            self.failures.append(f"{title}: an error ended it.")
        self.write("")
        if num_failed:
            self.fail(f"{title}: {num_failed} of {num_lines} lines have failed.")
        if not has_time:
            self.unfinished.append(title)

    def conclude(self, seconds: float) -> None:
        self.write(f"## Result\n\n{'Some checks have failed' if self.failures else 'No check has failed'}.")
        self.write("".join(f"\n- {failure}" for failure in self.failures))
        if self.unfinished:
            self.write(
                f"\nThe time ran out before the end of: {'; '.join(self.unfinished)}. Leave out --quick for all."
            )
        self.write(f"\nThe report took {seconds:.0f} s.")


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return " ".join(str(value).replace("|", "/").split())
