"""The ladder, chunks, memory and several devices. Tests that take the `machine` run only on the emulator."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines.general.decoder import decoder_of
from fpscp_gpu.engines.paper import buffers
from fpscp_gpu.engines.paper.buffers import STAGING_BYTES
from fpscp_gpu.runtime.cpu import driver as cpu
from fpscp_gpu.runtime.cuda import device, ladder, scheduler
from fpscp_gpu.runtime.outcome import Request

from ... import cases
from ...support import assert_close, assert_same, mutate_kernels


@pytest.fixture(autouse=True)
def timeless(monkeypatch):
    """The emulator's speed must not decide the launches' sizes."""
    monkeypatch.setattr(ladder, "LAUNCH_SECONDS", 1e9)


def decode(instance, rows, routes=True, **options):
    result = fp.decode_batch(instance, rows, backend="cuda", routes=routes, front_widths=True, **options)
    assert_same(result, fp.decode_batch(instance, rows, backend="cpu", routes=routes, front_widths=True))
    return result


def launches(machine):
    return [operation for operation in machine.log if operation.name.startswith("decode_")]


def rows_of_width(*widths, n):
    """Going inwards keeps the front at one label, so only the outward subsequence sets the width."""
    return [np.r_[1:width, n : width - 1 : -1] for width in widths]


@pytest.mark.parametrize(("routes", "largest"), [(False, 224), (True, 160)])
def test_each_rung_takes_only_the_overflowed_rows(gpu, routes, largest):
    gpu.pretend(shared_per_multiprocessor=16 * 1024, shared_per_block=STAGING_BYTES + 4480)
    instance, _ = cases.wide_front(800)
    result = decode(instance, rows_of_width(5, 20, 100, 150, 380, 30, n=800), routes)
    assert result.rungs == {64: 3, 128: 1, largest: 1, "cpu": 1}
    assert gpu.launches == [6, 3, 2]


def test_the_rung_that_sufficed_is_remembered(gpu):
    instance, _ = cases.wide_front(1000)
    rows = rows_of_width(300, 310, n=1000)
    first = decode(instance, rows).rungs
    assert list(first.values()) == [0, 0, 2]
    assert decode(instance, rows).rungs == {max(first): 2}


def test_one_wide_row_does_not_raise_the_first_rung_for_good(gpu):
    instance, _ = cases.wide_front(300)
    wide, narrow = rows_of_width(300, 2, n=300)
    lowest, *_, highest = decode(instance, [wide, narrow], routes=False).rungs
    starts = [min(decode(instance, [narrow] * 16, routes=False).rungs) for _ in range(6)]
    assert starts == [highest] * 4 + [lowest] * 2
    decode(instance, [wide, narrow], routes=False)
    assert decode(instance, [narrow] * 65, routes=False).rungs == {lowest: 65}


def test_a_long_tour_climbs_the_ladder(gpu):
    stations = np.c_[np.arange(1, 301), np.zeros(300)]
    instance = fp.Instance.from_coordinates((0, 0), [(300.5, 0)], [1], stations, cargo_capacity=1, battery_capacity=1)
    result = decode(instance, [[1]])
    assert (len(result.nodes), result.costs[0]) == (603, 601)
    assert len(result.rungs) > 1


def test_a_row_over_its_budget_goes_to_the_cpu(gpu, town, monkeypatch):
    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 50)
    assert decode(town, fp.random_permutations(town, 3, seed=0)).rungs["cpu"] == 3
    assert len(gpu.launches) == 1


def test_rows_that_go_to_the_cpu_are_shared_out_one_by_one(gpu, town, monkeypatch):
    """They are few and slow, so chunks of the usual size would leave most threads without any."""
    chunks, decode_chunk = [], cpu.decode_chunk
    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 50)
    monkeypatch.setattr(cpu, "decode_chunk", lambda *given: chunks.append(len(given[2])) or decode_chunk(*given))
    fp.decode_batch(town, fp.random_permutations(town, 6, seed=0), backend="cuda", threads=4)
    assert chunks == [1] * 6


def test_launches_are_bounded_in_work(gpu, town, monkeypatch):
    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 4000)
    assert "cpu" not in decode(town, fp.knn_permutations(town, 100, seed=0)).rungs
    assert gpu.launches == [32, 32, 32, 4]


def test_without_a_watchdog_a_launch_takes_more_waves_and_each_row_keeps_its_budget(gpu, town, monkeypatch):
    import cupy

    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 4000)
    gpu.pretend(multiprocessors=1, has_watchdog=False)
    assert "cpu" not in fp.decode_batch(town, cupy.asarray(fp.knn_permutations(town, 300, seed=0))).rungs
    assert gpu.launches == [256, 44]


def test_the_driver_says_whether_there_is_a_watchdog(machine):
    machine.gpus[0].has_watchdog = False
    assert [device.open_device(index).limits.has_watchdog for index in (0, 1)] == [False, True]


def test_a_batch_larger_than_memory_is_cut_and_overlapped(machine, town):
    gpu = machine.gpus[0]
    gpu.memory -= gpu.free_bytes() - 400_000
    assert "cpu" not in decode(town, fp.knn_permutations(town, 60, seed=0)).rungs
    streams = [launch.stream for launch in launches(machine)]
    assert len(streams) > 6
    assert streams[0] != streams[1]
    assert streams[:4] == streams[:2] * 2
    assert {copy.name for copy in machine.log if copy.stream and copy.kind != "launch"} == {"pinned"}


@pytest.mark.parametrize(("wave_bytes", "fills_a_wave"), [(2**30, True), (100_000, False)])
def test_the_scratch_memory_of_a_wave_has_a_limit_of_its_own(gpu, town, monkeypatch, wave_bytes, fills_a_wave):
    monkeypatch.setattr(scheduler, "_MOST_FURTHER_BYTES", 100_000)
    monkeypatch.setattr(scheduler, "_MOST_WAVE_BYTES", wave_bytes)
    decode(town, fp.knn_permutations(town, 32, seed=0))
    assert (gpu.launches == [32]) == fills_a_wave


def allocations_of(machine, monkeypatch, call):
    """The sizes of those that a repeated call makes."""
    call()
    sizes = []
    machine.log.clear()
    with monkeypatch.context() as patch:
        patch.setattr(machine, "refuse_allocation", sizes.append)
        call()
    return sizes


def test_out_of_memory_halves_the_chunk(machine, town, monkeypatch):
    rows = fp.knn_permutations(town, 30, seed=0)
    (for_nine,) = allocations_of(machine, monkeypatch, lambda: decode(town, rows[:9], routes=False))
    monkeypatch.setattr(machine, "refuse_allocation", lambda size: size > for_nine)
    machine.log.clear()
    assert "cpu" not in decode(town, rows, routes=False).rungs
    assert [launch.size for launch in launches(machine)] == [7, 7, 7, 7, 2]


@pytest.mark.parametrize("work", ["decode", "general", "bound", "improve"])
def test_many_waves_take_one_launch_and_the_scratch_memory_of_one(machine, town, monkeypatch, work):
    import cupy

    machine.gpus[0].multiprocessors = 1
    changes = {"general": {"vehicle_cost": 1}, "bound": {"battery_capacity": np.inf}}
    instance = town.replace(**changes.get(work, {}))
    wave = {"decode": 16, "bound": 16 * 32}.get(work, 12)
    rows = fp.knn_permutations(town, 4 * wave, seed=0)

    def call(count):
        if work == "improve":
            return fp.improve_batch(instance, cupy.asarray(rows[:count].astype(np.uint8)), 0.01)
        return fp.decode_batch(instance, cupy.asarray(rows[:count].astype(np.uint8)))

    one, four = (max(allocations_of(machine, monkeypatch, partial(call, count))) for count in (wave, 4 * wave))
    first = next(launch for launch in machine.log if launch.kind == "launch" and launch.name != "narrow_rows")
    assert (first.size, four < 1.5 * one) == (4 * (16 if work == "bound" else wave), True)
    result = call(4 * wave)
    decoded = rows if result.perms is None else result.perms
    assert_close(result.costs.get(), fp.decode_batch(instance, decoded, backend="cpu").costs)


@pytest.mark.parametrize("vehicle_cost", [0, 1])
def test_blocks_that_wait_for_a_workspace_decode_alike(gpu, town, vehicle_cost):
    """On a physical GPU far more blocks run at once than there are workspaces here, so most of them wait."""
    import cupy

    instance, rows = town.replace(vehicle_cost=vehicle_cost), fp.knn_permutations(town, 300, seed=0)
    expected = fp.decode_batch(instance, rows, backend="cpu").costs
    for _ in range(2):
        assert_close(fp.decode_batch(instance, cupy.asarray(rows)).costs.get(), expected)
    assert max(gpu.launches) > 2 * 16


def test_a_workspace_that_is_not_handed_back_is_missed(machine, town, monkeypatch):
    mutate_kernels(monkeypatch, "if (words.length == 0) return;", "return;")
    with pytest.raises(RuntimeError, match="a block waits for another"):
        decode(town, fp.knn_permutations(town, 150, seed=0))


def test_slightly_larger_batches_reuse_one_size_of_allocation(machine, town, monkeypatch):
    rows = fp.knn_permutations(town, 90, seed=0)
    calls = [partial(decode, town, rows[:count], routes=False) for count in (80, 84, 90)]
    assert len({size for call in calls for size in allocations_of(machine, monkeypatch, call)}) == 1


def test_the_free_memory_is_not_asked_for_again(gpu, town, monkeypatch):
    rows = fp.knn_permutations(town, 4, seed=0)
    decode(town, rows)
    monkeypatch.delattr("cupy.cuda.runtime.memGetInfo")
    decode(town, rows[:3])
    with pytest.raises(AttributeError, match="memGetInfo"):
        decode(town, np.tile(rows, (2, 1)))


@pytest.mark.parametrize(("fails_after", "finished"), [("upload", 0), ("launch", 32)])
def test_memory_that_runs_out_for_good_loses_no_row(machine, town, monkeypatch, fails_after, finished):
    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 4000)
    monkeypatch.setattr(machine, "refuse_allocation", lambda _: any(work.kind == fails_after for work in machine.log))
    result = decode(town, fp.knn_permutations(town, 150, seed=0))
    assert (result.rungs["cpu"], sum(result.rungs.values())) == (150 - finished, 150)


@pytest.mark.parametrize("failing_from", range(0, 16, 3))
def test_memory_may_run_out_at_any_allocation(machine, town, monkeypatch, failing_from):
    allocations = iter(range(10**6))
    monkeypatch.setattr(ladder, "LAUNCH_BUDGET", 4000)
    monkeypatch.setattr(machine, "refuse_allocation", lambda _: next(allocations) >= failing_from)
    result = decode(town, fp.knn_permutations(town, 150, seed=0))
    assert result.rungs["cpu"] > 0
    assert sum(result.rungs.values()) == 150


@pytest.mark.parametrize(("devices", "used"), [("all", {0, 1}), ([1, 0], {0, 1}), (1, {1})])
def test_devices(machine, town, devices, used):
    assert sum(decode(town, fp.random_permutations(town, 9, seed=0), devices=devices).rungs.values()) == 9
    assert {launch.device for launch in launches(machine)} == used


def test_bad_row_on_the_second_device_is_named_in_the_whole_batch(machine, line):
    with pytest.raises(ValueError, match="row 3,"):
        fp.decode_batch(line, [[1, 2, 3]] * 3 + [[1, 1, 3]], backend="cuda", devices="all")
    with pytest.raises(ValueError, match="GPU 2, but CUDA shows 2"):
        fp.decode_batch(line, [[1, 2, 3]], backend="cuda", devices=[0, 2])


def test_tables_are_uploaded_once(machine, town):
    rows = fp.knn_permutations(town, 2, seed=0)
    decode(town, rows)
    machine.log.clear()
    decode(town, rows)
    assert [copy.size for copy in machine.log if copy.kind == "upload"] == [2 * rows.size]


@pytest.mark.parametrize(("has_fleet", "visit_bytes"), [(False, 4), (True, 16)])
def test_only_the_visits_of_tours_are_downloaded(machine, town, has_fleet, visit_bytes):
    """There are more rows than a warp has lanes. With a fleet some are infeasible, and their tours are empty."""
    instance = town.replace(fleet=[fp.VehicleType(count=5, cargo_capacity=36)]) if has_fleet else town
    rows = fp.random_permutations(town, 70, seed=0)
    expected = fp.decode_batch(instance, rows, backend="cpu", routes=True)
    fp.decode_batch(instance, rows, backend="cuda", routes=True)
    machine.log.clear()
    result = fp.decode_batch(instance, rows, backend="cuda", routes=True)
    assert (result.nodes.tolist(), result.offsets.tolist()) == (expected.nodes.tolist(), expected.offsets.tolist())
    assert (expected.feasible.any(), expected.feasible.all()) == (True, not has_fleet)
    downloaded = sum(copy.size for copy in machine.log if copy.kind == "download")
    assert downloaded == 16 * len(rows) + visit_bytes * len(result.nodes)


def test_concurrent_callers(town):
    batches = [fp.random_permutations(town, 4, seed=seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as callers:
        assert all(result.backend == "cuda" for result in callers.map(lambda rows: decode(town, rows), batches))


@pytest.mark.parametrize(("narrow_rows", "moves"), [(150, True), (250, False)])
def test_the_first_rung_moves_when_over_one_row_in_200_outgrows_it(gpu, narrow_rows, moves):
    gpu.pretend(shared_per_multiprocessor=16 * 1024)
    instance, _ = cases.wide_front(140)
    rows = rows_of_width(140, *[2] * narrow_rows, n=140)
    assert decode(instance, rows, routes=False).rungs == {64: narrow_rows, 128: 1}
    assert decode(instance, rows[-1:], routes=False).rungs == {128 if moves else 64: 1}


def test_within_one_wave_a_single_wide_row_moves_the_first_rung(gpu):
    gpu.pretend(multiprocessors=20)
    instance, _ = cases.wide_front(260)
    rows = rows_of_width(260, *[2] * 250, n=260)
    assert decode(instance, rows, routes=False).rungs == {112: 250, 224: 1}
    assert decode(instance, rows, routes=False).rungs == {224: 251}


@pytest.mark.parametrize(("tracing", "capacity"), [(False, 240), (True, 235)])
def test_the_first_rung_of_an_h100_fills_a_carve_out_of_132_kb(tracing, capacity):
    limits = ladder.Limits(1, 228 * 1024, 227 * 1024)
    rung = buffers.ladder(limits, 1000, 36, tracing)[0]
    assert rung.capacity == capacity
    assert rung.wave(limits) * (rung.shared_bytes + ladder.RESERVED_SHARED) <= 132 * 1024


def launch_sizes(seconds_of_wave, num_rows=4096):
    """On a model of 80 multiprocessors with 12 blocks each. `seconds_of_wave` takes the blocks on one of them."""
    limits = ladder.Limits(80, 100 * 1024, 99 * 1024)
    pace = ladder.Pace(ladder.Rung(64, (), 4096, None, 0, 1, most_resident=12, trial_resident=2), limits)
    launched = []
    while num_rows:
        rows = min(pace.rows, num_rows)
        seconds = sum(seconds_of_wave(-(-min(960, rows - at) // 80)) for at in range(0, rows, 960))
        pace.note(rows, seconds)
        launched.append((rows, seconds))
        num_rows -= rows
    return launched


@pytest.mark.parametrize("seconds_per_row", [0.45, 0.55, 1.2])
def test_slow_rows_that_do_not_compete_still_fill_the_gpu(monkeypatch, seconds_per_row):
    monkeypatch.setattr(ladder, "LAUNCH_SECONDS", 0.5)
    sizes = [rows for rows, _ in launch_sizes(lambda _: seconds_per_row, 40_000)]
    assert max(sizes) == 960
    assert len(sizes) < 40_000 / 960 + 8


@pytest.mark.parametrize("seconds_per_block", [0.001, 0.02, 0.1, 0.3])
def test_rows_that_compete_stay_well_within_the_watchdog(monkeypatch, seconds_per_block):
    monkeypatch.setattr(ladder, "LAUNCH_SECONDS", 0.5)
    seconds = [seconds for _, seconds in launch_sizes(lambda blocks: blocks * seconds_per_block, 200_000)]
    assert 0.2 < np.median(seconds) <= max(seconds) < 0.7


def test_a_short_last_launch_with_a_slow_row_does_not_shrink_the_next(monkeypatch):
    monkeypatch.setattr(ladder, "LAUNCH_SECONDS", 0.5)
    pace = ladder.Pace(ladder.Rung(64, (), 0, None, 0, 1), ladder.Limits(10, 100 * 1024, 99 * 1024))
    sizes = []
    for waves, seconds in ((6, 0.25), (2, 0.25), (2, 1.0)):
        pace.note(160 * waves, seconds)
        sizes.append(pace.rows // 160)
    assert sizes == [12, 12, 1]


def test_launches_are_timed_by_their_own_events(machine, general_line, monkeypatch):
    """On the host's clock, the second of two launches in flight seems to take no time."""
    noted = []
    fp.decode_batch(general_line.replace(), [[1, 2, 3]], backend="cuda")  # The check of the device stays out.
    monkeypatch.setattr(machine, "clock", lambda: 0.25 * len(launches(machine)))
    monkeypatch.setattr(ladder.Pace, "note", lambda _, rows, seconds: noted.append(seconds))
    monkeypatch.setattr(ladder.Pace, "is_measured", True)
    fp.decode_batch(general_line, [[1, 2, 3]] * 12, backend="cuda")
    assert noted == [0.25] * 3


def test_slow_doubles_shorten_the_budget_of_a_full_gpu(machine, general_line):
    machine.gpus[0].singles_per_double, machine.gpus[1].singles_per_double = 2, 32
    budgets = []
    for limits in (device.open_device(index).limits for index in (0, 1)):
        rung = decoder_of(general_line).ladder(limits, Request(1, False, False, False), 3)[0]
        budgets.append([rung.budget(limits, rows) for rows in (1, rung.wave(limits))])
    assert budgets[0] == [ladder.LAUNCH_BUDGET] * 2
    assert budgets[1][0] == ladder.LAUNCH_BUDGET > 4 * budgets[1][1]


def test_a_long_curve_shortens_the_budget(line):
    limits, request = ladder.Limits(1, 100 * 1024, 99 * 1024), Request(1, False, False, False)
    budgets = []
    for points in (2, 22):
        levels = np.linspace(0, 8, points)
        instance = line.replace(charging=fp.Charging(curves=np.c_[levels, levels**2], recharge="partial"))
        budgets.append(decoder_of(instance).ladder(limits, request, 3)[0].budget(limits, 1))
    assert budgets[0] // budgets[1] == 7


def test_no_rung_has_more_pairs_than_single_precision_divides_exactly():
    """The hardware's quotient may be two units in the last place off, either way."""
    for rung in buffers.ladder(ladder.Limits(1, 228 * 1024, 227 * 1024), 9, 1000, tracing=False):
        detours = np.arange(1, rung.scratch.moves.items // 32 + 1)[:, None]
        labels = np.arange(1, rung.capacity + 1)
        for pairs, quotient in ((detours * labels, detours), (detours * labels - 1, detours - 1)):
            divided = (pairs.astype(np.float32) + np.float32(0.5)) / labels.astype(np.float32)
            for error in (-2, 2):
                assert (np.floor(divided + error * np.spacing(divided)) == quotient).all()
