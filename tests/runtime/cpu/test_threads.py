import ctypes
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.paper.decoder import decoder_of
from fpscp_gpu.engines.paper.tables import Variant
from fpscp_gpu.runtime.cpu import driver, pool
from fpscp_gpu.runtime.cpu.jit import inlined
from fpscp_gpu.runtime.cpu.linking import EntryPipeline
from fpscp_gpu.runtime.cpu.pool import run_tasks
from fpscp_gpu.runtime.cpu.watch import call_watchers, watched_by
from fpscp_gpu.runtime.outcome import Request

from ...support import assert_same, run_python


def test_thread_count_and_concurrent_callers_change_nothing(town):
    rows = fp.random_permutations(town, 2000, seed=0)

    def decode(threads):
        return fp.decode_batch(town, rows, backend="cpu", routes=True, threads=threads)

    with ThreadPoolExecutor(6) as callers:
        results = list(callers.map(decode, [1, 2, 3, 7, None, 64] * 2))
    for result in results:
        assert_same(result, decode(1))


def test_tasks_really_run_side_by_side():
    meeting, threads = threading.Barrier(3), set()
    run_tasks(lambda _: (meeting.wait(60), threads.add(threading.get_ident())), 3, 3)
    assert len(threads) == 3


def test_an_interrupt_stops_the_remaining_tasks():
    done = []

    def task(index):
        if threading.current_thread() is caller:
            raise KeyboardInterrupt
        done.append(index)
        threading.Event().wait(0.001)

    caller = threading.current_thread()
    with pytest.raises(KeyboardInterrupt):
        run_tasks(task, 100_000, 2)
    assert len(done) < 50_000


def test_works_after_a_fork():
    script = """
import multiprocessing, fpscp_gpu as fp
instance = fp.random_instance(seed=0)
rows = fp.random_permutations(instance, 500, seed=0)
def total(_): return fp.decode_batch(instance, rows, backend="cpu", threads=4).costs.sum()
before = total(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(total, range(4)) == [before] * 4)
"""
    assert run_python("-c", script).stdout == "True\n"


@pytest.mark.parametrize("count", [3, 2000])
def test_the_driver_reads_rows_of_any_layout(town, count):
    """The kernels are called without numba's check of their arguments."""
    rows = fp.random_permutations(town, count, seed=0)
    request = Request(first_id=1, split_first=False, routes=False, widths=False)
    outcome = driver.decode(decoder_of(town, Variant()), request, np.asfortranarray(rows, np.uint16))
    assert outcome.costs.tolist() == fp.decode_batch(town, rows, backend="cpu").costs.tolist()


def test_tasks_within_a_task_stop_when_another_fails_and_never_pass_for_done():
    """That is how a helper thread builds the tables that all threads wait for."""
    has_begun, has_failed, inner, finished = threading.Event(), threading.Event(), [], []

    def build(index):
        inner.append(index)
        has_begun.set()
        has_failed.wait()
        time.sleep(0.001)

    def task(_index):
        if threading.current_thread() is threading.main_thread():
            has_begun.wait()
            has_failed.set()
            raise KeyboardInterrupt
        run_tasks(build, 10**5, threads=1)
        finished.append(True)

    with pytest.raises(KeyboardInterrupt):
        run_tasks(task, 2, threads=2)
    assert (len(inner) < 10**5, finished) == (True, [])


def test_the_tables_of_one_instance_with_many_stations_can_be_interrupted():
    points = np.random.default_rng(0).random((2, 303, 2))
    batch = fp.InstanceBatch(points[:, 0], points[:, 1:3], [1, 1], points[:, 3:], cargo_capacity=1, battery_capacity=1)
    looks = []
    with watched_by(lambda: looks.append(1)):
        fp.decode_batch(batch, [[1, 2]], backend="cpu", threads=1)
    assert len(looks) >= 2 * 300


def test_ctrl_c_ends_the_compiling_on_another_thread_and_the_kernel_compiles_later():
    is_compiling = threading.Event()

    def one():
        return 1

    @numba.extending.overload(one)
    def hold_up_the_compiler():
        is_compiling.set()
        for stop in pool._stops.events:
            stop.wait()
        return lambda: 1

    @inlined
    def doubled(number):
        return 2 * number

    two = numba.njit(pipeline_class=EntryPipeline)(lambda: doubled(one()))

    def task(_index):
        if threading.current_thread() is threading.main_thread():
            is_compiling.wait()
            raise KeyboardInterrupt
        two()

    with pytest.raises(KeyboardInterrupt):
        run_tasks(task, 2, threads=2)
    assert two.signatures == []
    assert two() == 2


def test_ctrl_c_within_a_callback_of_the_compiler_is_not_lost():
    def one():
        return 1

    @numba.extending.overload(one)
    def interrupt_as_if_within_llvm():
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
        return lambda: 1

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            numba.njit(pipeline_class=EntryPipeline)(lambda: one())()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_the_helpers_of_a_blocked_task_stop_when_another_task_fails():
    has_begun, has_ended, looks = threading.Event(), threading.Event(), []

    def task(_index):
        if threading.current_thread() is threading.main_thread():
            has_begun.wait()
            raise KeyboardInterrupt
        owner = threading.current_thread()
        run_tasks(lambda _: has_ended.wait() if threading.current_thread() is owner else look_again(), 2, threads=2)

    def look_again():
        has_begun.set()
        try:
            while len(looks) < 30_000:
                looks.append(call_watchers())
                time.sleep(0.001)
        finally:
            has_ended.set()

    with pytest.raises(KeyboardInterrupt):
        run_tasks(task, 2, threads=2)
    assert len(looks) < 30_000
