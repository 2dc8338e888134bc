"""The examples, and the code blocks of the README and the docs."""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fpscp_gpu as fp

from .support import REAL_GPU, ROOT, needs_packages, needs_programs, offline_build_options, run_python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


# Each example's instance, and the population whose best row its search must beat.
EXAMPLES = {
    "cupy_ant_colony": (fp.random_instance(40, cargo_capacity=60, seed=0), fp.knn_permutations, 1000),
    "cupy_memetic": (fp.random_instance(40, cargo_capacity=60, seed=0), fp.knn_permutations, 1000),
    "cupy_random_keys": (fp.random_instance(20, cargo_capacity=60, seed=0), fp.random_permutations, 2560),
    "dask_cluster": (fp.random_instance(200, seed=0), fp.knn_permutations, 50),
    "dask_seeds": (fp.random_instance(100, seed=0), fp.knn_permutations, 1000),
    "deap_ga": (fp.random_instance(40, cargo_capacity=60, seed=0), fp.knn_permutations, 1000),
    "pymoo_ga": (fp.random_instance(40, cargo_capacity=60, seed=0), fp.knn_permutations, 1000),
    "pymoo_nsga2": (fp.random_instance(40, cargo_capacity=60, seed=0), fp.knn_permutations, 1000),
    "pyvrp_routes": (fp.random_instance(40, seed=0), fp.knn_permutations, 1000),
}


@pytest.mark.parametrize(
    "command",
    [*(f"{name}.py" for name in EXAMPLES), "cupy_ant_colony.py --numpy", "cupy_memetic.py --numpy"],
)
def test_example_prints_good_routes_and_their_cost(command):
    needs_packages(command)
    example, *flags = command.split()
    example = ROOT / "examples" / example
    is_emulated = "cupy" in example.name and not (flags or REAL_GPU)
    instance, draw, count = EXAMPLES[example.stem]
    stated, *routes = run_python(example, *flags, emulated=is_emulated).stdout.splitlines()
    cost = fp.check_solution(instance, list(map(json.loads, routes)))
    assert stated == f"cost {cost:.4f}"
    assert cost < fp.decode_batch(instance, draw(instance, count, seed=0), backend="cpu").costs.min()


def test_every_example_has_a_test():
    """That for PyTorch is in integrations/test_tensors.py."""
    assert {path.stem for path in ROOT.glob("examples/*.py")} == {*EXAMPLES, "demand_scenarios", "torch_policy"}


def test_the_ant_colony_brings_no_tour_to_the_host(machine, monkeypatch):
    fp.decode_batch(fp.random_instance(3), [[1, 2, 3]], backend="cuda", metrics=True)  # The known answers come first.
    monkeypatch.setattr(sys, "argv", ["", "--ants", "8", "--generations", "3"])
    for _ in range(2):
        machine.log.clear()
        runpy.run_path(ROOT / "examples" / "cupy_ant_colony.py")
    downloads = [each.size for each in machine.log if each.kind == "download"]
    assert downloads[:6] == [4, 4 * 8] * 3  # These are the sampler's verdict on the weights, and the rows' statuses.


def test_the_scenarios_cost_the_same_on_both_back_ends():
    example = ROOT / "examples" / "demand_scenarios.py"
    on_cpu = run_python(example, "--backend", "cpu").stdout
    assert run_python(example, "--backend", "cuda", emulated=not REAL_GPU).stdout == on_cpu
    planned, share, mean, high = map(float, re.findall(r"\d+\.\d+|(?<=hold in )\d+", on_cpu))
    assert (0 < share < 100, 0.9 * planned < mean < high) == (True, True)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda path: path.name)
def test_python_blocks_run(page, tmp_path):
    needs_packages("".join(blocks(page, "python")))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    done = run_python("-c", "\n".join(blocks(page, "python")), cwd=tmp_path, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    if page.name == "README.md":
        assert done.stdout.splitlines() == re.findall(r"^print.*  # (.*)", page.read_text(), re.MULTILINE)


def test_the_tutorials_commands_write_their_itineraries(tmp_path):
    pytest.importorskip("openpyxl")
    for command in "".join(blocks(ROOT / "docs" / "tutorial.md", "sh")).splitlines():
        program = Path(sys.executable).with_name("fpscp")
        subprocess.run([program, *shlex.split(command)[1:]], cwd=tmp_path, check=True)
    assert all("Bakery" in (tmp_path / name).read_text() for name in ("later.csv", "plan.html"))


def test_readme_commands_run(tmp_path):
    """make and pip run dry, because this test is part of `make test`; test_packaging.py installs for real."""
    needs_programs("make")
    options = offline_build_options()
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(re.findall(r"^```(\w+)", PAGES[0].read_text(), re.MULTILINE)) == {"python", "sh"}
    for line in "".join(blocks(PAGES[0], "sh")).splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "pip":
            assert set(re.findall(r"\w+", words[2])) <= set(extras)
            words = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", *options, words[2]]
        elif words[0] == "make":
            words.append("--dry-run")
        subprocess.run(words, cwd=tmp_path if words[0] == "fpscp" else ROOT, env=environment, check=True)


def test_every_public_name_is_documented_and_every_link_leads_somewhere():
    interface = (ROOT / "docs" / "interface.md").read_text()
    assert [name for name in fp.__all__ if f"`{name}" not in interface] == []
    for page in PAGES:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_manuals_orders_suit_deaps_crossovers():
    tools = pytest.importorskip("deap.tools")
    names = {"fp": fp, "instance": fp.random_instance(9, seed=0)}
    exec(next(block for block in blocks(ROOT / "docs/integrations.md", "python") if "deap" in block), names)
    for crossover in (tools.cxOrdered, tools.cxPartialyMatched):
        for child in crossover(*names["orders"][:2]):
            assert sorted(child) == list(range(9))
