"""`fpscp solve` searches for a plan, and writes it."""

import math
import signal
import threading
from argparse import Namespace

from tqdm import tqdm

from ..errors import InfeasibleError
from ..formats.solutions.writing import SOLUTION_SUFFIXES
from ..search.budget import Budget
from ..search.result import Milestone
from ..search.solve import solve
from ..wording import counted, readable
from .inputs import load_given
from .outputs import load_for, solution_files
from .report import Report
from .summary import add_routes, add_saving, introduce


class _Watcher:
    """Shows progress on a terminal. Once there is a solution to keep, Ctrl-C only ends the search."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.interrupted = False
        self.bar = tqdm(total=1, bar_format="{l_bar}{bar}| {elapsed}{postfix}", delay=0.5, leave=False, disable=None)

    def __call__(self, now: Milestone) -> bool:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) == signal.SIG_DFL:
            signal.signal(signal.SIGINT, self._interrupt)
        share = max(now.seconds / (self.budget.seconds or math.inf), now.iteration / max(self.budget.iterations, 1))
        self.bar.set_postfix_str(f"best cost {readable(now.cost)}", refresh=False)
        self.bar.update(min(share, 1) - self.bar.n)
        return self.interrupted

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True


def run(options: Namespace) -> Report:
    loaded = load_for(options, SOLUTION_SUFFIXES)
    instance = loaded.instance
    given = load_given(loaded, options) if options.solution else None
    report = introduce(loaded)
    watcher = _Watcher(Budget(options.seconds, options.iterations))
    try:
        with watcher.bar:
            result = solve(
                instance,
                seconds=options.seconds,
                iterations=options.iterations,
                seed=options.seed,
                threads=options.threads,
                initial=given.solution if given else None,
                progress=watcher,
                backend=options.backend,
                chains=options.chains,
                devices=options.devices,
            )
    except InfeasibleError as error:
        report.problem = str(error)
        return report

    best = result.best
    note = ", until Ctrl-C" if watcher.interrupted else ""
    report.facts |= {"seconds": result.seconds, "iterations": result.iterations, "interrupted": watcher.interrupted}
    report.facts["history"] = [milestone._asdict() for milestone in result.history]
    report.lines.append(f"search     {counted(result.iterations, 'iteration')} in {result.seconds:.1f} s{note}")
    report.lines.append(f"best cost  {readable(best.cost)} ({counted(len(best.routes), 'route')})")
    if given:
        add_saving(report, best, given)
    add_routes(report, loaded, best, options)
    report.files += solution_files(options, instance, best)
    return report
