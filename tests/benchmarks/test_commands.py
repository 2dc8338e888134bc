"""Each benchmark command runs, in its quick mode and on generated instances. No timing is asserted."""

import importlib
import json
import re
import sys

import numpy as np
import pandas as pd
import pytest

import fpscp_gpu as fp
from benchmarks import (
    battery_free,
    common,
    cpu_runtime,
    days,
    general_quality,
    many_instances,
    quality,
    real_roads,
    side_constraint_quality,
)

from ..formats.test_pickup_files import JD, JD_SOLUTION
from ..support import DATA, REAL_GPU, ROOT, needs_data

pytestmark = pytest.mark.usefixtures("steady_clock")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.delenv("FPSCP_DATA", raising=False)

    def run(name, table, *options):
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path), *options])
        importlib.import_module(f"benchmarks.{name}").main()
        return pd.read_csv(tmp_path / f"{table}.csv")

    return run


def test_study(run, tmp_path):
    pytest.importorskip("frvcpy")
    summary = run("study", "summary")
    assert (summary[summary.decoder == "fp-fla"][["solved", "zero_gap"]] == 100).all(axis=None)
    assert 0 < summary[summary.decoder == "baco"].zero_gap.max() < 100
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert pd.read_csv(tmp_path / "fronts.csv").parameter.nunique() == 4


def test_education(run, tmp_path):
    gaps = run("education", "runs", "--jobs", "1").groupby(["search", "instance"]).gap.min()
    assert gaps["educated"].mean() < gaps["plain"].mean()
    assert (tmp_path / "education.png").exists()


def test_throughput_never_times_the_emulator(run):
    pytest.importorskip("frvcpy")
    results = run("throughput", "throughput")
    assert set(results.decoder) == set(common.COLOURS)
    assert set(results.backend) == ({"cpu", "cuda"} if REAL_GPU else {"cpu"})


@pytest.mark.parametrize(("name", "table", "rows"), [("cluster", "cluster", 2), ("overheads", "overheads", 11)])
def test_other_commands(run, name, table, rows):
    if name == "cluster":
        pytest.importorskip("distributed")
    results = run(name, table)
    assert len(results) == rows
    assert results.notna().all(axis=None)


def test_a_peer_may_miss_an_optimum_but_not_beat_it():
    rows, ours = np.array([[5.0], [7.0], [np.inf], [np.inf]]), np.array([5, 6, 8, np.inf])
    assert common.sample_slowly(lambda row: row[0], rows, ours, 60).misses == 2
    with pytest.raises(AssertionError, match=r"on row 0 another decoder finds 5\.0, below our 6"):
        common.sample_slowly(lambda row: row[0], rows, ours + 1, 60)


def test_quality_compares_searches_and_keeps_their_best(run, tmp_path, monkeypatch):
    stop = pytest.importorskip("pyvrp.stop")
    monkeypatch.setattr(stop, "MaxRuntime", lambda _seconds: stop.MaxIterations(100))
    searches = [name for name in quality.SEARCHES if name != "gpu"]
    runs = run("quality", "runs", "--searches", *searches, "--seeds", "2", "--jobs", "1", "--keep", str(tmp_path))
    assert (len(runs), runs.gap.min(), runs.gap.max() < 30) == (16, 0, True)
    for name, least in runs.groupby("instance").cost.min().items():
        assert fp.read_solution(tmp_path / f"{name}.sol").cost == pytest.approx(least)


def test_quality_searches_on_a_gpu_only_one_at_a_time(town, monkeypatch, capsys):
    backends, solve = [], fp.solve
    monkeypatch.setattr(
        fp, "solve", lambda instance, backend, **_: backends.append(backend) or solve(instance, iterations=9)
    )
    assert (quality.search(town, "gpu", 1, seed=0)["iterations"], backends) == (9, ["cuda"])
    monkeypatch.setattr("sys.argv", ["", "--searches", "gpu", "--jobs", "2"])
    with pytest.raises(SystemExit):
        quality.main()
    assert "pass --jobs 1" in capsys.readouterr().err


def test_general_quality_counts_vehicles_and_gaps(tmp_path, general_line, monkeypatch):
    fp.write_instance(tmp_path / "line.evrp", general_line)
    line = {"file": "line.evrp", "recharge": "partial", "source": "computed-optimum", "value": 12.8}
    (tmp_path / "timed-solutions.jsonl").write_text("\n".join(json.dumps(line | {"vehicles": k}) for k in (2, 1)))
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--share", "0.01", "--jobs", "1", "--out", str(tmp_path)])
    general_quality.main()
    np.testing.assert_allclose(pd.read_csv(tmp_path / "runs.csv")["gap, %"], [25, np.nan])


@needs_data
def test_the_kept_solutions_have_their_stated_costs():
    for path in (DATA / "wcci2020").glob("*.evrp"):
        solution = fp.read_solution(ROOT / "benchmarks" / "solutions" / f"{path.stem}.sol")
        assert fp.check_solution(fp.read_instance(path), solution) == pytest.approx(solution.cost, rel=1e-9)


def test_battery_free_takes_its_reference_from_a_solution_or_a_list(tmp_path, line, monkeypatch, capsys):
    (folder := tmp_path / "set").mkdir()
    for name in ("solved", "listed"):
        fp.write_instance(folder / f"{name}.evrp", line)
    fp.write_solution(folder / "solved.sol", fp.decode(line, [1, 2, 3]))
    (tmp_path / "best-known.csv").write_text("file,best\nset/listed.evrp,10\n")
    monkeypatch.setattr("sys.argv", ["", *map(str, sorted(folder.glob("*.evrp"))), "--seconds", "0.05", "--jobs", "1"])
    battery_free.main()
    assert re.findall(r"(listed|solved) +\| +16.00 \| +([\d.]+)", capsys.readouterr().out) == [
        ("listed", "60.00"),
        ("solved", "0.00"),
    ]


def test_side_constraint_quality_applies_each_sets_side_constraints(tmp_path, line, monkeypatch, capsys):
    for folder in ("rules", "cec2020"):
        (tmp_path / folder).mkdir()
    fp.write_instance(tmp_path / "cec2020/line.evrp", line.replace(cargo_capacity=3, battery_capacity=12))
    (tmp_path / "rules/cec2020-stated.csv").write_text("instance,stated\nline,10\n")
    case = {"file": "cec2020/line.evrp", "deliveries": [1, 1, 1], "pickups": [0, 2, 2], "value": 2000}
    (tmp_path / "rules/pickups.jsonl").write_text(json.dumps(case))
    monkeypatch.setattr("sys.argv", ["", str(tmp_path), "--most-seconds", "0.05", "--jobs", "1"])
    side_constraint_quality.main()
    found = re.findall(r"(\w+) +\| line +\| +([\d,.]+) \| +([\d.]+)", capsys.readouterr().out)
    assert found == [("pickups", "2,020.00", "1.00"), ("cec2020", "12.00", "20.00")]


def test_real_roads_compares_with_the_solution_beside_each_instance(tmp_path, monkeypatch, capsys):
    (tmp_path / "two.txt").write_text(JD)
    (tmp_path / "two.solution.txt").write_text(JD_SOLUTION.replace(" 2 3 ", " 2 1 3 "))
    monkeypatch.setattr("sys.argv", ["", str(tmp_path), "--seconds", "0.01", "--jobs", "1"])
    real_roads.main()
    assert re.search(r"two +\| +133.50 \| +126.00 \| +126.00 \| +-5.62", capsys.readouterr().out)


def test_many_instances_runs_both_solvers_and_compares_them_at_equal_cost(monkeypatch, capsys):
    pytest.importorskip("pyvrp")
    sizes = ["--instances", "3", "--customers", "30", "--pyvrp", "20", "--iterations", "0", "2000", "--jobs", "1"]
    monkeypatch.setattr("sys.argv", ["", *sizes])
    many_instances.main()
    costs = re.findall(r"\| (?:PyVRP|cpu) +\| +\d+ \| +([\d.]+)", capsys.readouterr().out)
    peer, unsearched, searched = map(float, costs)
    assert 0.97 * peer < searched < 1.03 * peer < unsearched
    assert many_instances.rate_at(15, [20, 10], [100, 1]) == pytest.approx(10)
    assert np.isnan(many_instances.rate_at(9, [20, 10], [100, 1]))


def test_days_times_every_column():
    assert all(time > 0 for time in list(days.measure(20, 20).values())[1:])


def test_the_runtimes_variants_are_compared_by_their_best_rounds(monkeypatch):
    """Only the plain variant really runs here, because each of the others compiles both engines anew."""
    measured = cpu_runtime.measure_here(cpu_runtime.AS_IT_IS)
    factors = iter([1, 4, 1, 3, 2, 2])
    monkeypatch.setattr(cpu_runtime, "_measure_apart", lambda *_: (pd.Series(measured) * next(factors)).to_dict())
    ratios = cpu_runtime.compare([cpu_runtime.AS_IT_IS, "other"], rounds=2)
    assert ratios.loc["other"].tolist() == pytest.approx([2, 2, 2, 2, 4])


def test_many_instances_can_leave_pyvrp_out(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["", "--instances", "2", "--customers", "9", "--pyvrp", "--iterations", "5"])
    many_instances.main()
    printed = capsys.readouterr().out
    assert ("| cpu " in printed, "PyVRP" in printed) == (True, False)
