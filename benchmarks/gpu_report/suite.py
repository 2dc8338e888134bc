"""Runs the whole test suite on the GPU, the kernels' tests first."""

import math
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from .document import Document, Line

# Each group gets a process of its own, because after a CUDA error a process is of no further use. The last is the rest.
GROUPS = (
    ("tests/runtime/cuda/test_arrays.py", "tests/runtime/cuda/test_scheduler.py"),
    ("tests/search/cuda",),
    ("tests/integrations/test_tensors.py",),
    ("tests/test_selection.py", "tests/test_metrics.py", "tests/test_tidying.py", "tests/test_instance_batch.py"),
    ("tests/engines", "tests/test_decoding.py", "tests/test_route_costs.py"),
    ("tests/test_general.py", "tests/test_fleets.py", "tests/test_side_constraints.py"),
    ("tests",),
)
# Most of the tests' time is the host's. More workers' CUDA contexts could fill a small GPU's memory.
_SIDE_BY_SIDE = ("--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal")


def run_tests(document: Document, log: Path, gpu_kind: str, groups: Sequence[Sequence[str]] = GROUPS) -> None:
    """Run the tests. `gpu_kind` is as in FPSCP_TEST_GPU. All that pytest prints goes to `log` as it comes."""
    log.write_text("", encoding="utf-8")
    document.table("Tests", _run_groups(document, log, gpu_kind, groups), f"Their output is in {log.name}.")
    printed = log.read_text(encoding="utf-8", errors="replace")
    skipped = Counter[str]()
    for count, reason in re.findall(r"^SKIPPED \[(\d+)\] \S+ (.*)", printed, re.MULTILINE):
        skipped[reason] += int(count)
    for failure in re.findall(r"^(?:FAILED|ERROR) .*", printed, re.MULTILINE):
        document.write(f"- {failure}")
    for reason, count in skipped.most_common():
        document.write(f"- {count} skipped: {reason}")
    document.write("")


def _run_groups(document: Document, log: Path, gpu_kind: str, groups: Sequence[Sequence[str]]) -> Iterator[Line]:
    side_by_side = _SIDE_BY_SIDE if find_spec("xdist") else ()
    for index, paths in enumerate(groups):
        done_before = [f"--ignore={path}" for earlier in groups[:index] for path in earlier]
        command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "-rfEs", *side_by_side, *done_before, *paths]
        seconds = document.seconds_left()
        with log.open("a", encoding="utf-8") as stream:
            try:
                status = subprocess.run(
                    command,
                    cwd=Path(__file__).parents[2],
                    env=os.environ | {"FPSCP_TEST_GPU": gpu_kind},
                    stdout=stream,
                    stderr=subprocess.STDOUT,
                    timeout=None if seconds == math.inf else seconds,
                    check=False,
                ).returncode
            except subprocess.TimeoutExpired:
                status = None
        last_line = log.read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
        yield {"Tests": " ".join(paths), "Pass": "out of time" if status is None else status == 0, "Summary": last_line}
