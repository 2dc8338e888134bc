"""Each benchmark command runs, in its quick mode and on generated instances. No timing is asserted."""

import importlib
import sys

import pandas as pd
import pytest

import fpscp_gpu as fp
from benchmarks import common, gpu_report

from ..support import REAL_GPU, run_python


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.delenv("FPSCP_DATA", raising=False)

    def run(name, table):
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path)])
        importlib.import_module(f"benchmarks.{name}").main()
        return pd.read_csv(tmp_path / f"{table}.csv")

    return run


def test_study(run, tmp_path):
    summary = run("study", "summary")
    assert (summary[summary.decoder == "fp-fla"][["solved", "zero_gap"]] == 100).all(axis=None)
    assert 0 < summary[summary.decoder == "baco"].zero_gap.max() < 100
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert pd.read_csv(tmp_path / "fronts.csv").parameter.nunique() == 4


def test_throughput_never_times_the_emulator(run):
    results = run("throughput", "throughput")
    assert set(results.decoder) == set(common.COLOURS)
    assert set(results.backend) == ({"cpu", "cuda"} if REAL_GPU else {"cpu"})


@pytest.mark.parametrize(
    ("name", "table", "rows"), [("genetic", "runs", 32), ("cluster", "cluster", 2), ("overheads", "overheads", 8)]
)
def test_other_commands(run, name, table, rows):
    results = run(name, table)
    assert len(results) == rows
    assert results.notna().all(axis=None)


@pytest.mark.parametrize("emulated", [False, True])
def test_gpu_report_fails_without_a_physical_gpu(emulated):
    done = run_python("-m", "benchmarks.gpu_report", emulated=emulated, env={"CUDA_VISIBLE_DEVICES": ""}, check=False)
    assert done.returncode == 1
    assert "no usable GPU" in done.stderr


def test_gpu_report_has_every_part():
    text, equal = gpu_report.report([fp.random_instance(10, seed=0)], [2, 3], 0, "9 passed")
    assert equal
    for part in ("Device:", "9 passed", "with transfers", "on the device", "µJ per decode"):
        assert part in text
