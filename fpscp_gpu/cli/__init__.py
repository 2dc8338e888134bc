"""The command `fpscp`."""

import io
import json
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial

from ..errors import BackendError
from ..formats.output import replacing
from ..validation.extras import MissingExtraError
from .options import parser
from .report import BAD_INPUT, NO_BACKEND, Report, announcing_compilation, in_clock_times, killed_by_ctrl_c, say


def _show_warning(shown: list[str], message: object, *_others: object, **_options: object) -> None:
    shown.append(str(message))
    say(f"warning: {message}")


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):  # An id may have letters that the terminal's code page lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            shown: list[str] = []
            warnings.showwarning = partial(_show_warning, shown)
            options = parser().parse_args(words)
            options.warnings = shown  # The plan's page repeats them.
            with killed_by_ctrl_c(), announcing_compilation():
                report: Report = options.run(options)
            with ExitStack() as drafts:  # No file is replaced until all are written.
                for path, write in report.files:
                    write(drafts.enter_context(replacing(path)))
        print(json.dumps(report.facts, allow_nan=False) if options.json else "\n".join(report.lines), flush=True)
        if report.problem:
            say(in_clock_times(report.problem) if report.has_clock else report.problem)
        return report.exit_code
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (BackendError, MemoryError, MissingExtraError, OSError, TypeError, ValueError) as error:
        message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
        if "--json" in words:
            print(json.dumps({"error": message}))
        say(f"error: {message}")
        return NO_BACKEND if isinstance(error, BackendError) else BAD_INPUT
