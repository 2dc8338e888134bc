"""What a warm call asks of the host and of the driver. At usual sizes that takes longer than the kernels do."""

import itertools
import sys

import numpy as np
import pytest

import fpscp_gpu as fp

from ...support import ROOT

# The most launches, waits, allocations, calls of the package's own functions, and bytes per row that come back.
LIMITS = {
    "decode": (2, 1, 4, 120, 4),
    "routes": (5, 2, 5, 190, 200),
    "metrics": (3, 1, 6, 160, 4),
    "best within a wave": (2, 1, 4, 160, 12),
    "best above a wave": (3, 2, 6, 240, 24),
    "crossover": (3, 1, 6, 70, 1),
    "improve": (5, 2, 9, 250, 8),
}


@pytest.mark.parametrize("kind", LIMITS)
def test_a_call_on_device_rows_stays_cheap(machine, monkeypatch, town, kind):
    import cupy

    machine.gpus[0].multiprocessors = 1 if kind == "best above a wave" else 20
    monkeypatch.setattr(machine, "clock", itertools.count(step=1e-6).__next__)
    rows = cupy.asarray(fp.knn_permutations(town, 40, seed=0))
    parents = cupy.asarray(np.random.default_rng(0).integers(40, size=(40, 2)))
    options = {"routes": {"routes": True}, "metrics": {"metrics": True}, "decode": {}}.get(kind, {"best": 1})
    call = {
        "crossover": lambda: fp.order_crossover(rows, parents, seed=0),
        "improve": lambda: fp.improve_batch(town, rows, 0.01),
    }.get(kind, lambda: fp.decode_batch(town, rows, **options))
    call(), call()

    allocations, functions = [], []
    monkeypatch.setattr(machine, "refuse_allocation", allocations.append)
    monkeypatch.setattr(machine, "waits", 0)
    machine.log.clear()
    sys.setprofile(lambda frame, event, _: event == "call" and functions.append(frame.f_code.co_filename))
    try:
        call()
    finally:
        sys.setprofile(None)
    found = (
        sum(work.kind == "launch" for work in machine.log),
        machine.waits,
        len(allocations),
        sum(file.startswith(str(ROOT / "fpscp_gpu")) for file in functions),
        sum(work.size for work in machine.log if work.kind == "download") / len(rows),
    )
    assert all(0 < count <= most for count, most in zip(found, LIMITS[kind], strict=True)), found


def test_structs_reach_cupy_as_plain_bytes(machine, monkeypatch, town):
    """The real CuPy reads `__array_interface__`, which describes every member in Python."""
    import cupy

    descriptions, launch = [], cupy.RawKernel.__call__

    def describing(kernel, grid, block, arguments, **options):
        descriptions.extend(each.__array_interface__["descr"] for each in arguments if isinstance(each, np.ndarray))
        launch(kernel, grid, block, arguments, **options)

    monkeypatch.setattr(cupy.RawKernel, "__call__", describing)
    fp.improve_batch(town, cupy.asarray(fp.knn_permutations(town, 2, seed=0)), 0.01)
    assert {(name, kind[:2]) for ((name, kind),) in descriptions} == {("bytes", "|V")}
