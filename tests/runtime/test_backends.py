"""Which back end runs, and what users are told when a GPU cannot."""

import sys
import warnings
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main
from fpscp_gpu.engines.paper.known_answers import known_answers
from fpscp_gpu.runtime import backends, race
from fpscp_gpu.runtime.cuda import device, discovery
from fpscp_gpu.runtime.known_answers import verify_device

from ..support import mutate_kernels, run_python

ROWS = [[1, 2, 3]] * 1400


def test_auto_keeps_tiny_batches_on_the_cpu(line):
    assert fp.decode_batch(line, ROWS[:8]).backend == "cpu"
    assert fp.decode_batch(line, ROWS).backend == "cuda"
    long = fp.random_instance(140, 0, battery_capacity=np.inf, seed=0)
    assert [fp.decode_batch(long, [range(140)] * rows).backend for rows in (31, 32)] == ["cpu", "cuda"]


def old_driver(machine, monkeypatch):
    monkeypatch.setattr(machine, "start_error", 35)
    monkeypatch.setattr(machine, "driver_version", 11040)
    return "driver, for CUDA 11.4, is too old"


def newer_image(machine, monkeypatch):
    monkeypatch.setattr(machine, "start_error", 804)
    return "older than the CUDA of this container.*--build-arg CUDA=12"


def no_nvrtc(_machine, monkeypatch):
    def missing(**_):
        raise RuntimeError("CuPy failed to load libnvrtc.so.13")

    monkeypatch.setattr("cupy.RawModule", missing)
    return "NVRTC is missing.*libnvrtc.*fresh virtual environment"


def no_cupy(_machine, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("shutil.which", lambda name: f"/usr/bin/{name}")
    return "CuPy is not installed.*cuda12"


def miscompiled(_machine, monkeypatch):
    mutate_kernels(monkeypatch, "{i64(ceil(", "{i64(floor(")
    return "fails the known-answer check"


def wrong_widths(_machine, monkeypatch):
    mutate_kernels(monkeypatch, "max(widest, front.size)", "max(widest, front.size + 1)")
    return "fails the known-answer check, with front widths"


def wrong_routes(_machine, monkeypatch):
    mutate_kernels(monkeypatch, "nodes[room + k] = first[k]", "nodes[room + k] = first[0]")
    return "fails the known-answer check, with routes"


def full_memory(machine, monkeypatch):
    monkeypatch.setattr(machine, "refuse_allocation", lambda _: True)
    return "no free memory"


@pytest.mark.parametrize(
    "fault", [old_driver, newer_image, no_nvrtc, no_cupy, miscompiled, wrong_widths, wrong_routes, full_memory]
)
def test_an_unusable_gpu_warns_once_or_raises(machine, monkeypatch, line, fault):
    reason = fault(machine, monkeypatch)
    backends._verdicts.clear()
    with pytest.warns(fp.BackendWarning, match=reason) as caught:
        results = [fp.decode_batch(line, ROWS) for _ in range(2)]
    assert len(caught) == 1
    assert [(result.backend, result.costs[0]) for result in results] == [("cpu", 16)] * 2
    with pytest.raises(fp.BackendError, match=reason):
        fp.decode_batch(line, ROWS, backend="cuda")


@pytest.mark.parametrize(("status", "reason"), [(35, "no NVIDIA driver"), (100, "no GPU")])
def test_no_gpu_is_silent_for_auto(machine, monkeypatch, line, status, reason):
    monkeypatch.setattr(machine, "start_error", status)
    monkeypatch.setattr(machine, "driver_version", 0)
    with warnings.catch_warnings(action="error"):
        assert fp.decode_batch(line, ROWS).backend == "cpu"
    with pytest.raises(fp.BackendError, match=reason):
        fp.decode_batch(line, ROWS, backend="cuda")


def test_the_real_cupy_without_a_visible_gpu():
    script = "import fpscp_gpu as fp; fp.decode(fp.random_instance(1), [1], backend='cuda')"
    error = run_python("-c", script, env={"CUDA_VISIBLE_DEVICES": ""}, check=False).stderr.splitlines()[-1]
    assert "BackendError: backend 'cuda' cannot run" in error
    assert any(reason in error for reason in ("no NVIDIA driver", "no GPU", discovery.INSTALL_HINT))


def test_import_leaves_cuda_alone_and_a_forked_child_falls_back():
    script = """
import os, sys, fpscp_gpu as fp, fpscp_gpu.cli
print({"cupy", "pynvml", "matplotlib"} & set(sys.modules), flush=True)
instance = fp.random_instance(seed=0)
rows = fp.knn_permutations(instance, 50, seed=0)
fp.decode(instance, rows[0], backend="cuda")
if os.fork() == 0:
    print(fp.decode_batch(instance, rows).backend, fp.decode_batch(instance, rows).backend, flush=True)
    os._exit(0)
os.wait()
"""
    done = run_python("-c", script, emulated=True)
    assert done.stdout == "set()\ncpu cpu\n"
    assert done.stderr.count("BackendWarning: decoding on the CPU, because CUDA cannot run in a forked child") == 1


def test_without_nvrtc_a_device_batch_gives_host_costs(machine, monkeypatch, line):
    import cupy

    no_nvrtc(machine, monkeypatch)
    backends._verdicts.clear()
    with pytest.warns(fp.BackendWarning, match="NVRTC is missing.*fresh virtual environment.*compute capability 7.5"):
        result = fp.decode_batch(line, cupy.asarray(ROWS[:2]))
    assert (type(result.costs), result.feasible.tolist()) == (np.ndarray, [True, True])


def test_the_known_answer_check_takes_every_stream(machine):
    verify_device(known_answers, 0)
    streams = {work.stream for work in machine.log if work.name.startswith("decode_")}
    assert streams == {0, *(stream.ptr for stream in device.open_device(0).streams)}


def test_each_engine_has_its_own_known_answers(machine, monkeypatch, line, general_line):
    mutate_kernels(monkeypatch, "leaves_with - entry.arrives_with", "leaves_with")
    backends._verdicts.clear()
    assert fp.decode_batch(line, ROWS[:2], backend="cuda").backend == "cuda"
    with pytest.raises(fp.BackendError, match="fails the known-answer check, with charges"):
        fp.decode_batch(general_line, ROWS[:2], backend="cuda")


def test_auto_leaves_a_slow_gpu_alone_but_honours_a_choice(machine, town):
    import cupy

    rows = fp.knn_permutations(town, 140, seed=0)
    assert [fp.decode_batch(town, rows).backend for _ in range(30)] == ["cuda", "cpu", "cuda", *["cpu"] * 27]
    assert fp.decode_batch(town, cupy.asarray(rows[:2])).backend == "cuda"
    assert fp.decode_batch(town, rows[:2], backend="cuda").backend == "cuda"
    assert fp.decode_batch(town.replace(), rows).backend == "cuda"


@pytest.mark.parametrize(("gpu_seconds", "winner"), [(0.8, "cuda"), (1.2, "cpu")])
def test_the_loser_is_tried_rarely_and_may_come_back(monkeypatch, gpu_seconds, winner):
    seconds, now, contest = {"cuda": gpu_seconds, "cpu": 1.0}, [0.0], race.Race()
    monkeypatch.setattr(race, "time", SimpleNamespace(perf_counter=lambda: now[0]))

    def call():
        with contest.timing(side := contest.choose(), 10):
            now[0] += seconds[side]
        return side

    assert 90 <= [call() for _ in range(100)].count(winner) < 98
    seconds[loser := ({*seconds} - {winner}).pop()] = 0.1
    assert [call() for _ in range(40)][-10:] == [loser] * 10


@pytest.fixture
def failing_gpu(machine, monkeypatch):
    import cupy

    def time_out(_launch):
        raise cupy.cuda.runtime.CUDARuntimeError(702)

    monkeypatch.setattr("fpscp_gpu.runtime.cuda.launch.Launch.finish", time_out)


def test_auto_finishes_on_the_cpu_when_a_gpu_fails(failing_gpu, line):
    with pytest.warns(fp.BackendWarning, match="GPU 0 has failed.*restart") as caught:
        results = [fp.decode_batch(line, ROWS) for _ in range(4)]
    assert len(caught) == 1
    assert {(result.backend, result.costs[-1]) for result in results} == {("cpu", 16)}


def test_cuda_names_the_remedy_when_a_gpu_fails(failing_gpu, line, capsys):
    for _ in range(2):
        with pytest.raises(fp.BackendError, match=r"GPU 0 has failed.*restart"):
            fp.decode_batch(line, ROWS, backend="cuda")
    assert main(["decode", "--backend", "cuda", "-n", "2"]) == 4
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_bench_checks_each_model_on_both_back_ends(machine, monkeypatch, capsys):
    assert main(["bench", "--seconds", "0"]) == 0
    printed = capsys.readouterr().out
    assert (printed.count("| 2 | 0 | yes |"), printed.count("| 32 | 0 | yes |")) == (12, 2)
    assert ("best 1%" in printed, "32 instances" in printed) == (True, True)
    mutate_kernels(monkeypatch, "vehicle.unit_cost * route_cost", "route_cost")
    device.load_kernels.cache_clear()
    assert main(["bench", "--seconds", "0"]) == 4
    assert "mixed fleet" in capsys.readouterr().err


def test_after_warming_up_nothing_is_compiled():
    script = """
import fpscp_gpu as fp, fpscp_gpu.cli
from fpscp_gpu.generate.days import working_day
from fpscp_gpu.runtime.cpu.compile_time import seconds_compiling
fpscp_gpu.cli.main(["warm-up"])
before = seconds_compiling()
for instance in (working_day(20, 30).replace(prizes=99), fp.random_instance(20)):
    fp.improve_batch(instance, fp.solve(instance, iterations=9).population)
town = fp.random_instance(100, 9, cargo_capacity=9999, battery_capacity=1.3).replace(vehicle_cost=1)
fp.decode(town, range(100))  # It takes forward labelling, and the next a split within the counts.
fp.decode(town.replace(cargo_capacity=50, fleet=[fp.VehicleType(count=1), fp.VehicleType(unit_cost=2)]), range(100))
for has_windows in (False, True):
    fp.solve_batch(fpscp_gpu.cli.bench.many_instances(2, has_windows), iterations=9).solution(1)
print(seconds_compiling() - before)
"""
    assert run_python("-c", script).stdout.endswith("\n0.0\n")


def test_warm_up_runs_every_cuda_kernel_on_every_gpu(machine, capsys):
    backends._verdicts.clear()
    assert main(["warm-up"]) == 0
    assert "so is every CUDA kernel, for GPU 0, 1" in capsys.readouterr().out
    for gpu in (0, 1):
        launched = {(each.name, each.arguments) for each in machine.log if each.kind == "launch" and each.device == gpu}
        variants = Counter(name for name, _ in launched)
        of_the_engines = {"decode_costs": 4, "decode_routes": 4, "bound_rows": 2, "educate": 4}
        of_the_engines |= {"forward_costs": 2, "forward_routes": 2}
        others = [
            "build_tables",
            "check_rows",
            "check_weights",
            "cross_rows",
            "finish_tours",
            "keep_the_better",
            "narrow_rows",
            "offset_tours",
            "pack_tours",
            "sample_tours",
        ]
        assert variants == of_the_engines | dict.fromkeys(others, 1)
