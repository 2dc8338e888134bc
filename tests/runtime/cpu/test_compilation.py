"""The kernels under other compiler settings. Each test compiles them afresh."""

import types

import pytest

from fpscp_gpu.runtime.cpu import compile_time

from ...support import run_python

SCRIPT = """
import contextlib, hashlib, numpy as np, fpscp_gpu as fp
from tests import cases, general_cases
digest, rng = hashlib.sha256(), np.random.default_rng(0)
instances = [family(rng) for family in cases.FAMILIES.values() for _ in range(4)]
instances += [fp.random_instance(40, 300, battery_capacity=0.4, seed=0), cases.roads(rng, hills=True, n=30, m=200)]
batches = [(instance, fp.random_permutations(instance, 5, seed=0)) for instance in instances]
wide, row = cases.wide_front(1200)
for instance, rows in [*batches, (wide, [row])]:
    for method in ("fp-fla", "fr-fla", "ss-fr-fla"):
        result = fp.decode_batch(instance, rows, backend="cpu", method=method, routes=True, front_widths=True)
        digest.update(result.costs.tobytes() + result.nodes.tobytes() + result.widest_fronts.tobytes())
general = [family(rng) for family in general_cases.FAMILIES.values() for _ in range(4)]
batches = [(instance, general_cases.population(instance, rng)) for instance in general]
for instance, rows in [*batches, (wide.replace(vehicle_cost=1), [row])]:
    result = fp.decode_batch(instance, rows, backend="cpu", routes=True)
    digest.update(result.costs.tobytes() + result.nodes.tobytes() + result.charges.tobytes())
from tests.fleet_cases import random_fleet
from tests.side_constraint_cases import constrained_fleet
from tests.working_day_cases import mixed_day
fleets = [draw(rng) for draw in (random_fleet, constrained_fleet, mixed_day) for _ in range(25)]
for instance in [*instances[::4], *general[::2], *fleets]:
    rows = fp.random_permutations(instance, 3, seed=0)
    digest.update(fp.decode_batch(instance, rows, backend="cpu", routes=True).nodes.tobytes())
    digest.update(fp.improve_batch(instance, rows).perms.tobytes())
    with contextlib.suppress(fp.InfeasibleError):
        digest.update(fp.solve(instance, iterations=500, threads=1).population.tobytes())
digest.update(fp.sample_permutations(rng.random((2, 64, 64)) ** 9, 5, seed=0).tobytes())
print(digest.hexdigest())
"""


@pytest.mark.slow
def test_bounds_checked_baseline_cpu_gives_the_same_bits(tmp_path):
    """Without the host's vector units and with every index checked."""
    settings = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    compiled, from_cache = (run_python("-c", SCRIPT, env=settings).stdout for _ in range(2))
    assert compiled == from_cache == run_python("-c", SCRIPT).stdout


def test_imports_without_a_writable_cache():
    script = """
from numba.core import caching
def refuse(self): raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
import fpscp_gpu as fp
from fpscp_gpu.engines.paper.cpu.kernels import decode_rows
print(type(decode_rows._cache).__name__, fp.knn_permutations(fp.random_instance(1), 1))
"""
    assert run_python("-c", script).stdout == "NullCache [[1]]\n"


WALK = """
import fpscp_gpu as fp
from fpscp_gpu.generate.nearest import _list_neighbours, nearest_customers
print(nearest_customers(fp.random_instance(1))[0, :1], len(_list_neighbours.stats.cache_hits))
"""


def walk(folder, before="", **settings):
    """Runs the smallest kernel. Returns whether it came from the cache."""
    done = run_python("-c", before + WALK, env={"NUMBA_CACHE_DIR": str(folder)} | settings)
    assert (done.stdout[:6], done.stderr) == ("[[1]] ", "")
    return done.stdout[6] == "1"


def test_a_damaged_cache_file_is_compiled_again_and_mended(tmp_path):
    assert not walk(tmp_path)
    (file,) = tmp_path.rglob("*.nbc")
    code = file.read_bytes()
    for damaged in (code[:100], code[:5000] + bytes(64) + code[5064:]):
        file.write_bytes(damaged)
        assert not walk(tmp_path)
    assert walk(tmp_path)


def test_a_full_quota_costs_only_the_cache(tmp_path):
    quota = "import resource, sys; sys.dont_write_bytecode = True; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))"
    assert not walk(tmp_path, quota)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_unlike_processors_keep_their_own_files(tmp_path):
    assert [walk(tmp_path), walk(tmp_path, NUMBA_CPU_NAME="generic"), walk(tmp_path)] == [False, False, True]
    names = [path.name for path in tmp_path.rglob("*.nbc")]
    assert (len(names), any("-generic-" in name for name in names)) == (2, True)


def test_without_the_compiler_the_command_says_one_line():
    done = run_python("-m", "fpscp_gpu", "decode", env={"NUMBA_DISABLE_JIT": "1"}, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (4, 1)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr


def test_the_split_within_the_counts_is_compiled_only_when_a_row_needs_it():
    script = """
import fpscp_gpu as fp
from fpscp_gpu.runtime.cpu.on_demand import _helpers
(helper,) = (helper for name, helper in _helpers.items() if name.endswith("split_within_counts"))
for count in (2, 1):
    fleet = [fp.VehicleType(count=count), fp.VehicleType(unit_cost=2)]
    instance = fp.Instance.from_coordinates((0, 0), [(1, 0), (2, 0)], [1, 1], cargo_capacity=1, fleet=fleet)
    print(fp.decode_batch(instance, [[1, 2]], backend="cpu").costs[0], len(helper.overloads))
"""
    assert run_python("-c", script).stdout == "6.0 0\n8.0 1\n"


BESIDE = """
import numpy as np, sys
from fpscp_gpu.generate.nearest import _list_neighbours
from fpscp_gpu.runtime.cpu import side_by_side
import fpscp_gpu.generate.nearest as nearest
side_by_side.available_cores = lambda: 2

def beside_first(*arguments):
    side_by_side.compile_beside([side_by_side.Call(_list_neighbours, arguments)])
    return _list_neighbours(*arguments)

nearest._list_neighbours = beside_first
"""


@pytest.mark.parametrize("fails", [False, True])
def test_a_kernel_is_awaited_from_a_second_process_or_else_compiled_here(tmp_path, fails):
    script = BESIDE + "side_by_side._SCRIPT = 'raise SystemExit(1)'\n" * fails
    script += "import fpscp_gpu as fp\nprint(nearest.nearest_customers(fp.random_instance(1))[0, :1])\n"
    script += "print(len(_list_neighbours.stats.cache_hits))"
    done = run_python("-W", "error", "-c", script, env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert (done.stdout, done.stderr) == (f"[[1]]\n{0 if fails else 1}\n", "")


def test_the_time_of_compiling_can_be_read_while_it_runs(monkeypatch):
    """Another thread's compiling must not count against a search's deadline."""
    now = [0.0]
    monkeypatch.setattr(compile_time, "time", types.SimpleNamespace(perf_counter=lambda: now[0]))
    before = compile_time.seconds_compiling()
    with compile_time.counted_as_compiling():
        now[0] += 3
        assert compile_time.seconds_compiling() == pytest.approx(before + 3)
    now[0] += 5
    assert compile_time.seconds_compiling() == pytest.approx(before + 3)
