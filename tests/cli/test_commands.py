import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios

import numba
import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu import plot
from fpscp_gpu.cli import decode
from fpscp_gpu.cli.report import announcing_compilation

from ..formats.samples import CVRPLIB_SOLUTION, EVRP, SCHNEIDER, VRP, saved
from ..support import DATA, needs_data, run_python


def test_decodes_the_bundled_example(run, backend):
    code, output, errors = run(f"decode -n 5 --backend {backend}")
    assert (code, errors) == (0, [])
    for fact in ("three-towns", f"back end   {backend}", "decodes per second", "5 of 5 rows", "best cost", "Route #1:"):
        assert fact in output


def test_json_and_files_agree(run, line, monkeypatch):
    monkeypatch.setattr(decode, "_CELLS_PER_SLICE", 6)
    np.save("p.npy", [[2, 1, 3]] * 3 + [[1, 2, 3], [2, 1, 3]])
    outputs = "--json --out a.sol --out a.json --out a.csv --plot a.png"
    code, output, _ = run(f"decode line.evrp --permutations p.npy {outputs}")
    facts, best = json.loads(output), fp.decode(line, [1, 2, 3])
    assert (code, facts["best_row"], facts["cost"], facts["routes"], facts["feasible_rows"]) == (
        0,
        3,
        16,
        best.routes,
        5,
    )
    assert fp.read_solution("a.sol") == fp.read_solution("a.json") == best
    assert np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1].tolist() == [20, 20, 20, 16, 20]
    assert os.path.getsize("a.png") > 10_000


def test_reports_the_saving(run, tmp_path):
    saved(tmp_path, "Route #1: 1 2\nRoute #2: 4 3", "poor.sol")
    assert "saving     4 (20.00%) on the given cost of 20" in run("decode line.evrp --solution poor.sol")[1]
    saved(tmp_path, "Route #1: 1 2 3", "heavy.sol")
    facts = json.loads(run("decode line.evrp --solution heavy.sol --json")[1])
    assert (facts["cost"], facts["saving"]) == (16, None)
    assert "cargo capacity" in facts["violation"]


def test_check(run, tmp_path):
    assert run("check line.evrp line.sol") == (0, "feasible: 2 routes, cost 16\ndistances are not rounded\n", [])
    saved(tmp_path, CVRPLIB_SOLUTION.replace("16", "15"), "boast.sol")
    assert "states another cost: 15" in run("check line.evrp boast.sol --out true.json")[1]
    assert fp.read_solution("true.json").cost == 16
    saved(tmp_path, CVRPLIB_SOLUTION.replace(" 4", ""), "flat.sol")
    code, output, _ = run("check line.evrp flat.sol --json")
    assert code == 3
    assert json.loads(output)["violation"].startswith("route 2, node 0: the battery is empty")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("decode nowhere.evrp", "nowhere.evrp: No such file"),
        ("check line.sol line.evrp", "line.sol, line 1: this looks like a solution, not an instance; check the order"),
        ("decode line.evrp -n 0", "'0' is not a positive"),
        ("decode line.evrp --method best", "invalid choice"),
        ("decode line.evrp --permutations line.sol", "line 1: this looks like a solution, not a population"),
        ("decode line.evrp --solution line.sol -n 5", "--count is for a generated population"),
        ("decode line.evrp --out line.evrp", "end the name in"),
        ("decode line.evrp --permutations p.csv --out p.csv", "also an input"),
        ("decode line.evrp --out missing/a.sol", "there is no folder"),
        ("check line.evrp line.evrp", "line 10: this looks like an instance, not a solution"),
        ("", "required"),
    ],
)
def test_bad_input_is_one_line_and_code_2(run, command, cause):
    code, output, (error,) = run(command)
    assert (code, output) == (2, "")
    assert cause in error


def test_failed_runs_write_nothing(run, tmp_path, monkeypatch):
    saved(tmp_path, EVRP.replace("8.0", "1.5"), "weak.evrp")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, output, (error,) = run("decode weak.evrp --out line.sol --out c.csv")
    assert (code, "0 of 256 rows" in output) == (3, True)
    assert "cannot be reached and left on one battery" in error

    def full_disk(_instance, _solution, path):
        path.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr(plot, "save_solution", full_disk)
    assert run("decode line.evrp --out line.sol --out c.csv --plot a.png")[0] == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_no_gpu_is_code_4():
    done = run_python("-m", "fpscp_gpu", "decode", "--backend", "cuda", env={"CUDA_VISIBLE_DEVICES": ""}, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (4, 1)


def test_says_once_that_it_is_compiling(capsys):
    with announcing_compilation():
        assert [numba.njit(lambda x: x + 1)(value) for value in (1, 1.5)] == [2, 2.5]
    assert capsys.readouterr().err.count("compiling") == 1


def interrupted(folder, command, awaited):
    """Runs on a terminal, and presses Ctrl-C once that shows `awaited`. Returns the exit code and the output."""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen(
        [sys.executable, "-m", "fpscp_gpu", *command.split()],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while awaited not in shown:
                assert select.select([screen], [], [], 200)[0]
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            return process.wait(60), process.stdout.read()
        finally:
            process.kill()


def test_a_terminal_shows_progress_and_ctrl_c_ends_the_run(tmp_path):
    assert interrupted(tmp_path, "decode -n 1000000000 --backend cpu --out a.sol", b"rows/s")[0] == -signal.SIGINT
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_keeps_the_best_of_a_search(tmp_path):
    code, output = interrupted(tmp_path, "solve --seconds 100000 --out a.sol --json", b"best cost ")
    facts, kept = json.loads(output), fp.read_solution(tmp_path / "a.sol")
    assert (code, facts["interrupted"], facts["cost"], facts["routes"]) == (0, True, kept.cost, kept.routes)


def test_solve(run, town, steady_clock):
    fp.write_instance("town.evrp", town)
    fp.write_solution("start.sol", start := fp.decode(town, np.arange(30)))
    options = "--iterations 500 --seed 4 --threads 2 --solution start.sol --out a.sol --plot a.png"
    code, output, errors = run(f"solve town.evrp {options}")
    expected = fp.solve(town, iterations=500, seed=4, threads=2, initial=start).best
    assert (code, errors, fp.read_solution("a.sol")) == (0, [], expected)
    assert f"saving     {start.cost - expected.cost:.6g} " in output
    assert os.path.getsize("a.png") > 10_000
    assert "best cost  16 (2 routes)" in run("solve line.evrp --seconds 0.1")[1]


def test_solve_without_a_solution_is_code_3(run, tmp_path):
    saved(tmp_path, EVRP.replace("8.0", "1.5"), "weak.evrp")
    code, _, (error,) = run("solve weak.evrp --out a.sol")
    assert (code, "no route serves customers 1, 2, 3" in error, os.path.exists("a.sol")) == (3, True, False)


@pytest.mark.filterwarnings("always:.*distances are rounded")
def test_names_the_rounding_and_the_flag_that_gives_a_stated_cost(run, tmp_path):
    saved(tmp_path, VRP, "corner.vrp")
    saved(tmp_path, "Route #1: 1 2\nCost 4.828427", "fine.sol")
    saved(tmp_path, "Route #1: 1 2\nCost 4", "coarse.sol")
    for command in ("check corner.vrp fine.sol", "decode corner.vrp --solution fine.sol"):
        _, output, (warning,) = run(command)
        assert "rounded to whole numbers" in output
        assert "the stated 4.828427 is its cost if distances are not rounded: pass --no-rounded" in output
        assert "that rounding changes the shortest arcs by 29%" in warning
    assert "stated" not in run("check corner.vrp fine.sol --no-rounded")[1]
    facts = json.loads(run("check corner.vrp coarse.sol --no-rounded --json")[1])
    assert (facts["rounding"], facts["flag_for_stated_cost"]) == ("not rounded", "--rounded")


def test_shows_the_files_own_ids(run, tmp_path):
    saved(tmp_path, EVRP.replace("4 6 0", "317 6 0").replace("4 1\n", "317 1\n"), "own.evrp")
    assert run("decode own.evrp --solution line.sol --ids")[1].splitlines()[-1] in (
        "Route #2: 3 5 317",
        "Route #2: 3 317 5",
    )
    assert json.loads(run("check own.evrp line.sol --json")[1])["route_ids"] == [[1, 2, 1], [1, 3, 5, 317, 1]]


@needs_data
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("decode degrees.vrp", "that rounding changes the shortest arcs by 100%"),
        ("decode degrees.vrp --no-rounded", "best cost  0.5556499"),
        ("check unrounded.vrp unrounded.sol", "4.828427 is its cost if distances are not rounded: pass --no-rounded"),
        ("decode small.evrp --permutations numbered_header.csv", "may only number the columns"),
        ("decode small.evrp --permutations numbered_header.csv --header", "2 of 2 rows"),
        ("decode small.evrp --permutations indexed.tsv", "2 of 2 rows"),
        *(
            (f"check small.evrp {name}", "cost 16")
            for name in ("arrows.sol", "bracket_cost.sol", "walk.json", "version_text.json")
        ),
        *((f"decode small.evrp --solution {name}", "best cost  16") for name in ("order.tour", "pyvrp_printed.sol")),
        (
            "decode three_bad_customers.evrp",
            "customer 2 .* battery.* customer 3 .* battery.* customer 4 .* demand of 99",
        ),
        ("decode own_ids.vrp --ids", "Route #1: (205 317|317 205)"),
        ("check ../classic/Golden_9.vrp ../classic/Golden_9.sol", "579.702026 is its cost .* pass --no-rounded"),
        ("check ../classic/F-n135-k7.vrp ../classic/F-n135-k7.sol", "cost 1162\n"),
    ],
)
@pytest.mark.filterwarnings("always:.*(distances are rounded|may only number the columns)")
def test_files_from_the_field(run, monkeypatch, command, expected):
    monkeypatch.chdir(DATA / "field")
    _, output, errors = run(command)
    assert re.search(expected, "\n".join([output, *errors]))


def test_a_stated_cost_may_be_rounded_but_no_more(run, tmp_path):
    for cost, noticed in (("16.004", False), ("16.01", True)):
        saved(tmp_path, CVRPLIB_SOLUTION.replace("16", cost), "near.sol")
        assert ("another cost" in run("check line.evrp near.sol")[1]) == noticed


def test_the_seed_and_k_reach_the_population(run, town):
    fp.write_instance("town.evrp", town)
    run("decode town.evrp -n 4 -k 3 --seed 7 --out costs.csv")
    expected = fp.decode_batch(town, fp.knn_permutations(town, 4, 3, seed=7)).costs
    assert np.loadtxt("costs.csv", delimiter=",", skiprows=1)[:, 1].tolist() == expected.tolist()


def test_general_instances_show_vehicles_and_distance_apart(run, tmp_path):
    saved(tmp_path, SCHNEIDER, "windows.txt")
    assert "2 routes)\nvehicles   2\ndistance   16\n" in run("decode windows.txt")[1]
    facts = json.loads(run("decode windows.txt --recharge partial --vehicle-cost 5 --out a.xml --json")[1])
    assert (facts["cost"], facts["vehicles"], facts["distance"], sum(map(sum, facts["charges"]))) == (26, 2, 16, 4)
    assert run("check windows.txt a.xml --recharge partial --vehicle-cost 5")[1].startswith(
        "feasible: 2 routes, cost 26\n2 vehicles, distance 16"
    )
    assert run("check windows.txt a.xml")[0] == 3


def test_solve_takes_a_back_end_and_chains(run, town):
    fp.write_instance("town.evrp", town)
    costs = []
    for backend in ("cpu", "cuda"):
        _, output, _ = run(f"solve town.evrp --iterations 30 --chains 3 --backend {backend} --json")
        costs.append(json.loads(output)["history"][-1]["cost"])
        assert costs[-1] == fp.solve(fp.read_instance("town.evrp"), iterations=30, chains=3, backend=backend).best.cost
    assert costs[0] != costs[1]
