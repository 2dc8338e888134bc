"""How fast the GPU is, where the time of a call goes, and the energy that it takes."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import fpscp_gpu as fp
from benchmarks import common, workloads
from fpscp_gpu.cli.bench import breed_and_educate
from fpscp_gpu.runtime.cuda import nvml
from fpscp_gpu.runtime.cuda.arrays import to_host
from fpscp_gpu.runtime.cuda.discovery import load_cupy

from .document import Line
from .kernels import Watch

SPLIT_NOTE = (
    "The rows are on the device and have 100 customers. Each line is the median of seven calls. The kernels are timed\n"
    "by the GPU's clock, and the host's part is the rest: Python, the driver, the copies, and two events per launch."
)

_MOST_CELLS = 2**26
_REPEATS = 7


def ask_nvml(question: Callable[[Any, Any], Any]) -> Any:
    """Ask NVML about the current device, or return None.

    NVML and CUDA number the GPUs differently, so it is found by its bus.
    """
    try:
        with nvml.opened() as pynvml:
            return question(pynvml, pynvml.nvmlDeviceGetHandleByPciBusId(load_cupy().cuda.Device().pci_bus_id))
    except fp.BackendError:
        return None


def _millijoules() -> int | None:
    return ask_nvml(lambda pynvml, handle: pynvml.nvmlDeviceGetTotalEnergyConsumption(handle))


def split_calls(watch: Watch, sizes: list[int]) -> Iterator[Line]:
    cupy = load_cupy()
    instance = fp.random_instance(100, 10, seed=0)
    for size in sizes:
        rows = cupy.asarray(common.population(instance, "knn", size))
        parents = cupy.asarray(np.random.default_rng(0).integers(size, size=(size, 2)))
        decode = partial(fp.decode_batch, instance, rows)
        calls = {
            "decode_batch": decode,
            "with best=1%": partial(decode, best=-(-size // 100)),
            "with metrics": partial(decode, metrics=True),
            "with routes": partial(decode, routes=True),
            "order_crossover": partial(fp.order_crossover, rows, parents, seed=0),
            "improve_batch": partial(fp.improve_batch, instance, rows),
        }
        for name, call in calls.items():
            # The first few calls are slower, while the launches grow to their size. The median passes over them.
            seconds, kernels = sorted(watch.time_call(call) for _ in range(_REPEATS))[_REPEATS // 2]
            yield {
                "Call": name,
                "Rows": size,
                "Launches": len(kernels),
                "Call, µs": 1e6 * seconds,
                "Kernels, µs": 1e6 * sum(kernels),
                "Host, µs": 1e6 * (seconds - sum(kernels)),
            }


def sustained(instance: fp.Instance, batch: Any, backend: str, seconds: float) -> tuple[float, float]:
    """Measure decodes per second, and the whole board's microjoules per decode.

    `decode_batch` returns when it is done.
    """
    fp.decode_batch(instance, batch, backend=backend)
    before, decodes = _millijoules(), 0
    started = time.perf_counter()
    while decodes == 0 or time.perf_counter() - started < seconds:
        decodes += len(fp.decode_batch(instance, batch, backend=backend))
    rate, after = decodes / (time.perf_counter() - started), _millijoules()
    return rate, np.nan if before is None or after is None else 1000 * (after - before) / decodes


def throughput(instances: list[fp.Instance], sizes: list[int], seconds: float) -> Iterator[Line]:
    for instance in instances:
        fitting = [size for size in sizes if size * instance.num_customers <= _MOST_CELLS]
        for kind in common.KIND_NAMES:
            population = common.population(instance, kind, max(fitting))
            for rows in (population[:size] for size in fitting):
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


def generations(instances: list[fp.Instance], sizes: list[int]) -> Iterator[Line]:
    """Time crossover and education of educated rows. The CPU uses all its cores, and the smaller sizes."""
    for instance in instances:
        parents = fp.improve_batch(instance, common.population(instance, "knn", min(64, max(sizes)))).perms
        for backend in ("cpu", "cuda"):
            breed_and_educate(instance, parents[:1], backend)
            for size in (size for size in sizes if size <= (10_000 if backend == "cuda" else 1000)):
                population = np.resize(parents, (size, parents.shape[1]))
                seconds, children = common.timed(breed_and_educate, instance, population, backend)
                costs, expected = to_host(children.costs), fp.decode_batch(instance, children.perms, backend="cpu")
                yield {
                    "instance": instance.name,
                    "backend": backend,
                    "children": size,
                    "children/s": size / seconds,
                    "mean cost": f"{costs.mean():.6g}",
                    "rungs": children.rungs,
                    "equals the CPU": np.allclose(costs, expected.costs, rtol=1e-9),
                }


def other_workloads(instances: list[fp.Instance], batch: int, day_customers: int) -> Iterator[Line]:
    for instance in instances:
        yield from workloads.measure(instance, batch, ["cpu", "cuda"])
    yield from workloads.measure_days(batch, ["cpu", "cuda"], day_customers)
