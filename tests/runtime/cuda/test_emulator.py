"""The emulator must catch what would go wrong on a GPU."""

import gc
import os
import subprocess

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.runtime.cuda import device

from ... import cases
from ...support import assert_backends_agree, mutate_kernels, needs_programs, run_python


def test_a_missing_barrier_is_caught(machine, monkeypatch, town):
    rows = fp.random_permutations(town, 8, seed=0)
    assert_backends_agree(town, rows)  # The device passes its checks now, or those would notice first.
    mutate_kernels(monkeypatch, "__syncwarp();  // Every mark is clear before any is set.", "")
    device.load_kernels.cache_clear()
    with pytest.raises((AssertionError, ValueError)):
        assert_backends_agree(town, rows)


def test_an_overrun_of_the_front_is_caught(machine, monkeypatch):
    mutate_kernels(monkeypatch, "tags, capacity,", "tags + WARP, capacity,")
    instance, row = cases.wide_front(500)
    with pytest.raises(RuntimeError, match="a write overran shared memory"):
        assert_backends_agree(instance, [row])


def test_memory_starts_as_garbage_and_stays_on_the_device(machine):
    import cupy

    array = cupy.empty(100, np.int64)
    assert len(set(array.tolist())) == 100
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.asarray(array)


def test_pinned_memory_must_outlive_its_copy(machine):
    import cupy
    import cupyx

    stream = cupy.cuda.Stream()
    cupy.empty(4, np.int32).set(cupyx.empty_pinned(4, np.int32), stream)
    gc.collect()
    with pytest.raises(RuntimeError, match="freed during a copy"):
        stream.synchronize()


@pytest.mark.slow
def test_under_address_and_undefined_behaviour_sanitizers():
    script = """
import cupy, numpy as np, fpscp_gpu as fp
from tests import cases, support, general_cases
fp.runtime.cuda.launch.Arena = support.SeparateRegions
rng = np.random.default_rng(0)
for family in cases.FAMILIES.values():
    instance = family(rng)
    for method in support.METHODS:
        support.assert_backends_agree(instance, fp.random_permutations(instance, 1, seed=rng), method=method)
for family in general_cases.FAMILIES.values():
    instance = family(rng)
    fp.decode_batch(instance, general_cases.population(instance, rng), backend="cuda", routes=True)
from tests.fleet_cases import random_fleet
from tests.side_constraint_cases import constrained_fleet
from tests.search.cuda.test_education import kinds_of_instance
fleets = [draw(rng) for draw in (random_fleet, constrained_fleet) for _ in range(4)]
for instance in [*kinds_of_instance().values(), *fleets]:
    rows = fp.order_crossover(cupy.asarray(fp.knn_permutations(instance, 2, seed=0)), [(0, 1)], seed=0)
    fp.improve_batch(instance, rows, effort=0.1, backend="cuda")
from tests.batch_cases import random_batch, rows_for
for batch in random_batch(rng), random_batch(rng, is_general=True):
    fp.decode_batch(batch, rows_for(batch, rng, each=8), backend="cuda", best=2, metrics=True)
    fp.decode_batch(batch, rows_for(batch, rng), backend="cuda", starts=rng.random((1, 3, batch.num_customers)) < 0.5)
    rows = fp.order_crossover(cupy.asarray(rows_for(batch, rng)), np.ones((5, 1, 2)))
    fp.solve_batch(batch[:2], iterations=10, backend="cuda")
for instance in kinds_of_instance()["plain"], kinds_of_instance()["day"]:
    rows = cupy.asarray(fp.knn_permutations(instance, 40, seed=0))
    fp.decode_batch(instance, rows, best=33, metrics=True, routes=True)
fp.sample_permutations(cupy.asarray(rng.random((2, 34, 34))), 2, first=33)
wide, row = cases.wide_front(400)
fp.decode_batch(wide.replace(vehicle_cost=1), [row], backend="cuda", routes=True)
print(len(support.assert_backends_agree(wide, [row]).rungs))
try:
    fp.decode_batch(wide, cupy.asarray([row * 1000]))
except ValueError:
    print("refused")
"""
    needs_programs("g++")
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    if not all(map(os.path.isabs, libraries)):
        pytest.skip("needs libasan")
    settings = {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0", "FPSCP_EMULATOR_SANITIZE": "1"}
    assert run_python("-c", script, emulated=True, env=settings).stdout == "3\nrefused\n"


def test_a_pointer_to_freed_memory_is_noticed_within_a_struct(machine, town, monkeypatch):
    monkeypatch.setattr(device.Uploads, "address_of", lambda uploads, table: 4096)
    with pytest.raises(fp.BackendError, match=r"700|[Ii]llegal"):
        fp.decode_batch(town, fp.knn_permutations(town, 2, seed=0), backend="cuda")
