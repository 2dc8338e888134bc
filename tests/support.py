"""Where the tests find things, and what several of them assert."""

import importlib.metadata
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.runtime.cuda.program import Program
from fpscp_gpu.runtime.packing import Span

ROOT = Path(__file__).resolve().parents[1]
EMULATOR = ROOT / "tests" / "emulator"
ROUNDS = int(os.environ.get("FPSCP_TEST_ROUNDS", "12"))
METHODS = ("fp-fla", "fr-fla", "ss-fr-fla")

DATA = Path(os.environ["FPSCP_DATA"]).resolve() if os.environ.get("FPSCP_DATA") else None
needs_data = pytest.mark.skipif(DATA is None, reason="FPSCP_DATA names no folder of public instances")


def _has_real_gpu():
    if choice := os.environ.get("FPSCP_TEST_GPU"):
        return {"real": True, "emulator": False}[choice]
    probe = [sys.executable, "-c", "import cupy; assert cupy.cuda.runtime.getDeviceCount()"]
    return bool(shutil.which("nvidia-smi")) and subprocess.run(probe, capture_output=True).returncode == 0


REAL_GPU = _has_real_gpu()


def needs_programs(*names):
    for name in names:
        if not shutil.which(name):
            pytest.skip(f"needs {name}")


def needs_packages(text):
    """Skip a test whose code, which is run elsewhere, names an optional package that is not installed."""
    for word, package in {"dask": "distributed", "deap": "deap", "pymoo": "pymoo", "pyvrp": "pyvrp"}.items():
        if word in text:
            pytest.importorskip(package)


def offline_build_options():
    """With these pip builds the project from what is installed, and asks no package index."""
    pytest.importorskip("pip")
    try:
        version = importlib.metadata.version("setuptools")
    except importlib.metadata.PackageNotFoundError:
        version = "0"
    if int(version.partition(".")[0]) < 77:
        pytest.skip("needs setuptools 77")
    return "--no-index", "--no-deps", "--no-build-isolation", "--check-build-dependencies"


def run_python(*words, emulated=False, env=None, cwd=ROOT, check=True):
    """A fresh interpreter, which sees the emulator only if asked."""
    if emulated:
        needs_programs("g++")
    variables = os.environ | {"PYTHONPATH": str(EMULATOR) if emulated else "", "MPLBACKEND": "agg"} | (env or {})
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, env=variables, cwd=cwd, capture_output=True, text=True, timeout=500)
    assert not check or done.returncode == 0, done.stderr[-3000:]
    return done


def published():
    """Per WCCI instance: the instance, the authors' permutations, and their records."""
    records = [json.loads(line) for line in (DATA / "published.jsonl").read_text().splitlines()]
    assert len(records) == 85
    for name in sorted({record["instance"] for record in records}):
        own = [record for record in records if record["instance"] == name]
        yield fp.read_instance(DATA / "wcci2020" / f"{name}.evrp"), np.array([r["permutation"] for r in own]), own


def published_costs(records, key):
    return [np.inf if record[key] is None else record[key] for record in records]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0)


def assert_same(result, other):
    """Bit for bit."""
    for name in ("costs", "nodes", "offsets", "widest_fronts"):
        np.testing.assert_array_equal(getattr(result, name), getattr(other, name), name)


def assert_routes_hold(instance, rows, result):
    """Each feasible row's routes keep its order, pass the checker and have its cost."""
    for index in np.flatnonzero(result.feasible):
        solution = result.solution(index)
        assert [node for node in solution.nodes if 1 <= node <= instance.num_customers] == list(rows[index])
        assert solution.nodes[0] == solution.nodes[-1] == 0
        assert_close(fp.check_solution(instance, solution), result.costs[index])


def assert_backends_agree(instance, rows, **options):
    """Returns the CUDA result, with routes."""
    on_cpu, on_gpu = (
        fp.decode_batch(instance, rows, backend=backend, routes=True, front_widths=True, **options)
        for backend in ("cpu", "cuda")
    )
    assert_same(on_gpu, on_cpu)
    np.testing.assert_array_equal(fp.decode_batch(instance, rows, backend="cuda", **options).costs, on_cpu.costs)
    assert_routes_hold(instance, rows, on_gpu)
    return on_gpu


def mutate_kernels(monkeypatch, old, new):
    """Change the CUDA source, as a faulty compiler might."""
    source = Program.source
    assert sum(path.read_text().count(old) for path in (ROOT / "kernels").glob("*/*.cu*")) == 1
    monkeypatch.setattr(Program, "source", lambda program: source(program).replace(old, new))


class SeparateRegions:
    """In place of an `Arena`, it gives each region an allocation of its own, so that a sanitizer sees an overrun."""

    def __init__(self, layout):
        import cupy

        self.memory = {name: cupy.empty(math.prod(region), np.uint8) for name, region in layout.regions.items()}
        self.spans = {name: Span(self.memory[name].data.ptr, *region[:2]) for name, region in layout.regions.items()}

    def bytes_of(self, name, count):
        return self.memory[name][:count]
