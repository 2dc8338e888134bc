"""One report from a physical GPU: the device, parity, decodes per second and energy. It fails without a GPU."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fpscp_gpu as fp
from fpscp_gpu.cli.bench import breed_and_educate
from fpscp_gpu.engines.untimed.known_answers import known_answers
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cuda import nvml
from fpscp_gpu.runtime.cuda.arrays import to_host
from fpscp_gpu.runtime.cuda.discovery import load_cupy

from . import common, workloads

_MOST_CELLS = 2**26


def ask_nvml(question: Callable[[Any, Any], Any]) -> Any:
    """About the current device, or None. NVML and CUDA number the GPUs differently, so it is found by its bus."""
    try:
        with nvml.opened() as pynvml:
            return question(pynvml, pynvml.nvmlDeviceGetHandleByPciBusId(load_cupy().cuda.Device().pci_bus_id))
    except fp.BackendError:
        return None


def _millijoules() -> int | None:
    return ask_nvml(lambda pynvml, handle: pynvml.nvmlDeviceGetTotalEnergyConsumption(handle))


def sustained(instance: fp.Instance, batch: Any, backend: str, seconds: float) -> tuple[float, float]:
    """Decodes per second, and the whole board's microjoules per decode. `decode_batch` returns when it is done."""
    fp.decode_batch(instance, batch, backend=backend)
    before, decodes = _millijoules(), 0
    started = time.perf_counter()
    while decodes == 0 or time.perf_counter() - started < seconds:
        decodes += len(fp.decode_batch(instance, batch, backend=backend))
    rate, after = decodes / (time.perf_counter() - started), _millijoules()
    return rate, np.nan if before is None or after is None else 1000 * (after - before) / decodes


def measure(instance: fp.Instance, sizes: list[int], seconds: float) -> Iterator[dict[str, Any]]:
    sizes = [size for size in sizes if size * instance.num_customers <= _MOST_CELLS]
    for kind in common.KIND_NAMES:
        population = common.population(instance, kind, max(sizes))
        for rows in (population[:size] for size in sizes):
            on_gpu, on_cpu = (fp.decode_batch(instance, rows, backend=backend) for backend in ("cuda", "cpu"))
            resident, energy = sustained(instance, load_cupy().asarray(rows), "cuda", seconds)
            yield {
                "instance": instance.name,
                "kind": kind,
                "batch": len(rows),
                "equals the CPU": np.array_equal(on_gpu.costs, on_cpu.costs),
                "rungs": on_gpu.rungs,
                "decodes/s with transfers": sustained(instance, rows, "cuda", seconds)[0],
                "decodes/s on the device": resident,
                "decodes/s on the CPU": sustained(instance, rows, "cpu", seconds / 4)[0],
                "µJ per decode": energy,
            }


def time_generations(instance: fp.Instance, sizes: list[int]) -> Iterator[dict[str, Any]]:
    """Crossover and education of educated rows. The CPU uses all its cores, and the smaller sizes."""
    parents = fp.improve_batch(instance, common.population(instance, "knn", min(64, max(sizes)))).perms
    for backend in ("cpu", "cuda"):
        breed_and_educate(instance, parents[:1], backend)
        for size in (size for size in sizes if size <= (10_000 if backend == "cuda" else 1000)):
            seconds, children = common.timed(
                breed_and_educate, instance, np.resize(parents, (size, parents.shape[1])), backend
            )
            costs = to_host(children.costs)
            yield {
                "instance": instance.name,
                "backend": backend,
                "children": size,
                "children/s": size / seconds,
                "mean cost": costs.mean(),
                "rungs": children.rungs,
                "equals the CPU": np.allclose(
                    costs, fp.decode_batch(instance, children.perms, backend="cpu").costs, rtol=1e-9
                ),
            }


def report(instances: list[fp.Instance], sizes: list[int], seconds: float, test_log: str) -> tuple[str, bool]:
    """The text, and whether every batch equalled the CPU's."""
    results = pd.DataFrame([row for instance in instances for row in measure(instance, sizes, seconds)])
    batch = min(max(sizes), 1000)
    rows = [row for each in instances for row in workloads.measure(each, batch, ["cpu", "cuda"])]
    largest = max(instance.num_customers for instance in instances)
    others = pd.DataFrame([*rows, *workloads.measure_days(batch, ["cpu", "cuda"], min(largest, 200))])
    generations = pd.DataFrame([row for instance in instances for row in time_generations(instance, sizes)])
    parts = [
        "# GPU report",
        f"Device: {ask_nvml(nvml.describe) or 'NVML does not say'}; CuPy {load_cupy().__version__}",
        f"Host: {common.machine()}; fpscp_gpu {fp.__version__}",
        f"## Parity tests\n\n```\n{test_log}\n```",
        f"## Throughput of fp-fla\n\n{results.to_markdown(index=False, floatfmt=',.0f')}",
        f"## Other workloads\n\n{others.to_markdown(index=False, floatfmt=',.1f')}",
        f"## A generation\n\n{generations.to_markdown(index=False, floatfmt=',.1f')}\n",
    ]
    return "\n\n".join(parts), all(table["equals the CPU"].all() for table in (results, others, generations))


def main() -> None:
    options = common.parser(__doc__, "gpu_report").parse_args()
    try:
        backends.usable_gpus(known_answers)
    except fp.BackendError as error:
        raise SystemExit(f"no usable GPU: {error}") from None
    if not common.has_physical_gpu():
        raise SystemExit("no usable GPU: this is the emulator, whose timings mean nothing; take it off PYTHONPATH")
    tests = ["tests/engines", "tests/test_decoding.py", "tests/runtime/cuda/test_arrays.py", "tests/search/cuda"]
    parity = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", "-rf", *tests],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"FPSCP_TEST_GPU": "real"},
        capture_output=True,
        text=True,
    )
    sizes, seconds = ([100, 1000], 0.2) if options.quick else ([32, 100, 1000, 10_000, 100_000], 1.0)
    text, equal = report(common.load_instances(options)[::-2][::-1], sizes, seconds, parity.stdout[-4000:].strip())
    (options.out / "report.md").write_text(text, encoding="utf-8")
    print(text, f"Saved as {options.out / 'report.md'}", sep="\n")
    if parity.returncode or not equal:
        raise SystemExit("the GPU failed the parity checks")


if __name__ == "__main__":
    main()
