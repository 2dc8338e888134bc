"""The report from a GPU, on whichever kind the tests have. No timing is asserted."""

import io
import re

import pytest

import fpscp_gpu as fp
from benchmarks.gpu_report import __main__ as report
from benchmarks.gpu_report import kernels, parity, suite
from benchmarks.gpu_report.document import Document
from benchmarks.programs import PROGRAMS
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cuda import device

from ..support import ROOT, mutate_kernels, run_python


def tables_in(text):
    """By title, each as a list of lines, which are dicts by heading."""
    tables = {}
    for part in text.split("## ")[1:]:
        headings, *lines = [line.strip("|").split("|") for line in part.splitlines() if line.startswith("| ")] or [[]]
        tables[part.splitlines()[0]] = [
            {heading.strip(): cell.strip() for heading, cell in zip(headings, line, strict=True)} for line in lines
        ]
    return tables


def test_it_fails_without_a_gpu_and_needs_no_optional_package():
    script = """
import runpy, sys
sys.modules.update(dict.fromkeys("frvcpy deap distributed openpyxl pymoo pyvrp cuda.bindings".split()))
runpy.run_module("benchmarks.gpu_report", run_name="__main__")
"""
    done = run_python("-c", script, env={"CUDA_VISIBLE_DEVICES": ""}, check=False)
    assert (done.returncode, done.stderr.startswith("no usable GPU")) == (1, True), done.stderr


def test_the_programs_have_every_kernel_that_there_is():
    sources = "".join(path.read_text() for path in (ROOT / "kernels").glob("*/*.cu"))
    defined = re.findall(r"__global__ void (?:__launch_bounds__\(.*?\)\s+)?(\w+)", sources)
    assert set(defined) == {name for program in PROGRAMS.values() for name in program.kernels}


def test_it_runs_every_kernel_and_measures_every_batch(monkeypatch):
    monkeypatch.setattr(backends, "_verdicts", {})  # With so few rows, only the known answers run some kernels.
    document = Document(stream := io.StringIO())
    report.write_measurements(document, [fp.random_instance(22, seed=0)], report.Scale(4, [2], [2, 3], 0, 10))
    tables = tables_in(stream.getvalue())
    assert (document.failures, "Every kernel has run." in stream.getvalue()) == ([], True)
    assert list(tables)[:2] == ["Compiling", "Parity with the CPU"]
    calls = {line["Call"] for line in tables["Parity with the CPU"] if line["Model"] == "A batch of instances"}
    assert {"best", "limit", "routes, metrics", "starts", "solve_batch"} < calls
    split = tables["Where the time of a call goes"]
    assert (len(split), min(int(line["Launches"]) for line in split)) == (6, 2)
    assert all(float(line["Kernels, µs"].replace(",", "")) > 0 for line in split)
    batches = [(line["kind"], line["batch"]) for line in tables["Throughput of fp-fla"]]
    assert batches == [(kind, size) for kind in ("knn", "random") for size in "23"]
    generations = [(line["backend"], line["children"]) for line in tables["A generation"]]
    assert generations == [(side, size) for side in ("cpu", "cuda") for size in "23"]
    assert [line["workload"] for line in tables["Other workloads"] if line["backend"] == "cuda"] == [
        "road matrix",
        "partial recharging",
        "route_costs",
        "working day, 2 chargers",
        "working day, 10 chargers",
    ]


def test_it_notices_wrong_costs_and_kernels_that_have_not_run(machine, monkeypatch, town):
    monkeypatch.setattr(parity, "_models", list)
    monkeypatch.setattr(parity, "_BATCHES", {})
    monkeypatch.setattr(backends, "verify_device", lambda *_: None)  # Or that check would notice first.
    mutate_kernels(monkeypatch, "cost = double(giant_tour_length", "cost = double(1 + giant_tour_length")
    monkeypatch.setattr(kernels, "PROGRAMS", {name: PROGRAMS[name] for name in ("paper", "narrowing")})
    device.load_kernels.cache_clear()
    document = Document(stream := io.StringIO())
    with kernels.watched() as watch:
        document.table("Parity", parity.check_all([town], 2))
    passed = [line["Call"] for line in tables_in(stream.getvalue())["Parity"] if line["Equals the CPU"] != "NO"]
    assert (passed, document.failures) == (["sample_permutations"], ["Parity: 4 of 5 lines have failed."])
    assert watch.never_launched() == ["decode_routes (paper)", "bound_rows (paper)"]


def test_each_line_is_saved_at_once_and_an_error_ends_only_its_table(tmp_path):
    def lines():
        yield {"rate": 1234.5}
        assert "| 1,234 |" in (tmp_path / "report.md").read_text()
        raise RuntimeError("the card has gone")

    with (tmp_path / "report.md").open("w") as stream:
        document = Document(stream)
        document.table("First", lines())
        document.table("Second", [{"equal": True}])
        document.conclude(1)
    text = (tmp_path / "report.md").read_text()
    assert re.search(r"RuntimeError: the card has gone.*\| yes \|.*Some checks have failed", text, re.DOTALL)


def test_after_the_deadline_nothing_is_begun_and_the_report_says_so(monkeypatch):
    document, clock = Document(stream := io.StringIO(), deadline=2.5), iter(range(99))
    monkeypatch.setattr("time.monotonic", lambda: next(clock))
    document.table("Long", ({"line": line} for line in range(9)))
    document.table("Later", (pytest.fail("it was begun") for _ in range(1)))
    document.conclude(3)
    assert (len(tables_in(stream.getvalue())["Long"]), document.failures) == (3, [])
    assert "The time ran out before the end of: Long; Later." in stream.getvalue()


def test_every_test_runs_once_and_failures_and_skips_are_named(tmp_path):
    (tmp_path / "test_first.py").write_text("import os\ndef test_kind(): assert os.environ['FPSCP_TEST_GPU'] == 'real'")
    (tmp_path / "test_rest.py").write_text(
        "import pytest\ndef test_bad(): assert False\ndef test_extra(): pytest.importorskip('no_such_package')"
    )
    document = Document(stream := io.StringIO())
    suite.run_tests(document, tmp_path / "tests.log", "real", [[str(tmp_path / "test_first.py")], [str(tmp_path)]])
    lines = tables_in(stream.getvalue())["Tests"]
    summaries = [(line["Pass"], line["Summary"].partition(" in ")[0]) for line in lines]
    assert summaries == [("yes", "1 passed"), ("NO", "1 failed, 1 skipped")]
    assert re.search(r"- FAILED \S*::test_bad.*\n- 1 skipped: could not import 'no_such_package'", stream.getvalue())
    assert suite.GROUPS[-1] == ("tests",)
    assert all((ROOT / path).exists() for group in suite.GROUPS for path in group)
