"""backend="cuda" runs on a physical GPU if there is one, and otherwise on the emulator.

FPSCP_TEST_GPU=real or FPSCP_TEST_GPU=emulator makes the choice.
"""

import copy
import dataclasses
import os
import sys
import types

import pytest

import fpscp_gpu as fp
from fpscp_gpu.decoding.known_answers import finishing_checks_for
from fpscp_gpu.engines.paper.known_answers import known_answers
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cuda import device, scheduler
from fpscp_gpu.runtime.cuda.ladder import Limits
from fpscp_gpu.runtime.cuda.launch import Launch
from fpscp_gpu.search import budget, chain

from .support import EMULATOR, REAL_GPU

os.environ["MPLBACKEND"] = "agg"
os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"  # Or JAX would take most of a GPU's memory.
if not REAL_GPU:
    sys.path.insert(0, str(EMULATOR))


def pytest_report_header():
    return f"CUDA back end: {'a physical GPU' if REAL_GPU else 'the emulator'}"


def pytest_collection_modifyitems(items):
    """The tests that compile for minutes go first, so that no worker is left waiting for them at the end."""
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu") and not REAL_GPU:
        pytest.skip("needs a physical GPU")


@pytest.fixture(params=["cpu", "cuda"])
def backend(request):
    return request.param


@pytest.fixture
def line():
    """Checkable by hand: the depot at 0, customers at 2, 4 and 6, a station at 5, and a range of 8."""
    return fp.Instance.from_coordinates(
        (0, 0), [(2, 0), (4, 0), (6, 0)], [1, 1, 1], [(5, 0)], cargo_capacity=2, battery_capacity=8
    )


@pytest.fixture
def general_line(line):
    """The same with a clock. Customer 3 closes too early for a vehicle to charge on the way there."""
    schedule = fp.Schedule(service_times=1, time_windows=[(3, 4), (0, 9), (0, 8)], depot_window=(0, 30))
    return line.replace(schedule=schedule, charging=fp.Charging(rate=2, recharge="partial"), vehicle_cost=100)


@pytest.fixture
def town():
    return fp.random_instance(30, 5, cargo_capacity=40, battery_capacity=1.3, seed=3)


@pytest.fixture
def steady_clock(monkeypatch):
    """Give searches on the CPU a clock on which an iteration takes 20 microseconds, and nothing else takes any time.

    A test may let time pass by adding to its attribute `now`.
    """
    clock = types.SimpleNamespace(now=0.0)
    clock.perf_counter = lambda: clock.now
    anneal = chain.anneal

    def timed_anneal(*arguments):
        anneal(*arguments)
        clock.now += 20e-6 * arguments[-1]

    monkeypatch.setattr(chain, "anneal", timed_anneal)
    monkeypatch.setattr(chain, "time", clock)
    monkeypatch.setattr(budget, "_stopwatch", clock.perf_counter)
    return clock


@dataclasses.dataclass
class Gpu:
    """What the scheduler takes every GPU for, and what it has launched."""

    limits: Limits
    launches: list = dataclasses.field(default_factory=list)  # How many rows each had.

    def pretend(self, **limits):
        self.limits = self.limits._replace(**limits)


@pytest.fixture
def gpu(monkeypatch):
    """The physical or the emulated GPU, taken for a small one, so that a few rows fill several waves."""
    check_devices()
    found = Gpu(Limits(multiprocessors=2, shared_per_multiprocessor=100 * 1024, shared_per_block=48 * 1024))
    start, verify = Launch.start, backends.verify_device

    def verify_as_it_is(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(scheduler, "open_device", device.open_device)
            patch.setattr(Launch, "start", start)
            verify(*arguments)

    def open_device(index):
        return dataclasses.replace(device.open_device(index), limits=found.limits)

    monkeypatch.setattr(scheduler, "open_device", open_device)
    monkeypatch.setattr(backends, "verify_device", verify_as_it_is)
    monkeypatch.setattr(Launch, "start", lambda launch: found.launches.append(len(launch.row_numbers)) or start(launch))
    return found


@pytest.fixture
def machine(monkeypatch):
    """The emulated GPUs, to reconfigure; what the package remembers about them is undone afterwards."""
    if REAL_GPU:
        pytest.skip("steers the emulator; run with FPSCP_TEST_GPU=emulator")
    from cupy import machine

    check_devices()
    monkeypatch.setattr(machine, "gpus", [copy.copy(gpu) for gpu in machine.gpus])
    monkeypatch.setattr(machine, "log", [])
    monkeypatch.setattr(backends, "_verdicts", dict(backends._verdicts))
    monkeypatch.setattr(backends, "_failures", {})
    monkeypatch.setattr(backends, "_warned", set())
    monkeypatch.setattr(backends, "_no_gpu", False)
    forget_devices()
    yield machine
    forget_devices()


def check_devices():
    """Make the checks of a device's first use now, before a test takes away its memory or its budget."""
    for checks in (known_answers, finishing_checks_for(fp.random_instance(2, seed=0))):
        backends.usable_gpus(checks, everything=True)


def forget_devices():
    device.open_device.cache_clear()
    device.load_kernels.cache_clear()
