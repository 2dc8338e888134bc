"""The report's options, and the order of its parts."""

import math
import time
from argparse import Namespace
from typing import NamedTuple

import fpscp_gpu as fp
from benchmarks import common, gpu_report
from fpscp_gpu.runtime.backends import Backend
from fpscp_gpu.runtime.cuda import discovery, nvml

from . import kernels, parity, suite, timings
from .document import Document

_QUICK_SECONDS = 260  # After them no further line is begun, so that the whole ends within five minutes.


class Scale(NamedTuple):
    parity_rows: int
    call_sizes: list[int]
    batch_sizes: list[int]
    seconds: float  # For each rate that is measured.
    day_customers: int  # A day has a charger for every four, and with too few of those it may have no plan.


def scale_for(options: Namespace, is_rehearsal: bool) -> Scale:
    """Choose the report's sizes.

    Parity takes more than a wave of rows, so that blocks must borrow each other's workspaces.
    """
    rows = Backend([discovery.current_device()]).wave() * 3 // 2
    if is_rehearsal:
        return Scale(rows, [4], [2, 3], 0.0, 40)
    if options.quick:
        return Scale(rows, [200, 2000], [100, 1000, 10_000], 0.1, 100)
    return Scale(rows, [200, 2000, 20_000], [32, 100, 1000, 10_000, 100_000], 1.0, 200)


def write_measurements(document: Document, instances: list[fp.Instance], scale: Scale) -> None:
    """Write everything but the tests. Parity comes first, because no timing counts without it."""
    document.table("Compiling", kernels.compile_all())
    with kernels.watched() as watch:
        document.table("Parity with the CPU", parity.check_all(instances, scale.parity_rows))
        if not (idle := watch.never_launched()):
            document.write("Every kernel has run.\n")
        elif not document.unfinished:
            document.fail(f"These kernels have not run: {', '.join(idle)}.")
        document.table(
            "Where the time of a call goes", timings.split_calls(watch, scale.call_sizes), timings.SPLIT_NOTE
        )
    measured = instances[::-2][::-1]
    document.table("Throughput of fp-fla", timings.throughput(measured, scale.batch_sizes, scale.seconds))
    document.table("A generation", timings.generations(measured, scale.batch_sizes))
    batch = min(max(scale.batch_sizes), 1000)
    document.table("Other workloads", timings.other_workloads(measured, batch, scale.day_customers))


def main() -> None:
    started = time.monotonic()
    options = common.parser(gpu_report.__doc__, "gpu_report").parse_args()
    try:
        discovery.device_count()
    except fp.BackendError as error:
        raise SystemExit(f"no usable GPU: {error}") from None
    is_rehearsal = common.is_emulated()
    instances = common.load_instances(options)
    path = options.out / "report.md"
    with path.open("w", encoding="utf-8") as stream:
        document = Document(stream, started + (_QUICK_SECONDS if options.quick else math.inf))
        document.write("# GPU report\n")
        if is_rehearsal:
            document.write("**This is a rehearsal on the emulator. No GPU has run, and no timing means anything.**\n")
        else:
            document.write(f"Device: {timings.ask_nvml(nvml.describe) or 'NVML does not say'}\n")
        versions = f"CuPy {discovery.load_cupy().__version__}, NVRTC {discovery.nvrtc_version()}"
        document.write(f"Host: {common.machine()}, {versions}, fpscp_gpu {fp.__version__}\n")
        write_measurements(document, instances, scale_for(options, is_rehearsal))
        suite.run_tests(document, options.out / "tests.log", "emulator" if is_rehearsal else "real")
        document.conclude(time.monotonic() - started)
    print(f"Saved as {path}")
    if document.failures:
        raise SystemExit("the GPU has failed some checks")


if __name__ == "__main__":
    main()
